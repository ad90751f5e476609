"""Make the manual's pictures again, from the demo show: `python docs/pictures/make.py`.

The two windows are the real ones, saved from their own surfaces; no display is needed.
"""

import os
from contextlib import suppress
from pathlib import Path
from unittest.mock import patch

import numpy as np
from PIL import Image

import signboard
from signboard import cli
from signboard.lab.colors import heat_map
from signboard.lab.measure.clip import Clip
from signboard.lab.measure.experiment import DEFAULT_METHODS, Experiment
from signboard.lab.measure.results import run_experiment
from signboard.lab.window.controls import Controls
from signboard.lab.window.lab_window import LabWindow
from signboard.views import canvas as ink
from signboard.views.commands import Command
from signboard.views.sdl import pygame, screen
from signboard.views.window import Window

# The title scene on its second time round, when the gauges have filled.
EMULATOR_SECONDS = 19.0
# The lab is shown this many scan rows after its worst refresh, with the beam in mid-picture.
ROWS_PAST_WORST = 14
# The remedies are compared across the cut at this time.
CUT_SECONDS = 5.6
CELL, NAMES, HEADINGS = (272, 144), 120, 30
# The flash is filmed from this time in the demo show, for so many frames of so many pictures.
FLASH_SECONDS, FLASH_FRAMES, FLASH_STEPS, FLASH_CELL = 0.4, 3, 5, (340, 176)


def to_image(surface):
    """With a palette, which makes the file a third of the size."""
    image = Image.frombytes("RGB", surface.size, pygame.image.tobytes(surface, "RGB"))
    return signboard.quantize(image).to_image()


def save(surface, name):
    to_image(surface).save(Path(__file__).with_name(name), optimize=True)


def emulator():
    draw, saved = Window.draw, []

    def draw_until_the_moment(window, snapshot):
        draw(window, snapshot)
        if snapshot.time < EMULATOR_SECONDS or saved:  # A show takes a moment to end.
            return []
        save(screen(), "emulator.png")
        saved.append(snapshot.time)
        return [Command.QUIT]

    with patch.object(Window, "draw", draw_until_the_moment), suppress(SystemExit):
        cli.main(["demo", "--to", "window"])


def lab():
    experiment = Experiment.of("demo:", DEFAULT_METHODS, {})
    window = LabWindow(Controls(Clip(experiment.excerpt), list(experiment.rigs().values())), "glow")
    for key in (pygame.K_w, *[pygame.K_RIGHT] * ROWS_PAST_WORST):
        pygame.event.post(pygame.event.Event(pygame.KEYDOWN, key=key, mod=0))
    window.tick(0)
    save(screen(), "lab.png")


def remedies():
    methods = ("fast-split", "oct-cut", "steady")
    experiment = Experiment.of("demo:", methods, {"start": CUT_SECONDS - 0.8, "frames": 21})
    size = NAMES + 4 * CELL[0], HEADINGS + len(methods) * CELL[1]
    canvas = ink.Canvas(pygame.Surface(size), size)
    canvas.surface.fill(ink.BACKGROUND)
    for row, (method, trial) in enumerate(
        run_experiment(experiment, Clip(experiment.excerpt)).trials.items()
    ):
        cut = trial.history.deliveries[-1]
        instant = trial.history.at((cut.start + 2 * cut.end) / 3)
        pictures = instant.before, instant.lit, instant.after, heat_map(instant.flash)
        for column, name in enumerate(("before", "during", "after", "flash")):
            box = ink.Box((NAMES + column * CELL[0], HEADINGS + row * CELL[1]), CELL)
            canvas.panel(pictures[column], box, None)
            if row == 0:
                canvas.text(name, (box.centerx, HEADINGS * 0.6), 15, ink.FAINT, "center")
        canvas.text(method, (14, box.centery), 16, ink.INK, bold=True)
    save(canvas.surface, "remedies.png")


def flash():
    """The same few frames under two methods, slowed down; and a still from mid-frame."""
    size, images = (2 * FLASH_CELL[0], HEADINGS + FLASH_CELL[1]), []
    for frames in range(10, 10 + FLASH_FRAMES):  # A trial keeps only its last frame's history.
        given = {"start": FLASH_SECONDS, "frames": frames}
        experiment = Experiment.of("demo:", ("fast-split", "steady"), given)
        trials = run_experiment(experiment, Clip(experiment.excerpt)).trials
        last = trials["fast-split"].history.deliveries[-1]
        for time in np.linspace(last.start, last.end, FLASH_STEPS + 1)[1:]:
            canvas = ink.Canvas(pygame.Surface(size), size)
            canvas.surface.fill(ink.BACKGROUND)
            for column, (name, trial) in enumerate(trials.items()):
                box = ink.Box((column * FLASH_CELL[0], HEADINGS), FLASH_CELL)
                canvas.panel(trial.history.at(time).lit, box, None)
                canvas.text(name, (box.centerx, HEADINGS * 0.6), 16, ink.INK, "center", bold=True)
            images.append(to_image(canvas.surface))
    folder = Path(__file__).parent
    images[FLASH_STEPS // 2].save(folder / "flash.png", optimize=True)
    # One frame of the show lasts a second, which is well under three flashes a second.
    timing = {"duration": 1000 // FLASH_STEPS, "loop": 0}
    images[0].save(folder / "flash.gif", save_all=True, append_images=images[1:], **timing)


def first_sign():
    film(["text", "Open\nall day", "--color", "amber", "--scale", "6"], "first-sign.png")


def wall():
    tiles = [f"--to=none@64x32+{x}+{y}" for x, y in ((0, 0), (68, 0), (34, 36))]
    film(["play", "pattern:", *tiles, "--frames", "12", "--scale", "4"], "wall.png")


def film(command, name):
    path = Path(__file__).with_name(name)
    with suppress(SystemExit):
        cli.main([*command, "--to", str(path)])
    if path.suffix == ".png":
        signboard.quantize(Image.open(path)).to_image().save(path, optimize=True)


if __name__ == "__main__":
    os.environ["SDL_VIDEODRIVER"] = "dummy"
    with patch("pygame.display.get_desktop_sizes", return_value=[(1920, 1080)]):
        emulator()
        lab()
        remedies()
        flash()
        first_sign()
        wall()
