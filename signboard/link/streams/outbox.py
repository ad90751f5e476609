"""Frames on their way to a board's queue.

Only what the line needs next is given to the sender, so that a FLUSH never has long to wait.
"""

import math
from collections import deque
from typing import NamedTuple

from firmware_protocol.messages import BASE_PACKET, Message, Packing
from firmware_protocol.sender import Sender

# The sender gets this many seconds of bytes beyond the round trip, which keeps the line busy.
FEED_SECONDS = 0.025
# The estimate rests on about this many seconds of a busy line.
MEMORY = 1.0
# While the line has time to spare, an estimate below the baud rate is tried this much higher.
RECOVERY = 1.25
LEAST_RATE = 100.0


class _Flight(NamedTuple):
    """A frame that has yet to be acknowledged."""

    last_packet: int  # as the sender will count it
    size: int
    encoded_at: float
    resends: int  # the sender's count at that time
    due: float | None  # None if it only improves a picture


class Outbox:
    """It is true while it holds messages that the sender has not been given."""

    def __init__(self, sender: Sender, throughput: "Throughput") -> None:
        self.late = 0  # frames that arrived after their time
        self._sender, self._throughput = sender, throughput
        self._messages: deque[Message] = deque()
        self._flights: deque[_Flight] = deque()
        self._handed_over = sender.delivered_packets  # as the sender will count them

    def __bool__(self) -> bool:
        return bool(self._messages)

    @property
    def rate(self) -> float:
        return self._throughput.rate

    def add(self, frame: list[Message], size: int, due: float | None, now: float) -> None:
        self._messages.extend(frame)
        last_packet = self._handed_over + len(self._messages)
        self._flights.append(_Flight(last_packet, size, now, self._sender.resends, due))

    def send_first(self, message: Message) -> None:
        """Ahead of those that are waiting."""
        self._flights = deque(
            each._replace(last_packet=each.last_packet + (each.last_packet > self._handed_over))
            for each in self._flights
        )
        self._hand_over(message)

    def line_has_room(self, packing: Packing) -> bool:
        """What follows a lost packet is sent twice, so noise, which shortens packets, cuts it."""
        share = min(packing.max_packet / BASE_PACKET, 1)
        seconds = self._sender.round_trip + FEED_SECONDS * share**3
        return self._sender.backlog <= self.rate * seconds + BASE_PACKET * share

    def feed(self, packing: Packing) -> None:
        while self._messages and self._sender.heard and self.line_has_room(packing):
            self._hand_over(self._messages.popleft())

    def take_acks(self, now: float) -> None:
        sender = self._sender
        while self._flights and self._flights[0].last_packet <= sender.delivered_packets:
            flight = self._flights.popleft()
            could_start, resent = (
                flight.encoded_at + sender.round_trip,
                sender.resends > flight.resends,
            )
            self._throughput.arrived(flight.size, could_start, now, resent)
            self.late += flight.due is not None and now - sender.round_trip / 2 > flight.due

    def clear(self) -> None:
        self._messages.clear()
        self._flights.clear()

    def restart(self) -> None:
        """For a new session, in which what the sender had been given is lost too."""
        self.clear()
        self._handed_over = self._sender.delivered_packets

    def _hand_over(self, message: Message) -> None:
        self._sender.send([message])
        self._handed_over += 1


class Throughput:
    def __init__(self, nominal: float, most: float) -> None:
        self._nominal, self._most = min(nominal, most), most
        self._bytes, self._seconds = self._nominal * MEMORY, MEMORY
        self._last_arrival = -math.inf

    @property
    def rate(self) -> float:
        return min(max(self._bytes / self._seconds, LEAST_RATE), self._most)

    def arrived(self, size: int, could_start: float, now: float, resent: bool) -> None:
        """`size` bytes have their ack. Were the line instant, that had come at `could_start`."""
        rate, seconds = self.rate, max(now - max(could_start, self._last_arrival), 0)
        if could_start > self._last_arrival and not resent:
            # On an idle line most of that time may be the delay of the ack, which says nothing.
            seconds = min(seconds, size / max(min(rate * RECOVERY, self._nominal), rate))
        seconds = max(min(seconds, MEMORY), size / self._most)  # An outage is no slow line.
        fading = math.exp(-max(size / rate, seconds) / MEMORY)
        self._bytes, self._seconds = fading * self._bytes + size, fading * self._seconds + seconds
        self._last_arrival = now
