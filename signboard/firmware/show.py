"""A stored show, as firmware/src/signboard_show.c plays it. docs/firmware.md has the format."""

from collections.abc import Iterable, Sequence

from firmware_protocol.messages import END_OF_FRAME, Kind, Message
from signboard.base.sizes import Size

MAGIC = b"SBSH"
VERSION = 1
HEADER_SIZE = 15
RECORD_HEADER, TIME_SIZE = 3, 3
LONGEST_WAIT = 256**TIME_SIZE - 1  # in milliseconds
BYTES_A_LINE = 16

# A frame's drawing messages, and the seconds for which it stays.
Timed = tuple[Sequence[Message], float]


def frame_cost(messages: Sequence[Message]) -> int:
    return TIME_SIZE + sum(RECORD_HEADER + len(message.payload) for message in messages)


def pack_show(size: Size, intro: Iterable[Timed], repeated: Sequence[Timed]) -> bytes:
    """`intro` is played once, from black, and then `repeated` for ever."""
    first, loop = _records(intro), _records(repeated)
    if sum(duration for _, duration in repeated) < 0.001:  # The board needs a frame that ends.
        loop += _record(Message(Kind.EMPTY), LONGEST_WAIT)
    places = HEADER_SIZE + len(first), HEADER_SIZE + len(first) + len(loop)
    header = MAGIC + bytes([VERSION]) + size[0].to_bytes(2) + size[1].to_bytes(2)
    return header + b"".join(place.to_bytes(3) for place in places) + first + loop


def as_header(show: bytes, size: Size) -> str:
    """C source, for a sketch to include."""
    rows = (show[start : start + BYTES_A_LINE] for start in range(0, len(show), BYTES_A_LINE))
    return "\n".join(
        [
            "// A show for the Signboard library, written by `signboard firmware --show`.",
            '#include "signboard_show.h"',
            "",
            f"enum {{ SHOW_WIDTH = {size[0]}, SHOW_HEIGHT = {size[1]} }};",
            "static const uint8_t SHOW[] SIGNBOARD_STORED = {",
            *("    " + " ".join(f"0x{byte:02x}," for byte in row) for row in rows),
            "};\n",
        ]
    )


def _records(frames: Iterable[Timed]) -> bytes:
    """A frame that would not be seen is drawn with the next. Roundings do not add up."""
    records, seconds, stored_time = bytearray(), 0.0, 0
    for messages, duration in frames:
        seconds += duration
        wait = round(seconds * 1000) - stored_time
        stored_time += wait
        *body, last = messages
        records += b"".join(map(_record, body))
        records += _record(last, min(wait, LONGEST_WAIT) or None)
        for rest in range(wait - LONGEST_WAIT, 0, -LONGEST_WAIT):
            records += _record(Message(Kind.EMPTY), min(rest, LONGEST_WAIT))
    return bytes(records)


def _record(message: Message, wait: int | None = None) -> bytes:
    """With a `wait`, it ends a frame."""
    payload = message.payload if wait is None else wait.to_bytes(TIME_SIZE) + message.payload
    head = message.kind if wait is None else message.kind | END_OF_FRAME
    return bytes([head]) + len(payload).to_bytes(2) + payload
