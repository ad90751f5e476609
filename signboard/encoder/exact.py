"""Send an indexed frame exactly: whole, as the papers do, or only where it changed."""

import math

import numpy as np

from firmware_protocol.messages import (
    OFFSET_SIZE,
    Message,
    Packing,
    palette_messages,
    pixel_messages,
)
from signboard.base.frames import IndexedFrame, Longs
from signboard.encoder.model import Model


def send_whole(model: Model, frame: IndexedFrame, packing: Packing) -> list[Message]:
    """The entries that changed, then every pixel."""
    palette = palette_messages(frame.palette, _changed_entries(model, frame), packing)
    _take(model, frame)
    return palette + pixel_messages(frame.indices, 0, frame.indices.size, packing)


def send_changes(
    model: Model, frame: IndexedFrame, packing: Packing, budget: float
) -> list[Message] | None:
    """The entries and the stretches of pixels that changed, or None if they exceed `budget`."""
    differs = model.indices != frame.indices
    if np.count_nonzero(differs) > budget:
        return None
    changed = np.flatnonzero(differs)
    messages = palette_messages(frame.palette, _changed_entries(model, frame), packing)
    if len(changed):
        # A new packet is worth starting only after a longer gap than its own overhead. Where
        # bytes are free, what counts is the time that each packet takes.
        worth = packing.max_payload if budget == math.inf else packing.overhead + OFFSET_SIZE + 1
        gaps = np.flatnonzero(np.diff(changed) > worth)
        starts, stops = changed[np.r_[0, gaps + 1]], changed[np.r_[gaps, -1]] + 1
        for start, stop in zip(starts.tolist(), stops.tolist(), strict=True):
            messages += pixel_messages(frame.indices, start, stop, packing)
    if packing.cost(messages) > budget:
        return None
    _take(model, frame)
    return messages


def _changed_entries(model: Model, frame: IndexedFrame) -> Longs:
    return np.flatnonzero((model.palette[: len(frame.palette)] != frame.palette).any(axis=1))


def _take(model: Model, frame: IndexedFrame) -> None:
    model.indices[:] = frame.indices
    model.palette[: len(frame.palette)] = frame.palette
