"""The one place that imports pygame, quietly, and opens a window with it."""

import os
import sys

from signboard.base.errors import InputError
from signboard.base.sizes import Size
from signboard.views.labels import printable

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")  # The banner would land on stdout.
os.environ.setdefault("SDL_NO_SIGNAL_HANDLERS", "1")  # Ctrl-C and SIGTERM stay Python's.
os.environ.setdefault("SDL_VIDEO_X11_WMCLASS", "signboard")  # the name in a task bar

import pygame

__all__ = ["open_window", "pygame", "quits", "screen"]

# A new window leaves this much of the desktop for its frame and the task bar.
DESKTOP_SHARE = 0.92
# SDL falls back on these when it finds no screen, and then draws where nobody can see.
BLIND_DRIVERS = ("offscreen", "dummy", "evdev")


def open_window(size: Size, title: str, instead: str) -> None:
    """Open a resizable window, no larger than the desktop. `instead` is advice if that fails."""
    if sys.platform == "linux" and not {"XDG_RUNTIME_DIR", "WAYLAND_DISPLAY"} & os.environ.keys():
        # Wayland cannot work, and its library would say so on stderr if SDL tried it.
        os.environ.setdefault("SDL_VIDEODRIVER", "x11,kmsdrm")
    try:
        pygame.display.init()
        if pygame.display.get_driver() in BLIND_DRIVERS and not os.environ.get("SDL_VIDEODRIVER"):
            raise pygame.error("no display answers")
        if pygame.display.get_driver() == "x11":
            # Shared memory takes a finished picture faster than OpenGL, above all without a GPU.
            os.environ.setdefault("SDL_FRAMEBUFFER_ACCELERATION", "0")
        width, height = pygame.display.get_desktop_sizes()[0]
        factor = min(1, DESKTOP_SHARE * width / size[0], DESKTOP_SHARE * height / size[1])
        pygame.display.set_caption(printable(title))
        pygame.display.set_mode(
            (round(size[0] * factor), round(size[1] * factor)), pygame.RESIZABLE
        )
    except pygame.error as error:
        pygame.display.quit()
        raise InputError(f"cannot open a window: {printable(str(error))}; {instead}") from None
    pygame.key.set_repeat(350, 40)


def screen() -> pygame.Surface:
    """The open window's surface, which is replaced when the window is resized."""
    surface = pygame.display.get_surface()
    assert surface is not None
    return surface


def quits(event: pygame.event.Event) -> bool:
    """Whether `event` is the close button, Q or Escape."""
    pressed = event.key if event.type == pygame.KEYDOWN else None
    return event.type == pygame.QUIT or pressed in (pygame.K_q, pygame.K_ESCAPE)
