"""Lines of glyphs, one under another, and how they are painted."""

from collections.abc import Sequence

import numpy as np

from signboard.base.frames import Bytes
from signboard.media.source import Color
from signboard.text.shaping import PlacedGlyph, SetLine


class TextBlock:
    """Lines, each with the column and row of its origin. Only glyphs in view are ever painted."""

    def __init__(self, lines: Sequence[tuple[SetLine, int, int]]) -> None:
        self._placed = [placed for line, _, _ in lines for placed in line.placed]
        edges = [
            (left + x, top + y, right + x, bottom + y)
            for line, x, y in lines
            for _, _, left, top, right, bottom in line.placed
        ]
        self._edges = np.array(edges, np.int64).reshape(-1, 4).T.copy()

    @property
    def takes_color(self) -> bool:
        """Whether any glyph is painted in the text's colour, and not in its own."""
        return any(placed.glyph.color is None for placed in self._placed)

    def painted(self, under: Bytes, x: int, y: int, color: Color) -> Bytes:
        """A copy of `under` with the block's top left corner at column `x` and row `y`."""
        height, width, _ = under.shape
        left, top, right, bottom = self._edges
        in_view = (left < width - x) & (right > -x) & (top < height - y) & (bottom > -y)
        cover = np.zeros((height, width), np.uint32)
        picture = under.astype(np.uint32)
        for index in np.flatnonzero(in_view):
            placed = self._placed[index]
            window, source = _overlap(placed, left[index] + x, top[index] + y, width, height)
            ink, own = placed.glyph.ink[source], placed.glyph.color
            if own is None:
                cover[window] += ink  # Added, so that joined letters show no seam.
            else:
                behind = (picture[window] * (255 - ink[..., None]) + 127) // 255
                picture[window] = np.minimum(behind + own[source], 255)
        cover = np.minimum(cover, 255)[..., None]
        lit = cover * np.array(color, np.uint32)
        return np.asarray((lit + (255 - cover) * picture + 127) // 255, np.uint8)


def _overlap(
    placed: PlacedGlyph, x: int, y: int, width: int, height: int
) -> tuple[tuple[slice, slice], tuple[np.ndarray, ...]]:
    """The part of the panel that a glyph at `x`, `y` covers, and the glyph's pixel for each LED."""
    left, right = max(x, 0), min(x + placed.right - placed.left, width)
    top, bottom = max(y, 0), min(y + placed.bottom - placed.top, height)
    rows = np.arange(top - y, bottom - y) // placed.scale
    columns = np.arange(left - x, right - x) // placed.scale
    return (slice(top, bottom), slice(left, right)), (rows[:, None], columns)


def rows_of(lines: Sequence[SetLine]) -> tuple[int, int]:
    """The top and bottom of the ink of all `lines`, from their baselines."""
    inked = [line for line in lines if line.placed]
    return min((line.top for line in inked), default=0), max((n.bottom for n in inked), default=0)


def stack_height(lines: Sequence[SetLine], count: int, leading: int) -> int:
    """The rows of `count` lines, each with room for any of `lines`."""
    top, bottom = rows_of(lines)
    return (bottom - top + leading) * count - leading


def indent(spare: int, align: str) -> int:
    """How many of `spare` columns go on the left."""
    return {"left": 0, "center": spare // 2, "right": spare}[align]
