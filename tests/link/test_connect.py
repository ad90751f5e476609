"""`signboard.connect` through real ports, on loopback and pseudo-terminals."""

import os
import sys
import time

import numpy as np
import pytest
from PIL import Image

import signboard
from firmware_protocol import Receiver
from firmware_protocol.stock import DdpReader, StockReader
from signboard.link import handshake
from signboard.link.ports import serial_port
from tests.link.boards import board_on, eventually
from tests.quantizers.pictures import film, noise

TCP = "socket://127.0.0.1:0"
PICTURE = noise(40, seed=1)[np.arange(16 * 24).reshape(16, 24) * 7 % 40]

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")


def shown(receiver):
    return receiver.palette[receiver.indices]


@pytest.mark.parametrize("where", [TCP, pytest.param("pty", marks=posix)])
def test_the_size_is_learnt_and_leaving_delivers_the_last_picture(where):
    receiver = Receiver(24, 16, max_packet=254, buffer=64)
    with board_on(where, receiver.feed) as port, signboard.connect(port) as board:
        assert board.size == (24, 16)
        for frame in film():
            board.show(frame)
        board.show(Image.fromarray(PICTURE))
    assert np.array_equal(shown(receiver), PICTURE)


def test_the_handshake_outlasts_a_bootloader():
    receiver, awake_at = Receiver(24, 16), time.monotonic() + 3
    with board_on(TCP, lambda data: time.monotonic() > awake_at and receiver.feed(data)) as port:
        with signboard.connect(port) as board:
            assert board.size == (24, 16)


def test_a_held_picture_comes_back_after_a_replug(caplog):
    first, second = Receiver(24, 16), Receiver(24, 16)
    with board_on(TCP, first.feed) as port:
        board = signboard.connect(port)
        board.show(PICTURE)
        eventually(lambda: np.array_equal(shown(first), PICTURE))
    with board_on(port, second.feed), board:
        eventually(lambda: np.array_equal(shown(second), PICTURE))
    assert "it will be tried again" in caplog.text


@pytest.mark.parametrize(
    ("reply", "advice"),
    [
        (b"", "no answer.*baud.*firmware.*adalight:"),
        (b"\xf0?", "no valid"),
        (b"Ada\n", "runs Ada"),
        (b"Ada\r\n", "runs Ada"),
    ],
)
def test_a_port_without_our_firmware_names_the_likely_causes(reply, advice, monkeypatch):
    monkeypatch.setattr(handshake, "HANDSHAKE_SECONDS", 1.0)
    with board_on(TCP, lambda _: reply) as port, pytest.raises(signboard.LinkError, match=advice):
        signboard.connect(port)


def test_the_greeting_holds_no_byte_that_wled_takes_for_a_command(monkeypatch):
    monkeypatch.setattr(handshake, "HANDSHAKE_SECONDS", 0.3)
    heard = bytearray()
    with board_on(TCP, heard.extend) as port, pytest.raises(signboard.LinkError):
        signboard.connect(port)
    assert heard
    assert not set(heard) & {*range(0xB0, 0xB8), 0xC9, *b"AIvlLoO{"}


@posix
def test_a_blocked_port_fails_and_does_not_hang(monkeypatch):
    monkeypatch.setattr(serial_port, "WRITE_TIMEOUT", 0.2)
    unread, end = os.openpty()
    with pytest.raises(signboard.LinkError, match="blocked"):
        with signboard.connect(f"adalight:{os.ttyname(end)}", 2_000_000) as board:
            board.show(noise(250, 250))
    os.close(unread)
    os.close(end)


@posix
def test_a_busy_port_says_so():
    with board_on("pty", Receiver(4, 4).feed) as port, signboard.connect(port):
        with pytest.raises(signboard.LinkError, match="is busy"):
            signboard.connect(port)


def test_a_forbidden_port_says_how_to_get_in(monkeypatch):
    def refuse(*_, **__):
        raise serial_port.serial.SerialException(13, "could not open port: Permission denied")

    monkeypatch.setattr(serial_port.serial, "serial_for_url", refuse)
    with pytest.raises(signboard.LinkError, match=r"no permission.*dialout"):
        signboard.connect("port")


def test_a_size_that_the_board_does_not_have_is_refused():
    with board_on(TCP, Receiver(24, 16).feed) as port:
        with pytest.raises(signboard.InputError, match="the board has 24x16"):
            signboard.connect(port, size=(16, 24))


def test_one_way_needs_no_reply():
    receiver = Receiver(24, 16)
    with board_on(TCP, lambda data: receiver.feed(data) and None) as port:
        with signboard.connect(port, one_way=True) as board:
            board.show(PICTURE)
    assert np.array_equal(shown(receiver), PICTURE)


@pytest.mark.parametrize("protocol", ["signboard", "adalight", "awa", "tpm2", "ddp"])
def test_wiring_and_light_are_applied_exactly_once(protocol):
    receiver, stock, ddp, frames = Receiver(24, 16), StockReader(384), DdpReader(384), []

    def answer(data):
        frames.extend(filter(None, [ddp.feed(data)]) if protocol == "ddp" else stock.feed(data))
        return receiver.feed(data) if protocol == "signboard" else None

    with board_on("ddp://127.0.0.1:0" if protocol == "ddp" else TCP, answer) as port:
        target = port if protocol in ("signboard", "ddp") else f"{protocol}:{port}"
        with signboard.connect(target, serpentine=True, gamma=2, color_order="GRB") as board:
            board.show(PICTURE)
    expected = np.rint(PICTURE[..., [1, 0, 2]].astype(float) ** 2 / 255).astype(np.uint8)
    expected[1::2] = expected[1::2, ::-1].copy()
    assert (frames[-1] if frames else shown(receiver).tobytes()) == expected.tobytes()


def test_a_still_picture_keeps_a_stock_controller_awake():
    reader, frames = StockReader(384), []
    with board_on(TCP, lambda data: frames.extend(reader.feed(data))) as port:
        with signboard.connect(f"adalight:{port}") as board:
            board.show(PICTURE)
            eventually(lambda: len(frames) >= 3)
    assert set(frames) == {PICTURE.tobytes()}


def test_a_file_is_a_target_too_and_an_error_leaves_none(tmp_path):
    with signboard.connect(tmp_path / "kept.sbs") as board:
        board.show(PICTURE)
    *_, last = signboard.read_frames(tmp_path / "kept.sbs", size=None)
    assert np.array_equal(last.rgb, PICTURE)
    with pytest.raises(TypeError), signboard.connect(tmp_path / "lost.sbs") as board:
        board.show(PICTURE)
        board.show("no picture")
    assert [path.name for path in tmp_path.iterdir()] == ["kept.sbs"]


def test_closing_the_window_reaches_the_program():
    from signboard.views.sdl import pygame

    with signboard.connect("window") as board:
        board.show(PICTURE)
        pygame.event.post(pygame.event.Event(pygame.QUIT))
        with pytest.raises(signboard.LinkError, match="window has been closed"):
            board.show(PICTURE)


def test_connect_never_sends_ahead():
    receiver = Receiver(24, 16, queue=100_000)  # Nobody advances its clock.
    with board_on(TCP, receiver.feed) as port, signboard.connect(port) as board:
        board.show(PICTURE)
    assert np.array_equal(shown(receiver), PICTURE)
