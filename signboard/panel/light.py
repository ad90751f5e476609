"""From a picture's colours to the values that drive the LEDs, and back to what a viewer sees."""

from bisect import bisect_left
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from signboard.base.choices import choose
from signboard.base.errors import InputError
from signboard.base.frames import Bytes, Doubles

CHANNEL_ORDERS = ("RGB", "RBG", "GRB", "GBR", "BRG", "BGR")
CIE_1931 = "cie1931"
# One colour of a WS2812 or APA102 draws about this much when fully on.
CHANNEL_AMPS = 0.020
SCREEN_GAMMA = 2.2
# A colour with a channel this bright is never put out by dimming. Noise on black stays below it.
CLEARLY_LIT = 20
# With fewer levels, even the lowest is so bright that a shadow is better left dark.
FEWEST_STEPS_TO_LIFT = 7
# Up to this level, one step in one channel is a plain change of hue.
COARSE_LEVELS = 8


@dataclass(frozen=True)
class Light:
    """By default, colours pass unchanged."""

    brightness: float = 100.0  # per cent
    gamma: float | str | None = None  # an exponent, or "cie1931"
    pwm_bits: int = 8
    order: str = "RGB"
    current_limit: float | None = None  # amperes

    def __post_init__(self) -> None:
        object.__setattr__(self, "order", choose("colour order", self.order, CHANNEL_ORDERS))
        if self.gamma is not None:
            object.__setattr__(self, "gamma", _checked_gamma(self.gamma))
        if not 0 <= self.brightness <= 100:
            raise InputError(f"bad brightness {self.brightness}: expected 0 to 100 per cent")
        if not 1 <= self.pwm_bits <= 16:
            raise InputError(f"bad PWM depth {self.pwm_bits}: expected 1 to 16 bits")
        if self.current_limit is not None and not self.current_limit > 0:
            raise InputError(f"bad current limit {self.current_limit}: expected amperes above 0")

    def drive(self, colors: Bytes) -> Bytes:
        """The values to send for `colors`, whose last axis is RGB."""
        brightest = np.maximum(np.maximum(colors[..., :1], colors[..., 1:2]), colors[..., 2:])
        ordered = colors[..., ["RGB".index(channel) for channel in self.order]]
        return self._levels.take(brightest.astype(np.uint16) << 8 | ordered)

    def seen(self, driven: Bytes) -> Bytes:
        """What a screen has to show to look like LEDs that get these values."""
        if self.order != "RGB":
            driven = driven[..., [self.order.index(channel) for channel in "RGB"]]
        if self.gamma is None:  # Then the controller is trusted to correct them.
            return driven
        return _SCREEN_LEVELS.take(driven)

    def within_current(self, rgb: Bytes) -> Bytes:
        """`rgb`, dimmed just enough for the limit. Dimming the palette instead would flash."""
        if self.current_limit is None:
            return rgb
        most = self.current_limit / CHANNEL_AMPS * 255

        def draws_too_much(strength: int) -> bool:
            return bool(self.drive(_DIMMED[strength].take(rgb)).sum() > most)

        if not draws_too_much(255):
            return rgb
        dimming: Bytes = _DIMMED[bisect_left(range(255), True, key=draws_too_much) - 1]
        return dimming.take(rgb)

    @cached_property
    def _levels(self) -> Bytes:
        """What is sent for a channel: by its colour's brightest channel, then by its own value."""
        duty: Doubles = np.arange(256) / 255
        if self.gamma == CIE_1931:
            duty = np.where(duty > 0.08, ((100 * duty + 16) / 116) ** 3, 100 * duty / 903.3)
        elif self.gamma is not None:
            duty = duty ** float(self.gamma)
        steps = 2 ** min(self.pwm_bits, 8) - 1
        levels = _rounded_as_colors(duty * self.brightness / 100 * steps, steps)
        return np.array(np.rint(levels * 255 / steps), np.uint8)


def _rounded_as_colors(exact: Doubles, steps: int) -> Doubles:
    """Whole levels for the 256 `exact` ones: a row for each value of the brightest channel.

    Rounding each channel alone would put dark colours out, and turn a warm grey red.
    """
    values, tops = np.arange(256), np.rint(exact)
    if exact[-1] > 0 and steps >= FEWEST_STEPS_TO_LIFT:
        tops[CLEARLY_LIT:] = np.maximum(tops[CLEARLY_LIT:], 1)
    levels = np.tile(np.rint(exact), (256, 1))
    for brightest in np.flatnonzero((tops > 0) & (tops <= COARSE_LEVELS)):
        if tops[brightest] == 1:  # Channels are on or off, and the eye's halfway decides.
            levels[brightest] = 2 * values > brightest
        else:
            levels[brightest] = np.rint(exact * tops[brightest] / exact[brightest]).clip(0, steps)
    return levels


def _checked_gamma(gamma: float | str) -> float | str:
    if str(gamma).casefold() in ("cie", CIE_1931):
        return CIE_1931
    with suppress(ValueError):
        if 0.1 <= float(gamma) <= 10:
            return float(gamma)
    raise InputError(f"bad gamma {gamma!r}: expected 0.1 to 10, such as 2.2, or cie1931")


_SCREEN_LEVELS = np.rint(255 * (np.arange(256) / 255) ** (1 / SCREEN_GAMMA)).astype(np.uint8)
_DIMMED = (np.outer(range(256), range(256)) // 255).astype(np.uint8)  # by strength, then by level
