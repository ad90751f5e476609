"""Painting: choose each block's op, in the receiver's order and on a model of its memory.

So a copy sees what it will really see. The price is steered from block to block, so that what the
survey says the remaining blocks will take meets what remains of the budget.
"""

from typing import NamedTuple

import numpy as np

from firmware_protocol.blocks import CELLS, MIX, RAW, SHIFT, SIDE, SKIP
from signboard.base.frames import Doubles, Ints
from signboard.base.jit import inner_kernel, kernel
from signboard.encoder.blocks.candidates import (
    ENTRY_BITS,
    FORBIDDEN,
    candidate_entry,
    load_block,
    needs_painting,
)
from signboard.encoder.blocks.codes import (
    CELL_COUNT,
    CELL_OF,
    CHOICE_CODES,
    INDEX_CODE,
    MOST_CODES,
    OP_LENGTHS,
    with_number,
)
from signboard.encoder.blocks.job import (
    BASE_X,
    BASE_Y,
    FIRST_COLOR,
    LEFT,
    TOP,
    Block,
    Job,
    new_block,
)
from signboard.encoder.blocks.ops import cheapest_op, rate_ops, revise_mixes, work_out_mixes
from signboard.encoder.blocks.own_vector import find_own_vector
from signboard.encoder.blocks.survey import PRICES

# A SKIP or SHIFT that lengthens a run takes about this many bits.
RUN_BITS = 0.7
# Painting trusts the survey as if it had already matched it over this share of the budget.
SURVEY_TRUST = 0.3
# A MIX stops gaining sources once it is this many bits' worth behind the best op.
TIMEOUT = 3.0


class Painting(NamedTuple):
    ops: Ints  # (blocks,)
    codes: Ints  # (blocks, MOST_CODES): what follows each op; a code of no bits fills the rest
    first_uses: Ints  # (256,): the first block to show each unwritten entry; else past the last


def paint(job: Job, demand: Doubles) -> tuple[Painting, float]:
    """Paint `job.memory` within `job.budget`. Also returns the price that a bit came to."""
    count = len(job.blocks)
    painting = Painting(
        ops=np.full(count, SKIP, np.int32),
        codes=np.zeros((count, MOST_CODES), np.int32),
        first_uses=np.full(len(job.colors), count, np.int32),
    )
    return painting, _paint_blocks(job, demand, new_block(), painting)


@kernel
def _paint_blocks(job: Job, demand: Doubles, block: Block, painting: Painting) -> float:
    """Fill in `painting`. Returns the price at which the whole demand meets the budget."""
    spent = entry_bits = foreseen = 0.0
    blocks_a_pass = -(-job.memory.shape[0] // SIDE) * -(-job.memory.shape[1] // SIDE)
    last_op, run, trust = -1, 0, SURVEY_TRUST * job.budget + 1
    for number in range(len(job.blocks)):
        op, room = SKIP, job.budget - spent
        if number % blocks_a_pass == 0:
            last_op = -1
        if needs_painting(job, number):
            row, later = demand[number], demand[number + 1]
            share_left = row[0] / (demand[0, 0] + 1)
            set_aside = max(job.entry_budget - entry_bits, 0) * share_left
            overrun = (spent - entry_bits + trust) / (foreseen + trust)
            price, bits = _affordable(row, later, (room - set_aside) / overrun)
            foreseen += bits
            if job.drawn:
                find_own_vector(job, number, block)
            load_block(job, number, max(price, job.least_price), block)
            rate_ops(block, TIMEOUT, room)
            revise_mixes(block)
            work_out_mixes(block)
            if last_op in (SKIP, SHIFT):
                block.op_bits[last_op] = RUN_BITS
            op = cheapest_op(block.op_errors, block.op_bits, block.price)
            if job.restricted and _would_flash(job, block, op):
                op = SKIP
        idle_shift = job.drawn and op == SKIP and last_op == SHIFT and _shift_is_idle(job, number)
        if idle_shift:  # It is cheaper to go on with the run than to break it.
            op = SHIFT

        run = run + 1 if op == last_op else 1
        painting.ops[number] = last_op = op
        if op >= MIX:
            spent += block.op_bits[op]
        elif run == 1:
            spent += OP_LENGTHS[op] + 1
        elif run & (run - 1) == 0:  # A run's code grows each time that its length doubles.
            spent += 2
        if op != SKIP and not idle_shift:
            _write_codes(job, number, block, op, painting.codes[number])
            fresh = ENTRY_BITS * _write_pixels(job, number, block, op, painting.first_uses)
            spent, entry_bits = spent + fresh, entry_bits + fresh
    price, _ = _affordable(demand[0], demand[1], job.budget - entry_bits)
    return max(price, job.least_price)


@inner_kernel
def _affordable(row: Doubles, later: Doubles, bits: float) -> tuple[float, float]:
    """The price at which a (prices,) `row` of the demand falls to `bits`, and its block's part.

    `later` is the next row.
    """
    step = 0
    for each in range(len(PRICES) - 1):  # The demand never rises with the price.
        step += row[each] > bits
    if step == 0 or row[step] > bits:
        return float(PRICES[step]), float(row[step] - later[step])
    share = (bits - row[step]) / (row[step - 1] - row[step])
    price = PRICES[step] + share * (PRICES[step - 1] - PRICES[step])
    return price, bits - (later[step] + share * (later[step - 1] - later[step]))


@inner_kernel
def _candidate_of(block: Block, op: int, pixel: np.uint64) -> np.uint64:
    """The candidate that a pixel takes in a SHIFT, a MIX or CELLS."""
    if op == SHIFT:
        return np.uint64(SHIFT)
    if op == CELLS:
        return np.uint64(FIRST_COLOR + CELL_OF[pixel])
    return np.uint64(block.sources[op - MIX + 1, block.picks[op - MIX + 1, pixel]])


@inner_kernel
def _would_flash(job: Job, block: Block, op: int) -> bool:
    """Whether the op makes a forbidden move. Its error is high, but other gains can outweigh it."""
    if op in (SKIP, RAW):
        return False
    for row in range(block.height):
        for column in range(block.width):
            pixel = np.uint64(row * SIDE + column)
            if block.errors[pixel, _candidate_of(block, op, pixel)] == FORBIDDEN:
                return True
    return False


@inner_kernel
def _shift_is_idle(job: Job, number: int) -> bool:
    """Whether a SHIFT would leave the block as it is, and read only what it may."""
    place, (height, width) = job.blocks[number], job.memory.shape
    if place[TOP] < job.clean_rows <= min(place[TOP] + SIDE + place[BASE_Y], height):
        return False
    for y in range(place[TOP], min(place[TOP] + SIDE, height)):
        source = job.memory[min(max(y + place[BASE_Y], 0), height - 1)]
        for x in range(place[LEFT], min(place[LEFT] + SIDE, width)):
            if job.memory[y, x] != source[min(max(x + place[BASE_X], 0), width - 1)]:
                return False
    return True


@inner_kernel
def _write_codes(job: Job, number: int, block: Block, op: int, codes: Ints) -> None:
    """What follows the op in the stream, into the (MOST_CODES,) `codes`."""
    if op == CELLS:
        for cell in range(CELL_COUNT):
            codes[cell] = with_number(INDEX_CODE, job.shortlists[number, cell])
    elif op == RAW:
        for row in range(block.height):
            for column in range(block.width):
                entry = job.target[block.top + row, block.left + column]
                codes[row * SIDE + column] = with_number(INDEX_CODE, entry)
    elif op >= MIX:
        count = op - MIX + 1
        for place in range(count):
            codes[place] = block.codes[block.sources[count, place]]
        for row in range(block.height):
            for pixel in range(row * SIDE, row * SIDE + block.width):
                codes[count + pixel] = CHOICE_CODES[count, block.picks[count, pixel]]


@inner_kernel
def _write_pixels(job: Job, number: int, block: Block, op: int, first_uses: Ints) -> int:
    """Do to the memory what the op does. Returns how many entries it is the first to use."""
    fresh = 0
    for row in range(block.height):
        for column in range(block.width):
            pixel = np.uint64(row * SIDE + column)
            y, x = np.uint64(block.top + row), np.uint64(block.left + column)
            if op == RAW:
                entry = job.target[y, x]
            else:
                entry = np.uint8(candidate_entry(block, _candidate_of(block, op, pixel), pixel))
            job.memory[y, x] = entry
            if job.unwritten[entry]:
                job.unwritten[entry], first_uses[entry], fresh = False, number, fresh + 1
    return fresh
