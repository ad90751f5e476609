"""The built-in show: six scenes in different colours, so that each cut strains a palette."""

import numpy as np

from signboard.base.frames import Bytes
from signboard.builtin.demo.abstracts import lava, spheres, tunnel
from signboard.builtin.demo.drawing import Grid
from signboard.builtin.demo.landscapes import aurora, balloons, sunset
from signboard.media.source import Settings, Source, drawn, frames_in

SCENES = (sunset, spheres, balloons, aurora, tunnel, lava)
SCENE_SECONDS = 2.8


def open_demo(settings: Settings) -> Source:
    """The show, once through."""
    grid = Grid(settings.panel)

    def draw(number: int) -> Bytes:
        # The small addition keeps a cut from landing a frame late by rounding.
        scene, time = divmod(number / settings.rate + 1e-9, SCENE_SECONDS)
        planes = SCENES[int(scene)](grid, time).clip(0, 255).astype(np.uint8)
        return np.stack(list(planes), axis=-1)

    return drawn(
        "demo:", draw, frames_in(len(SCENES) * SCENE_SECONDS, settings.rate), settings.rate
    )
