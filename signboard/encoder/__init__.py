"""What the panel shows + the next frame + a byte budget → packets."""

import math
from numbers import Real
from typing import Any

from firmware_protocol.framing import DELIMITER
from signboard.base.errors import InputError
from signboard.base.frames import Bytes, Picture, as_rgb
from signboard.base.sizes import bytes_a_second, check_baud, check_size
from signboard.encoder.frames import Encoding, FrameEncoder


class Encoder:
    """Turns pictures into wire bytes for one receiver that was just reset.

    `baud=None` sets no limit. `options` are the method's tuning options.
    """

    def __init__(
        self,
        width: int,
        height: int,
        method: str = "steady",
        baud: int | None = 115200,
        *,
        colors: int = 256,
        dither: str | None = None,
        **options: Any,
    ) -> None:
        self._baud = check_baud(baud)
        encoding = Encoding(method, colors, dither, options=options)
        self._frames = FrameEncoder(check_size((width, height)), encoding)

    @property
    def indices(self) -> Bytes:
        """A copy of the (H, W) index memory of a receiver that got every byte so far."""
        return self._frames.model.indices.copy()

    @property
    def palette(self) -> Bytes:
        """A copy of the (256, 3) palette of a receiver that got every byte so far."""
        return self._frames.model.palette.copy()

    def encode(self, rgb: Picture, duration: float = 1 / 25) -> bytes:
        """The bytes of one frame that stays for `duration` seconds.

        With `steady` they are at most baud / 10 × duration; 32 are enough to make progress.
        Other methods send the frame whole, however long that takes.
        """
        if not isinstance(duration, Real):
            raise TypeError(f"expected a duration in seconds, not {duration!r}")
        if not 0 <= float(duration) < math.inf:
            raise InputError(f"expected a duration of 0 seconds or more, not {duration}")
        rgb = as_rgb(rgb)
        budget = math.inf if self._baud is None else bytes_a_second(self._baud) * duration
        packing = self._frames.packing_for(bytes_a_second(self._baud))
        if self._frames.fits_budgets and budget < len(DELIMITER) + packing.overhead:
            return b""
        messages = self._frames.encode(rgb, budget - len(DELIMITER), packing)
        # The first delimiter keeps noise on an idle line out of the first packet.
        return DELIMITER + b"".join(message.to_wire() for message in messages)
