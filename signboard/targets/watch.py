"""Drawing the live views while a show runs. They keep the calling thread, as windows need."""

import threading
import time
from collections.abc import Callable
from typing import Protocol

from signboard.targets.clock import Clock
from signboard.targets.emulated_panel import EmulatedPanel
from signboard.views.commands import Command

# Live views run this far behind the clock, which hides the time that encoding takes.
VIEW_DELAY = 0.05


class Watched(Protocol):
    """A show, as far as its viewers are concerned."""

    def send(self, command: Command, /) -> None: ...

    @property
    def paused(self) -> bool: ...

    @property
    def queued_seconds(self) -> float | None: ...


def watch(
    panel: EmulatedPanel | None, clock: Clock, show: Callable[[], None], watched: Watched
) -> None:
    """Start the clock and run `show`. What the viewers ask for goes to `watched`."""
    clock.start()
    if not (panel and panel.watched):
        show()
        return
    failures: list[BaseException] = []

    def run() -> None:
        try:
            show()
            clock.wait_until(clock.now() + VIEW_DELAY)
        except BaseException as error:  # It is raised again below.
            failures.append(error)

    worker = threading.Thread(target=run, daemon=True)
    worker.start()
    try:
        due = time.perf_counter()
        while worker.is_alive():
            for command in panel.draw(
                clock.now() - VIEW_DELAY, watched.paused, watched.queued_seconds
            ):
                watched.send(command)
            period, now = panel.draw_period, time.perf_counter()
            due = max(due + period, now - 2 * period)  # A slow drawing is made up for.
            time.sleep(max(due - now, 0))
    finally:
        clock.end()
        worker.join()
    if failures:
        raise failures[0]
