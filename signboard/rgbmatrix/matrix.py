"""The matrix: which canvas is on show, and when a swap takes effect."""

import copy
import math
import time
from weakref import WeakSet

from signboard.base.errors import InputError
from signboard.rgbmatrix import sender
from signboard.rgbmatrix.canvas import MOST_PWM_BITS, Canvas, FrameCanvas, byte
from signboard.rgbmatrix.options import RGBMatrixOptions, read_arrangement

# No system sleeps for less than this, so a refresh that is nearer is taken as come.
SHORTEST_SLEEP = 1e-4


class RGBMatrix(Canvas):
    """The panel. What is drawn on it shows at once; a frame canvas shows when it is swapped in."""

    __slots__ = (
        "_brightness",
        "_canvases",
        "_last_swap",
        "_refresh",
        "_sender",
        "_shown",
        "luminanceCorrect",
    )

    def __init__(
        self,
        rows: int = 0,
        chains: int = 0,
        parallel: int = 0,
        options: RGBMatrixOptions | None = None,
    ) -> None:
        """`rows`, `chains` and `parallel` go before the options, unless they are 0."""
        options = copy.copy(options or RGBMatrixOptions())
        for name, count in ("rows", rows), ("chain_length", chains), ("parallel", parallel):
            if int(count):
                setattr(options, name, count)
        if not 0 <= options.brightness <= 100:
            raise InputError(f"bad option brightness = {options.brightness}: expected 1 to 100")
        arrangement = read_arrangement(options)
        self.luminanceCorrect = True  # It changes nothing: that is the board's affair.
        self._brightness = int(options.brightness)
        self._shown = FrameCanvas(*arrangement.size, self._brightness, MOST_PWM_BITS)
        self.pwmBits = options.pwm_bits
        self._canvases: WeakSet[FrameCanvas] = WeakSet([self._shown])
        self._sender = sender.connect(arrangement, self._shown)
        limit = options.limit_refresh_rate_hz
        self._refresh = limit if limit > 0 else self._sender.timing.refresh
        self._last_swap = -math.inf

    @property
    def _frame(self) -> FrameCanvas:
        return self._shown

    @property
    def brightness(self) -> int:
        """Per cent, for what is drawn from now on, on any of its canvases."""
        return self._brightness

    @brightness.setter
    def brightness(self, percent: float) -> None:
        self._brightness = byte(percent)
        for canvas in list(self._canvases):
            canvas.brightness = percent

    def SetPixel(self, x: float, y: float, red: float, green: float, blue: float) -> None:
        self._shown.SetPixel(x, y, red, green, blue)

    def CreateFrameCanvas(self) -> FrameCanvas:
        """A black canvas that is not on show."""
        canvas = FrameCanvas(self.width, self.height, self._brightness, self.pwmBits)
        self._canvases.add(canvas)
        return canvas

    def SwapOnVSync(self, newFrame: FrameCanvas, framerate_fraction: float = 1) -> FrameCanvas:
        """Show `newFrame` from the next refresh whose number is a multiple of the fraction.

        It waits for that refresh, and returns the canvas that was on show.
        """
        if not isinstance(newFrame, FrameCanvas):
            raise TypeError(f"expected a canvas from CreateFrameCanvas, not {newFrame!r}")
        period, now = max(byte(framerate_fraction), 1) / self._refresh, time.perf_counter()
        # A wait that ended a hair early must not give one refresh to two swaps.
        due = (math.floor(max(now, self._last_swap + period / 2) / period) + 1) * period
        if due - now > SHORTEST_SLEEP:
            time.sleep(due - now)
        previous, self._shown, self._last_swap = self._shown, newFrame, due
        self._sender.swap(newFrame, due)
        return previous
