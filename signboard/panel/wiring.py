"""Which LED lies behind each pixel of the picture."""

import logging
from dataclasses import dataclass, field

import numpy as np

from signboard.base.choices import MIRRORS, choose
from signboard.base.errors import InputError
from signboard.base.frames import Bytes, Longs
from signboard.base.sizes import MAX_SIDE, Size
from signboard.panel.ledmap import NO_LED, completed, read_ledmap
from signboard.panel.mappers import Panels

__all__ = ["NO_LED", "Layout", "Wiring", "read_ledmap"]


class Layout:
    """Moves pixels between the picture's places and the board's, which count along its rows."""

    def __init__(self, leds: Longs, board_size: Size) -> None:
        self.picture_size: Size = leds.shape[1], leds.shape[0]
        self.board_size = board_size
        self.led_count = int(leds.max()) + 1
        self.leds = leds  # (H, W): the LED behind each pixel, or NO_LED
        in_order = np.array_equal(leds.ravel(), np.arange(leds.size))
        self._plain = in_order and self.picture_size == board_size

    def to_board(self, rgb: Bytes) -> Bytes:
        if self._plain:
            return rgb
        width, height = self.board_size
        board = np.zeros((width * height + 1, 3), np.uint8)  # The spare row takes the gaps.
        board[self.leds] = rgb
        return board[:-1].reshape(height, width, 3)

    def to_picture(self, board: Bytes) -> Bytes:
        if self._plain:
            return board
        picture: Bytes = board.reshape(-1, 3).take(self.leds, axis=0)
        picture[self.leds == NO_LED] = 0
        return picture


@dataclass(frozen=True, eq=False)
class Wiring:
    """The picture is mirrored, then turned clockwise, then laid on the LEDs."""

    serpentine: bool = False  # every second row of a tile runs from right to left
    rotate: int = 0
    mirror: str = "none"
    tiles: Size = (1, 1)  # panels across and down, chained along the rows
    tile_serpentine: bool = False  # every second row of tiles is chained from right to left
    ledmap: Longs | None = None  # (H, W), or flat where the file gives no size
    panels: Panels = field(default_factory=Panels)  # stacked or multiplexed HUB75 panels

    def __post_init__(self) -> None:
        object.__setattr__(self, "mirror", choose("mirror", self.mirror, MIRRORS))
        if self.rotate not in (0, 90, 180, 270):
            raise InputError(f"bad rotation {self.rotate}: expected 0, 90, 180 or 270")
        if self.ledmap is not None and (self.serpentine or self.tiles != (1, 1)):
            raise InputError("an LED map describes all the wiring: drop --serpentine and --tiles")

    def picture_size(self, board_size: Size | None) -> Size | None:
        """The picture that fills the LED map or the board, if either tells."""
        if self.ledmap is not None and self.ledmap.ndim == 2:
            board_size = self.ledmap.shape[1], self.ledmap.shape[0]
        if board_size is None:
            return None
        height, width = self.panels.arrange(np.zeros(board_size[::-1], np.int64)).shape
        return self._turned((width, height))

    def layout(self, picture_size: Size, board_size: Size | None = None) -> Layout:
        """For a board of the given size, or else for one that fits."""
        width, height = self.panels.electrical_size_for(self._turned(picture_size))
        leds = (
            self._chain(width, height)
            if self.ledmap is None
            else self._mapped(width, height, board_size)
        )
        count = int(leds.max()) + 1
        board_size = board_size or (width, max(height, -(-count // width)))
        if board_size[1] > MAX_SIDE:
            raise InputError(
                f"the LED map names LED {count - 1}, which is past any board's: check it"
            )
        any_shape = self.ledmap is not None or self.tiles != (1, 1) or 1 in board_size
        if count > board_size[0] * board_size[1] or not (
            any_shape or board_size == (width, height)
        ):
            raise InputError(
                f"the board has {board_size[0]}x{board_size[1]} LEDs, which does not fit a layout "
                f"of {width}x{height}: leave the size out, or change it in the sketch"
            )
        leds = np.rot90(self.panels.arrange(leds), self.rotate // 90)
        if self.mirror in ("horizontal", "both"):
            leds = leds[:, ::-1]
        if self.mirror in ("vertical", "both"):
            leds = leds[::-1]
        return Layout(np.ascontiguousarray(leds), board_size)

    def _turned(self, size: Size) -> Size:
        return (size[1], size[0]) if self.rotate % 180 else size

    def _chain(self, width: int, height: int) -> Longs:
        across, down = self.tiles
        if width % across or height % down:
            raise InputError(
                f"{width}x{height} LEDs do not divide into {across}x{down} equal tiles"
            )
        leds = np.arange(width * height).reshape(down, across, height // down, width // across)
        if self.serpentine:
            leds[:, :, 1::2] = leds[:, :, 1::2, ::-1].copy()
        if self.tile_serpentine:
            leds[1::2] = leds[1::2, ::-1].copy()
        return leds.transpose(0, 2, 1, 3).reshape(height, width)

    def _mapped(self, width: int, height: int, board_size: Size | None) -> Longs:
        assert self.ledmap is not None
        if self.ledmap.ndim == 2 and self.ledmap.shape != (height, width):
            shape = "x".join(map(str, self.ledmap.shape[::-1]))
            raise InputError(f"the LED map has {shape} pixels, not {width}x{height}: check --size")
        leds = completed(self.ledmap.ravel(), (width, height))
        if board_size and (missing := leds >= board_size[0] * board_size[1]).any():
            logging.getLogger("signboard").warning(
                "the LED map names LED %d, but the board has %dx%d; such pixels are not shown",
                leds.max(),
                *board_size,
            )
            leds[missing] = NO_LED
        return leds
