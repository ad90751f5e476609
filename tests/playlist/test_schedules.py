"""Playlist items that are due at certain times, and hours that dim the sign."""

import time
from datetime import datetime
from itertools import groupby, islice

import pytest

from signboard import read_frames
from signboard.sources import open_source
from signboard.sources.timeline import show_frames
from tests.media.makers import BLUE, RED, corners, refusal

BLACK = (0, 0, 0)
RED_ITEM = "[[item]]\nfile = 'media/red.png'\n"
BLUE_ITEM = "[[item]]\nfile = 'media/blue.png'\n"
# The week of 2030-12-23 runs from Monday to Sunday the 29th.
WHEN = [
    ("from = '8:00'\nuntil = 17:30:00", ["23 08:00", "29 17:29"], ["23 07:59", "23 17:30"]),
    ("from = '8 AM'\nuntil = '5.30pm'", ["23 08:00", "29 17:29"], ["23 07:59", "23 17:30"]),
    ("from = '12am'\nuntil = '12 p.m.'", ["23 00:00", "23 11:59"], ["23 12:00", "23 23:59"]),
    ("from = 18", ["23 18:00", "23 23:59"], ["24 00:00"]),
    ("until = 'noon'", ["23 00:00"], ["23 12:00"]),
    ("from = '18h30'\nuntil = '24:00'", ["23 23:59"], ["24 00:00", "23 18:29"]),
    ("from = '22:00'\nuntil = '2:00'", ["23 22:00", "24 01:59"], ["24 02:00", "23 21:59"]),
    ("from = 22\nuntil = 2\ndays = 'fri'", ["27 23:00", "28 01:00"], ["27 01:00", "28 23:00"]),
    ("from = 6\nuntil = 6\ndays = 'Mondays'", ["23 06:00", "24 05:59"], ["23 05:59", "24 06:00"]),
    ("days = 'Mon-Fri'", ["23 00:00", "27 23:59"], ["28 00:00", "29 12:00"]),
    ("days = 'sat to mon'", ["23 12:00", "28 12:00", "29 12:00"], ["24 12:00", "27 12:00"]),
    ("days = 'tu th, weekend'", ["24 12:00", "26 12:00", "29 12:00"], ["25 12:00"]),
    ("days = ['Wed', 2030-12-27]", ["25 12:00", "27 12:00"], ["20 12:00", "26 12:00"]),
    ("days = 'Dec 24, 2030, 26.12.2030'", ["24 12:00", "26 12:00"], ["25 12:00"]),
    ("days = '2030-12-24 - 2030-12-26'\nfrom = 9", ["26 09:00"], ["25 08:00", "27 09:00"]),
    ("days = '25th December..Jan 6'", ["25 00:00", "31 12:00"], ["24 23:59"]),
    ("from = 2030-12-24\nuntil = '2030-12-26'", ["24 00:00", "26 23:59"], ["23 23:59", "27 00:00"]),
    ("from = 2030-12-24\nuntil = 2030-12-24", ["24 12:00"], ["25 12:00"]),
    (
        "from = '2030-12-24 6pm'\nuntil = 2030-12-25T09:00:00",
        ["25 03:00"],
        ["24 17:59", "25 09:00"],
    ),
    ("from = 'Dec 1'\nuntil = 'Dec 24'", ["01 00:00", "24 23:59"], ["25 00:00"]),
    ("from = 'Dec 27'\nuntil = 'Feb 29'", ["27 00:00"], ["26 23:59"]),
]


def runs(frames):
    return [(color, len(list(run))) for color, run in groupby(corners(frames))]


@pytest.fixture
def berlin(monkeypatch, require):
    require(hasattr(time, "tzset"), "the time zone cannot be set")
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        yield
    time.tzset()


@pytest.mark.parametrize(("keys", "inside", "outside"), WHEN)
def test_an_item_plays_only_when_it_is_due(playlist, keys, inside, outside):
    path = playlist(f"{RED_ITEM}{keys}\n{BLUE_ITEM}")
    starts = [datetime.fromisoformat(f"2030-12-{moment}") for moment in inside + outside]
    shown = corners(next(open_source(path, start=start).frames()) for start in starts)
    assert shown == [RED] * len(inside) + [BLUE] * len(outside)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("from = '25:00'", "key 'from': '25:00' is no time or date"),
        ("from = 8.30", "is no time or date"),
        ("from = '13 pm'", "is no time or date"),
        ("until = '01/02/2031'", "either number may be the month"),
        ("until = 'Feb 30'", "no such date"),
        ("from = 2030-12-24\nuntil = 2030-12-23", "item 1: 'until' (2030-12-23) is not after"),
        ("from = 2030-12-24\nuntil = 'Jan 6'", "a year, or neither"),
        ("days = [1, 2]", "'1' is no day"),
        ("days = 't'", "is no day"),
        ("days = []", "no day is named"),
        ("days = 'mon to Dec 24'", "two weekdays"),
        ("to = '9:00'", "did you mean 'until'?"),
        ("[[hours]]\nfrom = 22", "hours 1 has no brightness"),
        ("[[hours]]\nbrightness = 120", "0 to 100 per cent"),
        ("[[hours]]\nbrightness = 0.2", 'write 20 or "0.2%"'),
        ("[[hours]]\nbrightness = 20\nloop = true", "belongs above the first"),
    ],
)
def test_a_schedule_that_has_no_one_meaning_is_refused(playlist, keys, cause):
    assert cause in refusal(read_frames, playlist(RED_ITEM + keys))


@pytest.mark.parametrize("key", [True, False], ids=["loop = true", "--loop"])
def test_a_long_item_ends_on_time_and_the_sign_is_dark_until_the_next_is_due(playlist, key):
    items = f"{RED_ITEM}until = '0:00:02'\nfrom = 23\n{BLUE_ITEM}from = '0:00:05'\nuntil = 1"
    path = playlist(f"loop = {str(key).lower()}\nduration = '1h'\n{items}")
    source = open_source(path, start=datetime(2030, 12, 31, 23, 59, 59))
    assert runs(show_frames([source], not key, limit=200)) == [(RED, 75), (BLACK, 75), (BLUE, 50)]


def test_a_playlist_with_nothing_due_gives_way_to_other_sources(playlist, caplog):
    path = playlist(RED_ITEM + "until = 2001-01-01")
    sources = [open_source(path.parent / "media/blue.png"), open_source(path)]
    assert corners(show_frames(sources, loop=True, limit=3)) == [BLUE] * 3
    assert runs(read_frames(path)) == [(BLACK, 25)]
    assert "nothing due now" in caplog.text


def test_hours_dim_the_sign_and_switch_it_off(playlist):
    hours = "[[hours]]\nfrom = 22\nuntil = 7\nbrightness = '20%'\n"
    hours += "[[hours]]\nfrom = 1\nuntil = 5\nbrightness = 'off'\n"
    path = playlist(f"loop = true\nfps = {1 / 3600}\n{RED_ITEM}{hours}")
    source = open_source(path, start=datetime(2030, 12, 23, 21, 30))
    cues = list(show_frames([source], limit=11))
    assert [cue.brightness for cue in cues] == [1, *[0.2] * 3, *[0] * 4, 0.2, 0.2, 1]
    assert runs(cues) == [(RED, 4), (BLACK, 4), (RED, 3)]
    assert all(cue.turn.scheduled and not cue.shows_time for cue in cues)
    assert corners(islice(source.frames(), 2)) == [RED, (51, 0, 0)]


@pytest.mark.parametrize(("eve", "hours"), [((3, 30), 8), ((10, 26), 10), ((6, 1), 9)])
def test_a_night_follows_the_change_of_the_clocks(playlist, berlin, monkeypatch, eve, hours):
    path = playlist(f"loop = true\nfps = {1 / 3600}\n{RED_ITEM}from = 22\nuntil = 7")
    monkeypatch.setattr(time, "time", datetime(2030, *eve, 21, 30).timestamp)
    cues = show_frames([open_source(path)], limit=12, seconds_until=lambda seconds: seconds)
    assert runs(cues) == [(BLACK, 1), (RED, hours), (BLACK, 11 - hours)]


def test_a_moment_may_name_its_offset_from_utc(playlist, berlin):
    path = playlist(f"{RED_ITEM}from = 2030-06-01T10:00:00Z\n{BLUE_ITEM}")
    starts = [datetime(2030, 6, 1, hour, 30) for hour in (11, 12)]
    assert corners(next(open_source(path, start=s).frames()) for s in starts) == [BLUE, RED]
