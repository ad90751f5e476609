"""`signboard.connect`: a program shows its own pictures on anything that `play --to` takes."""

import math
import os
from contextlib import ExitStack
from types import TracebackType
from typing import Any, Self

from PIL import Image

from signboard.base.errors import InputError, LinkError
from signboard.base.frames import TIME_TOLERANCE, Picture, as_rgb
from signboard.base.sizes import DEFAULT_BAUD, Size, check_baud, check_size
from signboard.encoder.frames import Encoding, FrameEncoder
from signboard.link.streams.stream import Offer
from signboard.media.fitting import Fitter
from signboard.media.source import DEFAULT_FPS, Settings
from signboard.panel.light import Light
from signboard.panel.wiring import Wiring, read_ledmap
from signboard.player.checks import check_size_of_show
from signboard.targets.clock import Clock
from signboard.targets.destinations import parse_destinations
from signboard.targets.group import Targets
from signboard.targets.setup import Setup


class Board:
    """What `connect` returns. Use it in a `with` block, or call `close`."""

    def __init__(self, setup: Setup) -> None:
        self._clock = Clock(setup.real_time)
        self._targets = Targets(setup, self._clock)
        self._size: Size | None = None  # The targets are started once it is known.
        self._free_at = 0.0  # when the last picture has had its time
        self._closed = False
        with ExitStack() as undo:
            if size := undo.enter_context(self._targets).connect():
                self._start(size)
            undo.pop_all()

    @property
    def size(self) -> Size | None:
        """(width, height). Where nothing tells it, it is None until the first picture does."""
        return self._size

    def show(self, rgb: Picture, duration: float | None = None) -> None:
        """Send a picture, scaled to fit if its size differs. If the line is busy, the newest wins.

        With a `duration` in seconds, the next call waits until this picture has had its time.
        """
        clock, targets, rgb = self._clock, self._targets, as_rgb(rgb).copy()
        if self._closed:
            raise LinkError("this board has been closed: connect again")
        if duration is not None and not 0 < duration < math.inf:
            raise InputError(f"expected a duration above 0 seconds, not {duration}")
        size = rgb.shape[1], rgb.shape[0]
        if not self._size:
            self._start(check_size(size))
        targets.raise_failures()
        if size != self._size:
            image = Image.fromarray(rgb)
            rgb = Fitter(image, Settings.checked(self._size, "contain", "black", None))(image)
        clock.wait_until(self._free_at)
        paced = duration or targets.setup.emulates
        on_time = paced and clock.now() <= self._free_at + 1 / DEFAULT_FPS
        offer = Offer(rgb, self._free_at if on_time else clock.now(), duration or 1 / DEFAULT_FPS)
        self._free_at = offer.end if paced else offer.time
        targets.offer([offer])
        # An emulated board has no thread, so it runs here until the picture's time is up.
        while targets.setup.emulates and not clock.stop.is_set():
            if targets.step() >= offer.end - TIME_TOLERANCE:
                break
        if clock.stop.is_set():
            self.close()
            raise LinkError("the window has been closed")

    def close(self) -> None:
        """Deliver the last picture in full, complete any file, and release the port."""
        if self._closed:
            return
        self._closed = True
        with self._targets:
            self._clock.wait_until(self._free_at)
            self._targets.finish()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        if isinstance(error, KeyboardInterrupt):  # Keep what was recorded, but wait for nothing.
            self._clock.end()
        elif error:
            self._closed = True
            self._targets.close(error)
        self.close()

    def _start(self, size: Size) -> None:
        check_size_of_show(size, self._targets.setup.baud)
        self._targets.start(size)
        self._targets.open_displays("signboard", DEFAULT_FPS)
        self._size = size
        self._clock.start()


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
        parse_destinations([target]),
        None if size is None else check_size(size),
        check_baud(baud),
        encoding,
        Wiring(serpentine, rotate, mirror, ledmap=leds),
        Light(brightness, gamma, order=color_order, current_limit=current_limit),
        one_way,
        ahead=0.0,
    )
    return Board(setup)
