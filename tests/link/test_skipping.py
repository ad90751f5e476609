"""Drawn frames that the line cannot make good take the time of the next ones."""

from typing import NamedTuple

import numpy as np
import pytest

from benchmarks.virtual_show import PERIOD, VirtualShow
from signboard.base.errors import InputError
from signboard.base.frames import Frame
from signboard.encoder.frames import Encoding
from signboard.encoder.loop import encode_loop
from signboard.encoder.skipping import FrameSkipper, spans_of
from signboard.link.streams.stream import SentTotals
from signboard.panel.line import Faults
from tests.encoder.drawings import SIZE, static
from tests.quantizers.pictures import scene

LINES = {
    "plain": {},
    "one-way": {"one_way": True},
    "session": {"faults": Faults(buffer=4096)},
    "queue": {"ahead": 0.5},
}


def played(frames, baud=115200, **settings):
    """The show, and the numbers of the frames that were sent."""
    show, sent = VirtualShow(SIZE, baud=baud, **settings), []
    start = show.target.lead
    show.stream.on_turn = lambda offer, _: sent.append(round((offer.time - start) / PERIOD))
    for rgb in frames:
        show.show(rgb)
    show.wait(start)
    show.finish()
    return show, sorted({number for number in sent if number < len(frames)})


@pytest.mark.parametrize("line", LINES)
def test_the_frames_that_are_shown_are_good_and_evenly_spaced(line):
    frames = static(60)
    show, sent = played(frames, **LINES[line])
    report, gaps = show.report, np.diff(sent)[5:-2]
    assert report["psnr_min"] >= 25
    assert report["frames"] + report["skipped"] == 60
    assert 2 <= gaps.min() <= gaps.max() <= min(gaps.min() + 1, 5)
    assert report["flash_max"] == 0
    assert np.array_equal(show.picture(), frames[-1])


@pytest.mark.parametrize("line", ["plain", "queue"])
def test_no_frame_stays_for_over_a_fifth_of_a_second(line):
    _, sent = played(static(30), baud=9600, **LINES[line])
    assert np.diff(sent).max() == 5


@pytest.mark.parametrize("line", ["plain", "queue"])
def test_camera_pictures_keep_their_rate(line):
    show, _ = played([scene(*SIZE, seed=seed) for seed in range(12)], 19200, **LINES[line])
    assert show.report["psnr_min"] < 25
    assert show.report["frames"] == 12


@pytest.mark.parametrize("line", ["plain", "queue"])
def test_a_repeated_picture_lends_its_time_and_is_not_lost(line):
    show, _ = played([rgb for rgb in static(4) for _ in range(5)], **LINES[line])
    assert (show.report["frames"], show.report["skipped"]) == (20, 0)
    assert show.report["psnr_min"] >= 25


class Tried(NamedTuple):
    psnr: float
    load: float = 1.0


def strides(needs):
    """`needs` says for each frame how many frames' time makes it exact."""
    skipper, number, found, frames = FrameSkipper(), 0, [], static(len(needs))
    while number < len(needs):
        skipped, _ = skipper.choose(
            Frame(frames[number], number * PERIOD, PERIOD),
            spans_of([PERIOD] * 9),
            lambda skipped, need=needs[number]: Tried(100 if skipped + 1 >= need else 23.5),
        )
        found.append(skipped + 1)
        number += skipped + 1
    return found


def test_a_single_cut_does_not_slow_what_follows():
    assert strides([1, 2, *[1] * 4]) == [1, 2, 1, 1, 1]


def test_needs_that_waver_get_one_rate_until_they_are_over():
    found = strides([2, 1, 1] * 10 + [1] * 30)
    assert set(found[3:15]) == {2}
    assert set(found[-10:]) == {1}


def test_the_worst_frame_counts_at_its_last_quality():
    totals = SentTotals()
    for frames, quality in ((1, 40.0), (1, 10.0), (0, 30.0), (1, 35.0)):
        totals.count(frames, quality)
    assert totals.report()["psnr_min"] == 30


def test_a_stored_show_keeps_fewer_frames_and_all_its_time():
    frames = [Frame(rgb, 0, PERIOD) for rgb in static(24)]
    with pytest.raises(InputError, match="does not fit"):
        encode_loop(lambda: frames, SIZE, Encoding(skips_frames=False), 11_000)
    loop = encode_loop(lambda: frames, SIZE, Encoding(), 11_000)
    assert loop.size <= 11_000
    assert loop.worst_psnr >= 25
    assert 12 <= loop.skipped <= 19
    assert sum(frame.duration for frame in loop.repeated) == pytest.approx(24 * PERIOD)


def test_long_frames_set_no_rate_for_the_short_ones_among_them():
    show, picture = VirtualShow(SIZE), static(1)[0]
    show.show(picture, 0.5)
    for number, duration in enumerate([0.1, 0.1, 0.02, 0.02] * 3):
        show.show(np.roll(picture, number, axis=1), duration)
    assert (show.report["frames"], show.report["skipped"]) == (13, 0)
