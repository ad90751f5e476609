import numpy as np
import pytest

from signboard.base.errors import InputError
from signboard.panel.light import Light
from signboard.panel.wiring import Wiring
from tests.quantizers.pictures import noise


def chain(wiring, rows):
    """The picture's letters in the order of the LEDs; a dot is an LED that no pixel reaches."""
    picture = np.array([list(row.encode()) for row in rows], np.uint8)[..., None].repeat(3, 2)
    board = wiring.layout((len(rows[0]), len(rows))).to_board(picture)
    return board[..., 0].tobytes().replace(b"\0", b".").decode()


@pytest.mark.parametrize(
    ("wiring", "expected"),
    [
        (Wiring(), "abcdefgh"),
        (Wiring(serpentine=True), "abcdhgfe"),
        (Wiring(rotate=90), "eafbgchd"),
        (Wiring(rotate=180), "hgfedcba"),
        (Wiring(rotate=270), "dhcgbfae"),
        (Wiring(mirror="horizontal"), "dcbahgfe"),
        (Wiring(mirror="Vertical"), "efghabcd"),
        (Wiring(mirror="both"), "hgfedcba"),
        (Wiring(rotate=90, mirror="vertical", serpentine=True), "aefbcghd"),
        (Wiring(tiles=(2, 1)), "abefcdgh"),
        (Wiring(tiles=(2, 1), serpentine=True), "abfecdhg"),
        (Wiring(tiles=(2, 2), tile_serpentine=True), "abcdghef"),
        (Wiring(ledmap=np.array([[2, -1, 0, 1], [-1, 9, 4, 5]])), "cda.gh...f.."),
    ],
)
def test_pixels_reach_the_right_leds(wiring, expected):
    assert chain(wiring, ["abcd", "efgh"]) == expected


@pytest.mark.parametrize("tiles", [(3, 1), (1, 3)])
def test_tiles_that_do_not_divide_the_panel_are_refused(tiles):
    with pytest.raises(InputError, match="do not divide"):
        Wiring(tiles=tiles).layout((8, 4))


def test_the_preview_undoes_the_wiring_but_shows_its_gaps():
    leds = np.random.default_rng(0).permutation(24).reshape(6, 4)
    leds[0, 0] = -1
    layout, picture = Wiring(rotate=90, ledmap=leds).layout((6, 4)), noise(4, 6)
    preview = layout.to_picture(layout.to_board(picture))
    picture[3, 0] = 0
    assert np.array_equal(preview, picture)


@pytest.mark.parametrize(
    ("light", "expected"),
    [
        (Light(), [0, 128, 255]),
        (Light(brightness=50), [0, 64, 128]),
        (Light(gamma=2.2), [0, 56, 255]),
        (Light(gamma="CIE1931"), [0, 47, 255]),
        (Light(pwm_bits=2), [0, 170, 255]),
        (Light(order="brg"), [255, 0, 128]),
    ],
)
def test_light_gives_the_expected_levels(light, expected):
    assert light.drive(np.array([0, 128, 255], np.uint8)).tolist() == expected


def test_the_preview_undoes_gamma_and_channel_order():
    light, picture = Light(gamma=2.2, order="GBR"), noise(8, 8) | 128
    assert np.abs(light.seen(light.drive(picture)).astype(int) - picture).max() <= 1


@pytest.mark.parametrize("gamma", [None, 2.2])
def test_the_current_limit_dims_no_more_than_it_must(gamma):
    light, picture = Light(gamma=gamma, current_limit=2.0), noise(16, 16)
    assert 1.9 < light.drive(light.within_current(picture)).sum() / 255 * 0.02 <= 2.0
    assert np.array_equal(light.within_current(picture // 8), picture // 8)


@pytest.mark.parametrize("gamma", [None, 2.2, "cie1931"])
@pytest.mark.parametrize("brightness", [1, 10, 50])
def test_a_clearly_lit_colour_stays_lit_and_black_stays_black(gamma, brightness):
    light, picture = Light(brightness, gamma), noise(32, 32) // 3
    lit = light.drive(picture).any(axis=2)
    assert lit[picture.max(axis=2) >= 20].all()
    assert not light.drive(np.zeros(3, np.uint8)).any()


@pytest.mark.parametrize(
    ("color", "sent"),
    [
        ((37, 37, 37), [1, 1, 1]),
        ((45, 41, 41), [1, 1, 1]),
        ((71, 70, 70), [2, 2, 2]),
        ((30, 4, 4), [1, 0, 0]),
        ((0, 30, 36), [0, 1, 1]),
        ((255, 30, 30), [26, 0, 0]),
        ((8, 8, 8), [0, 0, 0]),
    ],
)
def test_a_dimmed_colour_keeps_its_hue(color, sent):
    assert Light(10, 2.2).drive(np.array(color, np.uint8)).tolist() == sent


def test_plain_light_changes_nothing_and_no_brightness_lights_nothing():
    picture = np.concatenate([noise(16, 16), noise(16, 16) // 32])
    assert np.array_equal(Light().drive(picture), picture)
    assert not Light(brightness=0).drive(picture).any()


def test_the_current_limit_counts_the_colours_that_are_kept_lit():
    light, picture = Light(10, 2.2, current_limit=0.05), noise(16, 16) // 8 + 20
    assert 0 < light.drive(light.within_current(picture)).sum() / 255 * 0.02 <= 0.05
