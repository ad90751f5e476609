"""Load or compile a show's kernels beforehand, so that its first frames are not late."""

import numpy as np

from signboard.base.sizes import Size
from signboard.encoder.warm_up import warm_up
from signboard.panel.flash import FlashMeter
from signboard.panel.scanout import Write
from signboard.quantizers import quantize
from signboard.targets.setup import Setup
from signboard.views.leds import SMALLEST_LENS, draw_leds


def warm_up_show(setup: Setup, size: Size) -> None:
    if setup.emulates or setup.of_kind("signboard"):
        ahead = bool(setup.ahead_of_boards if setup.hardware else setup.ahead)
        warm_up(setup.encoding, size, setup.baud is not None, lambda: warm_up_display(setup), ahead)


def warm_up_display(setup: Setup) -> None:
    if setup.emulates:
        FlashMeter((1, 1), setup.scan).take(Write(1.0, ends_frame=True))
    if setup.of_kind("window", "still", "movie"):
        draw_leds(np.zeros((1, 1, 3), np.uint8), setup.appearance.style, SMALLEST_LENS)
    if any(each.where.casefold().endswith(".gif") for each in setup.of_kind("movie")):
        # A GIF's frames have palettes of their own.
        quantize(np.random.default_rng(0).integers(256, size=(256, 512, 3), dtype=np.uint8))
