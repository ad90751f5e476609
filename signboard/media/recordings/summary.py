"""What `inspect` says of a recording."""

from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

from firmware_protocol.messages import QUEUED, QUEUED_KINDS, Kind, Message, digest
from signboard.base.frames import IndexedFrame
from signboard.base.metrics import colormap_distance
from signboard.base.progress import progress
from signboard.media.recordings.files import chunks_of, header_of
from signboard.media.recordings.playback import Playback, Shown

# From this size, the compiled decoder makes up for the time that it takes to load.
LONG_BYTES = 1 << 20
_NAMES = {kind.value: kind.name for kind in Kind} | {
    kind: f"QUEUED_{Kind(kind - QUEUED).name}" for kind in QUEUED_KINDS
}


def summarize(path: Path) -> dict[str, Any]:
    """What a recording holds: its packets by kind, and how far its palette moves."""
    header, size = header_of(path), path.stat().st_size
    playback, tally = Playback(header, compiled=size >= LONG_BYTES), _Totals()
    percent = 0
    with progress("per cent read", 100) as advance:
        for chunk in chunks_of(path):
            tally.count_frames(playback.feed(chunk))
            tally.count_packets(playback.packets)
            tally.wire_bytes += len(chunk.data)
            while percent < 100 * tally.wire_bytes // size:
                percent += 1
                advance()
    tally.count_frames(playback.finish())
    return {"version": header.version, **header._asdict(), "seconds": playback.time} | tally.sums()


class _Totals:
    def __init__(self) -> None:
        self.wire_bytes = 0
        self._packets: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self._frames: Counter[str] = Counter()  # by format
        self._last: IndexedFrame | None = None
        self._d_sum = self._d_max = 0.0

    def count_packets(self, packets: list[Message | None]) -> None:
        for message in packets:
            if message:
                self._count(_NAMES.get(message.kind, "UNKNOWN"), len(message.payload))
            else:
                self._count("DAMAGED", 0)

    def count_frames(self, frames: list[Shown]) -> None:
        for shown in frames:
            self._frames[shown.format] += 1
            if not isinstance(shown.picture, IndexedFrame):
                self._count(shown.format.upper(), shown.picture.size)
                continue
            distance = colormap_distance(self._last, shown.picture.palette) if self._last else 0.0
            self._d_sum, self._d_max = self._d_sum + distance, max(self._d_max, distance)
            self._last = shown.picture

    def sums(self) -> dict[str, Any]:
        last, packets = self._last, dict(self._packets)
        if self._frames.keys() - {"signboard"}:  # Any zero in their RGB seems to end a packet.
            packets.pop("DAMAGED", None)
        return {
            "format": ", ".join(self._frames) or "signboard",
            "frames": self._frames.total(),
            "bytes": self.wire_bytes,
            "d_mean": self._d_sum / max(self._frames["signboard"] - 1, 1),
            "d_max": self._d_max,
            "digest": digest(last.palette, last.indices) if last else None,
            "packets": packets,
        }

    def _count(self, name: str, payload_bytes: int) -> None:
        sums = self._packets[name]
        sums["count"] += 1
        sums["payload_bytes"] += payload_bytes
