"""Gives a source's frames their times on the show's clock. It can be held, and can skip a turn."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from enum import Enum, auto

import numpy as np

from signboard.base.frames import TIME_TOLERANCE, Bytes
from signboard.media.cues import Cue, Cues, SecondsUntil
from signboard.player.reader import Reader
from signboard.targets.clock import Clock

# While waiting for a frame, check this often whether the show has been stopped.
STOP_POLL = 0.1
# After a longer hold, the clock faces that were drawn before it show the wrong time.
HARMLESS_HOLD = 0.5
# A show that is this far behind, as after Ctrl-Z or a night's sleep, goes on from where it was.
LONGEST_CATCH_UP = 30.0
# A frame that is resumed after a hold is shown for at least this long.
LEAST_REST = 0.04


class State(Enum):
    HELD = auto()  # It gives out no frames.
    REALIGNING = auto()  # The next frame goes right after the last one, whatever its own time.
    RUNNING = auto()  # Frames keep the spacing that their source gave them.


HELD, REALIGNING, RUNNING = State
# The state that each event leads to. An event that is not listed for a state is ignored.
TRANSITIONS = {
    HELD: {"run": REALIGNING},
    REALIGNING: {"hold": HELD, "frame aligned": RUNNING},
    RUNNING: {"hold": HELD, "frame skipped": REALIGNING},
}


def current_picture(cue: Cue) -> Bytes | None:
    """With the live values as they are now. None if the frame is no longer to be shown."""
    if cue.turn.skipped:
        return None
    return cue.redraw() if cue.redraw else cue.rgb


class Feed:
    """It keeps frames in their source's time, and gives them out in the clock's."""

    def __init__(
        self,
        cues: Callable[[SecondsUntil | None], Cues],
        clock: Clock,
        live: bool,
        delay: float = 0.0,
    ) -> None:
        """Reading starts at once. Clock faces are drawn for a start in `delay` seconds."""
        self._clock, self._live = clock, live
        self._offset = delay  # the clock's time, less the source's
        self._next_at = 0.0  # on the clock: where the frames given out so far end
        self._state, self._held_since = HELD, 0.0
        self._stale_until = -math.inf  # Clock faces before this time were drawn before a long hold.
        self._waiting: deque[Cue] = deque()  # read, and yet to be given out
        self._given: deque[Cue] = deque()  # given out; the first is on show
        self._frames = 0
        # On the clock: the first frame that has changed since it was given out. No more are given
        # out until `hold` has taken it back.
        self.outdated_at = math.inf
        self._reader = Reader(cues(self._seconds_until if clock.real else None), live, clock.wake)

    @property
    def frames(self) -> int:
        """How many were given out and not taken back, or gave way to a newer one."""
        return self._frames + self._reader.overtaken

    @property
    def on_show(self) -> Cue | None:
        """While it is held, the frame at which it stopped."""
        cues = self._given or self._waiting
        return cues[0] if cues else None

    @property
    def end(self) -> float:
        """When its last frame is over; infinity until that is known."""
        done = self._state is not HELD and self._reader.exhausted and not self._waiting
        return self._next_at if done else math.inf

    @property
    def failure(self) -> Exception | None:
        return self._reader.failure

    def find_outdated(self) -> None:
        """Set `outdated_at`, after a playlist or its values have changed."""
        for cue in self._given:
            rgb = current_picture(cue)
            if rgb is None or not (rgb is cue.rgb or np.array_equal(rgb, cue.rgb)):
                self.outdated_at = cue.time + self._offset
                return

    def next_call(self, now: float) -> float:
        """When `take` has to be called again, whatever the targets need."""
        return self._next_at if self._live and self._next_at > now else self.end

    def wait_for_first(self) -> Cue | None:
        return self._peek(wait=True)

    def take(self, now: float, until: float) -> list[Cue]:
        """The frames that begin by `until`. Only on a virtual clock does it wait for them."""
        cues: list[Cue] = []
        while self._state is not HELD and not (self._live and now < self._next_at):
            if self.outdated_at < math.inf or not (cue := self._peek(wait=not self._clock.real)):
                break
            if (rgb := current_picture(cue)) is None:
                cue.turn.skipped = True
            stale = cue.shows_time and cue.time < self._stale_until
            if rgb is None or stale:
                self._waiting.popleft()
                if not stale:  # Clock faces that are drawn from now on need the new offset.
                    self._set_offset(max(self._next_at, now) - cue.time - cue.duration)
                self._change_state("frame skipped")
                continue
            if self._state is REALIGNING or self._live:
                self._set_offset(max(self._next_at, now) - cue.time)
                self._change_state("frame aligned")
            elif cue.time + self._offset < now - LONGEST_CATCH_UP:
                self._given.clear()
                self.hold(cue.time + self._offset)
                self.run(now, now)
                continue
            if cue.time + self._offset > until + TIME_TOLERANCE:
                break
            self._given.append(self._waiting.popleft())
            cues.append(replace(cue, rgb=rgb, time=cue.time + self._offset))
            if rgb is not cue.rgb:
                self._given[-1] = replace(cue, rgb=rgb)
            self._next_at = cues[-1].time + cue.duration
        self._frames += len(cues)
        self._drop_past_frames(now)
        return cues

    def hold(self, now: float) -> None:
        """Take back the frames that have not begun, and the rest of the one on show."""
        if not self._change_state("hold"):
            return
        self._drop_past_frames(now)
        self.outdated_at = math.inf
        position, self._held_since = now - self._offset, now
        self._frames -= sum(cue.time > position - TIME_TOLERANCE for cue in self._given)
        if self._given and (first := self._given[0]).time < position:
            rest = max(first.time + first.duration - position, min(first.duration, LEAST_REST))
            self._given[0] = replace(first, time=first.time + first.duration - rest, duration=rest)
        self._waiting.extendleft(reversed(self._given))
        self._given.clear()

    def run(self, start: float, now: float) -> None:
        """Go on from where it was held, at `start`."""
        if not self._change_state("run"):
            return
        if now - self._held_since > HARMLESS_HOLD and self._waiting:
            last = self._waiting[-1]
            self._stale_until = (
                self._reader.read_until or last.time + last.duration
            ) - TIME_TOLERANCE
        if self._waiting:  # Frames are drawn for the time at which they will be seen.
            self._offset = start - self._waiting[0].time
        self._next_at = start

    def skip_turn(self) -> None:
        """While it is held: leave out the rest of the source or item that is on show."""
        if cue := self.on_show:
            cue.turn.skipped = True

    def close(self, timeout: float = 1.0) -> None:
        self._reader.close(timeout)

    def _change_state(self, event: str) -> bool:
        """Returns whether the event applied."""
        state = TRANSITIONS[self._state].get(event)
        self._state = state or self._state
        return state is not None

    def _peek(self, wait: bool) -> Cue | None:
        while not self._waiting:
            if cue := self._reader.take(STOP_POLL if wait else 0):
                self._waiting.append(cue)
            elif not wait or self._reader.exhausted or self._clock.stop.is_set():
                return None
        return self._waiting[0]

    def _set_offset(self, offset: float) -> None:
        """Frames that were given out keep their places on the clock."""
        shift, self._offset = self._offset - offset, offset
        self._given = deque(replace(cue, time=cue.time + shift) for cue in self._given)

    def _drop_past_frames(self, now: float) -> None:
        while len(self._given) > 1 and self._given[1].time + self._offset <= now:
            self._given.popleft()

    def _seconds_until(self, time: float) -> float:
        now = self._held_since if self._state is HELD else self._clock.now()
        return time + self._offset - now
