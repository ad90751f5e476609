"""Direction, joining, marks and fallback."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from signboard import InputError
from signboard.sources import text_source
from signboard.text.characters import levels, paragraph
from tests.text.helpers import FONTS, TRUETYPE, bdf, cropped, drawn, ink, rows, same, shown, still

HEBREW = FONTS / "hebrew.bdf"


def in_order(text):
    """`text` held from left to right, whatever its letters."""
    return f"\u202d{text}\u202c"


def pieces(mask):
    """How many runs of columns have ink."""
    return np.count_nonzero(np.diff(mask.any(axis=0).astype(int), prepend=0) == 1)


def test_the_first_hebrew_letter_is_at_the_right():
    word = drawn("אבג", HEBREW)
    assert same(word[:, -5:], drawn("א", HEBREW))
    assert same(word[:, :5], drawn("ג", HEBREW))


@pytest.mark.parametrize(("font", "size"), [(HEBREW, 7), (TRUETYPE, 14)])
@pytest.mark.parametrize(
    ("typed", "seen"),
    [
        ("אב 123 ג", "ג 123 בא"),
        ("go אב ג now", "go ג בא now"),
        ("אב (ג)!", "!(ג) בא"),
        ("א (go) 14:30", "14:30 (go) א"),
    ],
)
def test_mixed_directions_are_put_in_order_and_brackets_mirrored(font, size, typed, seen):
    assert same(drawn(typed, font, size), drawn(in_order(seen), font, size))


def test_levels_are_per_character_whatever_the_text_says():
    assert levels(paragraph("é😀 אב 12")) == [0, 0, 0, 1, 1, 1, 2, 2]
    assert levels(paragraph("levels: [7 א")) == [0] * 11 + [1]


def test_arabic_joins_in_a_pixel_font(data):
    font = data / "fonts/10x20.bdf"
    assert same(drawn("مرحبا", font), drawn(in_order("\ufe8e\ufe92\ufea3\ufeae\ufee3"), font))
    assert same(drawn("لا", font), drawn("\ufefb", font))


def test_arabic_joins_in_a_font_that_has_only_presentation_forms(tmp_path):
    forms = {0xFE8F: "#.#", 0xFE90: "##.", 0xFE91: ".##"}
    font = bdf(tmp_path / "a.bdf", {code: (3, 0, 0, row) for code, row in forms.items()})
    assert rows(drawn("بب", font)) == ["##..##"]


def test_arabic_joins_in_an_outline_font():
    assert pieces(drawn("محبب", TRUETYPE, 24)) == 1
    assert pieces(drawn("\u200c".join("محبب"), TRUETYPE, 24)) > 2


@pytest.mark.parametrize("name", ["9x18.bdf", "etl16-thai.bdf"])
def test_thai_marks_sit_on_their_letters(data, caplog, name):
    marked, bare = (drawn(text, data / "fonts" / name) for text in ("น้ำดื่ม", "นาดม"))
    assert marked.shape[1] == bare.shape[1]
    assert len(marked) > len(bare)
    assert same(marked[-len(bare) :], bare)
    assert "no glyph" not in caplog.text


@pytest.mark.parametrize(("advance", "left"), [(4, 1), (0, -3), (0, 1)])
def test_marks_pile_up_on_their_letter_however_the_font_places_them(tmp_path, advance, left):
    glyphs = {
        ord("x"): (4, 0, 0, "### #.# ###"),
        ord("|"): (2, 0, 0, "# " * 7),
        0x30D: (advance, left, 4, "#"),
    }
    mask = drawn("x\u030d\u030dx", bdf(tmp_path / "a.bdf", glyphs))
    assert rows(mask) == [
        ".#.....",
        ".......",
        ".#.....",
        ".......",
        "###.###",
        "#.#.#.#",
        "###.###",
    ]


def test_devanagari_reorders_its_vowel_and_forms_conjuncts(installed):
    font = installed("NotoSansDevanagari-Regular.ttf")
    ka, ki = drawn("क", font, 24), drawn("कि", font, 24)
    assert same(ki[-len(ka) :, -8:], ka[:, -8:])  # The vowel was typed last, and stands first.
    assert drawn("क्ष", font, 24).shape[1] < 1.2 * ka.shape[1]


def test_chinese_wraps_between_characters_but_not_before_a_comma(installed, caplog):
    options = {"font": installed("wqy-microhei.ttc"), "font_size": 14, "scroll": "none"}
    assert same(
        still("欢迎光，请", (44, 32), **options), still("欢迎\n光，请", (44, 32), **options)
    )
    assert not caplog.records


@pytest.mark.parametrize("font", [HEBREW, TRUETYPE])
def test_long_right_to_left_text_scrolls_to_the_right(font):
    text = "אבג " * 6
    assert same(shown(text, (32, 12), font=font), shown(text, (32, 12), font=font, scroll="right"))


def test_a_later_font_draws_what_the_first_lacks(caplog):
    line = drawn("Hא", [FONTS / "tiny.bdf", HEBREW])
    assert same(line[:, :5], drawn("H", FONTS / "tiny.bdf"))
    assert same(line[:, -5:], drawn("א", HEBREW))
    assert "no glyph" not in caplog.text


def test_the_built_in_font_stands_in_last_and_says_so(caplog):
    assert same(drawn("Z", FONTS / "tiny.bdf", 7), drawn("Z", None, 7))
    assert caplog.messages == [
        "the font has no glyph for 'Z' (U+005A); the built-in font stands in"
    ]


@pytest.mark.parametrize("height", [8, 16, 32])
@pytest.mark.parametrize("emoji", ["😀", "👍🏽", "🇩🇪", "👩‍🚀", "❤️", "1️⃣"])
def test_an_emoji_is_one_picture_in_colour_that_fills_the_line(installed, caplog, emoji, height):
    picture = cropped(still(emoji, (64, height), font=installed("NotoColorEmoji.ttf")))
    assert 0.75 * height <= picture.shape[1] <= 1.25 * height
    assert np.ptp(picture, axis=2).max() > 60
    assert not caplog.records


def test_an_emoji_font_leaves_digits_and_spaces_to_a_font_of_text(installed, caplog):
    emoji = installed("NotoColorEmoji.ttf")
    assert same(still("No 12", font=emoji), still("No 12"))
    assert same(still("No 12", font=[emoji, TRUETYPE]), still("No 12", font=TRUETYPE))
    assert np.ptp(still("😀", font=[TRUETYPE, emoji]), axis=2).any()
    assert not np.ptp(still("😀\ufe0e", font=[TRUETYPE, emoji]), axis=2).any()
    assert not caplog.records


@pytest.mark.parametrize(
    "text",
    [
        "Съешь же ещё этих мягких французских булок, да выпей чаю ЁЙЩЪЫЭЮЯ",
        "Ґґ Єє Іі Її Ўў Ђђ Љљ Њњ Ћћ Џџ Ѓѓ Ќќ Әә Ққ Ңң Өө Ұұ Үү Һһ",
        "Ξεσκεπάζω την ψυχοφθόρα βδελυγμία ΆΈΉΊΌΎΏ ϊϋΐΰ ΓΔΘΛΠΣΦΨΩ",
        "I ❤️ U ⭐ ✔️ ☀️ ➡️ 🙂 👍🏽 ‼️ № ₽ ₴ ₹ ≤ ≠ 9:41\u202fAM it’s 20℃",
        "Tiếng Việt ở đây, за́мок",
        "".join(map(chr, range(0x100, 0x180))),
    ],
)
def test_the_built_in_font_has_cyrillic_greek_and_symbols(caplog, text):
    assert still(text, (1024, 8)).any()
    assert not caplog.records


@pytest.mark.parametrize(
    "alphabet", ["абвгдеёжзийклмнопрстуфхцчшщъыьэюя", "αβγδεζηθικλμνξοπρστυφχψωάέήίόύώ"]
)
def test_no_two_letters_of_an_alphabet_look_the_same(alphabet):
    for letters in (alphabet, alphabet.upper()):
        assert len({still(letter, (12, 8)).tobytes() for letter in letters}) == len(letters)


def test_styled_letters_and_selectors_do_not_change_what_is_drawn():
    assert same(still("𝐇𝐢 ❤️"), still("Hi ♥"))


def test_a_heap_of_marks_stays_in_its_line(caplog):
    assert len(ink(still("a" + "\u0301\u0323\u0308" * 3000, (32, 8)))) <= 8
    assert not caplog.records


AWKWARD = "aא1م \n\t\0\u0301\u0e33\u200d\u202e\u2067\u2069\u2029\u3164\ufe0f\ud800()😀🇩\U000e0041"


@given(st.text(st.characters() | st.sampled_from(AWKWARD), max_size=30))
@example("\u0301")
@example("\u2800\u3164")
@example("\u202e\n\u2067a")
def test_any_string_is_shown_or_is_said_to_be_empty(text):
    for scroll in ("auto", "none", "up"):
        try:
            source = text_source(text, (16, 8), scroll=scroll)
        except InputError as error:
            assert "no text" in str(error)
        else:
            assert next(source.frames()).rgb.shape == (8, 16, 3)
