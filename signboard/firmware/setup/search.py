"""Choose each question so that it best splits the panels that still fit the answers. No I/O."""

from collections import Counter
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from firmware_protocol.messages import PanelTrial
from signboard.base.frames import Bytes
from signboard.firmware.boards import DRIVER_CHIPS
from signboard.firmware.rows import address_lines
from signboard.firmware.setup.panels import PanelModel, color_models, geometry_models
from signboard.firmware.setup.questions import (
    ALL_DARK,
    COLOR_TOPIC,
    FINAL_CHECK,
    GEOMETRY_TOPICS,
    Question,
    Topic,
    final_picture,
)

SOMETHING_ELSE = "something else"
YES, NO = "yes", "no"
# People miscount, and a real chip may differ from its model when it is driven wrongly.
FORGIVEN_ANSWERS = 1
MOST_FINAL_CHECKS = 3
# A quarter of full brightness: a wrong setting can light every LED, or one row all the time.
TRIAL_LEVEL = 64
# Many panels tie the place of E to ground, so it is driven only when nothing else tells them apart.
LINES_BEFORE_E = 4
_NOT_CONFIRMED = (
    "it is probably of an unusual size or scan pattern, which --size or --ledmap can describe, "
    "or one of the wires R2, G2 and B2 is loose"
)

Answers = tuple[tuple[Question, str], ...]


class Step(NamedTuple):
    """What to light, and what to ask about it."""

    trial: PanelTrial
    picture: Bytes
    text: str
    answers: tuple[str, ...]
    subject: tuple[Topic, Question] | PanelModel  # the panel, in a final check


class NoMatch(NamedTuple):
    probable_cause: str


def next_step(history: Sequence[tuple[Step, str]], lines: int) -> Step | PanelModel | NoMatch:
    """`history` has each step so far with its answer. The board has `lines` address lines."""
    asked: list[tuple[Topic, Question, str]] = []
    rejected: list[PanelModel] = []
    for step, answer in history:
        if not isinstance(step.subject, PanelModel):
            asked.append((*step.subject, answer))
        elif answer == YES:
            return step.subject
        else:
            rejected.append(step.subject)

    answers = tuple((question, said) for topic, question, said in asked if topic is COLOR_TOPIC)
    colors = _best_fits(COLOR_TOPIC, lines, answers)
    if not colors:
        all_dark = all(said == "dark" for _, said in answers)
        return NoMatch(ALL_DARK if all_dark else COLOR_TOPIC.if_no_match)
    if question := _best_question(COLOR_TOPIC, colors, answers, lines):
        return _question_step(COLOR_TOPIC, question, question.pattern.driver_chip, False)
    chip, inverse, order = colors[0].driver_chip, colors[0].inverse, colors[0].order

    asked = [each for each in asked if each[0] is not COLOR_TOPIC]
    answers = tuple((question, said) for _, question, said in asked)
    excluded = tuple(PanelModel(*panel[:3]) for panel in rejected)
    panels = _best_fits(None, lines, answers, excluded)
    if not panels or len(rejected) >= MOST_FINAL_CHECKS:
        for count, (topic, _, _) in enumerate(asked, 1):
            if not _fits(None, lines, answers[:count], 0):
                return NoMatch(topic.if_no_match)
        return NoMatch(_NOT_CONFIRMED)
    for topic in GEOMETRY_TOPICS:
        for used in sorted({min(lines, LINES_BEFORE_E), lines}):
            if question := _best_question(topic, panels, answers, used):
                return _question_step(topic, question, chip, inverse)
    panel = panels[0]._replace(driver_chip=chip, inverse=inverse, order=order)
    picture = panel.to_wire(final_picture(panel.size))
    trial = _trial(picture, panel.row_address_type, chip, inverse)
    return Step(trial, picture, FINAL_CHECK, (YES, NO), panel)


def _question_step(topic: Topic, question: Question, chip: str, inverse: bool) -> Step:
    picture = question.pattern.picture()
    trial = _trial(picture, question.pattern.row_address_type, chip, inverse)
    return Step(trial, picture, question.prompt.text, question.prompt.answers, (topic, question))


def _trial(picture: Bytes, row_type: int, chip: str, inverse: bool) -> PanelTrial:
    rows, columns = picture.shape
    return PanelTrial(columns, rows, row_type, DRIVER_CHIPS.index(chip), inverse, TRIAL_LEVEL)


@cache
def _best_fits(
    topic: Topic | None, lines: int, answers: Answers, excluded: tuple[PanelModel, ...] = ()
) -> tuple[PanelModel, ...]:
    """The panels that contradict the fewest answers."""
    for forgiven in range(FORGIVEN_ANSWERS + 1):
        fits = _fits(topic, lines, answers, forgiven)
        if panels := tuple(panel for panel in fits if panel not in excluded):
            return panels
    return ()


@cache
def _fits(
    topic: Topic | None, lines: int, answers: Answers, forgiven: int
) -> dict[PanelModel, int]:
    """The panels that contradict at most `forgiven` answers, each with how many it does."""
    if not answers:
        panels = color_models() if topic is COLOR_TOPIC else geometry_models()
        drivable = (p for p in panels if address_lines(p.row_address_type, p.scan_rows) <= lines)
        return dict.fromkeys(drivable, 0)
    question, said = answers[-1]
    counted = {
        panel: wrong + (_predict(question, panel) not in (said, None))
        for panel, wrong in _fits(topic, lines, answers[:-1], forgiven).items()
    }
    return {panel: wrong for panel, wrong in counted.items() if wrong <= forgiven}


_predict = cache(Question.predict)


@cache
def _best_question(
    topic: Topic, panels: tuple[PanelModel, ...], answers: Answers, lines: int
) -> Question | None:
    """The new question that leaves the fewest panels on average. None if none splits them."""
    examples = {topic.key(panel): panel for panel in panels}
    weights = Counter(map(topic.key, panels))
    asked = {question for question, _ in answers}
    best, least = None, len(panels) ** 2
    perfect = sum(weight**2 for weight in weights.values())
    for question in topic.questions(panels):
        if least == perfect:
            break
        if question in asked or address_lines(*question.pattern[:2]) > lines:
            continue
        groups: Counter[str | None] = Counter()
        for key, panel in examples.items():
            groups[_predict(question, panel)] += weights[key]
            if None in groups:
                break
        left = sum(size**2 for size in groups.values())
        if left < least and None not in groups:
            best, least = question, left
    return best
