"""Binary splitting along principal axes (Orchard and Bouman), for `binary-split` and `refined`.

Points are (N, 4) rows of red, green, blue and weight. A cluster is a run of rows.
"""

import numpy as np

from signboard.base.frames import Bytes, Doubles, Longs
from signboard.base.jit import kernel

# Power iteration is slow only where two axes are nearly as long, and then either will do.
POWER_STEPS = 4


def split(points: Doubles, colors: int, weight_bias: float = 0.0) -> tuple[Doubles, Bytes]:
    """The centres of at most `colors` clusters, and each point's cluster.

    Clusters are ranked by their error along the axis^(1 - `weight_bias`) × weight^`weight_bias`.
    """
    order = np.arange(len(points))
    centres, labels = np.empty((colors, 3)), np.empty(len(points), np.uint8)
    count = _split_widest(points, weight_bias, order, centres, labels)
    return centres[:count], labels


@kernel
def _split_widest(
    points: Doubles, weight_bias: float, order: Longs, centres: Doubles, labels: Bytes
) -> int:
    """Halve the cluster with the most error along its axis, through its centre, and repeat."""
    starts, stops = np.zeros(len(centres), np.int64), np.zeros(len(centres), np.int64)
    ranks, axes = np.zeros(len(centres)), np.empty((len(centres), 3))
    moments = np.zeros((len(centres), 10))
    stops[0], widest, count = len(points), 0, 1
    while True:
        _measure(points, order, starts[count - 1], stops[count - 1], moments[count - 1])
        if count > 1:
            for moment in range(10):
                moments[widest, moment] -= moments[count - 1, moment]
        for cluster in (widest, count - 1):
            spread = _principal_axis(moments[cluster], centres[cluster], axes[cluster])
            rank = spread ** (1 - weight_bias) * moments[cluster, 0] ** weight_bias
            ranks[cluster] = rank if stops[cluster] - starts[cluster] > 1 else 0
        for cluster in range(count):
            if ranks[cluster] > ranks[widest]:
                widest = cluster
        if count == len(centres) or ranks[widest] <= 0:
            break
        middle = _partition(
            points, order, starts[widest], stops[widest], centres[widest], axes[widest]
        )
        starts[count], stops[count], stops[widest] = middle, stops[widest], middle
        count += 1
    for cluster in range(count):
        for place in range(starts[cluster], stops[cluster]):
            labels[order[place]] = cluster
    return count


@kernel
def _measure(points: Doubles, order: Longs, start: int, stop: int, moments: Doubles) -> None:
    """The weight, the three weighted sums and the six weighted products of a run of points."""
    w = r = g = b = rr = gg = bb = rg = rb = gb = 0.0
    for place in range(start, stop):
        point = np.uint64(order[np.uint64(place)])
        red, green, blue, weight = (
            points[point, 0],
            points[point, 1],
            points[point, 2],
            points[point, 3],
        )
        wr, wg, wb = weight * red, weight * green, weight * blue
        w, r, g, b = w + weight, r + wr, g + wg, b + wb
        rr, gg, bb = rr + wr * red, gg + wg * green, bb + wb * blue
        rg, rb, gb = rg + wr * green, rb + wr * blue, gb + wg * blue
    for moment, total in enumerate((w, r, g, b, rr, gg, bb, rg, rb, gb)):
        moments[moment] = total


@kernel
def _principal_axis(moments: Doubles, centre: Doubles, axis: Doubles) -> float:
    """Find a cluster's centre and, by power iteration, its axis. Returns the error along it."""
    w, r, g, b, rr, gg, bb, rg, rb, gb = moments
    centre[0], centre[1], centre[2] = r / w, g / w, b / w
    rr, gg, bb = rr - r * r / w, gg - g * g / w, bb - b * b / w
    rg, rb, gb = rg - r * g / w, rb - r * b / w, gb - g * b / w
    x, y, z = (rr, rg, rb) if rr > max(gg, bb) else (rg, gg, gb) if gg > bb else (rb, gb, bb)
    before = 0.0
    for _ in range(POWER_STEPS):
        before = x * x + y * y + z * z
        x, y, z = rr * x + rg * y + rb * z, rg * x + gg * y + gb * z, rb * x + gb * y + bb * z
    axis[0], axis[1], axis[2] = x, y, z
    return float(np.sqrt((x * x + y * y + z * z) / before)) if before else 0.0


@kernel
def _partition(
    points: Doubles, order: Longs, start: int, stop: int, centre: Doubles, axis: Doubles
) -> int:
    """Put first the points on the lower side of the centre. Returns where the others begin."""
    x, y, z = axis[0], axis[1], axis[2]
    plane = x * centre[0] + y * centre[1] + z * centre[2]
    middle = start
    for place in range(start, stop):  # Swapping every point is faster than a branch.
        here, there = np.uint64(place), np.uint64(middle)
        point = np.uint64(order[here])
        order[here], order[there] = order[there], point
        middle += x * points[point, 0] + y * points[point, 1] + z * points[point, 2] < plane
    return min(max(middle, start + 1), stop - 1)  # Rounding must not leave a side empty.
