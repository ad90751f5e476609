"""Showing bytes that somebody else has made: another program's, or a recording's."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from signboard.base.sizes import Size
from signboard.media.source import DEFAULT_FPS
from signboard.targets.clock import Clock
from signboard.targets.emulated_panel import EmulatedPanel
from signboard.targets.prepare import prepare_panel
from signboard.targets.setup import Setup
from signboard.targets.watch import watch
from signboard.views.commands import Command


class _Guest:
    """Its viewers can only leave, or change the latch."""

    paused = False

    def __init__(self, panel: EmulatedPanel, clock: Clock) -> None:
        self._panel, self._clock, self._has_queued = panel, clock, False

    def send(self, command: Command) -> None:
        if command is Command.QUIT:
            self._clock.end()
        elif command is Command.NEXT_LATCH:
            self._panel.next_latch()

    @property
    def queued_seconds(self) -> float | None:
        seconds = self._panel.board.queued_seconds
        self._has_queued |= seconds > 0
        return seconds if self._has_queued else None


def show_guest(
    setup: Setup,
    size: Size,
    clock: Clock,
    title: str,
    sender: str,
    feed: Callable[[EmulatedPanel], None],
) -> dict[str, Any]:
    """Let `feed` drive an emulated panel until it returns, and report what reached that."""

    prepare_panel(setup)
    with clock.stopped_by_signals(), ExitStack() as stack:
        panel = EmulatedPanel(setup, size, title, DEFAULT_FPS, stack, sender)
        panel.board.accept_stock_formats()
        watch(panel, clock, lambda: feed(panel), _Guest(panel, clock))
    if failures := panel.failures():
        raise OSError("; ".join(failures))
    return {
        "width": size[0],
        "height": size[1],
        "frames": panel.board.frames,
        "bytes": panel.board.bytes_received,
        "baud": setup.baud,
        "seconds": panel.board.time,
        "interrupted": clock.interrupted,
        **panel.board.report(),
    }
