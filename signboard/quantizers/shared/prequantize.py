"""A picture's distinct colours in YCrCb, less the last bit of each chrominance.

`ssq` and `binary-split` both start from these. Sections and equations are those of the SSQ paper.
"""

import numpy as np

from signboard.base.frames import Bytes, Doubles, Ints, Longs
from signboard.base.jit import kernel

CR, CB, Y = range(3)
CODES = 1 << 22
# Prequantization halves the chrominances, so one of their steps is two of luminance.
CHROMA_STEP = 2
# The side of the blocks in which spatial activity is measured.
BLOCK = 8
# The paper limits the range of a block's activity without saying how. Under 2 is noise, and
# above 16 any contour is already masked.
ACTIVITY_RANGE = (2, 16)
# A subjective weight travels in this many low bits of its colour's code.
WEIGHT_BITS = 10


@kernel
def _code(red: int, green: int, blue: int) -> int:
    """Equation 10 in 16-bit fixed point, prequantized: 7 bits of Cr, 7 of Cb and 8 of Y."""
    luma = 19595 * red + 38470 * green + 7471 * blue
    cr = np.int32(32768 * red - 27439 * green - 5329 * blue + (128 << 16)) >> 17
    cb = np.int32(32768 * blue - 11059 * red - 21709 * green + (128 << 16)) >> 17
    return int(cr << 15 | cb << 8 | np.int32(luma + (1 << 15)) >> 16)


@kernel
def _encode(pixels: Bytes, codes: Ints) -> None:
    for pixel in range(len(codes)):
        codes[pixel] = _code(pixels[3 * pixel], pixels[3 * pixel + 1], pixels[3 * pixel + 2])


def codes_of(rgb: Bytes) -> Ints:
    """Each pixel's prequantized colour, as one number below `CODES`."""
    codes = np.empty(rgb.shape[:2], np.int32)
    _encode(rgb.reshape(-1), codes.reshape(-1))
    return codes


def block_weights(rgb: Bytes, by_activity: bool) -> Doubles:
    """Section 4.4.2: for each block, the inverse of its mean luminance gradient, or else 1."""
    if not by_activity:
        return np.ones(-(-np.array(rgb.shape[:2]) // BLOCK))
    luma = codes_of(rgb).astype(np.uint8).astype(np.int16)
    gradients = np.abs(np.diff(luma, axis=0, prepend=luma[:1]))
    gradients += np.abs(np.diff(luma, axis=1, prepend=luma[:, :1]))
    for axis, side in enumerate(luma.shape):
        starts = np.arange(0, side, BLOCK)
        sizes = np.expand_dims(np.diff(starts, append=side), 1 - axis)
        gradients = np.add.reduceat(gradients, starts, axis, np.float64) / sizes
    weights: Doubles = ACTIVITY_RANGE[0] / gradients.clip(*ACTIVITY_RANGE)
    return weights


def distinct_colors(sample: Bytes, weights: Doubles, step: int = 1) -> tuple[Bytes, Longs, Doubles]:
    """Section 4.2: the distinct colours as (3, N) values, their counts and their mean weights.

    `sample` has every `step`th pixel of the picture that `weights` are for.
    """
    full, block = (1 << WEIGHT_BITS) - 1, BLOCK // step
    per_pixel = (weights * full).astype(np.uint32).repeat(block, axis=0).repeat(block, axis=1)
    keys = codes_of(sample).view(np.uint32) << WEIGHT_BITS
    keys |= per_pixel[: keys.shape[0], : keys.shape[1]]
    return _count_runs(np.sort(keys, axis=None))


@kernel
def _count_runs(keys: Ints) -> tuple[Bytes, Longs, Doubles]:
    codes, counts, totals = np.zeros((3, len(keys)), np.int64)
    color, previous = -1, np.int64(-1)
    for key in keys:
        code = np.int64(key) >> WEIGHT_BITS
        color += code != previous
        codes[color] = previous = code
        counts[color] += 1
        totals[color] += key & (1 << WEIGHT_BITS) - 1
    values, weights = np.empty((3, color + 1), np.uint8), np.empty(color + 1)
    for n in range(color + 1):
        values[CR, n], values[CB, n], values[Y, n] = (
            codes[n] >> 15,
            codes[n] >> 8 & 127,
            codes[n] & 255,
        )
        weights[n] = totals[n] / counts[n]
    return values, counts[: color + 1], weights


def as_codes(values: Bytes) -> Ints:
    """The codes of (3, N) values."""
    cr, cb, luma = values.astype(np.int32)
    codes: Ints = cr << 15 | cb << 8 | luma
    return codes
