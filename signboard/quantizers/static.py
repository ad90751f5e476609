"""`static`: one palette for a whole clip, which therefore cannot flicker."""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from signboard.base.frames import Bytes, IndexedFrame
from signboard.quantizers import refined
from signboard.quantizers.shared.design import Design, Mapper

# The palette is designed from at most this many pixels, drawn evenly from the whole clip.
MOST_PIXELS = 1 << 21
# How far a stream is read ahead: 1300 frames of 128×64, or a dozen of 720p.
READ_AHEAD_BYTES = 32 << 20
# Tiny frames cost more in overhead than in pixels, and an endless source must start in time.
READ_AHEAD_FRAMES = 3000


class Static:
    """Call it on each frame in turn. The first call reads `clip`; if that is empty, its frame."""

    def __init__(self, colors: int, mapper: Mapper, clip: Iterable[Bytes] = ()) -> None:
        self._colors, self._mapper, self._clip = colors, mapper, iter(clip)
        self._design: Design | None = None

    def __call__(self, rgb: Bytes) -> IndexedFrame:
        if self._design is None:
            clip = chain([next(self._clip, rgb)], self._clip)
            self._design = Design(_clip_palette(clip, self._colors))
        return IndexedFrame(self._mapper(rgb, self._design), self._design.padded(self._colors))


def _clip_palette(clip: Iterable[Bytes], colors: int) -> Bytes:
    """Entry 0 is black, as in a panel that was just reset, so not even the first frame flashes."""
    with_black = np.concatenate([np.zeros((1, 3), np.uint8), _sample(clip)])
    palette = refined.design(with_black[None], colors).palette
    return palette[palette.any(axis=1).argsort(kind="stable")]


def _sample(clip: Iterable[Bytes]) -> Bytes:
    """Each pixel has the same chance, which halves whenever the sample outgrows its room."""
    random = np.random.default_rng(0)
    sample, count, chance = np.empty((MOST_PIXELS, 3), np.uint8), 0, 1.0
    for rgb in clip:
        pixels = rgb.reshape(-1, 3)
        while count + chance * len(pixels) >= MOST_PIXELS:
            kept = sample[:count].compress(random.integers(2, size=count, dtype=np.bool_), axis=0)
            count, chance = len(kept), chance / 2
            sample[:count] = kept
        if chance < 1:
            wanted = int(chance * len(pixels) + random.random())
            pixels = pixels.take(random.integers(len(pixels), size=wanted), axis=0)
        sample[count : count + len(pixels)] = pixels
        count += len(pixels)
    return sample[:count]


def read_ahead(frames: Iterator[Bytes]) -> tuple[Iterator[Bytes], Iterator[Bytes]]:
    """A clip to design from, and all of `frames`. Nothing is read until one of them is."""
    held: deque[Bytes] = deque()

    def opening() -> Iterator[Bytes]:
        """Read during the first frame of `replay`, when all that was read ahead is still held."""
        yield from held

    def replay() -> Iterator[Bytes]:
        size = 0
        for rgb in frames:
            held.append(rgb.copy())  # A source may reuse its buffer.
            size += rgb.nbytes
            if size >= READ_AHEAD_BYTES or len(held) >= READ_AHEAD_FRAMES:
                break
        while held:
            yield held[0]
            held.popleft()
        yield from frames

    return opening(), replay()
