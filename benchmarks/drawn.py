"""Drawn animation, at each file's own size and 115200 baud, beside FFmpeg's lossless ZMBV.

`python -m benchmarks.drawn FOLDER` sums up any folder of animations as well.
"""

import sys
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np
from PIL import Image

import signboard
from benchmarks.harness import DATA, print_table
from benchmarks.virtual_show import VirtualShow
from signboard.base.frames import TIME_TOLERANCE, Doubles, Frame
from signboard.base.metrics import EXACT_PSNR, psnr
from signboard.link.streams.stream import Offer

RATE = 11520  # bytes a second
MOST_PIXELS, MOST_FRAMES = 4096, 150
# The panel starts black, so this many frames and this many seconds are not judged.
OPENING_FRAMES, OPENING_SECONDS = 5, 1.0
BAD_PSNR = 25.0


class Played(NamedTuple):
    quality: Doubles  # each frame's PSNR, as it was last sent; NaN if it was left out
    settled: int  # the first frame that begins after the opening seconds
    wire_bytes: int

    @property
    def worst(self) -> float:
        return float(np.nanmin(self.quality[OPENING_FRAMES:]))

    @property
    def kept(self) -> float:
        return float(np.isfinite(self.quality).mean())

    @property
    def exact(self) -> float:
        """The share of the settled frames."""
        return float((self.quality[self.settled :] == EXACT_PSNR).mean())


def play(frames: list[Frame], ahead: float = 0.0) -> Played:
    """Through the player's stream and the emulated line."""
    show = VirtualShow(frames[0].rgb.shape[1::-1], baud=10 * RATE, ahead=ahead)
    stream, start = show.stream, show.target.head_start
    times, quality = np.array([frame.time for frame in frames]), np.full(len(frames), np.nan)

    def rate(offer: Offer, _: int) -> None:
        number = np.searchsorted(times, offer.time - start + TIME_TOLERANCE) - 1
        quality[number] = psnr(stream.encoder.shown(), offer.rgb)

    stream.on_turn = rate
    for frame in frames:
        stream.offer(Offer(frame.rgb, start + frame.time, frame.duration))
    show.wait(start + frames[-1].time + frames[-1].duration)
    show.finish()
    for number in np.flatnonzero(np.isnan(quality)):  # A repeat of what is on show is not lost.
        if np.array_equal(frames[number].rgb, frames[number - 1].rgb):
            quality[number] = quality[number - 1]
    settled = min(np.searchsorted(times, OPENING_SECONDS - TIME_TOLERANCE), len(frames) - 1)
    return Played(quality, int(settled), show.report["bytes"])


def zmbv_sizes(frames: list[Frame]) -> Doubles | None:
    """The bytes of each frame, unframed and with one key frame. None if any has over 256 colours.

    A colour keeps its index for as long as there is room.
    """
    codec = av.CodecContext.create("zmbv", "w")
    (codec.height, codec.width), codec.pix_fmt = frames[0].rgb.shape[:2], "pal8"
    codec.options = {"keyint_min": str(len(frames)), "me_range": "16"}
    table, sizes = np.full(256, -1), []
    for frame in frames:
        colors, places = np.unique(frame.rgb @ np.array([1 << 16, 1 << 8, 1]), return_inverse=True)
        if len(colors) > len(table):
            return None
        new, idle = np.setdiff1d(colors, table), np.flatnonzero(~np.isin(table, colors))
        table[idle[np.argsort(table[idle] >= 0, kind="stable")][: len(new)]] = new
        order = table.argsort()
        indices = order[np.searchsorted(table[order], colors)][places].astype(np.uint8)
        palette = (table.clip(0) | 255 << 24).astype(">u4").view(np.uint8).reshape(-1, 4)
        picture = av.VideoFrame.from_ndarray(
            (indices.reshape(frame.rgb.shape[:2]), palette), "pal8"
        )
        sizes.append(sum(packet.size for packet in codec.encode(picture)))
    return np.array(sizes, float)


def zmbv_fits(frames: list[Frame], sizes: Doubles | None) -> bool:
    """Whether each frame but the first fits its own time."""
    room = np.array([RATE * frame.duration for frame in frames])
    return sizes is not None and bool((sizes <= room)[1:].all())


def animations(*folders: Path) -> dict[str, list[Frame]]:
    found = {}
    for path in sorted(path for folder in folders for path in folder.iterdir()):
        if path.suffix.casefold() in (".gif", ".webp"):
            with Image.open(path) as image:
                size = image.size
            frames = list(islice(signboard.read_frames(path, size), MOST_FRAMES))
            if size[0] * size[1] <= MOST_PIXELS and len(frames) > 2 * OPENING_FRAMES:
                found[path.stem] = frames
    return found


def _row(name: str, frames: list[Frame]) -> list[str]:
    now, ahead, sizes = play(frames), play(frames, 2), zmbv_sizes(frames)
    left_out = np.isnan(now.quality)
    return [
        name,
        f"{np.nanmean(now.quality):.1f}",
        f"{now.worst:.1f}",
        f"{now.exact:.0%}",
        f"{left_out[: now.settled].sum()} + {left_out[now.settled :].sum()} of {len(frames)}",
        f"{ahead.worst:.1f}",
        f"{ahead.kept:.0%}",
        f"{now.wire_bytes / len(frames):.0f}",
        "" if sizes is None else f"{sizes.mean():.0f}" + ", fits" * zmbv_fits(frames, sizes),
    ]


def sum_up(folder: Path) -> None:
    files = animations(folder)
    fitting = [name for name, frames in files.items() if zmbv_fits(frames, zmbv_sizes(frames))]
    rows = []
    for ahead in 0, 2:
        runs = {name: play(frames, ahead) for name, frames in files.items()}
        thinned = [run.kept for run in runs.values() if run.kept < 1]
        rows.append(
            [
                f"{ahead} s",
                sum(run.worst < BAD_PSNR for run in runs.values()),
                len(thinned),
                f"{np.mean(thinned or 1):.0%}",
                f"{sum(runs[name].exact == 1 for name in fitting)} of {len(fitting)}",
            ]
        )
    header = ["Ahead", "Files with a frame under 25 dB", "Files that lose frames", "They keep"]
    print_table(f"{len(files)} animations", [*header, "Exact, of those where ZMBV fits"], rows)


def run() -> None:
    header = ["File", "PSNR", "Worst", "Exact", "Left out", "Worst, 2 s ahead", "Kept, 2 s ahead"]
    files = animations(DATA.parent / "cases") | animations(DATA / "animations")
    rows = (_row(name, frames) for name, frames in files.items())
    print_table("Drawn animation at 115200 baud", [*header, "Bytes a frame", "ZMBV's"], rows)


if __name__ == "__main__":
    sum_up(Path(sys.argv[1]))
