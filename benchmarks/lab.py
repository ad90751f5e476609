"""The flicker of each remedy on tennis, under each latch, and how long the lab takes."""

import time

from benchmarks.harness import DATA, print_table
from signboard import lab
from signboard.base.choices import LATCHES
from signboard.lab.measure.experiment import DEFAULT_METHODS
from signboard.views.labels import flash_figure

TENNIS = DATA / "video" / "tennis.mp4"
FRAMES = 150
METHODS = ("fast-split", "oct-cut-unfilled", "oct-cut", "acs", "half-palette", "static", "steady")


def _fade_table() -> None:
    line = {"size": (128, 32), "baud": 115200, "methods": ["steady"]}
    runs = lab.sweep("recolor", source=DATA.parent / "cases" / "fade.webp", **line)["methods"]
    keys = "psnr", "d_mean", "d_max", "flash_max"
    rows = ([name, *(f"{run[key]:.1f}" for key in keys)] for name, run in runs.items())
    header = ["method", "PSNR", "mean D", "largest D", "worst flash"]
    print_table("Recolouring on a fade: 128×32, 115200 baud", header, rows)


def run() -> None:
    _fade_table()
    runs = lab.sweep("latch", LATCHES, TENNIS, METHODS, frames=FRAMES)["methods"]
    rows = []
    for method in METHODS:
        latched = [runs[f"{method} latch={latch}"] for latch in LATCHES]
        figures = latched[0]
        wrong = [figures["d_mean"], figures["d_max"], figures["flash_max"]]
        wrong += [run["flash_mean"] for run in latched]
        size = f"{figures['bytes_per_frame']:.0f}"
        rows.append([method, f"{figures['psnr']:.1f}", *map(flash_figure, wrong), size])
    header = ["method", "PSNR", "mean D", "largest D", "worst flash, async"]
    header += [*(f"mean flash, {latch}" for latch in LATCHES), "bytes a frame"]
    print_table(f"Flicker on tennis: 64×32, {figures['baud']} baud, 120 Hz", header, rows)

    start = time.perf_counter()
    lab.compare(TENNIS, frames=FRAMES)
    row = [", ".join(DEFAULT_METHODS), FRAMES, f"{time.perf_counter() - start:.1f}"]
    print_table(
        "The lab on tennis at 64×32, once compiled", ["methods", "frames", "seconds"], [row]
    )
