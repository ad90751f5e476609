"""What a serial port's USB identity says about the board behind it."""

from typing import Protocol

# See firmware/pico/usb_descriptors.c.
_SERIAL_PREFIX = "SIGNBOARD"
_RASPBERRY_PI = 0x2E8A
_CHIPS = {0x000A: "RP2040", 0x0009: "RP2350"}

_NEEDS_OURS = "; `signboard firmware` makes it a sign"
# By vendor and product.
_OTHERS: dict[tuple[int | None, int | None], str] = {
    (_RASPBERRY_PI, 0x0005): "a Pico with MicroPython" + _NEEDS_OURS,
    (_RASPBERRY_PI, 0x0009): "an RP2350 with other firmware" + _NEEDS_OURS,
    (_RASPBERRY_PI, 0x000A): "an RP2040 with other firmware" + _NEEDS_OURS,
    (0x2341, 0x0001): "Arduino Uno",
    (0x2341, 0x0043): "Arduino Uno",
    (0x2341, 0x0010): "Arduino Mega",
    (0x2341, 0x0042): "Arduino Mega",
    (0x303A, 0x1001): "an ESP32's own USB port",
    (0x0403, 0x6001): "an FT232 serial adapter",
    (0x10C4, 0xEA60): "a CP210x serial adapter, as on many ESP32 boards",
    (0x1A86, 0x7523): "a CH340 serial adapter, as on many Arduino and ESP32 boards",
}


class Identity(Protocol):
    vid: int | None
    pid: int | None
    product: str | None
    serial_number: str | None


def runs_signboard(port: Identity) -> bool:
    return port.vid == _RASPBERRY_PI and (port.serial_number or "").startswith(_SERIAL_PREFIX)


def name_board(port: Identity) -> str | None:
    if runs_signboard(port):
        chip = _CHIPS.get(port.pid or 0, "Pico")
        return f"{port.product or 'signboard'} ({chip})"  # Windows does not tell the product.
    return _OTHERS.get((port.vid, port.pid))
