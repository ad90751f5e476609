"""Play a recording's own bytes to the emulated panel, flicker and all."""

import logging
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from firmware_protocol.framing import DELIMITER
from firmware_protocol.messages import Kind, Message
from firmware_protocol.recording import Chunk
from signboard.base.sizes import MOST_AHEAD
from signboard.media.cues import LONGEST_WRITTEN_PAUSE
from signboard.media.recordings import chunks_of, header_of
from signboard.player.checks import refuse_overwriting, warn_if_endless
from signboard.targets.clock import Clock
from signboard.targets.display import Display
from signboard.targets.emulated import SLICE
from signboard.targets.group import Targets
from signboard.targets.setup import Setup


def replay(path: Path, setup: Setup, loop: bool, frames: int | None) -> dict[str, Any]:
    header, clock = header_of(path), Clock(setup.real_time)
    refuse_overwriting(setup, path.samefile)
    if loop:
        warn_if_endless(setup, frames)
    chunks = _repeated(path, loop)
    if setup.of_kind("movie") and not clock.real:
        chunks = _without_long_pauses(chunks)

    setup = replace(setup, baud=header.baud, ahead=MOST_AHEAD if header.queue else 0.0)
    board_size = header.width, header.height
    size = setup.requested_size(board_size) or board_size
    with clock.stopped_by_signals(), Targets(setup, clock) as targets:
        display = targets.open_receiver(size, path.name, "recording")
        targets.run(lambda: _send(chunks, display, clock, frames))
    return display.board.receiver_report() | {"interrupted": clock.interrupted}


def _send(chunks: Iterable[Chunk], display: Display, clock: Clock, frames: int | None) -> None:
    board = display.board
    with clock.progress("frames", frames) as on_frame:
        for chunk in chunks:
            before = board.frames
            _run_until(chunk.time, display, clock)
            for _ in range(board.frames - before):
                on_frame()
            if clock.stop.is_set() or (frames and board.frames >= frames):
                break
            board.send(chunk.data)
        _run_until(board.line_free_at, display, clock)


def _run_until(end: float, display: Display, clock: Clock) -> None:
    board, step = display.board, SLICE if clock.real or display.filmed else math.inf
    while not clock.stop.is_set():
        clock.wait_until(board.time)
        board.advance(max(min(board.time + step, end), board.time))
        display.catch_up()
        if board.time >= end:
            return


def _repeated(path: Path, loop: bool) -> Iterator[Chunk]:
    start = end = 0.0
    while True:
        for chunk in chunks_of(path):
            end = start + chunk.time
            yield Chunk(end, chunk.data)
        if not loop or end == start:
            return
        start = end
        yield Chunk(start, DELIMITER + Message(Kind.START).to_wire())


def _without_long_pauses(chunks: Iterable[Chunk]) -> Iterator[Chunk]:
    skipped = latest = 0.0
    for chunk in chunks:
        if (excess := chunk.time - latest - LONGEST_WRITTEN_PAUSE) > 0:
            if not skipped:
                logging.getLogger("signboard").warning(
                    "the recording has long pauses; each is filmed for %.0f s",
                    LONGEST_WRITTEN_PAUSE,
                )
            skipped += excess
        latest = chunk.time
        yield Chunk(chunk.time - skipped, chunk.data)
