"""Adobe's Glyph Bitmap Distribution Format. FreeType refuses many files that people publish."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from signboard.base.errors import InputError
from signboard.base.textfile import read_text
from signboard.text.fonts import charsets
from signboard.text.fonts.glyphs import MAX_GLYPH_SIDE, Glyph, unpacked
from signboard.text.fonts.pixel import PixelFont

_FIELD = re.compile(r"^[ \t]*(\w+)[ \t]+(.*)", re.M)
_BITMAP = re.compile(r"\n[ \t]*BITMAP\b.*")
_END_OF_GLYPH = re.compile(r"\n[ \t]*ENDCHAR\b")
_XLFD_FIELDS = 15  # In an X11 font name, of which the last two are the charset.


class _Packed(NamedTuple):
    """A glyph as the file has it. Few of a large font's are ever unpacked."""

    bits: bytes
    width: int
    height: int
    left: int
    bottom: int
    advance: int


@dataclass(frozen=True)
class Bdf:
    """A BDF font as it was drawn, unshaped.

    `height` is that of the font's bounding box, and `baseline` its rows above the baseline.
    """

    height: int
    baseline: int
    _packed: dict[int, _Packed]
    _charset: tuple[str, str]
    _depth: int

    def glyph(self, code: int) -> Glyph | None:
        """The glyph with this ENCODING, in the whole of its BBX; None if there is none."""
        return self._unpacked(self._packed[code]) if code in self._packed else None

    def font(self) -> PixelFont:
        """The font by character, for shaping."""
        codes = charsets.by_character(self._packed, *self._charset)
        top, bottom = _reach([self._packed[code] for code in codes.values()])
        return PixelFont(codes, lambda name: self._unpacked(self._packed[codes[name]]), top, bottom)

    def _unpacked(self, packed: _Packed) -> Glyph:
        width, height, depth = packed.width, packed.height, self._depth
        rows = np.frombuffer(packed.bits, np.uint8).reshape(height, (width * depth + 7) // 8)
        ink = unpacked(rows, width, depth)
        return Glyph(ink, packed.left, packed.bottom + height, packed.advance)


def read_bdf(path: Path) -> Bdf:
    """The font in a BDF file."""
    # Only comments and names can be other than ASCII, so the code page does not matter.
    return parse_bdf(read_text(path, legacy="latin-1"), path)


def parse_bdf(text: str, name: object) -> Bdf:
    """Every whole glyph in `text`, which may end early."""
    *records, _ = _END_OF_GLYPH.split(text.upper())
    header = _fields(records[0].partition("\nSTARTCHAR")[0]) if records else {}
    depth = next((bits for bits in (2, 4, 8) if header.get("SIZE", [])[3:] == [str(bits)]), 1)
    glyphs: dict[int, _Packed] = {}
    line = 1
    for record in records:
        line += record.count("\n") + 1
        try:
            code, glyph = _glyph(record, header, depth)
        except (ValueError, LookupError) as error:
            cause = f"a glyph has no {error}" if isinstance(error, KeyError) else error
            raise InputError(f"{name}, line {line}: bad BDF font ({cause}); get it again") from None
        if code >= 0:
            glyphs[code] = glyph
    if not glyphs:
        raise InputError(f"{name} holds no whole character of a BDF font; get it again")
    top, bottom = _reach(list(glyphs.values()))
    if re.fullmatch(r"(-?\d{1,4} ){4}", " ".join([*header.get("FONTBOUNDINGBOX", []), ""])):
        _, height, _, bottom = map(int, header["FONTBOUNDINGBOX"])
        top = bottom + height
    return Bdf(top - bottom, top, glyphs, _charset(header), depth)


def _fields(text: str) -> dict[str, list[str]]:
    return {keyword: values.split() for keyword, values in _FIELD.findall(text)}


def _glyph(record: str, header: dict[str, list[str]], depth: int) -> tuple[int, _Packed]:
    head, *bitmaps = _BITMAP.split(record)
    if len(bitmaps) > 1:
        raise ValueError("a glyph has no ENDCHAR")
    fields = _fields(head)
    width, height, left, bottom = map(int, fields["BBX"])
    advance = int((fields.get("DWIDTH") or header.get("DWIDTH") or [str(width)])[0])
    if (
        min(width, height) < 0
        or max(map(abs, (width, height, left, bottom, advance))) > MAX_GLYPH_SIDE
    ):
        raise ValueError(f"a glyph's size is not from 0 to {MAX_GLYPH_SIDE} pixels")
    stride = (width * depth + 7) // 8
    bits = bytes.fromhex("".join([row[: 2 * stride] for row in "".join(bitmaps).split()]))
    if len(bits) != stride * height:
        raise ValueError(f"a bitmap is not the {width}x{height} that its BBX says")
    return int(fields["ENCODING"][0]), _Packed(bits, width, height, left, bottom, advance)


def _reach(glyphs: list[_Packed]) -> tuple[int, int]:
    """The highest top and the lowest bottom."""
    return (
        max((glyph.bottom + glyph.height for glyph in glyphs), default=1),
        min((glyph.bottom for glyph in glyphs), default=0),
    )


def _charset(header: dict[str, list[str]]) -> tuple[str, str]:
    registry, variant = (
        "".join(header.get(key, [])).strip('"') for key in ("CHARSET_REGISTRY", "CHARSET_ENCODING")
    )
    name = "".join(header.get("FONT", [])).strip('"').split("-")
    # Converters write Latin-1 in the name of any font, and Unicode begins with it anyway.
    named = len(name) == _XLFD_FIELDS and name[-2:] != ["ISO8859", "1"]
    if not registry and named and charsets.is_known(*name[-2:]):
        return name[-2], name[-1]
    return registry, variant
