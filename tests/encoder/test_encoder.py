from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import signboard
from firmware_protocol import Receiver
from firmware_protocol.framing import Deframer
from firmware_protocol.messages import Kind, Message
from signboard.base.metrics import psnr
from signboard.quantizers.methods import VIDEO_METHODS
from signboard.sources import text_source
from tests.encoder.wire import feed_without_flash, holds, receiver_of, shown_by
from tests.quantizers.pictures import film, noise, scene


class Wire:
    """An encoder and a receiver, with every promise of `steady` checked on the way."""

    def __init__(self, width, height, baud, **options):
        self.encoder = signboard.Encoder(width, height, baud=baud, **options)
        self.receiver, self.baud = receiver_of((width, height)), baud

    @property
    def shown(self):
        return shown_by(self.receiver)

    def send(self, rgb, duration=1 / 25):
        data = self.encoder.encode(rgb, duration)
        assert self.baud is None or len(data) <= self.baud / 10 * duration
        feed_without_flash(self.receiver, [packet + b"\0" for packet in data.split(b"\0")])
        assert holds(self.receiver, self.encoder)
        return data


def kinds(data):
    return [Message.parse(body).kind for body in Deframer(254).feed(data)]


@pytest.mark.parametrize(
    ("name", "floor"), [("tennis.mp4", 34), ("tears.webm", 31), ("bus.264", 29)]
)
def test_real_clips_never_flash_and_clear_their_floors(data, name, floor):
    wire, quality = Wire(64, 32, 115200), []
    for frame in islice(signboard.read_frames(data / "video" / name, (64, 32), "stretch"), 250):
        wire.send(frame.rgb)
        quality.append(psnr(wire.shown, frame.rgb))
    assert np.mean(quality[25:]) >= floor


@given(
    st.integers(1, 40), st.integers(1, 22), st.lists(st.integers(0, 900), min_size=4, max_size=4)
)
def test_any_size_and_budget_keeps_every_promise(width, height, budgets):
    wire, picture = Wire(width, height, 10_000), scene(width + 12, height + 12, seed=width)
    for turn, budget in enumerate(budgets):
        wire.send(picture[turn : turn + height, 3 * turn : 3 * turn + width], budget / 1000)


@pytest.mark.parametrize("options", [{"colors": 2}, {"colors": 20}, {"dither": "ordered"}])
def test_options_keep_every_promise(options):
    wire = Wire(64, 48, 115200, **options)
    for frame in film():
        wire.send(frame)
    assert wire.receiver.indices.max() < options.get("colors", 256)


@pytest.mark.parametrize("method", VIDEO_METHODS)
def test_with_no_limit_the_receiver_holds_the_quantizers_result(method):
    frames = film(frames=8, cut_every=4)
    options = {"clip": frames} if method == "static" else {}
    encoder, receiver = signboard.Encoder(64, 48, method, None, **options), Receiver(64, 48)
    for frame, result in zip(frames, signboard.quantize_video(frames, method), strict=True):
        receiver.feed(encoder.encode(frame))
        assert np.array_equal(receiver.indices, result.indices)
        assert np.array_equal(receiver.palette, result.palette)


def test_only_changed_entries_are_sent():
    encoder = signboard.Encoder(64, 48, "fast-split")
    assert Kind.PALETTE_RUN in kinds(encoder.encode(scene()))
    assert set(kinds(encoder.encode(scene()))) == {Kind.PIXELS}


@pytest.mark.parametrize(("baud", "frames"), [(115200, 30), (8000, 900)])
def test_a_held_picture_that_fits_becomes_exact_and_then_nearly_free(baud, frames):
    wire = Wire(64, 32, baud)
    picture = signboard.quantize(scene(64, 32, seed=3), colors=240).to_rgb()
    for frame in film(frames=6):
        wire.send(frame[:32])
    sizes = [len(wire.send(picture)) for _ in range(frames)]
    assert np.array_equal(wire.shown, picture)
    assert max(sizes[-5:]) < 16


def test_a_held_photograph_reaches_the_quality_of_no_limit():
    picture, limited, free = scene(64, 32), Wire(64, 32, 115200), Wire(64, 32, None)
    for _ in range(50):
        last = limited.send(picture)
        free.send(picture)
    assert psnr(limited.shown, picture) > psnr(free.shown, picture) - 0.3
    assert len(last) < 16


@pytest.mark.parametrize("baud", [38400, 115200])
@pytest.mark.parametrize(("name", "cut"), [("akiyo.mp4", 10), ("akiyo.mp4", 35), ("bus.264", 30)])
def test_a_clip_that_stops_settles_and_is_exact_if_it_fits(data, name, cut, baud):
    clip = signboard.read_frames(data / "video" / name, (64, 32), "stretch")
    *moving, last = (frame.rgb for frame in islice(clip, cut + 1))
    for held in (last, signboard.quantize(last, colors=240).to_rgb()):
        encoder = signboard.Encoder(64, 32, baud=baud)
        sizes = [len(encoder.encode(frame)) for frame in [*moving, *[held] * 120]]
        assert max(sizes[-10:]) < 16
    assert np.array_equal(encoder.palette[encoder.indices], held)


def test_black_bars_are_never_lit_on_a_slow_line():
    wire = Wire(64, 48, 19200)
    for frame in film(frames=24):
        frame[:, :7] = frame[41:] = 0
        wire.send(frame)
        assert not wire.shown[:, :7].any()
        assert not wire.shown[41:].any()


def test_a_still_corner_catches_up_while_the_rest_takes_every_byte():
    wire, corner = Wire(64, 32, 57600), scene(16, 16, seed=4)
    for turn in range(40):
        frame = scene(64, 32, seed=turn // 4, time=turn / 3)
        frame[:16, :16] = corner if turn >= 10 else 200
        wire.send(frame)
    assert psnr(wire.shown[:16, :16], corner) > 28


def test_scrolling_text_is_exact_on_38400_baud():
    wire, copies = Wire(128, 32, 38400), 0
    for frame in text_source("The quick brown fox, 1994!", (128, 32), scroll="left").frames():
        copies += kinds(wire.send(frame.rgb, frame.duration)).count(Kind.COPY)
        assert np.array_equal(wire.shown, frame.rgb)
    assert copies > 100


def test_the_same_frames_give_the_same_bytes():
    first, second = (signboard.Encoder(64, 48) for _ in range(2))
    assert all(first.encode(frame) == second.encode(frame) for frame in film())


@pytest.mark.parametrize(
    "mistake",
    [
        lambda: signboard.Encoder(0, 4),
        lambda: signboard.Encoder(4.5, 4),
        lambda: signboard.Encoder(4, 4, "stedy"),
        lambda: signboard.Encoder(4, 4, baud=0),
        lambda: signboard.Encoder(4, 4, baud="fast"),
        lambda: signboard.Encoder(4, 4, t_max=3),
        lambda: signboard.Encoder(4, 4).encode(noise(4, 5)),
        lambda: signboard.Encoder(4, 4).encode(noise(4, 4).astype(float)),
        lambda: signboard.Encoder(4, 4).encode(noise(4, 4), -1),
        lambda: signboard.Encoder(4, 4).encode(noise(4, 4), float("nan")),
    ],
)
def test_a_wrong_argument_is_named(mistake):
    with pytest.raises((ValueError, TypeError), match=r"(?i)expected|must be|option"):
        mistake()
