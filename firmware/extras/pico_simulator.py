"""Runs a stamped UF2 on a simulated RP2040, and gathers the light of a panel on its pins.

`python -m firmware.extras.pico_simulator sign.uf2` puts the board behind a pty for `signboard` to
use, and shows the panel.
"""

import argparse
import json
import shutil
import subprocess
import threading
from base64 import b64decode, b64encode
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

import signboard
from firmware.extras.simulator import BITS_A_BYTE, EXTRAS, Pty
from signboard.base.errors import InputError
from signboard.base.sizes import DEFAULT_BAUD
from signboard.firmware import build, settings, uf2
from signboard.firmware.boards import ADDRESS_PINS, COLOR_PINS
from signboard.firmware.sign import CPU_HZ, PLANES

VIEW_SECONDS = 0.04
STEP_SECONDS = 0.002
# Full-speed USB carries this many bytes a second, which the host's side sees as a baud rate.
USB_BAUD = 1_216_000 * BITS_A_BYTE
# By then the board has been enumerated.
BOOT_SECONDS = 0.04


def what_is_missing() -> str | None:
    if not build.find_image("rp2040"):
        return "it needs a fresh `make firmware`"
    has_chip = (EXTRAS / "node_modules" / "rp2040js").is_dir()
    if not (shutil.which("node") and has_chip and find_spec("rp2040py")):
        return "it needs Node.js and `make simulator`"
    return None


def read_settings(file: bytes) -> settings.StampedSettings:
    return settings.StampedSettings.parse(uf2.unpack(file, "rp2040")[settings.OFFSET :])


class Panel(NamedTuple):
    """What is plugged into the board."""

    leds: str
    wired_size: tuple[int, int]
    pins: Mapping[str, int]
    driver_chip: str = "plain"
    row_address_type: int = 0
    inverse: bool = False

    @classmethod
    def of(cls, stamp: settings.StampedSettings) -> Self:
        return cls(*(getattr(stamp, field) for field in cls._fields))


class Frame(NamedTuple):
    end: float
    # (rows, columns, 3), as wired. HUB75: the nanoseconds lit in one refresh. WS2812: the values.
    light: NDArray[np.uint32]


class Pico:
    """A running board and the line to it, on a clock of their own."""

    def __init__(
        self,
        file: bytes,
        panel: Panel | None = None,
        *,
        baud: int = USB_BAUD,
        uart_pins: tuple[int, int] | None = None,
        every_refresh: bool = False,
    ) -> None:
        """The panel is the one that `file` was stamped for, unless another is given.

        The line is USB, held to `baud`, unless it goes to a TX and an RX pin.
        Refreshes that can only repeat the last are skipped, unless `every_refresh` is set.
        """
        from rp2040py.device.bootrom import BOOTROM_B1

        self.settings = read_settings(file)
        self.panel = panel or Panel.of(self.settings)
        self.size, self.baud = self.settings.size, baud
        self.time = 0.0
        self.line = bytearray()  # what the host has written and the line has yet to carry
        self.frames: list[Frame] = []  # each differs from the one before
        self.in_boot_drive = False  # The drive itself is not simulated.
        self._credit = 0.0  # the part of a byte that the last step had time for
        command = ["node", str(EXTRAS / "pico" / "main.js")]
        # In a session of its own, so that Ctrl-C reaches it only through close().
        self._node = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True
        )
        self._ask(
            "power",
            bootrom=b64encode(np.array(BOOTROM_B1, "<u4").tobytes()).decode(),
            flash=b64encode(uf2.unpack(file, "rp2040")).decode(),
            panel=_described(self.panel),
            uart=uart_pins and {"tx": uart_pins[0], "rx": uart_pins[1], "baud": baud},
            every_refresh=every_refresh,
        )

    def close(self) -> None:
        self._node.communicate()

    def step(self) -> bytes:
        """Run for STEP_SECONDS. Returns what the board sent to the host."""
        slots, self._credit = divmod(self._credit + STEP_SECONDS * self.baud / BITS_A_BYTE, 1)
        carried = b64encode(self.line[: int(slots)]).decode()
        del self.line[: int(slots)]
        self.time += STEP_SECONDS
        answer = self._ask("run", until=round(self.time * 1e9), sent=carried)
        for frame in answer["frames"]:
            light = np.frombuffer(b64decode(frame["light"]), np.uint32)
            columns, rows = self.panel.wired_size
            self.frames.append(Frame(frame["end"] / 1e9, light.reshape(rows, columns, 3)))
        self.in_boot_drive = answer["bootDrive"]
        return b64decode(answer["reply"])

    def run(self, seconds: float) -> bytes:
        return b"".join(self.step() for _ in range(round(seconds / STEP_SECONDS)))

    def reset(self) -> None:
        self._ask("reset")

    def set_baud(self, baud: int) -> None:
        """Tell the USB port a baud rate, as opening it does."""
        self._ask("setBaud", baud=baud)

    def hang(self) -> None:
        """Stop the processor, as a crash would."""
        self._ask("hang")

    def identity(self) -> dict[str, Any]:
        """The USB descriptors' numbers and strings, under pyserial's names."""
        identity = self._ask("identity")
        self.run(10 * STEP_SECONDS)  # Asking took the board's clock ahead.
        return identity

    def measures(self) -> dict[str, Any]:
        """`faults`, `panel`, `busyCycles`, `watchdogResets`, `refreshes` and `refreshNanos`."""
        return self._ask("measures")

    def seen(
        self, light: NDArray[np.uint32], stamp: settings.StampedSettings | None = None
    ) -> NDArray[np.uint8]:
        """What a viewer sees in this light, if the LEDs are laid out as in `stamp`, or its own."""
        stamp = stamp or self.settings
        width, height = stamp.size
        if stamp.leds == "hub75":
            light = light[..., [stamp.order.index(channel) for channel in "RGB"]]
        white_nanos = self.settings.unit_cycles * (2**PLANES - 1) * 1e9 / CPU_HZ
        share = light.reshape(-1, 3) / (white_nanos if stamp.leds == "hub75" else 255)
        lightness = np.where(share > 0.008856, 116 * np.cbrt(share) - 16, 903.3 * share)  # CIE 1931
        pixels = np.frombuffer(stamp.table, "<u2") if stamp.table else np.arange(len(share))
        in_use = pixels != settings.NO_PIXEL
        rgb = np.zeros((width * height, 3), np.uint8)
        rgb[pixels[in_use]] = np.rint(2.55 * lightness[in_use]).clip(max=255)
        return rgb.reshape(height, width, 3)

    def _ask(self, action: str, **details: Any) -> dict[str, Any]:
        assert self._node.stdin and self._node.stdout
        self._node.stdin.write(json.dumps({"do": action, **details}).encode() + b"\n")
        self._node.stdin.flush()
        if not (answer := self._node.stdout.readline()):
            raise RuntimeError("the simulated program crashed")
        return dict(json.loads(answer))


def _described(panel: Panel) -> dict[str, Any]:
    pins = panel.pins
    return {
        "leds": panel.leds,
        "columns": panel.wired_size[0],
        "rows": panel.wired_size[1],
        "driverChip": panel.driver_chip,
        "rowAddressType": panel.row_address_type,
        "inverse": panel.inverse,
        "pins": {
            "data": [pins[signal] for signal in ("DIN", *COLOR_PINS) if signal in pins],
            "address": [pins.get(signal) for signal in ADDRESS_PINS],
            "clock": pins.get("CLK"),
            "latch": pins.get("LAT"),
            "enable": pins.get("OE"),
        },
    }


def _watch(board: Pico, pty: Pty, view: signboard.Board, panel: settings.StampedSettings) -> None:
    """The view is there only to draw: its line has no limit, so it shows each picture whole.

    The board has a thread of its own, since a slow view must not keep a host waiting.
    """
    stop = threading.Event()

    def run_board() -> None:
        while not stop.is_set():
            pty.step()
            del board.frames[:-1]

    with ThreadPoolExecutor() as pool:
        running = pool.submit(run_board)
        try:
            while not wait([running], VIEW_SECONDS).done:
                for frame in board.frames[-1:]:
                    view.show(board.seen(frame.light, panel))
            running.result()
        finally:
            stop.set()


def main() -> None:
    parser = argparse.ArgumentParser(description="Run a stamped UF2 behind a pty.")
    parser.add_argument("uf2", type=Path)
    parser.add_argument("--panel", type=Path, help="plug in the panel that this other UF2 is for")
    parser.add_argument("--to", default="window", help="window, terminal, or a .png or .gif file")
    parser.add_argument("--baud", type=int, default=DEFAULT_BAUD, help="USB is held to this rate")
    arguments = parser.parse_args()
    if missing := what_is_missing():
        parser.error(missing)
    try:
        panel = read_settings((arguments.panel or arguments.uf2).read_bytes())
        with (
            suppress(KeyboardInterrupt),
            closing(
                Pico(arguments.uf2.read_bytes(), Panel.of(panel), baud=arguments.baud)
            ) as board,
            closing(Pty(board)) as pty,
            signboard.connect(arguments.to, None, size=panel.size, method="median-cut") as view,
        ):
            print(f"A simulated Pico is on {pty.path}. Ctrl-C stops it.", flush=True)
            _watch(board, pty, view, panel)
    except (InputError, OSError, RuntimeError) as error:
        parser.exit(1, f"{error}\n")


if __name__ == "__main__":
    main()
