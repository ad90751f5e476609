"""What somebody in front of the emulated panel sees, at a time of their choosing."""

from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from signboard.base.frames import Bytes
from signboard.base.sizes import Size, bytes_a_second
from signboard.media.cropping import Box
from signboard.panel.leds import Leds
from signboard.panel.scanout import LitRows, Scan, Write
from signboard.targets.emulated import Event
from signboard.targets.wall import compose
from signboard.views.snapshot import Snapshot

# The frame rate and the line's load are averaged over this many seconds.
READOUT_SECONDS = 1.0


class _Traffic(NamedTuple):
    time: float
    frames: int
    wire_bytes: int


class Viewer:
    """`note` may be called from another thread than the rest, and ahead of it."""

    def __init__(self, leds: Leds, scan: Scan, baud: int | None) -> None:
        self.time = 0.0
        self._leds, self._baud = leds, baud
        self._rows = LitRows(leds.layout.board_size, scan)
        self._events: deque[Event] = deque()
        self._recent: deque[_Traffic] = deque()
        self._true_color: Bytes | None = None
        self._flash = 0.0

    def note(self, event: Event) -> None:
        self._events.append(event)

    def advance(self, time: float) -> None:
        events, writes = self._events, list[Write]()
        while events and events[0].time <= time:
            event = events.popleft()
            if event.write:
                writes.append(event.write)
            if event.write or event.true_color is not None:
                self._true_color = event.true_color
            if event.flash is not None:
                self._flash = event.flash
            self._recent.append(_Traffic(event.time, event.flash is not None, len(event.sent)))
        while self._recent and self._recent[0].time <= time - READOUT_SECONDS:
            self._recent.popleft()
        self.time = max(time, self.time)
        self._rows.advance(self.time, writes)

    def settle(self) -> None:
        """Let the beam pass over all of the picture."""
        self.advance(self.time + 2 / self._rows.scanner.refresh)

    def picture(self) -> Bytes:
        lit = self._rows.lit.copy() if self._true_color is None else self._true_color
        return self._leds.light.seen(self._leds.layout.to_picture(lit))

    def snapshot(self, method: str, latch: str, paused: bool, queue: float | None) -> Snapshot:
        scanner = self._rows.scanner
        if latch != scanner.latch:
            scanner.set_latch(latch)
        seconds = min(max(self.time, 1 / scanner.refresh), READOUT_SECONDS)
        sent = sum(traffic.wire_bytes for traffic in self._recent) / seconds
        return Snapshot(
            time=self.time,
            picture=self.picture(),
            palette=self._leds.light.seen(scanner.palette) if self._true_color is None else None,
            entry_ages=self.time - self._rows.written_at,
            fps=sum(traffic.frames for traffic in self._recent) / seconds,
            load=min(sent / bytes_a_second(self._baud), 1.0) if self._baud else None,
            flash=self._flash,
            method=method,
            latch=latch,
            baud=self._baud,
            paused=paused,
            queue=queue,
        )


def wall_snapshot(size: Size, tiles: Mapping[Box, Snapshot]) -> Snapshot:
    """The colormap is the first tile's, and each figure that of the worst tile."""
    first, *_ = snapshots = tiles.values()
    return replace(
        first,
        picture=compose(size, {box: each.picture for box, each in tiles.items()}),
        fps=min(each.fps for each in snapshots),
        load=None if first.load is None else max(each.load or 0.0 for each in snapshots),
        flash=max(each.flash for each in snapshots),
    )
