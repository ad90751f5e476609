"""The player's emulated target on a virtual clock, worked by hand, to be looked into."""

from contextlib import ExitStack
from typing import Any

from signboard.base.frames import Bytes
from signboard.base.sizes import Size
from signboard.link.streams.stream import Offer
from signboard.targets.clock import Clock
from signboard.targets.destinations import parse_destinations
from signboard.targets.emulated import EmulatedTarget
from signboard.targets.emulated_panel import EmulatedPanel
from signboard.targets.setup import Setup
from signboard.targets.target import deliver_last_picture

PERIOD = 1 / 25


class VirtualShow:
    def __init__(self, size: Size, **settings: Any) -> None:
        """`settings` are those of `Setup`."""
        setup = Setup(parse_destinations(["none"]), **settings)
        panel = EmulatedPanel(setup, size, "", 1 / PERIOD, ExitStack())
        self.target, self._board = EmulatedTarget(setup, panel), panel.board
        self.stream, self.controller = self.target.stream, panel.board.controller

    @property
    def time(self) -> float:
        return self._board.time

    @property
    def report(self) -> dict[str, Any]:
        return self.target.reports()["none"]

    @property
    def frames_shown(self) -> int:
        return self._board.frames

    @property
    def board_digest(self) -> int:
        return self._board.report()["digest"]

    def offer(self, rgb: Bytes, duration: float = PERIOD) -> None:
        """As early as the target wants it."""
        self.stream.offer(Offer(rgb, self.time + self.target.lead, duration))

    def wait(self, seconds: float) -> None:
        self._board.run(self.stream, self.time + seconds)

    def show(self, rgb: Bytes, duration: float = PERIOD) -> None:
        self.offer(rgb, duration)
        self.wait(duration)

    def finish(self) -> None:
        clock = Clock(real=False)
        clock.wait_until(self.time)
        deliver_last_picture([self.target], clock)

    def picture(self) -> Bytes:
        receiver = self.controller.receiver
        return receiver.palette[receiver.indices]
