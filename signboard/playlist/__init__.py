"""TOML playlists: files, text and a clock, in turn and by the hour."""

from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from signboard.base.errors import InputError
from signboard.media.cues import Cues, Run
from signboard.media.files import members
from signboard.media.reloading import Version, version_of
from signboard.media.source import Settings, Source, TimedPictures
from signboard.playlist.cursor import Cursor, ItemTurn
from signboard.playlist.items import Playlist, load_playlist
from signboard.playlist.recognize import is_playlist
from signboard.playlist.show import Round
from signboard.playlist.template import Values

__all__ = ["PlayingPlaylist", "PlaylistSource", "is_playlist", "open_playlist"]


class PlayingPlaylist:
    """A playlist as it plays. A front end may set its `values`, and move its `cursor`."""

    def __init__(self, playlist: Playlist, start: datetime | None = None) -> None:
        self.playlist, self.cursor, self._start = playlist, Cursor(), start
        self.values: Values | None = None

    def current(self, run: Run) -> Playlist:
        """The playlist for the next round."""
        return self.playlist

    def cues(self, run: Run) -> Cues:
        while True:
            if move := self.cursor.take_move():
                playlist, first, follows = move
                run.backdrop = follows.backdrop if isinstance(follows, ItemTurn) else follows
            else:
                playlist, first = self.current(run), 0
            if self.values is None and any(item.text_with for item in playlist.items):
                playlist.settings.warn(f"{playlist.name}: a template gets its values only in serve")
            values = {} if self.values is None else self.values
            yield from Round(playlist, run, self._start, self.cursor, values).cues(first)
            if (run.stored or not playlist.loop) and not self.cursor.moved:
                return

    def timed_pictures(self) -> TimedPictures:
        for cue in self.cues(Run()):
            dimmed = cue.brightness < 1
            rgb = np.rint(cue.rgb * cue.brightness).astype(np.uint8) if dimmed else cue.rgb
            yield rgb, cue.duration

    def as_source(self) -> "PlaylistSource":
        playlist = self.playlist
        return PlaylistSource(
            playlist.name,
            self.timed_pictures,
            None if playlist.loop else sum(item.frame_count for item in playlist.items),
            playlist.loop,
            cues=self.cues,
            ignored=dict.fromkeys(playlist.ignored_settings, "on any item; set it in the playlist"),
            playing=self,
        )


@dataclass(frozen=True, kw_only=True)
class PlaylistSource(Source):
    playing: PlayingPlaylist


def open_playlist(path: Path, settings: Settings, start: datetime | None = None) -> Source:
    """A playlist whose every key, font and file has been tried. `start` sets its clock."""
    file = _PlaylistFile(path, settings, start)
    return replace(file.as_source(), files=file.files)


class _PlaylistFile(PlayingPlaylist):
    """A playlist that may be edited while it plays. Only a sound one replaces the one on show."""

    def __init__(self, path: Path, settings: Settings, start: datetime | None) -> None:
        self._path, self._settings = path, settings
        self._named = [path]
        self._watched = {path: version_of(path)}  # When one changes, it is read again.
        super().__init__(load_playlist(path, settings, self._named), start)

    def files(self) -> list[Path]:
        return [file for named in self._named for file in members(named)]

    def current(self, run: Run) -> Playlist:
        if all(version_of(path) == version for path, version in self._watched.items()):
            return self.playlist
        named = [self._path]
        watched: dict[Path, Version] = {self._path: version_of(self._path)}
        try:
            self.playlist, self._named = load_playlist(self._path, self._settings, named), named
            run.recovered(self.playlist.name)
        except InputError as error:
            if watched[self._path] != self._watched[self._path]:  # Each edit gets its answer.
                run.recovered(self.playlist.name)
            run.failed(self.playlist.name, f"the playlist plays on as it was: {error}")
            watched |= {path: version_of(path) for path in named[1:]}  # One may be what it lacks.
        self._watched = watched
        return self.playlist
