"""The APA102 sketch on simulated boards: what it needs, and how near their limits it runs."""

import tempfile
from contextlib import closing
from pathlib import Path

from benchmarks.harness import clip, print_table
from firmware.extras.simulator import (
    BITS_A_BYTE,
    MODELS,
    PACKAGES,
    Board,
    build,
    toolchain_is_installed,
)
from firmware.extras.virtual_host import FPS, USB_DELAY, VirtualHost, encode

CLIPS = ("tennis", "tears", "bus")
FRAMES = 100
BAUD = 115200
AMPLE_BAUD = 500_000  # so fast that the board is the limit
CPU_HZ = 16e6


def run() -> None:
    if not toolchain_is_installed():
        print(f"\nThe firmware's figures need these Debian packages: {PACKAGES}")
        return
    sizes, speeds = [], []
    for name, model in MODELS.items():
        with tempfile.TemporaryDirectory() as folder:
            usual, ample = (build(name, Path(folder), BAUD=baud) for baud in (BAUD, AMPLE_BAUD))
            label, spare = f"{name.title()}, {model.size[0]}×{model.size[1]}", model.ram
            for source in CLIPS:
                pictures = clip(source, model.size, FRAMES)
                with closing(Board(usual)) as board:
                    host = VirtualHost(board)
                    played, spare = host.play(pictures), min(spare, board.spare_ram)
                with closing(Board(ample)) as board:
                    frames = encode(pictures, model.size, BAUD)[0]
                    seconds = VirtualHost(board, 0).deliver(frames, patient=True) / FRAMES
                line_used = played["bytes"] * BITS_A_BYTE / BAUD / (FRAMES / FPS)
                link = [played["frames"], f"{line_used:.0%}", played["resends"]]
                speeds.append(
                    [label, source, *link, f"{seconds * CPU_HZ:,.0f}", f"{seconds * FPS:.0%}"]
                )
        assert host.sender.info
        sizes.append(
            [
                label,
                len(usual.program),
                f"{model.ram - spare} of {model.ram}",
                host.sender.info.buffer,
            ]
        )
    print_table(
        "Firmware size in bytes (APA102 sketch, simulated)",
        ["Board", "Flash", "RAM, with the deepest stack", "Announced buffer"],
        sizes,
    )
    print_table(
        f"Firmware at {BAUD} baud and {FPS} frames a second, "
        f"replies {USB_DELAY * 1000:.0f} ms late (simulated, 16 MHz)",
        ["Board", "Clip", f"Frames of {FRAMES}", "Line used", "Resends", "Cycles a frame", "Load"],
        speeds,
    )
