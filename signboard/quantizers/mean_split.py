"""`mean-split`: Wu and Witten, "A fast k-means type clustering algorithm" (1985).

A box has a quota of entries. It is cut at the mean of its longest side, and its quota is shared
between the parts by their pixels and their volumes, until every box has one entry.
"""

from functools import partial

import numpy as np

from signboard.base.frames import Bytes, Longs
from signboard.base.jit import kernel
from signboard.quantizers.shared.design import Design
from signboard.quantizers.shared.histogram import (
    COUNT,
    SIDE,
    centroids,
    histogram,
    label_boxes,
    map_cells,
    occupied_cells,
)

# How much of a quota goes by pixels. The rest goes by volume, so that sparse colours get entries.
PIXEL_SHARE = 0.6


def design(rgb: Bytes, colors: int) -> Design:
    numbers, moments = occupied_cells(histogram(rgb))
    cells = np.column_stack([*np.unravel_index(numbers, (SIDE,) * 3), moments])
    count = min(colors, len(cells))
    boxes, totals = np.zeros((count, 2, 3), np.int64), np.zeros((count, 4), np.int64)
    boxes[0, 1] = SIDE
    _divide(cells, boxes, totals)
    return Design(centroids(totals), partial(map_cells, table=label_boxes(boxes)))


@kernel
def _divide(cells: Longs, boxes: Longs, totals: Longs) -> None:
    """Fill `boxes` (K, 2, 3), and their moments, `totals` (K, 4).

    `cells` (N, 7) are a place and its moments each. They are reordered so that a box's form a run.
    A box with a quota of q owns the q rows of `boxes` from its own on.
    """
    starts, stops = np.zeros(len(boxes), np.int64), np.zeros(len(boxes), np.int64)
    quotas = np.zeros(len(boxes), np.int64)
    stops[0], quotas[0] = len(cells), len(boxes)
    for box in range(len(boxes)):
        while quotas[box] > 1:
            run = cells[starts[box] : stops[box]]
            axis, level = _mean_of_longest_side(run)
            below = _partition(run, axis, level)
            quota = _lower_quota(run[:below], run[below:], quotas[box])
            upper = box + quota
            starts[upper], stops[upper] = starts[box] + below, stops[box]
            stops[box], quotas[upper], quotas[box] = starts[upper], quotas[box] - quota, quota
            for side in range(3):
                boxes[upper, 0, side] = boxes[box, 0, side]
                boxes[upper, 1, side] = boxes[box, 1, side]
            boxes[box, 1, axis] = boxes[upper, 0, axis] = level
        for cell in range(starts[box], stops[box]):
            for moment in range(4):
                totals[box, moment] += cells[cell, 3 + moment]


@kernel
def _sides(cells: Longs) -> tuple[int, int, int]:
    """Of the smallest box that holds `cells`."""
    return _side(cells[:, 0]), _side(cells[:, 1]), _side(cells[:, 2])


@kernel
def _side(levels: Longs) -> int:
    low = high = levels[0]
    for level in levels:
        low, high = min(low, level), max(high, level)
    return int(high - low + 1)


@kernel
def _mean_of_longest_side(cells: Longs) -> tuple[int, int]:
    """The axis, and the first level above the mean. Both sides have cells, if there are two."""
    red, green, blue = _sides(cells)
    axis = 0 if red >= max(green, blue) else 1 if green >= blue else 2
    total = 0
    for cell in range(len(cells)):
        total += cells[cell, axis] * cells[cell, 3 + COUNT]
    return axis, total // _pixels(cells) + 1


@kernel
def _partition(cells: Longs, axis: int, level: int) -> int:
    """Put first the cells below `level`, and return how many they are."""
    below = 0
    for cell in range(len(cells)):
        if cells[cell, axis] < level:
            for field in range(cells.shape[1]):
                cells[cell, field], cells[below, field] = cells[below, field], cells[cell, field]
            below += 1
    return below


@kernel
def _lower_quota(lower: Longs, upper: Longs, quota: int) -> int:
    """Each part gets at least one entry, and no more than it has cells."""
    by_pixels = _pixels(lower) / (_pixels(lower) + _pixels(upper))
    by_volume = _volume(lower) / (_volume(lower) + _volume(upper))
    share = int(quota * (PIXEL_SHARE * by_pixels + (1 - PIXEL_SHARE) * by_volume) + 0.5)
    return min(max(share, 1, quota - len(upper)), quota - 1, len(lower))


@kernel
def _pixels(cells: Longs) -> int:
    pixels = 0
    for cell in range(len(cells)):
        pixels += cells[cell, 3 + COUNT]
    return pixels


@kernel
def _volume(cells: Longs) -> int:
    red, green, blue = _sides(cells)
    return red * green * blue
