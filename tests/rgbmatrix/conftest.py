import os
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image

from signboard.rgbmatrix import RGBMatrix, RGBMatrixOptions, sender
from signboard.rgbmatrix.pipe import ShowTiming
from tests.conftest import ROOT, TIMEOUT

RUN = "-P -m signboard run"
TO_PNG = "--to out.png --scale 1"

# A character's code, advance, box (width, height, left, bottom) and rows.
GLYPHS = [
    (ord(" "), 3, "0 0 0 0", ""),
    (ord("A"), 5, "4 5 0 0", "60 90 F0 90 90"),
    (ord("g"), 4, "3 5 0 -2", "E0 A0 E0 20 C0"),
    (ord("'"), 3, "1 2 1 4", "80 80"),
    (ord("f"), 3, "5 2 0 3", "F8 A8"),  # It reaches past its advance.
    (ord("W"), 11, "10 2 0 0", "8040 7F80"),
    (ord("€"), 5, "4 3 0 1", "70 E0 70"),
    (0xFFFD, 4, "3 3 0 0", "E0 A0 E0"),
]


def write_font(path, glyphs=GLYPHS):
    lines = ["STARTFONT 2.1", "FONT test", "SIZE 8 75 75", "FONTBOUNDINGBOX 10 9 0 -2"]
    lines.append(f"CHARS {len(glyphs)}")
    for code, advance, box, rows in glyphs:
        lines += [f"STARTCHAR u{code}", f"ENCODING {code}", "SWIDTH 500 0", f"DWIDTH {advance} 0"]
        lines += [f"BBX {box}", "BITMAP", *rows.split(), "ENDCHAR"]
    path.write_text("\n".join([*lines, "ENDFONT", ""]))
    return str(path)


def with_options(options, **settings):
    for name, value in settings.items():
        setattr(options, name, value)
    return options


def pixels(canvas):
    return np.array(canvas._frame._bytes, np.uint8).reshape(canvas.height, canvas.width, 3)


def lit(canvas):
    return {(x, y) for y, x in np.argwhere(pixels(canvas).any(axis=2)).tolist()}


@pytest.fixture
def make_matrix(monkeypatch):
    """Matrices with no show behind them, which refresh 100 times a second."""
    unheard = SimpleNamespace(timing=ShowTiming(100.0, 60.0, None), swap=lambda canvas, now: None)
    monkeypatch.setattr(sender, "connect", lambda arrangement, canvas: unheard)
    return lambda **settings: RGBMatrix(options=with_options(RGBMatrixOptions(), **settings))


@pytest.fixture
def python(tmp_path):
    """Start Python in a folder where `program.py` has this text."""
    processes = []

    def start(line, text="", **variables):
        (tmp_path / "program.py").write_text(text, encoding="utf-8")
        process = subprocess.Popen(
            [sys.executable, *line.split()],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(ROOT)} | variables,
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
        )
        processes.append(process)
        return process

    yield start
    for process in processes:
        with process:
            process.kill()


def outcome(process):
    out, err = process.communicate(timeout=TIMEOUT)
    return process.returncode, out, err


def colors(path):
    with Image.open(path) as image:
        return {color for _, color in image.convert("RGB").getcolors()}
