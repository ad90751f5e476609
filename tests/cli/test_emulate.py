"""`emulate` in one process, and a host in another."""

import asyncio
import json
import re
import socket
import struct
import sys

import numpy as np
import pytest

import signboard
from tests.cli.test_play import pixels
from tests.conftest import TIMEOUT
from tests.quantizers.pictures import noise

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a pty and SIGTERM")


class Emulator:
    def __init__(self, start, options):
        self._process = start(f"emulate --size 32x24 --to panel.png --scale 1 --json {options}")
        announcement = next(line for line in self._process.stderr if line.startswith("Listening"))
        self.port = announcement.split()[-1]

    def report(self, stop=True):
        if stop:
            self._process.terminate()
        out, self.said = self._process.communicate(timeout=TIMEOUT)
        assert self._process.returncode == 0, self.said
        return json.loads(out)


@pytest.mark.parametrize(
    ("method", "faults"),
    [("fast-split", ""), ("steady", "--bit-errors 1e-4 --buffer 64 --deaf-time 0.005")],
)
def test_the_panel_ends_with_the_encoders_indices_and_palette(run, start, method, faults):
    emulator = Emulator(start, f"--listen pty --to wire.sbs {faults}")
    played = run(f"play demo: --frames 25 --method {method} --json --to {emulator.port}").json
    assert (played["width"], played["height"]) == (32, 24)
    assert emulator.report()["digest"] == played["digest"]
    if method == "fast-split":
        last = list(signboard.read_frames("demo:", (32, 24)))[24].rgb
        assert np.array_equal(pixels("panel.png"), signboard.quantize(last, method).to_rgb())
    assert run("inspect wire.sbs --json").json["digest"] == played["digest"]


def test_probe_reports_the_board_and_its_errors(run, start):
    emulator = Emulator(start, "--listen socket://:0 --buffer 100 --bit-errors 3e-4")
    assert emulator.port.startswith("socket://127.0.0.1:")
    report = run(f"probe {emulator.port} --seconds 1 --json").json
    assert (report["width"], report["height"], report["buffer"]) == (32, 24, 100)
    assert 0 < report["bytes_per_second"] <= 11520
    assert report["error_rate"] > 0


@pytest.mark.parametrize("protocol", ["adalight", "awa", "tpm2"])
def test_stock_serial_formats_light_the_panel(run, start, protocol):
    emulator = Emulator(start, "--listen pty --frames 1 --serpentine --to wire.sbs")
    with signboard.connect(f"{protocol}:{emulator.port}", serpentine=True) as board:
        board.show(noise(24, 32))
    emulator.report(stop=False)
    assert np.array_equal(pixels("panel.png"), noise(24, 32))
    run("play wire.sbs --serpentine --to again.png --scale 1")
    assert np.array_equal(pixels("again.png"), noise(24, 32))


def test_somebody_elses_ddp_sender_lights_the_panel(run, start):
    from ddp import ID, DDPConnection, PixelConfig

    emulator = Emulator(start, "--listen ddp://127.0.0.1:0 --frames 1")

    async def send():
        address = emulator.port.removeprefix("ddp://")
        sender = await DDPConnection.create(
            address, PixelConfig.default(), ID.DEFAULT, "127.0.0.1:0"
        )
        await sender.write(noise(24, 32).tobytes())
        await sender.close()

    asyncio.run(send())
    emulator.report(stop=False)
    assert np.array_equal(pixels("panel.png"), noise(24, 32))


@pytest.mark.parametrize("rows", [24, 10])
def test_ddp_without_push_shows_its_last_frame_and_names_a_stray_offset(run, start, rows):
    emulator = Emulator(start, "--listen ddp://127.0.0.1:0 --frames 1")
    picture = noise(24, 32)
    picture[rows:] = 0
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        sender.connect(("127.0.0.1", int(emulator.port.rpartition(":")[2])))
        for offset, rgb in (9000, b"red"), (9003, b"red"), (0, picture[:rows].tobytes()):
            sender.send(struct.pack(">4BIH", 0x40, 0, 1, 1, offset, len(rgb)) + rgb)
    emulator.report(stop=False)
    assert np.array_equal(pixels("panel.png"), picture)
    assert re.findall(r"offset \d+", emulator.said) == ["offset 9000"]
