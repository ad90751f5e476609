"""A picture as a few thousand weighted points, from which `refined` designs its palette.

Every pixel counts towards the centroid of a small bin, so nothing is missed and there is no
sampling noise to overfit. Bins are finest where colours are densest, as palette entries will be.
"""

import numpy as np

from signboard.base.frames import Bytes, Doubles, Ints, Longs
from signboard.base.jit import kernel
from signboard.quantizers.shared.histogram import Unsigned, interleaved_bits

# The cube is cut into cells of 16 levels a side, and each cell into 1, 2, 4, ... 4096 bins.
CELLS = 1 << 12
CELL_BITS = 12
# So many bins for each palette entry. Twice as many lower the error by under 1%.
BINS_AN_ENTRY = 42
LEAST_BINS = 2048
# Entries are best spaced by the density to a power: 0.6 for squared error, 0.75 for distance.
DENSITY_POWER = 0.7
# Bins are shared out after a look at about this many pixels.
CENSUS_PIXELS = 1 << 14
# It notes which of a cell's 4×4×4 parts are used. A sparse cell gets up to so many times the bins.
PARTS = 64
MOST_SPARSITY = 8
# Four times the largest palette, which keeps the probe sequences short.
HASH_BITS = 10
# Pixels are taken in runs whose codes stay in the fastest cache.
RUN = 1024

# A place in a cell with its channels' bits interleaved, so that each leading bit halves a bin.
_INTERLEAVED = interleaved_bits(4).astype(np.uint16)


def exact_palette(rgb: Bytes, colors: int) -> Bytes | None:
    """The picture's own colours, if there are at most `colors` of them."""
    table = np.full(1 << HASH_BITS, -1, np.int32)
    if not _collect_colors(rgb.reshape(-1), colors, table):
        return None
    codes = np.sort(table[table >= 0])
    return np.stack([codes >> 16, codes >> 8, codes], axis=1).astype(np.uint8)


@kernel
def _collect_colors(pixels: Bytes, most: int, table: Ints) -> bool:
    found = 0
    for n in range(len(pixels) // 3):
        code = np.int64(pixels[3 * n]) << 16 | np.int64(pixels[3 * n + 1]) << 8 | pixels[3 * n + 2]
        slot = (code * 0x9E3779B1 & 0xFFFFFFFF) >> 32 - HASH_BITS
        while table[slot] != code:
            if table[slot] < 0:
                table[slot], found = code, found + 1
                if found > most:
                    return False
            else:
                slot = (slot + 1) & len(table) - 1
    return True


def weighted_points(rgb: Bytes, colors: int) -> tuple[Doubles, bool]:
    """(N, 4) rows of red, green, blue and pixel count, and whether any pixel is pure black."""
    pixels = rgb.reshape(-1)
    counts, parts_seen = np.zeros(CELLS, np.int64), np.zeros(CELLS, np.uint64)
    _take_census(pixels, rgb.size // 3 // CENSUS_PIXELS | 1, counts, parts_seen)
    occupied = np.flatnonzero(counts)
    shares = counts[occupied] ** DENSITY_POWER
    # A gradient threads through few of a cell's bins, and would otherwise come out in steps.
    sparsity = np.minimum(counts[occupied], PARTS) / np.bitwise_count(parts_seen[occupied])
    wanted = shares * (max(BINS_AN_ENTRY * colors, LEAST_BINS) / shares.sum())
    wanted *= np.minimum(sparsity, MOST_SPARSITY)
    bits = np.zeros(CELLS, np.int64)
    bits[occupied] = np.rint(np.log2(wanted)).clip(0, CELL_BITS)
    ends = np.cumsum(1 << bits)
    layout = ((ends - (1 << bits)) << 4 | CELL_BITS - bits).astype(np.uint32)
    sums = np.zeros((ends[-1], 2), np.int64)
    has_black = _fill_bins(pixels, layout, sums)
    return _centroids(sums, ends), has_black


@kernel
def _nibbles(red: int, green: int, blue: int) -> int:
    return (red & 15) << 8 | (green & 15) << 4 | blue & 15


@kernel
def _take_census(pixels: Bytes, step: int, counts: Longs, parts_seen: Unsigned) -> None:
    for n in range(0, len(pixels), 3 * step):
        red, green, blue = pixels[n], pixels[n + 1], pixels[n + 2]
        cell = _nibbles(red >> 4, green >> 4, blue >> 4)
        counts[cell] += 1
        parts_seen[cell] |= np.uint64(1 << ((red & 12) << 2 | green & 12 | (blue & 12) >> 2))


@kernel
def _fill_bins(pixels: Bytes, layout: Unsigned, sums: Longs) -> bool:
    """`layout` holds each cell's first bin × 16 + how many bits of a place in it are dropped.

    A bin adds up its pixels' places, two sums to a word: red and green, then blue and the count.
    """
    cells, places = np.empty(RUN, np.uint16), np.empty(RUN, np.uint16)
    darkest = np.uint8(255)
    for start in range(0, len(pixels), 3 * RUN):
        run = pixels[start : start + 3 * RUN]
        for n in range(len(run) // 3):
            red, green, blue = run[3 * n], run[3 * n + 1], run[3 * n + 2]
            cells[n] = _nibbles(red >> 4, green >> 4, blue >> 4)
            places[n] = _nibbles(red, green, blue)
            darkest = min(darkest, np.uint8(red | green | blue))
        for n in range(len(run) // 3):
            cell, place = layout[cells[n]], places[n]
            row = np.uint32((cell >> 4) + (_INTERLEAVED[place] >> (cell & 15)))
            sums[row, 0] += (place >> 8) << 32 | place >> 4 & 15
            sums[row, 1] += (place & 15) << 32 | 1
    return bool(darkest == 0)


@kernel
def _centroids(sums: Longs, ends: Longs) -> Doubles:
    points, found, cell = np.empty((len(sums), 4)), 0, 0
    for row in range(len(sums)):
        cell += row == ends[cell]
        count = sums[row, 1] & 0xFFFFFFFF
        if count:
            points[found, 0] = (cell >> 4 & 240) + (sums[row, 0] >> 32) / count
            points[found, 1] = (cell & 240) + (sums[row, 0] & 0xFFFFFFFF) / count
            points[found, 2] = (cell << 4 & 240) + (sums[row, 1] >> 32) / count
            points[found, 3] = count
            found += 1
    return points[:found]
