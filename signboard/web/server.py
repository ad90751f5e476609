"""The HTTP server, on a thread of its own, since the show needs the main one."""

import asyncio
import logging
import socket
import threading
from collections.abc import Coroutine
from typing import Any, TypeVar

from aiohttp import web

from signboard.web import limits
from signboard.web.api import Api
from signboard.web.app import make_app
from signboard.web.live import Viewers
from signboard.web.screen import Screen
from signboard.web.sign import Sign

SHUTDOWN_SECONDS = 0.5  # for the requests that are under way at the end
# Connections are accepted this many at a time, before any of them can be counted.
BACKLOG = 64

Result = TypeVar("Result")

# aiohttp quotes a malformed request in its log, token and all.
_silent_log = logging.Logger("silent", logging.CRITICAL + 1)


class Server:
    """Its methods are for the show's thread. Callers wait in the backlog until `open`."""

    def __init__(self, listener: socket.socket, sign: Sign, token: str | None) -> None:
        self._listener, self._loop = listener, asyncio.new_event_loop()
        self.screen = Screen(sign.size, self._loop)
        self._viewers = Viewers(sign, self.screen)
        self._runner = web.AppRunner(
            make_app(Api(sign, self.screen), self._viewers, token),
            access_log=None,
            logger=_silent_log,
            auto_decompress=False,
            keepalive_timeout=limits.IDLE_SECONDS,
            shutdown_timeout=SHUTDOWN_SECONDS,
        )
        self._accepting: asyncio.Server | None = None
        self._background: list[object] = []  # The loop would let them be collected.
        self._closing = asyncio.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def start(self, work: Coroutine[Any, Any, None]) -> None:
        """Do `work` on the server's thread. It is cancelled when the server closes."""
        self._background.append(asyncio.run_coroutine_threadsafe(work, self._loop))

    def call(self, work: Coroutine[Any, Any, Result]) -> Result:
        """Do `work` on the server's thread, and wait for it."""
        return asyncio.run_coroutine_threadsafe(work, self._loop).result()

    def open(self) -> None:
        self.call(self._open())

    def close(self) -> None:
        self._loop.call_soon_threadsafe(self._closing.set)
        self._thread.join()

    def _run(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._live())

    async def _live(self) -> None:
        await self._closing.wait()
        if self._accepting:
            self._accepting.close()
            for transport in list(self._viewers.transports):
                transport.abort()
            await self._runner.cleanup()

    async def _open(self) -> None:
        await self._runner.setup()
        self._accepting = await self._loop.create_server(
            self._admit, sock=self._listener, backlog=BACKLOG
        )

    def _admit(self) -> web.RequestHandler:
        """The oldest connections make room, so that idle ones cannot lock anybody out."""
        handlers = self._runner.server
        assert handlers
        transports = [each.transport for each in handlers.connections if each.transport]
        transports = [each for each in transports if not each.is_closing()]
        spare = [each for each in transports if each not in self._viewers.transports]
        for transport in spare[: max(0, len(transports) + 1 - limits.CONNECTIONS)]:
            transport.abort()
        return handlers()
