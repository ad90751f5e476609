"""GIF, by the 89a specification. Pillow undoes the LZW coding of each image.

Pillow's own reader paints cleared and uncovered areas in a palette colour where viewers leave them
transparent, and shows each tile of a many-coloured picture as a frame. Plain-text blocks are
ignored, as in every browser.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import BinaryIO

import numpy as np
from PIL import Image

from signboard.base.sizes import Size
from signboard.media.pictures.animation import (
    Animation,
    Disposal,
    ImageFrames,
    Layers,
    read_exactly,
)
from signboard.media.pictures.guard import MAX_MOVING_PIXELS, PictureFile, check_pixels

# Fewer frames than this do not show a habit of their writer.
LEAST_BUILT_UP = 3

_GRAPHIC_CONTROL = 0xF9
_APPLICATION = 0xFF
_LOOP_BLOCKS = (b"NETSCAPE2.0", b"ANIMEXTS1.0")
_DISPOSALS = {2: Disposal.CLEAR, 3: Disposal.RESTORE}


@dataclass(frozen=True)
class _Part:
    """One image of the file. `delay` is None if no control block comes before it."""

    corner: tuple[int, int]
    size: Size
    palette: bytes
    interlaced: bool
    data_offset: int
    delay: float | None
    disposal: Disposal
    transparent: int | None

    def overlaps(self, other: "_Part") -> bool:
        return all(
            self.corner[axis] < other.corner[axis] + other.size[axis]
            and other.corner[axis] < self.corner[axis] + self.size[axis]
            for axis in (0, 1)
        )


def read(path: PictureFile) -> Animation:
    """Find the images of a GIF and the frames that they make, without decoding any."""
    parts: list[_Part] = []
    loops, damage = False, None
    with path.open("rb") as file:
        version, width, height, flags = struct.unpack("<3x3sHHB2x", read_exactly(file, 13))
        check_pixels(path, (width, height), MAX_MOVING_PIXELS)
        try:
            for block in _blocks(file, _palette(file, flags)):
                if isinstance(block, _Part):
                    check_pixels(path, block.size, MAX_MOVING_PIXELS)
                    parts.append(block)
                else:
                    loops |= block.startswith(_LOOP_BLOCKS)
        except EOFError as error:
            damage = error
    ends = _frame_ends(parts, (width, height), loops, version)

    def frames() -> ImageFrames:
        layers = Layers((width, height))
        with path.open("rb") as file:
            for part, ends_frame in zip(parts, ends, strict=False):
                shown = layers.draw(_decode(file, part), part.corner, part.disposal)
                if ends_frame:
                    yield shown, part.delay or 0.0
        if damage:
            raise EOFError(*damage.args)
        if not parts:
            yield Image.new("RGBA", (width, height)), 0.0

    return Animation(sum(ends) + bool(damage), frames)


def _frame_ends(parts: list[_Part], screen: Size, loops: bool, version: bytes) -> list[bool]:
    """For each image, whether a frame is complete once it is drawn.

    By the specification, an image with no delay is part of the next frame. Yet many writers leave
    out the delays of real frames, and browsers play those, so the images' places decide.
    """
    timed = sum(bool(part.delay) for part in parts)
    # Where every frame is built up of several images, the missing delays are meant.
    built_up = timed >= LEAST_BUILT_UP and not any(a.delay and b.delay for a, b in pairwise(parts))
    picture_and_overlay = len(parts) == 2 and version == b"89a" and parts[0].delay is None

    def ends_frame(part: _Part, following: _Part) -> bool:
        if part.delay:
            return True
        if not timed:
            return loops or (part.overlaps(following) and not picture_and_overlay)
        if part.delay is None and following.disposal is Disposal.RESTORE:
            return False  # It is the backdrop of a sprite.
        if part.size == screen:
            return True
        is_tile = parts[0].size != screen and not part.overlaps(following)
        return not (built_up or is_tile)

    return [*(ends_frame(*pair) for pair in pairwise(parts)), True]


def _blocks(file: BinaryIO, global_palette: bytes) -> Iterator[_Part | bytes]:
    """The file's images and application blocks, in order."""
    control = b""
    while (introducer := file.read(1)) not in (b";", b""):
        if introducer == b"!":
            label, body = read_exactly(file, 1)[0], _sub_blocks(file)[1:]
            if label == _GRAPHIC_CONTROL:
                control = body[:4]
            elif label == _APPLICATION:
                yield body
        elif introducer == b",":
            left, top, width, height, flags = struct.unpack("<4HB", read_exactly(file, 9))
            if width == 0 or height == 0:
                return  # Writers disagree on what follows an empty image.
            palette = _palette(file, flags) or global_palette
            offset = file.tell()
            read_exactly(file, 1)
            _sub_blocks(file)
            switches, ticks, transparent = struct.unpack("<BHB", control or bytes(4))
            yield _Part(
                corner=(left, top),
                size=(width, height),
                palette=palette,
                interlaced=bool(flags & 0x40),
                data_offset=offset,
                delay=ticks / 100 if control else None,
                disposal=_DISPOSALS.get(switches >> 2 & 7, Disposal.KEEP),
                transparent=transparent if switches & 1 else None,
            )
            control = b""


def _palette(file: BinaryIO, flags: int) -> bytes:
    return read_exactly(file, 6 << (flags & 7)) if flags & 0x80 else b""


def _sub_blocks(file: BinaryIO) -> bytes:
    """A run of blocks, each still led by its length."""
    blocks = []
    while (length := read_exactly(file, 1)) != b"\0":
        blocks += [length, read_exactly(file, length[0])]
    return b"".join(blocks)


def _decode(file: BinaryIO, part: _Part) -> Image.Image:
    file.seek(part.data_offset)
    code_size = read_exactly(file, 1)[0]
    coded = _sub_blocks(file)
    indices = np.asarray(Image.frombytes("L", part.size, coded, "gif", code_size, part.interlaced))
    count = len(part.palette) // 3
    if indices.max() >= count and (indices[indices >= count] != part.transparent).any():
        raise ValueError("it uses colours that its palette lacks")
    colors = np.full((256, 4), 255, np.uint8)
    colors[:count, :3] = np.frombuffer(part.palette, np.uint8).reshape(-1, 3)
    if part.transparent is not None:
        colors[part.transparent] = 0
    return Image.fromarray(colors.take(indices, axis=0))
