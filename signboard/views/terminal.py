"""The panel in a terminal: two pixels to a character, in true colour."""

import os
import shutil
import sys
from contextlib import suppress
from typing import TextIO

import numpy as np

from signboard.base.frames import Bytes
from signboard.views.commands import Command
from signboard.views.labels import flash_figure, line_name, printable
from signboard.views.leds import shrink
from signboard.views.snapshot import Snapshot

UPPER_HALF = "▀"
RESET = "\x1b[0m"
# A screen of its own, with no cursor and no wrapping; and all that undone.
ENTER = "\x1b[?1049h\x1b[?25l\x1b[?7l"
LEAVE = f"{RESET}\x1b[?7h\x1b[?25h\x1b[?1049l"
CLEAR = "\x1b[2J"
CLEAR_REST_OF_LINE = "\x1b[K"


class Terminal:
    """A `LiveView` that leaves its last picture behind. A file or a pipe gets only that one."""

    rate = 30.0

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._live = stream.isatty() and os.environ.get("TERM") != "dumb" and _obeys_codes(stream)
        self._halves = _can_encode(stream, UPPER_HALF)
        self._last: Snapshot | None = None
        self._room: os.terminal_size | None = None
        self._on_screen: list[str] = []

    def draw(self, snapshot: Snapshot) -> list[Command]:
        first, self._last = self._last is None, snapshot
        if not self._live:
            if first:
                self._write("This is no terminal, so only the last picture will be printed.\n")
            return []
        codes, room = ENTER * first, self._measure()
        lines = self._lines(snapshot, room)
        if room != self._room or len(lines) != len(self._on_screen):
            codes, self._room, self._on_screen = codes + CLEAR, room, [""] * len(lines)
        for row, (line, old) in enumerate(zip(lines, self._on_screen, strict=True), 1):
            if line != old:
                codes += f"\x1b[{row}H{line}{CLEAR_REST_OF_LINE * (row == len(lines))}"
        self._on_screen = lines
        self._write(codes)
        return []

    def close(self) -> None:
        last, self._last, self._room = self._last, None, None
        if last:
            with suppress(OSError):  # The terminal or the pipe's reader may be gone already.
                lines = self._lines(last, self._measure())
                self._write(LEAVE * self._live + "\n".join(lines) + "\n")

    def _lines(self, snapshot: Snapshot, room: os.terminal_size) -> list[str]:
        picture = shrink(snapshot.picture, (room.columns, 2 * max(room.lines - 1, 1)))
        return [*_picture_lines(picture, self._halves), _status(snapshot)[: room.columns - 1]]

    def _measure(self) -> os.terminal_size:
        with suppress(OSError, ValueError):
            if all(room := os.get_terminal_size(self._stream.fileno())):
                return room
        return shutil.get_terminal_size()

    def _write(self, text: str) -> None:
        self._stream.write(text)
        self._stream.flush()


def _picture_lines(picture: Bytes, halves: bool) -> list[str]:
    """Without `halves`, a character is a space in the mean colour of its two pixels."""
    if len(picture) % 2:
        picture = np.concatenate([picture, np.zeros_like(picture[:1])])
    upper, lower = picture[::2].astype(np.int32), picture[1::2]
    if halves:
        cells, code = np.dstack([upper, lower]), "\x1b[38;2;%d;%d;%d;48;2;%d;%d;%dm"
    else:
        cells, code = (upper + lower) // 2, "\x1b[48;2;%d;%d;%dm"
    character, lines = UPPER_HALF if halves else " ", []
    for row in cells:
        starts = np.flatnonzero(np.r_[True, (row[1:] != row[:-1]).any(axis=1)])
        runs = np.diff(starts, append=len(row)).tolist()
        pattern = "".join(code + character * run for run in runs)
        lines.append(pattern % tuple(row[starts].ravel().tolist()) + RESET)
    return lines


def _status(snapshot: Snapshot) -> str:
    load = "" if snapshot.load is None else f" {snapshot.load:.0%} used"
    parts = (
        printable(snapshot.method),
        f"{snapshot.fps:.1f} fps",
        f"flicker {flash_figure(snapshot.flash)}",
        line_name(snapshot.baud) + load,
        f"{snapshot.latch} latch",
    )
    return " | ".join(parts)


def _can_encode(stream: TextIO, text: str) -> bool:
    try:
        text.encode(stream.encoding or "utf-8")
    except UnicodeEncodeError:
        return False
    return True


def _obeys_codes(stream: TextIO) -> bool:
    """A Windows console has to be asked to."""
    if sys.platform == "win32":
        import ctypes
        import msvcrt

        virtual_terminal_processing = 0x0004
        console, mode = ctypes.c_void_p(msvcrt.get_osfhandle(stream.fileno())), ctypes.c_ulong()
        kernel = ctypes.windll.kernel32
        return bool(
            kernel.GetConsoleMode(console, ctypes.byref(mode))
            and kernel.SetConsoleMode(console, mode.value | virtual_terminal_processing)
        )
    return True
