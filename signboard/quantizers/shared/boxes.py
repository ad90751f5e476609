"""Greedy division of the colour cube into boxes, for methods that differ only in where they cut.

A method is a *rule*. It is shown a box's *slabs*, (3, 32, 5): for each axis, the moments of the
box's pixels at each level of that axis. It answers with how urgently the box needs cutting, the
axis, and the first level of the upper part. An urgency of 0 means that it cannot be cut.
"""

from collections.abc import Callable
from functools import partial
from heapq import heappop, heappush

import numpy as np

from signboard.base.frames import Bytes, Longs
from signboard.base.jit import kernel
from signboard.quantizers.shared.design import Design
from signboard.quantizers.shared.histogram import (
    SIDE,
    centroids,
    cumulate,
    histogram,
    label_boxes,
    map_cells,
)

Cut = tuple[float, int, int]


def divide(rgb: Bytes, colors: int, rule: Callable[[Longs], Cut]) -> Design:
    """Cut the most urgent box until there are `colors` boxes. Their centroids are the palette."""
    moments = histogram(rgb, squares=True)
    cumulate(moments)
    corners = moments.view(np.int64).reshape(-1, 3)
    boxes, totals = np.zeros((colors, 2, 3), np.int64), np.empty((colors, 5), np.int64)
    boxes[0, 1] = SIDE
    slabs = np.empty((3, SIDE, 5), np.int64)
    queue: list[tuple[float, int, int, int]] = []

    def examine(box: int) -> None:
        _project(corners, boxes, box, slabs, totals)
        urgency, axis, level = rule(slabs)
        if urgency > 0:
            heappush(queue, (-urgency, box, axis, level))

    examine(0)
    count = 1
    while queue and count < colors:
        _, box, axis, level = heappop(queue)
        boxes[count] = boxes[box]
        boxes[box, 1, axis] = boxes[count, 0, axis] = level
        examine(box)
        examine(count)
        count += 1
    return Design(centroids(totals[:count]), partial(map_cells, table=label_boxes(boxes[:count])))


@kernel
def _project(corners: Longs, boxes: Longs, box: int, slabs: Longs, totals: Longs) -> None:
    """Fill `slabs` and the box's `totals` from the cumulative moments, which are three words."""
    strides = ((SIDE + 1) ** 2, SIDE + 1, 1)
    for axis in range(3):
        u, v = (axis + 1) % 3, (axis + 2) % 3
        u0, u1 = boxes[box, 0, u] * strides[u], boxes[box, 1, u] * strides[u]
        v0, v1 = boxes[box, 0, v] * strides[v], boxes[box, 1, v] * strides[v]
        for level in range(SIDE):
            first = second = squares = 0
            if boxes[box, 0, axis] <= level < boxes[box, 1, axis]:
                for offset, sign in (u1 + v1, 1), (u0 + v0, 1), (u1 + v0, -1), (u0 + v1, -1):
                    below = np.uint64(offset + level * strides[axis])
                    above = np.uint64(offset + (level + 1) * strides[axis])
                    first += sign * (corners[above, 0] - corners[below, 0])
                    second += sign * (corners[above, 1] - corners[below, 1])
                    squares += sign * (corners[above, 2] - corners[below, 2])
            moments = first & 0xFFFFFFFF, first >> 32, second & 0xFFFFFFFF, second >> 32, squares
            for moment in range(5):
                slabs[axis, level, moment] = moments[moment]
    for moment in range(5):
        total = 0
        for level in range(SIDE):
            total += slabs[0, level, moment]
        totals[box, moment] = total
