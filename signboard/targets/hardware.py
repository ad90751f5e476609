"""A real board as a target: a stream drives its port, on a thread of its own."""

import threading
from collections.abc import Sequence
from typing import Any

from signboard.base.sizes import Size
from signboard.link.driver import PortDriver
from signboard.link.ports.port import Port
from signboard.link.streams.late_frames import LateFrames
from signboard.link.streams.stream import Offer, Stream
from signboard.targets.clock import Clock
from signboard.targets.connection import Connection, connect, open_port, stream_for
from signboard.targets.destinations import Destination
from signboard.targets.setup import Setup
from signboard.targets.target import POLISH_SECONDS, Health, lead_for

# The driver keeps time by itself, so the player only has to wake this often to give it pictures.
WAKE_INTERVAL = 0.5
FINISHING_INTERVAL = 0.02


class HardwareTarget:
    def __init__(
        self,
        destination: Destination,
        connection: Connection | None,
        clock: Clock,
        setup: Setup,
        size: Size,
        late_frames: LateFrames,
    ) -> None:
        """With no `connection` the board is not there yet, and joins the show when it comes."""

        def make_stream(connection: Connection) -> Stream:
            stream = stream_for(connection, destination, setup, size)
            stream.late_frames = late_frames
            return stream

        def reconnect(port: Port, stop: threading.Event) -> Stream:
            return make_stream(connect(port, destination, setup, stop))

        if connection:
            connection.stop_heartbeat()
        opened = connection and (connection.port, make_stream(connection))
        self.head_start = opened[1].ahead if opened else 0.0
        self.lead = 2 * WAKE_INTERVAL + lead_for(
            self.head_start if opened else setup.ahead_of_boards
        )
        self._name, self._clock, self._interval = destination.name, clock, WAKE_INTERVAL
        self._driver = PortDriver(
            self._name, lambda: open_port(destination, setup), reconnect, opened
        )

    def offer(self, offers: Sequence[Offer]) -> None:
        """Equal frames are joined, so that a held picture wakes the driver seldom."""
        joined: list[Offer] = []
        for offer in offers:
            time = offer.time + self._clock.origin
            if joined and offer.rgb is joined[-1].rgb and offer.repeats(last := joined[-1]):
                frames = last.frames + offer.frames
                joined[-1] = last._replace(
                    duration=time + offer.duration - last.time, frames=frames
                )
            else:
                joined.append(offer._replace(time=time))
        self._driver.offer(joined)

    def withdraw(self, now: float) -> None:
        self._driver.withdraw(now + self._clock.origin)

    def set_brightness(self, percent: float) -> None:
        self._driver.set_brightness(percent)

    def advance(self, now: float) -> float:
        self._raise_driver_error()
        return now + self._interval

    def finish(self) -> None:
        self._interval = FINISHING_INTERVAL
        self._driver.finish(POLISH_SECONDS)

    @property
    def finished(self) -> bool:
        return self._driver.finished

    @property
    def queued_seconds(self) -> float | None:
        return self._driver.queued_seconds

    @property
    def least_period(self) -> float:
        return 0.0 if self._driver.problem else self._driver.least_period

    def report(self) -> dict[str, Any]:
        return self._driver.report()

    def health(self) -> Health:
        problem = self._driver.problem
        return Health(self._name, "away", problem) if problem else Health(self._name, "playing")

    def failure(self) -> str | None:
        """An error that did not stop the show, but must make the command exit with an error."""
        self._raise_driver_error()
        return self._driver.failure

    def close(self) -> None:
        self._driver.stop()

    def _raise_driver_error(self) -> None:
        if self._driver.crash:
            raise self._driver.crash
