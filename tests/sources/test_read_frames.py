"""The promises that hold for every source, and sequences of files."""

import subprocess
import sys
from itertools import accumulate, islice

import numpy as np
import pytest
from PIL import Image

from signboard import quantize, read_frames
from signboard.media.source import parse_color
from signboard.sources import open_source
from tests.conftest import ROOT
from tests.media.makers import RED, flat, greys, noise, pictures, refusal, save, write_clip


@pytest.fixture
def numbered(tmp_path):
    for number, rgb in enumerate(greys(12)):
        save(tmp_path / f"shot{number}.png", rgb)
    return tmp_path


@pytest.fixture(params=["picture", "video", "folder", "playlist", "demo:", "pattern:"])
def source(request, numbered):
    return {
        "picture": lambda: numbered / "shot3.png",
        "video": lambda: write_clip(numbered / "a.mkv", [noise((50, 70), n) for n in range(5)]),
        "folder": lambda: numbered,
        "playlist": lambda: ROOT / "assets/show.toml",
    }.get(request.param, lambda: request.param)()


@pytest.mark.parametrize(
    ("size", "fit"), [((33, 17), "cover"), ((1, 1), "contain"), ((2, 90), "stretch")]
)
def test_frames_are_plain_arrays_with_no_gaps_in_time(source, size, fit):
    frames = list(islice(read_frames(source, size, fit, fps=2), 80))
    for frame in frames:
        assert (frame.rgb.shape, frame.rgb.dtype) == ((size[1], size[0], 3), np.uint8)
        assert frame.rgb.flags.c_contiguous
        assert frame.duration > 0
    ends = accumulate(frame.duration for frame in frames)
    assert [frame.time for frame in frames] == [0, *ends][:-1]


def test_drawing_on_a_frame_does_not_change_a_replay(source):
    opened = open_source(source)
    originals = []
    for frame in islice(opened.frames(), 5):
        originals.append(frame.rgb.copy())
        frame.rgb[:] = 77
    assert np.array_equal([frame.rgb for frame in islice(opened.frames(), 5)], originals)


@pytest.mark.parametrize("pattern", ["", "*.png", "shot%d.png", "shot[0-9]*"])
def test_sequences_play_in_natural_order_at_the_given_rate(numbered, pattern):
    frames = list(read_frames(numbered / pattern, fps=10))
    assert [frame.rgb[0, 0, 0] // 4 for frame in frames] == list(range(12))
    assert {frame.duration for frame in frames} == {0.1}


def test_a_folder_skips_what_it_cannot_show_and_says_so(numbered, caplog):
    for name in (".DS_Store", "Thumbs.db", "about.txt", "shot5b.png"):
        (numbered / name).write_text("no picture")
    write_clip(numbered / "z.mkv", greys(3, (48, 48)))
    assert np.shape(pictures(numbered, None)) == (15, 16, 32, 3)
    assert ["about.txt" in caplog.messages[0], "shot5b" in caplog.messages[1]] == [True, True]
    assert len(caplog.messages) == 2


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("Logo.PNG", None, "did you mean logo.png?"),
        ("gone/a.png", None, "no such folder"),
        ("*.gif", None, "no such file"),
        ("a" * 300, None, "too long"),
        ("empty", None, "holds no files"),
        ("a.mp4", b"", "is empty"),
        ("a.jpg", b"\0\0\0\x18ftypheic" + bytes(64), "HEIC"),
        ("a.pdf", b"%PDF-1.4\n" + bytes(999), "not a picture, a video or a playlist"),
    ],
)
def test_a_bad_file_is_refused_at_the_call_with_its_cause(tmp_path, name, content, cause):
    save(tmp_path / "logo.png", flat(RED))
    (tmp_path / "empty").mkdir()
    if content is not None:
        (tmp_path / name).write_bytes(content)
    assert cause in refusal(read_frames, tmp_path / name)


@pytest.mark.parametrize(
    "options",
    [{"size": (0, 8)}, {"fit": "zoom"}, {"fps": 0}, {"fps": float("nan")}, {"background": "blu"}],
)
def test_a_bad_argument_is_refused_at_the_call(options):
    assert refusal(read_frames, "demo:", **options)


@pytest.mark.parametrize(
    "spelling", ["DarkOrange", "dark orange", "#FF8C00", "ff8c00", "255, 140, 0", (255, 140, 0)]
)
def test_a_colour_can_be_spelt_in_many_ways(spelling):
    assert parse_color(spelling) == (255, 140, 0)


@pytest.mark.parametrize("spelling", ["", "300,0,0", (1, 2), (-1, 0, 0), (0.5, 0, 0), "#ff000080"])
def test_what_is_no_opaque_colour_is_refused(spelling):
    assert "unknown colour" in refusal(parse_color, spelling)


def test_pictures_need_no_heavy_library(numbered):
    script = (
        "import sys, signboard; list(signboard.read_frames(sys.argv[1]));"
        "print({'av', 'numba', 'pygame'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, numbered]).strip() == b"set()"


@pytest.mark.parametrize(("mode", "sample"), [("I", 100), ("I", 100 * 257), ("F", 100)])
def test_a_deep_grey_image_is_judged_by_its_range(mode, sample):
    frame = quantize(Image.new(mode, (4, 4), sample), "median-cut")
    assert (frame.to_rgb() == 100).all()
