from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import signboard
from firmware_protocol.messages import Packing
from signboard.base.errors import InputError
from signboard.base.frames import Frame
from signboard.base.metrics import EXACT_PSNR, mse, psnr, psnr_of
from signboard.encoder.frames import Encoding
from signboard.encoder.loop import encode_loop
from signboard.encoder.model import Model
from signboard.encoder.seam import steps_between
from tests.encoder.test_levelling import timed, with_cuts
from tests.encoder.wire import feed_without_flash, holds, receiver_of, shown_by
from tests.quantizers.pictures import noise, scene

SIZE = 48, 24
PACKING = Packing()


def loop_of(frames, limit=10**6, **options):
    return encode_loop(lambda: frames, SIZE, Encoding(), limit, **options)


def play(loop):
    """The pictures of the second round and their durations, with every promise checked."""
    receiver = receiver_of(SIZE)

    def run(frames):
        for frame in frames:
            assert [m.ends_frame for m in frame.messages].index(True) == len(frame.messages) - 1
            feed_without_flash(receiver, [message.to_wire() for message in frame.messages])
            yield shown_by(receiver), frame.duration

    list(run(loop.intro))
    start = Model(receiver.indices, receiver.palette).copy()
    for _ in range(2):
        shown = list(run(loop.repeated))
        assert holds(receiver, start)
    assert loop.size == sum(PACKING.cost(frame.messages) for frame in loop.intro + loop.repeated)
    *later, first = (each for each in shown if each[1])
    return [first, *later]


@pytest.mark.parametrize("limit", [9000, 14000])
def test_a_loop_fills_its_limit_and_tells_its_true_quality(limit):
    frames = with_cuts(40, cut_every=20)
    loop = loop_of(frames, limit)
    pictures = [rgb for rgb, seconds in play(loop) for _ in range(round(seconds / 0.04))]
    errors = [mse(rgb, frame.rgb) for rgb, frame in zip(pictures, frames, strict=True)]
    assert 0.9 * limit < loop.size <= limit
    assert loop.psnr == pytest.approx(psnr_of(np.mean(errors)))
    assert loop.worst_psnr == pytest.approx(psnr_of(max(errors)))


def test_a_wanted_quality_is_just_reached():
    assert 33 <= loop_of(with_cuts(30, cut_every=15), psnr=33).psnr < 33.3


def test_a_show_of_few_colours_is_exact_and_its_repeats_cost_nothing():
    pictures = [noise(5, seed=n)[noise(24, 48, seed=n)[..., 0] % 5] for n in range(3)]
    loop = loop_of(timed([picture for picture in pictures for _ in range(50)]))
    assert loop.psnr == EXACT_PSNR
    for (rgb, seconds), picture in zip(play(loop), pictures, strict=True):
        assert np.array_equal(rgb, picture)
        assert seconds == pytest.approx(2)


def test_a_single_picture_is_never_painted_again():
    loop = loop_of([Frame(scene(*SIZE), 0, 5)])
    assert [(len(frame.messages[0].payload), frame.duration) for frame in loop.repeated] == [(0, 5)]
    fresh = signboard.quantize(scene(*SIZE)).to_rgb()
    assert psnr(play(loop)[0][0], scene(*SIZE)) > psnr(fresh, scene(*SIZE)) - 1


def test_a_slide_gets_its_full_palette_soon_after_the_cut():
    slides = timed([scene(*SIZE, seed=1), 255 - scene(*SIZE, seed=2) // 2], duration=3)
    shown = play(loop_of(slides))
    assert sum(seconds for _, seconds in shown) == pytest.approx(6)
    assert shown[-1][1] > 2
    assert psnr(shown[-1][0], slides[1].rgb) > 40


def test_a_still_background_does_not_jump_at_the_seam():
    pictures = [scene(*SIZE, time=np.sin(n / 30 * 2 * np.pi) / 2) for n in range(30)]
    for picture in pictures:
        picture[:, :24] = pictures[0][:, :24]
    shown = [rgb[:, :24] for rgb, _ in play(loop_of(timed(pictures), 9000))]
    assert mse(shown[-1], shown[0]) < 0.5 * mse(shown[0], pictures[0][:, :24])


@pytest.mark.parametrize(
    ("frames", "options", "reason"),
    [
        (timed([noise(24, 48, seed=n) for n in range(20)]), {"limit": 9000}, "does not fit"),
        (with_cuts(4, cut_every=2), {"limit": 100}, "does not fit"),
        (with_cuts(4, cut_every=2), {"limit": 2000, "psnr": 35}, "does not fit"),
        (with_cuts(4, cut_every=2), {"psnr": 60}, "reaches only"),
        ([], {}, "no frames"),
    ],
)
def test_what_cannot_be_stored_is_refused(frames, options, reason):
    with pytest.raises(InputError, match=reason):
        loop_of(frames, **options)


def test_a_show_that_is_far_too_long_is_not_read_to_its_end():
    numbers = iter(range(1000))

    def frames():
        return (Frame(noise(24, 48, seed=n), 0, 0.5) for n in numbers)

    with pytest.raises(InputError, match="does not fit"):
        encode_loop(frames, SIZE, Encoding(), 1000)
    assert next(numbers) < 500


def test_other_methods_are_refused():
    with pytest.raises(InputError, match="steady"):
        encode_loop(list, SIZE, Encoding("oct-cut"), 10**6)


@settings(max_examples=20)
@given(st.lists(st.sampled_from([1, 2, 100, 128, 200, 256]), min_size=2, max_size=2), st.randoms())
def test_any_state_leads_to_any_other_through_near_pictures(colors, random):
    states = []
    for count in colors:
        rng = np.random.default_rng(random.randrange(1000))
        entries = rng.permutation(256)[:count].astype(np.uint8)
        states.append(Model(rng.choice(entries, SIZE[::-1]), noise(256, seed=rng)))
        states[-1].palette[0] = 0
    receiver = receiver_of(SIZE)
    for start, goal in pairwise([Model.black(*SIZE), *states]):
        for step in steps_between(start, goal, PACKING):
            feed_without_flash(receiver, [message.to_wire() for message in step])
            nearer = max(psnr(shown_by(receiver), end.to_rgb()) for end in (start, goal))
            assert nearer > (22 if sum(colors) > 256 else 99)
        assert holds(receiver, goal)
