"""The blocking client and the asyncio one. Their methods are the functions of _calls.py."""
from __future__ import annotations

import copy
import functools
from contextlib import closing
from typing import (
    Any,
    AsyncGenerator,
    Callable,
    Concatenate,
    Coroutine,
    Generator,
    Mapping,
    ParamSpec,
    TypeVar,
)

import grpc

from . import _calls
from ._calls import Series
from ._connection import Connection, Link, Tls, authorization
from ._session import Result, Session, Steps, run, run_async

Given = ParamSpec("Given")
Self = TypeVar("Self", bound="_Base")


class _Base:
    _api: Any

    def __init__(
        self,
        address: str | None = None,
        *,
        token: str | None = None,
        tls: Tls | None = None,
        timeout: float | None = 60,
        retry_for: float = 30,
    ) -> None:
        self._link = Link(self._api, address, tls)
        self._session = Session(Connection(self._link, timeout, retry_for, authorization(token)))

    def with_options(
        self: Self,
        *,
        timeout: float | None = None,
        retry_for: float | None = None,
        metadata: Mapping[str, str] | None = None,
    ) -> Self:
        """A client on the same connection, for calls with other settings or more headers.

        It is cheap enough to make for each call. A `timeout` alone also limits the retries.
        """
        old = self._session.connection
        if retry_for is None:
            retry_for = old.retry_for if timeout is None else min(timeout, old.retry_for)
        headers = {**old.headers, **{name.lower(): text for name, text in (metadata or {}).items()}}
        new = Connection(
            self._link, old.timeout if timeout is None else timeout, retry_for, headers
        )
        other = copy.copy(self)
        other._session = Session(new, self._session.producers)
        return other


def _blocking(
    call: Callable[Concatenate[Session, Given], Steps[Result]]
) -> Callable[Concatenate[_Base, Given], Result]:
    def method(self: _Base, /, *args: Given.args, **keywords: Given.kwargs) -> Result:
        return run(call(self._session, *args, **keywords))

    return functools.update_wrapper(method, call)


def _awaited(
    call: Callable[Concatenate[Session, Given], Steps[Result]]
) -> Callable[Concatenate[_Base, Given], Coroutine[Any, Any, Result]]:
    async def method(self: _Base, /, *args: Given.args, **keywords: Given.kwargs) -> Result:
        return await run_async(call(self._session, *args, **keywords))

    return functools.update_wrapper(method, call)


def _iterated(
    call: Callable[Concatenate[Session, Given], Series[Result]]
) -> Callable[Concatenate[_Base, Given], Generator[Result, None, None]]:
    def method(self: _Base, /, *args: Given.args, **keywords: Given.kwargs) -> Any:
        with closing(call(self._session, *args, **keywords)) as series:
            for steps in series:
                yield from run(steps)

    return functools.update_wrapper(method, call)


def _iterated_async(
    call: Callable[Concatenate[Session, Given], Series[Result]]
) -> Callable[Concatenate[_Base, Given], AsyncGenerator[Result, None]]:
    async def method(self: _Base, /, *args: Given.args, **keywords: Given.kwargs) -> Any:
        with closing(call(self._session, *args, **keywords)) as series:
            for steps in series:
                for result in await run_async(steps):
                    yield result

    return functools.update_wrapper(method, call)


class Client(_Base):
    """Blocking calls to a fairpick server. Thread-safe. Failed calls raise fairpick.Error.

    `address` and `token` default to FAIRPICK_SERVER and FAIRPICK_TOKEN. `timeout` is the seconds
    for each attempt at a single request. Once the server has answered, calls that are safe to
    repeat go on trying for `retry_for` seconds while it is unavailable.
    """

    _api = grpc

    def close(self) -> None:
        if self._link.channel:
            self._link.channel.close()

    def __enter__(self) -> Client:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    create_stream = _blocking(_calls.create_stream)
    get_stream = _blocking(_calls.get_stream)
    update_stream = _blocking(_calls.update_stream)
    list_streams = _blocking(_calls.list_streams)
    delete_stream = _blocking(_calls.delete_stream)
    push = _blocking(_calls.push)
    get = _blocking(_calls.get)
    elements = _iterated(_calls.elements)
    update = _blocking(_calls.update)
    remove = _blocking(_calls.remove)
    set_alias = _blocking(_calls.set_alias)
    summaries = _blocking(_calls.summaries)
    summary = _blocking(_calls.summary)
    watch = _iterated(_calls.watch)
    select = _blocking(_calls.select)
    record_impressions = _blocking(_calls.record_impressions)
    hide = _blocking(_calls.hide)
    forget = _blocking(_calls.forget)
    exposure = _blocking(_calls.exposure)
    export_stream = _blocking(_calls.export_stream)
    import_stream = _blocking(_calls.import_stream)
    check_health = _blocking(_calls.check_health)


class AsyncClient(_Base):
    """Client, for asyncio: the same methods, awaited. Make it within the loop that uses it."""

    _api = grpc.aio

    async def close(self) -> None:
        if self._link.channel:
            await self._link.channel.close()

    async def __aenter__(self) -> AsyncClient:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    create_stream = _awaited(_calls.create_stream)
    get_stream = _awaited(_calls.get_stream)
    update_stream = _awaited(_calls.update_stream)
    list_streams = _awaited(_calls.list_streams)
    delete_stream = _awaited(_calls.delete_stream)
    push = _awaited(_calls.push)
    get = _awaited(_calls.get)
    elements = _iterated_async(_calls.elements)
    update = _awaited(_calls.update)
    remove = _awaited(_calls.remove)
    set_alias = _awaited(_calls.set_alias)
    summaries = _awaited(_calls.summaries)
    summary = _awaited(_calls.summary)
    watch = _iterated_async(_calls.watch)
    select = _awaited(_calls.select)
    record_impressions = _awaited(_calls.record_impressions)
    hide = _awaited(_calls.hide)
    forget = _awaited(_calls.forget)
    exposure = _awaited(_calls.exposure)
    export_stream = _awaited(_calls.export_stream)
    import_stream = _awaited(_calls.import_stream)
    check_health = _awaited(_calls.check_health)
