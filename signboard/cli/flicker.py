"""`signboard flicker`."""

from typing import Any

import click

from signboard import names
from signboard.cli import options
from signboard.cli.printing import print_json
from signboard.errors import InputError
from signboard.views import has_display


def _parse_sweep(text: str) -> tuple[str, list[object] | None]:
    setting, equals, values = text.partition("=")
    return setting, [options.literal(v.strip()) for v in values.split(",")] if equals else None


@click.command()
@click.argument("source", default="demo:")
@click.option(
    "--methods",
    metavar="A,B|all",
    help=f"Any of {', '.join(names.VIDEO_METHODS)}. Default: fast-split, oct-cut, acs and steady.",
)
@click.option(
    "--sweep",
    metavar="SETTING[=A,B]",
    callback=options.parsed_by(_parse_sweep),
    help="Run at several values of compensators, t_max, baud, colors, refresh, latch or order.",
)
@click.option("--table", is_flag=True, help="Print the table, even where there is a display.")
@options.as_json
@click.option("--report", metavar="F.html", help="Write one self-contained page.")
@click.option("--csv", metavar="F.csv", help="Write the figures of every frame.")
@click.option("--movie", metavar="F.mp4|F.gif", help="Film the worst flash in slow motion.")
@options.size
@options.fit
@click.option("--start", type=options.Number(min=0), metavar="S", help="Skip the first S seconds.")
@options.frames
@options.fps
@options.baud
@options.colors
@options.dither
@options.tuning
@options.order
@options.latch
@options.refresh
@options.scan
@options.style
def flicker(source: str, table: bool, as_json: bool, style: str, **given: Any) -> None:
    """Watch and measure colormap flicker, by several methods at once.

    SOURCE is the demo show unless you name another. The line is just fast enough for whole
    frames unless you give --baud. The window flashes on purpose, so it starts paused. With no
    display, a sweep or a file to write, a table is printed instead.
    """
    from signboard.lab import command
    from signboard.lab.experiment import DEFAULT_METHODS, Experiment, Sweep
    from signboard.lab.tables import print_table

    files = command.Files(*map(given.pop, command.Files._fields))
    methods, swept, tuning = map(given.pop, ("methods", "sweep", "tuning"))
    if clashes := sorted(tuning.keys() & given.keys()):
        raise InputError(f"{clashes[0]} is no method's option: write it as --{clashes[0]}")
    settings = {name: value for name, value in given.items() if value is not None} | tuning
    sweep = swept and Sweep.checked(*swept)
    experiment = Experiment.of(
        source, DEFAULT_METHODS if methods is None else methods, settings, sweep
    )
    if as_json:
        print_json({"methods": command.run(experiment, files, style).summaries()})
    elif table or sweep or files != command.Files() or not has_display():
        print_table(command.run(experiment, files, style))
    else:
        command.show(experiment, style)
