"""Standard input and named pipes: a container, or raw RGB."""

import io
import os
import re
import stat
import sys
from typing import BinaryIO, cast

from PIL import Image

from signboard.base.errors import InputError
from signboard.base.frames import Frame
from signboard.base.sizes import Size
from signboard.media.fitting import Fitter
from signboard.media.live.backlog import UntimedFrame
from signboard.media.source import Frames, Settings

HEAD_BYTES = 16
# FFmpeg's own probing finds some format or other in many a raw picture, so only these count.
_CONTAINER = re.compile(
    rb"\x1a\x45\xdf\xa3|nut/multimedia|YUV4MPEG2|FLV\x01|OggS\0|DKIF\0|\x30\x26\xb2\x75\x8e"
    rb"|RIFF.{4}(AVI |WEBP|WAVE)|.{4}(ftyp|styp|moov|moof)"
    rb"|G\x40[\0\x11][\x10-\x3f]\0|\0\0\x01[\xba\xb3]"  # MPEG transport and program streams
    rb"|\0\0\0\x01([\x27\x47\x67][BMXdnz\xf4]|\x09.\0\0|\x06\x05|[\x40\x46]\x01)"  # H.264 and H.265
    rb"|\x89PNG\r\n|\xff\xd8\xff[\xe0-\xe2\xdb\xfe][\0-\xfe]|GIF8[79]a|BM.{4}\0{4}|P[56]\s\d+\s\d"
    rb"|II\*\0|MM\0\*|--\w+\r\n",
    re.S,
)


def standard_input() -> BinaryIO:
    """Standard input without Python's buffer, whose lock a blocked thread would hold at exit."""
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError(
            "nothing is piped to standard input; try: ffmpeg -i FILE -f nut - | signboard play -"
        )
    return getattr(sys.stdin.buffer, "raw", sys.stdin.buffer)


def read_pipe(name: str, pipe: BinaryIO, raw_size: Size | None, settings: Settings) -> Frames:
    """The frames in `pipe`: raw RGB if `raw_size` is given or no container begins it."""
    head = _read_up_to(pipe, HEAD_BYTES)
    if not head:
        raise InputError(f"{name} ended with no data; check the command that writes to it")
    if _is_file(pipe):  # A redirected file, which may be an MP4 with its index at the end.
        pipe.seek(-len(head), io.SEEK_CUR)
    else:
        pipe = cast(BinaryIO, _Rejoined(head, pipe))
    if raw_size:
        return _raw_frames(name, pipe, raw_size, settings)
    if _CONTAINER.match(head):
        from signboard.media.live.streams import read_container

        return read_container(name, pipe, settings)
    if settings.size is None:
        raise InputError(f"{name} holds no known container; for raw RGB, play raw:WIDTHxHEIGHT")
    return _raw_frames(name, pipe, settings.size, settings, guessed=True)


def _raw_frames(
    name: str, pipe: BinaryIO, size: Size, settings: Settings, guessed: bool = False
) -> Frames:
    length, number = size[0] * size[1] * 3, 0
    what = f"raw RGB of {size[0]}x{size[1]}"
    advice = "if that is wrong, play raw:WIDTHxHEIGHT, or send -f nut from ffmpeg"
    fit, kind = None, Frame if settings.fps else UntimedFrame
    while len(data := _read_up_to(pipe, length)) == length:
        if guessed:
            settings.warn(f"{name} holds no known container, so it is read as {what}; {advice}")
        image = Image.frombytes("RGB", size, data)
        fit = fit or Fitter(image, settings)
        yield kind(fit(image), number / settings.rate, 1 / settings.rate)
        number += 1
    if number == 0:
        raise InputError(f"{name} holds no container, and less than one frame of {what}; {advice}")
    if data:
        settings.warn(f"{name} ended in the middle of a frame of {what}; {advice}")


def _is_file(pipe: BinaryIO) -> bool:
    """On Windows a pipe claims to be seekable too, and a seek then does nothing."""
    try:
        return stat.S_ISREG(os.fstat(pipe.fileno()).st_mode)
    except io.UnsupportedOperation:  # It lies in memory.
        return pipe.seekable()


def _read_up_to(pipe: BinaryIO, count: int) -> bytes:
    data = bytearray()
    while len(data) < count and (piece := pipe.read(count - len(data))):
        data += piece
    return bytes(data)


class _Rejoined:
    """A pipe with the bytes that were taken from its start put back."""

    def __init__(self, head: bytes, pipe: BinaryIO) -> None:
        self._head = io.BytesIO(head)
        self._pipe = pipe

    def read(self, count: int) -> bytes:
        return self._head.read(count) or self._pipe.read(count)
