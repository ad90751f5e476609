"""Streams for stock controllers, which take each frame whole, as RGB."""

import math
from collections.abc import Callable
from typing import NamedTuple

from firmware_protocol import stock
from signboard.base.errors import InputError
from signboard.base.frames import Bytes
from signboard.link.streams.immediate import ImmediateStream
from signboard.link.streams.stream import GRACE, Offer
from signboard.panel.leds import Leds

# An AVR hears nothing while it writes its WS2812 LEDs, and then empties its input. The margin
# covers their latch and the jitter of a USB adapter.
LED_SECONDS = 30e-6
GAP_MARGIN = 0.005
# A Mega's 8 KB hold no more, so a controller with more LEDs is of a kind that is never deaf.
MOST_AVR_LEDS = 2700


class StockFormat(NamedTuple):
    name: str
    wrap: Callable[[bytes], bytes]  # from a frame's RGB to what the port is given
    runs_on_avr: bool = False


class StockStream(ImmediateStream):
    # The most impatient receivers go dark after a second of silence.
    keep_alive = 0.5

    def __init__(self, leds: Leds, bytes_a_second: float, protocol: StockFormat) -> None:
        super().__init__(leds, bytes_a_second)
        self._wrap, count = protocol.wrap, leds.layout.led_count
        if count > (most := stock.MOST_LEDS[protocol.name]):
            raise InputError(
                f"{protocol.name} carries at most {most} LEDs, not {count}: choose a smaller size"
            )
        may_be_deaf = protocol.runs_on_avr and count <= MOST_AVR_LEDS
        self._gap = count * LED_SECONDS + GAP_MARGIN if may_be_deaf else 0.0
        self._frame_bytes = len(protocol.wrap(bytes(3 * count)))
        self._sendings = 0  # of the current picture

    @property
    def least_period(self) -> float:
        return self._line_seconds(self._frame_bytes)

    def _line_seconds(self, wire_bytes: int) -> float:
        return super()._line_seconds(wire_bytes) + self._gap

    def _present(self, offer: Offer, now: float) -> None:
        super()._present(offer, now)
        self._sendings = 0

    @property
    def _settled(self) -> bool:
        """Nothing tells whether a frame has arrived, so one that stays is sent a second time."""
        return self._sendings > 1

    def _wanted_at(self) -> float:
        """The second time waits until the picture's time is up, or it is due to be kept alive."""
        if not self._fresh and self._next_offer_at < self._line_free + self.keep_alive / 2:
            return math.inf  # Sending it again would hold up the next, which is nearly due.
        if self._fresh or self._finished or not self.current:
            return super()._wanted_at()
        return min(self._due + GRACE, self._turn_start + self.keep_alive)

    def _send(self, rgb: Bytes, seconds: float, now: float) -> tuple[bytes, Bytes]:
        self._sendings += 1
        colors = rgb.reshape(-1, 3)[: self.leds.layout.led_count]
        return self._wrap(self.leds.light.drive(colors).tobytes()), rgb
