"""Play a playlist's items one after another at one frame rate, with transitions and tickers."""

import math
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from itertools import count, repeat

from signboard.base.errors import InputError
from signboard.base.frames import Bytes
from signboard.media.cues import RETRY_SECONDS, Cues, Run, TickerTime
from signboard.media.source import Source, filled, frames_in
from signboard.playlist.cursor import Cursor, ItemTurn
from signboard.playlist.items import DrawnText, Item, Playlist
from signboard.playlist.schedule import brightness_at
from signboard.playlist.template import Values


class Round:
    """Once through a playlist. `start`, if given, is the time of day at the run's first frame."""

    def __init__(
        self, playlist: Playlist, run: Run, start: datetime | None, cursor: Cursor, values: Values
    ) -> None:
        self._playlist, self._run, self._start = playlist, run, start
        self._cursor, self._values = cursor, values
        self._panel, self._rate = playlist.settings.panel, playlist.settings.rate
        self._by_the_clock = bool(playlist.hours) or any(item.schedule for item in playlist.items)
        self._templates = [item.text_with for item in playlist.items if item.text_with]

    def cues(self, first: int = 0) -> Cues:
        """The items that are due. One that fails is skipped, and tried again on the next round."""
        run, before = self._run, self._run.last
        for place, item in list(enumerate(self._playlist.items))[first:]:
            if not self._brightness(item) or (item.text_with and not item.text_with(self._values)):
                continue
            turn = ItemTurn(item.name, scheduled=self._by_the_clock, place=place)
            if not self._cursor.begin(turn):
                return
            try:
                yield from self._play(item, turn)
            except InputError as error:
                run.failed(item.name, f"{item.name} is skipped: {error}")
        if run.last is before and not first and (self._playlist.loop or run.idle):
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

    def _play(self, item: Item, turn: ItemTurn) -> Cues:
        run, old = self._run, self._run.backdrop
        steps = frames_in(min(item.transition_seconds, item.duration or math.inf), self._rate)
        paper, brightness = filled(self._panel, item.paper), self._brightness(item)

        def backdrop(rgb: Bytes, step: int) -> Bytes:
            rgb = _on(paper, rgb) if len(rgb) < len(paper) else rgb
            return rgb if old is None or step >= steps else item.transition(old, rgb, step / steps)

        def with_ticker(rgb: Bytes, seconds: float) -> Bytes:
            return item.ticker.over(rgb, seconds) if item.ticker else rgb

        def redraw(drawn: DrawnText | None, step: int, seconds: float, rgb: Bytes) -> Bytes | None:
            text = item.text_with and item.text_with(self._values)
            if not text or text is drawn:
                return text and rgb
            return with_ticker(backdrop(text.at((step - 1) / self._rate), step), seconds)

        with closing(self._pictures(item)) as pictures:
            for step, (rgb, text) in enumerate(pictures, 1):
                turn.backdrop, seconds = backdrop(rgb, step), self._advance_ticker(item)
                rgb = with_ticker(turn.backdrop, seconds)
                cue = run.cue(rgb, 1 / self._rate, turn, brightness, item.is_clock)
                run.backdrop = turn.backdrop
                if text:
                    cue = replace(cue, redraw=partial(redraw, text, step, seconds, cue.rgb))
                yield cue
                if turn.skipped or not (brightness := self._brightness(item)):
                    break
        run.recovered(item.name)

    def _pictures(self, item: Item) -> Generator[tuple[Bytes, DrawnText | None], None, None]:
        """For a template, each comes with the text that it shows."""
        if not item.text_with:
            with closing(_resampled(item.open(self._now), self._rate, item.duration)) as pictures:
                yield from zip(pictures, repeat(None))
            return
        for step in count():
            text = item.text_with(self._values)
            if not text or step >= frames_in(item.duration or text.seconds, self._rate):
                return
            yield text.at(step / self._rate), text

    def _advance_ticker(self, item: Item) -> float:
        if not item.ticker:
            return 0.0
        fresh = TickerTime(item.ticker.pass_seconds, self._rate)
        return self._run.tickers.setdefault(item.ticker_text, fresh).advance()

    def _wait(self) -> Cues:
        """Fill the time until the next attempt, or until a template's value changes.

        If files have gone missing, the last picture stays. With a schedule or a template the sign
        goes dark instead, since that picture may be out of date.
        """
        run, playlist, rgb = self._run, self._playlist, self._run.backdrop
        if rgb is None or self._by_the_clock or self._templates:
            rgb = filled(self._panel, (0, 0, 0))
        if run.last is None and not any(map(self._brightness, playlist.items)):
            playlist.settings.warn(f"{playlist.name} has nothing due now, so the sign is dark")
        turn, ready = ItemTurn(playlist.name, scheduled=self._by_the_clock), self._ready_templates()

        def redraw(rgb: Bytes) -> Bytes | None:
            return rgb if self._ready_templates() == ready else None

        if not self._cursor.begin(turn):
            return
        for _ in range(frames_in(RETRY_SECONDS, self._rate)):
            cue = run.cue(rgb, 1 / self._rate, turn, self._brightness())
            yield replace(cue, redraw=partial(redraw, cue.rgb)) if self._templates else cue
            if turn.skipped:
                break
        run.idle = True

    def _ready_templates(self) -> list[bool]:
        return [text_with(self._values) is not None for text_with in self._templates]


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
