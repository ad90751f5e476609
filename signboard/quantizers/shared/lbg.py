"""Refinement of any palette by the algorithm of Linde, Buzo and Gray (1980), or k-means."""

import numpy as np

from signboard.base.frames import Bytes
from signboard.quantizers.shared.histogram import COUNT, centroids, cluster_moments
from signboard.quantizers.shared.mapping import map_nearest


def refine(rgb: Bytes, palette: Bytes, passes: int) -> Bytes:
    """Move each entry to the centroid of the pixels nearest to it. No pass raises the error.

    Pure black stays where it is, since an LED at level 1 is visibly on.
    """
    for _ in range(passes):
        moments = cluster_moments(rgb, map_nearest(rgb, palette), len(palette))
        moving = (moments[:, COUNT] > 0) & palette.any(axis=1)
        previous, palette = palette, palette.copy()
        palette[moving] = centroids(moments[moving])
        if np.array_equal(palette, previous):
            break
    return palette
