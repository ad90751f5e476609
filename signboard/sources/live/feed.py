"""Read live input on a thread, so that a read that blocks never holds up Ctrl-C or exit."""

import threading
import time
from collections.abc import Callable
from contextlib import closing

from signboard.frames import Frame
from signboard.sources.live.backlog import Backlog
from signboard.sources.source import Frames

# While input stalls, the last frame comes again this often, so the player can serve its window.
# No wait is longer, because Windows delivers Ctrl-C only between waits.
REPEAT_SECONDS = 0.25
# A reader that is blocked for longer than this is left to end when its read does.
JOIN_SECONDS = 0.5


class Feed:
    """The frames of one connection. It is played once, by `every` or by `newest`."""

    def __init__(self, read: Callable[[], Frames]) -> None:
        self._backlog = Backlog()
        self._changed = threading.Condition()
        self._ended = False
        self._error: Exception | None = None
        self._thread = threading.Thread(target=self._read, args=(read,), daemon=True)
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

    def every(self) -> Frames:
        """Every frame, at its own time. The sender waits if they are not taken."""
        while self.wait():
            with self._changed:
                frame = self._backlog.waiting.popleft()
                self._changed.notify_all()
            yield frame

    def newest(self) -> Frames:
        """The frame that is due each time one is asked for, timed by the wall clock."""
        self._backlog.may_drop = True
        self.wait()
        start, elapsed = time.monotonic(), 0.0
        frame = self._next_due(None)
        while frame:
            yield Frame(frame.rgb.copy(), elapsed, frame.duration)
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
