"""For a drawn block, the FAR vector that gets most of its pixels exactly right.

It is searched in the memory as the block will see it, so it finds what was just painted as well as
what has moved.
"""

import numpy as np

from firmware_protocol.blocks import FAR_REACH, SIDE
from signboard.base.jit import inner_kernel
from signboard.encoder.blocks.job import (
    BASE_X,
    BASE_Y,
    CLOSED,
    FAR_SIDE,
    LEFT,
    OWN_X,
    OWN_Y,
    TOP,
    Block,
    Job,
)

# With fewer right pixels than this, the vector that was found by brightness is the better guess.
LEAST_MATCHES = 8
_VECTORS_A_SIDE = 2 * FAR_REACH


@inner_kernel
def find_own_vector(job: Job, number: int, block: Block) -> None:
    """Replace the block's own vector in `job.blocks`, if a good one is found."""
    place, (height, width) = job.blocks[number], job.memory.shape
    first_x, first_y = place[BASE_X] - FAR_REACH, place[BASE_Y] - FAR_REACH
    for row in range(FAR_SIDE):
        line = job.memory[min(max(place[TOP] + first_y + row, 0), height - 1)]
        for column in range(FAR_SIDE):
            x = np.uint64(min(max(place[LEFT] + first_x + column, 0), width - 1))
            block.far_colors[row, column] = job.colors[line[x]]
    for j in range(_VECTORS_A_SIDE):
        for i in range(_VECTORS_A_SIDE):
            block.far_matches[j, i] = 0
    for row in range(min(SIDE, height - place[TOP])):
        for column in range(min(SIDE, width - place[LEFT])):
            goal = np.int32(
                job.colors[job.target[place[TOP] + row, place[LEFT] + column]] & ~CLOSED
            )
            for j in range(_VECTORS_A_SIDE):
                for i in range(_VECTORS_A_SIDE):
                    seen = block.far_colors[np.uint64(row + j), np.uint64(column + i)]
                    block.far_matches[j, i] += np.int32(seen == goal)
    best = np.int32(0)
    for j in range(_VECTORS_A_SIDE):
        for i in range(_VECTORS_A_SIDE):
            best = max(best, np.int32(block.far_matches[j, i] << 8 | j * _VECTORS_A_SIDE + i))
    if best >> 8 >= LEAST_MATCHES:
        place[OWN_X] = first_x + (best & 255) % _VECTORS_A_SIDE
        place[OWN_Y] = first_y + (best & 255) // _VECTORS_A_SIDE
