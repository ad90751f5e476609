"""Files, live input, text, playlists and the built-in shows, as timed RGB frames."""

import os
from pathlib import Path

from signboard.frames import Bytes
from signboard.names import Size
from signboard.sources.demo import open_demo
from signboard.sources.files import open_file, open_path
from signboard.sources.source import DEFAULT_SIZE, Color, Frames, Settings, Source, first_picture

__all__ = ["Source", "open_source", "read_frames", "read_picture"]


def read_frames(
    source: str | os.PathLike[str],
    size: Size | None = DEFAULT_SIZE,
    fit: str = "contain",
    *,
    background: str | Color = "black",
    fps: float | None = None,
) -> Frames:
    """Yield the frames of `source`, fitted to `size`."""
    return open_source(source, size, fit, background=background, fps=fps).frames()


def open_source(
    source: str | os.PathLike[str],
    size: Size | None = DEFAULT_SIZE,
    fit: str = "contain",
    *,
    background: str | Color = "black",
    fps: float | None = None,
) -> Source:
    """Check all that can be checked of `source`."""
    settings = Settings.checked(size, fit, background, fps)
    if source == "demo:":
        return open_demo(settings)
    return open_path(Path(source), settings)


def read_picture(path: str | os.PathLike[str], background: str | Color = "black") -> Bytes:
    """A picture at the size that a viewer shows; of an animation or a video, the first frame."""
    return first_picture(open_file(Path(path), Settings.checked(None, "contain", background, None)))
