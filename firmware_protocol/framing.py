"""Packets on the wire: a body and its CRC, stuffed with COBS and ended by a zero byte."""

from binascii import crc_hqx

DELIMITER = b"\x00"
CRC_SIZE = 2
# COBS spends one byte on each run of up to this many bytes that are not zero.
LONGEST_RUN = 254


def crc16(data: bytes | bytearray) -> int:
    """CRC-16/GENIBUS. The final inversion exposes a zero byte gained or lost at the end."""
    return crc_hqx(data, 0xFFFF) ^ 0xFFFF


def frame(body: bytes) -> bytes:
    """The wire bytes of one packet, with its delimiter."""
    stuffed = bytearray()
    for run in (body + crc16(body).to_bytes(CRC_SIZE)).split(DELIMITER):
        was_long = len(run) >= LONGEST_RUN
        while len(run) >= LONGEST_RUN:
            stuffed += b"\xff" + run[:LONGEST_RUN]
            run = run[LONGEST_RUN:]
        stuffed.append(len(run) + 1)
        stuffed += run
    if was_long and not run:  # No zero follows the last group, so it needs no empty one.
        stuffed.pop()
    return bytes(stuffed) + DELIMITER


def most_wire_bytes(packet_size: int) -> int:
    """The most that a packet of this size, CRC included, takes on the wire."""
    return packet_size + -(-packet_size // LONGEST_RUN) + len(DELIMITER)


class Deframer:
    """Finds packets in a byte stream, however it is split and whatever noise it holds."""

    def __init__(self, max_packet: int) -> None:
        self._max_packet = max_packet
        self._pending = b""

    def feed(self, data: bytes | bytearray | memoryview) -> list[bytes | None]:
        """The body of each packet that `data` completes, or None for a damaged one."""
        *stuffed, pending = (self._pending + bytes(data)).split(DELIMITER)
        # What is too long stays too long, so endless noise need not be kept.
        self._pending = pending[: 2 * self._max_packet]
        return [self._unstuff(packet) for packet in stuffed if packet]

    def _unstuff(self, stuffed: bytes) -> bytes | None:
        packet, position = bytearray(), 0
        while position < len(stuffed):
            code = stuffed[position]
            packet += stuffed[position + 1 : position + code]
            position += code
            if code <= LONGEST_RUN and position < len(stuffed):
                packet.append(0)
        if position > len(stuffed) or not CRC_SIZE < len(packet) <= self._max_packet:
            return None
        body = bytes(packet[:-CRC_SIZE])
        return body if crc16(body) == int.from_bytes(packet[-CRC_SIZE:]) else None
