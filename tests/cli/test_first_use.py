"""What a new user tries first."""

import numpy as np
import pytest
from PIL import Image

from signboard import cli
from signboard.sources import text_source

LONG = "A message too long to stand still"


def test_help_cuts_no_line_short(run, monkeypatch):
    monkeypatch.setenv("COLUMNS", "50")
    listing = " ".join(run("--help").out.partition("Commands:")[2].split())
    assert listing.startswith("demo ")
    assert "..." not in listing
    assert all(f"{name} " in listing for name in cli.signboard.commands)


@pytest.mark.parametrize(("word", "flag"), [("help", "--help"), ("help play", "play --help")])
def test_help_is_a_command_too(run, word, flag):
    assert run(word) == run(flag)


@pytest.mark.parametrize(("line", "hint"), [("play demo", "demo: with"), ("run .", "__main__.py")])
def test_a_near_miss_gets_a_hint(run, line, hint):
    code, _, err = run(line)
    assert (code, hint in err, len(err.splitlines())) == (2, True, 1)


@pytest.mark.parametrize(
    ("more", "number"),
    [
        ("", 63),
        ("--to a.gif", 63),
        ("--to none@32x16+0+0 --to none@32x16+32+0", 63),
        ("--frames 9", 8),
    ],
)
def test_a_png_of_scrolling_text_shows_its_beginning(run, tmp_path, more, number):
    size = "" if "@" in more else "--size 64x16"
    assert run(f"text {size} --to a.png --scale 1 {more}", LONG).code == 0
    expected = list(text_source(LONG, (64, 16)).frames())[number].rgb
    assert expected.any()
    with Image.open(tmp_path / "a.png") as image:
        assert np.array_equal(image.convert("RGB"), expected)
