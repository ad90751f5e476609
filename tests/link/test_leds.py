"""Brightness and the current limit, shared out between the host and a board that dims."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from benchmarks.virtual_show import VirtualShow
from firmware_protocol.messages import DIMS, FULL_ON
from signboard.link.streams.stream import Offer
from signboard.panel.controller import Controller
from signboard.panel.leds import Leds
from signboard.panel.light import CHANNEL_AMPS, Light
from signboard.panel.line import Faults
from signboard.panel.wiring import Wiring
from tests.quantizers.pictures import noise

SIZE = (8, 8)
WHITE = np.full((*SIZE, 3), 255, np.uint8)
WHITE_AMPS = WHITE.size * CHANNEL_AMPS


@pytest.fixture
def dimming_show(monkeypatch):
    monkeypatch.setattr("signboard.targets.emulated.Controller", partial(Controller, dims=True))

    def make(**settings):
        show = VirtualShow(SIZE, faults=Faults(buffer=4096), **settings)
        show.stream.leds = replace(show.stream.leds, capabilities=DIMS)
        return show

    return make


def amperes(show):
    return show.picture().mean() / 255 * show.controller.receiver.dim_level / FULL_ON * WHITE_AMPS


@pytest.mark.parametrize(("percent", "level"), [(0, 0), (0.1, 1), (50, 128), (100, FULL_ON)])
def test_only_a_brightness_of_zero_is_dark(percent, level):
    assert Leds(Wiring().layout(SIZE), Light(percent), DIMS).dim_level == level


@pytest.mark.parametrize("ahead", [0, 1])
def test_turning_the_brightness_up_never_passes_the_current_limit(dimming_show, ahead):
    show = dimming_show(ahead=ahead, light=Light(20, current_limit=WHITE_AMPS / 2))
    show.offer(WHITE, 10.0)
    show.wait(3)
    show.stream.set_brightness(100, show.time)
    drawn = []
    for _ in range(500):
        show.wait(0.001)
        drawn.append(amperes(show))
    assert 0.45 * WHITE_AMPS < drawn[-1] <= max(drawn) <= 0.505 * WHITE_AMPS


@pytest.mark.parametrize("ahead", [0, 1])
def test_turning_the_brightness_down_lifts_the_current_limit(dimming_show, ahead):
    show = dimming_show(ahead=ahead, light=Light(current_limit=WHITE_AMPS / 2))
    show.offer(WHITE, 10.0)
    show.wait(3)
    show.stream.set_brightness(40, show.time)
    show.wait(1)
    assert amperes(show) == pytest.approx(0.4 * WHITE_AMPS, rel=0.02)


@pytest.mark.parametrize("ahead", [0, 1])
def test_a_board_that_was_reset_is_dimmed_again(dimming_show, ahead):
    show = dimming_show(ahead=ahead, light=Light(40))
    show.offer(WHITE, 10.0)
    show.wait(3)
    show.controller.reset(show.time)
    show.wait(3)
    assert amperes(show) == pytest.approx(0.4 * WHITE_AMPS)


def test_a_new_brightness_holds_on_both_sides_of_a_dimming_that_is_queued(dimming_show):
    show, levels = dimming_show(ahead=2), []
    show.stream.offer(Offer(WHITE, 0.5, 1.5))
    show.stream.offer(Offer(WHITE, 2.0, 1.5, dimming=0.5))
    show.wait(1)
    show.stream.set_brightness(80, show.time)
    for _ in range(2):
        show.wait(0.75)
        levels.append(show.controller.receiver.dim_level)
    assert levels == [204, 102]


@pytest.mark.parametrize("link", [{"faults": Faults(buffer=4096)}, {"one_way": True}, {"ahead": 1}])
def test_a_slow_line_dims_the_picture_before_it_raises_the_light(link):
    picture = 128 + noise(16, 32) // 2
    limit = picture.sum() / 255 * CHANNEL_AMPS / 3
    show = VirtualShow((32, 16), baud=19200, light=Light(20, current_limit=limit), **link)
    show.offer(picture, 20.0)
    show.wait(5)
    show.stream.set_brightness(100, show.time)
    drawn = []
    for _ in range(500):
        show.wait(0.01)
        drawn.append(show.picture().sum() / 255 * CHANNEL_AMPS)
    assert 0.95 * limit < drawn[-1] <= max(drawn) < 1.03 * limit
