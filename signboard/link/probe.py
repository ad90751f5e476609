"""Measuring the speed and the error rate of the link to a board."""

import time
from typing import Any

import numpy as np

from firmware_protocol.messages import (
    CORRECTS_LIGHTNESS,
    DEAF_WHILE_SHOWING,
    DIMS,
    Packing,
    pixel_messages,
)
from signboard.base.errors import LinkError
from signboard.link.handshake import exchange, handshake
from signboard.link.ports.port import Port

# A probe keeps this many seconds of packets under way, which hides the delay of the acks.
PROBE_AHEAD = 0.1
# After the measurement, the last acks are awaited for this long.
GIVE_UP_SECONDS = 10.0


def probe(port: Port, baud: int, seconds: float) -> dict[str, Any]:
    """Describe the board, and time a run of pixel packets. The palette stays black."""
    sender, info = handshake(port, baud)
    noise = np.random.default_rng(0).integers(256, size=(info.height, info.width), dtype=np.uint8)
    packing = Packing(sequenced=True)
    packet = pixel_messages(noise, 0, packing.max_payload, packing)[:1]
    start = time.perf_counter()
    while (elapsed := time.perf_counter() - start) < seconds or sender.backlog:
        # Enough to keep the line busy at the rate seen so far, and little to leave behind.
        ahead = 2 * packing.max_packet + PROBE_AHEAD * sender.delivered_bytes / max(
            elapsed, PROBE_AHEAD
        )
        if elapsed > seconds + GIVE_UP_SECONDS:
            raise LinkError(f"{port.name} has stopped answering: check the cable and the board")
        while sender.connected and sender.backlog < ahead and elapsed < seconds:
            sender.send(packet)
        exchange(port, sender)
    return {
        "port": port.name,
        "baud": baud,
        "version": info.version,
        "width": info.width,
        "height": info.height,
        "max_packet": info.max_packet,
        "buffer": info.buffer,
        "deaf_while_showing": bool(info.capabilities & DEAF_WHILE_SHOWING),
        "corrects_lightness": bool(info.capabilities & CORRECTS_LIGHTNESS),
        "dims": bool(info.capabilities & DIMS),
        "queue": info.queue,
        "bytes_per_second": sender.delivered_bytes / elapsed,
        "packets": sender.delivered_packets,
        "resends": sender.resends,
        "error_rate": sender.resends / max(sender.resends + sender.delivered_packets, 1),
    }
