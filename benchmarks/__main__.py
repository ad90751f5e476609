"""Print the tables of docs/benchmarks.md: all of them, or the sections that are named."""

import os
import platform
import sys
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

SECTIONS = (
    "wire",
    "encoder",
    "ahead",
    "drawn",
    "steady",
    "quantizers",
    "papers",
    "lab",
    "link",
    "idle",
    "walls",
    "firmware",
    "pico",
    "player",
    "sources",
    "text",
    "views",
    "serve",
    "mqtt",
    "rgbmatrix",  # Last, since its show lasts until exit.
)
LONG_SECTIONS = ("soak",)  # These run only when they are named.
PACKAGES = ("numpy", "numba", "Pillow", "av", "pygame-ce", "imagequant", "RGBMatrixEmulator")


def main(chosen: list[str]) -> None:
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):  # Peers get one thread too.
        os.environ[variable] = "1"
    from benchmarks.harness import DATA

    if unknown := set(chosen) - {*SECTIONS, *LONG_SECTIONS}:
        sys.exit(
            f"no section {unknown.pop()!r}: expected any of {', '.join(SECTIONS + LONG_SECTIONS)}"
        )
    if not DATA.is_dir():
        sys.exit("the test pictures and clips are not in ../shared/data: see docs/benchmarks.md")
    versions = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    print(f"Machine: {_processor()}, {os.cpu_count()} cores, {platform.system()}.")
    print(f"Python {platform.python_version()}, {versions}.")
    for section in chosen or SECTIONS:
        import_module(f"benchmarks.{section}").run()


def _processor() -> str:
    details = Path("/proc/cpuinfo")
    lines = details.read_text().splitlines() if details.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.processor() or platform.machine())


main(sys.argv[1:])
