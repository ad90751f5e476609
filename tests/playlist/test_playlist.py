import subprocess
import sys
import time
from datetime import datetime
from itertools import islice

import numpy as np
import pytest

from signboard import read_frames
from signboard.media.source import first_picture
from signboard.playlist.transitions import TRANSITIONS
from signboard.sources import open_source, text_source
from tests.conftest import ROOT
from tests.media.makers import (
    BLUE,
    GREEN,
    RED,
    colors,
    corners,
    flat,
    noise,
    pictures,
    refusal,
    save,
)

TWO_PICTURES = """
duration = 1
[[item]]
file = "media/red.png"
[[item]]
file = "media/blue.png"
"""


def lettered(text):
    return first_picture(text_source(text, (64, 32)))


def test_items_play_in_turn_for_their_durations(playlist):
    source = open_source(playlist(TWO_PICTURES + "duration = 0.2"))
    assert corners(source.frames()) == [RED] * 25 + [BLUE] * 5
    assert (source.frame_count, source.endless, source.live) == (30, False, False)


@pytest.mark.parametrize(
    ("keys", "fps", "numbers"),
    [
        ("", None, range(10)),
        ("duration = 0.12", None, range(3)),
        ("duration = 0.6", None, [*range(10), *range(5)]),
        ("", 5, [0, 7]),
    ],
)
def test_video_plays_once_or_is_cut_or_repeated_to_its_duration(playlist, keys, fps, numbers):
    frames = read_frames(playlist(f'[[item]]\nfile = "media/clip.mkv"\n{keys}'), fps=fps)
    assert [level // 4 for level, _, _ in corners(frames)] == list(numbers)


@pytest.mark.parametrize(
    ("change", "encoding", "name"),
    [
        (lambda text: text.replace("\n", "\r\n"), "utf-8-sig", "SHOW.TOML"),
        (lambda text: text, "utf-16", "show.toml.txt"),
        (lambda text: text.replace("/", "\\").replace('"', "'"), "utf-8", "show.toml"),
        (lambda text: text.replace("/", "\\"), "utf-8", "show.toml"),
        (lambda text: text.replace("item", "Item").replace("file", "FILE"), "utf-8", "show"),
        (lambda text: f"```toml{text}```".replace(" ", "\u00a0"), "utf-8", "show.toml"),
        (lambda text: "background = '\uff32ed'\nfit = '\uff43over'" + text, "utf-8", "show.toml"),
        (lambda text: text.replace("[item]", "[items]"), "utf-8", "show"),
        (lambda text: text.replace("[item]", "[Items]", 1), "utf-8", "show.toml"),
        (lambda text: "transition = 'fade'\ntransition_duration = 0" + text, "utf-8", "show.toml"),
        (lambda text: "loop = 'no'\nfps = '25'" + text, "utf-8", "show.toml"),
    ],
)
def test_a_playlist_is_the_same_however_it_was_saved(playlist, change, encoding, name):
    frames = read_frames(playlist(change(TWO_PICTURES), encoding, name))
    assert corners(frames) == [RED] * 25 + [BLUE] * 25


@pytest.mark.parametrize(
    ("item", "cause"),
    [
        ('text = "a"\nduraton = 1', "item 3: unknown key 'duraton': did you mean 'duration'?"),
        ('image = "a.png"', "item 3: unknown key 'image': did you mean 'file'?"),
        ('text = "a"\nloop = true', "item 3: key 'loop' belongs above the first [[item]]"),
        ('text = "a"\nduration = "5 apples"', "item 3, key 'duration': bad duration"),
        ('text = "a"\nduration = "1,500"', "bad duration"),
        ('text = "a"\nduration = "1:75"', "bad duration"),
        ('text = "a"\nduration = 5s', 'in quotes: duration = "5s"'),
        ('text = "a"\ntransition_duration = -1', "bad duration"),
        ('text = "a"\nbrightness = 5', "belongs under a line that says [[hours]]"),
        ('text = "a"\nduration = inf', "item 3, key 'duration': bad duration"),
        ('text = "a"\ntransition = "fde"', "key 'transition': unknown transition 'fde': did you"),
        ('text = "a"\ncolour = "gren"', "key 'color': unknown colour 'gren': did you mean 'green'"),
        ('text = "a"\nfont = "none.bdf"', "item 3, key 'font': cannot find"),
        ('text = "a"\nclock = true', "item 3 has text and clock"),
        ("duration = 1", "item 3 has nothing to show"),
        ("text = 7", "item 3, key 'text': expected text in quotes"),
        ('clock = "HH:mm"', "item 3, key 'clock': 'HH:mm' shows no time"),
        ('file = "media/Red.png"', "did you mean red.png?"),
        ('file = "show.toml"', "cannot hold a playlist"),
        ('file = "http://127.0.0.1/a.mp4"', "cannot hold a stream"),
        ('file = "media\\logo.png"', "single quotes"),
        ("text = “a”", "straight quotes"),
    ],
)
def test_a_mistake_is_named_before_the_show_starts(playlist, item, cause):
    assert cause in refusal(read_frames, playlist(f"{TWO_PICTURES}[[item]]\n{item}\n"))


@pytest.mark.parametrize("text", ["loop = true", "[item]\ntext = 'a'", "item = [1]"])
def test_a_playlist_needs_items(playlist, text):
    assert "[[item]]" in refusal(read_frames, playlist(text))


@pytest.mark.parametrize(
    ("written", "seconds"),
    [
        ('"5s"', 5),
        ('"5"', 5),
        ('" 2,5 Seconds"', 2.5),
        ('"500ms"', 0.5),
        ('"1:30"', 90),
        ('"1m30s"', 90),
        ('"1 h 2 min"', 3720),
        ('"1:02:03"', 3723),
        ("00:01:30", 90),
    ],
)
def test_a_duration_may_have_units_or_colons(playlist, written, seconds):
    source = open_source(playlist(f"fps = 10\n[[item]]\ntext = 'a'\nduration = {written}"))
    assert source.frame_count == 10 * seconds


@pytest.mark.parametrize("text", ["Café 4 €", "„Spaß“", "äöüß"])
def test_windows_1252_is_read_and_the_guess_is_quoted(playlist, caplog, text):
    shown = pictures(playlist(f"[[item]]\ntext = '{text}'", "cp1252"))
    assert text.split()[0] in caplog.text
    assert np.array_equal(shown, pictures(playlist(f"[[item]]\ntext = '{text}'")))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [("Привет", "cp1251"), ("Słońce", "cp1250"), ("営業中", "shift-jis"), ("Ã© é", "cp1252")],
)
def test_other_code_pages_are_not_misread(playlist, text, encoding):
    message = refusal(read_frames, playlist(f"[[item]]\ntext = '{text}'", encoding))
    assert "line 2" in message
    assert "UTF-8" in message


@pytest.mark.parametrize(
    ("item", "key"),
    [
        ("file = 'media/red.png'\ncolor = 'red'", "color"),
        ("file = 'media/red.png'\nspeed = 3", "speed"),
        ("file = 'demo:'\nfit = 'cover'", "fit"),
        ("text = 'a'\nfit = 'cover'", "fit"),
        ("text = 'a'\nspeed = 3", "speed"),
        ("text = 'Too long to stand still'\nalign = 'left'", "align"),
        ("text = 'a'\nticker_color = 'red'", "ticker_color"),
        ("text = 'a'\ntransition_duration = 2", "transition_duration"),
        ("clock = true\nscroll = 'left'", "scroll"),
    ],
)
def test_a_key_that_cannot_apply_is_named_in_an_item_and_as_a_default(playlist, caplog, item, key):
    content, setting = item.split("\n")
    read_frames(playlist(f"[[item]]\n{item}"))
    read_frames(playlist(f"{setting}\n[[item]]\n{content}"))
    own, default = caplog.messages
    assert f"item 1: key {key!r} has no effect" in own
    assert f"key {key!r} has no effect on any item" in default


def test_a_banner_scrolls_at_full_height_and_a_default_spares_a_logo(playlist, caplog):
    save(playlist("").parent / "banner.png", flat(GREEN, (256, 16)))
    banner = "[[item]]\nfile = 'banner.png'\n"
    own = np.array(pictures(playlist(f"{banner}scroll = 'left'\nspeed = 50")))
    assert colors(own[0, :, :60]) == {(0, 0, 0)}
    assert colors(own[40]) == {GREEN}
    both = pictures(
        playlist(f"scroll = 'left'\nspeed = 50\n{banner}{TWO_PICTURES.replace('duration = 1', '')}")
    )
    assert np.array_equal(both[: len(own)], own)
    assert colors(np.array(both[len(own) :])) == {RED, BLUE}
    assert not caplog.records


@pytest.mark.parametrize("crop", ["true", "'auto'", "'64x32+32+16'"])
def test_an_item_is_cropped(playlist, crop):
    save(playlist("").parent / "bars.png", np.pad(flat(GREEN, (64, 32)), ((16,), (32,), (0,))))
    shown = pictures(playlist(f"[[item]]\nfile = 'bars.png'\ncrop = {crop}"))
    assert colors(shown[0]) == {GREEN}


def test_a_default_that_suits_one_item_is_not_named(playlist, caplog):
    read_frames(playlist(f"color = 'red'\nfit = 'cover'{TWO_PICTURES}[[item]]\ntext = 'a'"))
    assert not caplog.records


@pytest.mark.parametrize("content", ["text = 'Hi'", "clock = '%H'"])
def test_text_makes_room_for_a_ticker(playlist, content):
    path = playlist(f"[[item]]\n{content}\ncolor = 'red'\nticker = 'News'\nticker_color = 'lime'")
    shown = np.array(pictures(path))
    assert colors(shown[:, :23]) == {(0, 0, 0), RED}
    assert colors(shown[:, 23:]) == {(0, 0, 0), GREEN}


@pytest.mark.parametrize("keys", ["fit = 'contain'", "fit = 'stretch'", "scroll = 'left'"])
def test_a_picture_is_whole_above_a_ticker(playlist, keys):
    picture = flat(BLUE, (128, 64))
    picture[-13:] = RED
    save(playlist("").parent / "footed.png", picture)
    path = playlist(f"[[item]]\nfile = 'footed.png'\n{keys}\nticker = 'a'\nticker_color = 'lime'")
    shown = np.array(pictures(path))
    assert RED in colors(shown[:, 22])
    assert colors(shown[:, 23:]) == {(0, 0, 0), GREEN}


def test_a_ticker_with_no_room_runs_over_a_darkened_picture(playlist):
    path = playlist(f"ticker = 'News'\nticker_color = 'lime'\nfit = 'cover'{TWO_PICTURES}")
    assert colors(np.array(pictures(path, (32, 8)))) == {(63, 0, 0), (0, 0, 63), GREEN}


def test_a_ticker_with_no_room_is_named(playlist, caplog):
    path = playlist("[[item]]\ntext = 'Hi'\nticker = 'News'\nticker_color = 'lime'")
    assert GREEN not in colors(np.array(pictures(path, (32, 8))))
    assert "cannot hold a text and a ticker" in caplog.text


def test_each_transition_leads_from_the_old_picture_to_the_new_in_its_own_way(playlist):
    old, new = noise((64, 32), 1), noise((64, 32), 2)
    folder = playlist("").parent / "media"
    save(folder / "red.png", old)
    save(folder / "blue.png", new)
    middles = set()
    for name in TRANSITIONS:
        shown = pictures(
            playlist(f"{TWO_PICTURES}transition = '{name.upper()}'\ntransition_duration = 0.4")
        )
        assert np.array_equal(shown[:25], [old] * 25)
        assert np.array_equal(shown[34:], [new] * 16)
        middles.add(shown[29].tobytes())
    assert len(middles) == len(TRANSITIONS) == 7


def test_a_ticker_runs_on_across_items_and_keeps_to_its_band(playlist):
    shown = np.array(pictures(playlist(f"ticker = 'News'\nticker_color = 'lime'{TWO_PICTURES}")))
    letters = (shown == GREEN).all(axis=3)
    assert letters[-1].any()
    assert np.array_equal(letters[1:, :, :-1], letters[:-1, :, 1:])
    assert colors(shown[:, :23]) == {RED, BLUE, (0, 0, 0)}


def test_the_clock_follows_show_time_from_its_start(playlist):
    path = playlist("[[item]]\nclock = true\nduration = 2")
    frames = open_source(path, start=datetime(2031, 5, 1, 23, 59, 59)).frames()
    assert np.array_equal(
        [f.rgb for f in frames], [lettered("23:59")] * 25 + [lettered("00:00")] * 25
    )


def test_the_clock_follows_the_system_when_that_is_set(playlist, monkeypatch):
    frames = read_frames(playlist("[[item]]\nclock = '%Y'"))
    for year in (2031, 2029):
        monkeypatch.setattr(time, "time", datetime(year, 6, 1).timestamp)
        assert np.array_equal(next(frames).rgb, lettered(str(year)))


def test_missing_files_are_skipped_the_sign_stays_lit_and_they_can_return(playlist, caplog):
    path = playlist("loop = true" + TWO_PICTURES)
    frames = read_frames(path)
    (path.parent / "media/red.png").unlink()
    assert corners(islice(frames, 75)) == [BLUE] * 75
    (path.parent / "media/blue.png").unlink()
    assert corners(islice(frames, 75)) == [BLUE] * 75
    save(path.parent / "media/red.png", flat(GREEN))
    assert corners(islice(frames, 25)) == [GREEN] * 25
    assert [message.split(", ")[1][:17] for message in caplog.messages] == [
        "item 1 is skipped",
        "item 2 is skipped",
    ]


def test_a_loop_of_100_000_frames_keeps_no_memory_files_or_threads(playlist, require):
    require(sys.platform == "linux", "what a process holds is read from /proc")
    rest = "[[item]]\ntext = 'Hi'\n[[item]]\nclock = '%S'\n[[item]]\nfile = 'media/clip.mkv'"
    path = playlist(f"loop = true\ntransition = 'slide'{TWO_PICTURES}{rest}\nticker = 'a'")
    script = """
import itertools, os, sys, signboard
frames = signboard.read_frames(sys.argv[1], (16, 8))
for count in (1000, 99_000):
    assert sum(1 for _ in itertools.islice(frames, count)) == count
    pages = open("/proc/self/statm").read().split()[1]
    print(pages, *(len(os.listdir(f"/proc/self/{kind}")) for kind in ("fd", "task")))
"""
    output = subprocess.check_output([sys.executable, "-c", script, path])
    early, late = np.array(output.split(), int).reshape(2, 3)
    assert late[0] <= 1.1 * early[0]
    assert list(late[1:]) == list(early[1:])


def test_the_example_plays_on_small_and_large_panels_without_a_warning(caplog):
    for size in ((32, 16), (128, 64)):
        assert len(list(islice(read_frames(ROOT / "assets/show.toml", size, fps=2), 150))) == 150
    assert not caplog.records
