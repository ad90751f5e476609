"""What a receiver shows on a slow line: `steady` beside the ways in which other tools send."""

import time
import zlib
from collections.abc import Callable

import numpy as np

import signboard
from benchmarks.harness import clip, print_table
from firmware_protocol import Receiver, stock
from signboard.base.frames import Bytes
from signboard.base.metrics import psnr
from signboard.base.sizes import Size, bytes_a_second

PERIOD = 1 / 25
FIRST, FRAMES = 25, 250
LINES = (((64, 32), 115200), ((128, 64), 921600))
CLIPS = ("tennis", "tears", "bus")
# The zone scheme cuts the panel into this many across and down, and gives each a byte of address.
ZONES = (16, 8)

Send = Callable[[Bytes], tuple[int, Bytes]]  # a frame → its wire bytes and the picture they leave


def run() -> None:
    senders = {
        "Adalight": _adalight,
        "Changed zones, RGB565 + zlib": _zones,
        "Whole frames, oct-cut": lambda size, baud: _signboard(size, baud, "oct-cut"),
        "steady": lambda size, baud: _signboard(size, baud, "steady"),
    }
    rows = []
    for size, baud in LINES:
        for name in CLIPS:
            frames = clip(name, size, FRAMES)
            figures = [_on_the_line(frames, make(size, baud), baud) for make in senders.values()]
            rows.append([f"{name} {size[0]}×{size[1]} {baud}", *(f"{f:.1f}" for f in figures)])
    print_table("PSNR at the end of each frame period", ["Clip, panel, baud", *senders], rows)
    print_table(
        "Quantizing plus encoding with steady, 3.6 bits a pixel",
        ["Panel", *(f"{name}, ms a frame" for name in CLIPS), "ns a pixel"],
        (_speed(size) for size in ((64, 32), (128, 64), (400, 204))),
    )


def _on_the_line(frames: list[Bytes], send: Send, baud: int) -> float:
    """Whenever the line is free it takes the newest frame, which shows once it has all arrived."""
    shown = arriving = np.zeros_like(frames[0])
    free_at, quality = 0.0, []
    for number, frame in enumerate(frames):
        end = (number + 1) * PERIOD + 1e-9
        if free_at < end - 2e-9:
            shown, (count, arriving) = arriving, send(frame)
            free_at = max(free_at, number * PERIOD) + count / bytes_a_second(baud)
        if free_at <= end:
            shown = arriving
        quality.append(psnr(shown, frame))
    return float(np.mean(quality[FIRST:]))


def _adalight(size: Size, baud: int) -> Send:
    return lambda frame: (len(stock.adalight(frame.tobytes())), frame)


def _zones(size: Size, baud: int) -> Send:
    shape = ZONES[1], size[1] // ZONES[1], ZONES[0], size[0] // ZONES[0]
    held = np.zeros(shape, np.uint16).swapaxes(1, 2)

    def send(frame: Bytes) -> tuple[int, Bytes]:
        levels = np.rint(frame / 255 * [31, 63, 31]).astype(np.uint16)
        zones = (levels @ np.array([2048, 32, 1], np.uint16)).reshape(shape).swapaxes(1, 2)
        changed = (zones != held).any(axis=(2, 3))
        held[:] = zones
        count = changed.sum() + len(zlib.compress(zones[changed].tobytes(), 9))
        return count, np.rint(levels / [31, 63, 31] * 255).astype(np.uint8)

    return send


def _signboard(size: Size, baud: int, method: str) -> Send:
    encoder, receiver = signboard.Encoder(*size, method, baud), Receiver(*size)

    def send(frame: Bytes) -> tuple[int, Bytes]:
        data = encoder.encode(frame, PERIOD)
        receiver.feed(data)
        return len(data), receiver.palette[receiver.indices]

    return send


def _speed(size: Size) -> list[str]:
    pixels, milliseconds = size[0] * size[1], []
    for name in CLIPS:
        frames, rounds = clip(name, size, 100), []
        for _ in range(3):
            encoder = signboard.Encoder(*size, baud=921600 * pixels // (128 * 64))
            start = time.thread_time()
            for frame in frames:
                encoder.encode(frame, PERIOD)
            rounds.append(time.thread_time() - start)
        milliseconds.append(1e3 * min(rounds) / len(frames))
    per_pixel = 1e6 * np.mean(milliseconds) / pixels
    return [f"{size[0]}×{size[1]}", *(f"{ms:.1f}" for ms in milliseconds), f"{per_pixel:.0f}"]
