"""What a stranger sends is read as a picture or an animation, and as nothing else.

A playlist or a video container can name other files and servers, and a name can be a URL or a
pattern. None of those is ever tried here.
"""

import os
from pathlib import Path

from signboard.base.errors import InputError
from signboard.media.files import HEAD_BYTES, read_head
from signboard.media.pictures import open_picture, picture_format
from signboard.media.pictures.guard import InMemory, PictureFile
from signboard.media.scrolling import scrolled
from signboard.media.source import Settings, Source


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
