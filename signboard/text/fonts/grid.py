"""Find the pixels of a pixel font that was saved as outlines, and draw it on them."""

from itertools import islice

import freetype
import numpy as np

from signboard.text.fonts.glyphs import Glyph
from signboard.text.fonts.strikes import SUBPIXELS, rendered

_TELLING = "HSOAKRaesgx2358"  # In a smooth font, most of these have a curve or a slant.
_LEAST_TELLING = 6
_MOST_PIXELS_PER_EM = 64
_TOLERANCE = 0.13  # Of a pixel. Editors round corners to whole units, or overlap the squares.
_SHARE_ON_GRID = 0.97  # Fonts that were drawn by hand have a stray point or two.


def find_grid(face: freetype.Face) -> float | None:
    """The side of the font's pixel in its own units, if its glyphs are made of squares."""
    numbers = [number for letter in _TELLING if (number := face.get_char_index(letter))]
    if len(numbers) < _LEAST_TELLING:
        numbers += islice((n for code, n in face.get_chars() if n and code > 32), len(_TELLING))
    shapes = [corners for number in numbers if len(corners := _points(face, number))]
    if not shapes:
        return None
    steps = np.abs(np.vstack([np.diff(corners, axis=0) for corners in shapes]))
    spans = np.vstack([corners - corners.min(axis=0) for corners in shapes]).ravel()
    finest = face.units_per_EM / _MOST_PIXELS_PER_EM
    if np.mean(steps.min(axis=1) < finest / 2) < 0.7:  # The rest may be jumps between contours.
        return None
    tallest = max(float(np.ptp(corners[:, 1])) for corners in shapes)
    for rows in range(3, min(int(tallest / finest), 2 * _MOST_PIXELS_PER_EM) + 1):
        pixels = spans * rows / tallest
        whole = np.round(pixels)
        if np.mean(np.abs(pixels - whole) <= _TOLERANCE) >= _SHARE_ON_GRID:
            side = float(spans @ whole / (whole @ whole))  # The least squares, over all corners.
            per_em = face.units_per_EM / side
            return face.units_per_EM / round(per_em) if _is_whole(per_em) else side
    return None


def _is_whole(per_em: float) -> bool:
    return abs(per_em - round(per_em)) < per_em / 100


def draw_on_grid(face: freetype.Face, side: float, number: int) -> Glyph:
    """A glyph with one pixel for each of its squares."""
    points = _points(face, number)
    corner = points.min(axis=0) / side if len(points) else np.zeros(2)
    # Some fonts stand half a pixel off their own origin.
    nudge = np.round((np.floor(corner + 0.5 + _TOLERANCE) - corner) * SUBPIXELS).astype(int)
    face.set_char_size(round(face.units_per_EM / side * SUBPIXELS))
    face.set_transform(freetype.Matrix(1 << 16, 0, 0, 1 << 16), freetype.Vector(*nudge.tolist()))
    flags = freetype.FT_LOAD_RENDER | freetype.FT_LOAD_NO_HINTING | freetype.FT_LOAD_NO_BITMAP
    face.load_glyph(number, flags)
    glyph = rendered(face)
    ink = np.where(glyph.ink >= 128, 255, 0).astype(np.uint8)
    return Glyph(ink, glyph.left, glyph.top, glyph.advance)


def _points(face: freetype.Face, number: int) -> np.ndarray[tuple[int, ...], np.dtype[np.float64]]:
    """(points, 2): the outline in the font's units."""
    face.load_glyph(number, freetype.FT_LOAD_NO_SCALE | freetype.FT_LOAD_IGNORE_TRANSFORM)
    return np.array(face.glyph.outline.points, np.float64).reshape(-1, 2)
