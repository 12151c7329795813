"""Messages to results. A result's fields are filled from the message's fields of the same names."""
from __future__ import annotations

from datetime import timedelta
from typing import Any, Callable

import numpy as np
from google.protobuf.descriptor import FieldDescriptor

from . import _attributes, _types
from ._messages import INNER_MESSAGES
from ._session import Result
from ._times import EPOCH
from ._wire import choices_of, is_repeated
from .v1 import fairpick_pb2 as pb


def _keywords(message: Any) -> dict[str, Any]:
    """The fields that are set, as message_from() would take them."""
    keywords: dict[str, Any] = {}
    for field, value in message.ListFields():
        if field.name in INNER_MESSAGES:
            keywords.update(_keywords(value))
        elif field.name.endswith("_given"):
            keywords.setdefault(field.name.removesuffix("_given"), [])
        else:
            is_window = field.name.removeprefix("window_") in ("count", "duration")
            keywords["window" if is_window else field.name] = _plain(field, value)
    return keywords


def element_from(message: pb.Element) -> _types.Element:
    """Written out, since a page has many."""
    has = message.HasField
    return _types.Element(
        message.id,
        message.group,
        np.array(message.vector, np.float32) if message.vector else None,
        message.score if has("score") else None,
        EPOCH + timedelta(microseconds=message.time.ToMicroseconds()) if has("time") else None,
        message.payload,
        message.relevance if has("relevance") else None,
        _attributes.from_struct(message.attributes) if has("attributes") else {},
    )


_READERS: dict[str, Callable[[Any], Any]] = {
    "Duration": lambda duration: duration.ToTimedelta(),
    "Element": element_from,
    "Explanation": lambda message: result_from(_types.Explanation, message),
    "Period": lambda period: period.count or period.duration.ToTimedelta(),
    "Shortfall": lambda message: result_from(_types.Shortfall, message),
    "Unknown": lambda message: result_from(_types.Unknown, message),
}


def _plain(field: FieldDescriptor, value: Any) -> Any:
    if field.enum_type:
        return next((name for name, number in choices_of(field).items() if number == value), value)
    if field.message_type is None:
        return list(value) if is_repeated(field) else value
    if field.message_type.GetOptions().map_entry:
        return dict(value)
    read = _READERS.get(field.message_type.name, _keywords)
    return [read(item) for item in value] if is_repeated(field) else read(value)


def result_from(kind: type[Result], message: Any, **others: Any) -> Result:
    """An optional field that is not set gives its default in `kind`, or else None."""
    for name in kind.__annotations__:
        if field := message.DESCRIPTOR.fields_by_name.get(name):
            is_absent = field.containing_oneof and not message.HasField(name)
            others[name] = (
                getattr(kind, name, None) if is_absent else _plain(field, getattr(message, name))
            )
    return kind(**others)


def exposure_from(message: pb.ValueExposure) -> _types.ValueExposure:
    return _types.ValueExposure(
        **vars(result_from(_types.Standing, message.current)),
        target=message.target,
        attribute=message.attribute,
        value=message.value,
        price=message.price,
        last=result_from(_types.Standing, message.last) if message.HasField("last") else None,
    )


def kept_from(message: pb.Columns) -> _types.Kept:
    rows = len(message.ids)
    vectors = np.array(message.vectors, np.float32).reshape(rows, -1 if rows else 0)
    return _types.Kept(list(message.ids), list(message.groups), vectors)
