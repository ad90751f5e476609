import os
import subprocess
import sys

import numpy as np
import pytest

from signboard.base.errors import InputError
from signboard.views import has_display
from signboard.views.commands import Command
from signboard.views.sdl import pygame, screen
from signboard.views.window import Window

PINK = (251, 77, 199)


@pytest.fixture(autouse=True)
def closed_afterwards():
    yield
    pygame.display.quit()


def press(*keys, mod=0):
    for key in keys:
        pygame.event.post(pygame.event.Event(pygame.KEYDOWN, key=key, mod=mod))


def seen():
    return pygame.surfarray.array3d(screen())


def extent(color):
    """The width and the height of the box round all that is in `color`."""
    return np.ptp(np.argwhere((seen() == color).all(axis=2)), axis=0) + 1


@pytest.mark.parametrize("size", [(1, 1), (64, 32), (8, 200), (640, 480), (4096, 1024)])
def test_any_panel_is_shown_whole_and_in_its_own_shape(snapshot, size):
    window = Window(size, "a\0name\udcff " * 40, "square")
    window.draw(snapshot(np.full((*size[::-1], 3), PINK, np.uint8)))
    width, height = extent(PINK)
    assert width / height == pytest.approx(size[0] / size[1], rel=0.05)
    assert max(width, height) > (300 if max(size) > 1 else 30)


def test_the_panel_follows_the_size_of_the_window(snapshot):
    window, pink = Window((64, 32), "", "square"), snapshot(np.full((32, 64, 3), PINK, np.uint8))
    widths = []
    for size in ((1900, 1000), (1, 1), (700, 500)):
        pygame.display.set_mode(size, pygame.RESIZABLE)
        window.draw(pink)
        widths += [extent(PINK)[0]] if size[0] > 1 else []
    assert widths[0] > 1200 > 500 > widths[1] > 300


def test_keys_become_commands(noise, snapshot):
    window, shown = Window((8, 4), ""), snapshot(noise((8, 4)))
    press(pygame.K_SPACE, pygame.K_RIGHT, pygame.K_m, pygame.K_x, pygame.K_l, pygame.K_ESCAPE)
    press(pygame.K_m, mod=pygame.KMOD_LSHIFT)
    pygame.event.post(pygame.event.Event(pygame.QUIT))
    expected = "TOGGLE_PAUSE STEP NEXT_METHOD NEXT_LATCH QUIT PREVIOUS_METHOD QUIT"
    assert [command.name for command in window.draw(shown)] == expected.split()
    assert window.draw(shown) == []


def test_without_controls_only_the_latch_the_style_and_quitting_apply(noise, snapshot):
    window, shown = Window((8, 4), "", controls=False), snapshot(noise((8, 4)))
    window.draw(shown)
    glowing = seen()
    press(pygame.K_SPACE, pygame.K_RIGHT, pygame.K_m, pygame.K_l, pygame.K_s, pygame.K_q)
    assert window.draw(shown) == [Command.NEXT_LATCH, Command.QUIT]
    assert window.style == "round"
    assert not np.array_equal(seen(), glowing)


def test_an_entry_is_ringed_when_it_is_rewritten_and_the_ring_fades(snapshot):
    window, black = Window((8, 4), ""), np.zeros((4, 8, 3), np.uint8)
    palette, ages, sizes = np.zeros((256, 3), np.uint8), np.full(256, np.inf), []
    palette[37] = PINK
    for ages[37] in (np.inf, 0.0, 1.0):
        window.draw(snapshot(black, palette=palette, entry_ages=ages))
        sizes.append(extent(PINK)[0])
    assert sizes[0] == sizes[2] > sizes[1]


def test_drawing_only_what_changed_leaves_what_a_whole_drawing_does(noise, snapshot):
    window = Window((8, 4), "")
    for time, changes in enumerate(
        [{"flash": 188.8, "fps": 120.0}, {"palette": None}, {"load": None, "flash": 0.001}, {}]
    ):
        window.draw(last := snapshot(noise((8, 4)), time=time, **changes))
    piecemeal = seen()
    pygame.event.post(pygame.event.Event(pygame.WINDOWEXPOSED))
    window.draw(last)
    assert np.array_equal(seen(), piecemeal)


def test_a_window_that_cannot_open_suggests_the_terminal(monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "none-such")
    with pytest.raises(InputError, match=r"^cannot open a window: .*--to terminal$"):
        Window((8, 4), "")


def test_a_display_is_known_by_the_environment(monkeypatch):
    assert has_display()
    monkeypatch.setattr(sys, "platform", "linux")
    for name in ("SDL_VIDEODRIVER", "DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    assert not has_display()


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_a_window_prints_nothing_starts_no_sound_and_leaves_sigterm_alone():
    program = """
import os, signal, sys
import signboard.views.files, signboard.views.terminal
assert "pygame" not in sys.modules
from signboard.views.window import Window, pygame
Window((8, 4), "")
assert not pygame.mixer.get_init()
sys.stdout.flush()
os.kill(os.getpid(), signal.SIGTERM)
"""
    environment = {k: v for k, v in os.environ.items() if "PYGAME" not in k and "SIGNAL" not in k}
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, env=environment)
    assert (done.returncode, done.stdout) == (-15, b""), done.stderr
