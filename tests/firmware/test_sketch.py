"""The APA102 sketch as Debian's toolchain builds it, on simulated boards and their own clock."""

import shutil
import subprocess
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from firmware.extras import virtual_host
from firmware.extras.simulator import BITS_A_BYTE, MODELS, Board
from firmware.extras.virtual_host import FPS, VirtualHost, encode
from firmware_protocol.messages import Kind, Message, digest, queued
from firmware_protocol.receiver import Receiver, watch
from signboard.base.metrics import psnr
from tests.conftest import ROOT
from tests.firmware.pty_host import run_command
from tests.firmware.streams import random_packets

DEAF_SKETCH = Path(__file__).with_name("Deaf.ino")
FIRST_RELEASE = "fb3e929"
BLACK_FRAMES = 2  # one at power-up, and one at START
# Interrupts may strike at a deeper point than they did in the test. One takes about 20 bytes.
LEAST_SPARE_RAM = 40


def seen(board, serpentine=True):
    """The pictures that the LEDs have shown, as someone in front of the panel sees them."""
    width, height = board.built.size
    frames = np.array(board.leds.frames)[..., :3].reshape(-1, height, width, 3)
    if serpentine:
        frames[:, 1::2] = frames[:, 1::2, ::-1]
    return frames


def follower(size):
    """A Python receiver, and the list of the pictures that it completes."""
    receiver, shown = Receiver(*size, max_packet=254), []
    watch(
        receiver,
        lambda memory, change: change.ends_frame and shown.append(memory.palette[memory.indices]),
    )
    return receiver, shown


@pytest.mark.parametrize("name", MODELS)
def test_the_line_is_the_limit_at_115200_baud_with_late_replies(power_on, pictures, name):
    board = power_on(name)
    frames, shown = encode(pictures(board.built.size, 2 * FPS), board.built.size)
    host = VirtualHost(board)
    seconds = host.deliver(frames)
    line_seconds = host.sender.delivered_bytes * BITS_A_BYTE / board.baud
    assert line_seconds > 1.8
    assert seconds < line_seconds + 1 / FPS  # The last frame must still be drawn and shown.
    assert (host.sender.resends, board.overruns) == (0, 0)
    assert np.array_equal(seen(board)[BLACK_FRAMES:], shown)
    assert board.spare_ram >= LEAST_SPARE_RAM


@pytest.mark.parametrize(
    ("name", "count", "settings"),
    [
        ("uno", FPS, {"BAUD": 500000}),
        ("mega", FPS, {"BAUD": 500000}),
        ("mega", 6, {"BAUD": 500000, "SPI_HZ": 1000000}),
        ("mega", 6, {"WIDTH": 1000, "HEIGHT": 2}),
    ],
)
def test_the_announced_buffer_is_honoured_when_the_board_is_the_limit(
    power_on, pictures, name, count, settings
):
    board = power_on(name, **settings)
    frames, shown = encode(pictures(board.built.size, count), board.built.size)
    host = VirtualHost(board, reply_delay=0)
    host.deliver(frames, patient=True)
    assert (host.sender.resends, board.overruns) == (0, 0)
    assert np.array_equal(seen(board)[BLACK_FRAMES:], shown)


def test_a_host_that_sends_beyond_the_buffer_loses_packets(power_on, pictures):
    board = power_on("mega", BAUD=500000, SPI_HZ=1000000)
    frames, shown = encode(pictures(board.built.size, 6), board.built.size)
    host = VirtualHost(board, reply_delay=0)
    host.sender.info = host.sender.info._replace(buffer=2 * host.sender.info.buffer)
    host.deliver(frames, patient=True)
    assert host.sender.resends > 0
    assert np.array_equal(seen(board)[BLACK_FRAMES:], shown)


@pytest.mark.parametrize("admits_it", [True, False])
def test_a_deaf_board_loses_bytes_unless_it_says_that_it_is(power_on, pictures, admits_it):
    board = power_on("uno", sketch=DEAF_SKETCH, ADMITS_IT=admits_it)
    host = VirtualHost(board)
    host.deliver(encode(pictures(board.built.size, 5), board.built.size)[0])
    assert (board.overruns == 0, host.sender.resends == 0) == (admits_it, admits_it)


def test_a_board_does_not_hear_another_baud_rate(power_on, monkeypatch):
    monkeypatch.setattr(virtual_host, "GIVE_UP_SECONDS", 0.3)
    with pytest.raises(TimeoutError):
        VirtualHost(power_on("uno", host_baud=57600))


def test_random_packets_act_as_in_python_where_int_has_16_bits(power_on):
    size = (13, 7)
    settings = {"WIDTH": size[0], "HEIGHT": size[1], "SERPENTINE": False, "BRIGHTNESS": 19}
    board, (receiver, shown) = power_on("uno", BAUD=500000, **settings), follower(size)
    info = VirtualHost(board).sender.info
    assert (info.width, info.height) == size
    hello = Message(Kind.HELLO).to_wire()
    receiver.feed(Message(Kind.START).to_wire())
    for wire, expected in random_packets(7, receiver, info.max_packet, 400):
        # INFO follows the packet's own reply, and so tells that the board is done with it.
        board.line += wire + b"\0" + hello
        expected += receiver.feed(b"\0" + hello)
        expected = expected.replace(receiver.feed(hello), info.to_message().to_wire())
        reply, give_up = b"", board.time + 1
        while len(reply) < len(expected) and board.time < give_up:
            reply += board.step()
        assert reply == expected
    assert np.array_equal(seen(board, serpentine=False)[1:], shown)
    assert (np.array(board.leds.frames)[..., 3] == 19).all()


def test_a_panel_too_large_for_the_ram_fails_the_build(build):
    with pytest.raises(RuntimeError, match="too large for the RAM"):
        build("uno", WIDTH=32)


@pytest.fixture
def first_release(require, build, tmp_path):
    """An Uno that was flashed from the first release, whose source the history has."""
    command = ["git", "-C", ROOT, "archive", FIRST_RELEASE, "firmware"]
    source = shutil.which("git") and subprocess.run(command, capture_output=True).stdout
    require(source, "it needs the project's history")
    subprocess.run(["tar", "-x", "-C", tmp_path], input=source, check=True)
    extras, settings = tmp_path / "firmware" / "extras", build("uno")
    subprocess.run(["make", "-s", "-C", extras, "BOARD=uno"], check=True)
    program = (extras / "build" / "uno.bin").read_bytes()
    with closing(Board(settings._replace(program=program))) as board:
        yield board


@pytest.mark.parametrize(("name", "resets"), [("uno", 1), ("mega", 0), ("first_release", 0)])
def test_play_lights_the_leds_through_a_pty(
    power_on, clip, pictures, tmp_path, request, name, resets
):
    board, frames = power_on(name) if name in MODELS else request.getfixturevalue(name), FPS
    (receiver, shown), resets_left = follower(board.built.size), [True] * resets

    def follow(written):
        receiver.feed(written)
        if len(board.leds.frames) > BLACK_FRAMES + 2 and resets_left and resets_left.pop():
            board.reset(bootloader_seconds=0.3)

    command = ["play", clip, "--to", "PORT", "--fit", "stretch", "--frames", frames]
    (target,) = run_command(board, tmp_path, *command, each_step=follow)["targets"]
    assert target["restarts"] >= resets
    assert target["digest"] == digest(receiver.palette, receiver.indices)
    lit = seen(board)
    assert np.array_equal(lit[-1], receiver.palette[receiver.indices])
    assert {picture.tobytes() for picture in lit} <= {picture.tobytes() for picture in shown}
    assert psnr(lit[-1], pictures(board.built.size, frames)[-1]) > 35


def test_a_mega_with_a_queue_shows_frames_at_their_times(power_on, pictures):
    board = power_on("mega", WIDTH=16, HEIGHT=16, QUEUE=3000)
    frames, shown = encode(pictures(board.built.size, 12), board.built.size, baud=38400)
    host, start, times = VirtualHost(board), board.time, []
    assert host.sender.info.queue == 3000
    host.deliver([queued(frame, 500 + 40 * number) for number, frame in enumerate(frames)])
    while board.time < start + 1.1:
        board.step()
        times += [board.time - start] * (len(board.leds.frames) - BLACK_FRAMES - len(times))
    assert np.array_equal(seen(board)[BLACK_FRAMES:], shown)
    assert times == pytest.approx(0.5 + 0.04 * np.arange(12), abs=0.03)


def test_an_uno_has_no_queue(build):
    with pytest.raises(RuntimeError, match="too little RAM for a queue"):
        build("uno", QUEUE=100)
