"""What both clients know about their server, and when they try again."""
from __future__ import annotations

import os
import random
import re
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

import grpc

from ._errors import Error, Unavailable, from_grpc

_CHANNEL_OPTIONS = [
    ("grpc.max_receive_message_length", -1),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1_000),
    # Without pings, a push to a server that has gone silent would wait for ever.
    ("grpc.keepalive_time_ms", 20_000),
    ("grpc.http2.max_pings_without_data", 0),
]
_LOOPBACK = re.compile(r"(?i)(dns:(///)?|ipv[46]:)?(localhost|127(\.\d+){3}|\[::1\])(:\d+)?")
_LONGEST_NAME = 256  # The server says what is wrong with a longer one.


@dataclass(frozen=True)
class Tls:
    """Paths of PEM files. Without `ca`, gRPC's own list of authorities is trusted."""

    ca: str | os.PathLike[str] | None = None
    cert: str | os.PathLike[str] | None = None
    """With `key`, for mutual TLS."""
    key: str | os.PathLike[str] | None = None


class Connection:
    def __init__(
        self, address: str | None, token: str | None, timeout: float | None, retry_for: float
    ) -> None:
        self.address = address or os.environ.get("FAIRPICK_SERVER") or "127.0.0.1:50051"
        self._token = (os.environ.get("FAIRPICK_TOKEN", "") if token is None else token).strip()
        if not (self._token.isascii() and self._token.isprintable()):
            raise ValueError("the token must be printable ASCII")
        self.timeout = timeout
        self.retry_for = retry_for
        self.has_answered = False

    def open(self, api: Any, tls: Tls | None) -> Any:
        """A channel of `api`, which is grpc or grpc.aio."""
        # gRPC would send even calls to this machine through http_proxy.
        proxied = not _LOOPBACK.fullmatch(self.address)
        options = [*_CHANNEL_OPTIONS, ("grpc.enable_http_proxy", int(proxied))]
        if tls is None:
            return api.insecure_channel(self.address, options)
        if (tls.cert is None) != (tls.key is None):
            raise ValueError("mutual TLS needs both cert and key")
        pems = [
            None if path is None else Path(path).read_bytes()
            for path in (tls.ca, tls.key, tls.cert)
        ]
        return api.secure_channel(self.address, grpc.ssl_channel_credentials(*pems), options)

    def metadata(self, stream: str) -> tuple[tuple[str, str], ...]:
        headers = {
            "fairpick-stream": quote(stream.encode()[:_LONGEST_NAME]),
            "authorization": self._token and "Bearer " + self._token,
        }
        return tuple((name, value) for name, value in headers.items() if value)


class Attempts:
    """Paces the attempts at one operation."""

    def __init__(self, connection: Connection, repeatable: bool = True) -> None:
        self._connection = connection
        self._repeatable = repeatable
        self._give_up_at: float | None = None
        self._pause = 0.0

    def succeeded(self) -> None:
        self._connection.has_answered = True
        self._give_up_at, self._pause = None, 0.0

    def pause_after(self, failure: grpc.RpcError) -> float:
        """The seconds to wait before the next attempt. Raises the error if there is to be none."""
        error: Error = from_grpc(failure)
        if not isinstance(error, Unavailable):
            raise error from None
        self._connection.has_answered |= "(--max-" in str(error)  # It is overloaded.
        if self._give_up_at is None:
            self._give_up_at = time.monotonic() + self._connection.retry_for
        # Until a server has answered, a wrong address is likelier than a restart.
        if (
            not self._repeatable
            or not self._connection.has_answered
            or time.monotonic() >= self._give_up_at
        ):
            raise Unavailable(f"server {self._connection.address}: {error}") from None
        self._pause = min(max(2 * self._pause, 0.01), 0.5)
        return self._pause * random.uniform(0.5, 1)
