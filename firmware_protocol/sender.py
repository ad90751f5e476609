"""The host's side of a session: handshake, flow control and retransmission in order.

Time is an argument. Give `receive` what the port read, write what `transmit` returns, and call
`transmit` again no later than `deadline`.
"""

import math
from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

from firmware_protocol.framing import DELIMITER, Deframer
from firmware_protocol.messages import (
    BASE_PACKET,
    DEAF_WHILE_SHOWING,
    VERSION,
    Info,
    Kind,
    Message,
    Status,
)

GREETING_INTERVAL = 0.2
# Sequence numbers tell a gap from a repeat only within half of their range.
WINDOW_PACKETS = 127
# All that follows a lost packet is wasted, so the window halves with each loss, down to the least
# that keeps a line busy, and grows by this much with each delivery.
LEAST_WINDOW = 2
WINDOW_GROWTH = 0.5
# How long to wait for a reply beyond the round trip. USB adapters alone vary by up to 16 ms.
LEAST_PATIENCE = 0.03
MOST_PATIENCE = 0.5
PATIENCE_IN_DELAYS = 3
DELAY_SMOOTHING = 0.2
# A packet that fails this often in a row is too long for the noise. A new session can do better.
MOST_REWINDS = 40
# A board that says nothing for this long was unplugged or is resetting: greet it anew.
SILENCE_LIMIT = 2.0


class _Packet(NamedTuple):
    wire: bytes
    ends_frame: bool


class Sender:
    """Delivers messages to one receiver, each exactly once and in order, while a session lasts."""

    def __init__(self, bytes_per_second: float) -> None:
        self.info: Info | None = None
        self.connected = False
        self.sessions = 0  # Each new session starts from a black receiver.
        self.deadline = -math.inf
        self.backlog = 0  # wire bytes that are not yet acknowledged
        self.delivered_bytes = 0
        self.delivered_packets = 0
        self.resends = 0
        self.round_trip = 0.0  # from sending START to its ack, which includes showing a frame
        self._rate = bytes_per_second
        self._deframer = Deframer(BASE_PACKET)
        self._greeting = Message(Kind.HELLO, bytes([VERSION]))
        self._packets: deque[_Packet] = deque()
        self._oldest = 0  # the sequence number of the first of `_packets`
        self._sent = 0  # how many bytes of `_packets` have gone out
        self._window: float = WINDOW_PACKETS
        self._rewound = False
        self._stale_replies = 0
        self._line_free = -math.inf  # when all that was sent will have left, at the baud rate
        self._last_heard = 0.0
        self._greeted_at = self._rewound_at = self._delay = 0.0
        self._rewinds = 0  # since a packet was last delivered
        self._patience = LEAST_PATIENCE

    @property
    def deaf(self) -> bool:
        """Whether the board loses what arrives while it shows a frame."""
        return bool(self.info and self.info.capabilities & DEAF_WHILE_SHOWING)

    def send(self, messages: Iterable[Message]) -> None:
        """Queue messages. Only for use while `connected`."""
        for message in messages:
            sequence = (self._oldest + len(self._packets)) % 256
            wire = message._replace(sequence=sequence).to_wire()
            self._packets.append(_Packet(wire, message.ends_frame))
            self.backlog += len(wire)

    def restart(self) -> None:
        """Give up the session and whatever is queued, and greet the board again."""
        self.connected = False
        self._greeting = Message(Kind.HELLO, bytes([VERSION]))
        self._packets.clear()
        self._oldest = self._sent = self._stale_replies = self._rewinds = self.backlog = 0
        self.deadline = -math.inf

    def receive(self, data: bytes, now: float) -> None:
        for body in self._deframer.feed(data):
            reply = Message.parse(body) if body else None
            if reply and reply.kind == Kind.INFO:
                self._take_info(Info.parse(reply.payload))
            elif reply and reply.kind == Kind.ACK and len(reply.payload) >= 2:
                self._take_ack(reply.payload[0], reply.payload[1], now)

    def transmit(self, now: float) -> bytes:
        """The bytes that may go out now."""
        if self.connected and self._packets and now >= self.deadline:
            self._time_out(now)
        if not self.connected:
            if now < self.deadline:
                return b""
            data = DELIMITER + self._greeting.to_wire()
            self._greeted_at = now
            self.deadline = now + len(data) / self._rate + GREETING_INTERVAL
            return data
        if not self._sent and not self._rewound:
            self._last_heard = max(self._last_heard, now)  # An idle board owes no reply.
        data = self._unsent()
        self._sent += len(data)
        if data:
            # The receiver may hold the start of a packet that will never be finished.
            data, self._rewound = DELIMITER * self._rewound + data, False
            self._line_free = max(self._line_free, now) + len(data) / self._rate
            self.deadline = self._line_free + self._patience
        return data

    def _unsent(self) -> bytes:
        """While the board works on the oldest packet, what follows it must fit in its buffer."""
        if not self._packets or self.info is None:
            return b""
        limit = len(self._packets[0].wire) + self.info.buffer
        parts, start = [], 0
        for _, packet in zip(range(int(self._window)), self._packets, strict=False):
            if start + len(packet.wire) > self._sent:
                parts.append(packet.wire[max(self._sent - start, 0) : limit - start])
            start += len(packet.wire)
            if start >= limit or (self.deaf and packet.ends_frame):
                break
        return b"".join(parts)

    def _take_info(self, info: Info | None) -> None:
        if info and not self.connected and self._greeting.kind == Kind.HELLO:
            self.info, self._greeting, self.deadline = info, Message(Kind.START), -math.inf

    def _take_ack(self, status: int, expected: int, now: float) -> None:
        if not self.connected:
            if self._greeting.kind == Kind.START and (status, expected) == (Status.OK, 0):
                self.connected, self.deadline, self._last_heard = True, math.inf, now
                self.sessions += 1
                self.round_trip = now - self._greeted_at
                self._set_patience(0.0)
            return
        taken = (expected - self._oldest) % 256
        if status not in (Status.OK, Status.MISSED) or taken > len(self._packets):
            self.restart()
            return
        self._last_heard = now
        if taken:
            self._release(taken, now)
        if status == Status.MISSED and self._stale_replies:
            self._stale_replies -= 1
        elif status == Status.MISSED and self._sent:
            self._rewind(now)

    def _release(self, count: int, now: float) -> None:
        size = sum(len(self._packets.popleft().wire) for _ in range(count))
        self._oldest = (self._oldest + count) % 256
        self._sent, self._stale_replies, self._rewinds = max(self._sent - size, 0), 0, 0
        self.backlog -= size
        self.delivered_bytes += size
        self.delivered_packets += count
        self._window = min(self._window + WINDOW_GROWTH * count, WINDOW_PACKETS)
        in_flight = self._sent / self._rate
        delay = max(now - (self._line_free - in_flight), 0)
        self._delay += DELAY_SMOOTHING * (delay - self._delay)
        self._set_patience(PATIENCE_IN_DELAYS * self._delay)
        self._line_free = min(self._line_free, now + in_flight)  # Native USB outruns its baud.
        self.deadline = now + in_flight + self._patience if self._packets else math.inf

    def _set_patience(self, seconds: float) -> None:
        least, most = self.round_trip + LEAST_PATIENCE, self.round_trip + MOST_PATIENCE
        self._patience = min(max(seconds, least), most)

    def _rewind(self, now: float) -> None:
        """Go back to the oldest packet. Each later one that is under way will be refused too."""
        under_way, start = 0, 0
        for packet in self._packets:
            under_way += start < self._sent
            start += len(packet.wire)
        self._stale_replies = max(under_way - 1, 0)
        self._sent, self._rewound, self._rewound_at = 0, True, now
        self._window = max(min(self._window, under_way) / 2, LEAST_WINDOW)
        self.resends += 1
        self._rewinds += 1
        if self._rewinds > MOST_REWINDS:
            self.restart()

    def _time_out(self, now: float) -> None:
        if now - self._last_heard > SILENCE_LIMIT + self._sent / self._rate:
            self.restart()
        else:
            if self._last_heard <= self._rewound_at:  # Back off from silence, but not from noise.
                self._set_patience(2 * self._patience)
            self._rewind(now)
            self._stale_replies = 0
