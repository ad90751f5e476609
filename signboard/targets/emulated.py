"""The emulated kind of target: a stream that drives the emulated panel, on the player's thread."""

import logging
import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from firmware_protocol.sender import Sender
from signboard.base.frames import TIME_TOLERANCE
from signboard.base.sizes import bytes_a_second
from signboard.link.shutdown import MAX_SHUTDOWN_SECONDS
from signboard.link.streams.ahead import AheadStream
from signboard.link.streams.indexed import IndexedStream
from signboard.link.streams.one_way import OneWayStream
from signboard.link.streams.session import SessionStream
from signboard.link.streams.stream import Offer
from signboard.panel.leds import Leds
from signboard.panel.line import Faults
from signboard.quantizers.methods import VIDEO_METHODS
from signboard.targets.emulated_board import queue_size
from signboard.targets.emulated_panel import SLICE, EmulatedPanel
from signboard.targets.setup import Setup
from signboard.targets.target import POLISH_SECONDS, Health, lead_for
from signboard.views.commands import Command


class EmulatedTarget:
    def __init__(self, setup: Setup, panel: EmulatedPanel) -> None:
        self.stream = emulated_stream(setup, panel.leds)
        self.head_start, self.lead = self.stream.ahead, lead_for(self.stream.ahead)
        # A sign's preview should cost next to nothing while a picture is held.
        self.stream.sends_repeats = not setup.views
        self._encoding, self._method = setup.encoding, setup.encoding.method
        self._panel, self._board = panel, panel.board
        self._ends: deque[float] = deque()  # of the pictures on offer
        self._polish_until = math.inf

    def offer(self, offers: Sequence[Offer]) -> None:
        for offer in offers:
            self.stream.offer(offer)
            self._ends.append(offer.end)

    def withdraw(self, now: float) -> None:
        self.stream.withdraw(max(now, self._board.time))
        self._ends.clear()

    def set_brightness(self, percent: float) -> None:
        self.stream.set_brightness(percent, self._board.time)

    def advance(self, now: float) -> float:
        """Run a slice ahead of the clock, but not past the end of a picture."""
        board, stream = self._board, self.stream
        if now > board.time + SLICE:  # The host has fallen behind: send nothing for the time lost.
            stream.receive(board.advance(now - SLICE), now - SLICE)
        if now >= board.time - TIME_TOLERANCE:
            while self._ends and self._ends[0] <= board.time + TIME_TOLERANCE:
                self._ends.popleft()
            # A sliver of a slice would only add work.
            near = self._ends and self._ends[0] - board.time < 1.5 * SLICE
            board.run(stream, self._ends[0] if near else board.time + SLICE)
            stream.polishing = board.time < self._polish_until
            self._panel.catch_up()
        return board.time

    def obey(self, command: Command) -> None:
        if command is Command.NEXT_LATCH:
            self._panel.next_latch()
        elif command in (Command.NEXT_METHOD, Command.PREVIOUS_METHOD):
            self._change_method(1 if command is Command.NEXT_METHOD else -1)

    def finish(self, now: float) -> None:
        self._panel.end_film(self._board.time)
        self._polish_until = self._board.time + POLISH_SECONDS

    @property
    def finished(self) -> bool:
        time = self._board.time
        return self.stream.delivered(time) or time > self._polish_until + MAX_SHUTDOWN_SECONDS

    @property
    def queued_seconds(self) -> float | None:
        return self.stream.queued_seconds

    def health(self) -> list[Health]:
        return self._panel.health()

    def failures(self) -> list[str]:
        return self._panel.failures()

    def reports(self) -> dict[str, dict[str, Any]]:
        return {each.name: self._board.report() | self.stream.report() for each in self.health()}

    def _change_method(self, step: int) -> None:
        own = self._encoding
        method = VIDEO_METHODS[(VIDEO_METHODS.index(self._method) + step) % len(VIDEO_METHODS)]
        self._method = method
        # Tuning options mean nothing to another method.
        self.stream.change(own if method == own.method else replace(own, method=method, options={}))
        self._panel.caption(method)


def emulated_stream(setup: Setup, leds: Leds) -> IndexedStream:
    """For an `EmulatedBoard` with the same baud rate and faults."""
    rate, queue = bytes_a_second(setup.baud), queue_size(setup.baud, setup.faults)
    if setup.ahead and queue and not setup.one_way:
        return AheadStream(leds, rate, setup.encoding, Sender(rate), setup.ahead, queue)
    if setup.ahead:
        logging.getLogger("signboard").warning(
            "--ahead does not apply with --one-way or --deaf-time"
        )
    # A perfect line needs no replies, and its recording is the plainer without them.
    if setup.one_way or setup.faults == Faults(seed=setup.faults.seed):
        return OneWayStream(leds, rate, setup.encoding, heals=setup.one_way)
    return SessionStream(leds, rate, setup.encoding, Sender(rate))
