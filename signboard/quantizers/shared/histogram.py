"""The histogram that the papers share: 32×32×32 cells, from 5 bits of each channel.

A cell keeps *moments* of its pixels' full 8-bit colours: their count, their sums of red, green
and blue and, if asked, their sum of squares. Centroids are therefore exact.
"""

import math
import threading

import numpy as np
from numpy.typing import NDArray

from signboard.base.frames import Bytes, Ints, Longs
from signboard.base.jit import kernel

SIDE = 32
CELL_SHIFT = 3
COUNT, SUMS, SQUARES = 0, 1, 4  # where each moment is

# More pixels than this do not improve a palette, and twice as many would overflow 32-bit sums.
MOST_SAMPLES = 1 << 22
# Pixels are mapped in runs whose cell numbers stay in the fastest cache.
RUN = 2048

Unsigned = NDArray[np.unsignedinteger]

_IN_ORDER = np.arange(256, dtype=np.uint8)


class _Tables(threading.local):
    """Fresh memory would cost `fast-split` as much in page faults as all its other work."""

    def __init__(self) -> None:
        self.by_words = {words: np.empty((SIDE + 1,) * 3 + (words,), np.int64) for words in (2, 3)}


_tables = _Tables()


def histogram(rgb: Bytes, step_y: int = 1, step_x: int = 1, squares: bool = False) -> Ints:
    """Moments as (33, 33, 33, 4), of every so many pixels. Index 0 of each axis stays empty.

    No sum overflows, so moments are added two at a time, as the halves of a little-endian 64-bit
    word. The squares take a third word. The array is good until this thread's next call.
    """
    while math.ceil(rgb.shape[0] / step_y) * math.ceil(rgb.shape[1] / step_x) > MOST_SAMPLES:
        step_y, step_x = step_y + 1, step_x + 1
    words = _tables.by_words[2 + squares]
    words.view(np.uint8).fill(0)  # Only a byte fill becomes a memset.
    _add_pixels(rgb.reshape(len(rgb), -1), step_y, step_x, words.reshape(-1, words.shape[3]))
    return words.view(np.int32)


@kernel
def _add_pixels(rows: Bytes, step_y: int, step_x: int, words: Longs) -> None:
    for y in range(0, len(rows), step_y):
        for x in range(0, rows.shape[1], 3 * step_x):
            red, green = np.int64(rows[y, np.uint64(x)]), np.int64(rows[y, np.uint64(x + 1)])
            blue = np.int64(rows[y, np.uint64(x + 2)])
            r, g, b = (red >> CELL_SHIFT) + 1, (green >> CELL_SHIFT) + 1, (blue >> CELL_SHIFT) + 1
            cell = (r * (SIDE + 1) + g) * (SIDE + 1) + b
            words[cell, 0] += red << 32 | 1
            words[cell, 1] += blue << 32 | green
            if words.shape[1] > 2:
                words[cell, 2] += red * red + green * green + blue * blue


def cumulate(moments: Ints) -> None:
    """In place, make `moments[r, g, b]` the total of all cells below the corner (r, g, b)."""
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


def occupied_cells(moments: Ints) -> tuple[Longs, Longs]:
    """The numbers of the cells that hold pixels, as `map_cells` counts them, and their moments."""
    cells = np.flatnonzero(moments[1:, 1:, 1:, COUNT] > 0)
    red, green, blue = np.unravel_index(cells, (SIDE, SIDE, SIDE))
    return cells, moments[red + 1, green + 1, blue + 1].astype(np.int64)


def interleaved_bits(bits: int) -> Longs:
    """For each number made of so many bits of red, green and blue, the same bits taken in turns."""
    numbers = np.arange(8**bits).reshape((2,) * 3 * bits)
    return numbers.transpose(np.arange(3 * bits).reshape(bits, 3).T.ravel()).ravel()


def cluster_moments(rgb: Bytes, indices: Bytes, clusters: int) -> Longs:
    """All five moments of the pixels that have each index."""
    moments = np.zeros((clusters, 5), np.int64)
    _add_to_clusters(rgb.reshape(-1), indices.reshape(-1), moments.reshape(-1))
    return moments


@kernel
def _add_to_clusters(pixels: Bytes, indices: Bytes, moments: Longs) -> None:
    for pixel in range(len(indices)):
        row, squares = 5 * np.int64(indices[pixel]), np.int64(0)
        moments[row + COUNT] += 1
        for channel in range(3):
            level = np.int64(pixels[3 * pixel + channel])
            moments[row + SUMS + channel] += level
            squares += level * level
        moments[row + SQUARES] += squares


@kernel
def centroids(moments: Longs) -> Bytes:
    """The rounded mean colour of each row of moments, none of which is empty."""
    colors = np.empty((len(moments), 3), np.uint8)
    for row in range(len(moments)):
        for channel in range(3):
            colors[row, channel] = moments[row, SUMS + channel] / moments[row, COUNT] + 0.5
    return colors


def label_boxes(boxes: Longs, labels: Bytes = _IN_ORDER) -> Bytes:
    """Each cell's label, or 0 if it is in no box. `boxes[n, :2]` are a low and a high corner."""
    table, row = np.zeros(SIDE**3, np.uint8), np.empty(SIDE, np.uint8)
    _paint_boxes(boxes, labels, row, row.view(np.int64), table.view(np.int64))
    return table


@kernel
def _paint_boxes(boxes: Longs, labels: Bytes, row: Bytes, row_words: Longs, table: Longs) -> None:
    """A box adds the same row of labels to each row that it crosses, eight cells at a time."""
    for box in range(len(boxes)):
        low, high, label = boxes[box, 0, 2], boxes[box, 1, 2], labels[box]
        for b in range(SIDE):
            row[b] = label * ((low <= b) & (b < high))
        for r in range(boxes[box, 0, 0], boxes[box, 1, 0]):
            for g in range(boxes[box, 0, 1], boxes[box, 1, 1]):
                for word in range(SIDE // 8):
                    table[np.uint64((r * SIDE + g) * SIDE // 8 + word)] |= row_words[word]


def map_cells(rgb: Bytes, table: Bytes) -> Bytes:
    """Centroid mapping: each pixel takes the index that `table` holds for its cell."""
    pixels, cells = rgb.size // 3, np.zeros(RUN, np.uint16)
    pairs = np.empty((pixels + 1) // 2, np.uint16)
    _look_up(rgb.reshape(-1), table, cells, cells.view(np.uint32), pairs)
    return pairs.view(np.uint8)[:pixels].reshape(rgb.shape[:-1])


@kernel
def _look_up(
    pixels: Bytes, table: Bytes, cells: Unsigned, cell_pairs: Unsigned, pairs: Unsigned
) -> None:
    """The first loop vectorises. The second is bound by memory accesses, so it works on pairs."""
    for start in range(0, len(pairs), RUN // 2):
        run, results = pixels[6 * start : 6 * start + 3 * RUN], pairs[start : start + RUN // 2]
        for n in range(len(run) // 3):
            r, g, b = run[3 * n], run[3 * n + 1], run[3 * n + 2]
            cells[n] = ((r >> CELL_SHIFT) * SIDE + (g >> CELL_SHIFT)) * SIDE + (b >> CELL_SHIFT)
        for n in range(len(results)):
            pair = cell_pairs[n]
            results[n] = table[np.uint16(pair)] | table[np.uint16(pair >> 16)] << 8
