"""The one-dimensional steps of `ssq`, each done for all regions at once.

`seen[j, x]` counts the pixels of region j whose next coordinate is x. `stage[j, x]` is the
number of the smaller region that they go to. No region is empty.
"""

import numpy as np

from signboard.base.frames import Bytes, Doubles, Longs
from signboard.base.jit import kernel

VALUES = 256
# A whole number stands for an interval of width 1, so even a level of its own has this error.
ROUNDING_ERROR = 1 / 12


@kernel
def distributions(regions: Bytes, values: Bytes, counts: Longs) -> Longs:
    """The conditional distribution of `values` within each region, as counts."""
    last = np.int64(0)
    for region in regions:
        last = max(last, np.int64(region))
    seen = np.zeros((last + 1, VALUES), np.int64)
    for color in range(len(counts)):
        seen[regions[color], values[color]] += counts[color]
    return seen


@kernel
def look_up(stage: Bytes, regions: Bytes, values: Bytes) -> Bytes:
    """Each colour's region after `stage`."""
    smaller = np.empty_like(regions)
    for color in range(len(regions)):
        smaller[color] = stage[regions[color], values[color]]
    return smaller


def _density(seen: Longs) -> Doubles:
    """Equation 4 before it is normalised. A row adds up to r of equation 8."""
    density = np.zeros(seen.shape)
    occupied = seen > 0
    density[occupied] = np.cbrt(seen[occupied] / seen.sum())
    return density


def quantize_regions(seen: Longs, total: int, importance: Doubles | float = 1.0) -> Bytes:
    """Share at most `total` levels among the regions, and place them by the density p^(1/3)."""
    density = _density(seen)
    shares = density.sum(axis=1) * importance
    levels = integer_allocation(total * shares / shares.sum(), shares**3, total)
    stage = np.empty(seen.shape, np.uint8)
    _place_boundaries(density, levels, stage)
    _move_boundaries_into_gaps(seen, stage)
    return stage


def integer_allocation(real: Doubles, spreads: Doubles, total: int) -> Longs:
    """Section 4.3.4: round, then mend the sum where it costs least. Errors are spreads / n²."""
    levels = np.maximum(np.rint(real), 1).astype(np.int64)
    while surplus := levels.sum() - total:
        if surplus > 0:
            able = np.flatnonzero(levels > 1)
            costs = (1 / (levels[able] - 1) ** 2 - 1 / levels[able] ** 2) * spreads[able]  # 16
            levels[able[costs.argsort(kind="stable")[:surplus]]] -= 1
        else:
            gains = (1 / levels**2 - 1 / (levels + 1) ** 2) * spreads  # equation 17
            levels[(-gains).argsort(kind="stable")[:-surplus]] += 1
    return levels


@kernel
def _place_boundaries(density: Doubles, levels: Longs, stage: Bytes) -> None:
    """Equation 12: equal areas under the density. An interval with no value in it is dropped."""
    number = -1
    for region in range(len(levels)):
        width, area, previous = density[region].sum() / levels[region], 0.0, -1
        for value in range(VALUES):
            if density[region, value]:
                interval = int((area + density[region, value] / 2) / width)
                area += density[region, value]
                number += interval != previous
                stage[region, value], previous = number, interval


@kernel
def _move_boundaries_into_gaps(seen: Longs, stage: Bytes) -> None:
    """A value that the sample missed goes with the nearest one that it has."""
    for region in range(len(seen)):
        previous = -1
        for value in range(VALUES):
            if seen[region, value]:
                for missed in range(previous + 1, value):
                    nearer = previous if previous >= 0 and 2 * missed < previous + value else value
                    stage[region, missed] = stage[region, nearer]
                previous = value
        for missed in range(previous + 1, VALUES):
            stage[region, missed] = stage[region, previous]


@kernel
def split_correctively(seen: Longs, stage: Bytes, most: int, tolerance: float) -> int:
    """Section 4.3.1: halve the interval with the value furthest from its centroid, and repeat.

    Stops at `most` intervals or when no value is past `tolerance`. Returns how many there are.
    """
    reaches, middles, regions = np.zeros((3, VALUES))
    count = 0
    for region in range(len(seen)):
        count = max(count, _survey(seen, stage, region, reaches, middles, regions))
    while count < most:
        worst = reaches.argmax()
        if reaches[worst] <= tolerance:
            break
        region = int(regions[worst])
        for value in range(int(middles[worst]) + 1, VALUES):
            if stage[region, value] == worst:
                stage[region, value] = count
        count = _survey(seen, stage, region, reaches, middles, regions)
    return count


@kernel
def _survey(
    seen: Longs, stage: Bytes, region: int, reaches: Doubles, middles: Doubles, regions: Doubles
) -> int:
    """Note each interval's reach from its centroid, midpoint and region. Returns the last + 1."""
    low = high = count = total = last = 0
    for value in range(VALUES):
        if seen[region, value]:
            low, high = low if count else value, value
            count, total = count + seen[region, value], total + value * seen[region, value]
        interval = int(np.int64(stage[region, value]))
        if value == VALUES - 1 or stage[region, value + 1] != interval:
            reaches[interval] = max(total / count - low, high - total / count)
            middles[interval], regions[interval] = (low + high) / 2, region
            count, total, last = 0, 0, max(last, interval)
    return last + 1


def measured_error(seen: Longs, stage: Bytes) -> float:
    """Equation 13: the mean squared distance from a value to its interval's centroid."""
    values = np.arange(VALUES)
    counts, totals = (
        np.bincount(stage.ravel(), moment.ravel()) for moment in (seen, seen * values)
    )
    error = seen.sum(axis=0) @ values**2 - (totals**2 / counts).sum()
    return float(error / counts.sum()) + ROUNDING_ERROR


def predicted_error(seen: Longs, total: int) -> float:
    """Equations 15 and 18, with the allocation of equation 8: the sum comes to (Σr)³ / 12N²."""
    return float(_density(seen).sum() ** 3 / (12 * total**2))
