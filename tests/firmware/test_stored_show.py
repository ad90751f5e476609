"""Shows that a board plays by itself: in the C receiver, on a simulated Pico and on an Uno."""

import json
import random
from contextlib import closing
from itertools import pairwise

import numpy as np
import pytest
from PIL import Image

from firmware.extras import simulator
from firmware.extras.virtual_host import VirtualHost
from firmware_protocol.messages import Kind, Message
from signboard.base.metrics import psnr
from signboard.firmware.show import HEADER_SIZE, LONGEST_WAIT, pack_show
from tests.firmware.light import corrected, random_picture, steps
from tests.firmware.test_sketch import LEAST_SPARE_RAM, seen

SIZE = (16, 16)
HOST_GONE = 3000


def grey(level):
    """A frame that gives entry 0 this level, which is then the first byte of the C's state."""
    return [Message(Kind.PALETTE_LIST, bytes([0, level, level, level]), ends_frame=True)]


GREYS = pack_show(SIZE, [(grey(1), 0.1)], [(grey(2), 0.05), (grey(9), 0), (grey(3), 0.2)])


def shown_greys(run_c, times, sent=None, show=GREYS, **able):
    """The level of each frame that is shown, by its time. `sent` has wire bytes, by theirs."""
    times, shown = list(times), {}
    pieces = [(time, (sent or {}).get(time, b"")) for time in times]
    for event, data in run_c(pieces, *SIZE, show=show, **able):
        if event == "show":
            shown[times[0]] = data[0]
        elif event == "state":
            times.pop(0)
    return shown


def test_the_intro_plays_once_and_the_rest_for_ever(run_c):
    expected = {0: 1, 100: 2, 150: 3, 350: 2, 400: 3, 600: 2}
    assert shown_greys(run_c, range(0, 650, 10)) == expected


def test_a_show_keeps_time_over_fractions_long_waits_and_the_timers_turn(run_c):
    thirtieths = pack_show(SIZE, [], [(grey(level), 1 / 30) for level in range(30)])
    assert list(shown_greys(run_c, range(1001), show=thirtieths).items())[-2:] == [
        (967, 29),
        (1000, 0),
    ]
    days = pack_show(SIZE, [], [(grey(1), 86_400), (grey(2), 86_400)])
    rests = range(0, 86_400_000, LONGEST_WAIT)
    times = [day * 86_400_000 + rest for day in range(52) for rest in rests]
    assert shown_greys(run_c, times, show=days) == {t: 1 + t // 86_400_000 % 2 for t in times}


def test_a_host_takes_over_until_it_has_been_silent_for_3_s(run_c):
    sent = {120: Message(Kind.START).to_wire()}
    sent |= {120 + 500 * n: grey(50)[0]._replace(sequence=n - 1).to_wire() for n in range(1, 9)}
    shown = list(shown_greys(run_c, range(0, 7300, 20), sent).items())
    host = [(time, 50) for time in range(620, 4121, 500)]
    assert shown == [(0, 1), (100, 2), (120, 0), *host, (7120, 1), (7220, 2), (7280, 3)]


def test_a_one_way_host_finds_a_board_that_has_just_been_reset(run_c):
    shown = shown_greys(run_c, range(0, 500, 20), {120: Message(Kind.EMPTY, b"", True).to_wire()})
    assert shown == {0: 1, 100: 2, 120: 0}


def test_noise_questions_and_a_session_that_is_over_leave_the_show_alone(run_c):
    noise, hello = random.Random(0).randbytes(2000) + b"\0", Message(Kind.HELLO).to_wire()
    sent = {110: noise, 160: hello, 210: Message(Kind.EMPTY, b"", True, 5).to_wire()}
    assert shown_greys(run_c, range(0, 650, 10), sent) == shown_greys(run_c, range(0, 650, 10))


def test_the_show_returns_undimmed_and_without_the_hosts_queue(run_c):
    late = Message(Kind.PALETTE_LIST | 0x08, (3050).to_bytes(3) + bytes([0, 77, 0, 0]), True)
    sent = b"".join(m.to_wire() for m in [Message(Kind.START), Message(Kind.DIM, b"\x07"), late])
    pieces = [(0, sent), (HOST_GONE, b""), (3050, b"")]
    events = run_c(pieces, *SIZE, dims=True, queue=100, show=GREYS)
    assert [data[0] for event, data in events if event == "level"] == [7, 255, 255]
    assert [data[0] for event, data in events if event == "state"] == [0, 1, 1]


def test_a_show_of_another_size_or_version_is_not_played(run_c):
    for show in (pack_show((16, 8), [], [(grey(1), 1)]), GREYS[:4] + b"\x02" + GREYS[5:]):
        assert shown_greys(run_c, range(0, 200, 50), show=show) == {}


def test_a_damaged_show_stays_within_its_bytes_and_leaves_the_board_answering(run_c):
    rng = random.Random(2)
    show = pack_show(SIZE, [(random_picture(SIZE)[0][-1:], 0.01)], [(grey(2), 0.01)] * 3)
    pieces = [(time, b"") for time in range(0, 100, 10)] + [(100, Message(Kind.HELLO).to_wire())]
    for _ in range(60):
        damaged = bytearray(show)
        places = [9, 10, 11, *range(HEADER_SIZE, len(show))]
        for place in rng.sample(places, 2):
            damaged[place] = rng.choice([0, 1, 0x80, 0xFF, damaged[place] ^ 0x80])
        assert run_c(pieces, *SIZE, show=bytes(damaged))[-2][0] == "reply"


@pytest.fixture
def animation(tmp_path, pictures):
    """A GIF of five frames of 60 ms, and its pictures."""
    path, images = tmp_path / "loop.gif", [Image.fromarray(rgb) for rgb in pictures(SIZE, 50)[::10]]
    images[0].save(path, save_all=True, append_images=images[1:], duration=60)
    with Image.open(path) as gif:
        return path, [(gif.seek(at), np.array(gif.convert("RGB")))[1] for at in range(5)]


def test_a_pico_loops_its_show_from_a_cold_start_and_after_a_host(pico, animation, capsys):
    path, wanted = animation
    sign = pico(f"--size 16x16 --show {path} --json")
    report = json.loads(capsys.readouterr().out)
    sign.run(0.9 - sign.time)
    rounds = [frame for frame in sign.frames if frame.light.any()]
    assert len(rounds) == 15  # Nothing else is ever lit, at the seam or anywhere.
    assert all(np.array_equal(a.light, b.light) for a, b in zip(rounds, rounds[5:], strict=False))
    assert [b.end - a.end for a, b in pairwise(rounds[1:])] == pytest.approx([0.06] * 13, abs=0.005)
    quality = psnr(np.array([sign.seen(frame.light) for frame in rounds[:5]]), np.array(wanted))
    assert min(report["show_psnr"], 40) - 1 < quality

    messages, picture = random_picture(SIZE)
    VirtualHost(sign).deliver([messages])
    sign.run(2.8)
    assert np.array_equal(steps(sign), corrected(picture))
    sign.frames.clear()
    sign.run(0.6)
    assert len(sign.frames) > 5
    assert all(np.array_equal(a.light, b.light) for a, b in zip(sign.frames, rounds, strict=False))


def test_a_smaller_room_gives_a_smaller_and_coarser_show(pico, stamp, clip, capsys):
    reports = []
    for kilobytes in (6, 16):
        stamp(f"--size 16x16 --fit stretch --fps 10 --show {clip} --show-limit {kilobytes} --json")
        reports.append(json.loads(capsys.readouterr().out))
        assert 0.8 < reports[-1]["show_bytes"] / (1024 * kilobytes) <= 1
    assert reports[0]["show_psnr"] + 3 < reports[1]["show_psnr"]


def test_an_uno_plays_a_header_from_program_memory(build, stamp, animation, tmp_path):
    path, wanted = animation
    stamp(f"--size 16x16 --show {path}", name="show.h")
    with closing(simulator.Board(simulator.build("uno", tmp_path))) as board:
        while board.time < 0.62:
            board.step()
        rounds = seen(board)[1:]
        assert len(rounds) == 11
        assert np.array_equal(rounds[:6], rounds[5:])
        assert psnr(rounds[:5], np.array(wanted)) > 40

        messages, picture = random_picture(SIZE)
        VirtualHost(board).deliver([messages])
        assert np.array_equal(seen(board)[-1], picture)
        board.leds.frames.clear()
        while len(board.leds.frames) < 3 and board.time < 5:
            board.step()
        assert np.array_equal(seen(board), rounds[:3])
        assert board.spare_ram >= LEAST_SPARE_RAM
