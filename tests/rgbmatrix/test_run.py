"""Whole programs, each in a process of its own. A time limit only keeps a failure from hanging."""

import io
import json
import os
import re
import signal
from contextlib import closing
from http.client import HTTPConnection
from itertools import groupby
from urllib.parse import urlsplit

import numpy as np
import pytest

import signboard
from firmware_protocol import Receiver
from tests.conftest import ROOT, TIMEOUT
from tests.link.boards import board_on, eventually
from tests.rgbmatrix.conftest import RUN, TO_PNG, colors, outcome, write_font

BEGINNING = """\
import os, sys, time
from rgbmatrix import RGBMatrix, RGBMatrixOptions
matrix = RGBMatrix(16)
canvas = matrix.CreateFrameCanvas()
"""


@pytest.mark.parametrize(
    ("how", "ending"),
    [
        ("program.py", "sys.exit(7)"),
        ("program.py", "fail()"),
        ("program.py", "def ("),
        ("-m program", "sys.exit('no')"),
        ("-m program", "fail()"),
    ],
)
def test_a_program_runs_as_it_does_under_python(how, ending, python):
    text = (
        "import sys\n"
        "print(sys.argv, __name__, __file__, sys.path[0], sys.modules['__main__'].__file__)\n"
        f"def fail(): raise OSError('its own')\n{ending}\n"
    )
    arguments = f"{how} --to x -m --help --"
    code, out, err = outcome(python(arguments, text))
    err = re.sub(r'  File "<frozen .*\n', "", err)
    ours = outcome(python(f"{RUN} --frames 1 {arguments}", text))
    assert ours[:2] == (code, out)
    assert re.sub(r'  File "<frozen .*\n', "", ours[2]).splitlines()[-4:] == err.splitlines()[-4:]
    assert "launch.py" not in ours[2]


def test_both_libraries_are_ours_even_beside_a_copy(python, tmp_path):
    (tmp_path / "rgbmatrix.py").write_text("raise ImportError")
    text = """\
import rgbmatrix.core, RGBMatrixEmulator.emulation.canvas, signboard.rgbmatrix as ours
from RGBMatrixEmulator import RGBMatrix, RGBMatrixOptions, graphics
from rgbmatrix.graphics import DrawText
assert rgbmatrix.core.RGBMatrix is RGBMatrix is ours.RGBMatrix and DrawText is graphics.DrawText
RGBMatrixOptions().emulator_title = "Scores"
"""
    assert outcome(python(f"{RUN} program.py", text)) == (0, "", "")


@pytest.mark.parametrize(
    ("line", "words"),
    [("", "Missing"), ("none.py", "no such file"), ("-m none", "No module named none")],
)
def test_a_program_that_is_not_there_gets_one_line(line, words, python):
    code, _, err = outcome(python(f"{RUN} {line}"))
    assert (code, words in err, len(err.splitlines())) == (2, True, 1)


def test_a_target_that_cannot_be_opened_ends_the_program_with_one_line(python):
    code, out, err = outcome(python(f"{RUN} --to ./no-port program.py", BEGINNING + "print(1)"))
    assert (code, out, len(err.splitlines()), "no-port" in err) == (2, "", 1, True)


def test_frames_ends_a_stubborn_program_and_a_recording_keeps_its_pace(python, tmp_path):
    text = """\
import threading
threading.Thread(target=time.sleep, args=[1000]).start()
for red in range(10, 250, 10):
    canvas.Fill(red, 0, 0)
    try:
        canvas = matrix.SwapOnVSync(canvas, 12)
    except BaseException:
        pass
"""
    line = f"{RUN} --to out.sbs {TO_PNG} --baud 0 --frames 5 --json program.py"
    code, out, err = outcome(python(line, BEGINNING + text))
    assert (code, json.loads(out)["width"]) == (0, 32), err
    frames = list(signboard.read_frames(tmp_path / "out.sbs", size=None))
    starts = {red: next(run).time for red, run in groupby(frames, lambda each: each.rgb[0, 0, 0])}
    assert [red for red in starts if red] == [10, 20, 30, 40, 50]
    assert starts[50] - starts[10] >= 0.39
    assert colors(tmp_path / "out.png") == {(50, 0, 0)}


def test_frames_ends_a_program_that_draws_on_the_matrix_and_sleeps(python, tmp_path):
    text = """\
matrix.Fill(0, 80, 0)
try:
    time.sleep(1000)
finally:
    matrix.Clear()
    print("tidied up")
"""
    code, out, err = outcome(python(f"{RUN} {TO_PNG} --frames 3 program.py", BEGINNING + text))
    assert (code, out) == (0, "tidied up\n"), err
    assert colors(tmp_path / "out.png") == {(0, 80, 0)}


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send these signals to one process")
@pytest.mark.parametrize(
    ("number", "code", "color"),
    [(signal.SIGINT, 130, (0, 0, 200)), (signal.SIGTERM, -signal.SIGTERM, (200, 0, 0))],
)
def test_a_signal_is_the_programs_and_its_last_picture_is_kept(
    number, code, color, python, tmp_path
):
    text = """\
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    matrix.Fill(200, 0, 0)
    print(flush=True)
    time.sleep(1000)
finally:
    matrix.Fill(0, 0, 200)
"""
    process = python(f"{RUN} {TO_PNG} program.py", BEGINNING + text)
    process.stdout.readline()
    process.send_signal(number)
    assert process.wait(TIMEOUT) == code
    assert colors(tmp_path / "out.png") == {color}


def test_the_window_lives_while_the_program_sleeps_and_closing_it_ends_that(python, tmp_path):
    (tmp_path / "viewer").mkdir()
    (tmp_path / "viewer" / "sitecustomize.py").write_text("""\
import sys
if "--from-pipe" in sys.orig_argv:
    from signboard.views.window import Window, pygame
    draw, lit = Window.draw, []
    def close_after_a_look(window, snapshot):
        lit.append(snapshot.picture.any())
        if sum(lit) == 10:
            pygame.event.post(pygame.event.Event(pygame.QUIT))
        return draw(window, snapshot)
    Window.draw = close_after_a_look
""")
    text = BEGINNING + "matrix.Fill(9, 99, 9); time.sleep(1000)"
    path = os.pathsep.join(map(str, [ROOT, tmp_path / "viewer"]))
    code, _, err = outcome(python(f"{RUN} --to window program.py", text, PYTHONPATH=path))
    assert (code, "window: " in err, "Traceback" in err) == (0, True, False), err


def test_a_browser_sees_the_program_and_neither_next_nor_pause_upsets_it(python, tmp_path):
    text = BEGINNING + "matrix.Fill(0, 0, 90)\nwhile not os.path.exists('stop'): time.sleep(0.05)"
    process = python(f"{RUN} --http 0 program.py", text, XDG_STATE_HOME=str(tmp_path))
    link = next(line for line in process.stderr if line.startswith("Serving")).split()[-1]

    def ask(path, method="GET"):
        connection = HTTPConnection(urlsplit(link).netloc, timeout=TIMEOUT)
        with closing(connection):
            connection.request(method, f"/api/{path}", headers={"Content-Type": "application/json"})
            answer = connection.getresponse()
            assert answer.status < 300
            return answer.read()

    ask("next", "POST")
    eventually(lambda: colors(io.BytesIO(ask("screen.png"))) == {(0, 0, 90)})
    ask("pause", "POST")
    assert json.loads(ask("status"))["paused"]
    (tmp_path / "stop").touch()
    assert process.wait(TIMEOUT) == 0


def test_a_slow_line_gets_the_last_of_many_pictures(python):
    """To send them all would take more than an hour."""
    text = """\
import random
from PIL import Image
from signboard.rgbmatrix import RGBMatrix, RGBMatrixOptions
options = RGBMatrixOptions()
options.rows, options.limit_refresh_rate_hz, options.pixel_mapper_config = 16, 10**6, "Mirror:H"
matrix = RGBMatrix(options=options)
canvas = matrix.CreateFrameCanvas()
for _ in range(20000):
    canvas.SetImage(Image.frombytes("RGB", (32, 16), random.randbytes(3 * 32 * 16)))
    canvas = matrix.SwapOnVSync(canvas)
matrix.Clear()
matrix.SetPixel(1, 2, 255, 255, 255)
"""
    receiver = Receiver(32, 16)
    with board_on("socket://127.0.0.1:0", receiver.feed) as port:
        process = python("program.py", text, SIGNBOARD_TO=port, SIGNBOARD_OPTIONS="--baud 57600")
        code, _, err = outcome(process)
    assert (code, "57600 baud" in err) == (0, True), err
    assert np.argwhere(receiver.palette[receiver.indices].any(axis=2)).tolist() == [[2, 30]]


def test_the_manuals_program_runs(python, tmp_path):
    manual = (ROOT / "docs" / "rgbmatrix.md").read_text(encoding="utf-8")
    write_font(tmp_path / "7x13.bdf")
    text = re.search(r"```py\n(.*?)```", manual, re.S)[1]
    code, _, err = outcome(python(f"{RUN} {TO_PNG} --frames 10 program.py", text))
    assert code == 0, err
    assert colors(tmp_path / "out.png") == {(0, 0, 0), (255, 191, 0)}
