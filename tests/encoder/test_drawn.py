"""Recolouring, repeats and several motions. `Wire` checks for flash after every packet."""

from itertools import islice, pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

import signboard
from signboard import lab
from signboard.base.frames import IndexedFrame
from signboard.base.metrics import colormap_distance, psnr
from signboard.encoder.drawn import drawn_colors
from tests.encoder import drawings
from tests.encoder.drawings import SIZE
from tests.encoder.test_encoder import Wire
from tests.quantizers.pictures import scene


def sent(frames, baud, **options):
    """Each frame's PSNR, and the largest D."""
    wire, quality, largest = Wire(*frames[0].shape[1::-1], baud, **options), [], 0
    for rgb in frames:
        before = IndexedFrame(wire.encoder.indices, wire.encoder.palette)
        wire.send(rgb)
        quality.append(psnr(wire.shown, rgb))
        largest = max(largest, colormap_distance(before, wire.encoder.palette))
    return np.array(quality), largest


@pytest.mark.parametrize("kind", ["cycle", "blink", "bars", "tiles", "parallax"])
def test_a_drawing_is_exact_after_its_first_second(kind):
    quality, _ = sent(getattr(drawings, kind)(32), 115200 if kind == "parallax" else 57600)
    assert quality[25:].min() == 100


@pytest.mark.parametrize("kind", ["cycle", "blink", "bars", "tiles", "parallax"])
def test_so_are_the_cases_of_twice_the_width(data, kind):
    frames = signboard.read_frames(data.parent / "cases" / f"{kind}.webp", (128, 32))
    quality, _ = sent([frame.rgb for frame in islice(frames, 45)], 115200)
    assert quality[25:].min() == 100


def test_recolouring_improves_a_fade_and_can_be_turned_off():
    (plain, plain_d), (quality, d) = (
        sent(drawings.fade(40), 57600, recolor=recolor) for recolor in (False, True)
    )
    assert plain_d == 0 < d
    assert quality[8:].mean() > plain[8:].mean() + 2


def test_quantize_video_never_changes_an_entry_on_show():
    results = signboard.quantize_video(drawings.cycle(6))
    assert all(colormap_distance(old, new.palette) == 0 for old, new in pairwise(results))


def test_recolor_takes_only_a_truth_value():
    with pytest.raises(ValueError, match="recolor must be True or False"):
        signboard.Encoder(*SIZE, recolor="maybe")


@settings(max_examples=60)
@given(st.integers(1, 40), st.integers(1, 24), st.integers(2, 40), st.integers(0, 2**32 - 1))
def test_no_mix_of_recolouring_copying_and_painting_flashes(width, height, colors, seed):
    random = np.random.default_rng(seed)
    wire = Wire(width, height, 10_000, colors=int(random.choice([8, 256])))
    palette = random.integers(256, size=(colors, 3), dtype=np.uint8)
    tile = random.integers(colors, size=random.integers(1, 12, 2))
    indices = np.tile(tile, (height, width))[:height, :width]
    for _ in range(10):
        if random.random() < 0.7:
            palette = np.roll(palette, 1, axis=0)
        if random.random() < 0.5:
            row = random.integers(height)
            indices[row:] = np.roll(indices[row:], random.integers(-5, 6, 2), (0, 1))
        top, left = random.integers(height), random.integers(width)
        indices[top : top + 5, left : left + 5] = random.integers(colors)
        wire.send(palette[indices], random.integers(20, 500) / 1000)


@pytest.mark.parametrize("latch", ["async", "vblank", "atomic"])
@pytest.mark.parametrize("ahead", [0, 1])
def test_the_lab_shows_a_large_d_with_no_flash_on_every_latch(tmp_path, latch, ahead):
    path, pictures = tmp_path / "cycle.png", [*map(Image.fromarray, drawings.cycle(12))]
    pictures[0].save(path, save_all=True, append_images=pictures[1:], duration=40)
    line = {"baud": 57600, "latch": latch, "ahead": ahead, "refresh": 113}
    runs = lab.sweep("recolor", source=path, methods=["steady"], size=SIZE, **line)["methods"]
    plain, recolored = runs["steady recolor=no"], runs["steady recolor=yes"]
    assert plain["d_max"] == 0 < recolored["d_max"]
    assert plain["flash_max"] == recolored["flash_max"] == 0


def test_camera_pictures_are_not_taken_for_drawings():
    assert drawn_colors(drawings.cycle(1)[0]) is not None
    for picture in scene(*SIZE), scene(16, 12), scene(*SIZE)[..., [0, 0, 0]].copy():
        assert drawn_colors(picture) is None
