"""An emulated board, and the target that feeds it from a stream on the player's thread."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from firmware_protocol.messages import digest
from firmware_protocol.sender import Sender
from firmware_protocol.stock import StockReader
from signboard.base.frames import TIME_TOLERANCE, Bytes
from signboard.base.sizes import MOST_AHEAD, Size, bytes_a_second
from signboard.link.shutdown import MAX_SHUTDOWN_SECONDS
from signboard.link.streams.ahead import AheadStream
from signboard.link.streams.indexed import IndexedStream
from signboard.link.streams.one_way import OneWayStream
from signboard.link.streams.session import SessionStream
from signboard.link.streams.stream import Offer, Stream
from signboard.panel.controller import Controller
from signboard.panel.flash import FlashMeter, FlashTotals
from signboard.panel.leds import Leds
from signboard.panel.line import Arrival, Faults
from signboard.panel.scanout import Write
from signboard.quantizers.methods import VIDEO_METHODS
from signboard.targets.setup import Setup
from signboard.targets.target import POLISH_SECONDS, lead_for

# The least step of the virtual clock, so that rounding cannot hold it still.
TICK = 1e-6
LARGEST_QUEUE = 1 << 26
# The emulation runs at most this far ahead of the clock.
SLICE = 0.04


def queue_size(baud: int | None, faults: Faults) -> int:
    """Enough for the most that any host sends ahead. A board that is deaf at times has no queue."""
    return 0 if faults.deaf_time else int(min(2 * MOST_AHEAD * bytes_a_second(baud), LARGEST_QUEUE))


class Event(NamedTuple):
    """Something that happened on the board. The views replay it when they reach its time."""

    time: float
    write: Write | None = None
    flash: float | None = None  # of the frame that has just ended
    sent: bytes = b""  # just put on the line
    true_color: Bytes | None = None  # a frame in a stock protocol


class EmulatedBoard:
    """A controller with a flash meter. A `Viewer` follows it as one of its `listeners`."""

    def __init__(self, setup: Setup, picture_size: Size) -> None:
        self.leds = Leds(setup.wiring.layout(picture_size), setup.light)
        self.size = size = self.leds.layout.board_size
        self.queue_size = queue_size(setup.baud, setup.faults) if setup.ahead else 0
        self.controller = Controller(
            size, setup.baud, self._take_write, setup.faults, self.queue_size, setup.scan.refresh
        )
        self.listeners: list[Callable[[Event], None]] = []
        self.latch = setup.scan.latch  # A change takes effect at the end of a frame.
        self.time, self._baud = 0.0, setup.baud
        self.frames = self.bytes_received = 0
        self._meter, self._flash = FlashMeter(size, setup.scan), FlashTotals()

    def send(self, data: bytes) -> None:
        """Put bytes on the line now."""
        self.controller.send(data, self.time)
        self.bytes_received += len(data)
        self._tell(Event(self.time, sent=data))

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
        self._tell(Event(time, flash=0.0, true_color=picture))

    def report(self) -> dict[str, Any]:
        receiver = self.controller.receiver
        return self._flash.summary() | {"digest": digest(receiver.palette, receiver.indices)}

    def receiver_report(self) -> dict[str, Any]:
        """The whole report of a command that only receives, so that no stream has counted."""
        width, height = self.leds.layout.picture_size
        return {
            "width": width,
            "height": height,
            "frames": self.frames,
            "bytes": self.bytes_received,
            "baud": self._baud,
            "seconds": self.time,
            **self.report(),
        }

    def _tell(self, event: Event) -> None:
        for listener in self.listeners:
            listener(event)

    def _take_write(self, write: Write) -> None:
        frame = self._meter.take(write)
        self._tell(Event(write.time, write, frame.worst if frame else None))
        if frame:
            self.frames += write.completes_frame
            self._flash.add(frame)
            if self._meter.scanner.latch != self.latch:
                self._meter.scanner.set_latch(self.latch)


class EmulatedTarget:
    def __init__(self, setup: Setup, size: Size) -> None:
        self.board = EmulatedBoard(setup, size)
        self.stream = _stream_for(self.board, setup)
        self.head_start, self.lead = self.stream.ahead, lead_for(self.stream.ahead)
        # A sign's preview should cost next to nothing while a picture is held.
        self.stream.sends_repeats = not setup.views
        self._encoding = setup.encoding
        self._ends: deque[float] = deque()  # when each picture on offer is over
        self._polish_until = math.inf

    def offer(self, offers: Sequence[Offer]) -> None:
        for offer in offers:
            self.stream.offer(offer)
            self._ends.append(offer.end)

    def withdraw(self, now: float) -> None:
        self.stream.withdraw(max(now, self.board.time))
        self._ends.clear()

    def set_brightness(self, percent: float) -> None:
        self.stream.set_brightness(percent, self.board.time)

    def advance(self, now: float) -> float:
        """Run one slice ahead of the clock, but not past the end of a picture."""
        board, stream = self.board, self.stream
        if now > board.time + SLICE:  # The host has fallen behind: send nothing for the time lost.
            stream.receive(board.advance(now - SLICE), now - SLICE)
        if now >= board.time - TIME_TOLERANCE:
            while self._ends and self._ends[0] <= board.time + TIME_TOLERANCE:
                self._ends.popleft()
            # Lengthen the slice rather than leave a very short one before the picture's end.
            near = self._ends and self._ends[0] - board.time < 1.5 * SLICE
            board.run(stream, self._ends[0] if near else board.time + SLICE)
            stream.polishing = board.time < self._polish_until
        return board.time

    def change_method(self, step: int) -> None:
        """Go `step` places along the list of methods."""
        own, place = self._encoding, VIDEO_METHODS.index(self.stream.encoding.method)
        method = VIDEO_METHODS[(place + step) % len(VIDEO_METHODS)]
        # Tuning options mean nothing to another method.
        self.stream.change(own if method == own.method else replace(own, method=method, options={}))

    def finish(self) -> None:
        self._polish_until = self.board.time + POLISH_SECONDS

    @property
    def finished(self) -> bool:
        time = self.board.time
        return self.stream.delivered(time) or time > self._polish_until + MAX_SHUTDOWN_SECONDS

    @property
    def queued_seconds(self) -> float | None:
        return self.stream.queued_seconds

    @property
    def least_period(self) -> float:
        return self.stream.least_period

    def report(self) -> dict[str, Any]:
        return self.board.report() | self.stream.report()


def _stream_for(board: EmulatedBoard, setup: Setup) -> IndexedStream:
    leds, rate, encoding = board.leds, bytes_a_second(setup.baud), setup.encoding
    if setup.ahead and board.queue_size and not setup.one_way:
        return AheadStream(leds, rate, encoding, Sender(rate), setup.ahead, board.queue_size)
    # A line without faults needs no replies, and its recording is simpler without them.
    if setup.one_way or setup.faults == Faults(seed=setup.faults.seed):
        stream = OneWayStream(leds, rate, encoding, heals=setup.one_way)
        stream.palette_delay = (setup.scan.latch == "vblank") / setup.scan.refresh
        return stream
    return SessionStream(leds, rate, encoding, Sender(rate))
