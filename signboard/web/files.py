"""The pictures and videos that have been uploaded for the show, in the state folder."""

import asyncio
import hashlib
import os
import re
import tempfile
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from http import HTTPStatus
from pathlib import Path

from signboard.media.source import Settings
from signboard.web import limits
from signboard.web.decoding import check_file
from signboard.web.limits import RefusalError

# A file is named by its content. No suffix here makes FFmpeg take it for another format.
NAME = re.compile(r"[0-9a-f]{32}\.(image|video)")
_DRAFT_SUFFIX = ".upload"

# Is given a function, to which it passes each piece of the file.
ReadFile = Callable[[Callable[[bytes], Awaitable[None]]], Awaitable[object]]


class UploadFolder:
    """It lives on the server's event loop."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._stored = 0  # the bytes of the files, kept so that no chunk has to list the folder
        self._arriving = 0  # the bytes of the drafts
        self._unclaimed: dict[str, float] = {}  # until when each new file waits for an item
        for draft in self._listed(f"*{_DRAFT_SUFFIX}"):  # A power cut has left it.
            with suppress(OSError):
                draft.unlink()

    def has(self, name: str) -> bool:
        return bool(NAME.fullmatch(name)) and (self._folder / name).is_file()

    async def add(self, read: ReadFile, length: int | None, settings: Settings) -> str:
        """Stream a file to the disk, and check it. Returns its name. `length` is a forecast."""
        digest, size = hashlib.sha256(), 0
        self._count_stored()
        self._check_room(min(length or 0, limits.FILE_BYTES))

        async def write(chunk: bytes) -> None:
            nonlocal size
            self._check_room(len(chunk))
            size, self._arriving = size + len(chunk), self._arriving + len(chunk)
            digest.update(chunk)
            await asyncio.to_thread(file.write, chunk)

        try:
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            descriptor, draft = tempfile.mkstemp(_DRAFT_SUFFIX, dir=self._folder)
            try:
                with os.fdopen(descriptor, "wb") as file:
                    await read(write)
                    file.flush()
                    await asyncio.to_thread(os.fsync, descriptor)
                name = f"{digest.hexdigest()[:32]}.{await check_file(Path(draft), settings)}"
                if not self.has(name):
                    Path(draft).replace(self._folder / name)
                    self._count_stored()
            finally:
                self._arriving -= size
                Path(draft).unlink(missing_ok=True)
        except OSError as error:
            raise RefusalError(
                HTTPStatus.INSUFFICIENT_STORAGE, f"the file cannot be kept: {error.strerror}"
            ) from None
        self._unclaimed[name] = time.monotonic() + limits.UNCLAIMED_SECONDS
        return name

    def delete_unused(self, used: set[str]) -> None:
        """One that cannot be deleted now, as while it plays on Windows, is tried again later."""
        now = time.monotonic()
        self._unclaimed = {
            name: until
            for name, until in self._unclaimed.items()
            if until > now and name not in used
        }
        for path in self._files():
            if path.name not in used and path.name not in self._unclaimed:
                with suppress(OSError):
                    path.unlink()
        self._count_stored()

    def _count_stored(self) -> None:
        self._stored = 0
        for path in self._files():
            with suppress(OSError):
                self._stored += path.stat().st_size

    def _check_room(self, size: int) -> None:
        if self._stored + self._arriving + size > limits.ALL_FILES_BYTES:
            raise RefusalError(
                HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
                f"the show's files may take {limits.ALL_FILES_BYTES >> 20} MB in all; remove some",
            )

    def _files(self) -> list[Path]:
        return [path for path in self._listed("*") if NAME.fullmatch(path.name)]

    def _listed(self, pattern: str) -> list[Path]:
        try:
            return list(self._folder.glob(pattern))
        except OSError:
            return []
