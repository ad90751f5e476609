"""`uniform`: a fixed lattice of colours, whatever the picture. Of 256, it is 8 × 8 × 4."""

from functools import cache

import numpy as np

from signboard.base.frames import Bytes
from signboard.quantizers.shared.design import Design

# The eye is keenest in green, and least keen in blue.
KEENEST_FIRST = (1, 0, 2)


def design(rgb: Bytes, colors: int) -> Design:
    return Design(lattice(*_levels(colors)) if colors >= 8 else greys(colors))


@cache
def _levels(colors: int) -> tuple[int, ...]:
    """Axes take turns to double their levels, then to add one, for as long as the lattice fits."""
    levels = np.full(3, 2)
    for factor, addend in (2, 0), (1, 1):
        for axis in KEENEST_FIRST * 3:
            grown = levels.copy()
            grown[axis] = grown[axis] * factor + addend
            if grown.prod() <= colors:
                levels = grown
    return tuple(levels)


def lattice(reds: int, greens: int, blues: int) -> Bytes:
    """Every mix of so many even levels of each channel, from black to white."""
    steps = 255 / (np.array([reds, greens, blues]) - 1)
    places = np.indices((reds, greens, blues)).reshape(3, -1).T
    return np.ascontiguousarray(places * steps + 0.5, np.uint8)


def greys(count: int) -> Bytes:
    """Even steps from black to white."""
    return np.linspace([0.5] * 3, [255.5] * 3, count).astype(np.uint8)
