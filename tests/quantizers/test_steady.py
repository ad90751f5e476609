from itertools import pairwise

import numpy as np
import pytest

import signboard
from signboard.base.metrics import colormap_distance, mse, psnr
from signboard.quantizers.steady import Steady
from tests.quantizers.pictures import film, noise, scene


def steady(frames, **options):
    return list(signboard.quantize_video(frames, "steady", **options))


def picture_of(colors, seed):
    return noise(colors, seed=seed)[np.arange(48 * 64).reshape(48, 64) % colors]


@pytest.mark.parametrize("colors", [2, 3, 16, 100, 256])
@pytest.mark.parametrize("dither", [None, "ordered", "floyd-steinberg"])
def test_no_entry_on_show_ever_changes(colors, dither):
    frames = [*film(), noise(48, 64), picture_of(9, 1), noise(20, 30), noise(120, 100)]
    results = steady(frames, colors=colors, dither=dither)
    assert all(colormap_distance(old, new.palette) == 0 for old, new in pairwise(results))
    assert all(result.palette.shape == (colors, 3) for result in results)


def test_it_is_near_a_fresh_palette_by_the_fourth_frame_after_a_cut():
    frames = film(frames=24)
    for number, (frame, result) in enumerate(zip(frames, steady(frames), strict=True)):
        if number % 6 >= 3:
            fresh = signboard.quantize(frame, "wu").to_rgb()
            assert psnr(result.to_rgb(), frame) > psnr(fresh, frame) - 1


@pytest.mark.parametrize("colors", [1, 2, 17, 240])
@pytest.mark.parametrize("before", [film(), [picture_of(240, 5)] * 3, []])
def test_a_held_picture_that_fits_becomes_exact(colors, before):
    picture = picture_of(colors, 2)
    assert np.array_equal(steady([*before, *[picture] * 5])[-1].to_rgb(), picture)


@pytest.mark.parametrize("size", [(64, 48), (200, 150)])
def test_a_repeated_frame_soon_gives_an_identical_result(size):
    results = steady([scene(*size, seed=1), *[scene(*size, seed=2)] * 20])
    assert np.array_equal(results[-6].indices, results[-1].indices)
    assert np.array_equal(results[-6].palette, results[-1].palette)


@pytest.mark.parametrize("dither", [None, "ordered", "floyd-steinberg"])
def test_black_stays_black_among_near_blacks(dither):
    frames = [frame // 12 for frame in film()]
    for frame in frames[3:]:
        frame[::5, ::3] = 0
    for frame, result in zip(frames, steady(frames, dither=dither), strict=True):
        assert not result.to_rgb()[~frame.any(axis=2)].any()


@pytest.mark.parametrize("size", [(64, 48), (400, 300)])
def test_a_small_patch_keeps_its_colour(size):
    frames = [scene(*size, time=n / 20) for n in range(6)]
    for frame in frames[3:]:
        frame[21:24, 31:34] = 255, 0, 255
    assert np.abs(steady(frames)[-1].to_rgb()[22, 32] - np.array([255, 0, 255])).max() <= 4


def test_a_dark_gradient_keeps_its_steps_beside_bright_colours():
    frame = scene(128, 64)
    frame[:16] = (np.arange(128) // 4)[:, None]
    shown = steady([frame] * 8)[-1].to_rgb()
    assert np.abs(shown[:16].astype(int) - frame[:16]).max() <= 2


def test_still_parts_shimmer_a_tenth_as_much_as_with_fresh_palettes():
    frames = [scene(128, 64, time=n / 10) for n in range(30)]
    for frame in frames:
        frame[:, :64] = frames[0][:, :64]

    def shimmer(method):
        shown = [result.to_rgb()[:, :64] for result in signboard.quantize_video(frames, method)]
        return np.mean([np.abs(a.astype(int) - b).mean() for a, b in pairwise(shown[5:])])

    assert shimmer("steady") < shimmer("refined") / 10


def test_fewer_colours_cost_error_gradually():
    frames = film(frames=6)
    errors = [mse(steady(frames, colors=n)[-1].to_rgb(), frames[-1]) for n in (4, 16, 64, 256)]
    assert errors == sorted(errors, reverse=True)


@pytest.mark.parametrize("next_picture", [picture_of(200, 3), scene()], ids=["few", "many"])
def test_an_entry_that_a_single_pixel_shows_is_not_rewritten(next_picture):
    quantizer = Steady()
    quantizer.palette[1:] = noise(255, seed=1) // 8 + [224, 0, 224]  # of no use to either picture
    shown = np.zeros((48, 64), np.uint8)
    shown.flat[:200] = range(1, 201)
    before = quantizer.palette.copy()
    for _ in range(3):  # The panel lags, so entries that have retired are still on show.
        quantizer.plan(next_picture, shown)
        assert np.array_equal(quantizer.palette[:201], before[:201])
    assert not np.array_equal(quantizer.palette, before)


def moving_dot(frames):
    pictures = [scene(64, 32) for _ in range(frames)]
    for number, picture in enumerate(pictures):
        picture[2:5, 2 * number : 2 * number + 3] = 255
    return pictures


@pytest.mark.parametrize("dither", ["ordered", "floyd-steinberg"])
@pytest.mark.parametrize(("colors", "baud"), [(256, None), (16, None), (256, 115200)])
def test_a_moving_dot_leaves_the_dither_of_still_pixels_alone(dither, colors, baud):
    encoder, frames, shown = (
        signboard.Encoder(64, 32, "steady", baud, colors=colors, dither=dither),
        moving_dot(28),
        [],
    )
    for frame in frames:
        encoder.encode(frame)
        shown.append(encoder.palette[encoder.indices])
    changed = np.diff(shown[18:], axis=0).any(axis=3)
    assert changed[~np.diff(frames[18:], axis=0).any(axis=3)].mean() < 0.02


def test_a_held_dither_still_has_the_right_local_colour_after_a_cut():
    frames = [255 - scene(64, 32, seed=1) // 2, *moving_dot(16)]

    def error(dither):
        shown = steady(frames, colors=100, dither=dither)[-1].to_rgb()
        return np.square(
            (shown.astype(int) - frames[-1]).reshape(8, 4, 16, 4, 3).mean((1, 3))
        ).mean()

    assert error("floyd-steinberg") < 0.95 * error(None)
