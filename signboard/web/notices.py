"""A message or a picture that interrupts the show, and the checks on what asks for one."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from signboard.base.errors import InputError
from signboard.media.source import MAX_SECONDS, parse_color
from signboard.web import limits

DEFAULT_COLOR = "#ffffff"
LONGEST_COLOR = 40  # characters; CSS has none longer


@dataclass(frozen=True)
class TextNotice:
    text: str
    color: str  # as #rrggbb

    @classmethod
    def checked(cls, text: object, color: object) -> "TextNotice":
        if not isinstance(text, str) or not text.strip():
            raise InputError('a message needs some "text", as a string')
        if len(text) > limits.TEXT_CHARACTERS:
            raise InputError(
                f"the text has {len(text)} characters, and the limit is {limits.TEXT_CHARACTERS}"
            )
        color = DEFAULT_COLOR if color is None else color
        if not isinstance(color, str | list) or len(str(color)) > LONGEST_COLOR:
            raise InputError('bad "color": write a name, "#ff8000" or [255, 128, 0]')
        rgb = parse_color(color if isinstance(color, str) else ",".join(map(str, color)))
        # JSON can spell half of a surrogate pair, which is no character.
        return cls(text.encode(errors="replace").decode(), f"#{bytes(rgb).hex()}")


@dataclass(frozen=True)
class PictureNotice:
    content: bytes = field(repr=False)  # as uploaded, so that it suits a panel of any size

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.content).hexdigest()


Notice = TextNotice | PictureNotice


def check_duration(duration: Any) -> float | None:
    """None is for as long as nobody ends it."""
    if duration is None:
        return None
    if not (_is_number(duration) and 0 < duration <= MAX_SECONDS):
        raise InputError('bad "duration": give seconds, above 0 and up to a year, or leave it out')
    return float(duration)


def check_percent(percent: Any) -> float:
    if not (_is_number(percent) and 0 <= percent <= 100):
        raise InputError('bad "percent": give a number from 0 to 100')
    return float(percent)


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)
