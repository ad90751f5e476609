"""Choose an op for each block, by the least error + price × bits.

A survey finds what each op would cost and gain. Painting then goes through the blocks as the
receiver will, on a model of its memory, and steers the price so that the bits fill the budget.
An error here is the excess over the pixel's target, so an exact block has none.
"""

import numpy as np

from firmware_protocol.blocks import CELLS, FAR_REACH, MIX, MOST_SOURCES, RAW, SIDE, SKIP
from signboard.encoder.block_job import (
    CANDIDATES,
    CHOICE_FIELDS,
    COLOR_FIELD,
    FAR_FIELD,
    FIRST_COLOR,
    FIRST_FAR,
    LEFT,
    MOST_FIELDS,
    OFFSETS,
    OP_LENGTHS,
    OPS,
    OWN_X,
    OWN_Y,
    PATCH_MARGINS,
    PATCH_OF,
    PATCH_SIDE,
    PIXELS,
    PLACES,
    RETIRED,
    SHORT_FIELDS,
    TOP,
    WINDOW,
    Bench,
    Job,
    Painting,
    new_bench,
)
from signboard.frames import Doubles, Ints
from signboard.jit import inner_kernel, kernel

# The prices of a bit that rate control chooses from. The lowest always gives the exact picture.
PRICES = np.concatenate([[1 / 256], 2 ** (np.arange(-2, 38) / 2)])
# Errors and prices are capped so that a block's sum and a candidate's number share an int32.
TAG_BITS = CANDIDATES.bit_length()
TAG = (1 << TAG_BITS) - 1
WORST_ERROR = 1 << 19
BARRED = 1 << 24
# A SKIP or SHIFT that lengthens a run takes about this many bits.
RUN_BITS = 0.7
# What a pixel's choice among n sources is expected to take, since short codes go to busy sources.
CHOICE_BITS = np.array([0, 0, 1, 1.5, 2, 2.2, 2.5, 2.75])
# The true cost of a MIX is seldom further than this many bits from its estimate.
ESTIMATE_BITS = 4
# Writing an entry takes this many bits. The first block to use it is charged only a share, since
# later blocks and frames use it too.
ENTRY_BITS = 32
ENTRY_SHARE = 0.2
# A dim LED shows against black, so a black pixel's error is at least the first of these. The
# second is for one that is black on the panel too, and in effect forbids lighting it.
LIT_BLACK, RELIT_BLACK = 64, WORST_ERROR // 2
# Painting trusts the survey as if it had already matched it over this share of the budget.
SURVEY_TRUST = 0.3
# Painting tries up to one source more than the survey would choose at this share of the price,
# and does not look at a block that the survey would skip even then.
SECOND_LOOK = 0.7
# Of those counts of sources, so many of the highest have each source chosen a second time.
REVISED = 3


def choose_ops(job: Job) -> tuple[Painting, float]:
    """Paint `job.memory` within `job.budget`. Also returns the price that a bit came to."""
    count, bench = len(job.blocks), new_bench()
    survey, demand = np.zeros((count, 2, OPS)), np.zeros((count + 1, len(PRICES)))
    painting = Painting(np.full(count, SKIP, np.int32), np.zeros((count, MOST_FIELDS), np.int32))
    _visit(job, bench, survey, demand, painting, False)
    _sum_demand(survey, demand, np.empty((2, len(PRICES))))
    return painting, _visit(job, bench, survey, demand, painting, True)


@kernel
def _visit(
    job: Job, bench: Bench, survey: Doubles, demand: Doubles, out: Painting, paint: bool
) -> float:
    """Survey, or paint and return the opening price. As one kernel, they compile twice as fast."""
    spent = entry_bits = foreseen = 0.0
    last_op, run, trust = -1, 0, SURVEY_TRUST * job.budget + 1
    errors, bits = bench.op_errors, bench.op_bits
    for block in range(len(job.blocks)):
        price, op, weight, room = job.last_price, RAW, job.weights[block], job.budget - spent
        if paint:
            set_aside = (
                max(job.entry_budget - entry_bits, 0) * demand[block, 0] / (demand[0, 0] + 1)
            )
            bias = (spent - entry_bits + trust) / (foreseen + trust)
            price = _affordable_price(demand[block], (room - set_aside) / bias)
            foreseen += survey[block, 1, _cheapest_op(survey[block, 0], survey[block, 1], price)]
            op = _cheapest_op(survey[block, 0], survey[block, 1], price * SECOND_LOOK)
        if op == SKIP or weight == 0 or _is_exact(job, block):
            op = SKIP
        else:
            _gather_candidates(job, bench, block, price / weight)
            _rate_candidates(job, bench.errors, block)
            _try_ops(job, bench, block, price / weight, min(op, MOST_SOURCES), paint)
            for each in range(OPS):
                if each != SKIP and bits[each] + ENTRY_BITS * bench.op_entries[each] > room:
                    errors[each] = np.inf
                if not paint:
                    survey[block, 0, each] = weight * errors[each]
                    survey[block, 1, each] = bits[each] if each != SKIP else 0
            if paint:
                _work_out_mixes(job, bench, block, price / weight)
            if 0 <= last_op < MIX:
                bits[last_op] = RUN_BITS
            op = _cheapest_op(errors, bits, price / weight)
        if paint:
            run = run + 1 if op == last_op else 1
            out.ops[block] = last_op = op
            if op >= MIX:
                spent += bits[op]
            elif run & run - 1 == 0:  # A run's code grows each time that its length doubles.
                spent += OP_LENGTHS[op] + 1 if run == 1 else 2
            if op != SKIP:
                first_uses = _paint(job, bench, block, op, out.fields[block])
                spent, entry_bits = spent + first_uses, entry_bits + first_uses
    return _affordable_price(demand[0], job.budget - entry_bits)


@kernel
def _sum_demand(survey: Doubles, demand: Doubles, work: Doubles) -> None:
    """For each block and price, the bits that this block and all later ones would take."""
    least, taken = work[0], work[1]
    for block in range(len(survey) - 1, -1, -1):
        for op in range(OPS):
            error, bits = survey[block, 0, op], survey[block, 1, op]
            for step in range(len(least)):
                cost = error + PRICES[step] * bits
                better = op == 0 or cost < least[step]
                taken[step] = bits if better else taken[step]
                least[step] = cost if better else least[step]
        for step in range(len(least)):
            demand[block, step] = demand[block + 1, step] + taken[step]


@inner_kernel
def _affordable_price(demand: Doubles, bits: float) -> float:
    """The price at which `demand` falls to `bits`."""
    step = 0
    while step < len(PRICES) - 1 and demand[step] > bits:
        step += 1
    if step == 0 or demand[step] > bits:
        return float(PRICES[step])
    share = (bits - demand[step]) / (demand[step - 1] - demand[step])
    return float(PRICES[step] + share * (PRICES[step - 1] - PRICES[step]))


@inner_kernel
def _cheapest_op(errors: Doubles, bits: Doubles, price: float) -> int:
    best = 0
    for op in range(1, len(errors)):
        if errors[op] + price * bits[op] < errors[best] + price * bits[best]:
            best = op
    return best


@inner_kernel
def _extent(job: Job, block: int) -> tuple[int, int, int, int]:
    left, top = job.blocks[block, LEFT], job.blocks[block, TOP]
    return left, top, min(SIDE, job.memory.shape[1] - left), min(SIDE, job.memory.shape[0] - top)


@inner_kernel
def _is_exact(job: Job, block: int) -> bool:
    left, top, width, height = _extent(job, block)
    exact = True
    for y in range(top, top + height):
        for x in range(left, left + width):
            exact &= job.memory[y, x] == job.target[y, x]
    return exact


@inner_kernel
def _gather_candidates(job: Job, bench: Bench, block: int, price: float) -> None:
    """Find each candidate's code and price, and put its colours in the table of errors."""
    left, top, _, height = _extent(job, block)
    memory, window, flat = job.memory, bench.window, bench.work
    last_y, last_x = memory.shape[0] - 1, memory.shape[1] - 1
    xs = 0, job.base_x, job.blocks[block, OWN_X] + 0  # The sums give a tuple one type.
    ys = 0, job.base_y, job.blocks[block, OWN_Y] + 0
    for patch in range(3):
        margin = PATCH_MARGINS[patch]
        for row in range(SIDE + 2 * margin):
            line = memory[min(max(top + ys[patch] - margin + row, 0), last_y)]
            for column in range(SIDE + 2 * margin):
                entry = line[np.uint64(min(max(left + xs[patch] - margin + column, 0), last_x))]
                place = (patch * PATCH_SIDE + row) * PATCH_SIDE + column
                window[np.uint64(place)] = entry
                window[np.uint64(WINDOW + place)] = job.colors[entry]
    for candidate in range(CANDIDATES):
        extra, barred = 0.0, False
        if candidate >= FIRST_COLOR:
            entry = job.shortlists[block, candidate - FIRST_COLOR]
            field, flat[candidate] = COLOR_FIELD | entry << 5, job.colors[entry]
            extra = ENTRY_BITS * ENTRY_SHARE * job.unwritten[entry]
        else:
            x = xs[PATCH_OF[candidate]] + OFFSETS[candidate, 0] - job.base_x + FAR_REACH
            y = ys[PATCH_OF[candidate]] + OFFSETS[candidate, 1]
            barred = candidate > 0 and top < job.clean_rows <= min(top + height + y, last_y + 1)
            y += FAR_REACH - job.base_y
            if candidate < FIRST_FAR:
                field = SHORT_FIELDS[candidate]
            else:
                field = FAR_FIELD | (y * 2 * FAR_REACH + x) << 5
                barred |= min(x, y) < 0 or max(x, y) >= 2 * FAR_REACH
        bench.fields[candidate] = field
        cost = min(price * ((field & 31) + extra), BARRED - 1)
        bench.prices[candidate] = BARRED if barred else cost
    for pixel in range(PIXELS):
        near = window[WINDOW + pixel // SIDE * PATCH_SIDE + pixel % SIDE :]
        colors = bench.errors[pixel * CANDIDATES :]
        for candidate in range(CANDIDATES):
            colors[candidate] = flat[candidate]
        for candidate in range(FIRST_COLOR):
            colors[candidate] = near[PLACES[candidate]]


@inner_kernel
def _rate_candidates(job: Job, errors: Ints, block: int) -> None:
    """Replace the colours in the table by their errors."""
    left, top, width, height = _extent(job, block)
    for pixel in range(PIXELS):
        row, column = pixel // SIDE, pixel % SIDE
        inside = row < height and column < width
        y, x = top + row * inside, left + column * inside
        red, green, blue = job.rgb[y, x, 0], job.rgb[y, x, 1], job.rgb[y, x, 2]
        floor = np.int32(1)
        if not red | green | blue:
            floor = np.int32(LIT_BLACK if job.colors[job.memory[y, x]] else RELIT_BLACK)
        goal, rated = job.colors[job.target[y, x]], errors[pixel * CANDIDATES :]
        least, penalty = _distance(goal, red, green, blue), np.int32(job.retired_error)
        for candidate in range(CANDIDATES):
            color = rated[candidate]
            excess = np.int32(_distance(color, red, green, blue) - least)
            excess = np.int32(max(excess, floor) + (penalty if color >= RETIRED else 0))
            rated[candidate] = excess if inside & (color != goal) else 0


@inner_kernel
def _distance(color: int, red: int, green: int, blue: int) -> np.int32:
    """Single precision is exact here, and vectorises best."""
    r = np.float32(np.int32((color >> 16 & 255) - red))
    g = np.float32(np.int32((color >> 8 & 255) - green))
    b = np.float32(np.int32((color & 255) - blue))
    return np.int32(r * r + g * g + b * b)


@inner_kernel
def _try_ops(job: Job, bench: Bench, block: int, price: float, most: int, final: bool) -> None:
    """Each op's error, bits and unwritten entries. MIX, up to `most` sources, is an estimate."""
    left, top, width, height = _extent(job, block)
    errors, bits, entries = bench.op_errors, bench.op_bits, bench.op_entries
    for op in range(OPS):
        errors[op] = np.inf if MIX <= op < CELLS or (op < MIX and bench.prices[op] == BARRED) else 0
        bits[op], entries[op] = OP_LENGTHS[op] + (op < MIX), 0
    for y in range(top, top + height):
        for x in range(left, left + width):
            entries[RAW] += job.unwritten[job.target[y, x]]
    for cell in range(4):
        entries[CELLS] += job.unwritten[job.shortlists[block, cell]]
    for op, indices in (CELLS, 4), (RAW, width * height):
        errors[op] = price * ENTRY_BITS * ENTRY_SHARE * entries[op]
        bits[op] += 8 * indices
    for pixel in range(PIXELS):
        cell = pixel // 8 * 2 + pixel % SIDE // 2
        errors[CELLS] += bench.errors[pixel * CANDIDATES + FIRST_COLOR + cell]
        for op in range(MIX):  # SKIP and SHIFT
            errors[op] += bench.errors[pixel * CANDIDATES + op]
    for count in range(1, most + 1):
        op, total = MIX + count - 1, _choose_sources(bench, count, final and count > most - REVISED)
        if total >= BARRED:
            break
        for place in range(count):
            candidate = bench.sources[count, place]
            length = bench.fields[candidate] & 31
            total, bits[op] = total - int(price * length), bits[op] + length
            entries[op] += candidate >= FIRST_COLOR and job.unwritten[bench.fields[candidate] >> 5]
        errors[op] = total
        bits[op] += CHOICE_BITS[count] * width * height
        if total <= 0:
            break


@inner_kernel
def _work_out_mixes(job: Job, bench: Bench, block: int, price: float) -> None:
    """Replace the estimate of each MIX that may win by the truth, and rule out the others."""
    errors, bits, (width, height) = bench.op_errors, bench.op_bits, _extent(job, block)[2:]
    likeliest = _cheapest_op(errors, bits, price)
    limit = errors[likeliest] + price * (bits[likeliest] + ESTIMATE_BITS)
    for op in range(MIX, CELLS):
        if errors[op] + price * bits[op] <= limit:
            _let_pixels_pick(bench, op, width, height, price)
        else:
            errors[op] = np.inf


@inner_kernel
def _choose_sources(bench: Bench, count: int, revise: bool) -> int:
    """Add the best source to those of `count` - 1, then perhaps choose each of them again.

    Returns the block's error with these sources, plus their prices.
    """
    errors, prices, chosen, least = bench.errors, bench.prices, bench.sources[count], bench.work
    for place in range(count - 1):
        chosen[place] = bench.sources[count - 1, place]
    total = 0
    for turn in range(count if revise else 1):
        place, total = turn - 1 if turn else count - 1, 0
        for pixel in range(PIXELS):
            least[pixel] = WORST_ERROR
        for other in range(count):
            if other != place:
                candidate = chosen[other] & TAG
                total += prices[candidate]
                for pixel in range(PIXELS):
                    least[pixel] = min(least[pixel], errors[pixel * CANDIDATES + candidate])
        key = np.int32(2**31 - 1)
        for candidate in range(CANDIDATES):
            cost = prices[candidate]
            for pixel in range(PIXELS):
                cost = np.int32(cost + min(least[pixel], errors[pixel * CANDIDATES + candidate]))
            key = min(key, np.int32(cost << TAG_BITS | candidate))
        chosen[place], total = int(key & TAG), total + int(key >> TAG_BITS)
    return total


@inner_kernel
def _let_pixels_pick(bench: Bench, op: int, width: int, height: int, price: float) -> None:
    """Order a MIX's sources by use, for the short codes, and find its true error and bits."""
    count = op - MIX + 1
    errors, chosen, keys, uses = bench.errors, bench.sources[count], bench.picks[op], bench.work
    error, bits = 0.0, OP_LENGTHS[op]
    for ordered in (False, True):
        for pixel in range(PIXELS):
            keys[pixel] = 2**31 - 1
        for place in range(count):
            candidate, uses[place] = chosen[place] & TAG, chosen[place]
            toll = int(price * (CHOICE_FIELDS[count, place] & 31)) * ordered
            for pixel in range(PIXELS):
                key = np.int32(errors[pixel * CANDIDATES + candidate] + toll << 3 | place)
                keys[pixel] = min(keys[pixel], key)
        for row in range(height):
            for pixel in range(row * SIDE, row * SIDE + width):
                place = keys[pixel] = keys[pixel] & 7
                uses[place] += 1 << TAG_BITS
                error += ordered * errors[pixel * CANDIDATES + chosen[place]]
                bits += ordered * (CHOICE_FIELDS[count, place] & 31)
        for place in range(0 if ordered else count):
            rank = 0
            for other in range(count):
                rank += (uses[other], other) > (uses[place], place)
            chosen[rank] = uses[place] & TAG
    for place in range(count):
        length = bench.fields[chosen[place]] & 31
        error, bits = error + bench.prices[chosen[place]] - int(price * length), bits + length
    bench.op_errors[op], bench.op_bits[op] = error, bits


@inner_kernel
def _paint(job: Job, bench: Bench, block: int, op: int, fields: Ints) -> int:
    """Write the op's fields and its pixels. Returns the bits of the entries that it first uses."""
    left, top, width, height = _extent(job, block)
    count, entry_bits = op - MIX + 1 if MIX <= op < CELLS else 0, 0
    for place in range(count):
        fields[place] = bench.fields[bench.sources[count, place]]
    for cell in range(4 * (op == CELLS)):
        fields[cell] = job.shortlists[block, cell] << 5 | 8
    for row in range(height):
        for column in range(width):
            pixel, candidate = row * SIDE + column, op
            if count:
                candidate = bench.sources[count, bench.picks[op, pixel]]
                fields[count + pixel] = CHOICE_FIELDS[count, bench.picks[op, pixel]]
            elif op == CELLS:
                candidate = FIRST_COLOR + row // 2 * 2 + column // 2
            if op == RAW:
                entry = job.target[top + row, left + column]
                fields[pixel] = entry << 5 | 8
            elif candidate >= FIRST_COLOR:
                entry = job.shortlists[block, candidate - FIRST_COLOR]
            else:
                entry = bench.window[PLACES[candidate] + row * PATCH_SIDE + column]
            job.memory[top + row, left + column] = entry
            entry_bits += ENTRY_BITS * job.unwritten[entry]
            job.unwritten[entry] = False
    return entry_bits
