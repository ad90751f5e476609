import av
import numpy as np
import pytest
from PIL import Image, ImageSequence

from signboard.base.errors import InputError
from signboard.base.metrics import psnr
from signboard.views.files import picture_file

SIZE = (21, 13)
SUFFIXES = (".png", ".gif", ".mp4")


def write(path, pictures, fps=25.0, scale=1):
    with picture_file(path, SIZE, "glow", scale, fps) as file:
        for picture in pictures:
            file.add(picture)
    return path


def read_gif(path):
    with Image.open(path) as gif:
        return [
            (np.array(frame.convert("RGB")), frame.info["duration"])
            for frame in ImageSequence.Iterator(gif)
        ]


def test_a_png_at_scale_1_is_exactly_the_last_picture(tmp_path, noise):
    pictures = [noise(SIZE), noise(SIZE)]
    with Image.open(write(tmp_path / "a.PNG", pictures)) as image:
        assert np.array_equal(image, pictures[-1])


def test_a_gif_at_scale_1_is_exact_and_holds_a_repeated_picture(tmp_path, noise):
    first, last = noise(SIZE), noise(SIZE)
    last.reshape(-1, 3)[:] = (np.arange(21 * 13) % 256)[:, None]  # all 256 entries
    touched = first.copy()
    touched[4:6, 7:9] = 255
    frames = read_gif(write(tmp_path / "a.gif", [first, first, touched, last]))
    assert [duration for _, duration in frames] == [80, 40, 40]
    for (shown, _), picture in zip(frames, (first, touched, last), strict=True):
        assert np.array_equal(shown, picture)


@pytest.mark.parametrize("fps", [0.001, 30, 29.97, 120])
def test_a_gif_keeps_time_with_delays_that_browsers_obey(tmp_path, noise, fps):
    frames = read_gif(write(tmp_path / "a.gif", [noise(SIZE, 4) for _ in range(30)], fps))
    assert min(duration for _, duration in frames) >= 20
    assert sum(duration for _, duration in frames) == pytest.approx(30_000 / fps, abs=20)


def test_a_gif_of_many_colours_leaves_unchanged_pixels_alone(tmp_path, noise):
    first = noise(SIZE)
    second = first.copy()
    second[0, 0], second[-1, -1] = 255 - first[0, 0], 255 - first[-1, -1]
    (before, _), (after, _) = read_gif(write(tmp_path / "a.gif", [first, second], scale=5))
    with Image.open(write(tmp_path / "a.png", [second], scale=5)) as exact:
        assert psnr(after, np.array(exact)) > 25
    assert np.array_equal(before[20:-20], after[20:-20])
    assert not np.array_equal(before, after)


def test_an_mp4_of_an_odd_size_keeps_its_colours_its_count_and_its_rate(tmp_path):
    colors = [(200, 30, 30), (30, 200, 30), (30, 30, 200)]
    pictures = [np.full((13, 21, 3), color, np.uint8) for color in colors]
    with av.open(write(tmp_path / "a.mp4", pictures, 30000 / 1001)) as container:
        stream = container.streams.video[0]
        assert (stream.codec_context.width, stream.codec_context.height) == (22, 14)
        assert stream.codec_context.colorspace == 1  # BT.709
        assert float(stream.average_rate) == pytest.approx(30000 / 1001)
        shown = [frame.to_ndarray(format="rgb24")[4, 4] for frame in container.decode(stream)]
    assert np.abs(np.subtract(shown, colors)).max() <= 8  # The wrong matrix is off by 15 or more.


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_show_of_no_pictures_is_one_dark_panel(tmp_path, suffix):
    with av.open(write(tmp_path / f"a{suffix}", [], scale=None)) as container:
        (frame,) = container.decode(video=0)
    assert frame.width > 10 * SIZE[0]
    assert frame.to_ndarray(format="rgb24").max() < 40


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_failed_show_leaves_the_old_file(tmp_path, noise, suffix):
    def pictures():
        yield from (noise(SIZE), noise(SIZE))
        raise KeyboardInterrupt

    path = tmp_path / f"a{suffix}"
    path.write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt):
        write(path, pictures())
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


@pytest.mark.parametrize(
    ("name", "scale", "fps"),
    [("no/a.mp4", 1, 25), ("a.bmp", 1, 25), ("a.png", 0, 25), ("a.gif", 999, 25), ("a.gif", 1, 0)],
)
def test_what_cannot_be_written_is_refused_on_entry(tmp_path, name, scale, fps):
    with pytest.raises(InputError):
        picture_file(tmp_path / name, SIZE, "glow", scale, fps).__enter__()
    assert not list(tmp_path.iterdir())
