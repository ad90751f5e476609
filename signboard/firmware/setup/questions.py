"""What can be asked about a panel's light, and the tests that are worth lighting."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from signboard.base.frames import Bytes
from signboard.base.sizes import Size
from signboard.firmware.rows import BINARY
from signboard.firmware.setup.panels import (
    BLUE,
    GREEN,
    RED,
    TEST_COLUMNS,
    WHITE,
    PanelModel,
    Pattern,
)

# Nobody is asked to count further.
MOST_COUNTED = 16
MORE = "more"
COUNTS = (*map(str, range(MOST_COUNTED + 1)), MORE)
COLORS = ("dark", "red", "green", "yellow", "blue", "magenta", "cyan", "white")  # by their bits


class Prompt(NamedTuple):
    text: str
    answers: tuple[str, ...]
    answer_for: Callable[[Bytes], str]  # from the light


def _count(number: int | np.integer) -> str:
    return COUNTS[min(number, MOST_COUNTED + 1)]


def _first(lit: Bytes) -> str:
    return _count(lit.nonzero()[0][0] + 1 if lit.any() else 0)


COLOR = Prompt("Which colour are the lit LEDs?", COLORS, lambda light: COLORS[light.max()])
ROW_COUNT = Prompt(
    "How many rows of LEDs are lit?", COUNTS, lambda light: _count(light.any(axis=1).sum())
)
LED_COUNT = Prompt(
    "How many single LEDs are lit?", COUNTS, lambda light: _count(np.count_nonzero(light))
)
TOP_COUNT = Prompt(
    "Find the highest row with any light. How many LEDs are lit in it?",
    COUNTS[1:],
    lambda light: _count(np.count_nonzero(light[light.any(axis=1).argmax()])),
)
ROW = Prompt(
    "One LED should be lit. In which row is it? The top row is 1.",
    COUNTS[1:],
    lambda light: _first(light.max(axis=1)),
)
COLUMN = Prompt(
    "One LED should be lit. In which column is it? The leftmost column is 1.",
    COUNTS[1:],
    lambda light: _first(light.max(axis=0)),
)
FINAL_CHECK = (
    "Is there a white border along all four edges, an unbroken white diagonal from the top left "
    "corner, and bars of red, green and blue from left to right?"
)


def final_picture(size: Size) -> Bytes:
    width, height = size
    picture = np.full((height, width), WHITE, np.uint8)
    picture[1:-1, 1:-1] = 0
    bars = np.array_split(picture[3:-3, 3:-3], 3, axis=1)
    for bar, color in zip(bars, (RED, GREEN, BLUE), strict=True):
        bar[:] = color
    np.fill_diagonal(picture, WHITE)
    return picture


class Question(NamedTuple):
    prompt: Prompt
    pattern: Pattern

    def predict(self, panel: PanelModel) -> str | None:
        light = panel.light(self.pattern)
        return None if light is None else self.prompt.answer_for(light)


class Topic(NamedTuple):
    """Something to find out. Panels with the same `key` answer its questions alike."""

    key: Callable[[PanelModel], Hashable]
    questions: Callable[[Sequence[PanelModel]], Iterator[Question]]
    if_no_match: str  # what the panel probably is


def _color_questions(panels: Sequence[PanelModel]) -> Iterator[Question]:
    """Counting to 8 on A, B and C lights some rows of every type of panel."""
    chips = dict.fromkeys(panel.driver_chip for panel in panels)
    for chip, color in product(chips, (RED, GREEN, BLUE)):
        yield Question(COLOR, Pattern(BINARY, 8, tuple(range(16)), None, color, chip))


def _row_questions(panels: Sequence[PanelModel]) -> Iterator[Question]:
    for row_type, scan in _scans(panels):
        spaced = [range(first, scan, gap) for gap in (8, 4, 2) for first in (0, gap - 1)]
        for rows in ((0,), (scan - 1,), (1,), *spaced):
            yield Question(ROW_COUNT, Pattern(row_type, scan, tuple(rows)))
    # Counting on A, B and C clocks every shift register, and each kind in its own way.
    for rows in combinations(range(8), 2):
        yield Question(ROW_COUNT, Pattern(BINARY, 8, rows))


def _width_questions(panels: Sequence[PanelModel]) -> Iterator[Question]:
    """A dot for each possible width. A panel shows those that are no wider than it is."""
    dots = tuple(sorted({TEST_COLUMNS - panel.wired_size[0] for panel in panels}))
    for row_type, scan in _scans(panels):
        yield Question(LED_COUNT, Pattern(row_type, scan, (0,), dots))


def _scan_pattern_questions(panels: Sequence[PanelModel]) -> Iterator[Question]:
    width = panels[0].wired_size[0]
    first = TEST_COLUMNS - width
    columns = [*range(0, width, 4), 1, width - 1]
    for row_type, scan in _scans(panels):
        for row, column, prompt in product((0, scan - 1), columns, (ROW, COLUMN)):
            yield Question(prompt, Pattern(row_type, scan, (row,), (first + column,)))
        # Dots with growing gaps: each scan pattern puts its own share of them into the upper row.
        for count in range(4, MOST_COUNTED + 1):
            dots = {first + width * number**2 // count**2 for number in range(count)}
            yield Question(TOP_COUNT, Pattern(row_type, scan, (0,), tuple(sorted(dots))))


def _scans(panels: Sequence[PanelModel]) -> list[tuple[int, int]]:
    return sorted({(panel.row_address_type, panel.scan_rows) for panel in panels})


COLOR_TOPIC = Topic(
    lambda panel: panel,
    _color_questions,
    "if it showed mixed colours, one of the colour wires is probably loose or swapped",
)
ALL_DARK = (
    "if its power is on and the ribbon is in its input, it probably has drivers that make their "
    "own PWM (FM6363, FM6373, ICN2053, MBI5153, DP3264), which are not supported; "
    "read the names on its chips"
)
GEOMETRY_TOPICS = (
    Topic(
        lambda panel: (panel.row_address_type, panel.scan_rows, panel.size[1]),
        _row_questions,
        "it probably selects its rows with an unsupported chip, or one of the wires A to E is "
        "loose or missing",
    ),
    Topic(
        lambda panel: panel.wired_size,
        _width_questions,
        "it is probably a chain of panels, or of an unusual width; try one panel alone",
    ),
    Topic(
        lambda panel: (panel.size, panel.multiplexing),
        _scan_pattern_questions,
        "it is probably upside down, or an outdoor panel with a scan pattern that needs --ledmap",
    ),
)
