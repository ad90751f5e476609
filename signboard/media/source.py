"""What every source shares: its settings, and the object that the player is given."""

import logging
import math
import os
import unicodedata
from collections.abc import Callable, Generator, Iterable, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field
from difflib import get_close_matches
from numbers import Real
from pathlib import Path

import numpy as np
from PIL import ImageColor

from signboard.base.choices import FITS, SCROLLS, choose
from signboard.base.errors import InputError
from signboard.base.frames import Bytes, Frame
from signboard.base.sizes import DEFAULT_SIZE, Size, check_size
from signboard.media.cropping import Box, Crop, parse_crop
from signboard.media.cues import Cues, Run

DEFAULT_FPS = 25.0
MAX_FPS = 1000.0  # No panel refreshes its picture faster.
STILL_SECONDS = 5.0
DEFAULT_SPEED = DEFAULT_FPS  # Pixels a second: one in each frame is the smoothest.
MAX_SPEED = 10_000.0
MAX_SECONDS = 366 * 86400.0  # What should last longer than a year is a loop.

Color = tuple[int, int, int]
TimedPicture = tuple[Bytes, float]  # A picture and how long it stays, not yet placed in time.
TimedPictures = Generator[TimedPicture, None, None]
Frames = Generator[Frame, None, None]


@dataclass(frozen=True)
class Settings:
    """How a source is to be shown. A size or a rate of None leaves the choice to the source."""

    size: Size | None
    fit: str
    background: Color
    fps: float | None
    warned: set[str] = field(default_factory=set)
    crop: Crop = None
    scroll: str = "none"  # Of pictures and video. Text has its own, in its style.
    speed: float = DEFAULT_SPEED
    as_strip: bool = False  # Frames are to be as long as `scroll` needs, and not of `size`.

    @classmethod
    def checked(
        cls,
        size: Size | None,
        fit: str,
        background: str | Color,
        fps: float | None,
        *,
        crop: str | None = None,
        scroll: str = "none",
        speed: float = DEFAULT_SPEED,
    ) -> "Settings":
        """Settings from a caller's arguments."""
        return cls(
            None if size is None else check_size(size),
            choose("fit", fit, FITS),
            parse_color(background),
            None if fps is None else check_positive("fps", fps, MAX_FPS),
            crop=parse_crop(crop),
            scroll=choose("scroll", scroll, SCROLLS),
            speed=check_positive("speed", speed, MAX_SPEED),
        )

    @property
    def panel(self) -> Size:
        """The size for a source that has none of its own."""
        return self.size or DEFAULT_SIZE

    @property
    def rate(self) -> float:
        """The frame rate for a source that has none of its own."""
        return self.fps or DEFAULT_FPS

    def warn(self, message: str) -> None:
        """Log a warning once, however often the source is replayed."""
        if message not in self.warned:
            self.warned.add(message)
            logging.getLogger("signboard").warning("%s", message)


@dataclass(frozen=True)
class Source:
    """Something that has been checked and can be played. `frame_count` is an estimate."""

    name: str
    timed_pictures: Callable[[], TimedPictures]
    frame_count: int | None = None
    endless: bool = False
    newest_frames: Callable[[], Frames] | None = None
    repeatable: bool = True  # A pipe is not.
    has_pauses: bool = False  # A long frame is only time in which nothing was recorded.
    files: Callable[[], Iterable[Path]] = tuple
    reopen: Callable[[], "Source"] | None = None  # Gives it as its files are now.
    cues: Callable[[Run], Cues] | None = None  # A playlist gives its items their own turns.
    on_wall: Callable[[list[Box]], "Source"] | None = None  # Gives its form for these tiles.
    # The settings that make no difference to it, each with words such as "on a still picture".
    ignored: Mapping[str, str] = field(default_factory=dict)

    def reads(self, path: str | os.PathLike[str]) -> bool:
        """Whether the file at `path`, under any name, is one that this source needs."""
        for file in self.files():
            with suppress(OSError, ValueError):
                if file.samefile(path):
                    return True
        return False

    def current(self) -> "Source":
        """This source for another round. Raises InputError if it cannot be shown now."""
        return self.reopen() if self.reopen else self

    @property
    def live(self) -> bool:
        """Whether frames come from outside, in their own time."""
        return self.newest_frames is not None

    def frames(self, newest: bool = False) -> Frames:
        """Every frame, from the start. Time begins at 0, and each frame ends where the next begins.

        With `newest`, a live source gives only the frame that is due when it is asked, and a
        frame's time is the wall-clock time since the first.
        """
        if newest and self.newest_frames:
            return self.newest_frames()
        return _in_time(self.timed_pictures())


def _in_time(timed_pictures: TimedPictures) -> Frames:
    time = 0.0
    with closing(timed_pictures):
        for rgb, duration in timed_pictures:
            # A copy, so that a caller who draws on a frame cannot spoil a picture that is reused.
            yield Frame(np.array(rgb, order="C"), time, duration)
            time += duration


def first_picture(source: Source) -> Bytes:
    """The picture that a source opens with."""
    with closing(source.frames()) as frames:
        return next(frames).rgb


def still(name: str, rgb: Bytes, duration: float = STILL_SECONDS) -> Source:
    """A source of one frame."""
    return drawn(name, lambda _: rgb, 1, 1 / duration)


def drawn(name: str, draw: Callable[[int], Bytes], count: int, rate: float) -> Source:
    """A source of `count` frames, each drawn from its number."""
    return Source(name, lambda: ((draw(number), 1 / rate) for number in range(count)), count)


def frames_in(seconds: float, rate: float) -> int:
    """How many frames fill `seconds`: at least one."""
    return max(1, round(seconds * rate))


def filled(size: Size, color: Color) -> Bytes:
    """A picture of one colour."""
    return np.tile(np.array(color, np.uint8), (size[1], size[0], 1))


def check_positive(what: str, value: object, most: float) -> float:
    """Return `value` as a float, if it is a number above 0 and no more than `most`."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{what} must be a number, not {value!r}")
    if not (value <= most and float(value) > 0 and math.isfinite(most / float(value))):
        raise InputError(f"bad {what} {value}: give a number above 0 and up to {most:.0f}")
    return float(value)


# The classic colour of an LED sign, which CSS does not name.
_SIGN_COLORS = {"amber": "#ffbf00"}


def parse_color(color: str | Color) -> Color:
    """Read a CSS colour, `ff8000`, `255,128,0` or three numbers."""
    if isinstance(color, tuple | list | np.ndarray):
        color = ",".join(str(channel) for channel in color)
    if not isinstance(color, str):
        raise TypeError(f"a colour must be a name or (red, green, blue), not {color!r}")
    text = "".join(unicodedata.normalize("NFKC", color).casefold().replace("_", "").split())
    name = text.replace("-", "") if text[:1].isalpha() else text
    for spelling in (_SIGN_COLORS.get(name, name), f"#{text}" * (len(text) == 6), f"rgb({text})"):
        try:
            red, green, blue, *alpha = ImageColor.getrgb(spelling)
        except ValueError:
            continue
        if max(red, green, blue) <= 255 and alpha in ([], [255]):
            return red, green, blue
    close = get_close_matches(name, [*ImageColor.colormap, *_SIGN_COLORS], n=1)
    hint = f"did you mean {close[0]!r}? Write" if close else "write"
    raise InputError(f"unknown colour {color!r}: {hint} a name, #ff8000 or 255,128,0")
