"""Play a recording's own bytes to the emulated panel, flicker and all."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from firmware_protocol.framing import DELIMITER
from firmware_protocol.messages import Kind, Message
from firmware_protocol.recording import Chunk
from signboard.player.play import warn_if_endless
from signboard.player.prepare import prepare_panel
from signboard.player.setup import Setup, reaches_hardware
from signboard.player.stage import Stage
from signboard.sources.recordings import chunks_of, header_of, is_recording
from signboard.sources.source import DEFAULT_FPS

SENDING_SETTINGS = ("size", "baud", "encoding", "light", "one_way")


def can_replay(sources: Sequence[str], setup: Setup) -> bool:
    """For a real board, or with other settings, a recording is decoded and encoded like a clip."""
    plain = Setup(setup.targets)
    sent_alike = all(getattr(setup, name) == getattr(plain, name) for name in SENDING_SETTINGS)
    alone = len(sources) == 1 and is_recording(Path(sources[0]))
    return alone and sent_alike and not reaches_hardware(setup.targets)


def replay(path: Path, setup: Setup, loop: bool, frames: int | None) -> dict[str, Any]:
    header = header_of(path)
    size = header.width, header.height
    if loop:
        warn_if_endless(setup, frames)
    prepare_panel(setup)
    with ExitStack() as stack:
        stage = Stage(replace(setup, baud=header.baud), stack)
        stage.begin(setup.wiring.picture_size(size) or size, path.name, DEFAULT_FPS, encodes=False)
        emulation = stage.emulation
        assert emulation
        assert stage.screen
        stage.screen.method = "recording"
        emulation.accept_stock_formats()

        def show() -> None:
            for chunk in _repeated(path, loop):
                stage.play_until(chunk.time)
                if stage.clock.stop.is_set() or (frames and emulation.frames >= frames):
                    break
                emulation.send(chunk.data)
            stage.play_until(emulation.controller.inbound.free_at)
            stage.jump_to(stage.time)
            stage.finish()

        with stage.clock.stopped_by_signals():
            stage.perform(show)
    return stage.panel_report()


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
