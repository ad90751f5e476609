"""Drawn animations of the kinds that a slow line used to smear. Each is a list of pictures."""

import numpy as np

from tests.quantizers.pictures import scene

WIDTH, HEIGHT = SIZE = 64, 32


def _colors(count, seed=0):
    return np.random.default_rng(seed).integers(40, 256, (count, 3), dtype=np.uint8)


def _pattern(count, shape=(HEIGHT, WIDTH), seed=0):
    return np.random.default_rng(seed).integers(count, size=shape)


def cycle(frames):
    y, x = np.mgrid[:HEIGHT, :WIDTH]
    rings = np.hypot(x - 20, y - 11).astype(int) // 2
    return [_colors(16)[(rings + turn) % 16] for turn in range(frames)]


def blink(frames):
    return [_colors(3, seed=turn % 2)[_pattern(3)] for turn in range(frames)]


def bars(frames):
    shapes = [(1, WIDTH)] * (frames // 2) + [(HEIGHT, 1)] * (frames - frames // 2)
    lines = (_colors(8)[_pattern(8, shape, seed)] for seed, shape in enumerate(shapes))
    return [np.broadcast_to(line, (HEIGHT, WIDTH, 3)).copy() for line in lines]


def tiles(frames):
    return [_colors(8)[np.tile(_pattern(8, (8, 8), seed), (4, 8))] for seed in range(frames)]


def parallax(frames):
    bands = np.split(_colors(4)[_pattern(4, (HEIGHT, 4 * WIDTH))], [11, 21])
    return [
        np.vstack(
            [np.roll(band, step * turn, 1) for band, step in zip(bands, (-1, 3, -6), strict=True)]
        )[:, :WIDTH].copy()
        for turn in range(frames)
    ]


def fade(frames):
    levels = np.abs(np.linspace(-1, 1, frames - 8))
    return [(scene(*SIZE) * level).astype(np.uint8) for level in [*[1] * 8, *levels]]


def static(frames):
    """Nothing in one picture helps with the next. Each takes about 1100 bytes."""
    return [_colors(4)[_pattern(4, seed=seed)] for seed in range(frames)]
