"""What every method promises, and how wrong arguments are refused."""

import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle, islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image

from signboard import Frame, InputError, quantize, quantize_video
from signboard.base.metrics import mse
from signboard.quantizers import option_names, still_option_names, video_quantizer
from signboard.quantizers.methods import STILL_METHODS, VIDEO_METHODS
from tests.quantizers.pictures import film, noise, plain_nearest, scene

every_still_method = pytest.mark.parametrize("method", STILL_METHODS)
every_video_method = pytest.mark.parametrize("method", [m for m in VIDEO_METHODS if m != "steady"])
small_pictures = arrays(np.uint8, st.tuples(st.integers(1, 12), st.integers(1, 12), st.just(3)))


def same(first, second):
    return np.array_equal(first.indices, second.indices) and np.array_equal(
        first.palette, second.palette
    )


@every_still_method
@given(rgb=small_pictures, colors=st.integers(2, 256))
def test_any_picture_gets_valid_indices_into_a_palette_that_fits(method, rgb, colors):
    result = quantize(rgb, method, colors)
    assert result.indices.shape == rgb.shape[:2]
    assert result.indices.dtype == result.palette.dtype == np.uint8
    assert result.indices.max() < len(result.palette) <= colors
    assert result.palette.shape[1] == 3


@pytest.mark.parametrize("method", [m for m in STILL_METHODS if m != "uniform"])
@pytest.mark.parametrize("shape", [(1, 1), (1, 500), (401, 3)])
@pytest.mark.parametrize("color", [(0, 0, 0), (255, 255, 255), (201, 7, 98)])
def test_one_colour_comes_back_exact(method, shape, color):
    rgb = np.full((*shape, 3), color, np.uint8)
    assert np.array_equal(quantize(rgb, method).to_rgb(), rgb)


@every_still_method
def test_more_colours_give_less_error(method):
    rgb = scene()
    errors = [mse(rgb, quantize(rgb, method, colors).to_rgb()) for colors in (2, 32, 256)]
    assert errors[0] > errors[1] > errors[2]


@every_still_method
def test_layout_of_the_input_does_not_matter_and_it_is_left_alone(method):
    rgb = scene()
    strided = rgb.repeat(2, axis=1)[:, ::2]
    strided.flags.writeable = False
    expected = quantize(rgb, method)
    for picture in rgb, strided, np.asfortranarray(rgb), Image.fromarray(rgb):
        assert same(quantize(picture, method), expected)
    assert np.array_equal(rgb, scene())


@every_still_method
def test_nearest_mapping_is_exact_and_no_worse_than_centroid(method):
    rgb = scene()
    nearest, centroid = (quantize(rgb, method, 40, mapping) for mapping in ("nearest", "centroid"))
    assert np.array_equal(nearest.indices, plain_nearest(rgb, nearest.palette))
    assert mse(rgb, nearest.to_rgb()) <= mse(rgb, centroid.to_rgb())


@every_still_method
def test_lbg_never_raises_the_error(method):
    rgb = scene()
    errors = [mse(rgb, quantize(rgb, method, 32, lbg=passes).to_rgb()) for passes in (0, 1, 5)]
    assert errors[0] > errors[1] >= errors[2]


@pytest.mark.parametrize("method", ["wu", "popularity", "refined"])
def test_sums_do_not_overflow_on_a_huge_picture(method):
    rgb = np.full((3000, 3000, 3), 255, np.uint8)
    rgb[:20, :20] = noise(20, 20) // 2
    assert (quantize(rgb, method).to_rgb()[20:] == 255).all()


def test_threads_do_not_disturb_each_other():
    rgbs = [scene(200, 150, seed) for seed in range(4)] * 8
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda rgb: quantize(rgb, "fast-split"), rgbs))
    assert all(map(same, results, (quantize(rgb, "fast-split") for rgb in rgbs)))


@every_video_method
@pytest.mark.parametrize("colors", [2, 3, 17, 256])
@pytest.mark.parametrize("dither", [None, "ordered"])
def test_video_palettes_are_full_and_results_are_never_changed(method, colors, dither):
    frames = [*film(4, 2), noise(1, 1), np.zeros((5, 7, 3), np.uint8)]
    kept = list(quantize_video(frames, method, colors, dither=dither))
    fresh = quantize_video(frames, method, colors, dither=dither)
    for rgb, old, new in zip(frames, kept, fresh, strict=True):
        assert old.palette.shape == (colors, 3)
        assert old.to_rgb().shape == rgb.shape
        assert same(old, new)
        new.indices[:] = new.palette[:] = 0  # What a caller does to a result is its own affair.


@every_video_method
def test_video_is_lazy(method):
    frames = iter(film())
    options = {"clip": film()} if method == "static" else {}
    results = quantize_video(frames, method, **options)
    next(results)
    assert len(list(frames)) == len(film()) - 1


@pytest.mark.parametrize("method", ["oct-cut", "acs", "half-palette", "fast-split"])
def test_memory_stays_flat_over_a_video(method):
    results = quantize_video(cycle(film()), method)
    next(results)
    tracemalloc.start()
    try:
        early, late = (
            [tracemalloc.get_traced_memory()[0] for _ in islice(results, 60)][-1] for _ in range(2)
        )
    finally:
        tracemalloc.stop()
    assert late - early < 30_000


def test_frames_may_be_arrays_images_or_timed_frames():
    rgb = scene()
    first, *others = quantize_video([rgb, Image.fromarray(rgb), Frame(rgb, 0, 1)], "wu")
    assert all(same(first, other) for other in others)


@pytest.mark.parametrize(
    ("arguments", "error", "expected"),
    [
        ({"method": "octcut"}, InputError, "did you mean 'oct-cut'"),
        ({"method": 3}, TypeError, "must be one of"),
        ({"colors": 1}, InputError, "from 2 to 256"),
        ({"colors": 257}, InputError, "from 2 to 256"),
        ({"colors": 16.0}, TypeError, "whole number"),
        ({"colors": True}, TypeError, "whole number"),
        ({"mapping": "best"}, InputError, "nearest, centroid"),
        ({"dither": "yes"}, InputError, "floyd-steinberg"),
        ({"method": "wu", "t_max": 3}, TypeError, "wu has no option 't_max': expected lbg"),
        ({"method": "wu", "lbg": -1}, InputError, "from 0 to 1000"),
        ({"method": "acs", "t_max": float("nan")}, InputError, "0 or more"),
        ({"method": "acs", "t_max": "9"}, TypeError, "must be a number"),
        ({"method": "acs", "start": "black"}, InputError, "median-cut"),
        ({"method": "neuquant", "sampling_factor": 0}, InputError, "from 1 to 30"),
        ({"method": "ssq", "activity": "no"}, TypeError, "True or False"),
        ({"method": "ssq", "luminance_weight": 0}, InputError, "from 0.01 to 100"),
    ],
)
def test_wrong_arguments_are_refused_at_the_call(arguments, error, expected):
    with pytest.raises(error, match=expected):
        quantize(scene(), **arguments)
    with pytest.raises(error, match=expected):
        quantize_video([], **arguments)


@pytest.mark.parametrize(
    ("frames", "arguments", "error", "expected"),
    [
        ("film.mp4", {}, TypeError, "iterable of pictures"),
        (scene(), {}, InputError, r"\(N, H, W, 3\)"),
        ([], {"method": "static", "clip": 5}, TypeError, "iterable of pictures"),
        ([], {"method": "oct-cut", "colors": 16, "compensators": 16}, InputError, "0 to 15"),
        ([], {"method": "steady", "mapping": "centroid"}, InputError, "use nearest"),
        ([], {"method": "steady", "lbg": 1}, TypeError, "expected recolor"),
    ],
)
def test_wrong_video_arguments_are_refused_at_the_call(frames, arguments, error, expected):
    with pytest.raises(error, match=expected):
        quantize_video(frames, **arguments)


def test_every_listed_option_is_taken():
    values = {"lbg": 1, "compensators": 3, "t_max": 9, "start": "grey", "passes": 2}
    values |= {"luminance_weight": 1, "activity": True, "clip": [scene()], "sampling_factor": 5}
    for method in STILL_METHODS:
        options = {name: values[name] for name in still_option_names(method)}
        assert len(quantize(scene(), method, 16, **options).palette) <= 16
    for method in set(VIDEO_METHODS) - {"steady"}:
        options = {name: values[name] for name in option_names(method)}
        assert len(video_quantizer(method, 16, **options)(scene()).palette) == 16


def test_only_the_chosen_method_is_imported():
    program = "import sys, signboard; signboard.quantize_video([], 'wu'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    methods = {f"signboard.quantizers.{method.replace('-', '_')}" for method in VIDEO_METHODS}
    assert methods.intersection(loaded) == {"signboard.quantizers.wu"}
