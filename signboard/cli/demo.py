"""`signboard demo`."""

from typing import Any

import click

from signboard.cli import show_options
from signboard.cli.grouped_help import GroupedCommand
from signboard.cli.printing import print_show

# A panel large enough to impress, on a line fast enough for it.
DEMO_SIZE = (128, 64)
DEMO_BAUD = 921600


@click.command(cls=GroupedCommand)
@show_options.show
def demo(**given: Any) -> None:
    """Play the built-in show. It needs no file and no hardware.

    The emulated panel is 128x64 at 921600 baud. In a window the show repeats until you close it.
    """
    from signboard.base.sizes import DEFAULT_BAUD
    from signboard.player.play import ShowPlan, play
    from signboard.sources import open_source
    from signboard.targets.destinations import parse_destinations

    real = any(each.hardware for each in parse_destinations(given["to"]))
    setup = show_options.make_setup(given, DEFAULT_BAUD if real else DEMO_BAUD)
    loop, fps, frames = show_options.timing(given)
    plan = ShowPlan(
        lambda size: [open_source("demo:", size, fps=fps)],
        loop or bool(setup.of_kind("window")),
        fps,
        frames,
        default_size=None if real else DEMO_SIZE,
    )
    print_show(play(plan, setup), given["as_json"])
