"""Public test suites: a valid file is shown correctly, and any other is refused."""

import configparser
import json

import numpy as np
import pytest
from PIL import Image, ImageSequence

from signboard import read_frames
from signboard.sources import read_picture
from tests.media.makers import colors, difference, pictures, refusal

BACKGROUND = (200, 30, 120)


@pytest.fixture
def formats(data):
    return data / "formats"


def over_background(rgba):
    alpha = rgba[..., 3:] / 255
    return rgba[..., :3] * alpha + np.array(BACKGROUND) * (1 - alpha)


def test_every_png_of_pngsuite_matches_its_reference(formats):
    paths = sorted((formats / "pngsuite/png").glob("*.png"))
    wrong = []
    for path in paths:
        shown = read_picture(path, BACKGROUND)
        samples = json.loads((formats / f"pngsuite/expected_json/{path.stem}.json").read_text())
        rgba = np.reshape(samples, (*shown.shape[:2], 4))
        deep = rgba.max() > 255
        if difference(shown, over_background(rgba / 257 if deep else rgba)).max() > 1 + deep:
            wrong.append(path.name)
    assert len(paths) > 150
    assert wrong == []


def test_every_bmp_of_bmpsuite_matches_its_reference_exactly(formats):
    rows = [
        line.split("\t") for line in (formats / "bmpsuite/expected.tsv").read_text().splitlines()
    ]
    wrong = []
    for name, *references in rows:
        shown = read_picture(formats / "bmpsuite" / name)
        accepted = [Image.open(formats / "bmpsuite" / path).convert("RGB") for path in references]
        if not any(np.array_equal(shown, reference) for reference in accepted):
            wrong.append(name)
    assert len(rows) > 20
    assert wrong == []


def test_every_gif_of_the_suite_has_its_frames_and_delays_or_is_refused(formats):
    cases = sorted((formats / "gif-test-suite").glob("*.conf"))
    for case in cases:
        conf = configparser.ConfigParser()
        conf.read(case, encoding="utf-8")
        path = case.with_name(conf["config"]["input"])
        expected = [conf[name] for name in conf["config"]["frames"].split(",") if name]
        if case.stem == "plain-text":  # Valid. The suite gives no picture, as no viewer draws text.
            assert read_picture(path).shape == (8, 40, 3)
            continue
        if not expected:
            assert path.name in refusal(read_frames, path)
            continue
        frames = list(read_frames(path, None, background=BACKGROUND))
        assert len(frames) == len(expected), case.stem
        shape = (conf["config"].getint("height"), conf["config"].getint("width"), 4)
        for frame, section in zip(frames, expected, strict=True):
            rgba = np.fromfile(case.with_name(section["pixels"]), np.uint8).reshape(shape)
            assert np.array_equal(frame.rgb, over_background(rgba)), case.stem
            if len(frames) > 1:
                assert frame.duration == (section.getint("delay", 0) or 10) / 100, case.stem
    assert len(cases) > 70


def test_a_vast_gif_is_refused_from_its_header(formats):
    assert "65535x65535" in refusal(read_frames, formats / "gif-test-suite/max-size.gif")


def test_every_exif_orientation_shows_the_same_scene(formats):
    upright, *turned = (
        pictures(formats / f"exif-orientation/Landscape_{number}.jpg", (128, 64))[0]
        for number in (1, 0, 2, 3, 4, 5, 6, 7, 8)
    )
    assert max(difference(picture, upright).mean() for picture in turned) < 3


def test_each_apng_case_ends_in_the_colour_that_means_success(formats):
    green, blue = (0, 255, 0), (0, 0, 255)
    endings = {
        "blend_op_source_near_transparent": {(0, 2, 0)},
        "blend_op_source_transparent": {(0, 0, 0)},
        "dispose_op_background": {(0, 0, 0)},
        "dispose_op_background_before_region": {(0, 0, 0)},
        "dispose_op_background_region": {(0, 0, 0), blue},
        "dispose_op_previous_first": {(0, 0, 0)},
    }
    folder = formats / "animated/apng"
    shown = {path.stem: colors(pictures(path, None)[-1]) for path in folder.glob("*_op_*.png")}
    for name in ("dispose_op_previous_frame", "dispose_op_background_p_mode"):  # Not one colour.
        *_, last = (
            f.convert("RGBA") for f in ImageSequence.Iterator(Image.open(folder / f"{name}.png"))
        )
        endings[name] = colors(
            Image.alpha_composite(Image.new("RGBA", last.size, "black"), last).convert("RGB")
        )
    assert len(shown) > 15
    assert shown == {name: endings.get(name, {green}) for name in shown}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("mode_16bit", (0, 0, 128)),
        ("mode_grayscale", (255, 255, 255)),
        ("mode_grayscale_alpha", (128, 128, 128)),
        ("mode_palette", (0, 255, 0)),
        ("mode_palette_alpha", (0, 255, 0)),
        ("mode_palette_1bit_alpha", (0, 0, 128)),
        ("single_frame", (0, 255, 0)),
        ("single_frame_default", (0, 255, 0)),
    ],
)
def test_apng_frames_blend_in_every_colour_mode(formats, name, expected):
    last = pictures(formats / f"animated/apng/{name}.png", None)[-1]
    assert tuple(last[32, 64]) == expected


@pytest.mark.parametrize(
    ("name", "delays"),
    [
        ("delay", [0.5, 1, 0.5, 1]),
        ("delay_round", [0.5, 1]),
        ("delay_short_max", [0.5, 1]),
        ("delay_zero_denom", [0.5, 1]),
        ("delay_zero_numer", [0.1, 0.1, 0.5, 1]),
        ("num_plays", [1, 1]),
        ("num_plays_1", [1, 1]),
    ],
)
def test_apng_delays_are_kept(formats, name, delays):
    frames = read_frames(formats / f"animated/apng/{name}.png")
    assert [frame.duration for frame in frames] == pytest.approx(delays, abs=1e-3)


def test_one_animation_looks_the_same_in_three_formats(formats):
    gif, webp, apng = (
        pictures(formats / f"animated/iss634.{kind}") for kind in ("gif", "webp", "apng")
    )
    assert difference(gif, webp).max() == 0
    assert difference(gif[: len(apng)], apng).mean() < 1
    assert len(pictures(formats / "animated/anim.webp")) == 6


def test_cmyk_and_deep_grey_keep_their_colours(formats):
    assert (
        difference(read_picture(formats / "misc/pil_sample_cmyk.jpg")[0, 0], (255, 0, 0)).max() < 30
    )
    path = formats / "misc/grey16_basn0g16.png"
    assert difference(read_picture(path)[..., 0], np.array(Image.open(path)) / 257).max() <= 0.51


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("formats/video/portrait_4k60.mp4", (2160, 3840)),
        ("formats/video/rotate-buck-bunny.mp4", (1080, 1920)),
        ("formats/video/sar_2x1.mp4", (1280, 360)),
        ("video/tennis.mp4", (321, 240)),
    ],
)
def test_video_has_its_displayed_size(data, name, shown):
    assert read_picture(data / name).shape[1::-1] == shown


@pytest.mark.parametrize(
    ("name", "count", "first", "total"),
    [
        ("formats/video/cursed-vfr.mp4", 63, 1.115, 8.726),
        ("formats/video/sample_android_slow_motion.mp4", 7, 0.325, 0.525),
        ("video/bus.264", 150, 1 / 30, 5.0),
        ("video/cuts.h264", 62, 1 / 25, 2.48),
    ],
)
def test_whole_video_keeps_its_timing_and_gives_no_warning(data, caplog, name, count, first, total):
    durations = [frame.duration for frame in read_frames(data / name)]
    assert (len(durations), durations[0], sum(durations)) == pytest.approx(
        (count, first, total), abs=2e-3
    )
    assert not caplog.records


def test_hdr_from_a_phone_has_deep_shadows_and_bright_clouds(formats):
    levels = read_picture(formats / "video/hdr10-av1.mp4")[..., 1]
    assert np.percentile(levels, 2) < 40
    assert np.percentile(levels, 98) > 225
