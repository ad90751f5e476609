"""A simulated Pico and its hosts: USB, the UART, faults, and the commands through a pty."""

import random
from types import SimpleNamespace

import numpy as np
import pytest

from firmware.extras.virtual_host import VirtualHost, encode
from firmware_protocol.framing import Deframer
from firmware_protocol.messages import (
    CORRECTS_LIGHTNESS,
    DIMS,
    QUEUES,
    TRIES_PANELS,
    Kind,
    Message,
    Status,
    queued,
)
from signboard.base.metrics import psnr
from signboard.firmware.image import load_image
from signboard.firmware.usb import name_board
from tests.firmware.light import corrected, send, show_random, steps
from tests.firmware.pty_host import run_command


def run_with_statuses(board, *arguments, **each_step):
    """A command's report, and the statuses of the board's ACKs."""
    replies, step = bytearray(), board.step
    board.step = lambda: (reply := step(), replies.extend(reply))[0]
    report = run_command(board, *arguments, **each_step)
    return report, {body[1] for body in Deframer(254).feed(replies) if body[0] == Kind.ACK}


def test_the_board_says_what_it_is_and_what_it_can_do(pico):
    sign = pico("--board interstate75 --size 128x32")
    name = name_board(SimpleNamespace(**sign.identity()))
    assert name == "signboard 128x32 HUB75 on interstate75 (RP2040)"
    info = VirtualHost(sign).sender.info
    assert (info.width, info.height) == (128, 32)
    assert info.capabilities == CORRECTS_LIGHTNESS | DIMS | QUEUES | TRIES_PANELS


def test_the_images_begin_as_the_boot_roms_demand(pico):
    boot2, crc = load_image("rp2040").program[:256], 0xFFFFFFFF
    for bit in np.unpackbits(np.frombuffer(boot2[:252], np.uint8)).tolist():
        crc = crc << 1 & 0xFFFFFFFF ^ 0x04C11DB7 * (crc >> 31 ^ bit)
    assert crc.to_bytes(4, "little") == boot2[252:]
    # A block's mark, and then its first item: an executable for the RP2350's Arm cores.
    assert bytes.fromhex("d3deffff 42012110") in load_image("rp2350").program[:4096]


@pytest.mark.parametrize(
    ("board", "pins", "baud"),
    [
        ("pico", (16, 17), 115200),
        ("interstate75", (20, 21), 3_000_000),
        ("waveshare", (0, 1), 921600),
    ],
)
def test_the_uart_loses_nothing(pico, pictures, board, pins, baud):
    sign = pico(f"--board {board} --baud {baud}", uart_pins=pins, baud=baud)
    frames, shown = encode(pictures(sign.size, 4), sign.size, baud)
    host = VirtualHost(sign, reply_delay=0)
    host.deliver(frames, patient=True)
    sign.run(0.02)
    assert host.sender.resends == 0
    assert np.array_equal(steps(sign), corrected(shown[-1]))


def test_a_session_recovers_from_noise(pico, pictures):
    sign, rng = pico(baud=115200), random.Random(1)
    frames, shown = encode(pictures(sign.size, 9), sign.size)
    host = VirtualHost(sign)
    for start in range(0, len(frames), 3):
        sign.line += rng.randbytes(300) + b"\x07"
        host.deliver(frames[start : start + 3])
    assert host.sender.resends > 0
    assert np.array_equal([steps(sign, at) for at in range(1, len(sign.frames))], corrected(shown))


def test_the_watchdog_restarts_a_board_that_hangs_and_no_other(pico):
    sign = pico()
    show_random(sign)
    sign.run(3)
    assert sign.measures()["watchdogResets"] == 0
    sign.hang()
    sign.run(3)
    assert sign.measures()["watchdogResets"] == 1
    assert not sign.frames[-1].light.any()
    picture = show_random(sign, seed=1)
    assert np.array_equal(steps(sign), corrected(picture))


def test_queued_frames_are_shown_at_their_times(pico):
    sign = pico()
    start, levels = sign.time, {100: 255, 140: 90, 141: 30, 300: 200}
    frames = [
        queued([Message(Kind.PALETTE_LIST, bytes([0, level, level, level]), True)], due)[0]
        for due, level in levels.items()
    ]
    send(sign, [Message(Kind.START), *frames], 0.35)
    shown = range(1, len(sign.frames))
    assert [steps(sign, at).max() for at in shown] == list(corrected(list(levels.values())))
    # A frame is drawn, waits for the refresh under way, and is known once its own has ended.
    late = [sign.frames[at].end - start - due / 1000 for at, due in zip(shown, levels, strict=True)]
    assert min(late) > 0 and max(late) < 0.015


def test_the_players_link_sends_ahead_and_every_frame_is_on_time(pico, pictures):
    sign, wanted = pico(baud=115200), pictures((64, 32), 15)
    host = VirtualHost(sign)
    start = sign.time
    report = host.play(wanted, ahead=0.5)
    assert [report[key] for key in ("frames", "late", "resends", "restarts")] == [15, 0, 0, 0]
    shown = sign.frames[1:16]
    times = [frame.end - start for frame in shown]
    assert times == pytest.approx(0.5 + 0.04 * np.arange(15), abs=0.02)
    assert psnr(np.array([sign.seen(frame.light) for frame in shown]), np.array(wanted)) > 28


def test_probe_through_a_pty(pico, tmp_path):
    report, statuses = run_with_statuses(pico(), tmp_path, "probe", "PORT", "--seconds", 0.3)
    assert (report["width"], report["height"], statuses) == (64, 32, {Status.OK})


@pytest.mark.parametrize("resets", [0, 1])
def test_play_lights_the_panel_through_a_pty(pico, clip, pictures, tmp_path, resets):
    sign, count, resets_left = pico(), 20, [True] * resets

    def reset_early_on(_):
        if len(sign.frames) > 3 and resets_left and resets_left.pop():
            sign.reset()

    command = ["play", clip, "--to", "PORT", "--fit", "stretch", "--frames", count]
    report, statuses = run_with_statuses(sign, tmp_path, *command, each_step=reset_early_on)
    sign.run(0.1)
    assert report["targets"][0]["restarts"] >= resets
    # A busy machine can make the host time out, so the board's replies say whether it missed any.
    assert resets or statuses == {Status.OK}
    assert psnr(sign.seen(sign.frames[-1].light), pictures(sign.size, count)[-1]) > 30
