"""`ssq`: Balasubramanian, Bouman and Allebach, "Sequential scalar quantization of color images"
(1994), section 4. The one-dimensional steps are in scalar.py.

One chrominance is quantized, then the other within each resulting region, then luminance within
each of those. Each *stage* is a table from a region and a value to a smaller region.
"""

from functools import partial

import numpy as np

from signboard.base.frames import Bytes, Ints, Longs
from signboard.base.jit import kernel
from signboard.quantizers.shared.design import Design
from signboard.quantizers.shared.histogram import centroids, cluster_moments
from signboard.quantizers.shared.prequantize import (
    CB,
    CHROMA_STEP,
    CR,
    Y,
    block_weights,
    codes_of,
    distinct_colors,
)
from signboard.quantizers.ssq import scalar

# The paper's settings: K, N'/N, the preliminary N1 and N2 for 256 colours, and the largest palette
# that gains from spatial activity.
LUMINANCE_WEIGHT = 4.0
DESIGNED_SHARE = 0.95
PRELIMINARY_LEVELS = (18, 30)
ACTIVITY_UP_TO_COLORS = 128
# The paper subsamples 512×512 pictures. Smaller ones than this have no pixels to spare.
SUBSAMPLE_FROM_PIXELS = 1 << 17
# A chrominance this far from its output level shows as a spot, and gets a corrective split.
# Those splits add at most this share of levels, or a small palette has none left for luminance.
SPOT_DISTANCE = 24
MOST_SPOT_SPLITS = 0.25


def design(
    rgb: Bytes,
    colors: int,
    luminance_weight: float = LUMINANCE_WEIGHT,
    activity: bool | None = None,
) -> Design:
    """The steps of Figure 6."""
    step = 2 if rgb.size >= 3 * SUBSAMPLE_FROM_PIXELS else 1
    by_activity = colors <= ACTIVITY_UP_TO_COLORS if activity is None else activity
    sample = rgb[::step].take(np.arange(0, rgb.shape[1], step), axis=1)
    values, counts, subjective = distinct_colors(sample, block_weights(rgb, by_activity), step)

    designed = max(round(DESIGNED_SHARE * colors), 1)
    _, order, levels = min(
        _fit_allocation(values, counts, order, designed, luminance_weight)
        for order in ((CR, CB), (CB, CR))
    )
    stages, regions = [], np.zeros(len(counts), np.uint8)
    for axis, wanted in zip(order, levels, strict=True):
        seen = scalar.distributions(regions, values[axis], counts)
        stage = scalar.quantize_regions(seen, max(wanted, len(seen)))
        most = min(int(wanted * (1 + MOST_SPOT_SPLITS)), designed)
        scalar.split_correctively(seen, stage, most, SPOT_DISTANCE / CHROMA_STEP)
        stages.append(stage)
        regions = scalar.look_up(stage, regions, values[axis])
    seen = scalar.distributions(regions, values[Y], counts)
    importance = np.bincount(regions, subjective) / np.bincount(regions)
    stages.append(scalar.quantize_regions(seen, designed, importance))
    count = scalar.split_correctively(seen, stages[-1], colors, 0.0)

    map_centroid = partial(_map_pixels, order=order, stages=stages)
    # The transform is linear, so a centroid in RGB is the one in YCrCb, without its rounding.
    return Design(centroids(cluster_moments(sample, map_centroid(sample), count)), map_centroid)


def _fit_allocation(
    values: Bytes, counts: Longs, order: tuple[int, int], total: int, luminance_weight: float
) -> tuple[float, tuple[int, int], tuple[int, int]]:
    """Sections 4.3.2 to 4.3.4: a preliminary pass, and the error, order and N1, N2 it predicts."""
    regions = np.zeros(len(counts), np.uint8)
    errors, reached = [], []
    for depth, (axis, levels) in enumerate(zip(order, PRELIMINARY_LEVELS, strict=True), 1):
        seen = scalar.distributions(regions, values[axis], counts)
        wanted = round(levels * (total / 256) ** (depth / 3))
        stage = scalar.quantize_regions(seen, min(max(wanted, len(seen)), total))
        errors.append(CHROMA_STEP**2 * scalar.measured_error(seen, stage))
        reached.append(int(stage.max()) + 1)
        regions = scalar.look_up(stage, regions, values[axis])
    errors.append(scalar.predicted_error(scalar.distributions(regions, values[Y], counts), total))

    n1, n2 = reached
    alpha = n1**2 * errors[0]  # equation 14
    beta = (n2 / n1) ** 2 * errors[1]
    eta = (total / n2) ** 2 * errors[2] * luminance_weight
    n1 = min(max(round(total ** (1 / 3) * (alpha**2 / (beta * eta)) ** (1 / 6)), 1), total)  # 20
    n2 = min(max(round(total ** (2 / 3) * (alpha * beta / eta**2) ** (1 / 6)), n1), total)
    return alpha / n1**2 + beta * (n1 / n2) ** 2 + eta * (n2 / total) ** 2, order, (n1, n2)  # 6a


def _map_pixels(rgb: Bytes, order: tuple[int, int], stages: list[Bytes]) -> Bytes:
    """Section 4.5: three look-ups a pixel. The first two are folded into one table."""
    first, second, third = stages
    chroma = second[first[0, :128], :128]
    indices = np.empty(rgb.shape[:2], np.uint8)
    by_cr_then_cb = (chroma if order[0] == CR else chroma.T).ravel()
    _look_up(codes_of(rgb).reshape(-1), by_cr_then_cb, third, indices.reshape(-1))
    return indices


@kernel
def _look_up(codes: Ints, chroma: Bytes, luma: Bytes, indices: Bytes) -> None:
    for pixel in range(len(codes)):
        code = np.uint32(codes[pixel])
        indices[pixel] = luma[chroma[code >> 8], code & 255]
