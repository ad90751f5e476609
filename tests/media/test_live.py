import functools
import http.server
import io
import os
import signal
import socket
import struct
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from itertools import count, groupby, islice
from types import SimpleNamespace

import av
import numpy as np
import pytest

from signboard import Frame, cli, read_frames
from signboard.base.errors import InputError, MissingError, StreamError
from signboard.media import decoder
from signboard.media.live import backlog, streams
from signboard.media.live.backlog import Backlog, UntimedFrame
from signboard.sources import open_source, timeline
from tests.conftest import TIMEOUT
from tests.media.makers import difference, greys, noise, pictures, refusal, write_clip


class Pipe(io.BytesIO):
    """Gives a few bytes at a time, and cannot seek."""

    def read(self, size):
        return super().read(min(size, 700))

    def seekable(self):
        return False


@pytest.fixture
def pipe_in(monkeypatch):
    def connect(content, kind=Pipe):
        stdin = SimpleNamespace(buffer=kind(content), isatty=lambda: False)
        monkeypatch.setattr(sys, "stdin", stdin)

    return connect


@pytest.fixture
def served(tmp_path):
    class Quiet(http.server.SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

    handler = functools.partial(Quiet, directory=tmp_path)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield f"127.0.0.1:{server.server_port}"
        server.shutdown()


def simulate(arrivals, asks, kind=Frame):
    """The number of the frame on show at each time in `asks`. Frames are 1/25 s apart."""
    waiting, sent, shown, last = Backlog(keep=1), 0, [], None
    before = 0.0
    for now in asks:
        while sent < len(arrivals) and arrivals[sent] <= now and not waiting.full:
            waiting.add(kind(np.zeros(1), sent / 25, 1 / 25), max(arrivals[sent], before))
            sent += 1
        last, before = waiting.take(now) or last, now
        shown.append(round(last.time * 25))
    return np.array(shown)


@pytest.mark.parametrize(
    ("kind", "rate"), [(Frame, 25), (Frame, 25.1), (Frame, 20), (UntimedFrame, 60)]
)
@pytest.mark.parametrize("start", [0, 15])
def test_delay_on_live_input_neither_grows_nor_outlasts_a_slow_start(kind, rate, start):
    asks = np.arange(start, 100, 0.13)
    delay = asks - simulate(np.arange(100 * rate) / rate, asks, kind) / rate
    assert delay[10:].max() <= 1.01 / rate


def test_live_input_catches_up_after_the_network_stalls():
    arrivals = np.arange(500) / 25
    arrivals[100:200] = 8
    asks = np.arange(0, 20, 0.1)
    assert (asks - simulate(arrivals, asks) / 25)[asks > 9.3].max() < 0.05


@pytest.mark.parametrize(
    "arrivals",
    [
        np.zeros(3000),
        np.arange(3000) / 60,
        np.arange(3000) // 150 * 6 + np.arange(3000) % 150 / 500,
    ],
    ids=["cat", "transcoder", "segments"],
)
def test_a_recording_plays_at_its_own_pace(arrivals, monkeypatch):
    monkeypatch.setattr(backlog, "MAX_FRAMES", 200)
    asks = np.arange(0, 110, 0.1)
    assert np.abs(simulate(arrivals, asks) / 25 - asks).max() < 0.15


@pytest.mark.parametrize(
    ("suffix", "codec", "layout"),
    [
        ("mkv", "ffv1", "bgr0"),
        ("nut", "rawvideo", "rgb24"),
        ("y4m", "rawvideo", "yuv420p"),
        ("ts", "libx264", "yuv420p"),
        ("h264", "libx264", "yuv420p"),
        ("flv", "flv", "yuv420p"),
        ("mjpeg", "mjpeg", "yuvj420p"),
    ],
)
def test_a_piped_container_loses_no_frame(tmp_path, pipe_in, caplog, suffix, codec, layout):
    pipe_in(write_clip(tmp_path / f"a.{suffix}", greys(40), codec, layout).read_bytes())
    frames = list(read_frames("-", None))
    assert difference([frame.rgb for frame in frames], greys(40)).max() <= 4
    assert frames[-1].time == pytest.approx(39 / 25)
    assert not caplog.records


def test_an_mp4_plays_from_a_redirected_file_and_a_piped_one_is_explained(tmp_path, pipe_in):
    mp4 = write_clip(tmp_path / "a.mp4", [noise((128, 64), n) for n in range(40)], "png", "rgb24")
    pipe_in(mp4.read_bytes(), io.BytesIO)
    assert len(pictures("-")) == 40
    pipe_in(mp4.read_bytes())
    assert "MP4" in refusal(pictures, "-")


@pytest.mark.parametrize(("name", "warnings"), [("raw:32×16", 0), ("raw:", 0), ("-", 1)])
def test_raw_rgb_arrives_exactly_and_a_guess_is_announced(pipe_in, caplog, name, warnings):
    sent = np.array([noise((32, 16), seed) for seed in range(5)])
    pipe_in(sent.tobytes())
    assert np.array_equal(pictures(name, (32, 16)), sent)
    assert len(caplog.records) == warnings


def test_raw_rgb_of_the_wrong_size_is_noticed(pipe_in, caplog):
    pipe_in(bytes(8 * 8 * 3 + 5))
    assert len(pictures("raw:8x8")) == 1
    assert "middle of a frame" in caplog.text


@pytest.mark.parametrize(("content", "cause"), [(b"", "no data"), (b"hello\n", "raw:WIDTHxHEIGHT")])
def test_a_pipe_with_no_picture_is_refused_at_the_call(pipe_in, content, cause):
    pipe_in(content)
    assert cause in refusal(read_frames, "-")


def test_standard_input_cannot_be_replayed(pipe_in):
    pipe_in(bytes(192))
    source = open_source("raw:8x8")
    assert source.live
    assert len(list(source.frames())) == 1
    assert "only once" in refusal(source.frames)


def test_newest_ends_on_the_last_frame_and_never_goes_back(pipe_in):
    pipe_in(np.array(greys(50)).tobytes())
    levels = [f.rgb[0, 0, 0] for f in open_source("raw:32x16", fps=500).frames(newest=True)]
    assert levels == sorted(levels)
    assert (levels[0], levels[-1]) == (0, 4 * 49)


def test_a_stalled_named_pipe_repeats_its_last_frame(tmp_path, require):
    require(hasattr(os, "mkfifo"), "needs named pipes")
    os.mkfifo(tmp_path / "pipe")
    with (tmp_path / "pipe").open("r+b", buffering=0) as pipe:
        pipe.write(noise((8, 8)).tobytes())
        frames = open_source(tmp_path / "pipe", (8, 8)).frames(newest=True)
        assert np.array_equal([frame.rgb for frame in islice(frames, 2)], [noise((8, 8))] * 2)
    assert len(list(frames)) <= 1


def test_a_frame_is_given_without_waiting_for_the_next(monkeypatch):
    reading, writing = os.pipe()
    with io.FileIO(reading) as pipe, io.FileIO(writing, "w") as sender:
        monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=pipe, isatty=pipe.isatty))
        sender.write(noise((8, 8)).tobytes())
        frames = read_frames("raw:8x8", None)
        assert np.array_equal(next(frames).rgb, noise((8, 8)))
        sender.close()
        assert list(frames) == []


def test_ctrl_c_ends_a_program_whose_input_has_stalled(tmp_path, require):
    require(os.name == "posix", "needs signals")
    script = (
        "import signal, signboard\nsignal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "try:\n for _ in signboard.read_frames('-'): print(flush=True)\n"
        "except KeyboardInterrupt: raise SystemExit(130)"
    )
    ends = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", script], **ends) as player:
        player.stdin.write(write_clip(tmp_path / "a.nut", greys(20)).read_bytes())
        player.stdin.flush()
        player.stdout.readline()
        player.send_signal(signal.SIGINT)
        assert (player.wait(TIMEOUT), player.stderr.read()) == (130, b"")


def test_a_url_plays_again_and_closing_it_ends_its_thread(tmp_path, served, monkeypatch):
    monkeypatch.setattr(backlog, "MAX_FRAMES", 3)
    write_clip(tmp_path / "a.mkv", greys(20))
    source = open_source(f"HTTP://{served}/a.mkv", None)
    assert np.array_equal([frame.rgb for frame in source.frames()], greys(20))
    frames = source.frames()
    next(frames)
    (reader,) = (thread for thread in threading.enumerate() if thread.name == "live input")
    frames.close()
    reader.join(TIMEOUT)
    assert not reader.is_alive()


def test_a_dead_url_is_refused_without_its_password(served, monkeypatch):
    message = refusal(read_frames, f"http://me:secret@{served}/a.mkv?key=secret")
    assert "404" in message
    assert "secret" not in message
    monkeypatch.setattr(streams, "TIMEOUT_SECONDS", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        assert "no answer in time" in refusal(read_frames, url)
    assert "refused" in refusal(read_frames, url)
    assert "did you mean 'rtsp'" in refusal(read_frames, "rtspp://127.0.0.1/a")


def test_a_camera_is_chosen_by_number_or_by_name(tmp_path, monkeypatch):
    cameras = [
        av.DeviceInfo(str(write_clip(tmp_path / f"{n}.mkv", greys(n + 2))), name, False, ["video"])
        for n, name in enumerate(["Built-in", "USB Webcam"])
    ]
    real_open = av.open
    monkeypatch.setattr(av, "enumerate_input_devices", lambda _: cameras)
    monkeypatch.setattr(av, "open", lambda name, *_, **__: real_open(name.removeprefix("video=")))
    assert [len(pictures(name)) for name in ("camera", "camera:1", "Camera:usb")] == [2, 3, 3]
    assert "camera:1 (USB Webcam)" in refusal(read_frames, "camera:7")
    cameras.clear()
    assert "no camera was found" in refusal(read_frames, "camera")


@contextmanager
def answering(*answers):
    """A web server that gives each connection the next answer; None resets it."""

    def serve():
        for answer in answers:
            with suppress(OSError), server.accept()[0] as client:
                client.recv(4096)
                if answer is None:
                    client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
                client.sendall(answer or b"")

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=serve, daemon=True).start()
        yield f"http://127.0.0.1:{server.getsockname()[1]}/live"


def response(body, share=1.0, framing="length"):
    sent = body[: int(share * len(body))]
    if framing == "close":
        return b"HTTP/1.0 200 OK\r\n\r\n" + sent
    if framing == "chunks":
        ending = b"0\r\n\r\n" * (share == 1)
        head = b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n"
        return head + b"%x\r\n%b\r\n" % (len(sent), sent) + ending
    return b"HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\n%b" % (len(body), sent)


@pytest.fixture
def broadcast(tmp_path):
    def make(suffix="mkv"):
        frames = [noise((64, 32), seed) for seed in range(60)]
        return write_clip(tmp_path / f"a.{suffix}", frames, "libx264", "yuv420p").read_bytes()

    return make


@pytest.mark.parametrize("framing", ["length", "chunks", "close"])
@pytest.mark.parametrize("kind", ["mkv", "ts", "flv", "nut"])
def test_a_stream_that_breaks_is_told_from_one_that_ends(broadcast, kind, framing):
    body = broadcast(kind)
    with answering(response(body, 1, framing)) as url:
        assert len(pictures(url)) == 60
    with answering(response(body, 0.6, framing)) as url, pytest.raises(StreamError):
        pictures(url)


def test_a_stream_that_ends_after_part_of_a_frame_broke_off(tmp_path):
    def in_slices(stream):
        stream.codec_context.options = {"slices": "2", "bf": "0"}

    frames = [noise((64, 64), seed) for seed in range(10)]
    path = write_clip(tmp_path / "a.h264", frames, "libx264", "yuv420p", prepare=in_slices)
    without_last_slice = path.read_bytes().rpartition(b"\0\0\1")[0]
    with answering(response(without_last_slice, 1, "close")) as url, pytest.raises(StreamError):
        pictures(url)


@pytest.mark.parametrize(("share", "code"), [(1, 0), (0.6, 1)])
def test_the_exit_code_tells_of_a_broken_stream(broadcast, capsys, share, code):
    with answering(response(broadcast("ts"), share)) as url, pytest.raises(SystemExit) as ending:
        cli.main(["play", url, "--to", "none", "--method", "uniform", "--size", "8x8"])
    assert ending.value.code == code
    assert ("broke off" in capsys.readouterr().err) == bool(code)


def test_a_looped_stream_reconnects_and_holds_its_picture_meanwhile(broadcast, monkeypatch, caplog):
    monkeypatch.setattr(timeline, "RETRY_SECONDS", 0.01)
    body = broadcast()
    with answering(response(body, 0.5, "chunks"), None, None, response(body, 1, "chunks")) as url:
        cues = timeline.show_frames([open_source(url)], loop=True)
        turns = [list(turn) for _, turn in islice(groupby(cues, lambda cue: cue.turn), 3)]
        assert [cue.rgb is turns[0][-1].rgb for turn in turns[1:] for cue in turn] == [True, True]
        assert len({cue.rgb.tobytes() for cue in islice(cues, 59)}) == 59
    assert len(caplog.records) == 1


def test_only_a_stream_that_may_yet_come_is_waited_for():
    absent, locked = (b"HTTP/1.1 %d No\r\n\r\n" % code for code in (404, 403))
    with answering(absent, None, locked) as url:
        for late in (True, True, False):
            with pytest.raises(InputError) as refused:
                read_frames(url)
            assert isinstance(refused.value, MissingError) == late


def test_a_protocol_that_av_lacks_gets_a_way_round(monkeypatch):
    def lacking(*_, **__):
        raise av.ProtocolNotFoundError(1, "Protocol not found")

    monkeypatch.setattr(av, "open", lacking)
    assert "ffmpeg -i URL" in refusal(read_frames, "srt://127.0.0.1:9")


class MacCamera:
    """A container that is not ready on every other read, nor ever again after `frames`."""

    def __init__(self, container, frames):
        self._container, self._packets = container, islice(container.demux(), frames)

    def __getattr__(self, name):
        return getattr(self._container, name)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._container.close()

    def demux(self, _):
        yield from islice(self._packets, 1)
        raise av.BlockingIOError(35, "Resource temporarily unavailable")


def test_a_camera_that_is_not_ready_is_asked_again_but_not_for_ever(tmp_path, monkeypatch):
    camera = MacCamera(av.open(write_clip(tmp_path / "a.mkv", greys(9))), 3)
    monkeypatch.setattr(av, "open", lambda *_, **__: camera)
    monkeypatch.setattr(decoder, "monotonic", count().__next__)
    frames = read_frames("/dev/video0", None)
    assert np.array_equal([frame.rgb for frame in islice(frames, 3)], greys(3))
    with pytest.raises(StreamError):
        next(frames)
