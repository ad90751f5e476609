import math

import numpy as np
import pytest

from signboard.lab import desk as desk_module
from signboard.lab.clip import Clip
from signboard.lab.desk import Desk
from signboard.lab.experiment import LADDERS, Experiment
from signboard.lab.results import measure
from signboard.lab.slide import SLIDE, draw_slide
from signboard.lab.window import LabWindow
from signboard.views.canvas import AMBER, Canvas
from signboard.views.sdl import pygame, screen

METHODS = ("fast-split", "oct-cut", "acs")


def open_desk(methods=METHODS, **settings):
    experiment = Experiment.of("demo:", methods, {"size": (32, 16), "frames": 8} | settings)
    desk = Desk(Clip(experiment.excerpt), list(experiment.rigs().values()))
    desk.work(math.inf)
    return desk


@pytest.fixture
def window():
    yield LabWindow(open_desk(), "glow")
    pygame.display.quit()


def press(window, *keys, mod=0):
    for key in keys:
        pygame.event.post(pygame.event.Event(pygame.KEYDOWN, key=key, mod=mod))
    going = window.tick(0.0)
    window.desk.work(math.inf)
    return going


def amber_share():
    return (pygame.surfarray.array3d(screen()) == AMBER).all(axis=2).mean()


def test_it_opens_paused_behind_a_warning_and_then_plays_slowly(window):
    window.tick(1.0)
    assert window.desk.scene.time == 0
    assert amber_share() > 0.05
    press(window, pygame.K_SPACE)
    window.tick(1.0)
    assert amber_share() < 0.05
    assert window.desk.scene.time == 1 / 32
    press(window, pygame.K_DOWN)
    window.tick(1.0)
    assert window.desk.scene.time == 1 / 32 + 1 / 64
    assert not press(window, pygame.K_q)


def test_a_step_moves_the_beam_one_row_and_a_step_back_undoes_it(window):
    desk = window.desk
    press(window, pygame.K_w)
    worst = desk.trial.tape.at(desk.scene.time)
    assert worst.flash.mean() == pytest.approx(desk.trial.summary()["flash_max"])
    for row in range(3):
        press(window, pygame.K_RIGHT)
        assert list(desk.trial.tape.at(desk.scene.time).beam) == [row]
    press(window, *[pygame.K_LEFT] * 3)
    assert np.array_equal(desk.trial.tape.at(desk.scene.time).lit, worst.lit)


def test_packet_steps_visit_every_arrival_in_turn_and_stop_at_the_ends():
    desk = open_desk(frames=3)
    arrivals = [write.time for one in desk.trial.tape.deliveries for write in one.writes]
    for by, expected in ((1, [*arrivals[1:], arrivals[-1]]), (-1, [*arrivals[-2::-1], 0])):
        for arrival in expected:
            desk.step_packet(by)
            assert desk.scene.time == arrival


def test_changes_made_live_give_the_figures_of_a_fresh_run(window):
    press(window, *map(ord, "lroct"))
    press(window, pygame.K_b, mod=pygame.KMOD_LSHIFT)
    settings = {"latch": "vblank", "refresh": 240, "order": "pixels-first", "baud": 230400}
    settings |= {"compensators": 31, "t_max": 20, "size": (32, 16), "frames": 8}
    experiment = Experiment.of("demo:", METHODS, settings)
    fresh = measure(experiment, Clip(experiment.excerpt)).trials.values()
    for live, expected in zip(window.desk.scene.trials, fresh, strict=True):
        assert live.summary() | {"encode_ms": 0} == expected.summary() | {"encode_ms": 0}


def test_a_change_restarts_only_the_panels_that_it_touches(window):
    before = list(window.desk.scene.trials)
    press(window, pygame.K_t, pygame.K_TAB)
    press(window, pygame.K_m, mod=pygame.KMOD_LSHIFT)
    assert [trial in before for trial in window.desk.scene.trials] == [True, False, False]
    assert window.desk.scene.labels == ["fast-split", "fast-split", "acs"]


@pytest.mark.parametrize("setting", sorted(LADDERS.keys() - {"colors"}))
def test_a_setting_comes_round_to_where_it_began(setting):
    desk = open_desk(["oct-cut"], colors=16, frames=1)
    seen = [desk.trial.setting(setting)]
    while len(seen) == len(set(seen)):
        desk.change(setting, 1)
        seen.append(desk.trial.setting(setting))
    assert len(seen) > 2
    assert seen[-1] == seen[0]


def test_clicks_choose_a_panel_and_a_time(window):
    window.tick(0.0)
    canvas = Canvas(screen(), SLIDE)
    places = draw_slide(canvas, window.desk.scene, "glow")
    for box in (places.columns[2], places.plot):
        click = pygame.event.Event(pygame.MOUSEBUTTONDOWN, pos=canvas.pixels(box).center, button=1)
        pygame.event.post(click)
    window.tick(0.0)
    assert window.desk.scene.selected == 2
    assert window.desk.scene.time == pytest.approx(window.desk.scene.end / 2, rel=0.01)


def test_the_window_keeps_a_bounded_part_of_a_long_clip(monkeypatch):
    monkeypatch.setattr(desk_module, "MOST_PIXELS", 5 * 32 * 16)
    assert len(open_desk(["fast-split"], frames=None).scene.frames) == 5


@pytest.mark.parametrize(
    ("surface", "methods", "settings"),
    [
        (SLIDE, METHODS[:1], {"size": (1, 1), "baud": 50, "refresh": 1}),
        (SLIDE, METHODS[:2], {"size": (8, 300), "baud": None, "scan": 2, "refresh": 10_000}),
        ((40, 30), METHODS, {"size": (400, 200), "frames": 2}),
    ],
)
def test_any_panel_is_drawn_at_any_time_on_any_surface(surface, methods, settings):
    desk, canvas = open_desk(methods, **settings), Canvas(pygame.Surface(surface), SLIDE)
    drawings = set()
    for share in (0, 0.7, 1):
        desk.seek(share * desk.scene.end)
        draw_slide(canvas, desk.scene, "round")
        drawings.add(pygame.image.tobytes(canvas.surface, "RGB"))
    assert len(drawings) == 3
