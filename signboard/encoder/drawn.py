"""Telling drawn pictures from camera pictures."""

from signboard.base.frames import Bytes
from signboard.quantizers.refined.points import exact_palette

# A picture whose channels differ by no more than this is black-and-white. With more levels than
# the second figure, it is taken for a film.
GREY_WITHIN, MOST_GREYS = 16, 64


def is_drawn(rgb: Bytes) -> bool:
    """Whether it has few colours, as pixel art, text and every GIF have."""
    if (colors := exact_palette(rgb, 256)) is None:
        return False
    return len(colors) <= MOST_GREYS or bool((colors.max(1) - colors.min(1)).max() > GREY_WITHIN)
