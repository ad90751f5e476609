"""The driver's thread, and how long it waits for a board at the end of a show."""

import time
from types import SimpleNamespace

import pytest

from firmware_protocol import Receiver
from firmware_protocol.receiver import queue_of
from signboard.encoder.frames import Encoding
from signboard.link.driver import PortDriver
from signboard.link.handshake import handshake
from signboard.link.ports.serial_port import SerialPort
from signboard.link.shutdown import MAX_SHUTDOWN_SECONDS, RECONNECT_SECONDS, Finishing
from signboard.link.streams.ahead import AheadStream
from signboard.link.streams.stream import Offer
from signboard.panel.leds import Leds
from signboard.panel.light import Light
from signboard.panel.wiring import Wiring
from tests.link.boards import board_on, eventually, ticking
from tests.link.test_connect import PICTURE, TCP

BAUD, SIZE = 115200, (24, 16)
HOUR = 3600.0


def driver_for(name):
    """Its pictures go to the board an hour early, so that none falls due during a test."""

    def connect(port, stop):
        sender, info = handshake(port, BAUD, stop)
        leds = Leds(Wiring().layout(SIZE), Light(), info.capabilities)
        return AheadStream(leds, BAUD / 10, Encoding(), sender, 2 * HOUR, info.queue)

    return PortDriver(name, lambda: SerialPort(name, BAUD), connect, None)


@pytest.mark.parametrize("begun", [True, False])
def test_stopping_empties_the_boards_queue(begun):
    receiver, now = Receiver(*SIZE, queue=1 << 30), time.perf_counter()
    with ticking(receiver) as feed, board_on(TCP, feed) as port:
        driver = driver_for(port)
        driver.offer([Offer(PICTURE, now, 0.1)] * begun + [Offer(PICTURE[::-1], now + HOUR, 0.1)])
        eventually(lambda: queue_of(receiver).seconds_ahead > HOUR / 2)
        driver.stop()
    assert (queue_of(receiver).seconds_ahead, driver.crash) == (0, None)


def test_a_board_that_takes_anothers_place_gets_the_brightness_that_was_set():
    first, second = (
        Receiver(*SIZE, dims=True, queue=1 << 20),
        Receiver(*SIZE, dims=True, queue=9999),
    )
    with ticking(first) as feed, board_on(TCP, feed) as port:
        driver = driver_for(port)
        driver.offer([Offer(PICTURE, time.perf_counter(), HOUR)])
        driver.set_brightness(40)
        eventually(lambda: first.dim_level == 102)
    with ticking(second) as feed, board_on(port, feed):
        eventually(lambda: second.indices.any() and queue_of(second).applied)
        driver.stop()
    assert second.dim_level == 102


@pytest.mark.parametrize(
    ("busy_until", "gives_up"),
    [(0, 2), (60, 60 + RECONNECT_SECONDS), (HOUR, 2 + MAX_SHUTDOWN_SECONDS)],
)
def test_the_last_picture_is_awaited_while_it_gets_nearer_but_not_for_ever(busy_until, gives_up):
    stream = SimpleNamespace(delivered=lambda _: False, under_way=lambda now: now <= busy_until)
    delivery, now = Finishing(polish_seconds=2.0, now=0.0), 0.0
    while not delivery.is_over(stream, now):
        now += 0.25
    assert (now, delivery.failed) == (gives_up + 0.25, True)
