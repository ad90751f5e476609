"""The routes under /api. Each change is answered with the status that it led to."""

import asyncio
import json
import time
from collections.abc import Collection
from http import HTTPStatus
from typing import Any

from aiohttp import web
from aiohttp.http import HttpProcessingError

from signboard.base.errors import InputError
from signboard.web import limits
from signboard.web.limits import RefusalError, TokenBucket
from signboard.web.notices import PictureNotice, TextNotice, check_duration, check_percent
from signboard.web.screen import Screen
from signboard.web.sign import Sign


class Api:
    def __init__(self, sign: Sign, screen: Screen) -> None:
        self._sign, self._screen = sign, screen
        self._changes, self._uploads = TokenBucket(limits.CHANGES), 0

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/status", self._status),
            web.get("/api/screen.png", self._screen_png),
            web.post("/api/message", self._show_message),
            web.delete("/api/message", self._end_message),
            web.post("/api/picture", self._show_picture),
            web.put("/api/brightness", self._set_brightness),
            web.post("/api/pause", self._pause_or_resume),
            web.post("/api/resume", self._pause_or_resume),
            web.post("/api/next", self._next),
        ]

    async def _status(self, _: web.Request) -> web.Response:
        return web.json_response(self._sign.status())

    async def _screen_png(self, _: web.Request) -> web.Response:
        return web.Response(body=await self._screen.png(), content_type="image/png")

    async def _show_message(self, request: web.Request) -> web.Response:
        fields = await _read_json(request, ("text", "color", "duration"))
        message = TextNotice.checked(fields.get("text"), fields.get("color"))
        duration = check_duration(fields.get("duration"))
        self._count_change()
        await self._sign.show(message, duration)
        return await self._status(request)

    async def _end_message(self, request: web.Request) -> web.Response:
        self._count_change()
        await self._sign.end_notices()
        return await self._status(request)

    async def _show_picture(self, request: web.Request) -> web.Response:
        _check_keys(request.query, ("duration",))
        duration = check_duration(_as_number(request.query.get("duration")))
        if request.content_type.startswith("multipart/"):
            raise InputError(
                "send the picture itself as the body, as curl --data-binary @FILE does"
            )
        if self._uploads >= limits.UPLOADS:
            raise RefusalError(
                HTTPStatus.TOO_MANY_REQUESTS,
                f"{limits.UPLOADS} uploads are under way already; try again in a moment",
            )
        self._count_change()
        self._uploads += 1
        try:
            content = await _read_body(request, limits.PICTURE_BYTES, limits.PICTURE_SECONDS)
            if not content:
                raise InputError("the body is empty: send a picture or an animation")
            await self._sign.show(PictureNotice(content), duration)
        finally:
            self._uploads -= 1
        return await self._status(request)

    async def _set_brightness(self, request: web.Request) -> web.Response:
        percent = check_percent((await _read_json(request, ("percent",))).get("percent"))
        self._count_change()
        await self._sign.set_brightness(percent)
        return await self._status(request)

    async def _pause_or_resume(self, request: web.Request) -> web.Response:
        self._count_change()
        await self._sign.set_paused(request.path == "/api/pause")
        return await self._status(request)

    async def _next(self, request: web.Request) -> web.Response:
        self._count_change()
        await self._sign.skip()
        return await self._status(request)

    def _count_change(self) -> None:
        if not self._changes.take(time.monotonic()):
            raise RefusalError(
                HTTPStatus.TOO_MANY_REQUESTS,
                f"the sign takes up to {limits.CHANGES.a_second} changes a second; slow down",
            )


async def _read_body(request: web.Request, most: int, seconds: float) -> bytes:
    limit = f"{most >> 20} MB" if most >> 20 else f"{most >> 10} kB"
    too_large = HTTPStatus.REQUEST_ENTITY_TOO_LARGE, f"the body is over the limit of {limit}"
    if (request.content_length or 0) > most:
        raise RefusalError(*too_large)
    body = bytearray()
    try:
        async with asyncio.timeout(seconds):
            async for chunk in request.content.iter_any():
                body += chunk
                if len(body) > most:
                    raise RefusalError(*too_large)
    except TimeoutError:
        raise RefusalError(
            HTTPStatus.REQUEST_TIMEOUT, f"the body did not arrive within {seconds:g} seconds"
        ) from None
    except (web.RequestPayloadError, HttpProcessingError, ConnectionError):
        raise InputError("the body was cut short, or wrongly encoded") from None
    return bytes(body)


async def _read_json(request: web.Request, keys: Collection[str]) -> dict[str, Any]:
    """Whatever the Content-Type says, so that a plain `curl -d` works."""
    body = await _read_body(request, limits.JSON_BYTES, limits.JSON_SECONDS)
    try:
        fields = json.loads(body)
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict):
        raise InputError(f"the body must be a JSON object in UTF-8, with {_listed(keys)}")
    _check_keys(fields, keys)
    return fields


def _check_keys(given: Collection[str], known: Collection[str]) -> None:
    if unknown := [key for key in given if key not in known]:
        raise InputError(f"unknown key {_listed(unknown[:1])}: this route takes {_listed(known)}")


def _listed(keys: Collection[str]) -> str:
    return ", ".join(map(json.dumps, keys))


def _as_number(text: str | None) -> float | str | None:
    try:
        return text and float(text)
    except ValueError:
        return text
