"""A playlist's values, in every spelling that has one meaning."""

import re
from datetime import time

from signboard.base.errors import InputError
from signboard.media.source import MAX_SECONDS, check_positive

# A comma before three digits may part thousands, so only shorter fractions may follow one.
_NUMBER = r"\d+(?:\.\d*|,\d\d?(?!\d))?|\.\d+"
_UNITS = {
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), 0.001),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600),
    **dict.fromkeys(("d", "day", "days"), 86400),
}
_SWITCHES = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def usual_key(written: str) -> str:
    return written.strip().casefold().replace("colour", "color")


def string(value: object) -> str:
    if not isinstance(value, str):
        raise InputError(f"expected text in quotes, not {value}")
    return value


def switch(value: object) -> bool:
    if isinstance(value, bool):
        return value
    if (word := str(value).strip().casefold()) not in _SWITCHES:
        raise InputError(f"expected true or false, not {value!r}")
    return _SWITCHES[word]


def number(value: object, unit: str = "") -> object:
    """The number in a string such as "12" or "12 px". Anything else is left for its own check."""
    if not isinstance(value, str):
        return value
    match = re.fullmatch(rf"\s*({_NUMBER})\s*(?:{unit})?\s*", value, re.I)
    return float(match[1].replace(",", ".")) if match else value


def path(value: object) -> str:
    """A path with forward slashes, whichever system wrote it."""
    # In "pics\new.png" TOML reads a line break, which no one means in a path.
    meant = {"\b": "/b", "\t": "/t", "\n": "/n", "\f": "/f", "\r": "/r", "\\": "/"}
    written = string(value).strip(" ").translate(str.maketrans(meant))
    if not written or "\0" in written:
        raise InputError("expected the name of a file")
    return written


def paths(value: object) -> tuple[str, ...]:
    return tuple(map(path, value if isinstance(value, list) else [value]))


def duration(value: object) -> float:
    """Seconds, above 0."""
    return check_positive("duration", _seconds(value), MAX_SECONDS)


def duration_or_zero(value: object) -> float:
    return 0.0 if _seconds(value) == 0 else duration(value)


def percent(value: object) -> float:
    """A share from 0 to 1, written as 20, "20%" or "off"."""
    if value is False or str(value).strip().casefold() == "off":
        return 0.0
    amount = number(value, "%")
    if isinstance(amount, bool) or not isinstance(amount, int | float) or not 0 <= amount <= 100:
        raise InputError(f'expected 0 to 100 per cent, or "off", not {value!r}')
    if 0 < amount < 1 and "%" not in str(value):
        raise InputError(
            f'{value} may be a share or per cent; write {100 * amount:g} or "{value}%"'
        )
    return amount / 100


def _seconds(value: object) -> object:
    if isinstance(value, time):  # TOML's own 00:01:30.
        value = value.isoformat()
    if not isinstance(value := number(value), str):
        return value
    text = value.strip().casefold()
    if clock := re.fullmatch(r"(?:(\d{1,9}):)?(\d{1,9}):([0-5]\d(?:\.\d+)?)", text):
        return 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + float(clock[3])
    part = rf"({_NUMBER})\s*([a-z]+)\s*"
    parts = re.findall(part, text)
    if not parts or re.sub(part, "", text) or any(unit not in _UNITS for _, unit in parts):
        raise InputError(f'bad duration {value!r}: write seconds, such as 2.5, "5s" or "1:30"')
    return sum(float(amount.replace(",", ".")) * _UNITS[unit] for amount, unit in parts)
