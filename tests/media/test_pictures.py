import struct
import subprocess
import sys
import zlib

import numpy as np
import pytest
from PIL import Image, ImageCms

from signboard import InputError, read_frames
from signboard.sources import open_source, read_picture
from tests.media.makers import (
    BLUE,
    GREEN,
    RED,
    colors,
    difference,
    flat,
    greys,
    noise,
    pictures,
    refusal,
    save,
)


def save_animation(path, arrays, **options):
    first, *rest = map(Image.fromarray, arrays)
    first.save(path, save_all=True, append_images=rest, **options)
    return path


@pytest.mark.parametrize("kind", ["PNG", "BMP", "TIFF", "WEBP", "PPM"])
def test_the_type_comes_from_the_content(tmp_path, kind):
    rgb = noise((40, 30))
    (frame,) = read_frames(save(tmp_path / "clip.mp4", rgb, format=kind, lossless=True), None)
    assert np.array_equal(frame.rgb, rgb)
    assert (frame.time, frame.duration) == (0, 5)


@pytest.mark.parametrize(("fit", "lit"), [("contain", 32 * 32), ("cover", 2048), ("stretch", 2048)])
def test_only_contain_leaves_background(tmp_path, fit, lit):
    (rgb,) = pictures(
        save(tmp_path / "a.png", flat(RED, (300, 300))), (64, 32), fit, background="blue"
    )
    assert (rgb == RED).all(axis=2).sum() == lit
    assert tuple(rgb[16, 16]) == tuple(rgb[16, 47]) == RED
    assert colors(rgb) <= {RED, BLUE}


def test_cover_keeps_the_middle(tmp_path):
    bands = np.vstack([flat(color, (401, 301)) for color in (RED, GREEN, BLUE)])
    assert colors(pictures(save(tmp_path / "a.png", bands), (64, 32), "cover")) == {GREEN}


def test_fine_detail_is_averaged_not_sampled(tmp_path):
    checks = (np.indices((500, 1000)).sum(axis=0) % 2 * 255).astype(np.uint8)
    assert np.abs(pictures(save(tmp_path / "a.png", checks))[0] - 127.5).max() < 3


@pytest.mark.parametrize("saved_scale", [1, 7])
def test_pixel_art_is_scaled_by_a_whole_number(tmp_path, saved_scale):
    sprite = noise((12, 10))
    path = save(tmp_path / "a.png", sprite.repeat(saved_scale, 0).repeat(saved_scale, 1))
    expected = np.pad(sprite.repeat(3, 0).repeat(3, 1), ((1, 1), (14, 14), (0, 0)))
    assert np.array_equal(pictures(path)[0], expected)


def test_a_small_photo_is_enlarged_to_fill_the_panel(tmp_path):
    (rgb,) = pictures(save(tmp_path / "a.png", noise((100, 50)) | 128), (128, 64))
    assert rgb.min() > 0


def test_hidden_colours_do_not_bleed_from_transparent_pixels(tmp_path):
    rgba = np.zeros((301, 601, 4), np.uint8)
    rgba[:, :300], rgba[:, 300:] = (0, 255, 0, 0), (255, 0, 0, 255)
    assert pictures(save(tmp_path / "a.png", rgba))[0][..., 1].max() == 0


@pytest.mark.parametrize("white", [np.uint16(65535), np.float32(1)])
def test_deep_grey_tiff_is_scaled_not_clipped(tmp_path, white):
    samples = (np.array([[0, 0.2, 1]]) * white).astype(white.dtype)
    assert read_picture(save(tmp_path / "a.tif", samples))[0, :, 0].tolist() == [0, 51, 255]


@pytest.mark.parametrize("kind", ["png", "tiff", "webp", "avif"])
def test_exif_orientation_is_applied_once_in_every_format(tmp_path, kind):
    exif = Image.Exif()
    exif[0x0112] = 6
    halves = np.hstack([flat(RED), flat(BLUE)])
    shown = read_picture(save(tmp_path / f"a.{kind}", halves, exif=exif))
    assert difference(shown, np.rot90(halves, -1)).mean() < 8


def test_an_embedded_profile_is_converted_to_srgb(tmp_path):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    swapped = profile.replace(b"rXYZ", b"?XYZ").replace(b"bXYZ", b"rXYZ").replace(b"?XYZ", b"bXYZ")
    renamed = swapped.replace("sRGB".encode("utf-16-be"), "sBGR".encode("utf-16-be"))
    assert colors(read_picture(save(tmp_path / "a.png", flat(RED), icc_profile=renamed))) == {BLUE}


@pytest.mark.parametrize("kind", ["gif", "png", "webp"])
def test_animations_keep_their_delays_as_a_browser_does(tmp_path, kind):
    path = save_animation(
        tmp_path / f"a.{kind}", greys(4), duration=[200, 10, 0, 20], lossless=True
    )
    frames = list(read_frames(path))
    assert [frame.duration for frame in frames] == [0.2, 0.1, 0.1, 0.02]
    assert [frame.rgb[0, 0, 0] for frame in frames] == [0, 4, 8, 12]


def test_a_gif_saved_with_no_delays_still_moves(tmp_path):
    assert len(pictures(save_animation(tmp_path / "a.gif", greys(4)))) == 4


@pytest.mark.parametrize("kind", ["gif", "png"])
def test_an_animation_that_is_cut_short_plays_up_to_the_cut(tmp_path, caplog, kind):
    path = save_animation(
        tmp_path / f"a.{kind}", [noise((32, 32), n) for n in range(6)], duration=40
    )
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    source = open_source(path)
    assert [len(list(source.frames())) for _ in range(2)] == [4, 4]
    assert ["cut short" in message for message in caplog.messages] == [True]


@pytest.mark.parametrize("kind", ["png", "jpg", "gif", "bmp", "tiff", "webp"])
def test_damaged_pictures_are_shown_or_refused_and_print_nothing(tmp_path, capfd, kind):
    path = save(
        tmp_path / f"a.{kind}", noise((24, 24)), compression="tiff_lzw" if kind == "tiff" else None
    )
    whole, random = path.read_bytes(), np.random.default_rng(0)
    path.write_bytes(whole[: len(whole) // 2])
    assert path.name in refusal(read_frames, path)
    for _ in range(40):
        spoilt = np.frombuffer(whole, np.uint8).copy()
        spoilt[random.integers(-120, 120, 3)] = random.integers(0, 256, 3)
        path.write_bytes(spoilt)
        try:
            assert pictures(path)[0].shape == (32, 64, 3)
        except InputError as error:
            assert str(error).isprintable()
    assert capfd.readouterr() == ("", "")


def test_a_picture_past_the_limit_is_refused_from_its_header(tmp_path):
    png = save(tmp_path / "a.png", flat(RED)).read_bytes()
    header = b"IHDR" + struct.pack(">II", 40_000, 30_000) + png[24:29]
    (tmp_path / "a.png").write_bytes(
        png[:12] + header + struct.pack(">I", zlib.crc32(header)) + png[33:]
    )
    assert "40000x30000 is over the limit of 300 megapixels" in refusal(
        read_frames, tmp_path / "a.png"
    )


def test_a_photo_of_200_megapixels_opens_in_modest_memory(tmp_path, require):
    require(sys.platform == "linux", "peak memory is read from /proc")
    Image.new("L", (16320, 12240), 90).save(tmp_path / "a.jpg")
    script = (
        "import sys, signboard; (frame,) = signboard.read_frames(sys.argv[1]);"
        "print(frame.rgb.max(), open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    output = subprocess.check_output([sys.executable, "-c", script, tmp_path / "a.jpg"])
    level, kilobytes = map(int, output.split())
    assert level == 90
    assert kilobytes < 150_000


def test_pillows_own_limit_is_left_as_it_was(tmp_path, monkeypatch):
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    assert colors(pictures(save(tmp_path / "a.png", flat(RED)))) == {RED}
    assert Image.MAX_IMAGE_PIXELS == 10


def four_bit_runs(runs):
    """A BMP of 5x1 pixels, whose colour number n is the grey 16 n."""
    palette = b"".join(bytes([16 * n] * 3 + [0]) for n in range(16))
    offset = 54 + len(palette)
    head = struct.pack("<2sI4xI", b"BM", offset + len(runs), offset)
    return head + struct.pack("<IiiHHII16x", 40, 5, 1, 1, 4, 2, len(runs)) + palette + runs


def test_a_literal_run_of_odd_length_in_a_4_bit_bmp_keeps_its_last_pixel(tmp_path):
    content = four_bit_runs(bytes([0, 3, 0x12, 0x30, 2, 0x45, 0, 1]))
    (tmp_path / "a.bmp").write_bytes(content)
    assert read_picture(tmp_path / "a.bmp")[0, :, 0].tolist() == [16, 32, 48, 64, 80]
    (tmp_path / "a.bmp").write_bytes(content[:-4])
    assert "damaged" in refusal(read_picture, tmp_path / "a.bmp")
