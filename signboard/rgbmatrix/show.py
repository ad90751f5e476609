"""The process that plays a program's pictures: a live source for the player."""

import logging
import queue
import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial

import numpy as np
from PIL import Image

from signboard.base.errors import InputError
from signboard.base.frames import Bytes, Frame
from signboard.base.sizes import Size
from signboard.media.cues import Cues, Run, Turn
from signboard.media.fitting import Fitter
from signboard.media.source import DEFAULT_FPS, Frames, Settings, Source, TimedPictures, filled
from signboard.panel.mappers import Panels
from signboard.panel.wiring import Layout, Wiring
from signboard.player.play import ShowPlan
from signboard.player.player import Player
from signboard.rgbmatrix.hub import Hub
from signboard.rgbmatrix.options import Arrangement
from signboard.rgbmatrix.pipe import PipedPicture, ShowTiming
from signboard.targets.setup import Setup
from signboard.views.commands import Command

# Pictures a second in real time, unless --fps says otherwise. More would only cost the processor.
LIVE_RATE = 60.0
# A film has to be written at one rate before the program's is known. A GIF can go no faster.
FILM_RATE = 50.0
# A live picture is given this share of the time that the one before it had, so that the next,
# which has to wait for its end, is seldom held up.
SHARE_OF_INTERVAL = 0.9
# A film may fall this far behind the program, before pictures are left out of it.
BACKLOG_BYTES = 1 << 27

log = logging.getLogger("signboard")


class Show:
    """Give its `plan`, `setup` and `on_ready` to `play`. It is `live` on the real clock."""

    def __init__(
        self,
        hub: Hub,
        arrangement: Arrangement,
        name: str,
        setup: Setup,
        *,
        live: bool,
        fps: float | None = None,
        frames: int | None = None,
    ) -> None:
        self._hub, self._arrangement = hub, arrangement
        self._name, self._live, refresh = name, live, setup.scan.refresh
        most_rate = fps or (LIVE_RATE if live else max(refresh, LIVE_RATE))
        self._timing = ShowTiming(refresh, most_rate, frames)
        self._player: Player | None = None
        self.setup = replace(setup, wiring=_with_programs_panels(setup.wiring, self._arrangement))
        self.plan = ShowPlan(
            self._open, default_size=self._arrangement.size, film_rate=fps or FILM_RATE
        )

    def on_ready(self, player: Player, size: Size) -> None:
        self._player = player
        if self._live:
            self._hub.begin(self._timing)

    def _open(self, size: Size) -> list[Source]:
        if size != self._arrangement.size:
            drawn = self._arrangement.size
            log.warning("the program draws %dx%d, which is fitted to %dx%d", *drawn, *size)
        newest = partial(self._newest, size)

        def cues(run: Run) -> Cues:
            """Each picture has a turn of its own, or a viewer's "next" would end the program."""
            for frame in newest():
                run.time = frame.time
                yield run.cue(frame.rgb, frame.duration, Turn(self._name))

        source = Source(self._name, partial(self._every, size), newest_frames=newest)
        return [replace(source, cues=cues) if self._live else source]

    def _newest(self, size: Size) -> Frames:
        """For the real clock. The first is black, since nothing opens until there is a picture."""
        shortest = 1 / self._timing.most_rate
        yield Frame(filled(size, (0, 0, 0)), 0.0, shortest)
        elapsed, before = 0.0, None
        for picture in self._hub.pictures():
            if picture.rgb:
                interval = max(picture.time - before.time if before else 0.0, shortest)
                elapsed, before = elapsed + interval, picture
                duration = min(interval, max(1 / DEFAULT_FPS, shortest))
                yield Frame(_fitted(picture, size), elapsed, SHARE_OF_INTERVAL * duration)
        if self._player:  # The program cannot exit until the show has reached its end.
            self._player.send(Command.END_INTERRUPTION)
            self._player.send(Command.RESUME)

    def _every(self, size: Size) -> TimedPictures:
        """For the virtual clock: from the first that was drawn, each for as long as it stayed."""
        self._hub.begin(self._timing)
        width, height = self._arrangement.size
        pictures = _read_ahead(self._hub.pictures(), BACKLOG_BYTES // (3 * width * height))
        shown = next(pictures)
        if not shown.rgb:
            yield filled(size, (0, 0, 0)), 1 / DEFAULT_FPS
        while shown.rgb:
            following = next(pictures)
            seconds = following.time - shown.time
            if not following.rgb:
                yield _fitted(shown, size), max(seconds, 1 / DEFAULT_FPS)
            elif seconds > 0:
                yield _fitted(shown, size), seconds
            shown = following


def _read_ahead(pictures: Iterator[PipedPicture], most: int) -> Iterator[PipedPicture]:
    backlog: queue.Queue[PipedPicture] = queue.Queue(max(most, 1))

    def read() -> None:
        for picture in pictures:
            backlog.put(picture)

    threading.Thread(target=read, daemon=True).start()
    while True:
        yield backlog.get()


def _fitted(picture: PipedPicture, size: Size) -> Bytes:
    image = Image.frombytes("RGB", picture.size, picture.rgb)
    return np.array(image if picture.size == size else _fitter(picture.size, size)(image))


@cache
def _fitter(drawn: Size, size: Size) -> Fitter:
    return Fitter(Image.new("RGB", drawn), Settings.checked(size, "contain", "black", None))


@dataclass(frozen=True, eq=False)
class _WiringBySize(Wiring):
    """The first of `choices` that makes the program's picture out of the board's LEDs."""

    choices: list[Wiring] = field(default_factory=list)  # The last is for when none does.
    drawn: Size = (0, 0)

    def picture_size(self, board_size: Size | None) -> Size | None:
        return self._chosen(board_size).picture_size(board_size)

    def layout(self, picture_size: Size, board_size: Size | None = None) -> Layout:
        return self._chosen(board_size).layout(picture_size, board_size)

    def _chosen(self, board_size: Size | None) -> Wiring:
        for wiring in self.choices if board_size else ():
            with suppress(InputError):
                if wiring.picture_size(board_size) == self.drawn:
                    return wiring
        return self.choices[-1]


def _with_programs_panels(own: Wiring, arrangement: Arrangement) -> Wiring:
    """A board's size tells whether its firmware has done the multiplexing or the mapping."""
    if own.panels != Panels() or own.ledmap is not None:
        return own
    chain, parallel, mappers = arrangement.chain, arrangement.parallel, arrangement.mappers
    choices = []
    for multiplexing in arrangement.multiplexing, 0:
        with suppress(InputError):
            choices.append(replace(own, panels=Panels(chain, parallel, multiplexing, mappers)))
    return _WiringBySize(choices=[*choices, own], drawn=arrangement.size)
