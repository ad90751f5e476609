"""Saving a quantized picture with its palette."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import PurePath

from signboard.base.errors import InputError
from signboard.base.frames import IndexedFrame
from signboard.base.whole_file import whole_file

INDEXED_SUFFIXES = (".png", ".gif", ".bmp", ".tif", ".tiff")
GIF_MAX_SIDE = 0xFFFF


@contextmanager
def indexed_file(path: str) -> Iterator[Callable[[IndexedFrame], None]]:
    """Yield the function that saves. A name that cannot be written is refused before any work."""
    suffix = PurePath(path).suffix.casefold()
    if suffix not in INDEXED_SUFFIXES:
        raise InputError(
            f"cannot keep a palette in {path}: end the name in .png, .gif, .bmp or .tif"
        )
    with whole_file(path) as draft:

        def save(frame: IndexedFrame) -> None:
            if suffix == ".gif" and max(frame.indices.shape) > GIF_MAX_SIDE:
                raise InputError(f"a GIF's sides are at most {GIF_MAX_SIDE} pixels: save it as PNG")
            frame.to_image().save(draft)

        yield save
