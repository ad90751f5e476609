"""Pacing for a board that shows what it gets at once: send the picture whose time it is.

The line is given out in turns. A new picture gets one for as long as it stays, and one that is held
gets more until it is as good as it can be.
"""

import math
from abc import abstractmethod

from signboard.base.frames import TIME_TOLERANCE, Bytes
from signboard.base.metrics import psnr
from signboard.link.streams.stream import GRACE, LONGEST_TURN, SHORTEST_TURN, Offer, Stream

# After a command a user is waiting for the new picture, so its first turn is only this long.
HURRIED_TURN = 0.08


class ImmediateStream(Stream):
    """It has no constructor of its own, so that it combines with any other kind of stream."""

    keep_alive = math.inf  # how often a picture that has fully arrived is sent again
    _offered: Offer | None = None  # `current` as it came
    _fresh = False  # whether `current` has yet to be sent
    _uncounted = 0  # the frames that it stands for, until then
    _due = 0.0  # when its time is up
    _longest_turn = LONGEST_TURN  # for the next fresh picture
    _turn_start = _next_turn = _line_free = -math.inf

    def withdraw(self, now: float) -> None:
        self._take_offers(now)
        self._coming.clear()
        self._longest_turn = HURRIED_TURN

    def set_brightness(self, percent: float, now: float) -> None:
        self._brightness = percent
        if self._offered:
            self._coming.appendleft(self._offered._replace(frames=self._uncounted))

    def poll(self, now: float) -> bytes:
        self._take_offers(now)
        data = self._take_turn(now) if now >= max(self._wanted_at(), self._line_free) else b""
        if data:
            self._line_free = now + self._line_seconds(len(data))
        self.totals.wire_bytes += len(data)
        return data

    @property
    def deadline(self) -> float:
        return min(max(self._wanted_at(), self._line_free), self._next_offer_at)

    def resume(self) -> None:
        self._send_again()

    def delivered(self, now: float) -> bool:
        sent = not self._fresh and self._finished and now >= self._line_free
        return not self._coming and (sent or not self.current)

    def under_way(self, now: float) -> bool:
        return now < self._line_free

    def _send_again(self) -> None:
        self._fresh = self.current is not None

    def _line_seconds(self, wire_bytes: int) -> float:
        return wire_bytes / self.rate

    @property
    def _next_offer_at(self) -> float:
        return self._coming[0].time if self._coming else math.inf

    def _take_offers(self, now: float) -> None:
        """Of the pictures whose time has come, only the newest counts: lag never builds up."""
        newest = None
        while self._next_offer_at <= now + TIME_TOLERANCE:
            newest = self._coming.popleft()
        if not newest:
            return
        leds, self.leds, self._offered = self.leds, self._leds_for(newest), newest
        offer = newest._replace(rgb=self.leds.to_board(newest.rgb))
        self._due = max(offer.end, now + offer.duration / 2)
        nothing_new = self.current and not self._fresh and offer.repeats(self.current)
        if nothing_new and leds is self.leds and self._settled and not self.sends_repeats:
            self.totals.count(offer.frames, self._quality)
        else:
            self._present(offer, now)

    def _present(self, offer: Offer, now: float) -> None:
        self.current, self._fresh, self._uncounted = offer, True, offer.frames

    def _wanted_at(self) -> float:
        if not self.current:
            return math.inf
        if self._fresh:
            return -math.inf
        start = self._turn_start + self.keep_alive if self._finished else self._next_turn
        if start + SHORTEST_TURN / 2 <= self._due:
            return start
        return max(start, self._due + GRACE)

    def _take_turn(self, now: float) -> bytes:
        offer = self.current
        assert offer
        seconds = self._due - now
        if self._fresh:  # A late picture gets a shorter turn, which is how lag is paid back.
            seconds = min(max(seconds, offer.duration / 2), self._longest_turn)
            self._longest_turn = LONGEST_TURN
        elif seconds < 0:  # Nothing has followed it. Ever longer turns reach exactness cheapest.
            seconds = -seconds
        data, shown = self._send(offer.rgb, min(seconds, LONGEST_TURN), now)
        self._quality = psnr(shown, offer.rgb)
        self.totals.count(self._uncounted, self._quality)
        self.on_turn(offer, len(data))
        self._fresh, self._uncounted, self._turn_start = False, 0, now
        self._next_turn = now + max(SHORTEST_TURN, len(data) / self.rate)
        return data

    @abstractmethod
    def _send(self, rgb: Bytes, seconds: float, now: float) -> tuple[bytes, Bytes]:
        """The wire bytes for a turn of `seconds`, and the picture that they leave on the board."""
