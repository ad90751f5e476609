"""`signboard setup`."""

import itertools
import shlex
import subprocess
import sys
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click

from signboard.base.errors import InputError, LinkError
from signboard.base.sizes import DEFAULT_BAUD
from signboard.cli import firmware
from signboard.cli.printing import print_fields
from signboard.firmware.boards import describe_pins
from signboard.firmware.usb import runs_signboard

if TYPE_CHECKING:
    from signboard.firmware.setup.board import TrialBoard
    from signboard.firmware.setup.panels import PanelModel
    from signboard.firmware.setup.search import Step

BACK = "back"
INTRODUCTION = """\
Connect one panel, and look at its LEDs with the ribbon's input on your right.
Ignore any LED that only glows faintly. To any question you can also answer
"something else" or "back". The first letters of an answer are enough."""


@click.command()
@click.argument("port", required=False)
@click.option("-o", "--output", metavar="FILE", help="Default: sign.uf2, or the next free name.")
@click.option("--flash", is_flag=True, help="Also copy the firmware onto the board.")
@click.option(
    "--baud",
    type=click.IntRange(300, 3_000_000),
    default=DEFAULT_BAUD,
    metavar="N",
    help="The UART's rate, if the board is not on USB.",
)
def setup(port: str | None, output: str | None, flash: bool, baud: int) -> None:
    """Find a HUB75 panel's settings by answering questions about what it shows.

    The Pico needs signboard's firmware first, with any panel settings:
    `signboard firmware --board NAME --flash`. PORT is needed only if there are several boards.
    """
    from signboard.firmware.setup.board import TrialBoard
    from signboard.link.ports.serial_port import SerialPort

    output = output or _free_name()
    if Path(output).suffix.casefold() != ".uf2" or not Path(output).parent.is_dir():
        raise InputError(f"cannot write {output}: name a .uf2 file in a folder that exists")
    port = port or _only_board()
    with closing(SerialPort(port, baud)) as opened:
        board = TrialBoard(opened, baud)
        try:
            panel = _interview(board)
        finally:
            with suppress(LinkError):
                board.restore()

    name, pins = describe_pins(board.chip, board.pins)
    arguments = ["--board", name, "--chip", board.chip, *(["--pins", pins] if pins else [])]
    arguments += [*(["--baud", str(baud)] if baud != DEFAULT_BAUD else []), *panel.flags()]
    arguments += ["-o", output]
    # The command comes first, so that the answers are not lost if the file cannot be written.
    join = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
    click.echo("\nFound it. This command writes the same file:\n")
    click.echo(f"  signboard firmware {join(arguments)}\n")
    given = firmware.firmware.make_context("firmware", arguments).params
    print_fields(firmware.write_firmware(output, given | {"flash": port if flash else None}))
    if not flash:
        click.echo(f"\nTo put it on the board, run that command with --flash {port}")


def _free_name() -> str:
    names = itertools.chain(["sign.uf2"], (f"sign-{number}.uf2" for number in itertools.count(2)))
    return next(name for name in names if not Path(name).exists())


def _only_board() -> str:
    from serial.tools.list_ports import comports

    from signboard.firmware.setup.board import FLASH_FIRST

    ports = sorted(port.device for port in comports() if runs_signboard(port))
    if not ports:
        raise InputError(f"no Pico with signboard's firmware is on USB: {FLASH_FIRST}")
    if len(ports) > 1:
        raise InputError(f"there are several boards: name one of {', '.join(ports)}")
    return ports[0]


def _interview(board: "TrialBoard") -> "PanelModel":
    from signboard.firmware.setup.search import NoMatch, Step, next_step

    click.echo(INTRODUCTION)
    history: list[tuple[Step, str]] = []
    while isinstance(step := next_step(history, board.address_lines), Step):
        board.show(step.trial, step.picture)
        answer = _ask(len(history) + 1, step)
        history = history[:-1] if answer == BACK else [*history, (step, answer)]
    if isinstance(step, NoMatch):
        no_e = "" if "E" in board.pins else ". This board has no pin for E, which 64 rows may need"
        raise InputError(f"no supported panel fits those answers: {step.probable_cause}{no_e}")
    return step


def _ask(number: int, step: "Step") -> str:
    from signboard.firmware.setup.questions import MORE, MOST_COUNTED
    from signboard.firmware.setup.search import SOMETHING_ELSE

    answers = [*step.answers, SOMETHING_ELSE, BACK]
    counts = [answer for answer in answers if answer.isdecimal()]
    listed = [f"{counts[0]} to {counts[-1]}"] if counts else []
    listed += [answer for answer in answers if answer not in counts]
    click.echo(f"\n{number}. {step.text}")
    while True:
        typed = " ".join(click.prompt(f"   ({', '.join(listed)})").casefold().split())
        if counts and typed.isdecimal() and len(typed) < 5:
            typed = MORE if int(typed) > MOST_COUNTED else str(int(typed))
            return typed if typed in answers else SOMETHING_ELSE
        matches = [answer for answer in answers if answer.startswith(typed)]
        if len(matches) == 1:
            return matches[0]
        click.echo("   Please type one of these.")
