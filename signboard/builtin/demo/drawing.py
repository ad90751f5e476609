"""The drawing tools of the demo's scenes.

Lengths are in panel heights, so a scene looks the same at any size. A picture is three planes of
floats from 0 to 255, because NumPy is several times slower along a last axis of length 3.
"""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from signboard.base.frames import Floats
from signboard.base.sizes import Size
from signboard.media.source import parse_color

RAMP_STEPS = 512
Window = tuple[slice, slice]


class Grid:
    """A panel's coordinates: `x` is a row that is 0 in the middle, `y` a column from 0 to 1."""

    def __init__(self, size: Size) -> None:
        self.width, self.height = size
        self.pixel = 1 / self.height
        self.half_width = self.width * self.pixel / 2
        self.x = floats((np.arange(self.width)[None, :] + 0.5) * self.pixel - self.half_width)
        self.y = floats((np.arange(self.height)[:, None] + 0.5) * self.pixel)
        chance = np.random.default_rng(1).random((2, self.height, self.width), np.float32)
        # About 25 stars to a square of the panel's height, however fine its pixels.
        self._stars = np.flatnonzero(chance[0] < min(0.015, 25 * self.pixel**2))
        self._star_phases = 40 * chance[1].flat[self._stars]

    def inside(self, depth: ArrayLike) -> Floats:
        """How much of each pixel a shape covers, from how far inside its edge the pixel is."""
        return unit(floats(depth) * self.height + 0.5)

    def backdrop(self, column: Floats) -> Floats:
        """A picture whose colour changes only from top to bottom."""
        return np.repeat(column, self.width, axis=2)

    def stars(self, time: float) -> Floats:
        """The brightness of a twinkling sky, from 0 to 1."""
        sky = np.zeros((self.height, self.width), np.float32)
        sky.flat[self._stars] = 0.55 + 0.35 * np.sin(3 * time + self._star_phases)
        return sky

    def around(self, x: float, y: float, reach: float) -> tuple[Window, Floats, Floats]:
        """The pixels within `reach` of a point, and their offsets from it."""
        rows = slice(
            *np.searchsorted(self.y[:, 0], [y - reach - self.pixel, y + reach + self.pixel])
        )
        columns = slice(
            *np.searchsorted(self.x[0], [x - reach - self.pixel, x + reach + self.pixel])
        )
        return (rows, columns), floats(self.x[:, columns] - x), floats(self.y[rows] - y)


def floats(values: ArrayLike) -> Floats:
    """`values` in single precision, in which NumPy's sines are many times faster."""
    return np.asarray(values, np.float32)


def unit(values: ArrayLike) -> Floats:
    """`values` held between 0 and 1."""
    return floats(np.minimum(np.maximum(floats(values), 0), 1))


@cache
def color(name: str) -> Floats:
    """A colour, shaped to multiply a plane."""
    return floats(parse_color(name)).reshape(3, 1, 1)


def ramp(colors: str, position: ArrayLike) -> Floats:
    """The colour at each `position`, from 0 to 1, along evenly spaced `colors`."""
    return _ramp_table(colors).take((unit(position) * (RAMP_STEPS - 1)).astype(np.intp), axis=1)


@cache
def _ramp_table(colors: str) -> Floats:
    stops = np.array([parse_color(name) for name in colors.split()])
    places = np.linspace(0, len(stops) - 1, RAMP_STEPS)
    return floats([np.interp(places, range(len(stops)), channel) for channel in stops.T])


def paint(picture: Floats, colors: ArrayLike, cover: ArrayLike) -> None:
    """Lay `colors` over `picture`, as thickly as `cover` says."""
    picture += (floats(colors) - picture) * floats(cover)


def fraction(values: ArrayLike) -> Floats:
    """What is left over a whole number. `% 1` gives the same, far more slowly."""
    return floats(floats(values) - np.floor(floats(values)))


def zigzag(values: ArrayLike) -> Floats:
    """A wave of period 1 that runs straight from 0 at whole numbers to 1 between them."""
    return floats(1 - np.abs(2 * fraction(values) - 1))


def peaks(x: ArrayLike) -> Floats:
    """A mountain skyline, from 0 to 1. The periods share no factor, so it does not repeat."""
    x = floats(x)
    return floats(0.6 * zigzag(x) + 0.28 * zigzag(2.3 * x + 0.3) + 0.12 * zigzag(5.9 * x + 0.7))
