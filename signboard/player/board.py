"""Any target of `play`, for programs."""

import math
import os
from contextlib import ExitStack
from types import TracebackType
from typing import Any, Self

from PIL import Image

from signboard.encoder.frames import Encoding, FrameEncoder
from signboard.errors import InputError, LinkError
from signboard.frames import Picture, as_rgb
from signboard.names import DEFAULT_BAUD, Size, check_baud, check_size
from signboard.panel.light import Light
from signboard.panel.wiring import Wiring, read_ledmap
from signboard.player.prepare import prepare
from signboard.player.setup import Setup, parse_targets
from signboard.player.stage import Stage
from signboard.sources.fitting import Fitter
from signboard.sources.source import DEFAULT_FPS, Settings


class Board:
    """What `connect` returns. Use it in a `with` block, or call `close`."""

    def __init__(self, setup: Setup) -> None:
        self._stack = ExitStack()
        self._begun = self._closed = False
        with ExitStack() as undo:
            self._stage = Stage(setup, undo.enter_context(self._stack))
            if self._stage.size:
                self._begin(self._stage.size)
            undo.pop_all()

    @property
    def size(self) -> Size | None:
        """(width, height). Where nothing tells it, it is None until the first picture does."""
        return self._stage.size

    def show(self, rgb: Picture, duration: float | None = None) -> None:
        """Send a picture, scaled to fit if its size differs. If the line is busy, the newest wins.

        With a `duration` in seconds, the next call waits until this picture has had its time.
        """
        stage, rgb = self._stage, as_rgb(rgb).copy()
        if self._closed:
            raise LinkError("this board has been closed: connect again")
        if duration is not None and not 0 < duration < math.inf:
            raise InputError(f"expected a duration above 0 seconds, not {duration}")
        if not self._begun:
            self._begin(check_size((rgb.shape[1], rgb.shape[0])))
        if (rgb.shape[1], rgb.shape[0]) != stage.size:
            image = Image.fromarray(rgb)
            rgb = Fitter(image, Settings.checked(stage.size, "contain", "black", None))(image)
        stage.clock.wait_until(stage.time)
        if stage.clock.real and stage.clock.now() > stage.time + 1 / DEFAULT_FPS:
            stage.jump_to(stage.clock.now())
        stage.show(rgb, duration or 1 / DEFAULT_FPS)
        if stage.emulation:
            stage.play_until(stage.time + (duration or 1 / DEFAULT_FPS))
        elif duration:
            stage.jump_to(stage.time + duration)

    def close(self) -> None:
        """Deliver the last picture in full, complete any file, and release the port."""
        if not self._closed:
            self._closed = True
            with self._stack:
                if self._begun:
                    self._stage.finish()
                    self._stage.complete_files()
            if self._stage.failure:
                raise self._stage.failure

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        if isinstance(error, KeyboardInterrupt):  # Keep what was recorded, but wait for nothing.
            self._stage.clock.stop.set()
        elif error:
            self._closed = True
            self._stack.__exit__(kind, error, traceback)
        self.close()

    def _begin(self, size: Size) -> None:
        prepare(self._stage.setup, size)
        self._stage.begin(size, "signboard", DEFAULT_FPS)
        self._stage.clock.set(0.0)
        self._begun = True


def connect(
    target: str | os.PathLike[str],
    baud: int | None = DEFAULT_BAUD,
    *,
    size: Size | None = None,
    method: str = "steady",
    colors: int = 256,
    dither: str | None = None,
    one_way: bool = False,
    brightness: float = 100,
    gamma: float | str | None = None,
    color_order: str = "RGB",
    current_limit: float | None = None,
    serpentine: bool = False,
    rotate: int = 0,
    mirror: str = "none",
    ledmap: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Board:
    """Open anything that `signboard play --to` takes. The keywords are that command's flags."""
    encoding = Encoding(method, colors, dither, options=options)
    FrameEncoder((1, 1), encoding)  # A wrong option should not have to wait for a handshake.
    leds = None if ledmap is None else read_ledmap(ledmap)
    setup = Setup(
        parse_targets([target]),
        None if size is None else check_size(size),
        check_baud(baud),
        encoding,
        Wiring(serpentine, rotate, mirror, ledmap=leds),
        Light(brightness, gamma, order=color_order, current_limit=current_limit),
        one_way,
    )
    return Board(setup)
