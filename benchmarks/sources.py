"""How fast sources give frames to a 128x64 panel."""

import math
import tempfile
import time
from itertools import islice, pairwise
from pathlib import Path
from unittest.mock import patch

import av

import signboard
from benchmarks.harness import DATA, best_seconds, print_table
from signboard.media.recordings import summary

PANEL = (128, 64)
FRAMES = 150


def run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        sources = {
            "1080p H.264, 30 frames a second, 8 Mbit/s": full_hd_clip(Path(folder) / "clip.mp4"),
            "1080i H.264, 60 fields a second, 8 Mbit/s": full_hd_clip(
                Path(folder) / "clip.ts", interlaced=True
            ),
            "4K H.264 from a phone": DATA / "formats/video/portrait_4k60.mp4",
            "720p HDR10 AV1, tone-mapped": DATA / "formats/video/hdr10-av1.mp4",
            "The demo show": "demo:",
        }
        rows = [(name, *_measure(source)) for name, source in sources.items()]
    print_table("Sources at 128×64", ("Source", "Frames a second", "Processor ms a frame"), rows)
    print_table(
        "`inspect`, 64×32 at 115200 baud",
        ("Block decoder", "Processor seconds for an hour's recording"),
        _inspecting(),
    )


def _inspecting() -> list[tuple[str, str]]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "demo.sbs"
        with signboard.connect(path, size=(64, 32)) as board:
            for frame in signboard.read_frames("demo:"):
                board.show(frame.rgb)

        def inspect(long_bytes: float) -> float:
            with patch.object(summary, "LONG_BYTES", long_bytes):
                return summary.summarize(path)["seconds"]

        hours = inspect(0) / 3600
        times = best_seconds(lambda: inspect(math.inf), lambda: inspect(0), rounds=3)
    names = "Python, for short recordings", "Compiled, from 1 MB"
    return [(name, f"{seconds / hours:.0f}") for name, seconds in zip(names, times, strict=True)]


def _measure(source: str | Path) -> tuple[str, str]:
    frames = signboard.read_frames(source, PANEL)
    wall, processor = time.perf_counter(), time.process_time()  # Decoding uses several threads.
    count = sum(1 for _ in frames)
    wall, processor = time.perf_counter() - wall, time.process_time() - processor
    return f"{count / wall:.0f}", f"{1000 * processor / count:.1f}"


def full_hd_clip(path: Path, interlaced: bool = False) -> Path:
    """The action film among the test clips, enlarged and coded as a web video or a broadcast."""
    frames = signboard.read_frames(DATA / "video/tears.webm", (1920, 1080), "stretch")
    options = {"preset": "veryfast", **({"flags": "+ildct+ilme"} if interlaced else {})}
    with av.open(path, "w") as container:
        stream = container.add_stream("libx264", 30, options=options)
        codec = stream.codec_context
        codec.width, codec.height, codec.bit_rate = 1920, 1080, 8_000_000
        for frame, following in islice(pairwise(frames), FRAMES):
            if interlaced:
                frame.rgb[1::2] = following.rgb[1::2]
            container.mux(stream.encode(av.VideoFrame.from_ndarray(frame.rgb, "rgb24")))
        container.mux(stream.encode())
    return path
