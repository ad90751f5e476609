"""The outputs of the emulated panel: live views and files. Each one is a context manager."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import dataclass
from typing import NamedTuple

from firmware_protocol.recording import Chunk, Header
from signboard.base.frames import Bytes
from signboard.base.retrying_file import retrying_file
from signboard.base.sizes import Size
from signboard.views.files import picture_file
from signboard.views.snapshot import LiveView


@dataclass(frozen=True)
class Appearance:
    """How the emulated panel is drawn."""

    style: str = "glow"
    scale: int | None = None
    terminal_on_stderr: bool = False  # when stdout is kept for JSON
    still_at: float | None = None  # the show's time for a still, if not its end


class ShowInfo(NamedTuple):
    """What an output needs to know about the show."""

    title: str
    size: Size  # of the picture
    fps: float  # for films
    header: Header  # for recordings
    appearance: Appearance
    controls: bool  # whether a viewer can pause the show and change its method


class Sinks(NamedTuple):
    """Where an output takes its data. It fills in the ones that it needs."""

    view: LiveView | None = None
    chunk: Callable[[Chunk], object] | None = None  # all that is put on the line
    film: Callable[[Bytes], None] | None = None  # a picture each 1 / fps seconds
    still: Callable[[Bytes], None] | None = None  # one picture, at the end


Opened = AbstractContextManager[Sinks]


@contextmanager
def nothing(where: str, show: ShowInfo) -> Iterator[Sinks]:
    yield Sinks()


@contextmanager
def window(where: str, show: ShowInfo) -> Iterator[Sinks]:
    from signboard.views.window import Window

    with closing(Window(show.size, show.title, show.appearance.style, show.controls)) as view:
        yield Sinks(view)


@contextmanager
def terminal(where: str, show: ShowInfo) -> Iterator[Sinks]:
    from signboard.views.terminal import Terminal

    stream = sys.stderr if show.appearance.terminal_on_stderr else sys.stdout or sys.stderr
    with closing(Terminal(stream)) as view:
        yield Sinks(view)


@contextmanager
def recording(where: str, show: ShowInfo) -> Iterator[Sinks]:
    with retrying_file(where) as file:
        file.write(show.header.to_bytes())
        yield Sinks(chunk=lambda chunk: file.write(chunk.to_bytes()))


@contextmanager
def still(where: str, show: ShowInfo) -> Iterator[Sinks]:
    appearance = show.appearance
    with picture_file(where, show.size, appearance.style, appearance.scale, show.fps) as file:
        yield Sinks(still=file.add)


@contextmanager
def movie(where: str, show: ShowInfo) -> Iterator[Sinks]:
    with still(where, show) as sinks:
        yield Sinks(film=sinks.still)
