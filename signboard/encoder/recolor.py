"""Rewrite entries that are on show, with no flash: for colour cycles, blinking signs and fades.

Each LED must go straight from its old colour to its new one. So an entry is rewritten either
*early*, before the frame's pixels, and then none may leave it; or *late*, after them, and then none
may move to it. Where pixels have to do both, those that arrive get a second entry of that colour,
or one side waits for the next frame.
"""

from typing import NamedTuple

import numpy as np

from firmware_protocol.messages import ENTRIES, Packing
from signboard.base.frames import Bytes, Flags, Ints, Longs
from signboard.base.jit import inner_kernel, kernel
from signboard.encoder.blocks.candidates import ENTRY_BITS
from signboard.encoder.blocks.job import pack_colors
from signboard.encoder.model import Model
from signboard.quantizers.shared.mapping import map_nearest
from signboard.quantizers.steady import Steady

# An entry is recoloured only if that takes away this share of its pixels' error.
LEAST_ENTRY_GAIN = 0.5
# Recolouring is tried only if it takes away this share of the frame's error.
LEAST_GAIN = 0.03
# A picture changes by colour if pixels of one old colour disagree by under this share of that.
# Camera pictures come near to that in any fast move over flat parts, so they have a lower limit.
DRAWN_DISAGREEMENT, CAMERA_DISAGREEMENT = 0.3, 0.025
HASH_BITS = 12
# In a drawing, an entry takes its commonest colour if that leads the rest by this share of pixels.
CLEAR_LEAD = 0.25
# Recolouring an entry must be worth this share of its bits at the last frame's price, which is
# high when a fade has just begun.
PRICE_SHARE = 0.1
# It gets at most this share of a frame's bytes.
MOST_BYTES = 0.9
# An entry with fewer pixels than this is merged with a larger one of the same new colour.
LEAST_TWIN = 6
# A pixel that has to be repainted takes about this many bytes.
PIXEL_BYTES = 1.5

# The columns of an entry's sums, after red, green and blue.
COUNT, SQUARES, LEADER, LEAD, SUM_COLUMNS = range(3, 8)


class Recoloring(NamedTuple):
    entries: Longs  # in rising order
    colors: Bytes  # (entries, 3)


class Schedule(NamedTuple):
    """Each is a flag for each of the 256 entries."""

    early: Flags
    late: Flags


def changes_by_color(last: Bytes, rgb: Bytes, drawn: bool) -> bool:
    """Whether pixels that had one colour in the `last` picture mostly share a new one in `rgb`."""
    change, disagreement = _compare_by_color(
        last.reshape(-1, 3), rgb.reshape(-1, 3), np.full(1 << HASH_BITS, -1, np.int32)
    )
    most = DRAWN_DISAGREEMENT if drawn else CAMERA_DISAGREEMENT
    return disagreement < most * change and change > last.size


def choose_recoloring(
    model: Model, rgb: Bytes, drawn: Bytes | None, price: float, budget: float, packing: Packing
) -> Recoloring | None:
    """The entries whose pixels change colour together, or None if there is little to gain.

    `drawn` holds the picture's colours, if it is a drawing.
    """
    sums = np.zeros((ENTRIES, SUM_COLUMNS), np.int64)
    _sum_entries(model.indices.ravel(), rgb.reshape(-1, 3), sums)
    counts = sums[:, COUNT]
    colors = (sums[:, :COUNT] / np.maximum(counts, 1)[:, None] + 0.5).astype(np.uint8)
    if drawn is not None:  # Only the picture's own colours can make it exact.
        colors = drawn[map_nearest(colors[None], drawn)[0]]
        clear = sums[:, LEAD] > CLEAR_LEAD * counts
        colors[clear] = rgb.reshape(-1, 3)[sums[clear, LEADER]]

    def errors(palette: Bytes) -> Longs:
        terms = palette * (palette * counts[:, None] - 2 * sums[:, :COUNT])
        total: Longs = sums[:, SQUARES] + terms.sum(axis=1)
        return total

    before, after = errors(model.palette), errors(colors)
    gains = before - after
    worthwhile = gains > np.maximum(LEAST_ENTRY_GAIN * before, PRICE_SHARE * price * ENTRY_BITS)
    worthwhile[0] = False  # It is always black.
    if gains[worthwhile].sum() <= LEAST_GAIN * before.sum():
        return None
    if drawn is not None:
        worthwhile &= ~_small_twins(model.palette, colors, counts, worthwhile)
    room = MOST_BYTES * budget - 2 * packing.overhead  # The early and the late ones each need one.
    most = int(max(room, 0) / (1 + packing.overhead / packing.max_payload)) // 4
    entries = np.flatnonzero(worthwhile)
    entries = np.sort(entries[np.argsort(-gains[entries], kind="stable")[:most]])
    return Recoloring(entries, colors[entries]) if len(entries) else None


def _small_twins(old: Bytes, new: Bytes, counts: Longs, chosen: Flags) -> Flags:
    """Entries of few pixels that go the same way as a larger one. Unmerged, they would pile up."""
    ways = pack_colors(old).astype(np.int64) << 24 | pack_colors(new)
    order = np.argsort(np.where(chosen, -counts, 0), kind="stable")
    twins = counts < LEAST_TWIN
    twins[order[np.unique(ways[order], return_index=True)[1]]] = False
    return twins


def schedule(
    entries: Longs,
    steady: Steady,
    shown: Bytes,
    target: Bytes,
    rgb: Bytes,
    drawn: bool,
    budget: float,
) -> Schedule:
    """Decide when each of the recoloured `entries` is written, and make `target` obey that.

    `steady` has planned `target` with the new colours. It may be given second entries.
    """
    palette, live = steady.palette, steady.live
    moving = np.flatnonzero(shown != target)
    old, new, pixels = shown.ravel()[moving], target.ravel()[moving], rgb.reshape(-1, 3)[moving]
    gains = _errors(palette[old], pixels) - _errors(palette[new], pixels) + 1
    leaving, arriving = np.bincount(old, gains, ENTRIES), np.bincount(new, gains, ENTRIES)
    late = np.zeros(ENTRIES, np.bool_)
    late[entries] = leaving[entries] > 0
    free = np.flatnonzero(~live & (np.bincount(shown.ravel(), minlength=len(live)) == 0)).tolist()
    # A second entry costs bytes in every later frame, so it must make this one exact.
    repairable = PIXEL_BYTES * len(moving) < budget - 4 * len(entries)
    codes = pack_colors(palette)
    for entry in np.argsort(-arriving, kind="stable")[: np.count_nonzero(arriving > 0)].tolist():
        if not late[entry]:
            continue
        twins = np.flatnonzero(live & (codes == codes[entry]))
        if not late[twins].all():
            continue
        if drawn and free and repairable:
            second = free.pop(0)
            palette[second], live[second] = palette[entry], True
        elif len(twins) > 1:
            late[twins[leaving[twins].argmin()]] = False
        elif arriving[entry] > leaving[entry]:
            late[entry] = False
    early = np.zeros(ENTRIES, np.bool_)
    early[entries] = ~late[entries]

    if len(moving):
        open_ = np.flatnonzero(live & ~late[: len(live)]).astype(np.uint8)
        new = open_[map_nearest(pixels[None], palette[open_])[0]]
        stays = early[old] | (
            live[old] & (_errors(palette[old], pixels) <= _errors(palette[new], pixels))
        )
        target.ravel()[moving] = np.where(stays, old, new)
    return Schedule(early, late)


def _errors(first: Bytes, second: Bytes) -> Longs:
    """Squared, between two (n, 3) arrays."""
    errors: Longs = np.square(first.astype(np.int64) - second).sum(axis=1)
    return errors


@inner_kernel
def _code(pixels: Bytes, pixel: int) -> int:
    return int(pixels[pixel, 0] << 16 | pixels[pixel, 1] << 8 | pixels[pixel, 2])


@kernel
def _compare_by_color(old: Bytes, new: Bytes, firsts: Ints) -> tuple[int, int]:
    """Over the pixels whose old colour an earlier one had too: their change, and their difference
    from that one's new colour. Both are summed squares. `firsts` is a hash table of pixels.
    """
    change = disagreement = 0
    for pixel in range(len(old)):
        slot = (_code(old, pixel) * 0x9E3779B1 & 0xFFFFFFFF) >> 32 - HASH_BITS
        first = firsts[slot]
        if first < 0 or _code(old, first) != _code(old, pixel):
            firsts[slot] = pixel
            continue
        for channel in range(3):
            level = np.int64(new[pixel, channel])
            change += (level - old[pixel, channel]) ** 2
            disagreement += (level - new[first, channel]) ** 2
    return change, disagreement


@kernel
def _sum_entries(shown: Bytes, pixels: Bytes, sums: Longs) -> None:
    """Add each of the (n, 3) `pixels` to its entry's row of `sums`.

    Boyer and Moore's vote leaves as LEADER a pixel of the colour that has a majority, if one has.
    """
    for pixel in range(len(shown)):
        row = sums[shown[pixel]]
        for channel in range(3):
            level = np.int64(pixels[pixel, channel])
            row[channel] += level
            row[SQUARES] += level * level
        row[COUNT] += 1
        if row[LEAD] == 0:
            row[LEADER] = pixel
        row[LEAD] += 1 if _code(pixels, pixel) == _code(pixels, row[LEADER]) else -1
