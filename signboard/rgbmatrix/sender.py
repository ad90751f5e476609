"""Hands what is on show to the show's process, on a thread, so that the program never waits."""

import math
import os
import queue
import shlex
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from signboard.base.frames import TIME_TOLERANCE
from signboard.rgbmatrix.canvas import FrameCanvas
from signboard.rgbmatrix.options import Arrangement
from signboard.rgbmatrix.pipe import REPEAT_SECONDS, PipedPicture, write_picture
from signboard.rgbmatrix.process import ShowProcess

# Drawing straight on the matrix announces nothing, so its canvas is looked at this often.
LOOK_SECONDS = 0.01
# A change is sent once it has rested for a moment, so that a Clear is not seen without the drawing
# that follows it. One that never rests is sent after this many moments.
REST_SECONDS, MOST_RESTS = 0.002, 10
# After this long without a swap, other changes count as frames. After this long without either,
# time counts, at this rate, so that --frames also ends a program that only sleeps.
IDLE_SECONDS, IDLE_RATE = 2.0, 25.0
# While the pipe is full, no more than this many swaps wait for it.
MOST_WAITING = 8


class PictureSender:
    def __init__(self, show: ShowProcess, canvas: FrameCanvas) -> None:
        self.timing, self.canvas, self._show = show.timing, canvas, show
        self._gap = 1 / show.timing.most_rate
        self._waiting: queue.SimpleQueue[PipedPicture] = queue.SimpleQueue()
        self._frames, self._ended = 0, False
        self._swapped_at = self._posted_at = -math.inf
        self._changed_at = math.inf  # Until something is drawn, a program is only starting up.
        self._sent = _picture(canvas, math.inf)
        show.tie_to_program(lambda: self._end(time.perf_counter()))
        threading.Thread(target=self._run, name="signboard sender", daemon=True).start()

    def swap(self, canvas: FrameCanvas, now: float) -> None:
        """Ends the program if this is its last frame."""
        before, self._swapped_at, self.canvas = self._swapped_at, now, canvas
        self._changed_at = now
        if self._count_frame():
            self._end(now, stay=min(now - before, IDLE_SECONDS) if self._frames > 1 else 0.0)
            self._show.end_program()
        elif self._is_time_to_post(now) and self._waiting.qsize() < MOST_WAITING:
            self._post(_picture(canvas, now))

    def _count_frame(self) -> bool:
        """Whether that was the last."""
        self._frames += 1
        return self._frames >= (self.timing.frames or math.inf)

    def _is_time_to_post(self, now: float) -> bool:
        return now - self._posted_at >= self._gap - TIME_TOLERANCE

    def _post(self, picture: PipedPicture) -> None:
        self._posted_at = picture.time
        self._waiting.put(picture)

    def _end(self, now: float, stay: float = 0.0) -> None:
        if not self._ended:
            self._ended = True
            self._post(_picture(self.canvas, now))
            self._post(PipedPicture(now + stay))

    def _run(self) -> None:
        with suppress(OSError):  # The show has gone, and `ShowProcess` ends the program.
            while self._sent.rgb:
                try:
                    self._sent = self._waiting.get(timeout=LOOK_SECONDS)
                except queue.Empty:
                    self._look()
                else:
                    write_picture(self._show.pipe, self._sent)
        with suppress(OSError):
            self._show.pipe.close()

    def _look(self) -> None:
        """Post what no swap has: a picture that was drawn on the matrix, passed over, or stays."""
        now, swapped_at = time.perf_counter(), self._swapped_at
        if not self._is_time_to_post(now - LOOK_SECONDS * (now - swapped_at < self._gap)):
            return
        picture = self._at_rest(now)
        if self._ended or swapped_at != self._swapped_at:
            return  # That canvas may be half way to another frame by now.
        if picture.rgb != self._sent.rgb:
            self._post(picture)
            self._changed_at = now
            if now - swapped_at > IDLE_SECONDS and self._count_frame():
                self._post(PipedPicture(now))
        elif (now - self._changed_at - IDLE_SECONDS) * IDLE_RATE >= self._frames_left:
            self._end(now)
        elif now - self._sent.time > REPEAT_SECONDS:
            self._post(picture)

    @property
    def _frames_left(self) -> float:
        return (self.timing.frames or math.inf) - self._frames

    def _at_rest(self, now: float) -> PipedPicture:
        earlier, picture = self._sent, _picture(self.canvas, now)
        for _ in range(MOST_RESTS):
            if picture.rgb == earlier.rgb:
                break
            time.sleep(REST_SECONDS)
            earlier, picture = picture, _picture(self.canvas, now)
        return picture


def _picture(canvas: FrameCanvas, now: float) -> PipedPicture:
    return PipedPicture(now, (canvas._width, canvas._height), bytes(canvas._bytes))


_options: Sequence[str] | None = None
_folder: Path | None = None
_senders: dict[int, PictureSender] = {}  # by process, since a fork has none of its parent's threads


def configure(options: Sequence[str]) -> None:
    """Take these options of `signboard run`, for this folder, in place of the environment's."""
    global _options, _folder
    _options, _folder = options, Path.cwd()


def connect(arrangement: Arrangement, canvas: FrameCanvas) -> PictureSender:
    """Put `canvas` on show. The first matrix starts the show, and a later one takes over."""
    if sender := _senders.get(os.getpid()):
        sender.canvas = canvas
        return sender
    options = _options_from_environment() if _options is None else _options
    sender = _senders[os.getpid()] = PictureSender(
        ShowProcess(options, _folder, arrangement), canvas
    )
    return sender


def _options_from_environment() -> list[str]:
    target = os.environ.get("SIGNBOARD_TO")
    line = os.environ.get("SIGNBOARD_OPTIONS", "")
    # On Windows a backslash belongs to a path, and escapes nothing.
    options = shlex.split(line.replace("\\", "\\\\") if sys.platform == "win32" else line)
    return ["--to", target, *options] if target else options
