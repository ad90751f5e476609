"""The time of day as a picture, in one size and one place whatever the time is."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from functools import lru_cache
from itertools import pairwise, product

from signboard.base.frames import Bytes
from signboard.media.source import Settings, filled
from signboard.text.block import TextBlock, indent, rows_of, stack_height
from signboard.text.characters import paragraph
from signboard.text.fonts.glyphs import SizedFont
from signboard.text.layout import Style, warn_of_size
from signboard.text.shaping import SetLine, Typesetter
from signboard.text.time_format import TimeFormat

Lines = tuple[str, ...]
# Where a line that is too wide may be broken: first between words, then after colons too.
_PIECES = (re.compile(r"[^ ]+ *"), re.compile(r"[^ :]+:? *|: *"))
_LAST_WEEK = range(22, 29)  # Each day of the week, in any month, with two digits.


class _Rows:
    """Breaks each line of a time into rows, before the pieces with these numbers."""

    def __init__(self, pieces: re.Pattern[str] | None, starts: Sequence[Sequence[int]]) -> None:
        self._pieces, self._starts = pieces, starts

    def of(self, lines: Lines) -> Lines:
        if self._pieces is None:
            return lines
        return tuple(
            _joined(self._pieces, line, start, end)
            for line, starts in zip(lines, self._starts, strict=True)
            for start, end in pairwise([*starts, len(line)])
        )


class ClockFace:
    """Draws any time in the strftime format `pattern`, on the panel of `settings`.

    The size, the line breaks and the rows are chosen once, to suit every time of the year. The
    columns are chosen for each day, since the names of days and months differ in length.
    """

    def __init__(self, pattern: str, style: Style, settings: Settings) -> None:
        self._format = TimeFormat(pattern, settings.warn)
        self._style, self._panel = style, settings.panel
        self._paper = filled(settings.panel, settings.background)
        self._setter = Typesetter(style.typeface, settings.panel[1], even_digits=True)
        self._times = list(dict.fromkeys(map(self._format.lines, _through_the_year())))
        everything = " ".join(dict.fromkeys(line for lines in self._times for line in lines))
        self._setter.warn_of_missing(everything, settings.warn)
        for setting in self._settings_to_try():
            self._sized, self._rows = setting
            if self._fits():
                break
        else:
            settings.warn("the clock is cut off by the panel's edges; shorten its format")
        warn_of_size(style.font_size, self._sized, settings.warn)
        every_row = [row for lines in self._times for row in self._set(lines)]
        top, bottom = rows_of(every_row)
        count = len(self._rows.of(self._times[0]))
        spare = self._panel[1] - stack_height(every_row, count, self._sized.leading)
        self._first_baseline, self._pitch = spare // 2 - top, bottom - top + self._sized.leading
        self._columns = lru_cache(maxsize=1)(self._columns_on)
        self._picture = lru_cache(maxsize=1)(self._draw)

    def at(self, moment: datetime) -> Bytes:
        """The picture that shows `moment`."""
        midnight = moment.replace(hour=0, minute=0, second=0, microsecond=0)
        return self._picture(self._format.lines(moment), self._columns(midnight))

    def _draw(self, lines: Lines, columns: tuple[int, ...]) -> Bytes:
        rows = zip(self._set(lines), columns, strict=True)
        block = TextBlock([(row, x, number * self._pitch) for number, (row, x) in enumerate(rows)])
        return block.painted(self._paper, 0, self._first_baseline, self._style.color)

    def _columns_on(self, day: datetime) -> tuple[int, ...]:
        """Where each row begins, so that all that it shows in a day is aligned as a whole."""
        times = (self._set(self._format.lines(moment)) for moment in _through_the_day(day))
        spans = map(_span, zip(*times, strict=True))
        width, align = self._panel[0], self._style.align
        return tuple(indent(width - (right - left), align) - left for left, right in spans)

    def _set(self, lines: Lines) -> list[SetLine]:
        return [self._setter.set(paragraph(row), self._sized) for row in self._rows.of(lines)]

    def _settings_to_try(self) -> Iterator[tuple[SizedFont, _Rows]]:
        """Whole lines at any size come before broken ones. The last is kept if none fits."""
        typeface, size, height = self._style.typeface, self._style.font_size, self._panel[1]
        sizes = [*typeface.sizes(height, size), *typeface.narrow_sizes(height, size)]
        whole = _Rows(None, ())
        yield from ((sized, whole) for sized in sizes)
        for pieces, sized in product(_PIECES, sizes):
            lines = zip(*self._times, strict=True)
            yield (
                sized,
                _Rows(pieces, [self._row_starts(set(line), pieces, sized) for line in lines]),
            )
        yield sizes[-1], whole

    def _row_starts(self, texts: set[str], pieces: re.Pattern[str], sized: SizedFont) -> list[int]:
        """Fills each row with as many pieces as fit in all of `texts`."""
        starts = [0]
        for piece in range(1, max(len(pieces.findall(text)) for text in texts)):
            rows = (paragraph(_joined(pieces, text, starts[-1], piece + 1)) for text in texts)
            if any(self._setter.set(row, sized).width > self._panel[0] for row in rows):
                starts.append(piece)
            if len(starts) * sized.font.ascent * sized.scale > self._panel[1]:
                break
        return starts

    def _fits(self) -> bool:
        width, height = self._panel
        times = []
        for lines in self._times:
            times.append(rows := self._set(lines))
            too_tall = stack_height(rows, len(rows), self._sized.leading) > height
            if too_tall or any(row.width > width for row in rows):
                return False
        every_row = [row for rows in times for row in rows]
        return stack_height(every_row, len(times[0]), self._sized.leading) <= height and all(
            right - left <= width for left, right in map(_span, zip(*times, strict=True))
        )


def _joined(pieces: re.Pattern[str], line: str, start: int, end: int) -> str:
    return "".join(pieces.findall(line)[start:end]).strip(" ")


def _span(rows: Iterable[SetLine]) -> tuple[int, int]:
    """The first and last columns of the ink of all `rows`."""
    inked = [row for row in rows if row.placed]
    return min((row.left for row in inked), default=0), max((r.right for r in inked), default=0)


def _through_the_day(day: datetime) -> Iterator[datetime]:
    """Every hour, with each digit in each place of the minutes and seconds that it can take."""
    for hour in range(24):
        sixtieths = hour % 6 * 10 + hour % 10
        yield day.replace(hour=hour, minute=sixtieths, second=sixtieths)


def _through_the_year() -> Iterator[datetime]:
    """Every name of a day with every name of a month, and every digit of the hours and dates."""
    january = datetime(datetime.now().year, 1, 1)
    for month, day, hour in product(range(1, 13), _LAST_WEEK, (10, 22)):
        yield january.replace(month=month, day=day, hour=hour).astimezone()
    for day, moment in enumerate(_through_the_day(january), 8):
        yield moment.replace(day=day).astimezone()
