"""Choose an op for each block, by the least error + price × bits.

`survey` finds what each op would cost and gain. `paint` then goes through the blocks as the
receiver will, on a model of its memory, and steers the price so that the bits fill the budget.
An error here is the excess over the pixel's target index, so an exact block has none.
"""

from typing import NamedTuple

import numpy as np

from firmware_protocol import blocks
from firmware_protocol.blocks import CELLS, MIX, MOST_SOURCES, RAW, SIDE, SKIP
from signboard.frames import Bytes, Doubles, Flags, Ints
from signboard.jit import kernel

PIXELS = SIDE * SIDE
OPS = RAW + 1
ENTRIES = 256
# A block's sources are chosen among this many: the memory at each short vector, at the block's own
# vector and its four neighbours, and the colours that lie nearest to the block's.
CANDIDATES = 64
# Errors and prices are capped so that a block's sum and a candidate's number share an int32.
WORST_ERROR = 1 << 20
BARRED = 1 << 23
# Colours further than this from all of a block's pixels are not told apart by the shortlist.
SHORTLIST_BITS = 12
# A SKIP or SHIFT that lengthens a run takes about this many bits.
RUN_BITS = 0.7
# Writing an entry takes this many. The first block to use it is charged only a share, since
# later blocks and frames use it too.
ENTRY_BITS = 32
ENTRY_SHARE = 0.2
# `paint` trusts the survey as if it had already matched it over this share of the budget.
SURVEY_TRUST = 0.3
# A block is not looked at again if the survey would skip it at this share of the price.
SECOND_LOOK = 0.7

# The prices of a bit that rate control chooses from. The lowest always gives the exact picture.
PRICES = np.concatenate([[1 / 256], 2 ** (np.arange(-2, 36) / 2)])


def _field(code: str) -> int:
    """A code of up to 24 bits, as value << 5 | length."""
    return int(code or "0", 2) << 5 | len(code)


_SHORT = [
    (blocks.source_code(prefix, number), offset)
    for prefix in (blocks.BASE, blocks.SIDEWAYS, blocks.NEAR)
    for number, offset in enumerate(blocks.OFFSETS[prefix])
]
# Candidate 0 is KEEP and candidate 1 is BASE, like the ops SKIP and SHIFT.
_SHORT_FIELDS = np.array([_field(blocks.KEEP)] + [_field(code) for code, _ in _SHORT], np.int32)
_SHORT_OFFSETS = np.array([(0, 0)] + [offset for _, offset in _SHORT], np.int32)
_FAR_FIELD = _field(blocks.source_code(blocks.FAR))
_COLOR_FIELD = _field(blocks.source_code(blocks.COLOR))
_FAR_REACH = blocks.FAR_REACH
_FIRST_FAR = len(_SHORT_FIELDS)
_FIRST_COLOR = _FIRST_FAR + 1 + len(blocks.OFFSETS[blocks.SIDEWAYS])
_CHOICE_FIELDS = np.zeros((MOST_SOURCES + 1, MOST_SOURCES), np.int32)
for _count in range(2, MOST_SOURCES + 1):
    _CHOICE_FIELDS[_count, :_count] = [_field(code) for code in blocks.choice_codes(_count)]
_OP_BITS = np.array(
    [blocks.OP_BITS + blocks.MORE_OP_BITS * (op >= blocks.LONG_OP) for op in range(OPS)]
)

# The columns of `Job.blocks`.
LEFT, TOP, OWN_X, OWN_Y = range(4)
MOST_FIELDS = MOST_SOURCES + PIXELS


class Job(NamedTuple):
    """One frame's work. Arrays with a row a block are in the order of the visit."""

    colors: Ints  # (H, W, 3): what each pixel should look like
    target: Bytes  # the index that each pixel should get
    memory: Bytes  # the model of the receiver, which `paint` writes
    planes: Ints  # (4, 256): the palette's red, green and blue, and a penalty for each entry
    unwritten: Flags  # entries that the receiver has yet to get; `paint` clears those it uses
    blocks: Ints
    weights: Doubles  # how much each block's error counts; 0 leaves the block alone
    base_x: int
    base_y: int
    clean_rows: int  # blocks that reach into these rows must not copy from below them


class Survey(NamedTuple):
    """Each block's weighted error and bits under each op."""

    errors: Doubles
    bits: Doubles


class Painting(NamedTuple):
    """Each block's op and the fields that follow it, as value << 5 | length."""

    ops: Ints
    fields: Ints


class _Bench(NamedTuple):
    """Working space for one block. Tables have a row for each of its pixels."""

    entry_errors: Ints  # (PIXELS * ENTRIES)
    errors: Ints  # (PIXELS * CANDIDATES)
    indices: Bytes  # (PIXELS * CANDIDATES)
    codes: Ints  # each candidate's field
    prices: Ints  # what naming each candidate costs
    scratch: Ints
    chosen: Ints
    op_errors: Doubles  # The rest have a row for each op.
    op_bits: Doubles
    op_pixels: Bytes
    op_fields: Ints


def _new_bench() -> _Bench:
    return _Bench(
        np.zeros(PIXELS * ENTRIES, np.int32),
        np.zeros(PIXELS * CANDIDATES, np.int32),
        np.zeros(PIXELS * CANDIDATES, np.uint8),
        np.zeros(CANDIDATES, np.int32),
        np.zeros(CANDIDATES, np.int32),
        np.zeros(ENTRIES, np.int32),
        np.zeros(MOST_SOURCES, np.int32),
        np.zeros(OPS),
        np.zeros(OPS),
        np.zeros((OPS, PIXELS), np.uint8),
        np.zeros((OPS, MOST_FIELDS), np.int32),
    )


def choose_ops(job: Job, budget_bits: float, last_price: float) -> tuple[Painting, float]:
    """Paint `job.memory` in about `budget_bits`. Also returns the price that a bit came to."""
    count, bench = len(job.blocks), _new_bench()
    survey = Survey(np.full((count, OPS), np.inf), np.zeros((count, OPS)))
    _survey(job, bench, last_price, survey)
    demand = np.zeros((count + 1, len(PRICES)))
    _sum_demand(survey, PRICES, demand)
    painting = Painting(np.full(count, SKIP, np.int32), np.zeros((count, MOST_FIELDS), np.int32))
    _paint(job, bench, survey, demand, float(budget_bits), painting)
    return painting, _affordable_price(demand[0], float(budget_bits))[0]


@kernel
def _survey(job: Job, bench: _Bench, price: float, survey: Survey) -> None:
    for block in range(len(job.blocks)):
        weight = job.weights[block]
        survey.errors[block, SKIP] = 0.0
        if weight > 0:
            _try_ops(job, bench, block, price / weight, np.int64(RAW), np.bool_(False))
            for op in range(OPS):
                survey.errors[block, op] = weight * bench.op_errors[op]
                survey.bits[block, op] = bench.op_bits[op]
        survey.bits[block, SKIP] = 0.0


@kernel
def _cheapest_op(errors: Doubles, bits: Doubles, price: float) -> int:
    best = 0
    for op in range(1, OPS):
        if errors[op] + price * bits[op] < errors[best] + price * bits[best]:
            best = op
    return best


@kernel
def _sum_demand(survey: Survey, prices: Doubles, demand: Doubles) -> None:
    """For each block and price, the bits that this block and all later ones would take."""
    least, taken = np.empty(len(prices)), np.empty(len(prices))
    for block in range(len(survey.bits) - 1, -1, -1):
        least[:] = np.inf
        for op in range(OPS):
            error, bits = survey.errors[block, op], survey.bits[block, op]
            for step in range(len(prices)):
                cost = error + prices[step] * bits
                taken[step] = bits if cost < least[step] else taken[step]
                least[step] = min(cost, least[step])
        for step in range(len(prices)):
            demand[block, step] = demand[block + 1, step] + taken[step]


@kernel
def _affordable_price(demand: Doubles, bits: float) -> tuple[float, float]:
    """The price at which `demand` falls to `bits`, and the demand there."""
    if demand[0] <= bits:
        return PRICES[0], demand[0]
    for step in range(1, len(PRICES)):
        if demand[step] <= bits:
            share = (bits - demand[step]) / (demand[step - 1] - demand[step])
            return PRICES[step] + share * (PRICES[step - 1] - PRICES[step]), bits
    return PRICES[-1], demand[-1]


@kernel
def _run_bits(length: int) -> int:
    bits = 0
    if length:
        bits = _OP_BITS[SKIP] - 1
        while length:
            bits, length = bits + 2, length >> 1
    return bits


@kernel
def _paint(
    job: Job, bench: _Bench, survey: Survey, demand: Doubles, budget: float, painting: Painting
) -> None:
    spent = foreseen = 0.0
    last_op, run = -1, 0
    for block in range(len(job.blocks)):
        trust = SURVEY_TRUST * budget + 1
        bias = (spent + trust) / (foreseen + trust)
        price = _affordable_price(demand[block], (budget - spent) / bias)[0]
        errors, bits, weight = survey.errors[block], survey.bits[block], job.weights[block]
        foreseen += bits[_cheapest_op(errors, bits, price)]
        op = _cheapest_op(errors, bits, price * SECOND_LOOK)
        if op != SKIP:
            _try_ops(job, bench, block, price / weight, op + 2, np.bool_(True))
            if 0 <= last_op < MIX:
                bench.op_bits[last_op] = RUN_BITS
            op = _cheapest_op(bench.op_errors, bench.op_bits, price / weight)
        run = run + 1 if op == last_op else 1
        painting.ops[block] = last_op = op
        spent += _run_bits(run) - _run_bits(run - 1) if op < MIX else bench.op_bits[op]
        if op == SKIP:
            continue
        for field in range(MOST_FIELDS):
            painting.fields[block, field] = bench.op_fields[op, field]
        left, top = job.blocks[block, LEFT], job.blocks[block, TOP]
        pixel = 0
        for y in range(top, min(top + SIDE, job.memory.shape[0])):
            for x in range(left, min(left + SIDE, job.memory.shape[1])):
                entry = job.memory[y, x] = bench.op_pixels[op, pixel]
                spent += ENTRY_BITS * job.unwritten[entry]
                job.unwritten[entry] = False
                pixel += 1


@kernel
def _try_ops(job: Job, bench: _Bench, block: int, price: float, top_op: int, final: bool) -> None:
    """Fill the bench's rows for each op, as far as MIX ops go only up to `top_op`."""
    left, top = job.blocks[block, LEFT], job.blocks[block, TOP]
    width, height = min(SIDE, job.memory.shape[1] - left), min(SIDE, job.memory.shape[0] - top)
    op_errors, op_bits, op_pixels = bench.op_errors, bench.op_bits, bench.op_pixels
    op_errors[:] = np.inf
    op_errors[SKIP] = op_errors[RAW] = 0.0
    wrong = 0
    for y in range(height):
        for x in range(width):
            entry = op_pixels[RAW, y * width + x] = job.target[top + y, left + x]
            wrong += entry != job.memory[top + y, left + x]
    if not wrong:
        op_errors[RAW] = np.inf
        return
    bench.op_fields[:] = 0
    for pixel in range(width * height):
        bench.op_fields[RAW, pixel] = np.int32(op_pixels[RAW, pixel]) << 5 | 8
    op_bits[RAW] = _OP_BITS[RAW] + 8 * width * height
    _rate_entries(job, bench.entry_errors, left, top, width, height)
    _try_cells(bench, width, height)
    _list_vectors(job, bench, block, width, height, price)
    _list_colors(job, bench, price)
    for op in range(MIX):  # SKIP and SHIFT
        op_errors[op] = 0.0 if bench.prices[op] < BARRED else np.inf
        op_bits[op] = _OP_BITS[op] + 1
        for pixel in range(width * height):
            op_errors[op] += bench.errors[pixel * CANDIDATES + op]
            op_pixels[op, pixel] = bench.indices[pixel * CANDIDATES + op]
    for count in range(1, min(top_op - MIX + 1, MOST_SOURCES) + 1):
        _choose_sources(bench, count, final and top_op - MIX - count < 4)
        _try_mix(bench, count, width * height, price)
        if op_errors[MIX + count - 1] == 0:
            break
    for op in range(CELLS, OPS):  # These two name entries without the shortlist's prices.
        for pixel in range(width * height):
            share = ENTRY_SHARE if op == RAW else ENTRY_SHARE / 4
            op_errors[op] += price * ENTRY_BITS * share * job.unwritten[op_pixels[op, pixel]]


@kernel
def _rate_entries(job: Job, table: Ints, left: int, top: int, width: int, height: int) -> None:
    """The error of every entry at every pixel of the block."""
    reds, greens, blues, penalties = job.planes[0], job.planes[1], job.planes[2], job.planes[3]
    table[width * height * ENTRIES :] = 0
    for pixel in range(width * height):
        y, x = top + pixel // width, left + pixel % width
        red, green, blue = job.colors[y, x, 0], job.colors[y, x, 1], job.colors[y, x, 2]
        target = job.target[y, x]
        least = (reds[target] - red) ** 2 + (greens[target] - green) ** 2
        least += (blues[target] - blue) ** 2
        row = table[pixel * ENTRIES :]
        for entry in range(ENTRIES):
            r, g, b = reds[entry] - red, greens[entry] - green, blues[entry] - blue
            excess = np.int32(r * r + g * g + b * b + penalties[entry] - least)
            row[entry] = max(excess, np.int32(1))
        row[target] = 0


@kernel
def _try_cells(bench: _Bench, width: int, height: int) -> None:
    table = bench.entry_errors
    bench.op_errors[CELLS], bench.op_bits[CELLS] = 0.0, _OP_BITS[CELLS] + 32
    for cell in range(4):
        # At an edge, a pixel stands in for its missing neighbours in the choice of the colour.
        x, y = min(cell % 2 * 2, width - 1), min(cell // 2 * 2, height - 1)
        right, below = min(x + 1, width - 1), min(y + 1, height - 1)
        a, b = table[(y * width + x) * ENTRIES :], table[(y * width + right) * ENTRIES :]
        c, d = table[(below * width + x) * ENTRIES :], table[(below * width + right) * ENTRIES :]
        key = np.int32(2**31 - 1)
        for entry in range(ENTRIES):
            key = min(key, np.int32((a[entry] + b[entry] + c[entry] + d[entry]) << 8 | entry))
        bench.op_fields[CELLS, cell] = (key & 255) << 5 | 8
    for pixel in range(width * height):
        entry = bench.op_fields[CELLS, pixel // width // 2 * 2 + pixel % width // 2] >> 5
        bench.op_pixels[CELLS, pixel] = entry
        bench.op_errors[CELLS] += table[pixel * ENTRIES + entry]


@kernel
def _list_vectors(
    job: Job, bench: _Bench, block: int, width: int, height: int, price: float
) -> None:
    """Make the first candidates: the memory as seen at each vector."""
    memory, table, errors, indices = job.memory, bench.entry_errors, bench.errors, bench.indices
    left, top = job.blocks[block, LEFT], job.blocks[block, TOP]
    last_y, last_x = memory.shape[0] - 1, memory.shape[1] - 1
    errors[width * height * CANDIDATES :] = 0
    for candidate in range(_FIRST_COLOR):
        short = candidate if candidate < _FIRST_FAR else candidate - _FIRST_FAR + 1
        x, y = np.int64(_SHORT_OFFSETS[short, 0]), np.int64(_SHORT_OFFSETS[short, 1])
        code, barred = np.int64(_SHORT_FIELDS[short]), False
        if candidate >= _FIRST_FAR:
            x += job.blocks[block, OWN_X] - job.base_x
            y += job.blocks[block, OWN_Y] - job.base_y
            code = _FAR_FIELD | ((y + _FAR_REACH) * 2 * _FAR_REACH + x + _FAR_REACH) << 5
            barred = min(x, y) < -_FAR_REACH or max(x, y) >= _FAR_REACH
        if candidate:
            x, y = x + job.base_x, y + job.base_y
            barred |= top < job.clean_rows <= min(top + height - 1 + y, last_y) + 1
        bench.codes[candidate] = code
        bench.prices[candidate] = BARRED if barred else min(price * (code & 31), BARRED - 1)
        for row in range(height):
            line = np.uint64(min(max(top + row + y, 0), last_y))
            for column in range(width):
                entry = memory[line, np.uint64(min(max(left + column + x, 0), last_x))]
                pixel = row * width + column
                at = np.uint64(pixel * CANDIDATES + candidate)
                indices[at] = entry
                errors[at] = WORST_ERROR if barred else table[np.uint64(pixel * ENTRIES + entry)]


@kernel
def _list_colors(job: Job, bench: _Bench, price: float) -> None:
    """Make the remaining candidates: the entries that come nearest to some pixel or mean."""
    table, nearness, errors, indices = (
        bench.entry_errors,
        bench.scratch,
        bench.errors,
        bench.indices,
    )
    flat = np.int32(2**31 - 1)
    for entry in range(ENTRIES):
        least, total = np.int32(2**SHORTLIST_BITS - 1), np.int32(0)
        for pixel in range(PIXELS):
            error = table[pixel * ENTRIES + entry]
            least, total = min(least, np.int32(error - 1) & 0x7FFFFFFF), np.int32(total + error)
        nearness[entry] = least
        flat = min(flat, np.int32(min(total, np.int32(BARRED - 1)) << 8 | entry))
    nearness[flat & 255] = -1
    for field in range(PIXELS):
        nearness[bench.op_fields[RAW, field] >> 5] = -1
        nearness[bench.op_fields[CELLS, field % 4] >> 5] = -1
    limit = 0
    for bit in range(SHORTLIST_BITS - 1, -1, -1):
        trial, count = np.int32(limit | 1 << bit), np.int32(0)
        for entry in range(ENTRIES):
            count = np.int32(count + (nearness[entry] < trial))
        if count <= CANDIDATES - _FIRST_COLOR:
            limit = trial
    listed = 0
    for entry in range(ENTRIES):
        near = nearness[entry] < limit
        nearness[listed] = entry
        listed += near
    for place in range(CANDIDATES - _FIRST_COLOR):
        candidate, entry = _FIRST_COLOR + place, nearness[min(place, listed - 1)] & 255
        bits = (_COLOR_FIELD & 31) + ENTRY_BITS * ENTRY_SHARE * job.unwritten[entry]
        bench.codes[candidate] = _COLOR_FIELD | entry << 5
        bench.prices[candidate] = min(price * bits, BARRED - 1)
        for pixel in range(PIXELS):
            errors[pixel * CANDIDATES + candidate] = table[pixel * ENTRIES + entry]
            indices[pixel * CANDIDATES + candidate] = entry


@kernel
def _choose_sources(bench: _Bench, count: int, revise: bool) -> None:
    """Add the best source to those chosen, then perhaps choose each earlier one again."""
    errors, prices, chosen, least = bench.errors, bench.prices, bench.chosen, bench.scratch
    for turn in range(count if revise else 1):
        place = (count - 1 + turn) % count
        for pixel in range(PIXELS):
            least[pixel] = WORST_ERROR
        for other in range(count):
            if other != place:
                candidate = chosen[other] & CANDIDATES - 1
                for pixel in range(PIXELS):
                    least[pixel] = min(least[pixel], errors[pixel * CANDIDATES + candidate])
        key = np.int32(2**31 - 1)
        for candidate in range(CANDIDATES):
            total = prices[candidate]
            for pixel in range(PIXELS):
                total = np.int32(total + min(least[pixel], errors[pixel * CANDIDATES + candidate]))
            key = min(key, np.int32(total * CANDIDATES + candidate))
        chosen[place] = key % CANDIDATES


@kernel
def _try_mix(bench: _Bench, count: int, pixels: int, price: float) -> None:
    """Order the chosen sources by use, for the short codes, and let each pixel pick one."""
    errors, chosen, work, op = bench.errors, bench.chosen, bench.scratch, MIX + count - 1
    for place in range(count):
        work[place] = chosen[place]
    for pixel in range(pixels):
        key = 2**62
        for place in range(count):
            key = min(key, errors[np.uint64(pixel * CANDIDATES + chosen[place])] << 3 | place)
        work[key & 7] += CANDIDATES
    bits, error = _OP_BITS[op], 0.0
    for place in range(count):
        for later in range(place + 1, count):
            work[place], work[later] = max(work[place], work[later]), min(work[place], work[later])
        candidate = work[place] = work[place] % CANDIDATES
        code = bench.op_fields[op, place] = bench.codes[candidate]
        bits += code & 31
        work[MOST_SOURCES + place] = price * (_CHOICE_FIELDS[count, place] & 31)
        if bench.prices[candidate] == BARRED:
            return
        error += max(bench.prices[candidate] - price * (code & 31), 0.0)
    for pixel in range(pixels):
        key = 2**62
        for place in range(count):
            cost = errors[np.uint64(pixel * CANDIDATES + work[place])] + work[MOST_SOURCES + place]
            key = min(key, cost << 3 | place)
        at = np.uint64(pixel * CANDIDATES + work[key & 7])
        code = bench.op_fields[op, count + pixel] = _CHOICE_FIELDS[count, key & 7]
        bench.op_pixels[op, pixel] = bench.indices[at]
        bits, error = bits + (code & 31), error + errors[at]
    bench.op_errors[op], bench.op_bits[op] = error, bits
