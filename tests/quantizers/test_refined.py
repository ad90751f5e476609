"""`refined` does none of the things that people complain of in other quantizers."""

import numpy as np
import pytest

from benchmarks.harness import still
from benchmarks.quantizers import oklab_distance
from signboard import quantize
from signboard.base.metrics import mse
from tests.quantizers.pictures import noise, scene


@pytest.mark.parametrize("colors", [2, 16, 256])
@pytest.mark.parametrize("dither", [None, "floyd-steinberg", "ordered"])
def test_a_picture_that_fits_the_palette_comes_back_exact(colors, dither):
    crowded = np.indices((8, 8, 4), np.uint8).reshape(3, -1).T[:colors]
    rgb = np.tile(crowded[1], (300, 300, 1))
    rgb[-1, -colors:] = crowded
    assert np.array_equal(quantize(rgb, colors=colors, dither=dither).to_rgb(), rgb)


@pytest.mark.parametrize("colors", [2, 16, 256])
@pytest.mark.parametrize("dither", [None, "floyd-steinberg", "ordered"])
@pytest.mark.parametrize("lbg", [0, 3])
def test_pure_black_stays_pure_black(colors, dither, lbg):
    rgb = scene(200, 150)
    rgb[:70] = noise(70, 200) // 32 + 1
    rgb[33, 77] = 0
    assert not quantize(rgb, colors=colors, dither=dither, lbg=lbg).to_rgb()[33, 77].any()


@pytest.mark.parametrize(("size", "side"), [((64, 32), 1), ((512, 512), 2), ((1600, 1200), 3)])
@pytest.mark.parametrize("color", [(255, 0, 255), (0, 255, 0), (255, 255, 255)])
def test_a_small_patch_of_a_distinct_colour_keeps_it(size, side, color):
    rgb = scene(*size) // 4 * 3 + 20
    rgb[11 : 11 + side, 21 : 21 + side] = color
    assert tuple(quantize(rgb).to_rgb()[11, 21]) == color


def test_coloured_specks_do_not_take_over_the_palette():
    clean = scene(400, 400) // 2 + 60
    specked = clean.copy()
    specked[0] = noise(200).repeat(2, axis=0)
    before, after = (mse(clean[1:], quantize(rgb).to_rgb()[1:]) for rgb in (clean, specked))
    assert after < 1.5 * before


def test_a_dark_gradient_beside_a_busy_scene_is_not_crushed():
    rgb = scene(320, 240)
    rgb[:60] = np.arange(320)[:, None] // 8
    shown = quantize(rgb).to_rgb()[0].astype(int)
    assert np.abs(shown - rgb[0]).max() <= 3
    assert len(np.unique(shown, axis=0)) >= 10


def test_a_picture_just_too_rich_for_the_palette_is_all_but_exact():
    rgb = np.arange(256, dtype=np.uint8)[None, :, None].repeat(3, axis=2).repeat(9, axis=0)
    rgb[0, 1:9, 0] += 1
    assert mse(rgb, quantize(rgb).to_rgb()) < 0.5


@pytest.mark.usefixtures("data")
@pytest.mark.parametrize("name", ["mandrill", "peppers", "airplane", "kodim23"])
def test_it_beats_the_best_splitting_method(name):
    rgb = still(name)
    assert mse(rgb, quantize(rgb).to_rgb()) < mse(rgb, quantize(rgb, "wu", 256, "nearest").to_rgb())


@pytest.mark.usefixtures("data")
@pytest.mark.parametrize(
    ("name", "color"), [("kodim03", (255, 0, 128)), ("kodim23", (0, 255, 255))]
)
def test_a_patch_keeps_its_colour_among_the_many_rare_colours_of_a_photograph(name, color):
    rgb = still(name).copy()
    rgb[200:203, 300:303] = color
    assert np.linalg.norm(quantize(rgb).to_rgb()[201, 301].astype(int) - color) < 25


def test_many_patches_each_keep_their_colour():
    rgb, colors = scene(400, 300) // 4 + 96, np.indices((2, 2, 2)).reshape(3, -1).T * 255
    for place, color in enumerate(colors):
        rgb[20:22, 30 * place : 30 * place + 2] = color
    assert np.array_equal(quantize(rgb).to_rgb()[20, :240:30], colors)


@pytest.mark.usefixtures("data")
def test_it_looks_nearer_than_plain_k_means_does():
    rgb = still("peppers")
    plain = quantize(rgb, "wu", lbg=8).to_rgb()
    assert oklab_distance(rgb, quantize(rgb).to_rgb()) < 0.98 * oklab_distance(rgb, plain)
