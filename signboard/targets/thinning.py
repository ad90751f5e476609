"""Lowers the frame rate of a wall to what its slowest tile can show, for all tiles alike."""

import math
from collections.abc import Sequence

from signboard.base.frames import TIME_TOLERANCE
from signboard.link.streams.stream import Offer


class Thinning:
    def __init__(self) -> None:
        self._free_at = -math.inf  # the earliest time for the next picture
        self._left_out: Offer | None = None  # the newest one, if nothing has followed it

    def thin(self, offers: Sequence[Offer], period: float) -> list[Offer]:
        """The offers to pass on. Each lasts at least `period`, and may be put off a little."""
        kept = []
        for offer in offers:
            too_soon = offer.end <= self._free_at + TIME_TOLERANCE
            self._left_out = offer if too_soon else None
            if not too_soon:
                kept.append(self._place(offer, period))
        return kept

    @property
    def last_due(self) -> float:
        """A frame that was left out is shown at this time after all, if it stays the last."""
        return self._free_at if self._left_out else math.inf

    def take_last(self, period: float) -> list[Offer]:
        offer, self._left_out = self._left_out, None
        return [self._place(offer, period)] if offer else []

    def withdraw(self, now: float) -> None:
        self._free_at, self._left_out = min(self._free_at, now), None

    def _place(self, offer: Offer, period: float) -> Offer:
        if offer.time < self._free_at - TIME_TOLERANCE:
            offer = offer._replace(time=self._free_at, duration=offer.end - self._free_at)
        self._free_at = offer.time + period
        return offer._replace(duration=max(offer.duration, period))
