import math
import weakref
from itertools import islice
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import signboard
from firmware_protocol.messages import Kind, Packing
from signboard.base.frames import Frame
from signboard.base.metrics import psnr
from signboard.encoder.frames import Encoding, FrameEncoder
from signboard.encoder.levelling import Leveller, Reserve, level_price
from signboard.encoder.lookahead import PRICES, Lookahead
from signboard.encoder.model import Model
from tests.encoder.wire import feed_without_flash, holds, receiver_of, shown_by
from tests.quantizers.pictures import noise, scene

PACKING = Packing()


class Sent(NamedTuple):
    quality: np.ndarray
    sizes: np.ndarray
    saved: np.ndarray


def timed(pictures, duration=0.04):
    return [Frame(rgb, number * duration, duration) for number, rgb in enumerate(pictures)]


def send_ahead(frames, rate, look=50, saved=None, encoding=None):
    """On a line that never fails, into a queue of two seconds, checking every promise."""
    size, most, rows = frames[0].rgb.shape[1::-1], 2 * rate, []
    encoder, receiver = FrameEncoder(size, encoding or Encoding()), receiver_of(size)
    leveller, saved = Leveller(encoder), most if saved is None else saved
    for number, frame in enumerate(frames):
        coming = frames[number : number + 1 + look]
        messages = leveller.encode(coming, Reserve(rate, saved, most), PACKING)
        packets = [message.to_wire() for message in messages]
        spent = sum(map(len, packets))
        assert spent <= saved or [message.kind for message in messages] == [Kind.EMPTY]
        feed_without_flash(receiver, packets)
        assert holds(receiver, encoder.model)
        rows.append((psnr(shown_by(receiver), frame.rgb), spent, saved))
        saved = min(saved - spent + rate * frame.duration, most)
    return Sent(*np.transpose(rows))


def send_evenly(frames, rate):
    encoder = signboard.Encoder(*frames[0].rgb.shape[1::-1], baud=10 * rate)
    quality = []
    for frame in frames:
        encoder.encode(frame.rgb, frame.duration)
        quality.append(psnr(encoder.palette[encoder.indices], frame.rgb))
    return np.array(quality)


def with_cuts(count, cut_every):
    return timed([scene(48, 24, seed=n // cut_every, time=n / 100) for n in range(count)])


@pytest.mark.parametrize(
    ("name", "worst", "mean"),
    [("tennis.mp4", 32, 36.7), ("tears.webm", 31.5, 35.1), ("cuts.h264", 26, 29.1)],
)
def test_real_clips_clear_their_floors(data, name, worst, mean):
    clip = islice(signboard.read_frames(data / "video" / name, (64, 32), "stretch"), 250)
    quality = send_ahead(timed([frame.rgb for frame in clip]), 11520).quality[25:]
    assert quality.min() >= worst
    assert -10 * np.log10(np.mean(10 ** (-quality / 10))) >= mean


@pytest.mark.parametrize("look", [0, 50])
def test_a_cut_gets_the_bytes_that_easy_frames_saved(look):
    frames = with_cuts(75, cut_every=25)
    sent = send_ahead(frames, 2000, look)
    assert sent.sizes[50] > 3 * sent.sizes[40:48].mean()
    assert sent.quality[50] > send_evenly(frames, 2000)[50] + 4


def test_savings_build_up_from_nothing_and_then_the_line_is_used():
    sent = send_ahead(timed([scene(48, 24, time=n / 20) for n in range(200)]), 3000, saved=0)
    assert sent.saved[150:].min() > 0.2 * 6000
    assert sent.sizes[150:].sum() > 0.85 * 6000


def test_a_surprise_does_not_take_the_last_savings():
    frames = timed([*[scene(48, 24)] * 3, *(noise(24, 48, seed=n) for n in range(30))])
    assert send_ahead(frames, 3000, look=0).saved.min() > 0.1 * 6000


@pytest.mark.parametrize(("repeats", "duration"), [(60, 0.04), (10, 1.0)])
def test_a_held_picture_becomes_exact_and_then_nearly_free(repeats, duration):
    picture = signboard.quantize(scene(48, 24, seed=9), colors=200).to_rgb()
    sent = send_ahead(with_cuts(10, cut_every=10) + timed([picture] * repeats, duration), 3000)
    assert sent.quality[-3:].min() == psnr(picture, picture)
    assert sent.sizes[-3:].max() < 8


def test_what_stays_on_show_counts_for_more_than_what_a_cut_will_take():
    first, other = scene(48, 24), noise(24, 48)
    later = np.concatenate([first[:, :24], other[:, 24:]], axis=1)
    weights = Lookahead(other).advance(timed([first, *[later] * 20])).weights
    assert weights[:, :5].min() > 3 * weights[:, 8:].max()


def test_needs_follow_the_news():
    wide = noise(24, 52)
    first, panned = wide[:, :48].copy(), wide[:, 2:50].copy()
    needs = Lookahead(first).advance(timed([first, panned, noise(24, 48, seed=1)])).needs
    still, pan, cut = needs[:, PRICES.searchsorted(100)]
    assert still == 0 < pan < cut / 5


@pytest.mark.parametrize(
    ("hard", "saved", "price"),
    [
        ([1, 1, 1, 1], 450, 10),  # Each frame takes what the line brings.
        ([1, 1, 1, 9], 450, 30),  # Saving begins at once for a hard frame,
        ([1, 1, 1, 9], 1000, 10),  # unless the queue is full already.
        ([90, 1, 1, 1], 1000, 106),  # A frame leaves the cushion.
    ],
)
def test_the_price_is_the_one_that_can_be_held(hard, saved, price):
    needs = np.outer(hard, 1000 / PRICES)
    found = level_price(needs, np.ones(4), Reserve(100, saved, 1000), cushion=150)
    assert found == pytest.approx(price, rel=0.1)


@given(
    st.integers(1, 30),
    st.integers(1, 18),
    st.sampled_from([1, 300, 5000, 1e6, math.inf]),
    st.lists(st.sampled_from([0, 0.001, 0.04, 30]), min_size=1, max_size=4),
    st.integers(-10, 400),
)
def test_any_size_line_and_timing_keeps_every_promise(width, height, rate, durations, saved):
    encoder, receiver = FrameEncoder((width, height), Encoding()), receiver_of((width, height))
    frames = [Frame(scene(width, height, seed=n // 2), 0, d) for n, d in enumerate(durations)]
    leveller = Leveller(encoder)
    for number in range(len(frames)):
        messages = leveller.encode(frames[number:], Reserve(rate, saved, 400), PACKING)
        assert PACKING.cost(messages) <= max(saved, PACKING.overhead)
        feed_without_flash(receiver, [message.to_wire() for message in messages])
        assert holds(receiver, encoder.model)


def test_pictures_that_have_been_sent_are_let_go():
    leveller, frames = Leveller(FrameEncoder((48, 24), Encoding())), with_cuts(8, cut_every=4)
    first = weakref.ref(frames[0].rgb)
    while frames:
        leveller.encode(frames[:3], Reserve(3000, 3000, 6000), PACKING)
        del frames[0]
    assert first() is None


def test_an_encoder_carries_on_from_an_earlier_state_without_a_flash():
    encoder, receiver = FrameEncoder((48, 24), Encoding()), receiver_of((48, 24))
    for number, frame in enumerate(with_cuts(12, cut_every=4)):
        if number % 3 == 2:
            state = encoder.model.copy()
            encoder.encode(noise(24, 48), 900, PACKING)  # These messages never arrive.
            encoder = FrameEncoder((48, 24), Encoding(), start=state)
        messages = encoder.encode(frame.rgb, 500, PACKING)
        feed_without_flash(receiver, [message.to_wire() for message in messages])
        assert holds(receiver, encoder.model)
    assert psnr(shown_by(receiver), frame.rgb) > 32


def test_steady_refuses_a_start_that_it_could_not_have_left():
    start = Model.black(4, 4)
    start.palette[0] = 9
    with pytest.raises(ValueError, match="entry 0"):
        FrameEncoder((4, 4), Encoding(), start=start)
