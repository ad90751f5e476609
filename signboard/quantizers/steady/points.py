"""The weighted colours of one frame, from which `steady` plans its palette."""

import math
from dataclasses import dataclass

import numpy as np

from signboard.base.frames import Bytes, Ints, Longs
from signboard.base.jit import inner_kernel, kernel

# No more pixels than this are looked at, in a frame of many colours.
SAMPLE = 8192
# Colours are merged by ignoring these bits of red, green and blue; dark ones by a bit fewer. That
# stands for a frame far better than a smaller sample does.
BOXES = (0x000000, 0x010101, 0x030303, 0x070307, 0x070707, 0x0F0F0F)
# With this share of the points allowed, smaller boxes are tried for the next frame, or at once.
TOO_FEW, FAR_TOO_FEW = 0.65, 0.25
# A sample can miss a small patch of its own colour, so cells this wide are counted in full.
CELL_BITS = 4
COLOR_CELLS = 1 << 3 * CELL_BITS
# Twice the most colours that are ever entered, which keeps the probe sequences short.
HASH_BITS = 14
# A slot of the hash table holds a colour, and in this many bits its row + 1.
ROW_BITS = 16
# The column of a counted colour that follows its red, green and blue.
PIXELS = 3

# A pixel's weight in the plan. The eye sees small steps best in the dark, where a plain squared
# error would crush a gradient into a few bands.
PLAIN_WEIGHT = 4
DARK_WEIGHT = 10
DARK_BELOW = 48
_WEIGHTS = np.interp(range(256), (0, DARK_BELOW), (DARK_WEIGHT, PLAIN_WEIGHT)).astype(np.int32)
_SPREAD = np.array([int("00".join(f"{level:08b}"[:CELL_BITS]), 2) for level in range(256)])


@dataclass(frozen=True, eq=False)
class Points:
    """Distinct colours as (3, N) planes, similar ones together, and what their errors weigh."""

    colors: Ints
    weights: Ints
    complete: bool  # whether these are all of the frame's colours
    next_box: int  # where a similar frame should begin its search

    def fit_in(self, entries: int) -> bool:
        """Whether so many entries hold every colour of the frame, and black."""
        count = len(self.weights)
        return (
            self.complete and count <= entries and (count < entries or not self.colors.any(0).all())
        )


def frame_points(rgb: Bytes, most: int, first_box: int = 0) -> Points:
    """A frame's very colours if they are no more than `most`, or else about as many stand-ins.

    Those are the means of the smallest boxes of colour that give so few; the search for that size
    begins at `first_box`. A large frame is sampled, and gains a pixel from each missed cell.
    """
    pixels, counted = rgb.reshape(-1, 3), np.empty((SAMPLE + COLOR_CELLS, 4), np.int32)
    sampling = _sampling_step(len(pixels) / SAMPLE, rgb.shape[1])
    tries = [(1, BOXES[0]), *((sampling, box) for box in BOXES[sampling == 1 :])]
    for number in range(min(first_box, len(tries) - 1), len(tries)):
        step, box = tries[number]
        room = counted if box == BOXES[-1] else counted[:most]
        found = _count_colors(pixels, step, box, room, np.zeros(1 << HASH_BITS, np.int64))
        if found >= 0:
            break
    if first_box and found < most * FAR_TOO_FEW:
        return frame_points(rgb, most)
    next_box = max(number - 1, 0) if found < most * TOO_FEW else number
    if step > 1:
        found = _add_missed_cells(pixels, counted, found, np.zeros((COLOR_CELLS, 2), np.int32))
    points = Points(np.empty((3, found), np.int32), np.empty(found, np.int32), not number, next_box)
    _sort_and_weigh(counted, points.colors, points.weights, np.zeros(COLOR_CELLS + 1, np.int32))
    return points


def _sampling_step(least: float, width: int) -> int:
    step = math.ceil(least)
    while math.gcd(step, width) > 1:  # A shared factor would sample the same columns in each row.
        step += 1
    return step


@kernel
def _count_colors(pixels: Bytes, step: int, box: int, counted: Ints, table: Longs) -> int:
    """Fill the (room, 4) `counted` from each `step`th of the (n, 3) `pixels`, which counts for all.

    Each row is the mean of a box. Returns how many there are, or -1 if there is too little room.
    """
    found = 0
    for pixel in range(0, len(pixels), step):
        red, green, blue = pixels[pixel, 0], pixels[pixel, 1], pixels[pixel, 2]
        ignored = box if max(red, green, blue) >= DARK_BELOW else box >> 1 & box
        code = (np.int64(red) << 16 | np.int64(green) << 8 | np.int64(blue)) & ~ignored
        slot = (code * 0x9E3779B1 & 0xFFFFFFFF) >> 32 - HASH_BITS
        while table[slot] and table[slot] >> ROW_BITS != code:
            slot = (slot + 1) & (1 << HASH_BITS) - 1
        if not table[slot]:
            if found == len(counted):
                return -1
            for column in range(4):
                counted[found, column] = 0
            found += 1
            table[slot] = code << ROW_BITS | found
        row = np.uint64((table[slot] & (1 << ROW_BITS) - 1) - 1)
        counted[row, 0] += red
        counted[row, 1] += green
        counted[row, 2] += blue
        counted[row, PIXELS] += 1
    for point in range(found):
        share = 1 / counted[point, PIXELS]
        for channel in range(3):
            counted[point, channel] = counted[point, channel] * share + 0.5
        counted[point, PIXELS] *= step
    return found


@inner_kernel
def _cell(red: int, green: int, blue: int) -> int:
    """Cells are numbered along a Z curve, so that near numbers are near colours."""
    return int(_SPREAD[green] << 2 | _SPREAD[red] << 1 | _SPREAD[blue])


@kernel
def _sort_and_weigh(found: Ints, colors: Ints, weights: Ints, starts: Ints) -> None:
    """Fill `Points`' arrays from the (n, 4) `found`, by cell. `starts` is (cells + 1,) zeros."""
    for point in range(len(weights)):
        starts[_cell(found[point, 0], found[point, 1], found[point, 2]) + 1] += 1
    for cell in range(COLOR_CELLS):
        starts[cell + 1] += starts[cell]
    for point in range(len(weights)):
        red, green, blue = found[point, 0], found[point, 1], found[point, 2]
        place = starts[_cell(red, green, blue)]
        starts[_cell(red, green, blue)] += 1
        colors[0, place], colors[1, place], colors[2, place] = red, green, blue
        weights[place] = found[point, PIXELS] * _WEIGHTS[max(red, green, blue)]


@kernel
def _add_missed_cells(pixels: Bytes, colors: Ints, found: int, cells: Ints) -> int:
    """Give each cell that holds pixels but no point one of its pixels as a point.

    `colors` is (room, 4), with `found` rows filled. `cells` is (cells, 2) zeros: pixels, and one.
    """
    for pixel in range(len(pixels)):
        cell = _cell(pixels[pixel, 0], pixels[pixel, 1], pixels[pixel, 2])
        cells[cell, 0] += 1
        cells[cell, 1] = pixel
    for point in range(found):
        cells[_cell(colors[point, 0], colors[point, 1], colors[point, 2]), 0] = 0
    for cell in range(COLOR_CELLS):
        if cells[cell, 0]:
            for channel in range(3):
                colors[found, channel] = pixels[cells[cell, 1], channel]
            colors[found, PIXELS] = cells[cell, 0]
            found += 1
    return found
