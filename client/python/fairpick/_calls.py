"""Each RPC as bytes to send and a way to read the answer, for both clients to carry out."""
from __future__ import annotations

from dataclasses import dataclass
from typing import Callable, Generic, Iterator, Sequence, TypeVar

from . import _messages
from ._columns import Columns, as_texts
from ._errors import Unavailable
from ._types import (
    Duration,
    Labels,
    Metric,
    Stream,
    StreamConfig,
    StreamUpdate,
    Summary,
    SummaryOptions,
)
from .v1 import fairpick_pb2 as pb

Result = TypeVar("Result")
SERVICE = "/fairpick.v1.FairPickService/"
_PAGE_SIZE = 1_000
_CHUNK_BYTES = 256 << 10
_SERVING = b"\x08\x01"  # grpc.health.v1.HealthCheckResponse


@dataclass(frozen=True)
class Call(Generic[Result]):
    path: str
    stream: str
    request: bytes
    read: Callable[[bytes], Result]
    repeatable: bool = True


def _route(stream: str, options: pb.SummaryOptions) -> str:
    """A proxy spreads calls that name no stream over all nodes."""
    return "" if options.max_staleness.ToNanoseconds() > 0 else stream


def _ignore(_: bytes) -> None:
    pass


def create_stream(name: str, config: StreamConfig) -> Call[Stream]:
    request = pb.CreateStreamRequest(name=name, config=_messages.config_message(config))
    return Call(
        SERVICE + "CreateStream",
        name,
        request.SerializeToString(),
        lambda data: _messages.stream_from(pb.CreateStreamResponse.FromString(data).stream),
    )


def get_stream(name: str, max_groups: int | None) -> Call[Stream]:
    return Call(
        SERVICE + "GetStream",
        name,
        pb.GetStreamRequest(name=name, max_groups=max_groups).SerializeToString(),
        lambda data: _messages.stream_from(pb.GetStreamResponse.FromString(data).stream),
    )


def update_stream(name: str, update: StreamUpdate) -> Call[Stream]:
    request = _messages.update_message(name, update)
    return Call(
        SERVICE + "UpdateStream",
        name,
        request.SerializeToString(),
        lambda data: _messages.stream_from(pb.UpdateStreamResponse.FromString(data).stream),
        repeatable=not request.reset_clock,
    )


def list_streams(prefix: str, token: str) -> Call[tuple[list[Stream], str]]:
    def read(data: bytes) -> tuple[list[Stream], str]:
        page = pb.ListStreamsResponse.FromString(data)
        return [_messages.stream_from(stream) for stream in page.streams], page.next_page_token

    request = pb.ListStreamsRequest(prefix=prefix, page_token=token, page_size=_PAGE_SIZE)
    return Call(SERVICE + "ListStreams", "", request.SerializeToString(), read)


def delete_stream(name: str) -> Call[None]:
    request = pb.DeleteStreamRequest(name=name)
    return Call(
        SERVICE + "DeleteStream", name, request.SerializeToString(), _ignore, repeatable=False
    )


def remove(stream: str, ids: Labels) -> Call[None]:
    request = pb.RemoveElementsRequest(stream=stream, ids=as_texts("ids", ids))
    return Call(SERVICE + "RemoveElements", stream, request.SerializeToString(), _ignore)


def summary(
    streams: str | Sequence[str], return_kept: bool, options: SummaryOptions
) -> Call[Summary]:
    def read(data: bytes) -> Summary:
        response = pb.GetSummaryResponse.FromString(data)
        kept = _messages.kept_from(response.kept) if return_kept else None
        return _messages.summary_from(response.summary, kept)

    names = [streams] if isinstance(streams, str) else list(streams)
    request = pb.GetSummaryRequest(
        streams=names, options=_messages.options_message(options), return_kept=return_kept
    )
    return Call(
        SERVICE + "GetSummary",
        _route(names[0] if names else "", request.options),
        request.SerializeToString(),
        read,
    )


def watch(stream: str, interval: Duration, options: SummaryOptions) -> Call[Summary]:
    request = pb.WatchSummaryRequest(
        stream=stream,
        options=_messages.options_message(options),
        min_interval=_messages.duration(interval),
    )
    return Call(
        SERVICE + "WatchSummary",
        _route(stream, request.options),
        request.SerializeToString(),
        lambda data: _messages.summary_from(pb.WatchSummaryResponse.FromString(data).summary),
    )


def select(candidates: Columns, metric: Metric, options: SummaryOptions) -> Call[Summary]:
    rest = pb.SelectRequest(
        metric=_messages.config_message({"metric": metric}).metric,
        options=_messages.options_message(options),
    )
    request = candidates.as_field(
        pb.SelectRequest.COLUMNS_FIELD_NUMBER, slice(None), rest.SerializeToString()
    )
    return Call(
        SERVICE + "Select",
        "",
        request,
        lambda data: _messages.summary_from(pb.SelectResponse.FromString(data).summary),
    )


def export_stream(name: str) -> Call[bytes]:
    request = pb.ExportStreamRequest(name=name)
    return Call(
        SERVICE + "ExportStream",
        name,
        request.SerializeToString(),
        lambda data: bytes(pb.ExportStreamResponse.FromString(data).chunk),
    )


def import_stream(name: str, exported: bytes) -> tuple[Call[Stream], Iterator[bytes]]:
    """The call, and the requests to send in place of its own."""
    requests = [
        pb.ImportStreamRequest(name=name, chunk=exported[begin : begin + _CHUNK_BYTES])
        for begin in range(0, len(exported) + 1, _CHUNK_BYTES)
    ]
    call = Call(
        SERVICE + "ImportStream",
        name,
        b"",
        lambda data: _messages.stream_from(pb.ImportStreamResponse.FromString(data).stream),
        repeatable=False,
    )
    return call, (request.SerializeToString() for request in requests)


def check_health() -> Call[None]:
    def read(data: bytes) -> None:
        if data != _SERVING:
            raise Unavailable("the server is not serving")

    return Call("/grpc.health.v1.Health/Check", "", b"", read, repeatable=False)
