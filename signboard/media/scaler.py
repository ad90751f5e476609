"""From a decoded video frame to the panel's RGB: colour, fields, crop, shape, rotation and size."""

import struct
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

import numpy as np
from av import VideoFrame
from av.filter import Graph
from av.sidedata.sidedata import SideDataContainer, Type
from av.video.reformatter import Interpolation, VideoReformatter
from numpy.typing import NDArray
from PIL import Image

from signboard.base.frames import Bytes
from signboard.base.pixels import flattened
from signboard.base.sizes import Size
from signboard.media import hdr
from signboard.media.cropping import Box, Cropper
from signboard.media.fitting import centered, frame_and_fit, scaled_size
from signboard.media.source import Settings

# Without these, two neighbouring LEDs share one chroma sample and levels are rounded down.
_EXACT = Interpolation.FULL_CHR_H_INT | Interpolation.FULL_CHR_H_INP | Interpolation.ACCURATE_RND
_BT709, _UNTAGGED = 1, 2
# Players take untagged video for BT.709 if it is larger than any standard-definition picture.
_LARGEST_SD = (1279, 576)

Length = TypeVar("Length", int, float)


class Scaler:
    """Fits the frames of one stream, any of whose properties may change as it plays."""

    def __init__(self, settings: Settings, cropper: Cropper) -> None:
        self._settings = settings
        self._cropper = cropper
        self._reformatter = VideoReformatter()
        self._trimmer = _Trimmer()

    def __call__(self, frame: VideoFrame, pixel_aspect: float) -> Bytes:
        high_definition = frame.width > _LARGEST_SD[0] or frame.height > _LARGEST_SD[1]
        if frame.colorspace == _UNTAGGED and high_definition:
            frame.colorspace = _BT709
        turn = _turn_of(frame)
        upright_size = turn.swapped((frame.width, frame.height))
        box = self._cropper.box(upright_size, lambda: self.unscaled(frame))
        part = self._trimmer(frame, turn.undone(box, upright_size))
        shown = turn.swapped((part.width * pixel_aspect, float(part.height)))
        size, fit = frame_and_fit(shown, self._settings)
        if self._settings.size is None:  # Then the first frame decides.
            self._settings = replace(self._settings, size=size)
        rgb = self._convert(part, turn.swapped(scaled_size(shown, size, fit)))
        return centered(turn.done(rgb), size, self._settings.background)

    def unscaled(self, frame: VideoFrame) -> Bytes:
        """The whole frame, upright, with each stored pixel as one."""
        size = frame.width, frame.height
        return _turn_of(frame).done(self._convert(self._trimmer(frame, Box(0, 0, *size)), size))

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
        return self._reformatter.reformat(
            frame,
            *size,
            layout,
            interpolation=method | _EXACT,
            threads=1,
        ).to_ndarray()


class _Trimmer:
    """Cuts a box out of frames, without copying, and marks them as progressive.

    FFmpeg scales the fields of an interlaced frame apart and weaves them again, which makes comb
    teeth as long as the movement. Scaled as one picture, the fields blend.
    """

    def __init__(self) -> None:
        self._made_for: object = None
        self._graph = Graph()

    def __call__(self, frame: VideoFrame, box: Box) -> VideoFrame:
        if box.size == (frame.width, frame.height) and not frame.interlaced_frame:
            return frame
        kind = (frame.width, frame.height, frame.format.name, box)
        if kind != self._made_for:
            self._made_for, self._graph = kind, Graph()
            self._graph.link_nodes(
                self._graph.add_buffer(
                    None, frame.width, frame.height, frame.format, time_base=Fraction(1)
                ),
                self._graph.add("setfield", "prog"),
                self._graph.add("crop", "{}:{}:{}:{}:exact=1".format(*box.size, *box[:2])),
                self._graph.add("buffersink"),
            ).configure()
        self._graph.vpush(frame)
        return self._graph.vpull()


class _Turn(NamedTuple):
    """What sets a stored picture upright: perhaps a swap of the axes, then a direction for each."""

    transposed: bool = False
    step_x: int = 1
    step_y: int = 1

    def swapped(self, size: tuple[Length, Length]) -> tuple[Length, Length]:
        return (size[1], size[0]) if self.transposed else size

    def done(self, rgb: Bytes) -> Bytes:
        return (rgb.swapaxes(0, 1) if self.transposed else rgb)[:: self.step_y, :: self.step_x]

    def undone(self, box: Box, upright: Size) -> Box:
        """Where a box of the upright picture lies in the stored one."""
        left, top, right, bottom = box
        if self.step_x < 0:
            left, right = upright[0] - right, upright[0] - left
        if self.step_y < 0:
            top, bottom = upright[1] - bottom, upright[1] - top
        return Box(*self.swapped((left, top)), *self.swapped((right, bottom)))


def _turn_of(frame: VideoFrame) -> _Turn:
    """`frame.rotation` would miss mirroring."""
    # `frame.side_data` would tie the frame into a cycle, and keep its pixels until a collection.
    matrix = SideDataContainer(frame).get(Type.DISPLAYMATRIX)  # type: ignore[call-arg]
    if matrix is None:
        return _Turn()
    x_to_x, x_to_y, _, y_to_x, y_to_y = struct.unpack_from("=5i", bytes(matrix))
    transposed = abs(x_to_y) > abs(x_to_x)
    across, down = (y_to_x, x_to_y) if transposed else (x_to_x, y_to_y)
    return _Turn(transposed, -1 if across < 0 else 1, -1 if down < 0 else 1)
