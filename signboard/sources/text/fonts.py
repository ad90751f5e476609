"""Fonts, which turn one line of text into a mask: pixel fonts, and outlines through FreeType."""

import io
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from signboard.frames import Bytes, Flags

REPLACEMENT = "\ufffd"


class Font(Protocol):
    """One size of a typeface. Every line that it draws is `height` high."""

    height: int

    def draw(self, line: str) -> Bytes:
        """How much of each pixel the line covers, from 0 to 255."""

    def width(self, line: str) -> int:
        """The width of what `draw` would give."""

    def has(self, character: str) -> bool:
        """Whether there is a glyph for `character`."""


@dataclass(frozen=True)
class Glyph:
    """A bitmap, its top left corner from the pen (right and up), and how far the pen moves on."""

    ink: Flags
    left: int
    top: int
    advance: int


class PixelFont:
    """A font of bitmaps, which is enlarged only by whole numbers."""

    def __init__(self, glyphs: Mapping[str, Glyph]) -> None:
        self._glyphs = glyphs
        self._ascent = max(glyph.top for glyph in glyphs.values())
        descent = max(len(glyph.ink) - glyph.top for glyph in glyphs.values())
        self.height = max(1, self._ascent + descent)
        gap = Glyph(np.zeros((0, 0), bool), 0, self._ascent, max(1, self.height // 3))
        self._space = glyphs.get(" ", gap)
        self._missing = glyphs.get(REPLACEMENT) or glyphs.get("?", gap)

    def has(self, character: str) -> bool:
        return character in self._glyphs

    def width(self, line: str) -> int:
        return self._set(line)[1]

    def draw(self, line: str) -> Bytes:
        placed, width = self._set(line)
        mask = np.zeros((self.height, width), np.uint8)
        for glyph, left in placed:
            rows, columns = glyph.ink.shape
            mask[self._ascent - glyph.top :, left:][:rows, :columns][glyph.ink] = 255
        return mask

    def _set(self, line: str) -> tuple[list[tuple[Glyph, int]], int]:
        """Each glyph with the column of its left edge, and the width of them all."""
        placed, pen = [], 0
        for character in line:
            # Joiners, soft hyphens and variation selectors take no room.
            if is_invisible(character) and not character.isspace():
                continue
            other = self._space if character.isspace() else self._missing
            glyph = self._glyphs.get(character, other)
            placed.append((glyph, pen + glyph.left))
            pen += glyph.advance
        start = min([0, *(left for _, left in placed)])
        end = max([0, *(left + glyph.ink.shape[1] for glyph, left in placed)])
        return [(glyph, left - start) for glyph, left in placed], end - start


class OutlineFont:
    """A TrueType or OpenType font, with smooth edges."""

    def __init__(self, data: bytes, size: int) -> None:
        self._font = ImageFont.truetype(io.BytesIO(data), size)
        self.height = 3 * size  # Accents and tails reach well past the size that a font declares.

    def has(self, character: str) -> bool:
        # FreeType draws whatever is missing as it draws this code, which no font may define.
        return not np.array_equal(self.draw(character), self.draw("\U0010ffff"))

    def width(self, line: str) -> int:
        left, _, right, _ = self._font.getbbox(line, anchor="ls")
        return int(right - left)

    def draw(self, line: str) -> Bytes:
        left, _, right, _ = self._font.getbbox(line, anchor="ls")
        image = Image.new("L", (int(right - left), self.height))
        ImageDraw.Draw(image).text((-left, self.height * 2 // 3), line, 255, self._font, "ls")
        return np.asarray(image)


def is_invisible(character: str) -> bool:
    """Whether `character` needs no glyph."""
    selector = "\ufe00" <= character <= "\ufe0f"
    return selector or character.isspace() or unicodedata.category(character) == "Cf"
