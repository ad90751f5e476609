"""The encoder's copy of the receiver's memory."""

from typing import NamedTuple, Self

import numpy as np

from firmware_protocol.messages import ENTRIES
from signboard.base.frames import Bytes, Longs


class Model(NamedTuple):
    """What the receiver holds once all messages so far have arrived. Changed in place."""

    indices: Bytes  # (height, width)
    palette: Bytes  # (256, 3)

    @classmethod
    def black(cls, width: int, height: int) -> Self:
        return cls(np.zeros((height, width), np.uint8), np.zeros((ENTRIES, 3), np.uint8))

    @property
    def size(self) -> int:
        """In bytes."""
        return self.indices.size + self.palette.size

    def copy(self) -> Self:
        return type(self)(self.indices.copy(), self.palette.copy())

    def usage(self) -> Longs:
        """How many pixels show each of the 256 entries."""
        return np.bincount(self.indices.ravel(), minlength=ENTRIES)

    def to_rgb(self) -> Bytes:
        return self.palette.take(self.indices, axis=0)
