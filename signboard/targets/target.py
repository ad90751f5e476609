"""The interface that real and emulated targets share."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple, Protocol

from signboard.link.streams.stream import Offer

# At the end of a show, the last picture is improved for at most this long.
POLISH_SECONDS = 6.0


class Health(NamedTuple):
    """The state of one destination. One that is "away" is retried; one that "failed" is not."""

    name: str
    state: Literal["playing", "away", "failed"]
    reason: str = ""


class Target(Protocol):
    """One board, real or emulated, with the stream that feeds it; or the tiles of a wall.

    Times are on the show's clock. No call blocks on a port, or raises because a port has failed.
    """

    lead: float  # how many seconds before its time it wants to be offered a picture
    head_start: float  # how many seconds it needs to fill its queue before the first picture

    def offer(self, offers: Sequence[Offer]) -> None:
        """Show each of these pictures at its time."""

    def withdraw(self, now: float) -> None:
        """Forget the pictures that are not yet due."""

    def set_brightness(self, percent: float) -> None: ...

    def advance(self, now: float) -> float:
        """Do the work that is due. Returns the time at which to call it again."""

    def finish(self) -> None:
        """No more pictures will come, so start sending the last one at its best quality."""

    @property
    def finished(self) -> bool:
        """After `finish`: whether the last picture has arrived, or has been given up."""

    @property
    def queued_seconds(self) -> float | None:
        """How much of the show is in the board's queue; None if nothing is sent ahead."""

    @property
    def least_period(self) -> float:
        """The seconds that it needs for a frame. Of quicker frames it may leave some out."""


def lead_for(ahead: float) -> float:
    """A frame is encoded `ahead` seconds early, and the encoder looks as far again past it."""
    return 2 * ahead


def least_queued(targets: Iterable[Target]) -> float | None:
    levels = (target.queued_seconds for target in targets)
    return min((level for level in levels if level is not None), default=None)
