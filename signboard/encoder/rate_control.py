"""Fit each `steady` frame into its bytes, working from an exact model of the receiver.

A frame is tried in up to three ways, on copies of the state, and the best attempt is kept.
"""

from typing import NamedTuple

import numpy as np

from firmware_protocol.blocks import SIDE
from firmware_protocol.messages import ENTRIES, Message, Packing, palette_messages
from signboard.base.frames import Bytes, Doubles, IndexedFrame
from signboard.base.jit import kernel
from signboard.base.metrics import mse, psnr_of
from signboard.encoder.blocks.fitting import Goal, Limits, fit_pixels
from signboard.encoder.drawn import drawn_colors
from signboard.encoder.exact import send_changes
from signboard.encoder.model import Model
from signboard.encoder.recolor import Recoloring, changes_by_color, choose_recoloring, schedule
from signboard.quantizers.steady import Steady

# The price of a bit before any frame has set it: that of a first, coarse picture.
FIRST_PRICE = 100.0
# Only part of the gain that the palette's plan foresees is ever painted. So the plan is quoted
# this many bits for an entry, and this many for each pixel that has to leave a retired one.
PLANNED_ENTRY_BITS = 20
PLANNED_PIXEL_BITS = 0.5
# What is painted on a still part stays, so its errors count for up to this much more, once it has
# been still for that many frames. That is also what clears stale blotches.
STILL_WEIGHT = 3.0
STILL_FRAMES = 8
# Where a picture changes by colour, repainting must be this many times better than recolouring:
# what is painted is wrong again in the next frame, and recolouring leaves it in place.
RECOLOR_BIAS = 2.5


class Aim(NamedTuple):
    """For a frame that need not fill its budget, since what it saves is of use later."""

    price: float
    weights: Doubles  # (block rows, block columns): how much each block's error counts, 1 or more
    spare: float  # bytes that cannot be saved, and so cost nothing


class Request(NamedTuple):
    """A frame, and what it may take."""

    rgb: Bytes
    budget: float  # wire bytes
    packing: Packing
    clean_rows: int = 0  # no row above this copies from below it
    aim: Aim | None = None


class Attempt(NamedTuple):
    """One way to send a frame, and the state that it would leave."""

    rgb: Bytes
    messages: list[Message]
    model: Model
    steady: Steady
    price: float  # of a bit; 0 if there was room for everything
    settled: bool  # whether the frame needed nothing, even with bytes to spare
    recoloring: Recoloring | None = None
    by_color: bool = False  # whether the picture changed by colour, as in a fade
    load: float = 1.0  # the share of its budget that it takes

    @property
    def error(self) -> float:
        """The mean squared error."""
        return mse(self.model.to_rgb(), self.rgb)

    @property
    def psnr(self) -> float:
        return psnr_of(self.error)


class RateControl:
    """Turns frames into messages for one receiver, and keeps `model` equal to it."""

    def __init__(self, steady: Steady, model: Model, dithered: bool, recolor: bool) -> None:
        steady.carry_on_from(model.indices, model.palette)
        self._model, self._dithered, self._recolor = model, dithered, recolor and not dithered
        self._last = Attempt(model.to_rgb(), [], model, steady, FIRST_PRICE, settled=False)

    def attempt(self, request: Request) -> Attempt:
        """The best way to send a frame within its budget. Nothing changes until `commit`."""
        rgb, budget, packing, _, aim = request
        price = aim.price / aim.weights.mean() if aim else self._last.price
        if (aim.spare if aim else budget) >= self._model.size:
            return self._try(request, price, drawn=False, roomy=True)
        colors = drawn_colors(rgb)
        drawn = colors is not None
        by_color = self._recolor and changes_by_color(self._last.rgb, rgb, drawn)
        # A cut between two camera pictures can look like a change of colour, but only once.
        lasting = by_color and (drawn or self._last.by_color)

        def cost(attempt: Attempt) -> tuple[float, int]:
            size = packing.cost(attempt.messages)
            paid_bits = 8 * max(size - aim.spare, 0) if aim else 0
            total = attempt.error * self._model.indices.size + price * paid_bits
            return total / (RECOLOR_BIAS if lasting and attempt.recoloring else 1), size

        recoloring = None
        if self._recolor and (drawn or lasting):
            recoloring = choose_recoloring(self._model, rgb, colors, price, budget, packing)
        best = self._try(request, price, drawn, recoloring=recoloring)
        if recoloring and (best.error or not by_color):
            best = min(best, self._try(request, price, drawn), key=cost)
        if drawn and best.price:  # If it is not exact, the search for camera pictures may win.
            best = min(best, self._try(request, price, False, recoloring=best.recoloring), key=cost)
        elif drawn and price and best.error and not aim:
            # There is room, so the last frame's price should not have kept any colour out.
            best = min(best, self._try(request, 0.0, drawn, recoloring=best.recoloring), key=cost)
        load = min(packing.cost(best.messages) / max(budget, 1), 1) if drawn else 1.0
        return best._replace(by_color=by_color, load=load)

    def commit(self, attempt: Attempt) -> None:
        """The attempt's messages are sent."""
        self._model.indices[:], self._model.palette[:] = attempt.model
        self._last = attempt._replace(rgb=attempt.rgb.copy())

    def _try(
        self,
        request: Request,
        price: float,
        drawn: bool,
        *,
        roomy: bool = False,
        recoloring: Recoloring | None = None,
    ) -> Attempt:
        """`roomy` says that there are bytes enough for all pixels and the whole palette."""
        rgb, budget, packing, clean_rows, aim = request
        model, steady = self._model.copy(), self._last.steady.copy()
        if recoloring:
            model.palette[recoloring.entries] = steady.palette[recoloring.entries] = (
                recoloring.colors
            )
        quoted = 0.0 if roomy else price
        target = steady.plan(
            rgb, model.indices, quoted * PLANNED_ENTRY_BITS, quoted * PLANNED_PIXEL_BITS
        )
        early = late = np.zeros(ENTRIES, np.bool_)
        before = after = list[Message]()
        if recoloring:
            early, late = schedule(
                recoloring.entries, steady, model.indices, target, rgb, drawn, budget
            )
            before = palette_messages(model.palette, np.flatnonzero(early), packing)
            after = palette_messages(model.palette, np.flatnonzero(late), packing)

        # Plain pixels are quickest, where all would fit. A budget of 0 finds a frame with no news.
        planned = IndexedFrame(target, steady.palette)
        if (plain := send_changes(model, planned, packing, budget if roomy else 0)) is not None:
            messages = [*before, *plain, *after]
            return Attempt(rgb, messages, model, steady, 0.0, not (messages or quoted), recoloring)

        palette, taken = model.palette.copy(), packing.cost(before + after)
        palette[: len(steady.palette)] = steady.palette
        goal = Goal(
            rgb=rgb,
            last_rgb=self._last.rgb,
            dithered=self._dithered,
            drawn=drawn,
            target=target,
            locked=early.take(model.indices),
            palette=palette,
            live=steady.live,
            closed=late,
            weights=aim.weights if aim else _stillness_weights(steady.stillness),
        )
        least_price, spare = (aim.price, max(aim.spare - taken, 0)) if aim else (None, 0.0)
        limits = Limits(int(max(budget - taken, 0)), packing, clean_rows, price, least_price, spare)
        fit = fit_pixels(model, goal, limits)
        messages = [*before, *fit.messages, *after]
        settled = not (messages or quoted or fit.price)
        return Attempt(rgb, messages, fit.model, steady, fit.price, settled, recoloring)


def _stillness_weights(stillness: Bytes) -> Doubles:
    weights = np.ones([-(-side // SIDE) for side in stillness.shape])
    _weigh_stillness(stillness, weights)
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
