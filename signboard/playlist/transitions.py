"""Ways to change pictures. Each takes the old one, the new one and a progress from 0 to 1."""

from collections.abc import Callable

import numpy as np
from PIL import Image

from signboard.base.frames import Bytes

Transition = Callable[[Bytes, Bytes, float], Bytes]


def cut(old: Bytes, new: Bytes, progress: float) -> Bytes:
    """The new picture, at once."""
    return new


def fade(old: Bytes, new: Bytes, progress: float) -> Bytes:
    """The old picture dissolves into the new."""
    share = np.float32(progress)
    mixed: Bytes = np.rint(old * (1 - share) + new * share).astype(np.uint8)
    return mixed


def curtain(old: Bytes, new: Bytes, progress: float) -> Bytes:
    """The old picture rises, and uncovers the new."""
    risen = _eased(progress, len(old))
    return np.vstack([old[risen:], new[len(old) - risen :]])


def slide(old: Bytes, new: Bytes, progress: float) -> Bytes:
    """The new picture pushes the old out to the left."""
    moved = _eased(progress, old.shape[1])
    return np.hstack([old[:, moved:], new[:, :moved]])


def scroll(old: Bytes, new: Bytes, progress: float) -> Bytes:
    """The new picture pushes the old out at the top."""
    moved = _eased(progress, len(old))
    return np.vstack([old[moved:], new[:moved]])


def zoom(old: Bytes, new: Bytes, progress: float) -> Bytes:
    """The new picture grows from the middle."""
    size = (_eased(progress, old.shape[1]) or 1, _eased(progress, old.shape[0]) or 1)
    picture = Image.fromarray(old)
    corner = ((picture.width - size[0]) // 2, (picture.height - size[1]) // 2)
    picture.paste(Image.fromarray(new).resize(size, Image.Resampling.BOX), corner)
    return np.asarray(picture)


def flash(old: Bytes, new: Bytes, progress: float) -> Bytes:
    """Up to white and down again, once: repeated flashes can cause seizures."""
    return fade(old if progress < 0.5 else new, np.full_like(old, 255), 1 - abs(2 * progress - 1))


def _eased(progress: float, pixels: int) -> int:
    """That share of `pixels`, starting and stopping gently."""
    return round(pixels * progress * progress * (3 - 2 * progress))


TRANSITIONS: dict[str, Transition] = {
    way.__name__: way for way in (cut, fade, curtain, slide, scroll, zoom, flash)
}
