"""What a recording's bytes put on a panel, and when."""

import math
from typing import NamedTuple

import numpy as np

from firmware_protocol import Receiver
from firmware_protocol.framing import DELIMITER, Deframer
from firmware_protocol.memory import Change, Memory
from firmware_protocol.messages import FULL_ON, Message
from firmware_protocol.receiver import (
    LARGEST_FIELD,
    LARGEST_QUEUE,
    deliver,
    memory_of,
    queue_of,
    watch,
)
from firmware_protocol.recording import Chunk, Header
from firmware_protocol.stock import StockReader
from signboard.base.frames import Bytes, IndexedFrame


class Shown(NamedTuple):
    """A completed frame. One in a stock format is RGB."""

    time: float
    picture: IndexedFrame | Bytes
    format: str = "signboard"
    level: int = FULL_ON

    def to_rgb(self) -> Bytes:
        rgb = self.picture.to_rgb() if isinstance(self.picture, IndexedFrame) else self.picture
        return rgb if self.level == FULL_ON else (rgb * (self.level / FULL_ON)).astype(np.uint8)


class Playback:
    """A board that takes any format. Its line takes no time, and its queue is never full."""

    def __init__(self, header: Header, compiled: bool = False) -> None:
        """`compiled` takes a second to start, and is then several times as fast."""
        self.time = 0.0
        self.packets: list[Message | None] = []  # Of the latest chunk. None is a damaged one.
        self._deframer = Deframer(LARGEST_FIELD)
        self._shape = header.height, header.width, 3
        self._stock = StockReader(header.width * header.height)
        self._receiver = Receiver(
            header.width,
            header.height,
            max_packet=LARGEST_FIELD,
            dims=True,
            queue=LARGEST_QUEUE if header.queue else 0,
        )
        self._shown: list[Shown] = []
        watch(self._receiver, self._keep)
        if compiled:
            from signboard.media.recordings.blocks import CompiledBlocks

            memory = memory_of(self._receiver)
            memory.run_blocks = CompiledBlocks(memory.indices).run

    def feed(self, chunk: Chunk) -> list[Shown]:
        """The frames that fall due before `chunk`, and those that it completes."""
        self._apply_queued(chunk.time)
        self.time = chunk.time
        self._receiver.advance(self.time)
        bodies = self._deframer.feed(chunk.data)
        self.packets = [Message.parse(body) if body else None for body in bodies]
        for message in self.packets:
            deliver(self._receiver, message)
        if self.packets and all(self.packets) and chunk.data.endswith(DELIMITER):
            return self._taken()  # Nothing but sound packets, so no stock format.
        for rgb in self._stock.feed(chunk.data):
            picture = np.frombuffer(rgb, np.uint8).reshape(self._shape)
            self._shown.append(Shown(self.time, picture, self._stock.format))
        return self._taken()

    def finish(self) -> list[Shown]:
        """The frames that were still queued when the recording ended."""
        self._apply_queued(math.inf)
        return self._taken()

    def _apply_queued(self, until: float) -> None:
        while (due := queue_of(self._receiver).next_due) < until:
            self.time = max(self.time, due)
            self._receiver.advance(self.time)

    def _keep(self, memory: Memory, change: Change) -> None:
        if change.completes_frame:
            picture = IndexedFrame(memory.indices.copy(), memory.palette.copy())
            self._shown.append(Shown(self.time, picture, level=memory.level))

    def _taken(self) -> list[Shown]:
        shown, self._shown = self._shown, []
        return shown
