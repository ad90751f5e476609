"""The light on a simulated Pico's pins. Every test also fails at a latch or address while lit."""

import json

import numpy as np
import pytest

from firmware.extras.pico_simulator import Panel
from firmware.extras.virtual_host import VirtualHost, encode
from firmware_protocol.messages import Kind, Message
from signboard import Encoder
from signboard.firmware.image import load_image
from signboard.firmware.sign import panel_ram, refresh_rate
from tests.firmware.light import STEPS, corrected, luminance, send, show_random, steps

SIGNALS = ["R1", "G1", "B1", "R2", "G2", "B2", "A", "B", "C", "D", "E", "CLK", "LAT", "OE"]
# From each maker's driver. The Feather's wing has no E, so a wire has been added.
WIRES = {
    "interstate75": range(14),
    "pico": range(14),
    "waveshare": [2, 3, 4, 5, 8, 9, 10, 16, 18, 20, 22, 11, 12, 13],
    "feather": [8, 7, 9, 11, 10, 12, 25, 24, 29, 28, 6, 13, 1, 0],
}


def hub75(size, board="pico", **changes):
    """A panel with FM6126A chips, which is harder to light than a plain one."""
    return Panel("hub75", size, dict(zip(SIGNALS, WIRES[board], strict=True)) | changes, "fm6126a")


@pytest.mark.parametrize("board", WIRES)
@pytest.mark.parametrize(("size", "least_hertz"), [((64, 32), 400), ((128, 64), 200)], ids=str)
def test_every_led_gives_the_corrected_picture(pico, board, size, least_hertz):
    added = "--pins E=6" if (board, size[1]) == ("feather", 64) else ""
    sign = pico(f"--board {board} --size {size[0]}x{size[1]} {added}", hub75(size, board))
    assert [frame.light.any() for frame in sign.frames] == [False]  # It starts dark.
    picture = show_random(sign)
    assert len(sign.frames) == 2
    assert np.array_equal(steps(sign), corrected(picture))
    hertz = 1e9 / sign.measures()["refreshNanos"]
    assert hertz >= least_hertz
    assert hertz == pytest.approx(refresh_rate(sign.settings), rel=0.01)


def test_other_pins_a_colour_order_and_a_slow_clock(pico):
    pins = dict(zip(SIGNALS, [21, 14, 20, 15, 19, 17, 28, 2, 26, 4, 5, 16, 22, 3], strict=True))
    given = ",".join(f"{signal}={pin}" for signal, pin in pins.items())
    flags = f"--size 80x40 --pins {given} --color-order GBR --pixel-clock 8"
    sign = pico(flags, hub75((80, 40), **pins))
    picture = show_random(sign)
    assert np.array_equal(steps(sign), corrected(picture[..., [1, 2, 0]]))


def test_stacked_panels(pico):
    sign = pico("--size 64x64 --led-pixel-mapper U-mapper", hub75((128, 32)))
    picture = show_random(sign)
    chain = np.hstack([np.rot90(picture[32:], 2), picture[:32]])
    assert np.array_equal(steps(sign), corrected(chain))


def test_an_outdoor_panel_of_one_eighth_scan(pico):
    sign = pico("--size 64x32 --led-multiplexing 1", hub75((128, 16)))
    bands = show_random(sign).reshape(4, 8, 64, 3)
    chain = np.vstack([np.hstack([bands[1], bands[0]]), np.hstack([bands[3], bands[2]])])
    assert np.array_equal(steps(sign), corrected(chain))


def test_fm6126a_panels_are_dark_without_their_two_writes(pico):
    assert pico("", hub75((64, 32))).measures()["panel"] == {"current": 0x7FFF, "control": 0x0040}
    sign = pico("--led-panel-type plain", hub75((64, 32)))
    show_random(sign)
    assert not sign.frames[-1].light.any()


@pytest.mark.parametrize(
    ("changes", "fault"),
    [({"LAT": 11}, "a latch while lit"), ({"E": 0}, "a change of address while lit")],
)
def test_the_panel_model_notices_what_would_spoil_the_picture(pico, changes, fault):
    sign = pico("", hub75((64, 32), **changes), miswired=True)
    show_random(sign)
    assert fault in sign.measures()["faults"]


def test_dimming_shortens_the_light_and_keeps_every_shade(pico):
    sign = pico("--brightness 50")
    picture = show_random(sign)
    period = sign.measures()["refreshNanos"]
    assert np.array_equal(steps(sign), corrected(picture) / 2)
    send(sign, [Message(Kind.DIM, bytes([64]))])
    assert np.abs(steps(sign) - corrected(picture) / 2 * 64 / 255).max() < STEPS / 8 / 1000
    assert len(np.unique(steps(sign))) == len(np.unique(corrected(picture)))
    assert sign.measures()["refreshNanos"] == pytest.approx(period, rel=0.001)
    send(sign, [Message(Kind.DIM, bytes([0]))])
    assert not sign.frames[-1].light.any()
    send(sign, [Message(Kind.START)])
    picture = show_random(sign)
    assert np.array_equal(steps(sign), corrected(picture) / 2)


def test_the_largest_chain_that_is_stamped_fits_the_ram(pico, stamp):
    columns = next(
        columns for columns in range(320, 0, -8) if _is_stamped(stamp, f"--size {columns}x64")
    )
    sign = pico(f"--size {columns}x64")
    assert load_image("rp2040").free_ram - panel_ram(sign.settings) < 8 * 64 * 12
    picture = show_random(sign)
    assert np.array_equal(steps(sign), corrected(picture))


def _is_stamped(stamp, flags):
    try:
        return bool(stamp(flags))
    except AssertionError:
        return False


def worst_flash(sign, method, pictures):
    """The largest share of a refresh's LEDs with neither their frame's light nor the last one's."""
    encoder, before, worst = Encoder(*sign.size, method, baud=sign.baud), 0, 0.0
    for rgb in pictures:
        sign.frames.clear()
        sign.line += encoder.encode(rgb)
        send(sign, [], 0.012)
        after = corrected(encoder.palette[encoder.indices])
        assert np.array_equal(steps(sign), after)
        lit = np.array([steps(sign, frame) for frame in range(len(sign.frames))])
        # A refresh that is rewritten under the scan has a row or two with planes of both frames.
        strange = (lit != before).any(axis=3) & (lit != after).any(axis=3)
        before, worst = after, max(worst, strange.mean(axis=(1, 2)).max())
    return worst


@pytest.mark.parametrize(
    ("latch", "method", "flashes"),
    [("async", "fast-split", True), ("async", "steady", False), ("atomic", "fast-split", False)],
)
def test_only_a_new_palette_on_the_async_latch_flashes(pico, pictures, latch, method, flashes):
    sign = pico(f"--latch {latch} --size 32x32", baud=460800, every_refresh=True)
    worst = worst_flash(sign, method, pictures(sign.size, 40)[::13])
    assert worst > 0.8 if flashes else worst <= (2 / 32 if latch == "async" else 0)


def test_each_frame_of_a_video_is_shown_whole(pico, pictures):
    sign = pico(baud=115200)
    frames, shown = encode(pictures(sign.size, 12), sign.size)
    host = VirtualHost(sign)
    host.deliver(frames)
    assert host.sender.resends == 0
    assert np.array_equal([steps(sign, at) for at in range(1, len(sign.frames))], corrected(shown))


def matrix(leds, pin=0):
    return Panel("ws2812", (leds, 1), {"DIN": pin})


def test_ws2812_leds_get_the_corrected_picture_in_pulses_within_the_data_sheet(pico):
    flags = "--leds ws2812 --size 16x16 --serpentine --pins DIN=22 --current-limit 20"
    sign = pico(flags, matrix(256, pin=22))
    assert [frame.light.any() for frame in sign.frames] == [False]  # It blanks them at power-up.
    picture = show_random(sign)
    picture[1::2] = picture[1::2, ::-1]
    assert np.abs(sign.frames[-1].light.reshape(16, 16, 3) - 255 * luminance(picture)).max() < 0.51
    pulses = sign.measures()["panel"]
    for kind, nanos in {"high0": 400, "low0": 850, "high1": 800, "low1": 450}.items():
        assert pulses[kind] == pytest.approx([nanos, nanos], abs=150)  # the WS2812B's
    assert pulses["high0"][1] <= 380  # for its fifth version


@pytest.mark.parametrize(("flags", "amps"), [("", 1), ("--current-limit 0.3", 0.3)])
def test_ws2812_leds_are_held_to_a_current_limit(pico, flags, amps):
    sign = pico(f"--leds ws2812 --size 16x16 {flags}", matrix(256))
    show_random(sign)
    assert 0.85 * amps < sign.frames[-1].light.sum() / 255 * 0.020 <= amps


def test_ws2812_leds_dim_at_once_and_those_off_the_map_stay_dark(pico, tmp_path):
    (tmp_path / "map.json").write_text(json.dumps({"width": 2, "height": 2, "map": [4, -1, 0, 2]}))
    sign = pico(f"--leds ws2812 --ledmap {tmp_path}/map.json", matrix(5))
    pixels = 255 * luminance(show_random(sign)).reshape(4, 3)
    send(sign, [Message(Kind.DIM, bytes([51]))])
    expected = np.array([pixels[2], [0] * 3, pixels[3], [0] * 3, pixels[0]])
    assert np.abs(sign.frames[-2].light[0] - expected).max() < 0.51
    assert np.abs(sign.frames[-1].light[0] - expected / 5).max() < 0.51
