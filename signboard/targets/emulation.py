"""Which emulated boards a show needs, and which of them each output shows.

Without a wall there is one board, for all outputs. On a wall, an output with a part shows that
tile, and one without shows all tiles; but a recording is of one line, so it gets a board that has
the whole picture.
"""

from contextlib import ExitStack
from dataclasses import replace
from typing import Any, NamedTuple

from signboard.base.sizes import Size
from signboard.link.streams.late_frames import SharedLateFrames
from signboard.media.cropping import Box
from signboard.targets.destinations import Destination
from signboard.targets.display import Display
from signboard.targets.emulated import EmulatedTarget
from signboard.targets.setup import Setup
from signboard.targets.tiles import for_tile
from signboard.targets.wall import Wall


class Shown(NamedTuple):
    """An output's picture, and the place of each target in it."""

    size: Size
    targets: tuple[tuple[Box, EmulatedTarget], ...]

    @classmethod
    def alone(cls, size: Size, target: EmulatedTarget) -> "Shown":
        return cls(size, ((Box(0, 0, *size), target),))


class Emulation:
    def __init__(self, setup: Setup, wall: Wall) -> None:
        self.tiles: dict[Box, EmulatedTarget] = {}
        self.whole: EmulatedTarget | None = None
        self._setup, self._wall, self._late_frames = setup, wall, SharedLateFrames()
        self._shown = {each: self._shown_by(each) for each in setup.destinations if each.output}
        self._in_views = self._everything() if setup.views else None

    @property
    def named_tiles(self) -> list[EmulatedTarget]:
        """Those that are more than a preview of a real board."""
        return [self.tiles[box] for each, box in self._wall.tiles.items() if each.output]

    def open_displays(self, title: str, fps: float, stack: ExitStack) -> list[Display]:
        displays = []
        for shown in dict.fromkeys(filter(None, [self._in_views, *self._shown.values()])):
            named = [each for each in self._shown if self._shown[each] == shown]
            views = self._setup.views if shown == self._in_views else ()
            setup = replace(self._setup, destinations=named, views=views)
            boards = {box: target.board for box, target in shown.targets}
            displays.append(Display(setup, shown.size, boards, title, fps, stack))
        return displays

    def change_method(self, step: int) -> str:
        """Go `step` places along the list of methods. Returns the new one."""
        for target in filter(None, [self.whole, *self.tiles.values()]):
            target.change_method(step)
        return target.stream.encoding.method

    def report(self, destination: Destination) -> dict[str, Any]:
        """For several tiles, each figure is the worst tile's, but the bytes are their sum."""
        reports = [target.report() for _, target in self._shown[destination].targets]
        if len(reports) == 1:
            return reports[0]
        combined = {}
        for key in [key for key in reports[0] if key != "digest"]:
            values = [each[key] for each in reports if each[key] is not None]
            worst = min if key.startswith(("psnr", "frames")) else max
            combined[key] = sum(values) if key == "bytes" else worst(values, default=None)
        return combined

    def _shown_by(self, destination: Destination) -> Shown:
        if box := self._wall.tiles.get(destination):
            return Shown.alone(box.size, self._tile(box))
        return self._one_board() if destination.kind == "recording" else self._everything()

    def _everything(self) -> Shown:
        tiles = tuple((box, self._tile(box)) for box in self._wall.boxes)
        return Shown(self._wall.size, tiles) if tiles else self._one_board()

    def _one_board(self) -> Shown:
        self.whole = self.whole or EmulatedTarget(self._setup, self._wall.size)
        return Shown.alone(self._wall.size, self.whole)

    def _tile(self, box: Box) -> EmulatedTarget:
        if box not in self.tiles:
            setup = for_tile(self._setup)
            # Each line has faults of its own.
            faults = replace(setup.faults, seed=setup.faults.seed + self._wall.boxes.index(box))
            self.tiles[box] = EmulatedTarget(replace(setup, faults=faults), box.size)
            self.tiles[box].stream.late_frames = self._late_frames
        return self.tiles[box]
