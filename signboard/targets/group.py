"""All the targets of a show, opened, driven and closed together. Every command runs through this.

The order of calls is `connect`, `start`, `open_displays`, `run` and `close`. A command that only
receives bytes, as `emulate` does, calls `open_receiver` in place of the first three.
"""

import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from typing import Any, Self

from signboard.base.choices import LATCHES
from signboard.base.errors import LinkError, StreamError
from signboard.base.sizes import Size
from signboard.link.streams.late_frames import LateFrames, SharedLateFrames
from signboard.link.streams.stream import Offer
from signboard.media.cropping import Box
from signboard.media.source import DEFAULT_FPS
from signboard.targets.clock import Clock
from signboard.targets.connection import Connection, connect_all
from signboard.targets.destinations import Destination
from signboard.targets.display import Display
from signboard.targets.emulated import EmulatedBoard
from signboard.targets.emulation import Emulation
from signboard.targets.hardware import HardwareTarget
from signboard.targets.setup import Setup
from signboard.targets.target import Health, Target, least_queued
from signboard.targets.tiles import Tiles, for_tile
from signboard.targets.wall import Wall, check_wall, lay_out
from signboard.targets.warm_up import warm_up_display, warm_up_show
from signboard.views.commands import Command

# Live views run this far behind the clock, which hides the time that encoding takes.
VIEW_DELAY = 0.05


class Targets:
    """Use it in a `with` block, or call `close`."""

    def __init__(self, setup: Setup, clock: Clock) -> None:
        self.setup, self.clock = setup, clock
        self.wall: Wall | None = None  # if a destination names a part of the picture
        self._stack = ExitStack()
        self._connections: dict[Destination, Connection | None] = {}
        self._hardware: dict[Destination, HardwareTarget] = {}
        self._emulation: Emulation | None = None  # None if only real boards are played to
        self._displays: list[Display] = []
        self._all: list[Target] = []  # The tiles of a wall count as one.
        self._in_run = False  # While `run` draws the live views, nothing else may.

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self.close(error)

    # Opening.

    def connect(self) -> Size | None:
        """Open the ports. Returns the picture's size, if the user, a map or a board gives it."""
        setup, stop = self.setup, self.clock.stop
        check_wall(setup)
        self._connections = connect_all(setup, self._stack, stop)
        sizes = {name: each and each.board_size for name, each in self._connections.items()}
        if setup.tiles and not stop.is_set():
            self.wall = lay_out(setup, sizes)
            return self.wall.size
        return setup.requested_size(next(filter(None, sizes.values()), None))

    def release_boards(self) -> None:
        """Until `start`, let each board go back to its stored show."""
        for connection in filter(None, self._connections.values()):
            connection.stop_heartbeat()

    def start(self, size: Size) -> None:
        """Give each board its stream. From here on, `head_start` and `lead` are known."""
        setup, wall = self.setup, self.wall or Wall(size, {})
        warm_up_show(setup, wall.largest_board)
        shared = SharedLateFrames()
        tiles: dict[Target, Box] = {}
        for destination, connection in self._connections.items():
            box = wall.tiles.get(destination)
            own = (for_tile(setup), box.size, shared) if box else (setup, size, LateFrames())
            target = HardwareTarget(destination, connection, self.clock, *own)
            self._hardware[destination] = self._stack.enter_context(closing(target))
            if box:
                tiles[target] = box
            else:
                self._all.append(target)
        pacing = list(tiles)
        if setup.emulates:
            self._emulation = emulation = Emulation(setup, wall)
            tiles |= {target: box for box, target in emulation.tiles.items()}
            pacing += emulation.named_tiles
            self._all += filter(None, [emulation.whole])
        if tiles:
            self._all.append(Tiles(tiles, pacing, shared))

    def open_displays(self, title: str, fps: float) -> None:
        """Open the windows and files that show the emulated boards. `fps` is for films."""
        if self._emulation:
            self._displays = self._emulation.open_displays(title, fps, self._stack)
        for display in self._displays:
            display.film_start = self.head_start

    def open_receiver(self, size: Size, title: str, caption: str) -> Display:
        """An emulated board with no stream. The caller sends it bytes, and advances it."""
        warm_up_display(self.setup)
        board = EmulatedBoard(self.setup, size)
        board.accept_stock_formats()
        boards = {Box(0, 0, *size): board}
        display = Display(self.setup, size, boards, title, DEFAULT_FPS, self._stack, caption)
        self._displays = [display]
        return display

    # Playing. `Target` describes the calls that are passed on to each target.

    @property
    def head_start(self) -> float:
        return max(target.head_start for target in self._all)

    @property
    def lead(self) -> float:
        return max(target.lead for target in self._all)

    def offer(self, offers: Sequence[Offer]) -> None:
        for target in self._all:
            target.offer(offers)

    def withdraw(self, now: float) -> None:
        for target in self._all:
            target.withdraw(now)

    def set_brightness(self, percent: float) -> None:
        for target in self._all:
            target.set_brightness(percent)

    def advance(self, now: float) -> float:
        next_call = min(target.advance(now) for target in self._all)
        for display in self._displays:
            display.catch_up()
        return next_call

    def step(self) -> float:
        """Advance, and wait until there is more to do. Returns that time.

        Outside `run` this also draws the live views, so a program needs no thread for them.
        """
        next_call = self.advance(self.clock.now())
        for display in [] if self._in_run else self._watched:
            for command in display.draw(next_call, paused=False, queue=None):
                self.obey(command)
        self.clock.wait_until(next_call)
        return next_call

    def obey(self, command: Command) -> None:
        """Act on the commands that need no player. A real board keeps its method and its latch."""
        if command is Command.QUIT:
            self.clock.end()
        elif command is Command.NEXT_LATCH and self._displays:
            place = LATCHES.index(self._displays[0].board.latch)
            for display in self._displays:
                display.set_latch(LATCHES[(place + 1) % len(LATCHES)])
        elif command in (Command.NEXT_METHOD, Command.PREVIOUS_METHOD) and self._emulation:
            method = self._emulation.change_method(1 if command is Command.NEXT_METHOD else -1)
            for display in self._displays:
                display.caption = method

    def run(
        self,
        show: Callable[[], None],
        obey: Callable[[Command], None] | None = None,
        paused: Callable[[], bool] = lambda: False,
    ) -> None:
        """Start the clock and call `show`. The viewers' commands go to `obey`.

        Windows need the calling thread, so with live views `show` runs on a second one.
        """
        clock, watched = self.clock, self._watched
        clock.start()
        if not watched:
            show()
            return
        errors: list[BaseException] = []

        def run_show() -> None:
            try:
                show()
                clock.wait_until(clock.now() + VIEW_DELAY)
            except BaseException as error:  # It is raised again below.
                errors.append(error)

        self._in_run = True
        worker = threading.Thread(target=run_show, daemon=True)
        worker.start()
        try:
            due = time.perf_counter()
            while worker.is_alive():
                state = clock.now() - VIEW_DELAY, paused(), least_queued(self._all)
                for command in [each for display in watched for each in display.draw(*state)]:
                    (obey or self.obey)(command)
                period, now = min(each.draw_period for each in watched), time.perf_counter()
                due = max(due + period, now - 2 * period)  # Make up for one slow drawing.
                time.sleep(max(due - now, 0))
        finally:
            clock.end()
            worker.join()
        if errors:
            raise errors[0]

    @property
    def _watched(self) -> list[Display]:
        return [display for display in self._displays if display.watched]

    def health(self) -> list[Health]:
        outputs = [each for display in self._displays for each in display.health()]
        return [target.health() for target in self._hardware.values()] + outputs

    # Ending.

    def finish(self, on_step: Callable[[], None] = lambda: None) -> None:
        """Deliver the last picture at its best quality, unless the show is stopped first."""
        for display in self._displays:
            display.end_film()
        for target in self._all:
            target.finish()
        while not (self.clock.stop.is_set() or all(target.finished for target in self._all)):
            self.step()
            on_step()

    def close(self, error: BaseException | None = None) -> None:
        """Release the ports and complete the files. After an `error`, the files are discarded."""
        # A live stream cannot be replayed, so when one breaks, keep the files written so far.
        if error and not isinstance(error, StreamError):
            self._stack.__exit__(type(error), error, error.__traceback__)
        else:
            self._stack.close()
        if not error:
            self.raise_failures()

    def raise_failures(self) -> None:
        """Raise what has gone wrong so far that did not stop the show."""
        failures = [target.failure() for target in self._hardware.values()]
        failures += [each.reason for each in self.health() if each.state == "failed"]
        if any(failures):
            raise LinkError("; ".join(filter(None, failures)))

    def report(self, destination: Destination) -> dict[str, Any]:
        if destination in self._hardware:
            return self._hardware[destination].report()
        assert self._emulation
        return self._emulation.report(destination)
