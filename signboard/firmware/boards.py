"""The boards that the firmware knows, and their pins. Imports nothing heavy."""

import re
from collections.abc import Mapping
from itertools import combinations
from typing import NamedTuple

from signboard.base.choices import choose
from signboard.base.errors import InputError

MEGABYTE = 1 << 20
GPIOS = range(30)

COLOR_PINS = ("R1", "G1", "B1", "R2", "G2", "B2")
ADDRESS_PINS = ("A", "B", "C", "D", "E")
CONTROL_PINS = ("CLK", "LAT", "OE")
HUB75_PINS = (*COLOR_PINS, *ADDRESS_PINS, *CONTROL_PINS)
UART_PINS = ("TX", "RX")
SIGNALS = {"hub75": (*HUB75_PINS, *UART_PINS), "ws2812": ("DIN", *UART_PINS)}
# One byte of a bit plane sets this many neighbouring GPIOs.
COLOR_SPAN = 8

CHIPS = ("rp2040", "rp2350")

# A panel's driver chips, in the order of their numbers in the settings and on the wire.
DRIVER_CHIPS = ("plain", "fm6126a", "fm6127", "dp3246")
# These are started in the same way as the FM6126A.
FM6126A_ALIASES = ("fm6126", "fm6124", "icn2038s")
# These keep the picture and make their own PWM, which needs a different kind of firmware.
PWM_CHIPS = ("fm6353", "fm6363", "fm6373", "icn2053", "icn2153", "mbi5153", "dp3264")


class PicoBoard(NamedTuple):
    hub75: tuple[int | None, ...]  # the GPIO of each of HUB75_PINS
    uart: tuple[int, int] | None  # of TX and RX, if two that suit are free
    flash: Mapping[str, int]  # in bytes, for each chip that the board is made with


_IN_ORDER = tuple(range(len(HUB75_PINS)))
_AS_A_PICO = {"rp2040": 2 * MEGABYTE, "rp2350": 4 * MEGABYTE}
BOARDS = {
    "interstate75": PicoBoard(_IN_ORDER, (20, 21), _AS_A_PICO),
    "waveshare": PicoBoard((2, 3, 4, 5, 8, 9, 10, 16, 18, 20, 22, 11, 12, 13), (0, 1), _AS_A_PICO),
    "feather": PicoBoard(
        (8, 7, 9, 11, 10, 12, 25, 24, 29, 28, None, 13, 1, 0), None, {"rp2040": 8 * MEGABYTE}
    ),
    "pico": PicoBoard(_IN_ORDER, (16, 17), _AS_A_PICO),
}


def choose_driver_chip(name: str) -> str:
    spelling = name.strip().casefold()
    if spelling.startswith(PWM_CHIPS):
        raise InputError(
            f"{name.upper()} drivers make their own PWM, which this firmware does not support: "
            f"it needs a panel with {', '.join(DRIVER_CHIPS)} drivers"
        )
    if spelling in FM6126A_ALIASES:
        return "fm6126a"
    return choose("led-panel-type", name, DRIVER_CHIPS)


def describe_pins(chip: str, pins: Mapping[str, int]) -> tuple[str, str]:
    """The --board and --pins that give these HUB75 pins, with the fewest changes."""

    def changes(name: str) -> list[str]:
        board = BOARDS[name]
        usual = (*board.hub75, *(board.uart or (None, None)))
        changed = {
            signal
            for signal, pin in zip(SIGNALS["hub75"], usual, strict=True)
            if pins.get(signal) != pin
        }
        if changed & set(UART_PINS):  # Naming one of the pair drops the other.
            changed |= set(UART_PINS)
        return [f"{each}={pins.get(each, 'none')}" for each in SIGNALS["hub75"] if each in changed]

    boards = [name for name in BOARDS if chip in BOARDS[name].flash]
    best = min(boards, key=lambda name: (len(changes(name)), name != "pico"))
    return best, ",".join(changes(best))


def choose_pins(board: PicoBoard, leds: str, address_lines: int, changes: str) -> dict[str, int]:
    """The GPIO of each signal in use: the board's own, but for `changes` such as "E=14,OE=15"."""
    usual = dict(zip(HUB75_PINS, board.hub75, strict=True))
    if leds == "ws2812":
        usual = {"DIN": usual["R1"]}
    given = _read_changes(changes, SIGNALS[leds])
    pins = {signal: pin for signal, pin in (usual | given).items() if pin is not None}
    # An address line that the panel lacks is held low, unless its pin has been given another job.
    for signal in ADDRESS_PINS[address_lines:]:
        if signal not in given and pins.get(signal) in given.values():
            pins.pop(signal, None)
    uart_is_free = board.uart and not set(board.uart) & set(pins.values())
    if board.uart and uart_is_free and not set(UART_PINS) & set(given):
        pins |= zip(UART_PINS, board.uart, strict=True)

    needed = (*COLOR_PINS, *ADDRESS_PINS[:address_lines], *CONTROL_PINS)
    for signal in needed if leds == "hub75" else ("DIN",):
        if signal not in pins:
            raise InputError(f"this panel needs a pin for {signal}: give --pins {signal}=GPIO")
    for first, second in combinations(pins, 2):
        if pins[first] == pins[second]:
            raise InputError(f"{first} and {second} are both on GPIO {pins[first]}: change --pins")
    if leds == "hub75":
        _check_color_span(pins)
    _check_uart(pins.get("TX"), pins.get("RX"))
    return pins


def _read_changes(text: str, signals: tuple[str, ...]) -> dict[str, int | None]:
    changes: dict[str, int | None] = {}
    for pair in re.sub(r"\s*=\s*", "=", text).replace(",", " ").split():
        match = re.fullmatch(r"(\w+)=(?:(?:GP|GPIO)?(\d{1,3})|none)", pair, re.IGNORECASE)
        if not match:
            raise InputError(f"bad pin {pair!r}: write SIGNAL=GPIO, such as {signals[0]}=2")
        signal, pin = choose("signal", match[1], signals), int(match[2]) if match[2] else None
        if pin is not None and pin not in GPIOS:
            raise InputError(f"there is no GPIO {pin}: expected 0 to {GPIOS[-1]}")
        if changes.setdefault(signal, pin) != pin:
            raise InputError(f"--pins gives {signal} twice: keep one")
    return changes


def _check_color_span(pins: Mapping[str, int]) -> None:
    colors = [pins[signal] for signal in COLOR_PINS]
    span = range(min(colors), max(colors) + 1)
    if len(span) > COLOR_SPAN:
        raise InputError(
            f"the colour pins run from GPIO {span[0]} to {span[-1]}: "
            f"keep them within {COLOR_SPAN} neighbours"
        )
    for signal in (*ADDRESS_PINS, "LAT", "OE"):
        if pins.get(signal) in span:
            raise InputError(
                f"{signal} is on GPIO {pins[signal]}, among the colour pins: "
                f"move it outside {span[0]} to {span[-1]}"
            )


def _check_uart(tx: int | None, rx: int | None) -> None:
    if tx is None and rx is None:
        return
    if tx is None or rx is None or (tx % 4, rx % 4) != (0, 1) or _uart(tx) != _uart(rx):
        raise InputError(
            "a UART needs TX on GPIO 0, 12, 16 or 28 with RX on 1, 13, 17 or 29, "
            "or TX on 4, 8, 20 or 24 with RX on 5, 9, 21 or 25: change --pins"
        )


def _uart(pin: int) -> int:
    """Each group of four GPIOs begins with a TX and an RX, of UART 0, 1, 1, 0, 0, 1, 1 and 0."""
    return (pin + 4) // 8 % 2
