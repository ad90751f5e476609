"""The built-in pixel font, in a roomy cut and in one that fits a panel eight pixels high."""

import unicodedata
from functools import cache
from importlib import resources

import numpy as np

from signboard.frames import Flags
from signboard.sources.text.fonts import Glyph, PixelFont

CAPITAL_ROWS = 7
SMALL_LETTER_ROWS = 5
SPACE_WIDTH = 2

_LATIN_LETTERS = range(0xC0, 0x220)
_DOTLESS = {"i": "\u0131", "j": "\u0237"}
_ABOVE = 230  # Unicode's combining class for a mark over its letter.


@cache
def roomy_font() -> PixelFont:
    """Three rows for accents over capitals, and two for tails."""
    return _cut(ascent=CAPITAL_ROWS + 3, descent=2)


@cache
def compact_font() -> PixelFont:
    """Tails get one row, and capitals duck under their accents."""
    return _cut(ascent=CAPITAL_ROWS, descent=1)


def _cut(ascent: int, descent: int) -> PixelFont:
    drawings = _drawings()
    glyphs = {" ": Glyph(np.zeros((0, SPACE_WIDTH), bool), 0, 0, SPACE_WIDTH + 1)}
    for character, ink in drawings.items():
        if not unicodedata.combining(character):
            rows = np.flatnonzero(ink.any(axis=1))
            top = CAPITAL_ROWS - int(rows[0])
            glyphs[character] = _glyph(_squeezed(ink[rows[0] : rows[-1] + 1], top + descent), top)
    for letter in map(chr, _LATIN_LETTERS):
        base, *marks = list(unicodedata.normalize("NFD", letter))
        if len(marks) != 1 or base not in glyphs or marks[0] not in drawings:
            continue
        mark = drawings[marks[0]]
        if unicodedata.combining(marks[0]) == _ABOVE:
            glyphs[letter] = _mark_above(glyphs[_DOTLESS.get(base, base)], mark, ascent)
        elif len(glyphs[base].ink) == glyphs[base].top:  # Under a tail there is no room.
            glyphs[letter] = _glyph(_stacked(glyphs[base].ink, mark[:descent]), glyphs[base].top)
    return PixelFont(glyphs)


def _drawings() -> dict[str, Flags]:
    text = resources.files(__package__).joinpath("font.txt").read_text("utf-8")
    drawings = {}
    for block in text.split("\n\n")[1:]:
        for name, *rows in zip(*(line.split() for line in block.splitlines()), strict=True):
            drawings[name[-1]] = np.array([list(row) for row in rows]) == "#"
    return drawings


def _glyph(ink: Flags, top: int) -> Glyph:
    return Glyph(ink, 0, top, ink.shape[1] + 1)


def _mark_above(letter: Glyph, mark: Flags, ascent: int) -> Glyph:
    mark = mark[: ascent - SMALL_LETTER_ROWS]
    top = min(letter.top, max(SMALL_LETTER_ROWS, ascent - len(mark) - 1))
    if letter.top + len(mark) == ascent > CAPITAL_ROWS:  # A ring may rest on its capital.
        top = letter.top
    body = _squeezed(letter.ink, len(letter.ink) - (letter.top - top))
    if body.shape[1] % 2 == 0 and mark.shape[1] == 3 and np.array_equal(mark, mark[:, ::-1]):
        mark = mark[:, [0, 1, 1, 2]]  # So that it can be centred.
    gap = np.zeros((min(1, ascent - top - len(mark)), 1), bool)
    return _glyph(_stacked(mark, gap, body), top + len(gap) + len(mark))


def _squeezed(ink: Flags, rows: int) -> Flags:
    """`ink` in at most `rows` rows, losing those that are most like the row above."""
    while len(ink) > rows:
        changes = (ink[1:] != ink[:-1]).sum(axis=1)
        ink = np.delete(ink, changes.argmin() + 1, axis=0)
    return ink


def _stacked(*parts: Flags) -> Flags:
    width = max(part.shape[1] for part in parts)
    spare = [width - part.shape[1] for part in parts]
    return np.vstack(
        [np.pad(part, ((0, 0), (n // 2, n - n // 2))) for part, n in zip(parts, spare, strict=True)]
    )
