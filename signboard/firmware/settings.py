"""The block that is stamped after the program. firmware/pico/settings.h reads the same bytes."""

import struct
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from signboard.base.errors import InputError
from signboard.base.sizes import Size
from signboard.firmware.boards import DRIVER_CHIPS, HUB75_PINS, UART_PINS

OFFSET = 0x10000  # in the flash
MAGIC = b"SBST"
VERSION = 2

LED_KINDS = ("hub75", "ws2812")
FULL_BRIGHTNESS = 0xFFFF
NO_PIXEL = 0xFFFF

_LAYOUT = struct.Struct("<4sHBB4H16s3sBHH5I64s")
_VERSION_2_FIELDS = struct.Struct("<BB2x")  # the row address type and the driver chip
_ASYNC_LATCH, _FM6126A, _INVERSE = 1, 2, 4
_NO_PIN = 0xFF


@dataclass(frozen=True)
class StampedSettings:
    leds: str
    size: Size  # of the picture
    wired_size: Size  # of the LEDs, as the board drives them
    pins: Mapping[str, int]
    order: str
    brightness: int
    async_latch: bool
    baud: int
    name: str
    driver_chip: str = "plain"
    row_address_type: int = 0
    inverse: bool = False
    clock_divider: int = 0
    unit_cycles: int = 0
    milliamps: int = 0
    queue_size: int = 0
    table: bytes = b""  # the pixel of each LED, unless they are in the picture's order
    show: bytes = b""

    def to_bytes(self) -> bytes:
        """In the oldest version that can hold these settings."""
        added = b""
        flags = _ASYNC_LATCH * self.async_latch | _INVERSE * self.inverse
        if self.row_address_type or self.inverse or self.driver_chip not in ("plain", "fm6126a"):
            chip = DRIVER_CHIPS.index(self.driver_chip)
            added = _VERSION_2_FIELDS.pack(self.row_address_type, chip)
        elif self.driver_chip == "fm6126a":
            flags |= _FM6126A
        end = _LAYOUT.size + len(added)
        header = _LAYOUT.pack(
            MAGIC,
            2 if added else 1,
            LED_KINDS.index(self.leds),
            flags,
            *self.size,
            *self.wired_size,
            bytes(self.pins.get(signal, _NO_PIN) for signal in _pin_places(self.leds)),
            bytes(map("RGB".index, self.order)),
            self.clock_divider,
            self.unit_cycles,
            self.brightness,
            self.milliamps,
            self.baud,
            self.queue_size,
            end if self.table else 0,
            end + len(self.table) if self.show else 0,
            self.name.encode("ascii"),
        )
        return header + added + self.table + self.show

    @classmethod
    def parse(cls, block: bytes) -> Self:
        """The show, if there is one, is taken to run to the end of `block`."""
        version = int.from_bytes(block[4:6], "little") if block.startswith(MAGIC) else 0
        size = {1: _LAYOUT.size, 2: _LAYOUT.size + _VERSION_2_FIELDS.size}.get(version)
        if not size or len(block) < size:
            raise InputError("the image holds no settings that this release knows: stamp it again")
        _, _, kind, flags, width, height, columns, rows, *rest = _LAYOUT.unpack_from(block)
        pins, order, divider, unit, brightness, milliamps, baud, queue, table, show, name = rest
        row_address_type, chip = 0, DRIVER_CHIPS.index("fm6126a" if flags & _FM6126A else "plain")
        if version >= 2:
            row_address_type, chip = _VERSION_2_FIELDS.unpack_from(block, _LAYOUT.size)
        return cls(
            leds=LED_KINDS[kind],
            size=(width, height),
            wired_size=(columns, rows),
            pins=read_pins(LED_KINDS[kind], pins),
            order="".join("RGB"[channel] for channel in order),
            brightness=brightness,
            async_latch=bool(flags & _ASYNC_LATCH),
            baud=baud,
            name=name.rstrip(b"\0").decode("ascii"),
            driver_chip=DRIVER_CHIPS[chip],
            row_address_type=row_address_type,
            inverse=bool(flags & _INVERSE),
            clock_divider=divider,
            unit_cycles=unit,
            milliamps=milliamps,
            queue_size=queue,
            table=block[table : table + 2 * columns * rows] if table else b"",
            show=block[show:] if show else b"",
        )


def read_pins(leds: str, field: bytes) -> dict[str, int]:
    """The GPIO of each signal in use, from the 16 bytes that the settings and INFO hold."""
    placed = zip(_pin_places(leds), field, strict=True)
    return {signal: pin for signal, pin in placed if pin != _NO_PIN}


def _pin_places(leds: str) -> tuple[str, ...]:
    return ("DIN" if leds == "ws2812" else HUB75_PINS[0], *HUB75_PINS[1:], *UART_PINS)
