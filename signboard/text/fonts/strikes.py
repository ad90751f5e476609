"""Bitmaps from FreeType: PCF, OTB and other fonts that have no outlines."""

import ctypes
import io
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import freetype
import numpy as np

from signboard.text.fonts import charsets
from signboard.text.fonts.glyphs import Glyph, blank, damaged, unpacked
from signboard.text.fonts.pixel import PixelFamily, PixelFont, Strike

SUBPIXELS = 64  # FreeType's units to the pixel.
# A font's rows are measured on this many of its first characters, and as many of the rest.
_MEASURED_CHARACTERS = 200
_MOST_STRIKES = 32
_NO_BITMAP = (0x06, 0x9D)  # FreeType's errors for a blank glyph, which an OTB file leaves out.
_FREETYPE = threading.RLock()  # A face has one size, and one glyph, at a time.
_DEPTHS = {
    freetype.FT_PIXEL_MODE_MONO: 1,
    freetype.FT_PIXEL_MODE_GRAY2: 2,
    freetype.FT_PIXEL_MODE_GRAY4: 4,
    freetype.FT_PIXEL_MODE_GRAY: 8,
}


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn FreeType's complaints into an InputError, and keep other threads out of it."""
    try:
        with _FREETYPE:
            yield
    except freetype.FT_Exception as error:
        raise damaged(path, error) from None


def open_face(data: bytes, path: Path) -> freetype.Face:
    """The first font in `data`."""
    with reading(path):
        return freetype.Face(io.BytesIO(data))


def rendered(face: freetype.Face) -> Glyph:
    """The glyph that FreeType has just drawn."""
    slot, bitmap = face.glyph, face.glyph.bitmap
    rows, width, advance = bitmap.rows, bitmap.width, round(slot.advance.x / SUBPIXELS)
    if not (rows and width and bitmap.pixel_mode in _DEPTHS):
        return blank(advance)
    # The wrapper's own `buffer` builds a list, a byte at a time.
    raw = ctypes.string_at(bitmap._FT_Bitmap.buffer, rows * bitmap.pitch)
    ink = np.frombuffer(raw, np.uint8).reshape(rows, -1)
    if (depth := _DEPTHS[bitmap.pixel_mode]) < 8:
        ink = unpacked(ink, width, depth)
    return Glyph(ink[:, :width], slot.bitmap_left, slot.bitmap_top, advance)


def strikes_of(face: freetype.Face, path: Path) -> PixelFamily:
    """Every size that a font of bitmaps holds."""
    sizes = [size.y_ppem / SUBPIXELS or size.height for size in face.available_sizes]
    if not (sizes and face.num_charmaps):
        raise damaged(path, "it has no glyphs, or no table of characters")
    with reading(path):
        numbers = _glyph_numbers(face)
    fonts = [_strike(face, index, numbers, path) for index in range(min(len(sizes), _MOST_STRIKES))]
    if len(fonts) == 1:  # Its size is its height, as it is for the same font in a BDF file.
        sizes = [fonts[0].height]
    strikes = [Strike(f, max(1, size), f.height) for f, size in zip(fonts, sizes, strict=False)]
    return PixelFamily(strikes, fonts[0].has)


def _glyph_numbers(face: freetype.Face) -> dict[str, int]:
    registry, variant = ctypes.c_char_p(), ctypes.c_char_p()
    if not any(chart.encoding == freetype.FT_ENCODING_UNICODE for chart in face.charmaps):
        face.set_charmap(face.charmaps[0])
        freetype.raw.FT_Get_BDF_Charset_ID(face._FT_Face, *map(ctypes.byref, (variant, registry)))
    numbers = {code: number for code, number in face.get_chars() if number}
    charset = ((name.value or b"").decode("latin-1") for name in (registry, variant))
    return {name: numbers[code] for name, code in charsets.by_character(numbers, *charset).items()}


def _strike(face: freetype.Face, index: int, numbers: dict[str, int], path: Path) -> PixelFont:
    def load(character: str) -> Glyph:
        with reading(path):
            face.select_size(index)
            try:
                face.load_glyph(numbers[character], freetype.FT_LOAD_DEFAULT)
            except freetype.FT_Exception as error:
                if error.errcode not in _NO_BITMAP:
                    raise
                return blank(face.available_sizes[index].width)
            return rendered(face)

    with reading(path):
        face.select_size(index)
        top, bottom = face.size.ascender // SUBPIXELS, face.size.descender // SUBPIXELS
    if face.num_fixed_sizes > 1 and top > bottom:
        return PixelFont(numbers, load, top, bottom)
    # The only size is measured by its ink, so that it is enlarged as its BDF file would be.
    names = list(numbers)
    measured = {*names[:_MEASURED_CHARACTERS], *names[:: len(names) // _MEASURED_CHARACTERS + 1]}
    # The bar of box drawings spans a font's cell. PCF pads other glyphs to it, so they are trimmed.
    measured |= {"\u2502"} & numbers.keys()
    boxes = [glyph for name in sorted(measured) if (glyph := load(name).trimmed()).ink.size]
    if not boxes:
        raise damaged(path, "its glyphs are empty")
    return PixelFont(numbers, load, max(g.top for g in boxes), min(g.bottom for g in boxes))
