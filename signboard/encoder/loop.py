"""A show that a board stores and repeats by itself, at the best level quality that fits.

With no line to wait for, every frame can have the same price for a bit. A few passes over the show
find the price that meets the limit. Where that smears a drawing, frames are left out there, and the
search is repeated.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import count
from typing import NamedTuple

import numpy as np

from firmware_protocol.messages import Kind, Message, Packing, end_frame
from signboard.base.errors import InputError
from signboard.base.frames import Frame
from signboard.base.metrics import mse, psnr_of
from signboard.base.sizes import Size
from signboard.encoder.frames import Encoding, FrameEncoder
from signboard.encoder.lookahead import PERIOD, Lookahead
from signboard.encoder.model import Model
from signboard.encoder.rate_control import Aim
from signboard.encoder.seam import steps_between
from signboard.encoder.strides import Strides

# A show that would be coarser than this is not worth storing.
LEAST_PSNR = 20.0
LOOK_AHEAD = 2.0  # seconds
# A picture is improved up to this many times while it stays, as its palette forms.
MOST_TURNS = 16

# The search is over log2 of the price. The lowest stands for 0; the highest gives under 20 dB.
LOWEST, FIRST, HIGHEST = -3.0, 4.0, 12.0
# What doubling the price typically takes off log2 of the size, and off the PSNR.
SIZE_SLOPE, PSNR_SLOPE = 0.45, 1.7
# The search stops this near to its goal, which is 2% of the size, or after this many passes.
NEAR_ENOUGH = 0.07
MOST_PASSES = 7
# A pass is given up at this many times the limit, so that a whole film is refused soon.
HOPELESS = 4
# The search is repeated with fewer frames at most this often.
MOST_THINNINGS = 4


class StoredFrame(NamedTuple):
    """Apply the messages, then wait. Up to three frames at a loop's seam have no duration."""

    messages: list[Message]
    duration: float


class Loop(NamedTuple):
    """`intro` starts from black. `repeated` starts and ends in exactly the state that it leaves."""

    intro: list[StoredFrame]
    repeated: list[StoredFrame]
    size: int  # in bytes
    psnr: float  # of the mean squared error over time
    worst_psnr: float
    skipped: int = 0  # frames that were left out


def encode_loop(
    frames: Callable[[], Iterable[Frame]],
    size: Size,
    encoding: Encoding,
    limit: int,
    *,
    packing: Packing = Packing(),  # noqa: B008 - it is immutable
    cost: Callable[[list[Message]], int] | None = None,
    psnr: float | None = None,
    on_pass: Callable[[int], None] | None = None,
) -> Loop:
    """The best loop of at most `limit` bytes, or with `psnr`, the smallest that reaches that.

    Each call of `frames` gives one round of the show. `cost` gives the bytes that a frame's
    messages take to store. `on_pass` hears the number of each pass as it begins.
    """
    if not FrameEncoder(size, encoding).fits_budgets:
        raise InputError(f"a stored show needs the method steady, not {encoding.method}")
    limit = max(limit, 1)
    passes = _Passes(frames, size, encoding, packing, cost or packing.cost, HOPELESS * limit)
    numbers = count(1)

    def search(level: float) -> list[_Attempt]:
        return _search(passes, level, limit, psnr, lambda: on_pass and on_pass(next(numbers)))

    tried = search(FIRST)
    for _ in range(MOST_THINNINGS if encoding.skips_frames and psnr is None else 0):
        fitting = [attempt for attempt in tried if attempt.slack >= 0]
        finest = min(fitting or tried[-1:], key=lambda attempt: attempt.level)
        if not passes.strides.lengthen(finest.smeared):
            break
        tried = search(max(finest.level - 1, LOWEST))
    return _best(tried, limit, psnr)


class _Attempt(NamedTuple):
    level: float  # log2 of its price
    slack: float  # by about how many levels it beat the goal; below 0 if it missed
    loop: Loop | None
    smeared: dict[int, float]  # as `Strides.note` fills it


def _search(
    passes: "_Passes", first: float, limit: int, psnr: float | None, on_pass: Callable[[], object]
) -> list[_Attempt]:
    tried: list[_Attempt] = []
    level: float | None = first
    while level is not None:
        on_pass()
        smeared: dict[int, float] = {}
        loop = passes.run(2**level if level > LOWEST else 0.0, smeared)
        if not loop:
            slack = -math.log2(HOPELESS) / SIZE_SLOPE * (1 if psnr is None else -1)
        elif psnr is None:
            slack = math.log2(limit / loop.size) / SIZE_SLOPE
        else:
            slack = (loop.psnr - psnr) / PSNR_SLOPE
        tried.append(_Attempt(level, slack, loop, smeared))
        level = _next_level(tried, safe=HIGHEST if psnr is None else LOWEST)
    return tried


def _next_level(tried: list[_Attempt], safe: float) -> float | None:
    """None once the search is over. Slack grows towards the level `safe`."""
    last, bold = tried[-1], LOWEST + HIGHEST - safe
    met = [attempt for attempt in tried if attempt.slack >= 0]
    missed = [attempt for attempt in tried if attempt.slack < 0]
    if 0 <= last.slack <= NEAR_ENOUGH or last.level == (bold if last.slack >= 0 else safe):
        return None
    if len(tried) >= MOST_PASSES:
        return None if met else safe
    if met and missed:
        first = min(met, key=lambda attempt: abs(attempt.level - bold))
        second = min(missed, key=lambda attempt: abs(attempt.level - safe))
        share = max(first.slack - NEAR_ENOUGH / 2, 0) / (first.slack - second.slack)
        return first.level + share * (second.level - first.level)
    slope = 1.0
    if len(tried) > 1:  # Fixed costs flatten it.
        slope = max(abs((last.slack - tried[-2].slack) / (last.level - tried[-2].level)), 0.1)
    step = (NEAR_ENOUGH / 2 - last.slack) / slope
    return min(max(last.level + (step if safe > bold else -step), LOWEST), HIGHEST)


def _best(tried: list[_Attempt], limit: int, psnr: float | None) -> Loop:
    loops = [attempt.loop for attempt in tried if attempt.loop]
    least = LEAST_PSNR if psnr is None else psnr
    good = [loop for loop in loops if loop.size <= limit and loop.psnr >= least]
    if good and psnr is None:
        return max(good, key=lambda loop: loop.psnr)
    if good:
        return min(good, key=lambda loop: loop.size)
    if psnr is not None and len(loops) == len(tried) and all(loop.size <= limit for loop in loops):
        most = max(loop.psnr for loop in loops)
        raise InputError(f"the show reaches only {most:.1f} dB, not {psnr:g}")
    raise InputError(
        f"the show does not fit in {limit:,} bytes at {least:g} dB or better: "
        "make it shorter, or give it fewer frames a second"
    )


@dataclass
class _Passes:
    """Encodes the whole show at one price after another."""

    frames: Callable[[], Iterable[Frame]]
    size: Size
    encoding: Encoding
    packing: Packing
    cost: Callable[[list[Message]], int]
    most_bytes: int
    # Each pass opens from where the last one ended, so that still parts stay put over the seam.
    end: Model | None = None
    strides: Strides = field(default_factory=Strides)

    def run(self, price: float, smeared: dict[int, float]) -> Loop | None:
        """None if it takes more than `most_bytes`."""
        windows = _windows(self.strides.thin(_merge_repeats(self.frames())))
        if not (coming := next(windows, None)):
            raise InputError("the show has no frames")
        first, lookahead = coming[0], Lookahead(coming[0].rgb)
        start = self._opening_state(first, lookahead.advance(coming).aim(price))
        intro = self._join(Model.black(*self.size), start, first.duration)
        encoder, repeated = FrameEncoder(self.size, self.encoding, start), list[StoredFrame]()
        errors, times = [mse(start.to_rgb(), first.rgb)], [first.duration]
        taken = sum(self.cost(frame.messages) for frame in intro)
        for coming in windows:
            frame = coming[0]
            for turn in self._turns(encoder, frame, lookahead.advance(coming).aim(price)):
                errors.append(mse(encoder.shown(), frame.rgb))
                times.append(turn.duration)
                if repeated and _is_empty(turn):
                    held = repeated.pop()
                    repeated.append(held._replace(duration=held.duration + turn.duration))
                else:
                    repeated.append(turn)
                    taken += self.cost(turn.messages)
            self.strides.note(frame, psnr_of(errors[-1]), smeared)
            if taken > self.most_bytes:
                return None
        self.end = encoder.model
        seam = self._join(encoder.model, start, first.duration)
        taken += sum(self.cost(frame.messages) for frame in seam)
        if not sum(times):
            raise InputError("the show takes no time")
        mean = float(np.average(errors, weights=times))
        return Loop(
            intro, repeated + seam, taken, psnr_of(mean), psnr_of(max(errors)), self.strides.skipped
        )

    def _opening_state(self, first: Frame, aim: Aim) -> Model:
        """The first picture once its palette has formed. Unused entries are black, as at reset."""
        encoder = FrameEncoder(self.size, self.encoding, self.end)
        deque(self._turns(encoder, replace(first, duration=MOST_TURNS * PERIOD), aim), maxlen=0)
        encoder.model.palette[encoder.model.usage() == 0] = 0
        return encoder.model

    def _turns(self, encoder: FrameEncoder, frame: Frame, aim: Aim) -> Iterator[StoredFrame]:
        """Encode a picture, and again in each period while it stays and that brings any news."""
        budget = 4 * encoder.model.size  # more than any frame can take
        for number in count(1):
            turn = StoredFrame(encoder.encode(frame.rgb, budget, self.packing, aim=aim), PERIOD)
            left = frame.duration - (number - 1) * PERIOD
            if _is_empty(turn) or number == MOST_TURNS or left < 2 * PERIOD:
                yield turn._replace(duration=left)
                return
            yield turn

    def _join(self, state: Model, goal: Model, duration: float) -> list[StoredFrame]:
        *steps, last = steps_between(state, goal, self.packing) or [[]]
        hurried = [StoredFrame(end_frame(step), 0.0) for step in steps]
        return [*hurried, StoredFrame(end_frame(last), duration)]


def _is_empty(frame: StoredFrame) -> bool:
    return frame.messages[0].kind == Kind.EMPTY


def _merge_repeats(frames: Iterable[Frame]) -> Iterator[Frame]:
    held = None
    for frame in frames:
        if held and np.array_equal(held.rgb, frame.rgb):
            held = replace(held, duration=held.duration + frame.duration)
            continue
        if held:
            yield held
        held = frame
    if held:
        yield held


def _windows(frames: Iterable[Frame]) -> Iterator[list[Frame]]:
    """Each frame, with those that follow it within the look-ahead."""
    window: deque[Frame] = deque()
    for frame in frames:
        window.append(frame)
        while sum(each.duration for each in window) > LOOK_AHEAD:
            yield list(window)
            window.popleft()
    while window:
        yield list(window)
        window.popleft()
