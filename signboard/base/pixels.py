"""From any of Pillow's modes to upright sRGB over a background."""

import io
import struct
from functools import lru_cache

import numpy as np
from PIL import ExifTags, Image, ImageCms

# A picture is converted in strips of about this many pixels, so it is never in memory twice.
STRIP_PIXELS = 1 << 20

_TURN_FOR_ORIENTATION = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}


def as_seen(image: Image.Image, background: tuple[int, int, int], factor: int = 1) -> Image.Image:
    """`image` as a viewer shows it over `background`, in RGB and reduced `factor` times."""
    return _upright(flattened(image, background, factor), image)


def _upright(image: Image.Image, original: Image.Image) -> Image.Image:
    """`image` turned as the EXIF data of `original` asks."""
    try:
        turn = _TURN_FOR_ORIENTATION.get(original.getexif().get(ExifTags.Base.Orientation, 1))
    except (SyntaxError, ValueError, OSError, struct.error):  # Viewers ignore broken EXIF data.
        return image
    return image if turn is None else image.transpose(turn)


def flattened(image: Image.Image, background: tuple[int, int, int], factor: int = 1) -> Image.Image:
    """`image` in RGB, laid over `background` and reduced `factor` times."""
    load(image)
    width, height = image.size
    white = _white_level(image)
    result = Image.new("RGB", (-(-width // factor), -(-height // factor)))
    rows = factor * max(1, STRIP_PIXELS // (width * factor))
    for top in range(0, height, rows):
        strip = to_srgb(image.crop((0, top, width, min(top + rows, height))), white)
        if strip.mode == "RGBA":
            strip, layer = Image.new("RGB", strip.size, background), strip
            strip.paste(layer, mask=layer)
        result.paste(strip.reduce(factor), (0, top // factor))
    return result


def load(image: Image.Image) -> None:
    """Decode `image`. Pillow brings a PNG's samples to 8 bits, but not its transparent colour."""
    tiles = getattr(image, "tile", None)
    packing = tiles[0][3] if tiles and image.format == "PNG" else None
    key = image.info.get("transparency")
    image.load()
    if isinstance(key, int) and packing in ("L;2", "L;4"):
        brightest = 2 ** int(packing[-1]) - 1
        image.info["transparency"] = key * 255 // brightest if key <= brightest else key
    elif isinstance(key, tuple) and packing == "RGB;16B":
        image.info["transparency"] = tuple(sample >> 8 for sample in key)


def to_srgb(image: Image.Image, white: float = 65535) -> Image.Image:
    """`image` in mode RGB, or RGBA if it has transparency. `white` applies to deep greys."""
    profile = image.info.get("icc_profile")
    if image.mode[0] in "IF":
        image = _shallow_grey(image, white)
    if image.mode == "CMYK" and profile and (transform := _to_srgb(profile, "CMYK")):
        return transform.apply(image)
    image = image.convert("RGBA" if image.has_transparency_data else "RGB")
    if profile and (transform := _to_srgb(profile, image.mode)):
        return transform.apply(image)
    return image


def _white_level(image: Image.Image) -> float:
    """The sample that means white. Floats and 32-bit integers do not say, so their range does."""
    if image.mode not in ("I", "F") or (image.mode, image.format) == ("I", "PPM"):
        return 65535
    brightest = float(np.nanmax(np.asarray(image)))
    usual = (1, 255, 65535) if image.mode == "F" else (255, 65535)
    return next((level for level in usual if brightest <= level), brightest)


def _shallow_grey(image: Image.Image, white: float) -> Image.Image:
    """Pillow's own conversion clips deep samples at 255 instead of scaling them."""
    samples = np.asarray(image)
    levels = np.nan_to_num(samples * np.float32(255 / white)).clip(0, 255).round()
    grey = Image.fromarray(levels.astype(np.uint8))
    if "transparency" in image.info:
        grey.putalpha(Image.fromarray(samples != image.info["transparency"]))
    return grey


@lru_cache(maxsize=8)
def _to_srgb(profile: bytes, mode: str) -> ImageCms.ImageCmsTransform | None:
    """The conversion from an embedded profile; None if it is sRGB already, broken or unsuited."""
    try:
        embedded = ImageCms.ImageCmsProfile(io.BytesIO(profile))
        if "sRGB" in ImageCms.getProfileDescription(embedded):
            return None
        target = "RGB" if mode == "CMYK" else mode
        return ImageCms.buildTransform(embedded, ImageCms.createProfile("sRGB"), mode, target)
    except (OSError, ImageCms.PyCMSError):
        return None
