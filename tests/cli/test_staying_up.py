"""A show outlasts whatever fails around it, and says so in the end."""

import errno
import json
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import signboard
from firmware_protocol import Receiver
from firmware_protocol.receiver import queue_of
from firmware_protocol.recording import Chunk
from signboard.base import retrying_file as retrying_file
from signboard.base.errors import StreamError
from signboard.link.ports import serial_port
from signboard.media.source import drawn
from tests.cli.test_play import pixels
from tests.conftest import ROOT, TIMEOUT
from tests.link.boards import board_on, eventually, ticking
from tests.link.test_connect import PICTURE, TCP, posix, shown


class Disk:
    """Stands in for the disk under every output that is written as the show runs."""

    def __init__(self, monkeypatch, is_full):
        self.refusals, write_out = 0, retrying_file._Waiting.write_out

        def refuse(file):
            if is_full(file._name, self.refusals):
                self.refusals += 1
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            write_out(file)

        monkeypatch.setattr(retrying_file._Waiting, "write_out", refuse)
        monkeypatch.setattr(retrying_file, "RETRY_SECONDS", 0.0)


@pytest.mark.parametrize("most_waiting", [1000, 1 << 26])
@pytest.mark.parametrize("name", ["full.sbs", "full.gif", "full.mp4"])
def test_a_full_disk_fails_only_its_own_file(run, tmp_path, monkeypatch, name, most_waiting):
    Disk(monkeypatch, lambda file, _: file == name)
    monkeypatch.setattr(retrying_file, "MOST_WAITING", most_waiting)
    (tmp_path / name).write_text("older")
    result = run(f"demo --size 32x16 --frames 30 --scale 4 --to {name} --to kept.sbs")
    assert result.code == 1
    assert f"cannot write {name}: No space left" in result.err.splitlines()[-1]
    assert sorted(path.name for path in tmp_path.iterdir()) == [name, "kept.sbs"]
    assert (tmp_path / name).read_text() == "older"
    assert run("inspect kept.sbs --json").json["frames"] >= 30


@pytest.mark.parametrize("suffix", [".sbs", ".gif", ".mp4"])
def test_a_disk_that_gets_room_again_loses_nothing(run, tmp_path, monkeypatch, suffix):
    disk = Disk(monkeypatch, lambda file, refusals: file.startswith("a") and refusals < 1)
    result = run(f"demo --size 32x16 --frames 60 --scale 4 --to a{suffix} --to b{suffix}")
    assert (result.code, disk.refusals) == (0, 1)
    assert (tmp_path / f"a{suffix}").read_bytes() == (tmp_path / f"b{suffix}").read_bytes()


def test_an_endless_show_ends_when_its_only_file_has_failed(run, monkeypatch):
    Disk(monkeypatch, lambda *_: True)
    monkeypatch.setattr(retrying_file, "MOST_WAITING", 1000)
    assert run("demo --size 32x16 --loop --to a.sbs").code == 1


@posix
def test_a_blocked_port_does_not_hold_up_the_others(run, monkeypatch):
    monkeypatch.setattr(serial_port, "WRITE_TIMEOUT", 0.1)
    unread, end = os.openpty()
    blocked, receiver = f"adalight:{os.ttyname(end)}", Receiver(96, 64)
    with board_on(TCP, receiver.feed) as port:
        result = run(f"demo --frames 50 --baud 2000000 --to {blocked} --to {port} --to a.sbs")
    os.close(unread)
    os.close(end)
    assert result.code == 1
    assert f"{blocked.partition(':')[2]} is blocked" in result.err.splitlines()[-1]
    assert result.err.count("it will be tried again") == 1
    last = list(signboard.read_frames("demo:", (96, 64)))[49].rgb
    assert np.abs(shown(receiver).astype(int) - last).mean() < 5


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize(
    ("redirection", "code"), [("2>/dev/full", 0), ("2>&-", 0), (">/dev/full", 1)]
)
def test_a_log_that_cannot_be_written_does_not_end_the_show(tmp_path, redirection, code):
    line = f'unset PYTHONUNBUFFERED; exec "$0" -m signboard "$@" {redirection}'
    show = ["demo", "--size", "8x8", "--frames", "3", "--to", tmp_path / "a.sbs"]
    done = subprocess.run(["sh", "-c", line, sys.executable, *show], cwd=ROOT, check=False)
    assert (done.returncode, (tmp_path / "a.sbs").exists()) == (code, True)


@posix
def test_wait_waits_for_the_board_and_then_for_the_file(start, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = f"socket://127.0.0.1:{free.getsockname()[1]}"
    process, receiver = start(f"play late.png --wait --loop --to {port}"), Receiver(24, 16)
    assert port in process.stderr.readline()
    with board_on(port, receiver.feed):
        assert "late.png" in process.stderr.readline()
        Image.fromarray(PICTURE).save(tmp_path / "draft.png")
        (tmp_path / "draft.png").rename(tmp_path / "late.png")
        eventually(lambda: np.array_equal(shown(receiver), PICTURE))
        process.terminate()
        assert process.wait(TIMEOUT) == 0


@posix
def test_waiting_ends_cleanly_at_a_signal(start):
    process = start("play demo: --wait --to ./no-such-port")
    assert "waiting" in process.stderr.readline()
    process.terminate()
    assert process.wait(TIMEOUT) == 0


@posix
def test_ctrl_c_stops_a_board_that_has_frames_queued(start):
    receiver = Receiver(24, 16, queue=1 << 20)
    with ticking(receiver) as feed, board_on(TCP, feed) as port:
        process = start(f"play demo: --loop --json --to {port}")
        eventually(lambda: receiver.indices.any() and queue_of(receiver).seconds_ahead > 1)
        process.send_signal(signal.SIGINT)
        report = json.loads(process.communicate(timeout=TIMEOUT)[0])
        assert queue_of(receiver).seconds_ahead == 0
    assert (process.returncode, report["restarts"]) == (130, 0)


@pytest.mark.parametrize(
    ("options", "queues"), [("", True), ("--ahead 0", False), ("--method wu", False)]
)
def test_a_board_with_a_queue_is_sent_ahead_unless_told_otherwise(run, options, queues):
    receiver = Receiver(24, 16, queue=1 << 20)
    with ticking(receiver) as feed, board_on(TCP, feed) as port:
        report = run(f"play demo: --frames 10 --json --to {port} {options}").json
    assert (queue_of(receiver).applied > 0) == queues == ("late" in report)


@pytest.mark.parametrize("source", ["list.toml", "pictures", "pictures/*.png"])
def test_a_file_that_a_playlist_or_folder_plays_is_not_overwritten(run, tmp_path, source):
    (tmp_path / "pictures").mkdir()
    Image.fromarray(PICTURE).save("pictures/c.png")
    (tmp_path / "list.toml").write_text('[[item]]\nfile = "pictures/c.png"\n')
    result = run(f"play {source} --to pictures/c.png")
    assert (result.code, "is being played" in result.err) == (2, True)
    assert np.array_equal(pixels("pictures/c.png"), PICTURE)


def test_an_option_at_its_default_still_encodes_a_recording_anew(run):
    run("demo --size 64x32 --frames 5 --method fast-split --to a.sbs")
    assert run("play a.sbs --to none --json").json["flash_max"] > 0
    assert run("play a.sbs --to none --json --method steady").json["flash_max"] == 0


def test_a_recording_carries_what_was_sent_ahead(run):
    played = run("demo --size 32x16 --frames 20 --ahead 1 --to a.sbs --to a.png --json").json
    replayed = run("play a.sbs --to b.png --json").json
    assert (replayed["digest"], replayed["tearing"]) == (played["digest"], 0)
    assert np.array_equal(pixels("a.png"), pixels("b.png"))


def test_a_film_begins_with_the_first_picture_and_not_with_the_wait_for_it(run):
    run("demo --size 32x16 --frames 20 --ahead 2 --to a.gif --scale 1")
    frames = list(signboard.read_frames("a.gif"))
    assert (frames[0].rgb.any(), frames[-1].time + frames[-1].duration) == (
        True,
        pytest.approx(0.8),
    )


@pytest.mark.parametrize("target", ["b.png", "b.gif"])
def test_days_of_silence_in_a_recording_are_skipped(run, tmp_path, monkeypatch, target):
    monkeypatch.setattr("signboard.player.replay.LONGEST_WRITTEN_PAUSE", 1.0)
    run("demo --size 16x8 --frames 3 --to a.sbs")
    with (tmp_path / "a.sbs").open("ab") as file:
        file.write(
            Chunk(20 * 86400.0, signboard.Encoder(16, 8).encode(PICTURE[:8, :16])).to_bytes()
        )
    report = run(f"play a.sbs --to {target} --scale 1 --json").json
    assert (report["seconds"] > 86400) == (target == "b.png")


def test_an_absurd_size_is_refused(run):
    result = run("play demo: --size 4096x4096 --to none")
    assert (result.code, "24 minutes" in result.err) == (2, True)


def test_what_was_recorded_of_a_stream_is_kept_when_it_breaks(run, monkeypatch):
    def draw(number):
        if number == 5:
            raise StreamError("the stream broke off")
        return np.full((32, 64, 3), number, np.uint8)

    monkeypatch.setattr("signboard.sources.open_source", lambda *_, **__: drawn("a", draw, 9, 25))
    result = run("play stream --to a.sbs")
    assert (result.code, "broke off" in result.err) == (1, True)
    assert run("inspect a.sbs --json").json["frames"] == 5


def test_a_film_beside_a_board_leaves_out_the_wait_for_its_queue(run):
    with ticking(Receiver(24, 16, queue=1 << 20)) as feed, board_on(TCP, feed) as port:
        assert run(f"play demo: --frames 5 --scale 1 --to {port} --to a.gif").code == 0
    last = list(signboard.read_frames("a.gif"))[-1]
    assert last.time + last.duration < 2
