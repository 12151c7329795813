"""Calls that are written once, and carried out by a blocking client or an asyncio one.

A call is a generator of `Steps`. It yields whatever may have to be awaited, and is sent the
outcome. Over a blocking channel the outcome is there already, and is simply sent back.
"""
from __future__ import annotations

import asyncio
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, Callable, Generator, Iterator, TypeVar

import grpc

from ._connection import Attempts, Connection
from ._errors import FailedPrecondition
from ._upload import Producers
from .v1 import fairpick_pb2 as pb

Result = TypeVar("Result")
Steps = Generator[Any, Any, Result]
HEALTH = "/grpc.health.v1.Health/Check"
_SERVICE = pb.DESCRIPTOR.services_by_name["FairPickService"]


def _path(method: str) -> str:
    return method if method.startswith("/") else f"/{_SERVICE.full_name}/{method}"


@dataclass(frozen=True)
class Session:
    """What calls go through. `stream` is what a proxy routes by."""

    connection: Connection
    producers: Producers = field(default_factory=Producers)

    @property
    def channel(self) -> Any:
        return self.connection.link.open()

    @property
    def _blocks(self) -> bool:
        return self.connection.link.api is grpc

    def sleep(self, seconds: float) -> Any:
        """A pause between attempts, as a step."""
        if not self._blocks:
            return asyncio.sleep(seconds)
        # A blocking channel notices that its server is back only while a call is waiting on it.
        end = time.monotonic() + seconds
        with suppress(grpc.RpcError):
            self.channel.unary_unary(HEALTH)(b"", timeout=seconds, wait_for_ready=True)
        time.sleep(max(0, end - time.monotonic()))

    def send(self, method: str, stream: str, request: bytes | Iterator[bytes]) -> Any:
        """One attempt at a call with a single response, as a step."""
        kind = self.channel.unary_unary if isinstance(request, bytes) else self.channel.stream_unary
        metadata = self.connection.metadata(stream)
        return kind(_path(method))(request, timeout=self.connection.timeout, metadata=metadata)

    @contextmanager
    def open(
        self, method: str, stream: str, request: bytes | Iterator[bytes]
    ) -> Iterator[Callable[[], Any]]:
        """A call with many responses. What it gives makes the step for the next, or for None."""
        one = isinstance(request, bytes)
        kind = self.channel.unary_stream if one else self.channel.stream_stream
        call = kind(_path(method))(request, metadata=self.connection.metadata(stream))
        responses = call if self._blocks else aiter(call)
        try:
            yield lambda: next(responses, None) if self._blocks else anext(responses, None)
        finally:
            call.cancel()

    def call(
        self, method: str, stream: str, request: bytes | Iterator[bytes], repeatable: bool = True
    ) -> Steps[bytes]:
        """Sends again while the server is unavailable, if that is safe."""
        attempts = Attempts(self.connection, repeatable)
        while True:
            try:
                response: bytes = yield self.send(method, stream, request)
            except grpc.RpcError as failure:
                yield self.sleep(attempts.pause_after(failure))
            else:
                attempts.succeeded()
                return response

    def ask(self, stream: str, request: Any, repeatable: bool = True) -> Steps[Any]:
        """call(), from an RPC's request message to its response message."""
        method = request.DESCRIPTOR.name.removesuffix("Request")
        response = yield from self.call(method, stream, request.SerializeToString(), repeatable)
        return getattr(pb, method + "Response").FromString(response)

    def call_once(self, method: str, stream: str, request: Any, more: bytes) -> Steps[bytes]:
        """call(), with a producer, so that it is applied once. `more` has further fields."""
        name, last = self.producers.take(stream)
        try:
            request.producer.CopyFrom(pb.Producer(id=name, sequence=last + 1))
            response = yield from self.call(method, stream, request.SerializeToString() + more)
        except FailedPrecondition:
            if not last:
                raise
            # The stream may be a new one under the same name, or have forgotten this producer.
            return (yield from self.call_once(method, stream, request, more))
        self.producers.give_back(stream, name, last + 1)
        return response


def run(steps: Steps[Result]) -> Result:
    outcome = None
    try:
        while True:
            outcome = steps.send(outcome)
    except StopIteration as end:
        result: Result = end.value
        return result


async def run_async(steps: Steps[Result]) -> Result:
    try:
        step = next(steps)
        while True:
            try:
                outcome = await step
            except BaseException as failure:  # A cancellation too, so that open calls are ended.
                step = steps.throw(failure)
            else:
                step = steps.send(outcome)
    except StopIteration as end:
        result: Result = end.value
        return result
