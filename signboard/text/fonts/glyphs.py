"""What all fonts share: glyphs, the sizes that a font comes in, and the call to HarfBuzz."""

import re
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from signboard.base.errors import InputError
from signboard.base.frames import Bytes

MAX_GLYPH_SIDE = 1024  # In a font of bitmaps.
# Rows of capitals for an installed font beside small text. The first, an em of 13, keeps the
# strokes of Chinese apart. The others are for a panel that is too low for it.
LEGIBLE_ASCENTS = (9, 8, 7, 6, 5)


@dataclass(frozen=True, eq=False)
class Glyph:
    """A bitmap, its top left corner from the pen (right and up), and how far the pen moves on.

    `ink` is (rows, columns): how much of each pixel is covered, from 0 to 255. A glyph with colours
    of its own has them in `color`, (rows, columns, 3), already multiplied by that cover.
    """

    ink: Bytes
    left: int
    top: int
    advance: int
    color: Bytes | None = None

    @property
    def bottom(self) -> int:
        """The height of the lower edge above the baseline."""
        return self.top - len(self.ink)

    def trimmed(self) -> "Glyph":
        """The same glyph without empty rows and columns around it."""
        rows, columns = (np.flatnonzero(self.ink.any(axis)).tolist() for axis in (1, 0))
        if not rows:
            return blank(self.advance)
        box = np.s_[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        color = None if self.color is None else self.color[box]
        return Glyph(self.ink[box], self.left + columns[0], self.top - rows[0], self.advance, color)


def blank(advance: int) -> Glyph:
    """A glyph with no ink."""
    return Glyph(np.zeros((0, 0), np.uint8), 0, 0, advance)


def unpacked(rows: Bytes, width: int, depth: int) -> Bytes:
    """Ink from (rows, bytes) in which each pixel takes `depth` bits, the highest first."""
    bits = np.unpackbits(rows, axis=1)[:, : width * depth].reshape(len(rows), width, depth)
    levels = bits @ (1 << np.arange(depth))[::-1]
    return np.asarray(levels * 255 // (2**depth - 1), np.uint8)


class GlyphRun(NamedTuple):
    """Glyphs that have ink, each with the column and row (downwards) of its top left corner."""

    glyphs: list[tuple[Glyph, int, int]]
    advance: int


class Font(Hashable, Protocol):
    """One size of a font. Capitals reach `ascent` rows above the baseline, and tails `descent`."""

    ascent: int
    descent: int

    def shape(self, text: str, rtl: bool) -> GlyphRun:
        """Text of one script and direction, set from the origin to the right."""


class SizedFont(NamedTuple):
    """A font, how many times it is enlarged, and the panel's rows between its lines."""

    font: Font
    scale: int
    leading: int


class Family(Hashable, Protocol):
    """All the sizes of one font file. `colored` if its glyphs bring their own colours."""

    colored: bool

    def has(self, character: str) -> bool:
        """Whether there is a glyph for `character`."""

    def sizes(self, height: int, size: int | None) -> Iterable[SizedFont]:
        """Sizes to try on a panel of `height`, largest first; or those that `size` stands for."""

    def beside(self, ascent: int, descent: int) -> SizedFont:
        """The size that suits a line of another font."""


class Shaped(NamedTuple):
    """A glyph's number, and its movements in the font's units (right and up)."""

    number: int
    advance: int
    x_offset: int
    y_offset: int


def shape(harfbuzz_font: Any, text: str, rtl: bool) -> list[Shaped]:
    """The glyphs of `text` from left to right: joined, reordered, mirrored and kerned."""
    import uharfbuzz

    buffer = uharfbuzz.Buffer()
    buffer.add_str(text)
    buffer.direction = "rtl" if rtl else "ltr"
    buffer.guess_segment_properties()
    uharfbuzz.shape(harfbuzz_font, buffer)
    return [
        Shaped(info.codepoint, position.x_advance, position.x_offset, position.y_offset)
        for info, position in zip(buffer.glyph_infos, buffer.glyph_positions or (), strict=True)
        if info.codepoint  # Glyph 0 stands for none; what is missing was replaced beforehand.
    ]


def damaged(name: object, cause: object) -> InputError:
    """The error for a font file that cannot be read."""
    reason = re.sub(r"^FT_Exception: \((.*)\)$", r"\1", " ".join(str(cause).split()))
    return InputError(f"cannot use {name} as a font: it is damaged ({reason}); get it again")
