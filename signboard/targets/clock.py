"""The show's time, and the ways in which a show is asked to end."""

import math
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress

from signboard.base.progress import progress

# On Windows, Ctrl-C is not noticed until a wait is over.
LONGEST_WAIT = 0.5


class Clock:
    """Seconds since the start. A virtual clock makes nobody wait: it jumps to the time awaited."""

    def __init__(self, real: bool) -> None:
        self.real = real
        self.stop = threading.Event()
        self.interrupted = False
        self.origin = time.perf_counter()  # of a real clock
        self._held_at = math.inf if real else 0.0  # the time beyond which it does not run
        self._wakes: queue.SimpleQueue[None] = queue.SimpleQueue()  # safe in a signal's handler

    def now(self) -> float:
        return min(time.perf_counter() - self.origin, self._held_at) if self.real else self._held_at

    def start(self) -> None:
        self.origin = time.perf_counter()

    def run_for(self, seconds: float) -> None:
        """Stop a real clock after `seconds`: 0 stops it now, and infinity lets it run."""
        now = self.now()
        self.origin, self._held_at = time.perf_counter() - now, now + seconds

    def wait_until(self, then: float) -> None:
        """Returns early after `wake` or `end`."""
        if not self.real:
            self._held_at = max(then, self._held_at)
        while (left := then - self.now()) > 0 and not self.stop.is_set():
            with suppress(queue.Empty):
                self._wakes.get(
                    timeout=LONGEST_WAIT if then > self._held_at else min(left, LONGEST_WAIT)
                )
                return

    def wake(self) -> None:
        if self.real and self._wakes.empty():
            self._wakes.put(None)

    def end(self) -> None:
        self.stop.set()
        self.wake()

    def progress(self, name: str, total: int | None) -> AbstractContextManager[Callable[[], None]]:
        """A show in real time needs no progress bar, since it can be seen."""
        return nullcontext(lambda: None) if self.real else progress(name, total)

    @contextmanager
    def stopped_by_signals(self) -> Iterator[None]:
        """Let Ctrl-C and SIGTERM end the show between frames. A second Ctrl-C acts at once."""

        def request_stop(number: int, _: object) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupted = number == signal.SIGINT
            self.end()

        if threading.current_thread() is not threading.main_thread():  # Only that has signals.
            yield
            return
        numbers = [signal.SIGINT, signal.SIGTERM]
        if sys.platform == "win32":
            numbers.append(signal.SIGBREAK)  # Ctrl-Break, and how another process asks it to end.
        elif signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
            numbers.append(signal.SIGHUP)  # A terminal that closes, unless under nohup.
        previous = [signal.signal(number, request_stop) for number in numbers]
        try:
            yield
        finally:
            for number, handler in zip(numbers, previous, strict=True):
                signal.signal(number, handler)
