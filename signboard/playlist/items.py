"""From a playlist's checked keys to items that can be played."""

import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from signboard.base.errors import InputError, MissingError
from signboard.base.frames import Bytes
from signboard.builtin import open_builtin
from signboard.media.reloading import follow_file
from signboard.media.source import (
    DEFAULT_FPS,
    STILL_SECONDS,
    Settings,
    Source,
    drawn,
    filled,
    frames_in,
)
from signboard.playlist.recognize import is_playlist
from signboard.playlist.schedule import Hours, Schedule
from signboard.playlist.schema import (
    CONTENT_KEYS,
    SCHEDULE_KEYS,
    Document,
    Table,
    located,
    read_playlist,
)
from signboard.playlist.template import Template, Values
from signboard.playlist.transitions import Transition, cut
from signboard.text import open_text
from signboard.text.clock import ClockFace
from signboard.text.layout import Style, TextLayout
from signboard.text.ticker import Ticker
from signboard.text.typefaces import Typeface, open_typeface

TRANSITION_SECONDS = 0.6
LEAST_ROWS = 5  # Above a ticker. No font is legible in fewer.
_STYLE_KEYS = ("color", "font_size", "scroll", "speed", "align")
_PICTURE_KEYS = ("fit", "crop", "background", "scroll", "speed")
_LETTER_KEYS = ("color", "font_size", "align")
_NOT_FOR_KIND = {
    "file": _LETTER_KEYS,
    "text": ("fit", "crop"),
    "template": ("fit", "crop"),
    "clock": ("fit", "crop", "scroll", "speed"),
}

Now = Callable[[], datetime]
Opener = Callable[[Now], Source]


class DrawnText(NamedTuple):
    at: Callable[[float], Bytes]  # the picture, so many seconds into its turn
    seconds: float  # for it to be read once


@dataclass(frozen=True)
class Item:
    """One entry of a playlist. With no duration, it plays once through."""

    name: str
    open: Opener
    duration: float | None
    frame_count: int
    transition: Transition
    transition_seconds: float
    ticker: Ticker | None
    ticker_text: str
    paper: tuple[int, int, int]  # Fills the rows that the item leaves to the ticker.
    schedule: Schedule | None
    is_clock: bool
    text_with: Callable[[Values], DrawnText | None] | None  # for a template; None if one is missing


@dataclass(frozen=True)
class Playlist:
    """A playlist whose every key, font and file has been tried."""

    name: str
    settings: Settings
    items: list[Item]
    hours: list[Hours]
    loop: bool
    ignored_settings: list[str]  # Those of the caller's that no item follows.
    written: Table  # as in `Document`


def load_playlist(path: Path, settings: Settings, named: list[Path]) -> Playlist:
    """Read `path`. The files that it names are added to `named`, even if it is then refused."""
    document = read_playlist(path, settings.warn)
    builder = ItemBuilder(path.parent, settings, document.top, named)
    items, missing = [], []
    spans = hours_of(document, str(path))
    for number, table in enumerate(document.items, 1):
        try:
            items.append(builder.item(f"{path}, item {number}", table))
        except MissingError as error:  # Waiting for this file must not hide a later mistake.
            missing.append(error)
    if missing:
        raise missing[0]
    for key in builder.ignored_defaults:
        settings.warn(f"{path}: key {key!r} has no effect on any item; remove it")
    loop, ignored = document.top.get("loop", False), sorted(builder.ignored_settings)
    return Playlist(str(path), builder.settings, items, spans, loop, ignored, document.written)


def hours_of(document: Document, name: str) -> list[Hours]:
    return [
        Hours(_schedule(f"{name}, hours {number}", table) or Schedule(), table["brightness"])
        for number, table in enumerate(document.hours, 1)
    ]


class ItemBuilder:
    """Turns checked tables into items. Those that name one font or one ticker share it."""

    def __init__(
        self,
        folder: Path,
        settings: Settings,
        top: Table,
        named: list[Path],
        typeface: Typeface | None = None,
    ) -> None:
        """`typeface` is for the items that name no font."""
        self.ignored_defaults = list(top)
        self.ignored_settings = set(_PICTURE_KEYS)
        fps = settings.fps or top.get("fps", DEFAULT_FPS)
        self.settings = replace(settings, size=settings.panel, fps=fps)
        self._folder, self._top, self._named = folder, top, named
        self._default_typeface, self._typeface = typeface, cache(self._open_typeface)
        self._ticker = cache(lambda text, style: Ticker(text, style, self.settings))

    def item(self, name: str, own: Table) -> Item:
        table = self._top | own
        schedule = _schedule(name, table)
        settings = replace(self.settings, **_some(table, _PICTURE_KEYS))
        if "scroll" not in own and self._top.get("scroll", "none") != "none":
            settings = replace(settings, scroll="auto")  # A default meant for text spares logos.
        with located(f"{name}, key 'font'"):
            style = Style(self._typeface(table.get("font", ())), **_some(table, _STYLE_KEYS))
        with located(f"{name}, key 'ticker'"):
            ticker = self._ticker_of(table, style.typeface)
        key = next(key for key in CONTENT_KEYS if key in table)
        if ticker:
            width, height = settings.panel
            if height - ticker.rows >= LEAST_ROWS:
                settings = replace(settings, size=(width, height - ticker.rows))
            elif key != "file":  # A picture can still serve as its backdrop.
                settings.warn(
                    f"{name}: {height} rows cannot hold a {key} and a ticker; it has none"
                )
                ticker = None
        with located(f"{name}, key {key!r}"):
            opener = self._opener(key, table[key], style, settings)
            trial = opener(datetime.now)
        ignored = dict(_ignored_keys(table, key, trial))
        self._name_ignored_keys(name, own, ignored)
        heeded = _PICTURE_KEYS if key == "file" else ("background",)
        self.ignored_settings -= {*heeded} - table.keys() - ignored.keys()
        duration = table.get("duration")
        count = trial.frame_count or 0
        if duration or count == 1:
            count = frames_in(duration or STILL_SECONDS, settings.rate)
        return Item(
            name=name,
            open=opener,
            duration=duration,
            frame_count=count,
            transition=table.get("transition", cut),
            transition_seconds=table.get("transition_duration", TRANSITION_SECONDS),
            ticker=ticker,
            ticker_text=table.get("ticker", ""),
            paper=settings.background,
            schedule=schedule,
            is_clock=key == "clock",
            text_with=_follower(table[key], style, settings) if key == "template" else None,
        )

    def _name_ignored_keys(self, name: str, own: Table, ignored: dict[str, str]) -> None:
        self.ignored_defaults = [key for key in self.ignored_defaults if key in ignored]
        for key in filter(ignored.__contains__, own):
            self.settings.warn(f"{name}: key {key!r} has no effect {ignored[key]}; remove it")

    def _open_typeface(self, fonts: tuple[str, ...]) -> Typeface:
        if self._default_typeface and not fonts:
            return self._default_typeface
        paths = [self._beside(font) for font in fonts]
        try:
            return open_typeface(paths)
        except InputError as error:
            raise error if all(map(os.path.exists, paths)) else MissingError(error) from None

    def _ticker_of(self, table: Table, typeface: Typeface) -> Ticker | None:
        if not table.get("ticker", "").strip():
            return None
        color = table.get("ticker_color", Style.color)
        speed = table.get("ticker_speed", Style.speed)
        return self._ticker(table["ticker"], Style(typeface, color, speed=speed))

    def _opener(self, key: str, value: Any, style: Style, settings: Settings) -> Opener:
        """What opens an item for each round."""
        if key == "clock":
            face, count = ClockFace(value, style, settings), frames_in(STILL_SECONDS, settings.rate)
            # Drawn for the middle of its frame, a slow clock is never a whole second out.
            half = timedelta(seconds=min(1 / settings.rate, 1) / 2)
            return lambda now: drawn(key, lambda _: face.at(now() + half), count, settings.rate)
        if key == "template":  # Only a stand-in: `Item.text_with` draws it.
            sample = open_text(value.filled({}, missing="--"), style, settings, None)
            return lambda _: replace(sample, ignored={})
        if key == "text":
            text = open_text(value, style, settings, None)
            return lambda _: text
        if builtin := open_builtin(value, settings):
            return lambda _: builtin
        if "://" in value:
            raise InputError("a playlist cannot hold a stream; download it, or play it by itself")
        path = self._beside(value)
        if is_playlist(path):
            raise InputError("a playlist cannot hold a playlist; copy its items into this one")
        file = follow_file(path, settings)
        return lambda _: file.current()

    def _beside(self, written: str) -> Path:
        if re.match("[A-Za-z]:/", written) and not Path(written).is_absolute():
            raise InputError(f"{written} is on a Windows drive; give its path from the playlist")
        path = (self._folder / os.path.expanduser(written)).absolute()  # noqa: PTH111
        self._named.append(path)
        return path


def _follower(
    template: Template, style: Style, settings: Settings
) -> Callable[[Values], DrawnText | None]:
    paper = filled(settings.panel, settings.background)

    @lru_cache(maxsize=2)  # The reader and the player may be a value apart.
    def draw(text: str) -> DrawnText | None:
        try:
            # A value can be anything, and change all the time, so it gets no warnings.
            layout = TextLayout(text, settings.panel, style, lambda warning: None)
        except InputError:  # It is blank.
            return None
        if layout.travel:
            return DrawnText(partial(layout.painted, paper), layout.travel / style.speed)
        picture = layout.painted(paper, 0)
        return DrawnText(lambda seconds: picture, STILL_SECONDS)

    return lambda values: None if (text := template.filled(values)) is None else draw(text)


def _some(table: Table, keys: tuple[str, ...]) -> Table:
    return {key: table[key] for key in keys if key in table}


def _schedule(place: str, table: Table) -> Schedule | None:
    if not table.keys() & SCHEDULE_KEYS:
        return None
    with located(place):
        return Schedule.of(table.get("from"), table.get("until"), table.get("days", ()))


def _ignored_keys(table: Table, kind: str, trial: Source) -> Iterator[tuple[str, str]]:
    """The keys that could not change this item, each with the reason."""
    unsuited = dict.fromkeys(_NOT_FOR_KIND[kind], f"on a {kind}") | dict(trial.ignored)
    if table.get("scroll") == "none":
        unsuited.pop("scroll", None)
    elif kind == "file" and "speed" in unsuited and table.get("scroll", "auto") != "auto":
        unsuited.setdefault("scroll", "on a picture that fits")
    yield from unsuited.items()
    if not table.get("ticker", "").strip():
        yield from ((key, "without a ticker") for key in ("ticker_color", "ticker_speed"))
        if kind == "file":
            yield "font", "on a file without a ticker"
    if table.get("transition", cut) is cut and table.get("transition_duration"):
        yield "transition_duration", "without a transition"
