"""From one state of the receiver to exactly another, without rewriting an entry that is on show.

Both pictures may fill the palette, with different colours in the same entries. Then the old one
gives up some of those, the new one appears in them, and only then gets the rest.
"""

import numpy as np

from firmware_protocol.messages import ENTRIES, Message, Packing
from signboard.base.frames import Bytes, Flags, IndexedFrame, Longs
from signboard.encoder.exact import send_changes
from signboard.encoder.model import Model


def steps_between(start: Model, goal: Model, packing: Packing) -> list[list[Message]]:
    """At most four frames' messages, each flash-free. They are meant to follow without a pause."""
    model, steps = start.copy(), []
    # The second step frees all of the goal's entries, and the third those that it does not show.
    for step in _make_way, _approach, _approach, _approach:
        if messages := send_changes(model, step(model, goal), packing, 8 * model.size):
            steps.append(messages)
    return steps


def _make_way(model: Model, goal: Model) -> IndexedFrame:
    """The old picture, off those of the disputed entries that the new one needs more."""
    palette, moved_to = model.palette.copy(), np.arange(ENTRIES, dtype=np.uint8)
    old_usage, new_usage = model.usage(), goal.usage()
    disputed = (old_usage > 0) & (new_usage > 0) & (palette != goal.palette).any(axis=1)
    idle = np.flatnonzero(old_usage + new_usage == 0)
    copied = np.flatnonzero(disputed)[: len(idle)]
    moved_to[copied] = idle[: len(copied)]
    palette[moved_to[copied]], disputed[copied] = palette[copied], False
    old = Model(moved_to[model.indices], palette)
    return IndexedFrame(_confined(old, _share_out(old, goal, disputed)), palette)


def _share_out(old: Model, new: Model, disputed: Flags) -> Flags:
    """The entries that `old` keeps. Each disputed one goes to whichever lacks it most."""
    usage = np.array([old.usage(), new.usage()])
    distances = np.array([_distances(old.palette), _distances(new.palette)])
    owned, open_ = (usage > 0) & ~disputed, disputed.copy()
    owned[:, 0] = True  # It is black in both.
    nearest = np.array([distances[side][owned[side]].min(axis=0) for side in (0, 1)])
    while open_.any():
        lack = np.where(open_, usage * nearest, -1)
        side, entry = np.unravel_index(lack.argmax(), lack.shape)
        owned[side, entry], open_[entry] = True, False
        nearest[side] = np.minimum(nearest[side], distances[side, entry])
    kept: Flags = owned[0]
    return kept


def _approach(model: Model, goal: Model) -> IndexedFrame:
    """The new picture, in those of its entries that are right or can be written now."""
    palette = np.where(model.usage()[:, None] > 0, model.palette, goal.palette)
    return IndexedFrame(_confined(goal, (palette == goal.palette).all(axis=1)), palette)


def _confined(model: Model, allowed: Flags) -> Bytes:
    """The model's indices, with each that is not allowed replaced by the nearest that is."""
    entries = np.flatnonzero(allowed)
    nearest = entries[_distances(model.palette)[entries].argmin(axis=0)]
    return np.where(allowed, np.arange(ENTRIES), nearest).astype(np.uint8).take(model.indices)


def _distances(palette: Bytes) -> Longs:
    """(256, 256), squared."""
    distances: Longs = np.square(palette[:, None].astype(np.int64) - palette).sum(axis=2)
    return distances
