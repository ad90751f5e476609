"""Exact nearest-colour search: Heckbert's locally sorted search, eight candidates at a time.

The colour cube is cut into cells. Each cell that holds a pixel gets a list of the entries that can
be nearest anywhere in it, and every pixel then looks only at its own cell's list.

Entries are compared by *key*: squared distance × 256 + index, so that one minimum finds the
nearest entry and breaks ties. The pixel's own square is the same in each key and is left out,
which leaves four *terms* an entry: key = red × t0 + green × t1 + blue × t2 + t3.
"""

from typing import Any

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from signboard.frames import Bytes, Ints, Longs
from signboard.jit import kernel

# A *block* holds the terms of this many entries, as (4, LANES): each row is one AVX2 register.
LANES = 8
# A list is a *span* of blocks: the first one's number, then in so many bits how many there are.
LENGTH_BITS = 6
# Below this many pixels × blocks, listing takes longer than looking at every entry.
LIST_FROM_WORK = 400_000
# From this many pixels on, cells of 8 levels a side repay their cost over cells of 16.
FINE_FROM_PIXELS = 400_000
# A cell's list is drawn from that of the region around it, which is 32 levels a side.
REGION_SHIFT = 5
# Room for the lists of any photograph. Cells that come after it is full search the whole palette.
POOL_BLOCKS = 1 << 15

Shorts = NDArray[np.uint16]
Spans = NDArray[np.uint32]
Color = tuple[int, int, int]


def map_nearest(rgb: Bytes, palette: Bytes) -> Bytes:
    """The index of each pixel's nearest palette colour. The lowest index wins a tie."""
    pixels, indices = rgb.reshape(-1), np.empty(rgb.shape[:-1], np.uint8)
    cells = np.zeros(indices.size, np.uint16)
    terms, whole = _terms(palette), -(-len(palette) // LANES)
    blocks = _blocks(terms, np.arange(whole * LANES) % len(palette))
    spans = np.array([whole], np.uint32)
    if indices.size * (whole - 2) >= LIST_FROM_WORK:
        shift = 3 if indices.size >= FINE_FROM_PIXELS else 4
        spans = np.zeros(1 << 3 * (8 - shift), np.uint32)
        _mark_cells(pixels, shift, whole, cells, spans)
        pool = _new_blocks(min(POOL_BLOCKS, indices.size))
        pool[:whole], blocks = blocks, pool
        _list_cells(terms, shift, spans, blocks, np.empty((2, *terms.shape), np.int32))
    _search(pixels, cells, spans, blocks, indices.reshape(-1))
    return indices


def map_among(colors: Bytes, palette: Bytes, lists: Longs, choices: Bytes) -> Bytes:
    """For each of the (N, 3) `colors`, the nearest of the entries in `lists[choices[n]]`.

    The length of the lists is a multiple of `LANES`.
    """
    indices, length = np.empty(len(colors), np.uint8), lists.shape[1] // LANES
    spans = np.arange(len(lists), dtype=np.uint32) * (length << LENGTH_BITS) + length
    blocks = _blocks(_terms(palette), lists.reshape(-1))
    _search(colors.reshape(-1), choices.astype(np.uint16), spans, blocks, indices)
    return indices


def neighbours_of(palette: Bytes, count: int) -> Longs:
    """The `count` entries nearest to each entry, itself included. A short palette repeats."""
    keys = _pair_keys(palette, _terms(palette).T.copy())
    keys.sort(axis=1)
    return (keys.take(np.arange(count), axis=1, mode="wrap") & 255).astype(np.int64)


@kernel
def _pair_keys(palette: Bytes, terms: Ints) -> Ints:
    keys = np.empty((len(palette), len(palette)), np.int32)
    for entry in range(len(palette)):
        red, green, blue = palette[entry, 0], palette[entry, 1], palette[entry, 2]
        for n in range(len(palette)):
            keys[entry, n] = (
                red * terms[0, n] + green * terms[1, n] + blue * terms[2, n] + terms[3, n]
            )
    return keys


@kernel
def _terms(palette: Bytes) -> Ints:
    terms = np.empty((len(palette), 4), np.int32)
    for entry in range(len(palette)):
        terms[entry, 3] = entry
        for channel in range(3):
            level = np.int32(palette[entry, channel])
            terms[entry, channel] = -512 * level
            terms[entry, 3] += 256 * level * level
    return terms


@kernel
def _new_blocks(count: int) -> Ints:
    """Numba aligns its arrays to a register's width, which NumPy does not."""
    return np.empty((count, 4, LANES), np.int32)


@kernel
def _blocks(terms: Ints, entries: Longs) -> Ints:
    blocks = _new_blocks(len(entries) // LANES)
    for block in range(len(blocks)):
        for lane in range(LANES):
            entry = np.uint64(entries[block * LANES + lane])
            for term in range(4):
                blocks[block, term, lane] = terms[entry, term]
    return blocks


@intrinsic  # type: ignore[untyped-decorator]
def _least_key(_: Any, blocks: Any, start: Any, stop: Any, red: Any, green: Any, blue: Any) -> Any:
    """The least key in `blocks[start:stop]`, which must not be empty.

    Numba does not vectorise a loop as short as a block, so this one is written in LLVM's portable
    vector instructions.
    """

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        row = ir.VectorType(ir.IntType(32), LANES)
        array, first, last, *color = arguments
        rows = context.make_array(signature.args[0])(context, builder, array).data
        rows = builder.bitcast(rows, row.as_pointer())
        color = [builder.insert_element(row(None), level, first.type(0)) for level in color]
        color = [builder.shuffle_vector(level, level, row(None)) for level in color]
        before, loop, after = builder.block, *(builder.append_basic_block() for _ in range(2))
        builder.branch(loop)

        builder.position_at_end(loop)
        block, least = builder.phi(first.type), builder.phi(row)
        terms = builder.gep(rows, [builder.mul(block, block.type(4))])
        *factors, keys = (
            builder.load(builder.gep(terms, [block.type(n)]), align=4) for n in range(4)
        )
        for level, factor in zip(color, factors, strict=True):
            keys = builder.add(keys, builder.mul(level, factor))
        lower = builder.select(builder.icmp_signed("<", keys, least), keys, least)
        following = builder.add(block, block.type(1))
        for phi, initial, later in (block, first, following), (least, row(2**31 - 1), lower):
            phi.add_incoming(initial, before)
            phi.add_incoming(later, loop)
        builder.cbranch(builder.icmp_signed("<", following, last), loop, after)

        builder.position_at_end(after)
        across = ir.FunctionType(row.element, [row])
        name = f"llvm.vector.reduce.smin.v{LANES}i32"
        return builder.call(builder.module.declare_intrinsic(name, fnty=across), [lower])

    return types.int32(blocks, *[types.int64] * 2, *[types.int32] * 3), build


@kernel
def _search(pixels: Bytes, cells: Shorts, spans: Spans, blocks: Ints, indices: Bytes) -> None:
    for pixel in range(len(indices)):
        span = spans[cells[pixel]]
        first, length = span >> LENGTH_BITS, span & (1 << LENGTH_BITS) - 1
        red, green, blue = pixels[3 * pixel], pixels[3 * pixel + 1], pixels[3 * pixel + 2]
        indices[pixel] = _least_key(blocks, first, first + length, red, green, blue) & 255


@kernel
def _cell(red: int, green: int, blue: int, shift: int) -> int:
    bits, shift = 8 - shift & 7, shift & 7  # The masks let the compiler work in narrow lanes.
    return ((red >> shift) << bits | green >> shift) << bits | blue >> shift


@kernel
def _mark_cells(pixels: Bytes, shift: int, whole: int, cells: Shorts, spans: Spans) -> None:
    """Note each pixel's cell, and give those cells the span of the whole palette."""
    for pixel in range(len(cells)):
        cells[pixel] = _cell(pixels[3 * pixel], pixels[3 * pixel + 1], pixels[3 * pixel + 2], shift)
    for pixel in range(len(cells)):
        spans[cells[pixel]] = whole


@kernel
def _list_cells(terms: Ints, shift: int, spans: Spans, blocks: Ints, lists: Ints) -> None:
    """Give each marked cell a span of its own, after the whole palette's, while there is room."""
    in_region, in_cell = lists[0], lists[1]
    used, depth = -(-len(terms) // LANES), REGION_SHIFT - shift
    for region in range(1 << 3 * (8 - REGION_SHIFT)):
        r0, g0, b0 = _corner(region, 8 - REGION_SHIFT, REGION_SHIFT)
        candidates = 0
        for part in range(1 << 3 * depth):
            red, green, blue = _corner(part, depth, shift)
            corner = r0 + red, g0 + green, b0 + blue
            cell = _cell(corner[0], corner[1], corner[2], shift)
            if not spans[cell]:
                continue
            if not candidates:
                candidates = _shortlist(terms, len(terms), (r0, g0, b0), REGION_SHIFT, in_region)
            count = _shortlist(in_region, candidates, corner, shift, in_cell)
            length = -(-count // LANES)
            if used + length > len(blocks):
                return
            spans[cell] = used << LENGTH_BITS | length
            for block in range(length):
                for lane in range(LANES):
                    entry = np.uint64(min(block * LANES + lane, count - 1))
                    for term in range(4):
                        blocks[used, term, lane] = in_cell[entry, term]
                used += 1


@kernel
def _corner(cell: int, bits: int, shift: int) -> Color:
    """The darkest colour of a cell, in a grid of `bits` bits an axis."""
    mask = (1 << bits) - 1
    return cell >> 2 * bits << shift, (cell >> bits & mask) << shift, (cell & mask) << shift


@kernel
def _shortlist(terms: Ints, count: int, corner: Color, shift: int, kept: Ints) -> int:
    """Copy to `kept` those of the first `count` entries that can win somewhere in a cell.

    Keys are linear in the pixel, so an entry that loses in all eight corners to the winner at the
    cell's centre loses everywhere. Working in doubled units keeps the centre whole.
    """
    reach = (1 << shift) - 1
    red, green, blue = 2 * corner[0] + reach, 2 * corner[1] + reach, 2 * corner[2] + reach
    least = 2**62
    for n in range(count):
        key = red * terms[n, 0] + green * terms[n, 1] + blue * terms[n, 2] + 2 * terms[n, 3]
        least = min(least, key << 8 | n)
    winner, least = least & 255, least >> 8
    t0, t1, t2 = terms[winner, 0], terms[winner, 1], terms[winner, 2]
    found = 0
    for n in range(count):
        key = red * terms[n, 0] + green * terms[n, 1] + blue * terms[n, 2] + 2 * terms[n, 3]
        slope = abs(terms[n, 0] - t0) + abs(terms[n, 1] - t1) + abs(terms[n, 2] - t2)
        for term in range(4):  # Copying every entry is faster than a branch that is hard to guess.
            kept[np.uint64(found), term] = terms[n, term]
        found += key - reach * slope <= least
    return found
