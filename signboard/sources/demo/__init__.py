"""The built-in show."""

import numpy as np

from signboard.frames import Bytes
from signboard.sources.source import Settings, Source, drawn, frames_in


def open_demo(settings: Settings) -> Source:
    """Plasma whose colours change at a cut every 2.5 s."""
    width, height = settings.panel
    y, x = np.mgrid[:height, :width] / height

    def draw(number: int) -> Bytes:
        time = number / settings.rate
        scene = time // 2.5
        wave = np.sin(4 * x + time) + np.sin(5 * y - time) + np.sin(3 * (x + y) + scene)
        phases = np.array([0, 1, 2]) * (0.7 + scene / 3) + 2 * scene
        rgb: Bytes = (127.5 + 127.5 * np.sin(wave[..., None] + phases)).astype(np.uint8)
        return rgb

    return drawn("demo:", draw, frames_in(17.5, settings.rate), settings.rate)
