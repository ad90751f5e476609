"""One frame's pixels as COPY and BLOCKS messages: the steps of this package, in order."""

import math
from typing import NamedTuple

import numpy as np

from firmware_protocol.blocks import SIDE, SKIP
from firmware_protocol.messages import COPY_LAYOUT, Message, Packing, palette_messages
from signboard.base.frames import Bytes, Doubles, Flags, Ints, Longs
from signboard.base.jit import kernel
from signboard.encoder.blocks.candidates import ENTRY_BITS, WORST_ERROR
from signboard.encoder.blocks.copies import copy_scrolls, row_scrolls
from signboard.encoder.blocks.job import (
    BASE_X,
    BASE_Y,
    BLOCK_COLUMNS,
    CLOSED,
    LEFT,
    OWN_X,
    OWN_Y,
    RETIRED,
    SHORTLIST,
    TOP,
    Job,
    pack_colors,
)
from signboard.encoder.blocks.motion import Motion, Vector, find_motion
from signboard.encoder.blocks.packets import pack_blocks, room_for_ops
from signboard.encoder.blocks.painting import Painting, paint
from signboard.encoder.blocks.passes import Pass, Pictures, Plan, plan_passes
from signboard.encoder.blocks.shortlist import shortlists
from signboard.encoder.blocks.survey import PRICES, take_survey
from signboard.encoder.model import Model

# In a picture of many colours, scrolls are looked for once this many blocks seem to match exactly.
LEAST_SCROLL = 16
# COPY messages get at most this share of a frame's bytes.
MOST_FOR_COPIES = 0.7
# This share of the entries that await writing is expected to be used, in at most this share of a
# frame's bits. Without setting those aside, the first blocks would leave the last ones coarse.
USED_ENTRIES = 0.7
MOST_FOR_ENTRIES = 0.3
# Leaving a pixel on a retired entry costs this many bits' worth: it keeps a slot from coming free.
RETIRED_BITS = 1.5
# However cheap bits are it must cost something, or a held picture would never let go of them.
LEAST_RETIRED, MOST_RETIRED = 8, WORST_ERROR // 2
# The survey overrates an exact drawing by up to this factor, mostly for its runs.
LOSSLESS_MARGIN = 1.6


class Goal(NamedTuple):
    """What a frame should become."""

    rgb: Bytes  # (height, width, 3)
    last_rgb: Bytes  # the frame before
    dithered: bool  # if so, errors are measured from the target and not from `rgb`
    drawn: bool
    target: Bytes  # (height, width): each pixel's entry
    locked: Flags  # (height, width): pixels that must keep their colour
    palette: Bytes  # (256, 3)
    live: Flags  # (colors,): the entries that are not retired
    closed: Flags  # (256,): those that pixels may keep, but not move to
    weights: Doubles  # (block rows, block columns): how much each block's error counts


class Limits(NamedTuple):
    """What it may spend on that."""

    budget: int  # wire bytes
    packing: Packing
    clean_rows: int  # no row above this copies from below it
    price: float  # that a bit is expected to come to
    least_price: float | None  # None if bytes that are left over are lost
    spare: float  # with a least price, the bytes that are free all the same


class Fit(NamedTuple):
    messages: list[Message]
    model: Model  # as they leave it
    price: float  # that a bit came to; 0 if there was room for everything


def fit_pixels(model: Model, goal: Goal, limits: Limits) -> Fit:
    """Come as near to the goal as the budget allows. New entries are written only if used.

    `model` is used up.
    """
    packing = limits.packing
    colors = pack_colors(goal.palette) | goal.closed * np.int32(CLOSED)
    colors[: len(goal.live)] |= ~goal.live * np.int32(RETIRED)

    motion, plan = _study(model, goal, colors, limits.price)
    copies: list[Message] = []
    if not limits.clean_rows and (goal.drawn or motion.scrolled_blocks >= LEAST_SCROLL):
        moved = model.copy()
        rest = goal._replace(target=goal.target.copy(), locked=goal.locked.copy())
        vectors = [motion.scroll, *(visit.base for visit in plan.passes)]
        vectors += row_scrolls(colors[model.indices], colors[goal.target])
        most = int(MOST_FOR_COPIES * limits.budget) // (COPY_LAYOUT.size + packing.overhead)
        if found := copy_scrolls(moved.indices, rest.target, rest.locked, colors, vectors, most):
            taken, after = packing.cost(found), _study(moved, rest, colors, limits.price)
            # One COPY is always welcome, as a small board draws it much faster than blocks.
            if after[1].bits + 8 * packing.cost(found[1:]) <= plan.bits:
                model, goal, copies, (motion, plan) = moved, rest, found, after
                spare = max(limits.spare - taken, 0)
                limits = limits._replace(budget=limits.budget - taken, spare=spare)

    passes = plan.passes
    job = _make_job(model, goal, limits, colors, motion, passes)
    job, painting, price = _paint(job, limits, len(passes))
    blocks, written = _pack(job, painting, passes, limits, model.indices)
    model.palette[written] = goal.palette[written]
    entries = palette_messages(goal.palette, written, packing)
    return Fit([*entries, *copies, *blocks], model, price * (price > PRICES[0]))


def _study(model: Model, goal: Goal, colors: Ints, price: float) -> tuple[Motion, Plan]:
    """Find what has moved. A camera picture gets one pass, and no estimate of its bits."""
    motion = find_motion(goal.rgb, model.to_rgb())
    if not goal.drawn:
        return motion, Plan([Pass(motion.base, motion.backwards, goal.weights)], math.inf)
    last, wanted = pack_colors(goal.last_rgb), pack_colors(goal.rgb)
    shown, target = (colors.take(each) & ~CLOSED for each in (model.indices, goal.target))
    pictures = Pictures(last, shown, wanted, target)
    return motion, plan_passes(pictures, motion, goal.weights, max(price, float(PRICES[0])))


def _make_job(
    model: Model, goal: Goal, limits: Limits, colors: Ints, motion: Motion, passes: list[Pass]
) -> Job:
    live, packing, blocks = goal.live, limits.packing, goal.weights.size
    differs = goal.palette != model.palette
    unwritten = differs[:, 0] | differs[:, 1] | differs[:, 2]
    wanted = goal.palette.take(goal.target, axis=0) if goal.dithered else goal.rgb
    lists = shortlists(
        wanted, goal.target, goal.palette, live & ~goal.closed[: len(live)], SHORTLIST
    )
    places = np.empty((len(passes), blocks, BLOCK_COLUMNS), np.int32)
    for number, visit in enumerate(passes):
        _place_blocks(motion.own, visit.base, visit.backwards, places[number])
    budget = limits.budget - packing.overhead * bool(np.count_nonzero(unwritten))
    bits = room_for_ops(budget, blocks, len(passes), packing)
    entry_bits = ENTRY_BITS * np.count_nonzero(unwritten[: len(live)] & live)
    return Job(
        rgb=wanted,
        target=goal.target,
        memory=model.indices.copy(),
        locked=goal.locked,
        colors=colors,
        unwritten=unwritten,
        blocks=places.reshape(-1, BLOCK_COLUMNS),
        shortlists=np.array([lists[visit.order] for visit in passes]).reshape(-1, SHORTLIST),
        weights=np.array([visit.weights[visit.order] for visit in passes]).ravel(),
        budget=float(bits),
        entry_budget=min(USED_ENTRIES * float(entry_bits), MOST_FOR_ENTRIES * bits),
        expected_price=max(limits.least_price or limits.price, float(PRICES[0])),
        least_price=float(limits.least_price or 0),
        drawn=goal.drawn,
        lossless=False,
        restricted=bool(np.count_nonzero(goal.closed) or np.count_nonzero(goal.locked)),
        retired_error=int(min(max(limits.price * RETIRED_BITS, LEAST_RETIRED), MOST_RETIRED)),
        clean_rows=limits.clean_rows,
    )


def _paint(job: Job, limits: Limits, passes: int) -> tuple[Job, Painting, float]:
    """The job as it was painted, its ops, and the price. A drawing is exact if that is free."""
    demand, free = take_survey(job), job.budget
    if limits.least_price is not None:
        blocks = len(job.blocks) // passes
        spare = min(room_for_ops(int(limits.spare), blocks, passes, limits.packing), job.budget)
        if limits.least_price:
            free = spare
        if spare > job.entry_budget + np.interp(limits.least_price, PRICES, demand[0]):
            job = job._replace(budget=float(spare), least_price=0.0)
    if job.drawn and demand[0, 0] <= LOSSLESS_MARGIN * free:
        memory, unwritten = job.memory.copy(), job.unwritten.copy()
        exact = job._replace(lossless=True, budget=float(free), memory=memory, unwritten=unwritten)
        painting, _ = paint(exact, demand)
        if not ((exact.colors[exact.memory] ^ exact.colors[exact.target]) & ~CLOSED).any():
            return exact, painting, 0.0
    return job, *paint(job, demand)


def _pack(
    job: Job, painting: Painting, passes: list[Pass], limits: Limits, indices: Bytes
) -> tuple[list[Message], Longs]:
    """The BLOCKS messages, and the new entries that they use. `indices` takes what they paint.

    The search only estimates the framing, so the last blocks may turn out not to fit.
    """
    packing, count = limits.packing, passes[0].weights.size
    entries = np.bincount(painting.first_uses, minlength=len(job.blocks)).cumsum()
    reserved = 4 * entries + -(-entries // (packing.max_payload // 4)) * packing.overhead
    messages = list[Message]()
    for start, visit in zip(range(0, len(job.blocks), count), passes, strict=True):
        part = slice(start, start + count)
        ops = Painting(painting.ops[part], painting.codes[part], painting.first_uses)
        budget = limits.budget - packing.cost(messages)
        more, packed = pack_blocks(ops, visit, reserved[part], budget, packing)
        messages += more
        if packed < count and (ops.ops[packed:] != SKIP).any():
            break
    _take_blocks(job.blocks[: start + packed], job.weights, job.memory, indices)
    return messages, (painting.first_uses < start + packed).nonzero()[0]


@kernel
def _take_blocks(blocks: Ints, weights: Doubles, memory: Bytes, indices: Bytes) -> None:
    """Copy to `indices` those of the `blocks` of `memory` that their pass may paint."""
    for number in range(len(blocks)):
        if weights[number]:
            left, top = blocks[number, LEFT], blocks[number, TOP]
            for y in range(top, min(top + SIDE, memory.shape[0])):
                for x in range(left, min(left + SIDE, memory.shape[1])):
                    indices[y, x] = memory[y, x]


@kernel
def _place_blocks(own: Ints, base: Vector, backwards: tuple[bool, bool], places: Ints) -> None:
    """Fill one pass's rows of `Job.blocks`, in the order of its visit."""
    rows, columns = own.shape[:2]
    for number in range(rows * columns):
        row, column = number // columns, number % columns
        row = rows - 1 - row if backwards[1] else row
        column = columns - 1 - column if backwards[0] else column
        places[number, LEFT], places[number, TOP] = SIDE * column, SIDE * row
        places[number, OWN_X], places[number, OWN_Y] = own[row, column, 0], own[row, column, 1]
        places[number, BASE_X], places[number, BASE_Y] = base
