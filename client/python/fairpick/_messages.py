"""Keywords to messages, and messages to results."""
from __future__ import annotations

import operator
from datetime import timedelta
from typing import Any, Mapping, cast

import numpy as np
from google.protobuf.duration_pb2 import Duration as DurationMessage

from . import _attributes
from ._columns import EPOCH, as_micros, as_texts, is_sparse, unmasked
from ._types import (
    Duration,
    Element,
    Fairness,
    Kept,
    Shortfall,
    Stream,
    StreamConfig,
    StreamUpdate,
    Summary,
    SummaryOptions,
    Unknown,
)
from ._wire import refuse_unknown
from .v1 import fairpick_pb2 as pb

_ENUMS: dict[str, Any] = {
    "metric": pb.Metric,
    "policy": pb.Policy,
    "clock": pb.Clock,
    "algorithm": pb.Algorithm,
    "on_shortfall": pb.OnShortfall,
    "order": pb.Order,
    "keep": pb.Keep,
    "query_match": pb.QueryMatch,
}
_COUNTS = ("quotas", "min_counts", "max_counts")


def duration(length: Duration) -> DurationMessage:
    message = DurationMessage()
    message.FromTimedelta(length if isinstance(length, timedelta) else timedelta(seconds=length))
    return message


def _choices(name: str) -> dict[str, int]:
    items = _ENUMS[name].items()
    return {key[len(name) + 1 :].lower(): number for key, number in items if number != 0}


def _element(element: Element) -> pb.Element:
    vector = None if element.vector is None else np.asarray(element.vector, float).tolist()
    message = pb.Element(
        id=element.id,
        group=element.group,
        vector=vector,
        score=element.score,
        payload=element.payload,
        attributes=_attributes.as_struct(element.attributes) if element.attributes else None,
    )
    if element.time is not None:
        message.time.FromMicroseconds(as_micros(element.time))
    return message


def _numbers(name: str, value: Any) -> list[float]:
    array = np.asarray(unmasked(name, value.toarray() if is_sparse(value) else value), float)
    if array.ndim == 2 and len(array) == 1:  # As a model gives it for a batch of one.
        array = array[0]
    if array.ndim != 1:
        raise ValueError(f"{name} has shape {array.shape}, must be one row of numbers")
    return cast("list[float]", array.tolist())


def _not_empty(name: str, values: list[Any]) -> list[Any]:
    """The server would take an empty list for none, and choose from the whole window."""
    if not values:
        raise ValueError(f"{name} is empty; pass None to do without")
    return values


def _field(name: str, value: Any) -> Any:
    if name in _ENUMS:
        choices = _choices(name)
        if str(value).lower() not in choices:
            raise ValueError(f"{name} is {value!r}, must be one of {', '.join(choices)}")
        return choices[value.lower()]
    if name in _COUNTS:
        counts = dict(value.items())  # A pandas Series is no Mapping.
        return dict(zip(as_texts(name, counts), map(operator.index, counts.values())))
    if name in ("exclude", "include", "away_from", "sketch_by", "unset", "feature_names"):
        return as_texts(name, value)
    if name == "candidates":
        return _not_empty(name, as_texts(name, value))
    if name in ("query", "candidate_scores"):
        return _not_empty(name, _numbers(name, value))
    if name == "where":
        return _attributes.condition_messages(value)
    if name == "rules":
        return _attributes.rule_messages(value)
    if name == "include_elements":
        return [_element(element) for element in value]
    if name in ("max_lead", "idle_timeout", "max_staleness"):
        return duration(value)
    if name == "window" and not isinstance(value, (timedelta, int, np.integer)):
        raise TypeError(f"window is {value!r}, must be a count or a timedelta")
    return value


def _fields(keywords: Mapping[str, Any], known: Mapping[str, Any]) -> dict[str, Any]:
    """With the fairness gathered into its own message."""
    refuse_unknown("unexpected keyword argument", keywords, known)
    fields = {name: _field(name, value) for name, value in keywords.items() if value is not None}
    fairness = {name: fields.pop(name) for name in Fairness.__annotations__ if name in fields}
    return {**fields, "fairness": pb.Fairness(**fairness)}


def config_message(config: StreamConfig) -> pb.StreamConfig:
    fields = _fields(config, StreamConfig.__annotations__)
    window = {name: fields.pop(name) for name in ("clock", "max_lead") if name in fields}
    length = fields.pop("window", None)
    window.update(
        {"duration": duration(length)} if isinstance(length, timedelta) else {"count": length}
    )
    return pb.StreamConfig(window=pb.Window(**window), **fields)


def update_message(name: str, update: StreamUpdate) -> pb.UpdateStreamRequest:
    request = pb.UpdateStreamRequest(name=name, **_fields(update, StreamUpdate.__annotations__))
    for key, owner in (
        ("min_counts", request.fairness),
        ("max_counts", request.fairness),
        ("rules", request),
    ):
        if update.get(key) is not None and not getattr(owner, key):
            request.unset.append(key)
    return request


def options_message(options: SummaryOptions) -> pb.SummaryOptions:
    fields = _fields(options, SummaryOptions.__annotations__)
    length = fields.pop("window", None)
    if isinstance(length, timedelta):
        return pb.SummaryOptions(window_duration=duration(length), **fields)
    return pb.SummaryOptions(window_count=length, **fields)


def _keywords(message: Any) -> dict[str, Any]:
    """The fields that are set, with those of inner messages among them."""
    keywords = {}
    for field, value in message.ListFields():
        name = "window" if field.name in ("count", "duration") else field.name
        if field.name in ("fairness", "window"):
            keywords.update(_keywords(value))
        elif name in _ENUMS:
            names = {number: choice for choice, number in _choices(name).items()}
            keywords[name] = names.get(value, value)
        elif name in _COUNTS:
            keywords[name] = dict(value)
        elif name == "rules":
            keywords[name] = [_attributes.rule_from(rule) for rule in value]
        elif name in ("sketch_by", "feature_names"):
            keywords[name] = list(value)
        elif name in StreamConfig.__annotations__:
            keywords[name] = value.ToTimedelta() if isinstance(value, DurationMessage) else value
    return keywords


def _optional(message: Any, name: str) -> Any:
    return getattr(message, name) if message.HasField(name) else None


def stream_from(message: pb.Stream) -> Stream:
    return Stream(
        message.name,
        cast(StreamConfig, _keywords(message.config)),
        message.seen,
        _optional(message, "retained"),
        dict(message.groups),
        _optional(message, "memory_bytes"),
        _optional(message, "group_count"),
    )


def _element_from(message: pb.Element) -> Element:
    since_epoch = timedelta(microseconds=message.time.ToMicroseconds())
    return Element(
        message.id,
        message.group,
        np.array(message.vector, np.float32) if message.vector else None,
        _optional(message, "score"),
        EPOCH + since_epoch if message.HasField("time") else None,
        message.payload,
        _optional(message, "relevance"),
        _attributes.from_struct(message.attributes) if message.HasField("attributes") else {},
    )


def kept_from(message: pb.Columns) -> Kept:
    rows = len(message.ids)
    vectors = np.array(message.vectors, np.float32).reshape(rows, -1 if rows else 0)
    return Kept(list(message.ids), list(message.groups), vectors)


def summary_from(message: pb.Summary, kept: Kept | None = None) -> Summary:
    shortfalls = [
        Shortfall(
            _optional(short, "group"),
            short.wanted,
            short.found,
            _optional(short, "attribute"),
            _optional(short, "value"),
        )
        for short in message.shortfalls
    ]
    return Summary(
        [_element_from(element) for element in message.elements],
        _optional(message, "diversity"),
        message.fair,
        shortfalls,
        message.seen,
        message.retained,
        kept,
        list(message.missing),
        message.complete,
        [Unknown(unknown.attribute, _optional(unknown, "value")) for unknown in message.unknown],
    )
