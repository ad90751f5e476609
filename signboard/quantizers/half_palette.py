"""`half-palette`: the papers' brute-force remedy for flicker. Frames take turns to use the two
halves of the colormap, so the half on show never changes, at the price of half the colours.
"""

import numpy as np

from signboard.base.frames import Bytes, IndexedFrame
from signboard.quantizers import refined
from signboard.quantizers.shared.design import Mapper
from signboard.quantizers.shared.lbg import refine


class HalfPalette:
    """Call it on each frame in turn."""

    def __init__(self, colors: int, mapper: Mapper, lbg: int = 0) -> None:
        self._mapper, self._lbg = mapper, lbg
        self._palette = np.zeros((colors, 3), np.uint8)
        self._upper = False  # the half on show; a panel starts with every pixel at entry 0

    def __call__(self, rgb: Bytes) -> IndexedFrame:
        half = len(self._palette) // 2
        colors = refine(rgb, refined.design(rgb, half).palette, self._lbg)
        self._upper = not self._upper
        entries = np.arange(len(colors)) + self._upper * half
        self._palette[entries] = colors
        return IndexedFrame(self._mapper.among(rgb, self._palette, entries), self._palette.copy())
