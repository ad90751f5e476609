"""The stream for a board that replies, and draws each packet at once. Its acks set the pace."""

import math
from collections import deque

from firmware_protocol.messages import BASE_PACKET, end_frame
from firmware_protocol.sender import Sender
from signboard.base.frames import Bytes
from signboard.encoder.frames import Encoding
from signboard.link.streams.immediate import ImmediateStream
from signboard.link.streams.indexed import CHECK_BYTES, CHECK_INTERVAL, AcknowledgedStream
from signboard.link.streams.stream import LONGEST_TURN, SHORTEST_TURN, Offer
from signboard.panel.leds import Leds

# The next frame may start while a packet and some seconds of bytes await their ack: the round trip
# and this much more. Otherwise the line would idle while the board draws and shows a frame.
DRAWING_ALLOWANCE = 0.045
# The estimate of the line's rate rises with each frame that did not have to wait, and falls with
# the share of its time that a frame waited, beyond the jitter of the host's own timing.
RATE_RISE = 0.02
RATE_FALL = 0.15
JITTER = 0.005
LEAST_RATE = 100.0


class SessionStream(AcknowledgedStream, ImmediateStream):
    def __init__(
        self, leds: Leds, bytes_a_second: float, encoding: Encoding, sender: Sender
    ) -> None:
        super().__init__(leds, bytes_a_second, encoding, sender)
        self._turns: deque[tuple[int, float]] = deque()  # each one's last byte, and its seconds
        self._offered_at = self._expected_free = 0.0
        self._filled_turn = self._held_up = self._line_was_idle = False

    @property
    def deadline(self) -> float:
        own = self._wanted_at() if self._has_room else math.inf
        idle = self.sender.heard and not self.sender.backlog
        check = self._next_check if idle else math.inf
        return min(own, check, self._next_offer_at, self.sender.deadline)

    def delivered(self, now: float) -> bool:
        waiting = self.sender.backlog or not self.sender.heard
        return super().delivered(now) and not (waiting and self.current)

    def poll(self, now: float) -> bytes:
        self._take_offers(now)
        while self._turns and self._turns[0][0] <= self.sender.delivered_bytes:
            self._turns.popleft()
        if self._has_room:
            if now >= self._next_check:
                self.sender.send([self._check(now)])
            if now >= self._wanted_at():
                self._take_turn(now)
        return self._transmit(now)

    def _present(self, offer: Offer, now: float) -> None:
        if not self._fresh:
            self._offered_at, self._held_up = now, not self._has_room
            self._line_was_idle = not self.sender.backlog
        super()._present(offer, now)

    def _forget_the_board(self) -> None:
        self._filled_turn = self._held_up = False
        self._turns.clear()
        super()._forget_the_board()
        self._send_again()

    @property
    def _has_room(self) -> bool:
        """Both tests matter: the first trusts the estimated rate, and the second corrects it."""
        sender = self.sender
        seconds = 0.0 if sender.deaf else sender.round_trip + DRAWING_ALLOWANCE
        # With no limit on the rate, only the acks tell how much the line takes.
        allowance = self.rate * seconds if self.rate < math.inf else 0
        if not sender.heard or sender.backlog > allowance + BASE_PACKET:
            return False
        waiting = [length for end, length in self._turns if end > sender.delivered_bytes]
        return sum(waiting[:-1]) <= seconds

    def _adjust_rate(self, duration: float, now: float) -> None:
        waited = now - max(self._offered_at, self._expected_free) - JITTER
        queued = (self.sender.backlog - BASE_PACKET) / self.rate - self.sender.round_trip
        if self._held_up and waited > 0:
            self.rate = max(self.rate / (1 + RATE_FALL * waited / duration), LEAST_RATE)
        elif self.rate < self._nominal_rate:
            frames = max(1, (now - self._turn_start) / SHORTEST_TURN)
            self.rate = min(self.rate * (1 + RATE_RISE * frames), self._nominal_rate)
        elif self._filled_turn and self._line_was_idle:  # Native USB is faster than its baud.
            self.rate *= 1 + RATE_RISE
        elif queued > 0:  # It is not that much faster.
            self.rate = max(self.rate / (1 + RATE_RISE), self._nominal_rate)

    def _send(self, rgb: Bytes, seconds: float, now: float) -> tuple[bytes, Bytes]:
        if self.current and self._fresh and self.encoder.fits_budgets:
            self._adjust_rate(min(self.current.duration, LONGEST_TURN), now)
        # A deaf board stops the line after each frame. Rather than let that take over half of the
        # time, send fewer frames.
        pause = self.sender.round_trip if self.sender.deaf else 0.0
        seconds = max(seconds - pause, pause)
        packing = self._packing
        if relit := self._relight(packing):  # A frame of its own, or pixels would change twice.
            self.sender.send(end_frame(relit))
        budget = self._budget(seconds) - CHECK_BYTES * seconds / CHECK_INTERVAL
        end = now + pause + self._budget(seconds) / self.rate
        messages = self._encode_turn(self.encoder, budget, packing, end)
        if self._borrowed:
            seconds, budget = seconds + self._borrowed, budget + self._borrowed * self.rate
        self.sender.send(map(self._lit, messages))
        self._filled_turn = packing.cost(messages) > budget / 2
        self._expected_free = now + seconds + pause if pause else now
        self._turns.append((self.sender.delivered_bytes + self.sender.backlog, seconds))
        return b"", self.encoder.shown()
