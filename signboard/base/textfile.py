"""Read a text file as people's editors save it."""

import codecs
import os
import re
from collections.abc import Callable
from pathlib import Path

from signboard.base.errors import InputError

# Room for a BDF font of all Unicode, yet a film named by mistake is not read into memory.
MAX_BYTES = 64 << 20

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# Read as Windows-1252, other alphabets give runs of accented letters with rare ones among them.
# The code pages of Central Europe and the Mac give unassigned bytes, or symbols inside words.
_NOT_WESTERN = re.compile(
    r"\ufffd|(?=[\x80-\uffff]{4}).{0,3}[ÐðÝýÞþÏÎÌÒò×÷ƒ†‡‰]|[A-Za-z][¢-¨ª¬¯±³¶\xb8¹¼-¿ƒ†‡‰][A-Za-z]"
)
_PARTLY_UTF8 = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2\x80")
_QUOTED_CHARACTERS = 40


def read_text(path: str | os.PathLike[str], *, legacy: str | None = None) -> str:
    """Return the text of a UTF-8 or UTF-16 file, with no byte-order mark and "\\n" line ends.

    A file does not say which legacy code page it is in, so it is refused unless the caller names
    one in `legacy`.
    """
    return _read(path, (lambda raw: raw.decode(legacy)) if legacy else None)


def read_western_text(path: str | os.PathLike[str], warn: Callable[[str], None]) -> str:
    """As `read_text`, but a line that is not UTF-8 is taken as Windows-1252, if it looks like it.

    Neighbouring code pages look alike, so the warning quotes what was read.
    """

    def decode(raw: bytes) -> str:
        lines, guessed = [], []
        for number, line in enumerate(raw.splitlines(keepends=True), 1):
            try:
                lines.append(line.decode())
            except UnicodeDecodeError:
                lines.append(line.decode("cp1252", "replace"))
                if _NOT_WESTERN.search(lines[-1]) or _PARTLY_UTF8.search(line):
                    raise InputError(
                        f"{path}, line {number} is not UTF-8, and does not look like "
                        "Windows-1252; save it as UTF-8"
                    ) from None
                guessed += [word for word in lines[-1].split() if not word.isascii()]
        sample = " ".join(guessed)[:_QUOTED_CHARACTERS]
        warn(f"{path} is read as Windows-1252 ({sample}); if that is wrong, save it as UTF-8")
        return "".join(lines)

    return _read(path, decode)


def _read(path: str | os.PathLike[str], decode_legacy: Callable[[bytes], str] | None) -> str:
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
        if decode_legacy is None or (encoding != "utf-8" and b"\0" in raw):
            line = _tidy(raw[: error.start].decode(encoding)).count("\n") + 1
            raise InputError(
                f"{path}, line {line}: byte 0x{raw[error.start]:02X} is not {encoding.upper()}, "
                "so the file may be in a legacy code page; save it as UTF-8"
            ) from None
        text = decode_legacy(raw)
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
