"""What the frames ahead will need: how much is new in each block, and how long the rest lasts."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from firmware_protocol.blocks import SIDE
from signboard.base.frames import Bytes, Doubles, Floats, Frame, Ints
from signboard.base.jit import inner_kernel, kernel
from signboard.encoder.blocks.motion import find_motion
from signboard.encoder.rate_control import Aim

# The prices at which needs are forecast. At the lowest, a frame is sent exactly.
PRICES = 2.0 ** np.arange(-8, 21)
# Errors that are seen for this many seconds have a weight of 1.
PERIOD = 1 / 25
# No frame is taken to be shorter than this, so that every weight is above 0.
SHORTEST = 0.001
# A block's weight is its time on show to this power. At 1, frames before a cut would be coarse.
LASTING_POWER = 0.6
# A block with this much news keeps half of the errors that it is copied with.
HALF_KEPT = 40.0
# A frame beyond those that are known is taken to keep at most this share of its errors.
MOST_KEPT = 0.85
# A block that is painted afresh has this share of its variance as news, plus this much.
FRESH_SHARE, FRESH_NEWS = 0.5, 30.0
# A block takes about BYTES × log2(1 + GAIN × news / price) bytes, and never more than RAW_BYTES.
BYTES, GAIN, RAW_BYTES = 1.8, 2.0, 17

# Blocks are counted by their weighted news, rounded to a power of two. The lowest stands for none.
_LEVELS = np.arange(-5, 26)
_BLOCK_BYTES = np.minimum(BYTES * np.log2(1 + GAIN * 2.0 ** _LEVELS[:, None] / PRICES), RAW_BYTES)
_BLOCK_BYTES[0] = 0


class Step(NamedTuple):
    """From one picture to the next, block by block."""

    before: Bytes
    after: Bytes
    vectors: Ints  # (rows, columns, 2): where the block lay before
    news: Floats  # (rows, columns): the mean squared error of the best guess at it
    kept: Floats  # (rows, columns): the share of the old picture's errors that it would inherit


class Forecast(NamedTuple):
    needs: Doubles  # (frames, prices), in bytes
    durations: Doubles  # (frames,)
    weights: Doubles  # (rows, columns): how much the errors in the first frame's blocks count

    def aim(self, price: float, spare: float = 0.0) -> Aim:
        """For the first frame."""
        least = float(self.weights.min())
        return Aim(price / least if price > PRICES[0] else 0.0, self.weights / least, spare)


class Lookahead:
    """Follows a run of frames, and measures each step in it only once."""

    def __init__(self, shown: Bytes) -> None:
        self._last = shown
        self._steps: dict[tuple[int, int], Step] = {}  # by the identities of their pictures
        self._needed: dict[tuple[int, int], Step] = {}

    def advance(self, coming: Sequence[Frame]) -> Forecast:
        """The forecast for `coming`, whose first frame is about to be encoded."""
        forecast = self.forecast(coming)
        self.move_to(coming[0])
        return forecast

    def move_to(self, frame: Frame) -> None:
        """It has been encoded. Steps that no forecast has needed since the last are forgotten."""
        self._last, self._steps, self._needed = frame.rgb, self._needed, {}

    def forecast(self, coming: Sequence[Frame]) -> Forecast:
        """As `advance`, but other frames may yet be tried in their place."""
        steps = self._measure([self._last, *(frame.rgb for frame in coming)])
        durations = np.maximum([frame.duration for frame in coming], SHORTEST)
        weights = np.exp(LASTING_POWER * np.log(_times_on_show(steps, durations) / PERIOD))
        news = np.array([step.news for step in steps]) * weights
        return Forecast(_needs(news.reshape(len(steps), -1)), durations, weights[0].astype(float))

    def _measure(self, pictures: list[Bytes]) -> list[Step]:
        keys = list(pairwise(map(id, pictures)))
        for key, (before, after) in zip(keys, pairwise(pictures), strict=True):
            if key not in self._steps:
                self._steps[key] = measure_step(before, after)
            self._needed[key] = self._steps[key]
        return [self._steps[key] for key in keys]


def measure_step(before: Bytes, after: Bytes) -> Step:
    """The news is between a plain copy's and a pixel-by-pixel best, since choosing costs bits."""
    if np.array_equal(before, after):
        blocks = -(-len(after) // SIDE), -(-after.shape[1] // SIDE)
        none = np.zeros(blocks, np.float32)
        return Step(before, after, np.zeros((*blocks, 2), np.int32), none, none + 1)
    vectors = find_motion(after, before).own
    copied, mixed, flat = errors = np.zeros((3, *vectors.shape[:2]), np.float32)
    _guess_blocks(before, after, vectors, errors)
    moved = (copied + mixed) / 2
    news = np.minimum(moved, FRESH_SHARE * flat + FRESH_NEWS)
    return Step(before, after, vectors, news, HALF_KEPT / (HALF_KEPT + moved))


def _times_on_show(steps: list[Step], durations: Doubles) -> Floats:
    """(frames, rows, columns): the seconds for which what is painted in a block will be seen."""
    vectors = np.array([step.vectors for step in steps])
    kept = np.array([step.kept for step in steps])
    times = np.empty_like(kept)
    times[:] = durations[:, None, None]
    later = np.minimum(kept[-1], MOST_KEPT)  # Unknown frames are taken to go on like the last.
    times[-1] += min(durations[-1], PERIOD) * later / (1 - later)
    _hand_back(vectors, kept, times)
    return times


def _needs(news: Floats) -> Doubles:
    """(frames, prices) bytes, from (frames, blocks) weighted news."""
    counts = np.zeros((len(news), len(_LEVELS)))
    _count_levels(np.log2(news + np.float32(2.0 ** _LEVELS[0])), counts)
    needs: Doubles = np.einsum("fl,lp->fp", counts, _BLOCK_BYTES)  # `@` would start threads.
    return needs


@kernel
def _count_levels(levels: Floats, counts: Doubles) -> None:
    """Count each row of the (frames, blocks) `levels` into the (frames, _LEVELS) `counts`."""
    for frame in range(len(levels)):
        for level in levels[frame]:
            counts[frame, min(int(level - _LEVELS[0] + 0.5), len(_LEVELS) - 1)] += 1


@inner_kernel
def _clamp(place: int, size: int) -> np.uint64:
    """The nearest place on the panel."""
    return np.uint64(min(max(place, 0), size - 1))


@inner_kernel
def _distance(first: Bytes, second: Bytes) -> int:
    """Squared, between two (3,) colours."""
    total = 0
    for channel in range(3):
        step = int(np.int64(first[channel]) - second[channel])
        total += step * step
    return total


@kernel
def _guess_blocks(before: Bytes, after: Bytes, vectors: Ints, errors: Floats) -> None:
    """Fill the (3, rows, columns) `errors` for three guesses, like those that the ops can make.

    They are a copy along the vector; each pixel's best of that and the four beside it; and the
    block's own mean colour.
    """
    height, width = after.shape[:2]
    for row in range(vectors.shape[0]):
        for column in range(vectors.shape[1]):
            copied = mixed = squares = red = green = blue = count = 0
            right, down = vectors[row, column, 0], vectors[row, column, 1]
            for y in range(row * SIDE, min(row * SIDE + SIDE, height)):
                above, level = _clamp(y + down - 1, height), _clamp(y + down, height)
                below = _clamp(y + down + 1, height)
                for x in range(column * SIDE, min(column * SIDE + SIDE, width)):
                    color, middle = after[y, np.uint64(x)], _clamp(x + right, width)
                    error = _distance(color, before[level, middle])
                    copied += error
                    mixed += min(
                        error,
                        _distance(color, before[above, middle]),
                        _distance(color, before[below, middle]),
                        _distance(color, before[level, _clamp(x + right - 1, width)]),
                        _distance(color, before[level, _clamp(x + right + 1, width)]),
                    )
                    red, green, blue = red + color[0], green + color[1], blue + color[2]
                    count += 1
                    squares += color[0] * color[0] + color[1] * color[1] + color[2] * color[2]
            flat = squares - (red * red + green * green + blue * blue) / count
            errors[0, row, column] = copied / SIDE**2
            errors[1, row, column] = mixed / SIDE**2
            errors[2, row, column] = flat / SIDE**2


@kernel
def _hand_back(vectors: Ints, kept: Floats, times: Floats) -> None:
    """From the last frame back, add each block's time to the blocks that it is copied from.

    `kept` and `times` are (frames, rows, columns), and `vectors` has an x and a y for each.
    """
    frames, rows, columns = times.shape
    for frame in range(frames - 1, 0, -1):
        for row in range(rows):
            for column in range(columns):
                time = times[frame, row, column] * kept[frame, row, column] / SIDE**2
                vector = vectors[frame, row, column]
                x = min(max(SIDE * column + vector[0], 0), SIDE * (columns - 1))
                y = min(max(SIDE * row + vector[1], 0), SIDE * (rows - 1))
                left, top, right, bottom = x // SIDE, y // SIDE, -(-x // SIDE), -(-y // SIDE)
                over_x, over_y = x % SIDE, y % SIDE
                times[frame - 1, top, left] += time * (SIDE - over_x) * (SIDE - over_y)
                times[frame - 1, top, right] += time * over_x * (SIDE - over_y)
                times[frame - 1, bottom, left] += time * (SIDE - over_x) * over_y
                times[frame - 1, bottom, right] += time * over_x * over_y
