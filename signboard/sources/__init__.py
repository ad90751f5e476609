"""Files, live input, text, playlists and the built-in shows, as timed RGB frames."""

import os
import re
import stat
from datetime import datetime
from pathlib import Path

from signboard.base.errors import InputError
from signboard.base.frames import Bytes
from signboard.base.sizes import DEFAULT_SIZE, Size, parse_size
from signboard.builtin import open_builtin
from signboard.media import live
from signboard.media.files import file_mode, open_file
from signboard.media.recordings import is_recording
from signboard.media.reloading import follow_file
from signboard.media.source import DEFAULT_SPEED, Color, Frames, Settings, Source, first_picture
from signboard.playlist import is_playlist, open_playlist
from signboard.text import text_source

__all__ = ["Source", "open_source", "read_frames", "read_picture", "text_source"]


def read_frames(
    source: str | os.PathLike[str],
    size: Size | None = DEFAULT_SIZE,
    fit: str = "contain",
    *,
    background: str | Color = "black",
    fps: float | None = None,
    crop: str | None = None,
    scroll: str = "none",
    speed: float = DEFAULT_SPEED,
) -> Frames:
    """Read `source` frame by frame, as a viewer would show it.

    `source` is a picture, an animation, a video, a folder, a pattern such as "*.png" or
    "frame%04d.png", a TOML playlist, a recording, a stream URL, "camera", "-" or "raw:WxH" for
    standard input, "demo:" or "pattern:". Frames are fitted to `size`, a (width, height), by `fit`:
    "contain", "cover" or "stretch"; None keeps their own size.
    `background` shows beside them and through transparency. `fps` is the rate of whatever has none
    of its own: 25 if it is not given. `crop` is "auto", which trims black bars, or "WxH+X+Y".
    `scroll` moves a file's picture "left", "right" or "up" at `speed` pixels a second; with "auto",
    only a wide or tall one.

    Time starts at 0, and each frame ends where the next begins. A still is one frame of 5 s.
    A source that cannot be shown raises InputError, here if that can be known at the start.
    """
    asked = None if speed == DEFAULT_SPEED else speed
    return open_source(
        source, size, fit, background=background, fps=fps, crop=crop, scroll=scroll, speed=asked
    ).frames()


def open_source(
    source: str | os.PathLike[str],
    size: Size | None = DEFAULT_SIZE,
    fit: str = "contain",
    *,
    background: str | Color = "black",
    fps: float | None = None,
    crop: str | None = None,
    scroll: str = "none",
    speed: float | None = None,
    start: datetime | None = None,
) -> Source:
    """Check all that can be checked of `source`. `start` sets a playlist's clock, for tests.

    A setting that was asked for, and makes no difference, is named in a warning.
    """
    pace = DEFAULT_SPEED if speed is None else speed
    settings = Settings.checked(size, fit, background, fps, crop=crop, scroll=scroll, speed=pace)
    opened = _open(source, settings, start)
    asked = {
        "fit": settings.fit != "contain",
        "background": any(settings.background),
        "crop": settings.crop is not None,
        "scroll": settings.scroll not in ("none", "auto"),
        "speed": speed is not None,
    }
    for name, where in opened.ignored.items():
        if asked[name]:
            settings.warn(f"{opened.name}: {name} has no effect {where}")
    return opened


def read_picture(path: str | os.PathLike[str], background: str | Color = "black") -> Bytes:
    """A picture at the size that a viewer shows; of an animation or a video, the first frame."""
    settings = Settings.checked(None, "contain", background, None)
    return first_picture(open_file(_checked_path(path), settings))


def _open(source: str | os.PathLike[str], settings: Settings, start: datetime | None) -> Source:
    if isinstance(source, str) and (special := _open_special(source, settings)):
        return special
    path = _checked_path(source)
    if stat.S_ISFIFO(file_mode(path)):
        return live.open_named_pipe(path, settings)
    if not is_recording(path) and is_playlist(path):
        return open_playlist(path, settings, start)
    return follow_file(path, settings)


def _open_special(source: str, settings: Settings) -> Source | None:
    """Whatever `source` names that is not a path."""
    kind, colon, rest = source.partition(":")
    if source == "-":
        return live.open_standard_input(None, settings)
    if colon and kind.casefold() == "raw":
        return live.open_standard_input(parse_size(rest) if rest else settings.panel, settings)
    if kind.casefold() == "camera" and (colon or not Path(source).exists()):
        return live.open_camera(rest, settings)
    if re.fullmatch(r"/dev/(video\d+|v4l/.+)", source):
        return live.open_camera(source, settings)
    if len(kind) > 1 and kind.isalnum() and rest.startswith("//"):  # One letter is a drive.
        return live.open_url(source, settings)
    return open_builtin(source, settings)


def _checked_path(source: str | os.PathLike[str]) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise TypeError(f"source must be a path or a string, not {type(source).__name__}")
    if not os.fspath(source) or "\0" in os.fspath(source):
        raise InputError(f"{source!r} is not a path; name a file, or demo: for the built-in show")
    return Path(source)
