"""Files by their content, and folders, globs and numbered patterns in natural order."""

import glob
import os
import re
import stat
from contextlib import closing
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path

from signboard.base.errors import InputError
from signboard.base.frames import Bytes
from signboard.media.pictures import open_picture, picture_format
from signboard.media.pictures.guard import unreadable
from signboard.media.scrolling import STANDING, scrolled
from signboard.media.source import Settings, Source, TimedPictures, first_picture

# Enough to hold a whole frame of Motion JPEG, and the start of the next.
HEAD_BYTES = 1 << 20
_NUMBER_FIELD = re.compile(r"%(\d*)d")
_SYSTEM_FILES = ("thumbs.db", "desktop.ini")


def open_path(path: Path, settings: Settings) -> Source:
    """A picture, a video, or a sequence of them."""
    try:
        if stat.S_ISDIR(file_mode(path)):
            return _open_sequence(path, list(path.iterdir()), settings)
        if not file_mode(path) and (matches := _matches(path)):
            return _open_sequence(path, matches, settings)
    except OSError as error:
        raise unreadable(path, error) from None
    return open_file(path, settings)


def open_file(path: Path, settings: Settings) -> Source:
    """A picture or a video, whatever its name says."""
    return scrolled(lambda settings: _open_by_content(path, settings), settings)


def _open_by_content(path: Path, settings: Settings) -> Source:
    head = read_head(path)
    if not head:
        raise InputError(f"cannot show {path}: the file is empty; copy or export it again")
    kind = picture_format(head)
    if kind and not (kind == "JPEG" and _is_motion_jpeg(head)):
        return open_picture(path, kind, settings)
    from signboard.media.video import open_video

    return open_video(path, settings)


def members(path: Path) -> list[Path]:
    """The files that a file's name, a folder or a pattern stands for now."""
    try:
        if stat.S_ISREG(file_mode(path)):
            return [path]
        entries = path.iterdir() if stat.S_ISDIR(file_mode(path)) else _matches(path)
        return sorted(filter(_is_content, entries))
    except OSError:
        return []


def file_mode(path: Path) -> int:
    """The kind of file, for the functions of `stat`; 0 if there is none to be seen."""
    try:
        return path.stat().st_mode
    except OSError:
        return 0


def read_head(path: Path) -> bytes:
    """The start of an ordinary file."""
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            raise InputError(f"cannot show {path}: it is not an ordinary file; name one")
        with path.open("rb") as file:
            return file.read(HEAD_BYTES)
    except FileNotFoundError:
        raise InputError(f"cannot find {path}: {_suggestion(path)}") from None
    except OSError as error:
        raise unreadable(path, error) from None


def _suggestion(missing: Path) -> str:
    try:
        names = {entry.name.casefold(): entry.name for entry in missing.parent.iterdir()}
    except OSError:
        return "there is no such folder; check the path"
    close = get_close_matches(missing.name.casefold(), names, n=1, cutoff=0.8)
    return "no such file; " + (f"did you mean {names[close[0]]}?" if close else "check the path")


def _is_motion_jpeg(head: bytes) -> bool:
    """One JPEG straight after another. A photo may carry a second picture too, but declares it."""
    return b"\xff\xd9\xff\xd8\xff" in head and b"Exif\0" not in head and b"MPF\0" not in head


def _matches(pattern: Path) -> list[Path]:
    """The files that `frame%04d.png` or `*.png` stands for."""
    if field := _NUMBER_FIELD.search(pattern.name):
        before, after = pattern.name[: field.start()], pattern.name[field.end() :]
        numbered = re.compile(rf"{re.escape(before)}\d{{{int(field[1] or 1)},}}{re.escape(after)}")
        found = pattern.parent.glob("*")
        return [path for path in found if numbered.fullmatch(path.name)]
    # Brackets are far more often part of a name than a set of characters.
    spelling = str(pattern)
    literal = glob.glob(spelling.replace("[", "[[]"), recursive=True)  # noqa: PTH207
    return [Path(name) for name in literal or glob.glob(spelling, recursive=True)]  # noqa: PTH207


def natural_order(path: Path) -> tuple[list[str | int], str]:
    """A sort key that puts frame2 before frame10, in any letter case."""
    pieces = re.split(r"(\d+)", os.fspath(path).casefold())
    return [int(piece) if place % 2 else piece for place, piece in enumerate(pieces)], str(path)


def _open_sequence(name: Path, entries: list[Path], settings: Settings) -> Source:
    """Each still is one frame at the set rate; animations and videos among them play whole."""
    paths = sorted(filter(_is_content, entries), key=natural_order)
    if not paths:
        raise InputError(f"cannot show {name}: it holds no files; name a folder of pictures")

    first, rgb = _first_showable(name, paths, settings)
    if settings.size is None:
        settings = replace(settings, size=(rgb.shape[1], rgb.shape[0]))

    def timed_pictures() -> TimedPictures:
        shown = False
        for path in paths[first:]:
            try:
                member = open_file(path, settings)
                with closing(member.timed_pictures()) as member_shots:
                    for rgb, duration in member_shots:
                        shown = True
                        yield rgb, 1 / settings.rate if member.frame_count == 1 else duration
            except InputError as error:
                settings.warn(f"skipped a file: {error}")
        if not shown:
            raise InputError(f"no file in {name} can be shown any longer; put them back")

    ignored = STANDING if settings.scroll == "none" else {}
    return Source(str(name), timed_pictures, len(paths) - first, ignored=ignored)


def _is_content(path: Path) -> bool:
    return path.is_file() and path.name[0] != "." and path.name.casefold() not in _SYSTEM_FILES


def _first_showable(name: Path, paths: list[Path], settings: Settings) -> tuple[int, Bytes]:
    """Where the sequence starts, and its first picture."""
    refused: list[InputError] = []
    for path in paths:
        try:
            rgb = first_picture(open_file(path, settings))
        except InputError as error:
            refused.append(error)
            continue
        for reason in refused:
            settings.warn(f"skipped a file: {reason}")
        return len(refused), rgb
    raise InputError(f"no file in {name} can be shown; for instance, {refused[0]}")
