"""The histogram that the papers share: 32×32×32 cells, from 5 bits of each channel.

A cell keeps *moments* of its pixels' full 8-bit colours: their count, their sums of red, green
and blue and, if asked, their sum of squares. Centroids are therefore exact.
"""

import math

import numpy as np

from signboard.frames import Bytes, Ints, Longs
from signboard.jit import kernel

SIDE = 32
CELL_SHIFT = 3
COUNT, SUMS, SQUARES = 0, 1, 4  # where each moment is

# More pixels than this do not improve a palette, and twice as many would overflow 32-bit sums.
MOST_SAMPLES = 1 << 22
# Pixels are mapped in runs whose cell numbers stay in the fastest cache.
RUN = 2048


def histogram(rgb: Bytes, step_y: int = 1, step_x: int = 1, squares: bool = False) -> Ints | Longs:
    """Moments as (33, 33, 33, M), of every so many pixels. Index 0 of each axis stays empty."""
    thinning = math.ceil(math.sqrt(rgb.size / 3 / step_y / step_x / MOST_SAMPLES))
    if min(rgb.shape[0] // step_y, rgb.shape[1] // step_x) < thinning:
        thinning *= thinning  # A thin strip has only one axis to thin.
    shape = (SIDE + 1,) * 3
    moments = np.zeros((*shape, 5), np.int64) if squares else np.zeros((*shape, 4), np.int32)
    _add_pixels(rgb, step_y * thinning, step_x * thinning, moments.reshape(-1, moments.shape[3]))
    return moments


@kernel
def _add_pixels(rgb: Bytes, step_y: int, step_x: int, moments: Ints | Longs) -> None:
    for y in range(0, rgb.shape[0], step_y):
        for x in range(0, rgb.shape[1], step_x):
            red, green, blue = (
                np.int64(rgb[y, x, 0]),
                np.int64(rgb[y, x, 1]),
                np.int64(rgb[y, x, 2]),
            )
            r, g, b = (red >> CELL_SHIFT) + 1, (green >> CELL_SHIFT) + 1, (blue >> CELL_SHIFT) + 1
            cell = (r * (SIDE + 1) + g) * (SIDE + 1) + b
            moments[cell, COUNT] += 1
            moments[cell, SUMS] += red
            moments[cell, SUMS + 1] += green
            moments[cell, SUMS + 2] += blue
            if moments.shape[1] > SQUARES:
                moments[cell, SQUARES] += red * red + green * green + blue * blue


def cumulate(moments: Ints | Longs) -> None:
    """In place, make `moments[r, g, b]` the total of all cells below the corner (r, g, b)."""
    # No sum overflows, so 32-bit moments can be added two at a time.
    words = moments.view(np.int64)
    _cumulate(words.reshape(SIDE + 1, SIDE + 1, -1), words.shape[3])


@kernel
def _cumulate(rows: Longs, depth: int) -> None:
    area = np.empty(rows.shape[2], np.int64)
    for r in range(1, SIDE + 1):
        area[:] = 0
        for g in range(1, SIDE + 1):
            for moment in range(depth):
                line = 0
                for b in range(1, SIDE + 1):
                    place = np.uint64(b * depth + moment)
                    line += rows[r, g, place]
                    area[place] += line
            for n in range(len(area)):
                rows[r, g, n] = rows[r - 1, g, n] + area[n]


def _octree_order() -> Longs:
    """Cell numbers in the order of an octree's leaves, in which each cube is one run of cells."""
    bits = np.arange(SIDE**3).reshape((2,) * 15)
    return bits.transpose(np.arange(15).reshape(3, 5).T.ravel()).ravel()


OCTREE_ORDER = _octree_order()
OCTREE_RANKS = np.argsort(OCTREE_ORDER)


@kernel
def occupied_cells(moments: Ints) -> tuple[Longs, Longs]:
    """The octree ranks of the cells that hold pixels, in no particular order, and their moments."""
    ranks, found = np.empty(SIDE**3, np.int64), 0
    rows = np.empty((SIDE**3, 4), np.int64)
    for r in range(SIDE):
        for g in range(SIDE):
            for b in range(SIDE):
                if moments[r + 1, g + 1, b + 1, COUNT]:
                    ranks[found] = OCTREE_RANKS[(r * SIDE + g) * SIDE + b]
                    for moment in range(4):
                        rows[found, moment] = moments[r + 1, g + 1, b + 1, moment]
                    found += 1
    return ranks[:found], rows[:found]


def cluster_moments(rgb: Bytes, indices: Bytes, clusters: int) -> Longs:
    """All five moments of the pixels that have each index."""
    moments = np.zeros((clusters, 5), np.int64)
    _add_to_clusters(rgb.reshape(-1), indices.reshape(-1), moments.reshape(-1))
    return moments


@kernel
def _add_to_clusters(pixels: Bytes, indices: Bytes, moments: Longs) -> None:
    for pixel in range(len(indices)):
        row, squares = 5 * np.int64(indices[pixel]), 0
        moments[row + COUNT] += 1
        for channel in range(3):
            level = np.int64(pixels[3 * pixel + channel])
            moments[row + SUMS + channel] += level
            squares += level * level
        moments[row + SQUARES] += squares


def centroids(moments: Ints | Longs) -> Bytes:
    """The rounded mean colour of each row of moments, none of which is empty."""
    return (moments[:, SUMS : SUMS + 3] / moments[:, COUNT, None] + 0.5).astype(np.uint8)


def label_boxes(boxes: Longs) -> Bytes:
    """Each cell's box, from (N, 2, 3) low and high corners that tile the cube."""
    table, row = np.zeros(SIDE**3, np.uint8), np.empty(SIDE, np.uint8)
    _paint_boxes(boxes, row, row.view(np.int64), table.view(np.int64))
    return table


@kernel
def _paint_boxes(boxes: Longs, row: Bytes, row_words: Longs, table_words: Longs) -> None:
    """A box adds the same row of labels to each row that it crosses, eight cells at a time."""
    for box in range(len(boxes)):
        low, high = boxes[box, 0, 2], boxes[box, 1, 2]
        for b in range(SIDE):
            row[b] = box * ((low <= b) & (b < high))
        for r in range(boxes[box, 0, 0], boxes[box, 1, 0]):
            for g in range(boxes[box, 0, 1], boxes[box, 1, 1]):
                for word in range(SIDE // 8):
                    table_words[np.uint64((r * SIDE + g) * SIDE // 8 + word)] |= row_words[word]


def map_cells(rgb: Bytes, table: Bytes) -> Bytes:
    """Centroid mapping: each pixel takes the index that `table` holds for its cell."""
    indices = np.empty(rgb.shape[:-1], np.uint8)
    _look_up(rgb.reshape(-1), table, indices.reshape(-1))
    return indices


@kernel
def _look_up(pixels: Bytes, table: Bytes, indices: Bytes) -> None:
    """Two loops, because the first vectorises only when it is apart from the second."""
    cells = np.empty(RUN, np.uint16)
    for start in range(0, len(indices), RUN):
        run, results = pixels[3 * start :], indices[start : start + RUN]
        for n in range(len(results)):
            r, g, b = run[3 * n] >> 3, run[3 * n + 1] >> 3, run[3 * n + 2] >> 3
            cells[n] = r << 10 | g << 5 | b
        for n in range(len(results)):
            results[n] = table[cells[n]]
