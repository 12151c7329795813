"""Each method of the clients, as steps for a session to carry out."""
from __future__ import annotations

from datetime import date
from typing import TYPE_CHECKING, Any, Callable, Generator, Iterable, Sequence
from uuid import UUID

import grpc
import numpy as np
from numpy.typing import ArrayLike

from ._columns import Columns, as_texts
from ._connection import Attempts
from ._errors import ResourceExhausted, Unavailable
from ._messages import message_from, options_message, update_message
from ._results import element_from, exposure_from, kept_from, result_from
from ._session import HEALTH, Result, Session, Steps
from ._types import (
    Attributes,
    Condition,
    Duration,
    Element,
    Labels,
    Metric,
    Stream,
    StreamConfig,
    StreamUpdate,
    Summary,
    SummaryOptions,
    Times,
    User,
    ValueExposure,
)
from ._upload import Upload
from ._wire import text_field
from .v1 import fairpick_pb2 as pb

if TYPE_CHECKING:
    from typing_extensions import Unpack

Series = Generator[Steps[list[Result]], None, None]
"""For a method that is iterated: the steps to each next few results."""

_PAGE_SIZE = 1_000
_IMPRESSIONS_PER_CALL = 20_000
_CHUNK_BYTES = 256 << 10
_SERVING = b"\x08\x01"  # grpc.health.v1.HealthCheckResponse


def _route(stream: str, options: pb.SummaryOptions) -> str:
    """A proxy spreads calls that name no stream over all nodes."""
    return "" if options.max_staleness.ToNanoseconds() > 0 else stream


def create_stream(session: Session, name: str, **config: Unpack[StreamConfig]) -> Steps[Stream]:
    """Needs `dimension`, and `k` or `quotas`. Succeeds if it exists with this configuration."""
    message = message_from(pb.StreamConfig, config, StreamConfig)
    response = yield from session.ask(name, pb.CreateStreamRequest(name=name, config=message))
    return result_from(Stream, response.stream)


def get_stream(session: Session, name: str, *, max_groups: int | None = None) -> Steps[Stream]:
    """With `max_groups`, it lists only so many of the largest groups."""
    response = yield from session.ask(name, pb.GetStreamRequest(name=name, max_groups=max_groups))
    return result_from(Stream, response.stream)


def update_stream(session: Session, name: str, **update: Unpack[StreamUpdate]) -> Steps[Stream]:
    """Changes a stream's defaults and keeps its elements, or resets its clock."""
    request = update_message(name, update)
    response = yield from session.ask(name, request, repeatable=not request.reset_clock)
    return result_from(Stream, response.stream)


def list_streams(session: Session, prefix: str = "") -> Steps[list[Stream]]:
    request = pb.ListStreamsRequest(prefix=prefix, page_size=_PAGE_SIZE)
    streams: list[Stream] = []
    while True:
        page = yield from session.ask("", request)
        streams += (result_from(Stream, stream) for stream in page.streams)
        if not page.next_page_token:
            return streams
        request.page_token = page.next_page_token


def delete_stream(session: Session, name: str) -> Steps[None]:
    yield from session.ask(name, pb.DeleteStreamRequest(name=name), repeatable=False)


def push(
    session: Session,
    stream: str,
    ids: Labels,
    vectors: ArrayLike,
    groups: Labels | None = None,
    *,
    scores: ArrayLike | None = None,
    times: Times | None = None,
    payloads: Iterable[bytes | str] | None = None,
    attributes: Attributes | None = None,
    batch_size: int | None = None,
) -> Steps[int]:
    """Pushes one element per row of `vectors`, and returns the stream's `seen`.

    Each batch is applied whole and once. An error's `accepted` counts the rows that were.
    Rows that are left out for their time give a LateWarning.
    """
    columns = Columns(ids, vectors, groups, scores, times, payloads, attributes)
    upload = Upload(session.connection, session.producers, stream, columns, batch_size)
    while upload.batches_left:
        try:
            if not upload.wants_streaming:
                upload.acknowledge(
                    (yield session.send("PushBatch", stream, next(upload.requests())))
                )
                continue
            with session.open("Push", stream, upload.requests()) as read:
                while (response := (yield read())) is not None:
                    upload.acknowledge(response)
        except grpc.RpcError as failure:
            yield session.sleep(upload.pause_after(failure))
    return upload.finish()


def get(session: Session, stream: str, ids: Labels) -> Steps[dict[str, Element]]:
    """Those of the elements that are held, by id, as they were pushed."""
    wanted, found = as_texts("ids", ids), {}
    for begin in range(0, max(1, len(wanted)), _PAGE_SIZE):
        request = pb.GetElementsRequest(stream=stream, ids=wanted[begin : begin + _PAGE_SIZE])
        response = yield from session.ask(stream, request)
        found.update({element.id: element_from(element) for element in response.elements})
    return found


def elements(
    session: Session, stream: str, *, where: Iterable[Condition] | None = None
) -> Series[Element]:
    """All that match, in order of id. One that is live throughout comes once."""
    request = message_from(
        pb.ListElementsRequest, {"stream": stream, "where": where, "page_size": 10 * _PAGE_SIZE}
    )

    def next_page() -> Steps[list[Element]]:
        page = yield from session.ask(stream, request)
        request.page_token = page.next_page_token
        return list(map(element_from, page.elements))

    yield next_page()
    while request.page_token:
        yield next_page()


def update(
    session: Session,
    stream: str,
    ids: Labels,
    *,
    scores: ArrayLike | None = None,
    groups: Labels | None = None,
    payloads: Iterable[bytes | str] | None = None,
    attributes: Attributes | None = None,
    unset: Iterable[str] | None = None,
) -> Steps[list[str]]:
    """Changes only what is given, whole or not at all, and returns the ids that are not held.

    `unset` names attributes to take from all of the elements, or "score" or "payload".
    """
    columns = Columns(ids, None, groups, scores, None, payloads, attributes)
    rest = message_from(pb.UpdateElementsRequest, {"stream": stream, "unset": unset})
    batch = columns.as_field(rest.COLUMNS_FIELD_NUMBER, slice(None), b"")
    response = yield from session.call_once("UpdateElements", stream, rest, batch)
    return list(pb.UpdateElementsResponse.FromString(response).missing)


def remove(
    session: Session,
    stream: str,
    ids: Labels | None = None,
    *,
    where: Iterable[Condition] | None = None,
    time: date | float | None = None,
) -> Steps[int | None]:
    """Takes ids out of a stream, until they are pushed again.

    With `where` it takes out all that match, or those of `ids` that do, and returns how many. With
    `time`, a later push with an earlier time is late.
    """
    request = message_from(
        pb.RemoveElementsRequest, {"stream": stream, "ids": ids, "where": where, "time": time}
    )
    if ids is None and not request.where:
        raise ValueError("remove() needs ids, or a condition in where")
    if ids is not None and not request.ids and request.where:  # The server would take it for all.
        return 0
    response = yield from session.ask(stream, request)
    return int(response.removed) if request.where else None


def set_alias(session: Session, alias: str, stream: str) -> Steps[None]:
    """Gives a stream a second name, or moves that to it at once. delete_stream() takes it away."""
    yield from session.ask(stream, pb.SetAliasRequest(alias=alias, stream=stream))


def summary(
    session: Session,
    stream: str | Sequence[str],
    *,
    return_kept: bool = False,
    **options: Unpack[SummaryOptions],
) -> Steps[Summary]:
    """The summary of a stream's window, or one over several streams."""
    names = [stream] if isinstance(stream, str) else list(stream)
    request = pb.GetSummaryRequest(
        streams=names, options=options_message(options), return_kept=return_kept
    )
    response = yield from session.ask(_route(names[0] if names else "", request.options), request)
    kept = kept_from(response.kept) if return_kept else None
    return result_from(Summary, response.summary, kept=kept)


def summaries(
    session: Session,
    stream: str | Sequence[str],
    rows: Iterable[SummaryOptions],
    **common: Unpack[SummaryOptions],
) -> Steps[list[Summary]]:
    """The rows of one screen, which share no element. Each row's options are laid over `common`."""
    names = [stream] if isinstance(stream, str) else list(stream)
    request = pb.GetSummariesRequest(
        streams=names, options=options_message(common), rows=map(options_message, rows)
    )
    response = yield from session.ask(_route(names[0] if names else "", request.options), request)
    return [result_from(Summary, each) for each in response.summaries]


def watch(
    session: Session,
    stream: str,
    *,
    min_interval: Duration = 1,
    steady: bool = False,
    **options: Unpack[SummaryOptions],
) -> Series[Summary]:
    """The summary at once, after each change, and again after a reconnection.

    If it is `steady`, each keeps what it can of the last, and a reconnection repeats nothing.
    """
    fields = {"stream": stream, "min_interval": min_interval, "steady": steady}
    request = message_from(pb.WatchSummaryRequest, fields)
    request.options.CopyFrom(options_message(options))
    attempts = Attempts(session.connection)
    is_open = resumes = has_begun = False

    def next_summary(read: Callable[[], Any]) -> Steps[list[Summary]]:
        nonlocal is_open, resumes, has_begun
        try:
            if (response := (yield read())) is not None:
                attempts.succeeded()
                summary = result_from(Summary, pb.WatchSummaryResponse.FromString(response).summary)
                repeats = resumes and summary.ids == list(request.options.previous)
                resumes, has_begun = False, True
                if steady:
                    request.options.previous[:] = summary.ids
                return [] if repeats else [summary]
        except grpc.RpcError as failure:
            yield session.sleep(attempts.pause_after(failure))
        is_open = False
        return []

    route = _route(stream, request.options)
    while True:
        with session.open("WatchSummary", route, request.SerializeToString()) as read:
            is_open, resumes = True, steady and has_begun
            while is_open:
                yield next_summary(read)


def select(
    session: Session,
    vectors: ArrayLike,
    groups: Labels | None = None,
    *,
    ids: Labels | None = None,
    scores: ArrayLike | None = None,
    times: Times | None = None,
    payloads: Iterable[bytes | str] | None = None,
    attributes: Attributes | None = None,
    metric: Metric = "euclidean",
    **options: Unpack[SummaryOptions],
) -> Steps[Summary]:
    """Summarizes these candidates alone. Ids default to the rows' positions, from 0."""
    candidates = Columns(ids, vectors, groups, scores, times, payloads, attributes)
    rest = message_from(pb.SelectRequest, {"metric": metric})
    rest.options.CopyFrom(options_message(options))
    request = candidates.as_field(rest.COLUMNS_FIELD_NUMBER, slice(None), rest.SerializeToString())
    try:
        response = yield from session.call("Select", "", request)
    except ResourceExhausted as error:
        if "larger than max" not in str(error):
            raise
        raise ResourceExhausted(
            f"{error}; pass fewer or shorter vectors, push them to a stream and name them as "
            "candidates, or raise the server's --max-message-bytes"
        ) from None
    return result_from(Summary, pb.SelectResponse.FromString(response).summary)


def record_impressions(
    session: Session,
    stream: str,
    ids: Labels,
    *,
    places: ArrayLike | None = None,
    user: User | Labels | None = None,
) -> Steps[int]:
    """Reports what was shown, and returns how many of the ids are not held.

    Without `places`, which count from 1, the ids are one page in order. `user` is one, or one each.
    """
    shown = as_texts("ids", ids)
    at = np.arange(1, len(shown) + 1) if places is None else np.asarray(places)
    given: Any = [user] if isinstance(user, (str, UUID, int, np.integer)) else user
    users = as_texts("user", [] if user is None else given)
    if at.shape != (len(shown),) or (len(shown) and at.dtype.kind not in "iu"):
        raise ValueError(f"places must be one integer for each of {len(shown)} ids")
    if len(users) not in (0, 1, len(shown)):
        raise ValueError(f"user has {len(users)} values, ids has {len(shown)}")
    not_held = 0
    for begin in range(0, max(1, len(shown)), _IMPRESSIONS_PER_CALL):
        rows = slice(begin, begin + _IMPRESSIONS_PER_CALL)
        rest = pb.RecordImpressionsRequest(stream=stream, places=at[rows].tolist())
        texts = text_field(rest.IDS_FIELD_NUMBER, shown[rows]) + text_field(
            rest.USERS_FIELD_NUMBER, users if len(users) == 1 else users[rows]
        )
        response = yield from session.call_once("RecordImpressions", stream, rest, texts)
        not_held += pb.RecordImpressionsResponse.FromString(response).not_held
    return not_held


def hide(session: Session, stream: str, user: User, ids: Labels) -> Steps[None]:
    """Keeps these ids off the user's pages for good."""
    yield from session.ask(
        stream, message_from(pb.UpdateUserRequest, {"stream": stream, "user": user, "hide": ids})
    )


def forget(session: Session, stream: str, user: User) -> Steps[None]:
    """Erases all that the stream knows of the user."""
    yield from session.ask(
        stream, message_from(pb.UpdateUserRequest, {"stream": stream, "user": user, "forget": True})
    )


def exposure(session: Session, stream: str) -> Steps[list[ValueExposure]]:
    """Where each value stands against its target, in order of target and value."""
    request = pb.GetExposureRequest(stream=stream, page_size=10 * _PAGE_SIZE)
    values: list[ValueExposure] = []
    while True:
        page = yield from session.ask(stream, request)
        values += map(exposure_from, page.values)
        if not page.next_page_token:
            return values
        request.page_token = page.next_page_token


def export_stream(session: Session, name: str) -> Steps[bytes]:
    """A stream's whole state, for import_stream()."""
    request = pb.ExportStreamRequest(name=name).SerializeToString()
    attempts = Attempts(session.connection)
    while True:
        try:
            chunks = []
            with session.open("ExportStream", name, request) as read:
                while (response := (yield read())) is not None:
                    chunks.append(pb.ExportStreamResponse.FromString(response).chunk)
            return b"".join(chunks)
        except grpc.RpcError as failure:
            yield session.sleep(attempts.pause_after(failure))


def import_stream(session: Session, name: str, exported: bytes) -> Steps[Stream]:
    requests = [
        pb.ImportStreamRequest(name=name, chunk=exported[begin : begin + _CHUNK_BYTES])
        for begin in range(0, len(exported) + 1, _CHUNK_BYTES)
    ]
    chunks = (request.SerializeToString() for request in requests)
    response = yield from session.call("ImportStream", name, chunks, repeatable=False)
    return result_from(Stream, pb.ImportStreamResponse.FromString(response).stream)


def check_health(session: Session) -> Steps[None]:
    """Raises unless the server is serving."""
    response = yield from session.call(HEALTH, "", b"", repeatable=False)
    if response != _SERVING:
        raise Unavailable("the server is not serving")
