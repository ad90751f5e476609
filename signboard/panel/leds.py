"""How one target's LEDs are wired and lit, and which part of that its board does by itself."""

from dataclasses import dataclass, replace
from functools import cached_property

from firmware_protocol.messages import CORRECTS_LIGHTNESS, DIMS, FULL_ON
from signboard.base.frames import Bytes
from signboard.panel.light import CHANNEL_AMPS, CIE_1931, Light
from signboard.panel.wiring import Layout

# Over most of its range, the CIE's curve of lightness is close to this power.
CIE_EXPONENT = 2.4
# Quantizing moves a picture's current by less than this factor.
CURRENT_SLACK = 1.01


@dataclass(frozen=True)
class Leds:
    layout: Layout
    light: Light
    capabilities: int = 0  # of the board

    def at(self, brightness: float) -> "Leds":
        """The same at another brightness; itself if that is no change."""
        if brightness == self.light.brightness:
            return self
        return replace(self, light=replace(self.light, brightness=brightness))

    @property
    def dims_by_itself(self) -> bool:
        """Whether the brightness changes neither the palette nor the pictures."""
        return bool(self.capabilities & DIMS) and self.light.current_limit is None

    def to_board(self, rgb: Bytes) -> Bytes:
        """A picture in the board's order, and within the current limit."""
        return self.within_current(self.layout.to_board(rgb))

    def within_current(self, rgb: Bytes) -> Bytes:
        return self._emitted.within_current(rgb)

    def overloads(self, rgb: Bytes) -> bool:
        """Whether `rgb` draws more than a picture that was limited, and then quantized, may."""
        limit = self.light.current_limit
        if limit is None:
            return False
        return bool(self._emitted.drive(rgb).sum() / 255 * CHANNEL_AMPS > limit * CURRENT_SLACK)

    @cached_property
    def palette_light(self) -> Light:
        """What is left for the host to do to the colours."""
        light, brightness = self.light, self.light.brightness
        if self.capabilities & CORRECTS_LIGHTNESS:
            light = replace(light, gamma=None)
            brightness = 100 * (brightness / 100) ** (1 / CIE_EXPONENT)  # The board undoes this.
        return replace(light, brightness=100.0 if self.capabilities & DIMS else brightness)

    @property
    def dim_level(self) -> int:
        """The on-time to ask of the board. Only a brightness of 0 is dark."""
        if not self.capabilities & DIMS:
            return FULL_ON
        return max(round(self.light.brightness / 100 * FULL_ON), self.light.brightness > 0)

    @cached_property
    def _emitted(self) -> Light:
        corrects = self.capabilities & CORRECTS_LIGHTNESS
        return replace(self.light, gamma=CIE_1931) if corrects else self.light
