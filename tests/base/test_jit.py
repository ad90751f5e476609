"""The compile cache, as power cuts, full disks and upgrades leave it."""

import errno
import importlib
import sys

import pytest
from numba.core import caching

import signboard
from signboard.base import jit_cache

CALLER = """
from signboard.base.jit import kernel
from signboard.trial.callee import step

@kernel
def stepped(number):
    return step(number)
"""
CALLEE = """
from signboard.base.jit import inner_kernel

@inner_kernel
def step(number):
    return number + {}
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (folder := tmp_path / "trial").mkdir()
    (folder / "caller.py").write_text(CALLER)
    (folder / "callee.py").write_text(CALLEE.format(1))
    monkeypatch.setattr(signboard, "__path__", [*signboard.__path__, str(tmp_path)])
    monkeypatch.setattr(caching.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    return folder


def start():
    """What the kernel makes of 1 after a fresh import, and whether it came from the cache."""
    for remembered in (jit_cache._source_stamp, jit_cache._text, jit_cache._warn_unsaved):
        remembered.cache_clear()
    importlib.invalidate_caches()
    stepped = importlib.import_module("signboard.trial.caller").stepped
    result = stepped(1)
    for name in ("", ".caller", ".callee"):
        del sys.modules[f"signboard.trial{name}"]
    return result, bool(stepped.stats.cache_hits)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data[: len(data) // 4].ljust(len(data) // 2, b"\0") + data[len(data) // 2 :],
    ],
    ids=["empty", "cut short", "hole"],
)
def test_a_damaged_file_is_compiled_again_and_mended(folder, suffix, damage):
    start()
    (file,) = folder.parent.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert [start(), start()] == [(2, False), (2, True)]


def test_an_edit_to_a_callee_in_another_file_is_noticed(folder):
    assert [start(), start()] == [(2, False), (2, True)]
    (folder / "callee.py").write_text(CALLEE.format(2))
    assert start() == (3, False)


def test_a_full_disk_neither_stops_a_start_nor_revives_old_code(folder, monkeypatch, caplog):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    start()
    (folder / "callee.py").write_text(CALLEE.format(2))
    monkeypatch.setattr(caching.IndexDataCacheFile, "_save_data", fail)
    assert [start(), start()] == [(3, False), (3, False)]
    assert "No space left" in caplog.text
