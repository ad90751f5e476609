import base64
import csv
import io
import json
import shlex
import subprocess
import sys
from html.parser import HTMLParser

import av
import numpy as np
import pytest
from PIL import Image

from signboard.lab.report import film
from signboard.lab.report import page as report

QUICK = ["--size", "32x16", "--frames", "6", "--methods", "fast-split,steady"]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts = [], {}
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        if self.tags and data.strip():
            self.texts.setdefault(self.tags[-1][0], []).append(data)

    def picture(self, description):
        address = next(a["src"] for _, a in self.tags if a.get("alt") == description)
        return np.array(Image.open(io.BytesIO(base64.b64decode(address.partition(",")[2]))))


def figures_of(printed):
    runs = json.loads(printed.out)["methods"]
    return {label: figures | {"encode_ms": None} for label, figures in runs.items()}


def test_json_is_one_object_with_the_promised_figures(flicker):
    result = json.loads(flicker(*QUICK, "--json").out)
    assert list(result) == ["methods"]
    assert list(result["methods"]) == ["fast-split", "steady"]
    promised = {"psnr", "d_mean", "d_max", "flash_mean", "flash_max", "bytes_per_frame", "fps"}
    assert all(promised <= figures.keys() for figures in result["methods"].values())


def test_with_no_display_the_table_is_printed(flicker, monkeypatch):
    monkeypatch.setattr("signboard.cli.flicker.has_display", lambda: False)
    *_, flashing, steady = (line.split() for line in flicker(*QUICK).out.splitlines())
    assert (flashing[0], steady[0]) == ("fast-split", "steady")
    assert steady[2:6] == ["0"] * 4
    assert float(flashing[5]) > 20


def test_a_sweep_of_ahead_shows_the_worst_frame_in_the_table_and_the_report(flicker, tmp_path):
    printed = flicker(*QUICK, "--methods", "wu", "--sweep", "ahead=0,0.5", "--report", "r.html")
    page = Page(tmp_path / "r.html")
    assert "worst" in printed.out
    assert {"worst", "Sweep of ahead"} <= {*page.texts["th"], *page.texts["h2"]}
    assert page.picture("wu ahead=0: flash").any()
    assert not page.picture("wu ahead=0.5: flash").any()


def test_the_report_stands_alone_shows_the_flash_and_says_how_to_repeat_it(flicker, tmp_path):
    settings = ["--methods", "fast-split,acs,steady", "--sweep", "baud=230400,0", "-o", "t_max=4"]
    settings += ["-o", "start=grey"]
    printed = flicker(*QUICK, *settings, "--start", "1", "--json", "--report", "r.html")
    page = Page(tmp_path / "r.html")
    assert not {"script", "link", "video"} & {tag for tag, _ in page.tags}
    addresses = [a[key] for _, a in page.tags for key in ("src", "href") if key in a]
    assert all(address.startswith(("data:image/png", "data:image/svg")) for address in addresses)

    before, during, after, heat = (
        page.picture(f"fast-split baud=230400: {name}")
        for name in ("before", "during", "after", "flash")
    )
    wrong = (during != before).any(axis=2) & (during != after).any(axis=2)
    assert wrong.mean() > 0.5
    assert np.array_equal(heat.any(axis=2), wrong)
    assert not page.picture("steady baud=230400: flash").any()

    (command,) = page.texts["pre"]
    assert figures_of(flicker("--json", *shlex.split(command)[2:])) == figures_of(printed)


def test_a_file_name_stays_text_in_the_report_and_the_csv(flicker, tmp_path):
    name = "=1+1 <img src=x onerror=f()> $\\bad{$ [red], 'q'.png"
    if sys.platform == "win32":
        name = "=1+1 &amp; $bad{$ [red], 'q'.png"
    Image.new("RGB", (8, 4), "teal").save(tmp_path / name)
    flicker(name, *QUICK, "--report", "r.html", "--csv", "r.csv")
    page = Page(tmp_path / "r.html")
    assert page.texts["title"] == [f"Colormap flicker: {name}"]
    assert not any("onerror" in attributes for _, attributes in page.tags)
    assert shlex.split(page.texts["pre"][0])[2] == name
    with (tmp_path / "r.csv").open(encoding="utf-8") as file:
        assert {row["source"] for row in csv.DictReader(file)} == {"'" + name}


@pytest.mark.parametrize(
    ("source", "title"), [("trip/a.png", "a.png"), ("trip/", "trip"), ("trip/*.png", "*.png")]
)
def test_the_report_is_titled_without_the_folders(flicker, tmp_path, source, title):
    (tmp_path / "trip").mkdir()
    Image.new("RGB", (8, 4), "teal").save(tmp_path / "trip" / "a.png")
    flicker(f"{tmp_path}/{source}", "--methods", "fast-split", "--report", "r.html")
    assert Page(tmp_path / "r.html").texts["title"] == [f"Colormap flicker: {title}"]


def test_a_long_run_tells_of_its_progress_even_without_a_terminal(flicker, monkeypatch):
    monkeypatch.setattr("signboard.base.progress.SECONDS_A_LINE", 0)
    printed = flicker(*QUICK, "--json")
    assert printed.err.splitlines()[-1] == "Measuring: 6 of 6"
    assert figures_of(printed)


def test_the_csv_has_every_frame_and_adds_up_to_the_summary(flicker, tmp_path):
    printed = flicker(*QUICK, "--sweep", "colours=16,256", "--json", "--csv", "r.csv")
    with (tmp_path / "r.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    for label, figures in figures_of(printed).items():
        own = [row for row in rows if label == f"{row['method']} colors={row['colors']}"]
        assert [int(row["frame"]) for row in own] == list(range(6))
        assert np.mean([float(row["psnr"]) for row in own]) == pytest.approx(figures["psnr"])
        assert max(float(row["flash_max"]) for row in own) == figures["flash_max"]


def test_the_film_moves_through_the_worst_flash(flicker, tmp_path, monkeypatch):
    monkeypatch.setattr(film, "SECONDS_A_FRAME", 0.16)
    instants, draw = [], film.draw_comparison

    def spy(canvas, comparison, style):
        instants.append(comparison.trials[0].history.at(comparison.time).flash.mean())
        return draw(canvas, comparison, style)

    monkeypatch.setattr(film, "draw_comparison", spy)
    figures = figures_of(flicker(*QUICK, "--frames", "12", "--json", "--movie", "m.mp4"))
    with av.open(tmp_path / "m.mp4") as container:
        pictures = [frame.to_ndarray(format="gray") for frame in container.decode(video=0)]
    assert len(pictures) == len(instants) >= 6
    assert max(instants) > 0.8 * figures["fast-split"]["flash_max"]
    assert not np.array_equal(pictures[0], pictures[-1])


@pytest.mark.parametrize(
    "arguments",
    [
        ["missing.mp4", "--report", "r.html"],
        ["--report", "r.html", "--csv", "nowhere/r.csv"],
        ["--csv", "r.csv", "--movie", "m.avi"],
        ["--csv", "same", "--report", "./same"],
        ["--sweep", "baud=fast"],
        ["-o", "size=3"],
        ["--methods", ""],
    ],
)
def test_bad_input_is_one_line_and_leaves_no_file(flicker, tmp_path, arguments):
    printed = flicker(*arguments, code=2)
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert not list(tmp_path.iterdir())


def test_an_output_never_replaces_the_source(flicker, tmp_path):
    Image.new("RGB", (8, 4), "teal").save(tmp_path / "a.gif")
    original = (tmp_path / "a.gif").read_bytes()
    assert "named twice" in flicker("a.gif", "--movie", "a.gif", code=2).err
    assert (tmp_path / "a.gif").read_bytes() == original


def test_ctrl_c_leaves_no_output(flicker, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(report, "write_report", interrupt)
    flicker(*QUICK, "--csv", "r.csv", "--report", "r.html", "--movie", "m.gif", code=130)
    assert not list(tmp_path.iterdir())


def test_piped_frames_are_measured_without_pygame_or_matplotlib():
    frames = np.random.default_rng(0).integers(256, size=(5, 4, 8, 3), dtype=np.uint8)
    program = (
        "import sys; from signboard import lab;"
        "result = lab.compare('raw:8x4', ['fast-split'], size=(8, 4));"
        "print(result['settings']['frames'], {'pygame', 'matplotlib'} & set(sys.modules))"
    )
    done = subprocess.run(
        [sys.executable, "-c", program], input=frames.tobytes(), capture_output=True, check=True
    )
    assert done.stdout.split() == [b"5", b"set()"]
