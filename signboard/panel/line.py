"""One direction of a serial line: bytes take their time, and some may be corrupted or lost."""

import math
import re
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from signboard.base.errors import InputError
from signboard.base.sizes import bytes_a_second

# Up to and including each packet's delimiter, since that is when a packet takes effect.
_PIECE = re.compile(rb"\x00*[^\x00]+\x00?|\x00+")


@dataclass(frozen=True)
class Faults:
    """What goes wrong on an emulated line and its board. By default, nothing."""

    bit_errors: float = 0.0  # the chance that a bit is flipped
    dropped_bytes: float = 0.0  # the chance that a byte is lost
    buffer: int | None = None  # bytes that the board can hold while it works on a packet
    deaf_time: float = 0.0  # seconds after each frame in which it hears nothing
    reset_every: float | None = None  # seconds
    seed: int = 0
    round_trip: float = 0.0  # seconds, half of them each way
    clock_error: float = 0.0  # the share by which the board's clock runs fast

    def __post_init__(self) -> None:
        if not (0 <= self.bit_errors <= 1 and 0 <= self.dropped_bytes <= 1):
            raise InputError("bad fault rate: expected a chance from 0 to 1, such as 1e-5")


class Arrival(NamedTuple):
    time: float  # when the last byte is in
    data: bytes


class Line:
    """Carries baud / 10 bytes a second, one after the other."""

    def __init__(self, baud: int | None, faults: Faults, direction: int) -> None:
        self.rate = bytes_a_second(baud)
        self.faults = faults
        self.free_at = 0.0
        self.under_way: deque[Arrival] = deque()
        self._random = np.random.default_rng([faults.seed, direction])

    @property
    def next_arrival(self) -> float:
        return self.under_way[0].time if self.under_way else math.inf

    def send(self, data: bytes, now: float) -> None:
        start, sent = max(now, self.free_at), 0
        for piece in _PIECE.findall(self._corrupt(data)):
            sent += len(piece)
            self.under_way.append(
                Arrival(start + sent / self.rate + self.faults.round_trip / 2, piece)
            )
        self.free_at = start + len(data) / self.rate

    def _corrupt(self, data: bytes) -> bytes:
        if not (self.faults.bit_errors or self.faults.dropped_bytes):
            return data
        bits = np.unpackbits(np.frombuffer(data, np.uint8))
        bits ^= self._random.random(len(bits)) < self.faults.bit_errors
        return np.packbits(bits)[
            self._random.random(len(data)) >= self.faults.dropped_bytes
        ].tobytes()
