import numpy as np
import pytest

from signboard import InputError
from signboard.media.source import first_picture
from signboard.playlist.template import Template
from signboard.sources import open_source, text_source
from signboard.sources.timeline import show_frames

SIZE = 32, 16


@pytest.mark.parametrize(
    ("written", "value", "text"),
    [
        ("Out {a:.0f}°", 21.6, "Out 22°"),
        ("{A:.1f}", " 21.64", "21.6"),
        ("{a:.0f}", -0.2, "0"),
        ("{a:03d}", "7.0", "007"),
        ("{a:,}", 12345, "12,345"),
        ("{a:,}", "12345", "12,345"),
        ("{a:03}|{a:+}", "5", "005|+5"),
        ("{a:03}", "unavailable", None),
        ("{a}|{a:>5}", "07.0", "07.0| 07.0"),
        ("{a:>3}|{a:s}", 7, "  7|7"),
        ("{a:.0%}", 0.25, "25%"),
        ("{{a}} {a}", "{a.b}", "{a} {a.b}"),
        ("{a:.0f}", "unavailable", None),
        ("{a:.0f}", "nan", None),
        ("{a} {b}", 1, None),
    ],
)
def test_values_are_filled_in(written, value, text):
    assert Template(written).filled({"a": value}) == text


@pytest.mark.parametrize(
    "written",
    ["{a.b}", "{a[0]}", "{a!r}", "{}", "{a:{b}}", "{a:999}", "{a:.999f}", "{a:c}", "{a", "{a:.2d}"],
)
def test_nothing_is_evaluated_and_widths_are_bounded(written):
    with pytest.raises(InputError):
        Template(written)


def playlist(tmp_path, text):
    (path := tmp_path / "show.toml").write_text(text, encoding="utf-8")
    return open_source(path, SIZE)


def test_without_serve_a_template_is_passed_over_and_braces_in_text_stay(tmp_path, caplog):
    source = playlist(tmp_path, "[[item]]\ntemplate = '{a}'\n[[item]]\ntext = '{a}'")
    assert np.array_equal(first_picture(source), first_picture(text_source("{a}", SIZE)))
    assert "only in serve" in caplog.text


def test_a_frame_that_was_read_early_is_drawn_again_for_a_new_value(tmp_path):
    source = playlist(tmp_path, "[[item]]\ntemplate = '{a}'")
    source.playing.values = values = {"a": 1}
    cue = next(show_frames([source]))
    assert cue.redraw() is cue.rgb
    values["a"] = 2
    assert np.array_equal(cue.redraw(), first_picture(text_source("2", SIZE)))
    values.clear()
    assert cue.redraw() is None


@pytest.mark.parametrize(("keep", "after"), [(True, [1, 2]), (False, [0, 1, 2])])
def test_a_move_skips_what_was_read_ahead(tmp_path, keep, after):
    source = playlist(tmp_path, "duration = 0.08\n" + "[[item]]\ntext = 'a'\n" * 3)
    cues = show_frames([source])
    read = [next(cues) for _ in range(5)]
    source.playing.cursor.move(source.playing.playlist, 0, read[0], keep)
    assert [cue.turn.skipped for cue in read] == [not keep] * 2 + [True] * 3
    assert [cue.turn.place for cue in cues][::2] == after
