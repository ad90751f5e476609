"""Limits on pictures, and the one place where a decoder's complaints become an InputError."""

import io
import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO, Literal

from PIL import Image, UnidentifiedImageError

from signboard.base.errors import InputError
from signboard.base.sizes import Size

MAX_PIXELS = 300_000_000  # Phones take photos of 200 million.
MAX_MOVING_PIXELS = 8192 * 8192  # Twice 8K video. A decoder holds several whole frames.

# Pillow's limit, the warning filters and standard error belong to the whole process.
_PROCESS_SETTINGS = threading.RLock()


@dataclass(frozen=True)
class InMemory:
    """A file's bytes, which a reader can use as it does a path."""

    name: str
    content: bytes = field(repr=False)

    def open(self, mode: Literal["rb"]) -> BinaryIO:
        return io.BytesIO(self.content)

    def __str__(self) -> str:
        return self.name


PictureFile = Path | InMemory


def check_pixels(name: object, size: Size, most: int = MAX_PIXELS) -> None:
    """Refuse a size that a header declares, before memory is spent on it."""
    width, height = size
    if width <= 0 or height <= 0:
        raise InputError(f"cannot show {name}: its size is {width}x{height}; export it again")
    if width * height > most:
        raise InputError(
            f"cannot show {name}: {width}x{height} is over the limit of "
            f"{most // 1_000_000} megapixels; scale it down"
        )


@contextmanager
def decoding(path: PictureFile, kind: str) -> Iterator[None]:
    """Run Pillow silently and under our limit in place of its own, which refuses large photos."""
    with ExitStack() as stack:
        if kind != "SVG":  # Another process draws it, and other pictures need not wait for that.
            stack.enter_context(_PROCESS_SETTINGS)
            stack.enter_context(warnings.catch_warnings(action="ignore"))
        if kind == "TIFF":
            stack.enter_context(_no_stderr())
        # An icon is decoded as it is opened, before its size can be checked.
        if kind not in ("ICO", "SVG"):
            stack.callback(setattr, Image, "MAX_IMAGE_PIXELS", Image.MAX_IMAGE_PIXELS)
            Image.MAX_IMAGE_PIXELS = None
        try:
            yield
        except InputError:
            raise
        except MemoryError:
            raise InputError(f"cannot show {path}: out of memory; scale it down") from None
        except Exception as error:  # Decoders report bad data with errors of every class.
            if isinstance(error, OSError) and error.filename:
                raise unreadable(path, error) from None
            unknown = isinstance(error, UnidentifiedImageError)
            cause = "bad header" if unknown else " ".join(str(error).split())
            raise InputError(
                f"cannot show {path}: this {kind} file is damaged or of an unsupported kind "
                f"({cause}); export it again"
            ) from None


def unreadable(path: object, error: OSError) -> InputError:
    """The error for a file or folder that the system would not open."""
    return InputError(f"cannot read {path}: {error.strerror}; check the path and its permissions")


@contextmanager
def _no_stderr() -> Iterator[None]:
    """libtiff prints its errors itself, past Python."""
    try:
        saved = os.dup(2)
    except OSError:  # A windowed program has no standard error.
        yield
        return
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
