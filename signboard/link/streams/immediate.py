"""Pacing for a board that shows what it gets at once: send the picture whose time it is.

The line is given out in turns. A new picture gets one for as long as it stays, and one that is held
gets more until it is as good as it can be.
"""

import math
from abc import abstractmethod
from itertools import repeat

from firmware_protocol.messages import Message, Packing
from signboard.base.frames import TIME_TOLERANCE, Bytes, Frame
from signboard.base.metrics import psnr
from signboard.encoder.frames import FrameEncoder
from signboard.encoder.skipping import spans_of
from signboard.link.streams.stream import GRACE, LONGEST_TURN, SHORTEST_TURN, Offer, Stream

# After a command a user is waiting for the new picture, so its first turn is only this long.
HURRIED_TURN = 0.08
# A frame takes the time of at most this many, however short they are.
MOST_FRAMES = 50


class ImmediateStream(Stream):
    """It has no constructor of its own, so that it combines with any other kind of stream."""

    keep_alive = math.inf  # how often a picture that has fully arrived is sent again
    _offered: Offer | None = None  # `current` as it came
    _fresh = False  # whether `current` has yet to be sent
    _uncounted = 0  # the frames that it stands for, until then
    _due = 0.0  # when its time is up
    _longest_turn = LONGEST_TURN  # for the next fresh picture
    _borrowed = 0.0  # the seconds that the last turn took from later frames
    _skip_until = -math.inf  # when those are over
    _turn_start = _next_turn = _line_free = -math.inf

    def withdraw(self, now: float) -> None:
        self._skip_until = -math.inf
        self._take_offers(now)
        self._coming.clear()
        self._longest_turn = HURRIED_TURN

    def set_brightness(self, percent: float, now: float) -> None:
        self._brightness, self._skip_until = percent, -math.inf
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
        if not self._coming:
            return math.inf
        # A picture that was to be left out is shown after all if nothing follows it.
        all_skipped = self._coming[-1].end <= self._skip_until + TIME_TOLERANCE
        return max(self._coming[0].time, self._skip_until + GRACE * all_skipped)

    def _take_offers(self, now: float) -> None:
        """Of the pictures whose time has come, only the newest counts: lag never builds up."""
        newest = None
        while self._next_offer_at <= now + TIME_TOLERANCE:
            if newest and newest.time < self._skip_until - TIME_TOLERANCE:
                self._skip(newest)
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

    def _skip(self, offer: Offer) -> None:
        if self._offered and offer.repeats(self._offered):
            self.totals.repeat(offer.frames)
        else:
            self.totals.skipped += offer.frames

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
        elif seconds < 0:  # Nothing has followed it. Ever longer turns reach exactness cheapest.
            seconds = -seconds
        data, shown = self._send(offer.rgb, min(seconds, LONGEST_TURN), now)
        if self._fresh:
            self._longest_turn = LONGEST_TURN
        self._quality = psnr(shown, offer.rgb)
        self.totals.count(self._uncounted, self._quality)
        self.on_turn(offer, len(data))
        self._fresh, self._uncounted, self._turn_start = False, 0, now
        self._next_turn = max(now + max(SHORTEST_TURN, len(data) / self.rate), self._skip_until)
        return data

    def _encode_turn(
        self, encoder: FrameEncoder, budget: float, packing: Packing, end: float, clean: int = 0
    ) -> list[Message]:
        """Encode `current`. A new picture may borrow the time after `end`, where its turn ends."""
        offer, self._borrowed = self.current, 0.0
        assert offer
        may_borrow = self._uncounted and self._longest_turn == LONGEST_TURN
        if not (self.skipper and may_borrow and encoder.fits_budgets and self.rate < math.inf):
            return encoder.encode(offer.rgb, budget, packing, clean)
        # The next frames have yet to be offered, so they are taken to be as long as this one.
        spans = spans_of(repeat(offer.duration, MOST_FRAMES))
        loans = [0.0, *(max(offer.time + span - end, 0) for span in spans[1:])]
        skipped, attempt = self.skipper.choose(
            Frame(offer.rgb, offer.time, offer.duration),
            spans,
            lambda n: encoder.attempt(offer.rgb, budget + loans[n] * self.rate, packing, clean),
        )
        if skipped:
            self._borrowed, self._skip_until = loans[skipped], offer.time + spans[skipped]
            self._due = max(self._due, self._skip_until)
        return encoder.commit(attempt)

    @abstractmethod
    def _send(self, rgb: Bytes, seconds: float, now: float) -> tuple[bytes, Bytes]:
        """The wire bytes for a turn of `seconds`, and the picture that they leave on the board."""
