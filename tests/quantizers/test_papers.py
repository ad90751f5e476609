"""The papers' figures, their worked examples, and the rules that set each method apart."""

import numpy as np
import pytest

from benchmarks import papers
from benchmarks.harness import clip
from signboard import quantize
from signboard.base.metrics import mse
from signboard.quantizers import fast_split, oct_cut, variance
from signboard.quantizers.shared.histogram import cumulate, histogram
from signboard.quantizers.ssq import scalar as ssq_scalar
from tests.quantizers.pictures import noise, scene


def strip(*runs):
    """One row of pixels, from (count, colour) pairs."""
    return np.array([[color for count, color in runs for _ in range(count)]], np.uint8)


@pytest.mark.usefixtures("data")
@pytest.mark.parametrize("figure", papers.FIGURES, ids=lambda figure: "-".join(map(str, figure)))
def test_published_figure_is_reproduced(figure):
    *setting, published = figure
    assert papers.ours(*setting) <= published * (1 + papers.TOLERANCE)


@pytest.mark.usefixtures("data")
def test_filling_all_but_removes_flicker_on_tennis():
    frames = clip("tennis", (352, 240))
    assert np.mean(papers.distances(frames, "oct-cut")) <= 0.2
    assert np.mean(papers.distances(frames, "oct-cut-unfilled")) > 20
    assert papers.identical_cubes(frames) == pytest.approx(226, rel=papers.TOLERANCE)


def test_cumulative_moments_are_sums_over_the_box_below_each_corner():
    rgb = noise(20, 30)
    moments = histogram(rgb)
    cumulate(moments)
    for corner in (32, 32, 32), (5, 32, 17), (20, 9, 31), (0, 7, 7):
        inside = rgb[(rgb // 8 < corner).all(axis=2)]
        assert moments[corner].tolist() == [len(inside), *inside.sum(axis=0)]


def test_fast_split_follows_table_2():
    sides = (1, 200, 201, 400, 401, 4096)
    assert [fast_split.sampling_rate(side) for side in sides] == [1, 1, 4, 4, 8, 8]


def test_fast_split_follows_table_3():
    frequencies = (4, 0, 4, 3, 7, 8, 4, 3, 2, 2)
    rgb = strip(*((count, (8 * index, 0, 0)) for index, count in enumerate(frequencies, 1)))
    result = quantize(rgb, "fast-split", 2)
    assert result.palette[:, 0].tolist() == [round(8 * 3.5), round(8 * 7.263)]
    assert np.bincount(result.indices[0]).tolist() == [18, 19]


def test_fast_split_cuts_a_box_whose_mean_is_in_its_last_cell():
    rgb = strip((99, (103, 0, 0)), (1, (90, 0, 0)))
    assert np.array_equal(quantize(rgb, "fast-split").to_rgb(), rgb)


def test_fast_split_maps_colours_that_its_sample_missed():
    rgb = np.zeros((1, 408, 3), np.uint8)
    rgb[0, 8], rgb[0, 1] = (200, 0, 0), (255, 90, 90)
    assert quantize(rgb, "fast-split").to_rgb()[0, 1].tolist() == [200, 0, 0]


@pytest.mark.parametrize("most", [1, 2, 7, 100, 256])
def test_oct_cut_gives_just_so_many_aligned_cubes_that_do_not_overlap(most):
    cubes = oct_cut.divide(scene(), most)
    cover = np.zeros((32, 32, 32), int)
    for low, high in cubes.corners:
        (side,) = set(high - low)
        assert not (low % side).any()
        cover[tuple(map(slice, low, high))] += 1
    assert len(cubes.corners) == most
    assert cover.max() == 1


def test_oct_cut_gives_a_pixel_in_no_cube_the_better_of_its_neighbours():
    red, green = (250, 0, 0), (0, 250, 0)
    rgb = np.full((200, 200, 3), red, np.uint8)
    rgb[:, 100:] = green
    strays = {(0, 0): green, (9, 100): green, (20, 100): red, (30, 5): red}
    rgb[0, 0] = rgb[9, 100] = rgb[30, 5] = (0, 250, 250)
    rgb[20, 100] = (250, 0, 250)
    result = quantize(rgb, "oct-cut")
    assert len(result.palette) == 2
    assert {place: tuple(result.to_rgb()[place]) for place in strays} == strays


@pytest.mark.parametrize("seed", range(20))
def test_variance_finds_the_threshold_that_a_full_search_does(seed):
    projected = np.random.default_rng(seed).integers(1, 9, 32) ** 3
    values = np.arange(32).repeat(projected)

    def error(threshold):
        parts = values[values < threshold], values[values >= threshold]
        return sum(len(part) * part.var() for part in parts)

    threshold, _ = variance.optimal_threshold(projected, len(values), values.mean())
    assert error(threshold) == pytest.approx(min(map(error, range(1, 32))))


def test_median_cut_gives_each_entry_as_many_pixels():
    rgb = strip(*((5, (0, 8 * level, 0)) for level in (0, 1, 2, 3, 4, 5, 20, 31)))
    indices = quantize(rgb, "median-cut", 4, "centroid").indices
    assert np.bincount(indices[0]).tolist() == [10] * 4


def test_popularity_keeps_the_commonest_colours():
    rgb = strip((3, (0, 0, 200)), (9, (0, 200, 0)), (5, (0, 190, 0)))
    assert quantize(rgb, "popularity", 2).palette.tolist() == [[0, 200, 0], [0, 190, 0]]


def test_octree_merges_the_emptiest_deep_node_first():
    rgb = strip((9, (0, 0, 0)), (9, (8, 0, 0)), (1, (128, 0, 0)), (1, (136, 0, 0)))
    assert quantize(rgb, "octree", 3).palette[:, 0].tolist() == [0, 8, 132]


def test_uniform_is_eight_by_eight_by_four_from_black_to_white():
    levels = [np.unique(channel) for channel in quantize(scene(), "uniform").palette.T]
    assert [(len(each), each[0], each[-1]) for each in levels] == [(8, 0, 255)] * 2 + [(4, 0, 255)]


def test_ssq_follows_table_1():
    real, rounded = np.array([2.951, 4.527, 4.979, 4.554, 2.898]), np.array([3, 5, 5, 5, 3])
    costs = np.array([0.085, 0.066, 0.063, 0.066, 0.084])
    spreads = costs / (1 / (rounded - 1) ** 2 - 1 / rounded**2)
    assert ssq_scalar.integer_allocation(real, spreads, 20).tolist() == [3, 5, 4, 5, 3]


def test_ssq_spaces_levels_by_the_cube_root_of_the_density():
    seen = np.array([[1] * 128 + [27] * 128])
    (stage,) = ssq_scalar.quantize_regions(seen, 8)
    assert (len(set(stage[:128])), len(set(stage[128:]))) == (2, 6)


def test_ssq_corrective_split_frees_a_small_distant_peak():
    seen = np.zeros((1, 256), np.int64)
    seen[0, 10], seen[0, 200:240] = 1, 1000
    stage = ssq_scalar.quantize_regions(seen, 4)
    assert stage[0, 10] == stage[0, 200]
    assert ssq_scalar.split_correctively(seen, stage, 9, 20.0) == 5
    assert stage[0, 10] != stage[0, 200]


def test_ssq_luminance_weight_buys_luminance_accuracy():
    def luminance_error(weight):
        shown = quantize(rgb, "ssq", luminance_weight=weight).to_rgb()
        return np.square((shown - rgb.astype(float)) @ [0.299, 0.587, 0.114]).mean()

    rgb = scene(128, 96)
    assert luminance_error(16) < luminance_error(4) < luminance_error(0.5)


@pytest.mark.parametrize("method", ["ssq", "binary-split"])
def test_spatial_activity_favours_smooth_areas(method):
    rgb = scene(128, 96)
    rgb[:48] = np.linspace((0, 0, 100), (120, 120, 220), 128)
    with_it, without = (quantize(rgb, method, 64, activity=on).to_rgb() for on in (True, False))
    assert mse(rgb[:48], with_it[:48]) < mse(rgb[:48], without[:48])


def test_acs_converges_alike_from_each_starting_colormap():
    rgb = scene(128, 96)
    starts = ("cube", "median-cut", "random", "grey")
    errors = [mse(rgb, quantize(rgb, "acs", start=start).to_rgb()) for start in starts]
    assert max(errors) < 1.15 * min(errors)
    assert max(errors) < 0.7 * mse(rgb, quantize(rgb, "acs", passes=1).to_rgb())


def test_acs_protects_the_only_entry_of_a_subregion():
    rgb = scene(128, 96)
    rgb[0, 0] = (255, 0, 255)
    assert quantize(rgb, "acs", 64).to_rgb()[0, 0].tolist() == [255, 0, 255]


def test_mean_split_cuts_the_longest_side_at_the_mean_and_not_at_the_median():
    rgb = strip((6, (0, 0, 0)), (2, (8, 16, 0)), (1, (0, 80, 0)), (1, (0, 240, 0)))
    assert quantize(rgb, "mean-split", 2).palette.tolist() == [[2, 4, 0], [0, 160, 0]]


def test_mean_split_shares_its_quota_by_pixels_and_by_volume():
    dense = [(100, (0, 8 * green, 0)) for green in range(8)]
    sparse = [(1, (255, green, blue)) for green in (0, 60, 120, 180) for blue in (0, 180)]
    # The dense part has 99% of the pixels and 1.5% of the volume: 0.6 of the ten entries.
    palette = quantize(strip(*dense, *sparse), "mean-split", 10).palette
    assert sorted(palette[:, 0]) == [0] * 6 + [255] * 4


def test_mean_split_uses_every_entry_that_it_has_a_cell_for():
    rgb = strip((500, (0, 0, 0)), *((1, (255, 8 * green, 0)) for green in range(7)))
    assert np.array_equal(quantize(rgb, "mean-split", 8).to_rgb(), rgb)


def test_binary_split_cuts_across_the_principal_axis_where_no_box_can():
    along, across = np.mgrid[-60:61:4, -20:21:4]
    rgb = np.dstack([128 + along + across, 128 + along - across, 0 * along + 128]).astype(np.uint8)
    indices = quantize(rgb, "binary-split", 2).indices
    assert {*indices[:15].flat} | {*indices[16:].flat} == {0, 1}
    assert np.ptp(indices[:15]) == np.ptp(indices[16:]) == 0


def test_binary_split_keeps_every_luminance_and_half_of_the_chrominances():
    greys = strip(*((1, (level,) * 3) for level in range(256)))
    assert np.array_equal(quantize(greys, "binary-split").to_rgb(), greys)
    assert len(quantize(strip((1, (99, 99, 99)), (1, (100, 98, 101))), "binary-split").palette) == 1


def test_neuquant_leaves_a_chain_in_which_neighbours_are_alike_and_few_are_idle():
    result = quantize(scene(256, 192), "neuquant")
    palette = result.palette.astype(float)
    step, leap = (np.linalg.norm(palette[by:] - palette[:-by], axis=1).mean() for by in (1, 40))
    assert step < leap / 3
    assert len(np.unique(result.indices)) > 240


def test_neuquant_learns_less_from_a_sample():
    rgb = scene()
    errors = [mse(rgb, quantize(rgb, "neuquant", sampling_factor=n).to_rgb()) for n in (1, 5, 30)]
    assert errors[0] < errors[1] < errors[2]
