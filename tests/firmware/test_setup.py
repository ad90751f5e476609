"""`signboard setup`, with a scripted user who sees only the panel's light."""

import shlex
from functools import partial
from types import SimpleNamespace

import click
import numpy as np
import pytest

from firmware.extras import scripted_user
from firmware.extras.scripted_user import answer, find_modelled, interview, modelled_light
from firmware_protocol import Receiver
from firmware_protocol.framing import Deframer
from firmware_protocol.messages import Kind
from signboard import cli
from signboard.base.errors import InputError, LinkError
from signboard.firmware.setup import board as board_module
from signboard.firmware.setup.board import TrialBoard
from signboard.firmware.setup.panels import PanelModel, color_models, geometry_models
from signboard.firmware.setup.search import NoMatch
from signboard.link.ports import serial_port
from tests.firmware.light import corrected, show_random, steps
from tests.firmware.test_pico_leds import hub75


def test_every_panel_is_found_and_confirmed_within_12_answers():
    """Colours and geometry have questions of their own, so their worst cases add up."""
    most = []
    for panels in (color_models(), geometry_models()):
        found, answers = zip(*map(find_modelled, panels), strict=True)
        assert list(found) == panels
        most.append(max(answers))
    counted_twice = find_modelled(PanelModel())[1]
    assert sum(most) - counted_twice <= 12


def test_colours_and_geometry_are_found_together():
    colors = color_models()
    for number, geometry in enumerate(geometry_models()[::23]):
        panel = PanelModel(*geometry[:3], *colors[number % len(colors)][3:])
        assert find_modelled(panel)[0] == panel


def test_a_board_without_e_is_never_asked_to_drive_it():
    panel = PanelModel((128, 64), row_address_type=5)
    assert find_modelled(panel, address_lines=4)[0] == panel
    assert isinstance(find_modelled(PanelModel((64, 64)), address_lines=4)[0], NoMatch)


@pytest.mark.parametrize("mistake", range(2, 6))
def test_one_answer_of_something_else_is_forgiven(mistake):
    panel, numbers = PanelModel((128, 64), row_address_type=5), iter(range(99))

    def look(step):
        unsure = next(numbers) == mistake and "border" not in step.text
        return "something else" if unsure else answer(step.text, modelled_light(panel, step))

    assert interview(look)[0] == panel


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (np.zeros_like, "their own PWM"),
        (lambda light: light & [True, False, False], "colour wires"),
        (lambda light: light & (np.arange(32) < 16)[:, None, None], "probably"),
    ],
)
def test_a_panel_that_fits_no_model_gets_a_probable_cause(spoil, words):
    panel = PanelModel((64, 32))
    outcome, _ = interview(lambda step: answer(step.text, spoil(modelled_light(panel, step))))
    assert words in outcome.probable_cause


def test_an_older_board_is_told_to_be_flashed_and_gets_no_trial():
    receiver = Receiver(64, 32, corrects_lightness=True, dims=True, queue=4096)
    sent, replies = bytearray(), [b""]

    def write(data):
        sent.extend(data)
        replies.append(receiver.feed(data))

    with pytest.raises(InputError, match=r"cannot try panels.*--flash"):
        TrialBoard(SimpleNamespace(name="COM3", write=write, read=replies.pop), 115200, lambda: 0)
    assert {body[0] for body in Deframer(254).feed(sent) if body} <= {Kind.HELLO, Kind.START}


def test_a_silent_port_is_given_up():
    silent = SimpleNamespace(name="COM3", write=len, read=bytes)
    with pytest.raises(LinkError, match="no answer from COM3"):
        TrialBoard(silent, 115200, partial(next, iter(range(999))))


@pytest.fixture
def run_setup(pico, monkeypatch, capsys, tmp_path):
    """Runs the command on the board's own clock. `typed` replaces some answers, by number."""

    def run(panel, board="pico", typed=None):
        wiring = plugged_in(panel, board)
        sign, printed = pico(f"--board {board}", wiring, miswired=True), []

        def prompt(_):
            printed.append(capsys.readouterr().out)
            if len(printed) in (typed or {}):
                return typed[len(printed)]
            question = next(text for text in reversed(printed) if "?" in text).splitlines()[-1]
            return answer(question, scripted_user.simulated_light(sign, panel))

        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(click, "prompt", prompt)
        monkeypatch.setattr(serial_port, "SerialPort", lambda *_: scripted_user.SimulatedLine(sign))
        monkeypatch.setattr(
            board_module, "TrialBoard", partial(TrialBoard, clock=lambda: sign.time)
        )
        with pytest.raises(SystemExit) as ending:
            cli.main(["setup", "PORT"])
        assert ending.value.code == 0
        assert not [fault for fault in sign.measures()["faults"] if "while lit" in fault]
        return printed, capsys.readouterr().out

    return run


def plugged_in(panel, board):
    kinds = {key: getattr(panel, key) for key in ("driver_chip", "row_address_type", "inverse")}
    return hub75(panel.wired_size, board)._replace(**kinds)


@pytest.mark.parametrize(
    ("panel", "board"),
    [
        (PanelModel((128, 64), row_address_type=5), "pico"),
        (PanelModel((32, 16), 4, 2, "dp3246", inverse=True, order="GBR"), "waveshare"),
    ],
)
def test_the_real_firmware_finds_the_panel_and_the_file_lights_it(
    run_setup, pico, stamp, tmp_path, panel, board
):
    _, ending = run_setup(panel, board)
    file = (tmp_path / "sign-2.uf2").read_bytes()  # The first name is taken.
    command = next(line for line in ending.splitlines() if "signboard firmware" in line)
    assert stamp(shlex.join(shlex.split(command)[2:-2]), "again.uf2") == file
    sign = pico(file, plugged_in(panel, board))
    picture = show_random(sign)
    light = steps(sign).reshape(-1, 3)[panel.leds][..., [panel.order.index(c) for c in "RGB"]]
    assert np.array_equal(light, corrected(picture))


def test_back_takes_an_answer_back_and_a_typo_is_asked_again(run_setup):
    printed, ending = run_setup(PanelModel((32, 16)), typed={1: "bl", 2: "b", 3: "BACK"})
    assert "Please type one of these" in printed[2]
    assert printed[3].strip() == printed[0].splitlines()[-1]
    assert "--size 32x16 -o" in ending
