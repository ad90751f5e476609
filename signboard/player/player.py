"""The loop of a show: obey the front ends, offer frames to the targets, and wait."""

import math
import queue
from collections.abc import Callable
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

from signboard.base.frames import TIME_TOLERANCE
from signboard.link.streams.stream import Offer
from signboard.media.cues import Cue, Cues, SecondsUntil
from signboard.player.feed import Feed, current_picture
from signboard.sources.timeline import show_frames
from signboard.targets.group import Targets
from signboard.targets.target import Health
from signboard.views.commands import Command, Control, Interrupt, SetBrightness

STEP_SECONDS = 0.04
# When a pause stops the line too, the next source needs this long to get through it and be seen.
GLIMPSE_SECONDS = 0.2
# A board can only drop its whole queue, which disturbs what is playing. So outdated frames are
# taken back no sooner than this before the first of them is due.
TAKE_BACK_SECONDS = 0.15


class State(Enum):
    PLAYING = auto()
    PAUSED = auto()
    STEPPING = auto()  # paused, but running for a moment
    SKIPPING = auto()  # paused, but running until the next source's first frame


PLAYING, PAUSED, STEPPING, SKIPPING = State
# The state that each command leads to: (while playing, in any other state). Two changes come by
# themselves, in `Player.run`: SKIPPING becomes STEPPING at a frame, and that PAUSED after its time.
TRANSITIONS = {
    Command.PAUSE: (PAUSED, PAUSED),
    Command.RESUME: (PLAYING, PLAYING),
    Command.TOGGLE_PAUSE: (PAUSED, PLAYING),
    Command.STEP: (STEPPING, STEPPING),
    Command.NEXT: (PLAYING, SKIPPING),
}


class Pause(Enum):
    """What a pause does."""

    HOLDS_PICTURE = auto()  # The lines, and any interruption, go on.
    STOPS_CLOCK = auto()  # Everything stops, so that a half-drawn frame can be looked at.


class ShowStatus(NamedTuple):
    playing: str  # the source, playlist item or interruption that is on show
    paused: bool
    interrupted: bool
    brightness: float  # per cent, before any dimming by the hour
    targets: list[Health]
    cue: Cue | None = None  # the show's own latest frame


class _Interruption(NamedTuple):
    feed: Feed
    end: float


class Player:
    """Any thread may call `send`, `paused` and `status`."""

    def __init__(self, show: Feed, targets: Targets, brightness: float, pause: Pause) -> None:
        self._show, self._targets, self._clock = show, targets, targets.clock
        self._brightness, self._pause = brightness, pause
        self._controls: queue.SimpleQueue[Control] = queue.SimpleQueue()
        self._interruption: _Interruption | None = None
        self._state = PLAYING
        self._step_end = math.inf  # when STEPPING is over
        self._cue = show.on_show
        self._playing = self._cue.turn.name if self._cue else ""

    def send(self, control: Control) -> None:
        if control is Command.QUIT:
            self._clock.end()
        else:
            self._controls.put(control)
            self._clock.wake()

    def paused(self) -> bool:
        return self._state is not PLAYING

    def status(self) -> ShowStatus:
        interrupted, health = self._interruption is not None, self._targets.health()
        return ShowStatus(
            self._playing, self.paused(), interrupted, self._brightness, health, self._cue
        )

    def run(self, on_frame: Callable[[], None]) -> None:
        """Play until the show is over or is stopped, or until every destination has failed."""
        clock, show, targets = self._clock, self._show, self._targets
        show.run(clock.now() + targets.head_start, clock.now())
        try:
            while not clock.stop.is_set():
                self._obey_controls()
                now, feed = clock.now(), self._feed
                if cues := feed.take(now, now + targets.lead):
                    self._offer(cues)
                    if self._state is SKIPPING:
                        seconds = STEP_SECONDS if self._holds_picture else GLIMPSE_SECONDS
                        self._enter(STEPPING, cues[0].time + seconds)
                for _ in cues:
                    on_frame()
                self._playing = cue.turn.name if (cue := feed.on_show) else self._playing
                self._cue = show.on_show or self._cue
                all_failed = all(each.state == "failed" for each in targets.health())
                if now >= show.end - TIME_TOLERANCE or all_failed:
                    break
                timers = self._step_end, self._interruption_end, self._take_back_at
                clock.wait_until(min(targets.advance(now), feed.next_call(now), *timers))
            if show.failure and not clock.stop.is_set():
                raise show.failure
            if not clock.stop.is_set():
                self._enter(PLAYING)  # A show that was stepped to its end needs its clock back.
                with clock.progress("steps to polish the last picture", None) as on_step:
                    targets.finish(on_step)
        finally:
            self._take_back(clock.now())
            self._end_interruption()

    @property
    def _feed(self) -> Feed:
        return self._interruption.feed if self._interruption else self._show

    @property
    def _holds_picture(self) -> bool:
        return self._pause is Pause.HOLDS_PICTURE

    @property
    def _interruption_end(self) -> float:
        return self._interruption.end if self._interruption else math.inf

    @property
    def _take_back_at(self) -> float:
        return self._show.outdated_at - TAKE_BACK_SECONDS

    def _enter(self, state: State, step_end: float = math.inf) -> None:
        """The only place where the state changes. `step_end` is for STEPPING."""
        before, self._state = self._state, state
        self._step_end = step_end if state is STEPPING else math.inf
        if not self._holds_picture and (before, state) != (PLAYING, PLAYING):
            self._clock.run_for(0 if state is PAUSED else self._step_end - self._clock.now())

    def _offer(self, cues: list[Cue]) -> None:
        self._targets.offer([Offer(c.rgb, c.time, c.duration, c.brightness) for c in cues])

    def _obey_controls(self) -> None:
        while not self._controls.empty():
            self._obey(self._controls.get())
        now = self._clock.now()
        if now >= self._step_end - TIME_TOLERANCE:
            self._obey(Command.PAUSE)
        if self._interruption and now >= min(self._interruption.end, self._interruption.feed.end):
            self._obey(Command.END_INTERRUPTION)
        if now >= self._take_back_at - TIME_TOLERANCE:
            self._take_back(now)
            self._go_on(now)

    def _obey(self, control: Control) -> None:
        now = self._clock.now()
        match control:
            case SetBrightness(percent):
                self._brightness = percent
                self._targets.set_brightness(percent)
            case Interrupt():
                self._take_back(now)
                self._begin_interruption(control, now)
                self._go_on(now)
            case Command.END_INTERRUPTION | Command.NEXT if self._interruption:
                self._take_back(now)
                self._end_interruption()
                self._go_on(now)
            case Command.REFRESH if self._state is PAUSED and not self._interruption:
                self._take_back(now)
                self._go_on(now)
            case Command.REFRESH:
                self._show.find_outdated()
            case Command() if control in TRANSITIONS:
                self._enter(TRANSITIONS[control][self.paused()], now + STEP_SECONDS)
                if self._holds_picture or control is Command.NEXT:
                    self._take_back(now)
                    if control is Command.NEXT:
                        self._show.skip_turn()
                    self._go_on(now)
            case _:
                self._targets.obey(control)

    def _take_back(self, now: float) -> None:
        """Targets may have been given seconds of frames, and a command must not wait for those."""
        self._feed.hold(now)
        self._targets.withdraw(now)

    def _go_on(self, now: float) -> None:
        """After `_take_back`, offer what should be seen now."""
        if self._interruption or not (self._state is PAUSED and self._holds_picture):
            self._feed.run(now, now)
        elif cue := self._show.on_show:  # An interruption may have replaced it.
            if (rgb := current_picture(cue)) is not None:
                self._offer([replace(cue, rgb=rgb, time=now)])
            else:
                self._enter(SKIPPING)
                self._show.run(now, now)

    def _begin_interruption(self, interrupt: Interrupt, now: float) -> None:
        def cues(seconds_until: SecondsUntil | None) -> Cues:
            return show_frames([interrupt.source], loop=True, seconds_until=seconds_until)

        self._end_interruption()
        feed = Feed(cues, self._clock, live=False)
        self._interruption = _Interruption(feed, now + (interrupt.seconds or math.inf))

    def _end_interruption(self) -> None:
        if self._interruption:
            self._interruption.feed.close(timeout=0)
        self._interruption = None
