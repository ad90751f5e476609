"""The two kinds of picture that pass between stages."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from signboard.base.errors import InputError
from signboard.base.pixels import as_seen

Bytes = NDArray[np.uint8]
Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Floats = NDArray[np.float32]
Doubles = NDArray[np.float64]
Flags = NDArray[np.bool_]

Picture = Bytes | Image.Image

# Times that should be equal can differ by rounding.
TIME_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Frame:
    """An (H, W, 3) uint8 picture, when it appears and how long it stays, in seconds."""

    rgb: Bytes
    time: float
    duration: float


@dataclass(frozen=True, eq=False)
class IndexedFrame:
    """(H, W) uint8 indices into an (N, 3) uint8 palette."""

    indices: Bytes
    palette: Bytes

    def to_rgb(self) -> Bytes:
        """The picture as an (H, W, 3) uint8 array."""
        return self.palette.take(self.indices, axis=0)

    def to_image(self) -> Image.Image:
        """The picture as a Pillow image of mode "P"."""
        image = Image.fromarray(self.indices)
        image.putpalette(self.palette.tobytes())
        return image


def as_rgb(picture: Picture) -> Bytes:
    """Check a caller's picture and give it the one layout that kernels are compiled for.

    A Pillow image is converted as its file would be, over black.
    """
    if isinstance(picture, Image.Image):
        picture = np.array(as_seen(picture, (0, 0, 0)) if all(picture.size) else picture)
    if not isinstance(picture, np.ndarray):
        raise TypeError(
            f"expected an (H, W, 3) uint8 array or a PIL image, not {type(picture).__name__}"
        )
    if picture.dtype != np.uint8:
        raise TypeError(f"expected an array of uint8, not {picture.dtype}")
    if picture.ndim != 3 or picture.shape[2] != 3 or picture.size == 0:
        raise InputError(f"expected an array of shape (H, W, 3), not {picture.shape}")
    # Numba compiles a read-only or strided array as another type, which takes seconds.
    return np.require(picture, requirements=["C", "W", "E"])
