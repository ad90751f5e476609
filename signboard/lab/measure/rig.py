"""What one trial sends its frames through, and the settings of it that can be varied."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

from firmware_protocol.messages import ENTRIES
from signboard.base.choices import DITHERS, LATCHES, ORDERS, choose
from signboard.base.sizes import MOST_AHEAD, check_baud
from signboard.encoder.frames import Encoding
from signboard.lab.measure.own_method import OwnMethod
from signboard.panel.scanout import Scan
from signboard.quantizers.methods import VIDEO_METHODS, option_names
from signboard.quantizers.options import check_options, real_number, whole_number

# The settings that can be swept or changed live, each with the values that it usually takes.
LADDERS: dict[str, tuple[Any, ...]] = {
    "colors": (16, 32, 64, 128, 256),
    "baud": (57_600, 115_200, 230_400, 460_800, 921_600, 2_000_000),
    "latch": LATCHES,
    "refresh": (30, 60, 120, 240, 480, 960),
    "order": ORDERS,
    "ahead": (0, 0.25, 0.5, 1, 2, 4),
    "compensators": (0, 3, 7, 15, 31, 63),
    "t_max": (2, 5, 10, 20, 40, 80),
    "recolor": (False, True),
}
TUNING = ("compensators", "t_max", "recolor")

Baud = int | Literal["auto"] | None


@dataclass(frozen=True)
class Rig:
    """An encoder, a line and a panel.

    The encoding holds the options of all methods in the experiment. Each takes those that it knows.
    """

    encoding: Encoding = field(default_factory=Encoding)
    baud: Baud = "auto"  # just fast enough for whole frames; None or 0 is no limit
    ahead: float = 0.0  # seconds for which frames wait in a queue on the board
    scan: Scan = field(default_factory=Scan)
    own: OwnMethod | None = None  # if the method is the user's

    def __post_init__(self) -> None:
        encoding = replace(
            self.encoding,
            method=self.own.name if self.own else choose("method", self.method, VIDEO_METHODS),
            colors=whole_number("colors", self.encoding.colors, 2, ENTRIES),
            dither=choose("dither", self.encoding.dither or "none", DITHERS),
            order=choose("order", self.encoding.order, ORDERS),
        )
        object.__setattr__(self, "encoding", encoding)
        if self.baud != "auto":
            object.__setattr__(self, "baud", check_baud(self.baud or None))
        object.__setattr__(self, "ahead", real_number("ahead", self.ahead or 0, 0, MOST_AHEAD))
        if not self.own:
            check_options(self.method, option_names(self.method), encoding.colors, self.options)

    @property
    def method(self) -> str:
        return self.encoding.method

    @property
    def options(self) -> dict[str, Any]:
        """Those that its method takes. The user's may also ask for two of the settings."""
        dither = None if self.encoding.dither == "none" else self.encoding.dither
        offered = {"colors": self.encoding.colors, "dither": dither, **self.encoding.options}
        return {name: value for name, value in offered.items() if self.takes(name)}

    def takes(self, option: str) -> bool:
        """The lab gives `static` its clip itself."""
        return option in (self.own.keywords if self.own else option_names(self.method) - {"clip"})

    def setting(self, name: str) -> Any:
        """The value of one of `LADDERS`; None for tuning that is left to the method."""
        if name in TUNING:
            return self.encoding.options.get(name)
        parts = (self, self.encoding, self.scan)
        return next(getattr(part, name) for part in parts if hasattr(part, name))

    def changed(self, name: str, value: Any) -> Self:
        """With another value of one of `LADDERS`."""
        if name in TUNING:
            name, value = "options", {**self.encoding.options, name: value}
        if hasattr(self.encoding, name):
            return replace(self, encoding=replace(self.encoding, **{name: value}))
        if hasattr(self.scan, name):
            return replace(self, scan=replace(self.scan, **{name: value}))
        return replace(self, **{name: value})

    def with_method(self, method: str | OwnMethod) -> Self:
        if isinstance(method, OwnMethod):
            return replace(self, own=method)
        return replace(self, encoding=replace(self.encoding, method=method), own=None)
