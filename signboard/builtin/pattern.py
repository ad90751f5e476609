"""The wiring test pattern. Each kind of mistake spoils it in a way of its own.

The corners are red, green, blue and white in reading order, and the F has no symmetry, so both
show turning and mirroring. A wrong serpentine setting shreds the F. The border, which is whole
only if tiles are in order, has a dot that runs round it clockwise. R, G and B are each in the
colour that they name, over ramps that show gamma and the darkest level that lights.

On a wall, each tile has the border, the corners and the dot to itself, round its number.
"""

from dataclasses import replace

import numpy as np

from signboard.base.frames import Bytes
from signboard.base.sizes import Size
from signboard.media.cropping import Box
from signboard.media.source import Color, Settings, Source, drawn, filled, frames_in

SECONDS = 10.0
LAPS = 2

_PRIMARIES = {"R": (255, 0, 0), "G": (0, 255, 0), "B": (0, 0, 255)}
_WHITE, _YELLOW, _BORDER = (255, 255, 255), (255, 255, 0), (64, 64, 64)
# The letters are 3 by 5, smaller than the text font's, so that all four fit a 16x16 panel.
_LETTERS = {
    "F": "### #.. ##. #.. #..",
    "R": "##. #.# ##. #.# #.#",
    "G": ".## #.. #.# #.# .##",
    "B": "##. #.# ##. #.# ##.",
    "0": "### #.# #.# #.# ###",
    "1": ".#. ##. .#. .#. ###",
    "2": "### ..# ### #.. ###",
    "3": "### ..# .## ..# ###",
    "4": "#.# #.# ### ..# ..#",
    "5": "### #.. ### ..# ###",
    "6": "### #.. ### #.# ###",
    "7": "### ..# .#. .#. .#.",
    "8": "### #.# ### #.# ###",
    "9": "### #.# ### ..# ###",
}
_LABELS_WIDTH, _LETTER_HEIGHT = 11, 5


def open_pattern(settings: Settings) -> Source:
    """The pattern, for `SECONDS`."""

    def on_wall(tiles: list[Box]) -> Source:
        picture = filled(settings.panel, (0, 0, 0))
        for number, tile in enumerate(tiles, 1):
            picture[tile.slices] = _picture(tile.size, number)
        return _with_dots(picture, tiles, settings.rate)

    whole = _with_dots(_picture(settings.panel), [Box(0, 0, *settings.panel)], settings.rate)
    return replace(whole, on_wall=on_wall)


def _with_dots(picture: Bytes, boxes: list[Box], rate: float) -> Source:
    laps, count = [_border(box) for box in boxes], frames_in(SECONDS, rate)

    def draw(number: int) -> Bytes:
        rgb = picture.copy()
        for lap in laps:
            x, y = lap[number * LAPS * len(lap) // count % len(lap)]
            if tuple(rgb[y, x]) == _BORDER:  # It passes behind the corners.
                rgb[y, x] = _YELLOW
        return rgb

    return drawn("pattern:", draw, count, rate)


def _border(box: Box) -> list[tuple[int, int]]:
    right, bottom = box.size[0] - 1, box.size[1] - 1
    there = [(x, 0) for x in range(right + 1)] + [(right, y) for y in range(1, bottom)]
    back = [(right - x, bottom - y) for x, y in there]
    return [(box.left + x, box.top + y) for x, y in there + back]


def _picture(size: Size, number: int | None = None) -> Bytes:
    rgb = filled(size, _BORDER)
    rgb[1:-1, 1:-1] = 0
    margin = max(1, min(size) // 8)
    inside = rgb[margin:-margin, margin:-margin]
    if number is None:
        _fill_inside(inside)
    elif not _stamp(inside, str(number), _YELLOW):
        _stamp(rgb, str(number), _YELLOW)
    corner = max(1, min(size) // 10)
    first, last = slice(corner), slice(-corner, None)
    places = ((first, first), (first, last), (last, first), (last, last))
    for place, color in zip(places, (*_PRIMARIES.values(), _WHITE), strict=True):
        rgb[place] = color
    return rgb


def _fill_inside(area: Bytes) -> None:
    height, width, _ = area.shape
    if width >= 2 * _LABELS_WIDTH:
        _stamp(area[:, : width // 3], "F", _YELLOW)
        labels, ramps = np.split(area[:, width // 3 + 1 :], [max(_LETTER_HEIGHT, height // 2)])
    elif width >= _LABELS_WIDTH and height > 2 * _LETTER_HEIGHT:
        labels, below = np.split(area, [height // 2])
        _stamp(below[:, : width // 3], "F", _YELLOW)
        ramps = below[:, width // 3 + 1 :]
    else:
        _stamp(area[:, : width * 2 // 3], "F", _YELLOW)
        for band, color in zip(np.array_split(area, 3), _PRIMARIES.values(), strict=True):
            band[:, width * 2 // 3 + 1 :] = color
        return
    for part, (letter, color) in zip(np.array_split(labels, 3, 1), _PRIMARIES.items(), strict=True):
        _stamp(part[:, : max(3, part.shape[1] - 1)], letter, color)
    rows = len(ramps) // 4
    levels = np.linspace(0, 1, ramps.shape[1] + 1)[1:, None]
    for number, color in enumerate((*_PRIMARIES.values(), _WHITE)):
        ramps[len(ramps) - (4 - number) * rows :][:rows] = np.rint(levels * color)


def _stamp(area: Bytes, text: str, color: Color) -> bool:
    """Draw `text` in the middle of `area`, as large as it fits. False if it does not fit."""
    lines = zip(*(_LETTERS[letter].split() for letter in text), strict=True)
    ink = np.array([list(".".join(line)) for line in lines]) == "#"
    scale = min(area.shape[0] // ink.shape[0], area.shape[1] // ink.shape[1])
    rows, columns = np.nonzero(ink.repeat(scale, 0).repeat(scale, 1))
    top, left = (np.subtract(area.shape[:2], np.multiply(ink.shape, scale))) // 2
    area[rows + top, columns + left] = color
    return len(rows) > 0
