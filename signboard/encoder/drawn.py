"""Telling drawn pictures from camera pictures."""

from signboard.base.frames import Bytes
from signboard.quantizers.refined.points import exact_palette

# A picture whose channels differ by no more than this is black-and-white. With more levels than
# the second figure, it is taken for a film.
GREY_WITHIN, MOST_GREYS = 16, 64
# A small camera picture has few colours too, but not this many pixels of each.
PIXELS_A_COLOR = 3


def drawn_colors(rgb: Bytes) -> Bytes | None:
    """Its (n, 3) colours if it has few, as pixel art, text and every GIF have."""
    colors = exact_palette(rgb, min(256, rgb.size // 3 // PIXELS_A_COLOR))
    if colors is None or len(colors) <= MOST_GREYS:
        return colors
    return colors if (colors.max(axis=1) - colors.min(axis=1)).max() > GREY_WITHIN else None
