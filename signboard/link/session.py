"""The stream for a board that replies: nothing is lost, and the pace follows its acks."""

import logging
import math
from collections import deque
from typing import Any

from firmware_protocol.messages import BASE_PACKET, Kind, Message, Packing
from firmware_protocol.sender import Sender
from signboard.encoder.frames import Encoding
from signboard.errors import LinkError
from signboard.frames import Bytes
from signboard.link.indexed import IndexedStream
from signboard.link.stream import Fitting

CHECK_INTERVAL = 0.5
# The next frame may start while a packet and this many seconds of bytes await their ack.
# Otherwise the line would idle while the board shows a frame and a USB adapter holds its reply.
REPLY_ALLOWANCE = 0.05
MOST_TURNS = 16  # more than fit in that time at any frame rate that a panel shows
# The estimate of the line's rate rises after each frame that did not have to wait, and falls with
# the share of its time that a frame spent waiting.
RATE_RISE = 0.02
RATE_FALL = 0.15
LEAST_RATE = 100.0
# Short packets get through noise more often. They shrink at each resend and grow a byte with each
# delivery, which settles near the best size for error rates from 1e-5 to 1e-3.
PACKET_SHRINK = 0.8
LEAST_PACKET = 40


class SessionStream(IndexedStream):
    listens = True

    def __init__(
        self, fitting: Fitting, bytes_a_second: float, encoding: Encoding, sender: Sender
    ) -> None:
        super().__init__(fitting, bytes_a_second, encoding)
        self.sender = sender
        self._session = 1  # the one that the encoder's model belongs to
        self._next_check = self._offered_at = 0.0
        self._nominal_rate = bytes_a_second
        self._turns: deque[tuple[int, float]] = deque(maxlen=MOST_TURNS)  # last byte, seconds
        self._packet_size = float(BASE_PACKET)
        self._filled_turn = self._held_up = self._line_was_idle = self._reported_lost = False

    def offer(self, rgb: Bytes, duration: float, now: float) -> None:
        if not self._fresh:
            self._offered_at, self._held_up = now, not self._has_room
            self._line_was_idle = not self.sender.backlog
        super().offer(rgb, duration, now)

    def receive(self, data: bytes, now: float) -> None:
        delivered, resends = self.sender.delivered_packets, self.sender.resends
        self.sender.receive(data, now)
        if not (info := self.sender.info):
            return
        size = self._packet_size + self.sender.delivered_packets - delivered
        size *= PACKET_SHRINK ** (self.sender.resends - resends)
        self._packet_size = min(max(size, LEAST_PACKET), info.max_packet)
        if self.sender.sessions > self._session:
            if (info.width, info.height) != self.fitting.layout.board_size:
                raise LinkError(
                    f"the board is now {info.width}x{info.height}: start the show again"
                )
            self._session, self._filled_turn, self._held_up = self.sender.sessions, False, False
            self._turns.clear()
            self._start_over()

    def restart(self) -> None:
        self.sender.restart()

    @property
    def deadline(self) -> float:
        own = self._wanted_at() if self._has_room else math.inf
        idle = self.sender.connected and not self.sender.backlog
        return min(own, self.sender.deadline, self._next_check if idle else math.inf)

    def delivered(self, now: float) -> bool:
        waiting = self.sender.backlog or not self.sender.connected
        return not self._picture or (not waiting and super().delivered(now))

    def poll(self, now: float) -> bytes:
        if self._has_room:
            if now >= self._next_check:
                self.sender.send([Message(Kind.CHECK, self.digest().to_bytes(2))])
                self._next_check = now + CHECK_INTERVAL
            if now >= self._wanted_at():
                self._take_turn(now)
        data = self.sender.transmit(now)
        self.bytes_sent += len(data)
        lost = self.sender.sessions > 0 and not self.sender.connected
        if lost and not self._reported_lost:
            logging.getLogger("signboard").warning(
                "the board lost its state or fell silent; reconnecting"
            )
        self._reported_lost = lost
        return data

    def report(self) -> dict[str, Any]:
        restarts = max(self.sender.sessions - 1, 0)
        return super().report() | {"resends": self.sender.resends, "restarts": restarts}

    @property
    def _has_room(self) -> bool:
        """Both tests matter: the first trusts the estimated rate, and the second corrects it."""
        # With no limit on the rate, only the acks tell how much the line takes.
        allowance = self.rate * REPLY_ALLOWANCE if self.rate < math.inf else 0
        if not self.sender.connected or self.sender.backlog > allowance + BASE_PACKET:
            return False
        waiting = [seconds for end, seconds in self._turns if end > self.sender.delivered_bytes]
        return sum(waiting[:-1]) <= REPLY_ALLOWANCE

    def _adjust_rate(self, duration: float, now: float) -> None:
        if self._held_up:
            waited = min((now - self._offered_at) / duration, 1)
            self.rate = max(self.rate * (1 - RATE_FALL * waited), LEAST_RATE)
        elif self.rate < self._nominal_rate:
            self.rate = min(self.rate * (1 + RATE_RISE), self._nominal_rate)
        elif self._filled_turn and self._line_was_idle:  # Native USB is faster than its baud.
            self.rate *= 1 + RATE_RISE

    def _send(self, rgb: Bytes, seconds: float, now: float) -> tuple[bytes, Bytes]:
        if self._picture and self._fresh and self.encoder.fits_budgets:
            self._adjust_rate(self._picture.duration, now)
        packing, budget = Packing(int(self._packet_size), sequenced=True), self._budget(seconds)
        messages = self.encoder.encode(rgb, budget, packing)
        self._filled_turn = packing.cost(messages) > budget / 2
        self.sender.send(map(self._lit, messages))
        self._turns.append((self.sender.delivered_bytes + self.sender.backlog, seconds))
        return b"", self.encoder.shown()
