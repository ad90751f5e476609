"""Open a font file by its content. FreeType is imported only for one that needs it."""

import gzip
import io
import re
import struct
import zlib
from pathlib import Path

from signboard.base.errors import InputError
from signboard.base.textfile import MAX_BYTES
from signboard.media.files import read_head
from signboard.text.fonts.bdf import parse_bdf, read_bdf
from signboard.text.fonts.glyphs import Family, damaged
from signboard.text.fonts.pixel import family_of

MAX_FONT_BYTES = 256 << 20  # The largest collections of Chinese and of emoji are under 200 MB.
_SFNT = (b"\0\x01\0\0", b"OTTO", b"true", b"ttcf")
_WOFF = (b"wOFF", b"wOF2")
_PCF = b"\x01fcp"
_GZIP = b"\x1f\x8b"


def open_family(path: Path) -> Family:
    """The font in a BDF, PCF, OTB, TrueType, OpenType or WOFF file, which may be gzipped."""
    head = read_head(path)
    if not head.startswith((*_SFNT, *_WOFF, _PCF, _GZIP)):
        _check_is_bdf(head, path)
        return family_of(read_bdf(path).font())
    data = _read(path, head.startswith(_GZIP))
    if not data.startswith((*_SFNT, *_WOFF, _PCF)):
        _check_is_bdf(data, path)
        return family_of(parse_bdf(data.decode("latin-1"), path).font())
    from signboard.text.fonts.scalable import open_sfnt
    from signboard.text.fonts.strikes import open_face, strikes_of

    if data.startswith(_PCF):
        return strikes_of(open_face(data, path), path)
    if data.startswith(_WOFF):
        data = _unwrapped(data, path)
    _check_is_whole(data, path)
    return open_sfnt(data, path)


def _check_is_bdf(head: bytes, path: Path) -> None:
    if not re.search(b"START(FONT|CHAR)", head.replace(b"\0", b"").upper()):
        raise InputError(f"cannot use {path} as a font: name a BDF, PCF, TrueType or OpenType file")


def _read(path: Path, zipped: bool) -> bytes:
    most = MAX_BYTES if zipped else MAX_FONT_BYTES
    try:
        if path.stat().st_size > most:
            raise _too_large(path, most)
        with gzip.open(path) if zipped else path.open("rb") as file:
            data = file.read(most + 1 if zipped else -1)
    except (OSError, EOFError, zlib.error) as error:
        raise damaged(path, error) from None
    if len(data) > most:
        raise _too_large(path, most)
    return data


def _too_large(path: Path, most: int) -> InputError:
    return InputError(f"cannot use {path} as a font: it is over {most >> 20} MB; choose another")


def _unwrapped(data: bytes, path: Path) -> bytes:
    """The font inside a web font, which HarfBuzz does not unpack."""
    from fontTools.ttLib import TTFont

    if int.from_bytes(data[16:20]) > MAX_BYTES:
        raise _too_large(path, MAX_BYTES)
    try:
        font = TTFont(io.BytesIO(data), recalcBBoxes=False, recalcTimestamp=False)
        font.flavor = None
        font.save(plain := io.BytesIO(), reorderTables=None)
    except Exception as error:  # fontTools reports bad data with errors of every class.
        raise damaged(path, str(error) or "a table is cut short") from None
    return plain.getvalue()


def _check_is_whole(data: bytes, path: Path) -> None:
    """FreeType and HarfBuzz pass over a table that is cut off, and then draw nothing."""
    try:
        start = struct.unpack_from(">I", data, 12)[0] if data.startswith(b"ttcf") else 0
        for table in range(struct.unpack_from(">H", data, start + 4)[0]):
            tag, _, offset, length = struct.unpack_from(">4sIII", data, start + 12 + 16 * table)
            if offset + length > len(data) and tag != b"DSIG":  # A signature is never read.
                raise damaged(path, f"the file ends before its table {tag.decode('latin-1')!a}")
    except struct.error:
        raise damaged(path, "the file ends in its header") from None
