"""Files as they are now: a sign runs for months, and its files come, change and go."""

from dataclasses import replace
from pathlib import Path

from signboard.base.errors import InputError, MissingError
from signboard.media.files import members, open_path
from signboard.media.recordings import is_recording, open_recording
from signboard.media.source import Settings, Source

Version = list[tuple[Path, int, int, int]]


def version_of(path: Path) -> Version:
    """What changes when a file, or one in a folder or pattern, is added, replaced or removed."""
    try:
        statuses = [(member, member.stat()) for member in members(path)]
    except OSError:
        return []
    return [(name, s.st_ino, s.st_mtime_ns, s.st_size) for name, s in statuses if s.st_size]


def follow_file(path: Path, settings: Settings) -> Source:
    """A file, folder or pattern, with a `current` that opens it again if it has changed.

    A large photo is thus decoded once, and not on every round.
    """
    opened: tuple[Version, Source] | None = None

    def current() -> Source:
        nonlocal opened
        version = version_of(path)
        if opened is None or opened[0] != version:
            try:
                source = (open_recording if is_recording(path) else open_path)(path, settings)
            except InputError as error:
                if version:
                    raise
                raise MissingError(error) from None
            opened = version, replace(source, files=lambda: members(path), reopen=current)
        return opened[1]

    return current()
