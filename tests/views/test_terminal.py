import io
import re

import numpy as np
import pytest

from signboard.views import terminal
from signboard.views.terminal import Terminal


class Screen(io.TextIOWrapper):
    def __init__(self, tty, encoding="utf-8"):
        super().__init__(io.BytesIO(), encoding)
        self.isatty = lambda: tty

    def take(self):
        text = self.buffer.getvalue().decode(self.encoding)
        self.buffer.seek(0)
        self.buffer.truncate()
        return text


@pytest.fixture(autouse=True)
def room(monkeypatch):
    monkeypatch.setattr(terminal, "_obeys_codes", lambda _: True)
    for name, value in {"COLUMNS": "80", "LINES": "24", "TERM": "xterm"}.items():
        monkeypatch.setenv(name, value)


def pixels_of(text):
    """The picture that a terminal would show for these lines of half blocks."""
    rows = []
    for line in filter(None, (re.findall(r"38;2;([\d;]+)m(▀+)", x) for x in text.split("\x1b[0m"))):
        cells = np.array([code.split(";") for code, run in line for _ in run], int)
        rows += [cells[:, :3], cells[:, 5:]]
    return np.array(rows)


def test_a_picture_that_fits_is_shown_exactly(noise, snapshot):
    screen, picture = Screen(tty=True), noise((30, 9), colors=3)
    Terminal(screen).draw(snapshot(picture, flash=12.5))
    text = screen.take()
    assert np.array_equal(pixels_of(text)[:9], picture)
    assert "flicker 12.5" in text


def test_a_large_picture_is_shrunk_to_leave_room_for_the_status_line(noise, snapshot):
    screen = Screen(tty=True)
    Terminal(screen).draw(snapshot(noise((640, 480))))
    assert pixels_of(screen.take()).shape == (46, 61, 3)


def test_only_changed_lines_are_sent_again_until_the_terminal_is_resized(
    noise, snapshot, monkeypatch
):
    screen, picture = Screen(tty=True), noise((16, 8))
    view = Terminal(screen)
    view.draw(snapshot(picture))
    screen.take()
    picture[5, 5] ^= 255
    view.draw(snapshot(picture))
    assert re.findall(r"\[(\d+)H", screen.take()) == ["3"]
    monkeypatch.setenv("COLUMNS", "70")
    view.draw(snapshot(picture))
    assert np.array_equal(pixels_of(screen.take()), picture)


def test_closing_restores_the_terminal_once_and_leaves_the_last_picture(noise, snapshot):
    screen, picture = Screen(tty=True), noise((16, 8))
    view = Terminal(screen)
    view.draw(snapshot(picture))
    set_modes = re.findall(r"\?(\d+)([hl])", screen.take())
    view.close()
    text = screen.take()
    undone = {(mode, "l" if state == "h" else "h") for mode, state in set_modes}
    assert set(re.findall(r"\?(\d+)([hl])", text)) == undone >= {("25", "h")}
    assert np.array_equal(pixels_of(text), picture)
    view.close()
    assert screen.take() == ""


def test_a_pipe_gets_one_picture_and_no_cursor_codes(noise, snapshot):
    screen = Screen(tty=False)
    view = Terminal(screen)
    for _ in range(50):
        view.draw(snapshot(picture := noise((16, 8))))
    view.close()
    text = screen.take()
    assert np.array_equal(pixels_of(text), picture)
    assert set(re.findall(r"\x1b\[[^a-zA-Z]*(.)", text)) == {"m"}


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_without_the_block_character_spaces_carry_the_colours(snapshot, encoding):
    screen = Screen(tty=True, encoding=encoding)
    picture = np.array([[[200, 0, 0]] * 2, [[100, 0, 50]] * 2], np.uint8)
    Terminal(screen).draw(snapshot(picture, baud=None, load=None))
    assert "\x1b[48;2;150;0;25m  \x1b[0m" in screen.take()
