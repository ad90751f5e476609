"""A slow-motion film of the worst flash, drawn as the window draws it."""

import math
from collections import deque
from collections.abc import Callable
from contextlib import AbstractContextManager, closing
from itertools import islice

import numpy as np

from signboard.base.frames import Frame
from signboard.lab.measure.results import Results
from signboard.lab.measure.trial import Trial
from signboard.lab.window.comparison import MOST_COLUMNS, Comparison
from signboard.lab.window.drawing import AREA, FOOTER, MARGIN, draw_comparison
from signboard.views import canvas as ink
from signboard.views.canvas import Canvas
from signboard.views.files import Add, film
from signboard.views.sdl import pygame

FPS = 25
# The film shows this many frames of the worst method, with its worst flash in the middle. Each
# takes long enough to follow the beam, and to keep the flashes well under three a second.
FILMED_FRAMES = 3
SECONDS_A_FRAME = 3
# The plot shows this many of the source's frames on either side.
PLOTTED_FRAMES = 40


def open_film(path: str) -> AbstractContextManager[Add]:
    return film(path, AREA, FPS)


def film_worst_flash(results: Results, style: str, add: Add, on_frame: Callable[[], None]) -> None:
    """The trials have forgotten that moment, so they are run again as far as is needed."""
    clip, measured = results.clip, dict(islice(results.trials.items(), MOST_COLUMNS))
    worst = max(measured.values(), key=lambda trial: trial.worst[:2])
    start = max(worst.worst.time - FILMED_FRAMES * worst.period / 2, 0)
    stop = start + FILMED_FRAMES * worst.period
    slowdown = max(round(SECONDS_A_FRAME / worst.period), 1)
    trials, kept = [Trial(trial.rig, clip) for trial in measured.values()], deque[Frame]()
    comparison = Comparison(clip.title, kept, trials, list(measured), slowdown)
    around = max(comparison.span, PLOTTED_FRAMES * clip.period)
    with closing(clip.frames()) as frames:
        for frame in frames:
            if min(trial.measured_until for trial in trials) > stop + around:
                break
            if frame.time <= stop + around:
                kept.append(frame)
            while len(kept) > 1 and kept[1].time < start - around:
                kept.popleft()
            for trial in trials:
                trial.offer(frame)
                trial.history.forget_before(start - comparison.span)
            on_frame()
    for trial in trials:
        trial.finish()
    canvas = Canvas(pygame.Surface(AREA), AREA)
    conditions = [(phrase, ink.INK) for phrase in results.conditions()]
    for number in range(max(math.ceil((min(stop, comparison.end) - start) * slowdown * FPS), 1)):
        comparison.time = start + number / (slowdown * FPS)
        draw_comparison(canvas, comparison, style)
        canvas.chips(conditions, (canvas.box.right - MARGIN, canvas.box.bottom - FOOTER / 2))
        pixels = np.frombuffer(pygame.image.tobytes(canvas.surface, "RGB"), np.uint8)
        add(pixels.reshape(AREA[1], AREA[0], 3))
        on_frame()
