"""What `signboard flicker` does: open the window, or measure and write what was asked for."""

import logging
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from signboard.errors import InputError
from signboard.lab.clip import Clip
from signboard.lab.experiment import Experiment
from signboard.lab.results import Results, measure
from signboard.lab.scene import MOST_COLUMNS
from signboard.lab.tables import write_csv
from signboard.output import whole_file


class Files(NamedTuple):
    report: str | None = None
    csv: str | None = None
    movie: str | None = None


def show(experiment: Experiment, style: str) -> None:
    """Open the window, until the viewer closes it."""
    from signboard.lab.desk import Desk
    from signboard.lab.window import LabWindow

    _warn_if_crowded(experiment, "window")
    desk = Desk(Clip(experiment.excerpt), list(experiment.rigs().values())[:MOST_COLUMNS])
    while not desk.ready:  # Methods may compile, and an open window would hang meanwhile.
        desk.work(0)
    LabWindow(desk, style).run()


def run(experiment: Experiment, files: Files, style: str) -> Results:
    """Measure, and write `files`: all of them, or none. A bad path is reported before any work."""
    _check_distinct([os.fspath(experiment.excerpt.source), *(f for f in files if f is not None)])
    with ExitStack() as stack:
        report, csv = (
            None if path is None else stack.enter_context(whole_file(path)) for path in files[:2]
        )
        if files.movie is not None:
            from signboard.lab import movie

            add_to_film = stack.enter_context(movie.open_film(files.movie))
            _warn_if_crowded(experiment, "film")
        clip = Clip(experiment.excerpt)
        with _progress("Measuring", clip.expected_frames) as advance:
            results = measure(experiment, clip, advance)
        if csv:
            write_csv(results, csv)
        if report:
            from signboard.lab.report import write_report

            write_report(results, report)
        if files.movie is not None:
            with _progress("Filming", None) as advance:
                movie.film_worst_flash(results, style, add_to_film, advance)
    return results


def _check_distinct(paths: list[str]) -> None:
    places = [os.path.normcase(os.path.realpath(path)) for path in paths if "\0" not in path]
    for path, place in zip(paths, places, strict=False):
        if places.count(place) > 1:
            raise InputError(f"{path} is named twice: give each output a file of its own")


def _warn_if_crowded(experiment: Experiment, view: str) -> None:
    if len(experiment.rigs()) > MOST_COLUMNS:
        message = "the %s has room for %d panels, so it shows the first %d"
        logging.getLogger("signboard").warning(message, view, MOST_COLUMNS, MOST_COLUMNS)


@contextmanager
def _progress(name: str, total: int | None) -> Iterator[Callable[[], None]]:
    """A bar on stderr, if that is a terminal. It is gone when the work is done."""
    if not sys.stderr.isatty():
        yield lambda: None
        return
    columns = name, BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as progress:
        task = progress.add_task(name, total=total)
        yield lambda: progress.advance(task)
