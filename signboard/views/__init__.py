"""Ways to look at an emulated panel: a window, a terminal, and picture or video files."""

import os
import sys


def has_display() -> bool:
    """Whether there is somewhere to open a window. It does not import pygame to find out."""
    if any(os.environ.get(name) for name in ("SDL_VIDEODRIVER", "DISPLAY", "WAYLAND_DISPLAY")):
        return True
    return sys.platform in ("win32", "darwin") and "SSH_CONNECTION" not in os.environ
