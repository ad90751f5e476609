"""`--to TARGET@WxH+X+Y`."""

import json
from contextlib import ExitStack

import numpy as np
import pytest
from PIL import Image
from serial.tools import list_ports, list_ports_common

from firmware_protocol import Receiver
from firmware_protocol.stock import StockReader
from signboard import read_frames
from tests.cli.test_play import pixels
from tests.conftest import TIMEOUT
from tests.link.boards import board_on, eventually, ticking
from tests.link.test_connect import TCP, posix, shown

# 384 colours, of which each half has 192: only a wall can show it exactly.
PICTURE = np.random.default_rng(0).integers(256, size=(16, 32, 3), dtype=np.uint8)
PICTURE[12:] = PICTURE[:4]
LEFT, RIGHT = PICTURE[:, :16], PICTURE[:, 16:]
PLAY = "play in.png --scale 1 --fps 25 --frames 2"


@pytest.fixture(autouse=True)
def picture(tmp_path):
    Image.fromarray(PICTURE).save(tmp_path / "in.png")


def test_each_tile_has_its_own_colours_and_an_output_shows_them_all(run, tmp_path):
    tiles = "--to none@16x16+0+0 --to right.png@16x16+16+0 --to right.sbs@16x16+16+0"
    report = run(f"{PLAY} {tiles} --to wall.png --to whole.sbs --json").json
    assert (report["width"], report["height"]) == (32, 16)
    assert np.array_equal(pixels(tmp_path / "wall.png"), PICTURE)
    assert np.array_equal(pixels(tmp_path / "right.png"), RIGHT)
    assert np.array_equal(list(read_frames(tmp_path / "right.sbs", None))[-1].rgb, RIGHT)
    assert list(read_frames(tmp_path / "whole.sbs", None))[-1].rgb.shape == PICTURE.shape
    left, right, _, wall, _ = report["targets"]
    assert wall["bytes"] == left["bytes"] + right["bytes"]


def test_gaps_are_black_and_tiles_may_overlap(run, tmp_path):
    tiles = "--to none@8x8+2+2 --to none@8×8+6+4 --to NONE@4X16+28+0"
    assert run(f"{PLAY} --size 32x16 {tiles} --to wall.png").code == 0
    lit = np.zeros((16, 32, 1), bool)
    lit[2:10, 2:10] = lit[4:12, 6:14] = lit[:, 28:] = True
    assert np.array_equal(pixels(tmp_path / "wall.png"), PICTURE * lit)


def test_without_a_size_the_picture_is_the_box_round_all_parts(run, tmp_path):
    assert run(f"{PLAY} --to none@16x16+5+7 --to none@16x16+21+7 --to wall@2x.png").code == 0
    assert np.array_equal(pixels(tmp_path / "wall@2x.png"), PICTURE)


@pytest.mark.parametrize("command", ["demo", "text Hello", "play pattern:"])
def test_other_commands_play_to_walls(run, tmp_path, command):
    tiles = "--to none@24x16+0+0 --to none@24x16+24+0"
    assert run(f"{command} {tiles} --to wall.png --scale 1 --frames 9").code == 0
    assert all(half.any() for half in np.hsplit(pixels(tmp_path / "wall.png"), [24]))


def test_the_pattern_gives_each_tile_a_border_and_its_number(run, tmp_path):
    tiles = [f"--to=none@8x8+{8 * place}+0" for place in range(12)]
    assert run("play pattern: --to wall.png --scale 1 --frames 1", *tiles).code == 0
    pictures = np.hsplit(pixels(tmp_path / "wall.png"), 12)
    assert len({picture.tobytes() for picture in pictures}) == 12
    assert all(
        tile[[0, -1]].any(axis=2).all() and tile[:, 0].any(axis=1).all() for tile in pictures
    )


@pytest.mark.parametrize(
    "options", ["--method wu", "--method wu --ahead 1", "--baud 9600 --ahead 1"]
)
def test_what_one_tile_cannot_show_in_time_all_leave_out(run, options):
    line = f"play demo: --frames 50 --to none@48x32+0+0 --to none@4x4+48+0 --json {options}"
    large, small = run(line).json["targets"]
    assert large["dropped"] == small["dropped"] > 0


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--size 32x16 --to none@16x16+17+0", "outside the picture"),
        ("--to none@+0+0", "cannot tell its size"),
        ("--to adalight:nowhere@+0+0", "cannot tell its size"),
        ("--to nowhere@8x8+0+0 --to nowhere@8x8+0+0", "only once"),
        ("--to nowhere@8x8+0+0 --to tpm2:./nowhere@8x8+8+0", "only once"),
        ("--to a.gif@8x8+0+0 --to a.gif", "only once"),
        ("--to none@8x8", "@WxH+X+Y"),
        ("--to none@8x8-1+0", "@WxH+X+Y"),
        ("--to none@0x8+0+0", "size"),
        ("--to none@8x8+0+0 --to none@8x8+99999999+0", "size"),
        ("--to usb:", "names no board"),
    ],
)
def test_a_bad_wall_is_refused_in_one_line(run, tmp_path, options, words):
    result = run(f"{PLAY} {options} --to wall.png")
    assert (result.code, result.err.count("\n"), words in result.err) == (2, 1, True), result.err
    assert [path.name for path in tmp_path.iterdir()] == ["in.png"]


def test_a_size_that_is_not_the_boards_is_refused_before_anything_is_lit(run):
    good, bad = Receiver(16, 16), Receiver(16, 8)
    with board_on(TCP, good.feed) as left, board_on(TCP, bad.feed) as right:
        result = run(f"{PLAY} --to {left}@+0+0 --to {right}@16x16+16+0")
    assert (result.code, "has 16x8 LEDs, not 16x16" in result.err) == (2, True)
    assert not shown(good).any()


def test_boards_of_each_kind_get_their_parts(run, tmp_path):
    queued, plain, stock, frames = (
        Receiver(16, 16, queue=1 << 16),
        Receiver(16, 8),
        StockReader(128),
        [],
    )
    with ExitStack() as stack:
        answers = (
            stack.enter_context(ticking(queued)),
            plain.feed,
            lambda data: frames.extend(stock.feed(data)),
        )
        a, b, c = (stack.enter_context(board_on(TCP, answer)) for answer in answers)
        tiles = f"--to {a}@+0+0 --to {b}@+16+0 --to tpm2:{c}@16x8+16+8"
        assert run(f"{PLAY} --ahead 0.2 {tiles} --to wall.png").code == 0
    assert np.array_equal(shown(queued), LEFT)
    assert np.array_equal(shown(plain), RIGHT[:8])
    assert frames[-1] == RIGHT[8:].tobytes()
    assert np.array_equal(pixels(tmp_path / "wall.png"), PICTURE)


def test_an_unplugged_tile_comes_back_and_disturbs_no_other(start):
    steady, first, second = (Receiver(16, 16, queue=1 << 16) for _ in range(3))
    with ticking(steady) as feed, board_on(TCP, feed) as left:
        with ticking(first) as feed, board_on(TCP, feed) as right:
            process = start(
                f"play in.png --loop --ahead 0.2 --to {left}@+0+0 --to {right}@+16+0 --json"
            )
            eventually(lambda: np.array_equal(shown(first), RIGHT))
        with ticking(second) as feed, board_on(right, feed):
            eventually(lambda: np.array_equal(shown(second), RIGHT))
            eventually(lambda: np.array_equal(shown(steady), LEFT))
            process.terminate()
            targets = json.loads(process.communicate(timeout=TIMEOUT)[0])["targets"]
    assert [each["restarts"] for each in targets] == [0, 1]


@posix
def test_a_board_is_found_by_the_serial_number_that_ports_prints(run, monkeypatch):
    receiver = Receiver(16, 16)
    with board_on("pty", receiver.feed) as device:
        port = list_ports_common.ListPortInfo(device, True)
        vars(port).update(vid=0x2E8A, pid=0x000A, serial_number="SIGNBOARDE66")
        monkeypatch.setattr(list_ports, "comports", lambda: [port])
        name = run("ports").out.split()[1]
        assert run(f"{PLAY} --size 32x16 --to {name.lower()}@+16+0").code == 0
        assert "only once" in run(f"{PLAY} --to {name}@+0+0 --to {device}@+16+0").err
        assert "not plugged in" in run(f"{PLAY} --to usb:E66").err
    assert np.array_equal(shown(receiver), RIGHT)
