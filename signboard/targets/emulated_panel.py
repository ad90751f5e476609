"""An emulated board with all that shows or keeps its picture, whoever sends to it."""

import math
from collections.abc import Callable
from contextlib import ExitStack, nullcontext
from typing import Any

from firmware_protocol.recording import Chunk, Header
from signboard.base.choices import LATCHES
from signboard.base.frames import TIME_TOLERANCE, Bytes
from signboard.base.sizes import Size
from signboard.panel.leds import Leds
from signboard.targets.emulated_board import EmulatedBoard, Event, queue_size
from signboard.targets.outputs import Outlet, Subject, Taps
from signboard.targets.setup import Setup
from signboard.targets.target import Health
from signboard.targets.viewer import Viewer
from signboard.views.commands import Command

# The emulation runs at most this far ahead of the clock.
SLICE = 0.04


class EmulatedPanel:
    """With live views, `draw` moves the viewer on, from the thread that made the panel."""

    def __init__(
        self,
        setup: Setup,
        size: Size,
        title: str,
        fps: float,
        stack: ExitStack,
        sender: str | None = None,
    ) -> None:
        """`fps` is for films. `sender` captions a show that is somebody else's, with no controls.

        Outputs close with `stack`, and files are kept only if that closes without an error.
        """
        self.leds = Leds(setup.wiring.layout(size), setup.light)
        board_size = self.leds.layout.board_size
        queue = queue_size(setup.baud, setup.faults) if setup.ahead else 0
        self.board = EmulatedBoard(
            board_size, setup.baud, setup.scan, setup.faults, self._note, queue
        )
        self._method, self._latch = sender or setup.encoding.method, setup.scan.latch
        self._fps, self._frames_filmed = fps, 0
        self._film_start, self._film_end = 0.0, math.inf
        subject = Subject(
            title, size, fps, Header(*board_size, setup.baud, queue), setup.look, not sender
        )
        # Files come first, so that a bad path shows no window.
        self._outlets = [
            Outlet(destination.name, output.open(destination.where, subject), stack)
            for destination in sorted(setup.destinations, key=lambda each: not each.path)
            if (output := destination.output)
        ]
        self._named = self._outlets.copy()
        self._outlets += [Outlet("view", nullcontext(Taps(view)), stack) for view in setup.views]
        taps = [outlet.taps for outlet in self._outlets]
        self.watched = any(each.view for each in taps)
        self.filmed = any(each.film for each in taps)
        self._looked_at = self.watched or self.filmed or any(each.still for each in taps)
        self._viewer = Viewer(self.leds, setup.scan, setup.baud)
        stack.push(self._complete_files)

    @property
    def draw_period(self) -> float:
        views = (outlet.taps.view for outlet in self._outlets)
        return 1 / max((view.rate for view in views if view), default=1 / SLICE)

    def catch_up(self) -> None:
        """Call it after moving the board on."""
        if not self.watched:
            self._look(self.board.time)

    def draw(self, time: float, paused: bool, queue: float | None = None) -> list[Command]:
        """Show the live views what is lit at `time`. Returns what their users have asked for."""
        self._look(min(time, self.board.time))
        snapshot = self._viewer.snapshot(self._method, self._latch, paused, queue)
        commands: list[Command] = []
        for outlet in self._outlets:
            if view := outlet.taps.view:
                with outlet.guarded():
                    commands += view.draw(snapshot)
        return commands

    def caption(self, method: str) -> None:
        self._method = method

    def next_latch(self) -> None:
        self._latch = LATCHES[(LATCHES.index(self._latch) + 1) % len(LATCHES)]
        self.board.set_latch(self._latch)

    def begin_film(self, time: float) -> None:
        """Until then the queue fills, and the panel is black."""
        self._film_start = time

    def end_film(self, time: float) -> None:
        """What follows only polishes the last picture."""
        self._film_end = time

    def health(self) -> list[Health]:
        return [outlet.health for outlet in self._named]

    def failures(self) -> list[str]:
        return [each.reason for each in self.health() if each.state == "failed"]

    @property
    def _next_film_time(self) -> float:
        return self._film_start + (self._frames_filmed + 1) / self._fps

    def _note(self, event: Event) -> None:
        if event.sent:
            self._record(Chunk(event.time, event.sent))
        if self._looked_at:
            self._viewer.note(event)

    def _record(self, chunk: Chunk) -> None:
        for outlet in self._outlets:
            if record := outlet.taps.chunk:
                with outlet.guarded():
                    record(chunk)

    def _look(self, time: float) -> None:
        """Scan on to `time`. Films get a picture at the end of each of their periods."""
        last = min(time, self._film_end) + TIME_TOLERANCE
        while self.filmed and (due := self._next_film_time) <= last:
            self._viewer.advance(due)
            self._frames_filmed += 1
            self._give_picture(lambda taps: taps.film)
        if self._looked_at:
            self._viewer.advance(time)

    def _give_picture(self, tap: Callable[[Taps], Callable[[Bytes], None] | None]) -> None:
        for outlet in self._outlets:
            if add := tap(outlet.taps):
                with outlet.guarded():
                    add(self._viewer.picture())

    def _complete_files(self, kind: type[BaseException] | None, *_: Any) -> None:
        if kind:
            return
        self._record(Chunk(self.board.time, b""))  # It marks when the show ended.
        self._look(self.board.time)
        self._viewer.settle()
        if not self._frames_filmed:
            self._give_picture(lambda taps: taps.film)
        self._give_picture(lambda taps: taps.still)
