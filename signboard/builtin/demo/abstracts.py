"""The demo's abstract scenes. Each draws one moment; its numbers were chosen for their look."""

import math

import numpy as np

from signboard.base.frames import Floats
from signboard.builtin.demo.drawing import Grid, color, floats, fraction, paint, ramp, unit, zigzag

_BALL_COLORS = ("#ff1e28", "#ff9600", "#28e632", "#00b4ff", "#c832ff")


def spheres(grid: Grid, time: float) -> Floats:
    """Glossy balls bounce in a ring on a polished chequered floor."""
    x, y, horizon = grid.x, grid.y, 0.5
    picture = grid.backdrop(ramp("#000006 #020a24 #0a2c5a", y / horizon))
    near = np.maximum(y - horizon, 0) + 0.16
    across, away = 1.1 * x / near, 1.1 / near + 0.5 * time
    # Sharpened waves, not squares, so that tile edges are smooth.
    sharpness = 0.5 * near * grid.height
    tiles = unit(0.5 + (zigzag(across / 2) - 0.5) * 2 * sharpness)
    rows = unit(0.5 + (zigzag(away / 2) - 0.5) * 2 * sharpness * near)
    floor = ramp("#030818 #2c4a82", tiles + rows - 2 * tiles * rows) * np.exp(-0.9 * x**2)
    paint(picture, floor, unit(5 * (y - horizon)))

    turns = [1.1 * time + math.tau * n / len(_BALL_COLORS) for n in range(len(_BALL_COLORS))]
    for number in sorted(range(len(turns)), key=lambda n: math.cos(turns[n])):
        closeness = 1 / (1 - 0.28 * math.cos(turns[number]))
        radius, ground = 0.145 * closeness, 0.43 + 0.32 * closeness
        middle = 0.66 * min(grid.half_width, 1.6) * math.sin(turns[number]) * closeness
        phase = (0.85 * time + 0.4 * number) % 1
        lift = radius + 1.25 * phase * (1 - phase) * closeness
        tint = color(_BALL_COLORS[number])
        _ball(grid, picture, (middle, ground + lift), radius, tint, mirrored=True)
        _ball(grid, picture, (middle, ground - lift), radius, tint, mirrored=False)
    return picture


def _ball(
    grid: Grid,
    picture: Floats,
    place: tuple[float, float],
    radius: float,
    tint: Floats,
    mirrored: bool,
) -> None:
    window, x, y = grid.around(*place, radius)
    distance = np.sqrt(x**2 + y**2)
    right, up = x / radius, y / radius * (1 if mirrored else -1)
    out = np.sqrt(unit(1 - (distance / radius) ** 2))
    lit = 0.16 + 0.95 * unit(-0.45 * right + 0.6 * up + 0.66 * out)
    highlight = np.exp(-16 * ((right + 0.3) ** 2 + (up - 0.4) ** 2))
    shaded = tint * lit + 240 * highlight + color("#143264") * (1 - out) ** 2
    cover = grid.inside(radius - distance) * (0.3 if mirrored else 1)
    paint(picture[:, *window], shaded, cover)


def tunnel(grid: Grid, time: float) -> Floats:
    """A flight down a twisting tunnel of coloured tiles."""
    x = grid.x - 0.22 * math.sin(1.4 * time)
    y = grid.y - 0.5 - 0.1 * math.cos(1.9 * time)
    distance = np.sqrt(x**2 + y**2) + 1e-4
    depth = -np.log(distance)
    turn = np.arctan2(y, x) / math.tau + 0.07 * depth + 0.06 * time
    ring, spoke = 2.4 * depth + 1.8 * time, 12 * turn
    hue = fraction(np.floor(ring) / 9 + zigzag((np.floor(spoke) + 0.5) / 12) / 4)
    walls = ramp("#ff1464 #ff7800 #ffdc00 #00e678 #00aaff #6432ff #ff1464", hue)
    joint = np.minimum(zigzag(ring) / 2.4, zigzag(spoke) * math.tau / 12) / 2
    bevel = grid.inside((joint - 0.022) * distance) * (0.6 + 2.4 * joint)
    return floats(walls * (bevel * unit(3.2 * distance - 0.12)))


def lava(grid: Grid, time: float) -> Floats:
    """Molten drops merge and part, in front of slow blue plasma."""
    x, y = grid.x, grid.y - 0.5
    swell = np.sin(4 * x + 1.5 * np.sin(3 * y + time) + time) + np.sin(5 * y - 2 * x - 1.3 * time)
    picture = ramp("#02000f #14034b #06288c", 0.45 + swell / 4)
    heat = np.zeros_like(swell)
    for drop in range(7):
        middle = 0.78 * grid.half_width * math.sin((0.5 + 0.11 * drop) * time + 2.4 * drop)
        level = 0.33 * math.sin((1.3 - 0.09 * drop) * time + 1.7 * drop)
        radius = 0.125 + 0.03 * (drop % 3)
        heat += radius**2 / ((x - middle) ** 2 + (y - level) ** 2 + 0.3 * radius**2)
    picture += color("#a00064") * unit(heat) ** 3
    molten = ramp("#f00a28 #ff5a00 #ffa000 #ffd228 #fff078 #ffffdc", (heat - 1) / 2.8)
    paint(picture, molten, grid.inside(0.1 * (heat - 1)))
    return picture
