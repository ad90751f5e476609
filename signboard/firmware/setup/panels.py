"""The single panels that can be found, and the light that each gives for a test.

Pictures here have one byte for each LED, with a bit for each of red, green and blue.
"""

from contextlib import suppress
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from signboard.base.errors import InputError
from signboard.base.frames import Bytes, Longs
from signboard.base.sizes import Size
from signboard.firmware.rows import ONE_LINE_EACH, ROW_ADDRESS_TYPES, lit_rows
from signboard.panel.light import CHANNEL_ORDERS
from signboard.panel.mappers import WEAVES, Panels

RED, GREEN, BLUE, WHITE = 1, 2, 4, 7
SIZES = (
    *((64, 32), (64, 64), (128, 64), (32, 32), (32, 16), (64, 16), (128, 32)),
    *((40, 20), (80, 20), (80, 40), (96, 32), (96, 48), (104, 52)),
)
# Tests are sent this wide, and a narrower panel keeps the last columns. An RP2040 has the RAM.
TEST_COLUMNS = 256
# Plain drivers ignore the FM6126A's start-up, so they need no setting of their own.
DISTINCT_CHIPS = ("fm6126a", "fm6127", "dp3246")


class Pattern(NamedTuple):
    """The settings that the board runs, and the LEDs that it lights: where rows cross columns."""

    row_address_type: int
    scan_rows: int
    rows: tuple[int, ...]
    columns: tuple[int, ...] | None = None  # all, if None
    color: int = WHITE
    driver_chip: str = DISTINCT_CHIPS[0]

    def picture(self) -> Bytes:
        return np.outer(*_rows_and_columns(self)).astype(np.uint8)


class PanelModel(NamedTuple):
    size: Size = (32, 16)
    multiplexing: int = 0
    row_address_type: int = 0
    driver_chip: str = DISTINCT_CHIPS[0]
    inverse: bool = False
    order: str = "RGB"

    @property
    def wired_size(self) -> Size:
        return _layout(self.size, self.multiplexing)[0]

    @property
    def scan_rows(self) -> int:
        return self.wired_size[1] // 2

    @property
    def leds(self) -> Longs:
        """(H, W): the number of the LED at each place, counted along the wired rows."""
        return _layout(self.size, self.multiplexing)[1]

    def light(self, pattern: Pattern) -> Bytes | None:
        """(H, W): what a viewer sees. None if that depends on what the panel was sent earlier."""
        lit = lit_rows(*pattern[:2], self.row_address_type, self.scan_rows)
        if lit is None:
            return None
        rows, columns = _rows_and_columns(pattern)
        halves, flipped = rows.reshape(2, -1), np.uint8(WHITE * self.inverse)
        wired = np.outer(halves @ lit, columns[-self.wired_size[0] :] ^ flipped)
        wired |= (~halves @ lit).reshape(-1, 1) * flipped
        is_started = pattern.driver_chip == self.driver_chip
        return (_colors_of_inputs(self.order) * is_started).take(wired.take(self.leds))

    def to_wire(self, picture: Bytes) -> Bytes:
        """What to send for the panel to show `picture`. The board does the inverting."""
        wired = np.zeros(self.wired_size[::-1], np.uint8)
        wired.flat[self.leds] = np.argsort(_colors_of_inputs(self.order))[picture]
        return wired

    def flags(self) -> list[str]:
        """For `signboard firmware`, without those that are defaults."""
        flags = ["--size", "{}x{}".format(*self.size)]
        for flag, value, default in [
            ("--led-row-addr-type", self.row_address_type, 0),
            ("--led-multiplexing", self.multiplexing, 0),
            ("--led-panel-type", self.driver_chip, DISTINCT_CHIPS[0]),
            ("--color-order", self.order, "RGB"),
        ]:
            flags += [flag, str(value)] if value != default else []
        return flags + ["--led-inverse"] * self.inverse


def color_models() -> list[PanelModel]:
    """Every driver chip, polarity and colour order, on the simplest geometry."""
    choices = product(DISTINCT_CHIPS, (False, True), CHANNEL_ORDERS)
    return [PanelModel(driver_chip=chip, inverse=on, order=order) for chip, on, order in choices]


def geometry_models() -> list[PanelModel]:
    """Every size, scan pattern and row address type, with the commonest colours."""
    distinct: dict[tuple[Size, Size, bytes], PanelModel] = {}
    for multiplexing, size in product((0, *WEAVES), SIZES):
        with suppress(InputError):  # That scan pattern does not fit that size.
            panel = PanelModel(size, multiplexing)
            columns, rows = panel.wired_size
            if columns <= TEST_COLUMNS and rows >= 4 and rows % 2 == 0:
                distinct.setdefault((size, panel.wired_size, panel.leds.tobytes()), panel)
    return [
        panel._replace(row_address_type=row_type)
        for row_type, panel in product(ROW_ADDRESS_TYPES, distinct.values())
        if row_type != ONE_LINE_EACH or panel.scan_rows <= 4
    ]


@cache
def _layout(size: Size, multiplexing: int) -> tuple[Size, Longs]:
    panels = Panels(multiplexing=multiplexing)
    columns, rows = panels.electrical_size(size)
    return (columns, rows), panels.arrange(np.arange(columns * rows).reshape(rows, columns))


@cache
def _rows_and_columns(pattern: Pattern) -> tuple[NDArray[np.bool_], Bytes]:
    columns = np.zeros(TEST_COLUMNS, np.uint8)
    columns[slice(None) if pattern.columns is None else list(pattern.columns)] = pattern.color
    return np.isin(np.arange(2 * pattern.scan_rows), pattern.rows), columns


@cache
def _colors_of_inputs(order: str) -> Bytes:
    """For each combination of the panel's three inputs, the colour that it lights."""
    bits = [1 << "RGB".index(channel) for channel in order]
    colors = [sum(bit for at, bit in enumerate(bits) if inputs >> at & 1) for inputs in range(8)]
    return np.array(colors, np.uint8)
