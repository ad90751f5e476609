import unicodedata
from itertools import pairwise

import numpy as np
import pytest

from signboard.sources import text_source
from signboard.text.builtin import compact_font, roomy_font
from tests.media.makers import BLUE, RED, colors, refusal
from tests.text.helpers import FONTS, TRUETYPE, ink, shown

LONG = "Fresh bread from six o'clock"


def test_text_that_fits_is_one_still_in_two_exact_colours():
    (frame,) = text_source("Open", (64, 32), color="RED", background="blue", duration=2).frames()
    assert colors(frame.rgb) == {RED, BLUE}
    assert frame.duration == 2


@pytest.mark.parametrize(
    ("scroll", "axis", "step"), [("auto", 1, -1), ("right", 1, 1), ("up", 0, -1)]
)
def test_scrolling_moves_one_pixel_a_frame_and_passes_right_through(scroll, axis, step):
    frames = shown(LONG, scroll=scroll)
    inner = (slice(1, -1),) * 2
    assert all(np.array_equal(np.roll(a, step, axis)[inner], b[inner]) for a, b in pairwise(frames))
    assert frames[0].any()
    assert not frames[0][inner].any()
    assert not frames[-1].any()


def test_speed_sets_how_long_a_pass_takes():
    rates = [{}, {"speed": 10}, {"speed": 200}, {"speed": 50, "fps": 10}]
    seconds = [
        sum(f.duration for f in text_source(LONG, (32, 8), **rate).frames()) for rate in rates
    ]
    assert np.multiply(seconds, [25, 10, 200, 50]) == pytest.approx(seconds[0] * 25, abs=3)


def test_the_font_grows_by_whole_numbers():
    small, large = (ink(shown("Hi", size)[0]) for size in ((16, 8), (64, 32)))
    assert np.array_equal(small.repeat(4, 0).repeat(4, 1), large)
    assert ink(shown("Hi", font_size=16)[0]).shape[0] == 14


@pytest.mark.parametrize("font", [roomy_font, compact_font])
def test_every_latin_1_character_has_a_glyph_of_its_own(font):
    characters = [
        *map(chr, [*range(0x21, 0x7F), *range(0xA1, 0xAD), *range(0xAE, 0x100)]),
        *"€“”„–—…",
    ]
    assert all(font().has(character) for character in characters)
    masks = [font().draw(character) for character in characters]
    assert len({mask.tobytes() for mask in masks}) == len(characters)


@pytest.mark.parametrize(("text", "size"), [("Ågy", (32, 8)), ("Ågy\nÉpj", (32, 16))])
def test_accents_and_tails_fit_eight_rows_a_line(caplog, text, size):
    assert len(shown(text, size)) == 1
    assert not caplog.records


@pytest.mark.parametrize(("align", "column"), [("left", 0), ("Right", -1)])
def test_lines_are_aligned(align, column):
    (rgb,) = shown("HHH\nH", (40, 16), align=align)
    assert rgb[:, column].any(axis=1).sum() == 14


def test_too_many_lines_roll_upwards_and_still_text_wraps(caplog):
    assert np.array_equal(shown("a\nb\nc", (32, 8)), shown("a\nb\nc", (32, 8), scroll="up"))
    assert np.array_equal(
        shown("Fresh bread daily", (32, 32), scroll="none"), shown("Fresh\nbread\ndaily", (32, 32))
    )
    assert not caplog.records
    shown(LONG, (32, 8), scroll="none")
    assert "cut off" in caplog.text


def test_text_is_the_same_however_it_was_typed():
    typed = [unicodedata.normalize("NFD", "café\r\nbar\n"), "ca\u00adfé\\nbar"]
    assert all(np.array_equal(shown(text), shown("café\nbar")) for text in typed)


@pytest.mark.parametrize("font", [None, TRUETYPE])
def test_a_missing_glyph_gives_one_warning_that_names_it(caplog, font):
    assert shown("Tea 茶茶", font=font).any()
    assert ["for '茶' (U+8336);" in message for message in caplog.messages] == [True]


@pytest.mark.parametrize(
    ("text", "options", "named"),
    [
        ("Hi", {"speed": 40}, "speed"),
        ("Hi", {"speed": 25}, "speed"),
        (LONG, {"align": "center"}, "align"),
        ("HI", {"font": FONTS / "tiny.bdf", "font_size": 5}, "font size 5"),
        ("Hi", {"speed": 40, "scroll": "left"}, None),
        ("Hi", {"align": "left", "color": "red", "font_size": 9}, None),
    ],
)
def test_a_setting_that_cannot_apply_is_named(caplog, text, options, named):
    text_source(text, (64, 32), **options)
    assert [m.partition(" has no effect")[0] for m in caplog.messages] == [named] * bool(named)


def test_the_longest_text_scrolls_in_the_largest_font():
    source = text_source("Wide words " * 909, (256, 256), font=TRUETYPE, font_size=200)
    assert source.frame_count > 1_000_000
    assert next(source.frames()).rgb.any()


@pytest.mark.parametrize(
    "options",
    [{"text": " "}, {"text": "a" * 10_001}, {"speed": 0}, {"scroll": "lft"}, {"duration": -1}],
)
def test_bad_text_settings_are_refused(options):
    assert refusal(text_source, **{"text": "a", "size": (8, 8), **options})


def test_each_wrapped_row_is_filled_however_long_the_one_before_was():
    rows = ["H" * 10, "HHHH", "H H H H H H", "H" * 9, "H" * 10, "HH H"]
    text = "H" * 14 + "\nH H H H H H " + "H" * 9 + " " + "H" * 12 + " H"
    wrapped, typed = (
        shown(words, (60, 64), font_size=7, scroll="none")[0] for words in (text, "\n".join(rows))
    )
    assert np.array_equal(*(rgb[rgb.any(axis=(1, 2))] for rgb in (wrapped, typed)))
