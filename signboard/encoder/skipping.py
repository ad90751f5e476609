"""Fewer pictures rather than bad ones: a drawn frame may take the time of those that follow it.

Camera pictures keep their rate, since blur suits them better than jerks do.
"""

import math
from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import accumulate, takewhile
from typing import Protocol, TypeVar

import numpy as np

from signboard.base.frames import TIME_TOLERANCE, Bytes, Frame
from signboard.base.metrics import EXACT_PSNR
from signboard.encoder.drawn import drawn_colors

# A frame stays for at most this many seconds, its own and those of the frames that are left out.
LONGEST_SPAN = 0.2
# Below the first PSNR a drawing is smeared. Aiming at the second keeps the rate from wavering.
LEAST_PSNR, GOOD_PSNR = 26.0, 27.0
# About what twice the bytes give a drawing, in dB.
DOUBLING_GAIN = 7.0
# A lower rate is kept up until it has not been needed twice in this many seconds.
MEMORY = 0.6
# A higher rate is probed with a frame that has moved as far as at the lower one, so it may fall
# this many dB short.
PROBE_ALLOWANCE = 2.0


class Rated(Protocol):
    @property
    def psnr(self) -> float: ...

    @property
    def load(self) -> float:
        """The share of its time that it needs on the line."""


Result = TypeVar("Result", bound=Rated)


def times_the_bytes(psnr: float) -> float:
    """What a drawing of this PSNR needs to be good."""
    return math.exp2((GOOD_PSNR - psnr) / DOUBLING_GAIN)


def spans_of(durations: Iterable[float]) -> list[float]:
    """The seconds that the first frame may stay: its own, with the next frame's, and so on."""
    sums = accumulate(durations)
    return [next(sums), *takewhile(lambda span: span <= LONGEST_SPAN + TIME_TOLERANCE, sums)]


def thinned(frames: Sequence[Frame], span: float) -> list[Frame]:
    """The frames that are left if each stays for up to `span` seconds."""
    kept = list(frames[:1])
    for frame in frames[1:]:
        if (duration := kept[-1].duration + frame.duration) <= span + TIME_TOLERANCE:
            kept[-1] = replace(kept[-1], duration=duration)
        else:
            kept.append(frame)
    return kept


class FrameSkipper:
    """Decides how many frames to leave out after each one that is sent."""

    def __init__(self) -> None:
        self._needs = deque[tuple[float, float]]()  # recent frames' times, and the seconds needed
        self._good: Bytes | None = None  # the last picture, if it came out well

    def choose(
        self, frame: Frame, spans: list[float], attempt: Callable[[int], Result]
    ) -> tuple[int, Result]:
        """That number, and the `attempt` to send the frame with it. `spans` is from `spans_of`."""
        good, self._good = self._good, None
        if len(spans) == 1 or drawn_colors(frame.rgb) is None:
            return 0, attempt(0)
        if good is not None and np.array_equal(frame.rgb, good):
            self._good = good
            return 0, attempt(0)
        skipped, result = self._search(frame.time, spans, attempt)
        self._good = frame.rgb if result.psnr >= LEAST_PSNR else None
        return skipped, result

    def _search(
        self, time: float, spans: list[float], attempt: Callable[[int], Result]
    ) -> tuple[int, Result]:
        def enough_for(seconds: float) -> int:
            return min(bisect_left(spans, seconds - TIME_TOLERANCE), len(spans) - 1)

        skipped = usual = enough_for(self._usual_need(time))
        need = spans[usual] if usual else 0.0
        if usual:  # Only a try with one frame fewer tells whether the need has passed.
            probe = attempt(usual - 1)
            if probe.psnr >= LEAST_PSNR - PROBE_ALLOWANCE:
                need = spans[usual - 1] * min(times_the_bytes(probe.psnr), 1) if usual > 1 else 0.0
        result = probe if usual and probe.psnr == EXACT_PSNR else attempt(usual)
        while result.psnr < LEAST_PSNR and skipped < len(spans) - 1:
            need = spans[skipped + 1]
            skipped = enough_for(spans[skipped] * times_the_bytes(result.psnr))
            result = attempt(skipped)
        if skipped > usual:  # An exact picture may not need all of its time.
            skipped = max(enough_for(result.load * spans[skipped]), usual)
            need = max(need, spans[skipped] * min(times_the_bytes(result.psnr), 1))
        self._needs.append((time, need))
        return skipped, result

    def _usual_need(self, time: float) -> float:
        """The second largest of late, so that a single cut does not slow what follows it."""
        while self._needs and not 0 <= time - self._needs[0][0] <= MEMORY + TIME_TOLERANCE:
            self._needs.popleft()
        return sorted([0.0, 0.0, *(need for _, need in self._needs)])[-2]
