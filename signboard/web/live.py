"""The live view: a WebSocket that carries the panel as PNG, and the status as JSON.

Each batch ends with a ping, which any client answers by itself. One that is behind with its
answers is sent nothing, so a slow viewer skips frames, and nothing piles up for a stalled one.
"""

import asyncio
import time
from contextlib import suppress
from http import HTTPStatus

from aiohttp import WSMsgType, web

from signboard.web import limits
from signboard.web.access import LIVE_PROTOCOL
from signboard.web.limits import RefusalError, TokenBucket
from signboard.web.screen import Screen
from signboard.web.sign import Sign

# Enough for the full rate with a quarter of a second to the viewer and back.
MOST_UNANSWERED = 8
STATUS_SECONDS = 0.2  # between looks for a change
# The status is repeated this often, by which the page knows that the sign is still there.
HEARTBEAT_SECONDS = 2.0
LARGEST_FROM_VIEWER = 256  # bytes; it has nothing to say
CLOSING_SECONDS = 1.0


class Viewers:
    def __init__(self, sign: Sign, screen: Screen) -> None:
        self._sign, self._screen = sign, screen
        self.transports: set[asyncio.Transport] = set()

    async def serve(self, request: web.Request) -> web.StreamResponse:
        socket = web.WebSocketResponse(
            protocols=[LIVE_PROTOCOL],
            timeout=CLOSING_SECONDS,
            autoping=False,
            compress=False,
            max_msg_size=LARGEST_FROM_VIEWER,
        )
        if not (request.transport and socket.can_prepare(request)):
            raise RefusalError(HTTPStatus.BAD_REQUEST, "the live view is a WebSocket")
        if len(self.transports) >= limits.VIEWERS:
            raise RefusalError(
                HTTPStatus.SERVICE_UNAVAILABLE,
                f"the sign has its limit of {limits.VIEWERS} viewers; try again later",
            )
        self.transports.add(transport := request.transport)
        try:
            await socket.prepare(request)
            credit = asyncio.BoundedSemaphore(MOST_UNANSWERED)
            sending = asyncio.create_task(self._send(socket, credit))
            try:
                await _hear(socket, credit)
            finally:
                sending.cancel()
        finally:
            self.transports.discard(transport)
            transport.abort()  # Closing would wait for a stalled viewer to read.
        return socket

    async def _send(self, socket: web.WebSocketResponse, credit: asyncio.Semaphore) -> None:
        sent_png, sent_status, looked_at, told_at = None, None, 0.0, 0.0
        with suppress(ConnectionError):
            while await credit.acquire():
                png, now, status = await self._screen.png(), time.monotonic(), sent_status
                if now > looked_at + STATUS_SECONDS:
                    status, looked_at = self._sign.status() | self._sign.page_status(), now
                tell = status != sent_status or now > told_at + HEARTBEAT_SECONDS
                if tell:
                    await socket.send_json(status)
                    sent_status, told_at = status, now
                if png is not sent_png:
                    await socket.send_bytes(png)
                if tell or png is not sent_png:
                    await socket.ping()
                else:
                    credit.release()
                sent_png = png
                await self._screen.next_draw(STATUS_SECONDS)


async def _hear(socket: web.WebSocketResponse, credit: asyncio.Semaphore) -> None:
    """Returns when the viewer leaves, falls silent, or floods the line."""
    bucket = TokenBucket(limits.REQUESTS)
    with suppress(TimeoutError, ConnectionError):
        while bucket.take(time.monotonic()):
            message = await socket.receive(limits.VIEWER_SILENCE)
            if message.type is WSMsgType.PONG:
                with suppress(ValueError):  # A client may send one that nobody asked for.
                    credit.release()
            elif message.type is WSMsgType.PING:
                await asyncio.wait_for(socket.pong(message.data), CLOSING_SECONDS)
            elif message.type not in (WSMsgType.TEXT, WSMsgType.BINARY):
                return
