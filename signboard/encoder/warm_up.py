"""Run every kernel that a show will need, before its clock starts."""

import math

import numpy as np

from firmware_protocol.messages import Packing
from signboard.encoder.frames import Encoding, FrameEncoder
from signboard.names import Size

# Past the size at which methods begin to sample, so that it takes the same paths as any larger one.
LARGEST = (128, 80)
TIGHT_BUDGET = 200


def warm_up(encoding: Encoding, size: Size, limited: bool) -> None:
    """Also checks the method's options. `limited` says whether frames will have budgets."""
    width, height = size if math.prod(size) < math.prod(LARGEST) else LARGEST
    noise = np.random.default_rng(0).integers(256, size=(height, width, 3), dtype=np.uint8)
    encoder = FrameEncoder((width, height), encoding)
    budget = TIGHT_BUDGET if limited else math.inf
    encoder.encode(noise, math.inf, Packing())
    encoder.encode(np.roll(encoder.shown(), 1, axis=1), budget, Packing())  # a scroll
    encoder.encode(noise // 2, budget, Packing())
