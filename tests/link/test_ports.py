"""The kinds of port that the manual promises, and how they come and go."""

import os
import sys
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import serial
from serial import rfc2217
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

import signboard
from firmware_protocol import Receiver
from signboard.link.ports import serial_port
from signboard.link.ports.ddp_port import DdpPort
from signboard.link.ports.usb import usb_identity
from tests.link.boards import board_on, eventually
from tests.link.test_connect import PICTURE, TCP, posix, shown


def usb(device, serial_number="A1", location="1-1", pid=0x000A):
    port = ListPortInfo(device, skip_link_detection=True)
    port.vid, port.pid, port.serial_number, port.location = 0x2E8A, pid, serial_number, location
    return port


@pytest.fixture
def plugged(monkeypatch):
    ports = []
    monkeypatch.setattr(list_ports, "comports", lambda *_, **__: list(ports))
    return ports


@pytest.mark.filterwarnings("ignore::DeprecationWarning:serial")
def test_a_serial_server_that_speaks_rfc_2217_plays():
    receiver, said, server = Receiver(24, 16), bytearray(), []

    def answer(data):
        if not server:
            line = serial.serial_for_url("loop://")
            server.append(rfc2217.PortManager(line, SimpleNamespace(write=said.extend)))
        reply = receiver.feed(b"".join(server[0].filter(data)))
        said.extend(b"".join(server[0].escape(reply)))
        reply = bytes(said)
        said.clear()
        return reply

    with board_on(TCP, answer) as port:
        with signboard.connect(port.replace("socket", "rfc2217")) as board:
            board.show(PICTURE)
    assert np.array_equal(shown(receiver), PICTURE)


@posix
@pytest.mark.parametrize("url", ["spy://{}?file={}", "alt://{}?class=Serial"])
def test_a_url_that_wraps_a_device_plays(url, tmp_path):
    receiver = Receiver(24, 16)
    with board_on("pty", receiver.feed) as port:
        with signboard.connect(url.format(port, tmp_path / "spy.txt")) as board:
            board.show(PICTURE)
    assert np.array_equal(shown(receiver), PICTURE)


@posix
def test_a_port_is_found_by_hwgrep(plugged):
    with board_on("pty", Receiver(24, 16).feed) as port:
        plugged.append(usb(port))
        plugged[0].hwid = "USB VID:PID=2E8A:000A"
        with signboard.connect("hwgrep://2E8A") as board:
            assert board.size == (24, 16)


@pytest.mark.parametrize("url", ["rfc2217://", "socket://127.0.0.1", "hwgrep://nothing", "odd://x"])
def test_a_url_that_cannot_open_gets_one_line(url, plugged):
    with pytest.raises((signboard.InputError, signboard.LinkError), match=url):
        signboard.connect(url)


@pytest.mark.skipif(sys.platform != "linux", reason="the rate is set by Linux's own call")
@pytest.mark.parametrize("refused", ["the odd rate", "every rate"])
def test_a_rate_that_the_c_library_refuses_is_set_another_way(refused, monkeypatch):
    import termios

    real, rates = termios.tcsetattr, []

    def refuse(descriptor, when, attributes):
        if refused == "every rate" or attributes[4] != termios.B38400:
            raise termios.error(22, "Invalid argument")
        real(descriptor, when, attributes)

    monkeypatch.setattr(serial.Serial, "_set_special_baudrate", lambda _, baud: rates.append(baud))
    with board_on("pty", Receiver(4, 4).feed) as port:
        monkeypatch.setattr(termios, "tcsetattr", refuse)
        if refused == "every rate":
            with pytest.raises(signboard.LinkError, match="to 250000 baud"):
                signboard.connect(port, 250000)
        else:
            serial_port.SerialPort(port, 250000).close()
            assert rates == [250000]


@posix
def test_a_board_that_comes_back_under_another_name_is_found(plugged):
    first, second, stranger = Receiver(24, 16), Receiver(24, 16), bytearray()
    with ExitStack() as later:
        new_name = later.enter_context(board_on("pty", second.feed))
        with board_on("pty", first.feed) as name:
            plugged.append(usb(name))
            board = later.enter_context(signboard.connect(name))
            board.show(PICTURE)
            eventually(lambda: np.array_equal(shown(first), PICTURE))
            plugged.clear()
        other = later.enter_context(board_on("pty", stranger.extend))
        plugged += [usb(other, "B2"), usb(new_name, location="1-4")]
        eventually(lambda: np.array_equal(shown(second), PICTURE))
    assert not stranger


@pytest.mark.parametrize(("location", "found"), [("1-1", "/dev/b"), ("1-9", None)])
def test_a_board_with_a_twin_has_to_come_back_in_its_own_socket(plugged, location, found):
    plugged += [usb("/dev/a", None, "1-1"), usb("/dev/twin", None, "1-2")]
    identity = usb_identity("/dev/a")
    plugged[0] = usb("/dev/b", None, location)
    assert identity.find() == found
    del plugged[0]
    assert identity.find() is None


@pytest.mark.skipif(sys.platform != "linux", reason="looks into /proc")
def test_a_dead_port_is_closed_at_once(monkeypatch):
    monkeypatch.setattr("signboard.link.driver.REOPEN_INTERVAL", 1000.0)

    def is_open(name):
        links = Path("/proc/self/fd").iterdir()
        return any(os.path.realpath(link).startswith(name) for link in links)

    with board_on("pty", Receiver(24, 16).feed) as port:
        board = signboard.connect(port)
    eventually(lambda: not is_open(port))
    board.close()


def test_a_replug_that_leaves_the_board_its_picture_does_not_blank_it():
    receiver, starts = Receiver(24, 16), []

    def answer(data):
        starts.append(data.count(b"\x04\x11\x1c\x1f"))
        return receiver.feed(data)

    with board_on(TCP, answer) as port:
        board = signboard.connect(port)
        board.show(PICTURE)
        eventually(lambda: np.array_equal(shown(receiver), PICTURE))
    starts.clear()
    with board_on(port, answer), board:
        board.show(PICTURE[::-1])
        eventually(lambda: np.array_equal(shown(receiver), PICTURE[::-1]))
    assert sum(starts) == 0


def test_a_board_that_is_flashed_anew_is_driven_as_what_it_now_is():
    first, second = Receiver(24, 16, dims=True), Receiver(24, 16)
    with board_on(TCP, first.feed) as port:
        board = signboard.connect(port, brightness=50)
        board.show(PICTURE)
        eventually(lambda: np.array_equal(shown(first), PICTURE))
    assert first.dim_level == 128
    with board_on(port, second.feed), board:
        eventually(lambda: np.abs(shown(second) - PICTURE / 2).max() <= 1)


@pytest.mark.parametrize(("dims", "scale"), [(True, 1.0), (False, 0.25 ** (1 / 2.4))])
def test_a_board_that_corrects_lightness_gets_no_gamma(dims, scale, caplog):
    receiver = Receiver(24, 16, corrects_lightness=True, dims=dims)
    with board_on(TCP, receiver.feed) as port:
        with signboard.connect(port, gamma=2.2, brightness=25) as board:
            board.show(PICTURE)
    assert np.abs(shown(receiver) - PICTURE * scale).max() <= 1
    assert receiver.dim_level == (64 if dims else 255)
    assert "--gamma does not apply" in caplog.text


def test_ddp_frames_are_numbered_so_that_a_receiver_can_tell_them_apart():
    datagrams = []
    with board_on("ddp://127.0.0.1:0", datagrams.append) as name:
        port = DdpPort(name)
        for _ in range(3):
            port.write(bytes(3))
        port.close()
        eventually(lambda: len(datagrams) == 3)
    assert [datagram[1] for datagram in datagrams] == [1, 2, 3]
