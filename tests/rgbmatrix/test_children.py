"""Launchers and menus: programs that draw from more than one process."""

import json
import os
import signal
import sys
from itertools import groupby

import pytest

import signboard
from tests.conftest import ROOT
from tests.rgbmatrix.conftest import RUN, TO_PNG, colors, outcome

pytestmark = pytest.mark.skipif(os.name == "nt", reason="they use sh, fork and signals")

CHILD = """\
import sys, time
def draw(red, then=""):
    from rgbmatrix import RGBMatrix
    matrix = RGBMatrix(16)
    canvas = matrix.CreateFrameCanvas()
    for _ in range(3):
        canvas.Fill(int(red), 0, 0)
        canvas = matrix.SwapOnVSync(canvas, 6)
    time.sleep(0.1)
    print("drawn", flush=True)
    exec(then)
if __name__ == "__main__":
    draw(*sys.argv[1:])
"""
LAUNCHER = """\
import multiprocessing, os, shlex, subprocess, sys, time
from child import draw
def child(*words): return [sys.executable, "child.py", *map(str, words)]
def start(*words):
    process = subprocess.Popen(child(*words), stdout=subprocess.PIPE)
    process.stdout.readline()
    return process
def wait_for(method, *words):
    process = multiprocessing.get_context(method).Process(target=draw, args=words)
    process.start()
    process.join()
if __name__ == "__main__":
"""


@pytest.fixture
def launch(python, tmp_path):
    (tmp_path / "child.py").write_text(CHILD)

    def start(lines, options="", **variables):
        text = LAUNCHER + "".join(f"    {line}\n" for line in lines)
        line = f"{RUN} --baud 0 --json {options or '--to out.sbs'} program.py"
        return python(line, text, **variables)

    return start


def reds(process, tmp_path):
    """The pictures of the one recording, which must be complete when the program ends."""
    code, out, err = outcome(process)
    assert (code, json.loads(out.splitlines()[-1])["width"]) == (0, 32), err
    assert "Traceback" not in err
    frames = signboard.read_frames(tmp_path / "out.sbs", size=None)
    return [red for red, _ in groupby(int(frame.rgb[0, 0, 0]) for frame in frames) if red]


def test_children_of_every_kind_draw_in_one_show(launch, tmp_path):
    lines = [
        "subprocess.run(child(10), check=True)",
        "os.system('cd . && ' + shlex.join(child(20)))",
        "wait_for('fork', 30)",
        "wait_for('spawn', 40)",
        "start(50, 'time.sleep(1000)').kill()",
        "os.execv(sys.executable, child(60))",
    ]
    assert reds(launch(lines), tmp_path) == [10, 20, 30, 40, 50, 60]


def test_a_menu_comes_back_when_its_child_is_killed(launch, tmp_path):
    lines = ["draw(10)", "start(20, 'time.sleep(1000)').kill()", "time.sleep(0.3)"]
    assert reds(launch(lines), tmp_path) == [10, 20, 10]


def test_a_fork_swaps_on_the_matrix_of_a_parent_that_draws_nothing(launch, tmp_path):
    lines = [
        "from rgbmatrix import RGBMatrix",
        "matrix = RGBMatrix(16); canvas = matrix.CreateFrameCanvas()",
        "def work(): canvas.Fill(70, 0, 0); matrix.SwapOnVSync(canvas)",
        "fork = multiprocessing.get_context('fork').Process(target=work)",
        "fork.start(); fork.join()",
    ]
    code, _, err = outcome(launch(lines, TO_PNG))
    assert (code, colors(tmp_path / "out.png")) == (0, {(70, 0, 0)}), err


def test_frames_counts_through_all_children_and_ends_a_shell_that_loops(launch, tmp_path):
    loop = f"for red in 10 20 30; do {sys.executable} child.py $red; done; exec sleep 1000"
    process = launch([f"os.execvp('sh', ['sh', '-c', {loop!r}])"], f"{TO_PNG} --frames 5")
    code, out, _ = outcome(process)
    assert (code, '"width": 32' in out) == (-signal.SIGTERM, True)
    assert colors(tmp_path / "out.png") == {(20, 0, 0)}


def test_a_child_that_outlives_its_launcher_is_waited_for_on_a_wall(launch, tmp_path):
    wall = f"--to none@16x16+0+0 --to none@16x16+16+0 {TO_PNG}"
    then = "time.sleep(0.5); matrix.Fill(0, 90, 0)"
    code, _, err = outcome(launch([f"start(10, {then!r})"], wall))
    assert (code, colors(tmp_path / "out.png")) == (0, {(0, 90, 0)}), err


def test_a_launcher_that_is_killed_takes_the_show_and_its_children_along(launch, tmp_path):
    process = launch(["start(10, 'time.sleep(1000)')", "os.kill(os.getpid(), 9)"], TO_PNG)
    assert outcome(process)[0] == -signal.SIGKILL  # That waits for all who share its stderr.
    assert colors(tmp_path / "out.png") == {(10, 0, 0)}


def test_a_target_that_cannot_be_opened_ends_the_launcher(launch):
    lines = ["subprocess.run(child(10))", "time.sleep(1000)"]
    code, _, err = outcome(launch(lines, "--to ./no-port"))
    assert (code, len(err.splitlines()), "no-port" in err) == (2, 1, True), err


def test_other_children_keep_their_sitecustomize_and_the_show_is_private(launch, tmp_path):
    (tmp_path / "own").mkdir()
    (tmp_path / "own" / "sitecustomize.py").write_text("MINE = 7")
    check = "import sys, sitecustomize; print(sitecustomize.MINE, 'signboard' in sys.modules)"
    lines = [
        f"subprocess.run([sys.executable, '-c', {check!r}])",
        "import json; folder = os.path.dirname(json.loads(os.environ['SIGNBOARD_SHOW'])[0])",
        "print(oct(os.stat(folder).st_mode & 0o777), folder)",
    ]
    path = os.pathsep.join(map(str, [ROOT, tmp_path / "own"]))
    code, out, err = outcome(launch(lines, PYTHONPATH=path))
    *words, folder = out.split()
    assert (code, words, err) == (0, ["7", "False", "0o700"], "")
    assert not os.path.lexists(folder)
