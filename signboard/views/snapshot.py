"""What a view is given."""

from dataclasses import dataclass
from typing import Protocol

from signboard.base.frames import Bytes, Doubles
from signboard.views.commands import Command


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The emulated panel at one instant."""

    time: float
    picture: Bytes  # (H, W, 3), each row as the beam last lit it
    palette: Bytes | None  # the (256, 3) register; None while a stock protocol drives the panel
    entry_ages: Doubles  # seconds since each entry was written; infinite if it never was
    fps: float  # frames completed a second
    load: float | None  # the share of the line in use; None if it has no limit
    flash: float  # the worst refresh of the latest frame, in RGB distance
    method: str
    latch: str
    baud: int | None
    paused: bool
    queue: float | None = None  # seconds of the show that a board has in hand, if it is sent ahead


class LiveView(Protocol):
    """A view that somebody is watching."""

    @property
    def rate(self) -> float:
        """How many times a second it likes to be drawn. That may vary."""

    def draw(self, snapshot: Snapshot) -> list[Command]:
        """Show `snapshot`, and return what the viewer has asked for since the last call."""

    def close(self) -> None: ...
