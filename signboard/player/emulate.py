"""Be the controller: take a host's bytes from a port, and answer as the firmware would."""

import math
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import Any

from firmware_protocol.stock import DdpReader
from signboard.errors import InputError
from signboard.link.listeners import UdpListener, listen
from signboard.link.ports import READ_SECONDS, Port
from signboard.names import DEFAULT_BAUD, DEFAULT_SIZE
from signboard.player.prepare import prepare_panel
from signboard.player.setup import HARDWARE, Setup
from signboard.player.stage import Stage
from signboard.sources.source import DEFAULT_FPS

# With more than this many seconds of bytes on the emulated line, the port is left unread, so that
# a host which ignores the baud rate is held back as a real line would hold it.
MOST_BACKLOG = 0.1
# After the last frame that was asked for, its ack still has to get out.
PARTING_SECONDS = 0.2


def emulate(
    where: str, setup: Setup, frames: int | None, on_listening: Callable[[str], None]
) -> dict[str, Any]:
    """Serve until stopped, or until `frames` frames have arrived."""
    if hardware := setup.of_kind(*HARDWARE):
        raise InputError(f"emulate shows the panel in a view or a file, not on {hardware[0].name}")
    prepare_panel(setup)
    with ExitStack() as stack:
        port = stack.enter_context(closing(listen(where, setup.baud or DEFAULT_BAUD)))
        if isinstance(port, UdpListener):
            if setup.of_kind("recording"):
                raise InputError(
                    "a recording holds a serial line's bytes: film DDP to .mp4 instead"
                )
            setup = replace(setup, baud=None)
        stage = Stage(setup, stack, real_time=True)
        size = stage.size or DEFAULT_SIZE
        stage.begin(size, port.name, DEFAULT_FPS, encodes=False)
        assert stage.screen
        stage.screen.method = "as sent"
        with stage.clock.stopped_by_signals():
            on_listening(port.name)
            stage.perform(lambda: _serve(stage, port, frames))
    return stage.panel_report()


def _serve(stage: Stage, port: Port, frames: int | None) -> None:
    emulation, clock = stage.emulation, stage.clock
    assert emulation
    emulation.accept_stock_formats()
    line, ddp = emulation.controller.inbound, DdpReader(math.prod(emulation.size))
    leave_at = None
    while not clock.stop.is_set() and (leave_at is None or stage.time < leave_at):
        data = b""
        if leave_at is None and line.free_at < clock.now() + MOST_BACKLOG:
            data = port.read()
        else:
            clock.wait_until(clock.now() + READ_SECONDS)
        if replies := emulation.advance(clock.now()):
            port.write(replies)
        stage.jump_to(emulation.time)
        if isinstance(port, UdpListener):
            emulation.bytes_received += len(data)
            if data and (rgb := ddp.feed(data)):
                emulation.show_true_color(rgb, stage.time)
        elif data:
            emulation.send(data)
        if leave_at is None and frames and emulation.frames >= frames:
            leave_at = stage.time + PARTING_SECONDS
