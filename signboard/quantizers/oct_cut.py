"""`oct-cut`: Roytman and Gotsman, "Dynamic color quantization of video sequences" (1995).

Section IV: colormap design (A), colormap filling (B and C) and quantizer mapping (D).
"""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from signboard.base.frames import Bytes, IndexedFrame, Ints, Longs
from signboard.base.jit import kernel
from signboard.quantizers.shared.design import Design, Mapper
from signboard.quantizers.shared.histogram import (
    CELL_SHIFT,
    COUNT,
    SIDE,
    centroids,
    cumulate,
    histogram,
    label_boxes,
    map_cells,
)

# A cube with less than this share of the pixels is left out. The paper does not give its value;
# this one reproduces its Table I.
THRESHOLD = 0.0002
# The paper reserves 15 entries of 256. Smaller colormaps reserve the same share.
COMPENSATOR_SHARE = 15 / 256
# The paper counts a quarter of the pixels of its PAL frames, and all of those in smaller ones.
SUBSAMPLE_FROM_PIXELS = 400_000

Corner = tuple[int, int, int]


@dataclass(frozen=True, eq=False)
class Cubes:
    """A partial partition of the colour cube."""

    corners: Longs  # (N, 2, 3): the low and the high one, in cells
    weights: Longs  # how many pixels each cube holds
    colors: Bytes

    @cached_property
    def names(self) -> Longs:
        """A number for each cube, the same in any partition that has that cube, and never 0."""
        names: Longs = self.corners.reshape(-1, 6) @ (SIDE + 1) ** np.arange(6)
        return names


def design(rgb: Bytes, colors: int) -> Design:
    """One picture's colormap, in the order of division."""
    cubes = divide(rgb, colors)
    entries = np.arange(len(cubes.colors))
    return Design(cubes.colors, partial(_map_centroid, cubes, entries, cubes.colors))


def divide(rgb: Bytes, most: int) -> Cubes:
    """Section IV.A: divide the fullest cube in eight, until there are `most` cubes."""
    step = 2 if rgb.size >= 3 * SUBSAMPLE_FROM_PIXELS else 1
    moments = histogram(rgb, step, step)
    cumulate(moments)
    corners, totals = np.zeros((most, 2, 3), np.int64), np.empty((most, 4), np.int64)
    corners[0, 1], totals[0] = SIDE, moments[SIDE, SIDE, SIDE]
    count = _divide_fullest(moments, max(THRESHOLD * totals[0, COUNT], 1.0), corners, totals)
    return Cubes(corners[:count], totals[:count, COUNT], centroids(totals[:count]))


@kernel
def _divide_fullest(moments: Ints, threshold: float, corners: Longs, totals: Longs) -> int:
    fullness = np.zeros(len(corners), np.int64)  # each cube's pixels, or 0 if it cannot be divided
    fullness[0], count = totals[0, COUNT], 1
    pixels = np.empty(8, np.int64)
    while count < len(corners):
        fullest = _largest(fullness)
        if not fullness[fullest]:
            break
        fullness[fullest] = 0
        parent = corners[fullest, 0, 0], corners[fullest, 0, 1], corners[fullest, 0, 2]
        side = (corners[fullest, 1, 0] - parent[0]) // 2
        for octant in range(8):
            pixels[octant] = _total(moments, _step(parent, octant, side), side, COUNT)
        # The fullest octant replaces its parent; the last division keeps those that fit.
        for taken in range(min(8, len(corners) - count + 1)):
            octant = _largest(pixels)
            if pixels[octant] < threshold:
                break
            cube, low = count if taken else fullest, _step(parent, octant, side)
            count += taken > 0
            for axis in range(3):
                corners[cube, 0, axis], corners[cube, 1, axis] = low[axis], low[axis] + side
            for moment in range(4):
                totals[cube, moment] = _total(moments, low, side, moment)
            fullness[cube], pixels[octant] = pixels[octant] if side > 1 else 0, 0
    return count


@kernel
def _step(corner: Corner, octant: int, side: int) -> Corner:
    """`corner`, moved by `side` along the axes whose bits are set in `octant`."""
    red, green, blue = corner
    return red + side * (octant >> 2), green + side * (octant >> 1 & 1), blue + side * (octant & 1)


@kernel
def _total(moments: Ints, low: Corner, side: int, moment: int) -> int:
    """One moment of a cube, by inclusion and exclusion of the cumulative ones at its corners."""
    total = 0
    for octant, sign in enumerate((-1, 1, 1, -1, 1, -1, -1, 1)):
        red, green, blue = _step(low, octant, side)
        total += sign * moments[red, green, blue, moment]
    return total


@kernel
def _largest(values: Longs) -> int:
    """Where the first largest value is. This vectorises, and `argmax` does not."""
    most = 0
    for place in range(len(values)):
        most = max(most, values[place] << 8 | 255 - place)
    return 255 - (most & 255)


class FilledOctCut:
    """Oct-cut for video: each colormap is filled so as to differ least from the one on show."""

    def __init__(self, colors: int, mapper: Mapper, compensators: int | None = None) -> None:
        self._mapper = mapper
        reserved = round(colors * COMPENSATOR_SHARE) if compensators is None else compensators
        self._most_cubes = colors - reserved
        self._palette = np.zeros((colors, 3), np.uint8)
        self._names = np.zeros(colors, np.int64)  # each entry's cube in the previous frame, or 0
        self._weights = np.zeros(colors, np.int64)
        self._weights[0] = 1  # A panel starts with every pixel at entry 0.

    def __call__(self, rgb: Bytes) -> IndexedFrame:
        cubes = divide(rgb, self._most_cubes)
        entries = self._find_equal_cubes(cubes)
        vacant = self._find_compensators(entries)
        self._complete_colormap(cubes, entries, vacant)
        self._names[:] = self._weights[:] = 0
        self._names[entries], self._weights[entries] = cubes.names, cubes.weights

        if self._mapper.by_centroid:
            indices = _map_centroid(cubes, entries, self._palette, rgb)
        else:
            indices = self._mapper.among(rgb, self._palette, entries)
        return IndexedFrame(indices, self._palette.copy())

    def _find_equal_cubes(self, cubes: Cubes) -> Longs:
        """Step 1: a cube of both frames keeps its entry and its old colour. The others get -1."""
        order, names = self._names.argsort(), cubes.names
        entries = order.take(self._names.searchsorted(names, sorter=order), mode="clip")
        return np.where(self._names[entries] == names, entries, -1)

    def _find_compensators(self, entries: Longs) -> Longs:
        """Step 2: the heaviest vanished cubes keep their entries. Returns the rest, by weight."""
        unassigned = np.ones(len(self._palette), np.bool_)
        unassigned[entries[entries >= 0]] = False
        heaviest_first = np.argsort(-self._weights, kind="stable")
        candidates = heaviest_first[unassigned[heaviest_first]]
        return candidates[len(self._palette) - len(entries) :]

    def _complete_colormap(self, cubes: Cubes, entries: Longs, vacant: Longs) -> None:
        """Step 3: entries on show take the nearest new colours (3.1); the rest take any (3.2)."""
        new = np.flatnonzero(entries < 0)
        on_show = np.count_nonzero(self._weights[vacant])
        _put_nearest_first(self._palette[vacant[:on_show]], cubes.colors, new)
        entries[new], self._palette[vacant] = vacant, cubes.colors[new]


@kernel
def _put_nearest_first(old_colors: Bytes, colors: Bytes, new: Longs) -> None:
    """Figure 3: reorder `new`, so that each old colour in turn meets the nearest that is left."""
    for place in range(len(old_colors)):
        nearest, least = place, 1 << 30
        for other in range(place, len(new)):
            distance = _distance(old_colors, place, colors, new[other])
            if distance < least:
                nearest, least = other, distance
        new[place], new[nearest] = new[nearest], new[place]


def _map_centroid(cubes: Cubes, entries: Longs, palette: Bytes, rgb: Bytes) -> Bytes:
    """Section IV.D: each pixel takes its cube's entry or, if it is in none, a neighbour's."""
    # A byte has no value to spare for "no cube", so those pixels hide among the lightest cube's.
    labels = entries.astype(np.uint8)
    lightest = labels[cubes.weights.argmin()]
    indices = map_cells(rgb, label_boxes(cubes.corners, labels ^ lightest) ^ lightest)
    covered = label_boxes(cubes.corners, np.ones_like(labels)).reshape(SIDE, SIDE, SIDE)
    _map_strays(rgb, covered, lightest, palette, labels, indices)
    return indices


@kernel
def _map_strays(
    rgb: Bytes, covered: Bytes, hidden_as: np.uint8, palette: Bytes, entries: Bytes, indices: Bytes
) -> None:
    """The better of the left and upper neighbours' entries. The first pixel takes the nearest."""
    height, width = indices.shape
    for y in range(height):
        row, suspects = rgb[y], np.uint8(0)
        for x in range(width):  # This look at a whole row vectorises.
            suspects = max(suspects, np.uint8(indices[y, x] == hidden_as))
        for x in range(width if suspects else 0):
            if indices[y, x] != hidden_as:
                continue
            if covered[row[x, 0] >> CELL_SHIFT, row[x, 1] >> CELL_SHIFT, row[x, 2] >> CELL_SHIFT]:
                continue
            left = indices[y, x - 1] if x else indices[max(y - 1, 0), x]
            above = indices[y - 1, x] if y else left
            least = 1 << 30
            for choice in range(2 if x or y else len(entries)):
                entry = (above if choice else left) if x or y else entries[choice]
                distance = _distance(row, x, palette, np.int64(entry))
                if distance < least:
                    indices[y, x], least = entry, distance


@kernel
def _distance(first: Bytes, row: int, second: Bytes, other_row: np.int64) -> int:
    squares = 0
    for channel in range(3):
        squares += (np.int64(first[row, channel]) - second[other_row, channel]) ** 2
    return squares
