"""The controller's side of the protocol. The C firmware does exactly the same."""

from collections.abc import Callable
from operator import index

from firmware_protocol.framing import Deframer
from firmware_protocol.memory import Change, Memory
from firmware_protocol.messages import (
    DEAF_WHILE_SHOWING,
    LARGE_PACKET,
    OFFSET_SIZE,
    VERSION,
    Bytes,
    Info,
    Kind,
    Message,
    Status,
    assured_packet,
    digest,
)

MOST_PIXELS = 256**OFFSET_SIZE
LARGEST_FIELD = 0xFFFF


class Receiver:
    """An index memory and a palette, written by wire bytes. It starts black.

    `max_packet`, `buffer` and `deaf_while_showing` are what it announces in the handshake.
    """

    def __init__(
        self,
        width: int,
        height: int,
        *,
        max_packet: int = LARGE_PACKET,
        buffer: int = 16384,
        deaf_while_showing: bool = False,
    ) -> None:
        width, height = index(width), index(height)
        if not (
            0 < width <= LARGEST_FIELD and 0 < height <= min(MOST_PIXELS // width, LARGEST_FIELD)
        ):
            raise ValueError(f"expected a panel of 1 to {MOST_PIXELS} pixels, not {width}x{height}")
        least = assured_packet(width * height)
        if not (least <= max_packet <= LARGEST_FIELD and 0 <= buffer <= LARGEST_FIELD):
            raise ValueError(
                f"expected max_packet from {least} and buffer from 0, both to {LARGEST_FIELD}"
            )
        capabilities = DEAF_WHILE_SHOWING * deaf_while_showing
        self._info = Info(VERSION, width, height, max_packet, buffer, capabilities)
        self._memory = Memory(width, height)
        self._deframer = Deframer(max_packet)
        self._expected: int | None = None  # the next sequence number, while a session is open
        self._on_change: Callable[[Memory, Change], None] = lambda *_: None

    @property
    def indices(self) -> Bytes:
        """A copy of the (H, W) index memory, as of the last whole packet."""
        return self._memory.indices.copy()

    @property
    def palette(self) -> Bytes:
        """A copy of the (256, 3) palette, as of the last whole packet."""
        return self._memory.palette.copy()

    def feed(self, data: bytes | bytearray | memoryview) -> bytes:
        """Take wire bytes, split in any way, and return the bytes to send back."""
        bodies = self._deframer.feed(data)
        replies = [self._handle(Message.parse(body) if body else None) for body in bodies]
        return b"".join(reply.to_wire() for reply in replies if reply)

    def _handle(self, message: Message | None) -> Message | None:
        if message is None:
            return None if self._expected is None else self._ack(Status.MISSED)
        if message.sequence is not None:
            return self._ack(self._handle_in_order(message, message.sequence))
        if message.kind == Kind.HELLO:
            return self._info.to_message()
        if message.kind == Kind.START:
            self._expected = 0
            self._on_change(self._memory, self._memory.clear())
            return self._ack(Status.OK)
        self._draw(message)
        return None

    def _handle_in_order(self, message: Message, sequence: int) -> Status:
        if self._expected is None:
            return Status.NO_SESSION
        if ahead := (sequence - self._expected) % 256:
            return Status.MISSED if ahead < 128 else Status.OK  # The rest are repeats.
        self._expected = (sequence + 1) % 256
        if message.kind != Kind.CHECK:
            return Status.OK if self._draw(message) else Status.REFUSED
        if message.payload == digest(self._memory.palette, self._memory.indices).to_bytes(2):
            return Status.OK
        self._expected = None
        return Status.NO_SESSION

    def _draw(self, message: Message) -> bool:
        change = self._memory.draw(message)
        if change:
            self._on_change(self._memory, change)
        return change is not None

    def _ack(self, status: Status) -> Message:
        return Message(Kind.ACK, bytes([status, self._expected or 0]))


def watch(receiver: Receiver, on_change: Callable[[Memory, Change], None]) -> None:
    """Have `receiver` report each write as it happens, which is how a panel is driven."""
    receiver._on_change = on_change
