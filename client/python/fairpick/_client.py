"""The blocking client."""
from __future__ import annotations

import time
from contextlib import closing
from typing import TYPE_CHECKING, Any, Generator, Iterable, Iterator, Sequence

import grpc
from numpy.typing import ArrayLike

from . import _calls
from ._calls import SERVICE, Call, Result
from ._columns import Columns
from ._connection import Attempts, Connection, Tls
from ._types import (
    Attributes,
    Duration,
    Labels,
    Metric,
    Stream,
    StreamConfig,
    StreamUpdate,
    Summary,
    SummaryOptions,
    Times,
)
from ._upload import Producers, Upload

if TYPE_CHECKING:
    from typing_extensions import Unpack


def _responses(call: Any) -> Generator[bytes, None, None]:
    """Cancels the call when it is closed."""
    try:
        yield from call
    finally:
        call.cancel()


class Client:
    """Blocking calls to a fairpick server. Thread-safe. Failed calls raise fairpick.Error.

    `address` and `token` default to FAIRPICK_SERVER and FAIRPICK_TOKEN. `timeout` is the seconds
    for each attempt at a single request. Once the server has answered, calls that are safe to
    repeat go on trying for `retry_for` seconds while it is unavailable.
    """

    def __init__(
        self,
        address: str | None = None,
        *,
        token: str | None = None,
        tls: Tls | None = None,
        timeout: float | None = 60,
        retry_for: float = 30,
    ) -> None:
        self._connection = Connection(address, token, timeout, retry_for)
        self._channel = self._connection.open(grpc, tls)
        self._producers = Producers()

    def close(self) -> None:
        self._channel.close()

    def __enter__(self) -> Client:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def create_stream(self, name: str, **config: Unpack[StreamConfig]) -> Stream:
        """Needs `dimension`, and `k` or `quotas`. Succeeds if it exists with this configuration."""
        return self._run(_calls.create_stream(name, config))

    def get_stream(self, name: str, *, max_groups: int | None = None) -> Stream:
        """With `max_groups`, it lists only so many of the largest groups."""
        return self._run(_calls.get_stream(name, max_groups))

    def update_stream(self, name: str, **update: Unpack[StreamUpdate]) -> Stream:
        """Changes a stream's defaults and keeps its elements, or resets its clock."""
        return self._run(_calls.update_stream(name, update))

    def list_streams(self, prefix: str = "") -> list[Stream]:
        streams, token = self._run(_calls.list_streams(prefix, ""))
        while token:
            page, token = self._run(_calls.list_streams(prefix, token))
            streams += page
        return streams

    def delete_stream(self, name: str) -> None:
        self._run(_calls.delete_stream(name))

    def push(
        self,
        stream: str,
        ids: Labels,
        vectors: ArrayLike,
        groups: Labels | None = None,
        *,
        scores: ArrayLike | None = None,
        times: Times | None = None,
        payloads: Iterable[bytes] | None = None,
        attributes: Attributes | None = None,
        batch_size: int | None = None,
    ) -> int:
        """Pushes one element per row of `vectors`, and returns the stream's `seen`.

        Each batch is applied whole and once. An error's `accepted` counts the rows that were.
        Rows that are left out for their time give a LateWarning.
        """
        columns = Columns(ids, vectors, groups, scores, times, payloads, attributes)
        upload = Upload(self._connection, self._producers, stream, columns, batch_size)
        metadata = self._connection.metadata(stream)
        while upload.batches_left:
            try:
                if not upload.wants_streaming:
                    upload.acknowledge(
                        self._channel.unary_unary(SERVICE + "PushBatch")(
                            next(upload.requests()), self._connection.timeout, metadata
                        )
                    )
                    continue
                call = self._channel.stream_stream(SERVICE + "Push")(
                    upload.requests(), None, metadata
                )
                with closing(_responses(call)) as responses:
                    for response in responses:
                        upload.acknowledge(response)
            except grpc.RpcError as failure:
                time.sleep(upload.pause_after(failure))
        return upload.finish()

    def remove(self, stream: str, ids: Labels) -> None:
        """Takes ids out of a stream, until they are pushed again."""
        self._run(_calls.remove(stream, ids))

    def summary(
        self,
        stream: str | Sequence[str],
        *,
        return_kept: bool = False,
        **options: Unpack[SummaryOptions],
    ) -> Summary:
        """The summary of a stream's window, or one over several streams."""
        return self._run(_calls.summary(stream, return_kept, options))

    def watch(
        self, stream: str, *, min_interval: Duration = 1, **options: Unpack[SummaryOptions]
    ) -> Generator[Summary, None, None]:
        """The summary at once, after each change, and again after a reconnection."""
        watch = _calls.watch(stream, min_interval, options)
        attempts = Attempts(self._connection)
        while True:
            try:
                with closing(self._open(watch)) as responses:
                    for response in responses:
                        attempts.succeeded()
                        yield watch.read(response)
            except grpc.RpcError as failure:
                time.sleep(attempts.pause_after(failure))

    def select(
        self,
        vectors: ArrayLike,
        groups: Labels | None = None,
        *,
        ids: Labels | None = None,
        scores: ArrayLike | None = None,
        times: Times | None = None,
        payloads: Iterable[bytes] | None = None,
        attributes: Attributes | None = None,
        metric: Metric = "euclidean",
        **options: Unpack[SummaryOptions],
    ) -> Summary:
        """Summarizes these candidates alone. Ids default to the rows' positions, from 0."""
        candidates = Columns(ids, vectors, groups, scores, times, payloads, attributes)
        return self._run(_calls.select(candidates, metric, options))

    def export_stream(self, name: str) -> bytes:
        """A stream's whole state, for import_stream()."""
        export = _calls.export_stream(name)
        attempts = Attempts(self._connection)
        while True:
            try:
                return b"".join(map(export.read, self._open(export)))
            except grpc.RpcError as failure:
                time.sleep(attempts.pause_after(failure))

    def import_stream(self, name: str, exported: bytes) -> Stream:
        return self._run(*_calls.import_stream(name, exported))

    def check_health(self) -> None:
        """Raises unless the server is serving."""
        self._run(_calls.check_health())

    def _open(self, call: Call[Any]) -> Generator[bytes, None, None]:
        metadata = self._connection.metadata(call.stream)
        return _responses(self._channel.unary_stream(call.path)(call.request, None, metadata))

    def _run(self, call: Call[Result], requests: Iterator[bytes] | None = None) -> Result:
        attempts = Attempts(self._connection, call.repeatable)
        method = (self._channel.stream_unary if requests else self._channel.unary_unary)(call.path)
        while True:
            try:
                response = method(
                    requests or call.request,
                    timeout=self._connection.timeout,
                    metadata=self._connection.metadata(call.stream),
                )
            except grpc.RpcError as failure:
                time.sleep(attempts.pause_after(failure))
            else:
                attempts.succeeded()
                return call.read(response)
