"""Opening a real controller, and choosing the stream that suits it."""

import logging
import threading
import time
from typing import NamedTuple

from firmware_protocol.messages import CORRECTS_LIGHTNESS, DEAF_WHILE_SHOWING, Info
from firmware_protocol.sender import Sender
from signboard.base.sizes import DEFAULT_BAUD, Size, bytes_a_second
from signboard.link.handshake import Heartbeat, handshake
from signboard.link.ports.port import Port
from signboard.link.streams.ahead import SHORTEST_QUEUE, AheadStream, whole_frame_bytes
from signboard.link.streams.indexed import AcknowledgedStream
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
    sender: Sender | None  # where there is a session
    heartbeat: Heartbeat | None = None  # that keeps it open

    def stop_heartbeat(self) -> None:
        if self.heartbeat:
            self.heartbeat.stop()

    @property
    def board_size(self) -> Size | None:
        info = self.sender and self.sender.info
        return (info.width, info.height) if info else None


def open_port(destination: Destination, setup: Setup) -> Port:
    assert destination.hardware
    return destination.hardware.open(destination.where, setup.baud or DEFAULT_BAUD)


def meet(
    port: Port, destination: Destination, setup: Setup, stop: threading.Event | None = None
) -> Connection:
    assert destination.hardware
    if destination.hardware.format or setup.one_way:
        time.sleep(port.boot_seconds)
        return Connection(port, None)
    return Connection(port, handshake(port, setup.baud or DEFAULT_BAUD, stop)[0])


def stream_for(
    connection: Connection, destination: Destination, setup: Setup, size: Size
) -> Stream:
    assert destination.hardware
    layout, sender = setup.wiring.layout(size, connection.board_size), connection.sender
    stream: Stream
    if sender and sender.info:
        leds = Leds(layout, setup.light, sender.info.capabilities)
        stream = _session(destination.name, leds, setup, sender, sender.info)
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


def _session(name: str, leds: Leds, setup: Setup, sender: Sender, info: Info) -> AcknowledgedStream:
    if info.capabilities & CORRECTS_LIGHTNESS and setup.light.gamma is not None:
        log.warning("--gamma does not apply to %s: it corrects lightness by itself", name)
    rate, steady = bytes_a_second(setup.baud), setup.encoding.method == "steady"
    # Other methods cut no frame to fit, and the host cannot know when a queueing board is deaf.
    least = SHORTEST_QUEUE * bytes_a_second(setup.baud or DEFAULT_BAUD)
    roomy = info.queue >= (least if steady else max(least, 2 * whole_frame_bytes(leds)))
    stream: AcknowledgedStream
    if (ahead := setup.ahead_of_boards) and roomy and not info.capabilities & DEAF_WHILE_SHOWING:
        stream = AheadStream(leds, rate, setup.encoding, sender, ahead, info.queue)
    else:
        stream = SessionStream(leds, rate, setup.encoding, sender)
    stream.name = name
    return stream
