"""The emulated controller with its instruments: a flash meter, and a log for the viewer."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from firmware_protocol.messages import digest
from firmware_protocol.stock import StockReader
from signboard.base.frames import Bytes
from signboard.base.sizes import MOST_AHEAD, Size, bytes_a_second
from signboard.link.streams.stream import Stream
from signboard.panel.controller import Controller
from signboard.panel.flash import FlashMeter, FlashTotals
from signboard.panel.line import Arrival, Faults
from signboard.panel.scanout import Scan, Write

# The least step of the virtual clock, so that rounding cannot hold it still.
TICK = 1e-6
LARGEST_QUEUE = 1 << 26


def queue_size(baud: int | None, faults: Faults) -> int:
    """Room for as much as any host sends ahead. A board that is deaf at times has no queue."""
    return 0 if faults.deaf_time else int(min(2 * MOST_AHEAD * bytes_a_second(baud), LARGEST_QUEUE))


class Event(NamedTuple):
    """Something for the views to learn when their time reaches it."""

    time: float
    write: Write | None = None
    flash: float | None = None  # of the frame that has just ended
    sent: bytes = b""  # just put on the line
    true_color: Bytes | None = None  # a frame in a stock protocol


class EmulatedBoard:
    """Runs ahead of the viewer, which may follow on another thread through the events."""

    def __init__(
        self,
        size: Size,
        baud: int | None,
        scan: Scan,
        faults: Faults,
        on_event: Callable[[Event], None],
        queue: int = 0,
    ) -> None:
        self.controller = Controller(size, baud, self._take_write, faults, queue, scan.refresh)
        self.size, self.time = size, 0.0
        self.frames = self.bytes_received = 0
        self._latch, self._on_event = scan.latch, on_event
        self._meter, self._flash = FlashMeter(size, scan), FlashTotals()

    def send(self, data: bytes) -> None:
        """Put bytes on the line now."""
        self.controller.send(data, self.time)
        self.bytes_received += len(data)
        self._on_event(Event(self.time, sent=data))

    def advance(self, time: float) -> bytes:
        """Let the line run until `time`. Returns the replies."""
        replies = self.controller.advance(time)
        self.time = time
        return replies

    def run(self, stream: Stream, until: float) -> None:
        """Drive the line from `stream`, from event to event."""
        while self.time < until:
            if data := stream.poll(self.time):
                self.send(data)
            soonest = min(stream.deadline, self.controller.next_event if stream.listens else until)
            replies = self.advance(min(max(soonest, self.time + TICK), until))
            stream.receive(replies, self.time)

    @property
    def line_free_at(self) -> float:
        return self.controller.inbound.free_at

    @property
    def queued_seconds(self) -> float:
        return self.controller.queued_seconds

    def set_latch(self, latch: str) -> None:
        """It takes effect at the end of a frame."""
        self._latch = latch

    def accept_stock_formats(self) -> None:
        """Listen for Adalight, AWA and TPM2 as well."""
        reader = StockReader(math.prod(self.size))

        def read(arrival: Arrival) -> None:
            for rgb in reader.feed(arrival.data):
                self.show_true_color(rgb, arrival.time)

        self.controller.on_bytes = read

    def show_true_color(self, rgb: bytes, time: float) -> None:
        self.frames += 1
        picture = np.frombuffer(rgb, np.uint8).reshape(*self.size[::-1], 3).copy()
        self._on_event(Event(time, flash=0.0, true_color=picture))

    def report(self) -> dict[str, Any]:
        receiver = self.controller.receiver
        return self._flash.summary() | {"digest": digest(receiver.palette, receiver.indices)}

    def _take_write(self, write: Write) -> None:
        frame = self._meter.take(write)
        self._on_event(Event(write.time, write, frame.worst if frame else None))
        if frame:
            self.frames += write.completes_frame
            self._flash.add(frame)
            if self._meter.scanner.latch != self._latch:
                self._meter.scanner.set_latch(self._latch)
