"""Fonts of bitmaps, which are enlarged only by whole numbers."""

import unicodedata
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np

from signboard.base.frames import Bytes
from signboard.text.fonts.glyphs import Font, Glyph, GlyphRun, SizedFont, blank, shape

ABOVE = 230  # Unicode's combining class for a mark over its letter.
_OVERLAY = 1
_THAI_TONE = 107  # It goes over the vowel that is over its letter.
_ARABIC_FORMS = range(0xFE80, 0xFEF5)


class PixelFont:
    """The glyph that `load` gives for each of `characters`, none above `top` or below `bottom`.

    Marks that pile up may leave those rows, unless the font is `confined` to them.
    """

    def __init__(
        self,
        characters: Collection[str],
        load: Callable[[str], Glyph],
        top: int,
        bottom: int,
        confined: bool = False,
    ) -> None:
        self.height = max(1, top - bottom)
        self.characters, self._load, self._top, self._bottom = characters, load, top, bottom
        self._headroom = 0 if confined else self.height // 3
        self._stand_ins = _isolated_forms(characters)
        self.glyph = cache(self._glyph)
        capital, tail = (self.glyph(letter) if self.has(letter) else blank(0) for letter in "Hg")
        self.ascent = capital.top if capital.top > 0 else max(1, top)
        self.descent = max(0, -tail.bottom if capital.top > 0 else -bottom)

    def has(self, character: str) -> bool:
        """Whether there is a glyph for `character`. A space is made up if need be."""
        return character in self.characters or character in self._stand_ins or character == " "

    def shape(self, text: str, rtl: bool) -> GlyphRun:
        """With no tables to go by, HarfBuzz joins Arabic from the font's presentation forms."""
        shaped = shape(self._harfbuzz, text, rtl)
        letters: list[tuple[int, list[tuple[Glyph, int, int]]]] = []
        for code, advance, _, _ in reversed(shaped) if rtl else shaped:
            glyph = self.glyph(chr(code))
            if not (letters and _is_mark(chr(code), glyph, advance)):
                letters.append((advance, [(glyph, glyph.left, -glyph.top)]))
            elif glyph.ink.size:
                letters[-1][1].append(self._attached(chr(code), letters[-1][1]))
        placed, pen = [], 0
        for advance, parts in reversed(letters) if rtl else letters:
            placed += [(glyph, pen + x, y) for glyph, x, y in parts if glyph.ink.size]
            pen += advance
        return GlyphRun(placed, pen)

    def draw(self, label: str) -> Bytes:
        """A label in the font's own characters, as a mask that is `height` high."""
        placed = self.shape(label, rtl=False).glyphs
        mask = np.zeros((self.height, max(x + g.ink.shape[1] for g, x, _ in placed)), np.uint8)
        for glyph, x, y in placed:
            mask[self._top + y :, x:][: len(glyph.ink), : glyph.ink.shape[1]] |= glyph.ink
        return mask

    def _glyph(self, character: str) -> Glyph:
        character = self._stand_ins.get(character, character)
        if character not in self.characters:
            return blank(max(1, self.height // 3))
        return self._load(character).trimmed()

    @cached_property
    def _harfbuzz(self) -> Any:
        """A font with no tables, in which a glyph's number is its code point."""
        import uharfbuzz

        functions = uharfbuzz.FontFuncs()
        functions.set_nominal_glyph_func(lambda _, code, __: code if self.has(chr(code)) else 0)
        functions.set_glyph_h_advance_func(lambda _, code, __: self._advance(chr(code)))
        font = uharfbuzz.Font(uharfbuzz.Face(b""))
        font.funcs = functions
        font.scale = self.height, self.height  # Wide and thin spaces are shares of this.
        return font

    def _advance(self, character: str) -> int:
        try:
            return self.glyph(character).advance
        except ValueError:  # It cannot pass through HarfBuzz, and is raised again by `shape`.
            return 0

    def _attached(
        self, character: str, under: Sequence[tuple[Glyph, int, int]]
    ) -> tuple[Glyph, int, int]:
        """A mark on the letter that begins `under`, moved clear of it and of earlier marks."""
        mark, letter = self.glyph(character), under[0][0]
        x, y = mark.left, -mark.top
        if 2 * mark.left + mark.ink.shape[1] <= 0:  # It is drawn to reach back over its letter.
            x += letter.advance
        elif mark.advance:  # It is drawn in a cell of its own.
            x += (letter.advance - mark.advance) // 2
        kind = unicodedata.combining(character)
        touched = [part for part in under if _collide(part, (mark, x, y))]
        if kind == ABOVE:
            touched = list(under)
        elif kind == _THAI_TONE:
            touched += under[1:]
        if not touched or kind == _OVERLAY or unicodedata.category(character) == "Me":
            return mark, x, y
        if 2 * mark.bottom >= self.ascent:
            clear = min(row for _, _, row in touched) - 1 - len(mark.ink)
            return mark, x, min(y, max(clear, -self._top - self._headroom))
        if mark.top <= 0:
            clear = max(row + len(glyph.ink) for glyph, _, row in touched) + 1
            return mark, x, max(y, min(clear, self._headroom - self._bottom - len(mark.ink)))
        return mark, x, y


def _is_mark(character: str, glyph: Glyph, advance: int) -> bool:
    """HarfBuzz also makes one mark out of two, which Unicode files as a letter."""
    return unicodedata.category(character) in ("Mn", "Me") or (not advance and glyph.ink.size > 0)


def _collide(*parts: tuple[Glyph, int, int]) -> bool:
    first, second = (
        {(row + y, column + x) for row, column in np.argwhere(glyph.ink).tolist()}
        for glyph, x, y in parts
    )
    return not first.isdisjoint(second)


def _isolated_forms(characters: Collection[str]) -> dict[str, str]:
    """For the Arabic letters that a font has only as presentation forms, the form on its own."""
    forms = (chr(code) for code in _ARABIC_FORMS if chr(code) in characters)
    isolated = (form for form in forms if unicodedata.decomposition(form).startswith("<isolated>"))
    letters = {unicodedata.normalize("NFKC", form): form for form in isolated}
    return {letter: form for letter, form in letters.items() if letter not in characters}


class Strike:
    """A font that is sharp at whole multiples, with its font size and the rows it needs."""

    def __init__(self, font: Font, size: float, rows: int) -> None:
        self.font, self.size, self.rows = font, size, max(1, rows)

    def sized(self, scale: float) -> SizedFont:
        """The whole multiple at or below `scale`, and at least the font's own size."""
        whole = max(1, int(scale))
        return SizedFont(self.font, whole, whole)


class PixelFamily:
    """A font that was drawn at one size, or at a few."""

    colored = False

    def __init__(self, strikes: Sequence[Strike], has: Callable[[str], bool]) -> None:
        # Of two ways to reach one size, the finer drawing comes first.
        self._strikes = sorted(strikes, key=lambda strike: -strike.size)
        self._has = has

    def has(self, character: str) -> bool:
        return self._has(character)

    def sizes(self, height: int, size: int | None) -> Iterable[SizedFont]:
        if size:
            return [self._largest(size, lambda strike: strike.size)]
        multiples = [
            (strike, scale)
            for strike in self._strikes
            for scale in range(height // strike.rows, 0, -1)
        ] or [(self._strikes[-1], 1)]
        multiples.sort(key=lambda multiple: -multiple[0].size * multiple[1])
        return [strike.sized(scale) for strike, scale in multiples]

    def beside(self, ascent: int, descent: int) -> SizedFont:
        return self._largest(ascent, lambda strike: strike.font.ascent)

    def _largest(self, most: int, measure: Callable[[Strike], float]) -> SizedFont:
        fitting = [strike for strike in self._strikes if measure(strike) <= most]
        best = min(fitting or self._strikes[-1:], key=lambda strike: most % measure(strike))
        return best.sized(most / measure(best))


def family_of(font: PixelFont) -> PixelFamily:
    """The family of a font that has only one size."""
    return PixelFamily([Strike(font, font.height, font.height)], font.has)
