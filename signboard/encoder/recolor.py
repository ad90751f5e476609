"""Rewrite entries that are on show, with no flash: for colour cycles, blinking signs and fades.

Each LED must go straight from its old colour to its new one. So an entry is rewritten either
*early*, before the frame's pixels, and then none may leave it; or *late*, after them, and then none
may move to it. Where pixels have to do both, those that arrive get a second entry of that colour.
"""

from typing import NamedTuple

import numpy as np

from firmware_protocol.messages import ENTRIES, Packing
from signboard.encoder.blocks.candidates import ENTRY_BITS
from signboard.encoder.blocks.job import pack_colors
from signboard.encoder.model import Model
from signboard.base.frames import Bytes, Doubles, Flags, Longs
from signboard.base.jit import kernel
from signboard.quantizers.shared.mapping import map_nearest
from signboard.quantizers.steady import Steady

# An entry is recoloured only if that takes away this share of its pixels' error.
LEAST_ENTRY_GAIN = 0.5
# Recolouring is tried only if it takes away this share of the frame's error: for a drawing, and
# for a camera picture, where it seldom pays and trying doubles the time.
LEAST_DRAWN_GAIN, LEAST_CAMERA_GAIN = 0.03, 0.7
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
COUNT, SQUARES, COMMON, COMMON_COUNT, SUM_COLUMNS = range(3, 8)


class Recoloring(NamedTuple):
    entries: Longs  # in rising order
    colors: Bytes  # (entries, 3)


class Schedule(NamedTuple):
    """Each is a flag for each of the 256 entries."""

    early: Flags
    late: Flags


def choose_recoloring(
    model: Model, rgb: Bytes, drawn: bool, price: float, budget: float, packing: Packing
) -> Recoloring | None:
    """The entries whose pixels change colour together, or None if there is little to gain."""
    sums = np.zeros((ENTRIES, SUM_COLUMNS), np.int64)
    colors, errors = np.zeros_like(model.palette), np.zeros((2, ENTRIES))
    _fit_entries(model.indices.ravel(), rgb.reshape(-1, 3), model.palette, drawn, sums, colors, errors)
    before, after = errors
    gains = before - after
    worthwhile = gains > np.maximum(LEAST_ENTRY_GAIN * before, PRICE_SHARE * price * ENTRY_BITS)
    worthwhile[0] = False  # It is always black.
    if gains[worthwhile].sum() <= (LEAST_DRAWN_GAIN if drawn else LEAST_CAMERA_GAIN) * before.sum():
        return None
    if drawn:
        worthwhile &= ~_small_twins(model.palette, colors, sums[:, COUNT], worthwhile)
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
    entries: Longs, steady: Steady, shown: Bytes, target: Bytes, rgb: Bytes, drawn: bool, budget: float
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
    # Each second entry costs bytes in every frame. If this one will be inexact anyway, two must do.
    repairable = PIXEL_BYTES * len(moving) < budget - 4 * len(entries)
    codes = pack_colors(palette)
    for entry in np.argsort(-arriving, kind="stable")[: np.count_nonzero(arriving > 0)].tolist():
        if not late[entry]:
            continue
        twins = np.flatnonzero(live & (codes == codes[entry]))
        if not late[twins].all():
            continue
        if drawn and free and (repairable or len(twins) == 1):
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
        stays = early[old] | (live[old] & (_errors(palette[old], pixels) <= _errors(palette[new], pixels)))
        target.ravel()[moving] = np.where(stays, old, new)
    return Schedule(early, late)


def _errors(first: Bytes, second: Bytes) -> Longs:
    """Squared, between two (n, 3) arrays."""
    errors: Longs = np.square(first.astype(np.int64) - second).sum(axis=1)
    return errors


@kernel
def _fit_entries(
    shown: Bytes, pixels: Bytes, palette: Bytes, drawn: bool, sums: Longs, colors: Bytes, errors: Doubles
) -> None:
    """Fill the (256, 3) `colors` with the best one for each entry's pixels, if they stayed on it.

    That is their mean, or in a drawing the colour that most of them have. The (2, 256) `errors`
    get each entry's error with its old colour and with that one.
    """
    for pixel in range(len(shown)):
        row, code = sums[shown[pixel]], 0
        for channel in range(3):
            level = np.int64(pixels[pixel, channel])
            row[channel] += level
            row[SQUARES] += level * level
            code = code << 8 | level
        row[COUNT] += 1
        if drawn:  # Boyer and Moore's vote, which ends on the majority if there is one.
            if row[COMMON_COUNT] == 0:
                row[COMMON] = code
            row[COMMON_COUNT] += 1 if code == row[COMMON] else -1
    for entry in range(len(sums)):
        row = sums[entry]
        has_majority = 4 * row[COMMON_COUNT] > row[COUNT]
        errors[0, entry] = errors[1, entry] = row[SQUARES]
        for channel in range(3):
            new = int(row[channel] / max(row[COUNT], 1) + 0.5)
            if has_majority:
                new = row[COMMON] >> 16 - 8 * channel & 255
            old, colors[entry, channel] = np.int64(palette[entry, channel]), new
            errors[0, entry] += old * (old * row[COUNT] - 2 * row[channel])
            errors[1, entry] += new * (new * row[COUNT] - 2 * row[channel])
