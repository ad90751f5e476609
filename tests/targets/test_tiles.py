"""Tiles in step, on a virtual clock."""

from itertools import pairwise

import numpy as np
import pytest

from signboard.link.streams.late_frames import MOST_LAG, SharedLateFrames
from signboard.link.streams.stream import Offer
from signboard.media.cropping import Box
from signboard.panel.line import Faults
from signboard.panel.scanout import Scan
from signboard.targets.emulated import EmulatedTarget
from signboard.targets.setup import Setup
from signboard.targets.thinning import Thinning
from signboard.targets.tiles import Tiles, for_tile


def frames(count, duration):
    """Each is of a grey of its own."""
    return [
        Offer(np.full((4, 8, 3), n + 1, np.uint8), n * duration, duration) for n in range(count)
    ]


def play(faults, offers, baud=115200):
    """For each of two tiles, when it first showed each grey."""
    targets, shown, shared = [], [], SharedLateFrames()
    for each in faults:
        setup = Setup([], baud=baud, ahead=1.0, faults=each, scan=Scan(refresh=10_000))
        target, times = EmulatedTarget(for_tile(setup), (4, 4)), {}
        target.stream.late_frames = shared

        def note(event, controller=target.board.controller, times=times):
            if event.write and event.write.completes_frame:
                receiver = controller.receiver
                times.setdefault(int(receiver.palette[receiver.indices].max()), event.time)

        target.board.listeners.append(note)
        targets.append(target)
        shown.append(times)
    tiles = Tiles(
        dict(zip(targets, [Box(0, 0, 4, 4), Box(4, 0, 8, 4)], strict=True)), targets, shared
    )
    tiles.offer([offer._replace(time=offer.time + 1) for offer in offers])
    now = 0.0
    while now < offers[-1].end + 2:
        now = tiles.advance(now)
    return shown


def test_clocks_that_drift_apart_on_unlike_lines_stay_within_5_ms():
    fast, slow = Faults(clock_error=100e-6), Faults(clock_error=-100e-6, round_trip=0.08)
    left, right = play([fast, slow], frames(60, 5.0))  # Left alone, they would end 60 ms apart.
    assert max(abs(left[grey] - right[grey]) for grey in range(1, 61)) < 0.005


def test_a_tile_that_is_reset_disturbs_no_other_and_comes_back_in_step():
    offers = frames(250, 0.04)
    undisturbed, _ = play([Faults(), Faults()], offers)
    left, right = play([Faults(), Faults(reset_every=6.5, round_trip=0.02)], offers)
    assert left == undisturbed
    assert 150 not in right
    assert max(abs(left[grey] - right[grey]) for grey in range(200, 251)) < 0.005


def test_on_a_slow_line_both_show_the_same_frames_and_the_last():
    left, right = play([Faults(), Faults(round_trip=0.05)], frames(100, 0.01), baud=9600)
    assert left.keys() == right.keys()
    assert 100 in left
    assert len(left) < 20


def test_a_low_estimate_of_the_line_does_not_thin_frames_that_fit_any_budget():
    target = EmulatedTarget(for_tile(Setup([], ahead=1.0)), (4, 4))
    target.stream.rate = 500.0  # as after tiny frames from a busy computer
    assert target.least_period < 0.01


def test_thinned_frames_come_evenly_and_a_long_one_is_never_left_out():
    offers = frames(20, 0.04)
    offers[11] = offers[11]._replace(duration=1.0)
    offers[12:] = [offer._replace(time=offer.time + 0.96) for offer in offers[12:]]
    kept = Thinning().thin(offers, 0.1)
    assert [offer.time for offer in kept[:6]] == pytest.approx(np.arange(6) / 10)
    assert kept[5].rgb is offers[11].rgb
    assert all(a.end <= b.time + 1e-9 for a, b in pairwise(kept))


def test_the_first_tile_to_decide_on_a_late_frame_binds_the_others():
    shared = SharedLateFrames()
    assert shared.leaves_out(1.0, lateness=0.01)
    assert not shared.may_send(1.0, 1.1)
    assert shared.may_send(2.0, 2.1)
    assert not shared.leaves_out(2.0, lateness=0.01)
    assert shared.leaves_out(2.0, lateness=2 * MOST_LAG)


def test_frames_on_offer_are_thinned_for_all_when_a_tile_slows_down():
    shared = SharedLateFrames()
    shared.least_period = 0.25
    first, second = ([shared.may_send(n / 8, (n + 1) / 8) for n in range(6)] for _ in range(2))
    assert first == second == [True, False] * 3
