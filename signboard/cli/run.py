"""`signboard run`."""

import sys
from contextlib import redirect_stdout
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from signboard.cli import led_options, show_options
from signboard.cli.grouped_help import GroupedCommand
from signboard.cli.printing import print_show
from signboard.cli.serve import announce

if TYPE_CHECKING:
    from signboard.rgbmatrix.show import Show


class _ForwardsArguments(GroupedCommand):
    """The options are passed on to the show's process as they were typed."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["words"] = args.copy()
        return super().parse_args(ctx, args)


@click.command(cls=_ForwardsArguments, context_settings={"allow_interspersed_args": False})
@click.argument("program", nargs=-1, metavar="SCRIPT [ARGUMENT]...")
@click.option("-m", "as_module", is_flag=True, help="SCRIPT is a module, as for python -m.")
@click.option("--http", metavar="[HOST:]PORT", help="Show it in a browser too, as serve does.")
@click.option("--from-pipe", is_flag=True, hidden=True)
@show_options.targets
@show_options.wait
@show_options.encoding
@led_options.leds
@show_options.emulated_panel
def run(program: tuple[str, ...], as_module: bool, from_pipe: bool, **given: Any) -> None:
    """Run a Python program that was written for rpi-rgb-led-matrix, unchanged.

    Options for signboard go before SCRIPT, and the program's own after it.
    """
    if from_pipe:
        _show(program[0] if program else "rgbmatrix", given)
        return
    if not program:
        raise click.UsageError("Missing argument 'SCRIPT'.")
    from signboard.rgbmatrix import sender
    from signboard.rgbmatrix.launch import run_program

    name, *arguments = program
    words = click.get_current_context().meta["words"]
    sender.configure(words[: len(words) - len(arguments)])
    run_program(name, arguments, as_module)


def _show(name: str, given: dict[str, Any]) -> None:
    """The second process. Standard output leads to the program, and is kept for JSON."""
    from signboard.player.play import play
    from signboard.rgbmatrix.show import Show

    http = given["http"]
    setup = show_options.make_setup(given | {"to": given["to"] or (("none",) if http else ())})
    setup = replace(setup, appearance=replace(setup.appearance, terminal_on_stderr=True))
    # Python could not close sys.stdin at exit while a thread is reading it.
    pipes = open(sys.stdin.fileno(), "rb", closefd=False), sys.stdout.buffer  # noqa: SIM115
    live = setup.real_time or bool(http)
    with redirect_stdout(sys.stderr):
        show = Show(pipes, name, setup, live=live, fps=given["fps"], frames=given["frames"])
        report = _serve(show, http) if http else play(show.plan, show.setup, show.on_ready)
    with redirect_stdout(sys.stdout if given["as_json"] else sys.stderr):
        print_show(report, given["as_json"])


def _serve(show: "Show", http: str) -> dict[str, Any]:
    from signboard.media.source import Settings
    from signboard.web.address import Address
    from signboard.web.serve import serve

    origin = click.get_current_context().get_parameter_source("brightness")
    return serve(
        show.plan,
        show.setup,
        Address.parse(http),
        Settings.checked(show.setup.size, "contain", "black", None),
        None if origin is click.core.ParameterSource.DEFAULT else show.setup.light.brightness,
        partial(announce, err=True),
        show.on_ready,
    )
