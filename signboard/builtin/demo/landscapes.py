"""The demo's outdoor scenes. Each draws one moment; its numbers were chosen for their look."""

import math
from functools import cache

import numpy as np

from signboard.base.frames import Floats
from signboard.builtin.demo.drawing import (
    Grid,
    color,
    floats,
    fraction,
    paint,
    peaks,
    ramp,
    unit,
    zigzag,
)
from signboard.text.builtin import compact_font

TITLE = "SIGNBOARD"


def sunset(grid: Grid, time: float) -> Floats:
    """A striped sun sets behind neon mountains, at the end of a grid that rushes by."""
    x, y, horizon = grid.x, grid.y, 0.69
    picture = grid.backdrop(ramp("#06021f #1c0648 #560c7c #c21a86 #ff6a4a", y / horizon))
    below_title = unit(20 * (y - 0.3))  # Beside the title, a star would read as punctuation.
    paint(picture, color("#e6dcff"), grid.stars(time) * below_title * unit(2 - 3.5 * y))

    middle, radius = 0.65 + 0.008 * time, 0.3
    distance = np.sqrt(x**2 + (y - middle) ** 2)
    picture += color("#a01e50") * np.exp(-7 * np.maximum(distance - radius, 0)) * 0.6
    period = max(0.075, 3 * grid.pixel)
    slits = grid.inside(0.055 * (y - 0.42) - zigzag(y / period + 0.7 * time) * period / 2)
    sun = ramp("#fffbb0 #ffe02e #ff9420 #ff3470 #e0149a", (y - middle + radius) / (1.35 * radius))
    paint(sun, color("#8c0a64"), slits * unit(12 * (y - 0.46)))
    paint(picture, sun, grid.inside(radius - distance))

    ridge = horizon - unit(2.2 * np.abs(x) - 0.5) * (0.05 + 0.27 * peaks(1.9 * x + 0.25))
    slopes = ramp("#38e6ff #2a2ca8 #170a52 #10042e #10042e", (y - ridge) / 0.2)
    paint(picture, slopes, grid.inside(y - ridge))

    first_row = round(horizon * grid.height)
    picture[:, first_row:] = _grid(grid, floats(y[first_row:] - first_row * grid.pixel), time)
    _title(grid, picture, time)
    return picture


def _grid(grid: Grid, below: Floats, time: float) -> Floats:
    near = below + 0.09
    floor = grid.backdrop(ramp("#780c64 #1e0440 #0e0228 #06011a", below / 0.3))
    floor += color("#ff7030") * np.exp(-9 * grid.x**2 - 11 * below) * 0.8
    # Each line's distance on the panel, so that it is drawn equally thick near and far.
    across = zigzag(0.7 / near + 1.6 * time) / 2 * near**2 / 0.7
    along = zigzag(1.1 * grid.x / near + 0.5) / 2 * near**2 / (1.1 * np.hypot(near, grid.x))
    lines = grid.inside(max(0.005, 0.4 * grid.pixel) - np.minimum(across, along))
    paint(floor, ramp("#ff3cb4 #ff2ce6 #3cc8ff", below / 0.3), lines * unit(7 * below))
    return floor


def _title(grid: Grid, picture: Floats, time: float) -> None:
    ink = _title_ink()
    scale = max(1, min(grid.width // (ink.shape[1] + 6), grid.height // 30))
    height, width = len(ink) * scale, ink.shape[1] * scale
    spare = grid.width - width
    left = spare // 2 if spare >= 0 else round(spare * min(time / 2.5, 1))  # Too wide: it pans.
    top = max(round(0.17 * grid.height - height / 2), -2 * scale)  # The margin may be cut off.
    band = picture[:, max(top, 0) : top + height]
    rows = (np.arange(band.shape[1]) + max(top, 0) - top) // scale
    columns = (np.arange(grid.width) - left) // scale
    columns = np.where((columns < 0) | (columns >= ink.shape[1]), -1, columns)
    letters, outline = (plane[rows][:, columns] for plane in (ink, _outlined_title()))
    down = floats(rows[:, None] / len(ink))
    paint(band, color("#10032e"), 0.85 * outline)
    chrome = ramp("#ffffff #ffffff #ffffff #b4f4ff #3cd2ff #2896ff", down)
    gleam = unit(1.5 - 8 * np.abs(grid.x + 0.2 * down - 1.1 * time + 1.5))
    paint(band, chrome + (255 - chrome) * gleam, letters)


@cache
def _title_ink() -> Floats:
    """The title with a margin of two pixels: one for its outline, and one that stays empty."""
    mask = compact_font().draw(TITLE)
    return floats(np.pad(mask[mask.any(axis=1)], 2) / 255)


@cache
def _outlined_title() -> Floats:
    shifts = [(down, right) for down in (-1, 0, 1) for right in (-1, 0, 1)]
    return floats(np.max([np.roll(_title_ink(), shift, (0, 1)) for shift in shifts], axis=0))


def aurora(grid: Grid, time: float) -> Floats:
    """Curtains of light wave over snowy peaks, and a lake mirrors them."""
    x, y, shore = grid.x, grid.y, 0.74
    picture = grid.backdrop(ramp("#01020f #03082a #063c5a", y / shore))
    paint(picture, color("#dcebff"), grid.stars(time) * 0.55)
    curtains = (
        (0.53, 1.0, "#b4ffd2 #19ff78 #05c878 #0a6e82 #461478 #280538 #000000"),
        (0.25, -0.8, "#8c1e78 #82148c #46107d #1e0a50 #080420 #000000 #000000"),
    )
    for level, drift, colors in curtains:
        hem = level + 0.1 * np.sin(2.4 * x + drift * time + 9 * level)
        hem += 0.04 * np.sin(6.1 * x - 1.7 * drift * time)
        rays = 0.72 + 0.28 * np.sin(23 * x + 3 * np.sin(5 * x + 1.3 * time) + 2 * drift * time)
        glow = 0.68 + 0.32 * np.sin(2.9 * x - 1.4 * drift * time + 1)
        picture += ramp(colors, (hem - y) / (0.55 * rays)) * (
            unit((hem - y) / 0.07 + 1) ** 2 * glow
        )

    ridge = shore - 0.02 - 0.3 * peaks(1.15 * x + 0.04 * time + 0.1) ** 1.5
    rock = ramp("#1e4664 #08142d #02040f #010208", (y - ridge) / 0.13)
    paint(picture, rock, grid.inside(y - ridge))

    first_row = round(shore * grid.height)
    below = y[first_row:] - shore
    rows = ((shore - 0.02 - 2 * below) * grid.height).astype(np.intp).clip(0)
    ripple = 0.2 * below * np.sin(70 * below - 5 * time)
    columns = (np.arange(grid.width) + ripple * grid.height).round().astype(np.intp)
    mirrored = picture[:, rows, columns.clip(0, grid.width - 1)]
    picture[:, first_row:] = 0.55 * mirrored + color("#00061a")
    return picture


def balloons(grid: Grid, time: float) -> Floats:
    """Hot-air balloons rise at dawn, while ranges of hills pass at their own speeds."""
    x, y = grid.x, grid.y
    picture = grid.backdrop(ramp("#0a32a0 #1478dc #5ab4e6 #ffbe82 #ff8246", y / 0.7))
    distance = np.sqrt((x - 0.5 * grid.half_width) ** 2 + (y - 0.47 + 0.02 * time) ** 2)
    paint(picture, color("#ffdc8c"), 0.9 * np.exp(-6 * distance))
    paint(picture, color("#fffff0"), grid.inside(0.085 - distance))

    for level, height, speed, colors in (
        (0.72, 0.26, 0.04, "#b464aa #f08c82"),
        (0.84, 0.22, 0.11, "#50328c #a0508c"),
    ):
        ridge = level - height * peaks(0.9 * (x + speed * time) + 7 * level)
        paint(picture, ramp(colors, (y - ridge) / 0.25), grid.inside(y - ridge))
    _balloon(grid, picture, (0.12 - 0.03 * time, 0.27 - 0.02 * time), 0.085, "#00e6b4 #fff5dc")

    hill = 0.86 + 0.05 * np.sin(3.1 * (x + 0.25 * time)) + 0.02 * np.sin(7 * (x + 0.25 * time))
    paint(picture, ramp("#1e8c64 #0a3c50", (y - hill) / 0.15), grid.inside(y - hill))
    along = 6 * (x + 0.5 * time)
    tall = 0.14 + 0.13 * np.sin(2.4 * np.floor(along))
    firs = 1 - tall * zigzag(along)
    paint(picture, color("#02161e"), grid.inside(y - firs))
    place = (-0.45 * grid.half_width + 0.05 * time, 0.42 - 0.045 * time)
    _balloon(grid, picture, place, 0.2, "#ff1432 #ffd214")
    return picture


def _balloon(
    grid: Grid, picture: Floats, place: tuple[float, float], radius: float, colors: str
) -> None:
    window, x, y = grid.around(*place, 1.8 * radius)
    patch, down = picture[:, *window], y / radius
    # A sphere above, and below it the cone that touches the sphere.
    girth = np.where(down < 0.6, np.sqrt(unit(1 - down**2)), 1.25 - 0.75 * down) * radius
    girth = np.maximum(girth, 1e-3)
    depth = np.where(down < 0.6, radius - np.hypot(x, y), 0.8 * (girth - np.abs(x)))
    side = np.clip(x / girth, -1, 1)
    gores = unit(4 * zigzag(fraction(np.arcsin(side) * 3.5 / math.pi)) - 1.5)
    lit = 0.82 + 0.25 * side - 0.12 * down
    paint(patch, ramp(colors, 1 - gores) * lit, grid.inside(np.minimum(depth, 1.3 * radius - y)))
    basket = 0.17 * radius - np.maximum(np.abs(x), np.abs(y - 1.6 * radius))
    paint(patch, color("#46200a"), grid.inside(basket))
