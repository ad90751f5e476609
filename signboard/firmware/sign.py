"""From a description of a sign to settings that its board can run, or the reason why not."""

from dataclasses import dataclass, replace

import numpy as np

from signboard.base.choices import choose
from signboard.base.errors import InputError
from signboard.base.sizes import DEFAULT_BAUD, Size
from signboard.firmware.boards import ADDRESS_PINS, BOARDS, choose_pins
from signboard.firmware.image import Image
from signboard.firmware.rows import ONE_LINE_EACH, address_lines, steps_to_row
from signboard.firmware.settings import FULL_BRIGHTNESS, NO_PIXEL, OFFSET, StampedSettings
from signboard.panel.light import CHANNEL_ORDERS
from signboard.panel.wiring import NO_LED, Layout

# These restate firmware/pico. The tests hold them against the simulated board.
CPU_HZ = 125_000_000
PLANES = 10
MAX_PACKET = 1024
LATCH_CYCLES = 51  # the dark time between two planes
ROW_STEP_CYCLES = 8
DP3246_CYCLES = 8  # what its second turn adds to a plane, beside the clock pulses
DP3246_LATCH_CLOCKS = 3
EXPOSURE_WORDS = 4
WS2812_SECONDS, WS2812_LATCH_SECONDS = 31e-6, 400e-6

# 400 Hz on a panel of 32 rows, and 200 Hz on one of 64. Faster would be darker.
ROW_CYCLES = CPU_HZ // (400 * 16)
# A long chain gets a lower refresh rate before it is dark for more than about half of the time.
LEAST_UNIT_A_SHIFT = 1 / 128
DEFAULT_PIXEL_MHZ = 16.0

# What a small supply gives, and enough for a 16x16 matrix indoors.
DEFAULT_AMPS = 1.0
UART_BAUDS = range(300, 3_000_001)
# From a few packets to over 2 s of the fastest line that most hosts have.
QUEUE_SIZES = range(4 * MAX_PACKET, 256 * 1024 + 1)


@dataclass(frozen=True)
class PicoSign:
    """None stands for what is usual for the kind of LEDs."""

    board: str
    layout: Layout
    leds: str = "hub75"
    pins: str = ""
    order: str | None = None
    brightness: float = 100.0  # per cent
    latch: str = "atomic"
    baud: int = DEFAULT_BAUD
    panel_type: str | None = None
    pixel_mhz: float | None = None
    amps: float | None = None
    row_address_type: int = 0
    inverse: bool = False

    def settings(self, image: Image) -> StampedSettings:
        if image.chip not in BOARDS[self.board].flash:
            raise InputError(
                f"the {self.board} pins are those of its RP2040: give --board pico and --pins"
            )
        if self.baud not in UART_BAUDS:
            raise InputError(
                f"bad baud rate {self.baud}: the UART takes {UART_BAUDS[0]} to {UART_BAUDS[-1]}"
            )
        (width, height), is_hub75 = self.layout.picture_size, self.leds == "hub75"
        lines = _check_chain(self.layout.board_size, self.row_address_type) if is_hub75 else 0
        usual_order = "RGB" if is_hub75 else "GRB"
        common = StampedSettings(
            leds=self.leds,
            size=(width, height),
            wired_size=self.layout.board_size if is_hub75 else (self.layout.led_count, 1),
            pins=choose_pins(BOARDS[self.board], self.leds, lines, self.pins),
            order=choose("colour order", self.order or usual_order, CHANNEL_ORDERS),
            brightness=round(self.brightness / 100 * FULL_BRIGHTNESS),
            async_latch=self.latch == "async",
            baud=self.baud,
            name=f"signboard {width}x{height} {self.leds.upper()} on {self.board}",
        )
        common = replace(common, table=_table(self.layout, common.wired_size, gaps=not is_hub75))
        settings = self._for_hub75(common) if is_hub75 else self._for_ws2812(common)
        return replace(settings, queue_size=_queue_size(settings, image))

    def room_for_show(self, image: Image, settings: StampedSettings) -> int:
        return BOARDS[self.board].flash[image.chip] - OFFSET - len(settings.to_bytes())

    def _for_hub75(self, settings: StampedSettings) -> StampedSettings:
        if self.amps is not None:
            raise InputError("--current-limit is for WS2812 LEDs: give a HUB75 panel --brightness")
        half_pixel = -(-CPU_HZ // round(2e6 * (self.pixel_mhz or DEFAULT_PIXEL_MHZ)))
        timed = replace(settings, clock_divider=half_pixel)
        unit = max(round(_shift_cycles(timed) * LEAST_UNIT_A_SHIFT), 1)
        while _row_cycles(replace(timed, unit_cycles=unit + 1)) <= ROW_CYCLES:
            unit += 1
        # The unit is that of a plain panel. Others are as bright, and refresh a little slower.
        return replace(
            timed,
            unit_cycles=unit,
            driver_chip=self.panel_type or "fm6126a",
            row_address_type=self.row_address_type,
            inverse=self.inverse,
        )

    def _for_ws2812(self, settings: StampedSettings) -> StampedSettings:
        if self.panel_type or self.pixel_mhz or self.row_address_type or self.inverse:
            raise InputError(
                "--led-panel-type, --led-row-addr-type, --led-inverse and --pixel-clock are for "
                "HUB75 panels: drop them"
            )
        return replace(settings, milliamps=round(1000 * (self.amps or DEFAULT_AMPS)))


def refresh_rate(settings: StampedSettings) -> float:
    """In hertz. For WS2812 LEDs, the most frames that the chain takes in a second."""
    columns, rows = settings.wired_size
    if settings.leds == "ws2812":
        return 1 / (columns * rows * WS2812_SECONDS + WS2812_LATCH_SECONDS)
    return CPU_HZ / (_row_cycles(settings) * (rows // 2))


def panel_ram(settings: StampedSettings) -> int:
    """The bytes that the firmware allocates, without the queue."""
    (width, height), (columns, rows) = settings.size, settings.wired_size
    if settings.leds == "ws2812":
        blocks = [3 * columns * rows, 4 * columns * rows]
    else:
        planes = rows // 2 * PLANES
        exposure_words = planes * EXPOSURE_WORDS + rows // 2 * _extra_steps(settings)
        blocks = [planes * columns, planes * columns, 2 * columns, 4 * exposure_words]
    return sum(-(-size // 4) * 4 for size in [width * height, len(settings.table), *blocks])


def _queue_size(settings: StampedSettings, image: Image) -> int:
    """The RAM that is left. A queued frame is applied whole, so the async latch has no queue."""
    spare = image.free_ram - panel_ram(settings)
    if spare < 0:
        advice = "fewer LEDs" + (", or --chip rp2350" if image.chip == "rp2040" else "")
        raise InputError(
            f"{settings.size[0]}x{settings.size[1]} needs {-(-panel_ram(settings) // 1024)} KB "
            f"of RAM, and an {image.chip.upper()} has {image.free_ram // 1024} free: use {advice}"
        )
    size = min((spare - MAX_PACKET) // 4 * 4, QUEUE_SIZES[-1])
    return size if size in QUEUE_SIZES and not settings.async_latch else 0


def _check_chain(wired_size: Size, row_address_type: int) -> int:
    """Return how many address lines it needs."""
    columns, rows = wired_size
    if rows > 2 << len(ADDRESS_PINS):
        raise InputError(
            f"one HUB75 chain has at most 64 rows, not {rows}. A size such as {columns}x{rows} on "
            "a label is usually millimetres: divide it by the pitch (4 for P4), or run "
            "`signboard setup`. Stack panels with --led-pixel-mapper"
        )
    if rows % 2 or rows < 4 or columns % 8:
        raise InputError(
            f"no HUB75 chain is {columns}x{rows}: expected a multiple of 8 columns, "
            "and an even number of rows from 4"
        )
    if row_address_type == ONE_LINE_EACH and rows > 8:
        raise InputError(
            f"--led-row-addr-type 2 has only 4 addresses, and this panel needs {rows // 2}: "
            "a 32x16 panel of that type also needs --led-multiplexing"
        )
    return address_lines(row_address_type, rows // 2)


def _extra_steps(settings: StampedSettings) -> int:
    """How many more address steps than one it takes to select a row."""
    return len(steps_to_row(settings.row_address_type, settings.wired_size[1] // 2, 0)) - 1


def _shift_cycles(settings: StampedSettings) -> int:
    return settings.clock_divider * (2 * settings.wired_size[0] + 3)


def _row_cycles(settings: StampedSettings) -> int:
    """A plane lasts for its light, or until the next has been shifted in."""
    dark, shift = LATCH_CYCLES, _shift_cycles(settings)
    if settings.driver_chip == "dp3246":  # Its last columns are shifted in the dark.
        last_columns = 2 * DP3246_LATCH_CLOCKS * settings.clock_divider
        dark, shift = dark + last_columns + DP3246_CYCLES, shift - last_columns
    lit = (settings.unit_cycles << plane for plane in range(PLANES))
    planes = sum(dark + max(cycles, shift) for cycles in lit)
    return planes + ROW_STEP_CYCLES * _extra_steps(settings)


def _table(layout: Layout, wired_size: Size, gaps: bool) -> bytes:
    leds = layout.leds.ravel()
    pixels = np.full(wired_size[0] * wired_size[1], NO_PIXEL)
    pixels[leds[leds != NO_LED]] = np.flatnonzero(leds != NO_LED)
    if np.array_equal(pixels, np.arange(leds.size)):
        return b""
    if leds.size >= NO_PIXEL:
        raise InputError(f"a rearranged picture has at most {NO_PIXEL - 1} pixels: use fewer LEDs")
    if not gaps and NO_PIXEL in pixels:
        raise InputError("the LED map leaves out LEDs of the HUB75 chain: name every one")
    return pixels.astype("<u2").tobytes()
