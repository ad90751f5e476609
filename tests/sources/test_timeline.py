"""The run of a show's frames: turns, loops, and files that come and go."""

import threading
import time
from datetime import datetime
from itertools import islice, pairwise

import numpy as np
import pytest

from signboard.sources import open_source, timeline
from signboard.sources.timeline import one_round, open_when_there, show_frames
from tests.media.makers import BLUE, GREEN, RED, corners, flat, refusal, save

RED_ITEM = "[[item]]\nfile = 'media/red.png'\nduration = 0.08\n"
BLUE_ITEM = RED_ITEM.replace("red", "blue")


@pytest.fixture
def media(playlist):
    return playlist("").parent / "media"


def is_continuous(cues):
    return all(a.time + a.duration == pytest.approx(b.time) for a, b in pairwise(cues))


@pytest.mark.parametrize("fps", [None, 50])
def test_a_skipped_turn_ends_at_once_and_time_goes_on(playlist, media, fps):
    path = playlist((RED_ITEM + BLUE_ITEM).replace("0.08", "9"))
    names = [path, media / "clip.mkv", media / "red.png"]
    cues = []
    for cue in show_frames([open_source(name) for name in names], fps=fps):
        cues.append(cue)
        cue.turn.skipped = True
    assert [cue.turn.name for cue in cues] == [
        *(f"{path}, item {number}" for number in (1, 2)),
        *map(str, names[1:]),
    ]
    assert is_continuous(cues)


def test_a_picture_that_stays_is_one_array_but_read_frames_copies(playlist):
    source = open_source(playlist("[[item]]\nclock = true"), start=datetime(2030, 1, 1))
    cues = list(show_frames([source], loop=True, limit=300))
    assert all(cue.rgb is cues[0].rgb and cue.shows_time for cue in cues)
    first, second = islice(source.frames(), 2)
    first.rgb[:] = 9
    assert np.array_equal(second.rgb, cues[0].rgb)


def test_a_clock_shows_the_time_at_which_it_is_seen_in_every_round(playlist, monkeypatch):
    path, start = playlist("fps = 1\n[[item]]\nclock = '%S'"), datetime(2030, 1, 1)
    monkeypatch.setattr(time, "time", start.timestamp)
    ahead = show_frames([open_source(path)], True, limit=12, seconds_until=lambda t: t + 3)
    right = show_frames([open_source(path, start=start.replace(second=3))], True, limit=12)
    shown = [cue.rgb.tobytes() for cue in ahead]
    assert shown == [cue.rgb.tobytes() for cue in right]
    assert len(set(shown)) == 12


def test_a_loop_is_the_same_whichever_way_it_was_asked_for(playlist):
    text = "duration = 1\ntransition = 'curtain'\nticker = 'Next ferry leaves at 14:30'\n"
    text += "[[item]]\ntext = 'Hi'\n[[item]]\nfile = 'media/red.png'"
    flag = [cue.rgb for cue in show_frames([open_source(playlist(text))], True, limit=150)]
    key = show_frames([open_source(playlist(f"loop = true\n{text}"))], limit=150)
    assert np.array_equal(flag, [cue.rgb for cue in key])
    assert tuple(flag[50][11, 32]) == RED  # The last item gives way to the first.
    assert not np.array_equal(flag[20], flag[70])  # The ticker has run on.


def test_a_ticker_goes_on_where_it_was_interrupted(playlist):
    ticking = "[[item]]\ntext = 'Hi'\nduration = 1\nticker = 'Next ferry leaves at 14:30'\n"
    alone = [cue.rgb for cue in show_frames([open_source(playlist(ticking))], True, limit=50)]
    mixed = list(show_frames([open_source(playlist(ticking + RED_ITEM))], True, limit=52))
    assert np.array_equal(alone, [cue.rgb for cue in mixed[:25] + mixed[27:]])


def test_a_stored_round_has_no_seam_and_reads_its_ticker_out(playlist, media):
    top = "loop = true\ntransition = 'curtain'\nticker = 'News'\nticker_color = 'lime'\n"
    source = open_source(playlist(top + (RED_ITEM + BLUE_ITEM).replace("0.08", "0.6")))
    cues = list(one_round([source]))
    assert (cues[0].time, len(cues) % 30, tuple(cues[0].rgb[11, 32])) == (0, 0, BLUE)
    letters = np.array([cue.rgb for cue in cues])[..., 1].any(axis=1)
    assert letters[:, 0].any()  # It has reached the left edge,
    assert not letters[-1].any()  # and gone.
    (media / "red.png").unlink()
    assert "red.png" in refusal(list, one_round([source]))


def test_a_loop_follows_a_file_that_is_replaced_goes_and_returns(media, caplog):
    cues = show_frames([open_source(media / "red.png")], loop=True)
    shown = [next(cues)]
    (media / "blue.png").replace(media / "red.png")
    shown += islice(cues, 1)
    (media / "red.png").unlink()
    shown += islice(cues, 3)
    save(media / "red.png", flat(GREEN))
    shown += islice(cues, 1)
    assert corners(shown) == [RED, *[BLUE] * 4, GREEN]
    assert is_continuous(shown)
    assert len(caplog.records) == 1


@pytest.mark.parametrize("name", ["", "*.png"])
@pytest.mark.parametrize("listed", [False, True])
def test_a_loop_finds_new_files(playlist, media, name, listed):
    (media / "clip.mkv").unlink()
    path = playlist(f"[[item]]\nfile = 'media/{name}'") if listed else media / name
    cues = show_frames([open_source(path)], loop=True)
    assert corners(islice(cues, 2)) == [BLUE, RED]
    save(media / "green.png", flat(GREEN))
    assert corners(islice(cues, 3)) == [BLUE, GREEN, RED]


@pytest.mark.parametrize("top", ["loop = true\n", ""])
def test_an_edit_counts_from_the_next_round_unless_it_is_wrong(playlist, media, caplog, top):
    cues = show_frames([open_source(playlist(top + RED_ITEM))], loop=not top)
    next(cues)
    playlist(top + BLUE_ITEM)
    assert corners(islice(cues, 3)) == [RED, BLUE, BLUE]
    playlist(top + RED_ITEM + "colr = 1")
    assert corners(islice(cues, 6)) == [BLUE] * 6
    playlist(top + RED_ITEM.replace("red", "green"))
    assert corners(islice(cues, 6)) == [BLUE] * 6
    save(media / "green.png", flat(GREEN))
    assert corners(islice(cues, 2)) == [GREEN] * 2
    wrong, missing = caplog.messages
    assert "plays on as it was" in wrong
    assert "green.png" in missing


def test_sources_that_an_endless_playlist_hides_are_named(playlist, media, caplog):
    sources = [open_source(playlist("loop = true\n" + RED_ITEM)), open_source(media / "blue.png")]
    next(show_frames(sources))
    assert "never plays" in caplog.text


@pytest.mark.parametrize("name", ["late/a.png", "late", "late/*.png", "show.toml"])
def test_waiting_ends_when_the_file_comes(playlist, tmp_path, monkeypatch, caplog, name):
    playlist("[[item]]\nfile = 'late/a.png'")
    steps = iter(
        [
            (tmp_path / "late").mkdir,
            (tmp_path / "late/a.png").touch,
            lambda: save(tmp_path / "late/a.png", flat(GREEN)),
        ]
    )
    stop = threading.Event()
    monkeypatch.setattr(stop, "wait", lambda _: next(steps)() and False)
    source = open_when_there(lambda: open_source(tmp_path / name), stop)
    assert corners(islice(source.frames(), 1)) == [GREEN]
    assert len(caplog.records) == 1


def test_waiting_can_be_stopped_and_hides_no_mistake(playlist, monkeypatch):
    monkeypatch.setattr(timeline, "RETRY_SECONDS", 0)
    (stop := threading.Event()).set()
    absent = "[[item]]\ntext = 'a'\nfont = 'late.bdf'\n"
    assert open_when_there(lambda: open_source(playlist(absent)), stop) is None
    wrong = playlist(absent + "[[item]]\nclock = 'HH'")
    assert "shows no time" in refusal(open_when_there, lambda: open_source(wrong), stop)


def test_a_source_knows_the_files_that_it_reads(playlist, media):
    path = playlist("[[item]]\nfile = 'media/r*.png'\n[[item]]\nfile = 'media/clip.mkv'")
    files = [path, media / "../media/red.png", media / "clip.mkv", media / "blue.png", media / "no"]
    assert list(map(open_source(path).reads, files)) == [True, True, True, False, False]
    assert list(map(open_source(media).reads, files)) == [False, True, True, True, False]
    assert not open_source("demo:").reads(path)
