"""Pictures that cross the panel as text does: at its full height, or upwards at its full width."""

import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace

from signboard.base.frames import TIME_TOLERANCE, Bytes
from signboard.media.fitting import centered
from signboard.media.source import Settings, Source, TimedPictures, filled, first_picture, frames_in

# A still moves a whole pixel in each frame up to this rate, and several beyond it.
FASTEST_RATE = 50.0
STANDING = {"speed": "on a picture that does not scroll"}


def scrolled(open_: Callable[[Settings], Source], settings: Settings) -> Source:
    """What `open_` gives, moving as `settings` ask. An animation repeats until it has crossed."""
    if settings.scroll == "none":
        return replace(open_(settings), ignored=STANDING)
    panel, direction = settings.panel, settings.scroll
    strip = open_(replace(settings, size=panel, as_strip=True))
    height, width = first_picture(strip).shape[:2]
    if direction == "auto":
        if (width, height) == panel:
            return replace(strip, ignored=STANDING)
        direction = "left" if width > panel[0] else "up"
    travel = panel[1] + height if direction == "up" else panel[0] + width
    rate = settings.rate
    if strip.frame_count == 1 and not settings.fps:
        rate = settings.speed / math.ceil(settings.speed / FASTEST_RATE)
    count = frames_in(travel / settings.speed, rate)

    def timed_pictures() -> TimedPictures:
        with closing(_repeated(strip)) as pictures:
            until = 0.0
            for number in range(count):
                while until <= number / rate + TIME_TOLERANCE:
                    rgb, duration = next(pictures)
                    until += duration
                moved = int(number / rate * settings.speed + TIME_TOLERANCE) + 1
                rgb = centered(rgb, (width, height), settings.background)  # Video may change size.
                yield _window(rgb, direction, moved, settings), 1 / rate

    return replace(
        strip,
        timed_pictures=timed_pictures,
        frame_count=count,
        ignored={"fit": "on a picture that scrolls"},
    )


def _repeated(source: Source) -> TimedPictures:
    while True:
        yield from source.timed_pictures()


def _window(strip: Bytes, direction: str, moved: int, settings: Settings) -> Bytes:
    """The panel, once `strip` has moved so many pixels onto it."""
    shown = filled(settings.panel, settings.background)
    panel = shown
    if direction != "up":  # The other directions are that one, seen from another side.
        step = -1 if direction == "right" else 1
        panel, strip = panel.swapaxes(0, 1)[::step], strip.swapaxes(0, 1)[::step]
    visible = strip[max(0, moved - len(panel)) : moved]
    start = max(0, len(panel) - moved)
    panel[start : start + len(visible)] = visible
    return shown
