"""The server's view of the emulated panel."""

import asyncio
import io
import time
from contextlib import suppress

import numpy as np
from PIL import Image

from signboard.base.frames import Bytes
from signboard.base.sizes import Size
from signboard.views.commands import Command
from signboard.views.snapshot import Snapshot

WATCHED_RATE = 30.0
# A large panel is looked at less often, so that packing its pictures takes little from the show.
WATCHED_PIXELS_A_SECOND = 1_000_000
# With nobody watching, this only bounds how long the first one has to wait.
IDLE_RATE = 4.0
ATTENTION_SECONDS = 5.0  # after somebody last looked
FRESH_TIMEOUT = 2 / IDLE_RATE


class Screen:
    """A `LiveView`. `rate` and `draw` are for the show's thread, and the rest for the server's."""

    def __init__(self, size: Size, loop: asyncio.AbstractEventLoop) -> None:
        self._loop = loop
        self._picture: Bytes = np.zeros((size[1], size[0], 3), np.uint8)
        self._png: bytes | None = None
        self._drawn = asyncio.Event()
        self._watched_until = self._current_until = 0.0

    @property
    def rate(self) -> float:
        if time.monotonic() > self._watched_until:
            return IDLE_RATE
        height, width, _ = self._picture.shape
        return min(WATCHED_RATE, max(IDLE_RATE, WATCHED_PIXELS_A_SECOND / (width * height)))

    def draw(self, snapshot: Snapshot) -> list[Command]:
        if time.monotonic() <= self._watched_until:
            self._loop.call_soon_threadsafe(self._take, snapshot.picture)
        return []

    def close(self) -> None:
        """It holds nothing open."""

    async def png(self) -> bytes:
        """What the panel shows. While that stays the same, so does the object."""
        self._watched_until = time.monotonic() + ATTENTION_SECONDS
        if time.monotonic() > self._current_until:
            await self.next_draw(FRESH_TIMEOUT)
        if self._png is None:
            self._png = to_png(self._picture)
        return self._png

    async def next_draw(self, timeout: float) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(timeout):
                await self._drawn.wait()

    def _take(self, picture: Bytes) -> None:
        if not np.array_equal(picture, self._picture):
            self._picture, self._png = picture, None
        self._current_until = self._watched_until
        self._drawn.set()
        self._drawn.clear()


def to_png(picture: Bytes) -> bytes:
    Image.fromarray(picture).save(file := io.BytesIO(), "PNG", compress_level=1)
    return file.getvalue()
