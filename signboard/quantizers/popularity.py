"""`popularity`: Heckbert (1982). The palette is the fullest cells of the 5-bit histogram."""

import numpy as np

from signboard.base.frames import Bytes
from signboard.quantizers.shared.design import Design
from signboard.quantizers.shared.histogram import COUNT, centroids, histogram, occupied_cells


def design(rgb: Bytes, colors: int) -> Design:
    _, moments = occupied_cells(histogram(rgb))
    fullest = np.argsort(-moments[:, COUNT], kind="stable")[:colors]
    return Design(centroids(moments[fullest]))
