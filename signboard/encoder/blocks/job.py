"""What the search works on: one frame's job, and the working space for one block."""

from typing import Annotated, NamedTuple, cast, get_args, get_type_hints

import numpy as np

from firmware_protocol import blocks
from firmware_protocol.blocks import FAR_REACH, MOST_SOURCES, SIDE
from signboard.base.frames import Bytes, Doubles, Flags, Ints
from signboard.encoder.blocks.codes import OPS, PIXELS, code_of

# A block's sources are chosen among this many *candidates*, in this order: KEEP and BASE, which are
# also the ops SKIP and SHIFT; the other short vectors; the block's own vector and the four beside
# it; and its shortlist of colours.
CANDIDATES = 48
_SHORT = [
    (blocks.source_code(prefix, number), offset)
    for prefix in (blocks.BASE, blocks.SIDEWAYS, blocks.NEAR)
    for number, offset in enumerate(blocks.OFFSETS[prefix])
]
SHORT_CODES = np.array([code_of(blocks.KEEP), *(code_of(bits) for bits, _ in _SHORT)], np.int32)
OFFSETS = np.array(
    [(0, 0), *(offset for _, offset in _SHORT), (0, 0), *blocks.OFFSETS[blocks.SIDEWAYS]]
)
FIRST_FAR, FIRST_COLOR = len(SHORT_CODES), len(OFFSETS)
SHORTLIST = CANDIDATES - FIRST_COLOR

# The vectors read three *patches* of the memory: around the block, its base vector and its own
# vector. Those are copied into one *window*, where each candidate begins at its own place.
PATCHES = 3
PATCH_OF = np.repeat(range(PATCHES), [1, FIRST_FAR - 1, FIRST_COLOR - FIRST_FAR])
PATCH_MARGINS = np.array([np.abs(OFFSETS[patch == PATCH_OF]).max() for patch in range(PATCHES)])
PATCH_SIDE = SIDE + 2 * int(PATCH_MARGINS.max())
WINDOW = PATCHES * PATCH_SIDE**2
PLACES = (
    PATCH_OF * PATCH_SIDE**2 + (OFFSETS + PATCH_MARGINS[PATCH_OF, None]) @ [1, PATCH_SIDE]
).astype(np.uint32)
# Where each candidate's entry for each pixel lies. The shortlist follows the patches.
ENTRY_PLACES = np.empty((CANDIDATES, PIXELS), np.uint32)
ENTRY_PLACES[:FIRST_COLOR] = PLACES[:, None] + [
    row * PATCH_SIDE + column for row in range(SIDE) for column in range(SIDE)
]
ENTRY_PLACES[FIRST_COLOR:] = WINDOW + np.arange(SHORTLIST)[:, None]

FAR_SIDE = SIDE + 2 * FAR_REACH

# The columns of `Job.blocks`.
LEFT, TOP, OWN_X, OWN_Y, BASE_X, BASE_Y, BLOCK_COLUMNS = range(7)
# A colour is packed as red << 16 | green << 8 | blue, with a bit set if its entry is retired, and
# another if it is closed: recoloured after the pixels are sent, so that no pixel may move to it.
RETIRED, CLOSED = 1 << 24, 1 << 25


class Job(NamedTuple):
    """One frame's work. Arrays with a row for each block are in the order of the visit.

    Each pass visits all blocks, and has a weight of 0 for those that another pass paints.
    """

    rgb: Bytes  # (height, width, 3)
    target: Bytes  # (height, width): the index that each pixel should get
    memory: Bytes  # (height, width): the model of the receiver, which gets painted
    locked: Flags  # (height, width): pixels that have changed colour already, and must keep it
    colors: Ints  # (256,): the palette, packed
    unwritten: Flags  # (256,): entries that the receiver lacks; painting clears those that it uses
    blocks: Ints  # (blocks, BLOCK_COLUMNS)
    shortlists: Bytes  # (blocks, SHORTLIST)
    weights: Doubles  # (blocks,): how much each block's error counts; 0 leaves the block alone
    budget: float  # in bits
    entry_budget: float  # how many of them are expected to go to entries
    expected_price: float  # at which the survey is taken
    least_price: float  # painting saves bits rather than go below this
    drawn: bool  # whether exact copies are likely, and worth a wider search
    lossless: bool  # whether all wrong pixels are equally bad, so that only bits are weighed
    restricted: bool  # whether any pixel is locked, or any entry closed
    retired_error: int  # what it costs to leave a pixel on a retired entry
    clean_rows: int  # blocks that reach into these rows must not copy from below them


class Block:
    """Working space for the block in hand. Its pixels are numbered as if it were whole.

    Each field gives its element type and shape. `new_block` makes one NumPy record of them, so
    that kernels pass a single pointer and are compiled for these very shapes.
    """

    # Written by `candidates.load_block`.
    left: Annotated[int, np.int64]
    top: Annotated[int, np.int64]
    width: Annotated[int, np.int64]
    height: Annotated[int, np.int64]
    price: Annotated[float, np.float64]  # of a bit, over the block's weight
    window_entries: Annotated[Ints, np.int32, WINDOW + SHORTLIST]
    window_colors: Annotated[Ints, np.int32, WINDOW]
    flat_colors: Annotated[Ints, np.int32, CANDIDATES]  # of the candidates that are colours
    colors: Annotated[Ints, np.int32, PIXELS, CANDIDATES]
    errors: Annotated[Ints, np.int32, PIXELS, CANDIDATES]
    codes: Annotated[Ints, np.int32, CANDIDATES]
    costs: Annotated[Ints, np.int32, CANDIDATES]  # of naming each one, as error
    unwritten: Annotated[Ints, np.int32, CANDIDATES]  # 1 for a colour that the receiver lacks
    unwritten_targets: Annotated[int, np.int64]  # how many pixels have such a target

    # Written by `own_vector`.
    far_colors: Annotated[Ints, np.int32, FAR_SIDE, FAR_SIDE]  # all that a FAR source can read
    far_matches: Annotated[Ints, np.int32, 2 * FAR_REACH, 2 * FAR_REACH]  # for each FAR vector

    # Written by `ops`.
    sources: Annotated[Ints, np.int32, MOST_SOURCES + 1, MOST_SOURCES]  # candidates, for each count
    source_errors: Annotated[Ints, np.int32, CANDIDATES, PIXELS]  # `errors` of those, transposed
    picks: Annotated[Ints, np.int32, MOST_SOURCES + 1, PIXELS]  # which of those each pixel takes
    least_errors: Annotated[Ints, np.int32, PIXELS]  # with the sources that are already chosen
    pick_keys: Annotated[Ints, np.int32, PIXELS]  # the best source so far, while pixels pick
    source_uses: Annotated[Ints, np.int32, MOST_SOURCES]  # how many pixels pick each source
    source_keys: Annotated[Ints, np.int32, MOST_SOURCES]  # for ordering sources by their use
    op_errors: Annotated[Doubles, np.float64, OPS]  # infinite for an op that is ruled out
    op_bits: Annotated[Doubles, np.float64, OPS]
    op_entries: Annotated[Ints, np.int32, OPS]  # how many unwritten entries each op would use


_FIELDS = {
    name: get_args(hint) for name, hint in get_type_hints(Block, include_extras=True).items()
}
_RECORD = np.dtype(
    [(name, kind, tuple(shape)) for name, (_, kind, *shape) in _FIELDS.items()], align=True
)


def new_block() -> Block:
    return cast(Block, np.zeros(1, _RECORD)[0])


def pack_colors(rgb: Bytes) -> Ints:
    """One number for each colour of a palette or a picture."""
    wide = rgb.astype(np.int32)
    return wide[..., 0] << 16 | wide[..., 1] << 8 | wide[..., 2]
