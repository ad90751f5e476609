"""Flash and tearing, measured on the scan-out.

A lit pixel's flash is its distance to the nearer of the colour it had when the previous frame
was complete and the colour it has when this one is. The second is known only at the frame's end,
so the meter keeps a frame's writes until then, and scans them out on its own.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from signboard.base.frames import Bytes, Doubles
from signboard.base.jit import kernel
from signboard.base.sizes import Size
from signboard.panel.scanout import Scan, Scanner, Write

# A sender that never ends a frame must not fill the memory. No real frame has this many packets.
MOST_WRITES = 100_000
# Up to this many refreshes with no change, it is quicker to measure each.
MEASURED_REFRESHES = 100

# What is known of a row: its summed flash, whether it shows colours that only the old frame has,
# or only the new one, and whether those three are up to date.
_FLASH, _OLD, _NEW, _KNOWN = range(4)
# The tally has the same first three for the refresh under way, and then the frame's totals.
_TOTAL, _PIXELS, _WORST, _WORST_LINE, _REFRESHES, _TORN = range(3, 9)
_SUMS = [_TOTAL, _PIXELS, _REFRESHES, _TORN]


class FrameFlash(NamedTuple):
    """What was lit from the end of one frame to the end of the next."""

    end: float
    total: float  # the flash of all lit pixels, summed
    lit_pixels: int
    worst: float  # the mean flash of the worst whole refresh that ended in this time
    worst_time: float  # when that refresh ended
    refreshes: int
    torn: int  # the refreshes that showed parts of two frames

    @property
    def mean(self) -> float:
        return self.total / max(self.lit_pixels, 1)


@dataclass
class FlashTotals:
    """The same figures over a whole show."""

    total: float = 0.0
    lit_pixels: int = 0
    worst: float = 0.0
    refreshes: int = 0
    torn: int = 0

    def add(self, frame: FrameFlash) -> None:
        self.total += frame.total
        self.lit_pixels += frame.lit_pixels
        self.worst = max(self.worst, frame.worst)
        self.refreshes += frame.refreshes
        self.torn += frame.torn

    def summary(self) -> dict[str, float]:
        return {
            "flash_mean": self.total / max(self.lit_pixels, 1),
            "flash_max": self.worst,
            "tearing": self.torn / max(self.refreshes, 1),
        }


class FlashMeter:
    """Give it every write, in order. It answers at the end of each frame."""

    def __init__(self, size: Size, scan: Scan) -> None:
        self.scanner = Scanner(size, scan)
        self._writes: list[Write] = []
        self._old = np.zeros((size[1], size[0], 3), np.uint8)
        self._rows = np.zeros((size[1], 4))
        self._totals = np.zeros(9)

    def take(self, write: Write) -> FrameFlash | None:
        self._writes.append(write)
        if not write.ends_frame and len(self._writes) < MOST_WRITES:
            return None
        scanner, writes, self._writes = self.scanner, self._writes, []
        new, palette = self._completed_picture(writes), None
        self._totals[_TOTAL:] = 0
        for pending in writes:
            for lines in scanner.advance(pending.time):
                if palette is not scanner.palette:
                    self._rows[:, _KNOWN], palette = 0, scanner.palette
                self._light((scanner.indices, palette, self._old, new), lines)
            changed = scanner.write(pending)
            self._rows[changed.start : changed.stop, _KNOWN] = 0
        self._carry_tear(new)
        self._old = new
        total, pixels, worst, line, refreshes, torn = self._totals[_TOTAL:].tolist()
        worst_time = line / (scanner.lines * scanner.refresh)
        return FrameFlash(
            write.time, total, int(pixels), worst, worst_time, int(refreshes), int(torn)
        )

    def _light(self, pictures: tuple[Bytes, Bytes, Bytes, Bytes], lines: range) -> None:
        """In a long stretch all refreshes are alike, so one is measured for the many."""
        period, tally, start = self.scanner.lines, self._totals, lines.start
        if len(lines) > MEASURED_REFRESHES * period:
            whole = -(-start // period) * period
            _measure(pictures, (start, whole, period), self._rows, tally)
            before = tally[_SUMS]
            _measure(pictures, (whole, whole + period, period), self._rows, tally)
            more = (lines.stop - whole) // period - 1
            tally[_SUMS] += more * (tally[_SUMS] - before)
            start = whole + (more + 1) * period
        _measure(pictures, (start, lines.stop, period), self._rows, tally)

    def _completed_picture(self, writes: list[Write]) -> Bytes:
        indices, palette = self.scanner.received_indices.copy(), self.scanner.received_palette
        for write in writes:
            if write.rows is not None:
                indices[write.top : write.top + len(write.rows)] = write.rows
            if write.palette is not None:
                palette = write.palette
        return palette.take(indices, axis=0)

    def _carry_tear(self, new: Bytes) -> None:
        """A frame ends within a refresh. Changed rows that are still to come will show it."""
        lines, tally = self.scanner.lines, self._totals
        to_come = np.arange(len(new)) % lines >= self.scanner.next_line % lines
        if tally[_OLD]:
            tally[_NEW] += not np.array_equal(new[to_come], self._old[to_come])
        else:  # What was new is old from now on, so it can only tear against the next frame.
            tally[_NEW] = 0


@kernel
def _measure(
    pictures: tuple[Bytes, Bytes, Bytes, Bytes],
    lines: tuple[int, int, int],
    rows: Doubles,
    tally: Doubles,
) -> None:
    """Light a stretch of lines during which nothing changes."""
    indices, palette, old, new = pictures
    start, stop, scan_lines = lines
    height, width = indices.shape
    for line in range(start, stop):
        for y in range(line % scan_lines, height, scan_lines):
            if not rows[y, _KNOWN]:
                flash, shows_old, shows_new = 0.0, False, False
                for x in range(width):
                    from_old = from_new = 0
                    for channel in range(3):
                        lit = np.int64(palette[indices[y, x], channel])
                        from_old += (lit - old[y, x, channel]) ** 2
                        from_new += (lit - new[y, x, channel]) ** 2
                    if from_old and from_new:
                        flash += np.sqrt(min(from_old, from_new))
                    shows_old |= from_old == 0 and from_new > 0
                    shows_new |= from_new == 0 and from_old > 0
                rows[y, _FLASH], rows[y, _OLD], rows[y, _NEW] = flash, shows_old, shows_new
                rows[y, _KNOWN] = 1
            for figure in range(_KNOWN):
                tally[figure] += rows[y, figure]
            tally[_TOTAL] += rows[y, _FLASH]
            tally[_PIXELS] += width
        if (line + 1) % scan_lines == 0:
            if tally[_FLASH] / indices.size > tally[_WORST]:
                tally[_WORST], tally[_WORST_LINE] = tally[_FLASH] / indices.size, line + 1
            tally[_REFRESHES] += 1
            tally[_TORN] += tally[_OLD] > 0 and tally[_NEW] > 0
            tally[_FLASH] = tally[_OLD] = tally[_NEW] = 0
