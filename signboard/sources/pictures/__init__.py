"""Stills and animations. Pillow decodes them; the files beside this one mend what it gets wrong."""

import itertools
import math
import re
from contextlib import closing
from pathlib import Path

from PIL import Image

from signboard.errors import InputError
from signboard.sources.fitting import REDUCING_GAP, Fitter
from signboard.sources.pictures import apng, bmp, gif
from signboard.sources.pictures.animation import Animation, pillow_frames
from signboard.sources.pictures.guard import MAX_MOVING_PIXELS, check_pixels, decoding
from signboard.sources.pictures.pixels import flattened, upright
from signboard.sources.source import Settings, Shots, Source, still

# Pillow's other formats have weak signatures, or start other programs to do the decoding.
_SIGNATURES = {
    "PNG": rb"\x89PNG",
    "JPEG": rb"\xff\xd8\xff",
    "GIF": rb"GIF8[79]a",
    "BMP": rb"BM.{12}[\x0c\x10\x28\x34\x38\x40\x6c\x7c]\0\0\0",
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "WEBP": rb"RIFF.{4}WEBP",
    "AVIF": rb".{4}ftypavi[fs]",
    "ICO": rb"\0\0\x01\0[\x01-\x20]\0",
    "PPM": rb"P[1-6]\s+[#\d]",
    "QOI": rb"qoif",
}

# Browsers show a delay this short as a tenth of a second, and animations are made to suit them.
SHORTEST_DELAY = 0.0101
BROWSER_DELAY = 0.1
# Up to this size a picture is kept whole, so that the blocks of enlarged pixel art are found.
LARGE_PIXELS = 2048 * 2048


def picture_format(head: bytes) -> str | None:
    """The format of a file that begins with `head`, if it is a picture."""
    return next((name for name, sign in _SIGNATURES.items() if re.match(sign, head, re.S)), None)


def open_picture(path: Path, kind: str, settings: Settings) -> Source:
    """A still, decoded now, or an animation whose first frame has been."""
    with decoding(path, kind):
        content = _load(path, kind, settings)
    if isinstance(content, Image.Image):
        return still(str(path), Fitter(content, settings)(content))

    def shots() -> Shots:
        return _animate(path, kind, content, settings)

    with closing(shots()) as trial:
        first, _ = next(trial)
    if content.count == 1:
        return still(str(path), first)
    return Source(str(path), shots, content.count)


def _load(path: Path, kind: str, settings: Settings) -> Image.Image | Animation:
    if kind == "GIF":
        return gif.read(path)
    if kind == "BMP" and (image := bmp.read_bitfields(path)):
        return _still_image(image, settings)
    with Image.open(path, formats=[kind]) as image:
        check_pixels(path, image.size)
        # The other frames of a JPEG, TIFF or icon are previews, depth maps and pages.
        count = getattr(image, "n_frames", 1) if kind in ("PNG", "WEBP", "AVIF") else 1
        if count == 1:
            return _still_image(image, settings)
        check_pixels(path, image.size, MAX_MOVING_PIXELS)
        if kind == "PNG":
            count -= bool(image.info.get("default_image"))
            return Animation(count, lambda: apng.frames(path))
        return Animation(count, lambda: pillow_frames(path, kind))


def _still_image(image: Image.Image, settings: Settings) -> Image.Image:
    """`image` upright and in RGB, reduced on the way if it is far larger than the panel."""
    least = REDUCING_GAP * max(settings.size) if settings.size else max(image.size)
    # A JPEG can be decoded at an eighth of its size, which is how a vast photo fits in memory.
    image.draft(None, (least, least))
    factor = min(image.size) // least if math.prod(image.size) > LARGE_PIXELS else 1
    return upright(flattened(image, settings.background, max(1, factor)), image)


def _animate(path: Path, kind: str, animation: Animation, settings: Settings) -> Shots:
    fit = None
    with closing(animation.frames()) as frames:
        for number in itertools.count():
            try:
                with decoding(path, kind):
                    image, delay = next(frames, (None, 0.0))
                    if image is None:
                        if fit is None:
                            raise EOFError("it has no frames")
                        return
                    image = upright(flattened(image, settings.background), image)
            except InputError:
                if fit is None:
                    raise
                settings.warn(f"{path} is damaged or cut short; it ends after frame {number}")
                return
            fit = fit or Fitter(image, settings)
            yield fit(image), delay if delay > SHORTEST_DELAY else BROWSER_DELAY
