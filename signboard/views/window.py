"""The emulator's window: the panel as LEDs, with its colormap and its figures beside it."""

import math
from collections import deque

import numpy as np

from signboard.base.choices import STYLES, choose
from signboard.base.sizes import Size
from signboard.views import canvas as ink
from signboard.views.canvas import Box, Canvas, Color
from signboard.views.commands import Command
from signboard.views.labels import flash_figure, line_name, show_title
from signboard.views.leds import pleasant_scale
from signboard.views.sdl import open_window, pygame, quits, screen
from signboard.views.snapshot import Snapshot

# The layout, in points.
MARGIN = 20
HEADER = 56
FOOTER = 52
SIDEBAR = 232
GAUGE = 62
LEAST = (860, 572)
# A new window gives the panel about this much room.
PANEL_ROOM = (1024, 640)

# How long the ring round a rewritten entry takes to fade.
MARK_SECONDS = 0.12
# The gauges remember this many readings, taken this far apart; faster figures cannot be read.
READINGS = 52
READING_SECONDS = 0.1
# The least full scale of the frame rate's, the queue's and the flicker's gauges.
FULL_FPS = 30.0
FULL_QUEUE = 2.0
FULL_FLASH = 20.0

_KEYS = (
    ("Space", "pause", pygame.K_SPACE, Command.TOGGLE_PAUSE),
    ("→", "step", pygame.K_RIGHT, Command.STEP),
    ("N", "next", pygame.K_n, Command.NEXT),
    ("M", "method (may flash)", pygame.K_m, Command.NEXT_METHOD),
    ("L", "latch", pygame.K_l, Command.NEXT_LATCH),
)


class Window:
    """A `LiveView`. Without `controls`, the show is someone else's: only the latch can change."""

    rate = 60.0

    def __init__(self, size: Size, title: str, style: str = "glow", controls: bool = True) -> None:
        self.style = choose("style", style, STYLES)
        self._size, self._title = size, show_title(title)
        self._keys = [key for key in _KEYS if controls or key[3] is Command.NEXT_LATCH]
        self._readings: deque[tuple[float, float, float, float]] = deque(maxlen=READINGS)
        self._read_at, self._worst_flash = -math.inf, 0.0
        # What the captions and the panel were last drawn from; neither is drawn twice.
        self._captions: object = None
        self._picture = np.zeros(0, np.uint8)
        open_window(_opening_size(size), f"{self._title} - signboard", "use --to terminal")

    def draw(self, snapshot: Snapshot) -> list[Command]:
        commands = self._commands()
        canvas = Canvas(screen(), LEAST)
        body = Box(MARGIN, HEADER, canvas.box.w - 2 * MARGIN, canvas.box.h - HEADER - FOOTER)
        settings = (snapshot.method, snapshot.latch, snapshot.baud, snapshot.paused)
        captions = (*settings, self.style, canvas.surface.size)
        sidebar = Box(body.right - SIDEBAR, body.y, SIDEBAR, body.h)
        if afresh := captions != self._captions:
            self._captions = captions
            canvas.surface.fill(ink.BACKGROUND)
            canvas.fill(sidebar, ink.CARD, 8)
            self._draw_captions(canvas, snapshot)
        if afresh or not np.array_equal(self._picture, snapshot.picture):
            self._picture = snapshot.picture.copy()
            room = Box(body.topleft, (body.w - SIDEBAR - MARGIN, body.h))
            canvas.panel(snapshot.picture, room, self.style)
        inner = sidebar.inflate(-24, -24)
        split = inner.w + 26
        _draw_colormap(canvas, snapshot, Box(inner.topleft, (inner.w, split)))
        if self._take_reading(snapshot) or afresh:
            gauges = Box(inner.x, inner.y + split, inner.w, inner.h - split)
            self._draw_gauges(canvas, gauges, snapshot)
        pygame.display.flip()
        return commands

    def close(self) -> None:
        pygame.display.quit()

    def _commands(self) -> list[Command]:
        commands = []
        for event in pygame.event.get():
            if quits(event):
                commands.append(Command.QUIT)
            elif event.type in (pygame.WINDOWSIZECHANGED, pygame.WINDOWEXPOSED):
                self._captions = None
            elif event.type == pygame.KEYDOWN and event.key == pygame.K_s:
                self.style = STYLES[(STYLES.index(self.style) + 1) % len(STYLES)]
            elif event.type == pygame.KEYDOWN:
                for *_, key, command in self._keys:
                    back = command is Command.NEXT_METHOD and event.mod & pygame.KMOD_SHIFT
                    if event.key == key:
                        commands.append(Command.PREVIOUS_METHOD if back else command)
        return commands

    def _take_reading(self, snapshot: Snapshot) -> bool:
        """The flicker is the worst since the last reading, so that no flash slips between two."""
        self._worst_flash = max(self._worst_flash, snapshot.flash)
        waited = abs(snapshot.time - self._read_at)
        if due := waited >= READING_SECONDS or (snapshot.paused and waited > 0):
            load, queue = snapshot.load or 0.0, snapshot.queue or 0.0
            self._readings.append((snapshot.fps, load, queue, self._worst_flash))
            self._read_at, self._worst_flash = snapshot.time, 0.0
        return due

    def _draw_captions(self, canvas: Canvas, snapshot: Snapshot) -> None:
        chips = [
            (snapshot.method, ink.AMBER),
            (f"{snapshot.latch} latch", ink.INK),
            (f"{self._size[0]}×{self._size[1]}", ink.INK),
            (line_name(snapshot.baud), ink.INK),
        ]
        chips = [("paused", ink.RED)] * snapshot.paused + chips
        left = canvas.chips(chips, (canvas.box.right - MARGIN, HEADER / 2))
        title = canvas.clipped(self._title, max(left - 2 * MARGIN, 40), 18, bold=True)
        canvas.text(title, (MARGIN, HEADER / 2), 18, ink.INK, bold=True)
        keys = [*(key[:2] for key in self._keys), ("S", f"style: {self.style}"), ("Q", "quit")]
        canvas.keys(keys, (MARGIN, canvas.box.bottom - FOOTER / 2))

    def _draw_gauges(self, canvas: Canvas, box: Box, snapshot: Snapshot) -> None:
        canvas.fill(box, ink.CARD)
        rates, loads, queues, flashes = zip(*self._readings, strict=True)
        alarm = ink.flash_color(flashes[-1])
        load = f"{loads[-1]:.0%}" if snapshot.load is not None else "no limit"
        gauges = [
            ("Frames a second", f"{rates[-1]:.1f}", rates, FULL_FPS, ink.BLUE),
            ("Line load", load, loads, 1.0, ink.BLUE),
            ("Flicker", flash_figure(flashes[-1]), flashes, FULL_FLASH, alarm),
        ]
        if snapshot.queue is not None:
            gauges.insert(2, ("Queue", f"{queues[-1]:.1f} s", queues, FULL_QUEUE, ink.BLUE))
        pitch = min(box.h / len(gauges), 1.5 * GAUGE)
        for row, (name, figure, readings, full, color) in enumerate(gauges):
            top = box.y + row * pitch
            bars = min(38, pitch - 16)  # where they begin; four gauges stand closer than three
            canvas.text(name, (box.x, top + bars - 14))
            canvas.text(figure, (box.right - 1, top + bars - 15), 18, color, "midright", bold=True)
            _draw_bars(canvas, Box(box.x, top + bars, box.w, pitch - bars), readings, full, color)


def _draw_colormap(canvas: Canvas, snapshot: Snapshot, box: Box) -> None:
    canvas.fill(box, ink.CARD)
    canvas.text("Colormap", (box.x, box.y + 10))
    grid = Box(box.x, box.bottom - box.w, box.w, box.w)
    if snapshot.palette is None:
        canvas.text("none: the line carries RGB", grid.center, anchor="center")
        return
    marks = np.clip(1 - snapshot.entry_ages / MARK_SECONDS, 0, 1)
    rewritten = f"{np.count_nonzero(marks)} rewritten"
    canvas.text(rewritten, (box.right - 1, box.y + 10), 13, ink.INK, "midright")
    canvas.colormap(snapshot.palette, marks, grid)


def _draw_bars(
    canvas: Canvas, box: Box, readings: tuple[float, ...], full: float, color: Color
) -> None:
    """The latest reading is on the right."""
    full, pitch = max(full, *readings), box.w / READINGS
    canvas.fill(Box(box.x, box.bottom - 1, box.w, 1), ink.RULE)
    for age, reading in enumerate(reversed(readings), 1):
        height = max(box.h * reading / full, 1)
        canvas.fill(Box(box.right - age * pitch + 1, box.bottom - height, pitch - 1, height), color)


def _opening_size(size: Size) -> Size:
    """Snug round the panel. A window taller than the least has everything zoomed to match."""
    scale = min(pleasant_scale(size, PANEL_ROOM), PANEL_ROOM[0] / size[0], PANEL_ROOM[1] / size[1])
    zoom = max(size[1] * scale / (LEAST[1] - HEADER - FOOTER - 2 * ink.BEZEL - 1), 1)
    beside = SIDEBAR + 3 * MARGIN + 2 * ink.BEZEL + 2
    return round(max(size[0] * scale + beside * zoom, LEAST[0] * zoom)), round(LEAST[1] * zoom)
