"""The hardware kind of target: a stream that drives a real port, on a thread of its own."""

import threading
from collections.abc import Sequence
from typing import Any

from signboard.base.sizes import Size
from signboard.link.driver import PortDriver
from signboard.link.ports.port import Port
from signboard.link.streams.stream import Offer, Stream
from signboard.targets.clock import Clock
from signboard.targets.connection import Connection, meet, open_port, stream_for
from signboard.targets.destinations import Destination
from signboard.targets.setup import Setup
from signboard.targets.target import POLISH_SECONDS, Health, lead_for
from signboard.views.commands import Command

# The driver keeps time by itself, so the player need wake only this often to hand it pictures.
STRIDE = 0.5
FINISHING_STRIDE = 0.02


class HardwareTarget:
    def __init__(
        self,
        destination: Destination,
        connection: Connection | None,
        setup: Setup,
        size: Size,
        clock: Clock,
    ) -> None:
        """With no `connection` the board is not there yet, and joins the show when it comes."""

        def meet_again(port: Port, stop: threading.Event) -> Stream:
            return stream_for(meet(port, destination, setup, stop), destination, setup, size)

        if connection:
            connection.stop_heartbeat()
        opened = connection and (connection.port, stream_for(connection, destination, setup, size))
        self.head_start = opened[1].ahead if opened else 0.0
        self.lead = 2 * STRIDE + lead_for(self.head_start if opened else setup.ahead_of_boards)
        self._name, self._clock, self._stride = destination.name, clock, STRIDE
        self._driver = PortDriver(
            self._name, lambda: open_port(destination, setup), meet_again, opened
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
        self._raise_a_crash()
        return now + self._stride

    def obey(self, command: Command) -> None:
        """A real board keeps its method and its latch."""

    def finish(self, now: float) -> None:
        self._stride = FINISHING_STRIDE
        self._driver.finish(POLISH_SECONDS)

    @property
    def finished(self) -> bool:
        return self._driver.finished

    @property
    def queued_seconds(self) -> float | None:
        return self._driver.queued_seconds

    def health(self) -> list[Health]:
        trouble = self._driver.trouble
        return [Health(self._name, "away", trouble) if trouble else Health(self._name, "playing")]

    def failures(self) -> list[str]:
        self._raise_a_crash()
        return [self._driver.failure] if self._driver.failure else []

    def reports(self) -> dict[str, dict[str, Any]]:
        return {self._name: self._driver.report()}

    def close(self) -> None:
        self._driver.stop()

    def _raise_a_crash(self) -> None:
        if self._driver.crash:
            raise self._driver.crash
