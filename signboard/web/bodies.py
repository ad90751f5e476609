"""Reading a request's body, within limits of size and time."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from http import HTTPStatus

from aiohttp import BodyPartReader, web
from aiohttp.http import HttpProcessingError

from signboard.base.errors import InputError
from signboard.web import limits
from signboard.web.fields import Fields, decode, known_fields, parse_fields
from signboard.web.limits import RefusalError

FORM = "application/x-www-form-urlencoded"
CHUNK_BYTES = 1 << 18
MOST_PARTS = 16  # of a form; no route has as many keys


async def read_text(request: web.Request, most: int = limits.JSON_BYTES) -> str:
    body = bytearray()
    async with _receiving(request, most, limits.JSON_SECONDS):
        while chunk := await request.content.readany():
            body += chunk
            _check_size(len(body), most)
    return decode(body, request.charset)


async def read_fields(request: web.Request, keys: list[str]) -> Fields:
    """From JSON, a form of either kind, or plain text."""
    if request.content_type.startswith("multipart/"):
        async with _receiving(request, limits.JSON_BYTES, limits.JSON_SECONDS):
            fields = [(part.name or "", await _text_of(part)) async for part in _parts(request)]
        return known_fields(fields, keys)
    form_charset = (request.charset or "utf-8") if request.content_type == FORM else None
    is_json = request.content_type.endswith("json")
    return parse_fields(await read_text(request), keys, is_json, form_charset)


async def read_file(
    request: web.Request, write: Callable[[bytes], Awaitable[None]], most: int, seconds: float
) -> list[tuple[str, str | None]]:
    """Give `write` the body, or the one file of a form. Returns the form's other fields."""
    size, fields = 0, []

    async def copy(read: Callable[[int], Awaitable[bytes]]) -> None:
        nonlocal size
        while chunk := await asyncio.wait_for(read(CHUNK_BYTES), limits.STALL_SECONDS):
            size += len(chunk)
            _check_size(size, most)
            await write(chunk)

    is_form = request.content_type.startswith("multipart/")
    async with _receiving(request, most, seconds, limits.JSON_BYTES * is_form):
        if not is_form:
            await copy(request.content.read)
        else:
            async for part in _parts(request):
                if part.filename is None and part.name != "file":
                    fields.append((part.name or "", await _text_of(part)))
                elif size:
                    raise InputError("the form has several files; send one at a time")
                else:
                    await copy(part.read_chunk)
    if not size:
        raise InputError("the body is empty: send the file itself")
    return fields


@asynccontextmanager
async def _receiving(
    request: web.Request, most: int, seconds: float, overhead: int = 0
) -> AsyncIterator[None]:
    _check_size((request.content_length or 0) - overhead, most)
    try:
        async with asyncio.timeout(seconds):
            yield
    except TimeoutError:
        raise RefusalError(HTTPStatus.REQUEST_TIMEOUT, "the body did not arrive in time") from None
    except InputError:
        raise
    # aiohttp reports a malformed form with the last three.
    except (
        web.RequestPayloadError,
        HttpProcessingError,
        ConnectionError,
        ValueError,
        AssertionError,
        RuntimeError,
    ):
        raise InputError("the body was cut short, or wrongly encoded") from None


async def _parts(request: web.Request) -> AsyncIterator[BodyPartReader]:
    reader = await request.multipart()
    for _ in range(MOST_PARTS):
        if not isinstance(part := await reader.next(), BodyPartReader):
            return
        yield part
    raise InputError("the form has too many fields")


async def _text_of(part: BodyPartReader) -> str | None:
    body = bytearray()
    while chunk := await part.read_chunk():
        body += chunk
        _check_size(len(body), limits.JSON_BYTES)
    return decode(body, part.get_charset(default="utf-8")) or None


def _check_size(size: int, most: int) -> None:
    if size > most:
        limit = f"{most >> 20} MB" if most >> 20 else f"{most >> 10} kB"
        raise RefusalError(
            HTTPStatus.REQUEST_ENTITY_TOO_LARGE, f"the body is over the limit of {limit}"
        )
