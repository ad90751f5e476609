"""Which frames of a stored show are left out: an even share of each second that is smeared."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from signboard.base.frames import TIME_TOLERANCE, Frame
from signboard.encoder.drawn import drawn_colors
from signboard.encoder.skipping import LEAST_PSNR, LONGEST_SPAN, times_the_bytes


class Strides:
    """A *stride* is how many frames' time a drawn frame takes."""

    def __init__(self) -> None:
        self.skipped = 0  # by the latest `thin`
        self._strides: dict[int, int] = {}  # by the second of the show

    def thin(self, frames: Iterable[Frame]) -> Iterator[Frame]:
        """The frames that are kept. Their times count from 0."""
        held, wanted, self.skipped, time = None, 0, 0, 0.0
        for frame in frames:
            if held and wanted and held.duration + frame.duration <= LONGEST_SPAN + TIME_TOLERANCE:
                held = replace(held, duration=held.duration + frame.duration)
                wanted, self.skipped = wanted - 1, self.skipped + 1
            else:
                if held:
                    yield held
                held, wanted = replace(frame, time=time), self._strides.get(int(time), 1) - 1
                if wanted and drawn_colors(frame.rgb) is None:
                    wanted = 0
            time += frame.duration
        if held:
            yield held

    def note(self, frame: Frame, psnr: float, smeared: dict[int, float]) -> None:
        """Keep in `smeared` each second's worst PSNR, where a longer stride may help."""
        second = int(frame.time)
        longer = frame.duration * (1 + 1 / self._strides.get(second, 1))
        bad = psnr < smeared.get(second, LEAST_PSNR) and longer <= LONGEST_SPAN + TIME_TOLERANCE
        if bad and drawn_colors(frame.rgb) is not None:
            smeared[second] = psnr

    def lengthen(self, smeared: dict[int, float]) -> bool:
        """Returns whether any stride has changed."""
        for second, psnr in smeared.items():
            stride = self._strides.get(second, 1)
            self._strides[second] = max(int(stride * times_the_bytes(psnr)), stride + 1)
        return bool(smeared)
