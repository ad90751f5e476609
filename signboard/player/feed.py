"""From sources to the one run of frames that a show plays."""

import math
import threading
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from itertools import islice

from signboard.frames import Bytes, Frame
from signboard.sources import Source
from signboard.sources.source import Frames

# Enough to ride out a slow frame in the decoder, without much memory at large sizes.
READ_AHEAD = 6
# `static` designs its palette from at most this many pictures of the clip's first frames.
SAMPLED_PICTURES = 64
SAMPLED_FRAMES = 3000
# Times that should be equal can differ by rounding.
TIME_TOLERANCE = 1e-6


def show_frames(
    sources: Sequence[Source],
    loop: bool = False,
    fps: float | None = None,
    limit: int | None = None,
    newest: bool = False,
) -> Frames:
    """The sources one after the other, perhaps for ever, at `fps`, and at most `limit` frames."""
    with closing(_in_turn(sources, loop, newest)) as frames:
        yield from islice(_at_rate(frames, fps) if fps else frames, limit)


def _in_turn(sources: Sequence[Source], loop: bool, newest: bool) -> Frames:
    end, pass_start = 0.0, -1.0
    while end > pass_start:  # A pass with no frames would spin.
        pass_start = end
        for source in sources:
            start = end
            with closing(source.frames(newest)) as frames:
                for frame in frames:
                    yield Frame(frame.rgb, start + frame.time, frame.duration)
                    end = start + frame.time + frame.duration
        if not loop:
            return


def _at_rate(frames: Iterable[Frame], fps: float) -> Iterator[Frame]:
    """What is on show at each tick. Frames are repeated or left out; the pace stays."""
    tick = 0
    for frame in frames:
        tick = max(tick, math.floor(frame.time * fps))
        while tick / fps < frame.time + frame.duration - TIME_TOLERANCE:
            yield Frame(frame.rgb, tick / fps, 1 / fps)
            tick += 1


def sample_clip(frames: Iterable[Frame]) -> list[Bytes]:
    """Pictures spread evenly over `frames`, in bounded memory."""
    kept: list[Bytes] = []
    step = 1
    for number, frame in enumerate(islice(frames, SAMPLED_FRAMES)):
        if number % step == 0:
            kept.append(frame.rgb)
        if len(kept) > SAMPLED_PICTURES:
            kept, step = kept[::2], 2 * step
    return kept


class Reader:
    """Decodes on its own thread, which overlaps the encoder and keeps a stalled source harmless."""

    def __init__(self, frames: Frames, newest_only: bool) -> None:
        self._frames_read = 0
        self._queue: deque[Frame] = deque(maxlen=1 if newest_only else None)
        self._changed = threading.Condition()
        self._ended = self._closed = False
        self._failure: Exception | None = None
        self._thread = threading.Thread(target=self._read, args=(frames,), daemon=True)
        self._thread.start()

    @property
    def has_next(self) -> bool:
        return bool(self._queue)

    @property
    def frames_passed(self) -> int:
        """How many frames were taken, or gave way to a newer one."""
        return self._frames_read - len(self._queue)

    def wait(self, seconds: float) -> bool:
        """Whether `take` has an answer, after waiting up to `seconds` for one."""
        with self._changed:
            return self._changed.wait_for(lambda: self.has_next or self._ended, seconds)

    def take(self) -> Frame | None:
        """The next frame, or None at the end. The source's failure is raised in its turn."""
        with self._changed:
            self._changed.notify_all()
            if self._queue:
                return self._queue.popleft()
        if self._failure:
            raise self._failure
        return None

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        self._thread.join(1.0)  # A read that is blocked is left behind.

    def _read(self, frames: Frames) -> None:
        try:
            with closing(frames):
                for frame in frames:
                    with self._changed:
                        self._queue.append(frame)
                        self._frames_read += 1
                        self._changed.notify_all()
                        self._changed.wait_for(
                            lambda: len(self._queue) < READ_AHEAD or self._closed
                        )
                        if self._closed:
                            break
        except Exception as error:  # `take` raises it again.
            self._failure = error
        with self._changed:
            self._ended = True
            self._changed.notify_all()
