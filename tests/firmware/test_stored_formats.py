"""Settings and shows that were stamped earlier still mean the same, in Python and in C.

Those of version 1 are for a 16x8 panel on a Waveshare board, upside down, with green and blue
swapped, at half brightness. The first two pixels are red and green, and change places every 50 ms.
Those of version 2 are for an inverse DP3246 panel of row type 5, also 16x8 and upside down.
"""

from dataclasses import replace

import numpy as np

from firmware.extras.virtual_host import VirtualHost
from signboard.firmware import uf2
from signboard.firmware.image import load_image
from signboard.firmware.settings import OFFSET, StampedSettings
from tests.conftest import ROOT
from tests.firmware.light import STEPS, corrected, show_random, steps
from tests.firmware.test_pico_leds import hub75
from tests.vectors import read_manual

PROMISED = ROOT / "tests" / "compatibility"
STAMP, STAMP_2 = (
    bytes.fromhex((PROMISED / f"version-{version}.stamp").read_text(encoding="ascii"))
    for version in (1, 2)
)


def with_todays_program(stamp):
    return uf2.pack(load_image("rp2040").program.ljust(OFFSET, b"\xff") + stamp, "rp2040")


def test_the_settings_open_whole():
    settings = StampedSettings.parse(STAMP)
    assert (settings.size, settings.order, settings.pins["B"]) == ((16, 8), "RBG", 16)
    assert settings.to_bytes() == STAMP
    assert StampedSettings.parse(STAMP_2).to_bytes() == STAMP_2


def test_todays_firmware_lights_them_as_it_did(pico):
    sign = pico(with_todays_program(STAMP), hub75((16, 8), "waveshare"))
    sign.run(0.16)
    expected = np.zeros((4, 8, 16, 3))
    expected[0::2, -1, -1, 0] = expected[0::2, -1, -2, 2] = STEPS / 2
    expected[1::2, -1, -1, 2] = expected[1::2, -1, -2, 0] = STEPS / 2
    assert np.allclose([steps(sign, frame) for frame in range(-4, 0)], expected, atol=0.1)


def test_settings_of_version_2_light_their_panel(pico):
    panel = hub75((16, 8), "waveshare")._replace(driver_chip="dp3246", row_address_type=5)
    sign = pico(with_todays_program(STAMP_2), panel._replace(inverse=True))
    picture = show_random(sign)
    assert np.array_equal(steps(sign), corrected(picture[::-1, ::-1]))


def test_the_promised_trial_vectors_hold_and_are_in_the_specification(pico):
    sign = pico("--size 16x8 --latch async", miswired=True)
    for line in (PROMISED / "trial-vectors.txt").read_text(encoding="ascii").splitlines():
        sent, reply = map(bytes.fromhex, line.split())
        sign.line += sent
        assert sign.run(0.02) == reply
        assert f"`{sent.hex(' ')}` | `{reply.hex(' ')}`" in read_manual()


def test_a_queue_that_was_stamped_for_a_smaller_program_shrinks_to_fit(pico):
    settings = replace(StampedSettings.parse(STAMP), queue_size=262_144, show=b"")
    sign = pico(with_todays_program(settings.to_bytes()))
    assert 100_000 < VirtualHost(sign).sender.info.queue < settings.queue_size
