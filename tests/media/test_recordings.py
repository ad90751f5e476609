"""Recordings as a source, and as `inspect` sums them up."""

import json
import random

import numpy as np
import pytest

from firmware_protocol import stock
from firmware_protocol.blocks import BlockDecoder
from firmware_protocol.messages import QUEUED, Kind, Message
from firmware_protocol.recording import Chunk, Header
from signboard import cli, read_frames
from signboard.base import progress
from signboard.media.recordings import header_of, summarize, summary
from signboard.media.recordings.blocks import CompiledBlocks
from signboard.sources import open_source
from signboard.sources.timeline import show_frames
from tests.conftest import ROOT
from tests.media.makers import BLUE, GREEN, RED, corners, noise, pictures, refusal

START = Message(Kind.START).to_wire()


@pytest.fixture
def record(tmp_path):
    def write(chunks, baud=115200, queue=0):
        parts = [Header(8, 4, baud, queue), *(Chunk(*chunk) for chunk in chunks)]
        (tmp_path / "a.sbs").write_bytes(b"".join(part.to_bytes() for part in parts))
        return tmp_path / "a.sbs"

    return write


def lit(color, due=None):
    """A frame that turns the whole panel to `color`: at once, or `due` milliseconds after START."""
    kind, when = (0, b"") if due is None else (QUEUED, due.to_bytes(3))
    return Message(Kind.PALETTE_RUN | kind, when + bytes([0, *color]), True).to_wire()


@pytest.mark.parametrize("name", ["adalight", "awa", "tpm2"])
def test_a_stock_format_is_named_and_played(record, capsys, name):
    sent = [noise((8, 4), seed) // 64 * 64 for seed in range(5)]
    wire = b"".join(getattr(stock, name)(rgb.tobytes()) for rgb in sent)
    path = record((start / 1000, wire[start : start + 40]) for start in range(0, len(wire), 40))
    assert np.array_equal(pictures(path, None), sent)
    with pytest.raises(SystemExit):
        cli.main(["inspect", str(path), "--json"])
    said = json.loads(capsys.readouterr().out)
    assert (said["format"], said["frames"]) == (name, 5)
    assert said["packets"] == {name.upper(): {"count": 5, "payload_bytes": 5 * 96}}


def test_queued_frames_show_when_they_are_due(record):
    chunks = [(1, START + lit(RED, 500) + lit(GREEN, 750)), (2, lit(BLUE, 2000))]
    path = record(chunks, queue=4096)
    frames = list(read_frames(path))
    assert corners(frames) == [RED, GREEN, BLUE]
    assert [frame.duration for frame in frames[:2]] == pytest.approx([0.25, 1.25])
    said = summarize(path)
    assert [said[key] for key in ("version", "queue", "frames", "seconds")] == [2, 4096, 3, 3]
    assert said["packets"]["QUEUED_PALETTE_RUN"]["count"] == 3


def test_frames_that_were_flushed_never_show(record):
    chunks = [(0, START + lit(RED, 100) + lit(GREEN, 900)), (0.5, Message(Kind.FLUSH).to_wire())]
    assert corners(read_frames(record(chunks, queue=4096))) == [RED]


def test_only_a_recording_with_a_queue_has_the_new_version(record):
    assert record([]).read_bytes()[8:10] == b"\0\1"
    assert record([], queue=9).read_bytes()[8:10] == b"\0\2"
    assert header_of(record([], queue=9)) == Header(8, 4, 115200, 9)


def test_a_pause_of_days_is_cut_short_only_in_a_show_that_nobody_watches(record, caplog):
    source = open_source(record([(0, lit(RED)), (20 * 86400, lit(BLUE))]))
    assert next(source.frames()).duration == 20 * 86400
    assert next(show_frames([source], seconds_until=lambda time: time)).duration == 20 * 86400
    assert [cue.time for cue in show_frames([source])] == [0, 60]
    assert "long pauses" in caplog.text


def test_dimming_is_kept(record):
    path = record([(0, Message(Kind.DIM, bytes([51])).to_wire() + lit(RED))])
    assert corners(read_frames(path)) == [(51, 0, 0)]


def test_a_baud_rate_that_no_line_has_is_refused(record):
    assert "bad baud rate 1" in refusal(read_frames, record([(0, lit(RED))], baud=1))


def test_a_long_recording_is_summed_up_alike_and_shows_progress(monkeypatch, caplog):
    path = ROOT / "tests/compatibility/version-1.sbs"
    short = summarize(path)
    assert short["packets"]["BLOCKS"]["count"] > 5
    monkeypatch.setattr(summary, "LONG_BYTES", 0)
    monkeypatch.setattr(progress, "SECONDS_A_LINE", 0)
    with caplog.at_level("INFO", "signboard"):
        assert summarize(path) == short
    assert "50 of 100" in caplog.text


@pytest.mark.parametrize("size", [(1, 1), (3, 9), (16, 12), (23, 18)])
@pytest.mark.parametrize("ones", [0.05, 0.15, 0.5, 0.8])  # Zeros make long runs, ones rare codes.
def test_the_compiled_decoder_paints_what_the_receiver_paints(size, ones):
    rng = random.Random(f"{size}{ones}")
    for _ in range(100):
        memory = bytearray(rng.randbytes(size[0] * size[1]))
        indices = np.array(memory).reshape(size[::-1])
        bits = rng.choices([1, 0], [ones, 1 - ones], k=8 * rng.randint(1, 120))
        payload = bytes(rng.choices([0, 1, 253, 90], k=2)) + np.packbits(bits).tobytes()
        BlockDecoder(memory, *size).run(payload)
        CompiledBlocks(indices).run(payload)
        assert indices.tobytes() == memory
