"""Adobe's Glyph Bitmap Distribution Format. Pillow's reader stops at the first 256 characters."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import takewhile
from pathlib import Path

import numpy as np

from signboard.errors import InputError
from signboard.sources.text.fonts import Glyph, PixelFont
from signboard.textfile import read_text

MAX_GLYPH_SIDE = 1024
_UNICODE_REGISTRIES = ("", "iso10646", "unicode", "fontspecific", "adobe")


class _Lines:
    """The words of each line that has any, and the number of the last line read."""

    def __init__(self, text: str) -> None:
        self.number = 0
        self._lines = enumerate(text.split("\n"), 1)

    def __iter__(self) -> Iterator[list[str]]:
        for number, line in self._lines:
            self.number = number
            if words := line.split():
                yield [words[0].upper(), *words[1:]]


def read_bdf(path: Path) -> PixelFont:
    """The font in a BDF file."""
    # Only comments and names can be other than ASCII, so the code page does not matter.
    lines = _Lines(read_text(path, legacy="latin-1"))
    fields: dict[str, list[str]] = {}
    glyphs: dict[int, Glyph] = {}
    try:
        for keyword, *values in lines:
            if keyword == "ENDFONT":
                break
            fields[keyword] = values
            if keyword == "BITMAP":
                glyphs[int(fields.pop("ENCODING")[0])] = _glyph(fields, lines)
        else:
            raise ValueError("it ends before ENDFONT")
    except (ValueError, LookupError) as error:
        cause = f"a glyph has no {error}" if isinstance(error, KeyError) else error
        raise InputError(
            f"{path}, line {lines.number}: bad BDF font ({cause}); get it again"
        ) from None
    decode = _charset(path, fields)
    known = {}
    for code, glyph in glyphs.items():
        with suppress(ValueError, OverflowError):  # A glyph that stands for no character is -1.
            known[decode(code)] = glyph
    if not known:
        raise InputError(f"{path} holds no characters; choose another font")
    return PixelFont(known)


def _glyph(fields: dict[str, list[str]], lines: _Lines) -> Glyph:
    width, height, left, bottom = map(int, fields.pop("BBX"))
    advance = int(fields.get("DWIDTH", [str(width)])[0])
    if (
        min(width, height) < 0
        or max(map(abs, (width, height, left, bottom, advance))) > MAX_GLYPH_SIDE
    ):
        raise ValueError(f"a glyph's size is not from 0 to {MAX_GLYPH_SIDE} pixels")
    rows = [words[0] for words in takewhile(lambda words: words != ["ENDCHAR"], lines)]
    stride = (width + 7) // 8
    bits = bytes.fromhex("".join(row[: 2 * stride] for row in rows))
    if len(bits) != stride * height:
        raise ValueError(f"a bitmap is not the {width}x{height} that its BBX says")
    ink = np.unpackbits(np.frombuffer(bits, np.uint8)).reshape(height, 8 * stride)[:, :width]
    return Glyph(ink.astype(bool), left, bottom + height, advance)


def _charset(path: Path, fields: dict[str, list[str]]) -> Callable[[int], str]:
    """What turns a glyph's code into its character."""
    registry, variant = (
        "".join(fields.get(key, [])).strip('"').casefold()
        for key in ("CHARSET_REGISTRY", "CHARSET_ENCODING")
    )
    if registry in _UNICODE_REGISTRIES:
        return chr
    for name in (f"{registry}-{variant}", f"{registry}{variant}", variant):
        with suppress(LookupError, ValueError):
            b"A".decode(name)
            return lambda code: bytes([code]).decode(name)
    raise InputError(f"{path} is coded in {registry}-{variant}; choose an ISO10646 (Unicode) font")
