"""The stream for a board that replies: nothing is lost, and the pace follows its acks."""

import logging
import math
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
# The estimate of the line's rate rises after each full frame that did not have to wait, and falls
# with the share of its time that a frame spent waiting.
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
        self._packet_size = float(BASE_PACKET)
        self._filled_turn = self._held_up = self._reported_lost = False

    def offer(self, rgb: Bytes, duration: float, now: float) -> None:
        if not self._fresh:
            self._offered_at, self._held_up = now, not self._has_room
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
            self._session, self._filled_turn = self.sender.sessions, False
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
        # With no limit on the rate, only the acks tell how much the line takes.
        allowance = self.rate * REPLY_ALLOWANCE if self.rate < math.inf else 0
        return self.sender.connected and self.sender.backlog <= allowance + BASE_PACKET

    def _send(self, rgb: Bytes, seconds: float, now: float) -> tuple[bytes, Bytes]:
        if self._fresh and self._filled_turn and self._picture:
            waited = min((now - self._offered_at) / self._picture.duration, 1)
            change = -RATE_FALL * waited if self._held_up else RATE_RISE
            self.rate = max(self.rate * (1 + change), LEAST_RATE)
        packing, budget = Packing(int(self._packet_size), sequenced=True), self._budget(seconds)
        messages = self.encoder.encode(rgb, budget, packing)
        self._filled_turn = self.encoder.fits_budgets and packing.cost(messages) > budget / 2
        self.sender.send(map(self._lit, messages))
        return b"", self.encoder.shown()
