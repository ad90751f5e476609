"""The player's emulated target on a virtual clock, worked by hand, to be looked into."""

from typing import Any

from signboard.base.frames import Bytes
from signboard.base.sizes import Size
from signboard.link.streams.stream import Offer
from signboard.targets.emulated import EmulatedTarget
from signboard.targets.setup import Setup

PERIOD = 1 / 25


class VirtualShow:
    def __init__(self, size: Size, **settings: Any) -> None:
        """`settings` are those of `Setup`."""
        self.target = EmulatedTarget(Setup([], **settings), size)
        self.stream, self._board = self.target.stream, self.target.board
        self.controller = self._board.controller

    @property
    def time(self) -> float:
        return self._board.time

    @property
    def report(self) -> dict[str, Any]:
        return self.target.report()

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
        self.target.finish()
        while not self.target.finished:
            self.target.advance(self.time)

    def picture(self) -> Bytes:
        receiver = self.controller.receiver
        return receiver.palette[receiver.indices]
