"""Be the controller: take a host's bytes from a port, and answer as the firmware would."""

import logging
import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from typing import Any

from firmware_protocol.stock import DdpReader
from signboard.base.errors import InputError
from signboard.base.sizes import DEFAULT_BAUD, DEFAULT_SIZE, MOST_AHEAD
from signboard.link.ports.listeners import READ_SECONDS, UdpListener, listen
from signboard.link.ports.port import Port
from signboard.targets.clock import Clock
from signboard.targets.display import Display
from signboard.targets.group import Targets
from signboard.targets.setup import Setup

# With more than this many seconds of bytes on the emulated line, the port is left unread, so that
# a host which ignores the baud rate is held back as a real line would hold it.
MOST_BACKLOG = 0.1
# After the last frame that was asked for, its ack still has to get out.
LAST_ACK_SECONDS = 0.2
# A DDP frame that nothing has ended is shown after this much silence. Its parts come far closer.
DDP_SILENCE = 0.25


def emulate(
    where: str, setup: Setup, frames: int | None, on_listening: Callable[[str], None]
) -> dict[str, Any]:
    """Serve until stopped, or until `frames` frames have arrived."""
    if hardware := setup.hardware:
        raise InputError(f"emulate shows the panel in a view or a file, not on {hardware[0].name}")
    if tiles := setup.tiles:
        raise InputError(f"emulate is one board, so {tiles[0].name} has no part: give --size")
    with closing(listen(where, setup.baud or DEFAULT_BAUD)) as port:
        if isinstance(port, UdpListener):
            if setup.of_kind("recording"):
                raise InputError(
                    "a recording holds a serial line's bytes: film DDP to .mp4 instead"
                )
            setup = replace(setup, baud=None)
        setup = replace(setup, ahead=MOST_AHEAD)  # It is the host that chooses.
        clock, size = Clock(real=True), setup.requested_size() or DEFAULT_SIZE
        with clock.stopped_by_signals(), Targets(setup, clock) as targets:
            display = targets.open_receiver(size, port.name, "as sent")
            on_listening(port.name)
            targets.run(lambda: _serve(display, port, clock, frames))
    return display.board.receiver_report() | {"interrupted": clock.interrupted}


class _DdpInput:
    def __init__(self, leds: int) -> None:
        self._leds, self._reader = leds, DdpReader(leds)
        self._heard_at = 0.0

    def take(self, datagram: bytes, now: float) -> bytes | None:
        """The frame to show, if there is one. `datagram` is empty if none has come."""
        if not datagram:
            return self._reader.flush() if now > self._heard_at + DDP_SILENCE else None
        self._heard_at, warned = now, self._reader.stray_offset
        rgb = self._reader.feed(datagram)
        if (offset := self._reader.stray_offset) and not warned:
            logging.getLogger("signboard").warning(
                "DDP data at byte offset %d lies past the last of the %d LEDs and is not shown; "
                "check --size, and the sender's first LED and count",
                offset,
                self._leds,
            )
        return rgb


def _serve(display: Display, port: Port, clock: Clock, frames: int | None) -> None:
    board, leave_at = display.board, math.inf
    ddp = _DdpInput(math.prod(board.size))
    while not clock.stop.is_set() and board.time < leave_at:
        data = b""
        if leave_at == math.inf and board.line_free_at < clock.now() + MOST_BACKLOG:
            data = port.read()
        else:
            clock.wait_until(clock.now() + READ_SECONDS)
        if replies := board.advance(clock.now()):
            port.write(replies)
        display.catch_up()
        if isinstance(port, UdpListener):
            board.bytes_received += len(data)
            if rgb := ddp.take(data, board.time):
                board.show_true_color(rgb, board.time)
        elif data:
            board.send(data)
        if frames and board.frames >= frames:
            leave_at = min(leave_at, board.time + LAST_ACK_SECONDS)
