"""What a panel received, kept so that any instant can be scanned out again, in any order."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from signboard.base.frames import Bytes, Doubles, Flags, IndexedFrame
from signboard.panel.scanout import LitRows, Scan, Write

# One refresh lets a waiting colormap through the latch, and one more lights every row from it.
SETTLING_REFRESHES = 2


class Delivery(NamedTuple):
    """One frame's passage down the line. A frame that is held may be improved by further ones."""

    frame: int
    start: float  # when its first byte left; from a queue, when it was applied
    writes: list[Write]  # one for each packet
    state: IndexedFrame  # what the receiver held after the last
    wire_bytes: int = 0
    encode_seconds: float = 0.0
    queued_seconds: float | None = None  # how much of the clip was then in the queue, if any

    @property
    def end(self) -> float:
        return self.writes[-1].time


class Instant(NamedTuple):
    """The panel at one time."""

    lit: Bytes  # each row as the beam last lit it
    flash: Doubles  # of each of those pixels
    palette: Bytes  # the register
    rewritten: Flags  # the entries that the latest frame has written so far
    beam: range  # the rows that were lit last
    frame: int  # the frame on its way when the worst of the rows was lit
    before: Bytes  # the complete pictures on either side of that
    after: Bytes


@dataclass(frozen=True)
class History:
    """The first delivery only gives the state to start from."""

    scan: Scan
    deliveries: list[Delivery]
    # When each packet for a queue began and ended on the line, which is long before it shows.
    queued_packets: list[tuple[float, float]] = field(default_factory=list)

    def latest(self, time: float) -> Delivery:
        """The last frame that had begun to leave by `time`."""
        return self.deliveries[self._last_started(time)]

    def between(self, start: float, stop: float) -> list[Delivery]:
        """The deliveries that use the line between two times."""
        first = bisect_left(self.deliveries, start, key=lambda delivery: delivery.end)
        return self.deliveries[first : self._last_started(stop) + 1]

    def queued_between(self, start: float, stop: float) -> list[tuple[float, float]]:
        first = bisect_left(self.queued_packets, start, key=lambda span: span[1])
        return self.queued_packets[first : bisect_left(self.queued_packets, (stop,))]

    def forget_before(self, time: float) -> None:
        """Keep only what instants from `time` on need."""
        del self.deliveries[: self._settled_by(time)]
        del self.queued_packets[: bisect_left(self.queued_packets, time, key=lambda span: span[1])]

    def copy(self) -> Self:
        """Enough to scan out again."""
        return replace(self, deliveries=self.deliveries.copy(), queued_packets=[])

    def at(self, time: float) -> Instant:
        """Scan out up to `time`, from the last complete frame that is far enough back."""
        first, *rest = self.deliveries[self._settled_by(time) : self._last_started(time) + 2]
        height, width = first.state.indices.shape
        display = LitRows((width, height), self.scan)
        scanner = display.scanner
        display.advance(first.end, [Write(first.end, 0, first.state.indices, first.state.palette)])
        scanner.set_latch(self.scan.latch)
        display.lit[:] = first.state.to_rgb()
        display.advance(time, [w for delivery in rest for w in delivery.writes if w.time <= time])

        # A refresh can straddle the end of a frame, so each row is judged by its own frame.
        last_line = scanner.next_line - 1
        row_lines = last_line - (last_line - np.arange(height)) % scanner.lines
        frame_ends = [scanner.lines_until(delivery.end) for delivery in rest]
        turns = np.searchsorted(frame_ends, row_lines, side="right")
        sides = [first, *rest, (rest or [first])[-1]]
        flash = np.zeros((height, width))
        for turn in np.unique(turns):
            rows = turns == turn
            old, new = (side.state.to_rgb()[rows] for side in sides[turn : turn + 2])
            flash[rows] = _flash(display.lit[rows], old, new)
        turn = turns[flash.sum(axis=1).argmax()] if flash.any() else turns.max()
        return Instant(
            lit=display.lit,
            flash=flash,
            palette=scanner.palette,
            rewritten=display.written_at >= self.latest(time).start,
            beam=range(last_line % scanner.lines, height, scanner.lines),
            frame=sides[turn + 1].frame,
            before=sides[turn].state.to_rgb(),
            after=sides[turn + 1].state.to_rgb(),
        )

    def _last_completed(self, time: float) -> int:
        return max(bisect_right(self.deliveries, time, key=lambda delivery: delivery.end) - 1, 0)

    def _last_started(self, time: float) -> int:
        return max(bisect_right(self.deliveries, time, key=lambda delivery: delivery.start) - 1, 0)

    def _settled_by(self, time: float) -> int:
        """At least one frame back, so that the latest frame's palette writes are seen again."""
        settled = self._last_completed(time - SETTLING_REFRESHES / self.scan.refresh)
        return max(min(settled, self._last_started(time) - 1), 0)


def _flash(lit: Bytes, old: Bytes, new: Bytes) -> Doubles:
    """Each pixel's distance to the nearer of its two rightful colours."""
    errors = np.subtract(lit, [old, new], dtype=np.int32)
    distances: Doubles = np.sqrt(np.einsum("sijc,sijc->sij", errors, errors).min(axis=0))
    return distances
