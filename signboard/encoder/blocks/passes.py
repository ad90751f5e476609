"""Share a frame's blocks out among several base vectors.

A BLOCKS packet has one base vector, and a run of blocks that follow it costs next to nothing. So
each motion, and each repeat of what was just painted, gets a *pass* over the panel with packets of
its own. Every block is painted in one pass only, so no pixel changes twice.
"""

from typing import NamedTuple

import numpy as np

from firmware_protocol.blocks import FAR_REACH, SIDE
from signboard.base.frames import Doubles, Flags, Ints
from signboard.base.jit import inner_kernel, kernel
from signboard.encoder.blocks.codes import PIXELS
from signboard.encoder.blocks.matches import (
    MOVED,
    NO_MATCH,
    REPEATED,
    decode_vector,
    find_matches,
    vector_codes,
)
from signboard.encoder.blocks.motion import Motion, Vector

MOST_PASSES = 8
# In each round, this many of the vectors with most votes are rated.
RATED_VECTORS = 6
# What a further pass is charged in bits: twice its packet, as it also spoils other passes' sources;
# and for each stretch of blocks, the SKIPs around it.
PASS_BITS, STRETCH_BITS = 200, 10
# Rough costs in bits: an op or a base source, a KEEP, a colour, and what a FAR source costs extra.
OP_BITS, KEEP_BITS, COLOR_BITS, FAR_BITS = 3, 4, 9, 12
# A pixel's choice among n sources. Beyond the table, the block is RAW.
_CHOICE_BITS = np.array([0, 0, 1, 1.5, 2, 2.2, 2.5, 2.75])
RAW_BITS = 133
# A MIX of a few sources takes about this many bits, and leaves this share of a plain guess's error.
COARSE_BITS, COARSE_SHARE = 35, 0.3
# A block that others copy counts for this share of their weight as well.
INHERITED_WEIGHT = 0.9


class Pass(NamedTuple):
    base: Vector
    backwards: tuple[bool, bool]  # for x and y
    weights: Doubles  # (block rows, block columns): 0 for the blocks of other passes

    @property
    def order(self) -> tuple[slice, ...]:
        """Puts an array of (block rows, block columns) in the order of the visit."""
        return np.s_[:: -1 if self.backwards[1] else 1, :: -1 if self.backwards[0] else 1]


class Pictures(NamedTuple):
    """Each is (height, width), in packed colours."""

    last: Ints  # what the last frame should have been: matches are exact there, if not on the panel
    shown: Ints
    wanted: Ints  # this frame
    target: Ints  # this frame, as the palette has it


class Plan(NamedTuple):
    passes: list[Pass]  # in the order of painting: other motions, the main one, and the repeats
    bits: float  # roughly what they take, with the errors that they leave counted as bits


def plan_passes(pictures: Pictures, motion: Motion, weights: Doubles, price: float) -> Plan:
    """Add the pass that saves most bits, for as long as one saves more than it takes."""
    shown, target = pictures.shown, pictures.target

    def bits_with(source: Ints, vectors: Ints, blocks: Flags) -> Doubles:
        bits = np.full(weights.shape, np.inf)
        vectors = np.broadcast_to(vectors, motion.own.shape).astype(np.int32, "C")
        _estimate_bits(shown, target, source, vectors, blocks, price, bits)
        return bits

    changed = _by_block(shown != target)
    in_reach = (np.abs(motion.own - motion.base) < FAR_REACH).all(axis=2)
    bits = np.minimum(
        bits_with(shown, np.array(motion.base), changed),
        bits_with(shown, motion.own, changed & in_reach) + FAR_BITS,
    )
    own = vector_codes(MOVED, motion.own[..., :1], motion.own[..., 1:])
    matches = np.dstack([find_matches(pictures.last, pictures.wanted, changed), own])
    owner, codes = np.full(weights.shape, -1), list[int]()
    while len(codes) < MOST_PASSES - 1:
        open_, best_gain, best = changed & (bits > OP_BITS), float(PASS_BITS), None
        for code in _most_voted(matches, np.where(open_, bits, 0), codes):
            kind, x, y = decode_vector(code)
            blocks = open_
            if kind == REPEATED:  # It will be painted before the repeats that are already chosen.
                later = np.isin(owner, [n for n, c in enumerate(codes) if c >> 16 == REPEATED])
                blocks = open_ & ~_reads_from(later, x, y)
            new_bits = bits_with(target if kind == REPEATED else shown, np.array([x, y]), blocks)
            taken = np.zeros_like(blocks)
            if (gain := _take_stretches(bits, new_bits, changed, taken)) > best_gain:
                best_gain, best = gain, (code, taken, new_bits)
        if not best:
            break
        code, taken, new_bits = best
        owner[taken], bits[taken] = len(codes), new_bits[taken]
        codes.append(code)
    passes = _in_order(codes, owner, bits, motion, weights.copy())
    return Plan(passes, float(bits[changed].sum()) + PASS_BITS * len(passes))


def _in_order(
    codes: list[int], owner: Ints, bits: Doubles, motion: Motion, weights: Doubles
) -> list[Pass]:
    """The passes, with more weight on the blocks that repeats copy from."""
    moves, repeats = [], list[Pass]()
    for number, code in enumerate(codes):
        if code >> 16 == REPEATED:
            _pass_weight_back(weights, (owner == number) & (bits <= 1), *decode_vector(code)[1:])
    for number, code in enumerate(codes):
        (kind, x, y), its_weights = decode_vector(code), weights * (owner == number)
        if kind == REPEATED:
            repeats.insert(0, Pass((x, y), (False, False), its_weights))
        else:
            moves.append(Pass((x, y), (x < 0, y < 0), its_weights))
    return [*moves, Pass(motion.base, motion.backwards, weights * (owner < 0)), *repeats]


def _most_voted(matches: Ints, bits: Doubles, chosen: list[int]) -> list[int]:
    """Each block votes for its matches, with the bits that it takes so far."""
    voting = (matches != NO_MATCH) & (bits[..., None] > 0)
    codes, ballots = np.unique(matches[voting], return_inverse=True)
    votes = np.bincount(ballots, np.broadcast_to(bits[..., None], voting.shape)[voting])
    leaders = np.argsort(-votes, kind="stable")[:RATED_VECTORS]
    return [
        code for code in codes[leaders[votes[leaders] > PASS_BITS]].tolist() if code not in chosen
    ]


def _by_block(pixels: Flags) -> Flags:
    """Whether each block has any of the `pixels`."""
    rows, columns = (np.arange(0, side, SIDE) for side in pixels.shape)
    return np.logical_or.reduceat(np.logical_or.reduceat(pixels, rows), columns, axis=1)


def _reads_from(blocks: Flags, x: int, y: int) -> Flags:
    """The blocks that the vector takes to any of `blocks`."""
    rows, columns = np.arange(blocks.shape[0]), np.arange(blocks.shape[1])
    for axis, places, offset in (0, rows, y), (1, columns, x):
        first, second = places + offset // SIDE, places - (-offset // SIDE)
        blocks = blocks.take(first, axis, mode="clip") | blocks.take(second, axis, mode="clip")
    return blocks


@kernel
def _pass_weight_back(weights: Doubles, copies: Flags, x: int, y: int) -> None:
    """From the last block back, add the weight of each of the `copies` to its source's."""
    rows, columns = weights.shape
    for row in range(rows - 1, -1, -1):
        for column in range(columns - 1, -1, -1):
            if copies[row, column]:
                source_row = min(max(row + (y + SIDE // 2) // SIDE, 0), rows - 1)
                source_column = min(max(column + (x + SIDE // 2) // SIDE, 0), columns - 1)
                weights[source_row, source_column] += INHERITED_WEIGHT * weights[row, column]


@kernel
def _take_stretches(bits: Doubles, new_bits: Doubles, changed: Flags, taken: Flags) -> float:
    """Mark the stretches of blocks that gain by a new pass, and return the bits that they save."""
    old, new, needed, marks = bits.ravel(), new_bits.ravel(), changed.ravel(), taken.ravel()
    total, gain, start = 0.0, 0.0, 0
    for block in range(len(old) + 1):
        if block < len(old) and (not needed[block] or new[block] < old[block]):
            gain += old[block] - new[block] if needed[block] else 0
            continue
        if gain > STRETCH_BITS:
            total += gain - STRETCH_BITS
            for member in range(start, block):
                marks[member] = needed[member]
        gain, start = 0.0, block + 1
    return total


@inner_kernel
def _squared_distance(first: int, second: int) -> int:
    total = 0
    for shift in (0, 8, 16):
        total += ((first >> shift & 255) - (second >> shift & 255)) ** 2
    return total


@kernel
def _estimate_bits(
    shown: Ints,
    target: Ints,
    source: Ints,
    vectors: Ints,
    blocks: Flags,
    price: float,
    bits: Doubles,
) -> None:
    """What each of `blocks` would take with its vector into `source` as the base.

    That is the least of a SKIP, a SHIFT, a coarse MIX and an exact one. Errors count as bits.
    """
    height, width = target.shape
    colors, uncovered = np.empty(PIXELS, np.int32), np.empty(PIXELS, np.int32)
    for row in range(blocks.shape[0]):
        for column in range(blocks.shape[1]):
            if not blocks[row, column]:
                continue
            count = error = kept_error = mixed_error = spread = 0
            for y in range(row * SIDE, min(row * SIDE + SIDE, height)):
                line = source[min(max(y + vectors[row, column, 1], 0), height - 1)]
                for x in range(column * SIDE, min(column * SIDE + SIDE, width)):
                    color = target[y, x]
                    copied = line[min(max(x + vectors[row, column, 0], 0), width - 1)]
                    by_vector = _squared_distance(color, copied)
                    by_keeping = _squared_distance(color, shown[y, x])
                    error, kept_error = error + by_vector, kept_error + by_keeping
                    mixed_error += min(by_vector, by_keeping)
                    spread += _squared_distance(color, target[row * SIDE, column * SIDE])
                    place = 0
                    while place < count and colors[place] != color:
                        place += 1
                    if place == count:
                        colors[place], uncovered[place], count = color, 0, count + 1
                    # A bit for each choice of sources: 1 has KEEP, 2 the base, and 3 both.
                    moved, kept = copied != color, shown[y, x] != color
                    uncovered[place] |= 1 | kept << 1 | moved << 2 | (kept and moved) << 3
            least = min(RAW_BITS, 1 + min(error, kept_error) / price)
            least = min(least, COARSE_BITS + COARSE_SHARE * min(mixed_error, spread / 2) / price)
            for choice in range(4):
                sources = (choice & 1) + (choice >> 1)
                cost = OP_BITS + KEEP_BITS * (choice & 1) + OP_BITS * (choice >> 1)
                for place in range(count):
                    if uncovered[place] >> choice & 1:
                        sources, cost = sources + 1, cost + COLOR_BITS
                if sources < len(_CHOICE_BITS):
                    least = min(least, cost + PIXELS * _CHOICE_BITS[sources])
            bits[row, column] = least
