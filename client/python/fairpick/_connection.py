"""What both clients know about their server, and when they try again."""
from __future__ import annotations

import os
import random
import re
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Mapping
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
_HANGS_AFTER_FORK = [int(part) for part in grpc.__version__.split(".")[:2]] >= [1, 80]
_LONGEST_NAME = 256  # The server says what is wrong with a longer one.


@dataclass(frozen=True)
class Tls:
    """Paths of PEM files. Without `ca`, gRPC's own list of authorities is trusted."""

    ca: str | os.PathLike[str] | None = None
    cert: str | os.PathLike[str] | None = None
    """With `key`, for mutual TLS."""
    key: str | os.PathLike[str] | None = None


class Link:
    """A channel of `api`, which is grpc or grpc.aio.

    It opens at the first call, so a client may be made before a fork and used after it.
    """

    _first_process: int | None = None  # That in which any was first opened.

    def __init__(self, api: Any, address: str | None, tls: Tls | None) -> None:
        self.api = api
        self.address = address or os.environ.get("FAIRPICK_SERVER") or "127.0.0.1:50051"
        self.has_answered = False
        self.channel: Any = None
        self._process = 0
        self._opening = threading.Lock()
        if tls and (tls.cert is None) != (tls.key is None):
            raise ValueError("mutual TLS needs both cert and key")
        paths = (tls.ca, tls.key, tls.cert) if tls else ()
        self._pems = [None if path is None else Path(path).read_bytes() for path in paths]

    def open(self) -> Any:
        with self._opening:
            if self._process != os.getpid():
                self.channel = self._new_channel()
                self._process = os.getpid()
            return self.channel

    def _new_channel(self) -> Any:
        Link._first_process = Link._first_process or os.getpid()
        if Link._first_process != os.getpid() and (self.channel or _HANGS_AFTER_FORK):
            raise RuntimeError(
                "this process was forked after its parent had called fairpick, which gRPC does not "
                "survive; make the first call after the fork"
            )
        # gRPC would send even calls to this machine through http_proxy.
        proxied = not _LOOPBACK.fullmatch(self.address)
        options = [*_CHANNEL_OPTIONS, ("grpc.enable_http_proxy", int(proxied))]
        if not self._pems:
            return self.api.insecure_channel(self.address, options)
        credentials = grpc.ssl_channel_credentials(*self._pems)
        return self.api.secure_channel(self.address, credentials, options)


@dataclass(frozen=True)
class Connection:
    """A link, and the settings for calls over it."""

    link: Link
    timeout: float | None
    retry_for: float
    headers: Mapping[str, str] = field(repr=False)

    def metadata(self, stream: str) -> tuple[tuple[str, str], ...]:
        headers = {"fairpick-stream": quote(stream.encode()[:_LONGEST_NAME]), **self.headers}
        return tuple((name, value) for name, value in headers.items() if value)


def authorization(token: str | None) -> dict[str, str]:
    token = (os.environ.get("FAIRPICK_TOKEN", "") if token is None else token).strip()
    if not (token.isascii() and token.isprintable()):
        raise ValueError("the token must be printable ASCII")
    return {"authorization": token and "Bearer " + token}


class Attempts:
    """Paces the attempts at one operation."""

    def __init__(self, connection: Connection, repeatable: bool = True) -> None:
        self._connection = connection
        self._repeatable = repeatable
        self._give_up_at: float | None = None
        self._pause = 0.0

    def succeeded(self) -> None:
        self._connection.link.has_answered = True
        self._give_up_at, self._pause = None, 0.0

    def pause_after(self, failure: grpc.RpcError) -> float:
        """The seconds to wait before the next attempt. Raises the error if there is to be none."""
        error: Error = from_grpc(failure)
        if not isinstance(error, Unavailable):
            raise error from None
        self._connection.link.has_answered |= "(--max-" in str(error)  # It is overloaded.
        if self._give_up_at is None:
            self._give_up_at = time.monotonic() + self._connection.retry_for
        # Until a server has answered, a wrong address is likelier than a restart.
        if (
            not self._repeatable
            or not self._connection.link.has_answered
            or time.monotonic() >= self._give_up_at
        ):
            raise Unavailable(f"server {self._connection.link.address}: {error}") from None
        self._pause = min(max(2 * self._pause, 0.01), 0.5)
        return self._pause * random.uniform(0.5, 1)
