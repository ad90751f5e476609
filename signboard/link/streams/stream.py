"""The interface of a stream: it takes pictures with their times, and returns bytes for the line.

Time is an argument, so the same streams drive real ports and the emulated line.
"""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from signboard.base.frames import Bytes
from signboard.base.metrics import EXACT_PSNR
from signboard.encoder.skipping import FrameSkipper
from signboard.link.streams.late_frames import LateFrames
from signboard.panel.leds import Leds

# A turn is one sending of one picture. It fills the line for at most this long, so that a still
# does not delay what follows.
LONGEST_TURN = 0.25
# A picture that is held is improved no more often than this.
SHORTEST_TURN = 0.04
# When a picture's time is up, the next is probably on its way: wait before filling the line again.
GRACE = 0.05


class Offer(NamedTuple):
    """A picture, and when it is wanted on the panel."""

    rgb: Bytes
    time: float
    duration: float
    dimming: float = 1.0  # the share of the brightness that it gets, as by the hour
    frames: int = 1  # how many equal frames of the show it stands for
    unlimited: Bytes | None = None  # `rgb` before the current limit, if that has been applied

    @property
    def end(self) -> float:
        return self.time + self.duration

    def repeats(self, other: "Offer") -> bool:
        same = self.rgb is other.rgb or np.array_equal(self.rgb, other.rgb)
        return same and self.dimming == other.dimming


@dataclass
class SentTotals:
    """What a target has been sent. It is kept when a reconnection replaces the stream."""

    frames: int = 0
    wire_bytes: int = 0
    skipped: int = 0  # frames that were left out to give their time to another
    _psnr_sum: float = 0.0
    _latest: tuple[int, float] = (0, EXACT_PSNR)  # the last picture's frames and PSNR
    _worst: float = EXACT_PSNR  # of the pictures before it

    def count(self, frames: int, quality: float) -> None:
        """With no `frames`, the last picture has been improved."""
        if frames:
            self._worst = min(self._worst, self._latest[1])
        else:
            frames, before = self._latest
            self.frames -= frames
            self._psnr_sum -= frames * before
        self.frames += frames
        self._psnr_sum += frames * quality
        self._latest = frames, quality

    def repeat(self, frames: int) -> None:
        """The last picture stands for more frames."""
        before, quality = self._latest
        self.frames += frames
        self._psnr_sum += frames * quality
        self._latest = before + frames, quality

    def report(self) -> dict[str, Any]:
        mean = self._psnr_sum / self.frames if self.frames else None
        return {
            "frames": self.frames,
            "skipped": self.skipped,
            "bytes": self.wire_bytes,
            "psnr": mean,
            "psnr_min": min(self._worst, self._latest[1]) if self.frames else None,
        }


class Stream(ABC):
    """Call `poll` after `offer` and `receive`, and again by `deadline`; write what it returns."""

    listens = False  # whether replies matter to it
    ahead = 0.0  # how long before its time a picture may be sent

    def __init__(self, leds: Leds, bytes_a_second: float) -> None:
        self.leds, self.rate, self.totals = leds, bytes_a_second, SentTotals()
        self.polishing = True  # whether a picture that is held is still improved
        self.sends_repeats = True  # whether a frame that changes nothing goes on the line
        self.skipper: FrameSkipper | None = None  # None if no frame is left out by choice
        self.current: Offer | None = None  # the picture being sent, in the board's order
        self.on_turn: Callable[[Offer, int], None] = lambda offer, wire_bytes: None
        self.late_frames = LateFrames()  # The tiles of a wall share one.
        self._brightness = leds.light.brightness  # per cent, before any dimming
        self._coming: deque[Offer] = deque()
        self._quality = 0.0  # the PSNR of `current`, as far as it has been sent

    def offer(self, offer: Offer) -> None:
        """Take a picture, at or before its time. Offers come in the order of their times."""
        self._coming.append(offer)

    @abstractmethod
    def withdraw(self, now: float) -> None:
        """Forget the pictures whose time has not come, and hold the one whose time it is."""

    @abstractmethod
    def set_brightness(self, percent: float, now: float) -> None:
        """It applies at once, also to the pictures that are on offer already."""

    @abstractmethod
    def poll(self, now: float) -> bytes: ...

    @property
    @abstractmethod
    def deadline(self) -> float: ...

    def receive(self, data: bytes, now: float) -> None:  # noqa: B027 - most boards say nothing
        """Take what the board sent."""

    @abstractmethod
    def resume(self) -> None:
        """The line was broken, and the board may have lost its picture."""

    @property
    def problem(self) -> str | None:
        """Why nothing gets through, if the stream can tell."""
        return None

    @property
    def queued_seconds(self) -> float | None:
        """How much of the show is in the board's queue; None if nothing is sent ahead."""
        return None

    @property
    @abstractmethod
    def least_period(self) -> float:
        """The seconds of the line that any frame may need. Quicker frames may be left out."""

    @property
    def withdrawing(self) -> bool:
        """Whether a FLUSH has yet to reach the board."""
        return False

    @abstractmethod
    def delivered(self, now: float) -> bool:
        """Whether the board has all that it will ever get of the last picture."""

    @abstractmethod
    def under_way(self, now: float) -> bool:
        """Whether delivery is still making progress."""

    def report(self) -> dict[str, Any]:
        return self.totals.report()

    def _leds_for(self, offer: Offer) -> Leds:
        return self.leds.at(self._brightness * offer.dimming)

    @property
    def _finished(self) -> bool:
        return self._settled or not self.polishing

    @property
    @abstractmethod
    def _settled(self) -> bool:
        """Whether sending the picture again could not improve it."""
