"""A file that rides out a full disk, for outputs that are written while a show runs."""

import io
import logging
import os
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, BinaryIO

from signboard.base.whole_file import whole_file

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

RETRY_SECONDS = 1.0
# An hour and a half of a line at 115200 baud, which even a small computer can spare.
MOST_WAITING = 1 << 26

log = logging.getLogger("signboard")


@contextmanager
def retrying_file(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Like `whole_file`, but open. What the disk refuses waits in memory, and is tried again.

    OSError is raised only if too much waits, or if some still does at the end.
    """
    with whole_file(path) as draft, draft.open("wb", buffering=0) as disk:
        waiting = _Waiting(disk, os.fspath(path))
        with io.BufferedWriter(waiting) as file:
            yield file
        waiting.write_out()


class _Waiting(io.RawIOBase):
    def __init__(self, disk: io.FileIO, name: str) -> None:
        self._disk, self._name = disk, name
        self._pieces: deque[tuple[int, bytes]] = deque()  # each with its place in the file
        self._waiting = self._position = self._size = 0
        self._retry_at: float | None = None  # while the disk refuses

    def writable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def write(self, data: "ReadableBuffer") -> int:
        piece = bytes(data)
        self._pieces.append((self._position, piece))
        self._waiting += len(piece)
        self._position += len(piece)
        self._size = max(self._size, self._position)
        if self._waiting > MOST_WAITING:
            self.write_out()
        elif self._retry_at is None or time.monotonic() >= self._retry_at:
            self._try_to_write_out()
        return len(piece)

    def write_out(self) -> None:
        while self._pieces:
            place, piece = self._pieces[0]
            self._disk.seek(place)
            written = self._disk.write(piece)
            self._waiting -= written
            self._pieces[0] = place + written, piece[written:]
            if written == len(piece):
                self._pieces.popleft()

    def _try_to_write_out(self) -> None:
        refused = self._retry_at is not None
        try:
            self.write_out()
        except OSError as error:
            if not refused:
                log.warning(
                    "cannot write %s: %s; it will be tried again", self._name, error.strerror
                )
            self._retry_at = time.monotonic() + RETRY_SECONDS
        else:
            if refused:
                log.info("%s is being written again, and has lost nothing", self._name)
            self._retry_at = None
