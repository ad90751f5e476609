"""The computer's own fonts, for what no given font has. They are listed when first needed."""

import logging
import os
import re
import sys
import threading
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, cached_property
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import freetype
import uharfbuzz
from fontTools.unicodedata import Scripts, script

from signboard.base.errors import InputError
from signboard.text.characters import is_emoji, is_invisible
from signboard.text.fonts.bdf import read_bdf
from signboard.text.fonts.color import is_colored
from signboard.text.fonts.files import open_family
from signboard.text.fonts.glyphs import LEGIBLE_ASCENTS, Family
from signboard.text.fonts.pixel import PixelFamily
from signboard.text.fonts.strikes import reading

# On a panel with fewer rows than this, outlines blur, and a bitmap font that fits reads better.
ROWS_FOR_OUTLINES = 13
# Fonts that claim a character and then fail to draw it are not tried without end.
MOST_TRIED = 24
# Scripts whose letters are not joined or reordered, so that a bitmap font can do them justice.
_UNSHAPED = {"Hani", "Hira", "Kana", "Hang", "Hebr", "Armn", "Geor", "Latn", "Grek", "Cyrl", "Zyyy"}
_OPENTYPE = re.compile(r".*\.(ttf|ttc|otf|otc|otb)", re.I)
# X11 repeats each font in a dozen small charsets, which add nothing.
_BITMAP = re.compile(r"(?!.*-(ISO8859|KOI8)-).*\.(pcf|pcf\.gz|bdf)", re.I)
# These have a placeholder for every character.
_PLACEHOLDERS = re.compile(r"last.?resort|notdef", re.I)
_ORNATE = re.compile(r"(?<!sans)(?<!sans.)serif|mono|nastaliq|rashi|script|display|song|ming", re.I)
_OUTLINE_TABLES = {"glyf", "CFF ", "CFF2"}
_REGULAR_WEIGHT, _NORMAL_WIDTH = 400, 5

log = logging.getLogger("signboard")
_lock = threading.RLock()


class _FontFile(NamedTuple):
    path: Path
    characters: uharfbuzz.Set
    colored: bool = False
    bitmap: bool = True
    shapes: bool = False  # whether it has tables that join letters
    oddness: int = 0  # how far it is from a plain upright sans serif


def font_folders() -> tuple[Path, ...]:
    """Where this system keeps fonts, unless SIGNBOARD_FONTS names other folders, or none."""
    variables, home = os.environ, os.path.expanduser("~")  # noqa: PTH111 - it never raises
    if "SIGNBOARD_FONTS" in variables:
        names = variables["SIGNBOARD_FONTS"].split(os.pathsep)
    elif sys.platform == "win32":
        local = variables.get("LOCALAPPDATA") or f"{home}/AppData/Local"
        names = [f"{variables.get('WINDIR', 'C:/Windows')}/Fonts"]
        names += [f"{local}/Microsoft/Windows/Fonts"]
    elif sys.platform == "darwin":
        names = [f"{top}/Library/Fonts" for top in (home, "", "/System")]
        names += map(str, Path("/System/Library/AssetsV2").glob("com_apple_MobileAsset_Font*"))
    else:
        shares = [variables.get("XDG_DATA_HOME") or f"{home}/.local/share"]
        shares += ["/usr/local/share", "/usr/share", *variables.get("XDG_DATA_DIRS", "").split(":")]
        names = [f"{home}/.fonts", *(f"{share}/fonts" for share in shares if share)]
    return tuple(dict.fromkeys(Path(name) for name in names if name))


def installed_fonts() -> "InstalledFonts":
    with _lock:
        return _fonts_in(font_folders())


class InstalledFonts:
    """Any thread may use it. A choice depends on the files alone, never on earlier ones."""

    def __init__(self, folders: tuple[Path, ...]) -> None:
        self._folders = folders
        self._ranked = cache(self._rank)
        self._open = cache(self._try_to_open)
        self._unnamed: dict[Family, Path] = {}

    def find(self, cluster: str, height: int) -> Family | None:
        """The best font that draws all of `cluster` on a panel of `height`."""
        codes = [ord(character) for character in cluster if not is_invisible(character)]
        # What a font has for a control or a private code is not what the writer meant.
        if not codes or unicodedata.category(cluster[0]) in ("Cc", "Co"):
            return None
        with _lock:
            for file in self._candidates(codes, script(cluster[0]), is_emoji(cluster), height):
                if (family := self._open(file.path)) and _draws(family, cluster, height):
                    return family
        return None

    def name_once(self, family: Family, cluster: str) -> None:
        """Tell the user of a font that `find` gave, the first time that it is used."""
        if path := self._unnamed.pop(family, None):
            log.info("Using the installed font %s, for characters such as %r.", path, cluster)

    def _candidates(
        self, codes: list[int], written: str, emoji: bool, height: int
    ) -> Iterator[_FontFile]:
        """The bitmap files are slow to list, so that waits until one is wanted."""
        low = height < ROWS_FOR_OUTLINES and written in _UNSHAPED and not emoji
        for bitmap in low, not low:
            ranked = self._ranked(written, emoji, bitmap)
            having = (file for file in ranked if all(code in file.characters for code in codes))
            yield from islice(having, MOST_TRIED)

    def _rank(self, written: str, emoji: bool, bitmap: bool) -> list[_FontFile]:
        """Of plain fonts, the one with most of the script wins, so that a word is in one font."""
        letters = uharfbuzz.Set()
        for start, end, name in zip(
            Scripts.RANGES, Scripts.RANGES[1:], Scripts.VALUES, strict=False
        ):
            if name == written:
                letters.add_range(start, end - 1)

        def order(file: _FontFile) -> tuple[object, ...]:
            shared = letters.copy()
            shared &= file.characters
            style = file.colored != emoji, not file.shapes, file.oddness
            return *style, -len(shared), file.path.name, file.path

        files = self._opentype + (self._bitmaps if bitmap else [])
        return sorted((file for file in files if file.bitmap == bitmap), key=order)

    @cached_property
    def _opentype(self) -> list[_FontFile]:
        return self._listed(_OPENTYPE, _describe_opentype)

    @cached_property
    def _bitmaps(self) -> list[_FontFile]:
        return self._listed(_BITMAP, _describe_bitmap)

    def _listed(
        self, pattern: re.Pattern[str], describe: Callable[[Path], _FontFile]
    ) -> list[_FontFile]:
        files = []
        for path in _files_in(self._folders):
            if pattern.fullmatch(path.name) and not _PLACEHOLDERS.search(path.name):
                with suppress(InputError, OSError, ValueError, uharfbuzz.HarfBuzzError):
                    if path.is_file():
                        files.append(describe(path))
        return files

    def _try_to_open(self, path: Path) -> Family | None:
        try:
            family = open_family(path)
        except InputError:
            return None
        self._unnamed[family] = path
        return family


_fonts_in = cache(InstalledFonts)


def _files_in(folders: tuple[Path, ...]) -> Iterator[Path]:
    """Links are followed, as some systems' folders hold nothing else, but never in a circle."""
    seen = set()
    for top in folders:
        for folder, inner, names in os.walk(top, followlinks=True):
            inner.sort()
            if (real := os.path.realpath(folder)) in seen:
                inner.clear()
            else:
                seen.add(real)
                yield from (Path(folder, name) for name in names)


def _describe_opentype(path: Path) -> _FontFile:
    """HarfBuzz maps the file, so only the few tables that are asked for are read."""
    face = uharfbuzz.Face(uharfbuzz.Blob.from_file_path(path))
    tables, colored = set(face.table_tags), is_colored(face)
    metrics = face.reference_table("OS/2").data
    weight = int.from_bytes(metrics[4:6]) or _REGULAR_WEIGHT
    width = int.from_bytes(metrics[6:8]) or _NORMAL_WIDTH
    slanted = int.from_bytes(metrics[62:64]) & 1
    oddness = abs(weight - _REGULAR_WEIGHT) // 100 + abs(width - _NORMAL_WIDTH) + 4 * slanted
    oddness += bool(_ORNATE.search(path.stem))
    bitmap = not colored and (path.suffix.lower() == ".otb" or not tables & _OUTLINE_TABLES)
    shapes = bool(tables & {"GSUB", "morx"})
    return _FontFile(path, face.unicodes, colored, bitmap, shapes, oddness)


def _describe_bitmap(path: Path) -> _FontFile:
    """FreeType lists the characters of a PCF font only if that is in Unicode."""
    if path.suffix.lower() == ".bdf":
        return _FontFile(path, uharfbuzz.Set(set(map(ord, read_bdf(path).font().characters))))
    with reading(path), path.open("rb") as file:
        face = freetype.Face(file)
        characters = uharfbuzz.Set({code for code, number in face.get_chars() if number})
        del face  # It has to be closed under the lock.
    return _FontFile(path, characters)


def _draws(family: Family, cluster: str, height: int) -> bool:
    """A glyph may be damaged, empty, in a format that is not drawn, or too tall to be seen."""
    if not all(family.has(part) or is_invisible(part) for part in cluster):
        return False
    try:
        font = family.beside(LEGIBLE_ASCENTS[-1], 1).font
        if isinstance(family, PixelFamily) and font.ascent + font.descent > height:
            return False
        return bool(font.shape(cluster, rtl=False).glyphs)
    except InputError:
        return False
