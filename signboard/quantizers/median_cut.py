"""`median-cut`: Heckbert (1982), as Roytman and Gotsman describe it in their section III.C.2.

The box with the most pixels is cut at the median of the axis with the largest variance.
"""

from signboard.base.frames import Bytes, Longs
from signboard.base.jit import kernel
from signboard.quantizers.shared.boxes import Cut, divide
from signboard.quantizers.shared.design import Design
from signboard.quantizers.shared.histogram import COUNT, SIDE, SUMS


def design(rgb: Bytes, colors: int) -> Design:
    return divide(rgb, colors, _median_cut)


@kernel
def _median_cut(slabs: Longs) -> Cut:
    count, axis = slabs[0, :, COUNT].sum(), _widest_axis(slabs)
    cut, least, below = (0.0, 0, 0), count, 0
    for level in range(1, SIDE):
        below += slabs[axis, level - 1, COUNT]
        imbalance = abs(count - 2 * below)
        if imbalance < least:
            cut, least = (float(count), axis, level), imbalance
    return cut


@kernel
def _widest_axis(slabs: Longs) -> int:
    """The axis with the most variance between its slabs, which is none if it has only one."""
    widest, most = 0, 0.0
    for axis in range(3):
        count = total = squares = 0.0
        for level in range(SIDE):
            if slabs[axis, level, COUNT]:
                slab_total = float(slabs[axis, level, SUMS + axis])
                count, total = count + slabs[axis, level, COUNT], total + slab_total
                squares += slab_total**2 / slabs[axis, level, COUNT]
        variance = squares - total**2 / count
        if variance > most:
            widest, most = axis, variance
    return widest
