"""Play a recording's own bytes to the emulated panel, flicker and all."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from firmware_protocol.framing import DELIMITER
from firmware_protocol.messages import Kind, Message
from firmware_protocol.recording import Chunk
from signboard.player.prepare import prepare_panel
from signboard.player.setup import Setup, reaches_hardware
from signboard.player.stage import Stage
from signboard.sources.recordings import chunks_of, header_of, is_recording
from signboard.sources.source import DEFAULT_FPS


def can_replay(sources: Sequence[str], setup: Setup) -> bool:
    """For a real board, or at another size, a recording is decoded and encoded like any clip."""
    alone = len(sources) == 1 and is_recording(Path(sources[0]))
    return alone and not (reaches_hardware(setup.targets) or setup.size)


def replay(path: Path, setup: Setup, loop: bool, frames: int | None) -> dict[str, Any]:
    header = header_of(path)
    size = header.width, header.height
    prepare_panel(setup)
    with ExitStack() as stack:
        stage = Stage(replace(setup, baud=header.baud), stack)
        stage.begin(setup.wiring.picture_size(size) or size, path.name, DEFAULT_FPS, encodes=False)
        emulation = stage.emulation
        assert emulation
        assert stage.screen
        stage.screen.method = "recording"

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
