"""What the windows are drawn with: one set of colours, text, LED panels, colormaps and key caps.

Layouts are written in points. A canvas has `zoom` screen pixels to a point, so the same layout
fills a laptop, a projector or a film. It needs no display.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Literal

import numpy as np

from firmware_protocol.messages import ENTRIES
from signboard.base.frames import Bytes, Doubles, Longs
from signboard.base.sizes import Size
from signboard.views.labels import printable
from signboard.views.leds import LARGEST_SCALE, draw_leds, shrink
from signboard.views.sdl import pygame

Color = tuple[int, int, int]
Point = tuple[float, float]
Box = pygame.FRect
Anchor = Literal["midleft", "center", "midright"]

BACKGROUND = (13, 15, 20)
CARD = (24, 27, 35)
RULE = (48, 53, 66)
FAINT = (140, 148, 165)
INK = (232, 235, 242)
BLACK = (0, 0, 0)
AMBER = (255, 184, 64)
BLUE = (88, 166, 255)
GREEN = (84, 214, 138)
RED = (255, 99, 92)

# A mean shift of less than this, in RGB distance, is hard to see.
FAINT_FLASH = 2.0
BEZEL = 4
COLORMAP_SIDE = 16


class Canvas:
    """Draws on `surface`, at the largest zoom that leaves it `least` points wide and high."""

    def __init__(self, surface: pygame.Surface, least: Size) -> None:
        pygame.font.init()
        self.surface = surface
        self.zoom = min(surface.width / least[0], surface.height / least[1])
        self.box = Box(0, 0, surface.width / self.zoom, surface.height / self.zoom)

    def pixels(self, box: Box) -> pygame.Rect:
        """Where `box` is on the surface. Even a thin one covers a pixel."""
        left, top = round(box.left * self.zoom), round(box.top * self.zoom)
        right, bottom = round(box.right * self.zoom), round(box.bottom * self.zoom)
        return pygame.Rect(left, top, max(right - left, 1), max(bottom - top, 1))

    def fill(self, box: Box, color: Color, radius: float = 0) -> None:
        pygame.draw.rect(self.surface, color, self.pixels(box), 0, round(radius * self.zoom))

    def curve(self, points: Doubles, color: Color) -> None:
        """Join (N, 2) points with a smooth line."""
        if len(points) > 1:
            for thickness in range(max(round(1.6 * self.zoom), 1)):
                on_surface = points * self.zoom - (0, thickness)
                pygame.draw.aalines(self.surface, color, False, on_surface.tolist())

    def shape(self, points: Iterable[Point], color: Color) -> None:
        corners = [(x * self.zoom, y * self.zoom) for x, y in points]
        pygame.draw.polygon(self.surface, color, corners)

    def text(
        self,
        words: str,
        at: Point,
        size: float = 13,
        color: Color = FAINT,
        anchor: Anchor = "midleft",
        bold: bool = False,
    ) -> Box:
        """Write one line, and return where it went."""
        label = self._label(words, size, color, bold)
        place = label.get_rect(**{anchor: (round(at[0] * self.zoom), round(at[1] * self.zoom))})
        self.surface.blit(label, place)
        return self._points(place)

    def text_width(self, words: str, size: float = 13, bold: bool = False) -> float:
        return self._label(words, size, FAINT, bold).width / self.zoom

    def clipped(self, words: str, width: float, size: float, bold: bool = False) -> str:
        """`words`, or as much of their end as fits `width`: a path ends with what matters."""
        shown = words[-int(4 * width / size) :]  # No letter is narrower than a quarter of its size.
        while len(shown) > 1 and self.text_width(shown, size, bold) > width:
            shown = shown[max(len(shown) // 16, 1) :]
        return words if shown == words else "…" + shown[1:]

    def key(self, name: str, at: Point) -> Box:
        """A key cap that starts at `at`."""
        cap = Box(at[0], at[1] - 10, max(self.text_width(name, 11) + 12, 20), 20)
        self.fill(cap, RULE, 4)
        self.text(name, cap.center, 11, INK, "center")
        return cap

    def keys(self, keys: Iterable[tuple[str, str]], at: Point, color: Color = FAINT) -> float:
        """A row of keys, each with what it does. Returns where the next could start."""
        x, y = at
        for name, meaning in keys:
            x = self.text(meaning, (self.key(name, (x, y)).right + 7, y), 13, color).right + 20
        return x

    def chips(self, chips: Sequence[tuple[str, Color]], end: Point) -> float:
        """A row of short phrases on rounded plates, which ends at `end`. Returns its start."""
        right, y = end
        for words, color in reversed(chips):
            width = self.text_width(words) + 24
            self.fill(Box(right - width, y - 13, width, 26), CARD, 13)
            self.text(words, (right - width / 2, y), 13, color, "center")
            right -= width + 8
        return right

    def ramp(self, row: Bytes, box: Box) -> None:
        """Stretch one row of colours over `box`."""
        place = self.pixels(box)
        self.surface.blit(pygame.transform.scale(_surface(_bgra(row)), place.size), place)

    def panel(self, picture: Bytes, room: Box, style: str | None) -> Box:
        """Draw `picture` in the middle of `room`, as LEDs or as plain pixels. Returns its place."""
        inside = self.pixels(room.inflate(-2 * BEZEL, -2 * BEZEL))
        picture = shrink(picture, inside.size)
        height, width = picture.shape[:2]
        scale = max(min(inside.width // width, inside.height // height, LARGEST_SCALE), 1)
        bgra = _bgra(picture)
        if style:
            image = _surface(draw_leds(bgra, style, scale))
        else:
            image = pygame.transform.scale_by(_surface(bgra), scale)
        place = image.get_rect(center=inside.center)
        bezel = round(BEZEL * self.zoom)
        frame = place.inflate(2 * bezel, 2 * bezel)
        pygame.draw.rect(self.surface, BLACK, frame, bezel + 1, bezel)
        pygame.draw.rect(self.surface, RULE, frame, 1, bezel)
        self.surface.blit(image, place)
        return self._points(place)

    def colormap(self, palette: Bytes, marks: Doubles, box: Box) -> None:
        """The register, 16 entries a row. An entry is ringed in white as strongly as its mark."""
        place = self.pixels(box)
        colors = np.zeros((2 * ENTRIES + 1, 4), np.uint8)
        rings = palette + (255 - palette) * marks[:, None]
        colors[:, 2::-1] = np.concatenate([palette, rings, [CARD]])
        grid = _colormap_grid(max(place.width // COLORMAP_SIDE, 3))
        image = _surface(colors.take(grid, axis=0))
        self.surface.blit(image, image.get_rect(center=place.center))

    def _label(self, words: str, size: float, color: Color, bold: bool) -> pygame.Surface:
        return _label(words, max(round(size * self.zoom), 1), color, bold)

    def _points(self, place: pygame.Rect) -> Box:
        return Box([edge / self.zoom for edge in place])


def flash_color(flash: float) -> Color:
    return RED if flash >= FAINT_FLASH else AMBER if flash else GREEN


def mix(first: Color, second: Color) -> Color:
    red, green, blue = ((one + other) // 2 for one, other in zip(first, second, strict=True))
    return red, green, blue


def _bgra(rgb: Bytes) -> Bytes:
    """In the byte order of the screen, so that a picture is copied there and not converted."""
    return rgb.take((2, 1, 0, 0), axis=2)


def _surface(bgra: Bytes) -> pygame.Surface:
    """The fourth channel is only padding."""
    image = pygame.image.frombuffer(bgra.data, (bgra.shape[1], bgra.shape[0]), "BGRA")
    image.set_alpha(None)
    return image


@lru_cache(maxsize=4)
def _colormap_grid(pitch: int) -> Longs:
    """For each pixel: its entry, its entry's ring after those, or the gap after both."""
    cell, within = np.divmod(np.arange(COLORMAP_SIDE * pitch), pitch)
    gap, ring = 1 + pitch // 16, max(pitch // 7, 1)
    inset = np.minimum(within - gap, pitch - 1 - within)
    depth = np.minimum(inset, inset[:, None])
    entries = cell + COLORMAP_SIDE * cell[:, None]
    return np.where(depth < 0, 2 * ENTRIES, entries + ENTRIES * (depth < ring))


@lru_cache(maxsize=512)
def _label(words: str, size: int, color: Color, bold: bool) -> pygame.Surface:
    return _font(size, bold).render(printable(words), True, color)


@lru_cache(maxsize=32)
def _font(size: int, bold: bool) -> pygame.font.Font:
    """DejaVu Sans, which matplotlib ships and which has arrows; failing that, pygame's own."""
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    package = find_spec("matplotlib")
    if package and package.origin:
        path = Path(package.origin).with_name("mpl-data") / "fonts" / "ttf" / name
        if path.is_file():
            return pygame.font.Font(path, size)
    return pygame.font.Font(pygame.font.get_default_font(), size)
