"""Each kind of font file, whole and damaged."""

import gzip
import random
import subprocess
import sys

import pytest
from fontTools.ttLib import TTFont

from signboard import InputError
from signboard.sources import text_source
from signboard.text.fonts.bdf import read_bdf
from tests.conftest import ROOT
from tests.media.makers import BLUE, RED, colors, refusal
from tests.text.helpers import (
    FONTS,
    TRUETYPE,
    bdf,
    cropped,
    drawn,
    ink,
    rows,
    same,
    shown,
    still,
    truetype,
)

TINY = FONTS / "tiny.bdf"
SHARP = {(0, 0, 0), (255, 255, 255)}
LAYERS = (1, [(10, (2, 0, 1.0), "upper"), (10, (2, 1, 1.0), "lower")])  # COLR's paint formats.
BDF = """STARTFONT 2.1
COMMENT Made up for these tests, © no one
FONTBOUNDINGBOX 4 5 0 -2
CHARSET_REGISTRY "ISO10646"
CHARS 2
STARTCHAR zhe
ENCODING 1078
DWIDTH 4 0
BBX 3 2 0 0
BITMAP
A0
40
ENDCHAR
STARTCHAR comma
ENCODING 44
DWIDTH 2 0
BBX 1 2 1 -1
BITMAP
80
80
ENDCHAR
ENDFONT
"""


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1", "utf-16"])
def test_a_bdf_font_is_drawn_pixel_for_pixel(tmp_path, encoding):
    (tmp_path / "font").write_text(BDF, encoding, newline="\r\n")
    assert rows(drawn("ж,", tmp_path / "font")) == ["#.#...", ".#...#", ".....#"]


def test_a_bdf_font_gives_its_glyphs_unshaped_by_code(tmp_path):
    (tmp_path / "font").write_text(BDF, "utf-8")
    font = read_bdf(tmp_path / "font")
    comma = font.glyph(44)
    assert (font.height, font.baseline, font.glyph(45)) == (5, 3, None)
    assert (comma.ink.tolist(), comma.left, comma.top, comma.advance) == ([[255], [255]], 1, 1, 2)


@pytest.mark.parametrize(
    ("charset", "code", "character"),
    [
        ("KOI8-R", 214, "ж"),
        ("ISO-8859-5", 214, "ж"),
        ("microsoft-cp1251", 230, "ж"),
        ("tis620-0", 0xA1, "ก"),
        ("GB2312.1980-0", 0x3268, "茶"),
        ("JISX0208.1983-0", 0x4363, "茶"),
        ("KSC5601.1987-0", 0x3021, "가"),
        ("Big5.ETen-0", 0xAFF9, "茶"),
        ("RAWIN-R", 65, "A"),
    ],
)
def test_a_charset_is_decoded_and_an_unknown_one_gives_ascii(tmp_path, charset, code, character):
    font = bdf(tmp_path / "a.bdf", {code: (4, 0, 0, "#.# .##")}, charset)
    assert rows(drawn(character, font)) == ["#.#", ".##"]


def test_an_unknown_charset_is_not_taken_for_latin_1(tmp_path, caplog):
    shown("Aé", font=bdf(tmp_path / "a.bdf", dict.fromkeys((65, 233), (2, 0, 0, "#")), "Odd-1"))
    assert "no glyph for 'é'" in caplog.text


def test_the_whole_glyphs_of_a_file_that_ends_early_are_used(tmp_path, caplog):
    assert same(still("HI", font=FONTS / "no-endfont.bdf"), still("HI", font=TINY))
    (tmp_path / "cut.bdf").write_bytes(TINY.read_bytes()[:-25])
    assert same(still("H", font=tmp_path / "cut.bdf"), still("H", font=TINY))
    assert not caplog.records
    still("HI", font=tmp_path / "cut.bdf")
    assert "no glyph for 'I'" in caplog.text


def test_a_published_font_of_icons_loads(data):
    assert rows(drawn("@", data / "fonts/open_iconic_all_1x.bdf"))[3] == "######.#"


@pytest.mark.parametrize("options", [{}, {"font_size": 14}, {"size": (32, 8)}])
@pytest.mark.parametrize("name", ["tiny.pcf", "tiny.pcf.gz", "tiny.bdf.gz"])
def test_pcf_and_gzipped_fonts_are_drawn_as_their_bdf_is(tmp_path, name, options):
    data = (FONTS / name.removesuffix(".gz")).read_bytes()
    (tmp_path / name).write_bytes(gzip.compress(data) if name.endswith(".gz") else data)
    assert same(still("HI H", font=tmp_path / name, **options), still("HI H", font=TINY, **options))


def test_a_truetype_font_of_bitmaps_is_drawn_at_its_own_size(data, caplog):
    font = data / "fonts/MatrixChunky8.ttf"
    small, large = (still("12:45", size, font=font) for size in ((32, 8), (64, 16)))
    assert colors(small) == SHARP
    assert same(ink(small).repeat(2, 0).repeat(2, 1), ink(large))
    assert not caplog.records


def test_an_otb_font_takes_the_size_that_was_drawn_for_the_panel(installed):
    font = installed("terminus-normal.otb")
    heights = [len(drawn("H", font, size)) for size in (12, 16, 32)]
    assert heights == [8, 10, 20]
    assert not same(drawn("H", font, 32), drawn("H", font, 16).repeat(2, 0).repeat(2, 1))


def test_an_otb_font_may_leave_out_its_blank_glyphs(data, tmp_path):
    with TTFont(data / "fonts/MatrixChunky8.ttf") as font:
        font.setGlyphOrder([*font.getGlyphOrder(), "unlit"])
        font["glyf"].glyphs["unlit"] = font["glyf"]["space"]
        font["hmtx"]["unlit"] = font["hmtx"]["space"]
        for table in font["cmap"].tables:
            if table.isUnicode():
                table.cmap[0x2003] = "unlit"
        font.save(tmp_path / "a.otb")
    assert drawn("1\u20032", tmp_path / "a.otb").shape[1] > drawn("12", tmp_path / "a.otb").shape[1]


@pytest.mark.parametrize("options", [{}, {"font_size": 24}, {"font_size": 29}])
def test_a_pixel_font_in_outlines_is_a_whole_multiple_of_its_grid(options):
    rgb = still("HIH", font=FONTS / "pixel.ttf", **options)
    assert colors(rgb) == SHARP
    assert same(ink(rgb), drawn("HIH", FONTS / "pixel.ttf").repeat(3, 0).repeat(3, 1))


def test_a_pixel_font_in_outlines_shrinks_for_a_panel_lower_than_its_capitals(caplog):
    assert len(colors(still("HI", (32, 6), font=FONTS / "pixel.ttf"))) > 2
    assert not caplog.records


@pytest.mark.parametrize(("side", "offset"), [(62.5, 0), (97, 0), (125, 62)])
def test_a_grid_is_found_though_it_is_rounded_uneven_or_shifted(tmp_path, side, offset):
    drawing = ["#..#", "##.#", "#.##", "#..#", "#..#"]
    squares = [
        tuple(round(edge * side + offset) for edge in (x, y, x + 1, y + 1))
        for y, row in enumerate(reversed(drawing))
        for x, lit in enumerate(row)
        if lit == "#"
    ]
    truetype({"N": squares}, {"N": "N"}).save(tmp_path / "a.ttf")
    assert rows(drawn("N", tmp_path / "a.ttf")) == drawing


def test_an_ordinary_outline_font_keeps_its_smooth_edges(caplog):
    rgb = still("Жук", font=TRUETYPE)
    assert ink(rgb).shape[1] > 48
    assert len(colors(rgb)) > 20
    assert not caplog.records


@pytest.mark.parametrize("flavor", ["woff", "woff2"])
def test_a_web_font_is_drawn_as_the_font_inside_it(tmp_path, flavor):
    with TTFont(FONTS / "pixel.ttf") as font:
        font.flavor = flavor
        font.save(tmp_path / "web")
    assert same(still("HI", font=tmp_path / "web"), still("HI", font=FONTS / "pixel.ttf"))


@pytest.mark.parametrize("version", [0, 1])
def test_a_font_of_coloured_layers_keeps_its_colours(tmp_path, caplog, version):
    boxes = {"face": [], "upper": [(0, 400, 1000, 900)], "lower": [(0, -100, 1000, 400)]}
    builder = truetype(boxes, {"😀": "face"})
    builder.setupCPAL([[(1, 0, 0, 1), (0, 0, 1, 1)]])
    builder.setupCOLR({"face": [("upper", 0), ("lower", 1)]} if version == 0 else {"face": LAYERS})
    builder.save(tmp_path / "a.ttf")
    picture = cropped(still("😀", (32, 16), font=tmp_path / "a.ttf", color="lime"))
    assert picture.shape == (16, 16, 3)
    assert (colors(picture[:8]), colors(picture[8:])) == ({RED}, {BLUE})
    assert caplog.messages == ["color has no effect on glyphs that have colours of their own"]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("A0\n", "", "line 12"),
        ("A0", "XY", "bad BDF font"),
        ("BBX 3 2 0 0\n", "", "no 'BBX'"),
        ("BBX 3 2", "BBX 99999 2", "size"),
        ("40\nENDCHAR", "40", "no ENDCHAR"),
        ("ENDCHAR", "", "no whole character"),
        ("START", "", "name a BDF, PCF, TrueType or OpenType file"),
    ],
)
def test_a_bad_bdf_font_is_refused_with_its_cause(tmp_path, old, new, cause):
    (tmp_path / "a.bdf").write_text(BDF.replace(old, new), "utf-8")
    assert cause in refusal(shown, "ж", font=tmp_path / "a.bdf")


@pytest.mark.parametrize("font", [TRUETYPE, FONTS / "pixel.ttf", FONTS / "tiny.pcf"])
@pytest.mark.parametrize("zipped", [False, True])
def test_a_font_that_is_cut_short_is_refused(tmp_path, font, zipped):
    data = gzip.compress(font.read_bytes(), 1) if zipped else font.read_bytes()
    for length in (6, min(len(data) // 2, 300)):
        (tmp_path / "cut").write_bytes(data[:length])
        assert "is damaged" in refusal(shown, "HI", font=tmp_path / "cut")


def test_a_font_that_unpacks_past_the_limit_is_refused(tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(bytes(1 << 20)) * 65)
    assert "over 64 MB" in refusal(shown, "HI", font=tmp_path / "a.gz")


@pytest.mark.parametrize("name", ["tiny.bdf", "tiny.pcf", "pixel.ttf"])
def test_a_font_with_wrong_bytes_is_drawn_or_refused_in_one_line(tmp_path, name):
    chance, refused = random.Random(1), 0
    for _ in range(60):
        data = bytearray((FONTS / name).read_bytes())
        for _ in range(6):
            data[chance.randrange(len(data))] = chance.randrange(256)
        (tmp_path / name).write_bytes(data)
        try:
            source = text_source("HI", (32, 16), font=tmp_path / name)
            assert next(source.frames()).rgb.shape == (16, 32, 3)
        except InputError as error:
            refused += 1
            assert "\n" not in str(error)
    assert refused


def test_the_libraries_for_text_are_imported_only_when_they_are_needed():
    code = """
import sys
from signboard.sources import text_source
libraries = {"uharfbuzz", "regex", "freetype", "bidi", "fontTools"}
print(sorted(libraries & set(sys.modules)))
text_source("Hi", (16, 8))
print(sorted(libraries & set(sys.modules)))
"""
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True)
    assert printed.splitlines() == ["[]", "['regex', 'uharfbuzz']"]
