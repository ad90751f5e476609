"""The panel as a picture or a film. Films are written as they go, so memory stays level."""

import math
import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
from PIL import GifImagePlugin, Image

from signboard.base.choices import STYLES, choose
from signboard.base.errors import InputError
from signboard.base.frames import Bytes, Flags, IndexedFrame
from signboard.base.retrying_file import retrying_file
from signboard.base.sizes import Size
from signboard.base.whole_file import whole_file
from signboard.quantizers import quantize
from signboard.views.leds import LARGEST_SCALE, draw_leds, pleasant_scale

Add = Callable[[Bytes], None]

# Without a scale, a panel is drawn about this large. A GIF compresses badly, so it is smaller.
ROOM = {".png": (1280, 960), ".mp4": (1280, 960), ".gif": (640, 480)}
# The longest side that H.264 encoders and players take.
LONGEST_SIDE = 8192
# A GIF counts time in hundredths of a second. Browsers play a delay of 1 as if it were 10.
GIF_TICKS = 100
GIF_DELAYS = range(2, 1 << 16)
GIF_COLORS = 256
# H.264's quality scale. At this, the gaps between LEDs stay clean.
MP4_QUALITY = "18"
# The code of BT.709 in all three of a film's colour tags, and that of the limited range.
BT709, LIMITED_RANGE = 1, 1


class PictureFile(NamedTuple):
    add: Add


@contextmanager
def picture_file(
    path: str | os.PathLike[str], size: Size, style: str, scale: int | None, fps: float
) -> Iterator[PictureFile]:
    """Draw pictures as LEDs. A PNG keeps the last; a GIF or an MP4 takes one each 1/fps s.

    `scale` is the screen pixels to an LED: 1 gives the exact pixels, and None a pleasant size.
    """
    style, suffix = choose("style", style, STYLES), _suffix(path, tuple(ROOM))
    most = min(LONGEST_SIDE // max(size), LARGEST_SCALE)
    if scale is None:
        scale = pleasant_scale(size, ROOM[suffix])
    elif not 1 <= scale <= most:
        raise InputError(f"bad scale {scale}: expected 1 to {most} for a panel of this size")
    last, added = np.zeros((size[1], size[0], 3), np.uint8), False
    if suffix == ".png":
        with whole_file(path) as draft:
            yield PictureFile(lambda picture: np.copyto(last, picture))
            Image.fromarray(draw_leds(last, style, scale)).save(draft, "PNG")
        return
    with film(path, (size[0] * scale, size[1] * scale), fps) as add_to_film:

        def add(picture: Bytes) -> None:
            nonlocal added
            add_to_film(draw_leds(picture, style, scale))
            added = True

        yield PictureFile(add)
        if not added:  # A film of no pictures is no valid file.
            add(last)


@contextmanager
def film(path: str | os.PathLike[str], size: Size, fps: float) -> Iterator[Add]:
    """A GIF or an MP4, whole or not at all. Yields the function that adds a picture of `size`."""
    writers: dict[str, Callable[[BinaryIO, Size, float], AbstractContextManager[Add]]]
    writers = {".gif": _gif, ".mp4": _mp4}
    writer = writers[_suffix(path, tuple(writers))]
    if not 0 < fps < math.inf:
        raise InputError(f"bad frame rate {fps}: expected a number above 0")
    with retrying_file(path) as file, writer(file, size, fps) as add:
        yield add


def _suffix(path: str | os.PathLike[str], known: tuple[str, ...]) -> str:
    suffix = Path(path).suffix.casefold()
    if suffix not in known:
        raise InputError(f"cannot write {path}: its name must end in {' or '.join(known)}")
    return suffix


@contextmanager
def _gif(file: BinaryIO, size: Size, fps: float) -> Iterator[Add]:
    gif = _Gif(file, size, fps)
    yield gif.add
    gif.finish()


class _Gif:
    """Holds one picture back, until it knows how long that stays. Only what changed is written."""

    def __init__(self, file: BinaryIO, size: Size, fps: float) -> None:
        self._file, self._fps = file, fps
        self._count = self._ticks_written = 0
        self._held: Bytes | None = None
        self._written: Bytes | None = None
        header, _ = GifImagePlugin.getheader(Image.new("P", size), info={"loop": 0})
        file.writelines(header)

    def add(self, picture: Bytes) -> None:
        if self._held is None or not np.array_equal(picture, self._held):
            if self._ticks_owed >= GIF_DELAYS.start:  # Otherwise the held one is too brief to show.
                self._write(self._ticks_owed)
            self._held = picture.copy()
        self._count += 1

    def finish(self) -> None:
        self._write(max(self._ticks_owed, GIF_DELAYS.start))
        self._file.write(b";")

    @property
    def _ticks_owed(self) -> int:
        """Counted from the start, so that rounding never adds up."""
        return round(self._count * GIF_TICKS / self._fps) - self._ticks_written

    def _write(self, ticks: int) -> None:
        while ticks and self._held is not None:
            delay = min(ticks, GIF_DELAYS[-1])
            self._file.writelines(_gif_frame(self._written, self._held, delay))
            self._written, ticks = self._held, ticks - delay
            self._ticks_written += delay


def _gif_frame(old: Bytes | None, new: Bytes, delay: int) -> list[bytes]:
    """The box round every change, at least a pixel, with a palette of its own."""
    differs = np.ones(new.shape, bool) if old is None else old != new
    changed = differs[..., 0] | differs[..., 1] | differs[..., 2]
    top, bottom = _span(changed.any(axis=1))
    left, right = _span(changed.any(axis=0))
    part, changed = new[top:bottom, left:right], changed[top:bottom, left:right]
    options = {"duration": delay * 1000 // GIF_TICKS, "disposal": 1, "include_color_table": True}
    if Image.fromarray(part).getcolors(GIF_COLORS):
        indexed = quantize(part)
    else:  # It cannot be exact. Leaving unchanged pixels alone keeps them from shimmering.
        fresh = quantize(part[changed][None], colors=GIF_COLORS - 1)
        options["transparency"] = clear = len(fresh.palette)
        indexed = IndexedFrame(
            np.full(changed.shape, clear, np.uint8), np.pad(fresh.palette, ((0, 1), (0, 0)))
        )
        indexed.indices[changed] = fresh.indices[0]
    return GifImagePlugin.getdata(indexed.to_image(), (left, top), **options)


def _span(flags: Flags) -> tuple[int, int]:
    marked = np.flatnonzero(flags).tolist() or [0]
    return marked[0], marked[-1] + 1


@contextmanager
def _mp4(file: BinaryIO, size: Size, fps: float) -> Iterator[Add]:
    import av
    from av.video.reformatter import VideoReformatter

    # 4:2:0, which is what every player takes, needs even sides: an odd one gains a black line.
    width, height = (side + side % 2 for side in size)
    padded, reformatter = np.zeros((height, width, 3), np.uint8), VideoReformatter()
    rate = max(Fraction(fps).limit_denominator(1001), Fraction(1, 1001))
    with av.open(file, "w", format="mp4") as container:
        stream = container.add_stream("h264", rate, {"crf": MP4_QUALITY, "preset": "veryfast"})
        codec = stream.codec_context
        codec.width, codec.height, codec.pix_fmt = width, height, "yuv420p"
        codec.colorspace = codec.color_primaries = codec.color_trc = BT709
        codec.color_range = LIMITED_RANGE

        def add(picture: Bytes) -> None:
            padded[: size[1], : size[0]] = picture
            frame = av.VideoFrame.from_ndarray(padded, "rgb24")
            frame = reformatter.reformat(
                frame, format="yuv420p", dst_colorspace=BT709, dst_color_range=LIMITED_RANGE
            )
            container.mux(stream.encode(frame))

        yield add
        container.mux(stream.encode())
