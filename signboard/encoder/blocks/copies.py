"""Rectangles that have scrolled exactly. A COPY finishes one, wherever its edges lie."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from firmware_protocol.messages import COPY_LAYOUT, Kind, Message
from signboard.base.frames import Bytes, Flags, Ints
from signboard.base.jit import kernel
from signboard.encoder.blocks.job import CLOSED
from signboard.encoder.blocks.motion import SCROLL_REACH, Vector

# A COPY packet pays for itself from about this many changed pixels on.
LEAST_CHANGES = 64
# A row has scrolled if a shift gets this share of it right.
ROW_SHARE = 0.5


class _Rectangle(NamedTuple):
    changes: int  # how many pixels it puts right
    left: int
    top: int
    width: int
    height: int


def row_scrolls(shown: Ints, target: Ints) -> list[Vector]:
    """The sideways vectors of single rows. They find bands that are thinner than a block."""
    shifts = np.zeros(len(shown), np.int32)
    _shift_rows(shown, target, shifts)
    return [(x, 0) for x in np.unique(shifts).tolist()]


def copy_scrolls(
    memory: Bytes, target: Bytes, locked: Flags, colors: Ints, vectors: Iterable[Vector], most: int
) -> list[Message]:
    """At most `most` COPY messages, the richest first. They are applied to `memory`.

    The pixels that they change are `locked`, and take their new entries as their `target`.
    """
    goal, messages = colors[target] & ~CLOSED, list[Message]()
    vectors = [vector for vector in dict.fromkeys(vectors) if vector != (0, 0)]
    while vectors and len(messages) < most:
        shown = colors[memory]
        found = {v: _Rectangle(*_richest_rectangle(shown, goal, *v)) for v in vectors}
        if not (vectors := [v for v in vectors if found[v].changes >= LEAST_CHANGES]):
            break
        x, y = max(vectors, key=found.__getitem__)
        _, left, top, width, height = found[x, y]
        area = np.s_[top : top + height, left : left + width]
        moved = memory[top + y : top + y + height, left + x : left + x + width].copy()
        locked[area] |= moved != memory[area]
        memory[area] = target[area] = moved
        payload = COPY_LAYOUT.pack(left, top, width, height, left + x, top + y)
        messages.append(Message(Kind.COPY, payload))
    return messages


@kernel
def _shift_rows(shown: Ints, target: Ints, shifts: Ints) -> None:
    """Give each row the shift that gets most of it right, if that is much better than none."""
    height, width = shown.shape
    for y in range(height):
        still = 0
        for x in range(width):
            still += shown[y, x] == target[y, x]
        most = still + (width - still) * ROW_SHARE
        for shift in range(-SCROLL_REACH, SCROLL_REACH + 1):
            right = np.int32(0)
            for x in range(max(-shift, 0), min(width - shift, width)):
                right += np.int32(shown[y, np.uint64(x + shift)] == target[y, np.uint64(x)])
            if right > most:
                most, shifts[y] = right, shift


@kernel
def _richest_rectangle(shown: Ints, goal: Ints, dx: int, dy: int) -> tuple[int, int, int, int, int]:
    """The `_Rectangle` with most changes in which the vector gives every pixel its goal.

    Each row is the foot of a histogram of such pixels, whose widest rectangles a stack finds.
    """
    height, width = shown.shape
    changes = np.zeros((height + 1, width + 1), np.int32)  # above and to the left
    heights, starts = np.zeros(width + 1, np.int32), np.empty(width + 1, np.int32)
    levels, best = np.empty(width + 1, np.int32), (0, 0, 0, 0, 0)
    for y in range(height):
        in_row = 0
        for x in range(width):
            in_row += shown[y, x] & ~CLOSED != goal[y, x]
            changes[y + 1, x + 1] = changes[y, x + 1] + in_row
            on_panel = 0 <= x + dx < width and 0 <= y + dy < height
            heights[x] = heights[x] + 1 if on_panel and shown[y + dy, x + dx] == goal[y, x] else 0
        depth = 0
        for x in range(width + 1):
            left = x
            while depth and levels[depth - 1] > heights[x]:
                depth -= 1
                left, top = starts[depth], y + 1 - levels[depth]
                count = (
                    changes[y + 1, x] - changes[y + 1, left] - changes[top, x] + changes[top, left]
                )
                if count > best[0]:
                    best = (int(count), int(left), int(top), int(x - left), int(y + 1 - top))
            if heights[x] > (levels[depth - 1] if depth else 0):
                starts[depth], levels[depth], depth = left, heights[x], depth + 1
    return best
