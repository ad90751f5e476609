"""What a view is given, and what its viewer can ask for."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Protocol

from signboard.frames import Bytes, Doubles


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


class Command(Enum):
    QUIT = auto()
    PAUSE = auto()
    STEP = auto()
    NEXT_METHOD = auto()
    PREVIOUS_METHOD = auto()
    NEXT_LATCH = auto()


class LiveView(Protocol):
    """A view that somebody is watching."""

    rate: float  # how many times a second it likes to be drawn

    def draw(self, snapshot: Snapshot) -> list[Command]:
        """Show `snapshot`, and return what the viewer has asked for since the last call."""

    def close(self) -> None: ...
