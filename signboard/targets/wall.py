"""The layout of a wall: several boards, each of which shows one part of the picture, its tile."""

import math
import os
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from signboard.base.errors import InputError
from signboard.base.frames import Bytes
from signboard.base.sizes import Size, check_size
from signboard.link.ports.usb import find_by_serial_number, is_usb_name
from signboard.media.cropping import Box
from signboard.targets.destinations import Destination
from signboard.targets.setup import Setup


class Wall(NamedTuple):
    size: Size  # of the whole picture
    tiles: dict[Destination, Box]  # the destinations that name a part, in the user's order

    @property
    def boxes(self) -> list[Box]:
        """Each different tile once."""
        return list(dict.fromkeys(self.tiles.values()))

    @property
    def largest_board(self) -> Size:
        return max((box.size for box in self.boxes), key=math.prod, default=self.size)


def check_wall(setup: Setup) -> None:
    """Refuse what is wrong before any port is opened."""
    named: dict[str, Destination] = {}
    for destination in setup.destinations if setup.tiles else ():
        if (place := _place(destination)) in named and destination.kind != "none":
            raise InputError(
                f"{named[place].name} and {destination.name} are one target: name it only once"
            )
        named[place] = destination
        if destination.part and not setup.asks_for_size(destination):
            _box(destination, setup, None)


def lay_out(setup: Setup, board_sizes: Mapping[Destination, Size | None]) -> Wall:
    """Without a size from the user, the picture is the box round all tiles."""
    tiles = {each: _box(each, setup, board_sizes.get(each)) for each in setup.tiles}
    if setup.size:
        return Wall(setup.size, tiles)
    lefts, tops, rights, bottoms = zip(*tiles.values(), strict=True)
    x, y = min(lefts), min(tops)
    moved = {
        each: Box(box.left - x, box.top - y, box.right - x, box.bottom - y)
        for each, box in tiles.items()
    }
    return Wall(check_size((max(rights) - x, max(bottoms) - y)), moved)


def compose(size: Size, pictures: Mapping[Box, Bytes]) -> Bytes:
    """Gaps are black. Where tiles overlap, the later one is in front."""
    if list(pictures) == [whole := Box(0, 0, *size)]:
        return pictures[whole]
    rgb = np.zeros((size[1], size[0], 3), np.uint8)
    for box, picture in pictures.items():
        rgb[box.slices] = picture
    return rgb


def _box(destination: Destination, setup: Setup, board_size: Size | None) -> Box:
    assert destination.part
    (given, x, y), name = destination.part, destination.name
    own = setup.wiring.picture_size(board_size)
    if not (size := given or own):
        raise InputError(f"{name} cannot tell its size: write its part as @WxH+{x}+{y}")
    if own and own != size:
        try:  # A strip can be folded to any shape that it has the LEDs for.
            setup.wiring.layout(size, board_size)
        except InputError:
            raise InputError(
                f"{name} has {own[0]}x{own[1]} LEDs, not {size[0]}x{size[1]}: write @+{x}+{y}"
            ) from None
    box = Box(x, y, x + size[0], y + size[1])
    if setup.size and (box.right > setup.size[0] or box.bottom > setup.size[1]):
        picture = f"{setup.size[0]}x{setup.size[1]}"
        raise InputError(
            f"{name} reaches outside the picture of {picture}: move it, or drop --size"
        )
    return box


def _place(destination: Destination) -> str:
    """The same for all names of one port, file or view."""
    where = destination.where
    if is_usb_name(where):
        where = find_by_serial_number(where) or where.casefold()
    if not where or "//" in where:
        return where.casefold() or destination.kind
    return os.path.normcase(os.path.realpath(where))
