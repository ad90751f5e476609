import numpy as np
import pytest

from signboard import read_frames
from tests.media.makers import BLUE, GREEN, RED, WHITE, colors, pictures


def test_the_demo_moves_always_cuts_early_and_outgrows_a_palette():
    frames = np.array(pictures("demo:"), np.int16)
    change = np.abs(np.diff(frames, axis=0)).mean(axis=(1, 2, 3))
    cuts = np.flatnonzero(change > 35) + 1
    assert 15 <= len(frames) / 25 <= 20
    assert change.min() > 0
    assert len(cuts) == 5
    assert cuts[0] < 3 * 25
    assert min(len(colors(frame)) for frame in frames[::20]) > 256


def test_the_demo_does_not_strobe():
    brightness = np.array(pictures("demo:")).mean(axis=(1, 2, 3))
    jumps = np.flatnonzero(np.abs(np.diff(brightness)) > 8)
    assert np.diff(jumps).min() > 2 * 25


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["demo:", "pattern:"])
@pytest.mark.parametrize("size", [(1, 1), (3, 2), (8, 8), (256, 8), (8, 64), (640, 480)])
def test_the_built_ins_draw_at_any_size(name, size):
    assert {frame.rgb.shape for frame in read_frames(name, size, fps=0.4)} == {(*size[::-1], 3)}


@pytest.mark.parametrize("size", [(8, 8), (16, 16), (32, 8), (64, 32)])
def test_each_wiring_mistake_changes_the_pattern(size):
    rgb = next(read_frames("pattern:", size)).rgb
    serpentine = rgb.copy()
    serpentine[1::2] = rgb[1::2, ::-1]
    tiles_swapped = np.roll(rgb, size[0] // 2, axis=1)
    mistakes = [
        rgb[::-1],
        rgb[:, ::-1],
        rgb[::-1, ::-1],
        rgb[..., [1, 0, 2]],
        serpentine,
        tiles_swapped,
    ]
    assert all((wrong != rgb).any(axis=2).mean() > 0.05 for wrong in mistakes)
    assert [tuple(rgb[y, x]) for y in (0, -1) for x in (0, -1)] == [RED, GREEN, BLUE, WHITE]
