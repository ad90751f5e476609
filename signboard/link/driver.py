"""Runs a stream against a real port on its own thread, and reconnects when the port fails."""

import math
import queue
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from signboard.base.errors import InputError, LinkError, MissingError
from signboard.link.error_log import ErrorLog
from signboard.link.ports.port import Port, PortBlockedError
from signboard.link.shutdown import Finishing, Stopping
from signboard.link.streams.indexed import BoardChangedError
from signboard.link.streams.stream import Offer, SentTotals, Stream

REOPEN_INTERVAL = 0.5
SHUTDOWN_POLL = 0.01
LONGEST_WAIT = 60.0  # A wait cannot be infinite.
# The time that encoding takes is averaged over this many frames. One that takes longer than the
# second figure was held up, as by compiling, and says little of the next.
TIMED_FRAMES, LONGEST_ENCODING = 25, 0.25

now = time.perf_counter


class PortDriver:
    """No call waits for the port. Times are those of `time.perf_counter`."""

    def __init__(
        self,
        name: str,
        open_port: Callable[[], Port],
        connect: Callable[[Port, threading.Event], Stream],
        opened: tuple[Port, Stream] | None,
    ) -> None:
        """`connect` makes the stream for the board on a port, unless its event is set first."""
        self._errors = ErrorLog(name, None if opened else f"{name} is not there yet")
        self.failure: str | None = None  # an error that must fail the command at its end
        self.crash: Exception | None = None  # a bug on the thread, for the caller to raise
        self.queued_seconds: float | None = None
        # How long a frame takes, on the line or in the encoder.
        self.least_period = opened[1].least_period if opened else 0.0
        self._encodings = deque[float](maxlen=TIMED_FRAMES)  # the seconds that each took
        self._name, self._open_port, self._connect = name, open_port, connect
        self._port: Port | None = opened[0] if opened else None
        self._stream: Stream | None = opened[1] if opened else None
        self._totals = self._stream.totals if self._stream else SentTotals()
        self._attached = opened is not None  # whether the port is open, and the stream fits it
        self._offers: deque[Offer] = deque()  # from the one on show on, for a board that returns
        self._tasks: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()
        self._stop = threading.Event()
        self._brightness: float | None = None  # once it has been changed
        self._ending: Finishing | Stopping | None = None
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def offer(self, offers: Sequence[Offer]) -> None:
        self._tasks.put(partial(self._offer, offers))

    def withdraw(self, at: float) -> None:
        self._tasks.put(partial(self._withdraw, at))

    def set_brightness(self, percent: float) -> None:
        self._tasks.put(partial(self._set_brightness, percent))

    def finish(self, polish_seconds: float) -> None:
        """Improve the last picture for up to `polish_seconds`, and wait until it has arrived."""
        self._tasks.put(lambda: self._end(Finishing(polish_seconds, now())))

    @property
    def problem(self) -> str | None:
        """Why nothing gets through at present."""
        return self._errors.present

    @property
    def finished(self) -> bool:
        return not self._thread.is_alive()

    def report(self) -> dict[str, Any]:
        """For after `stop`."""
        return self._stream.report() if self._stream else self._totals.report()

    def stop(self) -> None:
        """End after the write under way: half a frame would upset a stock controller."""
        self.withdraw(now())
        self._tasks.put(lambda: self._end(Stopping(now())))
        if not self._attached:
            self._stop.set()
        self._thread.join()

    def _run(self) -> None:
        try:
            with _fine_timers():
                while not self._stop.is_set():
                    self._try()
        except Exception as error:
            self.crash = error

    def _try(self) -> None:
        try:
            if not self._attached:
                self._attach()
            assert self._port
            assert self._stream
            with self._listening(self._port):
                self._serve(self._port, self._stream)
        except (LinkError, InputError) as error:
            self._handle_error(error)
        finally:
            self._attached = False
            if self._port:  # At once: while it is open, a board that returns gets another name.
                self._port.close()
        self._idle(REOPEN_INTERVAL)

    def _attach(self) -> None:
        if self._port:
            self._port.reopen()
        else:
            self._port = self._open_port()
        if not self._stream:
            self._stream = self._connect(self._port, self._stop)
            self._stream.totals = self._totals
        else:
            self._idle(0.0 if self._stream.listens else self._port.boot_seconds)
            self._stream.resume()
        self._idle(0.0)
        self._attached = True
        if self._brightness is not None:
            self._stream.set_brightness(self._brightness, now())
        self._stream.withdraw(now())
        for offer in self._offers:  # One that has begun may have been counted already.
            self._stream.offer(offer._replace(frames=0) if offer.time < now() else offer)

    def _serve(self, port: Port, stream: Stream) -> None:
        while not self._stop.is_set():
            began, before = now(), stream.current
            data = stream.poll(began)
            if stream.current is not before:
                self._encodings.append(min(now() - began, LONGEST_ENCODING))
                self.least_period = max(stream.least_period, sum(self._encodings) / TIMED_FRAMES)
            if data:
                port.write(data)
            self.queued_seconds = stream.queued_seconds
            self._errors.note(stream.problem)
            self._do_tasks(stream.deadline)

    def _idle(self, seconds: float) -> None:
        until = now() + seconds
        self._do_tasks(-math.inf)
        while now() < until and not self._stop.is_set():
            self._do_tasks(until)

    def _do_tasks(self, deadline: float) -> None:
        """Wait for a task, until `deadline`, and do all that there are."""
        wait = min(deadline - now(), SHUTDOWN_POLL if self._ending else LONGEST_WAIT)
        with suppress(queue.Empty):
            self._tasks.get(timeout=max(wait, 0))()
            while True:
                self._tasks.get_nowait()()
        if self._ending and self._ending.is_over(self._stream if self._attached else None, now()):
            self._stop.set()
            if self._ending.failed and not self.failure:
                advice = "check the cable and the board"
                self.failure = f"the last picture did not reach {self._name}: {advice}"

    def _end(self, ending: Finishing | Stopping) -> None:
        self._ending = ending
        if isinstance(ending, Finishing) and not self._offers:  # There is nothing to deliver.
            self._stop.set()

    @contextmanager
    def _listening(self, port: Port) -> Iterator[None]:
        """Read the port on a second thread, so that each reply gets its true time of arrival."""
        done = threading.Event()

        def receive(data: bytes, at: float) -> None:
            if self._stream and not done.is_set():
                self._stream.receive(data, at)

        def fail(error: Exception) -> None:
            if not done.is_set():
                raise error

        def listen() -> None:
            try:
                while not done.is_set():
                    if data := port.read():
                        self._tasks.put(partial(receive, data, now()))
            except Exception as error:
                self._tasks.put(partial(fail, error))

        thread = threading.Thread(target=listen, daemon=True)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()

    def _offer(self, offers: Sequence[Offer]) -> None:
        self._offers.extend(offers)
        while len(self._offers) > 1 and self._offers[1].time <= now():
            self._offers.popleft()
        if self._attached and self._stream:
            for offer in offers:
                self._stream.offer(offer)

    def _withdraw(self, at: float) -> None:
        self._offers = deque(offer for offer in self._offers if offer.time <= at)
        if self._attached and self._stream:
            self._stream.withdraw(at)

    def _set_brightness(self, percent: float) -> None:
        self._brightness = percent
        if self._attached and self._stream:
            self._stream.set_brightness(percent, now())

    def _handle_error(self, error: Exception) -> None:
        if isinstance(error, BoardChangedError):
            self._stream = None
        wrong = isinstance(error, InputError) and not isinstance(error, MissingError)
        if wrong or isinstance(error, PortBlockedError):
            self.failure = str(error)
            if self._ending:
                self._stop.set()
        # Why the port was lost is more useful than why it cannot be opened again.
        if not self._stop.is_set():
            earlier = None if self._attached or wrong else self.problem
            self._errors.note(earlier or str(error))


@contextmanager
def _fine_timers() -> Iterator[None]:
    """Unless it is asked, Windows ends a wait only on its tick of 16 ms: nearly half a frame."""
    if sys.platform != "win32":
        yield
        return
    import ctypes

    ctypes.windll.winmm.timeBeginPeriod(1)
    try:
        yield
    finally:
        ctypes.windll.winmm.timeEndPeriod(1)
