"""The asyncio client."""
from __future__ import annotations

import asyncio
from contextlib import aclosing
from typing import TYPE_CHECKING, Any, AsyncGenerator, Iterable, Iterator, Sequence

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


async def _responses(call: Any) -> AsyncGenerator[bytes, None]:
    """Cancels the call when it is closed."""
    try:
        async for response in call:
            yield response
    finally:
        call.cancel()


class AsyncClient:
    """Client, for asyncio: the same methods, awaited. Make it within the loop that uses it."""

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
        self._channel = self._connection.open(grpc.aio, tls)
        self._producers = Producers()

    async def close(self) -> None:
        await self._channel.close()

    async def __aenter__(self) -> AsyncClient:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def create_stream(self, name: str, **config: Unpack[StreamConfig]) -> Stream:
        return await self._run(_calls.create_stream(name, config))

    async def get_stream(self, name: str, *, max_groups: int | None = None) -> Stream:
        """With `max_groups`, it lists only so many of the largest groups."""
        return await self._run(_calls.get_stream(name, max_groups))

    async def update_stream(self, name: str, **update: Unpack[StreamUpdate]) -> Stream:
        return await self._run(_calls.update_stream(name, update))

    async def list_streams(self, prefix: str = "") -> list[Stream]:
        streams, token = await self._run(_calls.list_streams(prefix, ""))
        while token:
            page, token = await self._run(_calls.list_streams(prefix, token))
            streams += page
        return streams

    async def delete_stream(self, name: str) -> None:
        await self._run(_calls.delete_stream(name))

    async def push(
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
        columns = Columns(ids, vectors, groups, scores, times, payloads, attributes)
        upload = Upload(self._connection, self._producers, stream, columns, batch_size)
        metadata = self._connection.metadata(stream)
        while upload.batches_left:
            try:
                if not upload.wants_streaming:
                    upload.acknowledge(
                        await self._channel.unary_unary(SERVICE + "PushBatch")(
                            next(upload.requests()),
                            timeout=self._connection.timeout,
                            metadata=metadata,
                        )
                    )
                    continue
                call = self._channel.stream_stream(SERVICE + "Push")(
                    upload.requests(), metadata=metadata
                )
                async with aclosing(_responses(call)) as responses:
                    async for response in responses:
                        upload.acknowledge(response)
            except grpc.RpcError as failure:
                await asyncio.sleep(upload.pause_after(failure))
        return upload.finish()

    async def remove(self, stream: str, ids: Labels) -> None:
        await self._run(_calls.remove(stream, ids))

    async def summary(
        self,
        stream: str | Sequence[str],
        *,
        return_kept: bool = False,
        **options: Unpack[SummaryOptions],
    ) -> Summary:
        return await self._run(_calls.summary(stream, return_kept, options))

    async def watch(
        self, stream: str, *, min_interval: Duration = 1, **options: Unpack[SummaryOptions]
    ) -> AsyncGenerator[Summary, None]:
        watch = _calls.watch(stream, min_interval, options)
        attempts = Attempts(self._connection)
        while True:
            try:
                async with aclosing(self._open(watch)) as responses:
                    async for response in responses:
                        attempts.succeeded()
                        yield watch.read(response)
            except grpc.RpcError as failure:
                await asyncio.sleep(attempts.pause_after(failure))

    async def select(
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
        candidates = Columns(ids, vectors, groups, scores, times, payloads, attributes)
        return await self._run(_calls.select(candidates, metric, options))

    async def export_stream(self, name: str) -> bytes:
        export = _calls.export_stream(name)
        attempts = Attempts(self._connection)
        while True:
            try:
                return b"".join([export.read(response) async for response in self._open(export)])
            except grpc.RpcError as failure:
                await asyncio.sleep(attempts.pause_after(failure))

    async def import_stream(self, name: str, exported: bytes) -> Stream:
        return await self._run(*_calls.import_stream(name, exported))

    async def check_health(self) -> None:
        await self._run(_calls.check_health())

    def _open(self, call: Call[Any]) -> AsyncGenerator[bytes, None]:
        metadata = self._connection.metadata(call.stream)
        return _responses(self._channel.unary_stream(call.path)(call.request, metadata=metadata))

    async def _run(self, call: Call[Result], requests: Iterator[bytes] | None = None) -> Result:
        attempts = Attempts(self._connection, call.repeatable)
        method = (self._channel.stream_unary if requests else self._channel.unary_unary)(call.path)
        while True:
            try:
                response = await method(
                    requests or call.request,
                    timeout=self._connection.timeout,
                    metadata=self._connection.metadata(call.stream),
                )
            except grpc.RpcError as failure:
                await asyncio.sleep(attempts.pause_after(failure))
            else:
                attempts.succeeded()
                return call.read(response)
