"""Keywords to messages. A keyword is a field's name, and the field's type says how it is read."""
from __future__ import annotations

import operator
from datetime import timedelta
from typing import Any, Callable, Mapping, TypeVar

import numpy as np
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.duration_pb2 import Duration as DurationMessage
from google.protobuf.timestamp_pb2 import Timestamp

from . import _attributes
from ._columns import as_texts, is_sparse, unmasked
from ._times import as_micros
from ._types import Duration, Element, StreamUpdate, SummaryOptions
from ._wire import choices_of, is_repeated, refuse_unknown
from .v1 import fairpick_pb2 as pb

Message = TypeVar("Message")
INNER_MESSAGES = ("fairness", "window")
"""Their fields are keywords of the message that has them."""


def _duration(length: Duration) -> DurationMessage:
    message = DurationMessage()
    message.FromTimedelta(length if isinstance(length, timedelta) else timedelta(seconds=length))
    return message


def _length_field(name: str, length: Any) -> str:
    if not isinstance(length, (timedelta, int, np.integer)):
        raise TypeError(f"{name} is {length!r}, must be a count or a timedelta")
    return "duration" if isinstance(length, timedelta) else "count"


def _period(length: Any) -> pb.Period:
    return message_from(pb.Period, {_length_field("period", length): length})


def _timestamp(time: Any) -> Timestamp:
    message = Timestamp()
    message.FromMicroseconds(as_micros(time))
    return message


def _element(element: Element) -> pb.Element:
    vector = None if element.vector is None else np.asarray(element.vector, float).tolist()
    return pb.Element(
        id=element.id,
        group=element.group,
        vector=vector,
        score=element.score,
        payload=element.payload,
        attributes=_attributes.as_struct(element.attributes) if element.attributes else None,
        time=None if element.time is None else _timestamp(element.time),
    )


_MAKERS: dict[str, Callable[[Any], Any]] = {
    "Duration": _duration,
    "Element": lambda elements: [_element(element) for element in elements],
    "Condition": _attributes.condition_messages,
    "Timestamp": _timestamp,
    "SummaryOptions": lambda options: options_message(options),
    "Boost": _attributes.boost_messages,
    "Target": _attributes.target_messages,
    "Period": _period,
    "Rule": _attributes.rule_messages,
}


def _numbers(name: str, value: Any) -> Any:
    array = np.asarray(unmasked(name, value.toarray() if is_sparse(value) else value), float)
    if array.ndim == 2 and len(array) == 1:  # As a model gives it for a batch of one.
        array = array[0]
    if array.ndim != 1:
        raise ValueError(f"{name} has shape {array.shape}, must be one row of numbers")
    return array.tolist()


def _value(field: FieldDescriptor, value: Any) -> Any:
    name = field.name
    if field.enum_type:
        choices = choices_of(field)
        value = "angular" if (name, value) == ("metric", "cosine") else value
        if str(value).lower() not in choices:
            raise ValueError(f"{name} is {value!r}, must be one of {', '.join(choices)}")
        return choices[value.lower()]
    if field.message_type and field.message_type.GetOptions().map_entry:
        if not hasattr(value, "items"):  # A pandas Series is no Mapping.
            raise TypeError(f"{name} must be a dict, not {type(value).__name__}")
        counts = dict(value.items())
        return dict(zip(as_texts(name, counts), map(operator.index, counts.values())))
    if field.message_type:
        return _MAKERS[field.message_type.name](value)
    if not is_repeated(field):
        return as_texts(name, [value])[0] if name == "user" else value
    values = as_texts(name, value) if field.type == field.TYPE_STRING else _numbers(name, value)
    if not values and name == "query":  # The server would take it for none.
        raise ValueError(f"{name} is empty; pass None to do without")
    return values


def message_from(kind: type[Message], keywords: Mapping[str, Any], known: Any = None) -> Message:
    """`known` is the TypedDict of the keywords, if they are a user's. None is no value."""
    if known is not None:
        refuse_unknown("unexpected keyword argument", keywords, known.__annotations__)
    own = kind.DESCRIPTOR.fields_by_name  # type: ignore[attr-defined]
    values: dict[str, Any] = {inner: {} for inner in INNER_MESSAGES if inner in own}
    homes = [(own, values), *((own[n].message_type.fields_by_name, values[n]) for n in values)]
    for name, value in keywords.items():
        if value is not None:
            if name == "window":
                name = ("" if name in own else "window_") + _length_field(name, value)
            fields, home = next(each for each in homes if name in each[0])
            home[name] = _value(fields[name], value)
    return kind(**values)


def options_message(options: SummaryOptions) -> pb.SummaryOptions:
    message = message_from(pb.SummaryOptions, options, SummaryOptions)
    message.candidates_given = options.get("candidates") is not None and not message.candidates
    if message.candidates and options.get("candidate_scores") is not None:
        if not message.candidate_scores:
            raise ValueError("candidate_scores is empty; pass None to do without")
    return message


def update_message(name: str, update: StreamUpdate) -> pb.UpdateStreamRequest:
    request = message_from(pb.UpdateStreamRequest, update, StreamUpdate)
    request.name = name
    for key, owner in (
        ("min_counts", request.fairness),
        ("max_counts", request.fairness),
        ("rules", request),
        ("targets", request),
    ):
        if update.get(key) is not None and not getattr(owner, key):
            request.unset.append(key)
    return request
