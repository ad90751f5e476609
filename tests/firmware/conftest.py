from contextlib import ExitStack, closing
from functools import cache
from itertools import islice

import pytest

import signboard
from firmware.extras import simulator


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
