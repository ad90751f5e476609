"""Animated PNG, by the PNG specification's third edition.

Pillow blends a half-transparent frame's alpha as if it were a colour, which darkens what lies
under it. So each frame is wrapped as a still PNG for Pillow to decode, and layered here.
"""

import io
import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO

from PIL import Image

from signboard.base.pixels import load, to_srgb
from signboard.media.pictures.animation import Disposal, ImageFrames, Layers, read_exactly
from signboard.media.pictures.guard import PictureFile

_COLOR_CHUNKS = (b"PLTE", b"tRNS", b"iCCP")


def frames(path: PictureFile) -> ImageFrames:
    """Each frame, whole. A default picture that is no part of the animation is left out."""
    with path.open("rb") as file:
        signature = read_exactly(file, 8)
        chunks = _chunks(file)
        _, header = next(chunks)
        size = struct.unpack_from(">II", header)
        layers = Layers(size)
        colors, control, data = b"", b"", []
        for kind, body in chunks:
            if kind in _COLOR_CHUNKS:
                colors += _chunk(kind, body)
            elif kind in (b"IDAT", b"fdAT"):
                data.append(body if kind == b"IDAT" else body[4:])
            elif kind in (b"fcTL", b"IEND"):
                if control:
                    width, height, left, top, ticks, rate, disposal, blend = struct.unpack(
                        ">4x4I2H2B", control
                    )
                    if left + width > size[0] or top + height > size[1]:
                        raise ValueError("a frame lies outside the picture")
                    start = signature + _chunk(b"IHDR", control[4:12] + header[8:]) + colors
                    layer = _decode(start + _chunk(b"IDAT", b"".join(data)) + _chunk(b"IEND", b""))
                    shown = layers.draw(layer, (left, top), Disposal(disposal), bool(blend))
                    yield shown, ticks / (rate or 100)
                control, data = body, []


def _chunks(file: BinaryIO) -> Iterator[tuple[bytes, bytes]]:
    kind = b""
    while kind != b"IEND":
        length, kind = struct.unpack(">I4s", read_exactly(file, 8))
        yield kind, read_exactly(file, length + 4)[:-4]


def _chunk(kind: bytes, body: bytes) -> bytes:
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))


def _decode(png: bytes) -> Image.Image:
    image = Image.open(io.BytesIO(png), formats=["PNG"])
    load(image)
    return to_srgb(image).convert("RGBA")
