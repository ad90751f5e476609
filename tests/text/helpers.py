"""Ways to look at text, and small fonts that are made for a test."""

from pathlib import Path

import matplotlib
import numpy as np
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen

from signboard.sources import text_source

FONTS = Path(__file__).parent / "fonts"
TRUETYPE = Path(matplotlib.get_data_path()) / "fonts/ttf/DejaVuSans.ttf"


def shown(text, size=(64, 32), **options):
    return np.array([frame.rgb for frame in text_source(text, size, **options).frames()])


def still(text, size=(64, 32), **options):
    (rgb,) = shown(text, size, **options)
    return rgb


def cropped(rgb):
    rows, columns = np.nonzero(rgb.any(axis=2))
    return rgb[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]


def ink(rgb):
    return cropped(rgb).any(axis=2)


def drawn(text, font=None, font_size=1):
    """The ink of a line; unless a size is given, in a pixel font's own pixels."""
    return ink(still(text, (400, 64), font=font, font_size=font_size))


def rows(mask):
    return ["".join(".#"[int(lit)] for lit in row) for row in mask]


def same(first, second):
    return np.array_equal(first, second)


def bdf(path, glyphs, charset="ISO10646-1"):
    """`glyphs` maps a code to its advance, left, bottom, and rows such as "#.# .#."."""
    registry, _, variant = charset.rpartition("-")
    lines = ["STARTFONT 2.1", f'CHARSET_REGISTRY "{registry}"', f'CHARSET_ENCODING "{variant}"']
    for code, (advance, left, bottom, drawing) in glyphs.items():
        bits = np.array([list(row) for row in drawing.split()]) == "#"
        lines += ["STARTCHAR x", f"ENCODING {code}", f"DWIDTH {advance} 0"]
        lines += [f"BBX {bits.shape[1]} {len(bits)} {left} {bottom}", "BITMAP"]
        lines += [*(row.tobytes().hex() for row in np.packbits(bits, axis=1)), "ENDCHAR"]
    path.write_text("\n".join([*lines, "ENDFONT\n"]), "ascii")
    return path


def truetype(boxes, characters, upem=1000):
    """A font whose glyphs, by name, are lists of (left, bottom, right, top)."""
    glyphs = {}
    for name, rectangles in {".notdef": [], **boxes}.items():
        pen = TTGlyphPen(None)
        for left, bottom, right, top in rectangles:
            pen.moveTo((left, bottom))
            for corner in ((left, top), (right, top), (right, bottom)):
                pen.lineTo(corner)
            pen.closePath()
        glyphs[name] = pen.glyph()
    builder = FontBuilder(upem)
    builder.setupGlyphOrder(list(glyphs))
    builder.setupCharacterMap({ord(character): name for character, name in characters.items()})
    builder.setupGlyf(glyphs)
    builder.setupHorizontalMetrics({n: (upem, getattr(g, "xMin", 0)) for n, g in glyphs.items()})
    builder.setupHorizontalHeader(ascent=upem, descent=0)
    builder.setupPost()
    return builder
