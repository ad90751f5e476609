"""Play a playlist's items one after another at one frame rate, with transitions and tickers."""

import math
from collections.abc import Generator
from contextlib import closing
from datetime import UTC, datetime

from signboard.base.errors import InputError
from signboard.base.frames import Bytes
from signboard.media.cues import RETRY_SECONDS, Cue, Cues, Run, TickerTime, Turn
from signboard.media.source import Source, filled, frames_in
from signboard.playlist.items import Item, Playlist
from signboard.playlist.schedule import brightness_at


class Round:
    """Once through a playlist. `start`, if given, is the time of day at the run's first frame."""

    def __init__(self, playlist: Playlist, run: Run, start: datetime | None) -> None:
        self._playlist = playlist
        self._run = run
        self._start = start
        self._panel, self._rate = playlist.settings.panel, playlist.settings.rate
        self._by_the_clock = bool(playlist.hours) or any(item.schedule for item in playlist.items)

    def cues(self) -> Cues:
        """The items that are due. One that fails is skipped, and tried again on the next round."""
        run, before = self._run, self._run.last
        for item in self._playlist.items:
            try:
                yield from self._play(item)
            except InputError as error:
                run.failed(item.name, f"{item.name} is skipped: {error}")
        if run.last is before and (self._playlist.loop or run.idle):
            yield from self._wait()

    def _now(self) -> datetime:
        """The time of day at which the next frame is seen."""
        start = self._start
        seconds = start.timestamp() + self._run.time if start else self._run.seen_at()
        return datetime.fromtimestamp(seconds, UTC).astimezone(start.tzinfo if start else None)

    def _brightness(self, item: Item | None = None) -> float:
        """Of the next frame; 0 if the sign is off, or `item` is not due."""
        if not self._by_the_clock:
            return 1.0
        now = self._now()
        if item and item.schedule and not item.schedule.covers(now):
            return 0.0
        return brightness_at(now, self._playlist.hours)

    def _play(self, item: Item) -> Cues:
        if not (brightness := self._brightness(item)):
            return
        old, turn = self._run.backdrop, Turn(item.name, scheduled=self._by_the_clock)
        steps = frames_in(min(item.transition_seconds, item.duration or math.inf), self._rate)
        paper = filled(self._panel, item.paper)
        with closing(_resampled(item.open(self._now), self._rate, item.duration)) as pictures:
            for step, rgb in enumerate(pictures, 1):
                if len(rgb) < len(paper):
                    rgb = _on(paper, rgb)
                if old is not None and step < steps:
                    rgb = item.transition(old, rgb, step / steps)
                yield self._cue(item, rgb, turn, brightness)
                if turn.skipped or not (brightness := self._brightness(item)):
                    break
        self._run.recovered(item.name)

    def _cue(self, item: Item, backdrop: Bytes, turn: Turn, brightness: float) -> Cue:
        run, rgb = self._run, backdrop
        if item.ticker:
            fresh = TickerTime(item.ticker.pass_seconds, self._rate)
            seconds = run.tickers.setdefault(item.ticker_text, fresh).advance()
            rgb = item.ticker.over(backdrop, seconds)
        cue = run.cue(rgb, 1 / self._rate, turn, brightness, item.is_clock)
        run.backdrop = backdrop
        return cue

    def _wait(self) -> Cues:
        """Fill the time until the next attempt.

        If files have gone missing, the last picture stays. Under a schedule the sign goes dark
        instead, since that picture may be one whose time is over.
        """
        run, playlist, rgb = self._run, self._playlist, self._run.backdrop
        if rgb is None or self._by_the_clock:
            rgb = filled(self._panel, (0, 0, 0))
        if run.last is None and not any(map(self._brightness, playlist.items)):
            playlist.settings.warn(f"{playlist.name} has nothing due now, so the sign is dark")
        turn = Turn(playlist.name, scheduled=self._by_the_clock)
        for _ in range(frames_in(RETRY_SECONDS, self._rate)):
            yield run.cue(rgb, 1 / self._rate, turn, self._brightness())
        run.idle = True


def _on(paper: Bytes, rgb: Bytes) -> Bytes:
    """`rgb` at the top of `paper`."""
    whole = paper.copy()
    whole[: len(rgb)] = rgb
    return whole


def _resampled(source: Source, rate: float, duration: float | None) -> Generator[Bytes, None, None]:
    """The picture at the middle of each frame period; `source` repeats to fill a duration."""
    wanted = None if duration is None else frames_in(duration, rate)
    given, end = 0, 0.0
    while True:
        with closing(source.timed_pictures()) as timed_pictures:
            for rgb, seconds in timed_pictures:
                end += seconds
                while given == 0 or given + 0.5 < end * rate:
                    yield rgb
                    given += 1
                    if given == wanted:
                        return
        if wanted is None or not given:
            return
