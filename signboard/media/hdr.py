"""HDR and wide-gamut video brought to the range of an ordinary screen (ITU-R BT.2100, BT.2408)."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from signboard.base.frames import Bytes, Floats

# Code points of ITU-T H.273, as FFmpeg reports them.
PQ, HLG = 16, 18
BT2020, DISPLAY_P3 = 9, 12

REFERENCE_WHITE = 203.0  # cd/m² of a white shirt, by BT.2408. Light is counted in these.
PEAK = 1000.0 / REFERENCE_WHITE  # Phones and most films are graded for a display of 1000 cd/m².
KNEE = 0.5  # Faces and shadows lie below this and are left alone; highlights share what is left.
GAMMA = 2.2

_LUMINANCE = np.array([0.2627, 0.6780, 0.0593], np.float32)
_HLG_SYSTEM_GAMMA = 1.2
_TO_BT709 = {
    BT2020: [[1.6605, -0.5876, -0.0728], [-0.1246, 1.1329, -0.0083], [-0.0182, -0.1006, 1.1187]],
    DISPLAY_P3: [[1.2249, -0.2249, 0.0], [-0.0421, 1.0421, 0.0], [-0.0196, -0.0786, 1.0983]],
}


def needs_mapping(transfer: int, primaries: int) -> bool:
    """Whether the signal would look pale if it were shown as it is."""
    return transfer in (PQ, HLG) or primaries in _TO_BT709


def tone_map(signal: NDArray[np.uint16], transfer: int, primaries: int) -> Bytes:
    """Turn (H, W, 3) 16-bit R'G'B' into 8-bit RGB with BT.709 primaries."""
    light = _light_table(transfer).take(signal)
    if transfer == HLG:
        light *= PEAK * (light @ _LUMINANCE)[..., None] ** (_HLG_SYSTEM_GAMMA - 1)
    if primaries in _TO_BT709:
        light = np.maximum(light @ np.array(_TO_BT709[primaries], np.float32).T, 0)
    if transfer in (PQ, HLG):
        # One gain for all three channels keeps a bright colour's hue.
        brightest = np.maximum(np.maximum(light[..., 0], light[..., 1]), light[..., 2])
        brightest = np.maximum(brightest, KNEE)
        light *= (_shoulder(brightest) / brightest)[..., None]
    rgb: Bytes = np.rint(255 * np.minimum(light, 1) ** (1 / GAMMA)).astype(np.uint8)
    return rgb


def _shoulder(light: Floats) -> Floats:
    """A hyperbola that leaves the knee with a slope of 1 and reaches white at the peak."""
    over = light - np.float32(KNEE)
    bend = np.float32(1 / (1 - KNEE) - 1 / (PEAK - KNEE))
    return np.asarray(np.minimum(KNEE + over / (1 + bend * over), 1), np.float32)


@cache
def _light_table(transfer: int) -> Floats:
    signal = np.linspace(0, 1, 1 << 16)
    if transfer == PQ:
        root = signal ** (1 / 78.84375)
        ratio = np.maximum(root - 0.8359375, 0) / (18.8515625 - 18.6875 * root)
        light = ratio ** (1 / 0.1593017578125) * 10_000 / REFERENCE_WHITE
    elif transfer == HLG:
        bright = (np.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12
        light = np.where(signal <= 0.5, signal**2 / 3, bright)
    else:
        light = signal**GAMMA
    return np.asarray(light, np.float32)
