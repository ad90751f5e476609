"""The block that is stamped after the program. firmware/pico/settings.h reads the same bytes."""

import struct
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from signboard.base.errors import InputError
from signboard.base.sizes import Size
from signboard.firmware.boards import HUB75_PINS, UART_PINS

OFFSET = 0x10000  # in the flash
MAGIC = b"SBST"
VERSION = 1

LED_KINDS = ("hub75", "ws2812")
FULL_BRIGHTNESS = 0xFFFF
NO_PIXEL = 0xFFFF

_LAYOUT = struct.Struct("<4sHBB4H16s3sBHH5I64s")
_ASYNC_LATCH, _FM6126A = 1, 2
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
    fm6126a: bool = False
    clock_divider: int = 0
    unit_cycles: int = 0
    milliamps: int = 0
    queue_size: int = 0
    table: bytes = b""  # the pixel of each LED, unless they are in the picture's order
    show: bytes = b""

    def to_bytes(self) -> bytes:
        header = _LAYOUT.pack(
            MAGIC,
            VERSION,
            LED_KINDS.index(self.leds),
            _ASYNC_LATCH * self.async_latch | _FM6126A * self.fm6126a,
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
            _LAYOUT.size if self.table else 0,
            _LAYOUT.size + len(self.table) if self.show else 0,
            self.name.encode("ascii"),
        )
        return header + self.table + self.show

    @classmethod
    def parse(cls, block: bytes) -> Self:
        """The show, if there is one, is taken to run to the end of `block`."""
        if len(block) < _LAYOUT.size or _LAYOUT.unpack_from(block)[:2] != (MAGIC, VERSION):
            raise InputError("the image holds no settings that this release knows: stamp it again")
        _, _, kind, flags, width, height, columns, rows, *rest = _LAYOUT.unpack_from(block)
        pins, order, divider, unit, brightness, milliamps, baud, queue, table, show, name = rest
        placed = zip(_pin_places(LED_KINDS[kind]), pins, strict=True)
        return cls(
            leds=LED_KINDS[kind],
            size=(width, height),
            wired_size=(columns, rows),
            pins={signal: pin for signal, pin in placed if pin != _NO_PIN},
            order="".join("RGB"[channel] for channel in order),
            brightness=brightness,
            async_latch=bool(flags & _ASYNC_LATCH),
            baud=baud,
            name=name.rstrip(b"\0").decode("ascii"),
            fm6126a=bool(flags & _FM6126A),
            clock_divider=divider,
            unit_cycles=unit,
            milliamps=milliamps,
            queue_size=queue,
            table=block[table : table + 2 * columns * rows] if table else b"",
            show=block[show:] if show else b"",
        )


def _pin_places(leds: str) -> tuple[str, ...]:
    return ("DIN" if leds == "ws2812" else HUB75_PINS[0], *HUB75_PINS[1:], *UART_PINS)
