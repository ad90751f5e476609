"""Which of the frames that have arrived should be on show. No I/O and no clock: time is passed in.

Input that arrives as fast as it plays is live, and only its newest frame matters. Input that
arrives much faster is a recording, such as a clip piped in by `cat`, and is played by its
timestamps. Nothing in the data tells the two apart, so the pace of arrival does.
"""

from collections import deque

from signboard.base.frames import Frame

# Frames are read ahead so that their pace can be seen, up to these limits.
MAX_BYTES = 32 << 20
MAX_FRAMES = 1500
# The pace is judged over this many seconds, and not before half of them have been seen.
PACE_SECONDS = 1.0
# Input at up to this many times real time is live: a sender's clock and a network both wander.
LIVE_SPEED = 1.25
FASTEST_CAMERA = 60.0  # frames a second


class UntimedFrame(Frame):
    """A frame whose rate is only a guess, so that any rate a camera might have counts as live."""


class Backlog:
    """Frames waiting to be shown."""

    def __init__(self, keep: int | None) -> None:
        self.waiting: deque[Frame] = deque()
        self.keep = keep  # How many frames of live input are kept; None for all.
        self._arrivals: deque[tuple[float, float]] = deque(maxlen=MAX_FRAMES)  # clock, frame time
        self._origin: float | None = None  # The clock's reading when frame time 0 is due.
        self._starved = False

    @property
    def full(self) -> bool:
        """Whether the reader must wait."""
        count = len(self.waiting)
        return count >= MAX_FRAMES or (count > 1 and count * self.waiting[0].rgb.nbytes > MAX_BYTES)

    def add(self, frame: Frame, now: float) -> None:
        """Take in a frame that has just arrived."""
        if self._is_live(frame, now) and self.keep:
            while len(self.waiting) >= self.keep:
                self.waiting.popleft()
            self._origin = None
        elif self._starved and self._origin is not None:
            # After a stall, a recording goes on from where it stopped.
            self._origin = max(self._origin, now - frame.time)
        self._starved = False
        self.waiting.append(frame)
        if self.full:
            # Held back, a recording would arrive at just the pace at which it is shown.
            self._arrivals.clear()

    def take(self, now: float) -> Frame | None:
        """The newest frame that is due, if any is. Older ones are dropped."""
        self._starved = not self.waiting
        frame = None
        if self._origin is None and self.waiting:
            frame = self.waiting.popleft()
            self._origin = now - frame.time
        while self.seconds_to_next(now) <= 0:
            frame = self.waiting.popleft()
        return frame

    def seconds_to_next(self, now: float) -> float:
        """How long until a waiting frame is due."""
        if not self.waiting or self._origin is None:
            return float("inf")
        return self.waiting[0].time - (now - self._origin)

    def _is_live(self, frame: Frame, now: float) -> bool:
        self._arrivals.append((now, frame.time))
        while now - self._arrivals[0][0] > PACE_SECONDS:
            self._arrivals.popleft()
        since, first_time = self._arrivals[0]
        elapsed = now - since
        played = frame.time - first_time
        if isinstance(frame, UntimedFrame):
            played = (len(self._arrivals) - 1) / FASTEST_CAMERA
        return elapsed >= PACE_SECONDS / 2 and played <= LIVE_SPEED * elapsed
