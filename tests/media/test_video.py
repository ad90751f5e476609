import socket
import wave

import av
import numpy as np
import pytest

from signboard import read_frames
from signboard.media.hdr import BT2020, HLG, PQ
from signboard.sources import open_source, read_picture
from tests.media.makers import (
    BLUE,
    RED,
    colors,
    difference,
    flat,
    greys,
    noise,
    pictures,
    refusal,
    save,
    write_clip,
)

BT709, UNTAGGED, BT601, BT2020_MATRIX = 1, 2, 6, 9
LUMA_WEIGHTS = {BT709: (0.2126, 0.0722), BT601: (0.299, 0.114), BT2020_MATRIX: (0.2627, 0.0593)}


def yuv_clip(path, signal, matrix, size=(32, 16), **tags):
    """One flat 10-bit frame whose R'G'B' is `signal`, coded by the standard's formula."""
    red_weight, blue_weight = LUMA_WEIGHTS[matrix]
    luma = np.dot(signal, (red_weight, 1 - red_weight - blue_weight, blue_weight))
    chroma = (
        np.array([(signal[2] - luma) / (1 - blue_weight), (signal[0] - luma) / (1 - red_weight)])
        / 2
    )
    full = tags.get("color_range") == 2
    codes = (
        [1023 * luma, *(512 + 1023 * chroma)] if full else [64 + 876 * luma, *(512 + 896 * chroma)]
    )
    frame = av.VideoFrame(*size, "yuv420p10le")
    for plane, code in zip(frame.planes, codes, strict=True):
        plane.update(np.full(plane.buffer_size // 2, round(code), "<u2").tobytes())

    def tag(stream):
        for name, value in {"colorspace": matrix, **tags}.items():
            setattr(stream.codec_context, name, value)
            setattr(frame, name, value)

    return write_clip(path, [frame], layout="yuv420p10le", prepare=tag)


@pytest.mark.parametrize("matrix", [BT601, BT709])
@pytest.mark.parametrize("color_range", [1, 2])
@pytest.mark.parametrize("size", [None, (8, 4)])
def test_tagged_colour_is_decoded_by_its_tags(tmp_path, matrix, color_range, size):
    rgb = np.array([220, 40, 90])
    path = yuv_clip(tmp_path / "a.mkv", rgb / 255, matrix, color_range=color_range)
    assert np.abs(pictures(path, size)[0] - rgb).max() <= 1


@pytest.mark.parametrize(("size", "matrix"), [((720, 576), BT601), ((1280, 720), BT709)])
def test_untagged_colour_is_guessed_from_the_size(tmp_path, size, matrix):
    rgb = np.array([30, 200, 90])
    path = yuv_clip(tmp_path / "a.mkv", rgb / 255, matrix, size, colorspace=UNTAGGED)
    assert np.abs(pictures(path, (8, 4), "stretch")[0] - rgb).max() <= 1


@pytest.mark.parametrize(
    ("transfer", "levels"), [(PQ, (0, 0.38, 0.58, 0.752)), (HLG, (0, 0.38, 0.75, 1))]
)
def test_hdr_black_grey_white_and_peak_land_where_an_ordinary_screen_has_them(
    tmp_path, transfer, levels
):
    tags = {"color_trc": transfer, "color_primaries": BT2020}
    shown = [
        read_picture(yuv_clip(tmp_path / "a.mkv", [level] * 3, BT2020_MATRIX, **tags))[0, 0]
        for level in levels  # The grey card and the reference white are those of BT.2408.
    ]
    assert difference(shown, np.repeat([[0], [100], [226], [255]], 3, axis=1)).max() <= 4


def test_wide_gamut_is_brought_to_bt709(tmp_path):
    bt709_red = np.array([0.6274, 0.0691, 0.0164]) ** (1 / 2.2)
    path = yuv_clip(tmp_path / "a.mkv", bt709_red, BT2020_MATRIX, color_primaries=BT2020)
    assert difference(read_picture(path)[0, 0], RED).max() < 20


@pytest.mark.parametrize("quarters", range(4))
@pytest.mark.parametrize("mirrored", [False, True])
def test_rotation_and_mirroring_are_applied(tmp_path, quarters, mirrored):
    rgb = noise((32, 16))
    path = write_clip(
        tmp_path / "a.mov",
        [rgb],
        "png",
        "rgb24",
        prepare=lambda stream: stream.set_display_rotation(90 * quarters, hflip=mirrored),
    )
    assert np.array_equal(read_picture(path), np.rot90(rgb, quarters)[:, :: -1 if mirrored else 1])


def test_transparent_video_shows_the_background(tmp_path):
    rgba = np.zeros((16, 32, 4), np.uint8)
    rgba[:, :16], rgba[:, 16:] = (0, 255, 0, 0), (255, 0, 0, 255)
    path = write_clip(tmp_path / "a.mov", [av.VideoFrame.from_ndarray(rgba, "rgba")], "png", "rgba")
    assert colors(read_picture(path, "blue")) == {RED, BLUE}


def test_shrunk_video_is_the_mean_of_each_area(tmp_path):
    rgb = noise((256, 128))
    (shown,) = pictures(write_clip(tmp_path / "a.mkv", [rgb]), (32, 16))
    assert difference(shown, rgb.reshape(16, 8, 32, 8, 3).mean(axis=(1, 3))).mean() < 1.5


def test_variable_timing_is_kept_and_starts_at_zero(tmp_path):
    path = write_clip(tmp_path / "a.mkv", greys(4), stamps=[500, 540, 20_540, 20_550])
    assert [frame.time for frame in read_frames(path)] == pytest.approx([0, 0.04, 20.04, 20.05])


@pytest.mark.parametrize("suffix", ["avi", "ts", "mp4", "flv", "h264"])
def test_reordered_frames_come_evenly_and_without_a_warning(tmp_path, caplog, suffix):
    frames = list(
        read_frames(write_clip(tmp_path / f"a.{suffix}", greys(30), "libx264", "yuv420p"))
    )
    assert [frame.duration for frame in frames] == pytest.approx([0.04] * 30)
    assert not caplog.records


def test_fps_sets_the_rate_only_of_video_that_has_no_timestamps(tmp_path):
    paths = [
        write_clip(tmp_path / name, greys(3), "libx264", "yuv420p") for name in ("a.h264", "a.mp4")
    ]
    assert [next(read_frames(path, fps=10)).duration for path in paths] == pytest.approx(
        [0.1, 0.04]
    )


def test_joined_streams_play_on_through_a_new_clock_and_size(tmp_path):
    parts = [
        write_clip(tmp_path / "a.ts", greys(10, size), "libx264", "yuv420p").read_bytes()
        for size in ((32, 16), (48, 48))
    ]
    (tmp_path / "a.ts").write_bytes(b"".join(parts))
    frames = list(read_frames(tmp_path / "a.ts", None))
    assert [frame.duration for frame in frames] == pytest.approx([0.04] * 20)
    assert len({frame.rgb.shape for frame in frames}) == 1


def test_motion_jpeg_is_a_video_not_its_first_picture(tmp_path):
    jpegs = [save(tmp_path / "a.jpg", rgb).read_bytes() for rgb in greys(5)]
    (tmp_path / "a.mjpeg").write_bytes(b"".join(jpegs))
    assert len(pictures(tmp_path / "a.mjpeg")) == 5


@pytest.mark.parametrize("suffix", ["mkv", "avi", "mp4"])
def test_a_video_that_is_cut_short_plays_up_to_the_cut_with_one_warning(
    tmp_path, caplog, capfd, suffix
):
    options = {"movflags": "faststart"} if suffix == "mp4" else {}
    clip = [noise((64, 32), seed) for seed in range(50)]
    path = write_clip(tmp_path / f"a.{suffix}", clip, "libx264", "yuv420p", options=options)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    source = open_source(path)
    assert all(15 < len(list(source.frames())) < 30 for _ in range(2))
    assert ["cut short" in message for message in caplog.messages] == [True]
    assert capfd.readouterr() == ("", "")


def test_video_past_the_limit_is_refused_from_its_header(tmp_path):
    (tmp_path / "a.y4m").write_bytes(b"YUV4MPEG2 W12000 H12000 F25:1 C420\nFRAME\n" + bytes(99))
    assert "12000x12000 is over the limit" in refusal(read_frames, tmp_path / "a.y4m")


def test_sound_alone_is_refused(tmp_path):
    with wave.open(str(tmp_path / "a.wav"), "wb") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
        sound.writeframes(bytes(8000))
    assert "no video" in refusal(read_frames, tmp_path / "a.wav")


@pytest.mark.parametrize("name", ["notes.txt", "notes.nfo", "notes.bin", "notes.mp4", "notes.png"])
def test_text_is_never_played_as_video(tmp_path, name):
    (tmp_path / name).write_text("Open every day but Monday.\n" * 4000)
    assert name in refusal(read_frames, tmp_path / name)


def test_a_local_file_cannot_reach_the_network(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        (tmp_path / "a.m3u8").write_text(
            "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n"
            f"http://127.0.0.1:{server.getsockname()[1]}/a.ts\n#EXT-X-ENDLIST\n"
        )
        assert "a.m3u8" in refusal(read_frames, tmp_path / "a.m3u8")
        with pytest.raises(BlockingIOError):
            server.accept()


def test_odd_characters_in_a_name_are_only_a_name(tmp_path, monkeypatch):
    write_clip(tmp_path / "a.mkv", [flat(RED)]).rename(tmp_path / "tcp:50%d [é].mkv")
    monkeypatch.chdir(tmp_path)
    assert colors(pictures("tcp:50%d [é].mkv", None)) == {RED}


@pytest.mark.parametrize("suffix", [".mkv", ".avi"])
def test_tags_that_are_not_utf8_do_not_stop_a_video(tmp_path, suffix):
    def tag(stream):
        stream.metadata["title"] = stream.container.metadata["title"] = "Caf? noir"

    path = write_clip(tmp_path / f"a{suffix}", greys(3), prepare=tag)
    content = path.read_bytes()
    assert content.count(b"Caf? noir") == 2
    path.write_bytes(content.replace(b"Caf? noir", "Café noir".encode("latin-1")))
    assert len(pictures(path)) == 3
