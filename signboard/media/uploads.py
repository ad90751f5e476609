"""What a stranger sends is read as a picture, an animation or a plain video, and as nothing else.

A playlist or some video containers can name other files and servers, and a name can be a URL or
a pattern. None of those is ever tried here.
"""

import os
from collections import deque
from contextlib import closing
from itertools import islice
from pathlib import Path

from signboard.base.errors import InputError
from signboard.media.files import HEAD_BYTES, open_file, read_head
from signboard.media.pictures import open_picture, picture_format
from signboard.media.pictures.guard import InMemory, PictureFile
from signboard.media.scrolling import scrolled
from signboard.media.source import Settings, Source

# FFmpeg's names for the containers that hold their own pictures, and name no other file.
VIDEO_FORMATS = "mov,matroska,avi,mpegts,mpeg,flv,ogg,asf,nut,ivf,yuv4mpegpipe,h264,hevc,m4v"
# A video is tried for this many frames. All of it could take longer than anybody would wait.
TRIED_FRAMES = 25


def open_upload(
    content: bytes | os.PathLike[str], settings: Settings, name: str = "the upload"
) -> Source:
    """A picture or an animation, from a file or its bytes. `name` stands for bytes in messages."""
    file: PictureFile
    if isinstance(content, bytes):
        file, head = InMemory(name, content), content[:HEAD_BYTES]
    else:
        file = Path(content)
        head = read_head(file)
    kind = picture_format(head)
    if kind is None:
        raise InputError(
            f"cannot show {file}: it is not a picture or an animation; "
            "send PNG, JPEG, GIF, WebP, AVIF, HEIC or SVG"
        )
    return scrolled(lambda settings: open_picture(file, kind, settings), settings)


def try_upload(path: Path, settings: Settings) -> str:
    """Decode a file as a show would. Returns "image" or "video"; no error gives its path."""
    is_picture = picture_format(read_head(path)) is not None
    try:
        if not is_picture:
            _check_container(path)
        with closing(open_file(path, settings).timed_pictures()) as pictures:
            deque(islice(pictures, None if is_picture else TRIED_FRAMES), maxlen=0)
    except InputError as error:
        raise InputError(str(error).replace(str(path), "the upload")) from None
    return "image" if is_picture else "video"


def _check_container(path: Path) -> None:
    from signboard.media.video import open_container

    options = {"format_whitelist": VIDEO_FORMATS, "protocol_whitelist": "file"}
    try:
        open_container(str(path), f"file:{path}", "", options).close()
    except InputError:
        raise InputError(
            f"cannot show {path}: it is not a picture or a video; send PNG, JPEG, GIF or MP4"
        ) from None
