"""What `--to` can name. A new kind of destination is a line in `KINDS`."""

import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path, PurePath
from typing import NamedTuple

from firmware_protocol import stock
from signboard.base.errors import InputError
from signboard.base.sizes import Size, check_size
from signboard.link.ports.ddp_port import DdpPort
from signboard.link.ports.port import Port
from signboard.link.ports.serial_port import SerialPort
from signboard.link.streams.stock import StockFormat
from signboard.targets import outputs
from signboard.views import has_display


class Output(NamedTuple):
    """A way to show or keep the emulated panel. It is named by its key, or by a file's suffix."""

    open: Callable[[str, outputs.ShowInfo], outputs.Opened]
    suffixes: tuple[str, ...] = ()
    watched: bool = False  # by somebody, who wants it in real time


class Hardware(NamedTuple):
    """A real controller. Its key is written before its port, unless it has signboard's firmware."""

    open: Callable[[str, int], Port]  # from a name and a baud rate
    format: StockFormat | None = None


KINDS: dict[str, Output | Hardware] = {
    "window": Output(outputs.window, watched=True),
    "terminal": Output(outputs.terminal, watched=True),
    "none": Output(outputs.nothing),
    "recording": Output(outputs.recording, (".sbs",)),
    "still": Output(outputs.still, (".png",)),
    "movie": Output(outputs.movie, (".gif", ".mp4")),
    "signboard": Hardware(SerialPort),
    "adalight": Hardware(SerialPort, StockFormat("adalight", stock.adalight, runs_on_avr=True)),
    "awa": Hardware(SerialPort, StockFormat("awa", stock.awa)),
    "tpm2": Hardware(SerialPort, StockFormat("tpm2", stock.tpm2, runs_on_avr=True)),
    "ddp": Hardware(lambda rest, _: DdpPort(f"ddp:{rest}"), StockFormat("ddp", bytes)),
}


_PART = re.compile(r"(?:(\d{1,9})[x×](\d{1,9}))?\+(\d{1,9})\+(\d{1,9})", re.I)
# What was meant as a part, unlike the end of logo@2x.png or of a URL with a user's name.
_LIKE_A_PART = re.compile(r"[-+x×*,\d\s]*", re.I)


class Part(NamedTuple):
    """Where a tile lies in the picture. With no size, its board has to tell that."""

    size: Size | None
    x: int
    y: int


class Destination(NamedTuple):
    name: str  # as the user wrote it
    kind: str  # a key of `KINDS`
    where: str  # the file or the port
    part: Part | None = None  # None for the whole picture

    @property
    def output(self) -> Output | None:
        return kind if isinstance(kind := KINDS[self.kind], Output) else None

    @property
    def hardware(self) -> Hardware | None:
        return kind if isinstance(kind := KINDS[self.kind], Hardware) else None

    @property
    def path(self) -> Path | None:
        """The file that it writes."""
        return Path(self.where) if self.output and self.output.suffixes else None


def parse_destinations(names: Sequence[str | os.PathLike[str]]) -> list[Destination]:
    """With no names, the window, or the terminal where there is no display."""
    names = names or ["window" if has_display() else "terminal"]
    found: list[Destination] = []
    for destination in (_parse_with_part(os.fspath(name)) for name in names):
        if destination.part or destination not in found:  # A tile that is named twice is refused.
            found.append(destination)
    return found


def _parse_with_part(name: str) -> Destination:
    target, at, geometry = name.rpartition("@")
    if not (at and _LIKE_A_PART.fullmatch(geometry)):
        return _parse(name)
    if not (match := _PART.fullmatch("".join(geometry.split()))):
        raise InputError(f"bad part in {name!r}: write @WxH+X+Y or @+X+Y, such as @64x32+64+0")
    size = check_size((int(match[1]), int(match[2]))) if match[1] else None
    return _parse(target.strip())._replace(name=name, part=Part(size, int(match[3]), int(match[4])))


def _parse(name: str) -> Destination:
    prefix, colon, rest = name.partition(":")
    key = prefix.casefold()
    kind = KINDS.get(key)
    if isinstance(kind, Output) and not (colon or kind.suffixes):
        return Destination(key, key, "")
    is_stock = isinstance(kind, Hardware) and kind.format is not None
    if not name or (is_stock and not rest):
        raise InputError(f"the target {name!r} names no port: write it like adalight:/dev/ttyUSB0")
    if is_stock:
        return Destination(name, key, rest)
    suffix = "" if "://" in name else PurePath(name).suffix.casefold()
    for key, kind in KINDS.items():
        if isinstance(kind, Output) and suffix in kind.suffixes:
            return Destination(name, key, name)
    return Destination(name, "signboard", name)
