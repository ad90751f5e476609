"""What a packet can say, and how each message is laid out. Numbers are big-endian."""

import struct
from enum import IntEnum
from itertools import groupby
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from firmware_protocol.framing import CRC_SIZE, crc16, frame, most_wire_bytes

Bytes = NDArray[np.uint8]

VERSION = 1
ENTRIES = 256
# Every receiver takes packets of the first size, and one with a large panel those of the second.
BASE_PACKET = 254
LARGE_PACKET = 4096
LARGE_PANEL = 1 << 16  # pixels

# The first byte of a packet.
END_OF_FRAME = 0x80
SEQUENCED = 0x40
KIND_MASK = 0x3F

# INFO's capability bits.
DEAF_WHILE_SHOWING = 0x0001
CORRECTS_LIGHTNESS = 0x0002
DIMS = 0x0004
QUEUES = 0x0008
TRIES_PANELS = 0x0010

# Added to a drawing kind or CHECK, it sends the message by way of the queue.
QUEUED = 0x08
QUEUE_OVERHEAD = 3  # what a message takes of the queue beyond its payload
# A board's clock counts milliseconds, and goes round.
CLOCK_SIZE = 3
CLOCK_TURN = 1 << 8 * CLOCK_SIZE
FRAME_COUNT_TURN = 1 << 16
FULL_ON = 255  # DIM's level at power-up

OFFSET_SIZE = 3
COPY_LAYOUT = struct.Struct(">6H")  # x, y, width, height, source x, source y
_INFO_LAYOUT = struct.Struct(">B5H")
_QUEUE_SIZE = struct.Struct(">I")
_TRIAL_LAYOUT = struct.Struct(">2H4B")
WIRING_SIZE = 17


class Kind(IntEnum):
    EMPTY = 0x00
    PALETTE_RUN = 0x01
    PALETTE_LIST = 0x02
    PIXELS = 0x03
    COPY = 0x04
    BLOCKS = 0x05
    DIM = 0x06
    HELLO = 0x10
    START = 0x11
    CHECK = 0x12
    FLUSH = 0x13
    TRY_PANEL = 0x14
    INFO = 0x20
    ACK = 0x21


QUEUED_KINDS = frozenset(kind | QUEUED for kind in Kind if kind <= Kind.DIM or kind == Kind.CHECK)


class Status(IntEnum):
    OK = 0
    MISSED = 1
    NO_SESSION = 2
    REFUSED = 3


class Message(NamedTuple):
    kind: int
    payload: bytes = b""
    ends_frame: bool = False
    sequence: int | None = None

    def to_wire(self) -> bytes:
        first = self.kind | END_OF_FRAME * self.ends_frame
        header = (first,) if self.sequence is None else (first | SEQUENCED, self.sequence)
        return frame(bytes(header) + self.payload)

    @classmethod
    def parse(cls, body: bytes) -> Self | None:
        """None if the body stops before its sequence number."""
        kind, ends_frame = body[0] & KIND_MASK, bool(body[0] & END_OF_FRAME)
        if not body[0] & SEQUENCED:
            return cls(kind, body[1:], ends_frame)
        return cls(kind, body[2:], ends_frame, body[1]) if len(body) > 1 else None


class Info(NamedTuple):
    """What a board says of itself."""

    version: int
    width: int
    height: int
    max_packet: int
    buffer: int
    capabilities: int
    queue: int = 0  # bytes, if it QUEUES
    wiring: bytes = b""  # its chip and its pins, if it TRIES_PANELS

    def to_message(self) -> Message:
        *fields, queue, wiring = self
        more = _QUEUE_SIZE.pack(queue) if self.capabilities & QUEUES else b""
        return Message(Kind.INFO, _INFO_LAYOUT.pack(*fields) + more + wiring)

    @classmethod
    def parse(cls, payload: bytes) -> Self | None:
        """Later versions may append fields, so extra bytes are no error."""
        if len(payload) < _INFO_LAYOUT.size:
            return None
        info, more = cls(*_INFO_LAYOUT.unpack_from(payload)), payload[_INFO_LAYOUT.size :]
        if info.capabilities & QUEUES and len(more) >= _QUEUE_SIZE.size:
            info = info._replace(queue=_QUEUE_SIZE.unpack_from(more)[0])
            more = more[_QUEUE_SIZE.size :]
        if info.capabilities & TRIES_PANELS and len(more) >= WIRING_SIZE:
            info = info._replace(wiring=more[:WIRING_SIZE])
        return info


class PanelTrial(NamedTuple):
    """HUB75 settings for a board that TRIES_PANELS to run until it is reset."""

    columns: int
    rows: int
    row_address_type: int
    driver_chip: int
    inverse: bool
    level: int = FULL_ON  # the brightness limit

    def to_message(self) -> Message:
        return Message(Kind.TRY_PANEL, _TRIAL_LAYOUT.pack(*self))


class Ack(NamedTuple):
    """The answer to a sequenced packet. Only a board that QUEUES gives the last two."""

    status: int
    expected: int
    clock: int | None = None
    frames: int = 0  # how many it has applied from its queue

    def to_message(self) -> Message:
        payload = bytes([self.status, self.expected])
        if self.clock is not None:
            payload += self.clock.to_bytes(CLOCK_SIZE) + self.frames.to_bytes(2)
        return Message(Kind.ACK, payload)

    @classmethod
    def parse(cls, payload: bytes) -> Self | None:
        if len(payload) < 2:
            return None
        clock, frames = payload[2 : 2 + CLOCK_SIZE], payload[2 + CLOCK_SIZE :][:2]
        if len(frames) < 2:
            return cls(payload[0], payload[1])
        return cls(payload[0], payload[1], int.from_bytes(clock), int.from_bytes(frames))


class Packing(NamedTuple):
    """How large packets may be, and whether they will carry sequence numbers."""

    max_packet: int = BASE_PACKET
    sequenced: bool = False

    @property
    def max_payload(self) -> int:
        return self.max_packet - 1 - self.sequenced - CRC_SIZE

    @property
    def overhead(self) -> int:
        """The most wire bytes that a packet adds to its payload."""
        return most_wire_bytes(self.max_packet) - self.max_payload

    def cost(self, messages: list[Message]) -> int:
        """The most wire bytes that `messages` take."""
        return sum(len(message.payload) + self.overhead for message in messages)


def assured_packet(pixels: int) -> int:
    """The size of packet that a sender may use without a handshake."""
    return LARGE_PACKET if pixels > LARGE_PANEL else BASE_PACKET


def digest(palette: Bytes, indices: Bytes) -> int:
    """The summary of a receiver's state that CHECK carries."""
    return crc16(palette.tobytes() + indices.tobytes())


def palette_messages(palette: Bytes, entries: NDArray[np.intp], packing: Packing) -> list[Message]:
    """Write `entries`, which are in rising order, in no more bytes than a list of them takes."""
    colors, messages, listed = palette.tobytes(), [], bytearray()
    per_run, per_list = (packing.max_payload - 1) // 3, packing.max_payload // 4 * 4
    for _, neighbours in groupby(enumerate(entries.tolist()), lambda pair: pair[1] - pair[0]):
        run = [entry for _, entry in neighbours]
        for part in (run[start : start + per_run] for start in range(0, len(run), per_run)):
            if len(part) > packing.overhead:  # A run saves a byte an entry, but needs a packet.
                payload = bytes(part[:1]) + colors[3 * part[0] : 3 * part[-1] + 3]
                messages.append(Message(Kind.PALETTE_RUN, payload))
            else:
                for entry in part:
                    listed += bytes([entry]) + colors[3 * entry : 3 * entry + 3]
    for start in range(0, len(listed), per_list):
        messages.append(Message(Kind.PALETTE_LIST, bytes(listed[start : start + per_list])))
    return messages


def pixel_messages(indices: Bytes, start: int, stop: int, packing: Packing) -> list[Message]:
    """Write the pixels from `start` to `stop`, counted along the rows."""
    span, step = indices.reshape(-1)[start:stop].tobytes(), packing.max_payload - OFFSET_SIZE
    return [
        Message(Kind.PIXELS, (start + at).to_bytes(OFFSET_SIZE) + span[at : at + step])
        for at in range(0, len(span), step)
    ]


def end_frame(messages: list[Message]) -> list[Message]:
    """Mark the last of `messages` as the end of a frame. A frame with no news is one EMPTY."""
    *body, last = messages or [Message(Kind.EMPTY)]
    return [*body, last._replace(ends_frame=True)]


def queued(frame: list[Message], due: int) -> list[Message]:
    """One whole frame's messages, to be applied when the board's clock reaches `due`."""
    *body, last = (message._replace(kind=message.kind | QUEUED) for message in frame)
    return [*body, last._replace(payload=(due % CLOCK_TURN).to_bytes(CLOCK_SIZE) + last.payload)]


def clock_difference(later: int, earlier: int) -> int:
    """In milliseconds, the shorter way round."""
    return (later - earlier + CLOCK_TURN // 2) % CLOCK_TURN - CLOCK_TURN // 2
