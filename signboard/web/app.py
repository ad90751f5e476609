"""The web application: the page's files and the API, behind the checks that all requests pass."""

import asyncio
import logging
import time
from functools import lru_cache
from http import HTTPStatus
from importlib.resources import files

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from signboard.base.errors import InputError
from signboard.web import access, limits
from signboard.web.api import Api
from signboard.web.limits import RefusalError, TokenBucket
from signboard.web.live import Viewers

# These hold nothing of the sign's, and a browser has to load them before it can send a token.
PAGE_FILES = {
    "/": ("index.html", "text/html"),
    "/page.css": ("page.css", "text/css"),
    "/page.js": ("page.js", "text/javascript"),
    "/sign.js": ("sign.js", "text/javascript"),
    "/show.js": ("show.js", "text/javascript"),
    "/item.js": ("item.js", "text/javascript"),
    "/leds.js": ("leds.js", "text/javascript"),
    "/icon.svg": ("icon.svg", "image/svg+xml"),
}
HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": (
        "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}
_HEADERS_OF_STATUS: dict[int, dict[str, str]] = {
    HTTPStatus.UNAUTHORIZED: {"WWW-Authenticate": "Bearer"},
    HTTPStatus.TOO_MANY_REQUESTS: {"Retry-After": "1"},
}
REMEMBERED_ADDRESSES = 256
# A script that tries again at once would otherwise take the processor from the show.
FLOOD_PAUSE = 0.05

log = logging.getLogger("signboard")


def make_app(api: Api, viewers: Viewers, token: str | None) -> web.Application:
    app = web.Application(middlewares=[_answer_in_json, _gate(token)])
    app.add_routes(web.get(path, _file(*file)) for path, file in PAGE_FILES.items())
    app.add_routes([*api.routes(), web.get("/api/live", viewers.serve)])
    app.on_response_prepare.append(_add_headers)
    return app


def _file(name: str, content_type: str) -> Handler:
    content = files(__package__).joinpath("page", name).read_bytes()

    async def handler(_: web.Request) -> web.Response:
        return web.Response(body=content, content_type=content_type, charset="utf-8")

    return handler


def _gate(token: str | None) -> Middleware:
    @lru_cache(REMEMBERED_ADDRESSES)
    def bucket_of(_address: str | None) -> TokenBucket:
        return TokenBucket(limits.REQUESTS)

    @web.middleware
    async def gate(request: web.Request, handler: Handler) -> web.StreamResponse:
        if not bucket_of(request.remote).take(time.monotonic()):
            await asyncio.sleep(FLOOD_PAUSE)
            raise RefusalError(
                HTTPStatus.TOO_MANY_REQUESTS,
                f"the sign takes up to {limits.REQUESTS.a_second} requests a second; slow down",
            )
        access.check_host(request.headers, token)
        if request.path not in PAGE_FILES:
            access.check_origin(request.headers)
            access.check_token(request.headers, token)
        return await handler(request)

    return gate


@web.middleware
async def _answer_in_json(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except RefusalError as refusal:
        return _error(refusal.status, str(refusal), _HEADERS_OF_STATUS.get(refusal.status))
    except InputError as error:
        return _error(HTTPStatus.BAD_REQUEST, str(error))
    except web.HTTPMethodNotAllowed as error:
        allowed = ", ".join(sorted(error.allowed_methods))
        return _error(error.status, f"this route takes only {allowed}", {"Allow": allowed})
    except web.HTTPNotFound as error:
        return _error(error.status, "there is no such route")
    except ConnectionError:
        raise
    except Exception as error:
        log.warning("a request to %s failed: %r", request.path, error)
        return _error(HTTPStatus.INTERNAL_SERVER_ERROR, "the sign could not do that; see its log")


def _error(status: int, sentence: str, headers: dict[str, str] | None = None) -> web.Response:
    return web.json_response({"error": sentence}, status=status, headers=headers)


async def _add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(HEADERS)
