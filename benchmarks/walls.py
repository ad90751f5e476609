"""Walls: a real `play` to emulated boards on loopback, and to two simulated Picos."""

import json
import math
import os
import select
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import DATA, print_table
from benchmarks.virtual_show import VirtualShow
from firmware.extras.pico_simulator import BOOT_SECONDS, Pico, what_is_missing
from firmware.extras.simulator import Pty
from firmware_protocol.receiver import memory_of
from signboard.base.sizes import Size
from signboard.firmware.image import load_image
from signboard.firmware.sign import PicoSign
from signboard.media.recordings.blocks import CompiledBlocks
from signboard.panel.controller import Controller
from signboard.panel.line import Faults
from signboard.panel.scanout import Scan, Write
from signboard.panel.wiring import Wiring
from tests.firmware.pty_host import CLOCK_SIZE, shared_seconds

FPS, FRAMES = 25, 500
CLIP = DATA / "video" / "tennis.mp4"
QUEUE = 1 << 17  # about a Pico's
# So fast that the wait for a refresh, which no host can change, stays out of the skew.
REFRESH = 10_000.0
# The boards take turns at these: seconds of round trip, and the error of the clock.
LINES = [(0.0, 50e-6), (0.03, -50e-6), (0.004, 0.0), (0.012, 25e-6)]
HOURS = 3


class Board:
    """An emulated controller behind a pty. It notes when it shows each frame."""

    def __init__(self, size: Size, baud: int, number: int) -> None:
        import tty

        self.shown: list[float] = []
        self.own_end, self._host_end = os.openpty()
        tty.setraw(self._host_end)
        self.path = os.ttyname(self._host_end)
        self.controller = Controller(size, baud, self._note, _faults(number), QUEUE, REFRESH)
        memory = memory_of(self.controller.receiver)
        memory.run_blocks = CompiledBlocks(memory.indices).run

    def close(self) -> None:
        os.close(self.own_end)
        os.close(self._host_end)

    def _note(self, write: Write) -> None:
        if write.completes_frame:
            self.shown.append(write.time)


def run() -> None:
    walls = [(count, (64, 32), 115200) for count in (1, 4, 16)]
    walls += [(count, (128, 64), 921600) for count in (4, 8)]
    _wall(1, (64, 32), 115200, FPS)  # This fills the cache of kernels.
    header = ["Tiles, baud", "Median skew, ms", "Worst", "Late", "Dropped", "Cores", "Memory, MB"]
    print_table("To boards on loopback", header, [_wall(*wall, FRAMES) for wall in walls])
    rows = [(f"Two emulated boards, {HOURS} hours on a virtual clock", *_spread(_for_hours()))]
    if not what_is_missing():
        rows.append(("Two simulated Picos, light on the panels", *_spread(_picos())))
    print_table("Skew", ["Boards", "Median, ms", "Worst, ms"], rows)


def _faults(number: int) -> Faults:
    round_trip, clock_error = LINES[number % len(LINES)]
    return Faults(round_trip=round_trip, clock_error=clock_error)


def _wall(count: int, size: Size, baud: int, frames: int) -> list[object]:
    with ExitStack() as stack:
        boards = [stack.enter_context(closing(Board(size, baud, n))) for n in range(count)]
        by_end, start = {board.own_end: board for board in boards}, time.monotonic()

        def serve() -> None:
            now = time.monotonic() - start
            soonest = min(board.controller.next_event for board in boards)
            readable = select.select(by_end, [], [], min(max(soonest - now, 0), 0.1))[0]
            now = time.monotonic() - start
            for end, board in by_end.items():
                if board.controller.next_event <= now and (reply := board.controller.advance(now)):
                    os.write(end, reply)
                if end in readable:
                    board.controller.send(os.read(end, 1 << 16), now)

        paths = [board.path for board in boards]
        report, usage = _play(paths, size, f"--baud {baud} --frames {frames}", serve)
    targets = report["targets"]
    return [
        f"{count} of {size[0]}×{size[1]}, {baud}",
        *_spread([board.shown[: min(each["frames"] for each in targets)] for board in boards]),
        max(each["late"] for each in targets),
        "{} to {}".format(*np.sort([each["dropped"] for each in targets])[[0, -1]]),
        f"{(usage.ru_utime + usage.ru_stime) / (frames / FPS):.2f}",
        f"{usage.ru_maxrss / 1024:.0f}",
    ]


def _play(
    ports: Sequence[str],
    size: Size,
    options: str,
    step: Callable[[], None],
    program: Sequence[str] = ("signboard",),
) -> tuple[dict[str, Any], Any]:
    """The report and the process's usage. Meanwhile `step` is repeated, to run the boards."""
    across = math.ceil(math.sqrt(len(ports)))
    command = [sys.executable, "-m", *program, "play", str(CLIP), *options.split()]
    for number, port in enumerate(ports):
        command += ["--to", f"{port}@+{number % across * size[0]}+{number // across * size[1]}"]
    command += ["--fit", "stretch", "--fps", str(FPS), "--loop", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            step()
        return json.loads(process.stdout.read()), ended[2]


def _spread(shown: Sequence[Sequence[float]]) -> tuple[str, str]:
    """How far apart the boards show the same frame: the median and the most."""
    apart = 1000 * np.ptp([times[: min(map(len, shown))] for times in shown], axis=0)
    return f"{np.median(apart):.1f}", f"{apart.max():.1f}"


def _for_hours() -> list[list[float]]:
    shown: list[list[float]] = []
    for number in range(2):
        show = VirtualShow((8, 8), ahead=2.0, faults=_faults(number), scan=Scan(refresh=REFRESH))
        shown.append([])
        show.target.board.listeners.append(
            lambda event: (
                event.write and event.write.completes_frame and shown[-1].append(event.time)
            )
        )
        for step in range(HOURS * 360):
            show.show(np.full((8, 8, 3), step % 2 * 255, np.uint8), 10.0)
    return shown


def _picos() -> list[list[float]]:
    """The simulators cannot keep up with real time, so they and the host share one clock."""
    size, image = (32, 16), load_image("rp2040")
    file = image.stamped(PicoSign("pico", Wiring().layout(size)).settings(image))
    with ExitStack() as stack:
        picos = [stack.enter_context(closing(Pico(file, baud=baud))) for baud in (115200, 921600)]
        for pico in picos:
            pico.run(BOOT_SECONDS)
        ptys = [stack.enter_context(closing(Pty(pico))) for pico in picos]
        clock_file = Path(stack.enter_context(tempfile.TemporaryDirectory()), "clock")
        clock_file.write_bytes(bytes(CLOCK_SIZE))
        clock = shared_seconds(clock_file)

        def step() -> None:
            for pty in ptys:
                pty.step()
            clock[0] = picos[0].time

        program = ["tests.firmware.pty_host", str(clock_file)]
        _play([pty.path for pty in ptys], size, "--frames 150", step, program)
    return [[frame.end for frame in pico.frames if frame.light.any()][:140] for pico in picos]
