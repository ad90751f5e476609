"""The show as a list of items: to read, to jump in, and, if it is the sign's own, to change."""

import asyncio
import json
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from datetime import datetime
from http import HTTPStatus
from itertools import islice
from typing import Any

import numpy as np

from signboard.base.errors import InputError
from signboard.base.frames import Bytes
from signboard.base.sizes import Size
from signboard.media.cues import Cue
from signboard.media.source import Source
from signboard.playlist import PlayingPlaylist, PlaylistSource
from signboard.playlist.cursor import ItemTurn
from signboard.playlist.items import Item, Playlist
from signboard.playlist.template import Values
from signboard.web import limits
from signboard.web.files import ReadFile
from signboard.web.limits import RefusalError
from signboard.web.own_show import OwnShow, identity

# A preview is the fullest of this many first frames: text has scrolled in, and a fade is over.
PREVIEW_FRAMES = 75


class ShowEditor:
    """It lives on the server's event loop, but for `take`."""

    def __init__(
        self,
        own: OwnShow | None,
        values: Values,
        on_show: Callable[[], Cue | None],
        on_change: Callable[[], None],
    ) -> None:
        self._own, self._values, self._on_show, self._on_change = own, values, on_show, on_change
        self._sources: Sequence[Source] = ()
        self._editing, self._previewing = asyncio.Lock(), asyncio.Lock()

    async def open_own(self, size: Size) -> Sequence[Source]:
        assert self._own
        async with self._editing:
            self._own.resize(replace(self._own.settings, size=size))
            playlist = await asyncio.to_thread(self._own.playlist)
            self._own.delete_unused_files()
            return self.take([PlayingPlaylist(playlist).as_source()])

    def take(self, sources: Sequence[Source]) -> Sequence[Source]:
        """These are about to be played. Their templates get the sign's values."""
        for source in sources:
            if isinstance(source, PlaylistSource):
                source.playing.values = self._values
        self._sources = sources
        return sources

    def status(self) -> dict[str, Any]:
        """For the page: when its copy is outdated, and which item to mark."""
        place = self._place(self._on_show())
        return {"version": self._version, "ready": bool(self._sources), "item": place}

    async def listing(self) -> dict[str, Any]:
        if self._own:
            async with self._editing:
                await self._follow_file(self._own)
                items = self._own.written
        else:
            items = [keys for source in self._sources for keys in _written(source)]
        items = json.loads(json.dumps(items, default=str))  # TOML has dates, and JSON has not.
        return {"version": self._version, "editable": self._own is not None, "items": items}

    async def replace(self, version: int, items: Any) -> None:
        own = self._editable()
        async with self._editing:
            await self._follow_file(own)
            if version != own.version:
                raise RefusalError(
                    HTTPStatus.CONFLICT, "the show has been changed meanwhile; load it again"
                )
            self._switch_to(await asyncio.to_thread(own.replace_items, items))
            own.delete_unused_files()

    async def add_file(self, read: ReadFile, length: int | None) -> str:
        own = self._editable()
        name = await own.uploads.add(read, length, own.settings)
        asyncio.get_running_loop().call_later(limits.UNCLAIMED_SECONDS + 1, own.delete_unused_files)
        return name

    def jump(self, place: int) -> None:
        if not self._sources:
            raise InputError("the show has not begun")
        if not (playing := self._playing):
            raise InputError("only a show of one playlist can be jumped in; use Next")
        _check_place(place, playing.playlist.items)
        playing.cursor.move(playing.playlist, place, self._on_show())
        self._on_change()

    async def preview(self, place: int) -> Bytes:
        entries = [entry for source in self._sources for entry in _entries(source)]
        _check_place(place, entries)
        async with self._previewing:  # One at a time, to leave the show its processor.
            return await asyncio.to_thread(_preview, entries[place], self._values)

    @property
    def _playing(self) -> PlayingPlaylist | None:
        only = self._sources[0] if len(self._sources) == 1 else None
        return only.playing if isinstance(only, PlaylistSource) else None

    @property
    def _version(self) -> int:
        return self._own.version if self._own else 1

    def _place(self, cue: Cue | None) -> int | None:
        return cue.turn.place if self._playing and cue and isinstance(cue.turn, ItemTurn) else None

    def _editable(self) -> OwnShow:
        if not self._own:
            raise RefusalError(
                HTTPStatus.FORBIDDEN,
                "this show was given on the command line; start serve with none to edit it here",
            )
        return self._own

    async def _follow_file(self, own: OwnShow) -> None:
        if await asyncio.to_thread(own.reload):
            self._switch_to(await asyncio.to_thread(own.playlist))

    def _switch_to(self, new: Playlist) -> None:
        """The item on show plays on if it is still there. Otherwise the one in its place starts."""
        if not (playing := self._playing):
            return
        cue, old = self._on_show(), playing.playlist.written["item"]
        place, same = self._place(cue), []
        if place is not None and place < len(old):
            wanted = identity(old[place])
            same = [at for at, keys in enumerate(new.written["item"]) if identity(keys) == wanted]
        start = min(same, key=lambda at: abs(at - (place or 0)), default=place or 0)
        playing.playlist = new
        playing.cursor.move(new, start if start < len(new.items) else 0, cue, keep=bool(same))
        self._on_change()


def _written(source: Source) -> list[dict[str, Any]]:
    if isinstance(source, PlaylistSource):
        return list(source.playing.playlist.written["item"])
    return [{"file": source.name}]


def _entries(source: Source) -> Sequence[Item | Source]:
    return source.playing.playlist.items if isinstance(source, PlaylistSource) else [source]


def _check_place(place: int, items: Sequence[object]) -> None:
    if place >= len(items):
        raise RefusalError(HTTPStatus.NOT_FOUND, "the show has no such item")


def _preview(entry: Item | Source, values: Values) -> Bytes:
    def fullness(rgb: Bytes) -> float:
        return float(np.std(rgb, axis=(0, 1)).sum())

    if isinstance(entry, Item) and entry.text_with and (text := entry.text_with(values)):
        return max(map(text.at, np.linspace(0, text.seconds, PREVIEW_FRAMES)), key=fullness)
    source = entry.open(lambda: datetime.now().astimezone()) if isinstance(entry, Item) else entry
    if source.live or not source.repeatable:
        raise RefusalError(HTTPStatus.NOT_FOUND, "live input has no preview")
    with closing(source.frames()) as frames:
        return max((frame.rgb for frame in islice(frames, PREVIEW_FRAMES)), key=fullness)
