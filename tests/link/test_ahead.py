"""Sending ahead to the emulated board, on the virtual clock."""

from dataclasses import replace
from functools import partial
from itertools import cycle

import numpy as np
import pytest

from benchmarks.virtual_show import PERIOD, VirtualShow
from firmware_protocol import Receiver
from firmware_protocol.framing import Deframer
from firmware_protocol.messages import (
    BASE_PACKET,
    CLOCK_TURN,
    DIMS,
    FRAME_COUNT_TURN,
    Message,
    end_frame,
)
from firmware_protocol.sender import Sender
from signboard.base.metrics import psnr
from signboard.encoder.frames import Encoding
from signboard.link.streams.ahead import AheadStream
from signboard.link.streams.board_state import BoardClock, BoardQueue
from signboard.link.streams.outbox import Throughput
from signboard.link.streams.stream import Offer
from signboard.panel.controller import Controller
from signboard.panel.leds import Leds
from signboard.panel.light import Light
from signboard.panel.line import Faults
from signboard.panel.wiring import Wiring
from tests.link.test_faults import CLIP, SIZE
from tests.quantizers.pictures import noise

LOOK = 0.01


class Show(VirtualShow):
    """Notes when the board completes each frame."""

    def __init__(self, ahead=1.0, **faults):
        super().__init__(SIZE, baud=19200, ahead=ahead, faults=Faults(**faults))
        self.due, self.seen, self._clip = [], [], cycle(CLIP)

    def play(self, frames):
        for _ in range(frames):
            self.due.append(self.time + self.target.lead)
            self.offer(next(self._clip))
            self.watch(PERIOD)

    def watch(self, seconds):
        for _ in range(round(seconds / LOOK)):
            self.wait(LOOK)
            self.seen += [self.time] * (self.frames_shown - len(self.seen))

    def lateness(self):
        self.watch(self.target.lead + 0.1)
        return np.subtract(self.seen[: len(self.due)], self.due)


@pytest.mark.parametrize("faults", [{}, {"bit_errors": 2e-5}, {"round_trip": 0.1}])
def test_every_frame_shows_at_its_time_whole_and_with_no_flash(faults):
    show = Show(**faults)
    show.play(250)
    assert np.abs(show.lateness()).max() < PERIOD / 2
    report = show.report
    assert (report["frames"], report["late"], report["flash_max"], report["tearing"]) == (
        250,
        0,
        0,
        0,
    )
    assert (report["resends"] > 0) == ("bit_errors" in faults)


@pytest.mark.parametrize("error", [-0.01, 0.01])
def test_a_board_whose_clock_is_out_stays_in_step(error):
    show = Show(clock_error=error)
    show.play(300)
    assert np.abs(show.lateness()[-100:]).max() < PERIOD / 2


@pytest.mark.parametrize("speed", [0.99, 1.01, 0.15])
def test_the_boards_clock_is_followed_for_days_through_jitter_and_its_going_round(speed):
    random, clock = np.random.default_rng(0), BoardClock(0, 0.0)
    for start in (0.0, 4.6 * 3600, 86400.0, 3 * 86400.0):
        for now in start + np.arange(0.1, 300, 0.1):
            clock.take(int(1000 * speed * now) % CLOCK_TURN, now + random.uniform(0, 0.016))
        wanted = round(1000 * speed * (now + 2))
        assert (clock.at(now + 2) - wanted + 10) % CLOCK_TURN <= 20


def test_an_empty_queue_holds_the_picture_and_the_show_resumes_in_step():
    show = Show()
    show.play(50)
    show.watch(6)
    held, shown = show.picture(), show.frames_shown
    show.watch(2)
    assert np.array_equal(show.picture(), held)
    assert psnr(held, CLIP[49]) > 35
    show.due = []
    show.play(50)
    show.watch(2.1)
    assert np.abs(np.subtract(show.seen[shown:][:50], show.due)).max() < PERIOD / 2


@pytest.mark.parametrize("faults", [{}, {"bit_errors": 1e-4}])
def test_a_withdrawal_empties_the_queue_and_the_next_picture_follows_at_once(faults):
    show, red = Show(ahead=2.0, **faults), np.full((*SIZE[::-1], 3), (200, 0, 0), np.uint8)
    for _ in range(3):
        show.play(130)
        assert show.controller.queued_seconds > 0.3
        show.stream.withdraw(show.time)
        show.stream.offer(Offer(red, show.time, 1.0))
        show.watch(0.9)
        assert psnr(show.picture(), red) > 30
    assert (show.report["flash_max"], show.report["restarts"]) == (0, 0)


def test_after_a_reset_the_frames_that_were_queued_are_sent_again():
    show = Show(ahead=3.0)
    show.play(60)
    show.watch(3.5)
    show.controller.reset(show.time)
    for number in (48, 52, 56):
        show.watch(show.due[number] + PERIOD / 2 - show.time)
        assert abs(np.argmax([psnr(show.picture(), frame) for frame in CLIP]) - number) <= 2
    show.finish()
    assert show.report["restarts"] == 1
    assert show.report["digest"] == show.board_digest
    assert psnr(show.picture(), CLIP[59]) > 35


def test_a_small_queue_is_never_overfilled(monkeypatch):
    monkeypatch.setattr("signboard.targets.emulated.queue_size", lambda *_: 700)
    show = Show(ahead=2.0)
    show.play(200)
    show.finish()
    assert (show.report["frames"], show.report["resends"]) == (200, 0)


def test_the_digest_is_checked_by_way_of_the_queue():
    show = Show()
    show.play(100)
    show.stream.encoder.model.palette[255] ^= 1
    show.play(75)
    assert show.report["restarts"] == 1


@pytest.mark.parametrize(("real", "idle"), [(6000, False), (50_000, True), (11520, True)])
def test_the_estimate_of_the_line_finds_its_real_rate(real, idle):
    throughput, now = Throughput(11520, most=1e6), 0.0
    for _ in range(500):
        size = int(throughput.rate * PERIOD)
        start = now + PERIOD if idle else 0.0
        now = max(now, start) + size / real
        throughput.arrived(size, start, now, resent=False)
    assert throughput.rate == pytest.approx(real, rel=0.05)


@pytest.mark.parametrize("dims", [True, False])
def test_brightness_changes_at_once_and_costs_a_board_that_dims_no_frame(dims, monkeypatch):
    monkeypatch.setattr("signboard.targets.emulated.Controller", partial(Controller, dims=dims))
    show = Show()
    show.stream.leds = replace(show.stream.leds, capabilities=DIMS * dims)
    show.play(75)
    for percent in (50, 20, 80):
        show.stream.set_brightness(percent, show.time)
        show.play(20)
        level = show.controller.receiver.dim_level / 255 * show.picture().mean()
        assert level == pytest.approx(CLIP[len(show.due) - 51].mean() * percent / 100, rel=0.25)
    show.finish()
    assert (show.report["restarts"], show.report["flash_max"]) == (0, 0)
    assert not dims or (show.report["frames"], show.report["late"]) == (135, 0)


def test_frames_that_an_outage_holds_up_are_reported_late():
    show = Show()
    show.play(30)
    show.controller.inbound.faults = Faults(dropped_bytes=1.0)
    show.play(40)
    show.controller.inbound.faults = Faults()
    show.play(30)
    assert 0 < show.report["late"] < 40


def test_a_dim_that_overtakes_a_frame_does_not_pass_for_its_last_packet():
    receiver, layout = Receiver(*SIZE, dims=True, queue=10_000), Wiring().layout(SIZE)
    leds = Leds(layout, Light(), DIMS)
    stream = AheadStream(leds, 1920, Encoding("wu"), Sender(1920), ahead=1.0, queue=10_000)
    stream.offer(Offer(CLIP[0], 1.0, PERIOD))
    for step in range(20):
        if step == 3:  # After the handshake, with the frame's first packets under way.
            stream.set_brightness(50, 0.0)
        for body in Deframer(BASE_PACKET).feed(stream.poll(0.0)):
            if (message := Message.parse(body)).ends_frame:
                last = message
            else:
                stream.receive(receiver.feed(message.to_wire()), 0.0)
    assert (receiver.dim_level, stream.report()["late"]) == (128, 0)
    stream.receive(receiver.feed(last.to_wire()), 1.5)
    assert stream.report()["late"] == 1


def test_frames_that_the_line_cannot_carry_are_left_out_so_that_no_lag_builds_up():
    show = VirtualShow(SIZE, baud=19200, ahead=1.0, encoding=Encoding("wu"))
    for frame in CLIP[:30]:
        show.show(frame)
    show.wait(show.target.lead + 1.5)
    assert psnr(show.picture(), CLIP[29]) > 35


def test_the_due_time_never_makes_a_packet_too_long_for_the_board():
    """Whole frames of these widths end in packets of each size near the largest."""
    for width in range(BASE_PACKET - 11, BASE_PACKET - 5):
        settings = {"faults": Faults(buffer=4096), "encoding": Encoding("wu", colors=4)}
        show = VirtualShow((width, 1), ahead=1.0, **settings)
        show.show(noise(1, width))
        show.wait(show.target.lead + 0.1)
        assert (show.report["resends"], show.report["digest"]) == (0, show.board_digest)


def test_the_account_of_the_queue_follows_a_count_that_goes_round():
    queue = BoardQueue("black")
    queue.applied(FRAME_COUNT_TURN - 1)
    for time, state in enumerate(["first", "second", "third"]):
        queue.add(end_frame([]), time, state)
    queue.applied(1)
    assert (queue.shown, queue.span) == ("second", (2, 2))


def test_an_outage_is_not_taken_for_a_slow_line():
    throughput = Throughput(11520, most=1e6)
    throughput.arrived(460, could_start=0.0, now=60.0, resent=True)
    assert throughput.rate > 11520 / 4
