"""What passes between a program's processes and the one that shows their pictures.

Each connection opens with a message of JSON that says what it is for:

| Opens with | Then sends | And gets |
|---|---|---|
| An `Arrangement` | Pictures | `ShowTiming`, once the show is ready |
| OWNER | `OwnerExit`, as the program's first process ends | The report, as the show ends |
| CHILD | Nothing | Nothing. It closes as the show ends |
"""

import json
import secrets
import struct
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from signboard.base.sizes import Size

OWNER, CHILD = "owner", "child"
CLOSED = (EOFError, OSError)
# After this long without a swap, other changes count as frames. After this long without either,
# time counts, at this rate, so that --frames also ends a program that only sleeps.
IDLE_SECONDS, IDLE_RATE = 2.0, 25.0

_HEADER = struct.Struct("<dQHH")
_LONGEST_FOLDER = 70  # Bytes. A socket's whole path must fit in 104.


class Connection(Protocol):
    """From `multiprocessing.connection`: a socket, or on Windows a named pipe."""

    def send_bytes(self, message: bytes, /) -> None: ...
    def recv_bytes(self) -> bytes: ...
    def close(self) -> None: ...


class ShowTiming(NamedTuple):
    """What the program's side has to know of the show's options."""

    refresh: float  # the rate that swaps wait for
    most_rate: float  # of pictures through the pipe
    frames: int | None  # after which the program is ended


class OwnerExit(NamedTuple):
    waits: bool  # for other processes that are drawing
    last_child: float  # when it last started a process, which may not have begun to draw


class PipedPicture(NamedTuple):
    """The last one is empty, and its time ends the one before it."""

    time: float  # from which it is on show, by `perf_counter`, which all processes share
    size: Size = (0, 0)
    rgb: bytes = b""
    frames: int = 0  # that its process has counted so far


def new_address() -> str:
    """Only its user can write to a named pipe, or enter a folder from `mkdtemp`."""
    if sys.platform == "win32":
        return rf"\\.\pipe\signboard-{secrets.token_hex(16)}"
    too_long = len(bytes(Path(tempfile.gettempdir()))) > _LONGEST_FOLDER
    return f"{tempfile.mkdtemp(prefix='signboard-', dir='/tmp' if too_long else None)}/show"


def remove_address(address: str) -> None:
    if sys.platform != "win32":
        with suppress(OSError):
            Path(address).unlink(missing_ok=True)
            Path(address).parent.rmdir()


def write_json(pipe: Connection, value: object) -> None:
    pipe.send_bytes(json.dumps(value).encode())


def read_json(pipe: Connection) -> Any:
    return json.loads(pipe.recv_bytes())


def write_picture(pipe: Connection, picture: PipedPicture) -> None:
    pipe.send_bytes(_HEADER.pack(picture.time, picture.frames, *picture.size) + picture.rgb)


def read_picture(pipe: Connection) -> PipedPicture:
    message = pipe.recv_bytes()
    time, frames, width, height = _HEADER.unpack_from(message)
    return PipedPicture(time, (width, height), message[_HEADER.size :], frames)
