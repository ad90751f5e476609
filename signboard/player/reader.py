"""Decoding ahead of the show."""

import threading
from collections import deque
from collections.abc import Callable
from contextlib import closing

from signboard.sources.timeline import Cue, Cues

# The reader keeps this many frames ready, which rides out a slow one in the decoder. Small frames
# are kept for this long a stretch, so that a player which seldom wakes finds all that it wants.
LEAST_FRAMES = 6
READ_SECONDS = 1.5
MOST_BYTES = 1 << 22


class Reader:
    """Decodes on its own thread, which overlaps the encoder and keeps a stalled source harmless."""

    def __init__(self, cues: Cues, newest_only: bool, on_arrival: Callable[[], None]) -> None:
        """`on_arrival` is called when a `take` that found nothing is worth trying again."""
        self.overtaken = 0  # frames that gave way to a newer one
        self._queue: deque[Cue] = deque(maxlen=1 if newest_only else None)
        self._changed, self._on_arrival = threading.Condition(), on_arrival
        self._ended = self._closed = self._awaited = False
        self._failure: Exception | None = None
        self._thread = threading.Thread(target=self._read, args=(cues,), daemon=True)
        self._thread.start()

    @property
    def exhausted(self) -> bool:
        return self._ended and not self._queue

    @property
    def failure(self) -> Exception | None:
        """What ended the source, if it did not end by itself."""
        return self._failure

    @property
    def read_until(self) -> float | None:
        """The end of the last frame that is waiting."""
        with self._changed:
            return self._queue[-1].time + self._queue[-1].duration if self._queue else None

    def take(self, timeout: float) -> Cue | None:
        """The next frame, if one is there within `timeout` seconds."""
        with self._changed:
            self._changed.wait_for(lambda: self._queue or self._ended, timeout)
            self._awaited = not self._queue
            cue = self._queue.popleft() if self._queue else None
            self._changed.notify_all()
            return cue

    def close(self, timeout: float) -> None:
        """A read that is still blocked after `timeout` seconds is left behind."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        self._thread.join(timeout)

    def _has_room(self) -> bool:
        queue = self._queue
        if len(queue) < LEAST_FRAMES or self._closed:
            return True
        small = len(queue) * queue[-1].rgb.nbytes < MOST_BYTES
        return small and queue[-1].time - queue[0].time < READ_SECONDS

    def _read(self, cues: Cues) -> None:
        try:
            with closing(cues):
                for cue in cues:
                    with self._changed:
                        self.overtaken += len(self._queue) == self._queue.maxlen
                        self._queue.append(cue)
                        self._announce()
                        self._changed.wait_for(self._has_room)
                        if self._closed:
                            break
        except Exception as error:  # The player raises it again, in its turn.
            self._failure = error
        with self._changed:
            self._ended = True
            self._announce()

    def _announce(self) -> None:
        self._changed.notify_all()
        if self._awaited:
            self._awaited = False
            self._on_arrival()
