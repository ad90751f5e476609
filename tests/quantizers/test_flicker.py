"""The video methods' promises about entries that are on show."""

import tracemalloc
from itertools import pairwise, repeat

import numpy as np
import pytest

from signboard import IndexedFrame, quantize, quantize_video
from signboard.base.metrics import colormap_distance, mse
from signboard.quantizers import oct_cut, static, video_quantizer
from tests.quantizers.pictures import film, scene


def moves_on_show(results):
    """For each change of frame, how far each entry moves that the earlier frame uses."""
    for shown, following in pairwise(results):
        moves = np.linalg.norm(shown.palette - following.palette.astype(float), axis=1)
        yield moves[np.unique(shown.indices)]


def after_reset(results, colors=256):
    return [IndexedFrame(np.zeros((1, 1), np.uint8), np.zeros((colors, 3), np.uint8)), *results]


@pytest.mark.parametrize("method", ["half-palette", "static"])
@pytest.mark.parametrize("colors", [2, 5, 256])
@pytest.mark.parametrize("dither", [None, "floyd-steinberg"])
def test_no_entry_on_show_ever_changes(method, colors, dither):
    results = after_reset(quantize_video(film(), method, colors, dither=dither), colors)
    assert not any(moves.any() for moves in moves_on_show(results))


def test_half_palette_is_as_good_as_half_the_colours():
    for rgb, result in zip(film(3), quantize_video(film(3), "half-palette"), strict=True):
        assert np.array_equal(result.to_rgb(), quantize(rgb, colors=128).to_rgb())


def test_static_serves_the_whole_clip_however_it_gets_it():
    frames = film()
    from_first_frame = video_quantizer("static")
    from_first_frame(frames[0])
    worst = mse(frames[-1], from_first_frame(frames[-1]).to_rgb())
    for options in {}, {"clip": iter(frames)}:
        *_, last = quantize_video(iter(frames), "static", **options)
        assert mse(frames[-1], last.to_rgb()) < worst / 2


def test_static_reads_only_so_far_ahead_and_loses_no_frame(monkeypatch):
    def reused_buffer():
        for level in range(1, 21):
            buffer[:] = level
            yield buffer

    buffer = np.empty((4, 4, 3), np.uint8)
    monkeypatch.setattr(static, "READ_AHEAD_BYTES", 5 * buffer.nbytes)
    shown = [result.to_rgb().max() for result in quantize_video(reused_buffer(), "static")]
    assert shown == [1, 2, 3, 4] + [5] * 16


def test_static_samples_a_long_clip_evenly_in_bounded_memory(monkeypatch):
    monkeypatch.setattr(static, "MOST_PIXELS", 5000)
    quantize(scene())  # Loading the kernels is not the clip's memory.
    quantizer = video_quantizer(
        "static", clip=(np.full((99, 99, 3), n, np.uint8) for n in range(200))
    )
    tracemalloc.start()
    try:
        palette = quantizer(scene()).palette
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert set(palette[:, 0]) == set(range(200))
    assert peak < 1_000_000


@pytest.mark.parametrize("mapping", ["centroid", "nearest"])
def test_filling_disturbs_only_vanished_cubes_beyond_the_compensators(mapping):
    frames, compensators = film(), 30
    names = [oct_cut.divide(rgb, 256 - compensators).names for rgb in frames]
    results = quantize_video(frames, "oct-cut", mapping=mapping, compensators=compensators)
    for moves, (old, new) in zip(moves_on_show(results), pairwise(names), strict=True):
        assert np.count_nonzero(moves) <= max(len(np.setdiff1d(old, new)) - compensators, 0)


def test_filling_and_compensators_each_reduce_flicker():
    def flicker(method, **options):
        results = quantize_video(film(), method, **options)
        return sum(colormap_distance(shown, new.palette) for shown, new in pairwise(results))

    assert flicker("oct-cut") < flicker("oct-cut", compensators=0) < flicker("oct-cut-unfilled") / 2


def test_filling_spares_the_first_frame_and_a_repeated_one():
    results = after_reset(quantize_video(repeat(scene(), 3), "oct-cut"))
    assert not any(moves.any() for moves in moves_on_show(results))
    assert np.array_equal(results[-1].to_rgb(), quantize(scene(), "oct-cut", 241).to_rgb())


@pytest.mark.parametrize("t_max", [0, 2.5, 9, 12])
@pytest.mark.parametrize("dither", [None, "floyd-steinberg"])
def test_acs_moves_no_entry_on_show_further_than_t_max(t_max, dither):
    results = quantize_video(film(), "acs", dither=dither, t_max=t_max)
    assert t_max - 1 < max(moves.max() for moves in moves_on_show(results)) <= t_max


def test_acs_shows_a_frame_with_what_the_one_before_taught_it():
    _, first = quantize_video([scene(), scene(seed=1)], "acs")
    _, second = quantize_video([scene(), scene(seed=2)], "acs")
    assert np.array_equal(first.palette, second.palette)


def test_acs_recovers_within_frames_of_a_cut():
    frames = [scene()] * 10 + [scene(seed=3)] * 6
    results = list(quantize_video(frames, "acs"))
    at_cut, later = (mse(frames[n], results[n].to_rgb()) for n in (10, 15))
    assert later < at_cut / 3


@pytest.mark.parametrize(("level", "settles_at"), [(102, 102), (103, 102), (104, 104)])
def test_acs_skips_moves_inside_its_dead_band(level, settles_at):
    frames = repeat(np.full((4, 4, 3), (level, 102, 102), np.uint8), 2)
    *_, last = quantize_video(frames, "acs")
    assert last.to_rgb()[0, 0].tolist() == [settles_at, 102, 102]
