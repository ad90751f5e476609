"""The computer's own fonts, in a folder that each test fills."""

import logging
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from signboard.media.source import Settings
from signboard.text.fonts import installed as module
from signboard.text.layout import Style
from signboard.text.ticker import Ticker
from signboard.text.typefaces import open_typeface
from tests.text.helpers import TRUETYPE, bdf, drawn, ink, rows, same, shown, still, truetype

HEBREW, CHINESE = "NotoSansHebrew-Regular.ttf", "wqy-microhei.ttc"


@pytest.fixture
def folder(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("SIGNBOARD_FONTS", str(tmp_path))
    caplog.set_level(logging.INFO, "signboard")
    return tmp_path


@pytest.fixture
def install(folder, installed):
    return lambda *names: [shutil.copy(installed(name), folder) for name in names]


def named(caplog):
    return [record.args[0].name for record in caplog.records if "installed font" in record.msg]


def test_letters_take_the_place_of_boxes_and_each_font_is_named_once(install, caplog):
    fonts = install(HEBREW, CHINESE, "NotoSansHebrew-Bold.ttf", "NotoSerifHebrew-Regular.ttf")
    shutil.copy(TRUETYPE, Path(fonts[0]).parent)
    with ThreadPoolExecutor(4) as pool:
        pictures = list(pool.map(still, ["שלום 你好"] * 8))
    assert all(same(picture, pictures[0]) for picture in pictures)
    assert (sorted(named(caplog)), len(caplog.records)) == ([HEBREW, CHINESE], 2)
    assert same(drawn("你好", None, 14), drawn("你好", fonts[1], 20))


def test_text_that_is_covered_never_looks_for_fonts(monkeypatch):
    monkeypatch.setattr(module, "installed_fonts", None)
    assert shown("Привет ❤️ 𝐇 ℃").any()
    assert shown("שלום", font=TRUETYPE).any()


@pytest.mark.parametrize(("height", "least"), [(8, 7), (12, 10), (32, 12)])
def test_chinese_is_as_legible_as_the_panel_allows(install, caplog, height, least):
    install(CHINESE)
    assert len(ink(still("Tea 警察", (64, height), font_size=7))) >= least
    assert len(caplog.records) == 1


def test_a_ticker_makes_room_for_chinese(install):
    install(CHINESE)
    settings = Settings.checked((64, 32), "contain", "black", None)
    assert Ticker("警察", Style(open_typeface([])), settings).rows >= 12


def test_a_low_panel_takes_a_bitmap_font_that_fits(folder, caplog):
    shutil.copy(TRUETYPE, folder)
    bdf(folder / "a-tall.bdf", {ord("א"): (3, 0, 0, "## " * 16)})
    bdf(folder / "b-low.bdf", {ord("א"): (4, 0, 0, "#.# .#. #.# #.# #.# #.#")})
    assert rows(ink(still("א", (32, 8))))[:2] == ["#.#", ".#."]
    still("א", (32, 32))
    assert named(caplog) == ["b-low.bdf", TRUETYPE.name]


def test_many_bitmap_fonts_that_are_too_tall_do_not_hide_an_outline_font(folder, caplog):
    shutil.copy(TRUETYPE, folder)
    for number in range(module.MOST_TRIED + 1):
        bdf(folder / f"{number}.bdf", {ord("א"): (3, 0, 0, "## " * 16)})
    still("א", (32, 8))
    assert named(caplog) == [TRUETYPE.name]


def test_an_emoji_comes_in_colour(install):
    install("NotoColorEmoji.ttf")
    assert np.ptp(still("🦊"), axis=2).max() > 60


def test_damaged_and_empty_fonts_are_passed_over(folder, caplog):
    (folder / "cut.ttf").write_bytes(TRUETYPE.read_bytes()[:-999])
    for name in "empty.ttf", "empty.pcf.gz":
        (folder / name).touch()
    (folder / "junk.otf").write_bytes(b"OTTO" + bytes(range(256)))
    (folder / "junk.bdf").write_text("STARTFONT")
    (folder / "gone.ttf").symlink_to("nowhere")
    (folder / "circle").symlink_to(folder)
    truetype({"blank": []}, {"א": "blank"}).save(folder / "blank.ttf")
    for name in "LastResort.ttf", "whole.ttf":
        truetype({"bar": [(0, 0, 333, 701)]}, {"א": "bar", "\ue000": "bar"}).save(folder / name)
    shown("א茶\ue000")
    assert named(caplog) == ["whole.ttf"]
    assert caplog.messages[0] == (
        "there is no glyph for '茶' (U+8336), '\\ue000' (U+E000); "
        "install a font that has what is missing"
    )


@pytest.mark.parametrize(
    ("platform", "expected"),
    [
        ("linux", ["/data/fonts", "/usr/share/fonts"]),
        ("darwin", ["/Library/Fonts", "/System/Library/Fonts"]),
        ("win32", ["D:/Win/Fonts", "D:/Local/Microsoft/Windows/Fonts"]),
    ],
)
def test_each_system_has_its_folders(monkeypatch, platform, expected):
    monkeypatch.delenv("SIGNBOARD_FONTS")
    monkeypatch.setattr(module, "sys", SimpleNamespace(platform=platform))
    for name, value in (
        ("XDG_DATA_HOME", "/data"),
        ("WINDIR", "D:/Win"),
        ("LOCALAPPDATA", "D:/Local"),
    ):
        monkeypatch.setenv(name, value)
    assert set(map(Path, expected)) <= set(module.font_folders())
