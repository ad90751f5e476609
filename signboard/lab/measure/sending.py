"""A rig at work: the player's own stream drives the emulated board, and says what arrived when."""

import math
import time
from bisect import bisect_right
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from signboard.base.frames import TIME_TOLERANCE, Frame, IndexedFrame
from signboard.lab.measure.clip import Clip
from signboard.lab.measure.history import Delivery
from signboard.lab.measure.own_method import OwnQuantizer
from signboard.lab.measure.rig import Rig
from signboard.link.streams.stream import LONGEST_TURN, Offer
from signboard.panel.line import Arrival
from signboard.panel.scanout import Write
from signboard.targets.emulated import EmulatedTarget, Event
from signboard.targets.setup import Setup
from signboard.targets.target import lead_for


class _Turn(NamedTuple):
    """A sending that has been encoded, and has yet to show."""

    frame: int
    start: float
    wire_bytes: int
    encode_seconds: float


class Sending:
    """Its times are the clip's. When frames are sent ahead, the line starts before time 0.

    The first frame is delivered as soon as it is encoded, at time 0.
    """

    def __init__(
        self, rig: Rig, baud: int | None, clip: Clip, on_delivery: Callable[[Delivery], None]
    ) -> None:
        self.queued_packets: list[tuple[float, float]] = []  # when each was on the line
        self.last_shown = 0.0  # when the latest frame was complete
        self._on_delivery = on_delivery
        self._own: OwnQuantizer | None = None
        options = rig.options
        if rig.own:
            colors = rig.encoding.colors
            self._own = OwnQuantizer(rig.own, options, colors, clip.frames(), self._frame_in_hand)
        elif rig.method == "static":
            options["clip"] = clip.sample
        encoding = replace(rig.encoding, options=options, quantizer=self._own)
        setup = Setup([], clip.size, baud, encoding=encoding, ahead=rig.ahead, scan=rig.scan)
        target = EmulatedTarget(setup, clip.size)
        self._stream, self._board = target.stream, target.board
        self._stream.on_turn = self._take_turn
        self._board.listeners.append(self._take_event)
        if rig.ahead:
            self._board.controller.on_bytes = self._take_queued_packet
        # In whole refreshes, so that the beam meets each frame where it would without a queue.
        self._head_start = math.ceil(self._stream.ahead * rig.scan.refresh) / rig.scan.refresh
        self._frame_times: list[float] = []  # by the board's clock
        self._end = 0.0
        self._turns = deque[_Turn]()
        self._writes: list[Write] = []
        self._turns_taken = self._turns_shown = 0
        self._stopwatch = 0.0  # when the stream last had the processor back
        self._over = False

    @property
    def time(self) -> float:
        """How far it has run."""
        return self._board.time - self._head_start

    def offer(self, frame: Frame) -> None:
        """Run on, for as long as the stream has all the frames that it would have in a show."""
        offer = Offer(frame.rgb, frame.time + self._head_start, frame.duration)
        self._frame_times.append(offer.time)
        self._stream.offer(offer)
        self._end = offer.end
        self._run(offer.end - lead_for(self._stream.ahead))

    def finish(self) -> None:
        """Run to the clip's end, and until what was then under way has shown."""
        self._run(self._end)
        while not self._turns_taken:  # On a very slow line, the session may not be open yet.
            self._run(self._board.time + LONGEST_TURN)
        self._over = True
        while self._turns:
            until = max(self._board.line_free_at, self._board.time + LONGEST_TURN)
            if self._stream.listens:
                self._run(until)
            else:
                self._board.advance(until)
        if self._own:
            self._own.finish()

    def _run(self, until: float) -> None:
        """It stops just short, so that rounding cannot start a frame whose time is up."""
        self._stopwatch = time.perf_counter()
        self._board.run(self._stream, until - TIME_TOLERANCE / 2)

    def _frame_in_hand(self) -> int:
        assert self._stream.current
        return bisect_right(self._frame_times, self._stream.current.time + TIME_TOLERANCE) - 1

    def _take_turn(self, _: Offer, wire_bytes: int) -> None:
        if self._over:
            return
        seconds = time.perf_counter() - self._stopwatch
        turn = _Turn(self._frame_in_hand(), self.time, wire_bytes, seconds)
        self._turns.append(turn)
        self._turns_taken += 1
        if self._turns_taken == 1:
            model = self._stream.encoder.model.copy()
            state = IndexedFrame(model.indices, model.palette)
            whole = Write(0.0, 0, state.indices, state.palette, ends_frame=True)
            self._deliver(turn._replace(start=0.0), [whole], state)
        self._stopwatch = time.perf_counter()

    def _take_event(self, event: Event) -> None:
        write = event.write
        if write and self._turns and (write.rows is not None or write.entries or write.ends_frame):
            self._writes.append(write._replace(time=write.time - self._head_start))
            if write.completes_frame:
                self._complete_turn()
        self._stopwatch = time.perf_counter()

    def _complete_turn(self) -> None:
        turn, writes, self._writes = self._turns.popleft(), self._writes, []
        self._turns_shown += 1
        if self._turns_shown > 1:
            receiver = self._board.controller.receiver
            start = writes[0].time if self._head_start else turn.start
            state = IndexedFrame(receiver.indices.copy(), receiver.palette.copy())
            self._deliver(turn._replace(start=start), writes, state)
        self.last_shown = writes[-1].time

    def _deliver(self, turn: _Turn, writes: list[Write], state: IndexedFrame) -> None:
        queued = self._board.controller.queued_seconds if self._head_start else None
        self._on_delivery(
            Delivery(
                turn.frame, turn.start, writes, state, turn.wire_bytes, turn.encode_seconds, queued
            )
        )

    def _take_queued_packet(self, arrival: Arrival) -> None:
        end = arrival.time - self._head_start
        seconds = len(arrival.data) / self._board.controller.inbound.rate
        self.queued_packets.append((end - seconds, end))
