import shlex
import shutil
import subprocess
from contextlib import ExitStack, closing
from functools import cache
from itertools import islice
from pathlib import Path

import pytest

import signboard
from firmware.extras import pico_simulator, simulator
from firmware_protocol.messages import CORRECTS_LIGHTNESS, DEAF_WHILE_SHOWING, DIMS, QUEUES
from signboard import cli
from tests.conftest import ROOT, TIMEOUT
from tests.firmware.streams import timed

SOURCES = ROOT / "firmware" / "src"
WARNINGS = ["-std=c99", "-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Werror"]
SANITIZERS = ["-O1", "-g", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]


@pytest.fixture(scope="session")
def run_c(require, tmp_path_factory):
    """Feeds pieces, perhaps with their times, to the C receiver. Gives host_receiver.c's events."""
    require(shutil.which("cc"), "there is no C compiler")
    program = tmp_path_factory.mktemp("host") / "receiver"
    files = [Path(__file__).with_name("host_receiver.c"), *SOURCES.glob("*.c")]
    subprocess.run(["cc", *WARNINGS, *SANITIZERS, "-I", SOURCES, *files, "-o", program], check=True)

    def run(pieces, width, height, max_packet=254, buffer=64, deaf=False, show=b"", **able):
        queue = able.get("queue", 0)
        capabilities = DEAF_WHILE_SHOWING * deaf | DIMS * able.get("dims", 0) | QUEUES * (queue > 0)
        capabilities |= CORRECTS_LIGHTNESS * able.get("corrects_lightness", 0)
        arguments = width, height, max_packet, buffer, capabilities, queue, len(show)
        stream = (
            (milliseconds % 2**32).to_bytes(4) + len(piece).to_bytes(4) + piece
            for milliseconds, piece in map(timed, pieces)
        )
        done = subprocess.run(
            [program, *map(str, arguments)],
            input=show + b"".join(stream),
            capture_output=True,
            env={"ASAN_OPTIONS": "detect_leaks=0"},  # It fails under ptrace, and there is no heap.
            check=False,
            timeout=TIMEOUT,
        )
        assert (done.returncode, done.stderr.decode()) == (0, "")
        lines = map(str.split, done.stdout.decode().splitlines())
        return [(event, bytes.fromhex(data)) for event, data in lines]

    return run


@pytest.fixture(scope="session")
def build(require, tmp_path_factory):
    """Builds a sketch once for each choice of settings."""
    require(simulator.toolchain_is_installed(), f"it needs Debian's {simulator.PACKAGES}")
    folder = tmp_path_factory.mktemp("firmware")
    return cache(lambda name, **settings: simulator.build(name, folder, **settings))


@pytest.fixture
def power_on(build):
    """Gives a simulated board that has just been flashed."""
    with ExitStack() as boards:
        yield lambda name, host_baud=None, **settings: boards.enter_context(
            closing(simulator.Board(build(name, **settings), host_baud))
        )


@pytest.fixture(scope="session")
def clip(data):
    """The clip that is the most work for a board."""
    return data / "video" / "bus.264"


@pytest.fixture(scope="session")
def pictures(clip):
    """Gives the first frames of the clip."""
    return lambda size, count: [
        frame.rgb for frame in islice(signboard.read_frames(clip, size, "stretch"), count)
    ]


@pytest.fixture
def stamp(tmp_path):
    """Runs `signboard firmware` with these flags, and gives the file that it wrote."""

    def run(flags, name="sign.uf2"):
        with pytest.raises(SystemExit) as ending:
            cli.main(["firmware", *shlex.split(flags), "-o", str(tmp_path / name)])
        assert ending.value.code == 0
        return (tmp_path / name).read_bytes()

    return run


@pytest.fixture
def pico(require, stamp):
    """Gives a simulated Pico that has booted from a UF2, or from what these flags stamp.

    Its panel must have seen no fault by the end of the test, unless it is `miswired`.
    """
    require(not (missing := pico_simulator.what_is_missing()), missing)
    sound = []
    with ExitStack() as boards:

        def boot(flags="", panel=None, miswired=False, **line):
            file = flags if isinstance(flags, bytes) else stamp(flags)
            board = boards.enter_context(closing(pico_simulator.Pico(file, panel, **line)))
            board.run(pico_simulator.BOOT_SECONDS)
            sound.extend([] if miswired else [board])
            return board

        yield boot
        assert [fault for board in sound for fault in board.measures()["faults"]] == []
