"""What a method hands back, and the last step that all methods share: mapping the pixels."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from signboard.base.frames import Bytes, Longs
from signboard.base.jit import kernel
from signboard.quantizers.shared.dither import map_dithered
from signboard.quantizers.shared.mapping import map_nearest


@dataclass(frozen=True, eq=False)
class Design:
    """A palette and, if it came from a partition of the colours, the mapping by that partition."""

    palette: Bytes
    map_centroid: Callable[[Bytes], Bytes] | None = None

    def padded(self, colors: int) -> Bytes:
        """A copy of the palette, filled up with black to `colors` rows."""
        palette = np.zeros((colors, 3), np.uint8)
        palette[: len(self.palette)] = self.palette
        return palette


@dataclass(frozen=True)
class Mapper:
    """The caller's choice of mapping and dither."""

    mapping: str = "nearest"
    dither: str | None = None

    @property
    def by_centroid(self) -> bool:
        """Dithering needs the nearest entries, whatever the mapping."""
        return self.mapping == "centroid" and not self.dither

    def __call__(self, rgb: Bytes, design: Design) -> Bytes:
        if self.by_centroid and design.map_centroid:
            return design.map_centroid(rgb)
        if self.dither:
            return map_dithered(rgb, design.palette, self.dither)
        return map_nearest(rgb, design.palette)

    def among(self, rgb: Bytes, palette: Bytes, entries: Longs) -> Bytes:
        """Map `rgb` to only some `entries` of `palette`."""
        indices = self(rgb, Design(palette[entries]))
        _renumber(indices.reshape(-1), entries.astype(np.uint8))
        return indices


@kernel
def _renumber(indices: Bytes, entries: Bytes) -> None:
    for pixel in range(len(indices)):
        indices[pixel] = entries[indices[pixel]]
