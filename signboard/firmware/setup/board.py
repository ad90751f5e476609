"""A board that tries panel settings in RAM, and shows pictures with them."""

import time
from collections.abc import Callable
from typing import Protocol

import numpy as np

from firmware_protocol.messages import (
    Info,
    Kind,
    Message,
    Packing,
    PanelTrial,
    end_frame,
    palette_messages,
    pixel_messages,
)
from firmware_protocol.sender import Sender
from signboard.base.errors import InputError, LinkError
from signboard.base.frames import Bytes
from signboard.base.sizes import bytes_a_second
from signboard.firmware.boards import ADDRESS_PINS, CHIPS
from signboard.firmware.settings import read_pins

# How long a board may go without acknowledging anything.
TIMEOUT_SECONDS = 6.0
# A refusal looks like a board that was reset meanwhile, so a message is tried twice.
ATTEMPTS = 2
FLASH_FIRST = "run `signboard firmware --board NAME --flash` first, with any panel settings"
# Entry n has red, green and blue as the bits of n.
_PALETTE = (255 * (np.arange(8)[:, None] >> np.arange(3) & 1)).astype(np.uint8)


class Line(Protocol):
    name: str

    def read(self) -> bytes: ...

    def write(self, data: bytes) -> None: ...


class TrialBoard:
    def __init__(self, port: Line, baud: int, clock: Callable[[], float] = time.monotonic) -> None:
        self._port, self._clock = port, clock
        self._sender = Sender(bytes_a_second(baud))
        wiring = self._connect().wiring
        if not wiring or wiring[0] >= len(CHIPS):
            raise InputError(f"the firmware on {port.name} cannot try panels: {FLASH_FIRST}")
        self.chip, self.pins = CHIPS[wiring[0]], read_pins("hub75", wiring[1:])

    @property
    def address_lines(self) -> int:
        """How many it has, counted from A."""
        return [*(line in self.pins for line in ADDRESS_PINS), False].index(False)

    def show(self, trial: PanelTrial, picture: Bytes) -> None:
        """`picture` is as wired, with a bit for each of the panel's three inputs."""
        self._restart_with(trial.to_message())
        packing = Packing(self._connect().max_packet, sequenced=True)
        messages = palette_messages(_PALETTE, np.arange(len(_PALETTE)), packing)
        for row in np.flatnonzero(picture.any(axis=1)).tolist():  # A session starts black.
            start = row * trial.columns
            messages += pixel_messages(picture, start, start + trial.columns, packing)
        if not self._deliver(end_frame(messages)):
            raise LinkError(f"the board on {self._port.name} was reset: check its power supply")

    def restore(self) -> None:
        """Go back to the settings in the flash."""
        self._restart_with(Message(Kind.TRY_PANEL))

    def _restart_with(self, message: Message) -> None:
        for _ in range(ATTEMPTS):
            self._connect()
            if self._deliver([message]):
                self._sender.restart()  # The board has closed the session.
                return
        raise LinkError(f"the board on {self._port.name} refused to try these panel settings")

    def _connect(self) -> Info:
        self._exchange_until(lambda: self._sender.connected)
        assert self._sender.info
        return self._sender.info

    def _deliver(self, messages: list[Message]) -> bool:
        """False if the board refused one, or lost the session."""
        sender = self._sender
        goal = sender.delivered_packets + len(messages)
        sender.send(messages)
        self._exchange_until(lambda: not sender.backlog)
        return sender.delivered_packets == goal

    def _exchange_until(self, is_done: Callable[[], bool]) -> None:
        sender, progress_at = self._sender, self._clock()
        while not is_done():
            if self._clock() - progress_at > TIMEOUT_SECONDS:
                advice = "check its cable" if sender.sessions else FLASH_FIRST
                raise LinkError(f"no answer from {self._port.name}: {advice}")
            delivered = sender.delivered_packets
            self._port.write(sender.transmit(self._clock()))
            sender.receive(self._port.read(), self._clock())
            if sender.delivered_packets > delivered:
                progress_at = self._clock()
