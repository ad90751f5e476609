"""How soon the longest ticker is ready, and how many of a folder of BDF fonts load."""

import os
import random
import tempfile
import time
from pathlib import Path

import signboard
from benchmarks.harness import DATA, print_table
from signboard.text.characters import MAX_CHARACTERS
from signboard.text.fonts.files import open_family

PANEL = (128, 64)
SYSTEM_FONTS = Path("/usr/share/fonts")
# A name, the code points that its words are drawn from, and its font.
TICKERS = (
    ("Latin, built-in font", range(0x61, 0x7B), None),
    ("Arabic, 10x20.bdf", range(0x627, 0x63B), "10x20.bdf"),
    ("Devanagari, Noto Sans", range(0x915, 0x94E), "NotoSansDevanagari-Regular.ttf"),
    ("Chinese, 3,000 different, WenQuanYi", range(0x4E00, 0x4E00 + 3000), "wqy-microhei.ttc"),
    ("Emoji, 250 different, Noto Color", range(0x1F400, 0x1F400 + 250), "NotoColorEmoji.ttf"),
)


def run() -> None:
    rows = [(name, *_ticker(codes, font)) for name, codes, font in TICKERS]
    header = ("Ticker", "Processor s to the first frame", "Processor ms a frame")
    print_table("A ticker of 10,000 characters at 128×64", header, rows)
    files = sorted(Path(os.environ.get("SIGNBOARD_BDF_FONTS", DATA / "fonts")).rglob("*.bdf"))
    print_table("BDF fonts", ("Files", "That load"), [(len(files), sum(map(_loads, files)))])


def _ticker(codes: range, font: str | None) -> tuple[str, str]:
    chance = random.Random(1)
    text = "".join(chr(chance.choice(codes)) if n % 6 else " " for n in range(MAX_CHARACTERS))
    playlist = f"[[item]]\ntext = '1'\nduration = 20\nticker = '{text}'\n"
    if font:
        path = next(
            (p for folder in (DATA / "fonts", SYSTEM_FONTS) for p in folder.rglob(font)), None
        )
        if path is None:
            return "no font", "no font"
        playlist += f"font = '{path}'\n"
    with tempfile.TemporaryDirectory() as folder:
        (show := Path(folder) / "show.toml").write_text(playlist, "utf-8")
        start = time.process_time()
        frames = signboard.read_frames(show, PANEL)
        next(frames)
        ready = time.process_time()
        count = sum(1 for _ in frames)
    return f"{ready - start:.2f}", f"{1000 * (time.process_time() - ready) / count:.2f}"


def _loads(path: Path) -> bool:
    try:
        open_family(path)
    except signboard.InputError:
        return False
    return True
