"""From a decoded video frame to the panel's RGB: colour, pixel shape, rotation and size."""

import struct
from typing import Any

import numpy as np
from av import VideoFrame
from av.sidedata.sidedata import SideDataContainer, Type
from av.video.reformatter import Colorspace, Interpolation, VideoReformatter
from numpy.typing import NDArray
from PIL import Image

from signboard.frames import Bytes
from signboard.names import Size
from signboard.sources import hdr
from signboard.sources.fitting import centered, scaled_size
from signboard.sources.pictures.pixels import flattened
from signboard.sources.source import Settings

# Without these, two neighbouring LEDs share one chroma sample and levels are rounded down.
_EXACT = Interpolation.FULL_CHR_H_INT | Interpolation.FULL_CHR_H_INP | Interpolation.ACCURATE_RND
_UNTAGGED = 2
# Players take untagged video for BT.709 if it is larger than any standard-definition picture.
_LARGEST_SD = (1279, 576)


class Scaler:
    """Fits the frames of one stream, whose size and rotation may change as it plays."""

    def __init__(self, pixel_aspect: float, settings: Settings) -> None:
        self._pixel_aspect = pixel_aspect
        self._settings = settings
        self._panel = settings.size
        self._reformatter = VideoReformatter()

    def __call__(self, frame: VideoFrame) -> Bytes:
        transposed, step_x, step_y = _orientation(frame)
        shown = (frame.width * self._pixel_aspect, float(frame.height))
        if transposed:
            shown = shown[::-1]
        fit = self._settings.fit
        if self._panel is None:
            self._panel = (max(1, round(shown[0])), max(1, round(shown[1])))
        size = scaled_size(shown, self._panel, fit)
        rgb = self._convert(frame, size[::-1] if transposed else size)
        if transposed:
            rgb = rgb.swapaxes(0, 1)
        return centered(rgb[::step_y, ::step_x], self._panel, self._settings.background)

    def _convert(self, frame: VideoFrame, size: Size) -> Bytes:
        if frame.format.has_palette or any(part.is_alpha for part in frame.format.components):
            # Before scaling, or the hidden colours of transparent pixels would bleed out.
            rgba = Image.fromarray(self._reformat(frame, (frame.width, frame.height), "rgba"))
            flat = flattened(rgba, self._settings.background)
            return np.asarray(flat.resize(size, Image.Resampling.HAMMING))
        if hdr.needs_mapping(frame.color_trc, frame.color_primaries):
            signal = self._reformat(frame, size, "rgb48le")
            return hdr.tone_map(signal, frame.color_trc, frame.color_primaries)
        return self._reformat(frame, size, "rgb24")

    def _reformat(self, frame: VideoFrame, size: Size, layout: str) -> NDArray[Any]:
        # Each LED shows the mean of the area that it stands for.
        shrinks = size[0] <= frame.width and size[1] <= frame.height
        method = Interpolation.AREA if shrinks else Interpolation.BICUBIC
        high_definition = frame.width > _LARGEST_SD[0] or frame.height > _LARGEST_SD[1]
        guess = frame.colorspace == _UNTAGGED and high_definition
        return self._reformatter.reformat(
            frame,
            *size,
            layout,
            src_colorspace=Colorspace.ITU709 if guess else None,
            interpolation=method | _EXACT,
            threads=1,
        ).to_ndarray()


def _orientation(frame: VideoFrame) -> tuple[bool, int, int]:
    """Whether to swap the axes, then the direction of each. `frame.rotation` misses mirroring."""
    # `frame.side_data` would tie the frame into a cycle, and keep its pixels until a collection.
    matrix = SideDataContainer(frame).get(Type.DISPLAYMATRIX)  # type: ignore[call-arg]
    if matrix is None:
        return False, 1, 1
    x_to_x, x_to_y, _, y_to_x, y_to_y = struct.unpack_from("=5i", bytes(matrix))
    transposed = abs(x_to_y) > abs(x_to_x)
    across, down = (y_to_x, x_to_y) if transposed else (x_to_x, y_to_y)
    return transposed, -1 if across < 0 else 1, -1 if down < 0 else 1
