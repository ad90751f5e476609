"""The session against a faulty line, on the virtual clock."""

from itertools import cycle, islice

import numpy as np
import pytest

from benchmarks.soak import mix, soak
from benchmarks.virtual_show import VirtualShow
from signboard.base.metrics import psnr
from signboard.encoder.frames import Encoding
from signboard.link.streams.stream import Offer
from signboard.panel.line import Faults
from tests.quantizers.pictures import scene

SIZE = (24, 12)
CLIP = [scene(*SIZE, seed=n // 25, time=n / 10) for n in range(100)]


def state(memory):
    return memory.indices.tobytes(), memory.palette.tobytes()


class Show(VirtualShow):
    def __init__(self, faults, baud=19200, **settings):
        super().__init__(SIZE, baud=baud, faults=faults, **settings)
        self._frames = cycle(CLIP)

    def play(self, frames):
        for frame in islice(self._frames, frames):
            self.last = frame
            self.show(frame)

    def end_faults(self):
        self.controller.inbound.faults = self.controller.outbound.faults = Faults()

    def in_step_within(self, seconds):
        """Play on. The model runs ahead, so the receiver has to reach a state that it has had."""
        models = set()
        for step in range(round(seconds / 0.005)):
            if step % 8 == 0:
                self.offer(next(self._frames))
            self.wait(0.005)
            models.add(state(self.stream.encoder.model))
            receiver = self.controller.receiver
            if receiver.indices.any() and state(receiver) in models:
                return True
        return False

    def final_quality(self):
        self.finish()
        receiver = self.controller.receiver
        return psnr(receiver.palette[receiver.indices], self.last)


def test_two_minutes_of_faults_never_flash_and_heal_within_a_second():
    show = Show(Faults(bit_errors=1e-5, dropped_bytes=1e-4, buffer=64, deaf_time=0.009))
    show.play(3000)
    show.end_faults()
    assert show.in_step_within(1.0)
    assert show.report["flash_max"] == 0
    assert show.report["resends"] > 15
    assert show.report["frames"] > 1500


@pytest.mark.parametrize("bit_errors", [1e-4, 1e-3, 5e-3])
def test_heavy_noise_costs_quality_but_never_flashes(bit_errors):
    show = Show(Faults(bit_errors=bit_errors))
    show.play(300)
    assert show.report["flash_max"] == 0
    show.end_faults()
    assert show.in_step_within(1.0)


@pytest.mark.parametrize("method", ["steady", "fast-split"])
@pytest.mark.parametrize("faults", [Faults(buffer=64), Faults(buffer=0), Faults(deaf_time=0.02)])
def test_flow_control_loses_nothing_to_a_small_buffer_or_deafness(faults, method):
    show = Show(faults, baud=115200, encoding=Encoding(method))
    show.play(100)
    assert show.report["resends"] == show.report["restarts"] == 0
    assert show.final_quality() > 20


@pytest.mark.parametrize("faults", [Faults(buffer=16), Faults(deaf_time=0.02)])
def test_those_faults_do_harm_a_host_that_ignores_them(faults):
    show = Show(faults, baud=115200, one_way=True)
    show.play(20)
    assert not show.in_step_within(0.5)


@pytest.mark.parametrize("held", [False, True])
def test_the_show_resumes_after_a_reset(held):
    show = Show(Faults(buffer=64))
    show.play(40)
    show.wait(5 * held)
    show.controller.reset(show.time)
    show.play(0 if held else 75)
    show.wait(3 * held)
    assert show.report["restarts"] == 1
    assert show.final_quality() > 25


def test_the_digest_finds_a_state_that_has_gone_wrong():
    show = Show(Faults(buffer=64))
    show.play(30)
    show.stream.encoder.model.palette[255] ^= 1
    show.stream.encoder.model.indices[0, 0] ^= 1
    show.play(20)
    assert show.report["restarts"] == 1
    assert show.in_step_within(1.0)


def test_the_budget_follows_a_board_that_is_slower_than_its_baud():
    show = Show(Faults(buffer=0), baud=2_000_000)
    show.play(200)
    sent = show.report["frames"]
    show.play(100)
    assert show.report["frames"] - sent >= 98
    backlog, delivered = show.stream.sender.backlog, show.stream.sender.delivered_bytes
    assert backlog < 4 * delivered / 300  # It lags by under four frames.


@pytest.mark.parametrize("method", ["steady", "oct-cut"])
def test_one_way_heals_by_rolling_refresh_while_the_clip_plays(method):
    show = Show(Faults(bit_errors=1e-3), baud=57600, one_way=True, encoding=Encoding(method))
    show.play(50)
    show.end_faults()
    assert not show.in_step_within(0.04)
    show.play(75)
    assert show.in_step_within(0.3)


def test_rolling_refresh_does_not_flash_on_a_clean_line():
    show = Show(Faults(), one_way=True)
    show.play(150)
    assert show.report["flash_max"] == 0
    assert show.report["bytes"] <= 1920 * 150 * 0.04 + 80


def test_a_line_that_turns_noisy_keeps_delivering():
    show = Show(Faults(seed=1, buffer=4096), baud=921600)
    show.play(400)
    sent = show.report["frames"]
    show.controller.inbound.faults = Faults(bit_errors=1e-3)
    show.play(250)
    assert show.report["frames"] > sent + 100


def test_a_long_deaf_time_costs_frames_but_not_their_bytes():
    show = Show(Faults(deaf_time=0.061), baud=38400)
    show.play(250)
    assert show.report["resends"] == 0
    assert show.report["frames"] > 60
    assert show.report["bytes"] > 0.4 * 3840 * 10


@pytest.mark.parametrize("ahead", [0, 2])
@pytest.mark.parametrize(
    "faults",
    [Faults(round_trip=0.25), Faults(round_trip=2.0), Faults(deaf_time=0.25), Faults(deaf_time=2)],
)
def test_a_slow_way_causes_no_resend_on_a_clean_line(faults, ahead):
    show = Show(faults, ahead=ahead)
    show.play(250)
    assert show.final_quality() > 35
    assert show.report["resends"] == show.report["restarts"] == 0


@pytest.mark.parametrize("buffer", [0, 32, 64])
def test_noise_with_a_small_buffer_does_not_stick_on_a_packet(buffer):
    show = Show(Faults(bit_errors=2e-5, buffer=buffer), baud=115200)
    show.play(400)
    lost = show.report["bytes"] * 8 * 2e-5
    assert 0 < show.report["resends"] < 2 * lost
    assert show.report["restarts"] == show.report["flash_max"] == 0


def test_a_line_that_is_dead_for_a_while_does_not_blank_the_panel():
    show = Show(Faults(buffer=4096))
    show.play(50)
    show.controller.inbound.faults = Faults(dropped_bytes=1.0)
    show.play(250)
    assert "does not answer" in show.stream.problem
    show.end_faults()
    assert show.in_step_within(1.0)
    assert (show.report["restarts"], show.report["flash_max"], show.stream.problem) == (0, 0, None)


@pytest.mark.parametrize("seed", [1, 4, 5, 6, 10, 11, 12])
def test_a_mix_of_faults_neither_hangs_nor_flashes(seed):
    outcome = soak(seed, frames=1300 if mix(seed)["faults"].reset_every == 47 else 400)
    assert outcome.report["flash_max"] == 0
    assert outcome.report["restarts"] <= outcome.resets
    assert outcome.longest_gap < 10
    assert outcome.in_step


@pytest.mark.parametrize("ahead", [0, 1])
@pytest.mark.parametrize("one_way", [False, True])
@pytest.mark.parametrize("by_the_hour", [False, True])
def test_a_change_of_brightness_relights_the_picture_with_no_flash(one_way, ahead, by_the_hour):
    show = Show(Faults(buffer=4096), one_way=one_way, ahead=ahead)
    means = []
    for brightness in (100, 25, 100):
        if by_the_hour or not means:
            show.stream.offer(
                Offer(CLIP[0], show.time, 3.0 if by_the_hour else 9.0, brightness / 100)
            )
        else:
            show.stream.set_brightness(brightness, show.time)
        show.wait(3.0)
        means.append(show.picture().mean())
    assert means == pytest.approx(CLIP[0].mean() * np.array([1, 0.25, 1]), rel=0.03)
    assert (show.report["flash_max"], show.report.get("restarts", 0)) == (0, 0)
