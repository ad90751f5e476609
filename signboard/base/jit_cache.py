"""Numba's disk cache, made safe against power cuts, full disks and edits to a kernel's callees."""

import hashlib
import logging
import pickle
import re
import sys
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import caching, serialize

_IMPORT = re.compile(r"^from (signboard[\w.]*) import (\([^)]*\)|.*)", re.M)


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """What cannot be read whole is compiled again, and what cannot be written is done without."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = _source_stamp(Path(function.__code__.co_filename))
        self._cache_file = _SealedFiles(self.cache_path, self._impl.filename_base, stamp)


class _SealedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """Machine code is stored with a checksum, since running a damaged copy crashes the process.

    The sum covers the source and the signature too. Numba writes its index first, so after a
    failed write that can name a file which older code left behind.
    """

    def load(self, key: object) -> Any:
        try:
            seal, code = super().load(key)
            whole = seal == self._seal(key, code)
        except Exception:  # Unpickling a damaged file can raise almost anything.
            return None
        return pickle.loads(code) if whole else None

    def save(self, key: object, data: object) -> None:
        code = serialize.dumps(data)
        try:
            super().save(key, (self._seal(key, code), code))
        except OSError as error:
            _warn_unsaved(error.strerror)

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:
            return {}

    def _seal(self, key: object, code: bytes) -> bytes:
        return hashlib.sha256(self._source_stamp + repr(key).encode() + code).digest()


@cache
def _warn_unsaved(cause: str) -> None:
    logging.getLogger("signboard").warning(
        "compiled code cannot be kept (%s), so the next start will be slow too; "
        "free some space, or set NUMBA_CACHE_DIR to another folder",
        cause,
    )


@cache
def _source_stamp(file: Path) -> bytes:
    """A digest of `file`, and of the files whose kernels and constants it may compile in."""
    found, unread = {file}, [file]
    while unread:
        for imported in _imports(unread.pop()):
            shares_code = imported.parent == file.parent or "signboard.base.jit " in _text(imported)
            if shares_code and imported not in found:
                found.add(imported)
                unread.append(imported)
    return hashlib.sha256("".join(map(_text, sorted(found))).encode()).digest()


def _imports(file: Path) -> Iterator[Path]:
    """The package's files from which `file` takes something."""
    for source, names in _IMPORT.findall(_text(file)):
        for name in re.findall(r"\w+", names):
            module = sys.modules.get(f"{source}.{name}") or sys.modules.get(source)
            if module and module.__file__:
                yield Path(module.__file__)


@cache
def _text(file: Path) -> str:
    return file.read_text(encoding="utf-8")
