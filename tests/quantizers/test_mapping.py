"""Nearest mapping and dithering."""

import numpy as np
import pytest

from signboard.quantizers.shared import mapping
from signboard.quantizers.shared.dither import map_dithered
from signboard.quantizers.uniform import greys, lattice
from tests.quantizers.pictures import noise, plain_nearest, scene

PALETTES = {
    "one": noise(1),
    "odd count": noise(77),
    "spread": noise(256),
    "crowded": noise(256) // 16 + 120,
    "full of ties": lattice(4, 4, 4) // 2 * 2,
    "duplicates": np.tile(noise(4), (64, 1)),
    "extremes": np.tile(lattice(2, 2, 2), (5, 1)),
}
both_dithers = pytest.mark.parametrize("dither", ["floyd-steinberg", "ordered"])


@pytest.mark.parametrize("palette", PALETTES.values(), ids=PALETTES)
@pytest.mark.parametrize("shape", [(1, 1), (32, 64), (150, 151), (317, 317)])
def test_nearest_equals_a_plain_search_at_every_size(palette, shape):
    rgb = noise(*shape, seed=1)
    rgb[::2] = rgb[::2] // 8 + 112
    assert np.array_equal(mapping.map_nearest(rgb, palette), plain_nearest(rgb, palette))


def test_nearest_stays_exact_when_lists_run_out_of_room(monkeypatch):
    monkeypatch.setattr(mapping, "POOL_BLOCKS", 400)
    rgb, palette = noise(150, 150), noise(256, seed=1)
    assert np.array_equal(mapping.map_nearest(rgb, palette), plain_nearest(rgb, palette))


def test_search_among_neighbours_finds_the_nearest_of_them():
    colors, palette = noise(500), noise(100, seed=1)
    lists, choices = mapping.neighbours_of(palette, 16), np.arange(500).astype(np.uint8) % 100
    assert all(entry in lists[entry] for entry in range(100))
    wide = palette.astype(np.int32)
    terms = np.column_stack([-512 * wide, 256 * np.square(wide).sum(axis=1) + np.arange(100)])
    blocks = terms[lists].reshape(100, -1, mapping.LANES, 4).swapaxes(2, 3).astype(np.int32, "C")
    found = mapping.least_keys(colors, blocks, choices)
    for color, entries, index in zip(colors, np.sort(lists)[choices], found, strict=True):
        assert index == entries[plain_nearest(color, palette[entries])]


@both_dithers
@pytest.mark.parametrize("level", [20, 60, 100, 200])
def test_dither_keeps_the_mean_of_a_flat_area(dither, level):
    rgb, palette = np.full((32, 32, 3), level, np.uint8), greys(4)
    assert palette[map_dithered(rgb, palette, dither)].mean() == pytest.approx(level, abs=1.5)


@both_dithers
def test_dither_is_closer_than_nearest_from_a_distance(dither):
    def blurred_error(indices):
        error = palette[indices] - rgb.astype(float)
        return np.square(error.reshape(6, 8, 8, 8, 3).mean(axis=(1, 3))).mean()

    rgb, palette = scene(), lattice(4, 4, 4)
    dithered, plain = map_dithered(rgb, palette, dither), plain_nearest(rgb, palette)
    assert blurred_error(dithered) < blurred_error(plain) / 2


@both_dithers
def test_a_pixel_of_a_palette_colour_keeps_it(dither):
    rgb, palette = noise(40, 40), np.vstack([noise(30, seed=1), greys(30)])
    rgb[::2, ::3], rgb[1::2, 1::3] = 0, palette[7]
    shown = palette[map_dithered(rgb, palette, dither)]
    assert not shown[::2, ::3].any()
    assert (shown[1::2, 1::3] == palette[7]).all()


def test_ordered_dither_does_not_crawl_where_nothing_moves():
    before, palette = scene(), noise(64)
    after = before.copy()
    after[:10, :10] = noise(10, 10)
    changed = map_dithered(before, palette, "ordered") != map_dithered(after, palette, "ordered")
    assert changed[:10, :10].sum() == changed.sum() > 0
