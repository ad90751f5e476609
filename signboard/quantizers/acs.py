"""`acs`: Furlani, McMillan and Westover, "Adaptive colormap selection algorithm for motion
sequences" (1994).

A pass analyses a picture with the current colormap, then adapts the colormap. A still gets
several passes; in a sequence each frame gets one, and is shown with what the last one learnt.
"""

import math

import numpy as np

from signboard.base.frames import Bytes, Doubles, Flags, IndexedFrame, Longs
from signboard.base.jit import kernel
from signboard.quantizers import median_cut
from signboard.quantizers.shared.design import Design, Mapper
from signboard.quantizers.shared.histogram import COUNT, SQUARES, SUMS, cluster_moments
from signboard.quantizers.uniform import greys, lattice

# The paper's settings: passes for Table 1, the middle of its range for t_max, and its dead band.
STILL_PASSES = 16
SEQUENCE_T_MAX = 10.0
DEAD_BAND = math.sqrt(3)
SUBREGION_SHIFT = 6  # 4 × 4 × 4 subregions
# The paper leaves these two open. The usage threshold is drawn between these shares of an even
# load; higher ones keep evicting good entries.
USAGE_THRESHOLDS = (0.02, 0.2)
# A target keeps this share of its error or usage, since the new entry takes about half its pixels.
ALPHA = 0.5
# New entries go round their target, one for each side of a cube.
SIDES = 6
# A larger still is analysed by a sample of about this many pixels.
MOST_PIXELS = 1 << 19


def design(
    rgb: Bytes,
    colors: int,
    t_max: float = math.inf,
    start: str = "cube",
    passes: int = STILL_PASSES,
) -> Design:
    """The colormap for a still, after `passes` passes."""
    pixels = rgb.reshape(-1, 3)
    if len(pixels) > MOST_PIXELS:
        drawn = np.random.default_rng(0).integers(len(pixels), size=MOST_PIXELS)
        pixels = pixels.take(np.sort(drawn), axis=0)
    colormap = Colormap(rgb, colors, start, t_max, dead_band=0)
    for _ in range(passes):
        _, statistics = colormap.analyse(pixels)
        colormap.adapt(statistics, statistics[:, COUNT] > 0)
    return Design(colormap.palette)


class AdaptiveSequence:
    """Call it on each frame in turn. No entry on show moves further than `t_max` at a time."""

    def __init__(
        self, colors: int, mapper: Mapper, t_max: float = SEQUENCE_T_MAX, start: str = "cube"
    ) -> None:
        self._colors, self._mapper, self._t_max, self._start = colors, mapper, t_max, start
        self._colormap: Colormap | None = None

    def __call__(self, rgb: Bytes) -> IndexedFrame:
        if self._colormap is None:
            self._colormap = Colormap(rgb, self._colors, self._start, self._t_max, DEAD_BAND)
        palette = self._colormap.palette.copy()
        indices, statistics = self._colormap.analyse(rgb)
        on_show = statistics[:, COUNT] > 0
        if self._mapper.dither:
            entries = np.flatnonzero(self._colormap.usable)
            indices = self._mapper.among(rgb, palette, entries)
            on_show[indices] = True
        self._colormap.adapt(statistics, on_show)
        return IndexedFrame(indices, palette)


class Colormap:
    """The entries, and which of them the next analysis may use."""

    def __init__(self, rgb: Bytes, colors: int, start: str, t_max: float, dead_band: float) -> None:
        self._t_max, self._dead_band = t_max, dead_band
        self._random = np.random.default_rng(0)
        self.palette = self._random_colors(colors)
        initial = self.palette if start == "random" else _initial_colormap(rgb, colors, start)
        self.palette[: len(initial)] = initial
        self.usable: Flags = np.arange(colors) < len(initial)

    def analyse(self, rgb: Bytes) -> tuple[Bytes, Longs]:
        """The analysis phase: each pixel's nearest usable entry, and each entry's moments."""
        entries = np.flatnonzero(self.usable)
        indices = Mapper().among(rgb, self.palette, entries)
        return indices, cluster_moments(rgb, indices, len(self.palette))

    def adapt(self, statistics: Longs, on_show: Flags) -> None:
        """The adaptation phase. Only entries that are not `on_show` may jump."""
        counts = statistics[:, COUNT].astype(np.float64)
        divisors = np.maximum(counts, 1)
        means = statistics[:, SUMS : SUMS + 3] / divisors[:, None]
        variances = np.maximum(statistics[:, SQUARES] / divisors - np.square(means).sum(axis=1), 0)
        errors = counts * (variances + np.square(means - self.palette).sum(axis=1))

        used_enough = self._classify(counts)
        errors[self._migrate(used_enough, means)] *= ALPHA
        self._reset(~on_show, errors * used_enough, counts * used_enough, np.sqrt(variances))
        self.usable = used_enough | ~on_show
        self._turn_off_duplicates()

    def _classify(self, counts: Doubles) -> Flags:
        """The entries used enough to stay on. A subregion's last used entry always does."""
        thresholds = counts.mean() * self._random.uniform(*USAGE_THRESHOLDS, len(counts))
        used_enough: Flags = counts > thresholds
        subregions = (self.palette >> SUBREGION_SHIFT) @ np.array([16, 4, 1])
        _protect_subregions(subregions, counts, used_enough)
        return used_enough

    def _migrate(self, used_enough: Flags, means: Doubles) -> Flags:
        """Move entries towards their means, by at most t_max. Returns which of them moved."""
        wishes = means - self.palette
        distances = np.linalg.norm(wishes, axis=1)
        moves = np.rint(wishes)
        too_far = np.linalg.norm(moves, axis=1) > self._t_max
        shares = np.minimum(self._t_max / distances[too_far], 1)
        moves[too_far] = np.trunc(wishes[too_far] * shares[:, None])  # Rounding could pass t_max.
        moves[~used_enough | (distances < self._dead_band)] = 0
        self.palette[:] = self.palette + moves
        return np.asarray(moves.any(axis=1))

    def _reset(self, unused: Flags, errors: Doubles, counts: Doubles, deviations: Doubles) -> None:
        """Put unused entries beside those with most error or most pixels, or else at random."""
        entries = np.flatnonzero(unused)
        self.palette[entries] = self._random_colors(len(entries))
        first_sides = self._random.integers(SIDES, size=len(counts))
        _place_by_targets(
            self.palette, entries, np.stack([errors, counts]), deviations, first_sides
        )

    def _turn_off_duplicates(self) -> None:
        entries = np.flatnonzero(self.usable)
        _, firsts = np.unique(self.palette[entries] @ np.array([65536, 256, 1]), return_index=True)
        self.usable[:] = False
        self.usable[entries[firsts]] = True

    def _random_colors(self, count: int) -> Bytes:
        return self._random.integers(256, size=(count, 3), dtype=np.uint8)


def _initial_colormap(rgb: Bytes, colors: int, start: str) -> Bytes:
    if start == "median-cut":
        return median_cut.design(rgb, colors).palette
    side = int(math.cbrt(colors + 0.5))
    return lattice(side, side, side) if start == "cube" and side > 1 else greys(colors)


@kernel
def _protect_subregions(subregions: Longs, counts: Doubles, used_enough: Flags) -> None:
    """Keep the busiest used entry of each subregion, so that small distinct areas survive."""
    busiest = np.full(64, -1)
    for entry in range(len(counts)):
        rival = busiest[subregions[entry]]
        if rival < 0 or (used_enough[entry], counts[entry]) > (used_enough[rival], counts[rival]):
            busiest[subregions[entry]] = entry
    for entry in busiest:
        if entry >= 0 and counts[entry]:
            used_enough[entry] = True


@kernel
def _place_by_targets(
    palette: Bytes, entries: Longs, needs: Doubles, deviations: Doubles, first_sides: Longs
) -> None:
    """The two rows of `needs`, error and usage, take turns to name the target."""
    placed = np.zeros(len(palette), np.int64)
    for turn in range(len(entries)):
        target = needs[turn % 2].argmax()
        if not needs[turn % 2, target]:
            target = needs[1].argmax()
        if not needs[1, target]:
            return
        side = (first_sides[target] + placed[target]) % SIDES
        for channel in range(3):
            offset = deviations[target] * (channel == side // 2) * (1 if side % 2 else -1)
            palette[entries[turn], channel] = min(
                max(palette[target, channel] + offset + 0.5, 0), 255
            )
        placed[target] += 1
        for need in range(2):
            needs[need, target] *= ALPHA if placed[target] < SIDES else 0
