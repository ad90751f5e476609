"""What a front end can ask of a show: a window, a page or a program."""

from enum import Enum, auto
from typing import NamedTuple

from signboard.sources import Source


class Command(Enum):
    QUIT = auto()
    PAUSE = auto()
    RESUME = auto()
    TOGGLE_PAUSE = auto()
    STEP = auto()  # play on for a moment, and pause
    NEXT = auto()  # on to the next source or playlist item; ends an interruption
    END_INTERRUPTION = auto()
    REFRESH = auto()  # A playlist or its values have changed: take back the frames that did.
    NEXT_METHOD = auto()  # These three concern only the emulated panel.
    PREVIOUS_METHOD = auto()
    NEXT_LATCH = auto()


class SetBrightness(NamedTuple):
    percent: float


class Interrupt(NamedTuple):
    """Repeat `source` in place of the show, which then goes on from where it was."""

    source: Source
    seconds: float | None = None  # None: until it is ended or replaced


Control = Command | SetBrightness | Interrupt
