"""Where each block of a drawing is found exactly: in the last picture, or earlier in this one."""

import numpy as np

from firmware_protocol.blocks import SIDE
from signboard.base.frames import Flags, Ints
from signboard.base.jit import inner_kernel, kernel

# The two kinds of vector: into the last picture, and into what is already painted of this one.
MOVED, REPEATED = KINDS = range(2)
# A base vector is two signed bytes.
LONGEST = 127
# A pattern is found in many places. This many are kept for a block, out of this many looked at.
MOST_MATCHES, MOST_PROBES = 12, 96
NO_MATCH = -1
CODES = len(KINDS) << 16


def find_matches(last: Ints, new: Ints, changed: Flags) -> Ints:
    """(block rows, block columns, matches) vector codes, from two pictures of packed colours.

    Only the blocks that are `changed` have any. The rest is NO_MATCH.
    """
    matches = np.full((len(KINDS), *changed.shape, MOST_MATCHES), NO_MATCH, np.int32)
    if min(new.shape) >= SIDE:
        wanted = _hashes(new)
        for kind, hashes in (MOVED, _hashes(last)), (REPEATED, wanted):
            heads = np.full(1 << new.size.bit_length(), -1, np.int32)
            _match(wanted, hashes, changed, kind, heads, np.empty_like(hashes), matches[kind])
        # A flat block matches far too many places, so it only proposes its neighbours.
        flat = wanted[::SIDE, ::SIDE] == 0
        neighbours = vector_codes(REPEATED, np.array([-SIDE, 0]), np.array([0, -SIDE]))
        matches[REPEATED, : flat.shape[0], : flat.shape[1], :2][flat] = neighbours
    return np.concatenate(matches, axis=2)


def vector_codes(kind: int, x: Ints, y: Ints) -> Ints:
    """A *code* holds a vector's kind, y and x in a byte each, so that votes can be counted."""
    return kind << 16 | (y & 255) << 8 | x & 255


def decode_vector(code: int) -> tuple[int, int, int]:
    """Its kind, x and y."""
    return code >> 16, (code & 255 ^ 128) - 128, (code >> 8 & 255 ^ 128) - 128


def _hashes(picture: Ints) -> Ints:
    """Of the block that starts at each pixel. A flat one has 0."""
    hashes = np.empty((picture.shape[0] - SIDE + 1, picture.shape[1] - SIDE + 1), np.int32)
    _hash_blocks(picture, hashes)
    return hashes


@kernel
def _hash_blocks(picture: Ints, hashes: Ints) -> None:
    for y in range(hashes.shape[0]):
        for x in range(hashes.shape[1]):
            total, differs, first = np.int32(0), np.int32(0), picture[y, x]
            for row in range(SIDE):
                for column in range(SIDE):
                    color = picture[np.uint64(y + row), np.uint64(x + column)]
                    total = np.int32((total ^ total >> 15 ^ color) * 0x2C1B3C6D)
                    differs = np.int32(differs | color ^ first)
            hashes[y, x] = total | 1 if differs else 0


@inner_kernel
def _enter(hashes: Ints, heads: Ints, links: Ints, x: int, y: int) -> None:
    """Put a place at the head of its hash's chain. A place is y << 16 | x."""
    if hashes[y, x]:
        slot = hashes[y, x] >> 8 & len(heads) - 1
        links[y, x], heads[slot] = heads[slot], y << 16 | x


@kernel
def _match(
    wanted: Ints, hashes: Ints, changed: Flags, kind: int, heads: Ints, links: Ints, matches: Ints
) -> None:
    """Look each block's hash in `wanted` up among `hashes`, and fill one kind's `matches`.

    Places are entered as they come into reach, so a chain begins with the nearest painted ones.
    """
    rows, columns = hashes.shape
    entered = 0  # rows
    for top in range(0, rows, SIDE):
        while entered < min(top + LONGEST if kind == MOVED else top - SIDE + 1, rows):
            if kind == MOVED or entered % SIDE:
                for x in range(columns):
                    _enter(hashes, heads, links, x, entered)
            entered += 1
        for left in range(0, columns, SIDE):
            found, key = 0, wanted[top, left]
            place = heads[key >> 8 & len(heads) - 1] if changed[top // SIDE, left // SIDE] else -1
            for _ in range(MOST_PROBES if key else 0):
                if place < 0 or found == MOST_MATCHES:
                    break
                x, y = place & 0xFFFF, place >> 16
                near = max(abs(x - left), abs(y - top)) <= LONGEST
                painted = y < top or x <= left - SIDE
                if hashes[y, x] == key and near and (painted or kind == MOVED):
                    code = kind << 16 | (y - top & 255) << 8 | x - left & 255
                    matches[top // SIDE, left // SIDE, found], found = code, found + 1
                place = links[y, x]
            if kind == REPEATED:
                for x in range(max(left - SIDE + 1, 0), left + 1):
                    _enter(hashes, heads, links, x, top)
