"""Whether a frame that would reach a board's queue too late is left out."""

import math
import threading

# A tile that is this many seconds behind the others has lost step anyway, and catches up alone.
MOST_LAG = 0.25
# Decisions are kept for this many frames: more than lie between the first tile and the last.
KEPT_DECISIONS = 4096


class LateFrames:
    """For a board on its own. A frame is known by its time."""

    def leaves_out(self, time: float, lateness: float) -> bool:
        """`lateness` is by how many seconds the frame misses its last chance, if it is above 0."""
        return lateness >= 0

    def may_send(self, time: float, end: float) -> bool:
        """`end` is when the next frame is due; infinity if there is none."""
        return True

    def withdraw(self) -> None:
        """The frames to come may be due sooner than those that were sent."""


class SharedLateFrames(LateFrames):
    """For the tiles of a wall, on their threads. The first to decide on a frame binds them all."""

    def __init__(self) -> None:
        # What the slowest tile needs for a frame. Frames are offered seconds early, so when that
        # rises, those that are on offer already have to be thinned out here.
        self.least_period = 0.0
        self._free_at = -math.inf
        self._sent: dict[float, bool] = {}
        self._lock = threading.Lock()

    def leaves_out(self, time: float, lateness: float) -> bool:
        return lateness >= 0 and (not self._decide(time, sent=False) or lateness > MOST_LAG)

    def may_send(self, time: float, end: float) -> bool:
        return self._decide(time, sent=end > self._free_at)

    def withdraw(self) -> None:
        self._free_at = -math.inf

    def _decide(self, time: float, sent: bool) -> bool:
        with self._lock:
            if len(self._sent) > KEPT_DECISIONS:
                del self._sent[next(iter(self._sent))]
            if sent and time not in self._sent:
                self._free_at = max(self._free_at, time) + self.least_period
            return self._sent.setdefault(time, sent)
