"""What the player needs of anything that it plays to."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, Protocol

from signboard.link.streams.stream import Offer
from signboard.targets.clock import Clock
from signboard.views.commands import Command

# The last picture is improved for at most this long.
POLISH_SECONDS = 6.0


class Health(NamedTuple):
    """Of one destination. One that is "away" is being tried again; one that "failed" is not."""

    name: str
    state: Literal["playing", "away", "failed"]
    reason: str = ""


class Target(Protocol):
    """A board, real or emulated. Times are those of the show's clock.

    No call waits for a port, and none raises because of one: see `health` and `failures`.
    """

    lead: float  # how long before its time it wants a picture
    head_start: float  # how long it wants to work before the first picture is due

    def offer(self, offers: Sequence[Offer]) -> None:
        """Show each of these pictures at its time."""

    def withdraw(self, now: float) -> None:
        """Forget the pictures whose time has not come."""

    def set_brightness(self, percent: float) -> None: ...

    def advance(self, now: float) -> float:
        """Do the work that is due. Returns the time of the next call."""

    def obey(self, command: Command) -> None:
        """Act on a command, if it concerns this kind of target."""

    def finish(self, now: float) -> None:
        """No more pictures will come: bring the last one to its best."""

    @property
    def finished(self) -> bool:
        """After `finish`: whether it has done all that it can."""

    @property
    def queued_seconds(self) -> float | None:
        """How much of the show its board has in hand; None if nothing is sent ahead."""

    def health(self) -> list[Health]: ...

    def failures(self) -> list[str]:
        """What has gone wrong so far that the exit code must tell of."""

    def reports(self) -> dict[str, dict[str, Any]]:
        """The figures for each of its destinations, by name."""


def lead_for(ahead: float) -> float:
    """A frame is encoded `ahead` seconds early, with an eye on as many seconds that follow it."""
    return 2 * ahead


def deliver_last_picture(targets: Sequence[Target], clock: Clock) -> None:
    """Unless the show is stopped first."""
    for target in targets:
        target.finish(clock.now())
    with clock.progress("steps to polish the last picture", None) as on_step:
        while (busy := [t for t in targets if not t.finished]) and not clock.stop.is_set():
            clock.wait_until(min(target.advance(clock.now()) for target in busy))
            on_step()
