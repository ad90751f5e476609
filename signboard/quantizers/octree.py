"""`octree`: Gervautz and Purgathofer (1990), from the histogram, as Roytman and Gotsman describe
it in their section III.C.4.

The occupied cells are the leaves. The deepest nodes absorb their children, those with the fewest
pixels first, until the leaves fit the palette.
"""

from functools import partial

import numpy as np

from signboard.base.frames import Bytes, Longs
from signboard.quantizers.shared.design import Design
from signboard.quantizers.shared.histogram import (
    COUNT,
    SIDE,
    centroids,
    histogram,
    interleaved_bits,
    map_cells,
    occupied_cells,
)

# Each cell's place among an octree's leaves: its number with the channels' bits interleaved.
OCTREE_RANKS = interleaved_bits(5)


def design(rgb: Bytes, colors: int) -> Design:
    cells, moments = occupied_cells(histogram(rgb))
    ranks = OCTREE_RANKS.take(cells)
    order = ranks.argsort()
    # Each leaf is a run of cells in octree order, from its start to the next leaf's.
    starts, moments, node_size = ranks[order], moments.take(order, axis=0), 8
    while len(starts) > colors:
        starts, moments = _reduce_level(starts, moments, node_size, len(starts) - colors)
        node_size *= 8
    starts[0] = 0
    leaves = np.arange(len(starts), dtype=np.uint8).repeat(np.diff(starts, append=SIDE**3))
    return Design(centroids(moments), partial(map_cells, table=leaves.take(OCTREE_RANKS)))


def _reduce_level(
    starts: Longs, moments: Longs, node_size: int, surplus: int
) -> tuple[Longs, Longs]:
    """Merge leaves into their parents, until `surplus` are gone or none is left at this depth.

    The last parent absorbs only as many as it must, so that no palette entry is wasted.
    """
    is_first = np.diff(starts // node_size, prepend=-1) > 0
    parent_pixels = np.add.reduceat(moments[:, COUNT], np.flatnonzero(is_first))
    siblings = np.flatnonzero(~is_first)
    if len(siblings) > surplus:
        pixels = parent_pixels[is_first.cumsum()[siblings] - 1]
        siblings = siblings[pixels.argsort(kind="stable")[:surplus]]
    kept = np.delete(np.arange(len(starts)), siblings)
    return starts[kept], np.add.reduceat(moments, kept)
