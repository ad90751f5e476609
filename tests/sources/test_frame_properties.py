"""Interlacing, aspect, size, colour, transparency and timing are those of each frame."""

from fractions import Fraction

import av
import numpy as np
import pytest
from PIL import Image

from signboard import quantize, read_frames
from signboard.base.frames import as_rgb
from signboard.sources import read_picture
from tests.media.makers import (
    BLUE,
    SAMPLES,
    WHITE,
    difference,
    flat,
    greys,
    noise,
    pictures,
    write_clip,
)


def test_an_led_of_interlaced_video_is_the_mean_of_its_area():
    path = SAMPLES / "interlaced-moving.mp4"
    with av.open(path) as container:
        assert next(container.decode(video=0)).interlaced_frame
    for whole, small in zip(pictures(path, None), pictures(path, (64, 32), "stretch"), strict=True):
        mean = Image.fromarray(whole).resize((64, 32), Image.Resampling.BOX)
        assert difference(small, np.asarray(mean)).max() < 24


@pytest.mark.parametrize("size", [(64, 32), (60, 1), (33, 7), (128, 64), None])
def test_a_still_scene_looks_the_same_interlaced(size):
    fields, whole = (
        pictures(SAMPLES / f"{k}-still.mp4", size) for k in ("interlaced", "progressive")
    )
    assert (difference(fields, whole) ** 2).mean() < 255**2 / 10**3.5


def broadcast(tmp_path, codec, *parts):
    """MPEG-TS clips of 12 frames, end to end. A part is a picture, a start and the codec's tags."""
    joined = tmp_path / "joined.ts"
    for rgb, start, tags in parts:
        matrix = {"dst_colorspace": "ITU709"} if tags.get("colorspace") == 1 else {}
        frame = av.VideoFrame.from_ndarray(rgb, "rgb24").reformat(
            format="yuv420p", dst_color_range=tags.get("color_range", 1), **matrix
        )
        with av.open(tmp_path / "part.ts", "w") as container:
            stream = container.add_stream(codec, 25, width=frame.width, height=frame.height)
            for name, value in {"max_b_frames": 2, **tags}.items():
                setattr(stream.codec_context, name, value)
            for frame.pts in range(25 * start, 25 * start + 12):
                container.mux(stream.encode(frame))
            container.mux(stream.encode())
        with joined.open("ab") as file:
            file.write((tmp_path / "part.ts").read_bytes())
    return joined


def lit_size(rgb):
    lit = rgb[..., 0] > 128
    return int(lit.any(axis=0).sum()), int(lit.any(axis=1).sum())


@pytest.mark.parametrize("codec", ["libx264", "mpeg2video"])
def test_aspect_and_size_change_at_their_own_frame(tmp_path, caplog, codec):
    path = broadcast(
        tmp_path,
        codec,
        (flat(WHITE, (96, 96)), 1, {"sample_aspect_ratio": Fraction(4, 3)}),
        (flat(WHITE, (96, 96)), 2, {"sample_aspect_ratio": Fraction(16, 9)}),
        (flat(WHITE, (96, 96)), 3, {"sample_aspect_ratio": Fraction(4, 3)}),
        (flat(WHITE, (48, 48)), 4, {"sample_aspect_ratio": Fraction(1)}),
    )
    sizes = [lit_size(rgb) for rgb in pictures(path, (64, 36))]
    assert sizes[:24] == [(48, 36)] * 12 + [(64, 36)] * 12
    assert set(sizes[24:-12]) == {(48, 36)}
    assert sizes[-12:] == [(36, 36)] * 12
    assert caplog.messages == []


def test_colour_tags_change_at_their_own_frame(tmp_path):
    rgb = flat((200, 60, 40), (64, 32))
    tags = [{"colorspace": 6, "color_range": 1}, {"colorspace": 1, "color_range": 2}]
    path = broadcast(tmp_path, "libx264", *((rgb, 1 + n, tags[n % 2]) for n in range(3)))
    assert difference(pictures(path), [rgb] * 36).max() <= 3


@pytest.mark.parametrize("starts", [(1, 1), (900, 1), (1, 900), (1, 50_000, 20)])
def test_a_jump_of_the_clock_is_neither_a_pause_nor_damage(tmp_path, caplog, starts):
    path = broadcast(tmp_path, "libx264", *((flat(WHITE), start, {}) for start in starts))
    durations = [frame.duration for frame in read_frames(path)]
    assert durations == pytest.approx([0.04] * 12 * len(starts))
    assert caplog.messages == []


def test_a_broadcast_that_lost_data_is_still_called_damaged(tmp_path, caplog):
    path = write_clip(
        tmp_path / "a.ts", [noise((64, 64), n) for n in range(9)], "libx264", "yuv420p"
    )
    data = path.read_bytes()
    path.write_bytes(data[: 188 * 8] + data[188 * 10 :])
    assert pictures(path)
    assert "damaged" in caplog.text


def test_transparent_webm_shows_the_background():
    for rgb in pictures(SAMPLES / "transparent.webm", background=BLUE):
        assert difference(rgb[:, :16], flat(BLUE, (16, 32))).max() <= 2
        assert difference(rgb[16, 32], (255, 0, 0)).max() <= 4


def test_a_gif_frame_without_a_control_block_is_shown():
    durations = [frame.duration for frame in read_frames(SAMPLES / "five-frames.gif")]
    assert durations == [0.1, 0.1, 0.02, 0.03, 0.1]


@pytest.mark.parametrize(
    "delays", [(0, 50, 50, 50), (50, 0, 50, 50), (50, 50, 0, 0), (0, 0, 0, 50)]
)
def test_gif_frames_that_change_a_small_part_are_shown_whatever_their_delays(tmp_path, delays):
    frames = greys(1) * 4
    for number in range(1, 4):
        frames[number] = frames[number - 1].copy()
        frames[number][4, 8 * number] = 255
    first, *rest = map(Image.fromarray, frames)
    first.save(tmp_path / "a.gif", save_all=True, append_images=rest, duration=list(delays))
    shown = list(read_frames(tmp_path / "a.gif", None))
    assert [frame.duration for frame in shown] == [(delay or 100) / 1000 for delay in delays]
    assert np.array_equal([frame.rgb for frame in shown], frames)


@pytest.mark.parametrize("mode", ["I;16", "RGBA", "LA", "P", "CMYK", "F", "1"])
def test_a_pillow_image_is_converted_as_its_file_is(tmp_path, mode):
    rgb = noise((8, 4))
    rgba = Image.fromarray(np.dstack([rgb, rgb[::-1, :, 0]]))
    image = {
        "I;16": Image.fromarray(rgb[..., 0] * np.uint16(257)),
        "F": Image.fromarray(rgb[..., 0] / np.float32(255)),
    }.get(mode) or rgba.convert(mode)
    exif = Image.Exif()
    exif[0x112] = 6
    image.save(
        path := tmp_path / ("a.tiff" if mode in ("CMYK", "F") else "a.png"),
        exif=exif,
        compression="tiff_lzw",
    )
    expected = read_picture(path)
    assert expected.shape == (8, 4, 3)
    with Image.open(path) as opened:
        assert np.array_equal(as_rgb(opened), expected)
        assert np.array_equal(as_rgb(opened), expected)
        shown, wanted = (quantize(picture, "uniform").to_rgb() for picture in (opened, expected))
    assert np.array_equal(shown, wanted)
