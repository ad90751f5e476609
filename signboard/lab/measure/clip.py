"""An excerpt's frames, which can be read again and again, and what must be known of them first."""

import logging
import math
import os
from collections.abc import Iterator
from contextlib import closing
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np

from firmware_protocol.messages import ENTRIES, Packing, pixel_messages
from signboard.base.errors import InputError
from signboard.base.frames import TIME_TOLERANCE, Bytes, Frame
from signboard.base.sizes import BAUD_RANGE, BITS_A_BYTE, check_size
from signboard.lab.measure.experiment import Excerpt
from signboard.media.source import Frames
from signboard.sources import open_source
from signboard.sources.timeline import sample_clip, show_frames
from signboard.views.labels import show_title

# How much is taken of a source that never ends.
ENDLESS_FRAMES = 250
# The line's rate is set by the shortest of this many opening frames.
PACING_FRAMES = 32
# A listed entry is its number and its colour: the dearest way to send one.
LISTED_ENTRY_BYTES = 4
BAUD_STEP = 100


class Clip:
    """Files are decoded again for each reading. Live input cannot be, so it is kept."""

    def __init__(self, excerpt: Excerpt) -> None:
        self.size, self._excerpt = check_size(excerpt.size), excerpt
        self._source = open_source(excerpt.source, self.size, excerpt.fit, fps=excerpt.fps)
        self.name, self._limit = self._source.name, excerpt.frames
        if self._source.endless and not self._limit:
            self._limit = ENDLESS_FRAMES
            logging.getLogger("signboard").info(
                "This source may never end: taking %d frames at most.", ENDLESS_FRAMES
            )
        self._kept = list(self._read()) if self._source.live else None
        with closing(self.frames()) as frames:
            durations = [frame.duration for frame in islice(frames, PACING_FRAMES)]
        if not durations:
            raise InputError(f"{self.name} has no frames after {excerpt.start:g} s: start earlier")
        self.period = min(durations)

    def frames(self) -> Frames:
        """From the excerpt's start, which is time 0."""
        yield from self._read() if self._kept is None else self._kept

    @property
    def title(self) -> str:
        """A file's own name: the folders that lead to it are no business of a report's readers."""
        path = Path(self.name)
        if "://" in self.name:
            return self.name
        return show_title(Path(os.path.normpath(path.absolute())).name or self.name)

    @property
    def address(self) -> str:
        """The source as it was given, except that a URL has lost its password and its query."""
        given = os.fspath(self._excerpt.source)
        return self.name if "://" in given else given

    @property
    def expected_frames(self) -> int | None:
        """An estimate, for a progress bar."""
        own = None if self._excerpt.fps or self._excerpt.start else self._source.frame_count
        return min(filter(None, (own, self._limit)), default=None)

    @cached_property
    def sample(self) -> list[Bytes]:
        with closing(self.frames()) as frames:
            return sample_clip(frames)

    @cached_property
    def whole_frame_baud(self) -> int:
        """The slowest line that carries a new colormap and every pixel within each frame's time."""
        packing, pixels = Packing(), self.size[0] * self.size[1]
        packets = math.ceil(ENTRIES / (packing.max_payload // LISTED_ENTRY_BYTES))
        wire_bytes = ENTRIES * LISTED_ENTRY_BYTES + packets * packing.overhead
        wire_bytes += packing.cost(pixel_messages(np.zeros(pixels, np.uint8), 0, pixels, packing))
        baud = round(wire_bytes * BITS_A_BYTE / self.period)
        return min(math.ceil(baud / BAUD_STEP) * BAUD_STEP, BAUD_RANGE[-1])

    def _read(self) -> Iterator[Frame]:
        start, origin = self._excerpt.start + TIME_TOLERANCE, None
        with closing(show_frames([self._source], fps=self._excerpt.fps)) as frames:
            wanted = (frame for frame in frames if frame.time + frame.duration > start)
            for frame in islice(wanted, self._limit):
                origin = frame.time if origin is None else origin
                yield Frame(frame.rgb, frame.time - origin, frame.duration)
