"""Showing emulated boards in outputs: windows, terminals, films, stills and recordings."""

import logging
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from typing import Any

from firmware_protocol.recording import Chunk, Header
from signboard.base.frames import TIME_TOLERANCE, Bytes
from signboard.base.sizes import Size
from signboard.media.cropping import Box
from signboard.targets.emulated import SLICE, EmulatedBoard, Event
from signboard.targets.outputs import Opened, ShowInfo, Sinks
from signboard.targets.setup import Setup
from signboard.targets.target import Health
from signboard.targets.viewer import Viewer, wall_snapshot
from signboard.targets.wall import compose
from signboard.views.commands import Command

log = logging.getLogger("signboard")


class Display:
    """With live views, only `draw` advances it, and only from the thread that made it."""

    def __init__(
        self,
        setup: Setup,
        size: Size,
        boards: Mapping[Box, EmulatedBoard],
        title: str,
        fps: float,
        stack: ExitStack,
        caption: str | None = None,
    ) -> None:
        """Open the outputs of `setup`, to show `boards` at their places in a picture of `size`.

        `fps` is for films. A `caption` replaces the method's name, and turns the controls off.
        The outputs close with `stack`, and files are kept only if that closes without an error.
        """
        self.board = board = next(iter(boards.values()))  # A recording is of a single one.
        self.caption = caption or setup.encoding.method
        self.film_start = 0.0  # Until then the queue fills, and the panel is black.
        self._film_end, self._fps, self._frames_filmed = math.inf, fps, 0
        self._still_at = setup.appearance.still_at or math.inf
        self._still: Bytes | None = None
        self._size, self._boards = size, list(boards.values())
        header = Header(*board.size, setup.baud, board.queue_size)
        show = ShowInfo(title, size, fps, header, setup.appearance, not caption)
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
        self._viewers: dict[Box, Viewer] = {}
        if self.watched or self.filmed or any(each.still for each in sinks):
            for box, shown in boards.items():
                self._viewers[box] = Viewer(shown.leds, setup.scan, setup.baud)
                shown.listeners.append(self._viewers[box].note)
        self._has_queued = False
        board.listeners.append(self._take_event)
        stack.push(self._complete_files)

    @property
    def draw_period(self) -> float:
        views = (output.sinks.view for output in self._outputs)
        return 1 / max((view.rate for view in views if view), default=1 / SLICE)

    def catch_up(self) -> None:
        """Call it after advancing the boards."""
        if not self.watched:
            self._scan_until(self._time)

    def draw(self, time: float, paused: bool, queue: float | None) -> list[Command]:
        """Show the live views what is lit at `time`. Returns their users' commands.

        `queue` is the seconds to show as queued. Without it, the board's own are shown.
        """
        self._scan_until(min(time, self._time))
        own_queue = self.board.controller.queued_seconds
        self._has_queued |= own_queue > 0
        if queue is None and self._has_queued:
            queue = own_queue
        shown = self.caption, self.board.latch, paused, queue
        tiles = {box: viewer.snapshot(*shown) for box, viewer in self._viewers.items()}
        snapshot = wall_snapshot(self._size, tiles)
        commands: list[Command] = []
        for output in self._outputs:
            if view := output.sinks.view:
                with output.guarded():
                    commands += view.draw(snapshot)
        return commands

    def set_latch(self, latch: str) -> None:
        for board in self._boards:
            board.latch = latch

    def end_film(self) -> None:
        """Film nothing more: what follows only improves the last picture."""
        self._film_end = self._time

    def health(self) -> list[Health]:
        return [output.health for output in self._named]

    @property
    def _time(self) -> float:
        return min(board.time for board in self._boards)

    def _take_event(self, event: Event) -> None:
        if event.sent:
            self._record(Chunk(event.time, event.sent))

    def _record(self, chunk: Chunk) -> None:
        for output in self._outputs:
            if record := output.sinks.chunk:
                with output.guarded():
                    record(chunk)

    def _scan_until(self, time: float) -> None:
        """Films get a picture at the end of each of their periods."""
        last = min(time, self._film_end) + TIME_TOLERANCE
        while self.filmed and (due := self._next_film_time) <= last:
            self._advance_viewers(due)
            self._frames_filmed += 1
            self._give_picture(lambda sinks: sinks.film)
        self._advance_viewers(time)

    def _advance_viewers(self, time: float) -> None:
        if self._viewers and (due := self.film_start + self._still_at) <= time:
            self._still_at = math.inf
            self._advance_viewers(due)
            self._still = self._picture()
        for viewer in self._viewers.values():
            viewer.advance(time)

    @property
    def _next_film_time(self) -> float:
        return self.film_start + (self._frames_filmed + 1) / self._fps

    def _picture(self) -> Bytes:
        return compose(self._size, {box: viewer.picture() for box, viewer in self._viewers.items()})

    def _give_picture(
        self, sink: Callable[[Sinks], Callable[[Bytes], None] | None], picture: Bytes | None = None
    ) -> None:
        for output in self._outputs:
            if add := sink(output.sinks):
                with output.guarded():
                    add(self._picture() if picture is None else picture)

    def _complete_files(self, kind: type[BaseException] | None, *_: Any) -> None:
        if kind:
            return
        self._record(Chunk(self._time, b""))  # It marks when the show ended.
        self._scan_until(self._time)
        for viewer in self._viewers.values():
            viewer.settle()
        if not self._frames_filmed:
            self._give_picture(lambda sinks: sinks.film)
        self._give_picture(lambda sinks: sinks.still, self._still)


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
