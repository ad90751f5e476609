"""Hands what is on show to the show's process, on a thread, so that the program never waits."""

import math
import os
import queue
import threading
import time
from contextlib import suppress

from signboard.base.frames import TIME_TOLERANCE
from signboard.rgbmatrix.canvas import FrameCanvas
from signboard.rgbmatrix.options import Arrangement
from signboard.rgbmatrix.pipe import (
    CLOSED,
    IDLE_SECONDS,
    PipedPicture,
    ShowTiming,
    read_json,
    write_picture,
)
from signboard.rgbmatrix.process import LONGEST_WAIT, find_show

# Drawing straight on the matrix announces nothing, so its canvas is looked at this often.
LOOK_SECONDS = 0.01
# A change is sent once it has rested for a moment, so that a Clear is not seen without the drawing
# that follows it. One that never rests is sent after this many moments.
REST_SECONDS, MOST_RESTS = 0.002, 10
# While the pipe is full, no more than this many swaps wait for it.
MOST_WAITING = 8


class PictureSender:
    def __init__(self, arrangement: Arrangement, canvas: FrameCanvas) -> None:
        """It returns when the show is ready. One that cannot begin ends the program."""
        self.canvas, self._arrangement, self._pid = canvas, arrangement, os.getpid()
        self._show = find_show()
        self._pipe = self._show.connect(arrangement)
        try:
            self.timing = ShowTiming(*read_json(self._pipe))
        except CLOSED:
            self._show.end_program()
            raise SystemExit from None
        except BaseException:
            self._pipe.close()
            raise
        self._gap = 1 / self.timing.most_rate
        self._waiting: queue.SimpleQueue[PipedPicture] = queue.SimpleQueue()
        self._frames, self._ended = 0, False
        self._swapped_at = self._posted_at = -math.inf
        self._sent = _picture(canvas, math.inf)
        self._thread = threading.Thread(target=self._run, name="signboard sender", daemon=True)
        self._thread.start()
        self._show.send_last = self._send_last

    def swap(self, canvas: FrameCanvas, now: float) -> None:
        """Ends the program if this is its last frame."""
        if self._pid != os.getpid():  # A fork draws on the matrix that its parent made.
            connect(self._arrangement, canvas).swap(canvas, now)
            return
        before, self._swapped_at, self.canvas = self._swapped_at, now, canvas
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
        self._waiting.put(picture._replace(frames=self._frames))

    def _end(self, now: float, stay: float = 0.0) -> None:
        if not self._ended:
            self._ended = True
            picture = _picture(self.canvas, now)
            # A launcher that never drew must not blank what its children did.
            if self._frames or self._posted_at > -math.inf or picture.rgb != self._sent.rgb:
                self._post(picture)
            self._post(PipedPicture(now + stay))

    def _send_last(self) -> None:
        self._end(time.perf_counter())
        while self._thread.is_alive():
            self._thread.join(LONGEST_WAIT)

    def _run(self) -> None:
        with suppress(*CLOSED):  # The show has gone, and `ShowProcess` ends the program.
            while self._sent.rgb:
                try:
                    self._sent = self._waiting.get(timeout=LOOK_SECONDS)
                except queue.Empty:
                    self._look()
                else:
                    write_picture(self._pipe, self._sent)
            self._pipe.recv_bytes()  # The show hangs up when it has taken all of them.

    def _look(self) -> None:
        """Post what no swap has: a picture that was drawn on the matrix, or passed over."""
        now, swapped_at = time.perf_counter(), self._swapped_at
        if not self._is_time_to_post(now - LOOK_SECONDS * (now - swapped_at < self._gap)):
            return
        picture = self._at_rest(now)
        if self._ended or swapped_at != self._swapped_at:
            return  # That canvas may be half way to another frame by now.
        if picture.rgb != self._sent.rgb:
            if now - swapped_at > IDLE_SECONDS and self._count_frame():
                self._end(now)
            else:
                self._post(picture)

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


_senders: dict[int, PictureSender] = {}  # by process, since a fork has none of its parent's threads


def connect(arrangement: Arrangement, canvas: FrameCanvas) -> PictureSender:
    """Put `canvas` on show. A process's later matrix takes over from its first."""
    if sender := _senders.get(os.getpid()):
        sender.canvas = canvas
        return sender
    sender = _senders[os.getpid()] = PictureSender(arrangement, canvas)
    return sender
