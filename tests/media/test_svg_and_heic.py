"""Logos and phone photos, from files and as uploads."""

import base64
import gzip
import struct

import numpy as np
import pytest

from signboard.media.pictures import svg
from signboard.media.source import Settings, first_picture
from signboard.media.uploads import open_upload
from tests.media.makers import (
    BLUE,
    RED,
    SAMPLES,
    colors,
    difference,
    flat,
    pictures,
    refusal,
    save,
)

NAMESPACES = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
LEFT_HALF = '<rect width="50%" height="100%" fill="red"/>'
PANEL = Settings.checked((64, 32), "contain", "black", None)


def drawing(body, root='width="64" height="32"'):
    return f"<svg {NAMESPACES} {root}>{body}</svg>".encode()


@pytest.fixture
def show(tmp_path):
    def show(content, *arguments, **options):
        (path := tmp_path / "picture").write_bytes(content)
        return pictures(path, *arguments, **options)[0]

    return show


@pytest.mark.parametrize(
    "content",
    [
        drawing(LEFT_HALF, 'width="2" height="1"'),
        drawing(LEFT_HALF, 'width="100%" viewBox="0,0,9e4,45e3"'),
        drawing(LEFT_HALF, 'width="2in" height="25.4mm"'),
        gzip.compress(drawing(LEFT_HALF, "")),
        drawing(LEFT_HALF).decode().encode("utf-16"),
        b'\n<?xml version="1.0"?><!-- <a> --><!DOCTYPE svg [<!ENTITY c "red">]>'
        + drawing(LEFT_HALF.replace("red", "&c;")),
        f'<svg viewBox="0 0 2 1">{LEFT_HALF}</svg>'.encode(),
    ],
    ids=["tiny", "vast", "units", "svgz", "utf-16", "prolog", "no namespace"],
)
def test_svg_is_drawn_sharp_at_the_panels_size(show, content):
    assert np.array_equal(
        show(content, background=BLUE), np.hstack([flat(c, (32, 32)) for c in (RED, BLUE)])
    )


def test_svg_is_cropped_and_fitted_before_it_is_drawn(show):
    logo = drawing('<rect x="8" y="8" width="8" height="4" fill="red"/>')
    assert colors(show(logo, crop="8x4+8+8")) == {RED}
    assert colors(show(logo, crop="auto", background=BLUE)) == {RED}
    assert colors(show(drawing(LEFT_HALF), (8, 32), "cover")[:, :4]) == {RED}
    assert show(logo, None).shape == (32, 64, 3)


def test_svg_text_shows_even_if_its_font_is_missing(show):
    assert RED in colors(
        show(drawing('<text y="28" font-size="30" font-family="Nil" fill="red">Hé</text>'))
    )


def embedded(content, kind="image/png"):
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def test_svg_shows_what_it_embeds_and_reads_no_other_file(show, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    secret = save(tmp_path / "secret.png", flat(RED))
    image = '<image width="64" height="32" {}="{}"/>'.format
    assert colors(show(drawing(image("href", embedded(secret.read_bytes()))))) == {RED}
    attempts = [
        image("href", secret),
        image("xlink:href", "secret.png"),
        image("href", secret.as_uri()),
        image("href", embedded(drawing(image("href", secret)), "image/svg+xml")),
        f'<filter id="f"><feImage href="{secret}"/></filter>',
        '<rect width="64" height="32" filter="url(#f)"/>',
    ]
    assert colors(show(drawing("".join(attempts[:4])))) == {(0, 0, 0)}
    assert colors(show(drawing("".join(attempts[4:])))) == {(0, 0, 0)}
    (tmp_path / "part.xml").write_text(LEFT_HALF)
    entity = b'<!DOCTYPE svg [<!ENTITY e SYSTEM "part.xml">]>' + drawing("&e;")
    assert "entity" in refusal(show, entity)


def doubling(first, next_one, times):
    return first + "".join(next_one.format(n + 1, n) for n in range(times))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (drawing(LEFT_HALF)[:-9], "line 1"),
        (drawing("", 'width="0" height="9"'), "0x9"),
        (drawing("<g>" * 5000 + "</g>" * 5000), "SVG"),
        (gzip.compress(drawing(" " * svg.MAX_BYTES)), "16 MB"),
        (
            "<!DOCTYPE svg [{}]>".format(
                doubling('<!ENTITY e0 "ha">', '<!ENTITY e{0} "&e{1};&e{1};">', 40)
            ).encode()
            + drawing("&e40;"),
            "amplification",
        ),
    ],
    ids=["cut", "empty", "deep", "large", "entities"],
)
def test_a_damaged_svg_gets_one_line(show, content, cause):
    assert cause in refusal(show, content)


def test_a_vast_svg_is_refused_only_at_its_own_size(show):
    vast = drawing(LEFT_HALF, 'width="2e6" height="1e6"')
    assert "megapixels" in refusal(show, vast, None)


def test_a_slow_svg_is_given_up(show, monkeypatch):
    monkeypatch.setattr(svg, "MAX_SECONDS", 0.001)
    assert "too much time" in refusal(show, drawing(LEFT_HALF))


def test_a_tiled_heic_is_whole_and_upright():
    (rgb,) = pictures(SAMPLES / "quarters.heic", None)
    assert rgb.shape == (256, 128, 3)
    quarters = [[(60, 60, 200), (200, 60, 60)], [(200, 200, 200), (60, 200, 60)]]
    assert difference(rgb[64::128, 32::64], quarters).max() <= 3


def test_a_transparent_heic_shows_the_background():
    (rgb,) = pictures(SAMPLES / "half-clear.heic", background=BLUE)
    assert difference(rgb[16, [8, 56]], [(200, 0, 0), BLUE]).max() <= 3


def test_a_damaged_or_vast_heic_gets_one_line(show):
    whole = (SAMPLES / "quarters.heic").read_bytes()
    for length in 20, 200, len(whole) - 40:
        assert "HEIC" in refusal(show, whole[:length])
    size = struct.pack(">II", 256, 128)
    assert size in whole
    assert "limit" in refusal(show, whole.replace(size, struct.pack(">II", 20_000, 20_000)))


@pytest.mark.parametrize("name", ["five-frames.gif", "quarters.heic"])
def test_an_upload_plays_as_its_file_does(name):
    path = SAMPLES / name
    for content in path, path.read_bytes():
        shown = [frame.rgb for frame in open_upload(content, PANEL).frames()]
        assert np.array_equal(shown, pictures(path))


@pytest.mark.parametrize("kind", ["png", "bmp", "webp", "tiff"])
def test_an_upload_is_known_by_its_content(tmp_path, kind):
    content = save(tmp_path / f"a.{kind}", flat(RED), lossless=True).read_bytes()
    assert colors(first_picture(open_upload(content, PANEL))) == {RED}


def test_an_upload_is_never_a_video_a_playlist_or_a_name(tmp_path):
    secret = save(tmp_path / "secret.png", flat(RED))
    for content in (
        (SAMPLES / "black-bars.mp4").read_bytes(),
        f"[[item]]\nfile = '{secret}'".encode(),
        b"ffconcat version 1.0\nfile secret.png",
        bytes(secret),
        b"demo:",
        b"",
    ):
        (path := tmp_path / "upload.toml").write_bytes(content)
        assert "not a picture" in refusal(open_upload, content, PANEL)
        assert "not a picture" in refusal(open_upload, path, PANEL)
    assert refusal(open_upload, tmp_path / "*.png", PANEL)
    assert refusal(open_upload, tmp_path, PANEL)


@pytest.mark.parametrize(("background", "ink"), [("black", 255), ("navy", 255), ("white", 0)])
def test_an_icon_without_a_colour_stands_out(show, caplog, background, ink):
    icon = drawing(LEFT_HALF.replace("red", "currentColor"))
    assert colors(show(icon, background=background)[:, :32]) == {(ink, ink, ink)}
    assert not caplog.records


def test_a_black_logo_on_black_is_named(show, caplog):
    assert not show(drawing(LEFT_HALF.replace("red", "black"))).any()
    assert "shows on this background" in caplog.text
