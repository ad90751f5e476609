"""Clocks and tickers."""

import locale
import os
import shutil
import subprocess
import sys
from datetime import datetime, timedelta

import numpy as np
import pytest

from signboard.media.source import Settings, filled
from signboard.text.clock import ClockFace
from signboard.text.layout import Style
from signboard.text.ticker import Ticker
from signboard.text.typefaces import open_typeface
from tests.conftest import ROOT
from tests.text.helpers import FONTS, TRUETYPE, bdf, drawn, ink, same, still

DAY = datetime(2031, 3, 5)
ALL_DAY = [DAY + timedelta(seconds=second) for second in range(0, 86400, 1811)]


def settings(size):
    return Settings.checked(size, "contain", "black", None)


def clock(pattern, size=(64, 32), fonts=()):
    return ClockFace(pattern, Style(open_typeface(fonts)), settings(size))


@pytest.fixture
def uneven(tmp_path):
    """A font whose digits are bars of many widths, above which only its colon reaches."""
    digits = {ord("0") + n: (n % 4 + 2, 0, 0, f"{'#' * (n % 4 + 1)} " * 5) for n in range(10)}
    letters = {ord(c): (w + 1, 0, 0, "#" * w) for c, w in zip("APMא", (2, 5, 3, 3), strict=True)}
    return bdf(tmp_path / "a.bdf", {**digits, **letters, ord(":"): (2, 0, 0, "# " * 7)})


@pytest.mark.parametrize("pattern", ["%-I:%M", "%H:%M:%S", "%l:%M %p", "%p %-I:%M", "א %-H:%M"])
def test_the_colon_stays_in_one_place_all_day(uneven, pattern):
    face = clock(pattern, fonts=[uneven])
    pictures = np.array([face.at(moment).any(axis=2) for moment in ALL_DAY])
    top_row = pictures[:, pictures.any(axis=(0, 2)).argmax()]
    assert top_row[0].any()
    assert (top_row == top_row[0]).all()


@pytest.mark.parametrize("fonts", [(), (TRUETYPE,)])
def test_the_minutes_look_the_same_at_every_hour(caplog, fonts):
    face = clock("%-I:%M", fonts=fonts)
    nine, ten = (face.at(DAY.replace(hour=hour, minute=59)) for hour in (9, 10))
    assert same(nine[:, 32:], ten[:, 32:])
    assert not same(nine, ten)
    assert not caplog.records


def test_seconds_fit_32_by_8_in_narrow_digits(caplog):
    face = clock("%H:%M:%S", (32, 8))
    assert {ink(face.at(moment)).shape for moment in ALL_DAY} == {(7, 27)}
    assert len({face.at(DAY.replace(second=second)).tobytes() for second in range(60)}) == 60
    assert same(face.at(DAY), still("00:00:00", (32, 8)))
    assert not caplog.records


def test_the_size_suits_the_longest_name_of_the_year(caplog):
    face = clock("%A", (96, 32))
    friday, wednesday = (ink(face.at(DAY + timedelta(days))) for days in (2, 0))
    assert same(wednesday, drawn("Wednesday", font_size=14))
    assert same(friday, drawn("Friday", font_size=14))
    assert not caplog.records


@pytest.mark.parametrize(
    ("pattern", "size", "broken"),
    [("%H:%M %d %b", (32, 16), "%H:%M\n%d %b"), ("%H:%M", (16, 16), "%H:\n%M")],
)
def test_a_format_that_is_too_wide_is_broken_in_one_place(caplog, pattern, size, broken):
    first, second = clock(pattern, size), clock(broken, size)
    assert all(same(first.at(moment), second.at(moment)) for moment in ALL_DAY)
    assert not caplog.records


def test_a_clock_that_cannot_fit_says_so(caplog):
    assert clock("%A", (32, 8)).at(DAY).any()
    assert "cut off" in caplog.text


def test_a_clock_names_a_font_size_that_cannot_be_had(caplog):
    ClockFace("%H", Style(open_typeface([]), font_size=5), settings((32, 8)))
    assert "font size 5 has no effect" in caplog.text


def test_names_follow_the_locale_and_leave_the_programs_own_alone(require, tmp_path):
    require(shutil.which("localedef"), "localedef is not installed")
    made = subprocess.run(
        ["localedef", "-i", "de_DE", "-f", "ISO-8859-1", tmp_path / "de_DE"], capture_output=True
    )
    require(made.returncode == 0, "the sources of locales are not installed")
    code = """
from datetime import datetime
from signboard.text.time_format import TimeFormat
day = datetime(2031, 3, 5)
print(ascii(TimeFormat("%A\\n%d %B", print).lines(day)), day.strftime("%A"))
"""
    german = {**os.environ, "LOCPATH": str(tmp_path), "LC_ALL": "", "LC_TIME": "de_DE"}
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, env=german, text=True)
    assert printed.strip() == r"('Mittwoch', '05 M\xe4rz') Wednesday"


def test_a_locale_that_is_not_installed_is_named(monkeypatch, caplog):
    monkeypatch.setenv("LC_ALL", "xx_XX.UTF-8")
    locale.setlocale(locale.LC_TIME, "C")
    clock("%H:%M")
    assert not caplog.records
    clock("%a")
    assert "xx_XX.UTF-8 is not installed" in caplog.text


def ticker(text, fonts=(), size=(64, 32)):
    return Ticker(text, Style(open_typeface(fonts)), settings(size))


@pytest.mark.parametrize(("text", "step"), [("HI HI", -1), ("אב גא", 1)])
def test_a_ticker_moves_the_way_that_it_is_read(text, step):
    line = ticker(text, [FONTS / "hebrew.bdf", FONTS / "tiny.bdf"])
    first, second = (line.over(filled((64, 32), (0, 0, 0)), time) for time in (1.6, 1.64))
    assert first.any()
    assert same(np.roll(first, step, axis=1), second)


def test_a_ticker_takes_the_rows_that_its_font_needs(tmp_path, caplog):
    tall = bdf(tmp_path / "a.bdf", {ord("I"): (2, 0, 0, "# " * 15)})
    assert (ticker("I").rows, ticker("I", [tall]).rows) == (9, 15)
    assert not caplog.records
