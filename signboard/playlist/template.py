"""Text with values in it, such as "Outside {outside:.0f}°". Nothing in it is ever evaluated."""

import re
from collections.abc import Mapping
from contextlib import suppress
from string import Formatter
from typing import NamedTuple

from signboard.base.errors import InputError

Value = str | int | float
Values = Mapping[str, Value]

MOST_CHARACTERS = 500  # of the result, like a message
_NAME = re.compile(r"\w[\w-]{0,63}")
# Python's format, with a width and a precision of at most two digits.
_FORMAT = re.compile(
    r"(?P<start>(?:.?[<>^])?[-+ ]?)(?P<rest>0?\d{0,2}[,_]?(?:\.\d{1,2})?)(?P<kind>[dfeg%s]?)"
)


def value_name(written: str) -> str:
    """Names have no letter case, like a playlist's keys."""
    if not _NAME.fullmatch(name := written.strip().casefold()):
        raise InputError(f"bad name {written[:70]!r}: use up to 64 letters, digits, _ and -")
    return name


class _Field(NamedTuple):
    name: str
    start: str  # of its format: the fill, the alignment and the sign
    rest: str
    kind: str

    @property
    def _needs_number(self) -> bool:
        """For a sign, a separator or leading zeros. Python would pad the text "5" to "500"."""
        return self.start.endswith(("+", "-", " ")) or bool(re.match(r"0|\d*[,_]", self.rest))

    def filled(self, value: Value) -> str | None:
        """None if it needs a number, and `value` is a word such as "unavailable"."""
        start, rest, kind = self.start, self.rest, self.kind
        if kind in ("", "s"):
            with suppress(ValueError):
                if not kind and isinstance(value, str) and self._needs_number:
                    value = _number(value)
                return format(str(value) if kind else value, start + rest + kind)
            with suppress(ValueError):  # Python takes a precision only for a float.
                return format(float(value), start + rest)
            return None
        with suppress(ValueError, OverflowError):
            whole = round(number := float(value))  # This refuses "nan" and "inf" too.
            if kind == "d":
                return format(whole, start + rest + kind)
            return format(number, f"{start}z{rest}{kind}")  # "z" keeps -0.2 from showing as -0.
        return None


class Template:
    def __init__(self, written: str) -> None:
        try:
            pieces = list(Formatter().parse(written))
        except ValueError:
            raise InputError("a brace has no partner; write {name}, or {{ for a brace") from None
        self._parts: list[str | _Field] = []
        for literal, name, spec, conversion in pieces:
            self._parts.append(literal)
            if name is not None:
                self._parts.append(_field(name, spec or "", conversion))

    def filled(self, values: Values, missing: str | None = None) -> str | None:
        """None if a value is missing or unusable, unless `missing` stands in for it."""
        text = ""
        for part in self._parts:
            if isinstance(part, str):
                text += part
                continue
            value = values.get(part.name)
            piece = None if value is None else part.filled(value)
            if piece is None and missing is None:
                return None
            text += str(missing if piece is None else piece)
        return text[:MOST_CHARACTERS]


def _number(text: str) -> int | float:
    """MQTT and forms send every number as text."""
    try:
        return int(text)
    except ValueError:
        return float(text)


def _field(name: str, spec: str, conversion: str | None) -> _Field:
    if not conversion and (match := _FORMAT.fullmatch(spec)):
        field = _Field(value_name(name), match["start"], match["rest"], match["kind"])
        if field.filled(0) is not None:
            return field
    raise InputError(
        f"bad format for {name!r}: write it like {{{name}}}, {{{name}:.1f}} or {{{name}:>3}}"
    )
