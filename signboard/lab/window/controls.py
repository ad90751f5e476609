"""The lab's controls, with no window: where in time it is, how fast it goes and what it runs."""

import math
import time
from contextlib import closing
from itertools import islice
from typing import Any

from signboard.base.frames import TIME_TOLERANCE
from signboard.lab.measure.clip import Clip
from signboard.lab.measure.own_method import OwnMethod
from signboard.lab.measure.rig import LADDERS, TUNING, Rig
from signboard.lab.measure.trial import Trial
from signboard.lab.window.comparison import Comparison
from signboard.quantizers.methods import VIDEO_METHODS

# At the slowest, a 64×32 panel's beam lights about one row a second.
SLOWDOWNS = tuple(2**power for power in range(13))
# A 25 Hz flash is then under one a second, below the rates that set off seizures.
FIRST_SLOWDOWN = 32
# Stepping back needs every packet, so the window keeps at most this much of a clip.
MOST_FRAMES = 500
MOST_PIXELS = 4_000_000
LEAST_FRAMES = 3


class Controls:
    """Trials run a little at a time, in `work`, so that the window answers meanwhile."""

    def __init__(self, clip: Clip, rigs: list[Rig]) -> None:
        room = max(MOST_PIXELS // math.prod(clip.size), LEAST_FRAMES)
        with closing(clip.frames()) as frames:
            kept = list(islice(frames, min(room, MOST_FRAMES)))
        trials, labels = [Trial(rig, clip) for rig in rigs], [rig.method for rig in rigs]
        self.comparison = Comparison(clip.title, kept, trials, labels, FIRST_SLOWDOWN, paused=True)
        self._clip = clip
        own_methods = {rig.method: rig.own for rig in rigs if rig.own}
        self._methods: list[str | OwnMethod] = [*VIDEO_METHODS, *own_methods.values()]
        self.select(0)
        self._ladders = {setting: self._ladder(setting) for setting in LADDERS}

    @property
    def trial(self) -> Trial:
        """The selected one."""
        return self.comparison.trials[self.comparison.selected or 0]

    @property
    def ready(self) -> bool:
        return all(map(self.comparison.is_ready, self.comparison.trials))

    def work(self, seconds: float) -> bool:
        """Run the trials on for about `seconds`, the hindmost first. Returns whether any had to."""
        frames, stop = self.comparison.frames, time.monotonic() + seconds
        worked = False
        while unfinished := [t for t in self.comparison.trials if len(t.figures) < len(frames)]:
            trial, worked = min(unfinished, key=lambda trial: len(trial.figures)), True
            trial.offer(frames[len(trial.figures)])
            if len(trial.figures) == len(frames):
                trial.finish()
            if time.monotonic() >= stop:
                break
        return worked

    def play(self, seconds: float) -> None:
        """Let `seconds` of the viewer's time pass. The clip repeats."""
        comparison = self.comparison
        if not comparison.paused and self.ready:
            comparison.time = (comparison.time + seconds / comparison.slowdown) % comparison.end

    def toggle_pause(self) -> None:
        self.comparison.paused = not self.comparison.paused

    def seek(self, to: float) -> None:
        self.comparison.time, self.comparison.paused = min(max(to, 0.0), self.comparison.end), True

    def step_row(self, by: int) -> None:
        scan = self.trial.rig.scan
        rate = scan.refresh * min(scan.lines or math.inf, self._clip.size[1])
        self.seek((math.floor(self.comparison.time * rate + 0.5) + by) / rate)

    def step_packet(self, by: int) -> None:
        """To the arrival of the selected panel's next packet, or its last."""
        history = self.trial.history
        arrivals = [write.time for one in history.deliveries for write in one.writes]
        self._step_among(arrivals + [end for _, end in history.queued_packets if end > 0], by)

    def step_frame(self, by: int) -> None:
        self._step_among([frame.time for frame in self.comparison.frames], by)

    def jump_to_worst(self) -> None:
        """The selected panel's worst flash; if it has none, the worst of all."""
        self.work(math.inf)
        candidates = [self.trial] if self.trial.worst.flash else self.comparison.trials
        self.seek(max(trial.worst[:3] for trial in candidates)[2])

    def slow_down(self, by: int) -> None:
        place = SLOWDOWNS.index(self.comparison.slowdown) + by
        self.comparison.slowdown = SLOWDOWNS[min(max(place, 0), len(SLOWDOWNS) - 1)]

    def select(self, column: int) -> None:
        self.comparison.selected = column % len(self.comparison.trials)

    def select_next(self, by: int) -> None:
        self.select((self.comparison.selected or 0) + by)

    def change_method(self, by: int) -> None:
        """Of the selected panel."""
        rig, methods = self.trial.rig, self._methods
        method = methods[(methods.index(rig.own or rig.method) + by) % len(methods)]
        changed = rig.with_method(method)
        self._install([changed if t is self.trial else t.rig for t in self.comparison.trials])

    def change(self, setting: str, by: int) -> None:
        """Give every panel the next or the previous of the setting's usual values."""
        values = self._ladders[setting]
        value = values[(values.index(self.trial.setting(setting)) + by) % len(values)]
        self._install(
            [trial.rig.changed(setting, value) for trial in self.comparison.trials], setting
        )

    def _ladder(self, setting: str) -> list[Any]:
        """The usual values, and the one that the window opened with."""
        opening, usual = self.trial.setting(setting), LADDERS[setting]
        if isinstance(opening, str):
            return list(usual)
        if setting == "baud":
            return [*sorted({*usual, self._clip.whole_frame_baud, opening} - {None}), None]
        most = self.trial.rig.encoding.colors - 1 if setting == "compensators" else math.inf
        return sorted({value for value in usual if value <= most} | {opening})

    def _step_among(self, times: list[float], by: int) -> None:
        now = self.comparison.time
        ahead = [time for time in times if (time - now) * by > TIME_TOLERANCE]
        self.seek(min(ahead, key=lambda time: abs(time - now), default=now))

    def _install(self, rigs: list[Rig], setting: str | None = None) -> None:
        """Methods remember earlier frames, so a trial that the change touches starts again."""
        comparison = self.comparison
        for column, (rig, trial) in enumerate(zip(rigs, comparison.trials, strict=True)):
            if rig == trial.rig or (setting in TUNING and not rig.takes(setting)):
                trial.rig = rig
            else:
                comparison.trials[column], comparison.labels[column] = (
                    Trial(rig, self._clip),
                    rig.method,
                )
