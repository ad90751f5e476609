"""TrueType and OpenType fonts: HarfBuzz shapes them by their tables, and FreeType draws them."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from pathlib import Path

import freetype
import uharfbuzz

from signboard.base.errors import InputError
from signboard.text.fonts.color import draw_colored, is_colored
from signboard.text.fonts.glyphs import Family, Glyph, GlyphRun, SizedFont, damaged, shape
from signboard.text.fonts.grid import draw_on_grid, find_grid
from signboard.text.fonts.pixel import PixelFamily, Strike
from signboard.text.fonts.strikes import open_face, reading, rendered, strikes_of

SMALLEST_EM = 10  # Pixels. Smaller outlines blur on a panel.
LARGEST_EM = 1024
EM_STEP = 0.92  # Each size that is tried, as a share of the one before.
CAPITAL_SHARE = 0.7  # Of the em, in a typical font.
TAIL_SHARE = 0.22
MAX_DRAWN_PIXELS = 80_000_000  # In all the glyphs of one size.
_ROUND_EMOJI = "\U0001f600\u263a\u2b55\u2764"  # The first that a font has shows its size.


def open_sfnt(data: bytes, path: Path) -> Family:
    """The first font in a TrueType or OpenType file, be it of outlines, colours or bitmaps."""
    shaper = uharfbuzz.Font(uharfbuzz.Face(data))
    if is_colored(shaper.face):
        return _ColorFamily(shaper, path)
    face = open_face(data, path)
    if not face.is_scalable or (face.has_fixed_sizes and _has_no_outlines(face, path)):
        return strikes_of(face, path)
    if not shaper.face.unicodes:
        raise damaged(path, "it has no table of characters")
    with reading(path):
        side = find_grid(face)

    def draw(em: float, number: int) -> Glyph:
        if face.size.y_ppem != em:  # Setting a size runs the font's hinting program again.
            face.set_pixel_sizes(0, round(em))
        face.load_glyph(number, freetype.FT_LOAD_RENDER)
        return rendered(face)

    smooth = _SmoothFamily(shaper, draw, path)
    if side is None:
        return smooth
    em = face.units_per_EM / side
    on_grid = partial(draw_on_grid, open_face(data, path), side)
    return _GridFamily(_ScaledFont(shaper, em, on_grid, path), em, smooth)


def _has_no_outlines(face: freetype.Face, path: Path) -> bool:
    """Some tools give each glyph of a font of bitmaps an empty outline."""
    with reading(path):
        for code, number in face.get_chars():
            if number and chr(min(code, 0x10FFFF)).isalnum():
                face.load_glyph(number, freetype.FT_LOAD_NO_SCALE)
                return not face.glyph.outline.n_points
    return False


class _ScaledFont:
    """A font at `em` pixels, whose glyphs `draw` gives by their number."""

    def __init__(
        self, shaper: uharfbuzz.Font, em: float, draw: Callable[[int], Glyph], path: Path
    ) -> None:
        self.ascent, self.descent = max(1, round(em * CAPITAL_SHARE)), round(em * TAIL_SHARE)
        self._shaper, self._zoom = shaper, em / shaper.face.upem
        self._draw, self._path = draw, path
        self._glyphs: dict[int, Glyph] = {}
        self._pixels = 0

    def shape(self, text: str, rtl: bool) -> GlyphRun:
        placed, pen, zoom = [], 0, self._zoom
        for number, advance, x_offset, y_offset in shape(self._shaper, text, rtl):
            glyph = self._glyphs.get(number) or self._drawn(number)
            if glyph.ink.size:
                x, y = round(x_offset * zoom) + glyph.left, round(y_offset * zoom) + glyph.top
                placed.append((glyph, pen + x, -y))
            pen += round(advance * zoom)  # On whole pixels, a letter looks the same everywhere.
        return GlyphRun(placed, pen)

    def _drawn(self, number: int) -> Glyph:
        if self._pixels > MAX_DRAWN_PIXELS:
            raise InputError(
                "the text is too long for so large a font; shorten it, or set a font size"
            )
        with reading(self._path):
            glyph = self._glyphs[number] = self._draw(number).trimmed()
        self._pixels += glyph.ink.size
        return glyph


class _SmoothFamily:
    """A font that can be had at any size, from `draw(em, glyph number)`."""

    colored = False

    def __init__(
        self, shaper: uharfbuzz.Font, draw: Callable[[float, int], Glyph], path: Path
    ) -> None:
        self._shaper, self._path = shaper, path
        self._draw, self._font = draw, cache(self._new_font)

    def _new_font(self, em: int) -> _ScaledFont:
        return _ScaledFont(self._shaper, em, partial(self._draw, em), self._path)

    def has(self, character: str) -> bool:
        return bool(self._shaper.get_nominal_glyph(ord(character)))

    def sizes(self, height: int, size: int | None) -> Iterator[SizedFont]:
        smallest = size or min(SMALLEST_EM, height)
        em = size or min(int(height / CAPITAL_SHARE), LARGEST_EM)
        while em >= smallest:
            yield SizedFont(self._font(em), 1, max(1, em // 8))
            em = int(em * EM_STEP)

    def beside(self, ascent: int, descent: int) -> SizedFont:
        """Its glyphs go with the text, or a server would keep all that it was ever sent."""
        return SizedFont(self._new_font(min(round(ascent / CAPITAL_SHARE), LARGEST_EM)), 1, 1)


class _GridFamily(PixelFamily):
    """A pixel font in outlines. It is blurred only for a panel that is lower than its capitals."""

    def __init__(self, font: _ScaledFont, em: float, smooth: _SmoothFamily) -> None:
        # The em of such a font says little about its letters, so they are measured.
        capitals, tails = (font.shape(letters, rtl=False).glyphs for letters in ("H0", "g"))
        font.ascent = max(1, max((glyph.top for glyph, _, _ in capitals), default=font.ascent))
        font.descent = max([0, *(-glyph.bottom for glyph, _, _ in tails)])
        self._rows = max((len(glyph.ink) for glyph, _, _ in capitals), default=font.ascent)
        self._smooth = smooth
        super().__init__([Strike(font, em, self._rows)], smooth.has)

    def sizes(self, height: int, size: int | None) -> Iterable[SizedFont]:
        return (self._smooth.sizes if height < self._rows else super().sizes)(height, size)


class _ColorFamily(_SmoothFamily):
    colored = True

    def __init__(self, shaper: uharfbuzz.Font, path: Path) -> None:
        upem = shaper.face.upem
        super().__init__(shaper, lambda em, n: draw_colored(shaper, em / upem, 0, path, n), path)

    def beside(self, ascent: int, descent: int) -> SizedFont:
        """Emoji reach from the top of the capitals to the end of the tails."""
        return self._filling(ascent, descent) or super().beside(ascent, descent)

    def _filling(self, ascent: int, descent: int) -> SizedFont | None:
        shaper = self._shaper
        number = next(filter(None, map(shaper.get_nominal_glyph, map(ord, _ROUND_EMOJI))), None)
        box = shaper.get_glyph_extents(number) if number else None
        if not (box and box.height < 0):
            return None
        zoom = min(ascent + descent, LARGEST_EM) / -box.height
        draw = partial(draw_colored, shaper, zoom, ascent - box.y_bearing * zoom, self._path)
        return SizedFont(_ScaledFont(shaper, zoom * shaper.face.upem, draw, self._path), 1, 1)
