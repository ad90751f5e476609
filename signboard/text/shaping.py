"""From a line of text to placed glyphs, in the same steps for every kind of font.

The line is cut into runs of one direction, script and font; these are put in the order in
which they are seen; and each is shaped by its font.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from itertools import groupby
from typing import NamedTuple

from signboard.text.characters import TextLine, clusters, is_invisible, levels, script
from signboard.text.fonts.glyphs import LEGIBLE_ASCENTS, Family, Font, Glyph, GlyphRun, SizedFont
from signboard.text.typefaces import Choice, Typeface

DIGIT_SPACE = "\u2007"  # A blank as wide as a digit.
_REMEMBERED = 1024  # Lines and runs. A clock brings a new line every second.
_MOST_NAMED = 8


class PlacedGlyph(NamedTuple):
    """A glyph, how many times it is enlarged, and its edges in the panel's pixels."""

    glyph: Glyph
    scale: int
    left: int
    top: int
    right: int
    bottom: int


@dataclass(frozen=True)
class SetLine:
    """Glyphs, and the edges of their ink. The baseline is at row 0."""

    placed: list[PlacedGlyph]
    left: int = 0
    top: int = 0
    right: int = 0
    bottom: int = 0

    @property
    def width(self) -> int:
        """Of the ink."""
        return self.right - self.left


class _TextRun(NamedTuple):
    text: str
    family: Family
    level: int
    installed: bool


class Typesetter:
    """Sets lines in a typeface, for a panel of `height` rows.

    With `even_digits`, every digit has a cell of the same width, and columns count from the first
    cell, so that a number stays in place while it changes.
    """

    def __init__(self, typeface: Typeface, height: int, even_digits: bool = False) -> None:
        self._typeface, self._height, self._even_digits = typeface, height, even_digits
        self._choose = cache(partial(typeface.choose, height=height))
        self._runs = lru_cache(_REMEMBERED)(self._itemize)
        self._shape: Callable[[Font, str, bool], GlyphRun] = lru_cache(_REMEMBERED)(
            lambda font, text, rtl: font.shape(text, rtl)
        )
        self._sized = cache(self._sized_of)
        self.set = lru_cache(_REMEMBERED)(self._set)

    def warn_of_missing(self, text: str, warn: Callable[[str], None]) -> None:
        """Name the characters of `text` that the fonts lack, and the fonts that stand in."""
        choices = [self._choose(cluster) for cluster in dict.fromkeys(clusters(text))]
        if missing := _named("".join(choice.missing for choice in choices)):
            warn(f"there is no glyph for {missing}; install a font that has what is missing")
        _name_installed(choices)
        builtin = self._typeface.builtin
        borrowed = _named("".join(c.text for c in choices if c.family is builtin and not c.missing))
        if borrowed and self._typeface.main is not builtin:
            warn(f"the font has no glyph for {borrowed}; the built-in font stands in")

    def _set(self, line: TextLine, main: SizedFont) -> SetLine:
        """Beside small text, installed fonts are as near to legible as the panel has room for."""
        small = main.font.ascent * main.scale < LEGIBLE_ASCENTS[0]
        if not (small and any(run.installed for run in self._runs(line))):
            return self._placed(line, main, None)
        for ascent in LEGIBLE_ASCENTS:
            row = self._placed(line, main, ascent)
            if row.bottom - row.top <= self._height:
                break
        return row

    def _placed(self, line: TextLine, main: SizedFont, installed_ascent: int | None) -> SetLine:
        placed: list[PlacedGlyph] = []
        pen, counted_from_digit = 0, False
        for text, family, level, installed in self._runs(line):
            ascent = installed_ascent if installed and not family.colored else None
            font, scale, _ = self._sized(family, main, ascent)
            glyphs, advance = self._shape(font, text, level % 2 == 1)
            indent = 0
            if self._even_digits and _is_digit(text):
                if not counted_from_digit:
                    placed = [p._replace(left=p.left - pen, right=p.right - pen) for p in placed]
                    pen, counted_from_digit = 0, True
                cell = self._digit_cell(font, text)
                indent, advance = (cell - advance) // 2, cell
            for glyph, x, y in glyphs:
                (rows, columns), left, top = glyph.ink.shape, pen + (indent + x) * scale, y * scale
                placed.append(
                    PlacedGlyph(glyph, scale, left, top, left + columns * scale, top + rows * scale)
                )
            pen += advance * scale
        if not placed:
            return SetLine(placed)
        _, _, lefts, tops, rights, bottoms = zip(*placed, strict=True)
        return SetLine(placed, min(lefts), min(tops), max(rights), max(bottoms))

    def _sized_of(self, family: Family, main: SizedFont, ascent: int | None) -> SizedFont:
        if family is self._typeface.main:
            return main
        return family.beside(
            ascent or main.font.ascent * main.scale, main.font.descent * main.scale
        )

    def _digit_cell(self, font: Font, digit: str) -> int:
        zero = ord("0") if digit == DIGIT_SPACE else ord(digit) - int(digit)
        return max(self._shape(font, chr(zero + value), False).advance for value in range(10))

    def _itemize(self, line: TextLine) -> list[_TextRun]:
        level_at = levels(TextLine(line.text.replace(DIGIT_SPACE, "0"), line.rtl))
        keyed, start, written = [], 0, None
        for cluster in clusters(line.text):
            family, text, _, installed = self._choose(cluster)
            written = script(text[0]) or written
            alone = start if self._even_digits and _is_digit(text) else None
            if alone is not None and text == DIGIT_SPACE:
                family, installed = self._choose("0").family, False
            keyed.append(((family, level_at[start], installed, written, alone), text))
            start += len(cluster)
        runs = [
            _TextRun("".join(text for _, text in group), family, level, installed)
            for (family, level, installed, _, _), group in groupby(keyed, key=lambda pair: pair[0])
        ]
        return _as_seen(runs)


def _name_installed(choices: list[Choice]) -> None:
    if found := [choice for choice in choices if choice.installed]:
        from signboard.text.fonts.installed import installed_fonts

        fonts = installed_fonts()
        for choice in found:
            fonts.name_once(choice.family, choice.text)


def _is_digit(text: str) -> bool:
    return text == DIGIT_SPACE or (len(text) == 1 and text.isdecimal())


def _as_seen(runs: list[_TextRun]) -> list[_TextRun]:
    """The bidirectional rule L2: from the highest level down, reverse each sequence."""
    for level in range(max((run.level for run in runs), default=0), 0, -1):
        runs = _reversed_from(level, runs)
    return runs


def _reversed_from(level: int, runs: list[_TextRun]) -> list[_TextRun]:
    groups = groupby(runs, key=lambda run: run.level >= level)
    return [s for turned, group in groups for s in (list(group)[::-1] if turned else group)]


def _named(characters: str) -> str:
    visible = [character for character in dict.fromkeys(characters) if not is_invisible(character)]
    names = ", ".join(f"{letter!r} (U+{ord(letter):04X})" for letter in visible[:_MOST_NAMED])
    return names + " and others" * (len(visible) > _MOST_NAMED)
