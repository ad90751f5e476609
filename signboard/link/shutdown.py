"""How long to wait for a real board when a show ends or is stopped."""

from signboard.link.streams.stream import Stream

# A board that is unplugged gets this long to reconnect. One that is taking bytes gets as long as it
# needs, up to a limit for lines on which nothing ever gets through.
RECONNECT_SECONDS = 1.0
MAX_SHUTDOWN_SECONDS = 300.0
# When a show is stopped, a board that has frames queued gets this long to receive the FLUSH.
FLUSH_SECONDS = 3.0


class Finishing:
    """The last picture is improved for up to `polish_seconds`, and then has to arrive."""

    def __init__(self, polish_seconds: float, now: float) -> None:
        self.failed = False
        self._arrived = False  # whether only polishing is left
        self._polish_until = self._give_up = now + polish_seconds

    def is_over(self, stream: Stream | None, now: float) -> bool:
        """`stream` is None while the port is away."""
        if not stream and self._arrived:
            return True
        if stream:
            stream.polishing = False
            self._arrived |= stream.delivered(now)
            stream.polishing = now < self._polish_until
            if stream.delivered(now):
                return True
            if stream.under_way(now):
                self._give_up = max(self._give_up, now + RECONNECT_SECONDS)
        self.failed = now > min(self._give_up, self._polish_until + MAX_SHUTDOWN_SECONDS)
        return self.failed


class Stopping:
    """Nothing more is sent but what empties the board's queue."""

    failed = False

    def __init__(self, now: float) -> None:
        self._give_up = now + FLUSH_SECONDS

    def is_over(self, stream: Stream | None, now: float) -> bool:
        if stream:
            stream.polishing = False
        return not (stream and stream.withdrawing and now < self._give_up)
