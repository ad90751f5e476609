"""The show's time, and the ways in which a show is asked to end."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

# A waiting thread looks this often for a pause or a step.
POLL_SECONDS = 0.01


class Clock:
    """Seconds since the start, on the wall clock. A virtual clock never makes anyone wait."""

    def __init__(self, real: bool) -> None:
        self.real = real
        self.stop = threading.Event()
        self.interrupted = False
        self._start = time.perf_counter()
        self._hold = math.inf  # the time at which it is paused

    @property
    def paused(self) -> bool:
        return self._hold < math.inf

    def now(self) -> float:
        return min(time.perf_counter() - self._start, self._hold)

    def set(self, now: float, hold: float = math.inf) -> None:
        self._start, self._hold = time.perf_counter() - now, hold

    def toggle_pause(self) -> None:
        now = self.now()
        self.set(now, math.inf if self.paused else now)

    def step(self, seconds: float) -> None:
        """Run for `seconds`, then pause."""
        now = self.now()
        self.set(now, now + seconds)

    def wait_until(self, then: float) -> None:
        while self.real and (left := then - self.now()) > 0 and not self.stop.is_set():
            time.sleep(POLL_SECONDS if self.paused else min(left, POLL_SECONDS))

    @contextmanager
    def stopped_by_signals(self) -> Iterator[None]:
        """Let Ctrl-C and SIGTERM end the show between frames. A second Ctrl-C acts at once."""

        def request_stop(number: int, _: object) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupted = number == signal.SIGINT
            self.stop.set()

        numbers = [signal.SIGINT, signal.SIGTERM]
        if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
            numbers.append(signal.SIGHUP)  # A terminal that closes, unless under nohup.
        previous = [signal.signal(number, request_stop) for number in numbers]
        try:
            yield
        finally:
            for number, handler in zip(numbers, previous, strict=True):
                signal.signal(number, handler)
