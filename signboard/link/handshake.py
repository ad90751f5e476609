"""Meeting a board for the first time, and measuring the way to it."""

import time
from typing import Any

import numpy as np

from firmware_protocol.messages import DEAF_WHILE_SHOWING, Info, Packing, pixel_messages
from firmware_protocol.sender import Sender
from signboard.errors import InputError, LinkError
from signboard.link.ports import Port
from signboard.names import bytes_a_second, check_size

# Long enough for the slowest bootloaders, which take about 3 s after the port is opened.
GREETING_SECONDS = 6.0
# A probe keeps this many seconds of packets under way, which hides the delay of the acks.
PROBE_AHEAD = 0.1
ADALIGHT_GREETING = b"Ada\n"


def greet(port: Port, baud: int) -> tuple[Sender, Info]:
    """Open a session, or say why there seems to be no board."""
    sender, heard = Sender(bytes_a_second(baud)), b""
    give_up = time.monotonic() + GREETING_SECONDS
    while not (sender.connected and sender.info):
        if ADALIGHT_GREETING in heard:
            raise LinkError(f"{port.name} runs Adalight firmware: use adalight:{port.name}")
        if time.monotonic() > give_up:
            raise LinkError(
                f"no {'valid ' if heard else ''}answer from {port.name} at {baud} baud: check that "
                "the baud rate matches and the signboard firmware is flashed; a stock controller "
                f"needs adalight:{port.name} (or awa:, tpm2:)"
            )
        heard = heard[-len(ADALIGHT_GREETING) :] + _exchange(port, sender)
    try:
        check_size((sender.info.width, sender.info.height))
    except InputError as error:
        raise LinkError(f"the board on {port.name} reports a {error}") from None
    return sender, sender.info


def probe(port: Port, baud: int, seconds: float) -> dict[str, Any]:
    """Describe the board, and time a run of pixel packets. The palette stays black."""
    sender, info = greet(port, baud)
    noise = np.random.default_rng(0).integers(256, size=(info.height, info.width), dtype=np.uint8)
    packing = Packing(sequenced=True)
    packet = pixel_messages(noise, 0, packing.max_payload, packing)[:1]
    start = time.monotonic()
    while (elapsed := time.monotonic() - start) < seconds or sender.backlog:
        # Enough to keep the line busy at the rate seen so far, and little to leave behind.
        ahead = 2 * packing.max_packet + PROBE_AHEAD * sender.delivered_bytes / max(
            elapsed, PROBE_AHEAD
        )
        while sender.connected and sender.backlog < ahead and elapsed < seconds:
            sender.send(packet)
        _exchange(port, sender)
    return {
        "port": port.name,
        "baud": baud,
        "version": info.version,
        "width": info.width,
        "height": info.height,
        "max_packet": info.max_packet,
        "buffer": info.buffer,
        "deaf_while_showing": bool(info.capabilities & DEAF_WHILE_SHOWING),
        "bytes_per_second": sender.delivered_bytes / elapsed,
        "packets": sender.delivered_packets,
        "resends": sender.resends,
        "error_rate": sender.resends / max(sender.resends + sender.delivered_packets, 1),
    }


def _exchange(port: Port, sender: Sender) -> bytes:
    port.write(sender.transmit(time.monotonic()))
    heard = port.read()
    sender.receive(heard, time.monotonic())
    return heard
