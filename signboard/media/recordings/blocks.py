"""BLOCKS payloads, compiled: in Python they are most of the time that a long recording takes.

docs/protocol.md has the format. `cursor` is always a (1,) array that holds the next bit's place.
"""

import numpy as np

from firmware_protocol.blocks import (
    CELLS,
    FAR_REACH,
    LONG_OP,
    MIX,
    MORE_OP_BITS,
    MOST_RUN_ZEROS,
    MOST_SOURCES,
    NEAR,
    OFFSETS,
    OP_BITS,
    RAW,
    SHIFT,
    SIDE,
    SIDEWAYS,
    SKIP,
    VECTOR_SIZE,
)
from signboard.base.frames import Bytes, Longs
from signboard.base.jit import inner_kernel, kernel

_SIDEWAYS, _NEAR = np.array(OFFSETS[SIDEWAYS]), np.array(OFFSETS[NEAR])


class CompiledBlocks:
    """Stands in for `BlockDecoder` where nobody needs to know which rows have changed."""

    def __init__(self, indices: Bytes) -> None:
        self._indices = indices
        self._cursor = np.zeros(1, np.int64)
        self._sources = np.zeros((MOST_SOURCES, SIDE, SIDE), np.uint8)
        self._block = np.zeros((SIDE, SIDE), np.uint8)

    def run(self, payload: bytes) -> range:
        base_x, base_y = (payload[0] ^ 128) - 128, (payload[1] ^ 128) - 128
        bits = np.unpackbits(np.frombuffer(payload, np.uint8, offset=VECTOR_SIZE))
        self._cursor[0] = 0
        _run(bits, self._cursor, base_x, base_y, self._indices, self._sources, self._block)
        return range(len(self._indices))


@kernel
def _run(
    bits: Bytes,
    cursor: Longs,
    base_x: int,
    base_y: int,
    memory: Bytes,  # (H, W)
    sources: Bytes,  # (MOST_SOURCES, SIDE, SIDE), scratch
    block: Bytes,  # (SIDE, SIDE), scratch
) -> None:
    """Apply each op that `bits` holds in full."""
    rows, columns = -(-memory.shape[0] // SIDE), -(-memory.shape[1] // SIDE)
    leftwards, upwards = _bit(bits, cursor), _bit(bits, cursor)
    op = run = np.int64(0)
    for number in range(rows * columns):
        if run == 0:
            op = _number(bits, cursor, np.int64(OP_BITS))
            if op == LONG_OP:
                op += _number(bits, cursor, np.int64(MORE_OP_BITS))
            run = _run_length(bits, cursor) if op < MIX else np.int64(1)
            if run == 0:
                return
        run -= 1
        if op == SKIP:
            continue
        row, column = divmod(number, columns)
        top = SIDE * (rows - 1 - row if upwards else row)
        left = SIDE * (columns - 1 - column if leftwards else column)
        height, width = min(SIDE, memory.shape[0] - top), min(SIDE, memory.shape[1] - left)
        if op == SHIFT:
            _copy_block(memory, left + base_x, top + base_y, block)
        elif op == CELLS:
            _read_cells(bits, cursor, block)
        elif op == RAW:
            for y in range(height):
                for x in range(width):
                    block[y, x] = _number(bits, cursor, np.int64(8))
        else:
            count = op - MIX + 1
            for source in range(count):
                _read_source(bits, cursor, memory, left, top, base_x, base_y, sources[source])
            for y in range(height):
                for x in range(width):
                    block[y, x] = sources[_choice(bits, cursor, count), y, x]
        if cursor[0] > len(bits):
            return
        for y in range(height):
            for x in range(width):
                memory[top + y, left + x] = block[y, x]


@inner_kernel
def _bit(bits: Bytes, cursor: Longs) -> np.int64:
    """The next bit. Past the end it is 0, and the cursor shows that."""
    cursor[0] += 1
    return np.int64(bits[cursor[0] - 1] if cursor[0] <= len(bits) else 0)


@inner_kernel
def _number(bits: Bytes, cursor: Longs, width: np.int64) -> np.int64:
    """The next `width` bits, highest first."""
    number = np.int64(0)
    for _ in range(width):
        number = 2 * number + _bit(bits, cursor)
    return number


@inner_kernel
def _run_length(bits: Bytes, cursor: Longs) -> np.int64:
    """How many blocks a SKIP or SHIFT covers; 0 if the stream ends here."""
    for zeros in range(MOST_RUN_ZEROS + 1):
        if _bit(bits, cursor):
            return (1 << zeros) + _number(bits, cursor, np.int64(zeros))
    return np.int64(0)


@inner_kernel
def _choice(bits: Bytes, cursor: Longs, sources: np.int64) -> np.int64:
    """Which of `sources` a pixel takes, in truncated binary."""
    width = np.int64(0)
    while 2 << width <= sources:
        width += 1
    short_codes = (2 << width) - sources
    code = _number(bits, cursor, width)
    return code if code < short_codes else 2 * code + _bit(bits, cursor) - short_codes


@inner_kernel
def _read_cells(bits: Bytes, cursor: Longs, block: Bytes) -> None:
    """Four indices, each for a quarter of `block`."""
    for top in range(0, SIDE, 2):
        for left in range(0, SIDE, 2):
            block[top : top + 2, left : left + 2] = _number(bits, cursor, np.int64(8))


@inner_kernel
def _read_source(
    bits: Bytes,
    cursor: Longs,
    memory: Bytes,
    left: int,
    top: int,
    base_x: int,
    base_y: int,
    source: Bytes,  # (SIDE, SIDE), which is filled
) -> None:
    """What one source of a MIX offers to the block at `left` and `top`."""
    if not _bit(bits, cursor):  # COLOR
        source[:, :] = _number(bits, cursor, np.int64(8))
        return
    x, y = left + base_x, top + base_y
    prefix = _number(bits, cursor, np.int64(2))
    if prefix == 0b01:
        offset = _SIDEWAYS[_number(bits, cursor, np.int64(2))]
        x, y = x + offset[0], y + offset[1]
    elif prefix == 0b10:
        offset = _NEAR[_number(bits, cursor, np.int64(4))]
        x, y = x + offset[0], y + offset[1]
    elif prefix == 0b11 and _bit(bits, cursor):  # FAR
        y += int(_number(bits, cursor, np.int64(4))) - FAR_REACH
        x += int(_number(bits, cursor, np.int64(4))) - FAR_REACH
    elif prefix == 0b11:  # KEEP
        x, y = left, top
    _copy_block(memory, x, y, source)


@inner_kernel
def _copy_block(memory: Bytes, left: int, top: int, block: Bytes) -> None:
    """A place off the panel reads as the nearest one on it."""
    for y in range(SIDE):
        row = min(max(top + y, 0), memory.shape[0] - 1)
        for x in range(SIDE):
            block[y, x] = memory[row, min(max(left + x, 0), memory.shape[1] - 1)]
