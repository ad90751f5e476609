"""Fewer pictures rather than bad ones: a drawn frame may take the time of those that follow it.

Camera pictures keep their rate, since blur suits them better than jerks do.
"""

from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import accumulate, takewhile
from typing import Protocol, TypeVar

from signboard.base.frames import TIME_TOLERANCE, Frame
from signboard.encoder.drawn import drawn_colors

# A frame stays for at most this many seconds, its own and those of the frames that are left out.
LONGEST_SPAN = 0.2
# Below the first PSNR a drawing is smeared. Aiming at the second keeps the rate from wavering.
LEAST_PSNR, GOOD_PSNR = 26.0, 27.0
# About what twice the bytes give a drawing, in dB.
DOUBLING_GAIN = 7.0
# A lower rate is kept up until it has not been needed twice in this many seconds.
MEMORY = 0.6


class Rated(Protocol):
    @property
    def psnr(self) -> float: ...


Result = TypeVar("Result", bound=Rated)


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

    def choose(
        self, frame: Frame, spans: list[float], attempt: Callable[[int], Result]
    ) -> tuple[int, Result]:
        """That number, and the `attempt` to send the frame with it. `spans` is from `spans_of`."""
        if len(spans) == 1 or drawn_colors(frame.rgb) is None:
            return 0, attempt(0)

        def enough_for(seconds: float) -> int:
            return min(bisect_left(spans, seconds - TIME_TOLERANCE), len(spans) - 1)

        skipped, least = enough_for(self._usual_need(frame.time)), 0.0
        while True:
            result = attempt(skipped)
            need = spans[skipped] * 2 ** ((GOOD_PSNR - result.psnr) / DOUBLING_GAIN)
            if result.psnr >= LEAST_PSNR or skipped == len(spans) - 1:
                break
            skipped, least = enough_for(need), spans[skipped + 1]
        self._needs.append((frame.time, max(min(need, spans[skipped]), least)))
        return skipped, result

    def _usual_need(self, time: float) -> float:
        """The second largest of late, so that a single cut does not slow what follows it."""
        while self._needs and not 0 <= time - self._needs[0][0] <= MEMORY + TIME_TOLERANCE:
            self._needs.popleft()
        return sorted([0.0, 0.0, *(need for _, need in self._needs)])[-2]
