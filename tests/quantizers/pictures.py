"""Seeded pictures for the quantizer tests, and the plain search that fast ones are held to."""

import numpy as np


def scene(width=64, height=48, seed=0, time=0.0):
    """Smooth waves of colour with a little grain, like a photograph. They drift with `time`."""
    random = np.random.default_rng(seed)
    y, x = np.mgrid[:height, :width]
    along_x, along_y, phases = random.uniform(1, 7, (3, 3))
    waves = np.sin(x[..., None] / width * along_x + y[..., None] / height * along_y + phases + time)
    grain = random.normal(0, 4, waves.shape)
    return (random.uniform(100, 150, 3) + 70 * waves + grain).astype(np.uint8)


def film(frames=12, cut_every=6):
    return [scene(seed=n // cut_every, time=n / 20) for n in range(frames)]


def noise(*shape, seed=0):
    return np.random.default_rng(seed).integers(256, size=(*shape, 3), dtype=np.uint8)


def plain_nearest(rgb, palette):
    colors, entries = rgb.astype(np.float64), palette.astype(np.float64)
    return (np.square(entries).sum(axis=1) - 2 * colors @ entries.T).argmin(axis=-1)
