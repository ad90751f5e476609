"""What a sign shows when it has been given nothing else."""

import math
from datetime import datetime

from signboard.media.cues import Cues, Run, Turn
from signboard.media.source import Settings, Source, TimedPictures, parse_color
from signboard.text.clock import ClockFace
from signboard.text.layout import Style
from signboard.text.typefaces import Typeface

NAME, PATTERN, COLOR = "clock", "%H:%M", "amber"
# A frame that would be shorter than this is joined to the next second's.
LEAST_SECONDS = 0.1


def open_clock(settings: Settings, typeface: Typeface) -> Source:
    """The local time, for ever, in frames that end on the second."""
    face = ClockFace(PATTERN, Style(typeface, parse_color(COLOR)), settings)

    def cues(run: Run) -> Cues:
        turn = Turn(NAME)
        while not turn.skipped:
            seen_at = run.seen_at()
            second = math.floor(seen_at + LEAST_SECONDS)
            picture = face.at(datetime.fromtimestamp(second).astimezone())
            yield run.cue(picture, second + 1 - seen_at, turn, shows_time=True)

    def timed_pictures() -> TimedPictures:
        yield from ((cue.rgb, cue.duration) for cue in cues(Run()))

    return Source(NAME, timed_pictures, endless=True, cues=cues)
