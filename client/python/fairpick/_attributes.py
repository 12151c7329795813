"""Attributes, conditions and rules, to and from their messages."""
from __future__ import annotations

import enum
import itertools
import operator
from decimal import Decimal
from typing import AbstractSet, Any, Iterable, Mapping
from uuid import UUID

import numpy as np
from google.protobuf.struct_pb2 import Struct
from numpy.typing import NDArray

from ._times import TIMES, as_micros
from ._types import Attributes, AttributeValue, Boost, Condition, Rule, Target
from ._wire import field_head, refuse_unknown, text_field
from .v1 import fairpick_pb2 as pb

_LISTS = (list, tuple, set, frozenset, np.ndarray)
_NO_COLUMNS = (str, bytes, Mapping, AbstractSet)
_BOOLS = (bool, np.bool_)
_NUMBERS = (int, float, np.integer, np.floating, Decimal, *TIMES)
_EXACT = 2**53


def _is_missing(value: Any) -> bool:
    """None, NaN, a masked cell, and pandas's NA and NaT."""
    if isinstance(value, (float, np.floating, np.datetime64)):
        return bool(np.isnan(value))
    return value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant")


def _is_long(value: Any) -> bool:
    return isinstance(value, (int, np.integer)) and abs(int(value)) > _EXACT


def _text(name: str, value: Any) -> str:
    """As the server writes it, if it is a number. Empty for no value."""
    if isinstance(value, enum.Enum):
        value = value.value
    if isinstance(value, _BOOLS):
        return "true" if value else "false"
    if isinstance(value, (str, int, np.integer, UUID)):
        return str(value)
    if _is_missing(value):
        return ""
    if isinstance(value, _NUMBERS):
        number = _number(value)
        return str(int(number)) if number.is_integer() and abs(number) < 1e18 else repr(number)
    raise TypeError(f"{name} has {value!r}, which is no text or number")


def _number(value: Any) -> float:
    """A float32 counts as it is printed, so that 19.99 is at least 19.99. A time is seconds."""
    if isinstance(value, TIMES):
        return np.nan if _is_missing(value) else as_micros(value) / 1e6
    return float(str(value)) if isinstance(value, (np.float32, np.float16)) else float(value)


def _texts(name: str, values: Iterable[Any]) -> list[str]:
    items = list(values)
    if set(map(type, items)) <= {str}:
        return items
    return [_text(name, item) for item in items]


def _items(cell: Any) -> Iterable[Any]:
    if isinstance(cell, (set, frozenset)):
        return sorted(cell, key=str)
    return [] if _is_missing(cell) else cell if isinstance(cell, _LISTS) else [cell]


class AttributeColumn:
    """One attribute of many elements."""

    def __init__(self, name: str, column: Any) -> None:
        if not isinstance(name, str):
            raise TypeError(f"attributes has the name {name!r}, which is no text")
        self._name = name
        self.label = f"attributes[{name!r}]"
        self._numbers: NDArray[np.float64] | None = None
        self._texts: list[str] = []
        self._ends: NDArray[np.int64] | None = None  # Of each row's texts, after a leading 0.
        if isinstance(column, _NO_COLUMNS) or not isinstance(column, Iterable):
            raise TypeError(f"{self.label} must have one value per element, in their order")
        if hasattr(column, "dtype") and not np.ma.is_masked(column):  # type: ignore
            column = np.asarray(column)
            if column.dtype.kind == "M":
                column = (column - np.datetime64(0, "us")) / np.timedelta64(1, "s")
            if column.dtype.kind in "fiu" and column.ndim == 1:
                self._set_numbers(column)
                return
            if column.dtype.kind == "m":
                raise TypeError(f"{self.label} has durations; pass them as numbers")
            if column.dtype.kind != "f":  # tolist() would widen a float32.
                column = column.tolist()
        self._set_cells(list(column))

    def _set_numbers(self, array: NDArray[Any]) -> None:
        if array.dtype.kind in "iuO" and ((array > _EXACT) | (array < -_EXACT)).any():
            raise ValueError(f"{self.label} has integers too long for a number; pass them as text")
        is_short_float = array.dtype.kind == "f" and array.itemsize < 8
        self._numbers = (array.astype(str) if is_short_float else array).astype("<f8")

    def _set_cells(self, cells: list[Any]) -> None:
        kinds = set(map(type, cells))
        if any(issubclass(kind, _LISTS) for kind in kinds):
            lists = cells if kinds == {list} else [list(_items(cell)) for cell in cells]
            self._ends = np.cumsum([0, *map(len, lists)])
            self._texts = _texts(self.label, itertools.chain.from_iterable(lists))
            return
        present = cells if kinds == {str} else [cell for cell in cells if not _is_missing(cell)]
        kinds = set(map(type, present))
        numeric = {kind for kind in kinds if issubclass(kind, _NUMBERS) and kind is not bool}
        if numeric == kinds:
            self._set_numbers(
                np.array([c for c in present if isinstance(c, (int, np.integer))], object)
            )
        else:
            self._texts = _texts(self.label, cells)
        if numeric or not kinds:  # Among texts, a number counts in place of its own.
            self._numbers = np.array(
                [_number(c) if type(c) in numeric and not _is_long(c) else np.nan for c in cells],
                "<f8",
            )

    def __len__(self) -> int:
        if self._ends is not None:
            return len(self._ends) - 1
        return len(self._texts) if self._numbers is None else len(self._numbers)

    def items_per_row(self) -> int:
        """Texts, in the row that has most."""
        if self._ends is None:
            return int(bool(self._texts))
        return int(np.diff(self._ends).max(initial=0)) + 1

    def as_field(self, rows: slice) -> bytes:
        """An entry of Columns.attributes."""
        column = b""
        if self._numbers is not None:
            numbers = self._numbers[rows].tobytes()
            column = field_head(pb.AttributeColumn.NUMBERS_FIELD_NUMBER, len(numbers)) + numbers
        if self._ends is not None:
            begin, end, _ = rows.indices(len(self))
            counts = np.diff(self._ends[begin : end + 1]).tolist()
            column = pb.AttributeColumn(counts=counts).SerializeToString()
            rows = slice(self._ends[begin], self._ends[end])
        column += text_field(pb.AttributeColumn.TEXTS_FIELD_NUMBER, self._texts[rows])
        entry = text_field(1, [self._name]) + field_head(2, len(column)) + column
        return field_head(pb.Columns.ATTRIBUTES_FIELD_NUMBER, len(entry)) + entry


def attribute_columns(attributes: Attributes) -> list[AttributeColumn]:
    """From a column for each name, or from a dict for each row."""
    columns: Any = attributes
    if not hasattr(columns, "items"):
        rows = list(columns)
        for at, row in enumerate(rows):
            if not isinstance(row, Mapping):
                raise TypeError(f"attributes[{at}] is {row!r}, which is no dict")
        names = dict.fromkeys(itertools.chain.from_iterable(rows))
        columns = {name: [row.get(name) for row in rows] for name in names}
    return [AttributeColumn(name, column) for name, column in columns.items()]


def as_struct(attributes: Mapping[str, Any]) -> Struct:
    struct = Struct()
    for name, value in attributes.items():
        if isinstance(value, _LISTS):
            struct.get_or_create_list(name).extend(_texts(name, _items(value)))
        elif isinstance(value, _NUMBERS) and not isinstance(value, bool):
            if _is_long(value):
                raise ValueError(f"{name} has an integer too long for a number; pass it as text")
            struct[name] = _number(value)
        else:
            struct[name] = _text(name, value)
    return struct


def from_struct(struct: Struct) -> dict[str, AttributeValue]:
    return {
        name: [item.string_value for item in value.list_value.values]
        or value.string_value
        or value.number_value
        for name, value in sorted(struct.fields.items(), key=operator.itemgetter(0))
    }


def _listed(entries: Any) -> list[Any]:
    return [entries] if isinstance(entries, Mapping) else list(entries)


def _dicts(name: str, entries: Any, known: Mapping[str, Any]) -> list[dict[str, Any]]:
    entries = _listed(entries)
    for entry in entries:
        if not isinstance(entry, Mapping):
            raise TypeError(f"{name} has {entry!r}, which is no dict")
        refuse_unknown(f"{name} has the unexpected key", entry, known)
    return [{key: value for key, value in entry.items() if value is not None} for entry in entries]


def condition_messages(where: Iterable[Condition]) -> list[pb.Condition]:
    """A condition whose tests are all None, or an empty none_of, is left out."""
    entries = _listed(where)
    messages = []
    for entry, fields in zip(entries, _dicts("where", entries, Condition.__annotations__)):
        for key in fields.keys() & {"any_of", "none_of"}:
            values = fields[key]
            is_one = isinstance(values, str) or not isinstance(values, Iterable)
            fields[key] = _texts(key, [values] if is_one else values)
        for key in fields.keys() & {"at_least", "at_most"}:
            fields[key] = _number(fields[key])
        if "either" in fields:
            given = _listed(fields["either"])
            fields["either"] = condition_messages(given)
            if not given:
                fields["any_of"] = []
            elif len(fields["either"]) < len(given):  # One that is left out always holds.
                del fields["either"]
        if fields.get("any_of") == []:
            fields["any_of_given"] = True
        tests = [key for key, value in fields.items() if key != "attribute" and value != []]
        if tests or entry.keys() <= {"attribute"}:  # The server refuses the latter.
            messages.append(pb.Condition(**fields))
    return messages


def boost_messages(boosts: Iterable[Boost]) -> list[pb.Boost]:
    return [
        pb.Boost(where=condition_messages(fields.get("where", [])), lift=fields.get("lift"))
        for fields in _dicts("boosts", boosts, Boost.__annotations__)
    ]


def rule_messages(rules: Iterable[Rule]) -> list[pb.Rule]:
    messages = []
    for fields in _dicts("rules", rules, Rule.__annotations__):
        for key in fields.keys() & {"min_counts", "max_counts"}:
            counts = fields[key]
            fields[key] = dict(
                zip(_texts(key, counts.keys()), map(operator.index, counts.values()))
            )
        messages.append(pb.Rule(**fields))
    return messages


def target_messages(targets: Iterable[Target]) -> list[pb.Target]:
    messages = []
    for fields in _dicts("targets", targets, Target.__annotations__):
        for key in fields.keys() & {"min_shares", "max_shares"}:
            shares = dict(fields[key].items())
            fields[key] = dict(zip(_texts(key, shares), map(float, shares.values())))
        fields["where"] = condition_messages(fields.get("where", []))
        messages.append(pb.Target(**fields))
    return messages
