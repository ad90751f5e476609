"""Errors between pictures and between palettes, as the papers define them."""

import math

import numpy as np

from signboard.base.frames import Bytes, IndexedFrame

# An exact picture has no finite PSNR. This stands in, so that means and JSON stay finite.
EXACT_PSNR = 100.0


def mse(first: Bytes, second: Bytes) -> float:
    """Squared RGB distance, summed over the channels and averaged over the pixels."""
    difference = np.subtract(first, second, dtype=np.int32)
    return 3 * float(np.square(difference, out=difference).sum(dtype=np.int64)) / first.size


def psnr(first: Bytes, second: Bytes) -> float:
    """Peak signal-to-noise ratio in decibels, at most `EXACT_PSNR`."""
    return psnr_of(mse(first, second))


def psnr_of(error: float) -> float:
    """The PSNR that goes with an `mse`."""
    return min(10 * math.log10(3 * 255**2 / error), EXACT_PSNR) if error else EXACT_PSNR


def colormap_distance(shown: IndexedFrame, next_palette: Bytes) -> float:
    """Roytman's D: how far the mean pixel of `shown` moves when `next_palette` is loaded."""
    pixels = np.bincount(shown.indices.ravel(), minlength=len(shown.palette))
    moves = np.linalg.norm(np.subtract(shown.palette, next_palette, dtype=np.float64), axis=1)
    return float(pixels @ moves) / shown.indices.size
