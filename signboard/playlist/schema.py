"""Read a playlist's TOML, and check every key and value in it."""

import re
import tomllib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from signboard.base.choices import FITS, SCROLLS, choose
from signboard.base.errors import InputError, MissingError
from signboard.base.textfile import read_western_text
from signboard.media.cropping import parse_crop
from signboard.media.source import MAX_FPS, check_positive, parse_color
from signboard.playlist import values
from signboard.playlist.dates import parse_bound, parse_days
from signboard.playlist.template import Template
from signboard.playlist.transitions import TRANSITIONS
from signboard.text import check_font_size, check_speed, choose_align

Table = dict[str, Any]
Checks = Mapping[str, Callable[[Any], object]]

DEFAULT_CLOCK = "%H:%M"
# Copying from a web page brings odd spaces and a code fence along. In a string they are meant.
_PASTED = re.compile(
    r'(?P<kept>"""(?:\\.|[^\\])*?"{3,5}|"(?:\\.|[^"\\\n])*"'
    r"|'''.*?'{3,5}|'[^'\n]*'|#[^\n]*)"
    r"|[\u00a0\u2000-\u200f\u202f\u3000\ufeff]|^```\w*$",
    re.S | re.M,
)
_ITEM_HEADER = re.compile(r"^[ \t]*\[\[[ \t]*items?[ \t]*\]\]", re.I | re.M)


class Document(NamedTuple):
    """A playlist's checked keys: those above the first table, and each table's own."""

    top: Table
    items: list[Table]
    hours: list[Table]
    written: (
        Table  # the whole of it with its values unchecked, and its keys in their usual spelling
    )


def _scroll(value: Any) -> str:
    if isinstance(value, bool):
        return "left" if value else "none"
    return choose("scroll", value, SCROLLS)


def _speed(value: object) -> float:
    return check_speed(values.number(value, "px/s"))


def _clock(value: object) -> str:
    return DEFAULT_CLOCK if str(value).casefold() == "true" else values.string(value)


CONTENT_KEYS: Checks = {
    "file": values.path,
    "text": values.string,
    "clock": _clock,
    "template": lambda value: Template(values.string(value)),
}
SCHEDULE_KEYS: Checks = {"from": parse_bound, "until": parse_bound, "days": parse_days}
# At the top of a playlist, these are defaults for every item.
ITEM_KEYS: Checks = {
    "duration": values.duration,
    "transition": lambda value: TRANSITIONS[choose("transition", value, TRANSITIONS)],
    "transition_duration": values.duration_or_zero,
    "fit": lambda value: choose("fit", value, FITS),
    "crop": parse_crop,
    "background": parse_color,
    "color": parse_color,
    "font": values.paths,
    "font_size": lambda value: check_font_size(values.number(value, "px")),
    "scroll": _scroll,
    "speed": _speed,
    "align": choose_align,
    "ticker": values.string,
    "ticker_color": parse_color,
    "ticker_speed": _speed,
    **SCHEDULE_KEYS,
}
_HOURS_KEYS: Checks = {"brightness": values.percent, **SCHEDULE_KEYS}
_SHOW_KEYS: Checks = {
    "loop": values.switch,
    "fps": lambda value: check_positive("fps", values.number(value, "fps"), MAX_FPS),
    "item": lambda value: value,
    "hours": lambda value: value,
}
_SPELLINGS = {"items": "item", "hour": "hours", "day": "days", "fonts": "font"}
# Guesses that are spelt nothing like the key that they mean.
_MEANT = {
    **dict.fromkeys(("image", "picture", "video", "path", "source", "src"), "file"),
    **dict.fromkeys(("seconds", "time", "length"), "duration"),
    **dict.fromkeys(("start", "begin", "after"), "from"),
    **dict.fromkeys(("to", "till", "end", "stop", "before"), "until"),
    **dict.fromkeys(("date", "dates", "weekdays"), "days"),
    "repeat": "loop",
}
_HOMES = {
    **dict.fromkeys([*CONTENT_KEYS, *ITEM_KEYS], "under a line that says [[item]]"),
    **dict.fromkeys(_SHOW_KEYS, "above the first [[item]] or [[hours]]"),
    "brightness": "under a line that says [[hours]]",
}


@contextmanager
def located(place: str) -> Iterator[None]:
    """Begin the message of any refusal with `place`."""
    try:
        yield
    except MissingError as error:
        raise MissingError(f"{place}: {error}") from None
    except (InputError, TypeError) as error:
        raise InputError(f"{place}: {error}") from None


def read_playlist(path: Path, warn: Callable[[str], None]) -> Document:
    return check_playlist(_parse(path, warn), str(path))


def check_playlist(table: Table, name: str) -> Document:
    top_keys = {**_SHOW_KEYS, **ITEM_KEYS}
    top = _checked(table, top_keys, name)
    items, hours = top.pop("item", []), top.pop("hours", [])
    if not (items and _are_tables(items)):
        raise InputError(f"{name} has no items; begin each with a line that says [[item]]")
    hours = [hours] if isinstance(hours, dict) else hours
    if not _are_tables(hours):
        raise InputError(f"{name}: begin each span of hours with a line that says [[hours]]")
    checked = [_item(each, f"{name}, item {number}") for number, each in enumerate(items, 1)]
    written = {_key(key, top_keys): value for key, value in table.items()}
    written["item"] = [
        dict(zip(keys, each.values(), strict=True))
        for keys, each in zip(checked, items, strict=True)
    ]
    return Document(
        top,
        checked,
        [_hours(each, f"{name}, hours {number}") for number, each in enumerate(hours, 1)],
        written,
    )


def _are_tables(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(table, dict) for table in value)


def _item(table: Table, place: str) -> Table:
    item = _checked(table, {**CONTENT_KEYS, **ITEM_KEYS}, place)
    if len(kinds := [key for key in CONTENT_KEYS if key in item]) != 1:
        found = " and ".join(kinds) or "nothing to show"
        raise InputError(f"{place} has {found}; give it one of {', '.join(CONTENT_KEYS)}")
    return item


def _hours(table: Table, place: str) -> Table:
    hours = _checked(table, _HOURS_KEYS, place)
    if "brightness" not in hours:
        raise InputError(f'{place} has no brightness; give it one in per cent, or "off"')
    return hours


def _checked(table: Table, checks: Checks, place: str) -> Table:
    checked: Table = {}
    for written, value in table.items():
        with located(place):
            key = _key(written, checks)
            if key in checked:
                raise InputError(f"key {key!r} is given in two spellings; use one")
        with located(f"{place}, key {key!r}"):
            checked[key] = checks[key](value)
    return checked


def _key(written: str, checks: Checks) -> str:
    name = values.usual_key(written)
    name = _SPELLINGS.get(name, name)
    meant = _MEANT.get(name, name)
    if meant != name and meant in checks:
        raise InputError(f"unknown key {written!r}: did you mean {meant!r}?")
    if meant not in checks and meant in _HOMES:
        raise InputError(f"key {meant!r} belongs {_HOMES[meant]}; move it")
    return choose("key", name, checks)


def _parse(path: Path, warn: Callable[[str], None]) -> Table:
    text = _PASTED.sub(lambda found: found["kept"] or " ", read_western_text(path, warn))
    try:
        table = tomllib.loads(text)
        if sum(key.casefold() in ("item", "items") for key in table) > 1:
            # TOML keeps a list for each spelling, which loses the items' order.
            table = tomllib.loads(_ITEM_HEADER.sub("[[item]]", text))
    except RecursionError:
        raise InputError(f"{path} is nested too deeply to be a playlist; check it") from None
    except ValueError as error:
        at = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(at[1]) - 1] if at else text.rstrip().rpartition("\n")[2]
        raise InputError(f"{path} is not valid TOML: {error}; {_advice(line)}") from None
    return table


def _advice(line: str) -> str:
    if re.search("[\u201c\u201d\u201e\u2018\u2019]", line):
        return 'use straight quotes ("), not curly ones'
    if "\\" in line:
        return "put a path that has backslashes in single quotes, or write it with /"
    if bare := re.fullmatch(r"\s*(\w+)\s*=\s*(\d[\d.]*[a-z:%][^\"'#]*?)\s*", line, re.I):
        return f'put the value in quotes: {bare[1]} = "{bare[2]}"'
    return 'write each line like text = "Hello", duration = 2.5 or loop = true'
