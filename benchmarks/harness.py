"""What every benchmark shares: the data, a stopwatch and a table printer."""

import time
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from pathlib import Path

import numpy as np
from PIL import Image

import signboard
from signboard.base.frames import Bytes
from signboard.base.sizes import Size

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def still(name: str) -> Bytes:
    """One of the test pictures, by its name without a suffix."""
    with Image.open(next((DATA / "stills").glob(f"{name}.*"))) as image:
        return np.array(image.convert("RGB"))


def clip(name: str, size: Size, frames: int | None = None) -> list[Bytes]:
    """The frames of one of the test clips, stretched to `size`."""
    path = next((DATA / "video").glob(f"{name}.*"))
    return [frame.rgb for frame in islice(signboard.read_frames(path, size, "stretch"), frames)]


def libimagequant(rgb: Bytes) -> Bytes:
    """`rgb` as libimagequant quantizes it at its defaults, without dithering."""
    import imagequant

    image = imagequant.quantize_pil_image(Image.fromarray(rgb), dithering_level=0.0)
    return np.array(image.convert("RGB"))


def best_seconds(*calls: Callable[[], object], rounds: int = 7) -> list[float]:
    """The least processor time of each call. They take turns, so that noise hits them alike."""
    best = [float("inf")] * len(calls)
    for _ in range(rounds + 1):  # The first round also loads or compiles kernels.
        for position, call in enumerate(calls):
            start = time.thread_time()
            call()
            best[position] = min(best[position], time.thread_time() - start)
    return best


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, as docs/benchmarks.md holds it."""
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(str(cell) for cell in row) + " |", flush=True)
