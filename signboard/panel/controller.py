"""An emulated controller at the end of an emulated line. It sees wire bytes and nothing else."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any

from firmware_protocol import Receiver
from firmware_protocol.memory import Change, Memory
from firmware_protocol.messages import assured_packet
from firmware_protocol.receiver import queue_of, watch
from signboard.base.sizes import DEFAULT_REFRESH, Size
from signboard.panel.line import Arrival, Faults, Line
from signboard.panel.scanout import Write

# A board with a small buffer is taken to need this long for each packet, as an 8-bit one does.
PACKET_SECONDS = 0.008
# How long a board hears nothing after a reset, while its bootloader runs.
REBOOT_SECONDS = 1.0
# What falls due during a vertical blank is still applied in it.
BLANK_SECONDS = 1e-5


class Controller:
    """Send it bytes and advance its clock. It reports each `Write` and returns its replies."""

    def __init__(
        self,
        size: Size,
        baud: int | None,
        on_write: Callable[[Write], None],
        faults: Faults | None = None,
        queue: int = 0,
        refresh: float = DEFAULT_REFRESH,
        dims: bool = False,
    ) -> None:
        """With a `queue` of some bytes, frames from it are applied between two refreshes."""
        self.faults = faults or Faults()
        self.inbound, self.outbound = Line(baud, self.faults, 0), Line(baud, self.faults, 1)
        self.on_bytes: Callable[[Arrival], None] = lambda _: None  # for other listeners on the line
        self._size, self._on_write = size, on_write
        self._queue, self._refresh, self._dims = queue, refresh, dims
        self._now = self._busy_until = self._deaf_until = self._powered_at = 0.0
        self._next_reset = self.faults.reset_every or math.inf
        self._buffered: deque[Arrival] = deque()  # bytes in the buffer, and when they leave it
        self._showed = False
        self.receiver = self._new_receiver()

    @property
    def next_event(self) -> float:
        """When `advance` will next have something to do."""
        return min(self._next_input, self._next_reset, self._next_frame, self.outbound.next_arrival)

    @property
    def queued_seconds(self) -> float:
        return queue_of(self.receiver).seconds_ahead

    def send(self, data: bytes, now: float) -> None:
        self.inbound.send(data, now)

    def advance(self, now: float) -> bytes:
        """Run up to `now`, and return the reply bytes that have reached the host by then."""
        while (time := min(self._next_input, self._next_reset, self._next_frame)) <= now:
            self._now = time
            if time == self._next_reset:
                self.reset(time)
            elif time == self._next_input:
                self._take(self.inbound.under_way.popleft())
            else:
                self.receiver.advance(self._own_time(time + BLANK_SECONDS))
        replies = []
        while self.outbound.next_arrival <= now:
            replies.append(self.outbound.under_way.popleft().data)
        return b"".join(replies)

    def reset(self, now: float) -> None:
        """Lose the picture and the session, as when the power dips."""
        self._now = self._powered_at = now
        self._deaf_until = now + REBOOT_SECONDS
        self._next_reset = now + (self.faults.reset_every or math.inf)
        self.receiver = self._new_receiver()
        self._on_write(Write(now, ends_frame=True))  # What was half drawn goes no further.
        blank = Memory(*self._size)
        self._report(blank, blank.clear())

    @property
    def _next_input(self) -> float:
        return max(self.inbound.next_arrival, self._busy_until)

    @property
    def _next_frame(self) -> float:
        """The vertical blank in which the oldest queued frame will be applied."""
        if not self._queue or (due := queue_of(self.receiver).next_due) == math.inf:
            return math.inf
        time = max(self._powered_at + due / (1 + self.faults.clock_error), self._now)
        blank = math.ceil((time - BLANK_SECONDS / 2) * self._refresh) / self._refresh
        return max(blank, self._now)

    def _own_time(self, time: float) -> float:
        return (time - self._powered_at) * (1 + self.faults.clock_error)

    def _new_receiver(self) -> Receiver:
        deaf, buffer = self.faults.deaf_time > 0, self.faults.buffer
        packet = assured_packet(math.prod(self._size))
        small: dict[str, Any] = {} if buffer is None else {"max_packet": packet, "buffer": buffer}
        receiver = Receiver(
            *self._size, deaf_while_showing=deaf, dims=self._dims, queue=self._queue, **small
        )
        watch(receiver, self._report)
        return receiver

    def _report(self, memory: Memory, change: Change) -> None:
        self._showed = change.ends_frame
        rows = memory.indices[change.rows.start : change.rows.stop].copy() if change.rows else None
        palette = memory.palette.copy() if change.entries else None
        ending = change.ends_frame, change.completes_frame
        self._on_write(Write(self._now, change.rows.start, rows, palette, change.entries, *ending))

    def _take(self, arrival: Arrival) -> None:
        data, self._showed = self._heard(arrival), False
        self.on_bytes(Arrival(self._now, data))
        queue_of(self.receiver).set_time(self._own_time(self._now))
        reply = self.receiver.feed(data)
        if self.faults.buffer is not None and data.endswith(b"\0") and data.strip(b"\0"):
            self._busy_until = self._now + PACKET_SECONDS
        if self._showed and self.faults.deaf_time:
            self._deaf_until = max(self._now, self._busy_until) + self.faults.deaf_time
        if reply:
            self.outbound.send(reply, max(self._now, self._busy_until, self._deaf_until))

    def _heard(self, arrival: Arrival) -> bytes:
        """What is left of `arrival` after deaf time and a full buffer have taken their toll."""
        data = arrival.data[self._arrived_by(arrival, self._deaf_until) :]
        if self.faults.buffer is None:
            return data
        waiting = self._arrived_by(Arrival(arrival.time, data), self._busy_until)
        start = arrival.time - len(data) / self.inbound.rate
        while self._buffered and self._buffered[0].time <= start:
            self._buffered.popleft()
        room = max(self.faults.buffer - sum(len(held.data) for held in self._buffered), 0)
        kept = data[: min(waiting, room)]
        self._buffered.append(Arrival(self._busy_until, kept))
        return kept + data[waiting:]

    def _arrived_by(self, arrival: Arrival, time: float) -> int:
        if arrival.time < time:
            return len(arrival.data)
        late = min((arrival.time - time) * self.inbound.rate, len(arrival.data))
        return 0 if arrival.time == time else len(arrival.data) - math.ceil(late - 1e-6)
