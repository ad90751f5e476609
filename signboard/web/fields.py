"""The fields of a request or an MQTT payload, in the forms and spellings that senders use."""

import codecs
import json
import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import Any
from urllib.parse import parse_qsl

from signboard.base.errors import InputError
from signboard.playlist.values import usual_key

Fields = dict[str, Any]

# This was meant as JSON, unlike "[Hall] door open": also in stray quotes, or after a comment.
_LIKE_JSON = re.compile(r"""[\s'"]*(\{|\[\s*[\[{"])|.*\{\s*"\w+"\s*:""", re.S)
# HTTP libraries declare these by default, even for a body in UTF-8.
_DEFAULT_CHARSETS = ("ascii", "iso8859-1")


def decode(body: bytes | bytearray, charset: str | None = None) -> str:
    try:
        if charset and codecs.lookup(charset).name in _DEFAULT_CHARSETS:
            with suppress(ValueError):
                return body.decode("utf-8-sig")
        return body.decode(charset or json.detect_encoding(body)).removeprefix("\ufeff")
    except LookupError:
        raise InputError("the charset is unknown; send UTF-8") from None
    except ValueError:
        raise InputError(
            f"the text is not in {'that charset' if charset else 'UTF-8'}; declare its own"
        ) from None


def parse_object(text: str) -> Fields:
    with suppress(ValueError, RecursionError):
        if isinstance(fields := json.loads(text), dict):
            return fields
    raise InputError('the body is not a valid JSON object; write it like {"key": "value"}')


def parse_fields(
    text: str, keys: list[str], is_json: bool = False, form_charset: str | None = None
) -> Fields:
    """JSON, a form if `form_charset` is given, or else plain text, which is the first key's value.

    `curl -d` calls everything a form, so a body counts as one only if it has one of `keys`.
    """
    names = re.findall(r"(?:^|&)(\w+)=", text) if re.match(r"\w+=", text) else []
    if form_charset and any(usual_key(name) in keys for name in names):
        return known_fields(parse_form(text, form_charset), keys)
    if is_json or _LIKE_JSON.match(text):
        return known_fields(parse_object(text).items(), keys)
    return {keys[0]: text.strip()}


def parse_form(text: str, charset: str) -> list[tuple[str, str | None]]:
    """A field that was left empty has the value None."""
    try:
        pairs = parse_qsl(text, keep_blank_values=True, encoding=charset, errors="strict")
    except ValueError:
        raise InputError("the form is not in UTF-8; declare its charset") from None
    return [(name, value or None) for name, value in pairs]


def known_fields(given: Iterable[tuple[str, Any]], keys: Collection[str]) -> Fields:
    """Under their usual spellings, as a playlist reads them."""
    fields: Fields = {}
    for written, value in given:
        if (key := usual_key(written)) not in keys:
            known = ", ".join(map(json.dumps, keys))
            raise InputError(f"unknown key {json.dumps(written[:70])}: the keys are {known}")
        if key in fields:
            raise InputError(f'the key "{key}" is given twice; give it once')
        fields[key] = value
    return fields
