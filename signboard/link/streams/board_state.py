"""What the host knows of a board with a queue: the frames in that queue, and the board's clock."""

from collections import deque
from typing import NamedTuple

from firmware_protocol.messages import (
    CLOCK_TURN,
    FRAME_COUNT_TURN,
    QUEUE_OVERHEAD,
    Message,
    clock_difference,
)
from signboard.encoder.model import Model
from signboard.panel.light import Light

# Of the readings in each such period, the one that was held up least on its way is kept.
PERIOD = 0.5
# The offset comes from this many of those, and the speed from the first and the last of this many.
RECENT, KEPT = 4, 60
# A difference between the clocks up to this may be the doing of a USB adapter.
JITTER = 0.02
# One of more than this is no drift and no delay: the host has slept, and its clock with it.
JUMP = 5.0


class BoardState(NamedTuple):
    """All that an encoder needs to go on from after a frame."""

    model: Model
    palette_light: Light
    dim_level: int


class _Frame(NamedTuple):
    time: float
    size: int
    leaves: BoardState


class BoardQueue:
    def __init__(self, shown: BoardState) -> None:
        self.shown = shown  # by the board, as of its latest ack
        self.used = 0  # bytes, or more than the board has, since an ack comes late
        self._frames: deque[_Frame] = deque()
        self._applied = 0

    def __bool__(self) -> bool:
        return bool(self._frames)

    @property
    def span(self) -> tuple[float, float]:
        """The times of the first frame and the last."""
        return self._frames[0].time, self._frames[-1].time

    def add(self, messages: list[Message], time: float, leaves: BoardState) -> None:
        size = sum(len(message.payload) + QUEUE_OVERHEAD for message in messages)
        self._frames.append(_Frame(time, size, leaves))
        self.used += size

    def applied(self, count: int) -> None:
        """Take an ack's count of frames."""
        for _ in range(min((count - self._applied) % FRAME_COUNT_TURN, len(self._frames))):
            frame = self._frames.popleft()
            self.shown, self.used = frame.leaves, self.used - frame.size
        self._applied = count

    def all_dimmed_to(self, level: int) -> bool:
        """Whether no frame changes the on-time, which is `level`."""
        states = [self.shown, *(frame.leaves for frame in self._frames)]
        return all(state.dim_level == level for state in states)

    def dimmed_to(self, level: int) -> None:
        """A DIM has gone to the board past the queue."""
        self.shown = self.shown._replace(dim_level=level)
        self._frames = deque(
            frame._replace(leaves=frame.leaves._replace(dim_level=level)) for frame in self._frames
        )

    def flushed(self) -> None:
        self._frames.clear()
        self.used = 0


class _Reading(NamedTuple):
    host: float
    board: float  # in seconds, and counted on where the clock goes round


class BoardClock:
    """Good for one session, since START sets the board's clock to 0."""

    def __init__(self, clock: int, now: float) -> None:
        self._readings = deque([_Reading(now, clock / 1000)], maxlen=KEPT)
        self._period_end, self._speed = now + PERIOD, 1.0

    def has_jumped(self, clock: int, now: float) -> bool:
        return abs(clock_difference(clock, self.at(now))) > 1000 * JUMP

    def take(self, clock: int, now: float) -> None:
        """`now` is the host's time at which the board read `clock`, as near as is known."""
        readings, expected = self._readings, round(1000 * self._seconds_at(now))
        reading = _Reading(now, (expected + clock_difference(clock, expected)) / 1000)
        if now >= self._period_end:
            self._period_end = now + PERIOD
            self._speed = _speed(readings[0], readings[-1])
            readings.append(reading)
        elif reading.board > self._carried(readings[-1], now):
            readings[-1] = reading

    def at(self, time: float) -> int:
        return round(1000 * self._seconds_at(time)) % CLOCK_TURN

    def _seconds_at(self, time: float) -> float:
        recent = range(max(len(self._readings) - RECENT, 0), len(self._readings))
        return max(self._carried(self._readings[place], time) for place in recent)

    def _carried(self, reading: _Reading, time: float) -> float:
        return reading.board + (time - reading.host) * self._speed


def _speed(first: _Reading, last: _Reading) -> float:
    seconds = last.host - first.host
    if seconds < PERIOD:
        return 1.0
    gained = last.board - first.board - seconds
    return 1 + (gained - min(max(gained, -JITTER), JITTER)) / seconds
