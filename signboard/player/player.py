"""The loop of a show: obey the front ends, offer frames to the targets, and wait."""

import math
import queue
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from signboard.base.frames import TIME_TOLERANCE
from signboard.link.streams.stream import Offer
from signboard.media.cues import SecondsUntil
from signboard.player.feed import Feed
from signboard.sources.timeline import Cue, Cues, show_frames
from signboard.targets.clock import Clock
from signboard.targets.target import Health, Target, deliver_last_picture
from signboard.views.commands import Command, Control, Interrupt, SetBrightness

STEP_SECONDS = 0.04
# Where a pause freezes the line too, the next source needs this long to get through it and be seen.
GLIMPSE_SECONDS = 0.2
_ON_THE_PANEL = (Command.NEXT_METHOD, Command.PREVIOUS_METHOD, Command.NEXT_LATCH)
_PACES = (Command.PAUSE, Command.RESUME, Command.STEP)


class ShowStatus(NamedTuple):
    playing: str  # the source, playlist item or interruption that is on show
    paused: bool
    interrupted: bool
    brightness: float  # per cent, before any dimming by the hour
    targets: list[Health]


class _Interruption(NamedTuple):
    feed: Feed
    end: float


class Player:
    """`send` and `status` are for any thread.

    A pause holds the show, while the lines and any interruption go on. Where it `freezes`, the
    clock itself stops, so that a frame can be looked at half drawn.
    """

    def __init__(
        self, show: Feed, targets: Sequence[Target], clock: Clock, brightness: float, freezes: bool
    ) -> None:
        self._show, self._targets, self._clock = show, targets, clock
        self._brightness, self._freezes = brightness, freezes
        self._controls: queue.SimpleQueue[Control] = queue.SimpleQueue()
        self._interruption: _Interruption | None = None
        self._paused = False
        self._step_end = math.inf
        self._awaits_next = False  # whether a pause is lifted until the next source's first frame
        self._playing = show.on_show.turn.name if show.on_show else ""

    def send(self, control: Control) -> None:
        if control is Command.QUIT:
            self._clock.end()
        else:
            self._controls.put(control)
            self._clock.wake()

    @property
    def paused(self) -> bool:
        return self._paused

    @property
    def queued_seconds(self) -> float | None:
        """Of the target that has the least in hand."""
        levels = (target.queued_seconds for target in self._targets)
        return min((level for level in levels if level is not None), default=None)

    def status(self) -> ShowStatus:
        health = [each for target in self._targets for each in target.health()]
        interrupted = self._interruption is not None
        return ShowStatus(self._playing, self._paused, interrupted, self._brightness, health)

    def run(self, on_frame: Callable[[], None]) -> None:
        """Play until the show is over or stopped, or has nowhere left to go."""
        clock, show = self._clock, self._show
        lead = max(target.lead for target in self._targets)
        show.run(clock.now() + max(target.head_start for target in self._targets), clock.now())
        try:
            while not clock.stop.is_set():
                self._obey_controls()
                now, feed = clock.now(), self._feed
                cues = feed.take(now, now + lead)
                self._offer(cues)
                if cues and self._awaits_next:
                    seconds = GLIMPSE_SECONDS if self._freezes else STEP_SECONDS
                    self._awaits_next, self._step_end = False, cues[0].time + seconds
                for _ in cues:
                    on_frame()
                self._playing = cue.turn.name if (cue := feed.on_show) else self._playing
                if now >= show.end - TIME_TOLERANCE or self._all_failed():
                    break
                wanted = [target.advance(now) for target in self._targets]
                clock.wait_until(min(*wanted, feed.next_call(now), *self._timers()))
            if show.failure and not clock.stop.is_set():
                raise show.failure
            if self._paused and self._freezes:  # It was stepped to its end.
                self._obey(Command.RESUME)
            if not clock.stop.is_set():
                deliver_last_picture(self._targets, clock)
        finally:
            self._hold(clock.now())
            self._end_interruption()

    @property
    def _feed(self) -> Feed:
        return self._interruption.feed if self._interruption else self._show

    def _timers(self) -> tuple[float, float]:
        return self._step_end, self._interruption.end if self._interruption else math.inf

    def _all_failed(self) -> bool:
        return all(each.state == "failed" for target in self._targets for each in target.health())

    def _offer(self, cues: list[Cue]) -> None:
        offers = [Offer(c.rgb, c.time, c.duration, c.brightness) for c in cues]
        for target in self._targets if offers else ():
            target.offer(offers)

    def _obey_controls(self) -> None:
        while not self._controls.empty():
            self._obey(self._controls.get())
        if self._clock.now() >= self._step_end:
            self._obey(Command.PAUSE)
        if (late := self._interruption) and self._clock.now() >= min(late.end, late.feed.end):
            self._obey(Command.END_INTERRUPTION)

    def _obey(self, control: Control) -> None:
        if control is Command.TOGGLE_PAUSE:
            control = Command.RESUME if self._paused else Command.PAUSE
        if control in _PACES:
            self._paused = control is not Command.RESUME
            self._awaits_next, self._step_end = False, math.inf
        if isinstance(control, Command) and control in _ON_THE_PANEL:
            for target in self._targets:
                target.obey(control)
        elif isinstance(control, SetBrightness):
            self._brightness = control.percent
            for target in self._targets:
                target.set_brightness(control.percent)
        elif self._freezes and control in _PACES:
            seconds = STEP_SECONDS if control is Command.STEP else 0.0
            self._clock.run_for(seconds if self._paused else math.inf)
        else:
            now = self._clock.now()
            self._hold(now)
            self._change(control, now)
            self._go_on(now)

    def _hold(self, now: float) -> None:
        """Targets may have seconds of frames in hand, and a change must not wait for those."""
        self._feed.hold(now)
        for target in self._targets:
            target.withdraw(now)

    def _change(self, control: Control, now: float) -> None:
        match control:
            case Interrupt(source, seconds):
                self._end_interruption()

                def cues(seconds_until: SecondsUntil | None) -> Cues:
                    return show_frames([source], loop=True, seconds_until=seconds_until)

                feed = Feed(cues, self._clock, live=False)
                self._interruption = _Interruption(feed, now + (seconds or math.inf))
            case Command.NEXT if not self._interruption:
                self._show.skip_turn()
                self._awaits_next, self._step_end = self._paused, math.inf
                if self._freezes:
                    self._clock.run_for(math.inf)
            case Command.NEXT | Command.END_INTERRUPTION:
                self._end_interruption()
            case Command.STEP:
                self._step_end = now + STEP_SECONDS

    def _go_on(self, now: float) -> None:
        steps = self._awaits_next or self._step_end < math.inf
        holds = self._paused and not (self._freezes or steps)
        if self._interruption or not holds:
            self._feed.run(now, now)
        elif cue := self._show.on_show:  # An interruption may have replaced it.
            self._offer([replace(cue, time=now)])

    def _end_interruption(self) -> None:
        if self._interruption:
            self._interruption.feed.close(patience=0)
        self._interruption = None
