"""The show's end of the connections: one run of pictures, from all of a program's processes.

Of the processes that have drawn and still run, the last to make its matrix is on show. So a child
covers the menu that started it, and the menu comes back afterwards.
"""

import math
import os
import queue
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from multiprocessing.connection import Listener

from signboard.rgbmatrix import pipe
from signboard.rgbmatrix.options import Arrangement
from signboard.rgbmatrix.pipe import CLOSED, Connection, OwnerExit, PipedPicture, ShowTiming

# A picture that stays is given again this often, so that the player never waits long for one.
REPEAT_SECONDS = 0.5
# A launcher may end as soon as it has started a child. That gets this long to make its matrix.
CHILD_START_SECONDS = 3.0
WATCH_SECONDS = 0.05
BACKLOG = 64  # Of connections, from children that start all at once.


@dataclass(eq=False)
class _Client:
    """A process that has a matrix."""

    connection: Connection
    picture: PipedPicture | None = None
    frames: int = 0
    most_frames: float = math.inf  # At this count it sends its own ending.


class Hub:
    def __init__(self, address: str, owner: int) -> None:
        """`owner` is the id of the program's first process, which started this one."""
        self._address, self._owner = address, owner
        self._listener = Listener(address, backlog=BACKLOG)
        self._lock = threading.Condition()
        self._clients: list[_Client] = []
        self._arrangement: Arrangement | None = None
        self._timing: ShowTiming | None = None
        self._to_owner: Connection | None = None
        self._owner_exit: OwnerExit | None = None
        self._pictures: queue.SimpleQueue[PipedPicture] = queue.SimpleQueue()
        self._last: PipedPicture | None = None
        self._joined_at = self._left_at = -math.inf
        self._changed_at = math.inf  # Until something is drawn, a program is only starting up.
        self._frames, self._ended = 0, False
        self.waits_for_board = False  # If so, only a signal ends a show that is not ready.
        for job in self._accept, self._watch:
            threading.Thread(target=job, daemon=True).start()

    def first_arrangement(self) -> Arrangement | None:
        """Waits for the first matrix. None if the program ends without one."""
        with self._lock:
            self._lock.wait_for(lambda: self._arrangement or self._ended)
            return self._arrangement

    def begin(self, timing: ShowTiming) -> None:
        """Let the processes draw."""
        with self._lock:
            self._timing = timing
            for client in self._clients:
                self._admit(client, timing)

    def pictures(self) -> Iterator[PipedPicture]:
        """Up to and with the empty one."""
        while (picture := self._pictures.get()).rgb:
            with self._lock:
                self._lock.notify_all()
            yield picture
        yield picture

    def close(self, report: str) -> None:
        """The owner prints `report` after its own output, if it is there to do that."""
        with self._lock:
            self._ended = True
        with suppress(OSError):
            self._listener.close()
        pipe.remove_address(self._address)
        with suppress(OSError):
            if self._to_owner:
                return pipe.write_json(self._to_owner, report)
            if sys.platform != "win32" and os.getppid() == self._owner:
                os.kill(self._owner, signal.SIGTERM)  # By exec it is now a shell, or the like.
        return print(report, end="", flush=True)

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                connection = self._listener.accept()
                threading.Thread(target=self._serve, args=[connection], daemon=True).start()

    def _serve(self, connection: Connection) -> None:
        with closing(connection), suppress(*CLOSED):
            opening = pipe.read_json(connection)
            if opening == pipe.OWNER:
                self._read_from_owner(connection)
            elif opening == pipe.CHILD:
                connection.recv_bytes()
            else:
                self._read_from_client(_Client(connection), Arrangement(*opening))

    def _read_from_owner(self, connection: Connection) -> None:
        self._to_owner = connection
        try:
            while True:
                self._owner_exit = OwnerExit(*pipe.read_json(connection))
                self._check()
        finally:
            if self._to_owner is connection:
                self._to_owner = None
            if sys.platform == "win32":  # There exec starts a new process, and ends this one.
                self._owner_exit = self._owner_exit or OwnerExit(True, time.perf_counter())

    def _read_from_client(self, client: _Client, arrangement: Arrangement) -> None:
        with self._lock:
            if self._ended:
                return
            self._clients.append(client)
            self._joined_at = time.perf_counter()
            self._arrangement = self._arrangement or arrangement
            if self._timing:
                self._admit(client, self._timing)
            self._lock.notify_all()
        last = None
        try:
            while (picture := pipe.read_picture(client.connection)).rgb:
                self._take(client, picture)
            last = picture
        finally:  # A process that was killed sends no ending.
            self._remove(client, last or PipedPicture(time.perf_counter(), frames=client.frames))

    def _admit(self, client: _Client, timing: ShowTiming) -> None:
        if timing.frames:
            client.most_frames = left = max(1, timing.frames - self._frames)
            timing = timing._replace(frames=left)
        with suppress(OSError):
            pipe.write_json(client.connection, timing)

    def _take(self, client: _Client, picture: PipedPicture) -> None:
        with self._lock:
            # A process is read no faster than the show goes.
            self._lock.wait_for(lambda: self._pictures.empty() or self._ended)
            client.picture = picture
            if client is self._on_show:
                self._frames += picture.frames - client.frames
                self._changed_at = picture.time
                self._give(picture)
                if self._frames_left <= 0 and picture.frames < client.most_frames:
                    self._end(picture.time)
            client.frames = picture.frames

    def _remove(self, client: _Client, ending: PipedPicture) -> None:
        with self._lock:
            was_on_show = client is self._on_show
            self._clients.remove(client)
            self._left_at = ending.time
            if ending.frames >= client.most_frames:
                self._end(ending.time)
            elif was_on_show and (beneath := self._on_show) and beneath.picture:
                self._give(beneath.picture._replace(time=ending.time))

    @property
    def _on_show(self) -> _Client | None:
        return next((client for client in reversed(self._clients) if client.picture), None)

    @property
    def _frames_left(self) -> float:
        return ((self._timing and self._timing.frames) or math.inf) - self._frames

    def _give(self, picture: PipedPicture) -> None:
        if not self._ended:
            earliest = self._last.time if self._last else -math.inf
            self._last = picture._replace(time=max(picture.time, earliest))
            self._pictures.put(self._last)

    def _end(self, when: float) -> None:
        if self._ended:
            return
        self._give(PipedPicture(when))
        self._ended = True
        self._lock.notify_all()
        if self.waits_for_board and not self._timing:
            signal.raise_signal(signal.SIGTERM)

    def _watch(self) -> None:
        while not self._ended:
            time.sleep(WATCH_SECONDS)
            # Exec closes the owner's connection, so only a new parent shows that it has gone.
            if sys.platform != "win32" and os.getppid() != self._owner:
                self._owner_exit = OwnerExit(False, -math.inf)
            self._check()

    def _check(self) -> None:
        """Do what the passing of time calls for."""
        with self._lock:
            now, owner_exit = time.perf_counter(), self._owner_exit
            idle_frames = (now - self._changed_at - pipe.IDLE_SECONDS) * pipe.IDLE_RATE
            if idle_frames >= self._frames_left or (owner_exit and not owner_exit.waits):
                self._end(now)
            elif owner_exit and not self._clients:
                if owner_exit.last_child <= max(self._joined_at, now - CHILD_START_SECONDS):
                    self._end(self._left_at)
            elif self._last and now - self._last.time > REPEAT_SECONDS and self._pictures.empty():
                self._give(self._last._replace(time=now))
