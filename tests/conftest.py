import math
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from signboard.base import jit, progress

ROOT = Path(__file__).resolve().parent.parent
# Only keeps a failure from hanging. A busy machine with a cold cache must never reach it.
TIMEOUT = 600

os.environ["SDL_VIDEODRIVER"] = "dummy"

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def same_messages_on_any_machine():
    """Progress lines depend on the machine's speed, and the notice of compiling on its cache."""
    progress.SECONDS_A_LINE = math.inf
    jit._announce()  # It speaks once in a process.


@pytest.fixture(scope="session")
def require():
    """Skip a test whose tools or data are absent. CI sets SIGNBOARD_NO_SKIPS, and fails instead."""

    def check(present, reason):
        if not present:
            (pytest.fail if os.environ.get("SIGNBOARD_NO_SKIPS") else pytest.skip)(reason)

    return check


@pytest.fixture(scope="session")
def data(require):
    """The folder of public test pictures and clips, which is kept outside the repository."""
    folder = ROOT.parent / "shared" / "data"
    require(folder.is_dir(), "the test pictures and clips are not in ../shared/data")
    return folder
