"""Which part of a picture is shown: a box that the user gives, or what lies within black bars."""

import re
from collections import Counter
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from signboard.base.errors import InputError
from signboard.base.frames import Bytes, Doubles
from signboard.base.sizes import Size

# Coding noise, and black that was lifted to 16 by a wrong range, stay below this level.
BAR_LEVEL = 26
# A line with a smaller share of brighter samples is a bar with specks on it.
LIT_SHARE = 0.01
# Coding smears a picture into its bars, at most to the end of a block. Such lines are less
# than this share as bright as the brightest near them.
FRINGE_LINES = 8
FRINGE_SHARE = 0.5
# Live input is searched for bars about twice a second, since that takes longer than scaling it.
FRAMES_A_LOOK = 12


class Box(NamedTuple):
    """In pixels of the upright picture. `right` and `bottom` lie just outside."""

    left: int
    top: int
    right: int
    bottom: int

    @property
    def size(self) -> Size:
        return self.right - self.left, self.bottom - self.top

    @property
    def slices(self) -> tuple[slice, slice]:
        """As an index into a picture's array."""
        return slice(self.top, self.bottom), slice(self.left, self.right)

    def __str__(self) -> str:
        return f"{self.size[0]}x{self.size[1]}+{self.left}+{self.top}"

    def scaled(self, old: Size, new: Size) -> "Box":
        """The same part of the picture at another size; at least a pixel of it."""
        left, top, right, bottom = (
            round(edge * new[side % 2] / old[side % 2]) for side, edge in enumerate(self)
        )
        left, top = min(left, new[0] - 1), min(top, new[1] - 1)
        return Box(left, top, max(right, left + 1), max(bottom, top + 1))


Crop = Box | Literal["auto"] | None


def parse_crop(text: object) -> Crop:
    """Read `auto`, `none` or `WxH+X+Y`. True and False stand for the first two."""
    spelling = "".join(str(text).casefold().split())
    if spelling in ("auto", "true"):
        return "auto"
    if spelling in ("none", "false"):
        return None
    if match := re.fullmatch(r"(\d{1,9})[x×](\d{1,9})\+(\d{1,9})\+(\d{1,9})", spelling):
        width, height, left, top = map(int, match.groups())
        if width and height:
            return Box(left, top, left + width, top + height)
    raise InputError(f"bad crop {text!r}: write auto, or WxH+X+Y such as 640x272+0+44")


class Cropper:
    """Gives the box for each frame of one source.

    Bars are only what is black in every frame seen, so a dark scene is not taken for them. After a
    survey the box holds still. Without one, as in live input, it can only widen.
    """

    def __init__(self, crop: Crop, warn: Callable[[str], None]) -> None:
        self._crop = crop
        self._warn = warn
        self._lit: dict[Size, Box] = {}
        self._surveyed: set[Size] = set()
        self._frames: Counter[Size] = Counter()

    def survey(self, rgb: Bytes) -> None:
        """Look at a frame before the show."""
        self._widen(rgb)
        self._surveyed.update(self._lit)

    def box(self, size: Size, pixels: Callable[[], Bytes]) -> Box:
        """For the next frame. Its `pixels` are asked for only if they are needed."""
        if isinstance(self._crop, Box):
            return within(self._crop, size, self._warn)
        if self._crop and size not in self._surveyed:
            if size not in self._lit or self._frames[size] % FRAMES_A_LOOK == 0:
                self._widen(pixels())
            self._frames[size] += 1
        return self._lit.get(size, Box(0, 0, *size))

    def _widen(self, rgb: Bytes) -> None:
        if lit := lit_box(rgb):
            size = rgb.shape[1], rgb.shape[0]
            old = self._lit.get(size, lit)
            self._lit[size] = Box(*map(min, old[:2], lit[:2]), *map(max, old[2:], lit[2:]))


def within(box: Box, size: Size, warn: Callable[[str], None]) -> Box:
    """As much of `box` as lies in a picture of this size."""
    picture = f"a picture of {size[0]}x{size[1]}"
    if box.left >= size[0] or box.top >= size[1]:
        raise InputError(f"the crop {box} lies outside {picture}; check it")
    inside = box._replace(right=min(box.right, size[0]), bottom=min(box.bottom, size[1]))
    if inside != box:
        warn(f"the crop {box} reaches outside {picture}, so it is cut to {inside}")
    return inside


def lit_box(rgb: Bytes) -> Box | None:
    """What lies within the black bars; None if all is black."""
    level = np.maximum(np.maximum(rgb[..., 0], rgb[..., 1]), rgb[..., 2])
    level[level <= BAR_LEVEL] = 0
    rows, columns = _lit_lines(level), _lit_lines(level.T)
    return Box(columns.start, rows.start, columns.stop, rows.stop) if rows and columns else None


def _lit_lines(level: Bytes) -> range:
    """The rows between the bars, of a picture in which whatever counts as black is 0."""
    counts = np.count_nonzero(level, axis=1)
    lit = np.flatnonzero(counts > LIT_SHARE * level.shape[1])
    if not len(lit):
        return range(0)
    first, stop = int(lit[0]), int(lit[-1]) + 1
    strengths = level[first:stop].sum(axis=1) / np.maximum(counts[first:stop], 1)

    def fringe(inwards: Doubles) -> int:
        near = inwards[:FRINGE_LINES]
        return int(np.argmax(near >= FRINGE_SHARE * near.max()))

    return range(
        first + (fringe(strengths) if first else 0),
        stop - (fringe(strengths[::-1]) if stop < len(level) else 0),
    )
