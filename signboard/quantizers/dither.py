"""Dithering. A pixel that is exactly a palette colour keeps it, so black LEDs stay dark."""

import numpy as np

from signboard.frames import Bytes, Floats, Ints
from signboard.jit import kernel
from signboard.quantizers.mapping import map_nearest

# Thresholds and shares of a colour are whole numbers, out of this.
WHOLE = 1 << 12
BAYER_SIDE = 8


def map_dithered(rgb: Bytes, palette: Bytes, dither: str) -> Bytes:
    """Indices for `rgb` under the dither "floyd-steinberg" or "ordered"."""
    indices = map_nearest(rgb, palette)
    if dither == "floyd-steinberg":
        errors = np.zeros((2, rgb.shape[1] + 2, 3), np.int32)
        _diffuse_errors(rgb, palette.T.astype(np.int32, order="C"), errors, indices)
    else:
        _mix_pairs(rgb, palette.T.astype(np.float32, order="C"), _THRESHOLDS, indices)
    return indices


def _bayer_thresholds() -> Ints:
    ranks = np.zeros((1, 1), np.int32)
    while len(ranks) < BAYER_SIDE:
        ranks = np.block([[4 * ranks, 4 * ranks + 2], [4 * ranks + 3, 4 * ranks + 1]])
    return (2 * ranks + 1) * WHOLE // (2 * ranks.size)


_THRESHOLDS = _bayer_thresholds()


@kernel
def _diffuse_errors(rgb: Bytes, planes: Ints, errors: Ints, indices: Bytes) -> None:
    """Floyd–Steinberg, with rows in alternate directions. `errors` is two rows of sixteenths."""
    height, width = indices.shape
    wanted = np.empty(3, np.int32)
    for y in range(height):
        row, below, ahead = y & 1, ~y & 1, 1 - 2 * (y & 1)
        errors[below] = 0
        for step in range(width):
            x = step if ahead > 0 else width - 1 - step
            exact = True
            for channel in range(3):
                exact &= rgb[y, x, channel] == planes[channel, indices[y, x]]
                level = rgb[y, x, channel] + ((errors[row, x + 1, channel] + 8) >> 4)
                wanted[channel] = min(max(level, 0), 255)
            if exact:
                continue
            entry = indices[y, x] = _nearest(planes, wanted[0], wanted[1], wanted[2])
            for channel in range(3):
                error = wanted[channel] - planes[channel, entry]
                errors[row, x + 1 + ahead, channel] += 7 * error
                errors[below, x + 1 - ahead, channel] += 3 * error
                errors[below, x + 1, channel] += 5 * error
                errors[below, x + 1 + ahead, channel] += error


@kernel
def _nearest(planes: Ints, red: int, green: int, blue: int) -> int:
    least = np.int32(2**31 - 1)
    for entry in range(planes.shape[1]):
        r, g, b = planes[0, entry] - red, planes[1, entry] - green, planes[2, entry] - blue
        least = min(least, np.int32((r * r + g * g + b * b) << 8 | entry))
    return int(least & 255)


@kernel
def _mix_pairs(rgb: Bytes, planes: Floats, thresholds: Ints, indices: Bytes) -> None:
    """Mix each pixel's nearest entry with a partner, in the proportion that comes closest.

    The choice depends only on the pixel, its place and the palette, so still parts do not crawl.
    """
    for y in range(indices.shape[0]):
        for x in range(indices.shape[1]):
            nearest = indices[y, x]
            partner, share = _partner(planes, nearest, rgb[y, x, 0], rgb[y, x, 1], rgb[y, x, 2])
            threshold = thresholds[y % BAYER_SIDE, x % BAYER_SIDE]
            # Counting from the same entry on both sides of their midpoint avoids a seam there.
            if share > (threshold if partner > nearest else WHOLE - threshold):
                indices[y, x] = partner


@kernel
def _partner(planes: Floats, nearest: int, red: int, green: int, blue: int) -> tuple[int, int]:
    """The entry towards which the pixel lies furthest from `nearest`, as a share of the way."""
    r0, g0, b0 = planes[0, nearest], planes[1, nearest], planes[2, nearest]
    dr, dg, db = np.float32(red) - r0, np.float32(green) - g0, np.float32(blue) - b0
    most = np.int32(0)
    for entry in range(planes.shape[1]):
        r, g, b = planes[0, entry] - r0, planes[1, entry] - g0, planes[2, entry] - b0
        share = (r * dr + g * dg + b * db) / max(r * r + g * g + b * b, np.float32(1))
        most = max(most, np.int32(np.int32(share * np.float32(WHOLE)) << 8 | entry))
    return int(most & 255), int(most >> 8)
