"""Draw a picture as LEDs: a lens for each pixel and, with glow, light that spills between them."""

from functools import lru_cache

import numpy as np
from PIL import Image

from signboard.base.frames import Bytes, Floats
from signboard.base.jit import kernel
from signboard.base.sizes import Size

# With fewer screen pixels than this to an LED there is no room for a gap.
SMALLEST_LENS = 3
# A lens takes memory by the square of its size.
LARGEST_SCALE = 256
# Past this, a tiny panel is all lens and no picture.
LARGEST_PLEASANT_SCALE = 40
# The grey of a lens that is off.
UNLIT = 19.0
# Half the width of a lens, as a share of the pitch.
LENS_RADIUS = {"glow": 0.40, "round": 0.43, "square": 0.44}
# A glowing lens is brightest at its centre, and fades out over this share of the pitch.
GLOW_CENTRE = 1.22
GLOW_EDGE = 0.2
# The share of its neighbourhood's light that shows in a gap, and on a lens.
GAP_SPILL = 0.42
LENS_SPILL = 0.10
# A lens is drawn this many times finer, then averaged, so that its edge is smooth.
OVERSAMPLING = 4


def pleasant_scale(size: Size, room: Size) -> int:
    """The most screen pixels to an LED, within reason, at which a panel fits `room`; at least 1."""
    return max(1, min(room[0] // size[0], room[1] // size[1], LARGEST_PLEASANT_SCALE))


def shrink(picture: Bytes, room: Size) -> Bytes:
    """`picture`, averaged down if it does not fit `room`."""
    height, width = picture.shape[:2]
    factor = min(room[0] / width, room[1] / height)
    if factor >= 1:
        return picture
    size = max(1, round(width * factor)), max(1, round(height * factor))
    return np.array(Image.fromarray(picture).resize(size, Image.Resampling.BOX))


def draw_leds(picture: Bytes, style: str, scale: int) -> Bytes:
    """An (H, W, C) picture with `scale` screen pixels to an LED. Every channel is treated alike."""
    if scale < SMALLEST_LENS:
        return picture.repeat(scale, axis=1).repeat(scale, axis=0)
    height, width, channels = picture.shape
    # A dark border lets the glow fade at the edges, and spares the kernel any bounds checks.
    colors = np.zeros((height + 2, width + 2, channels), np.float32)
    colors[1:-1, 1:-1] = picture
    spill = _blur(_blur(colors)) if style == "glow" else colors
    drawn = np.empty((height * scale, width * scale * channels), np.uint8)
    rows = np.empty((4, drawn.shape[1]), np.float32)
    _light(colors, spill, _optics(style, scale, width, channels), rows, drawn)
    return drawn.reshape(height * scale, width * scale, channels)


def _blur(colors: Floats) -> Floats:
    """Weights of 1, 2, 1 down and then across."""
    tall = colors + colors
    tall[1:] += colors[:-1]
    tall[:-1] += colors[1:]
    wide = tall + tall
    wide[:, 1:] += tall[:, :-1]
    wide[:, :-1] += tall[:, 1:]
    wide /= 16
    return wide


@lru_cache(maxsize=8)
def _optics(style: str, scale: int, width: int, channels: int) -> Floats:
    """For a row of LEDs, three planes: the gains of own and of spilt light, and the unlit grey."""
    fine = scale * OVERSAMPLING
    x = np.abs((np.arange(fine) + 0.5) / fine - 0.5)
    radius = LENS_RADIUS[style]
    if style == "square":
        inside = np.arange(fine) < OVERSAMPLING * min(round(2 * radius * scale), scale - 1)
        distance = np.where(inside & inside[:, None], 0.0, 1.0)
    else:
        distance = np.hypot(x, x[:, None])
    lens = distance < radius
    if style == "glow":
        own = GLOW_CENTRE * np.clip((radius - distance) / GLOW_EDGE + 0.5, 0, 1)
        own *= 1 - (1 - 1 / GLOW_CENTRE) * 1.5 * (distance / radius) ** 2
        spilt = LENS_SPILL + (GAP_SPILL - LENS_SPILL) * (1 - own / GLOW_CENTRE)
    else:
        own, spilt = lens.astype(np.float64), np.zeros(lens.shape)
    planes = np.stack([own, spilt, lens * UNLIT])
    cell = planes.reshape(3, scale, OVERSAMPLING, scale, OVERSAMPLING).mean(axis=(2, 4))
    return np.tile(cell.repeat(channels, axis=2), width).astype(np.float32)


@kernel
def _light(colors: Floats, spill: Floats, optics: Floats, rows: Floats, drawn: Bytes) -> None:
    """Each row of LEDs is widened once, so that the loop over screen pixels is flat and fast.

    `rows` is room for the widened colours, and for the spill of three rows of LEDs in rotation.
    """
    scale, channels = optics.shape[1], colors.shape[2]
    own = rows[3]
    for y in range(colors.shape[0]):
        below, at = rows[y % 3], 0
        for x in range(1, colors.shape[1] - 1):
            for step in range(scale):
                offset = np.float32((step + 0.5) / scale - 0.5)
                beside, share = x + 1 if offset > 0 else x - 1, abs(offset)
                for channel in range(channels):
                    here = spill[y, x, channel]
                    below[np.uint64(at)] = here + (spill[y, beside, channel] - here) * share
                    own[np.uint64(at)] = colors[y - 1, x, channel]
                    at += 1
        if y < 2:
            continue
        level = rows[(y - 1) % 3]
        for step in range(scale):
            offset = np.float32((step + 0.5) / scale - 0.5)
            other, share = rows[y % 3 if offset > 0 else (y - 2) % 3], abs(offset)
            gain, spilt, unlit = optics[0, step], optics[1, step], optics[2, step]
            line = drawn[(y - 2) * scale + step]
            for at in range(len(line)):
                glow = level[at] + (other[at] - level[at]) * share
                light = max(own[at] * gain[at], unlit[at]) + glow * spilt[at]
                line[at] = np.int32(min(light, np.float32(255)))
