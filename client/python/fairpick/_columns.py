"""Arrays and lists as Columns messages."""
from __future__ import annotations

from decimal import Decimal
from typing import Any, Iterable
from uuid import UUID

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._attributes import attribute_columns
from ._times import TIMES, as_micros
from ._types import Attributes, Labels, Times
from ._wire import field_head, text_field
from .v1 import fairpick_pb2 as pb

# Each message costs Python a few switches between threads, so batches are larger than in C++.
_BATCH_ROWS = 4_000
_BATCH_BYTES = 2 << 20
_TEXT_BYTES = 16  # A guess at one value of an attribute.


def _whole(label: Any) -> Any:
    """pandas makes floats of a column of integers that once had a gap."""
    is_float = isinstance(label, (float, np.floating))
    return int(label) if is_float and abs(label) <= 2**53 and label == int(label) else label


def is_sparse(array: Any) -> bool:
    return hasattr(array, "tocsr")


def unmasked(name: str, array: Any) -> Any:
    """NumPy would drop a mask, and hand over the values behind it."""
    if np.ma.is_masked(array):  # type: ignore
        at = ", ".join(map(str, np.argwhere(np.ma.getmask(array))[0]))  # type: ignore
        raise ValueError(f"{name}[{at}] is masked or missing; fill it in, or leave its row out")
    return array


def as_texts(name: str, labels: Labels) -> list[str]:
    if isinstance(labels, (str, bytes)):
        raise TypeError(f"{name} must be a list, not one string")
    items: Any = labels.tolist() if hasattr(labels, "tolist") else labels
    texts: list[str] = items if isinstance(items, list) else list(items)
    try:
        for begin in range(0, len(texts), _BATCH_ROWS):  # Joining checks them at C's speed.
            "".join(texts[begin : begin + _BATCH_ROWS]).encode()
        return texts
    except TypeError:
        pass
    kinds = list(map(type, texts))
    if any(issubclass(kind, (float, np.floating)) for kind in set(kinds)):
        texts = list(map(_whole, texts))
        kinds = list(map(type, texts))
    for kind in set(kinds):
        if not issubclass(kind, (str, int, np.integer, UUID)):
            at = kinds.index(kind)
            raise TypeError(f"{name}[{at}] is {texts[at]!r}, not text or an integer")
    return as_texts(name, list(map(str, texts)))


def _as_times(times: Times) -> NDArray[np.int64]:
    array = np.asarray(unmasked("times", times))
    if array.dtype.kind == "O" and all(isinstance(time, TIMES) and time == time for time in array):
        return np.array([as_micros(time) for time in array], np.int64)
    if array.dtype.kind not in "Mfiu":
        raise TypeError("times must be datetime, datetime64 or Unix seconds")
    dated = array.dtype.kind == "M"
    wrong = np.isnat(array) if dated else ~(np.abs(array) < 1e11)
    if wrong.any():
        at = int(wrong.argmax())
        raise ValueError(f"times[{at}] is {array[at]}, which is no date or Unix time in seconds")
    micros = array.astype("datetime64[us]") if dated else np.rint(array.astype(float) * 1e6)
    return np.asarray(micros).astype(np.int64)


def _as_floats(name: str, cells: NDArray[Any]) -> NDArray[np.float64]:
    """For an array of objects, which is what a frame of mixed or nullable types gives."""
    real = (int, float, Decimal, np.integer, np.floating, np.bool_)
    if not all(issubclass(kind, real) for kind in set(map(type, cells.flat))):
        at, cell = next(entry for entry in np.ndenumerate(cells) if not isinstance(entry[1], real))
        raise TypeError(f"{name}{list(at)} is {cell!r}, and {name} must hold real numbers")
    return cells.astype(float)


def _as_scores(scores: ArrayLike) -> NDArray[np.float64]:
    array = np.asarray(unmasked("scores", scores))
    missing = array.dtype.kind == "O" and "NAType" in {type(cell).__name__ for cell in array.flat}
    return _as_floats("scores", array) if missing else np.asarray(array, "<f8")


def _as_payloads(payloads: Iterable[bytes | str]) -> list[bytes]:
    items: list[Any] = list(payloads)
    if isinstance(payloads, str) or not all(isinstance(item, (bytes, str)) for item in items):
        raise TypeError("payloads must be bytes or text, one for each element")
    return [item.encode() if isinstance(item, str) else item for item in items]


def _as_matrix(vectors: Any) -> Any:
    """A sparse matrix stays so until a batch of it is sent."""
    if is_sparse(vectors):
        return vectors.tocsr()
    unmasked("vectors", vectors)
    try:
        matrix = np.asarray(vectors)
    except ValueError:
        raise ValueError("vectors must all have the same length") from None
    if matrix.dtype.kind == "O" and matrix.ndim == 1:  # As a pandas column of lists is.
        matrix = _as_matrix(np.stack(matrix.tolist())) if len(matrix) else np.empty(0)
    if matrix.dtype.kind == "O":
        matrix = _as_floats("vectors", matrix)
    if matrix.dtype.kind not in "fiub":
        raise TypeError(f"vectors must hold real numbers, not {matrix.dtype}")
    if matrix.shape == (0,):
        return matrix.reshape(0, 0)
    if matrix.ndim != 2:
        raise ValueError(f"vectors must have one row per element, not the shape {matrix.shape}")
    return matrix


class Columns:
    """Elements, checked as far as can be without the server. The vectors are not copied."""

    def __init__(
        self,
        ids: Labels | None,
        vectors: ArrayLike | None,
        groups: Labels | None,
        scores: ArrayLike | None,
        times: Times | None,
        payloads: Iterable[bytes | str] | None,
        attributes: Attributes | None,
    ) -> None:
        """An update has no vectors."""
        matrix: Any = None if vectors is None else _as_matrix(vectors)
        self._ids = as_texts("ids", range(matrix.shape[0]) if ids is None else ids)
        self._vectors = np.empty((len(self._ids), 0)) if matrix is None else matrix
        rows = f"ids has {len(self)}" if matrix is None else f"vectors has {len(self)} rows"
        self._groups = None if groups is None else as_texts("groups", groups)
        self._scores = None if scores is None else _as_scores(scores)
        self._times = None if times is None else _as_times(times)
        self._payloads = None if payloads is None else _as_payloads(payloads)
        for name in ("ids", "groups", "scores", "times", "payloads"):
            column = getattr(self, "_" + name)
            if column is not None and getattr(column, "ndim", 1) != 1:
                raise ValueError(f"{name} must have one value per element")
            if column is not None and len(column) != len(self):
                raise ValueError(f"{name} has {len(column)} values, {rows}")
        self._attributes = [] if attributes is None else attribute_columns(attributes)
        for attribute in self._attributes:
            if len(attribute) != len(self):
                raise ValueError(f"{attribute.label} has {len(attribute)} values, {rows}")

    def __len__(self) -> int:
        return int(self._vectors.shape[0])

    def batch_size(self) -> int:
        largest_payload = max(map(len, self._payloads or []), default=0)
        row_bytes: int = 4 * self._vectors.shape[1] + largest_payload + 1
        row_bytes += sum(8 + _TEXT_BYTES * column.items_per_row() for column in self._attributes)
        return max(1, min(_BATCH_ROWS, _BATCH_BYTES // row_bytes))

    def as_field(self, number: int, rows: slice, rest: bytes) -> bytes:
        """A message of which `rest` is the other fields.

        A packed field of floats is their little-endian bytes, so arrays bypass protobuf.
        """
        message = pb.Columns(payloads=self._payloads and self._payloads[rows])
        if self._times is not None:
            message.time_micros.extend(self._times[rows].tolist())
        vectors = self._vectors[rows].toarray() if is_sparse(self._vectors) else self._vectors[rows]
        with np.errstate(over="ignore"):  # The server names the value that became infinite.
            arrays = {pb.Columns.VECTORS_FIELD_NUMBER: vectors.astype("<f4", "C", copy=False)}
        if self._scores is not None:
            arrays[pb.Columns.SCORES_FIELD_NUMBER] = self._scores[rows]
        parts: list[bytes | memoryview] = [message.SerializeToString()]
        parts.append(text_field(pb.Columns.IDS_FIELD_NUMBER, self._ids[rows]))
        if self._groups is not None:
            parts.append(text_field(pb.Columns.GROUPS_FIELD_NUMBER, self._groups[rows]))
        parts += [attribute.as_field(rows) for attribute in self._attributes]
        for field, array in arrays.items():
            parts += [field_head(field, array.nbytes), array.ravel().view(np.uint8).data]
        return b"".join([rest, field_head(number, sum(map(len, parts))), *parts])
