"""Glyphs with colours of their own: pictures (CBDT, sbix), and layers or gradients (COLR)."""

import io
import math
from pathlib import Path

import numpy as np
import uharfbuzz
from PIL import Image

from signboard.base.frames import Bytes
from signboard.text.fonts.glyphs import MAX_GLYPH_SIDE, Glyph, blank, damaged

_ROUNDING = 0.01  # Of a pixel: an edge that is this near a row does not claim the next one.


def is_colored(face: uharfbuzz.Face) -> bool:
    """Whether the font has a table of colour glyphs that can be drawn here."""
    return bool(face.has_color_png or face.has_color_layers or face.has_color_paint)


def draw_colored(font: uharfbuzz.Font, zoom: float, lift: float, path: Path, number: int) -> Glyph:
    """A glyph at `zoom` pixels to the font's unit, raised by `lift` pixels."""
    box = font.get_glyph_extents(number)
    if not (box and box.width > 0 and box.height < 0):
        return blank(0)
    left, top = box.x_bearing * zoom, box.y_bearing * zoom + lift
    width, height = box.width * zoom, -box.height * zoom
    if max(width, height) > 8 * MAX_GLYPH_SIDE:
        raise damaged(path, "a glyph is many times the font's size")
    if png := font.get_glyph_color_png(number).data:
        size = max(1, round(width)), max(1, round(height))
        rgba = _picture(png, size, path)
        return Glyph(rgba[..., 3], round(left), round(top), 0, rgba[..., :3])
    x, y = math.floor(left + _ROUNDING), math.floor(top - height + _ROUNDING)
    columns = max(1, math.ceil(left + width - _ROUNDING) - x)
    rows = max(1, math.ceil(top - _ROUNDING) - y)
    painter = uharfbuzz.RasterPaint()
    painter.transform = zoom, 0, 0, zoom, 0, lift
    painter.extents = uharfbuzz.RasterExtents(x, y, columns, rows, 0)
    painter.foreground = uharfbuzz.Color(255, 255, 255, 255)
    painter.paint_glyph(font, number)
    if (image := painter.render()) is None:
        raise damaged(path, "a colour glyph cannot be painted")
    bgra = np.frombuffer(image.buffer, np.uint8).reshape(rows, -1, 4)[::-1, :columns]
    own = font.face.glyph_has_color_paint(number) or font.face.get_glyph_color_layers(number)
    return Glyph(bgra[..., 3], x, y + rows, 0, bgra[..., 2::-1] if own else None)


def _picture(png: bytes, size: tuple[int, int], path: Path) -> Bytes:
    """(rows, columns, 4), multiplied by its alpha."""
    if max(int.from_bytes(png[16:20]), int.from_bytes(png[20:24])) > MAX_GLYPH_SIDE:
        raise damaged(path, f"a glyph's picture is over {MAX_GLYPH_SIDE} pixels a side")
    try:
        with Image.open(io.BytesIO(png), formats=["PNG"]) as image:
            # Hamming is sharper than a mean, and does not ring into the dark around the glyph.
            return np.asarray(
                image.convert("RGBA").convert("RGBa").resize(size, Image.Resampling.HAMMING)
            )
    except (OSError, SyntaxError, ValueError):
        raise damaged(path, "a glyph's picture is not a whole PNG") from None
