"""Showing an emulated board in its outputs: windows, terminals, films, stills and recordings."""

import logging
import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from typing import Any

from firmware_protocol.recording import Chunk, Header
from signboard.base.choices import LATCHES
from signboard.base.frames import TIME_TOLERANCE, Bytes
from signboard.targets.emulated import SLICE, EmulatedBoard, Event
from signboard.targets.outputs import Opened, ShowInfo, Sinks
from signboard.targets.setup import Setup
from signboard.targets.target import Health
from signboard.targets.viewer import Viewer
from signboard.views.commands import Command

log = logging.getLogger("signboard")


class Display:
    """With live views, only `draw` advances it, and only from the thread that made it."""

    def __init__(
        self,
        setup: Setup,
        board: EmulatedBoard,
        title: str,
        fps: float,
        stack: ExitStack,
        caption: str | None = None,
    ) -> None:
        """`fps` is for films. A `caption` replaces the method's name, and turns the controls off.

        The outputs close with `stack`, and files are kept only if that closes without an error.
        """
        self.board, self.caption = board, caption or setup.encoding.method
        self.film_start = 0.0  # Until then the queue fills, and the panel is black.
        self._film_end, self._fps, self._frames_filmed = math.inf, fps, 0
        header = Header(*board.size, setup.baud, board.queue_size)
        show = ShowInfo(title, board.leds.layout.picture_size, fps, header, setup.look, not caption)
        # Files come first, so that a bad path is reported before a window opens.
        self._named = [
            _OpenOutput(destination.name, output.open(destination.where, show), stack)
            for destination in sorted(setup.destinations, key=lambda each: not each.path)
            if (output := destination.output)
        ]
        views = [_OpenOutput("view", nullcontext(Sinks(view)), stack) for view in setup.views]
        self._outputs = self._named + views
        sinks = [output.sinks for output in self._outputs]
        self.watched = any(each.view for each in sinks)
        self.filmed = any(each.film for each in sinks)
        self._needs_pictures = self.watched or self.filmed or any(each.still for each in sinks)
        self._viewer = Viewer(board.leds, setup.scan, setup.baud)
        self._has_queued = False
        board.on_event = self._take_event
        stack.push(self._complete_files)

    @property
    def draw_period(self) -> float:
        views = (output.sinks.view for output in self._outputs)
        return 1 / max((view.rate for view in views if view), default=1 / SLICE)

    def catch_up(self) -> None:
        """Call it after advancing the board."""
        if not self.watched:
            self._scan_until(self.board.time)

    def draw(self, time: float, paused: bool, queue: float | None) -> list[Command]:
        """Show the live views what is lit at `time`. Returns their users' commands.

        `queue` is the seconds to show as queued. Without it, the board's own are shown.
        """
        self._scan_until(min(time, self.board.time))
        own_queue = self.board.controller.queued_seconds
        self._has_queued |= own_queue > 0
        if queue is None and self._has_queued:
            queue = own_queue
        snapshot = self._viewer.snapshot(self.caption, self.board.latch, paused, queue)
        commands: list[Command] = []
        for output in self._outputs:
            if view := output.sinks.view:
                with output.guarded():
                    commands += view.draw(snapshot)
        return commands

    def next_latch(self) -> None:
        self.board.latch = LATCHES[(LATCHES.index(self.board.latch) + 1) % len(LATCHES)]

    def end_film(self) -> None:
        """Film nothing more: what follows only improves the last picture."""
        self._film_end = self.board.time

    def health(self) -> list[Health]:
        return [output.health for output in self._named]

    def _take_event(self, event: Event) -> None:
        if event.sent:
            self._record(Chunk(event.time, event.sent))
        if self._needs_pictures:
            self._viewer.note(event)

    def _record(self, chunk: Chunk) -> None:
        for output in self._outputs:
            if record := output.sinks.chunk:
                with output.guarded():
                    record(chunk)

    def _scan_until(self, time: float) -> None:
        """Films get a picture at the end of each of their periods."""
        last = min(time, self._film_end) + TIME_TOLERANCE
        while self.filmed and (due := self._next_film_time) <= last:
            self._viewer.advance(due)
            self._frames_filmed += 1
            self._give_picture(lambda sinks: sinks.film)
        if self._needs_pictures:
            self._viewer.advance(time)

    @property
    def _next_film_time(self) -> float:
        return self.film_start + (self._frames_filmed + 1) / self._fps

    def _give_picture(self, sink: Callable[[Sinks], Callable[[Bytes], None] | None]) -> None:
        for output in self._outputs:
            if add := sink(output.sinks):
                with output.guarded():
                    add(self._viewer.picture())

    def _complete_files(self, kind: type[BaseException] | None, *_: Any) -> None:
        if kind:
            return
        self._record(Chunk(self.board.time, b""))  # It marks when the show ended.
        self._scan_until(self.board.time)
        self._viewer.settle()
        if not self._frames_filmed:
            self._give_picture(lambda sinks: sinks.film)
        self._give_picture(lambda sinks: sinks.still)


class _OpenOutput:
    """If it fails, it is closed and the show goes on without it."""

    def __init__(self, name: str, opened: Opened, stack: ExitStack) -> None:
        self.health = Health(name, "playing")
        self._open = ExitStack()
        self.sinks = self._open.enter_context(opened)
        stack.push(self._close)

    @contextmanager
    def guarded(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            name = self.health.name
            reason = f"cannot write {name}: {error.strerror or error}"
            self.health, self.sinks = Health(name, "failed", reason), Sinks()
            log.warning("%s; it is left out from here on", reason)
            with suppress(OSError):
                self._open.__exit__(type(error), error, None)

    def _close(
        self, kind: type[BaseException] | None, error: BaseException | None, _: object
    ) -> None:
        with self.guarded():
            self._open.__exit__(kind, error, None)
