"""Small pictures and clips, made for the tests."""

from fractions import Fraction
from pathlib import Path

import av
import numpy as np
import pytest
from PIL import Image

from signboard import InputError, read_frames

SAMPLES = Path(__file__).with_name("samples")
RED, GREEN, BLUE, WHITE = (255, 0, 0), (0, 255, 0), (0, 0, 255), (255, 255, 255)


def flat(color, size=(32, 16)):
    return np.array(Image.new("RGB", size, color))


def noise(size, seed=0):
    return np.random.default_rng(seed).integers(0, 256, (size[1], size[0], 3), np.uint8)


def greys(count, size=(32, 16)):
    """Frames that can be told apart by their level, which is 4 times their number."""
    return [flat((4 * number,) * 3, size) for number in range(count)]


def save(path, rgb, **options):
    Image.fromarray(rgb).save(path, **options)
    return path


def write_clip(path, pictures, codec="ffv1", layout="bgr0", stamps=None, prepare=None, **options):
    """A clip of arrays or VideoFrames: 25 a second, or at `stamps` in milliseconds."""
    with av.open(str(path), "w", **options) as container:
        stream = container.add_stream(codec, 25)
        if stamps:
            stream.codec_context.time_base = Fraction(1, 1000)
        for number, picture in enumerate(pictures):
            frame = picture
            if isinstance(picture, np.ndarray):
                frame = av.VideoFrame.from_ndarray(picture, "rgb24")
            if number == 0:
                context = stream.codec_context
                context.width, context.height, context.pix_fmt = frame.width, frame.height, layout
                if prepare:
                    prepare(stream)
            frame.pts = stamps[number] if stamps else number
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


def pictures(source, *arguments, **options):
    return [frame.rgb for frame in read_frames(source, *arguments, **options)]


def colors(rgb):
    return set(map(tuple, np.unique(np.reshape(rgb, (-1, 3)), axis=0).tolist()))


def difference(first, second):
    assert np.shape(first) == np.shape(second)
    return np.abs(np.asarray(first, float) - second)


def refusal(call, *arguments, **options):
    """The one line with which `call` refuses."""
    with pytest.raises(InputError) as caught:
        call(*arguments, **options)
    assert str(caught.value).isprintable()
    return str(caught.value)


def corners(frames):
    return [tuple(frame.rgb[0, 0].tolist()) for frame in frames]
