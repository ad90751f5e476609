"""The routes under /api. A change is answered with the status, or the show, that it led to."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from http import HTTPStatus

from aiohttp import web

from signboard.base.errors import InputError
from signboard.web import bodies, limits
from signboard.web.fields import known_fields, parse_form, parse_object
from signboard.web.limits import RefusalError
from signboard.web.notices import MESSAGE_KEYS, PictureNotice, check_duration, check_percent
from signboard.web.screen import Screen, to_png
from signboard.web.sign import Sign


class Api:
    def __init__(self, sign: Sign, screen: Screen) -> None:
        self._sign, self._screen, self._uploads = sign, screen, 0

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
            web.put("/api/values", self._set_values),
            web.get("/api/show", self._list_show),
            web.put("/api/show", self._replace_show),
            web.post("/api/files", self._add_file),
            # These two are the page's own.
            web.get(r"/api/show/{place:[0-9]{1,9}}.png", self._preview),
            web.post(r"/api/show/{place:[0-9]{1,9}}", self._jump),
        ]

    async def _status(self, _: web.Request) -> web.Response:
        return web.json_response(self._sign.status())

    async def _screen_png(self, _: web.Request) -> web.Response:
        return web.Response(body=await self._screen.png(), content_type="image/png")

    async def _show_message(self, request: web.Request) -> web.Response:
        await self._sign.show_message(await bodies.read_fields(request, MESSAGE_KEYS))
        return await self._status(request)

    async def _end_message(self, request: web.Request) -> web.Response:
        await self._sign.end_notices()
        return await self._status(request)

    async def _show_picture(self, request: web.Request) -> web.Response:
        content, given = bytearray(), known_fields(request.query.items(), ["duration"])
        check_duration(given.get("duration"))

        async def keep(chunk: bytes) -> None:
            content.extend(chunk)

        with self._upload_slot():
            limit = limits.PICTURE_BYTES, limits.PICTURE_SECONDS
            given |= known_fields(await bodies.read_file(request, keep, *limit), ["duration"])
            duration = check_duration(given.get("duration"))
            await self._sign.show(PictureNotice(bytes(content)), duration)
        return await self._status(request)

    async def _set_brightness(self, request: web.Request) -> web.Response:
        fields = await bodies.read_fields(request, ["percent"])
        await self._sign.set_brightness(check_percent(fields.get("percent")))
        return await self._status(request)

    async def _pause_or_resume(self, request: web.Request) -> web.Response:
        await self._sign.set_paused(request.path == "/api/pause")
        return await self._status(request)

    async def _next(self, request: web.Request) -> web.Response:
        await self._sign.skip()
        return await self._status(request)

    async def _set_values(self, request: web.Request) -> web.Response:
        expires = known_fields(request.query.items(), ["expires"]).get("expires")
        text = await bodies.read_text(request)
        if request.content_type == bodies.FORM and "=" in text and text.lstrip()[0] not in "{[":
            changes = dict(parse_form(text, request.charset or "utf-8"))
        else:
            changes = parse_object(text)
        self._sign.values.update(changes, check_duration(expires, "expires"))
        return await self._status(request)

    async def _list_show(self, _: web.Request) -> web.Response:
        return web.json_response(await self._sign.editor.listing())

    async def _replace_show(self, request: web.Request) -> web.Response:
        body = parse_object(await bodies.read_text(request, limits.SHOW_BYTES))
        # A script may send back all that it was given.
        fields = known_fields(body.items(), ["version", "items", "editable"])
        if type(fields.get("version")) is not int:
            raise InputError('give the "version" that GET /api/show gave, as a number')
        self._sign.count_change()
        await self._sign.editor.replace(fields["version"], fields.get("items"))
        return await self._list_show(request)

    async def _add_file(self, request: web.Request) -> web.Response:
        known_fields(request.query.items(), [])
        self._sign.count_change()
        read = partial(
            bodies.read_file, request, most=limits.FILE_BYTES, seconds=limits.FILE_SECONDS
        )
        with self._upload_slot():
            name = await self._sign.editor.add_file(read, request.content_length)
        return web.json_response({"file": name})

    async def _preview(self, request: web.Request) -> web.Response:
        picture = await self._sign.editor.preview(int(request.match_info["place"]))
        return web.Response(body=to_png(picture), content_type="image/png")

    async def _jump(self, request: web.Request) -> web.Response:
        self._sign.count_change()
        self._sign.editor.jump(int(request.match_info["place"]))
        return await self._status(request)

    @contextmanager
    def _upload_slot(self) -> Iterator[None]:
        if self._uploads >= limits.UPLOADS:
            raise RefusalError(
                HTTPStatus.TOO_MANY_REQUESTS,
                f"{limits.UPLOADS} uploads are under way already; try again in a moment",
            )
        self._uploads += 1
        try:
            yield
        finally:
            self._uploads -= 1
