"""The stream for a board with a queue. Frames go early, each with the time at which it is due.

A picture passes from `_coming` (offered) to `_planned` (encoded, its time still to come). Its
messages pass from `_outbox` through the sender into the board's queue, of which `_queue` keeps
account.
"""

import math
from collections import deque
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

from firmware_protocol.messages import (
    CLOCK_SIZE,
    FULL_ON,
    Kind,
    Message,
    Packing,
    end_frame,
    queued,
)
from firmware_protocol.sender import Sender
from signboard.base.frames import TIME_TOLERANCE, Frame
from signboard.base.metrics import psnr
from signboard.encoder.frames import SMALLEST_BUDGET, Encoding, FrameEncoder
from signboard.encoder.levelling import Levelled, Leveller, Reserve
from signboard.encoder.skipping import spans_of, thinned
from signboard.link.streams.board_state import BoardClock, BoardQueue, BoardState
from signboard.link.streams.indexed import (
    CHECK_BYTES,
    CHECK_INTERVAL,
    AcknowledgedStream,
    whole_frame_bytes,
)
from signboard.link.streams.outbox import Outbox, Throughput
from signboard.link.streams.stream import GRACE, LONGEST_TURN, SHORTEST_TURN, Offer
from signboard.panel.leds import Leds

# Frames are planned to fill this share of the queue. The rest covers the delay of the acks.
QUEUE_SHARE = 0.85
# A faster line is used only so far that the queue still holds this many seconds of it.
SHORTEST_QUEUE = 0.25
# A frame is to arrive this long, and two round trips, before its time: enough to send it again.
RESEND_SECONDS = 0.06
# When the queue is empty, a frame gets only this share of its own time on the line, so that the
# queue fills. A long frame counts as no longer than the second figure, so that it is seen soon.
HURRIED_SHARE = 0.7
HURRIED_SECONDS = 0.125
# A picture is left out if the next would be due this long before it could arrive.
MOST_LATENESS = 0.06
# The leveller sees this many frames ahead. After a change they are let in a few at a time, as the
# first picture would otherwise wait until all had been studied.
LOOK_AHEAD_FRAMES, LOOK_AHEAD_GROWTH = 100, 3


def seconds_ahead(wanted: float, queue: int, bytes_a_second: float) -> float:
    """As many of the seconds wanted as a queue of that size holds."""
    return min(wanted, max(QUEUE_SHARE * queue / bytes_a_second, SHORTEST_QUEUE))


class _Planned(NamedTuple):
    offer: Offer
    quality: float
    skipped: int = 0  # the frames after it that it has the time of


class AheadStream(AcknowledgedStream):
    def __init__(
        self,
        leds: Leds,
        bytes_a_second: float,
        encoding: Encoding,
        sender: Sender,
        ahead: float,
        queue: int,
    ) -> None:
        """`ahead` is in seconds, and `queue` the bytes that the board has announced."""
        super().__init__(leds, bytes_a_second, encoding, sender)
        self._wanted_ahead, self._queue_size = ahead, queue
        self._outbox = Outbox(
            sender, Throughput(bytes_a_second, QUEUE_SHARE * queue / SHORTEST_QUEUE)
        )
        self._take_rate()
        self._planned: deque[_Planned] = deque()
        self._on_show: Offer | None = None  # the last picture whose time has come
        self._clock: BoardClock | None = None
        self.first_reading: BoardClock | None = None  # of this session, from before the show
        self._flushing = False
        self._look_ahead = LOOK_AHEAD_FRAMES
        self._now = self._last_sent = -math.inf
        self._start_from_black()

    def offer(self, offer: Offer) -> None:
        super().offer(self._limited(offer._replace(unlimited=self.leds.layout.to_board(offer.rgb))))

    def withdraw(self, now: float) -> None:
        self._pass_time(now)
        self._coming = deque(offer for offer in self._coming if offer.time <= now and offer.frames)
        self.current = self._on_show and self._on_show._replace(time=now, duration=SHORTEST_TURN)
        self._planned.clear()
        self._look_ahead = 0
        self.late_frames.withdraw()
        self._flush()

    def set_brightness(self, percent: float, now: float) -> None:
        self._pass_time(now)
        self._brightness, in_session = percent, self.sender.connected and not self._flushing
        if in_session and self.leds.dims_by_itself and self._queue.all_dimmed_to(self._dim_level):
            self.leds = self._leds_for(self.current) if self.current else self.leds.at(percent)
            self._dim_level = self.leds.dim_level
            self._queue.dimmed_to(self._dim_level)
            self._outbox.send_first(Message(Kind.DIM, bytes([self._dim_level])))
            return
        self._plan_again()
        self._coming = deque(map(self._limited, self._coming))
        self._on_show = self._on_show and self._limited(self._on_show)
        self._flush()

    def receive(self, data: bytes, now: float) -> None:
        sender, before = self.sender, self.sender.ack
        super().receive(data, now)
        if (ack := sender.ack) is None or ack.clock is None or ack is before:
            return
        read_at = now - sender.least_round_trip / 2
        if self.first_reading and sender.sessions == 1 and not self._clock:
            self._clock = self.first_reading
        jumped = self._clock and self._clock.has_jumped(ack.clock, read_at)
        if jumped or not self._clock:
            self._clock = BoardClock(ack.clock, read_at)
        self._clock.take(ack.clock, read_at)
        self._queue.applied(ack.frames)
        self._outbox.take_acks(now)
        self._take_rate()
        if self._flushing and not sender.backlog:
            self._flushing = False
            self._queue.flushed()
            self._go_on_from(self._queue.shown)
        if jumped and self._queue:  # Its frames may be due hours from now.
            self._plan_again()
            self._flush()

    @property
    def deadline(self) -> float:
        idle = self.sender.heard and not self.sender.backlog
        poll = self._poll_at() if idle else math.inf
        return min(self._encode_at() if self._ready else math.inf, poll, self.sender.deadline)

    @property
    def queued_seconds(self) -> float:
        return max(self._planned[-1].offer.time - self._now, 0) if self._planned else 0.0

    @property
    def withdrawing(self) -> bool:
        return self._flushing and self.sender.heard

    def delivered(self, now: float) -> bool:
        self._pass_time(now)
        waiting = self._coming or self._planned or self._queue or self._flushing
        return not waiting and (not self.current or (self.sender.heard and self._finished))

    def poll(self, now: float) -> bytes:
        self._pass_time(now)
        self._outbox.feed(self._packing)
        while self._ready and now >= self._encode_at() - TIME_TOLERANCE:
            offer = self._next_picture(now)
            replaced_at = self._coming[0].time if self._coming else math.inf
            if offer.frames and not self.late_frames.may_send(offer.time, replaced_at):
                continue
            self._encode(offer, now)
            self._outbox.feed(self._packing)
            if self.sender.backlog:  # Encoding takes time, in which the line should not idle.
                break
        if self.sender.heard and not self.sender.backlog and now >= self._poll_at():
            self._last_sent = now
            self._outbox.send_first(Message(Kind.EMPTY) if self._queue else self._check(now))
        return self._transmit(now)

    def report(self) -> dict[str, object]:
        return super().report() | {"late": self._outbox.late}

    # When to act.

    @property
    def _ready(self) -> bool:
        """Whether the line is about to need another frame."""
        busy = self._outbox or self._flushing or not self._outbox.line_has_room(self._packing)
        return bool(self.sender.heard and self._clock and not busy and self._queue_has_room)

    @property
    def _queue_has_room(self) -> bool:
        fits = self.encoder.fits_budgets
        needed = (1 - QUEUE_SHARE) / 2 * self._queue_size if fits else whole_frame_bytes(self.leds)
        return self._queue_size - self._queue.used >= needed or not self._queue

    def _encode_at(self) -> float:
        if self._coming:
            return self._coming[0].time - self.ahead
        if self.current and not self._finished:
            return self.current.end + GRACE if self.current.frames else self.current.time
        return math.inf

    def _poll_at(self) -> float:
        """Only an ack tells what has left the queue, so ask for one when that is awaited."""
        anyway = self._last_sent + CHECK_INTERVAL
        if self._queue and not (self._coming and self._queue_has_room):
            awaited = self._queue.span[0 if self._coming else 1]
            return min(anyway, max(awaited, self._last_sent) + SHORTEST_TURN)
        return anyway

    def _pass_time(self, now: float) -> None:
        self._now = now
        while self._planned and self._planned[0].offer.time <= now + TIME_TOLERANCE:
            self._on_show, quality, skipped = self._planned.popleft()
            self.totals.skipped += skipped
            self.totals.count(self._on_show.frames, quality)
        # A link whose delay exceeds `ahead` makes every frame late, and dropping them cannot help.
        arrival = now + min(self.sender.round_trip, self.ahead) / 2 - MOST_LATENESS
        if self._ready:
            arrival += self.sender.backlog / self.rate
            if not self.encoder.fits_budgets:
                arrival += whole_frame_bytes(self.leds) / self.rate
        while len(self._coming) > 1 and self._is_too_late(arrival - self._coming[1].time):
            self._coming.popleft()

    def _is_too_late(self, lateness: float) -> bool:
        """A board that does not answer, or a mere improvement, is no concern of other tiles."""
        offer = self._coming[0]
        if offer.frames and self.sender.heard:
            return self.late_frames.leaves_out(offer.time, lateness)
        return lateness >= 0

    # What to send.

    def _limited(self, offer: Offer) -> Offer:
        assert offer.unlimited is not None
        return offer._replace(rgb=self._leds_for(offer).within_current(offer.unlimited))

    def _next_picture(self, now: float) -> Offer:
        if self._coming:
            return self._coming.popleft()
        assert self.current  # It is held, and improved in ever longer turns.
        seconds = min(2 * self.current.duration, LONGEST_TURN)
        return self.current._replace(time=now + seconds, duration=seconds, frames=0)

    def _encode(self, offer: Offer, now: float) -> None:
        unchanged = self.current and self._settled and offer.repeats(self.current)
        self.current, self.leds, packing = offer, self._leds_for(offer), self._packing
        messages = [self._check(now)] if now >= self._next_check and not unchanged else []
        messages += self._relight(packing)
        skipped = 0
        if not unchanged:
            picture, followers = self._picture_messages(offer, now, packing.cost(messages))
            messages += map(self._lit, picture)
            offer, skipped = self._take_time_of(followers, offer)
            self._quality = psnr(self.encoder.shown(), offer.rgb)
        if messages or (self.sends_repeats and offer.frames):
            self._enqueue(end_frame(messages), offer, now)
        turn = LONGEST_TURN if offer.time > now + HURRIED_SECONDS else HURRIED_SECONDS
        rest = offer.duration - turn
        if rest >= SHORTEST_TURN and not self._finished:  # What stays on show is improved there.
            self._coming.appendleft(offer._replace(time=offer.end - rest, duration=rest, frames=0))
            offer = offer._replace(duration=turn)
        self._planned.append(_Planned(offer, self._quality, skipped))

    def _take_time_of(self, followers: int, offer: Offer) -> tuple[Offer, int]:
        """The offer with the time of so many more, and how many frames are lost by that."""
        skipped = 0
        for _ in range(followers):
            later = self._coming.popleft()
            lost = 0 if later.repeats(offer) else later.frames
            frames, skipped = offer.frames + later.frames - lost, skipped + lost
            self.current = offer = offer._replace(duration=later.end - offer.time, frames=frames)
        return offer, skipped

    def _picture_messages(self, offer: Offer, now: float, taken: int) -> tuple[list[Message], int]:
        """They, and how many later offers are left out for them. `taken` bytes go elsewhere."""
        packing, leveller = self._packing, self._leveller
        room = self._queue_size - self._queue.used - taken - CLOCK_SIZE
        if not (offer.frames or self._coming):  # There is nothing else to save bytes for.
            budget = min(self._budget(min(offer.duration, LONGEST_TURN)), room)
            return self.encoder.encode(offer.rgb, budget, packing), 0
        coming = (offer, *islice(self._coming, self._look_ahead))
        self._look_ahead = min(self._look_ahead + LOOK_AHEAD_GROWTH, LOOK_AHEAD_FRAMES)
        frames = [Frame(each.rgb, each.time, each.duration) for each in coming]
        reserve = self._reserve(offer, now, taken, room)
        if not (self.skipper and offer.frames and leveller.limits(frames, reserve)):
            return leveller.encode(frames, reserve, packing), 0
        # The last picture on offer may be the show's last, which has to be seen.
        followers = islice(self._coming, max(len(self._coming) - 1, 0))
        spans = spans_of(each.duration for each in chain([offer], followers))

        def attempt(skipped: int) -> Levelled:
            if not skipped:
                return leveller.attempt(frames, reserve, packing)
            span = spans[skipped]
            kept = [replace(frames[0], duration=span), *thinned(frames[skipped + 1 :], span)]
            hurried = HURRIED_SHARE * self.rate * span
            longer = reserve._replace(saved=max(reserve.saved, min(hurried, room)))
            return leveller.attempt(kept, longer, packing, least=reserve.rate * span)

        skipped, levelled = self.skipper.choose(frames[0], spans, attempt)
        return leveller.commit(levelled, packing), skipped

    def _reserve(self, offer: Offer, now: float, taken: int, room: int) -> Reserve:
        rate, round_trip = self.rate, self.sender.round_trip
        margin = round_trip / 2 + min(RESEND_SECONDS + 2 * round_trip, self.ahead / 3)
        saved = rate * (offer.time - now - margin) - self.sender.backlog - taken
        hurried = HURRIED_SHARE * rate * min(offer.duration, HURRIED_SECONDS)
        saved = min(max(saved, hurried, 2 * SMALLEST_BUDGET), room)
        upkeep = CHECK_BYTES / CHECK_INTERVAL + CLOCK_SIZE / offer.duration
        return Reserve(
            max(rate - upkeep, rate / 2), saved, max(rate * (self.ahead - margin), saved)
        )

    def _enqueue(self, frame: list[Message], offer: Offer, now: float) -> None:
        assert self._clock
        assert self.sender.info
        packing, self._last_sent = self._packing, now
        longest = Packing(self.sender.info.max_packet, sequenced=True).max_payload
        if len(frame[-1].payload) + CLOCK_SIZE > longest:
            frame = [*frame[:-1], frame[-1]._replace(ends_frame=False), *end_frame([])]
        # The board's clock wraps around, so it would mistake a time long past for a future one.
        messages = queued(frame, self._clock.at(max(offer.time, now)))
        size = packing.cost(frame) + CLOCK_SIZE
        state = BoardState(self.encoder.model.copy(), self._palette_light, self._dim_level)
        self._queue.add(messages, offer.time, state)
        self._outbox.add(messages, size, offer.time if offer.frames else None, now)
        self.on_turn(offer, size)

    # Starting over.

    def _flush(self) -> None:
        if self._queue and self.sender.connected and not self._flushing:
            self._outbox.clear()
            self._flushing = True
            self._outbox.send_first(Message(Kind.FLUSH))

    def _plan_again(self) -> None:
        """What was encoded is lost or of no use, from the picture on show on."""
        self._coming.extendleft(planned.offer for planned in reversed(self._planned))
        self._planned.clear()
        if shown := self._on_show:
            rest = max(shown.end - self._now, SHORTEST_TURN)
            self._coming.appendleft(shown._replace(time=self._now, duration=rest, frames=0))
        self._look_ahead = 0

    def _forget_the_board(self) -> None:
        self._plan_again()
        self._outbox.restart()
        self._clock, self._flushing = None, False
        super()._forget_the_board()
        self._start_from_black()

    def _start_from_black(self) -> None:
        self._leveller = Leveller(self.encoder)
        self._queue = BoardQueue(
            BoardState(self.encoder.model.copy(), self._palette_light, FULL_ON)
        )

    def _go_on_from(self, state: BoardState) -> None:
        self.encoder = FrameEncoder(self.leds.layout.board_size, self.encoding, state.model)
        self._leveller = Leveller(self.encoder)
        self._palette_light, self._dim_level = state.palette_light, state.dim_level

    def _take_rate(self) -> None:
        self.rate = self._outbox.rate
        self.ahead = seconds_ahead(self._wanted_ahead, self._queue_size, self.rate)
