"""What Windows and macOS do differently, acted out here. None of it has run on those systems."""

import io
import os
import signal
import subprocess
import sys
import time
from datetime import datetime
from multiprocessing.connection import Client
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from signboard import InputError
from signboard.base import whole_file
from signboard.link.ports import listeners
from signboard.rgbmatrix import hub, pipe, process
from signboard.targets import clock
from signboard.text.time_format import TimeFormat
from tests.conftest import ROOT
from tests.link.boards import eventually
from tests.media.makers import noise, pictures

WINDOWS = SimpleNamespace(platform="win32")


def lock(monkeypatch, path, times):
    """Windows refuses to replace a file that is open."""
    replace, refusals = Path.replace, iter(range(times))

    def guarded(draft, target):
        if target == path and next(refusals, None) is not None:
            raise PermissionError(13, "Access is denied")
        return replace(draft, target)

    path.write_text("old")
    monkeypatch.setattr(Path, "replace", guarded)
    monkeypatch.setattr(whole_file, "REPLACE_DELAYS", (0, 0, 0))


def test_a_file_that_a_scanner_holds_for_a_moment_is_replaced(tmp_path, monkeypatch):
    lock(monkeypatch, tmp_path / "a.gif", times=2)
    with whole_file.whole_file(tmp_path / "a.gif") as draft:
        draft.write_text("new")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.gif": "new"}


def test_a_file_that_stays_locked_loses_neither_version(tmp_path, monkeypatch):
    lock(monkeypatch, tmp_path / "a.gif", times=99)
    with pytest.raises(InputError, match="another program") as refusal:
        with whole_file.whole_file(tmp_path / "a.gif") as draft:
            draft.write_text("new")
    kept = str(refusal.value).split()[-1]
    files = {path.name: path.read_text() for path in tmp_path.iterdir()}
    assert files == {"a.gif": "old", kept: "new"}
    assert kept.endswith(".gif")


def test_a_pipe_that_claims_to_seek_loses_no_bytes(monkeypatch):
    class WindowsPipe(io.FileIO):
        def seekable(self):
            return True

        def seek(self, *_):
            return 0

    sent = np.array([noise((8, 4), seed) for seed in range(3)])
    reading, writing = os.pipe()
    os.write(writing, sent.tobytes())
    os.close(writing)
    with WindowsPipe(reading) as pipe:
        monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=pipe, isatty=lambda: False))
        assert np.array_equal(pictures("raw:8x4", (8, 4)), sent)


def test_a_clock_asks_strftime_only_for_what_every_system_knows():
    class Strict(datetime):
        def strftime(self, pattern):
            assert pattern.isascii()
            if len(pattern) != 2 or pattern[1] in "klP":
                raise ValueError("Invalid format string")
            return super().strftime(pattern)

    written = TimeFormat("%-m月%-d日 %-I:%M%P 100%%", print).lines(Strict(2031, 3, 5, 22, 7))
    assert written == ("3月5日 10:07pm 100%",)


def test_ctrl_break_ends_a_show_between_frames(monkeypatch):
    monkeypatch.setattr(clock, "sys", WINDOWS)
    monkeypatch.setattr(signal, "SIGBREAK", signal.SIGUSR1, raising=False)
    show = clock.Clock(real=True)
    with show.stopped_by_signals():
        assert callable(signal.getsignal(signal.SIGUSR1))
        signal.raise_signal(signal.SIGUSR1)
    assert (show.stop.is_set(), show.interrupted) == (True, False)


def test_options_from_the_environment_keep_backslashes_and_lose_quotes(monkeypatch):
    monkeypatch.setattr(process, "sys", WINDOWS)
    monkeypatch.delenv("SIGNBOARD_TO", raising=False)
    monkeypatch.setenv("SIGNBOARD_OPTIONS", r'--to "C:\My films\a.gif" --to \\.\COM12')
    assert process._options_from_environment() == [
        "--to",
        r"C:\My films\a.gif",
        "--to",
        r"\\.\COM12",
    ]


def test_on_windows_a_show_has_a_named_pipe(monkeypatch):
    monkeypatch.setattr(pipe, "sys", WINDOWS)
    assert pipe.new_address().startswith("\\\\.\\pipe\\")
    assert pipe.new_address() != pipe.new_address()


def test_on_windows_a_show_outlives_an_exec_and_ends_with_the_new_process(monkeypatch):
    monkeypatch.setattr(hub, "sys", WINDOWS)
    monkeypatch.setattr(hub, "CHILD_START_SECONDS", 0)
    show = hub.Hub(address := pipe.new_address(), owner=0)
    with Client(address) as successor:
        pipe.write_json(successor, [1, 1, 1, 1, 0, ""])
        assert show.first_arrangement().size == (1, 1)
        with Client(address) as owner:
            pipe.write_json(owner, pipe.OWNER)
        eventually(lambda: show._owner_exit)
        show._check()
        pipe.write_picture(successor, pipe.PipedPicture(time.perf_counter(), (1, 1), b"abc"))
    assert {picture.rgb for picture in show.pictures()} == {b"abc", b""}
    show.close("")


def test_a_system_without_ptys_is_told_what_to_use(monkeypatch):
    monkeypatch.setattr(listeners, "sys", WINDOWS)
    with pytest.raises(InputError, match="socket://"):
        listeners.listen("pty", 115200)


@pytest.mark.parametrize("encoding", ["cp1252", "cp437"])
def test_a_name_that_the_console_cannot_encode_is_no_error(tmp_path, encoding):
    program = (
        "from signboard.cli import main; main(['text', 'hi', '--frames', '1', '--method', "
        "'uniform', '--to', 'שלום.sbs', '--to', 'none'])"
    )
    environment = os.environ | {"PYTHONIOENCODING": encoding, "PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=tmp_path, env=environment, capture_output=True
    )
    assert done.returncode == 0, done.stderr
    assert rb"\u05e9" in done.stdout
