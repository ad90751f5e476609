"""Scale a picture to the panel: smoothly, or by whole numbers if it is pixel art."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PIL import Image

from signboard.base.frames import Bytes
from signboard.base.sizes import Size
from signboard.media.cropping import Cropper
from signboard.media.source import Color, Settings, filled

# A picture no longer than this, or with no more colours than this, is enlarged as pixel art.
SPRITE_SIDE = 64
SPRITE_COLORS = 64
# Fewer blocks than this along a side are flat shapes, not the pixels of an enlarged sprite.
MIN_SPRITE_SIDE = 8
# Averaging boxes down to this many times the target, then Lanczos, looks like Lanczos alone.
REDUCING_GAP = 3
# Told to decide, scroll a picture this many times as long as it is broad. Films and photos are not.
LONG = 2.5
# At the usual speed this takes ten minutes to pass. A longer picture is made thinner.
LONGEST_STRIP = 16384


def scaled_size(
    shown: tuple[float, float], panel: Size, fit: str, step: Callable[[float], float] = float
) -> Size:
    """The size of the whole picture on the panel, before any of it is cut off."""
    if fit == "stretch":
        return panel
    choice = min if fit == "contain" else max
    scale = step(choice(panel[0] / shown[0], panel[1] / shown[1]))
    return max(1, round(shown[0] * scale)), max(1, round(shown[1] * scale))


def centered(rgb: Bytes, panel: Size, background: Color) -> Bytes:
    """`rgb` in the middle of the panel, cut or padded to its size."""
    width, height = min(rgb.shape[1], panel[0]), min(rgb.shape[0], panel[1])

    def middle(picture: Bytes) -> Bytes:
        top, left = (picture.shape[0] - height) // 2, (picture.shape[1] - width) // 2
        return picture[top : top + height, left : left + width]

    if (width, height) == panel:
        return middle(rgb)
    canvas = filled(panel, background)
    middle(canvas)[:] = middle(rgb)
    return canvas


def frame_and_fit(shown: tuple[float, float], settings: Settings) -> tuple[Size, str]:
    """The size of the frames that a picture of this shape gives, and how it is fitted to them."""
    if settings.size is None:
        return (max(1, round(shown[0])), max(1, round(shown[1]))), settings.fit
    (width, height), aspect = settings.size, shown[0] / shown[1]
    direction = settings.scroll if settings.as_strip else "none"
    if direction == "auto":
        wide, tall = aspect > max(LONG, width / height), 1 / aspect > max(LONG, height / width)
        direction = "left" if wide else "up" if tall else "none"
    if direction == "none":
        return settings.size, settings.fit
    if direction == "up":
        return (width, min(max(1, round(width / aspect)), LONGEST_STRIP)), "contain"
    return (min(max(1, round(height * aspect)), LONGEST_STRIP), height), "contain"


class Fitter:
    """Fits the frames of one picture. The first decides the scale, so that the rest hold still."""

    def __init__(
        self, first: Image.Image, settings: Settings, cropper: Cropper | None = None
    ) -> None:
        self._settings = settings
        self._cropper = cropper or Cropper(settings.crop, settings.warn)
        self._plan(self._cropped(first))

    def __call__(self, image: Image.Image) -> Bytes:
        image = self._cropped(image)
        if image.size != self._planned_for:
            self._plan(image)
        sharp = self._block == 1 or (self._block and _block_size(image) % self._block == 0)
        # Only the part that shows is scaled: a thin picture that covers the panel is vast.
        size = (min(self._scaled[0], self._panel[0]), min(self._scaled[1], self._panel[1]))
        left, right = _visible(image.width, self._scaled[0], size[0])
        top, bottom = _visible(image.height, self._scaled[1], size[1])
        resample = Image.Resampling.NEAREST if sharp else Image.Resampling.LANCZOS
        scaled = image.resize(size, resample, (left, top, right, bottom), REDUCING_GAP)
        return centered(np.asarray(scaled), self._panel, self._settings.background)

    def _cropped(self, image: Image.Image) -> Image.Image:
        box = self._cropper.box(image.size, lambda: np.asarray(image))
        return image if box.size == image.size else image.crop(box)

    def _plan(self, image: Image.Image) -> None:
        self._planned_for = image.size
        self._panel, fit = frame_and_fit(image.size, self._settings)
        self._settings = replace(self._settings, size=self._settings.size or self._panel)
        self._block = 0 if image.size == self._panel else _art_block(image, self._panel)
        if self._block:
            sprite = (image.width // self._block, image.height // self._block)
            whole = math.floor if fit == "contain" else math.ceil
            self._scaled = scaled_size(sprite, self._panel, fit, whole)
        else:
            self._scaled = scaled_size(image.size, self._panel, fit)


def _visible(length: int, scaled: int, shown: int) -> tuple[float, float]:
    start = (scaled - shown) // 2
    return start * length / scaled, (start + shown) * length / scaled


def _art_block(image: Image.Image, panel: Size) -> int:
    """The side of one drawn pixel, if `image` is pixel art that fits the panel; otherwise 0."""
    if image.width <= panel[0] and image.height <= panel[1]:
        return int(max(image.size) <= SPRITE_SIDE or image.getcolors(SPRITE_COLORS) is not None)
    if image.getcolors() is None:
        return 0
    block = _block_size(image)
    width, height = image.width // block, image.height // block
    fits = MIN_SPRITE_SIDE <= width <= panel[0] and MIN_SPRITE_SIDE <= height <= panel[1]
    return block if fits else 0


def _block_size(image: Image.Image) -> int:
    """The largest squares of one colour that tile the picture, as when a sprite is saved large."""
    rgb = np.asarray(image)
    rows = np.flatnonzero((rgb[1:] != rgb[:-1]).any(axis=(1, 2))) + 1
    block = math.gcd(*image.size, *rows.tolist())
    if block == 1:
        return 1
    rgb = rgb[::block]
    columns = np.flatnonzero((rgb[:, 1:] != rgb[:, :-1]).any(axis=(0, 2))) + 1
    return math.gcd(block, *columns.tolist())
