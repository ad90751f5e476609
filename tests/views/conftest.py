import numpy as np
import pytest

from signboard.views.snapshot import Snapshot


@pytest.fixture
def noise():
    """Makes a picture of a size, with at most 200 colours. Each call gives another."""
    random = np.random.default_rng(0)

    def make(size, colors=200):
        palette = random.integers(256, size=(colors, 3), dtype=np.uint8)
        return palette[random.integers(colors, size=size[::-1])]

    return make


@pytest.fixture
def snapshot():
    def make(picture, **changes):
        usual = {
            "time": 0.0,
            "palette": np.zeros((256, 3), np.uint8),
            "entry_ages": np.full(256, np.inf),
            "fps": 25.0,
            "load": 0.5,
            "flash": 0.0,
            "method": "steady",
            "latch": "async",
            "baud": 115200,
            "paused": False,
        }
        return Snapshot(picture=picture, **usual | changes)

    return make
