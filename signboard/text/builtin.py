"""The built-in pixel font, in a roomy variant and in one that fits a panel eight pixels high."""

import unicodedata
from collections.abc import Iterable, Iterator
from functools import cache
from importlib import resources
from itertools import chain

import numpy as np

from signboard.base.frames import Bytes
from signboard.text.fonts.glyphs import Glyph, SizedFont, blank
from signboard.text.fonts.pixel import ABOVE, PixelFont

CAPITAL_ROWS = 7
SMALL_LETTER_ROWS = 5
SPACE_WIDTH = 2

# Latin, Greek and Cyrillic, and the Latin of Vietnamese.
_ACCENTED = (range(0xC0, 0x220), range(0x386, 0x4FA), range(0x1E00, 0x1EFA))
_GREEK_CAPITALS = range(0x386, 0x390)
_DOTLESS = {"i": "\u0131", "j": "\u0237", "\u0456": "\u0131"}
_NARROW = "narrow-"
_ALIKE = "Drawn alike:"


class BuiltinFamily:
    """The built-in font at whole multiples of its size."""

    colored = False

    def has(self, character: str) -> bool:
        return roomy_font().has(character)

    def sizes(self, height: int, size: int | None) -> Iterator[SizedFont]:
        for scale in _scales(height, size):
            yield SizedFont(roomy_font(), scale, 2 * scale)
            yield SizedFont(compact_font(), scale, scale)
        yield SizedFont(compact_font(), scale, 0)  # Two lines with tails just fill 16 rows.

    def narrow_sizes(self, height: int, size: int | None) -> Iterator[SizedFont]:
        """The smallest size again, with digits three pixels wide."""
        *_, scale = _scales(height, size)
        yield SizedFont(narrow_font(), scale, scale)
        yield SizedFont(narrow_font(), scale, 0)

    def beside(self, ascent: int, descent: int) -> SizedFont:
        return SizedFont(compact_font(), max(1, (ascent + 1) // CAPITAL_ROWS), 1)


def _scales(height: int, size: int | None) -> Iterable[int]:
    largest = max(1, (size or height) // CAPITAL_ROWS)
    return [largest] if size else range(largest, 0, -1)


@cache
def roomy_font() -> PixelFont:
    """Three rows for accents over capitals, and two for tails."""
    return _sized(_drawings(), ascent=CAPITAL_ROWS + 3, descent=2)


@cache
def compact_font() -> PixelFont:
    """Tails get one row, and capitals duck under their accents."""
    return _sized(_drawings(), ascent=CAPITAL_ROWS, descent=1)


@cache
def narrow_font() -> PixelFont:
    """The compact variant with narrow digits, in which a time with seconds is 27 pixels wide."""
    narrow = {name[-1]: ink for name, ink in _drawings().items() if name.startswith(_NARROW)}
    return _sized(_drawings() | narrow, ascent=CAPITAL_ROWS, descent=1)


def _sized(drawings: dict[str, Bytes], ascent: int, descent: int) -> PixelFont:
    """Accented letters are put together when they are first needed."""
    parts = {}
    for letter in map(chr, chain(*_ACCENTED)):
        spelt = unicodedata.normalize("NFD", letter)
        if len(spelt) == 2 and all(part in drawings for part in spelt):
            parts[letter] = spelt

    def load(character: str) -> Glyph:
        if character == " ":
            return blank(SPACE_WIDTH + 1)
        if character not in drawings:
            return accented(character, *parts[character])
        ink = drawings[character]
        if unicodedata.combining(character) == ABOVE:
            return _glyph(ink, min(ascent, SMALL_LETTER_ROWS + 1 + len(ink)))
        if unicodedata.combining(character):
            return _glyph(ink[:descent] if ink[0].any() else ink[-descent:], 0)
        rows = np.flatnonzero(ink.any(axis=1))
        top = CAPITAL_ROWS - int(rows[0])
        return _glyph(_squeezed(ink[rows[0] : rows[-1] + 1], top + descent), top)

    def accented(letter: str, base: str, mark: str) -> Glyph:
        if ord(letter) in _GREEK_CAPITALS:  # Their accent stands in front.
            return _glyph(
                np.hstack([drawings["\u0384"][:CAPITAL_ROWS], load(base).ink]), CAPITAL_ROWS
            )
        if unicodedata.combining(mark) == ABOVE:
            return _mark_above(load(_DOTLESS.get(base, base)), drawings[mark], ascent)
        body = load(base)
        if body.bottom < 0:  # Under a tail there is no room, so the mark goes on top, as in ģ.
            return _mark_above(body, drawings[mark][::-1, ::-1], ascent)
        return _glyph(_stacked(body.ink, load(mark).ink), body.top)

    return PixelFont({" ", *drawings, *parts}, load, ascent, -descent, confined=True)


@cache
def _drawings() -> dict[str, Bytes]:
    text = resources.files(__package__).joinpath("font.txt").read_text("utf-8")
    blocks, _, alike = text.partition(_ALIKE)
    drawings = {}
    for block in blocks.strip().split("\n\n")[1:]:
        for name, *rows in zip(*(line.split() for line in block.splitlines()), strict=True):
            lit = np.frombuffer("".join(rows).encode(), np.uint8) == ord("#")
            drawings[name.removeprefix("◌")] = (lit * np.uint8(255)).reshape(len(rows), -1)
    for group in alike.split():
        drawings |= dict.fromkeys(group, drawings[group[0]])
    return drawings


def _glyph(ink: Bytes, top: int) -> Glyph:
    return Glyph(ink, 0, top, ink.shape[1] + 1)


def _mark_above(letter: Glyph, mark: Bytes, ascent: int) -> Glyph:
    mark = mark[: ascent - SMALL_LETTER_ROWS]
    top = min(letter.top, max(SMALL_LETTER_ROWS, ascent - len(mark) - 1))
    if letter.top + len(mark) == ascent > CAPITAL_ROWS:  # A ring may rest on its capital.
        top = letter.top
    body = _squeezed(letter.ink, len(letter.ink) - (letter.top - top))
    if body.shape[1] % 2 == 0 and mark.shape[1] == 3 and np.array_equal(mark, mark[:, ::-1]):
        mark = mark[:, [0, 1, 1, 2]]  # So that it can be centred.
    gap = np.zeros((min(1, ascent - top - len(mark)), 1), np.uint8)
    return _glyph(_stacked(mark, gap, body), top + len(gap) + len(mark))


def _squeezed(ink: Bytes, rows: int) -> Bytes:
    """`ink` in at most `rows` rows, losing those that are most like the row above."""
    while len(ink) > rows:
        changes = (ink[1:] != ink[:-1]).sum(axis=1)
        ink = np.delete(ink, changes.argmin() + 1, axis=0)
    return ink


def _stacked(*parts: Bytes) -> Bytes:
    width = max(part.shape[1] for part in parts)
    spare = [width - part.shape[1] for part in parts]
    return np.vstack(
        [np.pad(part, ((0, 0), (n // 2, n - n // 2))) for part, n in zip(parts, spare, strict=True)]
    )
