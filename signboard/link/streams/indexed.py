"""The base classes of the streams that speak signboard's own protocol, with and without replies."""

import logging
import math
from abc import abstractmethod
from typing import Any

import numpy as np

from firmware_protocol.messages import (
    BASE_PACKET,
    CLOCK_SIZE,
    ENTRIES,
    FULL_ON,
    Kind,
    Message,
    Packing,
    digest,
    palette_messages,
)
from firmware_protocol.sender import Sender
from signboard.base.errors import LinkError
from signboard.encoder.frames import PALETTE_KINDS, SMALLEST_BUDGET, Encoding, FrameEncoder
from signboard.encoder.skipping import FrameSkipper
from signboard.link.streams.stream import Stream
from signboard.panel.leds import Leds
from signboard.panel.light import Light

CHECK_INTERVAL = 0.5
CHECK_BYTES = 8
# Short packets get through noise more often. They shrink at each resend and grow a byte with each
# delivery, which settles near the best size for error rates from 1e-5 to 1e-3.
PACKET_SHRINK = 0.8
LEAST_PACKET = 40

log = logging.getLogger("signboard")


def whole_frame_bytes(leds: Leds) -> float:
    """A little over what the pixels and the palette take in the shortest packets."""
    return 1.25 * (math.prod(leds.layout.board_size) + 3 * ENTRIES)


class IndexedStream(Stream):
    """A stream with an encoder, and so with a model of the board."""

    def __init__(self, leds: Leds, bytes_a_second: float, encoding: Encoding) -> None:
        super().__init__(leds, bytes_a_second)
        self.encoding, self._nominal_rate = encoding, bytes_a_second
        self.encoder = FrameEncoder(leds.layout.board_size, encoding)
        self.skipper = FrameSkipper() if encoding.skips_frames else None
        # How the model's colours are lit on the board, which may lag behind `leds`.
        self._palette_light, self._dim_level = leds.palette_light, FULL_ON
        self._awaited_light: Light | None = (
            None  # a brighter light that must wait for a dimmer picture
        )

    def change(self, encoding: Encoding) -> None:
        """Start over from a black picture, with another method."""
        self.encoding = encoding
        self._clear_the_board()

    def report(self) -> dict[str, Any]:
        return super().report() | {"digest": self.digest()}

    def digest(self) -> int:
        model = self.encoder.model
        return digest(self._palette_light.drive(model.palette), model.indices)

    @property
    def least_period(self) -> float:
        if not self.encoder.fits_budgets:
            return whole_frame_bytes(self.leds) / self.rate
        # While frames are tiny, the measured rate is that of the encoder, and not of the line.
        return (2 * SMALLEST_BUDGET + CLOCK_SIZE) / self._nominal_rate

    @property
    def _settled(self) -> bool:
        return self.encoder.settled and not self._awaited_light

    @abstractmethod
    def _clear_the_board(self) -> None: ...

    def _forget_the_board(self) -> None:
        self.encoder = FrameEncoder(self.leds.layout.board_size, self.encoding)
        self._dim_level = FULL_ON

    def _relight(self, packing: Packing) -> list[Message]:
        """What brings the board to the brightness of `leds`; mostly nothing.

        Under a current limit, the picture on the board has to be dimmed before the light is raised.
        """
        messages, light, level = [], self.leds.palette_light, self.leds.dim_level
        brighter = level > self._dim_level or light.brightness > self._palette_light.brightness
        as_dim_as_it_gets = self._awaited_light == self.leds.light and self.encoder.settled
        if brighter and not as_dim_as_it_gets and self.leds.overloads(self.encoder.shown()):
            self._awaited_light = self.leds.light
            return []
        self._awaited_light = None
        if light != self._palette_light:
            palette = self.encoder.model.palette
            old, new = self._palette_light.drive(palette), light.drive(palette)
            messages += palette_messages(new, np.flatnonzero((old != new).any(axis=1)), packing)
        if level != self._dim_level:
            messages.append(Message(Kind.DIM, bytes([level])))
        self._palette_light, self._dim_level = light, level
        return messages

    def _budget(self, seconds: float) -> float:
        """On a very slow line a turn runs over, and frames are dropped, rather than do nothing."""
        return max(self.rate * seconds, 2 * SMALLEST_BUDGET)

    def _lit(self, message: Message) -> Message:
        """Light is applied to the palette, so that quantizing sees the picture's own colours."""
        if message.kind not in PALETTE_KINDS:
            return message
        payload = np.frombuffer(message.payload, np.uint8).copy()
        is_run = message.kind == Kind.PALETTE_RUN
        colors = payload[1:].reshape(-1, 3) if is_run else payload.reshape(-1, 4)[:, 1:]
        colors[:] = self._palette_light.drive(colors)
        return message._replace(payload=payload.tobytes())


class BoardChangedError(LinkError):
    """The board that answers is not the one that the stream was made for."""


class AcknowledgedStream(IndexedStream):
    listens = True

    def __init__(
        self, leds: Leds, bytes_a_second: float, encoding: Encoding, sender: Sender
    ) -> None:
        super().__init__(leds, bytes_a_second, encoding)
        self.sender, self.name = sender, "the board"
        self._info = sender.info  # None if the board has yet to answer
        self._session = 1  # the one that the encoder's model belongs to
        self._largest_packet = self.encoder.packing_for(bytes_a_second).max_packet
        self._packet_size = float(BASE_PACKET)
        self._resends = 0  # those that `_packet_size` has taken into account
        self._next_check = 0.0
        self._cleared = False  # whether the next session is one that the host asked for

    def receive(self, data: bytes, now: float) -> None:
        sender, delivered = self.sender, self.sender.delivered_packets
        sender.receive(data, now)
        if not (info := sender.info):
            return
        if info != (self._info or info):
            raise BoardChangedError(f"{self.name} is now another kind of board")
        size = self._packet_size + sender.delivered_packets - delivered
        size *= PACKET_SHRINK ** (sender.resends - self._resends)
        self._resends = sender.resends
        self._packet_size = min(max(size, LEAST_PACKET), self._largest_packet, info.max_packet)
        if sender.sessions > self._session:
            if not self._cleared:
                log.warning("%s was reset; starting again from a black picture", self.name)
            self._session, self._cleared = sender.sessions, False
            self._forget_the_board()

    def resume(self) -> None:
        """If the board has kept its picture, the session goes on."""
        self.sender.resync()

    @property
    def problem(self) -> str | None:
        lost = self.sender.sessions > 0 and not self.sender.heard
        return f"{self.name} does not answer" if lost else None

    def under_way(self, now: float) -> bool:
        return self.sender.heard

    def report(self) -> dict[str, Any]:
        restarts = max(self.sender.sessions - 1, 0)
        return super().report() | {"resends": self.sender.resends, "restarts": restarts}

    def _clear_the_board(self) -> None:
        """The encoder starts over once the board has answered."""
        self._cleared = True
        self.sender.restart()

    @property
    def _packing(self) -> Packing:
        return Packing(int(self._packet_size), sequenced=True)

    def _check(self, now: float) -> Message:
        """A CHECK of the model's digest. It also detects a board that has been reset."""
        self._next_check = now + CHECK_INTERVAL
        return Message(Kind.CHECK, self.digest().to_bytes(2))

    def _transmit(self, now: float) -> bytes:
        data = self.sender.transmit(now)
        self.totals.wire_bytes += len(data)
        return data
