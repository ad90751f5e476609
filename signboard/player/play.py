"""One whole show: open its sources and targets, run the player, and report."""

import logging
import math
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import PurePath
from typing import Any

from firmware_protocol.messages import ENTRIES
from signboard.base.errors import MissingError
from signboard.base.frames import Frame
from signboard.base.sizes import DEFAULT_SIZE, Size, bytes_a_second
from signboard.media.cues import Cues, SecondsUntil
from signboard.media.source import DEFAULT_FPS
from signboard.player.checks import check_show, check_size_of_show
from signboard.player.feed import Feed
from signboard.player.player import Pause, Player
from signboard.sources import Source
from signboard.sources.timeline import open_when_there, sample_clip, show_frames
from signboard.targets.clock import Clock
from signboard.targets.group import Targets
from signboard.targets.setup import Setup
from signboard.text import ScrollingText
from signboard.views.still import ending_in_sight

# A movie takes the source's own rate if it lies in this range; a still's would be far too low.
MOVIE_RATES = (10.0, 60.0)

log = logging.getLogger("signboard")


@dataclass(frozen=True)
class ShowPlan:
    """What to play. Sources are opened once the size is known, which a board may have to tell."""

    open_sources: Callable[[Size], Sequence[Source]]
    loop: bool = False
    fps: float | None = None
    frames: int | None = None
    default_size: Size | None = None
    film_rate: float | None = None  # for frames that come at no steady rate


def play(
    plan: ShowPlan, setup: Setup, on_ready: Callable[[Player, Size], None] | None = None
) -> dict[str, Any]:
    """Run the show to its end, or until it is stopped, and report on it.

    `on_ready` hands a front end the player, just before the first frame. It needs the main thread
    only for a window and for signals.
    """
    clock = Clock(setup.real_time)
    with ExitStack() as stack, Targets(setup, clock) as targets:
        with clock.stopped_by_signals() if setup.wait else nullcontext():
            requested = targets.connect()
            size = requested or plan.default_size or DEFAULT_SIZE
            board_size = targets.wall.largest_board if targets.wall else size
            check_size_of_show(board_size, setup.baud)
            sources = _open_sources(plan, size, targets)
        if not sources or clock.stop.is_set():
            return _report(setup, size, clock, [])
        if wall := targets.wall:
            sources = [each.on_wall(wall.boxes) if each.on_wall else each for each in sources]
        check_show(sources, plan.loop, plan.frames, setup)
        if not requested and setup.hardware:
            log.warning("the board cannot tell its size: sending %dx%d; --size sets another", *size)
        live = sources[0].live and clock.real
        setup = _for_live_input(setup) if live else _with_sample(setup, sources, plan.frames)
        if plan.fps:
            setup = replace(setup, encoding=replace(setup.encoding, skips_frames=False))
        if isinstance(text := sources[0], ScrollingText) and not plan.frames:
            setup = replace(setup, appearance=replace(setup.appearance, still_at=text.best_seen))
        targets.setup = setup
        targets.start(size)

        cues = partial(_cues, sources, plan, setup, live)
        stack.enter_context(clock.stopped_by_signals())
        feed = stack.enter_context(closing(Feed(cues, clock, live, targets.head_start)))
        first = feed.wait_for_first()
        if feed.failure and not first:
            raise feed.failure
        rate = plan.fps or plan.film_rate or _movie_rate(first)
        targets.open_displays(PurePath(sources[0].name).name or sources[0].name, rate)
        log.info("%s", _describe_line(board_size, setup.baud, rate))
        # Real boards and pages keep time by themselves, so their clock cannot be stopped.
        pause = Pause.HOLDS_PICTURE if setup.hardware or setup.views else Pause.STOPS_CLOCK
        player = Player(feed, targets, setup.light.brightness, pause)
        if on_ready:
            on_ready(player, size)
        with clock.progress("frames", plan.frames or _frame_count(plan, sources)) as on_frame:
            targets.run(partial(player.run, on_frame), player.send, player.paused)
    reports = []
    for destination in setup.destinations:
        figures = targets.report(destination)
        dropped = max(feed.frames - figures["frames"], 0)
        reports.append({"target": destination.name, "dropped": dropped, **figures})
    if skipped := max((report.get("skipped", 0) for report in reports), default=0):
        log.info(
            "%d frames were left out to keep the rest sharp: a higher --baud would keep them.",
            skipped,
        )
    return _report(setup, size, clock, reports)


def _open_sources(plan: ShowPlan, size: Size, targets: Targets) -> Sequence[Source] | None:
    """With --wait, keep trying while they are missing; None if the show is stopped first."""
    if not targets.setup.wait:
        return plan.open_sources(size)

    def attempt() -> Sequence[Source]:
        try:
            return plan.open_sources(size)
        except MissingError:  # Meanwhile, a board's stored show is better than a black panel.
            targets.release_boards()
            raise

    return open_when_there(attempt, targets.clock.stop)


def _cues(
    sources: Sequence[Source], plan: ShowPlan, setup: Setup, live: bool, until: SecondsUntil | None
) -> Cues:
    """Where nothing but a still is made, a show that scrolls out of sight gets another ending."""
    cues = show_frames(sources, plan.loop, plan.fps, plan.frames, live, until)
    only_stills = {each.kind for each in setup.destinations} == {"still"} and not setup.views
    may_scroll = bool(sources[-1].cues) or "speed" not in sources[-1].ignored
    moment_chosen = plan.frames or setup.appearance.still_at or sources[-1].live
    return ending_in_sight(cues) if only_stills and may_scroll and not moment_chosen else cues


def _report(
    setup: Setup, size: Size, clock: Clock, targets: list[dict[str, Any]]
) -> dict[str, Any]:
    return (targets[0] if targets else {}) | {
        "width": size[0],
        "height": size[1],
        "method": setup.encoding.method,
        "baud": setup.baud,
        "seconds": clock.now(),
        "interrupted": clock.interrupted,
        "targets": targets,
    }


def _frame_count(plan: ShowPlan, sources: Sequence[Source]) -> int | None:
    counts = [source.frame_count or 0 for source in sources]
    return sum(counts) if all(counts) and not (plan.loop or plan.fps) else None


def _for_live_input(setup: Setup) -> Setup:
    if setup.ahead:
        log.warning("--ahead does not apply to live input, which cannot be sent before it comes")
    return replace(setup, ahead=0.0)


def _with_sample(setup: Setup, sources: Sequence[Source], limit: int | None) -> Setup:
    """`static` designs its one palette from the clip."""
    if setup.encoding.method != "static" or sources[0].live:
        return setup
    with closing(show_frames(sources, limit=limit)) as frames:
        options = {**setup.encoding.options, "clip": sample_clip(frames)}
    return replace(setup, encoding=replace(setup.encoding, options=options))


def _movie_rate(first: Frame | None) -> float:
    rate = 1 / first.duration if first else 0.0
    return rate if MOVIE_RATES[0] <= round(rate, 3) <= MOVIE_RATES[1] else DEFAULT_FPS


def _describe_line(size: Size, baud: int | None, fps: float) -> str:
    panel, pixels, rate = f"{size[0]}x{size[1]}", math.prod(size), bytes_a_second(baud)
    if baud is None:
        return f"{panel}, with no limit on the line."
    return (
        f"{panel} at {baud} baud: the line carries {rate / fps:.0f} bytes a frame at {fps:.3g} "
        f"frames a second, or {rate / (pixels + 3 * ENTRIES):.1f} whole indexed frames a second, "
        f"or {rate / (3 * pixels):.1f} of RGB."
    )
