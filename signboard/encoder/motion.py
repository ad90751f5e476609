"""Where the next picture's blocks lie in the one that the panel shows."""

from typing import NamedTuple

import numpy as np

from firmware_protocol.blocks import SIDE
from signboard.frames import Bytes, Flags, Ints, Longs
from signboard.jit import kernel

Vector = tuple[int, int]

# Every vector is tried up to the first distance, and along the axes, as scrolls go, to the second.
REACH = 7
SCROLL_REACH = 32
# What a pixel of distance costs, in brightness levels a block, so that flat parts stay put.
DISTANCE_COST = 2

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
_POSITION = {(x, y): position for position, (x, y) in enumerate(_SEARCHED.tolist())}


class Motion(NamedTuple):
    base: Vector  # suits most of the picture
    backwards: tuple[bool, bool]  # for x and y: visit blocks so that sources are read unpainted
    own: Ints  # (rows, columns, 2): each block's best vector
    scroll: Vector  # explains the most changed blocks exactly
    scrolled_blocks: int


class Rectangle(NamedTuple):
    """In blocks."""

    left: int
    top: int
    right: int
    bottom: int
    moved: int  # how many of its blocks change


def find_motion(rgb: Bytes, palette: Bytes, shown: Bytes) -> Motion:
    """Match brightness block by block, at every vector in reach."""
    height, width = shown.shape
    spare = (0, -height % SIDE), (0, -width % SIDE)
    new = np.pad(_brightness(rgb), spare, "edge")
    old = np.pad(_brightness(palette).take(shown), np.add(spare, SCROLL_REACH), "edge")
    best = np.full((len(new) // SIDE, new.shape[1] // SIDE), 2**31 - 1, np.int32)
    scores = np.zeros((3, len(_SEARCHED)), np.int64)
    _match(new, old, _SEARCHED, best, scores)
    mismatch, gain, exact = scores
    x, y = _SEARCHED[np.argmin(mismatch - gain)].tolist()

    def comes_from_behind(offset: int, step: Vector) -> bool:
        if offset:
            return offset < 0
        behind = mismatch[_POSITION.get((x - step[0], y - step[1]), 0)]
        return bool(behind < mismatch[_POSITION.get((x + step[0], y + step[1]), 0)])

    backwards = comes_from_behind(x, (1, 0)), comes_from_behind(y, (0, 1))
    scroll_x, scroll_y = _SEARCHED[exact.argmax()].tolist()
    return Motion((x, y), backwards, _SEARCHED[best & 511], (scroll_x, scroll_y), int(exact.max()))


def find_scroll(shown: Bytes, target: Bytes, vector: Vector) -> Rectangle:
    """The rectangle of blocks that one copy along `vector` would finish, with the most changes."""
    (x, y), (height, width) = vector, shown.shape
    rows, columns = height // SIDE, width // SIDE

    def by_block(pixels: Flags) -> Flags:
        whole = pixels[: rows * SIDE, : columns * SIDE].reshape(rows, SIDE, columns, SIDE)
        return np.ascontiguousarray(np.any(whole.any(axis=1), axis=2))

    wrong = np.roll(shown, (-y, -x), (0, 1)) != target
    wrong[: max(-y, 0)] = wrong[max(height - y, 0) :] = True  # These sources are off the panel.
    wrong[:, : max(-x, 0)] = wrong[:, max(width - x, 0) :] = True
    return Rectangle(*_richest_rectangle(by_block(wrong), by_block(shown != target)))


def _brightness(colors: Bytes) -> Bytes:
    wide = colors.astype(np.uint16)
    return ((wide[..., 0] + 2 * wide[..., 1] + wide[..., 2]) >> 2).astype(np.uint8)


@kernel
def _match(new: Bytes, old: Bytes, vectors: Ints, best: Ints, scores: Longs) -> None:
    """Keep each block's best vector, as mismatch << 9 | its number, and three sums a vector:

    the mismatch, the gain in blocks where it beats standing still, and the blocks it makes exact.
    """
    width, columns = new.shape[1], best.shape[1]
    sums, unmoved = np.empty(width, np.int32), np.empty(columns, np.int32)
    for row in range(len(best)):
        keys = best[row]
        for number in range(len(vectors)):
            x, y = vectors[number, 0], vectors[number, 1]
            sums[:] = 0
            for line in range(row * SIDE, row * SIDE + SIDE):
                here, there = new[line], old[line + SCROLL_REACH + y][SCROLL_REACH + x :]
                for pixel in range(width):
                    sums[pixel] += abs(np.int32(np.int32(here[pixel]) - np.int32(there[pixel])))
            handicap = DISTANCE_COST * (abs(x) + abs(y))
            total = gain = exact = 0
            for column in range(columns):
                at = column * SIDE
                mismatch = sums[at] + sums[at + 1] + sums[at + 2] + sums[at + 3]
                if number == 0:
                    unmoved[column] = mismatch
                keys[column] = min(keys[column], (mismatch + handicap) << 9 | number)
                total += mismatch
                gain += max(unmoved[column] - mismatch - handicap, 0)
                exact += (mismatch == 0) & (unmoved[column] > 0)
            scores[0, number] += total
            scores[1, number] += gain
            scores[2, number] += exact


@kernel
def _richest_rectangle(wrong: Flags, changed: Flags) -> tuple[int, int, int, int, int]:
    rows, columns = wrong.shape
    best = (0, 0, 0, 0, 0)
    changes = np.empty(columns, np.int64)  # from `top` to `bottom`, or -1 once a block is wrong
    for top in range(rows):
        changes[:] = 0
        for bottom in range(top, rows):
            left = moved = 0
            for column in range(columns):
                if wrong[bottom, column] or changes[column] < 0:
                    changes[column], left, moved = -1, column + 1, 0
                    continue
                changes[column] += changed[bottom, column]
                moved += changes[column]
                if moved > best[4]:
                    best = (left, top, column + 1, bottom + 1, moved)
    return best
