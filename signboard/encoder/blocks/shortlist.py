"""The few entries that are worth trying as flat colours in each block."""

import numpy as np

from firmware_protocol.blocks import SIDE
from signboard.base.frames import Bytes, Flags, Ints, Longs
from signboard.base.jit import inner_kernel, kernel
from signboard.encoder.blocks.codes import CELL_COUNT, PIXELS
from signboard.quantizers.shared.mapping import map_nearest

# A list begins with the entries nearest to the means of the four cells, of the whole block,
# and of its darker and its lighter pixels.
WHOLE, DARKER, LIGHTER, MEANS = range(4, 8)
# Then come the pixels' own entries, as far as there is room.

# Wide enough for the sum of a block's levels.
FIELD_BITS = 14


def shortlists(rgb: Bytes, target: Bytes, palette: Bytes, live: Flags, length: int) -> Bytes:
    """(block rows, block columns, `length`) entries: live ones, and the pixels' targets."""
    rows, columns = (-(-side // SIDE) for side in target.shape)
    means = np.empty((rows * columns, MEANS, 3), np.uint8)
    _average(rgb, means, np.empty(PIXELS, np.int64))
    entries = np.flatnonzero(live).astype(np.uint8)
    lists = np.empty((rows * columns, length), np.uint8)
    lists[:, :MEANS] = entries.take(map_nearest(means, palette[entries]))
    _fill(target, lists, np.full(256, -1, np.int32))
    return lists.reshape(rows, columns, length)


@kernel
def _average(rgb: Bytes, means: Bytes, pixels: Longs) -> None:
    """Fill the (blocks, MEANS, 3) `means`. `pixels` is (PIXELS,), for the block in hand.

    At an edge, the last pixels stand in for those that are missing.
    """
    height, width = rgb.shape[:2]
    block = 0
    for top in range(0, height, SIDE):
        for left in range(0, width, SIDE):
            whole = 0
            for pixel in range(PIXELS):
                y = np.uint64(min(top + pixel // SIDE, height - 1))
                x = np.uint64(min(left + pixel % SIDE, width - 1))
                pixels[pixel] = _totals(rgb[y, x])
                whole += pixels[pixel]
            lighter, brightness = 0, _brightness(whole)
            for pixel in range(PIXELS):
                lighter += pixels[pixel] if PIXELS * _brightness(pixels[pixel]) > brightness else 0
            for cell in range(CELL_COUNT):
                upper = cell // 2 * 2 * SIDE + cell % 2 * 2
                lower = upper + SIDE
                total = pixels[upper] + pixels[upper + 1] + pixels[lower] + pixels[lower + 1]
                _put_mean(total, means[block, cell])
            _put_mean(whole, means[block, WHOLE])
            _put_mean(whole - lighter, means[block, DARKER])
            _put_mean(lighter, means[block, LIGHTER])
            block += 1


@inner_kernel
def _totals(color: Bytes) -> int:
    """A *tally* holds red, green, blue and a count of pixels, so one addition sums all four."""
    tally = 1 << 3 * FIELD_BITS
    for channel in range(3):
        tally += int(np.int64(color[channel])) << channel * FIELD_BITS
    return tally


@inner_kernel
def _field(tally: int, place: int) -> int:
    """A tally's red, green, blue or count."""
    return tally >> place * FIELD_BITS & (1 << FIELD_BITS) - 1


@inner_kernel
def _brightness(tally: int) -> int:
    """The sum of a tally's channels."""
    total = 0
    for channel in range(3):
        total += _field(tally, channel)
    return total


@inner_kernel
def _put_mean(tally: int, color: Bytes) -> None:
    """Write a tally's mean to the (3,) `color`; black if it is empty."""
    share = 1 / max(tally >> 3 * FIELD_BITS, 1)
    for channel in range(3):
        color[channel] = _field(tally, channel) * share + 0.5


@kernel
def _fill(target: Bytes, lists: Bytes, listed_for: Ints) -> None:
    """Complete the (blocks, length) `lists`. `listed_for` is (256,): each entry's latest block."""
    height, width = target.shape
    block = 0
    for top in range(0, height, SIDE):
        for left in range(0, width, SIDE):
            entries, count = lists[block], MEANS
            for place in range(MEANS):
                listed_for[entries[place]] = block
            for y in range(top, min(top + SIDE, height)):
                for x in range(left, min(left + SIDE, width)):
                    if count < len(entries):
                        entry = entries[np.uint64(count)] = target[y, np.uint64(x)]
                        count += listed_for[entry] != block
                        listed_for[entry] = block
            for place in range(count, len(entries)):
                entries[place] = entries[0]
            block += 1
