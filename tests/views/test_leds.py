import numpy as np
import pytest

from signboard.base.choices import STYLES
from signboard.views.leds import draw_leds, shrink


@pytest.mark.parametrize("style", ["round", "square"])
@pytest.mark.parametrize("scale", [3, 4, 9])
def test_the_centre_of_each_led_is_its_pixel(noise, style, scale):
    picture = noise((7, 5)) | 32  # brighter than an unlit lens
    centres = draw_leds(picture, style, scale)[scale // 2 :: scale, scale // 2 :: scale]
    assert np.array_equal(centres, picture)


@pytest.mark.parametrize("style", STYLES)
def test_an_unlit_led_is_faintly_visible(style):
    drawn = draw_leds(np.zeros((1, 1, 3), np.uint8), style, 10)
    assert 0 < drawn[5, 5, 0] < 32
    assert not drawn[-1, -1].any()


def test_glow_spills_evenly_round_an_led_in_its_own_colour():
    picture = np.zeros((7, 7, 3), np.uint8)
    dark = draw_leds(picture, "glow", 8)
    picture[3, 3] = (255, 0, 0)
    drawn = draw_leds(picture, "glow", 8).astype(int)
    for mirrored in (drawn[::-1], drawn[:, ::-1], drawn.swapaxes(0, 1)):
        assert np.abs(mirrored - drawn).max() <= 1
    assert drawn[28, 28, 0] == 255
    assert drawn[24, 24, 0] > drawn[16, 16, 0] > drawn[0, 0, 0] == 0
    assert np.array_equal(drawn[..., 1:], dark[..., 1:])


def test_shrinking_keeps_the_shape_and_the_light():
    stripes = np.zeros((40, 80, 3), np.uint8)
    stripes[::2] = 200
    assert shrink(stripes, (80, 40)) is stripes
    assert np.array_equal(shrink(stripes, (20, 20)), np.full((10, 20, 3), 100))
    assert shrink(stripes[:1], (4, 4)).shape == (1, 4, 3)
