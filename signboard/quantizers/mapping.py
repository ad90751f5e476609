"""Exact nearest-colour search: Heckbert's locally sorted search, eight candidates at a time.

The colour cube is cut into cells. The first pixel in a cell lists the entries that can be nearest
anywhere in it, and every pixel then looks only at its own cell's list.

Entries are compared by *key*: squared distance × 256 + index, so that one minimum finds the
nearest entry and breaks ties. The pixel's own square is the same in each key and is left out,
which leaves four *terms* an entry: key = red × t0 + green × t1 + blue × t2 + t3.
"""

from typing import Any

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.extending import intrinsic

from signboard.frames import Bytes, Ints, Longs
from signboard.jit import kernel

# A *block* holds the terms of this many entries, as (4, LANES): each row is one AVX2 register.
LANES = 8
# Below this many pixels, listing candidates takes longer than looking at every entry.
LIST_FROM_PIXELS = 12_000
# From this many pixels on, cells of 8 levels a side repay their cost over cells of 16.
FINE_FROM_PIXELS = 150_000
# A cell's list is drawn from that of the region around it, which is 32 levels a side.
REGION_SHIFT = 5
# Room for the lists of any photograph. Cells that come after it is full search the whole palette.
POOL_BLOCKS = 1 << 16
# Pixels are taken in runs whose unpacked channels stay in the fastest cache.
RUN = 1024


def map_nearest(rgb: Bytes, palette: Bytes) -> Bytes:
    """The index of each pixel's nearest palette colour. The lowest index wins a tie."""
    pixels = rgb.reshape(-1)
    indices = np.empty(rgb.shape[:-1], np.uint8)
    terms = _terms(palette)
    whole = _blocks(terms, np.arange(-(-len(palette) // LANES) * LANES) % len(palette))
    if indices.size < LIST_FROM_PIXELS or len(whole) <= 2:
        _search_lists(pixels, np.zeros(indices.size, np.uint8), whole[None], indices.reshape(-1))
        return indices
    shift = 3 if indices.size >= FINE_FROM_PIXELS else 4
    pool = np.empty((POOL_BLOCKS, 4, LANES), np.int32)
    pool[: len(whole)] = whole
    spans = np.zeros(1 << 3 * (8 - shift), np.uint32)
    regions = np.empty((1 << 3 * (8 - REGION_SHIFT), len(palette), 4), np.int32)
    _search_cells(pixels, terms, shift, spans, regions, pool, indices.reshape(-1))
    return indices


def map_among(colors: Bytes, palette: Bytes, lists: Longs, choices: Bytes) -> Bytes:
    """For each of the (N, 3) `colors`, the nearest of the entries in `lists[choices[n]]`.

    The length of the lists is a multiple of `LANES`.
    """
    indices = np.empty(len(colors), np.uint8)
    blocks = _blocks(_terms(palette), lists.reshape(-1)).reshape(len(lists), -1, 4, LANES)
    _search_lists(colors.reshape(-1), choices, blocks, indices)
    return indices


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
def _blocks(terms: Ints, entries: Longs) -> Ints:
    blocks = np.empty((len(entries) // LANES, 4, LANES), np.int32)
    for block in range(len(blocks)):
        for lane in range(LANES):
            for term in range(4):
                blocks[block, term, lane] = terms[entries[block * LANES + lane], term]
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
def _search_lists(pixels: Bytes, choices: Bytes, lists: Ints, indices: Bytes) -> None:
    length = lists.shape[1]
    for pixel in range(len(indices)):
        start = choices[pixel] * length
        red, green, blue = pixels[3 * pixel], pixels[3 * pixel + 1], pixels[3 * pixel + 2]
        indices[pixel] = _least_key(lists, start, start + length, red, green, blue) & 255


@kernel
def _cell(red: int, green: int, blue: int, shift: int) -> int:
    bits = 8 - shift
    return ((red >> shift) << bits | green >> shift) << bits | blue >> shift


@kernel
def _shortlist(
    terms: Ints, count: int, red: int, green: int, blue: int, shift: int, kept: Ints
) -> int:
    """Copy to `kept` those of the first `count` entries that can win in this colour's cell.

    Keys are linear in the pixel, so an entry that loses to the winner at the cell's centre in
    every corner loses everywhere. Working in doubled units keeps the centre whole.
    """
    reach = (1 << shift) - 1
    red, green, blue = (
        2 * (red | reach) - reach,
        2 * (green | reach) - reach,
        2 * (blue | reach) - reach,
    )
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


@kernel
def _search_cells(
    pixels: Bytes, terms: Ints, shift: int, spans: Ints, regions: Ints, pool: Ints, indices: Bytes
) -> None:
    """`spans` holds each cell's first block × 64 + its number of blocks, or 0 if it has no list."""
    region_counts = np.zeros(len(regions), np.int32)
    kept = np.empty_like(terms)
    used = whole = -(-len(terms) // LANES)
    channels = np.empty((4, RUN), np.int32)
    for start in range(0, len(indices), RUN):
        run, results = pixels[3 * start :], indices[start : start + RUN]
        for n in range(len(results)):
            red, green, blue = run[3 * n], run[3 * n + 1], run[3 * n + 2]
            channels[0, n], channels[1, n], channels[2, n] = red, green, blue
            channels[3, n] = _cell(red, green, blue, shift)
        for n in range(len(results)):
            red, green, blue, cell = (
                channels[0, n],
                channels[1, n],
                channels[2, n],
                np.uint32(channels[3, n]),
            )
            if not spans[cell]:
                region = _cell(red, green, blue, REGION_SHIFT)
                if not region_counts[region]:
                    region_counts[region] = _shortlist(
                        terms, len(terms), red, green, blue, REGION_SHIFT, regions[region]
                    )
                count = _shortlist(
                    regions[region], region_counts[region], red, green, blue, shift, kept
                )
                length = -(-count // LANES)
                spans[cell] = whole
                if used + length <= len(pool):
                    for place in range(length * LANES):
                        for term in range(4):
                            pool[used + place // LANES, term, place % LANES] = kept[
                                min(place, count - 1), term
                            ]
                    spans[cell] = used << 6 | length
                    used += length
            first = spans[cell] >> 6
            results[n] = _least_key(pool, first, first + (spans[cell] & 63), red, green, blue) & 255
