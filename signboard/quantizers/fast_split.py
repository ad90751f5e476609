"""`fast-split`: Kanjanawanishkul and Uyyanonvara, "Novel fast color reduction algorithm for
time-constrained applications" (2005), section 3.1.

A box is its low and high corners in the table of cumulative moments.
"""

from functools import partial

import numpy as np

from signboard.frames import Bytes, Ints, Longs
from signboard.jit import kernel
from signboard.quantizers.design import Design
from signboard.quantizers.histogram import (
    CELL_SHIFT,
    COUNT,
    SIDE,
    SUMS,
    centroids,
    cumulate,
    histogram,
    label_boxes,
    map_cells,
)

# Scatter values are compared as whole numbers of this fraction of a level.
SCATTER_UNIT = 2.0**-20
# Octants are worked out in a flat 3×3×3 grid of four moments, with these steps along its axes.
RED, GREEN, BLUE = 36, 12, 4


def design(rgb: Bytes, colors: int) -> Design:
    """The paper's four phases: histogram, cumulative moments, cutting planes, pixel mapping."""
    moments = histogram(rgb, sampling_rate(rgb.shape[0]), sampling_rate(rgb.shape[1]))
    cumulate(moments)
    boxes, totals = np.zeros((colors, 2, 3), np.int64), np.empty((colors, 4), np.int64)
    boxes[0, 1], totals[0] = SIDE, moments[SIDE, SIDE, SIDE]
    count = _position_cutting_planes(moments, boxes, totals)
    return Design(centroids(totals[:count]), partial(map_cells, table=label_boxes(boxes[:count])))


def sampling_rate(side: int) -> int:
    """Table 2, for one axis."""
    return 1 if side <= 200 else 4 if side <= 400 else 8


@kernel
def _position_cutting_planes(moments: Ints, boxes: Longs, totals: Longs) -> int:
    """Cut the most scattered box until all of `boxes` are used. Returns how many there are."""
    planes = np.empty((3, 3), np.int64)  # along each axis: a box's low side, its cut, its high side
    octants = np.empty(3 * RED, np.int32)
    halves = np.empty((len(boxes), 3, 4), np.int64)  # each box's moments below each of its cuts
    cuts = np.empty((len(boxes), 3), np.int64)
    keys = np.zeros(len(boxes), np.int64)  # scatter × 256 + box, so that one maximum finds both
    chosen = 0
    for count in range(1, len(boxes)):
        for box in (chosen, count - 1):
            for axis in range(3):
                planes[axis, 0], planes[axis, 2] = boxes[box, 0, axis], boxes[box, 1, axis]
                planes[axis, 1] = cut_after_mean(totals[box, SUMS + axis], totals[box, COUNT])
            _measure_octants(moments, planes, octants)
            if _move_off_empty_sides(octants, planes, totals[box, COUNT]):
                _measure_octants(moments, planes, octants)
            keys[box] = np.int64(_scatter(octants, totals, box) / SCATTER_UNIT) << 8 | box
            for axis in range(3):
                cuts[box, axis] = planes[axis, 1]
                for moment in range(4):
                    halves[box, axis, moment] = _lower_half(octants, axis, moment)
        most = 0
        for box in range(count):
            most = max(most, keys[box])
        if most >> 8 == 0:  # Every box is down to one cell.
            return count
        chosen = most & 255
        axis = _choose_axis(halves, totals, chosen)
        for n in range(3):
            boxes[count, 0, n], boxes[count, 1, n] = boxes[chosen, 0, n], boxes[chosen, 1, n]
        boxes[chosen, 1, axis] = boxes[count, 0, axis] = cuts[chosen, axis]
        for moment in range(4):
            totals[count, moment] = totals[chosen, moment] - halves[chosen, axis, moment]
            totals[chosen, moment] = halves[chosen, axis, moment]
    return len(boxes)


@kernel
def cut_after_mean(level_sum: int, count: int) -> int:
    """The plane just above the cell that holds the mean, as in the example of Table 3."""
    return (int(level_sum / count) >> CELL_SHIFT) + 1


@kernel
def _measure_octants(moments: Ints, planes: Longs, octants: Ints) -> None:
    """Equation 3 for eight sub-boxes at once: 27 corners, then differences along each axis."""
    for r in range(3):
        for g in range(3):
            for b in range(3):
                at = np.uint64(planes[0, r]), np.uint64(planes[1, g]), np.uint64(planes[2, b])
                for moment in range(4):
                    octants[r * RED + g * GREEN + b * BLUE + moment] = moments[
                        at[0], at[1], at[2], moment
                    ]
    for n in range(2 * RED):
        octants[n] = octants[n + RED] - octants[n]
    for n in range(2 * RED - GREEN):
        octants[n] = octants[n + GREEN] - octants[n]
    for n in range(2 * RED - GREEN - BLUE):
        octants[n] = octants[n + BLUE] - octants[n]


@kernel
def _lower_half(octants: Ints, axis: int, moment: int) -> int:
    u, v = (GREEN, BLUE) if axis == 0 else (RED, BLUE) if axis == 1 else (RED, GREEN)
    return int(
        octants[moment] + octants[u + moment] + octants[v + moment] + octants[u + v + moment]
    )


@kernel
def _move_off_empty_sides(octants: Ints, planes: Longs, count: int) -> bool:
    """A mean in the last occupied cell leaves nothing above the plane: cut below that cell."""
    moved = False
    for axis in range(3):
        if _lower_half(octants, axis, COUNT) == count and planes[axis, 1] - 1 > planes[axis, 0]:
            planes[axis, 1] -= 1
            moved = True
    return moved


@kernel
def _scatter(octants: Ints, totals: Longs, box: int) -> float:
    """Equation 4, the "value representing variance": how far the octants' centroids lie out."""
    count, total = totals[box, COUNT], 0.0
    for octant in range(8):
        at = (octant >> 2) * RED + (octant >> 1 & 1) * GREEN + (octant & 1) * BLUE
        part, square = octants[at + COUNT], 0.0
        for sums in range(SUMS, SUMS + 3):
            square += float(octants[at + sums] * count - totals[box, sums] * part) ** 2
        total += np.sqrt(square) / max(part * count, 1)
    return total


@kernel
def _choose_axis(halves: Longs, totals: Longs, box: int) -> int:
    """Equation 5: the axis whose two halves have their centroids furthest from the box's."""
    count, best, furthest = totals[box, COUNT], 0, 0.0
    for axis in range(3):
        lower, square = halves[box, axis, COUNT], 0.0
        for sums in range(SUMS, SUMS + 3):
            square += float(halves[box, axis, sums] * count - totals[box, sums] * lower) ** 2
        distance = square / max(lower * (count - lower), 1)
        if distance > furthest:
            best, furthest = axis, distance
    return best
