"""Connecting to real controllers, and choosing the stream that suits each one."""

import itertools
import logging
import threading
import time
from contextlib import ExitStack, closing
from typing import NamedTuple

from firmware_protocol.messages import CORRECTS_LIGHTNESS, DEAF_WHILE_SHOWING, Info
from firmware_protocol.sender import Sender
from signboard.base.errors import LinkError, MissingError
from signboard.base.sizes import DEFAULT_BAUD, Size, bytes_a_second
from signboard.link.driver import REOPEN_INTERVAL
from signboard.link.handshake import Heartbeat, OtherFirmwareError, handshake, read_clock
from signboard.link.ports.port import Port
from signboard.link.streams.ahead import SHORTEST_QUEUE, AheadStream
from signboard.link.streams.board_state import BoardClock
from signboard.link.streams.indexed import AcknowledgedStream, whole_frame_bytes
from signboard.link.streams.one_way import OneWayStream
from signboard.link.streams.session import SessionStream
from signboard.link.streams.stock import StockStream
from signboard.link.streams.stream import Stream
from signboard.panel.leds import Leds
from signboard.targets.destinations import Destination
from signboard.targets.setup import Setup

log = logging.getLogger("signboard")


class Connection(NamedTuple):
    port: Port
    sender: Sender | None  # None for a board that does not reply
    heartbeat: Heartbeat | None = None  # keeps the session open until the show starts
    clock: BoardClock | None = None  # of a tile with a queue

    def stop_heartbeat(self) -> None:
        if self.heartbeat:
            self.heartbeat.stop()

    @property
    def board_size(self) -> Size | None:
        info = self.sender and self.sender.info
        return (info.width, info.height) if info else None


def connect_all(
    setup: Setup, stack: ExitStack, stop: threading.Event
) -> dict[Destination, Connection | None]:
    """Connect to every real board. The ports close with `stack`.

    With `setup.wait`, a board that is absent gets None. The call then returns as soon as one board
    has answered, or at once if the size is known and there is a live view to play to. It always
    waits for the tiles that have to tell their size.
    """
    connections: dict[Destination, Connection | None] = dict.fromkeys(setup.hardware)
    can_start = not connections or ((setup.size or setup.tiles) and setup.watched)
    for attempt in itertools.count():
        for destination in [each for each in connections if not connections[each]]:
            try:
                connections[destination] = _connect_and_hold(destination, setup, stack, stop)
            except (LinkError, MissingError) as error:
                if isinstance(error, OtherFirmwareError) or not (setup.wait or stop.is_set()):
                    raise
                if not (attempt or stop.is_set()):
                    log.warning("waiting: %s", error)
        sized = all(connections[each] for each in filter(setup.asks_for_size, connections))
        if (sized and (can_start or any(connections.values()))) or stop.wait(REOPEN_INTERVAL):
            break
    return connections


def _connect_and_hold(
    destination: Destination, setup: Setup, stack: ExitStack, stop: threading.Event
) -> Connection:
    with ExitStack() as undo:
        port = undo.enter_context(closing(open_port(destination, setup)))
        connection = connect(port, destination, setup, stop)
        if connection.sender:
            connection = connection._replace(heartbeat=Heartbeat(port))
            undo.callback(connection.stop_heartbeat)
        stack.push(undo.pop_all())
    return connection


def open_port(destination: Destination, setup: Setup) -> Port:
    assert destination.hardware
    return destination.hardware.open(destination.where, setup.baud or DEFAULT_BAUD)


def connect(
    port: Port, destination: Destination, setup: Setup, stop: threading.Event
) -> Connection:
    """Do the handshake. For a board that does not reply, only wait until it has booted."""
    assert destination.hardware
    if destination.hardware.format or setup.one_way:
        time.sleep(port.boot_seconds)
        return Connection(port, None)
    sender, info = handshake(port, setup.baud or DEFAULT_BAUD, stop)
    clock = read_clock(port, sender) if destination.part and info.queue else None
    return Connection(port, sender, clock=clock)


def stream_for(
    connection: Connection, destination: Destination, setup: Setup, size: Size
) -> Stream:
    assert destination.hardware
    layout, sender = setup.wiring.layout(size, connection.board_size), connection.sender
    stream: Stream
    if sender and sender.info:
        leds = Leds(layout, setup.light, sender.info.capabilities)
        stream = _acknowledged_stream(destination.name, leds, setup, sender, sender.info)
        if isinstance(stream, AheadStream):
            stream.first_reading = connection.clock
    else:
        # With no acks to go by, a serial line has to be paced by the rate that it was opened at.
        rate = bytes_a_second(None if destination.kind == "ddp" else setup.baud or DEFAULT_BAUD)
        if stock_format := destination.hardware.format:
            stream = StockStream(Leds(layout, setup.light), rate, stock_format)
        else:
            stream = OneWayStream(Leds(layout, setup.light), rate, setup.encoding, heals=True)
    if setup.ahead and not stream.ahead:
        why = "it has no queue that can be used" if sender else "that needs a board's replies"
        log.warning("--ahead does not apply to %s: %s", destination.name, why)
    stream.sends_repeats = False
    return stream


def _acknowledged_stream(
    name: str, leds: Leds, setup: Setup, sender: Sender, info: Info
) -> AcknowledgedStream:
    if info.capabilities & CORRECTS_LIGHTNESS and setup.light.gamma is not None:
        log.warning("--gamma does not apply to %s: it corrects lightness by itself", name)
    rate, steady = bytes_a_second(setup.baud), setup.encoding.method == "steady"
    # Only `steady` can cut a frame down to fit a small queue. A board that is deaf while it shows
    # a frame cannot queue, because the host would not know when it is deaf.
    least = SHORTEST_QUEUE * bytes_a_second(setup.baud or DEFAULT_BAUD)
    roomy = info.queue >= (least if steady else max(least, 2 * whole_frame_bytes(leds)))
    stream: AcknowledgedStream
    if (ahead := setup.ahead_of_boards) and roomy and not info.capabilities & DEAF_WHILE_SHOWING:
        stream = AheadStream(leds, rate, setup.encoding, sender, ahead, info.queue)
    else:
        stream = SessionStream(leds, rate, setup.encoding, sender)
    stream.name = name
    return stream
