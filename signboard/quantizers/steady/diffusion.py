"""Floyd–Steinberg under `steady`, in which still pixels stay.

Diffused afresh, one moving dot would change the pattern of everything below it.
"""

import numpy as np

from signboard.base.frames import Bytes, Doubles, Flags, Ints
from signboard.quantizers.shared.dither import FREE, map_dithered
from signboard.quantizers.shared.mapping import map_nearest


class StillDiffusion:
    """Remembers its own last result, since a panel on a slow line may lag behind that."""

    def __init__(self) -> None:
        self._indices: Bytes = np.zeros((0, 0), np.uint8)
        self._palette: Bytes = np.zeros((0, 3), np.uint8)
        # For each pixel, the squared distance to its nearest entry when it was last dithered.
        self._errors: Ints = np.zeros((0, 0), np.int32)

    def map(self, rgb: Bytes, palette: Bytes, live: Bytes, still: Flags, margins: Doubles) -> Bytes:
        """Indices among the list of `live` entries. The last two arguments are (height, width).

        A still pixel is dithered again only if its entry has gone, or if the palette has come
        nearer to its colour by more than its margin.
        """
        colors = palette[live]
        nearest = colors.take(map_nearest(rgb, colors), axis=0)
        errors = np.square(np.subtract(rgb, nearest, dtype=np.int32)).sum(axis=2, dtype=np.int32)
        held = np.full(still.shape, FREE, np.int32)
        if self._indices.shape == still.shape:
            places = np.full(len(palette), FREE, np.int32)
            places[live] = np.arange(len(live))
            places[(palette != self._palette).any(axis=1)] = FREE
            stays = still & (errors + margins >= self._errors)
            np.copyto(held, places.take(self._indices), where=stays)
            np.copyto(errors, self._errors, where=held != FREE)
        self._indices = live.take(map_dithered(rgb, colors, "floyd-steinberg", held))
        self._palette, self._errors = palette.copy(), errors
        return self._indices.copy()
