"""What the search for block ops works on, and the protocol's codes as tables for its kernels."""

from typing import NamedTuple

import numpy as np

from firmware_protocol import blocks
from firmware_protocol.blocks import MOST_SOURCES, RAW, SIDE
from signboard.frames import Bytes, Doubles, Flags, Ints

PIXELS = SIDE * SIDE
OPS = RAW + 1
MOST_FIELDS = MOST_SOURCES + PIXELS
OP_LENGTHS = np.array(
    [blocks.OP_BITS + blocks.MORE_OP_BITS * (op >= blocks.LONG_OP) for op in range(OPS)]
)


def _field(code: str) -> int:
    """A code as value << 5 | length."""
    return int(code or "0", 2) << 5 | len(code)


COLOR_FIELD = _field(blocks.source_code(blocks.COLOR))
FAR_FIELD = _field(blocks.source_code(blocks.FAR))
CHOICE_FIELDS = np.zeros((MOST_SOURCES + 1, MOST_SOURCES), np.int32)
for _count in range(2, MOST_SOURCES + 1):
    CHOICE_FIELDS[_count, :_count] = [_field(code) for code in blocks.choice_codes(_count)]

# A block's sources are chosen among this many candidates, in this order: KEEP and BASE, which are
# also the ops SKIP and SHIFT; the other short vectors; the block's own vector and the four beside
# it; and its shortlist of colours.
CANDIDATES = 48
_SHORT = [
    (blocks.source_code(prefix, number), offset)
    for prefix in (blocks.BASE, blocks.SIDEWAYS, blocks.NEAR)
    for number, offset in enumerate(blocks.OFFSETS[prefix])
]
SHORT_FIELDS = np.array([_field(blocks.KEEP), *(_field(code) for code, _ in _SHORT)], np.int32)
OFFSETS = np.array(
    [(0, 0), *(offset for _, offset in _SHORT), (0, 0), *blocks.OFFSETS[blocks.SIDEWAYS]]
)
FIRST_FAR, FIRST_COLOR = len(SHORT_FIELDS), len(OFFSETS)

# The vectors read three patches of the memory: around the block, its base vector and its own
# vector. Those are copied into one window, where each candidate begins at its own place.
PATCH_OF = np.repeat([0, 1, 2], [1, FIRST_FAR - 1, FIRST_COLOR - FIRST_FAR])
PATCH_MARGINS = np.array([np.abs(OFFSETS[patch == PATCH_OF]).max() for patch in range(3)])
PATCH_SIDE = SIDE + 2 * int(PATCH_MARGINS.max())
WINDOW = 3 * PATCH_SIDE**2
PLACES = (
    PATCH_OF * PATCH_SIDE**2 + (OFFSETS + PATCH_MARGINS[PATCH_OF, None]) @ [1, PATCH_SIDE]
).astype(np.uint32)

# The columns of `Job.blocks`.
LEFT, TOP, OWN_X, OWN_Y = range(4)
# A colour is packed as red << 16 | green << 8 | blue, with this bit set if its entry is retired.
RETIRED = 1 << 24


class Job(NamedTuple):
    """One frame's work. Arrays with a row for each block are in the order of the visit."""

    rgb: Bytes
    target: Bytes  # the index that each pixel should get
    memory: Bytes  # the model of the receiver, which gets painted
    colors: Ints  # the palette, packed
    unwritten: Flags  # entries that the receiver has yet to get; painting clears those it uses
    blocks: Ints
    shortlists: Bytes
    weights: Doubles  # how much each block's error counts; 0 leaves the block alone
    budget: float  # in bits
    entry_budget: float  # how many of them are expected to go to entries
    last_price: float  # of a bit, as squared error
    base_x: int
    base_y: int
    retired_error: int  # what it costs to leave a pixel on a retired entry
    clean_rows: int  # blocks that reach into these rows must not copy from below them


class Painting(NamedTuple):
    """Each block's op, and the fields that follow it."""

    ops: Ints
    fields: Ints


class Bench(NamedTuple):
    """Working space for one block. Its pixels are numbered as if it were whole."""

    window: Ints  # entries, and after them their packed colours
    errors: Ints  # for each pixel and candidate
    fields: Ints  # each candidate's code
    prices: Ints  # and what naming it costs
    sources: Ints  # for each count, the candidates chosen
    op_errors: Doubles
    op_bits: Doubles
    op_entries: Ints  # how many unwritten entries each op would use
    picks: Ints  # for each op and pixel, which of the op's sources it takes
    work: Ints  # scratch for any one step


def new_bench() -> Bench:
    return Bench(
        window=np.zeros(2 * WINDOW, np.int32),
        errors=np.zeros(PIXELS * CANDIDATES, np.int32),
        fields=np.zeros(CANDIDATES, np.int32),
        prices=np.zeros(CANDIDATES, np.int32),
        sources=np.zeros((MOST_SOURCES + 1, MOST_SOURCES), np.int32),
        op_errors=np.zeros(OPS),
        op_bits=np.zeros(OPS),
        op_entries=np.zeros(OPS, np.int32),
        picks=np.zeros((OPS, PIXELS), np.int32),
        work=np.zeros(CANDIDATES, np.int32),
    )


def pack_colors(palette: Bytes, live: Flags) -> Ints:
    colors: Ints = palette.astype(np.int32) @ np.array([1 << 16, 1 << 8, 1], np.int32)
    colors[np.flatnonzero(~live)] |= RETIRED
    return colors
