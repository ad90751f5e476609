"""TOML playlists: files, text and a clock, in turn and by the hour."""

from datetime import datetime
from pathlib import Path

import numpy as np

from signboard.base.errors import InputError
from signboard.media.cues import Cues, Run
from signboard.media.files import members
from signboard.media.reloading import Version, version_of
from signboard.media.source import Settings, Source, TimedPictures
from signboard.playlist.items import Playlist, load_playlist
from signboard.playlist.recognize import is_playlist
from signboard.playlist.show import Round

__all__ = ["is_playlist", "open_playlist"]


def open_playlist(path: Path, settings: Settings, start: datetime | None = None) -> Source:
    """A playlist whose every key, font and file has been tried. `start` sets its clock."""
    file = _PlaylistFile(path, settings)

    def cues(run: Run) -> Cues:
        while True:
            playlist = file.current(run)
            yield from Round(playlist, run, start).cues()
            if run.stored or not playlist.loop:
                return

    def timed_pictures() -> TimedPictures:
        for cue in cues(Run()):
            dimmed = cue.brightness < 1
            rgb = np.rint(cue.rgb * cue.brightness).astype(np.uint8) if dimmed else cue.rgb
            yield rgb, cue.duration

    loop = file.playlist.loop
    count = None if loop else sum(item.frame_count for item in file.playlist.items)
    ignored = dict.fromkeys(file.playlist.ignored_settings, "on any item; set it in the playlist")
    return Source(
        str(path), timed_pictures, count, loop, files=file.files, cues=cues, ignored=ignored
    )


class _PlaylistFile:
    """A playlist that may be edited while it plays. Only a sound one replaces the one on show."""

    def __init__(self, path: Path, settings: Settings) -> None:
        self._path, self._settings = path, settings
        self._named = [path]
        self._watched = {path: version_of(path)}  # When one changes, it is read again.
        self.playlist = load_playlist(path, settings, self._named)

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
