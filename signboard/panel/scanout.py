"""The index memory, the colormap register and the beam that lights rows from them.

Nothing here draws flicker. A row is lit from the memory and the register as they are at that
instant, and the flicker follows.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from firmware_protocol.messages import ENTRIES
from signboard.base.choices import LATCHES, choose
from signboard.base.errors import InputError
from signboard.base.frames import Bytes
from signboard.base.sizes import DEFAULT_REFRESH, Size

MOST_REFRESH = 10_000
# A write this near to a vertical blank, in refreshes, was made in it, as a queued frame's are.
IN_THE_BLANK = 1e-6


@dataclass(frozen=True)
class Scan:
    """How a panel is driven."""

    latch: str = "async"
    refresh: float = DEFAULT_REFRESH  # pictures a second
    lines: int | None = None  # 16 is a 1/16 scan, which lights rows 0, 16, 32... together

    def __post_init__(self) -> None:
        object.__setattr__(self, "latch", choose("latch", self.latch, LATCHES))
        if not 1 <= self.refresh <= MOST_REFRESH:
            raise InputError(f"bad refresh rate {self.refresh}: expected 1 to {MOST_REFRESH} Hz")
        if self.lines is not None and self.lines < 1:
            raise InputError(f"bad scan ratio 1/{self.lines}: expected 1 or more lines")


class Write(NamedTuple):
    """What one packet did to the receiver, and when its last byte was in."""

    time: float
    top: int = 0
    rows: Bytes | None = None  # the index rows from `top` on, as the packet left them
    palette: Bytes | None = None  # the whole palette, if the packet wrote to it
    entries: bytes = b""  # the entries that it wrote
    ends_frame: bool = False
    completes_frame: bool = False  # as the receiver says: clearing the panel does not


class Scanner:
    """Follows writes through the latch, and counts the scan lines that are lit in between.

    Lines are numbered on from the start of time, so line n belongs to refresh n // lines. It is
    lit at (n + 1/2) / (lines × refresh) seconds, and a vertical blank starts each refresh.
    """

    def __init__(self, size: Size, scan: Scan) -> None:
        width, height = size
        self.latch = scan.latch
        self.lines = min(scan.lines or height, height)
        self.refresh = scan.refresh
        self.indices = np.zeros((height, width), np.uint8)  # what the beam reads
        self.palette = np.zeros((ENTRIES, 3), np.uint8)
        self.received_indices = self.indices.copy()  # what the receiver holds
        self.received_palette = self.palette
        self.next_line = 0
        self._latch_line: int | None = None  # the first line after the blank that is awaited

    def lines_until(self, time: float) -> int:
        """How many lines have been lit by `time`."""
        return math.floor(time * self.refresh * self.lines + 0.5)

    def advance(self, time: float) -> Iterator[range]:
        """Yield the lines lit up to `time`, in stretches during which nothing changes."""
        stop = self.lines_until(time)
        if (
            self._latch_line is not None
            and (time * self.refresh + IN_THE_BLANK) * self.lines >= self._latch_line
        ):
            yield from self._light(self._latch_line)
            self.palette, self._latch_line = self.received_palette, None
        yield from self._light(stop)

    def write(self, write: Write) -> range:
        """Take a write, after advancing to its time. Returns the rows that it let through."""
        changed = range(0)
        if write.palette is not None:
            self.received_palette = write.palette
        if write.rows is not None:
            changed = range(write.top, write.top + len(write.rows))
            self.received_indices[changed.start : changed.stop] = write.rows
        if self.latch == "atomic" and not write.ends_frame:
            return range(0)
        if self.latch == "atomic":
            changed = range(len(self.indices))
        rows = slice(changed.start, changed.stop)
        self.indices[rows] = self.received_indices[rows]
        if self.latch != "vblank":
            self.palette = self.received_palette
        elif write.palette is not None:
            self._latch_line = math.ceil(write.time * self.refresh - IN_THE_BLANK) * self.lines
        return changed

    def set_latch(self, latch: str) -> None:
        """Change the latch in the middle of a show, letting through whatever was held back."""
        self.latch, self._latch_line = latch, None
        self.indices[:], self.palette = self.received_indices, self.received_palette

    def _light(self, stop: int) -> Iterator[range]:
        start, self.next_line = self.next_line, max(stop, self.next_line)
        if stop > start:
            yield range(start, stop)


class LitRows:
    """What a viewer sees: each row as the beam last lit it."""

    def __init__(self, size: Size, scan: Scan) -> None:
        self.scanner = Scanner(size, scan)
        self.lit = np.zeros((size[1], size[0], 3), np.uint8)
        self.written_at = np.full(ENTRIES, -np.inf)  # when each entry was last written

    def advance(self, time: float, writes: list[Write]) -> None:
        """Take `writes`, which are in order and none later than `time`, and scan on to `time`."""
        # Earlier lines will be lit again before anyone looks.
        first_visible = self.scanner.lines_until(time) - self.scanner.lines
        for write in writes:
            self._light(write.time, first_visible)
            self.scanner.write(write)
            self.written_at[list(write.entries)] = write.time
        self._light(time, first_visible)

    def _light(self, time: float, first_visible: int) -> None:
        scanner = self.scanner
        for lines in scanner.advance(time):
            count = lines.stop - max(lines.start, first_visible)
            if count > 0:
                age = (lines.stop - 1 - np.arange(len(self.lit))) % scanner.lines
                rows = np.flatnonzero(age < count)
                self.lit[rows] = scanner.palette.take(scanner.indices[rows], axis=0)
