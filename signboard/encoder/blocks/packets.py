"""Write chosen block ops into BLOCKS packets, and stop where the budget ends."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from firmware_protocol.blocks import (
    LONG_OP,
    MIX,
    MORE_OP_BITS,
    OP_BITS,
    SKIP,
    VECTOR_SIZE,
)
from firmware_protocol.messages import Kind, Message, Packing
from signboard.base.frames import Bytes, Ints, Longs
from signboard.base.jit import inner_kernel, kernel
from signboard.encoder.blocks.codes import code_length, code_value
from signboard.encoder.blocks.painting import Painting
from signboard.encoder.blocks.passes import Pass

DIRECTION_BITS = 2
# In bytes, generously: with the SKIP before it, and with the word that `_put` writes past its end.
LONGEST_OP = 40
# A packet ends with this much padding on average, and this many bytes early, since the next op did
# not fit. Both are rounded up: a block that is cut off at the end costs more than a spare byte.
PADDING_BITS = 5
UNUSED_BYTES = 7


class _Room(NamedTuple):
    """In bytes."""

    budget: int
    stream: int  # the longest bit stream of a packet
    overhead: int  # all else in a packet


def room_for_ops(budget: int, blocks: int, passes: int, packing: Packing) -> int:
    """How many bits of ops can be expected to fit in `budget` wire bytes."""
    packets = -(-budget // (packing.max_payload + packing.overhead - UNUSED_BYTES)) + passes - 1
    framing = 8 * (packing.overhead + VECTOR_SIZE) + DIRECTION_BITS + PADDING_BITS
    position = OP_BITS + 2 * blocks.bit_length() - 3  # The first packet needs none.
    return max(8 * budget - packets * (framing + position) + position, 0)


def pack_blocks(
    painting: Painting, visit: Pass, reserved: Longs, budget: int, packing: Packing
) -> tuple[list[Message], int]:
    """One pass's messages for as many blocks as fit, and how many that is.

    `reserved[n]` bytes are needed for other things if blocks up to the nth are sent.
    """
    room = _Room(budget, packing.max_payload - VECTOR_SIZE, packing.overhead + VECTOR_SIZE)
    data = np.zeros(budget + LONGEST_OP, np.uint8)
    ends = np.zeros(budget + 2, np.int64)
    packets, packed = _pack(painting, reserved, room, data, ends)
    leftwards, upwards = visit.backwards
    data[ends[:packets]] |= leftwards << 7 | upwards << 6
    stream = data[: ends[packets]].tobytes()
    vector = bytes(offset % 256 for offset in visit.base)
    spans = pairwise(ends[: packets + 1])
    return [Message(Kind.BLOCKS, vector + stream[start:stop]) for start, stop in spans], packed


@inner_kernel
def _put(data: Bytes, at: int, value: int, length: int) -> int:
    """Write `value` as at most 24 bits from bit `at` on, over zeros. Returns where they end."""
    word = value << 32 - length - at % 8
    for place in range(4):
        data[np.uint64(at // 8 + place)] |= word >> 24 - 8 * place & 255
    return at + length


@inner_kernel
def _put_op(data: Bytes, at: int, op: int, run: int, codes: Ints) -> int:
    """Write an op with its run or its (MOST_CODES,) codes. Returns where it ends."""
    first = min(op, LONG_OP)
    more = MORE_OP_BITS if op >= LONG_OP else 0
    at = _put(data, at, first << more | op - first, OP_BITS + more)
    if op >= MIX:
        for code in codes:
            at = _put(data, at, code_value(code), code_length(code))
    else:
        zeros = 0
        while run >> zeros + 1:
            zeros += 1
        at = _put(data, at + zeros, run, zeros + 1)
    return at


@inner_kernel
def _erase(data: Bytes, start: int, stop: int) -> None:
    """Clear the bits from `start` on, which reach no further than `stop`."""
    data[start // 8] &= 0xFF00 >> start % 8
    for place in range(start // 8 + 1, stop // 8 + 1):
        data[place] = 0


@kernel
def _pack(
    painting: Painting, reserved: Longs, room: _Room, data: Bytes, ends: Longs
) -> tuple[int, int]:
    """Lay the packets' streams end to end in `data`. Returns the packets and blocks written.

    `reserved` is (blocks,). `ends[n]` gets the byte at which the first n packets end.
    """
    ops, codes = painting.ops, painting.codes
    packets = block = packed = at = 0
    open_packet = False
    while block < len(ops):
        op, run = int(np.int64(ops[block])), 1
        if op == SKIP:
            block += 1
            continue
        while op < MIX and block + run < len(ops) and ops[block + run] == op:
            run += 1
        start = at if open_packet else 8 * ends[packets]
        stop = start if open_packet else start + DIRECTION_BITS
        if gap := block - packed if open_packet else block:
            stop = _put_op(data, stop, int(np.int64(SKIP)), gap, codes[block])
        stop = _put_op(data, stop, op, run, codes[block])
        count, size = packets + (not open_packet), (stop + 7) // 8
        too_long = size - ends[count - 1] > room.stream
        if too_long or size + count * room.overhead + reserved[block + run - 1] > room.budget:
            _erase(data, start, stop)
            if not (too_long and open_packet):
                break
            open_packet = False
        else:
            packets, at, open_packet, ends[count] = count, stop, True, size
            block = packed = block + run
    return packets, packed
