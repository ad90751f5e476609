"""Where a show goes, and how each target is driven."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path, PurePath
from typing import NamedTuple

from signboard.encoder.frames import Encoding
from signboard.errors import InputError
from signboard.names import DEFAULT_BAUD, STOCK_SERIAL, Size
from signboard.panel.light import Light
from signboard.panel.line import Faults
from signboard.panel.scanout import Scan
from signboard.panel.wiring import Wiring
from signboard.views import has_display

LIVE_VIEWS = ("window", "terminal")
HARDWARE = ("signboard", "ddp", *STOCK_SERIAL)
_FILE_KINDS = {".sbs": "recording", ".png": "still", ".gif": "movie", ".mp4": "movie"}


class Target(NamedTuple):
    name: str  # as the user wrote it
    kind: str  # a live view, "none", a kind of file, or the protocol that the hardware speaks
    where: str  # the file or the port


@dataclass(frozen=True)
class Setup:
    targets: Sequence[Target]
    size: Size | None = None  # of the picture; None leaves it to the board
    baud: int | None = DEFAULT_BAUD
    encoding: Encoding = field(default_factory=Encoding)
    wiring: Wiring = field(default_factory=Wiring)
    light: Light = field(default_factory=Light)
    one_way: bool = False
    scan: Scan = field(default_factory=Scan)  # The rest is for the emulated panel.
    faults: Faults = field(default_factory=Faults)
    style: str = "glow"
    scale: int | None = None
    terminal_on_stderr: bool = False  # when stdout is kept for JSON

    def of_kind(self, *kinds: str) -> list[Target]:
        return [target for target in self.targets if target.kind in kinds]

    @property
    def emulated(self) -> list[Target]:
        return [target for target in self.targets if target.kind not in HARDWARE]

    @property
    def real_time(self) -> bool:
        """If nobody and nothing is waiting for the frames, the clock is virtual."""
        return bool(self.of_kind(*LIVE_VIEWS, *HARDWARE))


def parse_targets(names: Sequence[str | os.PathLike[str]]) -> list[Target]:
    """With no names, the window, or the terminal where there is no display."""
    names = names or ["window" if has_display() else "terminal"]
    return list(dict.fromkeys(_parse_target(os.fspath(name)) for name in names))


def reaches_hardware(targets: Sequence[Target]) -> bool:
    return any(target.kind in HARDWARE for target in targets)


def refuse_overwriting(sources: Sequence[str], targets: Sequence[Target]) -> None:
    for source, target in product(sources, targets):
        with suppress(OSError):
            if target.kind in _FILE_KINDS.values() and Path(target.where).samefile(source):
                raise InputError(f"{target.name} is being played: give the output another name")


def _parse_target(name: str) -> Target:
    prefix, colon, rest = name.partition(":")
    prefix = prefix.casefold()
    if not colon and prefix in (*LIVE_VIEWS, "none"):
        return Target(prefix, prefix, "")
    if colon and prefix == "ddp":
        return Target(name, "ddp", name)
    if not name or (prefix in STOCK_SERIAL and not rest):
        raise InputError(f"the target {name!r} names no port: write it like adalight:/dev/ttyUSB0")
    if prefix in STOCK_SERIAL:
        return Target(name, prefix, rest)
    suffix = "" if "://" in name else PurePath(name).suffix.casefold()
    return Target(name, _FILE_KINDS.get(suffix, "signboard"), name)
