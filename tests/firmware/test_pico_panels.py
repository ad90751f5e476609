"""Row addressing, driver chips and trial settings, on a simulated Pico."""

import numpy as np
import pytest

from firmware.extras.scripted_user import SimulatedLine
from firmware.extras.virtual_host import VirtualHost
from firmware_protocol.framing import Deframer
from firmware_protocol.messages import TRIES_PANELS, Kind, Message, PanelTrial, Status
from signboard.firmware.boards import DRIVER_CHIPS
from signboard.firmware.image import load_image
from signboard.firmware.rows import ROW_ADDRESS_TYPES, lit_rows
from signboard.firmware.setup.board import TrialBoard
from signboard.firmware.sign import PicoSign, refresh_rate
from signboard.panel.wiring import Wiring
from tests.firmware.light import corrected, send, show_random, steps
from tests.firmware.test_pico_leds import hub75

SMALL = (16, 8)


def trial_board(sign):
    return TrialBoard(SimulatedLine(sign), sign.baud, lambda: sign.time)


def statuses(sign, *messages):
    """Open a session, and give the status of each message's ACK."""
    numbered = [message._replace(sequence=at) for at, message in enumerate(messages)]
    replies = send(sign, [Message(Kind.START), *numbered])
    return [body[1] for body in Deframer(254).feed(replies)][1:]


@pytest.mark.parametrize(
    ("size", "row_type", "chip", "inverse"),
    [
        ((32, 64), 1, "dp3246", False),
        ((32, 8), 2, "plain", True),
        ((32, 40), 3, "fm6127", False),
        ((32, 64), 4, "fm6126a", False),
        ((128, 64), 5, "dp3246", True),
    ],
)
def test_each_kind_of_panel_shows_the_picture(pico, size, row_type, chip, inverse):
    flags = f"--size {size[0]}x{size[1]} --led-row-addr-type {row_type} --led-panel-type {chip}"
    panel = hub75(size)._replace(row_address_type=row_type, driver_chip=chip, inverse=inverse)
    sign = pico(flags + " --led-inverse" * inverse, panel)
    assert not any(frame.light.any() for frame in sign.frames)
    picture = show_random(sign)
    assert np.array_equal(steps(sign), corrected(picture))
    hertz = 1e9 / sign.measures()["refreshNanos"]
    assert hertz == pytest.approx(refresh_rate(sign.settings), rel=0.01)


def test_the_refresh_goes_on_without_the_processor(pico):
    sign = pico("--size 16x8 --led-row-addr-type 3 --led-panel-type dp3246", every_refresh=True)
    sign.hang()
    before = sign.measures()["refreshes"]
    sign.run(0.02)
    refreshes = sign.measures()["refreshes"] - before
    assert refreshes == pytest.approx(0.02 * refresh_rate(sign.settings), abs=1.5)


@pytest.mark.parametrize("size", [(32, 8), (64, 32), (64, 64), (128, 64), (256, 64)], ids=str)
def test_no_setting_slows_the_refresh_by_a_tenth(pico, size):
    def hertz(**panel):
        sign = PicoSign("pico", Wiring().layout(size), **panel)
        return refresh_rate(sign.settings(load_image("rp2040")))

    row_types = [each for each in ROW_ADDRESS_TYPES if each != 2 or size[1] == 8]
    rates = [hertz(row_address_type=n, panel_type=chip) for n in row_types for chip in DRIVER_CHIPS]
    assert min(rates) > 0.9 * hertz()


@pytest.mark.parametrize(
    ("flags", "panel"),
    [
        ("", {"driver_chip": "fm6127"}),
        ("--led-panel-type fm6127", {"driver_chip": "dp3246"}),
        ("", {"inverse": True}),
    ],
)
def test_a_wrong_setting_gives_the_wrong_light(pico, flags, panel):
    sign = pico(f"--size 16x8 {flags}", hub75(SMALL)._replace(**panel))
    picture = corrected(show_random(sign))
    assert np.array_equal(steps(sign), 1023 - picture if "inverse" in panel else 0 * picture)


@pytest.mark.parametrize("panel_type", ROW_ADDRESS_TYPES)
def test_setup_predicts_what_each_row_type_does_to_each_panel(pico, panel_type):
    """Row n is sent with column n lit, so the light tells which rows were on for it."""
    sign = pico("--size 16x8", hub75(SMALL)._replace(row_address_type=panel_type), miswired=True)
    board, picture = trial_board(sign), np.zeros((8, 16), np.uint8)
    np.fill_diagonal(picture[:4], 1)
    for sent_type in ROW_ADDRESS_TYPES:
        if (predicted := lit_rows(sent_type, 4, panel_type, 4)) is not None:
            board.show(PanelTrial(*SMALL, sent_type, 1, False), picture)
            sign.run(0.01)
            assert np.array_equal(sign.frames[-1].light[:4, :4, 0].T > 0, predicted)
    assert np.array_equal(lit_rows(panel_type, 4, panel_type, 4), np.eye(4))


@pytest.mark.parametrize("ending", ["reset", "restore"])
def test_a_trial_lasts_until_it_is_ended(pico, ending):
    sign = pico("--size 16x8 --rotate 180 --color-order BGR", hub75(SMALL))
    board, picture = trial_board(sign), np.zeros((8, 32), np.uint8)
    picture[0, 16] = 1
    board.show(PanelTrial(32, 8, 0, 1, False, level=51), picture)
    sign.run(0.01)
    assert np.argwhere(steps(sign)).tolist() == [[0, 0, 0]]
    assert steps(sign).max() == pytest.approx(1023 / 5, abs=1)
    sign.reset() if ending == "reset" else board.restore()
    sign.run(0.04)
    assert not sign.frames[-1].light.any()
    picture = show_random(sign)
    assert np.array_equal(steps(sign), corrected(picture[::-1, ::-1, ::-1]))


def test_a_board_stays_dark_and_reachable_after_trials_that_it_cannot_run(pico):
    sign = pico("--board feather --size 16x8", hub75(SMALL, "feather"))
    show_random(sign)
    good = PanelTrial(*SMALL, 0, 1, False)
    changes = [{"columns": 0}, {"columns": 20}, {"columns": 65528}, {"rows": 2}, {"rows": 9}]
    changes += [{"rows": 66}, {"row_address_type": 6}, {"driver_chip": 4}, {"inverse": 2}]
    changes += [{"rows": 64}]  # This board has no pin for E.
    refused = [good._replace(**change).to_message() for change in changes]
    assert statuses(sign, *refused, Message(Kind.TRY_PANEL, b"\0")) == [Status.REFUSED] * 11
    show_random(sign)
    assert not sign.frames[-1].light.any()
    assert statuses(sign, good.to_message()) == [Status.OK]
    picture = show_random(sign)
    assert np.array_equal(steps(sign), corrected(picture))
    assert sign.measures()["watchdogResets"] == 0


def test_a_board_for_ws2812_leds_takes_no_trials(pico):
    sign = pico("--leds ws2812 --size 4x4")
    assert not VirtualHost(sign).sender.info.capabilities & TRIES_PANELS
    assert statuses(sign, PanelTrial(*SMALL, 0, 1, False).to_message()) == [Status.REFUSED]


def test_only_1200_baud_restarts_the_board_into_its_boot_drive(pico):
    sign = pico("--size 16x8")
    show_random(sign)
    sign.set_baud(9600)
    sign.run(0.02)
    assert not sign.in_boot_drive and sign.frames[-1].light.any()
    sign.set_baud(1200)
    sign.run(0.02)
    assert sign.in_boot_drive and not sign.frames[-1].light.any()
