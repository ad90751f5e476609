"""A line that scrolls without end along the bottom of the panel."""

from dataclasses import replace

import numpy as np

from signboard.base.frames import Bytes
from signboard.media.source import Settings
from signboard.text.block import stack_height
from signboard.text.characters import lines_of
from signboard.text.layout import Style, TextLayout
from signboard.text.shaping import Typesetter

TICKER_SHARE = 0.28  # Of the panel's height: a band of 9 rows on a panel of 32.
LINE_ROWS = 8  # What a line of the built-in font needs.


class Ticker:
    """A ticker for the whole panel of `settings`, of which it takes the lowest `rows`."""

    def __init__(self, text: str, style: Style, settings: Settings) -> None:
        width, height = settings.panel
        text = " ".join(text.replace("\\n", " ").split())
        (line,) = lines_of(text)
        smallest = style.typeface.sizes(height, None)[-1]
        needed = stack_height([Typesetter(style.typeface, height).set(line, smallest)], 1, 0)
        # A tall font widens the band, as long as that leaves a line for what is above.
        usual = max(LINE_ROWS, round(height * TICKER_SHARE))
        self.rows = min(height, max(usual, min(needed, height - LINE_ROWS)))
        style = replace(style, scroll="right" if line.rtl else "left", font_size=None)
        self._layout = TextLayout(text, (width, self.rows), style, settings.warn)
        self.pass_seconds = self._layout.travel / style.speed

    def over(self, rgb: Bytes, seconds: float) -> Bytes:
        """`rgb`, darkened behind the ticker as that is `seconds` after it began."""
        band = self._layout.painted(rgb[-self.rows :] // 4, seconds)
        return np.vstack([rgb[: -self.rows], band])
