"""Runs a stream against a real port, on its own thread, through unplugging and replugging."""

import logging
import threading
import time
from collections import deque

from signboard.errors import InputError, LinkError
from signboard.frames import Bytes
from signboard.link.ports import Port, PortLostError
from signboard.link.stream import Stream

REOPEN_INTERVAL = 0.5
# At the very end, a board that has gone gets this long to come back. One that takes bytes gets as
# long as it needs, within a limit for lines on which nothing ever gets through.
LAST_WORD_SECONDS = 1.0
LONGEST_FAREWELL = 300.0

log = logging.getLogger("signboard")


class PortDriver:
    """`show` never waits for the port, and a failure on the thread is raised by the next call."""

    def __init__(self, port: Port, stream: Stream, boot_seconds: float) -> None:
        """Nothing is written for `boot_seconds` after the port is reopened."""
        self.port, self.stream = port, stream
        self._boot_seconds = boot_seconds
        self._newest: deque[tuple[Bytes, float, float]] = deque(maxlen=1)
        self._failure: Exception | None = None
        self._stop, self._finishing = threading.Event(), threading.Event()
        self._delivered = False
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def show(self, rgb: Bytes, duration: float) -> None:
        self.check()
        self._newest.append((rgb, duration, time.monotonic()))

    def check(self) -> None:
        if self._failure:
            raise self._failure

    def finish(self, patience: float, abandon: threading.Event) -> None:
        """Polish the last picture for up to `patience` seconds, and see that it has arrived."""
        self._finishing.set()
        start = give_up = time.monotonic()
        while self._thread.is_alive() and not abandon.is_set():
            now = time.monotonic()
            self.stream.polishing = now < start + patience
            if self.stream.polishing or self.stream.under_way(now):
                give_up = now + LAST_WORD_SECONDS
            if now > min(give_up, start + LONGEST_FAREWELL):
                break
            self._thread.join(0.05)
        self.stop()
        self.check()
        if not self._delivered and not abandon.is_set():
            raise LinkError(
                f"the last picture did not reach {self.port.name}: check the cable and the board"
            )

    def stop(self) -> None:
        """End after the write under way: half a frame would upset a stock controller."""
        self._stop.set()
        self._thread.join()

    def _run(self) -> None:
        try:
            while not (self._stop.is_set() or self._delivered):
                try:
                    self._step()
                except PortLostError as error:
                    log.warning("%s; waiting for it to come back", error)
                    self._reopen()
        except Exception as error:  # It is raised again on the caller's thread.
            self._failure = error

    def _step(self) -> None:
        finishing = self._finishing.is_set()
        if self._newest:
            self.stream.offer(*self._newest.popleft())
        if finishing and self.stream.delivered(time.monotonic()):
            self._delivered = True
            return
        if data := self.stream.poll(time.monotonic()):
            self.port.write(data)
        self.stream.receive(self.port.read(), time.monotonic())

    def _reopen(self) -> None:
        while not self._stop.wait(REOPEN_INTERVAL):
            try:
                self.port.reopen()
            except (LinkError, InputError):
                continue
            self._stop.wait(self._boot_seconds)
            self.stream.restart()
            return
