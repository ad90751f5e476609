"""BMP files of packed pixels. Pillow knows only some of their layouts, and rounds others down."""

import struct

import numpy as np
from PIL import Image

from signboard.media.pictures.animation import read_exactly
from signboard.media.pictures.guard import PictureFile, check_pixels

_PLAIN, _BITFIELDS = 0, 3
_MASKS_OFFSET = 54
_PLAIN_16_BIT_MASKS = (0x7C00, 0x03E0, 0x001F)
_FIRST_HEADER_WITH_ALPHA = 56
_WINDOWS_HEADERS = (40, 52, 56, 108, 124)


def read_bitfields(path: PictureFile) -> Image.Image | None:
    """The picture, if its channels are bit fields that Pillow might misread; otherwise None."""
    with path.open("rb") as file:
        head = file.read(_MASKS_OFFSET + 16).ljust(_MASKS_OFFSET + 16, b"\0")
        offset, header, width, height, bits, coding = struct.unpack_from("<10xIIii2xHI", head)
        packed = (bits, coding) in ((16, _PLAIN), (16, _BITFIELDS), (32, _BITFIELDS))
        if header not in _WINDOWS_HEADERS or not packed:
            return None
        check_pixels(path, (width, abs(height)))
        stride = (width * bits + 31) // 32 * 4
        file.seek(offset)
        data = read_exactly(file, stride * abs(height))
    masks: tuple[int, ...] = _PLAIN_16_BIT_MASKS
    if coding == _BITFIELDS:
        masks = struct.unpack_from("<4I", head, _MASKS_OFFSET)
        masks = masks if header >= _FIRST_HEADER_WITH_ALPHA and masks[3] else masks[:3]
    words = np.frombuffer(data, f"<u{bits // 8}").reshape(abs(height), -1)[:, :width]
    pixels = np.empty((*words.shape, len(masks)), np.uint8)
    for row, packed_row in zip(pixels, words if height < 0 else words[::-1], strict=True):
        row[:] = np.rint((packed_row[:, None] & masks) * (255 / np.maximum(masks, 1)))
    return Image.fromarray(pixels)
