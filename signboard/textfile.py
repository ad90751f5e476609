"""Read a text file as people's editors save it."""

import codecs
import os
import re
from pathlib import Path

from signboard.errors import InputError

# Room for a BDF font of all Unicode, yet a film named by mistake is not read into memory.
MAX_BYTES = 64 << 20

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


def read_text(path: str | os.PathLike[str], *, legacy: str | None = None) -> str:
    """Return the text of a UTF-8 or UTF-16 file, with no byte-order mark and "\\n" line ends.

    A file does not say which legacy code page it is in, so it is refused unless the caller names
    one in `legacy`.
    """
    try:
        with Path(path).open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None
    if len(raw) > MAX_BYTES:
        raise InputError(f"cannot read {path}: it is over {MAX_BYTES >> 20} MB; name a text file")
    encoding = _encoding(raw)
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        if legacy is None:
            line = _tidy(raw[: error.start].decode(encoding)).count("\n") + 1
            raise InputError(
                f"{path}, line {line}: byte 0x{raw[error.start]:02X} is not {encoding.upper()}, "
                "so the file may be in a legacy code page; save it as UTF-8"
            ) from None
        text = raw.decode(legacy)
    if "\0" in text:
        raise InputError(f"cannot read {path}: it is not a text file; save it as UTF-8 text")
    return _tidy(text)


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows itself by the zero byte beside each ASCII character.
    if b"\0" not in raw:
        return "utf-8"
    return "utf-16-be" if raw[::2].count(0) > raw[1::2].count(0) else "utf-16-le"


def _tidy(text: str) -> str:
    return re.sub(r"\r+\n|\r", "\n", text.lstrip("\ufeff"))
