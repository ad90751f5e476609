"""The kinds of BMP that Pillow misreads: bit fields, and 4-bit run-length coding."""

import struct

import numpy as np
from PIL import Image

from signboard.media.pictures.animation import read_exactly
from signboard.media.pictures.guard import PictureFile, check_pixels

_PLAIN, _RUNS_OF_4_BITS, _BITFIELDS = 0, 2, 3
_MASKS_OFFSET = 54
_PLAIN_16_BIT_MASKS = (0x7C00, 0x03E0, 0x001F)
_FIRST_HEADER_WITH_ALPHA = 56
_WINDOWS_HEADERS = (40, 52, 56, 108, 124)


def read(path: PictureFile) -> Image.Image | None:
    """The picture, if Pillow might misread it; otherwise None."""
    with path.open("rb") as file:
        head = file.read(_MASKS_OFFSET + 16).ljust(_MASKS_OFFSET + 16, b"\0")
        fields = struct.unpack_from("<10xIIii2xHII", head)
        offset, header, width, height, bits, coding, length = fields
        if (bits, coding) == (4, _RUNS_OF_4_BITS) and header in _WINDOWS_HEADERS:
            check_pixels(path, (width, abs(height)))
            file.seek(0)
            return _decode_with_ffmpeg(read_exactly(file, offset + length) + file.read())
        packed = (bits, coding) in ((16, _PLAIN), (16, _BITFIELDS), (32, _BITFIELDS))
        if header not in _WINDOWS_HEADERS or not packed:
            return None
        check_pixels(path, (width, abs(height)))
        stride = (width * bits + 31) // 32 * 4
        file.seek(offset)
        data = read_exactly(file, stride * abs(height))
    # Pillow knows only some layouts of bit fields, and rounds their values down.
    masks: tuple[int, ...] = _PLAIN_16_BIT_MASKS
    if coding == _BITFIELDS:
        masks = struct.unpack_from("<4I", head, _MASKS_OFFSET)
        masks = masks if header >= _FIRST_HEADER_WITH_ALPHA and masks[3] else masks[:3]
    words = np.frombuffer(data, f"<u{bits // 8}").reshape(abs(height), -1)[:, :width]
    pixels = np.empty((*words.shape, len(masks)), np.uint8)
    for row, packed_row in zip(pixels, words if height < 0 else words[::-1], strict=True):
        row[:] = np.rint((packed_row[:, None] & masks) * (255 / np.maximum(masks, 1)))
    return Image.fromarray(pixels)


def _decode_with_ffmpeg(content: bytes) -> Image.Image:
    """Before version 13, Pillow loses a pixel of each literal run of odd length."""
    import av

    decoder = av.VideoCodecContext.create("bmp", "r")
    assert isinstance(decoder, av.VideoCodecContext)
    (frame,) = decoder.decode(av.Packet(content))
    return Image.fromarray(frame.to_ndarray(format="rgb24"))
