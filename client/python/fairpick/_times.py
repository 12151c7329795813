"""Dates and times as the server counts them, from the Unix epoch."""
from __future__ import annotations

import warnings
from datetime import date, datetime, timedelta, timezone
from typing import Any

import numpy as np

EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
TIMES = (date, np.datetime64)
_NO_ZONE = (
    "a datetime without a zone is read as local time, but NumPy's and pandas's times as UTC; "
    "give it a zone"
)


def as_micros(time: Any) -> int:
    """A datetime without a zone is local, as elsewhere in Python.

    A date, and NumPy's and pandas's times without a zone, are in UTC. A number counts seconds.
    """
    if hasattr(time, "to_datetime64"):
        time = time.to_datetime64()
    if isinstance(time, datetime):
        if time.tzinfo is None and time.astimezone().utcoffset():
            warnings.warn(_NO_ZONE)
        return (time.astimezone(timezone.utc) - EPOCH) // timedelta(microseconds=1)
    if isinstance(time, TIMES):
        return int(np.datetime64(time, "us").astype(np.int64))
    return int(round(time * 1e6))
