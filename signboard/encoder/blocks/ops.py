"""The error and the bits of each op for one block, once its candidates are loaded."""

import numpy as np

from firmware_protocol.blocks import CELLS, MIX, MOST_SOURCES, RAW, SHIFT, SIDE, SKIP
from signboard.base.frames import Doubles
from signboard.base.jit import inner_kernel
from signboard.encoder.blocks.candidates import BARRED, ENTRY_BITS, ENTRY_SHARE, WORST_ERROR
from signboard.encoder.blocks.codes import (
    CELL_COUNT,
    CELL_OF,
    CHOICE_CODES,
    INDEX_BITS,
    OP_LENGTHS,
    OPS,
    PIXELS,
    code_length,
)
from signboard.encoder.blocks.job import CANDIDATES, FIRST_COLOR, Block

# What a pixel's choice among n sources is expected to take, since short codes go to busy sources.
CHOICE_BITS = np.array([0, 0, 1, 1.5, 2, 2.2, 2.5, 2.75])
# The second source costs more bits than any other, so it may pay only together with a third.
SURE_SOURCES = 3
# Choosing its sources again seldom gains a MIX more than this many bits' worth.
REVISION_BITS = 10
# Nor does its true cost often lie further than this below its estimate.
ESTIMATE_BITS = 1.5

# A *key* is a score and a small number in one int32, so that one minimum finds both.
_NUMBER_BITS = CANDIDATES.bit_length()
_NO_KEY = 2**31 - 1


@inner_kernel
def _key(score: int, number: int) -> np.int32:
    """Keys sort by score, and then by number."""
    return np.int32(score << _NUMBER_BITS | number)


@inner_kernel
def _score(key: np.int32) -> int:
    """The score in a key."""
    return int(key >> _NUMBER_BITS)


@inner_kernel
def _number(key: np.int32) -> int:
    """The number in a key."""
    return int(key & (1 << _NUMBER_BITS) - 1)


@inner_kernel
def cheapest_op(errors: Doubles, bits: Doubles, price: float) -> int:
    """The op with the least error + price × bits. Both arrays are (OPS,)."""
    best, least = 0, np.inf
    for op in range(OPS):
        cost = errors[op] + price * bits[op]
        best, least = (op if cost < least else best), min(cost, least)
    return best


@inner_kernel
def rate_ops(block: Block, margin: float, room: float) -> None:
    """Fill `op_errors` and `op_bits`, and rule out what takes more than `room` bits.

    The figures of a MIX are estimates. It gains sources until it costs `margin` bits' worth more
    than the best op so far.
    """
    errors, bits, price = block.op_errors, block.op_bits, block.price
    _rate_plain_ops(block)
    least = min(errors[SKIP] + price * bits[SKIP], errors[SHIFT] + price * bits[SHIFT])
    for count in range(1, MOST_SOURCES + 1):
        for place in range(count - 1):
            block.sources[count, place] = block.sources[count - 1, place]
        total, op = _choose_source(block, count, count - 1), MIX + count - 1
        if total >= BARRED:
            break
        _estimate_mix(block, count, total)
        cost = errors[op] + price * bits[op]
        if errors[op] <= 0 or (count >= SURE_SOURCES and cost > least + price * margin):
            break
        least = min(least, cost)
    for op in range(SHIFT, OPS):
        if bits[op] + ENTRY_BITS * block.op_entries[op] > room:
            errors[op] = np.inf


@inner_kernel
def _rate_plain_ops(block: Block) -> None:
    """SKIP, SHIFT, CELLS and RAW. Each MIX is left ruled out."""
    errors, bits, entries = block.op_errors, block.op_bits, block.op_entries
    for op in range(OPS):
        errors[op], bits[op], entries[op] = np.inf, OP_LENGTHS[op], 0
    kept = shifted = celled = 0
    for pixel in range(PIXELS):  # SKIP and SHIFT are also the numbers of their candidates.
        kept += block.errors[pixel, SKIP]
        shifted += block.errors[pixel, SHIFT]
        celled += block.errors[pixel, FIRST_COLOR + CELL_OF[pixel]]
    errors[SKIP], errors[SHIFT] = kept, np.inf if block.costs[SHIFT] == BARRED else shifted
    bits[SKIP] = bits[SHIFT] = OP_LENGTHS[SKIP] + 1  # with a run of one
    entry_cost = block.price * ENTRY_BITS * ENTRY_SHARE
    for cell in range(CELL_COUNT):
        entries[CELLS] += block.unwritten[FIRST_COLOR + cell]
    errors[CELLS] = entry_cost * entries[CELLS] + celled
    bits[CELLS] += INDEX_BITS * CELL_COUNT
    errors[RAW], entries[RAW] = entry_cost * block.unwritten_targets, block.unwritten_targets
    bits[RAW] += INDEX_BITS * block.width * block.height


@inner_kernel
def _choose_source(block: Block, count: int, place: int) -> int:
    """Put in `place` the candidate that goes best with the other sources.

    Returns the block's error with these sources, plus their costs.
    """
    others_cost = 0
    for pixel in range(PIXELS):
        block.least_errors[pixel] = WORST_ERROR
    for other in range(count):
        if other != place:
            source = np.uint32(block.sources[count, other])
            others_cost += block.costs[source]
            for pixel in range(PIXELS):
                error = block.source_errors[source, pixel]
                block.least_errors[pixel] = min(block.least_errors[pixel], error)
    best = np.int32(_NO_KEY)
    for candidate in range(CANDIDATES):
        cost = block.costs[candidate]
        for pixel in range(PIXELS):
            cost = np.int32(cost + min(block.least_errors[pixel], block.errors[pixel, candidate]))
        best = min(best, _key(cost, candidate))
    chosen = block.sources[count, place] = _number(best)
    for pixel in range(PIXELS):
        block.source_errors[chosen, pixel] = block.errors[pixel, chosen]
    return others_cost + _score(best)


@inner_kernel
def _estimate_mix(block: Block, count: int, total: int) -> None:
    """The figures of the MIX of `count` sources, from the `total` that choosing them gave."""
    op, bits, entries = MIX + count - 1, 0, 0
    for place in range(count):
        source = np.uint32(block.sources[count, place])
        length = code_length(block.codes[source])
        total -= int(block.price * length)
        bits, entries = bits + length, entries + block.unwritten[source]
    block.op_errors[op], block.op_entries[op] = total, entries
    block.op_bits[op] = OP_LENGTHS[op] + bits + CHOICE_BITS[count] * block.width * block.height


@inner_kernel
def revise_mixes(block: Block) -> None:
    """Choose the earlier sources again, in each MIX that is near enough to win by it."""
    errors, bits, price = block.op_errors, block.op_bits, block.price
    likeliest = cheapest_op(errors, bits, price)
    limit = errors[likeliest] + price * (bits[likeliest] + REVISION_BITS)
    for count in range(2, MOST_SOURCES + 1):
        op = MIX + count - 1
        if errors[op] + price * bits[op] <= limit:
            for place in range(count - 1):
                total = _choose_source(block, count, place)
            _estimate_mix(block, count, total)


@inner_kernel
def work_out_mixes(block: Block) -> None:
    """Replace the estimate of each MIX that may win by the truth, and rule out the others."""
    errors, bits, price = block.op_errors, block.op_bits, block.price
    likeliest = cheapest_op(errors, bits, price)
    limit = errors[likeliest] + price * (bits[likeliest] + ESTIMATE_BITS)
    for op in range(MIX, CELLS):
        if errors[op] + price * bits[op] <= limit:
            count = op - MIX + 1
            _let_pixels_pick(block, count, 0.0)
            if count & (count - 1):  # Among 1, 2 or 4 sources, all choices take the same bits.
                _order_by_use(block, count)
                _let_pixels_pick(block, count, price)
            errors[op], bits[op] = _measure_mix(block, count)
        else:
            errors[op] = np.inf


@inner_kernel
def _let_pixels_pick(block: Block, count: int, price: float) -> None:
    """Give each pixel the source with the least error + price × the bits of choosing it."""
    for pixel in range(PIXELS):
        block.pick_keys[pixel] = _NO_KEY
    for place in range(count):
        source = np.uint32(block.sources[count, place])
        toll = np.int32(price * code_length(CHOICE_CODES[count, place]))
        for pixel in range(PIXELS):
            key = _key(block.source_errors[source, pixel] + toll, place)
            block.pick_keys[pixel] = min(block.pick_keys[pixel], key)
    for pixel in range(PIXELS):
        block.picks[count, pixel] = _number(block.pick_keys[pixel])


@inner_kernel
def _order_by_use(block: Block, count: int) -> None:
    """Put the sources that most pixels pick first, where the short codes are."""
    keys = block.source_keys
    for place in range(count):
        block.source_uses[place] = 0
    for row in range(block.height):
        for pixel in range(row * SIDE, row * SIDE + block.width):
            block.source_uses[np.uint32(block.picks[count, pixel])] += 1
    for place in range(count):
        keys[place] = _key(block.source_uses[place], block.sources[count, place])
    for place in range(count):
        rank = 0
        for other in range(count):
            rank += (keys[other] > keys[place]) | ((keys[other] == keys[place]) & (other > place))
        block.sources[count, rank] = _number(keys[place])


@inner_kernel
def _measure_mix(block: Block, count: int) -> tuple[int, int]:
    """The error and the bits of a MIX whose pixels have picked."""
    error, bits = 0, OP_LENGTHS[MIX + count - 1]
    for row in range(block.height):
        for pixel in range(row * SIDE, row * SIDE + block.width):
            pick = np.uint32(block.picks[count, pixel])
            error += block.errors[pixel, np.uint32(block.sources[count, pick])]
            bits += code_length(CHOICE_CODES[count, pick])
    for place in range(count):
        source = block.sources[count, place]
        length = code_length(block.codes[source])
        error += block.costs[source] - int(block.price * length)  # its share of a new entry
        bits += length
    return error, bits
