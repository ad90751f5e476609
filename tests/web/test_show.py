"""The command itself, driven as a script would, with an emulated board on a socket."""

import os
import re
import shutil
import subprocess
from contextlib import closing

import pytest

from tests.conftest import ROOT
from tests.link.boards import eventually
from tests.web.signs import (
    BLUE,
    GREEN,
    RED,
    Served,
    emulated_board,
    lettered,
    picture_file,
    shows,
)


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    """A show of a green item and a blue one, each of which stays until it is skipped."""
    home = tmp_path_factory.mktemp("sign")
    for name, color in (("green", GREEN), ("blue", BLUE)):
        (home / f"{name}.png").write_bytes(picture_file(color))
        (home / f"{name}.toml").write_text(f"[[item]]\nfile = '{name}.png'\nduration = 3600")
    with emulated_board() as board:
        with closing(Served(home, "green.toml", "blue.toml", "--to", board.port)) as sign:
            sign.board = board
            yield sign


@pytest.fixture
def sign(running):
    running.do("DELETE", "message")
    running.do("POST", "resume")
    running.do("PUT", "brightness", {"percent": 100})
    assert comes_to_show(running, GREEN)
    return running


def comes_to_show(sign, expected):
    return eventually(
        lambda: shows(sign.board.picture(), expected) and shows(sign.screen(), expected)
    )


def test_the_status_tells_of_the_board(sign):
    assert sign.status() == {
        "width": 32,
        "height": 16,
        "brightness": 100,
        "paused": False,
        "playing": "green.toml, item 1",
        "waiting": False,
        "message": None,
        "targets": [{"name": sign.board.port, "state": "playing", "reason": ""}],
    }


def test_a_message_stays_until_it_is_ended_and_the_show_goes_on(sign):
    status = sign.do("POST", "message", {"text": "Hi", "color": [255, 0, 0]})
    assert status["message"] == {"text": "Hi", "color": "#ff0000", "seconds_left": None}
    assert comes_to_show(sign, lettered("Hi", RED))
    assert sign.do("DELETE", "message")["message"] is None
    assert comes_to_show(sign, GREEN)


def test_a_timed_message_only_covers_a_standing_one(sign):
    sign.do("POST", "message", {"text": "Shut"})
    sign.do("POST", "message", {"text": "Ring", "duration": 3600})
    assert comes_to_show(sign, lettered("Ring"))
    sign.do("POST", "message", {"text": "Ring", "duration": 0.1})
    assert comes_to_show(sign, lettered("Shut"))
    sign.do("POST", "next")
    assert comes_to_show(sign, GREEN)


def test_an_animation_repeats(sign):
    animation = picture_file(RED, BLUE, kind="GIF", duration=300)
    assert sign.do("POST", "picture?duration=600", animation)["message"]["seconds_left"] <= 600
    for color in (RED, BLUE, RED):
        assert eventually(lambda color=color: shows(sign.board.picture(), color))


def test_next_goes_round_the_sources_even_while_paused(sign):
    sign.do("POST", "next")
    assert comes_to_show(sign, BLUE)
    sign.do("POST", "pause")
    assert eventually(lambda: sign.status()["paused"])
    sign.do("POST", "next")
    assert comes_to_show(sign, GREEN)


def test_the_last_of_several_brightnesses_dims_the_panel(sign):
    for percent in (95, 90, 0, 20):
        assert sign.do("PUT", "brightness", {"percent": percent})["brightness"] == percent
    assert eventually(lambda: 0 < sign.screen().max() < 160)


def test_a_board_that_has_gone_is_plain_to_see(serve):
    with emulated_board() as board:
        sign = serve("--to", board.port)
        assert eventually(lambda: board.picture().any())
        assert sign.status()["playing"] == "clock"
    assert eventually(lambda: sign.status()["targets"][0]["state"] == "away")
    sign.do("POST", "message", {"text": "Back"})
    with emulated_board(board.port) as board:
        assert eventually(lambda: shows(board.picture(), lettered("Back")))
        assert eventually(lambda: sign.status()["targets"][0]["state"] == "playing")


def test_a_message_in_the_signs_font_is_taken_while_the_show_waits(serve, tmp_path):
    font = ROOT / "tests" / "compatibility" / "tiny.bdf"
    sign = serve("later.png", "--wait", "--size", "32x16", "--font", font)
    assert sign.do("POST", "message", {"text": "HI"})["waiting"]
    assert not shows(lettered("HI"), lettered("HI", font=font))
    (tmp_path / "draft").write_bytes(picture_file(GREEN))
    (tmp_path / "draft").rename(tmp_path / "later.png")
    assert eventually(lambda: shows(sign.screen(), lettered("HI", font=font)))
    sign.do("DELETE", "message")
    assert eventually(lambda: shows(sign.screen(), GREEN))
    assert "Traceback" not in sign.stop()
    assert sign.process.returncode == 0


def test_the_manuals_curl_lines_work(sign, require, tmp_path):
    require(shutil.which("curl") and os.name == "posix", "curl is not installed")
    (tmp_path / "logo.png").write_bytes(picture_file(RED))
    lines = re.findall(r"^curl .*", (ROOT / "docs" / "serve.md").read_text(encoding="utf-8"), re.M)
    environment = {"PATH": os.environ["PATH"], "SIGN": sign.link.rstrip("/")}
    for line in lines:
        subprocess.run(f"{line} -sf", shell=True, check=True, cwd=tmp_path, env=environment)
    assert (sign.status()["brightness"], sign.status()["message"]) == (40, None)
    assert (tmp_path / "screen.png").read_bytes().startswith(b"\x89PNG")
