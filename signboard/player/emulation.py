"""The emulated controller with its instruments: a flash meter, a recorder, a feed for the views."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from firmware_protocol.messages import digest
from firmware_protocol.recording import Chunk
from firmware_protocol.stock import StockReader
from signboard.frames import Bytes
from signboard.link.stream import Stream
from signboard.names import Size
from signboard.panel.controller import Controller
from signboard.panel.flash import FlashMeter, FlashTotals
from signboard.panel.line import Arrival, Faults
from signboard.panel.scanout import Scan, Write

# The least step of the virtual clock, so that rounding cannot hold it still.
TICK = 1e-6


class Event(NamedTuple):
    """Something for the views to learn when their time reaches it."""

    time: float
    write: Write | None = None
    flash: float | None = None  # of the frame that has just ended
    wire_bytes: int = 0  # just sent
    true_color: Bytes | None = None  # a frame in a stock protocol


class Emulation:
    """Runs ahead of the views, which may follow on another thread through `events`."""

    def __init__(self, size: Size, baud: int | None, scan: Scan, faults: Faults) -> None:
        self.controller = Controller(size, baud, self._take_write, faults)
        self.size, self.time = size, 0.0
        self.frames = self.bytes_received = 0
        self.latch = scan.latch  # A change takes effect at the end of a frame.
        self.events: deque[Event] = deque(maxlen=0)  # until a view replaces it
        self.recorders: list[Callable[[bytes], object]] = []
        self._meter, self._flash = FlashMeter(size, scan), FlashTotals()

    def send(self, data: bytes) -> None:
        """Put bytes on the line now. An empty call only marks the time in a recording."""
        for record in self.recorders:
            record(Chunk(self.time, data).to_bytes())
        self.controller.send(data, self.time)
        self.bytes_received += len(data)
        self.events.append(Event(self.time, wire_bytes=len(data)))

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
        self.events.append(Event(time, flash=0.0, true_color=picture))

    def report(self) -> dict[str, Any]:
        receiver = self.controller.receiver
        return self._flash.summary() | {"digest": digest(receiver.palette, receiver.indices)}

    def _take_write(self, write: Write) -> None:
        frame = self._meter.take(write)
        self.events.append(Event(write.time, write, frame.worst if frame else None))
        if frame:
            # Clearing the panel writes both rows and palette, and is no frame of the show.
            self.frames += write.rows is None or write.palette is None
            self._flash.add(frame)
            if self._meter.scanner.latch != self.latch:
                self._meter.scanner.set_latch(self.latch)
