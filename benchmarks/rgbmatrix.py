"""Drawing through `signboard.rgbmatrix`, beside RGBMatrixEmulator with its `raw` adapter."""

import contextlib
import json
import logging
import tempfile
from collections.abc import Callable
from itertools import count
from pathlib import Path

import numpy as np
from PIL import Image

from benchmarks.harness import best_seconds, print_table
from signboard import rgbmatrix
from signboard.rgbmatrix import process

CALLS = 1000
TEXT = "The 10:42 to Aberdeen is on time"
UNPACED_HZ = 10**6


def _write_font(path: Path) -> None:
    """7×13, with a fifth of the pixels lit, as in the X11 font of that size."""
    random = np.random.default_rng(0)
    lines = [
        "STARTFONT 2.1",
        "FONT noise",
        "SIZE 13 75 75",
        "FONTBOUNDINGBOX 7 13 0 -2",
        "CHARS 95",
    ]
    for code in range(32, 127):
        rows = np.packbits(random.random((13, 7)) < 0.2 * (code > 32), axis=1)
        lines += [f"STARTCHAR u{code}", f"ENCODING {code}", "SWIDTH 500 0", "DWIDTH 7 0"]
        lines += ["BBX 7 13 0 -2", "BITMAP", *(f"{row:02X}" for row in rows.flat), "ENDCHAR"]
    path.write_text("\n".join([*lines, "ENDFONT", ""]))


def _calls(library) -> dict[str, Callable[[int], object]]:
    options, graphics = library.RGBMatrixOptions(), library.graphics
    options.cols, options.limit_refresh_rate_hz = 64, UNPACED_HZ
    matrix = library.RGBMatrix(options=options)
    canvas, font, amber = matrix.CreateFrameCanvas(), graphics.Font(), graphics.Color(255, 191, 0)
    font.LoadFont("font.bdf")
    image, numbers = Image.frombytes("RGB", (64, 32), np.random.default_rng(0).bytes(6144)), count()

    def scroll(step: int) -> None:
        nonlocal canvas
        canvas.Clear()
        graphics.DrawText(canvas, font, 64 - step % (64 + 7 * len(TEXT)), 20, amber, TEXT)
        canvas = matrix.SwapOnVSync(canvas)

    return {
        "`SetPixel`": lambda step: canvas.SetPixel(step & 63, step & 31, 255, 191, 0),
        "`SetImage`, the whole panel": lambda step: canvas.SetImage(image),
        "`DrawText`, the same text": lambda step: graphics.DrawText(
            canvas, font, 0, 20, amber, TEXT
        ),
        "`DrawText`, a new text each time": lambda step: graphics.DrawText(
            canvas, font, 0, 20, amber, f"{next(numbers):09}"
        ),
        "A scrolling frame: clear, text, swap": scroll,
    }


def _repeated(call: Callable[[int], object]) -> Callable[[], None]:
    def repeat() -> None:
        for step in range(CALLS):
            call(step)

    return repeat


def run() -> None:
    rows = []
    process.start_show(["--to", "none"])
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("emulator_config.json").write_text(json.dumps({"display_adapter": "raw"}))
        _write_font(Path("font.bdf"))
        logging.getLogger("RGBME").disabled = True  # It warns of each setting that is left out.
        import RGBMatrixEmulator

        ours, theirs = _calls(rgbmatrix), _calls(RGBMatrixEmulator)
        for name in ours:
            own, peer = best_seconds(_repeated(ours[name]), _repeated(theirs[name]))
            times = (f"{1e6 * seconds / CALLS:.2f}" for seconds in (own, peer))
            rows.append([name, *times, f"{peer / own:.1f}"])
    header = ["call", "signboard, µs", "RGBMatrixEmulator, µs", "times as fast"]
    print_table("Drawing on a 64×32 matrix", header, rows)
