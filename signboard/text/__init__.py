"""Still and scrolling text."""

import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from signboard.base.choices import SCROLLS, choose
from signboard.base.sizes import MAX_SIDE, Size
from signboard.media.source import (
    MAX_SECONDS,
    MAX_SPEED,
    STILL_SECONDS,
    Color,
    Settings,
    Source,
    check_positive,
    drawn,
    filled,
    frames_in,
    parse_color,
    still,
)
from signboard.text.layout import ALIGNS, Style, TextLayout
from signboard.text.typefaces import open_typeface

# Text moves one pixel a frame up to this rate. Faster text moves two or more, evenly.
FASTEST_RATE = 50.0

SIDEWAYS = ("left", "right")

FontFile = str | os.PathLike[str]


@dataclass(frozen=True)
class ScrollingText(Source):
    """It ends out of sight, so a still picture of it is taken `best_seen` seconds in."""

    best_seen: float = 0.0


def text_source(
    text: str,
    size: Size,
    *,
    color: str | Color | None = None,
    background: str | Color = "black",
    font: FontFile | Sequence[FontFile] | None = None,
    font_size: int | None = None,
    scroll: str = "auto",
    speed: float | None = None,
    align: str | None = None,
    duration: float | None = None,
    fps: float | None = None,
) -> Source:
    """Text that stands still if it fits and scrolls through once if not, or for `duration`.

    `font` is a font file, or a list in which each is a fallback for those before it. Unless they
    are given, `color`, `speed` and `align` are those of `Style`.
    """
    fonts = [font] if isinstance(font, str | os.PathLike) else font or []
    style = Style(
        open_typeface(fonts),
        Style.color if color is None else parse_color(color),
        None if font_size is None else check_font_size(font_size),
        choose("scroll", scroll, SCROLLS),
        Style.speed if speed is None else check_speed(speed),
        Style.align if align is None else choose_align(align),
    )
    seconds = None if duration is None else check_positive("duration", duration, MAX_SECONDS)
    settings = Settings.checked(size, "contain", background, fps)
    source = open_text(text, style, settings, seconds)
    asked = {"color": color, "speed": speed, "align": align}
    for name, where in source.ignored.items():
        if asked[name] is not None:
            settings.warn(f"{name} has no effect {where}")
    return source


def open_text(text: str, style: Style, settings: Settings, duration: float | None) -> Source:
    """`text_source`, from settings that have been checked, and that other items may share."""
    layout = TextLayout(text, settings.panel, style, settings.warn)
    paper = filled(settings.panel, settings.background)
    if layout.travel:
        rate = settings.fps or style.speed / math.ceil(style.speed / FASTEST_RATE)
        count = frames_in(duration or layout.travel / style.speed, rate)
        source = drawn("text", lambda number: layout.painted(paper, number / rate), count, rate)
        best = min(math.floor(layout.pixels_to_enter / style.speed * rate + 1e-6) + 1, count)
        source = ScrollingText(**vars(source), best_seen=best / rate)
    else:
        source = still("text", layout.painted(paper, 0), duration or STILL_SECONDS)
    return replace(source, ignored=dict(_ignored_settings(layout)))


def _ignored_settings(layout: TextLayout) -> Iterator[tuple[str, str]]:
    if not layout.travel:
        yield "speed", "on text that stands still"
    if layout.line_count == 1 and layout.scroll in SIDEWAYS:
        yield "align", "on one line that scrolls sideways"
    if not layout.block.takes_color:
        yield "color", "on glyphs that have colours of their own"


def check_font_size(size: object) -> int:
    """A height in pixels."""
    return math.ceil(check_positive("font size", size, MAX_SIDE // 4))


def check_speed(speed: object) -> float:
    """Pixels a second."""
    return check_positive("speed", speed, MAX_SPEED)


def choose_align(align: str) -> str:
    """One of `ALIGNS`; the middle may be spelt either way."""
    return choose("alignment", align, (*ALIGNS, "centre")).replace("centre", "center")
