"""From pictures to messages, by any method."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from firmware_protocol.messages import ENTRIES, Kind, Message, Packing, assured_packet, end_frame
from signboard.base.choices import DITHERS, ORDERS, choose
from signboard.base.errors import InputError
from signboard.base.frames import Bytes
from signboard.base.sizes import Size
from signboard.encoder.exact import send_whole
from signboard.encoder.model import Model
from signboard.quantizers.api import Quantizer, video_quantizer
from signboard.quantizers.methods import VIDEO_METHODS

if TYPE_CHECKING:
    from signboard.encoder.rate_control import Aim, Attempt

# With fewer bytes than this, a frame of `steady` may have no room to change anything.
SMALLEST_BUDGET = 32

PALETTE_KINDS = (Kind.PALETTE_RUN, Kind.PALETTE_LIST)


@dataclass(frozen=True)
class Encoding:
    """How pictures become indices, and in which order they are sent."""

    method: str = "steady"
    colors: int = ENTRIES
    dither: str | None = "none"
    order: str = "palette-first"
    options: Mapping[str, Any] = field(default_factory=dict)
    quantizer: Quantizer | None = None  # a caller's own, which stands in for the method
    skips_frames: bool = True  # whether a show may leave drawn frames out to keep the rest sharp


class FrameEncoder:
    """Writes the messages for one receiver, and keeps a model of it. `start` is black if None."""

    def __init__(self, size: Size, encoding: Encoding, start: Model | None = None) -> None:
        self.model = start.copy() if start else Model.black(*size)
        self.settled = False  # whether sending the last picture again would change nothing
        method = "" if encoding.quantizer else choose("method", encoding.method, VIDEO_METHODS)
        self._pixels_first = choose("order", encoding.order, ORDERS) == "pixels-first"
        self._quantize = encoding.quantizer or video_quantizer(
            method, encoding.colors, dither=encoding.dither, **encoding.options
        )
        self._rate_control = None
        if method == "steady":
            from signboard.encoder.rate_control import RateControl
            from signboard.quantizers.steady import Steady

            assert isinstance(self._quantize, Steady)
            dithered = choose("dither", encoding.dither or "none", DITHERS) != "none"
            recolor = encoding.options.get("recolor") in (None, True)
            self._rate_control = RateControl(self._quantize, self.model, dithered, recolor)

    @property
    def fits_budgets(self) -> bool:
        """Whether frames are cut to a budget. If not, they are whole, and the player drops some."""
        return self._rate_control is not None

    def encode(
        self,
        rgb: Bytes,
        budget: float,
        packing: Packing,
        clean_rows: int = 0,
        aim: "Aim | None" = None,
    ) -> list[Message]:
        """One frame's messages; for `steady`, at most `budget` bytes on the wire, or one EMPTY.

        With an `aim`, the frame takes only the bytes that are worth its price.
        """
        if self._rate_control:
            return self.commit(self.attempt(rgb, budget, packing, clean_rows, aim))
        self._check_shape(rgb)
        self.settled = True
        return self._as_frame(send_whole(self.model, self._quantize(rgb), packing))

    def attempt(
        self,
        rgb: Bytes,
        budget: float,
        packing: Packing,
        clean_rows: int = 0,
        aim: "Aim | None" = None,
    ) -> "Attempt":
        """What `encode` would do, if it `fits_budgets`. Nothing changes until `commit`."""
        from signboard.encoder.rate_control import Request

        assert self._rate_control
        self._check_shape(rgb)
        return self._rate_control.attempt(Request(rgb, budget, packing, clean_rows, aim))

    def commit(self, attempt: "Attempt") -> list[Message]:
        """The attempt's messages, which are taken to be sent."""
        assert self._rate_control
        self._rate_control.commit(attempt)
        self.settled = attempt.settled
        return self._as_frame(attempt.messages)

    def packing_for(self, bytes_a_second: float) -> Packing:
        """For a receiver that is never asked. Short packets lose less to noise on a real line."""
        unlimited = bytes_a_second == math.inf
        return Packing(assured_packet(self.model.indices.size)) if unlimited else Packing()

    def shown(self) -> Bytes:
        """The picture that the receiver has once all messages so far have arrived."""
        return self.model.to_rgb()

    def _check_shape(self, rgb: Bytes) -> None:
        if rgb.shape[:2] != self.model.indices.shape:
            height, width = self.model.indices.shape
            raise InputError(f"expected a picture of shape ({height}, {width}, 3), not {rgb.shape}")

    def _as_frame(self, messages: list[Message]) -> list[Message]:
        if self._pixels_first:
            messages = sorted(messages, key=lambda message: message.kind in PALETTE_KINDS)
        return end_frame(messages)
