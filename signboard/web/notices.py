"""A message or a picture that interrupts the show, and the checks on what asks for one."""

import hashlib
import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from signboard.base.errors import InputError
from signboard.media.source import STILL_SECONDS, Source, TimedPictures, parse_color
from signboard.playlist import values
from signboard.web import limits

MESSAGE_KEYS = ["text", "color", "duration", "queue"]
DEFAULT_COLOR = "#ffffff"
LONGEST_COLOR = 40  # characters; CSS has none longer
START_SECONDS = 0.25  # A message may begin this long after it is sent to the player.


@dataclass(frozen=True)
class TextNotice:
    text: str
    color: str  # as #rrggbb

    @classmethod
    def checked(cls, text: object, color: object) -> "TextNotice":
        text = str(text) if _is_number(text) else text
        if not isinstance(text, str) or not text.strip():
            raise InputError('a message needs some "text", as a string or a number')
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


@dataclass(frozen=True, eq=False)
class Queued:
    """A message that waits its turn. Two with the same words are still two."""

    notice: TextNotice
    duration: float | None  # It stays at least this long, and at least until it has been read.


def in_full(text: Source, least: float | None) -> tuple[Source, float]:
    """`text` for a whole number of passes, and the seconds for which it has to be on show."""
    if text.frame_count == 1:
        return text, least or STILL_SECONDS
    seconds = (text.frame_count or 1) * next(text.timed_pictures())[1]
    passes = math.ceil((least or seconds) / seconds)

    def timed_pictures() -> TimedPictures:
        for _ in range(passes):
            for rgb, duration in text.timed_pictures():
                yield rgb, duration
        while True:  # It has left the panel, and must not start again.
            yield rgb, duration

    return replace(text, timed_pictures=timed_pictures), passes * seconds + START_SECONDS


def check_duration(duration: Any, key: str = "duration") -> float | None:
    """None is for as long as nobody ends it."""
    if isinstance(duration, str):
        with suppress(ValueError):  # A program may write a number as 1e+06.
            duration = float(duration)
    try:
        return None if duration is None else values.duration(duration)
    except (InputError, TypeError, OverflowError):
        raise InputError(
            f'bad "{key}": give seconds, above 0 and up to a year, such as 30 or "5s"'
        ) from None


def check_percent(percent: Any) -> float:
    amount: Any = values.number(percent, "%")
    if not (_is_number(amount) and 0 <= amount <= 100):
        raise InputError('bad "percent": give a number from 0 to 100')
    return float(amount)


def check_queue(queue: object) -> bool:
    try:
        return values.switch({"1": True, "0": False, "None": False}.get(str(queue), queue))
    except InputError:
        raise InputError('bad "queue": give true or false') from None


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)
