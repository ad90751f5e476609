import gc
import json
import tracemalloc

import numpy as np
import pytest
from PIL import Image

import signboard
from signboard import lab
from signboard.base.errors import InputError
from signboard.base.metrics import colormap_distance, psnr
from signboard.lab.measure.clip import Clip
from signboard.lab.measure.experiment import Experiment
from signboard.lab.measure.results import run_experiment
from tests.quantizers.pictures import scene

SMALL = {"size": (32, 16), "frames": 8}
FLASHLESS = ("half-palette", "static", "steady")


def untimed(result):
    for figures in (*result["methods"].values(), *sum(result["frames"].values(), [])):  # noqa: RUF017
        del figures["encode_ms"]
    return result


@pytest.fixture(scope="module")
def tennis(data):
    methods = ("fast-split", "oct-cut-unfilled", "oct-cut", "acs", *FLASHLESS)
    return lab.compare(data / "video" / "tennis.mp4", methods, t_max=9)["methods"]


def test_on_tennis_filling_flashes_twenty_times_less_than_fast_split(tennis):
    assert min(tennis[method]["flash_mean"] for method in ("fast-split", "oct-cut-unfilled")) > 10
    assert 0 < 20 * tennis["oct-cut"]["flash_mean"] <= tennis["fast-split"]["flash_mean"]


def test_on_tennis_acs_stays_within_t_max(tennis):
    assert 0 < tennis["acs"]["flash_max"] <= 9
    assert 0 < tennis["acs"]["d_max"] <= 9


def test_on_tennis_three_methods_never_flash_and_steady_is_the_best_of_them(tennis):
    for method in FLASHLESS:
        assert [tennis[method][key] for key in ("flash_mean", "flash_max", "d_max")] == [0, 0, 0]
    assert max(FLASHLESS, key=lambda method: tennis[method]["psnr"]) == "steady"


def test_the_default_line_drops_nothing_and_has_little_to_spare(tennis):
    for figures in tennis.values():
        assert (figures["dropped"], figures["fps"]) == (0, pytest.approx(30, abs=0.05))
    whole = tennis["fast-split"]
    assert 0.85 < whole["bytes_per_frame"] * whole["fps"] / (whole["baud"] / 10) <= 1


def test_the_vblank_latch_does_not_cure_the_flash_and_the_atomic_latch_does():
    runs = lab.sweep("latch", methods=["fast-split"], frames=8)["methods"].values()
    flash = {run["latch"]: run["flash_max"] for run in runs}
    assert min(flash["async"], flash["vblank"]) > 20
    assert flash["atomic"] == 0


@pytest.mark.parametrize("latch", ["async", "vblank"])
def test_loading_the_first_frame_is_no_flicker(latch):
    result = lab.compare(methods="fast-split,acs", latch=latch, order="pixels-first", frames=1)
    for figures in result["methods"].values():
        assert (figures["flash_max"], figures["d_max"]) == (0, 0)
        assert figures["bytes_per_frame"] > 64 * 32


def test_psnr_and_d_are_those_of_the_quantizer_when_no_frame_is_dropped():
    rows = lab.compare(methods=["fast-split"], **SMALL)["frames"]["fast-split"]
    rgbs = [
        frame.rgb for frame, _ in zip(signboard.read_frames("demo:", (32, 16)), rows, strict=False)
    ]
    shown = list(signboard.quantize_video(rgbs, "fast-split"))
    assert [row["psnr"] for row in rows] == list(map(psnr, (q.to_rgb() for q in shown), rgbs))
    distances = map(colormap_distance, shown, (q.palette for q in shown[1:]))
    assert [row["d"] for row in rows[1:]] == pytest.approx(list(distances))


def test_on_a_slow_line_whole_frames_are_dropped_and_steady_keeps_up_without_a_flash():
    result = lab.compare(methods=["fast-split", "steady"], baud=115200, frames=40)
    whole, steady = result["methods"].values()
    assert whole["dropped"] > 30
    assert whole["fps"] * whole["bytes_per_frame"] == pytest.approx(11520, rel=0.01)
    assert (steady["dropped"], steady["fps"], steady["flash_max"]) == (0, 25, 0)
    assert steady["psnr"] > whole["psnr"]


def test_sending_ahead_ends_flash_and_tearing_and_drops_nothing():
    now, early = lab.sweep("ahead", [0, 0.5], methods=["fast-split"], **SMALL)["methods"].values()
    assert now["flash_max"] > 20
    assert now["tearing"] > 0
    assert (early["ahead"], early["flash_max"], early["tearing"]) == (0.5, 0, 0)
    assert [early[key] for key in ("psnr", "d_max", "fps")] == [
        now[key] for key in ("psnr", "d_max", "fps")
    ]


def test_sending_ahead_lifts_the_frame_after_a_cut():
    across_a_cut = {"start": 4, "frames": 60, "size": (32, 16), "baud": 28800}
    now, early = lab.sweep("ahead", [0, 1], methods=["steady"], **across_a_cut)["methods"].values()
    assert early["psnr_min"] > now["psnr_min"] + 3


@pytest.mark.parametrize("ahead", [0, 0.001, 3])
@pytest.mark.parametrize("baud", [50, 9600, None])
def test_any_line_comes_to_an_end_with_every_frame_rated(baud, ahead):
    settings = {"size": (8, 8), "frames": 4, "baud": baud, "ahead": ahead}
    for rows in lab.compare(methods=["fast-split", "steady"], **settings)["frames"].values():
        assert any(row["sent"] for row in rows)
        assert all(row["psnr"] > 0 for row in rows)


@pytest.mark.parametrize("ahead", [0, 1])
def test_a_still_is_improved_for_as_long_as_it_stays(tmp_path, ahead):
    Image.fromarray(scene(32, 16)).save(tmp_path / "a.png")
    settings = {"size": (32, 16), "baud": 9600, "ahead": ahead}
    (row,) = lab.compare(tmp_path / "a.png", ["steady"], **settings)["frames"]["steady"]
    assert row["bytes"] > 960
    assert row["psnr"] > 30


def test_the_result_is_plain_data_and_its_settings_repeat_it():
    first = lab.compare(start=2.7, compensators=3, latch="vblank", scan=8, fps=20, **SMALL)
    again = lab.compare(**json.loads(json.dumps(first, allow_nan=False))["settings"])
    assert untimed(again) == untimed(first)


def test_a_sweep_gives_what_separate_runs_give_and_runs_untouched_methods_once():
    swept = untimed(lab.sweep("t_max", [2, np.inf], methods=["acs", "steady"], **SMALL))
    assert list(swept["methods"]) == ["acs t_max=2", "acs t_max=inf", "steady"]
    assert [run.get("t_max") for run in swept["methods"].values()] == [2, None, None]
    alone = untimed(lab.compare(methods=["acs"], t_max=2, **SMALL))
    assert swept["frames"]["acs t_max=2"] == alone["frames"]["acs"]
    assert swept["frames"]["acs t_max=inf"] != alone["frames"]["acs"]


@pytest.mark.parametrize("baud", ["auto", 57600, 20_000_000])
@pytest.mark.parametrize("latch", ["async", "vblank"])
def test_the_worst_instant_scans_out_again_to_the_flash_that_was_measured(baud, latch):
    settings = {"size": (32, 16), "frames": 30, "baud": baud, "latch": latch, "refresh": 110}
    experiment = Experiment.of("demo:", ["fast-split", "oct-cut"], settings)
    for trial in run_experiment(experiment, Clip(experiment.excerpt)).trials.values():
        instant = trial.worst.history.at(trial.worst.time)
        assert instant.flash.mean() == pytest.approx(trial.summary()["flash_max"])
        assert trial.summary()["flash_max"] == max(row.flash_max for row in trial.figures)


def test_only_the_per_frame_figures_grow_with_the_clip():
    def peak(frames):
        gc.collect()
        tracemalloc.start()
        lab.compare(methods=["fast-split"], frames=frames)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(2)
    # One frame's pixels alone are 2048 bytes, and its packets five times that.
    assert (peak(65) - peak(15)) / 50 < 1500


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"methods": ["stedy"]}, "did you mean 'steady'"),
        ({"methods": []}, "no method"),
        ({"methods": ["wu"], "t_max": 3}, "add acs"),
        ({"t_max": "high"}, "t_max must be a number"),
        ({"colors": 8, "compensators": 8}, "compensators"),
        ({"clip": [], "methods": ["static"]}, "no option"),
        ({"frames": 0}, "frames"),
        ({"start": 999, "size": (4, 4), "fps": 1}, "start earlier"),
        ({"ahead": -1}, "ahead must be a number from 0"),
        ({"baud": 3}, "baud"),
        ({"source": "missing.mp4"}, "missing.mp4"),
    ],
)
def test_bad_settings_are_named(settings, cause):
    with pytest.raises(InputError, match=cause):
        lab.compare(**settings)


@pytest.mark.parametrize(("setting", "values"), [("gamma", None), ("baud", ["fast"]), ("baud", [])])
def test_bad_sweeps_are_refused(setting, values):
    with pytest.raises(InputError, match=setting):
        lab.sweep(setting, values)
