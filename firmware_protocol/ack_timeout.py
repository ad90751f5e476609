"""The retransmission timeout: how long the host waits for an ACK before it sends again."""

import math

# How long to wait for a reply beyond the round trip. USB adapters alone vary by up to 16 ms.
MIN_TIMEOUT = 0.03
MAX_TIMEOUT = 1.0
# A slow link, by radio or through a server, varies by this share of its round trip as well.
ROUND_TRIP_JITTER = 0.25
# On a line that has never lost a packet, a late reply more likely means a busy board or computer.
LOSSLESS_TIMEOUT = 0.3
TIMEOUT_IN_DELAYS = 3
DELAY_SMOOTHING = 0.2


class AckTimeout:
    """Follows the bytes onto the line, and learns how long after them their ACK comes."""

    def __init__(self, bytes_per_second: float) -> None:
        self.rate = bytes_per_second
        self.round_trip = 0.0  # from sending a short packet to its ACK, with the showing of a frame
        self._line_free = -math.inf  # when all that was sent will have left, at the baud rate
        self._delay = 0.0  # from the end of a packet to its ACK, beyond the round trip; smoothed
        self._seconds = self._least = LOSSLESS_TIMEOUT

    def begin(self, round_trip: float) -> None:
        self.round_trip = round_trip
        self._set(0.0)

    def sent(self, size: int, now: float) -> float:
        """Returns the time by which the ACK of these bytes should have come."""
        self._line_free = max(self._line_free, now) + size / self.rate
        return self._line_free + self._seconds

    def acknowledged(self, still_under_way: int, now: float) -> float:
        """Returns the time by which the bytes that are `still_under_way` should have theirs."""
        in_flight = still_under_way / self.rate
        delay = max(now - (self._line_free - in_flight) - self.round_trip, 0)
        self._delay += DELAY_SMOOTHING * (delay - self._delay)
        self._set(self.round_trip + TIMEOUT_IN_DELAYS * self._delay)
        self._line_free = min(self._line_free, now + in_flight)  # Native USB outruns its baud.
        return now + in_flight + self._seconds

    def packet_lost(self) -> None:
        """The line is not lossless after all, so a late ACK is from now on taken as a loss."""
        if self._least != MIN_TIMEOUT:
            self._least = MIN_TIMEOUT
            self._set(0.0)

    def back_off(self) -> None:
        self._set(2 * self._seconds)

    def _set(self, seconds: float) -> None:
        least = (1 + ROUND_TRIP_JITTER) * self.round_trip + self._least
        most = least + MAX_TIMEOUT
        self._seconds = min(max(seconds, least), most)
