"""`signboard run`."""

import io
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
    from signboard.rgbmatrix.hub import Hub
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
@click.option("--from-pipe", type=(str, int), hidden=True)
@show_options.targets
@show_options.wait
@show_options.encoding
@led_options.leds
@show_options.emulated_panel
def run(
    program: tuple[str, ...], as_module: bool, from_pipe: tuple[str, int] | None, **given: Any
) -> None:
    """Run a Python program for rpi-rgb-led-matrix, unchanged.

    Options for signboard go before SCRIPT, and the program's own after it.
    """
    if from_pipe:
        _host(*from_pipe, program[0] if program else "rgbmatrix", given)
        return
    if not program:
        raise click.UsageError("Missing argument 'SCRIPT'.")
    from signboard.rgbmatrix.launch import run_program

    name, *arguments = program
    words = click.get_current_context().meta["words"]
    run_program(name, arguments, as_module, words[: len(words) - len(arguments)])


def _host(address: str, owner: int, name: str, given: dict[str, Any]) -> None:
    """The second process. Standard output is the program's, and gets only the JSON report."""
    from signboard.rgbmatrix.hub import Hub

    hub, printed = Hub(address, owner), io.StringIO()
    try:
        with redirect_stdout(sys.stderr):
            report = _show(hub, name, given)
        if report:
            with redirect_stdout(printed if given["as_json"] else sys.stderr):
                print_show(report, given["as_json"])
    finally:
        hub.close(printed.getvalue())


def _show(hub: "Hub", name: str, given: dict[str, Any]) -> dict[str, Any] | None:
    if not (arrangement := hub.first_arrangement()):
        return None
    from signboard.player.play import play
    from signboard.rgbmatrix.show import Show

    http = given["http"]
    setup = show_options.make_setup(given | {"to": given["to"] or (("none",) if http else ())})
    setup = replace(setup, appearance=replace(setup.appearance, terminal_on_stderr=True))
    hub.waits_for_board = setup.wait
    live = setup.real_time or bool(http)
    show = Show(hub, arrangement, name, setup, live=live, fps=given["fps"], frames=given["frames"])
    return _serve(show, http) if http else play(show.plan, show.setup, show.on_ready)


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
