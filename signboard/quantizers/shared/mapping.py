"""Exact nearest-colour search: Heckbert's locally sorted search, eight candidates at a time.

The colour cube is cut into cells. Each cell that holds a pixel gets a list of the entries that can
be nearest anywhere in it, and every pixel then looks only at its own cell's list. A small
picture cannot repay the lists, and its pixels look among the entries of about their brightness.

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

from signboard.base.frames import Bytes, Ints, Longs
from signboard.base.jit import kernel

# A *block* holds the terms of this many entries, as (4, LANES): each row is one AVX2 register.
LANES = 8
# A list is a *span* of blocks: the first one's number, then in so many bits how many there are.
LENGTH_BITS = 6
# Below this many pixels × blocks, listing takes longer than searching by brightness.
LIST_FROM_WORK = 400_000
BRIGHTEST = 3 * 255
# From this many pixels on, it pays to cut a cell with more than one block into its eight parts.
PARTS_FROM_PIXELS = 100_000
# Sides in levels. A part's list is drawn from its cell's, and that from the region's around it.
REGION, CELL, PART = 32, 16, 8
# Room for the lists of any photograph. Cells that come after it is full search the whole palette.
POOL_BLOCKS = 1 << 15

Shorts = NDArray[np.uint16]
Spans = NDArray[np.uint32]
Color = tuple[int, int, int]


def map_nearest(rgb: Bytes, palette: Bytes) -> Bytes:
    """The index of each pixel's nearest palette colour. The lowest index wins a tie."""
    pixels, indices = rgb.reshape(-1), np.empty(rgb.shape[:-1], np.uint8)
    terms, whole = _terms(palette), -(-len(palette) // LANES)
    if indices.size * (whole - 2) < LIST_FROM_WORK:
        sums = palette.sum(axis=1, dtype=np.int64)
        order = sums.argsort().take(np.arange(whole * LANES), mode="clip")
        darker = np.bincount(sums + 1, minlength=BRIGHTEST + 2).cumsum()
        _search_outwards(pixels, darker, _blocks(terms, order), indices.reshape(-1))
        return indices
    parts, spans = np.empty(indices.size, np.uint16), np.zeros((256 // PART) ** 3, np.uint32)
    _mark_parts(pixels, whole, parts, spans)
    blocks = _new_blocks(min(POOL_BLOCKS, indices.size))
    blocks[:whole] = _blocks(terms, np.arange(whole * LANES) % len(palette))
    most_blocks = 1 if indices.size >= PARTS_FROM_PIXELS else whole
    _list_cells(terms, most_blocks, spans, blocks, np.empty((3, *terms.shape), np.int32))
    _search(pixels, parts, spans, blocks, indices.reshape(-1))
    return indices


def least_keys(colors: Bytes, lists: Ints, choices: Bytes) -> Bytes:
    """For each of the (N, 3) `colors`, the low byte of its least key in `lists[choices[n]]`.

    `lists` is (lists, blocks, 4, LANES): the caller's own terms.
    """
    keys, length = np.empty(len(colors), np.uint8), lists.shape[1]
    spans = np.arange(len(lists), dtype=np.uint32) * (length << LENGTH_BITS) + length
    _search(colors.reshape(-1), choices.astype(np.uint16), spans, lists.reshape(-1, 4, LANES), keys)
    return keys


def neighbours_of(palette: Bytes, count: int) -> Longs:
    """The `count` entries nearest to each entry, itself included. A short palette repeats."""
    keys = _pair_keys(palette, _terms(palette).T.copy())
    keys.partition(min(count, len(palette)) - 1, axis=1)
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
def _search(pixels: Bytes, choices: Shorts, spans: Spans, blocks: Ints, indices: Bytes) -> None:
    for pixel in range(len(indices)):
        span = spans[choices[pixel]]
        first, length = span >> LENGTH_BITS, span & (1 << LENGTH_BITS) - 1
        red, green, blue = pixels[3 * pixel], pixels[3 * pixel + 1], pixels[3 * pixel + 2]
        indices[pixel] = _least_key(blocks, first, first + length, red, green, blue) & 255


@kernel
def _search_outwards(pixels: Bytes, darker: Longs, blocks: Ints, indices: Bytes) -> None:
    """With `blocks` in order of the sum of the channels; `darker[n]` entries have a sum below n.

    The entries of about the pixel's own sum give a distance. A sum that differs by more than
    √3 times that cannot be nearer.
    """
    for pixel in range(len(indices)):
        red, green, blue = pixels[3 * pixel], pixels[3 * pixel + 1], pixels[3 * pixel + 2]
        own = int(np.int64(red + green + blue))
        first = max(min((darker[own] + LANES // 2) // LANES - 1, len(blocks) - 2), 0)
        stop = min(first + 2, len(blocks))
        key = _least_key(blocks, first, stop, red, green, blue)
        square = (key >> 8) + np.int64(red * red + green * green + blue * blue)
        reach = int(np.sqrt(np.float32(3 * square)))
        low = darker[max(own - reach, 0)] // LANES
        high = -(-darker[min(own + reach, BRIGHTEST) + 1] // LANES)
        if low < first or high > stop:
            key = _least_key(blocks, low, high, red, green, blue)
        indices[pixel] = key & 255


@kernel
def _part(red: int, green: int, blue: int) -> int:
    """The number of a colour's part. The eight parts of a cell have consecutive numbers."""
    cell = (red & 240) << 4 | green & 240 | blue >> 4
    return cell << 3 | (red & 8) >> 1 | (green & 8) >> 2 | (blue & 8) >> 3


@kernel
def _mark_parts(pixels: Bytes, whole: int, parts: Shorts, spans: Spans) -> None:
    """Note each pixel's part, and give those parts the span of the whole palette."""
    for pixel in range(len(parts)):
        parts[pixel] = _part(pixels[3 * pixel], pixels[3 * pixel + 1], pixels[3 * pixel + 2])
    for pixel in range(len(parts)):
        spans[parts[pixel]] = whole


@kernel
def _list_cells(terms: Ints, most_blocks: int, spans: Spans, blocks: Ints, lists: Ints) -> None:
    """Give marked parts shorter spans, stored after the whole palette's, while there is room."""
    in_region, in_cell, in_part = lists[0], lists[1], lists[2]
    used = whole = -(-len(terms) // LANES)
    for number in range((256 // REGION) ** 3):
        region = REGION * (number >> 6), REGION * (number >> 3 & 7), REGION * (number & 7)
        candidates = 0
        for octant in range(8):
            cell = _octant_corner(region, octant, CELL)
            first, marks = _part(cell[0], cell[1], cell[2]), 0
            for part in range(8):
                marks |= spans[first + part]
            if not marks or used + 8 * whole > len(blocks):
                continue
            if not candidates:
                candidates = _shortlist(terms, len(terms), region, np.int64(REGION), in_region)
            count = _shortlist(in_region, candidates, cell, np.int64(CELL), in_cell)
            if count <= most_blocks * LANES:
                span, used = _store(in_cell, count, blocks, used)
                for part in range(8):
                    spans[first + part] = span
                continue
            for part in range(8):
                if spans[first + part]:
                    corner = _octant_corner(cell, part, PART)
                    found = _shortlist(in_cell, count, corner, np.int64(PART), in_part)
                    spans[first + part], used = _store(in_part, found, blocks, used)


@kernel
def _octant_corner(corner: Color, octant: int, side: int) -> Color:
    r, g, b = octant >> 2, octant >> 1 & 1, octant & 1
    return corner[0] + r * side, corner[1] + g * side, corner[2] + b * side


@kernel
def _store(terms: Ints, count: int, blocks: Ints, used: int) -> tuple[int, int]:
    """Append `count` entries, the last repeated to fill its block. Returns the span and its end."""
    length = -(-count // LANES)
    for block in range(length):
        for lane in range(LANES):
            entry = np.uint64(min(block * LANES + lane, count - 1))
            for term in range(4):
                blocks[used + block, term, lane] = terms[entry, term]
    return used << LENGTH_BITS | length, used + length


@kernel
def _shortlist(terms: Ints, count: int, corner: Color, side: np.int64, kept: Ints) -> int:
    """Copy to `kept` those of the first `count` entries that can win somewhere in a cube.

    Keys are linear in the pixel, so an entry that loses in all eight corners to the winner at the
    cube's centre loses everywhere. Working in doubled units keeps the centre whole.
    """
    reach = side - 1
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
