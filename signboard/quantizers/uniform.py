"""`uniform`: a fixed lattice of colours, whatever the picture. Of 256, it is 8 × 8 × 4."""

from functools import cache

import numpy as np

from signboard.frames import Bytes
from signboard.quantizers.design import Design


def design(rgb: Bytes, colors: int) -> Design:
    return Design(lattice(*_levels(colors)) if colors >= 8 else greys(colors))


@cache
def _levels(colors: int) -> tuple[int, int, int]:
    """The fullest lattice that is nearly a cube. The eye is keenest in green and least in blue."""
    choices = [
        (red, green, blue)
        for blue in range(2, 7)
        for red in range(blue, 2 * blue + 1)
        for green in (red, red + 1)
        if red * green * blue <= colors
    ]
    return max(choices, key=lambda levels: (np.prod(levels), levels[2]))


def lattice(reds: int, greens: int, blues: int) -> Bytes:
    """Every mix of so many even levels of each channel, from black to white."""
    steps = 255 / (np.array([reds, greens, blues]) - 1)
    places = np.indices((reds, greens, blues)).reshape(3, -1).T
    return (places * steps + 0.5).astype(np.uint8, order="C")


def greys(count: int) -> Bytes:
    """Even steps from black to white."""
    return np.linspace([0.5] * 3, [255.5] * 3, count).astype(np.uint8)
