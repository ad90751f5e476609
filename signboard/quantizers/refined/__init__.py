"""`refined`: a good split, then accelerated k-means, on a compact summary of the picture.

Plain squared error leads to the things that people complain of, so it is bent in three places:
distances lean towards Oklab's, small areas of a distinct colour get entries, and so does black.
"""

import numpy as np

from signboard.base.frames import Bytes, Doubles
from signboard.base.jit import kernel
from signboard.quantizers.refined.clustering import k_means
from signboard.quantizers.refined.patches import rescue_patches
from signboard.quantizers.refined.perception import SENSITIVITY, cell_of
from signboard.quantizers.refined.points import exact_palette, weighted_points
from signboard.quantizers.shared.design import Design
from signboard.quantizers.shared.principal_split import split

# The split leans this far towards big smooth areas. That lowers the perceived error, and costs
# little in squared error.
WEIGHT_BIAS = 0.33


def design(rgb: Bytes, colors: int) -> Design:
    """A picture that fits the palette gets its own colours; any other, the clusters' centres."""
    if (palette := exact_palette(rgb, colors)) is not None:
        return Design(palette)
    points, has_black = weighted_points(rgb, colors)
    counts = points[:, 3].copy()
    _weigh_by_sight(points, SENSITIVITY)
    centres, labels = split(points, colors, WEIGHT_BIAS)
    rescue_patches(points, counts, centres, labels)
    black = int(np.square(centres).sum(axis=1).argmin()) if has_black else -1
    return Design(k_means(points, centres, labels, black))


@kernel
def _weigh_by_sight(points: Doubles, sensitivity: Doubles) -> None:
    for n in range(len(points)):
        points[n, 3] *= sensitivity[cell_of(points[n, 0], points[n, 1], points[n, 2])]
