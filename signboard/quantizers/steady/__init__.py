"""`steady`: video with no colormap flash, by never changing an entry that is on show.

Each frame, free entries are aimed at the colours that are served worst, pixels map to the *live*
entries, and the entries that cost least to lose retire, so that they are free for the next frame.
Entry 0 is always black, as in a receiver that was just reset.
"""

from copy import copy, deepcopy
from typing import NamedTuple, Self

import numpy as np

from signboard.base.frames import Bytes, Doubles, Flags, IndexedFrame, Longs
from signboard.base.jit import inner_kernel, kernel
from signboard.quantizers.shared.dither import map_dithered
from signboard.quantizers.shared.mapping import map_nearest
from signboard.quantizers.steady.diffusion import StillDiffusion
from signboard.quantizers.steady.points import PLAIN_WEIGHT, SAMPLE, Points, frame_points
from signboard.quantizers.steady.search import Search

# The palette's time is in proportion to the colours that it is planned from. Where bytes are
# scarce these many do, since a finer fit would never be painted.
PRICED_POINTS = 2560
# One entry in this many stays free for the next frame. Of 256, that costs 0.25 dB.
RESERVE_ONE_IN = 12
# A frame is shown exactly if that leaves at least one entry in this many free.
EXACT_RESERVE_ONE_IN = 32
# A pixel whose colour changes by no more than this squared distance is still; the rest is noise.
STILL_WITHIN = 12
# A pixel may change entry freely for this many still frames, while a new scene's palette forms,
# and is fully settled after twice as many.
SETTLING_FRAMES = 5
# A held picture on a slow line gets up to this many more, as its palette forms more slowly.
CATCHING_UP_FRAMES = 22
# What disturbing a settled pixel costs, as a multiple of the frame's mean squared error.
SHIMMER_COST = 0.5


class Panel(NamedTuple):
    shown: Bytes  # (pixels,)
    stillness: Bytes  # (pixels,)
    palette: Bytes  # (colors, 3)
    live: Flags  # (colors,)


class Steady:
    """Call it on each frame in turn. The encoder uses `plan`, since its panel lags the result."""

    def __init__(self, colors: int = 256, dither: str | None = None) -> None:
        self.palette = np.zeros((colors, 3), np.uint8)
        self.live = np.arange(colors) == 0
        self.stillness: Bytes = np.zeros((0, 0), np.uint8)  # each pixel's still frames so far
        self._dither = dither
        self._diffusion = StillDiffusion() if dither == "floyd-steinberg" else None
        self._box = 0  # of colours that the last frame was merged by
        self._calm_frames = 0  # since bytes were last scarce
        self._anchor: Bytes = np.zeros((0, 0, 3), np.uint8)  # its colour when it last moved
        self._shown: Bytes = np.zeros((1, 1), np.uint8)

    def __call__(self, rgb: Bytes) -> IndexedFrame:
        self._shown = self.plan(rgb, self._shown)
        return IndexedFrame(self._shown.copy(), self.palette.copy())

    def copy(self) -> Self:
        """One that can plan on its own. `deepcopy` is too slow for every frame."""
        twin = copy(self)
        twin.palette, twin.live = self.palette.copy(), self.live.copy()
        twin.stillness, twin._anchor = self.stillness.copy(), self._anchor.copy()
        twin._diffusion = deepcopy(self._diffusion)
        return twin

    def carry_on_from(self, shown: Bytes, palette: Bytes) -> None:
        """Start from a panel that `steady` has drawn on, and not from a black one."""
        if palette[0].any() or shown.max() >= len(self.palette):
            raise ValueError(f"expected entry 0 to be black, and at most {len(self.live)} in use")
        self.palette[:] = palette[: len(self.palette)]

    def plan(
        self, rgb: Bytes, shown: Bytes, entry_price: float = 0.0, pixel_price: float = 0.0
    ) -> Bytes:
        """Change entries that `shown` does not use, and return the best indices for `rgb`.

        The prices say how much squared error writing an entry, or repainting a pixel, is worth.
        """
        usage = np.bincount(shown.ravel(), minlength=len(self.live))
        if shown.shape != rgb.shape[:2] or rgb.shape != self._anchor.shape:
            self._anchor, self.stillness = rgb.copy(), np.zeros(rgb.shape[:2], np.uint8)
            shown = shown if shown.shape == rgb.shape[:2] else np.zeros_like(self.stillness)
        settled = np.zeros(len(usage))
        _age(rgb.reshape(-1, 3), self._anchor, self.stillness.ravel(), shown.ravel(), settled)

        if entry_price:
            points = frame_points(rgb, PRICED_POINTS, self._box)
            self._box = points.next_box
        else:
            points = frame_points(rgb, SAMPLE)
        self.live |= usage > 0
        search = Search(points, self.palette, self.live)
        self._free_idle_entries(usage, search)
        most_live = len(usage) - len(usage) // RESERVE_ONE_IN
        self._calm_frames = 0 if entry_price else min(self._calm_frames + 1, 255)
        shimmer = SHIMMER_COST * search.mean_error
        if held := int(self.stillness.min()):
            # What is bought for a held picture lasts, and it settles once the panel has caught up.
            entry_price, pixel_price = entry_price / held, pixel_price / held
            calm = max(self._calm_frames, held - CATCHING_UP_FRAMES)
            shimmer *= _SETTLEDNESS[min(calm + SETTLING_FRAMES, 255)]
        price = entry_price * PLAIN_WEIGHT
        if points.fit_in(len(usage) - len(usage) // EXACT_RESERVE_ONE_IN):
            self._copy_colors(points, search, price)
        else:
            ties = (settled * shimmer + usage * pixel_price) * PLAIN_WEIGHT
            search.improve(most_live, price, ties)
        return self._map(rgb, shown, shimmer)

    def _free_idle_entries(self, usage: Longs, search: Search) -> None:
        """Free at once what is neither on show nor among any colour's two nearest entries."""
        wanted = np.zeros(256, np.bool_)
        wanted[0] = wanted[search.nearest] = True
        self.live &= wanted[: len(usage)] | (usage > 0)

    def _copy_colors(self, points: Points, search: Search, price: float) -> None:
        """The frame fits the palette: enter its colours as they are, the worst served first."""
        errors = search.errors
        missing = np.argsort(-errors, kind="stable")[: np.count_nonzero(errors > price)]
        slots = np.flatnonzero(~self.live)[: len(missing)]
        spare = self.live.copy()
        spare[0] = spare[search.nearest[0, errors == 0]] = False
        weakest = np.argsort(np.where(spare, search.losses, np.inf), kind="stable")
        self.live[weakest[: min(len(missing) - len(slots), spare.sum())]] = False
        self.palette[slots] = points.colors[:, missing[: len(slots)]].T
        self.live[slots] = True

    def _map(self, rgb: Bytes, shown: Bytes, shimmer: float) -> Bytes:
        entries = np.flatnonzero(self.live).astype(np.uint8)
        if self._diffusion:
            margins = (shimmer * _SETTLEDNESS).take(self.stillness)
            return self._diffusion.map(rgb, self.palette, entries, self.stillness > 0, margins)
        if self._dither:
            return entries.take(map_dithered(rgb, self.palette[entries], self._dither))
        indices = map_nearest(rgb, self.palette[entries])
        panel = Panel(shown.ravel(), self.stillness.ravel(), self.palette, self.live)
        _hold(rgb.reshape(-1, 3), panel, shimmer, entries, indices.ravel())
        return indices


_SETTLEDNESS = np.clip(np.arange(256) / SETTLING_FRAMES - 1, 0, 1)


@inner_kernel
def _distance(first: Bytes, row: int, second: Bytes, other_row: int) -> int:
    """Squared, between a row of each of two (n, 3) arrays."""
    total = 0
    for channel in range(3):
        step = int(np.int64(first[row, channel]) - second[other_row, channel])
        total += step * step
    return total


@kernel
def _age(pixels: Bytes, anchor: Bytes, stillness: Bytes, shown: Bytes, settled: Doubles) -> None:
    """Count each pixel's still frames, and add up how settled each entry's pixels are.

    `pixels` is (pixels, 3), `anchor` the picture's shape, and `settled` has one sum an entry.
    """
    anchors = anchor.reshape(-1, 3)
    for pixel in range(len(pixels)):
        if _distance(pixels, pixel, anchors, pixel) <= STILL_WITHIN:
            stillness[pixel] = min(stillness[pixel] + 1, 255)
            settled[shown[pixel]] += _SETTLEDNESS[stillness[pixel]]
        else:
            stillness[pixel] = 0
            for channel in range(3):
                anchors[pixel, channel] = pixels[pixel, channel]


@kernel
def _hold(pixels: Bytes, panel: Panel, shimmer: float, entries: Bytes, indices: Bytes) -> None:
    """Leave a pixel as it is shown, unless its nearest entry is exact or better by its margin.

    `pixels` is (pixels, 3). `indices` comes as places in the list `entries`, and leaves as entries.
    """
    for pixel in range(len(pixels)):
        old, new = panel.shown[pixel], entries[indices[pixel]]
        if old != new and panel.live[old]:
            best = _distance(pixels, pixel, panel.palette, new)
            margin = shimmer * _SETTLEDNESS[panel.stillness[pixel]]
            if _distance(pixels, pixel, panel.palette, old) <= (best + margin if best else 0):
                new = old
        indices[pixel] = new
