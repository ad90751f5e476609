"""`variance`: Wan, Prusinkiewicz and Wong, "Variance-based color image quantization for frame
buffer display" (1990), Table I.

As in the paper, variances are in 5-bit levels and come from the projected distributions alone.
"""

from signboard.base.frames import Bytes, Longs
from signboard.base.jit import kernel
from signboard.quantizers.shared.boxes import Cut, divide
from signboard.quantizers.shared.design import Design
from signboard.quantizers.shared.histogram import COUNT, SIDE


def design(rgb: Bytes, colors: int) -> Design:
    return divide(rgb, colors, _partition_plane)


@kernel
def _partition_plane(slabs: Longs) -> Cut:
    """Step 2: the optimal threshold of the axis whose projected variance it reduces most."""
    weighted_variance, best_axis, best_threshold, most = 0.0, 0, 0, 0.0
    for axis in range(3):
        projected = slabs[axis, :, COUNT]
        weight, mean, variance = _projected_variance(projected)
        weighted_variance += weight * variance  # equation 9
        threshold, reduction = optimal_threshold(projected, weight, mean)
        if reduction > most:
            best_axis, best_threshold, most = axis, threshold, reduction
    return weighted_variance if most else 0.0, best_axis, best_threshold


@kernel
def _projected_variance(projected: Longs) -> tuple[int, float, float]:
    """Equation 7 along one axis: the weight, the mean and the variance."""
    weight = total = squares = 0
    for level in range(SIDE):
        weight += projected[level]
        total += level * projected[level]
        squares += level * level * projected[level]
    return weight, total / weight, (squares * weight - total * total) / weight**2


@kernel
def optimal_threshold(projected: Longs, weight: int, mean: float) -> tuple[int, float]:
    """Equation 12: the first level of the upper interval, and the variance that it takes away."""
    low, high = 0, SIDE - 1
    while not projected[low]:
        low += 1
    while not projected[high]:
        high -= 1
    best, most = 0, 0.0
    lower_weight = lower_total = 0
    for threshold in range(low + 1, min(int((mean + high) / 2) + 1, high) + 1):
        lower_weight += projected[threshold - 1]
        lower_total += projected[threshold - 1] * (threshold - 1)
        if threshold >= (mean + low) / 2:
            shift = mean - lower_total / lower_weight
            reduction = lower_weight / (weight - lower_weight) * shift**2
            if reduction > most:
                best, most = threshold, reduction
    return best, most
