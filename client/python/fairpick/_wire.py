"""What the makers and readers of messages share."""
from __future__ import annotations

import difflib
from typing import Any, Mapping

import numpy as np
from google.protobuf.descriptor import FieldDescriptor


def field_head(number: int, length: int) -> bytes:
    """What comes before a length-delimited field on the wire."""
    head = bytearray([number << 3 | 2])
    while length > 0x7F:
        head.append(length & 0x7F | 0x80)
        length >>= 7
    head.append(length)
    return bytes(head)


def text_field(number: int, texts: list[str]) -> bytes:
    """A tag, a length and the bytes for each. One join is far quicker than protobuf's loop."""
    head = field_head(number, 0).decode()  # Its zero marks where a length belongs.
    wire = np.frombuffer(bytearray(head + head.join(texts) + head, "utf-8"), np.uint8)
    marks = np.flatnonzero(wire == 0)
    lengths = np.diff(marks) - len(head)
    if len(lengths) != len(texts) or lengths.max() > 0x7F:
        return b"".join(field_head(number, len(text)) + text for text in map(str.encode, texts))
    wire[marks[:-1]] = lengths
    return wire[: -len(head)].tobytes()


def is_repeated(field: FieldDescriptor) -> bool:
    return isinstance(field.default_value, list)


def choices_of(field: FieldDescriptor) -> dict[str, int]:
    """An enum's values by their names in Python: "angular" for METRIC_ANGULAR."""
    unspecified, *values = field.enum_type.values
    prefix = unspecified.name.removesuffix("UNSPECIFIED")
    return {value.name.removeprefix(prefix).lower(): value.number for value in values}


def refuse_unknown(complaint: str, given: Mapping[str, Any], known: Mapping[str, Any]) -> None:
    for name in given.keys() - known.keys():
        hint = "".join(
            f"; did you mean {near!r}?" for near in difflib.get_close_matches(name, known, n=1)
        )
        raise TypeError(f"{complaint} {name!r}{hint}")
