"""Stills and animations. Pillow decodes them; the files beside this one mend what it gets wrong."""

import itertools
import math
import re
from contextlib import closing
from dataclasses import replace

import numpy as np
from PIL import Image

from signboard.base.errors import InputError
from signboard.base.frames import Bytes
from signboard.base.pixels import as_seen
from signboard.media.cropping import Box, Cropper, within
from signboard.media.fitting import REDUCING_GAP, Fitter
from signboard.media.pictures import apng, bmp, gif, heic, svg
from signboard.media.pictures.animation import Animation, ImageFrames, pillow_frames
from signboard.media.pictures.guard import MAX_MOVING_PIXELS, PictureFile, check_pixels, decoding
from signboard.media.source import Settings, Source, TimedPictures, still

# Pillow's other formats have weak signatures, or start other programs to do the decoding.
_SIGNATURES = {
    "PNG": rb"\x89PNG",
    "JPEG": rb"\xff\xd8\xff",
    "GIF": rb"GIF8[79]a",
    "BMP": rb"BM.{12}[\x0c\x10\x28\x34\x38\x40\x6c\x7c]\0\0\0",
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "WEBP": rb"RIFF.{4}WEBP",
    "AVIF": rb".{4}ftyp(avi[fs]|mif1(.{4}){1,6}?avif)",
    "HEIC": rb".{4}ftyp(hei[cxms]|mif1)",  # FFmpeg would show one tile as if it were the whole.
    "ICO": rb"\0\0\x01\0[\x01-\x20]\0",
    "PPM": rb"P[1-6]\s+[#\d]",
    "QOI": rb"qoif",
}

# Browsers show a delay this short as a tenth of a second, and animations are made to suit them.
SHORTEST_DELAY = 0.0101
BROWSER_DELAY = 0.1
# Up to this size a picture is kept whole, so that the blocks of enlarged pixel art are found.
LARGE_PIXELS = 2048 * 2048
# Trimming bars seldom enlarges a picture more times than this.
BARS_ZOOM = 4


def picture_format(head: bytes) -> str | None:
    """The format of a file that begins with `head`, if it is a picture."""
    kind = next((name for name, sign in _SIGNATURES.items() if re.match(sign, head, re.S)), None)
    return kind or ("SVG" if svg.is_svg(head) else None)


def open_picture(path: PictureFile, kind: str, settings: Settings) -> Source:
    """A still, decoded now, or an animation whose first frame has been."""
    with decoding(path, kind):
        content = _load(path, kind, settings)
    if not isinstance(content, Animation):
        return still(str(path), content)
    cropper = _surveyed(path, kind, content, settings)

    def timed_pictures() -> TimedPictures:
        fit = None
        with closing(_seen_frames(path, kind, content, settings)) as frames:
            for image, delay in frames:
                fit = fit or Fitter(image, settings, cropper)
                yield fit(image), delay

    with closing(timed_pictures()) as trial:
        first, _ = next(trial)
    if content.count == 1:
        return still(str(path), first)
    return Source(str(path), timed_pictures, content.count)


def _load(path: PictureFile, kind: str, settings: Settings) -> Bytes | Animation:
    if kind == "SVG":
        return svg.read(path, settings)
    if kind == "HEIC":
        return _fitted_still(heic.read(path), settings)
    if kind == "GIF":
        return gif.read(path)
    if kind == "BMP" and (image := bmp.read(path)):
        return _fitted_still(image, settings)
    with path.open("rb") as file, Image.open(file, formats=[kind]) as image:
        check_pixels(path, image.size)
        # The other frames of a JPEG, TIFF or icon are previews, depth maps and pages.
        count = getattr(image, "n_frames", 1) if kind in ("PNG", "WEBP", "AVIF") else 1
        if count == 1:
            return _fitted_still(image, settings)
        check_pixels(path, image.size, MAX_MOVING_PIXELS)
        if kind == "PNG":
            count -= bool(image.info.get("default_image"))
            return Animation(count, lambda: apng.frames(path))
        return Animation(count, lambda: pillow_frames(path, kind))


def _fitted_still(image: Image.Image, settings: Settings) -> Bytes:
    """`image` upright and in RGB, reduced on the way if it is far larger than the panel."""
    crop, full = settings.crop, image.size
    least = REDUCING_GAP * max(settings.size) if settings.size else max(full)
    if crop:  # The part that is kept needs those pixels.
        least *= BARS_ZOOM if crop == "auto" else math.ceil(min(full) / min(crop.size))
    # A JPEG can be decoded at an eighth of its size, which is how a vast photo fits in memory.
    image.draft(None, (least, least))
    factor = min(image.size) // least if math.prod(image.size) > LARGE_PIXELS else 1
    seen = as_seen(image, settings.background, max(1, factor))
    if isinstance(crop, Box):
        full = full if (full[0] > full[1]) == (seen.width > seen.height) else (full[1], full[0])
        settings = replace(settings, crop=within(crop, full, settings.warn).scaled(full, seen.size))
    return Fitter(seen, settings)(seen)


def _surveyed(path: PictureFile, kind: str, animation: Animation, settings: Settings) -> Cropper:
    cropper = Cropper(settings.crop, settings.warn)
    if settings.crop == "auto":
        with closing(_seen_frames(path, kind, animation, settings)) as frames:
            for image, _ in frames:
                cropper.survey(np.asarray(image))
    return cropper


def _seen_frames(
    path: PictureFile, kind: str, animation: Animation, settings: Settings
) -> ImageFrames:
    """At least one frame, in RGB; then up to the end, or with a warning up to the damage."""
    with closing(animation.frames()) as frames:
        for number in itertools.count():
            try:
                with decoding(path, kind):
                    image, delay = next(frames, (None, 0.0))
                    if image is None:
                        if number == 0:
                            raise EOFError("it has no frames")
                        return
                    image = as_seen(image, settings.background)
            except InputError:
                if number == 0:
                    raise
                settings.warn(f"{path} is damaged or cut short; it ends after frame {number}")
                return
            yield image, delay if delay > SHORTEST_DELAY else BROWSER_DELAY
