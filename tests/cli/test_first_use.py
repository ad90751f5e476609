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


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("play demo", "demo: with"),
        ("run .", "__main__.py"),
        ("demo -o a.gif", "--to"),
        ("text -5", "Write --"),
        ("demo --frames x", "not a whole number"),
        ("demo --brightness x", "not a number"),
    ],
)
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


@pytest.mark.parametrize("source", ["show.toml", "wide.png --scroll left"])
def test_a_png_shows_whatever_else_scrolls_out_of_sight(run, tmp_path, source):
    (tmp_path / "show.toml").write_text(f"[[item]]\ntext = '{LONG}'\ncolor = 'red'\nspeed = 50")
    Image.new("RGB", (90, 8), "red").save(tmp_path / "wide.png")
    assert run(f"play {source} --size 32x8 --to a.png --scale 1").code == 0
    with Image.open(tmp_path / "a.png") as image:
        assert (np.array(image.convert("RGB")) == (255, 0, 0)).all(axis=2).sum() > 40
