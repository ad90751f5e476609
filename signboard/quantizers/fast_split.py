"""`fast-split`: Kanjanawanishkul and Uyyanonvara, "Novel fast color reduction algorithm for
time-constrained applications" (2005), section 3.1.

Along each axis a box has three *planes*: its low side, its high side and the cut through its
centroid. The cuts make eight octants. Moments are read one by one, but added as pairs in *words*.
"""

from functools import partial

import numpy as np

from signboard.base.frames import Bytes, Ints, Longs
from signboard.base.jit import kernel
from signboard.quantizers.shared.design import Design
from signboard.quantizers.shared.histogram import (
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
LOW, HIGH, CUT = range(3)
# An octant's number has a bit for each axis, set on the upper side. These are on the lower side.
LOWER_OCTANTS = ((0, 1, 2, 3), (0, 1, 4, 5), (0, 2, 4, 6))


def design(rgb: Bytes, colors: int) -> Design:
    """The paper's four phases: histogram, cumulative moments, cutting planes, pixel mapping."""
    moments = histogram(rgb, sampling_rate(rgb.shape[0]), sampling_rate(rgb.shape[1]))
    cumulate(moments)
    planes, totals = np.zeros((colors, 3, 3), np.int64), np.empty((colors, 4), np.int64)
    planes[0, HIGH], totals[0] = SIDE, moments[SIDE, SIDE, SIDE]
    octants = np.empty((colors, 8, 4), np.int32)
    count = _position_cutting_planes(
        moments.view(np.int64), planes, totals, octants, octants.view(np.int64)
    )
    table = label_boxes(planes[:count])
    return Design(centroids(totals[:count]), partial(map_cells, table=table))


def sampling_rate(side: int) -> int:
    """Table 2, for one axis."""
    return 1 if side <= 200 else 4 if side <= 400 else 8


@kernel
def _position_cutting_planes(
    corner_words: Longs, planes: Longs, totals: Longs, octants: Ints, octant_words: Longs
) -> int:
    """Cut the most scattered box until there is one for each colour. Returns how many there are."""
    keys = np.zeros(len(planes), np.int64)  # scatter × 256 + box, so that one maximum finds both
    chosen = 0
    for count in range(1, len(planes)):
        for box in (chosen, count - 1):
            _cut_through_centroid(planes, totals, box)
            _measure_octants(corner_words, planes, box, octant_words)
            if _move_off_empty_sides(octants, planes, totals, box):
                _measure_octants(corner_words, planes, box, octant_words)
            keys[box] = np.int64(_scatter(octants, totals, box) / SCATTER_UNIT) << 8 | box
        most = 0
        for box in range(count):
            most = max(most, keys[box])
        if most >> 8 == 0:  # Every box is down to one cell.
            return count
        chosen = most & 255
        axis = _choose_axis(octants, totals, chosen)
        for side in (LOW, HIGH):
            for n in range(3):
                planes[count, side, n] = planes[chosen, side, n]
        planes[chosen, HIGH, axis] = planes[count, LOW, axis] = planes[chosen, CUT, axis]
        for moment in range(4):
            lower = _lower_half(octants, chosen, axis, moment)
            totals[chosen, moment], totals[count, moment] = lower, totals[chosen, moment] - lower
    return len(planes)


@kernel
def _cut_through_centroid(planes: Longs, totals: Longs, box: int) -> None:
    """Just above the cell that holds the mean, as in Table 3, unless that is the box's side."""
    for axis in range(3):
        cell = int(totals[box, SUMS + axis] / totals[box, COUNT]) >> CELL_SHIFT
        planes[box, CUT, axis] = min(cell + 1, planes[box, HIGH, axis] - 1)


@kernel
def _measure_octants(corner_words: Longs, planes: Longs, box: int, octant_words: Longs) -> None:
    """Equation 3 for eight sub-boxes at once: differences along blue, then green, then red."""
    for word in range(2):
        low = _quarters(corner_words, planes, box, planes[box, LOW, 0], word)
        cut = _quarters(corner_words, planes, box, planes[box, CUT, 0], word)
        high = _quarters(corner_words, planes, box, planes[box, HIGH, 0], word)
        for n in range(4):
            octant_words[box, n, word] = cut[n] - low[n]
            octant_words[box, 4 + n, word] = high[n] - cut[n]


@kernel
def _quarters(words: Longs, planes: Longs, box: int, red: int, word: int) -> tuple[int, ...]:
    low = _halves(words, planes, box, red, planes[box, LOW, 1], word)
    cut = _halves(words, planes, box, red, planes[box, CUT, 1], word)
    high = _halves(words, planes, box, red, planes[box, HIGH, 1], word)
    return cut[0] - low[0], cut[1] - low[1], high[0] - cut[0], high[1] - cut[1]


@kernel
def _halves(
    words: Longs, planes: Longs, box: int, red: int, green: int, word: int
) -> tuple[int, int]:
    r, g = np.uint64(red), np.uint64(green)  # Unsigned indices need no check for wrapping round.
    low = words[r, g, np.uint64(planes[box, LOW, 2]), word]
    cut = words[r, g, np.uint64(planes[box, CUT, 2]), word]
    return cut - low, words[r, g, np.uint64(planes[box, HIGH, 2]), word] - cut


@kernel
def _lower_half(octants: Ints, box: int, axis: int, moment: int) -> int:
    total = 0
    for octant in LOWER_OCTANTS[axis]:
        total += octants[box, octant, moment]
    return total


@kernel
def _move_off_empty_sides(octants: Ints, planes: Longs, totals: Longs, box: int) -> bool:
    """A mean in the last occupied cell leaves nothing above the cut: go below that cell."""
    moved = False
    for axis in range(3):
        all_below = _lower_half(octants, box, axis, COUNT) == totals[box, COUNT]
        if all_below and planes[box, CUT, axis] - 1 > planes[box, LOW, axis]:
            planes[box, CUT, axis] -= 1
            moved = True
    return moved


@kernel
def _scatter(octants: Ints, totals: Longs, box: int) -> float:
    """Equation 4, the "value representing variance": how far the octants' centroids lie out."""
    count, total = totals[box, COUNT], 0.0
    for octant in range(8):
        part, square = octants[box, octant, COUNT], 0.0
        for sums in range(SUMS, SUMS + 3):
            square += float(octants[box, octant, sums] * count - totals[box, sums] * part) ** 2
        total += np.sqrt(square) / max(part * count, 1)
    return total


@kernel
def _choose_axis(octants: Ints, totals: Longs, box: int) -> int:
    """Equation 5: the axis whose two halves have their centroids furthest from the box's."""
    count, best, furthest = totals[box, COUNT], 0, 0.0
    for axis in range(3):
        lower, square = _lower_half(octants, box, axis, COUNT), 0.0
        for sums in range(SUMS, SUMS + 3):
            offset = _lower_half(octants, box, axis, sums) * count - totals[box, sums] * lower
            square += float(offset) ** 2
        distance = square / max(lower * (count - lower), 1)
        if distance > furthest:
            best, furthest = axis, distance
    return best
