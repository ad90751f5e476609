"""From sources to a stored show, at the best quality that fits its room."""

import math
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from typing import IO, Any

import numpy as np

from firmware_protocol.messages import Packing
from signboard.base.errors import InputError
from signboard.base.frames import Bytes, Frame
from signboard.base.progress import progress
from signboard.base.sizes import Size
from signboard.encoder.frames import Encoding
from signboard.encoder.loop import encode_loop
from signboard.firmware import show
from signboard.sources import Source
from signboard.sources.timeline import one_round

# Room for the header, and for the empty frames that `pack_show` may add.
RESERVED = show.HEADER_SIZE + 64


class Reel:
    """One round of a show in a temporary file, since the encoder goes over it several times."""

    def __init__(self, file: IO[bytes], size: Size) -> None:
        self._file, self._shape = file, (size[1], size[0], 3)
        self.durations: list[float] = []

    def add(self, rgb: Bytes, duration: float) -> None:
        self._file.write(rgb.tobytes())
        self.durations.append(duration)

    def frames(self) -> Iterator[Frame]:
        time, size = 0.0, math.prod(self._shape)
        for number, duration in enumerate(self.durations):
            self._file.seek(number * size)
            rgb = np.frombuffer(bytearray(self._file.read(size)), np.uint8)
            yield Frame(rgb.reshape(self._shape), time, duration)
            time += duration


def record_show(
    sources: Sequence[Source],
    size: Size,
    room: int,
    packing: Packing,
    *,
    fps: float | None = None,
    to_board: Callable[[Bytes], Bytes] = lambda rgb: rgb,
) -> tuple[bytes, dict[str, Any]]:
    """The show, of at most `room` bytes, and its figures. `to_board` gives pictures of `size`."""
    for source in sources:
        if source.live:
            raise InputError(f"{source.name} is live input, which a board cannot store: record it")
    with tempfile.TemporaryFile() as file:
        reel = Reel(file, size)
        _fill(reel, sources, fps, to_board)
        with progress("encoding the show") as advance:

            def frames() -> Iterator[Frame]:
                for frame in reel.frames():
                    advance()
                    yield frame

            encoding = Encoding(skips_frames=not fps)
            loop = encode_loop(
                frames, size, encoding, room - RESERVED, packing=packing, cost=show.frame_cost
            )
    stored = show.pack_show(size, loop.intro, loop.repeated)
    return stored, {
        "show_seconds": sum(reel.durations),
        "show_bytes": len(stored),
        "show_room": room,
        "show_dropped": loop.skipped,
        "show_psnr": round(loop.psnr, 1),
        "show_worst_psnr": round(loop.worst_psnr, 1),
    }


def _fill(
    reel: Reel, sources: Sequence[Source], fps: float | None, to_board: Callable[[Bytes], Bytes]
) -> None:
    with closing(one_round(sources, fps)) as cues, progress("reading the show") as advance:
        for cue in cues:
            if cue.shows_time or cue.turn.scheduled:
                raise InputError(
                    f"{cue.turn.name} depends on the time of day, which a board does not know: "
                    "take clocks and schedules out of a stored show"
                )
            reel.add(to_board(cue.rgb), cue.duration)
            advance()
