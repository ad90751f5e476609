"""What one drawing costs in each view. At 60 frames a second there are 16.7 ms for it."""

import io
import os
import time
from itertools import count, islice

import numpy as np

import signboard
from benchmarks.harness import print_table
from signboard.views import has_display
from signboard.views.snapshot import Snapshot
from signboard.views.terminal import Terminal

DRAWINGS = 180
PICTURES = 20
WINDOWS = (((64, 32), "glow"), ((256, 128), "glow"), ((256, 128), "round"), ((640, 480), "glow"))


class _Console(io.StringIO):
    def isatty(self) -> bool:
        return True


def _cost(view, size) -> list[str]:
    """Every drawing has a new picture and rewritten entries, which is the worst case."""
    pictures = [frame.rgb for frame in islice(signboard.read_frames("demo:", size), PICTURES)]
    random, ticks = np.random.default_rng(0), count()
    palette, ages = random.integers(256, size=(256, 3), dtype=np.uint8), random.random(256)

    def draw() -> None:
        tick = next(ticks)
        figures = 25.0, 0.9, 0.0, "steady", "async", 115200, False
        view.draw(Snapshot(tick / view.rate, pictures[tick % PICTURES], palette, ages, *figures))

    draw()
    wall, processor = time.perf_counter(), time.process_time()
    for _ in range(DRAWINGS):
        draw()
    wall, processor = time.perf_counter() - wall, time.process_time() - processor
    view.close()
    load = processor / DRAWINGS * view.rate
    return [
        f"{1000 * wall / DRAWINGS:.1f}",
        f"{DRAWINGS / wall:.0f}",
        f"{load:.0%} at {view.rate:g}/s",
    ]


def run() -> None:
    if not has_display():
        os.environ["SDL_VIDEODRIVER"] = "dummy"
    from signboard.views.sdl import pygame, screen
    from signboard.views.window import Window

    rows = []
    for size, style in WINDOWS:
        window = Window(size, "benchmark", style)
        name = "window of {}×{}, {}".format(*screen().size, pygame.display.get_driver())
        rows.append([name, "{}×{}, {}".format(*size, style), *_cost(window, size)])
    rows.append(["terminal, text only", "64×32", *_cost(Terminal(_Console()), (64, 32))])
    header = ["view", "panel", "ms a drawing", "most drawings a second", "share of a core"]
    print_table("Views, with a new picture in every drawing", header, rows)
