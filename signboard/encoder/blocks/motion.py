"""Where the next picture's blocks lie in the one that the panel shows."""

from typing import NamedTuple

import numpy as np

from firmware_protocol.blocks import SIDE
from signboard.base.frames import Bytes, Ints, Longs
from signboard.base.jit import inner_kernel, kernel

Vector = tuple[int, int]

# Every vector is tried up to the first distance, and along the axes, as scrolls go, to the second.
REACH = 6
SCROLL_REACH = 32
# What a pixel of distance costs, in brightness levels a block, so that flat parts stay put.
DISTANCE_COST = 1
# Blocks are matched by every other pixel. Differences stop here, so that four add up in a byte.
WIDEST_GAP = 63

_MARGIN = SCROLL_REACH // SIDE
_SEARCHED = np.array(
    sorted(
        (
            (x, y)
            for y in range(-SCROLL_REACH, SCROLL_REACH + 1)
            for x in range(-SCROLL_REACH, SCROLL_REACH + 1)
            if max(abs(x), abs(y)) <= REACH or x * y == 0
        ),
        key=lambda vector: abs(vector[0]) + abs(vector[1]),
    ),
    np.int32,
)
# A block's *key* is its mismatch, then a vector's number in this many bits: a minimum finds both.
_NUMBER_BITS = len(_SEARCHED).bit_length()
_POSITION = {(x, y): position for position, (x, y) in enumerate(_SEARCHED.tolist())}


class Motion(NamedTuple):
    base: Vector  # suits most of the picture
    backwards: tuple[bool, bool]  # for x and y: visit blocks so that sources are read unpainted
    own: Ints  # (rows, columns, 2): each block's best vector
    scroll: Vector  # seems to explain the most changed blocks exactly
    scrolled_blocks: int


def find_motion(rgb: Bytes, shown: Bytes) -> Motion:
    """Match brightness block by block, at every vector in reach."""
    rows, columns = (-(-side // SIDE) for side in shown.shape[:2])
    planes = np.empty((2, SIDE, SIDE, rows + 2 * _MARGIN, columns + 2 * _MARGIN), np.uint8)
    _spread_brightness(rgb, planes[0])
    _spread_brightness(shown, planes[1])
    new, old = planes.reshape(2, SIDE, SIDE, -1)
    inside = np.zeros((rows, columns + 2 * _MARGIN), np.int32)
    inside[:, _MARGIN:-_MARGIN] = 1
    best = np.full(inside.shape, 2**31 - 1, np.int32)
    scores = np.zeros((3, len(_SEARCHED)), np.int64)
    _match(new, old, inside, best.ravel(), scores)
    best = best[:, _MARGIN:-_MARGIN]
    mismatch, gain, exact = scores
    x, y = _SEARCHED[np.argmin(mismatch - gain)].tolist()

    def comes_from_behind(offset: int, step: Vector) -> bool:
        if offset:
            return offset < 0
        behind = mismatch[_POSITION.get((x - step[0], y - step[1]), 0)]
        return bool(behind < mismatch[_POSITION.get((x + step[0], y + step[1]), 0)])

    backwards = comes_from_behind(x, (1, 0)), comes_from_behind(y, (0, 1))
    scroll_x, scroll_y = _SEARCHED[exact.argmax()].tolist()
    own = _SEARCHED[best % (1 << _NUMBER_BITS)]
    return Motion((x, y), backwards, own, (scroll_x, scroll_y), int(exact.max()))


@kernel
def _spread_brightness(rgb: Bytes, planes: Bytes) -> None:
    """A padded plane for each of a block's 16 pixels, so that one loop runs along all blocks.

    `planes` is (SIDE, SIDE, block rows, block columns), with the margins.
    """
    height, width = rgb.shape[:2]
    line = np.empty(SIDE * planes.shape[3], np.uint8)
    for y in range(SIDE * planes.shape[2]):
        colors = rgb[min(max(y - SCROLL_REACH, 0), height - 1)]
        if y == 0 or 0 < y - SCROLL_REACH < height:  # The margins repeat the line before.
            for x in range(len(line)):
                color = np.uint64(min(max(x - SCROLL_REACH, 0), width - 1))
                line[x] = 2 * colors[color, 0] + 5 * colors[color, 1] + colors[color, 2] >> 3
        for phase in range(SIDE):
            row = planes[y % SIDE, phase, y // SIDE]
            for block in range(len(row)):
                row[block] = line[SIDE * block + phase]


@kernel  # An inner kernel counts no references, so it must not return an array.
def _chequer(planes: Bytes, first: int, stride: int, x: int, y: int) -> tuple[Bytes, ...]:
    """Every other pixel of two rows from (x, y) on. Each is a (blocks,) part of `planes`."""
    upper, lower = first + y // SIDE * stride, first + (y + 1) // SIDE * stride
    return (
        planes[y % SIDE, x % SIDE][upper + x // SIDE :],
        planes[y % SIDE, (x + 2) % SIDE][upper + (x + 2) // SIDE :],
        planes[(y + 1) % SIDE, (x + 1) % SIDE][lower + (x + 1) // SIDE :],
        planes[(y + 1) % SIDE, (x + 3) % SIDE][lower + (x + 3) // SIDE :],
    )


@inner_kernel
def _gap(first: np.uint8, second: np.uint8) -> np.uint8:
    """The difference between two levels, up to WIDEST_GAP."""
    return min(np.uint8(max(first, second) - min(first, second)), np.uint8(WIDEST_GAP))


@kernel
def _match(new: Bytes, old: Bytes, inside: Ints, best: Ints, scores: Longs) -> None:
    """Try every vector on the (SIDE, SIDE, padded blocks) planes `new` and `old`.

    `inside` is (block rows, padded columns), and 1 on the panel. `best` is the same, flattened, and
    gets each block's least key. `scores` is (3, vectors), and gets the mismatch, the gain in
    blocks where the vector beats standing still, and the blocks that it makes exact.
    """
    stride, counts = inside.shape[1], inside.ravel()
    first, last = _MARGIN * stride + _MARGIN, len(best) - 2 * _MARGIN
    sums, unmoved = np.empty(last, np.int16), np.empty(last, np.int16)
    keys, counts = best[_MARGIN:], counts[_MARGIN:]
    still_x, still_y = _SEARCHED[0, 0], _SEARCHED[0, 1]
    for number in range(len(_SEARCHED)):
        x, y = _SEARCHED[number, 0], _SEARCHED[number, 1]
        for block in range(last):
            sums[block] = 0
        for top in range(0, SIDE, 2):
            here = _chequer(new, first, stride, still_x, still_y + top)
            there = _chequer(old, first, stride, x, y + top)
            for block in range(last):
                sums[block] += np.uint8(
                    _gap(here[0][block], there[0][block])
                    + _gap(here[1][block], there[1][block])
                    + _gap(here[2][block], there[2][block])
                    + _gap(here[3][block], there[3][block])
                )
        if number == 0:
            for block in range(last):
                unmoved[block] = sums[block]
        handicap = DISTANCE_COST * (abs(x) + abs(y))
        total = gain = exact = np.uint32(0)
        for block in range(last):
            mismatch, counted = sums[block], counts[block] != 0
            keys[block] = min(keys[block], np.int32(mismatch + handicap << _NUMBER_BITS | number))
            saved = max(np.int32(unmoved[block] - mismatch - handicap), np.int32(0))
            total = np.uint32(total + np.uint32(mismatch if counted else 0))
            gain = np.uint32(gain + np.uint32(saved if counted else 0))
            exact = np.uint32(exact + np.uint32(counted & (mismatch == 0) & (unmoved[block] > 0)))
        scores[0, number], scores[1, number], scores[2, number] = total, gain, exact
