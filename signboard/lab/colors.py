"""The colours that the window, the film and the report share."""

import numpy as np

from signboard.base.frames import Bytes, Doubles

# Told apart on white and on black, and by most people who are colour-blind.
RUN_COLORS = (
    (230, 85, 60),
    (226, 160, 20),
    (60, 150, 230),
    (20, 175, 125),
    (200, 110, 180),
    (135, 115, 235),
    (135, 140, 150),
)

# The flash at which a heat map is white. It rises by the square root, so that a faint one shows.
HOTTEST = 256
_HEAT = ((0, 0, 0), (70, 15, 110), (185, 50, 90), (248, 140, 20), (255, 250, 200))
_HEAT_RAMP: Bytes = np.column_stack(
    [
        np.interp(np.arange(256), np.linspace(0, 255, len(_HEAT)), channel)
        for channel in zip(*_HEAT, strict=True)
    ]
).astype(np.uint8)


def heat_map(flash: Doubles) -> Bytes:
    """Each pixel's flash as a colour. Only no flash at all is black."""
    levels = np.ceil(255 * np.sqrt(flash / HOTTEST)).astype(np.intp)
    colors: Bytes = _HEAT_RAMP.take(levels, axis=0, mode="clip")
    return colors


def heat_scale() -> Bytes:
    """A heat map's legend: one row from no flash to `HOTTEST`, with a quarter of it half way."""
    return _HEAT_RAMP[None]
