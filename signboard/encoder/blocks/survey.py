"""The survey: how many bits the blocks would take at each price, found before any is painted."""

import numpy as np

from firmware_protocol.blocks import SIDE, SKIP
from signboard.base.frames import Bytes, Doubles
from signboard.base.jit import inner_kernel, kernel
from signboard.encoder.blocks.candidates import load_block, needs_painting
from signboard.encoder.blocks.codes import OPS
from signboard.encoder.blocks.job import LEFT, TOP, Block, Job, new_block
from signboard.encoder.blocks.ops import rate_ops
from signboard.encoder.blocks.own_vector import find_own_vector

# The prices of a bit at which the demand is worked out. The lowest always gives the exact picture.
PRICES = np.concatenate([[1 / 256], 2 ** (np.arange(-2, 38) / 2)])
# Of the blocks that have n more after them, this many in √n are rated, and the others are taken to
# be alike. A wrong guess matters most near the end, where few blocks are left to make up for it.
SAMPLING = 3.5


def take_survey(job: Job) -> Doubles:
    """The *demand*, (blocks + 1, prices): the bits for each block and all later ones."""
    demand = np.zeros((len(job.blocks) + 1, len(PRICES)))
    unpainted = job.memory
    if job.drawn:  # Blocks may copy from earlier ones, so take those to be painted, and exact.
        job = job._replace(memory=job.target.copy())
    scratch = np.zeros((2, len(PRICES)))
    _sum_demand(job, unpainted, new_block(), demand, *scratch)
    return demand


@kernel
def _sum_demand(
    job: Job, unpainted: Bytes, block: Block, demand: Doubles, bits: Doubles, costs: Doubles
) -> None:
    """Fill in `demand`, from the last block back. The last two are for `_bits_at_each_price`."""
    counted, due = 0, 1.0
    for number in range(len(job.blocks) - 1, -1, -1):
        if job.drawn and job.weights[number]:
            _restore_block(job, number, unpainted)
        wanting = needs_painting(job, number)
        if wanting:
            if job.drawn:
                find_own_vector(job, number, block)
            if due >= 1:
                load_block(job, number, job.expected_price, block)
                rate_ops(block, np.inf, job.budget)
                _bits_at_each_price(block, job.weights[number], bits, costs)
                due -= 1
            counted += 1
            # A drawing's blocks are too unlike each other to be sampled.
            due += 1 if job.drawn else min(SAMPLING / np.sqrt(counted), 1)
        for step in range(len(PRICES)):
            demand[number, step] = demand[number + 1, step] + (bits[step] if wanting else 0)


@inner_kernel
def _restore_block(job: Job, number: int, unpainted: Bytes) -> None:
    left, top = job.blocks[number, LEFT], job.blocks[number, TOP]
    for y in range(top, min(top + SIDE, unpainted.shape[0])):
        for x in range(left, min(left + SIDE, unpainted.shape[1])):
            job.memory[y, x] = unpainted[y, x]


@inner_kernel
def _bits_at_each_price(block: Block, weight: float, bits: Doubles, costs: Doubles) -> None:
    """The bits and the cost of the block's cheapest op. Both arrays are (prices,)."""
    for step in range(len(PRICES)):  # A SKIP's run is paid for by the block that ends it.
        bits[step], costs[step] = 0, weight * block.op_errors[SKIP]
    for op in range(SKIP + 1, OPS):
        op_error, op_bits = weight * block.op_errors[op], block.op_bits[op]
        for step in range(len(PRICES)):
            cost = op_error + PRICES[step] * op_bits
            bits[step] = op_bits if cost < costs[step] else bits[step]
            costs[step] = min(cost, costs[step])
