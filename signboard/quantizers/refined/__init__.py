"""`refined`: a good split, then accelerated k-means, on a compact summary of the picture.

Plain squared error leads to the things that people complain of, so it is bent in three places:
dark colours weigh more, so do small areas of a distinct colour, and pure black has its own entry.
"""

import numpy as np

from signboard.base.frames import Bytes, Doubles
from signboard.base.jit import kernel
from signboard.quantizers.refined.points import exact_palette, weighted_points
from signboard.quantizers.shared.design import Design
from signboard.quantizers.shared.mapping import map_among, neighbours_of
from signboard.quantizers.shared.principal_split import split

# The eye sees small steps best in the dark, where plain squared error leaves a few coarse bands.
# Black weighs this much more than white, and half as much more at this level.
DARK_BOOST = 3.0
DARK_LEVEL = 28.0

# The split leans this far towards big smooth areas. That lowers the perceived error, and costs
# next to nothing in squared error.
WEIGHT_BIAS = 0.15

# A point is a lost patch if the split leaves it further away than both this distance and this many
# times the usual one. The tails of a photograph's colours are that far too, but have fewer pixels
# than this share.
LOST_DISTANCE = 28.0
LOST_DEVIATIONS = 4.0
LOST_SHARE = 1 / 30_000
# So many pixels at such a distance are no tail, however large the picture.
PAIR_PIXELS, PAIR_DISTANCE = 2, 72.0
SQUARE_PIXELS, SQUARE_DISTANCE = 4, 48.0
# A lost patch gains weight until it has the error of this many usual entries: enough to win one.
# Together they gain at most this share of all weight, so that specks cannot take over the palette.
LOST_BOOST = 2.0
MOST_BOOST = 0.03

# K-means passes; as many again lower the error by under 0.5%.
PASSES = 8
# Centres move this many times the way to their centroids, which halves the passes needed.
OVERSHOOT = 1.85
# A point looks for a better centre only among so many of its own centre's neighbours.
NEIGHBOURS = 16


def design(rgb: Bytes, colors: int) -> Design:
    """A picture that fits the palette gets its own colours; any other, the clusters' centres."""
    if (palette := exact_palette(rgb, colors)) is not None:
        return Design(palette)
    points, has_black = weighted_points(rgb, colors)
    _favour_dark(points)
    centres, labels = split(points, colors, WEIGHT_BIAS)
    # The split that rescues one patch can lose another; the second look goes by distance alone.
    for least_share in (LOST_SHARE, np.inf):
        if not _favour_lost_patches(points, centres, labels, least_share):
            break
        centres, labels = split(points, colors, WEIGHT_BIAS)
    black = int(np.square(centres).sum(axis=1).argmin()) if has_black else -1
    return Design(_k_means(points, centres, labels, black))


@kernel
def _favour_dark(points: Doubles) -> None:
    for n in range(len(points)):
        level = (points[n, 0] + 2 * points[n, 1] + points[n, 2]) / 4
        points[n, 3] *= 1 + DARK_BOOST / (1 + (level / DARK_LEVEL) ** 2)


@kernel
def _favour_lost_patches(
    points: Doubles, centres: Doubles, labels: Bytes, least_share: float
) -> bool:
    """Returns whether there are any."""
    errors = np.zeros(len(points))
    total_error = total_weight = 0.0
    for n in range(len(points)):
        for channel in range(3):
            errors[n] += (points[n, channel] - centres[labels[n], channel]) ** 2
        total_error += errors[n] * points[n, 3]
        total_weight += points[n, 3]
    too_far = max(LOST_DISTANCE**2, LOST_DEVIATIONS**2 * total_error / total_weight)
    least_weight = least_share * total_weight
    boosts, total_boost = np.zeros(len(points)), 0.0
    for n in range(len(points)):
        weight = points[n, 3]
        alien_distance = SQUARE_DISTANCE if weight >= SQUARE_PIXELS else PAIR_DISTANCE
        alien = weight >= PAIR_PIXELS and errors[n] > alien_distance**2
        if errors[n] > too_far and (alien or weight >= least_weight):
            boosts[n] = LOST_BOOST * total_error / len(centres) / errors[n]
            total_boost += boosts[n]
    scale = MOST_BOOST * total_weight / max(total_boost, MOST_BOOST * total_weight)
    for n in range(len(points)):
        points[n, 3] += scale * boosts[n]
    return total_boost > 0


def _k_means(points: Doubles, centres: Doubles, labels: Bytes, black: int) -> Bytes:
    """Refine `centres` into a palette. Entry `black`, unless that is -1, stays at pure black."""
    _move_centres(points, labels, 1.0, black, centres)
    colors, neighbours = _rounded(points), neighbours_of(_rounded(centres), NEIGHBOURS)
    for stride in [OVERSHOOT] * (PASSES - 1) + [1.0]:
        labels = map_among(colors, _rounded(centres), neighbours, labels)
        _move_centres(points, labels, stride, black, centres)
    return _rounded(centres)


@kernel
def _rounded(rows: Doubles) -> Bytes:
    colors = np.empty((len(rows), 3), np.uint8)
    for n in range(len(rows)):
        for channel in range(3):
            colors[n, channel] = rows[n, channel] + 0.5
    return colors


@kernel
def _move_centres(
    points: Doubles, labels: Bytes, stride: float, black: int, centres: Doubles
) -> None:
    """Move each centre `stride` times the way to the centroid of its points."""
    sums = np.zeros((len(centres), 4))
    for n in range(len(points)):
        label, weight = labels[n], points[n, 3]
        for channel in range(3):
            sums[label, channel] += weight * points[n, channel]
        sums[label, 3] += weight
    for entry in range(len(centres)):
        for channel in range(3):
            level = centres[entry, channel]
            if sums[entry, 3]:
                level += stride * (sums[entry, channel] / sums[entry, 3] - level)
            centres[entry, channel] = 0 if entry == black else min(max(level, 0), 255)
