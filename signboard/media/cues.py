"""The frames of a running show, and what its sources share while it runs."""

import logging
import math
import time
from collections.abc import Callable, Generator
from dataclasses import dataclass

import numpy as np

from signboard.base.errors import InputError
from signboard.base.frames import Bytes, Frame

# What is away, or not yet due, is tried again this often.
RETRY_SECONDS = 1.0
# Written to a file, a recording's pause is cut to this many seconds: it could last for days.
LONGEST_WRITTEN_PAUSE = 60.0
_INSTANT = 5e-5  # Less than the fastest text takes to move a pixel.

SecondsUntil = Callable[[float], float]


@dataclass(eq=False)
class Turn:
    """One playing of one source or playlist item. Any thread may set `skipped` to end it."""

    name: str
    skipped: bool = False
    scheduled: bool = False  # whether the time of day decides what plays, or how brightly


@dataclass(frozen=True, eq=False)
class Cue(Frame):
    """A frame of a show. Nobody may draw on it: while a picture stays, `rgb` is the same array.

    `brightness` is the share that a playlist's hours ask for, which the player applies.
    `shows_time` marks a frame that is right only at the time of day for which it was drawn.
    `redraw` is for a frame that shows live values, and may be read long before it is seen. It gives
    the picture as it should be now, which is `rgb` if they are the same, or None to skip the turn.
    """

    turn: Turn
    brightness: float = 1.0
    shows_time: bool = False
    redraw: Callable[[], Bytes | None] | None = None


Cues = Generator[Cue, None, None]


@dataclass
class TickerTime:
    """How far a ticker has run."""

    pass_seconds: float
    rate: float
    frames: int = 0
    passes: float = math.inf  # After this many it rests, out of sight.

    def advance(self) -> float:
        """Its own time at the next frame."""
        self.frames += 1
        return min((self.frames - 1) / self.rate, self.passes * self.pass_seconds - _INSTANT)


class Run:
    """One run of a show. It outlasts each source's turn, so that a loop has no seam."""

    def __init__(self, seconds_until: SecondsUntil | None = None, stored: bool = False) -> None:
        self.stored = stored  # If so, a playlist gives one round, and any failure is raised.
        self.watched = seconds_until is not None  # Otherwise it is written at full speed.
        self.time = 0.0  # At which the next frame begins.
        self.last: Cue | None = None
        self.backdrop: Bytes | None = None  # The last picture without its ticker, for transitions.
        self.tickers: dict[str, TickerTime] = {}  # By their words.
        self.idle = True  # No source has had anything to show since it was last asked.
        self._seconds_until = seconds_until or self._seconds_ahead
        self._began = time.monotonic()
        self._last_bytes = b""
        self._warned: set[str] = set()

    def cue(
        self,
        rgb: Bytes,
        duration: float,
        turn: Turn,
        brightness: float = 1.0,
        shows_time: bool = False,
    ) -> Cue:
        """The next frame."""
        data = rgb.tobytes()
        if self.last and data == self._last_bytes and rgb.shape == self.last.rgb.shape:
            rgb = self.last.rgb
        else:
            rgb, self._last_bytes = np.array(rgb, order="C"), data
        self.last = Cue(rgb, self.time, duration, turn, brightness, shows_time)
        self.time += duration
        self.backdrop, self.idle = rgb, False
        return self.last

    def seen_at(self) -> float:
        """When the next frame will be seen, in seconds since 1970.

        The system's clock is read afresh, so a sign follows corrections and is right after a pause.
        """
        return time.time() + self._seconds_until(self.time)

    def failed(self, name: str, message: str) -> None:
        """Warn that `name` fails: once, however many rounds pass before it has `recovered`."""
        if self.stored:
            raise InputError(message)
        self._warn(name, message)

    def shortened(self, name: str, pause: float) -> float:
        """How long a pause in the recording `name` lasts in this run."""
        if self.watched or pause <= LONGEST_WRITTEN_PAUSE:
            return pause
        self._warn(
            f"pauses in {name}",
            f"{name} has long pauses; each is cut to {LONGEST_WRITTEN_PAUSE:.0f} s",
        )
        return LONGEST_WRITTEN_PAUSE

    def recovered(self, name: str) -> None:
        self._warned.discard(name)

    def _warn(self, subject: str, message: str) -> None:
        if subject not in self._warned:
            self._warned.add(subject)
            logging.getLogger("signboard").warning("%s", message)

    def _seconds_ahead(self, show_time: float) -> float:
        """A show that is written to a file runs ahead of the system's clock."""
        return max(0.0, show_time - (time.monotonic() - self._began))
