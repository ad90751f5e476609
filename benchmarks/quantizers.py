"""The quantizers' speed and error beside their peers': one thread, design plus mapping."""

from collections import deque
from collections.abc import Iterator
from functools import partial

import numpy as np
from PIL import Image

import signboard
from benchmarks.harness import best_seconds, clip, libimagequant, print_table, still
from signboard.base.frames import Bytes
from signboard.base.metrics import mse
from signboard.quantizers.methods import STILL_METHODS
from signboard.quantizers.refined.perception import oklab

STILLS = ("mandrill", "peppers", "airplane", "sailboat", "girl")
STILLS += ("kodim03", "kodim05", "kodim21", "kodim23")


def oklab_distance(first: Bytes, second: Bytes) -> float:
    """The mean distance between two pictures' pixels in Oklab."""
    steps = oklab(first.astype(float)) - oklab(second.astype(float))
    return float(np.linalg.norm(steps, axis=-1).mean())


def _ms(seconds: float) -> str:
    return f"{seconds * 1000:.2f}" if seconds < 0.1 else f"{seconds * 1000:.0f}"


def _fast_split_rows() -> Iterator[list[object]]:
    for name in STILLS:
        rgb = still(name)
        peer = partial(Image.fromarray(rgb).quantize, 256, Image.Quantize.FASTOCTREE)
        ours = partial(signboard.quantize, rgb, "fast-split")
        our_time, peer_time = best_seconds(ours, peer, rounds=40)
        errors = mse(rgb, ours().to_rgb()), mse(rgb, np.array(peer().convert("RGB")))
        times = _ms(our_time), _ms(peer_time), f"{peer_time / our_time:.1f}×"
        yield [name, *times, *(f"{error:.1f}" for error in errors)]


def _refined_rows() -> Iterator[list[object]]:
    ratios = []
    for name in STILLS:
        rgb = still(name)
        calls = partial(signboard.quantize, rgb), partial(libimagequant, rgb)
        our_time, peer_time = best_seconds(*calls, rounds=3)
        ours, peer = signboard.quantize(rgb).to_rgb(), libimagequant(rgb)
        errors = (measure(rgb, ours) / measure(rgb, peer) for measure in (mse, oklab_distance))
        ratios.append([peer_time / our_time, *errors])
        yield [name, _ms(our_time), _ms(peer_time), *_ratio_cells(*ratios[-1])]
    yield ["mean", "", "", *_ratio_cells(*np.mean(ratios, axis=0))]


def _ratio_cells(speed: float, error: float, oklab: float) -> list[str]:
    return [f"{speed:.0f}×", f"{error:.3f}×", f"{oklab:.3f}×"]


def _method_rows() -> Iterator[list[object]]:
    image = Image.fromarray(still("mandrill"))
    rgbs = [np.array(image.resize(size)) for size in ((512, 512), (128, 64), (64, 32))]
    (peer_time,) = best_seconds(partial(image.quantize, 256, Image.Quantize.MEDIANCUT), rounds=2)
    for method in STILL_METHODS:
        times = best_seconds(*(partial(signboard.quantize, rgb, method) for rgb in rgbs))
        error = mse(rgbs[0], signboard.quantize(rgbs[0], method).to_rgb())
        yield [method, f"{error:.1f}", *map(_ms, times), f"{peer_time / times[0]:.0f}×"]


def _video_rows() -> Iterator[list[object]]:
    def play(frames: list[Bytes], method: str) -> None:
        deque(signboard.quantize_video(frames, method), maxlen=0)

    def play_peer(images: list[Image.Image]) -> None:
        deque((image.quantize(256, Image.Quantize.FASTOCTREE) for image in images), maxlen=0)

    methods = ("oct-cut", "acs", "half-palette", "static")
    for size, chosen in ((768, 576), methods[:1]), ((352, 240), methods), ((128, 64), methods):
        frames = clip("tennis", size, 25)
        peer = partial(play_peer, [Image.fromarray(rgb) for rgb in frames])
        peer_time, *times = best_seconds(
            peer, *(partial(play, frames, m) for m in chosen), rounds=3
        )
        for method, time in zip(chosen, times, strict=True):
            yield [
                method,
                "{}×{}".format(*size),
                f"{len(frames) / time:.0f}",
                f"{peer_time / time:.1f}×",
            ]


def run() -> None:
    print_table(
        "`fast-split` against Pillow's FASTOCTREE",
        ["Picture", "Ours, ms", "Pillow, ms", "Speed", "Our MSE", "Pillow's MSE"],
        _fast_split_rows(),
    )
    print_table(
        "`refined` against libimagequant",
        ["Picture", "Ours, ms", "libimagequant, ms", "Speed", "MSE", "Oklab distance"],
        _refined_rows(),
    )
    print_table(
        "Every still method on mandrill",
        [
            "Method",
            "MSE",
            "512×512, ms",
            "128×64, ms",
            "64×32, ms",
            "Speed over Pillow's median cut",
        ],
        _method_rows(),
    )
    print_table(
        "Video methods on tennis",
        ["Method", "Size", "Frames a second", "Speed over FASTOCTREE"],
        _video_rows(),
    )


if __name__ == "__main__":
    run()
