import json
import signal
import subprocess
import sys

import av
import numpy as np
import pytest
from PIL import Image

import signboard
from firmware_protocol import Receiver
from signboard.quantizers.methods import VIDEO_METHODS
from signboard.views.commands import Command
from signboard.views.window import Window
from tests.conftest import ROOT, TIMEOUT
from tests.link.boards import board_on, eventually
from tests.quantizers.pictures import noise, scene


def pixels(path):
    with Image.open(path) as image:
        return np.array(image.convert("RGB"))


@pytest.mark.parametrize("method", VIDEO_METHODS)
def test_every_method_plays_and_accounts_for_every_frame(run, method):
    report = run("play demo: --to none --frames 30 --json --method", method.upper()).json
    assert report["frames"] + report["dropped"] == 30
    assert (report["dropped"] == 0) == (method == "steady")
    assert report["seconds"] < 30 / 25 + (4 if method == "steady" else 0.6)  # Lag never builds up.
    assert report["bytes"] <= 11520 * report["seconds"]


def test_flash_depends_on_the_method_and_the_latch(run, data):
    def flash(options):
        line = f"play --to none --baud 921600 --frames 60 --json {options}"
        return run(line, data / "video" / "tennis.mp4").json["flash_mean"]

    assert flash("--method fast-split") > 20 * flash("--method oct-cut")
    assert flash("--method fast-split --latch vblank") > 1
    assert flash("--method fast-split --latch atomic") == flash("--method steady") == 0


def test_one_run_writes_every_kind_of_file_and_its_recording_replays(run, tmp_path):
    first = run("demo --size 32x16 --frames 20 --to a.sbs --to a.png --to a.gif --to a.MP4")
    assert "the line carries 3686 bytes a frame" in first.err
    assert "a.sbs: 20 frames, 0 dropped" in first.out
    with av.open(tmp_path / "a.MP4") as movie:
        assert sum(1 for _ in movie.decode(video=0)) == 20
    assert len(list(signboard.read_frames("a.gif"))) == 20
    replayed = run("play a.sbs --to b.png --json").json
    assert np.array_equal(pixels("a.png"), pixels("b.png"))
    summary = run("inspect a.sbs --json").json
    assert summary["digest"] == replayed["digest"]
    assert (summary["width"], summary["baud"], summary["d_max"]) == (32, 921600, 0)


def test_a_recording_that_is_cut_short_plays_up_to_the_damage(run, tmp_path):
    run("demo --size 32x16 --frames 20 --to a.sbs")
    whole = (tmp_path / "a.sbs").read_bytes()
    (tmp_path / "a.sbs").write_bytes(whole[: len(whole) // 2])
    result = run("play a.sbs --to none --json")
    assert 5 < result.json["frames"] < 20
    assert "cut short" in result.err


@pytest.mark.parametrize(
    "wiring",
    [
        "",
        "--serpentine --rotate 90 --tiles 2x2 --color-order GRB",
        "--led-rows 16 --led-cols 64 --led-chain 2 --led-pixel-mapper U-mapper",
        "--led-pixel-mapper V-mapper:Z --led-multiplexing 4",
    ],
)
def test_a_still_arrives_exactly_whatever_the_wiring(run, wiring):
    picture = noise(30)[np.arange(32 * 64).reshape(32, 64) % 30]
    Image.fromarray(picture).save("in.png")
    assert run(f"play in.png --to out.png --scale 1 {wiring}").code == 0
    assert np.array_equal(pixels("out.png"), picture)


def test_the_led_flags_give_the_size(run):
    report = run("text Hi --to none --json --led-rows 16 --led-chain 3 --duration 0.1").json
    assert (report["width"], report["height"]) == (96, 16)


def test_fps_loop_and_frames_set_the_length(run):
    Image.fromarray(scene()).save("in.png")
    report = run("play in.png in.png --to none --fps 2 --loop --frames 25 --json").json
    assert (report["frames"], report["seconds"]) == (25, pytest.approx(12.5))


def test_the_keys_change_the_show_and_closing_keeps_the_recording(run, monkeypatch):
    # Each key is pressed once the one before it has shown its effect.
    script = [
        (lambda seen: True, Command.NEXT_LATCH),
        (lambda seen: seen.latch == "vblank", Command.NEXT_METHOD),
        (lambda seen: seen.method == "refined", Command.TOGGLE_PAUSE),
        (lambda seen: seen.paused and seen.time == times[-1], Command.STEP),
        (lambda seen: seen.paused and seen.time > times[-1], Command.TOGGLE_PAUSE),
        (lambda seen: not seen.paused and seen.time > 0.5, Command.QUIT),
    ]
    times, draw = [], Window.draw

    def press(window, snapshot):
        draw(window, snapshot)
        keys = [script.pop(0)[1]] if script and script[0][0](snapshot) else []
        times.append(snapshot.time)
        assert len(times) < 2000
        return keys

    monkeypatch.setattr(Window, "draw", press)
    assert run("demo --size 16x8 --to window --to a.sbs").code == 0
    assert not script
    assert run("inspect a.sbs --json").json["frames"] > 0


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 0)])
def test_a_signal_ends_the_show_cleanly_and_keeps_the_recording(run, start, tmp_path, number, code):
    process = start("demo --loop --size 32x16 --to window --to a.sbs --json")
    eventually(lambda: any(path.stat().st_size for path in tmp_path.iterdir()))
    process.send_signal(number)
    out, err = process.communicate(timeout=TIMEOUT)
    assert (process.returncode, "Traceback" in err) == (code, False)
    assert run("inspect a.sbs --json").json["frames"] >= json.loads(out)["frames"] - 1 > 0


def test_a_source_is_never_overwritten(run, tmp_path):
    run("demo --size 8x8 --frames 3 --to a.sbs")
    before = (tmp_path / "a.sbs").read_bytes()
    assert run("play a.sbs --frames 1 --to ./a.sbs").code == 2
    assert (tmp_path / "a.sbs").read_bytes() == before


def test_light_applies_to_a_recording_too(run):
    run("demo --size 64x32 --frames 3 --to a.sbs")
    run("play a.sbs --to full.png --scale 1")
    run("play a.sbs --to half.png --scale 1 --brightness 50")
    assert pixels("half.png").mean() == pytest.approx(pixels("full.png").mean() / 2, rel=0.05)


def test_a_board_that_falls_silent_fails_the_show_but_spares_its_files(run, monkeypatch):
    monkeypatch.setattr("signboard.targets.hardware.POLISH_SECONDS", 0.5)
    receiver = Receiver(8, 8)
    with board_on(
        "socket://:0", lambda data: None if receiver.indices.any() else receiver.feed(data)
    ) as port:
        result = run(f"demo --frames 10 --to {port} --to a.sbs")
    assert result.code == 1
    assert "did not reach" in result.err
    assert run("inspect a.sbs --json").json["frames"] >= 10


def test_quantize_saves_an_indexed_picture(run):
    Image.fromarray(scene()).save("in.png")
    report = run("quantize in.png out.png --method wu --colors 16 --json").json
    assert np.array_equal(pixels("out.png"), signboard.quantize(scene(), "wu", 16).to_rgb())
    assert report["colors"] == 16


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("play missing.mp4 --to out.gif", "missing.mp4"),
        ("play notes.txt --to out.sbs", "notes.txt"),
        ("play demo: --size 64", "bad size"),
        ("play demo: --size 0x4", "bad size"),
        ("play demo: --method stedy", "did you mean 'steady'"),
        ("play demo: --to none --method acs -o tmax=3", "t_max"),
        ("play demo: --to none --baud fast", "bad baud"),
        ("play demo: --to none --fps nan", "--fps"),
        ("play demo: --to none --brightness 150", "brightness"),
        ("play demo: --to none --tiles 3x1", "equal tiles"),
        ("play demo: --to none --ledmap notes.txt", "line 1"),
        ("play demo: --to out.sbs --to nowhere/out.png", "cannot write"),
        ("emulate --listen 7777", "socket://"),
        ("play demo: --to out.avi", "there is no port"),
        ("play demo: --to notes.txt", "not a serial port"),
        ("play demo: --to adalight:", "names no port"),
        ("play demo: --to awa:loop:// --size 128x64", "at most 4096"),
        ("play", "SOURCE"),
        ("emulate --listen socket://127.0.0.1", "HOST:PORT"),
        ("inspect notes.txt", "not a signboard recording"),
        ("quantize notes.txt out.png", "notes.txt"),
        ("quantize notes.txt out.jpg", "cannot keep a palette"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_no_file(run, tmp_path, line, cause):
    (tmp_path / "notes.txt").write_text("Neither a picture nor a port.\n")
    result = run(line)
    assert (result.code, result.out) == (2, "")
    assert result.err.count("\n") == 1
    assert cause in result.err
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "signboard", "play", "--help"]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    imported = {line.split()[-1] for line in result.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numba", "numpy", "PIL", "pygame", "av", "matplotlib", "rich"}
