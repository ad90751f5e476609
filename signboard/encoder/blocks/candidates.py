"""One block's possible sources: their codes, and the error that each would leave at each pixel."""

import numpy as np

from firmware_protocol.blocks import FAR_REACH, SIDE
from signboard.base.jit import inner_kernel
from signboard.encoder.blocks.codes import COLOR_CODE, FAR_CODE, PIXELS, code_length, with_number
from signboard.encoder.blocks.job import (
    BASE_X,
    BASE_Y,
    CANDIDATES,
    CLOSED,
    ENTRY_PLACES,
    FIRST_COLOR,
    FIRST_FAR,
    LEFT,
    OFFSETS,
    OWN_X,
    OWN_Y,
    PATCH_MARGINS,
    PATCH_OF,
    PATCH_SIDE,
    PATCHES,
    PLACES,
    RETIRED,
    SHORT_CODES,
    TOP,
    Block,
    Job,
)

# Errors and costs are capped so that a block's sum and a candidate's number share an int32.
WORST_ERROR = 1 << 19
BARRED = 1 << 24
# Writing an entry takes this many bits. The first block to use it is charged only a share, since
# later blocks and frames use it too.
ENTRY_BITS = 32
ENTRY_SHARE = 0.2
# A dim LED shows against black, so a black pixel's error is at least the first of these. The
# second is for one that is black on the panel too, and in effect forbids lighting it.
LIT_BLACK, RELIT_BLACK = 64, WORST_ERROR // 2
# In a lossless job any wrong pixel has this error, and a bit this price: the pixel is worth more
# bits than any op takes.
WRONG_PIXEL, LOSSLESS_PRICE = 1 << 12, 16.0
# The error of a move that would flash.
FORBIDDEN = WORST_ERROR - 1

Vectors = tuple[int, int, int]  # one coordinate of each patch's vector


@inner_kernel
def needs_painting(job: Job, number: int) -> bool:
    """False for a block that is exact, or is to be left alone."""
    left, top = job.blocks[number, LEFT], job.blocks[number, TOP]
    for y in range(top, min(top + SIDE, job.memory.shape[0])):
        for x in range(left, min(left + SIDE, job.memory.shape[1])):
            if job.memory[y, x] != job.target[y, x]:
                return bool(job.weights[number] > 0)
    return False


@inner_kernel
def load_block(job: Job, number: int, price: float, block: Block) -> None:
    """Fill `block` with the candidates of one that needs painting, for a bit at `price`."""
    block.left, block.top = job.blocks[number, LEFT], job.blocks[number, TOP]
    block.width = min(SIDE, job.memory.shape[1] - block.left)
    block.height = min(SIDE, job.memory.shape[0] - block.top)
    block.price = LOSSLESS_PRICE if job.lossless else price / job.weights[number]
    place = job.blocks[number]
    xs = 0, int(np.int64(place[BASE_X])), int(np.int64(place[OWN_X]))
    ys = 0, int(np.int64(place[BASE_Y])), int(np.int64(place[OWN_Y]))
    _copy_patches(job, xs, ys, block)
    _name_vectors(job, xs, ys, block)
    _name_colors(job, number, block)
    _gather_colors(block)
    _rate_candidates(job, block)
    if job.lossless or job.restricted:
        _restrict_candidates(job, block)


@inner_kernel
def candidate_entry(block: Block, candidate: np.uint64, pixel: np.uint64) -> int:
    """The index that a candidate gives a pixel."""
    return int(block.window_entries[ENTRY_PLACES[candidate, pixel]])


@inner_kernel
def _copy_patches(job: Job, xs: Vectors, ys: Vectors, block: Block) -> None:
    """Fill the window. A place off the panel reads as the nearest one on it."""
    last_y, last_x = job.memory.shape[0] - 1, job.memory.shape[1] - 1
    for patch in range(PATCHES):
        margin = PATCH_MARGINS[patch]
        left, top = block.left + xs[patch] - margin, block.top + ys[patch] - margin
        for row in range(SIDE + 2 * margin):
            line = job.memory[min(max(top + row, 0), last_y)]
            for column in range(SIDE + 2 * margin):
                entry = line[np.uint64(min(max(left + column, 0), last_x))]
                place = np.uint64((patch * PATCH_SIDE + row) * PATCH_SIDE + column)
                block.window_entries[place], block.window_colors[place] = entry, job.colors[entry]


@inner_kernel
def _name_vectors(job: Job, xs: Vectors, ys: Vectors, block: Block) -> None:
    """Each vector's code and cost. One that has no code, or reads unclean rows, is barred."""
    for candidate in range(FIRST_COLOR):
        x = xs[PATCH_OF[candidate]] + OFFSETS[candidate, 0]
        y = ys[PATCH_OF[candidate]] + OFFSETS[candidate, 1]
        read_to = min(block.top + block.height + y, len(job.memory))
        barred = candidate > 0 and block.top < job.clean_rows <= read_to
        if candidate < FIRST_FAR:
            code = SHORT_CODES[candidate]
        else:
            column, row = x - xs[1] + FAR_REACH, y - ys[1] + FAR_REACH
            code = with_number(FAR_CODE, row * 2 * FAR_REACH + column)
            barred |= min(column, row) < 0 or max(column, row) >= 2 * FAR_REACH
        cost = min(block.price * code_length(code), BARRED - 1)
        block.codes[candidate], block.costs[candidate] = code, BARRED if barred else cost


@inner_kernel
def _name_colors(job: Job, number: int, block: Block) -> None:
    """Each shortlisted colour's code and cost."""
    for candidate in range(FIRST_COLOR, CANDIDATES):
        entry = job.shortlists[number, candidate - FIRST_COLOR]
        code = with_number(COLOR_CODE, entry)
        bits = code_length(code) + ENTRY_BITS * ENTRY_SHARE * job.unwritten[entry]
        block.window_entries[ENTRY_PLACES[candidate, 0]] = entry
        block.flat_colors[candidate] = job.colors[entry]
        block.codes[candidate], block.costs[candidate] = code, min(block.price * bits, BARRED - 1)
        block.unwritten[candidate] = job.unwritten[entry]


@inner_kernel
def _gather_colors(block: Block) -> None:
    """Each candidate's colour at each pixel."""
    for pixel in range(PIXELS):
        corner = np.uint64(pixel // SIDE * PATCH_SIDE + pixel % SIDE)
        for candidate in range(FIRST_COLOR):
            block.colors[pixel, candidate] = block.window_colors[corner + PLACES[candidate]]
        for candidate in range(FIRST_COLOR, CANDIDATES):
            block.colors[pixel, candidate] = block.flat_colors[candidate]


@inner_kernel
def _rate_candidates(job: Job, block: Block) -> None:
    """How much worse than the pixel's target each of those colours is."""
    penalty, unwritten = np.int32(job.retired_error), 0
    for pixel in range(PIXELS):
        row, column = pixel // SIDE, pixel % SIDE
        if row >= block.height or column >= block.width:
            for candidate in range(CANDIDATES):
                block.errors[pixel, candidate] = 0
            continue
        y, x = np.uint64(block.top + row), np.uint64(block.left + column)
        red, green, blue = job.rgb[y, x, 0], job.rgb[y, x, 1], job.rgb[y, x, 2]
        floor = np.int32(1)
        if red + green + blue == 0:
            floor = np.int32(LIT_BLACK if job.colors[job.memory[y, x]] & ~CLOSED else RELIT_BLACK)
        goal = job.colors[job.target[y, x]]
        least = _distance(goal, red, green, blue)
        unwritten += job.unwritten[job.target[y, x]]
        for candidate in range(CANDIDATES):
            color = block.colors[pixel, candidate]
            excess = np.int32(_distance(color, red, green, blue) - least)
            excess = np.int32(max(excess, floor) + (penalty if color & RETIRED else 0))
            block.errors[pixel, candidate] = excess if (color ^ goal) & ~CLOSED else 0
    block.unwritten_targets = unwritten


@inner_kernel
def _restrict_candidates(job: Job, block: Block) -> None:
    """Apply `lossless`, locked pixels and closed entries to the errors."""
    for row in range(block.height):
        for column in range(block.width):
            pixel = row * SIDE + column
            locked = job.locked[block.top + row, block.left + column]
            kept = block.errors[pixel, 0]
            wrong = np.int32(FORBIDDEN if locked else WRONG_PIXEL)
            for candidate in range(CANDIDATES):
                error = block.errors[pixel, candidate]
                error = wrong if error and (locked or job.lossless) else error
                closed = block.colors[pixel, candidate] & CLOSED
                block.errors[pixel, candidate] = FORBIDDEN if closed else error
            block.errors[pixel, 0] = wrong if kept and job.lossless else kept  # KEEP is allowed.


@inner_kernel
def _distance(color: int, red: int, green: int, blue: int) -> np.int32:
    """Squared, from a packed colour. Single precision is exact here, and vectorises best."""
    r = np.float32(np.int32((color >> 16 & 255) - red))
    g = np.float32(np.int32((color >> 8 & 255) - green))
    b = np.float32(np.int32((color & 255) - blue))
    return np.int32(r * r + g * g + b * b)
