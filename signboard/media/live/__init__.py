"""Live input: pipes, cameras and stream URLs."""

import re
import weakref
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from signboard.base.choices import choose
from signboard.base.errors import InputError
from signboard.base.sizes import Size
from signboard.media.live.feed import LiveFeed
from signboard.media.live.pipe import read_pipe, standard_input
from signboard.media.pictures.guard import unreadable
from signboard.media.source import Frames, Settings, Source, TimedPictures

# A camera or a broadcast cannot wait for a slow reader, so only this many of its frames are kept:
# enough that two which arrive together are both seen.
KEPT_FRAMES = 3
_BROADCASTS = ("rtsp", "rtsps", "rtmp", "rtmps", "rtp", "srt", "udp")
SCHEMES = ("http", "https", "tcp", *_BROADCASTS)


def open_standard_input(raw_size: Size | None, settings: Settings) -> Source:
    """Whatever is piped in."""
    name, pipe = "standard input", standard_input()
    return _live(name, lambda: read_pipe(name, pipe, raw_size, settings), again=False)


def open_named_pipe(path: Path, settings: Settings) -> Source:
    """A FIFO, as a shell's `<(command)` gives."""

    def read() -> Frames:
        try:
            with path.open("rb", buffering=0) as pipe:
                yield from read_pipe(str(path), pipe, None, settings)
        except OSError as error:
            raise unreadable(path, error) from None

    return _live(str(path), read, again=False)


def open_url(url: str, settings: Settings) -> Source:
    """A network stream."""
    from signboard.media.live.streams import read_url

    scheme, _, rest = url.partition("://")
    scheme = choose("kind of URL", scheme, SCHEMES)
    url = f"{scheme}://{rest}"
    # Messages get pasted into bug reports, so they leave out passwords and keys.
    name = re.sub(r"(?<=://)[^/]*@|\?.*", "", url)
    keep = KEPT_FRAMES if scheme in _BROADCASTS else None
    return _live(name, lambda: read_url(name, url, settings), keep=keep)


def open_camera(wanted: str, settings: Settings) -> Source:
    """A camera; the first, if `wanted` is empty."""
    from signboard.media.live.streams import read_camera

    name = f"camera:{wanted or 0}"
    return _live(name, lambda: read_camera(name, wanted, settings), keep=KEPT_FRAMES)


class _Connection:
    """Opened at once, so that a dead input is reported before any output begins."""

    def __init__(self, read: Callable[[], Frames], keep: int | None) -> None:
        self._feed = LiveFeed(read, keep)
        weakref.finalize(self, self._feed.stop)  # In case it is never played.
        self._feed.wait()

    def every(self) -> TimedPictures:
        with closing(self._feed):
            yield from self._feed.every()

    def newest(self) -> Frames:
        with closing(self._feed):
            yield from self._feed.newest()


def _live(
    name: str, read: Callable[[], Frames], again: bool = True, keep: int | None = None
) -> Source:
    unplayed = [_Connection(read, keep)]

    def connection() -> _Connection:
        if not unplayed and not again:
            raise InputError(f"{name} can be played only once; name a file to loop it")
        return unplayed.pop() if unplayed else _Connection(read, keep)

    return Source(
        name,
        lambda: connection().every(),
        endless=True,
        newest_frames=lambda: connection().newest(),
        repeatable=again,
        ignored=dict.fromkeys(("scroll", "speed"), "on live input"),
    )
