import numpy as np
import pytest
from PIL import Image

from signboard import read_frames
from signboard.media.cropping import Box, Cropper
from signboard.sources import open_source
from tests.media.makers import (
    BLUE,
    GREEN,
    RED,
    SAMPLES,
    WHITE,
    colors,
    difference,
    flat,
    greys,
    noise,
    pictures,
    refusal,
    save,
    write_clip,
)


def boxed(rgb, left=8, top=6, right=10, bottom=4):
    return np.pad(rgb, ((top, bottom), (left, right), (0, 0)), constant_values=3)


def write(path, frames):
    if path.suffix == ".mkv":
        return write_clip(path, frames)
    first, *rest = map(Image.fromarray, frames)
    first.save(path, save_all=True, append_images=rest, duration=40)
    return path


def test_baked_in_bars_are_trimmed():
    rgb = pictures(SAMPLES / "black-bars.mp4", crop="auto")[0]
    lit = rgb.max(axis=2) > 40
    assert (lit.any(axis=0).sum(), lit.any(axis=1).sum()) == (64, 27)


@pytest.mark.parametrize("crop", ["auto", "32x16+8+6", " 32 × 16 +8 +6"])
@pytest.mark.parametrize("name", ["a.mkv", "a.png"])
@pytest.mark.parametrize("count", [1, 3])
def test_a_crop_leaves_exactly_the_picture(tmp_path, name, crop, count):
    frames = [noise((32, 16), seed) | 64 for seed in range(count)]
    path = write(tmp_path / name, [boxed(rgb) for rgb in frames])
    assert np.array_equal(pictures(path, (32, 16), crop=crop), frames)
    assert np.array_equal(pictures(path, None, crop=crop), frames)


@pytest.mark.parametrize(("name", "count"), [("a.mkv", 20), ("a.mkv", 600), ("a.png", 20)])
def test_a_dark_opening_is_not_taken_for_bars(tmp_path, name, count):
    lamp = flat((0, 0, 0))
    lamp[6:10, 6:10] = 255
    frames = [flat((0, 0, 0)), *[lamp] * (count // 2), *[flat(WHITE)] * (count // 2)]
    shown = pictures(write(tmp_path / name, [boxed(rgb) for rgb in frames]), (32, 16), crop="auto")
    assert np.array_equal([shown[1], shown[-1]], [lamp, flat(WHITE)])


def test_an_all_black_picture_is_left_whole(tmp_path):
    assert pictures(save(tmp_path / "a.png", flat((0, 0, 0))), None, crop="auto")[0].shape[1] == 32


def test_the_box_of_live_input_only_widens():
    cropper, narrow = Cropper("auto", print), boxed(flat(WHITE, (28, 16)), left=12)
    feed = [narrow] * 20 + [boxed(flat(WHITE))] * 20 + [narrow] * 20
    boxes = [cropper.box((50, 26), lambda rgb=rgb: rgb) for rgb in feed]
    assert (boxes[0], *set(boxes[39:])) == (Box(12, 6, 40, 22), Box(8, 6, 40, 22))


@pytest.mark.parametrize("degrees", [90, 180, 270])
@pytest.mark.parametrize("mirrored", [False, True])
def test_a_box_counts_in_the_upright_picture(tmp_path, degrees, mirrored):
    path = write_clip(
        tmp_path / "a.mov",
        [noise((32, 16))],
        "png",
        "rgb24",
        prepare=lambda stream: stream.set_display_rotation(degrees, hflip=mirrored),
    )
    whole = pictures(path, None)[0]
    assert not np.array_equal(whole, noise((32, 16)))
    assert np.array_equal(pictures(path, None, crop="9x5+2+3")[0], whole[3:8, 2:11])


@pytest.mark.parametrize("name", ["a.jpg", "a.png"])
def test_a_box_counts_in_the_full_pixels_of_a_large_turned_photo(tmp_path, name):
    upright = flat(BLUE, (2000, 2400))
    upright[400:1000, 800:2000] = RED
    exif = Image.Exif()
    exif[0x112] = 6
    path = save(tmp_path / name, np.rot90(upright), exif=exif)
    assert difference(pictures(path, crop="1200x600+800+400")[0], flat(RED, (64, 32))).mean() < 2


def test_a_box_outside_the_picture_is_named(tmp_path, caplog):
    path = save(tmp_path / "a.png", flat(RED))
    assert pictures(path, None, crop="40x8+2+0")[0].shape == (8, 30, 3)
    assert "cut to 30x8+2+0" in caplog.text
    assert "outside a picture of 32x16" in refusal(read_frames, path, crop="4x4+32+0")
    for bad in "0x4+0+0", "4x4", "4x4-1+0", "bars":
        assert "WxH+X+Y" in refusal(read_frames, path, crop=bad)


@pytest.mark.parametrize("way", ["left", "right", "up", "auto"])
def test_a_banner_crosses_a_pixel_at_a_time(tmp_path, way):
    banner = noise((8, 40) if way == "up" else (40, 8))
    path = save(tmp_path / "a.png", banner)
    frames = list(read_frames(path, (8, 8), scroll=way, speed=20, background=BLUE))
    assert {frame.duration for frame in frames} == {1 / 20}
    axis, blank = int(way != "up"), flat(BLUE, (8, 8))
    track = np.concatenate([blank, banner, blank], axis)
    starts = range(47, -1, -1) if way == "right" else range(1, 49)
    expected = [track.take(range(start, start + 8), axis) for start in starts]
    assert np.array_equal([frame.rgb for frame in frames], expected)


@pytest.mark.parametrize(("size", "count"), [((800, 100), 320), ((100, 400), 288), ((160, 90), 1)])
def test_auto_scrolls_only_long_pictures_and_they_fill_the_panel(tmp_path, size, count):
    shown = pictures(save(tmp_path / "a.png", flat(RED, size)), fit="cover", scroll="auto")
    assert len(shown) == count
    assert colors(shown[count // 2]) == {RED}


@pytest.mark.parametrize("name", ["a.mkv", "a.png"])
def test_a_moving_picture_plays_on_as_it_crosses(tmp_path, name):
    path = write(tmp_path / name, [flat(RED, (80, 16)), flat(GREEN, (80, 16))])
    shown = pictures(path, (8, 8), scroll="left")
    assert len(shown) == 48
    assert [colors(rgb) for rgb in shown[20:24]] == [{RED}, {GREEN}] * 2


def test_each_picture_of_a_folder_crosses(tmp_path):
    for number, rgb in enumerate(greys(2, (24, 8))):
        save(tmp_path / f"{number}.png", rgb)
    assert len(pictures(tmp_path, (8, 8), scroll="left")) == 2 * 32


@pytest.mark.parametrize(
    ("source", "options", "named"),
    [
        ("a.png", {"speed": 25}, ["speed"]),
        ("a.png", {"scroll": "auto", "speed": 50}, ["speed"]),
        ("a.png", {"scroll": "left", "speed": 50, "fit": "cover"}, ["fit"]),
        ("*.png", {"speed": 50}, ["speed"]),
        ("demo:", {"crop": "auto", "scroll": "left", "fit": "cover"}, ["fit", "crop", "scroll"]),
        ("text.toml", {"crop": "auto", "background": "red", "speed": 50}, ["crop", "speed"]),
        ("moving.toml", {"crop": "auto", "speed": 50}, []),
    ],
)
def test_a_setting_that_cannot_apply_is_named(
    tmp_path, monkeypatch, caplog, source, options, named
):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "a.png", flat(RED))
    (tmp_path / "text.toml").write_text("[[item]]\ntext = 'a'")
    (tmp_path / "moving.toml").write_text("[[item]]\nfile = 'a.png'\nscroll = 'left'")
    open_source(source, **options)
    assert [m.partition(" has no effect")[0].split()[-1] for m in caplog.messages] == named
