"""`steady` against libimagequant run afresh on each frame, on every test clip at 128×64."""

import time
from itertools import pairwise

import numpy as np

import signboard
from benchmarks.harness import clip, libimagequant, print_table
from signboard.base.frames import Bytes
from signboard.base.metrics import colormap_distance, psnr

CLIPS = ("tennis", "tears", "bus", "akiyo", "cuts")
# A frame is a cut if its mean change is at least this many levels, and this many times the last.
CUT_CHANGE, CUT_JUMP = 20, 2.5


def run() -> None:
    header = [
        "Clip",
        "Largest D",
        "PSNR",
        "libimagequant",
        "Gap",
        "Worst gap, 4th frame of a scene",
    ]
    header += ["Shimmer", "ms a frame", "Speed"]
    rows = (_compare(name) for name in CLIPS)
    print_table("steady against libimagequant on each frame, 128×64", header, rows)


def _compare(name: str) -> list[str]:
    frames = clip(name, (128, 64))
    list(signboard.quantize_video(frames[:3]))
    results, peers, own_time, peer_time = [], [], 0.0, 0.0
    quantized = signboard.quantize_video(frames)
    for frame in frames:  # They take turns, so that noise hits them alike.
        start = time.thread_time()
        results.append(next(quantized))
        middle = time.thread_time()
        peers.append(libimagequant(frame))
        own_time, peer_time = own_time + middle - start, peer_time + time.thread_time() - middle
    shown = [result.to_rgb() for result in results]
    own, peer = (np.array([*map(psnr, pictures, frames)]) for pictures in (shown, peers))
    changes = _changes(frames)
    means = changes.mean(axis=(1, 2)) / 3
    cuts = np.flatnonzero((means[1:] > CUT_CHANGE) & (means[1:] > CUT_JUMP * means[:-1])) + 2
    settled = [cut + 3 for cut, later in pairwise([0, *cuts, len(frames)]) if cut + 3 < later]
    still = changes == 0
    return [
        name,
        f"{max(colormap_distance(old, new.palette) for old, new in pairwise(results)):g}",
        f"{own.mean():.2f}",
        f"{peer.mean():.2f}",
        f"{(own - peer).mean():+.2f}",
        f"{(own - peer)[settled].min():+.2f}",
        f"{_changes(shown)[still].mean() / _changes(peers)[still].mean():.3f}×",
        f"{1e3 * own_time / len(frames):.1f}",
        f"{peer_time / own_time:.1f}×",
    ]


def _changes(pictures: list[Bytes]) -> np.ndarray:
    return np.abs(np.diff(np.array(pictures, np.int16), axis=0)).sum(axis=3, dtype=np.int16)
