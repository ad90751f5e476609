"""Dithering. A pixel that is exactly a palette colour keeps it, so black LEDs stay dark."""

import numpy as np

from signboard.base.frames import Bytes, Ints, Longs
from signboard.base.jit import kernel
from signboard.quantizers.shared.mapping import map_nearest, neighbours_of

# Thresholds and shares of a colour are whole numbers, out of this.
WHOLE = 1 << 12
BAYER_SIDE = 8
# The ordered dither mixes an entry only with so many of its neighbours; others would speckle.
PARTNERS = 32
FREE = -1
# A held pixel drops this share of the error that reaches it.
FADING = 0.5


def map_dithered(rgb: Bytes, palette: Bytes, dither: str, held: Ints | None = None) -> Bytes:
    """Indices for `rgb` under the dither "floyd-steinberg" or "ordered".

    Under the first, `held` may give each pixel an index that it must keep, or FREE.
    """
    indices = map_nearest(rgb, palette)
    if dither == "floyd-steinberg":
        planes = np.vstack([palette.T, np.arange(len(palette))]).astype(np.int32, order="C")
        held = np.full(indices.shape, FREE, np.int32) if held is None else held
        _diffuse_errors(rgb, planes, held, np.zeros((2, rgb.shape[1] + 2, 3), np.int32), indices)
    else:
        directions = _directions(palette, neighbours_of(palette, PARTNERS))
        _mix_pairs(rgb, palette, directions, _THRESHOLDS, indices)
    return indices


def _bayer_thresholds() -> Ints:
    ranks = np.zeros((1, 1), np.int32)
    while len(ranks) < BAYER_SIDE:
        ranks = np.block([[4 * ranks, 4 * ranks + 2], [4 * ranks + 3, 4 * ranks + 1]])
    return (2 * ranks + 1) * WHOLE // (2 * ranks.size)


_THRESHOLDS = _bayer_thresholds()


@kernel
def _diffuse_errors(rgb: Bytes, planes: Ints, held: Ints, errors: Ints, indices: Bytes) -> None:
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
            entry = held[y, x]
            if entry == FREE:
                entry = _nearest(planes, wanted[0], wanted[1], wanted[2])
            else:  # It cannot act on what it is handed, so that must fade or it would pile up.
                for channel in range(3):
                    wanted[channel] -= int((wanted[channel] - rgb[y, x, channel]) * FADING)
            indices[y, x] = entry
            for channel in range(3):
                error = wanted[channel] - planes[channel, entry]
                errors[row, x + 1 + ahead, channel] += 7 * error
                errors[below, x + 1 - ahead, channel] += 3 * error
                errors[below, x + 1, channel] += 5 * error
                errors[below, x + 1 + ahead, channel] += error


@kernel
def _nearest(planes: Ints, red: int, green: int, blue: int) -> int:
    """`planes` holds the palette's reds, greens, blues and indices. The casts keep lanes narrow."""
    least = np.int32(2**31 - 1)
    for n in range(planes.shape[1]):
        r, g = np.int32(planes[0, n] - red), np.int32(planes[1, n] - green)
        b = np.int32(planes[2, n] - blue)
        least = min(least, np.int32(np.int32(r * r + g * g + b * b) << 8 | planes[3, n]))
    return int(least & 255)


@kernel
def _directions(palette: Bytes, partners: Longs) -> Ints:
    """For each entry, rows of red, green, blue and index: the way to each partner, over its square.

    The dot product with a pixel's offset is then the share of that way which the pixel has gone.
    """
    directions = np.empty((len(palette), 4, PARTNERS), np.int32)
    for entry in range(len(palette)):
        for n in range(PARTNERS):
            partner, square = partners[entry, n], 0
            directions[entry, 3, n] = partner
            for channel in range(3):
                way = np.int64(palette[partner, channel]) - palette[entry, channel]
                directions[entry, channel, n], square = way, square + way * way
            scale = WHOLE * 256 / max(square, 1)
            for channel in range(3):
                directions[entry, channel, n] *= scale
    return directions


@kernel
def _mix_pairs(
    rgb: Bytes, palette: Bytes, directions: Ints, thresholds: Ints, indices: Bytes
) -> None:
    """Mix each pixel's nearest entry with the partner towards which the pixel has gone furthest.

    The choice depends only on the pixel, its place and the palette, so still parts do not crawl.
    """
    for y in range(indices.shape[0]):
        for x in range(indices.shape[1]):
            own = indices[y, x]
            red = np.int32(np.int32(rgb[y, x, 0]) - palette[own, 0])
            green = np.int32(np.int32(rgb[y, x, 1]) - palette[own, 1])
            blue = np.int32(np.int32(rgb[y, x, 2]) - palette[own, 2])
            most = np.int32(0)  # share × 256 + partner
            for n in range(directions.shape[2]):
                dot = red * directions[own, 0, n] + green * directions[own, 1, n]
                dot += blue * directions[own, 2, n]
                most = max(most, np.int32(dot & -256 | directions[own, 3, n]))
            partner, threshold = most & 255, thresholds[y % BAYER_SIDE, x % BAYER_SIDE]
            # Counting from the same entry on both sides of their midpoint avoids a seam there.
            if most >> 8 > (threshold if partner > own else WHOLE - threshold):
                indices[y, x] = partner
