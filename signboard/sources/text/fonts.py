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
    """One size of a typeface."""

    def draw(self, line: str) -> Bytes:
        """How much of each pixel the line covers, from 0 to 255. All lines are equally high."""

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
        self._height = max(1, self._ascent + descent)
        gap = Glyph(np.zeros((0, 0), bool), 0, self._ascent, max(1, self._height // 3))
        self._space = glyphs.get(" ", gap)
        self._missing = glyphs.get(REPLACEMENT) or glyphs.get("?", gap)

    def has(self, character: str) -> bool:
        return character in self._glyphs

    def draw(self, line: str) -> Bytes:
        placed, pen = [], 0
        for character in line:
            # Joiners, soft hyphens and variation selectors take no room.
            if is_invisible(character) and not character.isspace():
                continue
            other = self._space if character.isspace() else self._missing
            glyph = self._glyphs.get(character, other)
            placed.append((glyph.ink, pen + glyph.left, self._ascent - glyph.top))
            pen += glyph.advance
        start = min([0, *(left for _, left, _ in placed)])
        end = max([0, *(left + ink.shape[1] for ink, left, _ in placed)])
        mask = np.zeros((self._height, end - start), np.uint8)
        for ink, left, top in placed:
            mask[top : top + ink.shape[0], left - start : left - start + ink.shape[1]][ink] = 255
        return mask


class OutlineFont:
    """A TrueType or OpenType font, with smooth edges."""

    def __init__(self, data: bytes, size: int) -> None:
        self._font = ImageFont.truetype(io.BytesIO(data), size)
        self._size = size

    def has(self, character: str) -> bool:
        # FreeType draws whatever is missing as it draws this code, which no font may define.
        return not np.array_equal(self.draw(character), self.draw("\U0010ffff"))

    def draw(self, line: str) -> Bytes:
        left, _, right, _ = self._font.getbbox(line, anchor="ls")
        # Stacked accents and long tails reach well past the size that a font declares.
        image = Image.new("L", (int(right - left), 3 * self._size))
        ImageDraw.Draw(image).text((-left, 2 * self._size), line, 255, self._font, "ls")
        return np.asarray(image)


def is_invisible(character: str) -> bool:
    """Whether `character` needs no glyph."""
    selector = "\ufe00" <= character <= "\ufe0f"
    return selector or character.isspace() or unicodedata.category(character) == "Cf"
