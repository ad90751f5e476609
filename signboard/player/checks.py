"""What is refused or warned of before a show starts."""

import logging
import math
from collections.abc import Callable, Sequence
from pathlib import Path

from signboard.base.errors import InputError
from signboard.base.sizes import Size, bytes_a_second
from signboard.panel.line import Faults
from signboard.sources import Source
from signboard.targets.setup import Setup

# From this many pixels on, a frame takes seconds to encode.
SLOW_PIXELS = 1 << 20
# Past this many, a show is refused if the line would need over a minute for one whole picture.
ABSURD_PIXELS, ABSURD_SECONDS = 1 << 22, 60

log = logging.getLogger("signboard")


def check_show(sources: Sequence[Source], loop: bool, frames: int | None, setup: Setup) -> None:
    if len(sources) > 1 and any(source.live for source in sources):
        raise InputError("a live source plays only alone: drop the other sources")
    if loop and not all(source.repeatable for source in sources):
        raise InputError("what comes through a pipe plays only once: drop --loop")
    refuse_overwriting(setup, lambda path: any(source.reads(path) for source in sources))
    if loop or any(source.endless and not source.live for source in sources):
        warn_if_endless(setup, frames)
    if setup.emulates and setup.ahead and (setup.one_way or setup.faults.deaf_time):
        log.warning("--ahead does not apply with --one-way or --deaf-time")
    if setup.faults != Faults() and not setup.emulates:
        log.warning("faults apply only to emulated targets; for a port, give them to emulate")


def check_size_of_show(size: Size, baud: int | None) -> None:
    pixels, panel = math.prod(size), f"{size[0]}x{size[1]}"
    if pixels > ABSURD_PIXELS and (seconds := pixels / bytes_a_second(baud)) > ABSURD_SECONDS:
        raise InputError(
            f"one picture of {panel} takes {seconds / 60:.0f} minutes at {baud} baud: "
            "choose a smaller size, or --baud 0 for no limit"
        )
    if pixels > SLOW_PIXELS:
        log.warning("at %s, each frame may take seconds to encode", panel)


def refuse_overwriting(setup: Setup, is_played: Callable[[Path], bool]) -> None:
    for destination in setup.destinations:
        if (path := destination.path) and path.exists() and is_played(path):
            raise InputError(f"{destination.name} is being played: give the output another name")


def warn_if_endless(setup: Setup, frames: int | None) -> None:
    if frames is None and not setup.real_time and any(each.path for each in setup.destinations):
        log.warning(
            "this show repeats, and is written at full speed until Ctrl-C; --frames ends it"
        )
