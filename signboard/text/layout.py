"""Set text on a panel: choose its size, decide whether it scrolls, and paint it as it moves."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

from signboard.base.frames import Bytes
from signboard.base.sizes import Size
from signboard.media.source import DEFAULT_SPEED, Color
from signboard.text.block import TextBlock, indent, rows_of, stack_height
from signboard.text.characters import TextLine, breaks, clusters, lines_of
from signboard.text.fonts.glyphs import SizedFont
from signboard.text.shaping import SetLine, Typesetter
from signboard.text.typefaces import Typeface

ALIGNS = ("center", "left", "right")
# Scrolling text is kept small enough for a word like this to be in view at once.
_READABLE_RUN = TextLine("nnnnnn", False)
_SAMPLE_CLUSTERS = 120  # The start of a long line rules most sizes out, at little cost.


@dataclass(frozen=True)
class Style:
    """How text looks and moves. `speed` is in pixels a second."""

    typeface: Typeface
    color: Color = (255, 255, 255)
    font_size: int | None = None
    scroll: str = "auto"
    speed: float = DEFAULT_SPEED
    align: str = "center"


class TextLayout:
    """Text laid out for a panel.

    `scroll` is the way that it moves, `travel` the pixels in one pass (0 if it stands still), and
    `size` that of its ink.
    """

    def __init__(self, text: str, panel: Size, style: Style, warn: Callable[[str], None]) -> None:
        lines, setter = lines_of(text), Typesetter(style.typeface, panel[1])
        rows, sized, self.scroll = _Fitter(lines, panel, style, setter).arrange()
        self.line_count = len(rows)
        self.size = max(row.width for row in rows), stack_height(rows, len(rows), sized.leading)
        top, bottom = rows_of(rows)
        pitch = bottom - top + sized.leading
        self.block = TextBlock(
            [
                (
                    row,
                    _indent(row, self.size[0], style.align, sized) - row.left,
                    number * pitch - top,
                )
                for number, row in enumerate(rows)
            ]
        )
        self._panel, self._style = panel, style
        axis = int(self.scroll == "up")
        self.travel = 0 if self.scroll == "none" else panel[axis] + self.size[axis]
        # Until its beginning reaches the far edge, or until all of it is in the middle.
        self.pixels_to_enter = max(0, min(panel[axis], self.travel // 2) - 1)
        setter.warn_of_missing(" ".join(line.text for line in lines), warn)
        warn_of_size(style.font_size, sized, warn)
        too_wide = self.size[0] > panel[0] and self.scroll in ("none", "up")
        if too_wide or (self.size[1] > panel[1] and self.scroll != "up"):
            warn("text is cut off by the panel's edges; shorten it, or choose a smaller font size")

    def painted(self, under: Bytes, time: float) -> Bytes:
        """A picture of the panel's size with the text over it, `time` seconds after it entered."""
        (width, height), (text_width, text_height) = self._panel, self.size
        left, top = indent(width - text_width, self._style.align), (height - text_height) // 2
        # The small addition keeps a whole number of pixels from being rounded down to one less.
        moved = int(time * self._style.speed + 1e-6) % max(self.travel, 1) + 1
        if self.scroll == "left":
            left = width - moved
        elif self.scroll == "right":
            left = moved - text_width
        elif self.scroll == "up":
            top = height - moved
        return self.block.painted(under, left, top, self._style.color)


def _indent(row: SetLine, width: int, align: str, sized: SizedFont) -> int:
    """In whole pixels of the font, so that those of all lines stay in step."""
    return indent((width - row.width) // sized.scale, align) * sized.scale


def warn_of_size(size: int | None, sized: SizedFont, warn: Callable[[str], None]) -> None:
    """Say so if a font could not be made as small as `size`."""
    if size and sized.font.ascent * sized.scale > size:
        warn(f"font size {size} has no effect on a pixel font that is larger")


class _Fitter:
    """Finds the largest setting of some lines that suits a panel."""

    def __init__(
        self, lines: list[TextLine], panel: Size, style: Style, setter: Typesetter
    ) -> None:
        self._lines, self._style, self._set = lines, style, setter.set
        self._width, self._height = panel
        longest = max(lines, key=lambda line: len(line.text))
        start = clusters(longest.text)[:_SAMPLE_CLUSTERS]
        self._sample = TextLine("".join(start), longest.rtl)

    def arrange(self) -> tuple[list[SetLine], SizedFont, str]:
        """The rows, their size, and the way that they scroll."""
        lines, scroll, typeface = self._lines, self._style.scroll, self._style.typeface
        sizes = typeface.sizes(self._height, self._style.font_size)
        if scroll in ("auto", "none"):
            still = [*sizes, *typeface.narrow_sizes(self._height, self._style.font_size)]
            for sized in still:
                if self._fits(self._sample, sized) and (rows := self._within(lines, sized)):
                    return rows, sized, "none"
        if scroll == "none":
            for sized in sizes:
                if (rows := self._within(self._wrapped(sized), sized)) and self._words_fit(sized):
                    return rows, sized, "none"
            return self._all(self._wrapped(sizes[-1]), sizes[-1]), sizes[-1], "none"
        readable = [sized for sized in sizes if self._fits(_READABLE_RUN, sized)] or sizes[-1:]
        if scroll != "up":
            way = scroll if scroll != "auto" else "right" if lines[0].rtl else "left"
            for sized in readable:
                if stack_height([self._set(self._sample, sized)], 1, 0) <= self._height and (
                    rows := self._within(lines, sized, sideways=True)
                ):
                    return rows, sized, way
            if scroll != "auto" or len(lines) == 1:
                return self._all(lines, sizes[-1]), sizes[-1], way
        sized = next(filter(self._words_fit, readable), sizes[-1])
        return self._all(self._wrapped(sized), sized), sized, "up"

    def _fits(self, line: TextLine, sized: SizedFont) -> bool:
        return self._set(line, sized).width <= self._width

    def _all(self, lines: Iterable[TextLine], sized: SizedFont) -> list[SetLine]:
        return [self._set(line, sized) for line in lines]

    def _within(
        self, lines: Iterable[TextLine], sized: SizedFont, sideways: bool = False
    ) -> list[SetLine]:
        """`lines` as they are set; or none, as soon as it is clear that they do not fit."""
        rows: list[SetLine] = []
        reach: list[SetLine] = []  # The rows that reach highest and lowest.
        for line in lines:
            rows.append(row := self._set(line, sized))
            if row.placed:
                reach.append(row)
                reach = [min(reach, key=lambda r: r.top), max(reach, key=lambda r: r.bottom)]
            too_wide = row.width > self._width and not sideways
            if too_wide or stack_height(reach, len(rows), sized.leading) > self._height:
                return []
        return rows

    def _words_fit(self, sized: SizedFont) -> bool:
        return all(self._fits(word, sized) for word in self._words)

    @cached_property
    def _words(self) -> list[TextLine]:
        """Each one once. The longest come first, since they rule a size out soonest."""
        words = dict.fromkeys(
            TextLine(text[start:end].strip(), rtl)
            for text, rtl in self._lines
            for start, end in pairwise([0, *breaks(text)])
        )
        return sorted(words, key=lambda word: -len(word.text))

    def _wrapped(self, sized: SizedFont) -> Iterator[TextLine]:
        """The lines broken between words, or inside a word that is wider than the panel."""
        usual = 1  # The length of the row before.
        for line in self._lines:
            between_words = breaks(line.text)
            between_letters = list(accumulate(map(len, clusters(line.text))))
            start = 0
            while start < len(line.text):
                end = (
                    self._last_fitting(line, start, usual, between_words, sized)
                    or self._last_fitting(line, start, usual, between_letters, sized)
                    or between_letters[bisect_right(between_letters, start)]
                )
                if row := line.text[start:end].strip():
                    yield TextLine(row, line.rtl)
                start, usual = end, end - start
            if not line.text:
                yield line

    def _last_fitting(
        self, line: TextLine, start: int, usual: int, ends: Sequence[int], sized: SizedFont
    ) -> int | None:
        """The last of `ends` up to which a row from `start` fits. It is sought from `usual` on."""

        def overflows(end: int) -> bool:
            return not self._fits(TextLine(line.text[start:end].strip(), line.rtl), sized)

        # Doubling finds a bound, so that no row is measured at many times the panel's width.
        fitting, bound, step = start, start + usual, 1
        while bound < len(line.text) and not overflows(bound):
            fitting, bound, step = bound, bound + step, step * 2
        low, high = bisect_right(ends, fitting), bisect_right(ends, bound)
        after = bisect_left(ends, True, low, high, key=overflows)
        return ends[after - 1] if after and ends[after - 1] > start else None
