"""WLED's ledmap.json: the LED for each pixel, with gaps, repeats and length as WLED takes them."""

import json
import logging
import os
import re
from typing import Any

import numpy as np

from signboard.base.errors import InputError
from signboard.base.frames import Longs
from signboard.base.sizes import MAX_SIDE, Size, check_size
from signboard.base.textfile import read_text

NO_LED = -1
# WLED counts LEDs in 16 bits, and takes this number and any above it for a gap.
WLED_GAP = 0xFFFF

# A string, which is kept; or a comment, a code fence or a last comma, which people leave in.
_STRING_OR_LITTER = re.compile(
    r'("(?:[^"\\\n]|\\.)*+"?)|//.*|```\w*|/\*[\s\S]*?\*/|(?<=[\d\]"]),(?=\s*[\]}])'
)
# The second byte of such a letter would be taken for an escape.
_SHIFT_JIS_LETTER = re.compile(r"[\x81-\x9f]\\")


def read_ledmap(path: str | os.PathLike[str]) -> Longs:
    """The LED for each pixel, or NO_LED: (H, W) if the file gives a size, and otherwise flat."""
    text = read_text(path, legacy="latin-1")  # Only the map's name, which is not used, has letters.
    try:
        fields = _fields(text)
        leds = _numbers(fields["map"])
        size = _size(fields, len(leds))
    except InputError as error:
        raise InputError(f"cannot use the LED map {path}: {error}") from None
    return completed(leds, size) if size else leds


def completed(leds: Longs, size: Size) -> Longs:
    """A flat map as (H, W), with no LED at two pixels.

    Pixels past the map's end go to the LED of their own number. Of those that share an LED, the
    last has it.
    """
    table = np.arange(size[0] * size[1])
    if len(leds) != len(table):
        logging.getLogger("signboard").warning(
            "the LED map has %d entries for %dx%d pixels, so %s; if that is wrong, check the size",
            len(leds),
            *size,
            "the rest stay in order" if len(leds) < len(table) else "the rest are left out",
        )
    table[: len(leds)] = leds[: len(table)]
    numbers, from_the_end = np.unique(table[::-1], return_index=True)
    table[:] = NO_LED
    table[len(table) - 1 - from_the_end] = numbers
    return table.reshape(size[1], size[0])


def _fields(text: str) -> dict[str, Any]:
    text = _SHIFT_JIS_LETTER.sub("??", text)
    # Blanks keep the lines and columns of an error where they are.
    text = _STRING_OR_LITTER.sub(lambda found: found[1] or re.sub(".", " ", found[0]), text)
    try:
        document = json.loads(text, object_pairs_hook=_in_any_case)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: {error.msg}") from None
    except RecursionError:
        raise InputError("it is nested too deeply") from None
    except ValueError as error:  # Ours, or a number of thousands of digits.
        raise InputError(str(error)) from None
    fields = document if isinstance(document, dict) else {"map": document}
    rows = fields.get("map")
    if not isinstance(rows, list):
        raise InputError('expected {"width": W, "height": H, "map": [...]}')
    if rows and all(isinstance(row, list) and len(row) == len(rows[0]) for row in rows):
        flat = [led for row in rows for led in row]
        return {"width": len(rows[0]), "height": len(rows), **fields, "map": flat}
    return fields


def _in_any_case(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        name = key.strip().casefold()
        if name in fields and fields[name] != value:
            raise InputError(f"{key!r} is given twice")
        if value is not None:
            fields[name] = value
    return fields


def _numbers(items: list[Any]) -> Longs:
    first_gap = WLED_GAP if len(items) <= WLED_GAP else MAX_SIDE**2
    leds = [_whole(item, f"item {place} of the map") for place, item in enumerate(items, 1)]
    leds = [led if 0 <= led < first_gap else NO_LED for led in leds]
    if max(leds, default=NO_LED) == NO_LED:
        raise InputError("the map names no LED")
    return np.array(leds, np.int64)


def _size(fields: dict[str, Any], count: int) -> Size | None:
    width, height = (
        _whole(fields[key], f'"{key}"') if key in fields else None for key in ("width", "height")
    )
    if width is not None and height is not None:
        return check_size((width, height))
    side = height if width is None else width
    if side is None:
        return None
    if side <= 0 or count % side:
        raise InputError(f'{count} entries make no lines of {side}: give both "width" and "height"')
    return check_size((count // side, side) if width is None else (side, count // side))


def _whole(value: object, what: str) -> int:
    if isinstance(value, str) and re.fullmatch(r"\s*[+-]?\d{1,18}\s*", value):
        return int(value)
    if type(value) is int or (type(value) is float and value.is_integer()):
        return int(value)
    raise InputError(f"{what} is {json.dumps(value)[:40]}; expected a whole number")
