"""From a setup to open targets. Ports come first, since a board may have to tell the size."""

import itertools
import logging
import threading
from collections.abc import Mapping
from contextlib import ExitStack, closing
from typing import NamedTuple

from signboard.base.errors import LinkError, MissingError
from signboard.base.sizes import DEFAULT_BAUD, Size, bytes_a_second
from signboard.link.driver import REOPEN_INTERVAL
from signboard.link.handshake import Heartbeat, OtherFirmwareError
from signboard.link.streams.ahead import seconds_ahead
from signboard.targets.clock import Clock
from signboard.targets.connection import Connection, meet, open_port
from signboard.targets.destinations import Destination
from signboard.targets.emulated import EmulatedTarget
from signboard.targets.emulated_panel import EmulatedPanel
from signboard.targets.hardware import HardwareTarget
from signboard.targets.setup import Setup
from signboard.targets.target import Target

Connections = Mapping[Destination, Connection | None]


class Assembly(NamedTuple):
    targets: list[Target]
    panel: EmulatedPanel | None

    def raise_failures(self) -> None:
        if failures := [failure for target in self.targets for failure in target.failures()]:
            raise LinkError("; ".join(failures))


def open_connections(setup: Setup, stack: ExitStack, stop: threading.Event) -> Connections:
    """With `setup.wait`, boards that are not there get None, as soon as the show can do without.

    That is when one board has come, or at once if the size is given and somebody is watching.
    """
    connections: dict[Destination, Connection | None] = dict.fromkeys(setup.hardware)
    can_start = not connections or (setup.size and setup.watched)
    for attempt in itertools.count():
        for destination in connections:
            try:
                connections[destination] = _connect(destination, setup, stack, stop)
            except (LinkError, MissingError) as error:
                if isinstance(error, OtherFirmwareError) or not (setup.wait or stop.is_set()):
                    raise
                if not (attempt or stop.is_set()):
                    logging.getLogger("signboard").warning("waiting: %s", error)
        if can_start or any(connections.values()) or stop.wait(REOPEN_INTERVAL):
            break
    return connections


def _connect(
    destination: Destination, setup: Setup, stack: ExitStack, stop: threading.Event
) -> Connection:
    with ExitStack() as undo:
        port = undo.enter_context(closing(open_port(destination, setup)))
        connection = meet(port, destination, setup, stop)
        if connection.sender:
            connection = connection._replace(heartbeat=Heartbeat(port))
            undo.callback(connection.stop_heartbeat)
        stack.push(undo.pop_all())
    return connection


def told_size(setup: Setup, connections: Connections) -> Size | None:
    """The picture's size, if the user, an LED map or a board has given it."""
    board_sizes = (connection.board_size for connection in connections.values() if connection)
    return setup.size or setup.wiring.picture_size(next(filter(None, board_sizes), None))


def head_start(setup: Setup, connections: Connections) -> float:
    """How long the first picture is likely to wait, before there are targets to say so."""
    rate = bytes_a_second(setup.baud or DEFAULT_BAUD)
    infos = (each.sender.info for each in connections.values() if each and each.sender)
    waits = [seconds_ahead(setup.ahead_of_boards, i.queue, rate) for i in infos if i and i.queue]
    return max([*waits, (setup.ahead or 0.0) if setup.emulates else 0.0])


def assemble(
    setup: Setup,
    connections: Connections,
    size: Size,
    clock: Clock,
    stack: ExitStack,
    title: str,
    fps: float,
) -> Assembly:
    """`fps` is for films. All closes with `stack`; files are kept if that is without an error."""
    targets: list[Target] = [
        stack.enter_context(closing(HardwareTarget(destination, connection, setup, size, clock)))
        for destination, connection in connections.items()
    ]
    if not setup.emulates:
        return Assembly(targets, None)
    panel = EmulatedPanel(setup, size, title, fps, stack)
    targets.append(EmulatedTarget(setup, panel))
    panel.begin_film(max(target.head_start for target in targets))
    return Assembly(targets, panel)
