"""Show on stderr that long work is going on."""

import itertools
import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Without a terminal there is a line this often, so that short work leaves nothing in a log.
SECONDS_A_LINE = 10.0


@contextmanager
def progress(name: str, total: int | None = None) -> Iterator[Callable[[], None]]:
    """Yield what to call after each step. A terminal has a bar, until the work is done."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield _lines(name, total)
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TimeElapsedColumn, TimeRemainingColumn

    clock = TimeRemainingColumn() if total else TimeElapsedColumn()
    columns = name, BarColumn(), "{task.fields[count]}", clock
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task, steps = bar.add_task(name, total=total, count=""), itertools.count(1)
        yield lambda: bar.update(task, advance=1, count=_count(next(steps), total))


def _lines(name: str, total: int | None) -> Callable[[], None]:
    done, last_line = 0, time.monotonic()

    def advance() -> None:
        nonlocal done, last_line
        done += 1
        if time.monotonic() - last_line >= SECONDS_A_LINE:
            last_line = time.monotonic()
            logging.getLogger("signboard").info("%s: %s", name, _count(done, total))

    return advance


def _count(done: int, total: int | None) -> str:
    return f"{done} of {total}" if total else str(done)
