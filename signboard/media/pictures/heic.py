"""HEIC photos. libheif joins their tiles and turns them upright.

Pillow is not taught the format, so that a program's other uses of Pillow stay as they were.
"""

import numpy as np
from PIL import Image

from signboard.media import hdr
from signboard.media.pictures.guard import PictureFile, check_pixels

_ROWS_AT_ONCE = 128  # Tone mapping works in floats, which for a whole photo would fill the memory.


def read(file: PictureFile) -> Image.Image:
    """The main picture, with its ICC profile if it has one, and otherwise in sRGB."""
    import pi_heif

    with file.open("rb") as stream:
        photo = pi_heif.open_heif(stream)
    check_pixels(file, photo.size)
    pixels = photo.data  # Decoding may correct the size.
    image = Image.frombytes(photo.mode, photo.size, pixels, "raw", photo.mode, photo.stride)
    if photo.mode == "RGBa":
        image = image.convert("RGBA")
    coding = photo.info.get("nclx_profile") or {}
    transfer, primaries = (
        coding.get("transfer_characteristics", 0),
        coding.get("color_primaries", 0),
    )
    if profile := photo.info.get("icc_profile"):
        image.info["icc_profile"] = profile
    elif image.mode == "RGB" and hdr.needs_mapping(transfer, primaries):
        for top in range(0, image.height, _ROWS_AT_ONCE):
            strip = image.crop((0, top, image.width, min(top + _ROWS_AT_ONCE, image.height)))
            signal = np.asarray(strip) * np.uint16(257)
            image.paste(Image.fromarray(hdr.tone_map(signal, transfer, primaries)), (0, top))
    return image
