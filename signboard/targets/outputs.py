"""The ways in which the emulated panel is shown or kept. Each opens as a context."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from typing import NamedTuple

from firmware_protocol.recording import Chunk, Header
from signboard.base.frames import Bytes
from signboard.base.retrying_file import retrying_file
from signboard.base.sizes import Size
from signboard.targets.target import Health
from signboard.views.files import picture_file
from signboard.views.snapshot import LiveView

log = logging.getLogger("signboard")


@dataclass(frozen=True)
class Look:
    """How the emulated panel is drawn."""

    style: str = "glow"
    scale: int | None = None
    terminal_on_stderr: bool = False  # when stdout is kept for JSON


class Subject(NamedTuple):
    """What an output is told of the show."""

    title: str
    size: Size  # of the picture
    fps: float  # for films
    header: Header  # for recordings
    look: Look
    controls: bool  # whether the show is ours to pause and change


class Taps(NamedTuple):
    """What an output wants to be given."""

    view: LiveView | None = None
    chunk: Callable[[Chunk], object] | None = None  # all that is put on the line
    film: Callable[[Bytes], None] | None = None  # a picture each 1 / fps seconds
    still: Callable[[Bytes], None] | None = None  # the last picture


Opened = AbstractContextManager[Taps]


@contextmanager
def nothing(where: str, subject: Subject) -> Iterator[Taps]:
    yield Taps()


@contextmanager
def window(where: str, subject: Subject) -> Iterator[Taps]:
    from signboard.views.window import Window

    with closing(Window(subject.size, subject.title, subject.look.style, subject.controls)) as view:
        yield Taps(view)


@contextmanager
def terminal(where: str, subject: Subject) -> Iterator[Taps]:
    from signboard.views.terminal import Terminal

    stream = sys.stderr if subject.look.terminal_on_stderr else sys.stdout or sys.stderr
    with closing(Terminal(stream)) as view:
        yield Taps(view)


@contextmanager
def recording(where: str, subject: Subject) -> Iterator[Taps]:
    with retrying_file(where) as file:
        file.write(subject.header.to_bytes())
        yield Taps(chunk=lambda chunk: file.write(chunk.to_bytes()))


@contextmanager
def still(where: str, subject: Subject) -> Iterator[Taps]:
    look = subject.look
    with picture_file(where, subject.size, look.style, look.scale, subject.fps) as file:
        yield Taps(still=file.add)


@contextmanager
def movie(where: str, subject: Subject) -> Iterator[Taps]:
    with still(where, subject) as taps:
        yield Taps(film=taps.still)


class Outlet:
    """One open output. If it fails, it is closed and the show goes on without it."""

    def __init__(self, name: str, opened: Opened, stack: ExitStack) -> None:
        """It closes with `stack`, and a file is kept only if that closes without an error."""
        self.health = Health(name, "playing")
        self._open = ExitStack()
        self.taps = self._open.enter_context(opened)
        stack.push(self._close)

    @contextmanager
    def guarded(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            name = self.health.name
            reason = f"cannot write {name}: {error.strerror or error}"
            self.health, self.taps = Health(name, "failed", reason), Taps()
            log.warning("%s; it is left out from here on", reason)
            with suppress(OSError):
                self._open.__exit__(type(error), error, None)

    def _close(
        self, kind: type[BaseException] | None, error: BaseException | None, _: object
    ) -> None:
        with self.guarded():
            self._open.__exit__(kind, error, None)
