"""The protocol's codes as tables for kernels. A *code* is a value and its length, in one int32."""

import numpy as np

from firmware_protocol import blocks
from firmware_protocol.blocks import MOST_SOURCES, RAW, SIDE
from signboard.base.jit import inner_kernel

PIXELS = SIDE * SIDE
OPS = RAW + 1
CELL_COUNT = 4
INDEX_BITS = 8
# The most codes that follow an op: a MIX's sources, and a choice for each pixel.
MOST_CODES = MOST_SOURCES + PIXELS
OP_LENGTHS = np.array(
    [blocks.OP_BITS + blocks.MORE_OP_BITS * (op >= blocks.LONG_OP) for op in range(OPS)]
)
# For each pixel of a block, its cell in a CELLS op.
CELL_OF = np.array([y // 2 * 2 + x // 2 for y in range(SIDE) for x in range(SIDE)])

_LENGTH_BITS = 5


def code_of(bits: str) -> int:
    """The code for a string of 0s and 1s."""
    return int(bits or "0", 2) << _LENGTH_BITS | len(bits)


@inner_kernel
def code_value(code: int) -> int:
    """The code's bits, as a number."""
    return code >> _LENGTH_BITS


@inner_kernel
def code_length(code: int) -> int:
    """How many bits the code takes."""
    return code & (1 << _LENGTH_BITS) - 1


@inner_kernel
def with_number(code: int, number: int) -> int:
    """A code that ends in zeros, with `number` in their place."""
    return code | number << _LENGTH_BITS


# These three await their numbers.
INDEX_CODE = code_of("0" * INDEX_BITS)
COLOR_CODE = code_of(blocks.source_code(blocks.COLOR))
FAR_CODE = code_of(blocks.source_code(blocks.FAR))

# For each count of sources, the code with which a pixel picks each of them.
CHOICE_CODES = np.zeros((MOST_SOURCES + 1, MOST_SOURCES), np.int32)
for _count in range(2, MOST_SOURCES + 1):
    CHOICE_CODES[_count, :_count] = [code_of(bits) for bits in blocks.choice_codes(_count)]
