"""K-means in which the points of each cluster measure distances by the metric of its colour."""

import numpy as np

from signboard.base.frames import Bytes, Doubles, Floats, Ints, Longs
from signboard.base.jit import kernel
from signboard.quantizers.refined.perception import METRIC, cell_of
from signboard.quantizers.shared.mapping import LANES, least_keys, neighbours_of

# Passes; as many again lower the error by under 0.5%.
PASSES = 8
# Centres move this many times the way to their centroids, which halves the passes needed.
OVERSHOOT = 1.92
# A point looks for a better centre only among so many of its own centre's neighbours.
NEIGHBOURS = 16
# The eye goes by the mean distance and not by its square, so a far point pulls less: by the eighth
# root of its squared distance plus this. That is worked out afresh in these passes.
PULL_FLOOR = 4.0
PULL_PASSES = (0, 2, 5)
# Squared distances are compared in steps of one over this.
KEY_UNITS = 32


def k_means(points: Doubles, centres: Doubles, labels: Bytes, black: int) -> Bytes:
    """Refine `centres` into a palette. Entry `black`, unless that is -1, stays at pure black."""
    if black >= 0:
        centres[black] = 0
    colors, neighbours = _rounded(points), neighbours_of(_rounded(centres), NEIGHBOURS)
    blocks = np.empty((len(centres), NEIGHBOURS // LANES, 4, LANES), np.int32)
    pulls = points[:, 3].astype(np.float32)
    for number in range(PASSES):
        _fill_terms(centres, neighbours, METRIC, blocks)
        _relabel(least_keys(colors, blocks, labels), neighbours, labels)
        if number in PULL_PASSES:
            _measure_pulls(points, centres, labels, pulls)
        stride = OVERSHOOT if number < PASSES - 1 else 1.0
        _move_centres(points, pulls, labels, stride, black, centres)
    return _rounded(centres)


@kernel
def _rounded(rows: Doubles) -> Bytes:
    colors = np.empty((len(rows), 3), np.uint8)
    for n in range(len(rows)):
        for channel in range(3):
            colors[n, channel] = rows[n, channel] + 0.5
    return colors


@kernel
def _fill_terms(centres: Doubles, neighbours: Longs, metric: Doubles, blocks: Ints) -> None:
    """For `least_keys`: a key is how much further a neighbour is than the centre, and its place."""
    for entry in range(len(centres)):
        red, green, blue = centres[entry, 0], centres[entry, 1], centres[entry, 2]
        form = metric[cell_of(red, green, blue)]
        for place in range(NEIGHBOURS):
            other, constant = centres[neighbours[entry, place]], 0.0
            r, g, b = other[0] - red, other[1] - green, other[2] - blue
            for channel in range(3):
                slope = form[channel, 0] * r + form[channel, 1] * g + form[channel, 2] * b
                factor = int(2 * KEY_UNITS * slope)
                blocks[entry, place // LANES, channel, place % LANES] = -factor * NEIGHBOURS
                constant += factor * (other[channel] + centres[entry, channel]) / 2
            blocks[entry, place // LANES, 3, place % LANES] = int(constant) * NEIGHBOURS + place


@kernel
def _relabel(keys: Bytes, neighbours: Longs, labels: Bytes) -> None:
    for n in range(len(labels)):
        labels[n] = neighbours[labels[n], keys[n] % NEIGHBOURS]


@kernel
def _measure_pulls(points: Doubles, centres: Doubles, labels: Bytes, pulls: Floats) -> None:
    for n in range(len(points)):
        square = PULL_FLOOR
        for channel in range(3):
            square += (points[n, channel] - centres[labels[n], channel]) ** 2
        pulls[n] = square
    for n in range(len(points)):  # A loop of its own is vectorised.
        pulls[n] = np.float32(points[n, 3]) / np.sqrt(np.sqrt(np.sqrt(pulls[n])))


@kernel
def _move_centres(
    points: Doubles, pulls: Floats, labels: Bytes, stride: float, black: int, centres: Doubles
) -> None:
    """Move each centre `stride` times the way to the centroid of its points."""
    sums = np.zeros((len(centres), 4))
    for n in range(len(points)):
        label, weight = labels[n], np.float64(pulls[n])
        for channel in range(3):
            sums[label, channel] += weight * points[n, channel]
        sums[label, 3] += weight
    for entry in range(len(centres)):
        for channel in range(3):
            level = centres[entry, channel]
            if sums[entry, 3]:
                level += stride * (sums[entry, channel] / sums[entry, 3] - level)
            centres[entry, channel] = 0 if entry == black else min(max(level, 0), 255)
