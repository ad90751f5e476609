"""`oct-cut`: Roytman and Gotsman, "Dynamic color quantization of video sequences" (1995).

Section IV: colormap design (A), colormap filling (B and C) and quantizer mapping (D).
A cube is a run of cells in octree order: its first rank, and its size in cells.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from signboard.frames import Bytes, Flags, IndexedFrame, Longs
from signboard.jit import kernel
from signboard.quantizers.design import Design, Mapper
from signboard.quantizers.histogram import (
    COUNT,
    OCTREE_RANKS,
    SIDE,
    centroids,
    histogram,
    map_cells,
    occupied_cells,
)

# A cube with less than this share of the pixels is left out. The paper does not give its value;
# this one reproduces its Table I.
THRESHOLD = 0.0002
# The paper reserves 15 entries of 256. Smaller colormaps reserve the same share.
COMPENSATOR_SHARE = 15 / 256
# The paper counts a quarter of the pixels of its PAL frames, and all of those in smaller ones.
SUBSAMPLE_FROM_PIXELS = 400_000


@dataclass(frozen=True, eq=False)
class Cubes:
    """A partial partition of the colour cube."""

    starts: Longs
    sizes: Longs
    weights: Longs  # how many pixels each cube holds
    colors: Bytes

    @property
    def names(self) -> Longs:
        """A number for each cube, the same in any partition that has that cube, and never 0."""
        return self.sizes * SIDE**3 + self.starts


def design(rgb: Bytes, colors: int) -> Design:
    """One picture's colormap, in the order of division."""
    cubes = divide(rgb, colors)
    return Design(cubes.colors, partial(map_centroid, cubes=cubes))


def divide(rgb: Bytes, most: int) -> Cubes:
    """Section IV.A: divide the fullest cube in eight, until there are `most` cubes."""
    step = 2 if rgb.size >= 3 * SUBSAMPLE_FROM_PIXELS else 1
    ranks, moments = occupied_cells(histogram(rgb, step, step))
    below = np.zeros(SIDE**3 + 1, np.int64)  # how many pixels come before each rank
    below[ranks + 1] = moments[:, COUNT]
    below.cumsum(out=below)
    starts, sizes = np.empty((2, most), np.int64)
    count = _divide_fullest(below, max(THRESHOLD * below[-1], 1.0), starts, sizes)
    starts, sizes = starts[:count], sizes[:count]
    totals = np.zeros((count + 1, 4), np.int64)
    _add_rows(totals, _owners(starts, sizes).take(ranks), moments)
    return Cubes(starts, sizes, totals[:count, COUNT], centroids(totals[:count]))


@kernel
def _divide_fullest(below: Longs, threshold: float, starts: Longs, sizes: Longs) -> int:
    starts[0], sizes[0], count = 0, SIDE**3, 1
    fullness = np.zeros(len(starts), np.int64)  # each cube's pixels, or 0 if it cannot be divided
    fullness[0] = below[-1]
    pixels = np.empty(8, np.int64)
    while count < len(starts):
        fullest = _largest(fullness)
        if not fullness[fullest]:
            break
        start, size, fullness[fullest] = starts[fullest], sizes[fullest] // 8, 0
        for octant in range(8):
            pixels[octant] = below[start + (octant + 1) * size] - below[start + octant * size]
        # The fullest octant replaces its parent; the last division keeps those that fit.
        for taken in range(min(8, len(starts) - count + 1)):
            octant = _largest(pixels)
            if pixels[octant] < threshold:
                break
            cube = count if taken else fullest
            count += taken > 0
            starts[cube], sizes[cube] = start + octant * size, size
            fullness[cube], pixels[octant] = pixels[octant] if size > 1 else 0, 0
    return count


@kernel
def _largest(values: Longs) -> int:
    """Where the largest value is. Keys vectorise; `argmax` does not."""
    most = 0
    for place in range(len(values)):
        most = max(most, values[place] << 8 | 255 - place)
    return 255 - (most & 255)


@kernel
def _owners(starts: Longs, sizes: Longs) -> Longs:
    """Each rank's cube, or one past the last cube if it has none."""
    owners = np.full(SIDE**3, len(starts), np.uint16)
    for cube in range(len(starts)):
        owners[starts[cube] : starts[cube] + sizes[cube]] = cube
    return owners


@kernel
def _add_rows(totals: Longs, owners: Longs, moments: Longs) -> None:
    for row in range(len(owners)):
        for moment in range(4):
            totals[owners[row], moment] += moments[row, moment]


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

        in_use = Design(self._palette[entries], partial(map_centroid, cubes=cubes))
        return IndexedFrame(self._mapper.into(entries, rgb, in_use), self._palette.copy())

    def _find_equal_cubes(self, cubes: Cubes) -> Longs:
        """Step 1: a cube of both frames keeps its entry and its old colour. The others get -1."""
        order, names = self._names.argsort(), cubes.names
        entries = order.take(self._names.searchsorted(names, sorter=order), mode="clip")
        return np.where(self._names[entries] == names, entries, -1)

    def _find_compensators(self, entries: Longs) -> Longs:
        """Step 2: the heaviest vanished cubes keep their entries. Returns the rest, heaviest first."""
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
            distance = 0
            for channel in range(3):
                distance += (
                    np.int64(colors[new[other], channel]) - old_colors[place, channel]
                ) ** 2
            if distance < least:
                nearest, least = other, distance
        new[place], new[nearest] = new[nearest], new[place]


def map_centroid(rgb: Bytes, cubes: Cubes) -> Bytes:
    """Section IV.D: each pixel takes its cube's entry or, if it is in none, a neighbour's."""
    owners = _owners(cubes.starts, cubes.sizes).take(OCTREE_RANKS)
    outside: Flags = owners == len(cubes.starts)
    # A byte has no value to spare for "no cube", so those pixels hide among the lightest cube's.
    lightest = cubes.weights.argmin()
    owners[outside] = lightest
    indices = map_cells(rgb, owners.astype(np.uint8))
    pixels = rgb.reshape(-1, 3)
    suspects = np.flatnonzero(indices == lightest)
    strays = suspects[
        map_cells(pixels.take(suspects, axis=0), outside.view(np.uint8)).view(np.bool_)
    ]
    _follow_neighbours(pixels, rgb.shape[1], strays, cubes.colors, indices.reshape(-1))
    return indices


@kernel
def _follow_neighbours(
    pixels: Bytes, width: int, strays: Longs, palette: Bytes, indices: Bytes
) -> None:
    """The better of the left and upper neighbours' entries. The first pixel takes the nearest."""
    for pixel in strays:
        left = indices[pixel - 1 if pixel % width else max(pixel - width, 0)]
        above = indices[pixel - width] if pixel >= width else left
        least = 1 << 30
        for choice in range(2 if pixel else len(palette)):
            entry = choice if pixel == 0 else above if choice else left
            distance = 0
            for channel in range(3):
                distance += (np.int64(pixels[pixel, channel]) - palette[entry, channel]) ** 2
            if distance < least:
                indices[pixel], least = entry, distance
