"""What passes between a program and the process that shows its pictures.

The program sends its `Arrangement` as a line of JSON, and then pictures. The show answers with its
`ShowTiming`, likewise, once it is ready. Whatever it prints after that is for the user.
"""

import json
import struct
from collections.abc import Iterator
from typing import IO, NamedTuple

from signboard.base.sizes import Size

# A picture that stays is sent again this often, so that the show never waits long for the pipe.
REPEAT_SECONDS = 0.5

_HEADER = struct.Struct("<dHH")


class ShowTiming(NamedTuple):
    """What the program's side has to know of the show's options."""

    refresh: float  # the rate that swaps wait for
    most_rate: float  # of pictures through the pipe
    frames: int | None  # after which the program is ended


class PipedPicture(NamedTuple):
    """The last one is empty, and its time ends the one before it."""

    time: float  # from which it is on show, on the program's clock
    size: Size = (0, 0)
    rgb: bytes = b""


def write_line(pipe: IO[bytes], fields: tuple[object, ...]) -> None:
    pipe.write(json.dumps(fields).encode() + b"\n")
    pipe.flush()


def write_picture(pipe: IO[bytes], picture: PipedPicture) -> None:
    pipe.write(_HEADER.pack(picture.time, *picture.size) + picture.rgb)
    pipe.flush()


def read_pictures(pipe: IO[bytes]) -> Iterator[PipedPicture]:
    """Up to and with the empty one. A program that was killed sends none, so it is made up."""
    time = 0.0
    while len(header := pipe.read(_HEADER.size)) == _HEADER.size:
        time, width, height = _HEADER.unpack(header)
        rgb = pipe.read(3 * width * height)
        if not rgb or len(rgb) < 3 * width * height:
            break
        yield PipedPicture(time, (width, height), rgb)
    yield PipedPicture(time)
