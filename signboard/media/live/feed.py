"""Read live input on a thread, so that a read that blocks never holds up Ctrl-C or exit."""

import threading
import time
from collections.abc import Callable
from contextlib import closing

from signboard.base.frames import Frame
from signboard.media.live.backlog import Backlog
from signboard.media.source import MAX_FPS, STILL_SECONDS, Frames, TimedPictures

# While input stalls, the last frame comes again this often, so the player can serve its window.
# No wait is longer, because Windows delivers Ctrl-C only between waits.
REPEAT_SECONDS = 0.25
# A reader that is blocked for longer than this is left to end when its read does.
JOIN_SECONDS = 0.5


class LiveFeed:
    """The frames of one connection. It is played once, by `every` or by `newest`."""

    def __init__(self, read: Callable[[], Frames], keep: int | None) -> None:
        self._backlog = Backlog(keep)
        self._changed = threading.Condition()
        self._ended = False
        self._error: Exception | None = None
        self._thread = threading.Thread(
            target=self._read, args=(read,), name="live input", daemon=True
        )
        self._thread.start()

    def wait(self) -> bool:
        """Wait for a frame. False if the input has ended; raises what made it fail."""
        with self._changed:
            while not self._backlog.waiting:
                if self._error:
                    raise self._error
                if self._ended:
                    return False
                self._changed.wait(REPEAT_SECONDS)
            return True

    def every(self) -> TimedPictures:
        """Every frame that is kept, lasting until the next. A sender that can wait is made to."""
        elapsed, waiting = None, self._backlog.waiting
        while self.wait():
            with self._changed:
                frame = waiting.popleft()
                self._changed.notify_all()
                # Only the next frame tells how long this one lasts, but a stall must not hide it.
                self._changed.wait_for(lambda: waiting or self._ended, REPEAT_SECONDS)
                end = waiting[0].time if waiting else frame.time + self._own_duration(frame)
            if elapsed is None:  # Frames may have been dropped before the first was asked for.
                elapsed = frame.time
            duration = max(end - elapsed, 1 / MAX_FPS)
            elapsed += duration
            yield frame.rgb, duration

    def newest(self) -> Frames:
        """The frame that is due each time one is asked for, timed by the wall clock."""
        self._backlog.keep = 1
        self.wait()
        start, elapsed = time.monotonic(), 0.0
        frame = self._next_due(None)
        while frame:
            yield Frame(frame.rgb.copy(), elapsed, self._own_duration(frame))
            frame = self._next_due(frame)
            elapsed = time.monotonic() - start

    def stop(self) -> None:
        """Have the reader close its input."""
        with self._changed:
            self._ended = True
            self._backlog.waiting.clear()
            self._changed.notify_all()

    def close(self) -> None:
        """Stop, and give the reader time to let go of its input."""
        self.stop()
        self._thread.join(JOIN_SECONDS)

    def _own_duration(self, frame: Frame) -> float:
        """How long `frame` lasts if none follows. Input of one frame is a still."""
        alone = frame.time == 0 and self._ended and not self._backlog.waiting
        return STILL_SECONDS if alone else frame.duration

    def _next_due(self, shown: Frame | None) -> Frame | None:
        deadline = time.monotonic() + REPEAT_SECONDS
        with self._changed:
            while not (frame := self._backlog.take(now := time.monotonic())):
                if self._ended and not self._backlog.waiting:
                    self.wait()  # Raises what ended it, if that was a failure.
                    return None
                if now >= deadline:
                    return shown
                self._changed.wait(min(deadline - now, self._backlog.seconds_to_next(now)))
            self._changed.notify_all()
            return frame

    def _read(self, read: Callable[[], Frames]) -> None:
        try:
            with closing(read()) as frames:
                for frame in frames:
                    with self._changed:
                        if not self._ended:
                            self._backlog.add(frame, time.monotonic())
                            self._changed.notify_all()
                        self._changed.wait_for(lambda: not self._backlog.full)
                        if self._ended:
                            return
        except Exception as error:  # It is raised again for the consumer, after the last frame.
            self._error = error
        finally:
            with self._changed:
                self._ended = True
                self._changed.notify_all()
