"""Several rigs at one instant of one clip: what the window and the film both show."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from signboard.base.frames import Frame
from signboard.lab.measure.own_method import caption
from signboard.lab.measure.trial import Trial

# More columns than this are too narrow to read.
MOST_COLUMNS = 5
# The timeline is this many frames wide.
TIMELINE_FRAMES = 3


@dataclass
class Comparison:
    title: str
    frames: Sequence[Frame]  # of the source, round `time` at least
    trials: list[Trial]
    labels: list[str]
    slowdown: int = 1
    time: float = 0.0
    paused: bool = False
    selected: int | None = None

    @property
    def frame(self) -> Frame:
        """The source's picture at this time."""
        passed = bisect_right(self.frames, self.time, key=lambda frame: frame.time)
        return self.frames[max(passed - 1, 0)]

    @property
    def span(self) -> float:
        """The seconds that the timeline covers."""
        return TIMELINE_FRAMES * max(trial.period for trial in self.trials)

    @property
    def end(self) -> float:
        return self.frames[-1].time + self.frames[-1].duration

    def caption(self, column: int) -> str:
        return caption(self.labels[column])

    def is_ready(self, trial: Trial) -> bool:
        """Whether `trial` has been run as far as can be seen from here."""
        return trial.measured_until >= self.time + self.span
