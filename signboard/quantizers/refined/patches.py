"""Small areas of a distinct colour, which the split leaves far from every entry, get their own."""

import numpy as np

from signboard.base.frames import Bytes, Doubles, Longs
from signboard.base.jit import kernel

# A point is a lost patch if the split leaves it further away than both this distance and this many
# times the usual one. The tails of a photograph's colours are that far too, but have fewer pixels
# than this share.
LOST_DISTANCE = 28.0
LOST_DEVIATIONS = 4.0
LOST_SHARE = 1 / 30_000
# So many pixels at such a distance are no tail, however large the picture.
PAIR_PIXELS, PAIR_DISTANCE = 2, 72.0
SQUARE_PIXELS, SQUARE_DISTANCE = 4, 48.0
# At most one entry in this many goes to patches, so that specks cannot take over the palette.
ONE_ENTRY_IN = 6


def rescue_patches(points: Doubles, counts: Doubles, centres: Doubles, labels: Bytes) -> None:
    """Merge the clusters that differ least, and move the centres that this frees to lost patches.

    `counts` holds each point's pixels. `centres` and `labels` are changed.
    """
    errors, weights = np.empty(len(points)), np.zeros(len(centres))
    mean_error = _measure(points, centres, labels, errors, weights)
    too_far = max(LOST_DISTANCE**2, LOST_DEVIATIONS**2 * mean_error)
    far = np.flatnonzero(errors > too_far)
    pixels, alien = counts[far], np.sqrt(errors[far])
    lost = far[
        (pixels >= LOST_SHARE * counts.sum())
        | (pixels >= PAIR_PIXELS) & (alien > PAIR_DISTANCE)
        | (pixels >= SQUARE_PIXELS) & (alien > SQUARE_DISTANCE)
    ]
    if not len(lost):
        return
    partners, costs = np.zeros(len(centres), np.int64), np.full(len(centres), np.inf)
    _pair_up(centres, weights, too_far, partners, costs)
    cheapest = np.argsort(costs, kind="stable")[: np.isfinite(costs).sum()].tolist()
    merged_into, touched = np.arange(len(centres), dtype=np.uint8), set[int]()
    colors, errors, seeds = points[lost, :3], errors[lost], np.full(len(lost), -1)
    for entry in cheapest:
        if errors.max() <= too_far or len(touched) > 2 * (len(centres) // ONE_ENTRY_IN) - 2:
            break
        if touched.isdisjoint(pair := [entry, int(partners[entry])]):
            touched.update(pair)
            centres[pair[1]] = (centres[pair] * weights[pair, None]).sum(0) / weights[pair].sum()
            merged_into[entry], centres[entry] = pair[1], colors[errors.argmax()]
            distances = np.square(colors - centres[entry]).sum(axis=1)
            seeds[distances < errors], errors = entry, np.minimum(errors, distances)
    labels[:] = merged_into.take(labels)
    labels[lost[seeds >= 0]] = seeds[seeds >= 0]


@kernel
def _measure(
    points: Doubles, centres: Doubles, labels: Bytes, errors: Doubles, weights: Doubles
) -> float:
    """Fill in each point's squared error and each cluster's weight. Returns the mean error."""
    total_error = total_weight = 0.0
    for n in range(len(points)):
        error = 0.0
        for channel in range(3):
            error += (points[n, channel] - centres[labels[n], channel]) ** 2
        errors[n] = error
        weights[labels[n]] += points[n, 3]
        total_error, total_weight = total_error + error * points[n, 3], total_weight + points[n, 3]
    return total_error / total_weight


@kernel
def _pair_up(
    centres: Doubles, weights: Doubles, too_far: float, partners: Longs, costs: Doubles
) -> None:
    """Give each cluster the later one that adds least distance if merged, and that cost."""
    for first in range(len(centres)):
        for second in range(first + 1, len(centres)):
            square = 0.0
            for channel in range(3):
                square += (centres[first, channel] - centres[second, channel]) ** 2
            if square < too_far:
                cost = np.sqrt(square) / (1 / weights[first] + 1 / weights[second])
                if cost < costs[first]:
                    costs[first], partners[first] = cost, second
