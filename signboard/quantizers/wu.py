"""`wu`: Wu's variance minimisation on cumulative moments (Graphics Gems II, 1991).

The box with the largest squared error is cut by the plane that leaves the least.
"""

from signboard.base.frames import Bytes, Longs
from signboard.base.jit import kernel
from signboard.quantizers.shared.boxes import Cut, divide
from signboard.quantizers.shared.design import Design
from signboard.quantizers.shared.histogram import COUNT, SIDE, SQUARES, SUMS


def design(rgb: Bytes, colors: int) -> Design:
    return divide(rgb, colors, _least_variance_cut)


@kernel
def _least_variance_cut(slabs: Longs) -> Cut:
    """The sum of squares is the same for any cut, so the best one has the most Σ|sum|²/count."""
    count = red = green = blue = squares = 0.0
    for level in range(SIDE):
        count, red, green, blue = _add_slab(slabs, 0, level, count, red, green, blue)
        squares += slabs[0, level, SQUARES]
    error = squares - (red**2 + green**2 + blue**2) / count
    cut, most = (0.0, 0, 0), 0.0
    for axis in range(3):
        n = r = g = b = 0.0
        for level in range(SIDE):
            if slabs[axis, level, COUNT]:
                if n:
                    explained = (r**2 + g**2 + b**2) / n
                    explained += ((red - r) ** 2 + (green - g) ** 2 + (blue - b) ** 2) / (count - n)
                    if explained > most:
                        cut, most = (error, axis, level), explained
                n, r, g, b = _add_slab(slabs, axis, level, n, r, g, b)
    return cut


@kernel
def _add_slab(
    slabs: Longs, axis: int, level: int, count: float, red: float, green: float, blue: float
) -> tuple[float, float, float, float]:
    return (
        count + slabs[axis, level, COUNT],
        red + slabs[axis, level, SUMS],
        green + slabs[axis, level, SUMS + 1],
        blue + slabs[axis, level, SUMS + 2],
    )
