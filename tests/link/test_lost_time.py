"""Time in which a host is asleep, paused or busy, while its board goes on."""

import numpy as np
import pytest
from serial.tools import list_ports

import signboard
from benchmarks.virtual_show import VirtualShow
from firmware_protocol import Receiver
from firmware_protocol.framing import Deframer
from firmware_protocol.messages import BASE_PACKET, Kind, Message
from signboard.link import handshake
from signboard.link.ports.usb import UsbIdentity
from signboard.link.streams.stream import Offer
from tests.link.boards import board_on, eventually
from tests.link.test_connect import PICTURE, TCP, shown

HOUR = 3600.0
RED, BLUE = (np.full((8, 16, 3), color, np.uint8) for color in ((200, 0, 0), (0, 0, 200)))


def flickering(show, frames):
    before = show.frames_shown
    for number in range(frames):
        show.show((RED, BLUE)[number % 2])
    return show.frames_shown - before


@pytest.mark.parametrize("hours", [0.01, 1, 3, 4.6])
def test_a_queue_plays_on_after_the_host_has_slept(hours):
    show = VirtualShow((16, 8), ahead=1.0)
    flickering(show, 100)
    show.controller._powered_at -= hours * HOUR
    flickering(show, 25)
    assert flickering(show, 100) == pytest.approx(100, abs=2)
    assert (show.controller.queued_seconds > 0.8, show.report["restarts"]) == (True, 0)


def test_a_picture_that_has_been_due_for_hours_shows_at_once():
    """As when a board comes back to a show that is paused."""
    show = VirtualShow((16, 8), ahead=1.0)
    show.stream.offer(Offer(RED, -3 * HOUR, 0.04))
    show.wait(1.0)
    assert np.array_equal(show.picture(), RED)


def test_the_session_is_kept_open_while_the_show_is_prepared(monkeypatch, caplog):
    receiver, deframer, beats = Receiver(24, 16), Deframer(BASE_PACKET), []

    def answer(data):
        messages = (Message.parse(body) for body in deframer.feed(data) if body)
        beats.extend(each for each in messages if each and each.kind == Kind.EMPTY)
        return receiver.feed(data)

    monkeypatch.setattr(handshake, "BEAT_SECONDS", 0.01)
    slowly = lambda *_: eventually(lambda: len(beats) > 3)  # noqa: E731
    monkeypatch.setattr("signboard.targets.group.warm_up_show", slowly)
    with board_on(TCP, answer) as port, signboard.connect(port) as board:
        board.show(PICTURE)
    assert np.array_equal(shown(receiver), PICTURE)
    assert "reset" not in caplog.text


def test_a_device_that_goes_while_the_ports_are_listed_is_only_not_found(monkeypatch):
    monkeypatch.setattr(list_ports, "comports", lambda: int(None, 16))
    assert UsbIdentity((1, 2), "A1", "1-1", has_twins=False).find() is None
