"""`refined`: a good split, then accelerated k-means, on a compact summary of the picture.

Plain squared error leads to the things that people complain of, so it is bent in three places:
dark colours weigh more, so do small areas of a distinct colour, and pure black has its own entry.
"""

import numpy as np

from signboard.frames import Bytes, Doubles, Ints
from signboard.jit import kernel
from signboard.quantizers.design import Design
from signboard.quantizers.mapping import map_among
from signboard.quantizers.refined_points import exact_palette, weighted_points
from signboard.quantizers.refined_split import split

# The eye sees small steps best in the dark, where plain squared error leaves a few coarse bands.
# Black weighs this much more than white, and half as much more at this level.
DARK_BOOST = 3.0
DARK_LEVEL = 32.0

# A point is a lost patch if the split leaves it further away than both this distance and this many
# times the usual one, and it has at least this share of the pixels. It then weighs so much more.
LOST_DISTANCE = 24.0
LOST_DEVIATIONS = 4.0
LOST_SHARE = 1 / 40_000
LOST_BOOST = 32.0

# K-means passes; as many again lower the error by under 0.5%.
PASSES = 8
# Centres move this many times the way to their centroids, which halves the passes needed.
OVERSHOOT = 1.7
# A point looks for a better centre only among so many of its own centre's neighbours.
NEIGHBOURS = 16


def design(rgb: Bytes, colors: int) -> Design:
    """A picture that fits the palette gets its own colours; any other, the clusters' centres."""
    if (palette := exact_palette(rgb, colors)) is not None:
        return Design(palette)
    points, has_black = weighted_points(rgb, colors)
    enough_pixels = points[:, 3] >= LOST_SHARE * rgb.size / 3
    _favour_dark(points)
    centres, labels = split(points, colors)
    if _favour_lost_patches(points, enough_pixels, centres, labels):
        centres, labels = split(points, colors)
    black = int(np.square(centres).sum(axis=1).argmin()) if has_black else -1
    return Design(_k_means(points, centres, labels, black))


@kernel
def _favour_dark(points: Doubles) -> None:
    for n in range(len(points)):
        level = (points[n, 0] + 2 * points[n, 1] + points[n, 2]) / 4
        points[n, 3] *= 1 + DARK_BOOST / (1 + (level / DARK_LEVEL) ** 2)


def _favour_lost_patches(points: Doubles, eligible, centres: Doubles, labels: Bytes) -> bool:
    misses = points[:, :3] - centres.take(labels, axis=0)
    errors = np.einsum("ij,ij->i", misses, misses)
    usual = np.average(errors, weights=points[:, 3])
    lost = eligible & (errors > max(LOST_DISTANCE**2, LOST_DEVIATIONS**2 * usual))
    points[lost, 3] *= LOST_BOOST
    return bool(lost.any())


def _k_means(points: Doubles, centres: Doubles, labels: Bytes, black: int) -> Bytes:
    """Refine `centres` into a palette. Entry `black`, unless that is -1, stays at pure black."""
    colors = (points[:, :3] + 0.5).astype(np.uint8)
    palette = np.empty(centres.shape, np.uint8)
    _move_centres(points, labels, 1.0, black, centres, palette)
    for left in reversed(range(PASSES)):
        if left == PASSES - 1:
            neighbours = _neighbours(palette)
        labels = map_among(colors, palette, neighbours, labels)
        _move_centres(points, labels, OVERSHOOT if left else 1.0, black, centres, palette)
    return palette


def _neighbours(palette: Bytes) -> Ints:
    keys = _distance_keys(palette.T.astype(np.int32, order="C"))
    if len(palette) > NEIGHBOURS:
        keys.partition(NEIGHBOURS, axis=1)
    return (keys.take(np.arange(NEIGHBOURS), axis=1, mode="wrap") & 255).astype(np.int64)


@kernel
def _distance_keys(planes: Ints) -> Ints:
    """Squared distance × 256 + the second entry, for each pair of entries."""
    keys = np.empty((planes.shape[1], planes.shape[1]), np.int32)
    for entry in range(len(keys)):
        red, green, blue = planes[0, entry], planes[1, entry], planes[2, entry]
        for other in range(len(keys)):
            square = (planes[0, other] - red) ** 2 + (planes[1, other] - green) ** 2
            keys[entry, other] = (square + (planes[2, other] - blue) ** 2) << 8 | other
    return keys


@kernel
def _move_centres(
    points: Doubles, labels: Bytes, stride: float, black: int, centres: Doubles, palette: Bytes
) -> None:
    """Move each centre `stride` times the way to its centroid, and round it into `palette`."""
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
            palette[entry, channel] = centres[entry, channel] + 0.5
