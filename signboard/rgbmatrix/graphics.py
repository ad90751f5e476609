"""Text, lines and circles, pixel for pixel as rpi-rgb-led-matrix draws them."""

import math
import os
from functools import lru_cache
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import numpy as np

from signboard.base.frames import Flags
from signboard.rgbmatrix.canvas import Canvas, byte
from signboard.text.fonts.bdf import Bdf, read_bdf

__all__ = ["Color", "DrawCircle", "DrawLine", "DrawText", "Font"]

_REPLACEMENT = 0xFFFD
# A program draws the same few texts in every frame. Each font keeps this many ready.
_KEPT_TEXTS = 256
# A line's slope is cut to this many binary places, which decides the pixel where it steps.
_SLOPE_BITS = 16
_QUADRANTS = np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)], np.int64)


class Color:
    """Each of the three is from 0 to 255."""

    __slots__ = "blue", "green", "red"
    red: int
    green: int
    blue: int

    def __init__(self, red: float = 0, green: float = 0, blue: float = 0) -> None:
        for name, level in ("red", red), ("green", green), ("blue", blue):
            setattr(self, name, level)

    def __setattr__(self, name: str, level: float) -> None:
        super().__setattr__(name, byte(level))

    def __repr__(self) -> str:
        return f"Color({self.red}, {self.green}, {self.blue})"


class _Stencil(NamedTuple):
    """A text's ink, its top left corner from the pen (right and up), and how far the pen moves."""

    ink: Flags
    left: int
    top: int
    advance: int


class Font:
    """A BDF font. Until one is loaded it has no characters."""

    __slots__ = "_bdf", "_glyph", "_stencil"

    def __init__(self) -> None:
        self._bdf: Bdf | None = None
        self._forget()

    def LoadFont(self, file: str | os.PathLike[str]) -> None:
        self._bdf = read_bdf(Path(file).expanduser())
        self._forget()

    @property
    def height(self) -> int:
        return self._bdf.height if self._bdf else -1

    @property
    def baseline(self) -> int:
        """How many of its rows are above the baseline."""
        return self._bdf.baseline if self._bdf else 0

    def CharacterWidth(self, char: float) -> int:
        """The advance of the character with this code, or -1 if the font lacks it."""
        return glyph.advance if (glyph := self._glyph(int(char))) else -1

    def DrawGlyph(self, c: Canvas, x: float, y: float, color: Color, char: float) -> int:
        """Draw the character with this code, as `DrawText` would."""
        return self._draw(c, x, y, color, chr(int(char)))

    def _draw(self, canvas: Canvas, x: float, y: float, color: Color, text: str) -> int:
        ink, left, top, advance = self._stencil(text)
        canvas._frame._stencil(ink, int(x) + left, int(y) - top, _channels(color))
        return advance

    def _forget(self) -> None:
        self._glyph = lru_cache(None)(self._bdf.glyph if self._bdf else lambda code: None)
        self._stencil = lru_cache(_KEPT_TEXTS)(self._set)

    def _set(self, text: str) -> _Stencil:
        """Glyph after glyph, unshaped, and each cut off where the next begins."""
        found = (self._glyph(ord(each)) or self._glyph(_REPLACEMENT) for each in text)
        glyphs = [glyph for glyph in found if glyph]
        top = max((glyph.top for glyph in glyphs), default=0)
        bottom = min((glyph.bottom for glyph in glyphs), default=0)
        pens = [0, *accumulate(glyph.advance for glyph in glyphs)]
        left = min([0, *(pen + glyph.left for pen, glyph in zip(pens, glyphs, strict=False))])
        ink = np.zeros((top - bottom, max(pens) - left), np.uint8)
        for pen, glyph in zip(pens, glyphs, strict=False):
            part = glyph.ink[:, : max(glyph.advance - glyph.left, 0)]
            row, column = top - glyph.top, pen + glyph.left - left
            ink[row : row + len(part), column : column + part.shape[1]] |= part
        return _Stencil(ink > 127, left, top, pens[-1])


def DrawText(c: Canvas, f: Font, x: float, y: float, color: Color, text: str) -> int:
    """Draw `text` with the row `y` just below its capitals. Returns how far the pen has moved."""
    return f._draw(c, x, y, color, text.partition("\0")[0])


def DrawLine(c: Canvas, x1: float, y1: float, x2: float, y2: float, color: Color) -> None:
    """Draw a line that includes both ends."""
    frame, ends = c._frame, [(int(x1), int(y1)), (int(x2), int(y2))]
    steep = abs(ends[1][1] - ends[0][1]) > abs(ends[1][0] - ends[0][0])
    (first, start), (last, end) = sorted(point[::-1] if steep else point for point in ends)
    slope = int(((end - start) << _SLOPE_BITS) / max(last - first, 1))
    along = np.arange(max(first, 0), min(last + 1, frame.height if steep else frame.width))
    across = start + (((along - first) * slope + 2**_SLOPE_BITS // 2) >> _SLOPE_BITS)
    xs, ys = (across, along) if steep else (along, across)
    frame._plot(xs, ys, _channels(color))


def DrawCircle(c: Canvas, x: float, y: float, r: float, color: Color) -> None:
    """Draw the outline of a circle."""
    radius, octant = int(r), []
    for step in range(radius + 1):
        room = radius * (radius - 1) - step * step
        reach = min(1 + math.isqrt(room), radius) if room >= 0 else -1
        if reach < step:
            break
        octant += [(step, reach), (reach, step)]
    quarter = np.array(octant, np.int64).reshape(-1, 1, 2)
    xs, ys = (quarter * _QUADRANTS).reshape(-1, 2).T
    c._frame._plot(xs + int(x), ys + int(y), _channels(color))


def _channels(color: Color) -> tuple[int, int, int]:
    if not isinstance(color, Color):
        raise TypeError(f"expected a graphics.Color, not {color!r}")
    return color.red, color.green, color.blue
