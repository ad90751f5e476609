"""What a still picture shows of something that has scrolled out of sight."""

from contextlib import closing
from dataclasses import replace

import numpy as np

from signboard.media.cues import Cue, Cues

MOST_KEPT = 32  # Frames, spread evenly over the last source or playlist item.
NEARLY_EMPTY = 0.2  # Of the ink. What moves several pixels a frame leaves a sliver in its last.
STAY_SECONDS = 1.0  # Time for the line to carry a whole picture.


def ending_in_sight(cues: Cues) -> Cues:
    """`cues`; and if the last is nearly empty, one more from the middle of its turn."""
    kept: list[Cue] = []
    last, step, count = None, 1, 0
    with closing(cues):
        for last in cues:
            if kept and last.turn is not kept[0].turn:
                kept, step, count = [], 1, 0
            if count % step == 0:
                kept.append(last)
            if len(kept) > MOST_KEPT:
                kept, step = kept[::2], step * 2
            count += 1
            yield last
    if last:
        paper, third = np.median(last.rgb, axis=(0, 1)), len(kept) // 3

        def ink(cue: Cue) -> int:
            return int((cue.rgb != paper).any(axis=2).sum())

        fullest = max(kept[third : len(kept) - third], key=ink)
        if ink(last) < NEARLY_EMPTY * ink(fullest):
            yield replace(fullest, time=last.time + last.duration, duration=STAY_SECONDS)
