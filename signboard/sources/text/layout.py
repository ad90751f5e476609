"""Set text on a panel: choose its size, decide whether it scrolls, and paint it as it moves."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from signboard.errors import InputError
from signboard.frames import Bytes
from signboard.names import Size
from signboard.sources.source import DEFAULT_FPS, Color
from signboard.sources.text.fonts import Font, is_invisible
from signboard.sources.text.typefaces import Face, Typeface

SCROLLS = ("auto", "none", "left", "right", "up")
ALIGNS = ("center", "left", "right")
MAX_CHARACTERS = 10_000  # Over half an hour of scrolling.
MAX_MASK_PIXELS = 80_000_000  # Pillow complains of drawing much more.
MAX_SPEED = 10_000.0
# Scrolling text is kept small enough for a word like this to be in view at once.
_READABLE_RUN = "nnnnnn"
_MOST_MISSING_NAMED = 8


@dataclass(frozen=True)
class Style:
    """How text looks and moves. `speed` is in pixels a second."""

    typeface: Typeface
    color: Color = (255, 255, 255)
    font_size: int | None = None
    scroll: str = "auto"
    speed: float = DEFAULT_FPS
    align: str = "center"


@dataclass(frozen=True)
class _Block:
    """Lines of text as one mask, in the font's own pixels."""

    mask: Bytes
    face: Face

    @property
    def size(self) -> Size:
        return self.mask.shape[1] * self.face.scale, self.mask.shape[0] * self.face.scale


class Lettering:
    """Text laid out for a panel. `travel` is the pixels in one pass; 0 if it stands still."""

    def __init__(self, text: str, panel: Size, style: Style, warn: Callable[[str], None]) -> None:
        lines = _lines(text)
        block, self._scroll = _arrange(lines, panel, style)
        self._panel, self._style, self._scale = panel, style, block.face.scale
        self._mask = np.pad(block.mask, 1)  # Whatever lies outside is read from this border.
        self._size = block.size
        axis = int(self._scroll == "up")
        self.travel = 0 if self._scroll == "none" else panel[axis] + block.size[axis]
        _warn_of_missing(lines, block.face.font, warn)
        too_wide = block.size[0] > panel[0] and self._scroll in ("none", "up")
        if too_wide or (block.size[1] > panel[1] and self._scroll != "up"):
            warn("text is cut off by the panel's edges; shorten it, or choose a smaller font size")

    def painted(self, under: Bytes, time: float) -> Bytes:
        """A picture of the panel's size with the text over it, `time` seconds after it entered."""
        (width, height), (text_width, text_height) = self._panel, self._size
        left, top = _indent(width - text_width, self._style.align), (height - text_height) // 2
        # The small addition keeps a whole number of pixels from being rounded down to one less.
        moved = int(time * self._style.speed + 1e-6) % max(self.travel, 1) + 1
        if self._scroll == "left":
            left = width - moved
        elif self._scroll == "right":
            left = moved - text_width
        elif self._scroll == "up":
            top = height - moved
        rows = (np.arange(height) - top) // self._scale + 1
        columns = (np.arange(width) - left) // self._scale + 1
        mask = self._mask.take(columns, 1, mode="clip").take(rows, 0, mode="clip")
        cover = mask[..., None].astype(np.uint16)
        ink = cover * np.array(self._style.color, np.uint16)
        return np.asarray((ink + (255 - cover) * under + 127) // 255, np.uint8)


def _lines(text: str) -> list[str]:
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"the text is over {MAX_CHARACTERS} characters long; shorten it")
    if all(map(is_invisible, text)):
        raise InputError("there is no text to show; give some words")
    # A Mac spells é as e and an accent. A shell passes \n on as two characters.
    text = unicodedata.normalize("NFC", text).replace("\\n", "\n").strip()
    return [
        line.strip().expandtabs(4)
        for line in re.sub("[\ud800-\udfff]", "\ufffd", text).splitlines()
    ]


def _arrange(lines: list[str], panel: Size, style: Style) -> tuple[_Block, str]:
    """The largest setting of `lines` that suits the panel, and the way it scrolls."""
    width, height = panel
    words = " ".join(lines).split()
    faces = list(style.typeface(height, style.font_size))
    readable = [face for face in faces if _width(_READABLE_RUN, face) <= width] or faces[-1:]

    def block(face: Face, wrap: bool = False) -> _Block:
        return _block(_wrapped(lines, face, width) if wrap else lines, face, style.align)

    def largest_still(wrap: bool) -> _Block | None:
        longest = max(words if wrap else lines, key=len)  # It rules most sizes out quickly.
        blocks = (block(face, wrap) for face in faces if _width(longest, face) <= width)
        return next((b for b in blocks if b.size[0] <= width and b.size[1] <= height), None)

    if style.scroll in ("auto", "none") and (fitting := largest_still(wrap=False)):
        return fitting, "none"
    if style.scroll == "none":
        return largest_still(wrap=True) or block(faces[-1], wrap=True), "none"
    if style.scroll != "up":
        direction = "left" if style.scroll == "auto" else style.scroll
        if fitting := next((b for b in map(block, readable) if b.size[1] <= height), None):
            return fitting, direction
        if style.scroll != "auto" or len(lines) == 1:
            return block(faces[-1]), direction
    whole = (face for face in readable if all(_width(word, face) <= width for word in words))
    return block(next(whole, faces[-1]), wrap=True), "up"


def _width(line: str, face: Face) -> int:
    return face.font.width(line) * face.scale


def _wrapped(lines: list[str], face: Face, width: int) -> list[str]:
    """`lines` broken between words, or inside a word that is wider than the panel."""
    wrapped = []
    for line in lines:
        row = ""
        for word in line.split():
            pieces = [word] if _width(word, face) <= width else list(word)
            for place, piece in enumerate(pieces):
                longer = f"{row} {piece}" if row and place == 0 else row + piece
                if row and _width(longer, face) > width:
                    wrapped.append(row)
                    longer = piece
                row = longer
        wrapped.append(row)
    return wrapped


def _block(lines: list[str], face: Face, align: str) -> _Block:
    if face.font.height * len(lines) * max(map(face.font.width, lines)) > MAX_MASK_PIXELS:
        raise InputError("the text is too long for so large a font; shorten it, or set a font size")
    masks = [face.font.draw(line) for line in lines]
    inked = np.flatnonzero(np.hstack(masks).any(axis=1))
    top, bottom = (inked[0], inked[-1] + 1) if inked.size else (0, 1)
    pitch = bottom - top + face.leading
    width = max(mask.shape[1] for mask in masks)
    block = np.zeros((pitch * len(lines) - face.leading, width), np.uint8)
    for number, mask in enumerate(masks):
        left = _indent(width - mask.shape[1], align)
        block[number * pitch :][: bottom - top, left : left + mask.shape[1]] = mask[top:bottom]
    return _Block(block, face)


def _indent(spare: int, align: str) -> int:
    return {"left": 0, "center": spare // 2, "right": spare}[align]


def _warn_of_missing(lines: list[str], font: Font, warn: Callable[[str], None]) -> None:
    used = dict.fromkeys("".join(lines))
    missing = [letter for letter in used if not is_invisible(letter) and not font.has(letter)]
    if missing:
        named = ", ".join(
            f"{letter!r} (U+{ord(letter):04X})" for letter in missing[:_MOST_MISSING_NAMED]
        )
        more = " and others" * (len(missing) > _MOST_MISSING_NAMED)
        warn(f"the font has no glyph for {named}{more}; name a BDF or TrueType font that has")
