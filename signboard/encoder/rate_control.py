"""Fit each `steady` frame into its bytes, working from an exact model of the receiver."""

from typing import NamedTuple

import numpy as np

from firmware_protocol.blocks import SIDE
from firmware_protocol.messages import (
    COPY_LAYOUT,
    Kind,
    Message,
    Packing,
    palette_messages,
)
from signboard.base.frames import Bytes, Doubles, IndexedFrame
from signboard.base.jit import kernel
from signboard.encoder.blocks.candidates import ENTRY_BITS, WORST_ERROR
from signboard.encoder.blocks.job import SHORTLIST, Job, pack_colors
from signboard.encoder.blocks.motion import Motion, find_motion, find_scroll
from signboard.encoder.blocks.packets import pack_blocks, room_for_ops
from signboard.encoder.blocks.painting import paint
from signboard.encoder.blocks.shortlist import shortlists
from signboard.encoder.blocks.survey import PRICES, take_survey
from signboard.encoder.exact import send_changes
from signboard.encoder.model import Model
from signboard.quantizers.steady import Steady

# A COPY packet pays for itself from about this many blocks on.
LEAST_SCROLL = 16
# The price of a bit before any frame has set it: that of a first, coarse picture.
FIRST_PRICE = 100.0
# Only part of the gain that the palette's plan foresees is ever painted. So the plan is quoted
# this many bits for an entry, and this many for each pixel that has to leave a retired one.
PLANNED_ENTRY_BITS = 20
PLANNED_PIXEL_BITS = 0.5
# This share of the entries that await writing is expected to be used, in at most this share of a
# frame's bits. Without setting those aside, the first blocks would leave the last ones coarse.
USED_ENTRIES = 0.7
MOST_FOR_ENTRIES = 0.3
# Leaving a pixel on a retired entry costs this many bits' worth: it keeps a slot from coming free.
RETIRED_BITS = 1.5
# However cheap bits are it must cost something, or a held picture would never let go of them.
LEAST_RETIRED, MOST_RETIRED = 8, WORST_ERROR // 2
# What is painted on a still part stays, so its errors count for up to this much more, once it has
# been still for that many frames. That is also what clears stale blotches.
STILL_WEIGHT = 3.0
STILL_FRAMES = 8


class Aim(NamedTuple):
    """For a frame that need not fill its budget, since what it saves is of use later."""

    price: float
    weights: Doubles  # (block rows, block columns): how much each block's error counts, 1 or more
    spare: float  # bytes that cannot be saved, and so cost nothing


class RateControl:
    """Turns frames into messages for one receiver, and keeps `model` equal to it."""

    def __init__(self, steady: Steady, model: Model, dithered: bool) -> None:
        self._steady, self._model, self._dithered = steady, model, dithered
        steady.carry_on_from(model.indices, model.palette)
        self._price = FIRST_PRICE  # of a bit in the last frame; 0 if that was sent exactly
        height, width = model.indices.shape
        self._corners = np.stack(np.meshgrid(range(0, width, SIDE), range(0, height, SIDE)), axis=2)
        self.settled = False  # whether the last frame needed nothing, even with bytes to spare

    def send(
        self, rgb: Bytes, budget: float, packing: Packing, clean_rows: int, aim: Aim | None
    ) -> list[Message]:
        """At most `budget` wire bytes of messages. No row above `clean_rows` copies from below."""
        model, steady = self._model, self._steady
        roomy = (aim.spare if aim else budget) >= model.size
        if aim:
            self._price = aim.price / aim.weights.mean()
        price = 0.0 if roomy else self._price
        prices = price * PLANNED_ENTRY_BITS, price * PLANNED_PIXEL_BITS
        planned = IndexedFrame(steady.plan(rgb, model.indices, *prices), steady.palette)
        # Plain pixels are quickest, where all would fit. A budget of 0 finds a frame with no news.
        if (messages := send_changes(model, planned, packing, budget if roomy else 0)) is None:
            messages = self._send_blocks(
                rgb, planned, int(max(budget, 0)), packing, clean_rows, aim
            )
        else:
            self._price = 0.0
        self.settled = not (messages or price or self._price)
        return messages

    def _send_blocks(
        self,
        rgb: Bytes,
        planned: IndexedFrame,
        budget: int,
        packing: Packing,
        clean_rows: int,
        aim: Aim | None,
    ) -> list[Message]:
        """Come as near to `planned` as block ops can in `budget` bytes."""
        model, weights = self._model, aim.weights.copy() if aim else self._block_weights()
        motion, scroll = find_motion(rgb, model.to_rgb()), []
        if motion.scrolled_blocks >= LEAST_SCROLL and not clean_rows:
            scroll = self._scroll(planned.indices, motion, weights, budget - packing.overhead)
        if scroll:
            budget -= packing.cost(scroll)
            motion = find_motion(rgb, model.to_rgb())

        palette = model.palette.copy()
        palette[: len(planned.palette)] = planned.palette
        unwritten = (palette != model.palette).any(axis=1)
        wanted, live = planned.to_rgb() if self._dithered else rgb, self._steady.live
        lists = shortlists(wanted, planned.indices, palette, live, SHORTLIST)
        places = np.concatenate([self._corners, motion.own], axis=2, dtype=np.int32)
        visit = tuple(slice(None, None, -1 if flip else 1) for flip in motion.backwards[::-1])
        bits = room_for_ops(budget - packing.overhead * int(unwritten.any()), weights.size, packing)
        entry_bits = ENTRY_BITS * np.count_nonzero(unwritten[: len(live)] & live)
        job = Job(
            rgb=wanted,
            target=planned.indices,
            memory=model.indices.copy(),
            colors=pack_colors(palette, live),
            unwritten=unwritten.copy(),
            blocks=places[visit].copy().reshape(weights.size, -1),
            shortlists=lists[visit].copy().reshape(weights.size, -1),
            weights=weights[visit].flatten(),
            budget=float(bits),
            entry_budget=min(USED_ENTRIES * float(entry_bits), MOST_FOR_ENTRIES * bits),
            expected_price=max(aim.price if aim else self._price, float(PRICES[0])),
            least_price=float(aim.price) if aim else 0.0,
            base_x=motion.base[0],
            base_y=motion.base[1],
            retired_error=int(min(max(self._price * RETIRED_BITS, LEAST_RETIRED), MOST_RETIRED)),
            clean_rows=clean_rows,
        )
        demand = take_survey(job)
        if aim:
            spare = min(room_for_ops(int(aim.spare), weights.size, packing), bits)
            if spare > job.entry_budget + np.interp(aim.price, PRICES, demand[0]):
                job = job._replace(budget=float(spare), least_price=0.0)
        painting, price = paint(job, demand)
        self._price = price if price > PRICES[0] else 0.0

        # The search only estimates the framing, so the last blocks may turn out not to fit.
        entries = np.bincount(painting.first_uses, minlength=weights.size).cumsum()
        reserved = 4 * entries + -(-entries // (packing.max_payload // 4)) * packing.overhead
        pixels, packed = pack_blocks(painting, motion, reserved, budget, packing)
        sent = np.arange(weights.size).reshape(weights.shape)[visit] < packed
        sent = sent.repeat(SIDE, 1).repeat(SIDE, 0)[: len(rgb), : rgb.shape[1]]
        np.copyto(model.indices, job.memory, where=sent)
        written = np.flatnonzero(painting.first_uses < packed)
        model.palette[written] = palette[written]
        return [*palette_messages(palette, written, packing), *scroll, *pixels]

    def _scroll(self, target: Bytes, motion: Motion, weights: Doubles, room: int) -> list[Message]:
        """Copy what has scrolled. Those blocks are then left alone: a pixel changes only once."""
        area = find_scroll(self._model.indices, target, motion.scroll)
        if area.moved < LEAST_SCROLL or room < 4 * COPY_LAYOUT.size:
            return []
        weights[area.top : area.bottom, area.left : area.right] = 0
        left, top, right, bottom = (SIDE * edge for edge in area[:4])
        self._model.indices[top:bottom, left:right] = target[top:bottom, left:right]
        source = left + motion.scroll[0], top + motion.scroll[1]
        return [
            Message(Kind.COPY, COPY_LAYOUT.pack(left, top, right - left, bottom - top, *source))
        ]

    def _block_weights(self) -> Doubles:
        weights = np.ones(self._corners.shape[:2])
        _weigh_stillness(self._steady.stillness, weights)
        return weights


@kernel
def _weigh_stillness(stillness: Bytes, weights: Doubles) -> None:
    """Raise the (block rows, block columns) `weights` by each pixel's still frames."""
    height, width = stillness.shape
    for y in range(height):
        for left in range(0, width, SIDE):
            frames = 0
            for x in range(left, min(left + SIDE, width)):
                frames += min(stillness[y, np.uint64(x)], STILL_FRAMES)
            weights[y // SIDE, left // SIDE] += frames * (STILL_WEIGHT / STILL_FRAMES / SIDE**2)
