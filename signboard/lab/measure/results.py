"""Run an experiment in one pass over its clip, and give what it found as plain data."""

import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import asdict, dataclass
from typing import Any

from signboard.lab.measure.clip import Clip
from signboard.lab.measure.experiment import Experiment
from signboard.lab.measure.own_method import MethodFunction, OwnMethod
from signboard.lab.measure.rig import LADDERS, TUNING
from signboard.lab.measure.trial import Trial


@dataclass(frozen=True)
class Results:
    experiment: Experiment
    clip: Clip
    trials: dict[str, Trial]  # by label

    @property
    def _any_trial(self) -> Trial:
        return next(iter(self.trials.values()))

    def settings(self) -> dict[str, Any]:
        """Given to `compare` as keywords, these repeat the experiment."""
        excerpt, rig = self.experiment.excerpt, self.experiment.rig
        return {
            "source": self.clip.address,
            "methods": list(map(_as_given, self.experiment.methods.values())),
            "size": self.clip.size,
            "fit": excerpt.fit,
            "fps": excerpt.fps,
            "start": excerpt.start,
            "frames": len(self._any_trial.figures),
            "baud": self.clip.whole_frame_baud if rig.baud == "auto" else rig.baud,
            "colors": rig.encoding.colors,
            "dither": rig.encoding.dither,
            "order": rig.encoding.order,
            "ahead": rig.ahead,
            "latch": rig.scan.latch,
            "refresh": rig.scan.refresh,
            "scan": rig.scan.lines,
            **rig.encoding.options,
        }

    def conditions(self) -> list[str]:
        """What the runs have in common, as short phrases."""
        trial, sweep = self._any_trial, self.experiment.sweep
        count, rigs = len(trial.figures), [trial.rig for trial in self.trials.values()]
        phrases = [f"{count} frame{'s' * (count != 1)}", "{}x{}".format(*self.clip.size)]
        for name in LADDERS:
            # The defaults that a trial describes are those of the built-in methods.
            unused = name in TUNING and not any(
                name in rig.options if rig.own else rig.takes(name) for rig in rigs
            )
            unused |= name == "ahead" and not trial.rig.ahead
            unused |= name == "recolor" and name not in trial.rig.encoding.options
            if not unused and not (sweep and name == sweep.setting):
                phrases.append(trial.describe(name))
        return phrases

    def summaries(self) -> dict[str, dict[str, Any]]:
        """Each run's figures. In a sweep they include the swept setting."""
        summaries, sweep = {}, self.experiment.sweep
        for label, trial in self.trials.items():
            summaries[label] = trial.summary()
            if sweep and label != trial.rig.method:
                value = trial.setting(sweep.setting)  # JSON has no infinity: no limit is None.
                summaries[label][sweep.setting] = None if value == math.inf else value
        return summaries

    def plain(self) -> dict[str, Any]:
        frames = {label: list(map(asdict, trial.figures)) for label, trial in self.trials.items()}
        return {"settings": self.settings(), "methods": self.summaries(), "frames": frames}


def _as_given(method: str | OwnMethod) -> str | MethodFunction:
    return method if isinstance(method, str) else method.address or method.function


def run_experiment(
    experiment: Experiment, clip: Clip, on_frame: Callable[[], None] = lambda: None
) -> Results:
    """Only the per-frame figures grow with the clip: each history forgets as it goes."""
    trials = {label: Trial(rig, clip) for label, rig in experiment.rigs().items()}
    with closing(clip.frames()) as frames:
        for frame in frames:
            for trial in trials.values():
                trial.offer(frame)
                if deliveries := trial.history.deliveries:
                    trial.history.forget_before(min(deliveries[-1].end, trial.measured_until))
            on_frame()
    for trial in trials.values():
        trial.finish()
    return Results(experiment, clip, trials)
