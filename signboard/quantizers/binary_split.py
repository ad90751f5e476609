"""`binary-split`: Orchard and Bouman (1991), after the prequantization that Balasubramanian, Bouman
and Allebach added (1992). The SSQ paper describes both, and calls the two together PQBS.

The cluster with the largest principal eigenvalue is cut through its centroid, across that axis.
"""

import numpy as np

from signboard.base.frames import Bytes
from signboard.quantizers.shared.design import Design
from signboard.quantizers.shared.histogram import centroids, cluster_moments
from signboard.quantizers.shared.prequantize import (
    CHROMA_STEP,
    CODES,
    as_codes,
    block_weights,
    codes_of,
    distinct_colors,
)
from signboard.quantizers.shared.principal_split import split

# The red, green and blue of one step of prequantized Cr, of Cb and of Y (ITU-R BT.601).
TO_RGB = np.array([[1.402, -0.714136, 0], [0, -0.344136, 1.772], [1, 1, 1]])
TO_RGB[:2] *= CHROMA_STEP


def design(rgb: Bytes, colors: int, activity: bool = False) -> Design:
    """With `activity`, colours of smooth areas weigh more."""
    values, counts, subjective = distinct_colors(rgb, block_weights(rgb, activity))
    points = np.empty((len(counts), 4))
    points[:, :3] = np.einsum("vn,vc->nc", values, TO_RGB)  # Only distances matter: no offset.
    points[:, 3] = counts * subjective
    centres, labels = split(points, colors)

    leaves = np.zeros(CODES, np.uint8)  # where a walk down the tree would end for each colour
    leaves[as_codes(values)] = labels
    indices = leaves.take(codes_of(rgb))
    return Design(centroids(cluster_moments(rgb, indices, len(centres))), lambda _: indices)
