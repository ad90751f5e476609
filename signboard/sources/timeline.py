"""From sources to the one run of frames that a show plays."""

import logging
import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import islice
from typing import TypeVar

from signboard.base.errors import InputError, MissingError
from signboard.base.frames import TIME_TOLERANCE, Bytes, Frame
from signboard.media.cues import RETRY_SECONDS, Cue, Cues, Run, SecondsUntil, Turn
from signboard.media.source import Source

__all__ = ["Cue", "Cues", "Turn", "one_round", "open_when_there", "sample_clip", "show_frames"]

# `static` designs its palette from at most this many pictures of the clip's first frames.
SAMPLED_PICTURES = 64
SAMPLED_FRAMES = 3000

Opened = TypeVar("Opened")

log = logging.getLogger("signboard")


def open_when_there(open_: Callable[[], Opened], stop: threading.Event) -> Opened | None:
    """What `open_` gives once its files, camera or stream are there; None if `stop` is set first.

    Whatever else is wrong with them is raised.
    """
    said = False
    while True:
        try:
            return open_()
        except MissingError as error:
            if not said:
                log.warning("waiting: %s", error)
            said = True
        if stop.wait(RETRY_SECONDS):
            return None


def show_frames(
    sources: Sequence[Source],
    loop: bool = False,
    fps: float | None = None,
    limit: int | None = None,
    newest: bool = False,
    seconds_until: SecondsUntil | None = None,
) -> Cues:
    """The sources one after the other, perhaps for ever, at `fps`, and at most `limit` frames.

    `seconds_until(time)` says in how many seconds from now the frame of that time will be seen.
    With `newest`, live input gives only the frame that is due when it is asked.
    """
    if endless := next((s for s in sources[:-1] if s.endless and not s.live), None):
        log.warning("%s loops, so what follows it never plays; use --loop instead", endless.name)
    run = Run(seconds_until)
    with closing(_rounds(sources, run, newest) if loop else _once(sources, run, newest)) as cues:
        yield from islice(_at_rate(cues, fps, run) if fps else cues, limit)


def one_round(sources: Sequence[Source], fps: float | None = None) -> Cues:
    """Frames that a board can store and repeat with no seam. Whatever fails is raised.

    The first item has its transition from the last. If a ticker outlasts the sources, they are
    repeated until it has been read out.
    """
    trial, run = Run(stored=True), Run(stored=True)
    if any(source.cues for source in sources):
        deque(_once(sources, trial, newest=False), maxlen=0)
    run.backdrop = trial.backdrop
    shares = {text: t.frames / t.rate / t.pass_seconds for text, t in trial.tickers.items()}
    rounds = math.ceil(1 / min(shares.values(), default=1))
    for text, share in shares.items():
        passes = math.floor(rounds * share + TIME_TOLERANCE)
        run.tickers[text] = replace(trial.tickers[text], frames=0, passes=passes)
    with closing(_once([*sources] * rounds, run, newest=False)) as cues:
        yield from _at_rate(cues, fps, run) if fps else cues


def _once(sources: Sequence[Source], run: Run, newest: bool) -> Cues:
    for source in sources:
        yield from _turn(source, run, newest)


def _rounds(sources: Sequence[Source], run: Run, newest: bool) -> Cues:
    """The sources for ever, each as it is by then. One that fails is tried in the next round."""
    live = any(source.live for source in sources)
    while True:
        before, began = run.last, time.monotonic()
        for source in sources:
            try:
                with closing(_turn(source.current(), run, newest)) as cues:
                    for cue in cues:
                        run.recovered(source.name)
                        yield cue
            except InputError as error:
                if run.last is None and source is sources[-1]:
                    raise
                run.failed(source.name, f"{error}; it will be tried again")
        if run.last is None or not all(source.repeatable for source in sources):
            return
        if live:  # Nothing else would keep a sender that hangs up at once from being hammered.
            time.sleep(max(0.0, began + RETRY_SECONDS - time.monotonic()))
        if run.last is before:
            if run.idle or live:  # Otherwise a playlist is first asked what it shows meanwhile.
                yield run.cue(before.rgb, RETRY_SECONDS, Turn(before.turn.name), before.brightness)
            run.idle = True


def _turn(source: Source, run: Run, newest: bool) -> Cues:
    if source.cues:
        yield from source.cues(run)
        return
    turn, start = Turn(source.name), run.time
    if newest and source.live:
        with closing(source.frames(newest)) as frames:
            for frame in frames:
                run.time = start + frame.time
                yield run.cue(frame.rgb, frame.duration, turn)
                if turn.skipped:
                    return
        return
    with closing(source.timed_pictures()) as timed_pictures:
        for rgb, duration in timed_pictures:
            seconds = run.shortened(source.name, duration) if source.has_pauses else duration
            yield run.cue(rgb, seconds, turn)
            if turn.skipped:
                return


def _at_rate(cues: Iterable[Cue], fps: float, run: Run) -> Cues:
    """What is on show at each tick. Frames are repeated or left out; the pace stays."""
    tick = 0
    for cue in cues:
        tick = max(tick, math.floor(cue.time * fps))
        while tick / fps < cue.time + cue.duration - TIME_TOLERANCE:
            yield replace(cue, time=tick / fps, duration=1 / fps)
            tick += 1
            if cue.turn.skipped:
                run.time = tick / fps
                break


def sample_clip(frames: Iterable[Frame]) -> list[Bytes]:
    """Pictures spread evenly over `frames`, in bounded memory."""
    kept: list[Bytes] = []
    step = 1
    for number, frame in enumerate(islice(frames, SAMPLED_FRAMES)):
        if number % step == 0:
            kept.append(frame.rgb)
        if len(kept) > SAMPLED_PICTURES:
            kept, step = kept[::2], 2 * step
    return kept
