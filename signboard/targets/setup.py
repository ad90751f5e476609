"""Where a show goes, and how each target is driven."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from signboard.base.sizes import DEFAULT_AHEAD, DEFAULT_BAUD, Size
from signboard.encoder.frames import Encoding
from signboard.panel.light import Light
from signboard.panel.line import Faults
from signboard.panel.scanout import Scan
from signboard.panel.wiring import Wiring
from signboard.targets.destinations import Destination
from signboard.targets.outputs import Appearance
from signboard.views.snapshot import LiveView


@dataclass(frozen=True)
class Setup:
    destinations: Sequence[Destination]
    size: Size | None = None  # of the picture; None leaves it to the board
    baud: int | None = DEFAULT_BAUD
    encoding: Encoding = field(default_factory=Encoding)
    wiring: Wiring = field(default_factory=Wiring)
    light: Light = field(default_factory=Light)
    one_way: bool = False
    ahead: float | None = None  # seconds; None leaves it to the kind of target
    wait: bool = False  # for boards and sources that are not there yet
    scan: Scan = field(default_factory=Scan)  # The rest is for the emulated panel.
    faults: Faults = field(default_factory=Faults)
    appearance: Appearance = field(default_factory=Appearance)
    views: Sequence[LiveView] = ()  # extra views that a front end opens and closes itself

    def of_kind(self, *kinds: str) -> list[Destination]:
        return [each for each in self.destinations if each.kind in kinds]

    def requested_size(self, board_size: Size | None = None) -> Size | None:
        """The picture's size, if the user, an LED map or the board gives it."""
        return self.size or self.wiring.picture_size(board_size)

    @property
    def hardware(self) -> list[Destination]:
        return [each for each in self.destinations if each.hardware]

    @property
    def tiles(self) -> list[Destination]:
        """The destinations that show a part of the picture. With any, the show is on a wall."""
        return [each for each in self.destinations if each.part]

    def asks_for_size(self, destination: Destination) -> bool:
        """Whether it is a tile whose size only its board can tell."""
        replies = destination.kind == "signboard" and not self.one_way
        return bool(replies and destination.part and not destination.part.size)

    @property
    def ahead_of_boards(self) -> float:
        """Other methods and orders are chosen to see their flash, which a queue would hide."""
        if self.ahead is not None:
            return self.ahead
        flash_free = (self.encoding.method, self.encoding.order) == ("steady", "palette-first")
        return DEFAULT_AHEAD if flash_free else 0.0

    @property
    def emulates(self) -> bool:
        return bool(self.views) or any(each.output for each in self.destinations)

    @property
    def watched(self) -> bool:
        return bool(self.views) or any(
            each.output and each.output.watched for each in self.destinations
        )

    @property
    def real_time(self) -> bool:
        """A show that only goes to files runs on a virtual clock, at full speed."""
        return self.watched or bool(self.hardware)
