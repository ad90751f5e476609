"""Rate control across frames, for a board with a queue: easy frames save bytes for hard ones.

One price for a bit in all frames gives the least error for the bytes, and a level quality. So each
frame gets the price that could be held for longest, going by what the frames ahead will need.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from firmware_protocol.messages import Message, Packing
from signboard.base.frames import Doubles, Frame
from signboard.encoder.frames import FrameEncoder
from signboard.encoder.lookahead import PERIOD, PRICES, SHORTEST, Lookahead
from signboard.encoder.rate_control import Attempt

# The plan runs for at least this many seconds, and this many beyond the last frame that is known.
HORIZON, BEYOND = 3.0, 1.0
# It ends with this share of the queue saved, which leaves room for either kind of surprise.
KEPT_SAVINGS = 0.45
# It does not touch this share, which covers resends and frames that take more than was foreseen.
CUSHION = 0.15
# Savings that fall short of either get this share of the line; more would show as a coarse spell.
REBUILDING = 0.15
# However thin the cushion, the plan may use the first of these shares of the savings, and a frame
# that turns out harder than foreseen the second.
PLANNED_LOAN, MOST_LOAN = 0.1, 0.25
# What frames took is remembered for about this many seconds.
MEMORY = 1.0
# The forecast is trusted as if it had already been right for this many bytes a pixel.
FORECAST_TRUST = 1.0
# The bytes of a frame with next to no news.
LEAST_FRAME = 10


class Reserve(NamedTuple):
    """What the line has room for, in bytes."""

    rate: float  # that it is expected to carry in a second
    saved: float  # that can still arrive before the next frame is due
    most: float  # `saved` when the queue is full; further savings are lost


class Levelled(NamedTuple):
    """An attempt at a frame, and what the plan behind it foresaw."""

    attempt: Attempt
    frame: Frame
    needs: Doubles  # (prices,)
    price: float
    cushion: float

    @property
    def psnr(self) -> float:
        return self.attempt.psnr

    @property
    def load(self) -> float:
        """All of its time counts, since the price was planned with it."""
        return 1.0


class Leveller:
    """Encodes a run of frames at as level a quality as the line allows."""

    def __init__(self, encoder: FrameEncoder) -> None:
        self._encoder = encoder
        self._lookahead = Lookahead(encoder.shown())
        self._cushion = math.inf  # as far as the savings reach
        # Fading sums over the frames so far.
        self._spent = self._foreseen = self._seconds = 0.0
        self._needs = np.zeros(len(PRICES))

    def encode(self, coming: Sequence[Frame], reserve: Reserve, packing: Packing) -> list[Message]:
        """The messages for `coming[0]`: at most `reserve.saved` bytes on the wire, or one EMPTY.

        The other frames are those that follow it. A picture is known again by its array, so pass
        the same arrays in each call, and do not write to them.
        """
        if not self.limits(coming, reserve):
            return self._encoder.encode(coming[0].rgb, reserve.saved, packing)
        return self.commit(self.attempt(coming, reserve, packing), packing)

    def limits(self, coming: Sequence[Frame], reserve: Reserve) -> bool:
        """Whether there is anything to level, as the line cannot carry whole frames."""
        shortest = max(min(each.duration for each in coming), SHORTEST)
        ample = min(reserve.rate * shortest, reserve.saved) >= self._encoder.model.size
        return self._encoder.fits_budgets and not (ample or math.isinf(reserve.rate))

    def attempt(
        self, coming: Sequence[Frame], reserve: Reserve, packing: Packing, least: float = 0.0
    ) -> Levelled:
        """What `encode` would do, if the line `limits`. Up to `least` bytes cost nothing."""
        frame, forecast = coming[0], self._lookahead.forecast(coming)
        trust = FORECAST_TRUST * self._encoder.model.indices.size
        correction = (self._spent + trust) / (self._foreseen + trust)
        needs, durations = self._extend(forecast.needs, forecast.durations)
        savings = max(reserve.saved - reserve.rate * PERIOD, 0)
        cushion = min(self._cushion, (1 - PLANNED_LOAN) * savings, CUSHION * reserve.most)
        price = level_price(correction * needs + LEAST_FRAME, durations, reserve, cushion)
        spare = max(reserve.saved + reserve.rate * frame.duration - reserve.most, least)
        budget = reserve.saved - min(cushion, (1 - MOST_LOAN) * savings)
        budget = max(budget, min(least, reserve.saved))
        aim = forecast.aim(price, spare=min(spare, budget))
        attempt = self._encoder.attempt(frame.rgb, budget, packing, aim=aim)
        cushion += REBUILDING * reserve.rate * durations[0]
        return Levelled(attempt, frame, needs[0], price, cushion)

    def commit(self, levelled: Levelled, packing: Packing) -> list[Message]:
        attempt, frame, needs, price, self._cushion = levelled
        messages, seconds = self._encoder.commit(attempt), max(frame.duration, SHORTEST)
        self._lookahead.move_to(frame)
        fading = math.exp(-seconds / MEMORY)
        self._spent = fading * self._spent + max(packing.cost(messages) - LEAST_FRAME, 0)
        self._foreseen = fading * self._foreseen + float(np.interp(price, PRICES, needs))
        self._needs = fading * self._needs + needs
        self._seconds = fading * self._seconds + seconds
        return messages

    def _extend(self, needs: Doubles, durations: Doubles) -> tuple[Doubles, Doubles]:
        """Add a row for the time beyond the look-ahead, at the mean of what is known."""
        seconds = max(HORIZON - durations.sum(), BEYOND)
        mean = (self._needs + needs.sum(axis=0)) / (self._seconds + durations.sum())
        return np.vstack([needs, seconds * mean]), np.append(durations, seconds)


def level_price(needs: Doubles, durations: Doubles, reserve: Reserve, cushion: float) -> float:
    """The price that can be held for longest, for frames of (frames, prices) `needs`.

    Each frame bounds it from below, as its bytes must arrive in time, and from above, as savings
    beyond the queue's size are lost. The last row is the time after the known frames.
    """
    spent, ends = needs.cumsum(axis=0), durations.cumsum()
    starts = ends - durations
    cushions = np.minimum(cushion + REBUILDING * reserve.rate * starts, CUSHION * reserve.most)
    may_spend = reserve.saved + reserve.rate * starts - cushions
    must_spend = reserve.saved + reserve.rate * ends - reserve.most
    earned = reserve.rate * ends[-1]
    kept = min(KEPT_SAVINGS * reserve.most, reserve.saved + REBUILDING * earned)
    may_spend[-1] = must_spend[-1] = reserve.saved + earned - kept
    lowest, highest = 0.0, math.inf
    for low, high in zip(
        _prices_for(spent, may_spend), _prices_for(spent, must_spend), strict=True
    ):
        if low > highest:  # Harder frames come later, and the queue will be full before them.
            return highest
        lowest = max(lowest, low)
        if high < lowest:  # Easier frames come later, but too late to help.
            break
        highest = min(highest, high)
    return lowest


def _prices_for(needs: Doubles, budgets: Doubles) -> list[float]:
    """For each row of the (rows, prices) `needs`, the price at which it falls to its budget."""
    step = 1 + (needs[:, 1:-1] > budgets[:, None]).sum(axis=1)
    rows = np.arange(len(needs))
    more, less = needs[rows, step - 1], needs[rows, step]
    share = np.minimum(np.maximum(more - budgets, 0) / np.maximum(more - less, 1e-9), 1)
    prices: list[float] = (PRICES[step - 1] * (PRICES[step] / PRICES[step - 1]) ** share).tolist()
    return prices
