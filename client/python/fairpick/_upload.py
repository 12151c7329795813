"""A push as numbered batches, which the server applies once however often they are sent."""
from __future__ import annotations

import functools
import os
import re
import threading
import uuid
import warnings
from typing import Iterator

import grpc

from ._columns import Columns
from ._connection import Attempts, Connection
from ._errors import Error, LateWarning
from .v1 import fairpick_pb2 as pb

_MAX_SPARE_STREAMS = 100_000


@functools.cache
def _let_malloc_keep_batches() -> None:
    """Spares the page faults that would take a third of a push's time.

    glibc hands freed memory back to the kernel unless it has seen a larger block freed before.
    """
    bytes(16 << 20)


class Producers:
    """Those that no push is using. A stream remembers each it has heard of, so they are reused."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._spare: dict[str, list[tuple[str, int]]] = {}
        self._process = os.getpid()

    def take(self, stream: str) -> tuple[str, int]:
        """An id, and the last sequence number it has used."""
        with self._lock:
            if self._process != os.getpid():  # After a fork, the parent goes on with them.
                self._spare, self._process = {}, os.getpid()
            spare = self._spare.get(stream)
            return spare.pop() if spare else (uuid.uuid4().hex, 0)

    def give_back(self, stream: str, producer: str, sequence: int) -> None:
        with self._lock:
            if len(self._spare) >= _MAX_SPARE_STREAMS:
                self._spare.clear()
            self._spare.setdefault(stream, []).append((producer, sequence))


class Upload:
    def __init__(
        self,
        connection: Connection,
        producers: Producers,
        stream: str,
        columns: Columns,
        batch_size: int | None,
    ) -> None:
        if batch_size is not None and batch_size < 1:
            raise ValueError(f"batch_size is {batch_size}, must be at least 1")
        self._attempts = Attempts(connection)
        self._producers = producers
        self._stream = stream
        self._columns = columns
        self._size = batch_size or columns.batch_size()
        self._batches = max(1, -(-len(columns) // self._size))
        if self._batches > 1:
            _let_malloc_keep_batches()
        self._producer, self._sequence_before = producers.take(stream)
        self._acknowledged = 0
        self._streaming_failed = False
        self._seen = self._late = 0

    @property
    def batches_left(self) -> int:
        return self._batches - self._acknowledged

    @property
    def wants_streaming(self) -> bool:
        """Otherwise the next batch goes alone, by PushBatch."""
        return self.batches_left > 1 and not self._streaming_failed

    def requests(self) -> Iterator[bytes]:
        """Those not acknowledged yet. They suit both Push and PushBatch."""
        producer, before = self._producer, self._sequence_before

        def request(batch: int) -> bytes:
            rest = pb.PushRequest(
                stream=self._stream, producer=pb.Producer(id=producer, sequence=before + batch + 1)
            )
            rows = slice(batch * self._size, (batch + 1) * self._size)
            return self._columns.as_field(
                pb.PushRequest.COLUMNS_FIELD_NUMBER, rows, rest.SerializeToString()
            )

        return map(request, range(self._acknowledged, self._batches))

    def acknowledge(self, response: bytes) -> None:
        self._attempts.succeeded()
        receipt = pb.PushResponse.FromString(response)
        self._seen = receipt.seen
        self._late += receipt.late
        self._acknowledged += 1
        self._streaming_failed = False
        if not self.batches_left:
            self._producers.give_back(
                self._stream, self._producer, self._sequence_before + self._batches
            )

    def finish(self) -> int:
        """Returns the stream's `seen`."""
        if self._late:
            warnings.warn(LateWarning(self._stream, self._late), stacklevel=5)
        return self._seen

    def pause_after(self, failure: grpc.RpcError) -> float:
        """As for Attempts, with an error's positions counted from the start of the push."""
        if self.wants_streaming or not self.batches_left:
            # gRPC may hide a stream's true status behind a failed write. A single call shows it.
            self._streaming_failed = True
            return 0
        if (
            failure.code() == grpc.StatusCode.FAILED_PRECONDITION
            and self._sequence_before
            and not self._acknowledged
        ):
            # The stream is a new one under the same name, or has forgotten this producer.
            self._producer, self._sequence_before = uuid.uuid4().hex, 0
            return 0
        try:
            return self._attempts.pause_after(failure)
        except Error as error:
            error.accepted = accepted = self._acknowledged * self._size
            error.args = (
                re.sub(
                    r"^elements\[(\d+)\]",
                    lambda found: f"elements[{accepted + int(found[1])}]",
                    str(error),
                ),
            )
            raise
