"""`signboard flicker`."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from signboard.base.errors import InputError
from signboard.base.progress import progress
from signboard.base.sizes import MOST_AHEAD
from signboard.base.whole_file import whole_file
from signboard.cli import options
from signboard.cli.printing import print_json
from signboard.quantizers.methods import VIDEO_METHODS
from signboard.views import has_display

if TYPE_CHECKING:
    from signboard.lab.measure.experiment import Experiment
    from signboard.lab.measure.results import Results


class Files(NamedTuple):
    report: str | None = None
    csv: str | None = None
    movie: str | None = None


def _parse_sweep(text: str) -> tuple[str, list[object] | None]:
    setting, equals, values = text.partition("=")
    return setting, [options.literal(v.strip()) for v in values.split(",")] if equals else None


@click.command()
@click.argument("source", default="demo:")
@click.option(
    "--methods",
    metavar="A,B|all",
    help=f"Any of {', '.join(VIDEO_METHODS)}, or your own as FILE.py:FUNCTION. "
    "Default: fast-split, oct-cut, acs and steady.",
)
@click.option(
    "--sweep",
    metavar="SETTING[=A,B]",
    callback=options.parsed_by(_parse_sweep),
    help="Try several values of compensators, t_max, recolor, baud, ahead, colors, refresh, latch "
    "or order.",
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
@click.option(
    "--ahead",
    type=options.Number(0, MOST_AHEAD),
    metavar="SECONDS",
    help="Send frames this early, to a queue on the board. Default: 0.",
)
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
    from signboard.lab.measure.experiment import DEFAULT_METHODS, Experiment, Sweep
    from signboard.lab.report.tables import print_table

    files = Files(*map(given.pop, Files._fields))
    methods, swept, tuning = map(given.pop, ("methods", "sweep", "tuning"))
    settings = {name: value for name, value in given.items() if value is not None}
    sweep = swept and Sweep.checked(*swept)
    with _hosting_own_methods():
        methods = DEFAULT_METHODS if methods is None else methods
        experiment = Experiment.of(source, methods, settings, sweep, tuning)
        if not (as_json or table or sweep or files != Files()) and has_display():
            _show(experiment, style)
            return
        results = _measure(experiment, files, style)
    if as_json:
        print_json({"methods": results.summaries()})
    else:
        print_table(results)


@contextmanager
def _hosting_own_methods() -> Iterator[None]:
    """What a user's method prints stays out of the results, and its faults show its traceback."""
    from signboard.lab.measure.own_method import users_traceback

    try:
        with redirect_stdout(sys.stderr):
            yield
    except Exception as error:
        if traceback := users_traceback(error):
            click.echo(traceback, err=True, nl=False)
            sys.exit(1)
        raise


def _show(experiment: "Experiment", style: str) -> None:
    """Open the window, until the viewer closes it."""
    from signboard.lab.measure.clip import Clip
    from signboard.lab.window.controls import Controls
    from signboard.lab.window.lab_window import LabWindow

    columns = _columns(experiment, "window")
    with progress("Reading"):
        controls = Controls(Clip(experiment.excerpt), list(experiment.rigs().values())[:columns])
    with progress("Starting"):
        while not controls.ready:  # Methods may compile, and an open window would hang meanwhile.
            controls.work(0)
    LabWindow(controls, style).run()


def _measure(experiment: "Experiment", files: Files, style: str) -> "Results":
    """Measure, and write `files`: all of them, or none. A bad path is reported before any work."""
    from signboard.lab.measure.clip import Clip
    from signboard.lab.measure.results import run_experiment
    from signboard.lab.report.tables import write_csv

    own_files = {name.rpartition(":")[0] for name in experiment.methods if ":" in name}
    _check_distinct([experiment.excerpt.source, *own_files], [f for f in files if f is not None])
    with ExitStack() as stack:
        report, csv = (
            None if path is None else stack.enter_context(whole_file(path)) for path in files[:2]
        )
        if files.movie is not None:
            from signboard.lab.report import film

            add_to_film = stack.enter_context(film.open_film(files.movie))
            _columns(experiment, "film")
        with progress("Reading"):
            clip = Clip(experiment.excerpt)
        with progress("Measuring", clip.expected_frames) as advance:
            results = run_experiment(experiment, clip, advance)
        if csv:
            with progress("Writing the CSV"):
                write_csv(results, csv)
        if report:
            with progress("Writing the report"):
                from signboard.lab.report.page import write_report

                write_report(results, report)
        if files.movie is not None:
            with progress("Filming") as advance:
                film.film_worst_flash(results, style, add_to_film, advance)
    return results


def _check_distinct(inputs: list[str | os.PathLike[str]], outputs: list[str]) -> None:
    def place(path: str) -> str:
        return path if "\0" in path else os.path.normcase(os.path.realpath(path))

    taken = {place(os.fspath(path)) for path in inputs}
    for path in outputs:
        if place(path) in taken:
            raise InputError(f"{path} is named twice: give each output a file of its own")
        taken.add(place(path))


def _columns(experiment: "Experiment", view: str) -> int:
    """How many of the runs a view shows. Warns if that is not all."""
    from signboard.lab.window.comparison import MOST_COLUMNS

    if len(experiment.rigs()) > MOST_COLUMNS:
        message = "the %s has room for %d panels, so it shows the first %d"
        logging.getLogger("signboard").warning(message, view, MOST_COLUMNS, MOST_COLUMNS)
    return MOST_COLUMNS
