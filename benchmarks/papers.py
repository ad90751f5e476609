"""Each figure that the papers report, beside ours and, for stills, the peers'."""

import math
from collections.abc import Callable, Iterator
from functools import cache
from itertools import compress, pairwise
from typing import Any

import numpy as np
from PIL import Image

import signboard
from benchmarks.harness import clip, libimagequant, print_table, still
from benchmarks.quantizers import STILLS
from signboard.base.frames import Bytes
from signboard.base.metrics import colormap_distance, mse
from signboard.quantizers import oct_cut

# A figure counts as reproduced if it is no more than this much worse than the paper's.
TOLERANCE = 0.05

MEASURES: dict[str, Callable[[Bytes, Bytes], float]] = {
    "MSE": mse,
    "QRMSE": lambda first, second: math.sqrt(mse(first, second)),
    "MAE": lambda first, second: np.linalg.norm(first.astype(float) - second, axis=2).mean(),
}

# Method, options, measure, picture, colours, and the paper's figure.
Figure = tuple[str, dict[str, Any], str, str, int, float]


def _by_colors(method: str, mapping: str | None, measure: str, *values: float) -> list[Figure]:
    counts = (16, 32, 64, 128, 256)[-len(values) :]
    options = {"mapping": mapping} if mapping else {}
    return [
        (method, options, measure, "mandrill", *pair) for pair in zip(counts, values, strict=True)
    ]


def _by_picture(method: str, measure: str, **values: float) -> list[Figure]:
    return [(method, {}, measure, picture, 256, value) for picture, value in values.items()]


FIGURES = [
    *_by_colors("fast-split", None, "MSE", 928, 587, 378, 244, 169),
    *_by_picture("fast-split", "MSE", peppers=112, airplane=99),
    *_by_colors("oct-cut", "centroid", "QRMSE", 33.3, 20.7, 16.1, 13.2),
    *_by_colors("oct-cut", "nearest", "QRMSE", 27.8, 18.3, 14.5, 11.6),
    *_by_picture("median-cut", "QRMSE", mandrill=11.0),
    *_by_picture("octree", "QRMSE", mandrill=14.0),  # the better of the two reported
    *_by_picture("variance", "MSE", mandrill=178, peppers=106, airplane=41),
    *_by_picture("wu", "MSE", mandrill=119, peppers=66, airplane=22),
    *_by_picture("neuquant", "MSE", mandrill=116, peppers=74, airplane=24),
    ("neuquant", {"sampling_factor": 30}, "MSE", "mandrill", 256, 198),
    *_by_picture("acs", "MAE", mandrill=9.7, peppers=7.5, airplane=3.3, sailboat=6.9),
    *_by_picture("popularity", "MAE", mandrill=22.2, peppers=11.9, airplane=4.9, sailboat=15.5),
]


# Two papers rank methods, from the most error to the least. Wan's k-means starts from the palette
# of `variance`, and runs until nothing moves.
Ranking = dict[str, tuple[str, dict[str, Any]]]
WANS_RANKING: Ranking = {
    "median-cut": ("median-cut", {}),
    "mean-split": ("mean-split", {}),
    "variance": ("variance", {}),
    "k-means": ("variance", {"lbg": 1000}),
}
SSQ_RANKING: Ranking = {
    "median-cut": ("median-cut", {"mapping": "centroid"}),
    "ssq": ("ssq", {}),
    "binary-split": ("binary-split", {}),
}


def ours(method: str, options: dict[str, Any], measure: str, picture: str, colors: int) -> float:
    """Our figure for one row of `FIGURES`."""
    rgb = still(picture)
    return MEASURES[measure](rgb, signboard.quantize(rgb, method, colors, **options).to_rgb())


@cache
def _peers(picture: str) -> list[Bytes]:
    image = Image.fromarray(still(picture))
    methods = Image.Quantize.FASTOCTREE, Image.Quantize.MEDIANCUT
    pillows = [np.array(image.quantize(256, method).convert("RGB")) for method in methods]
    return [*pillows, libimagequant(still(picture))]


def _still_rows() -> Iterator[list[object]]:
    for method, options, measure, picture, colors, paper in FIGURES:
        figure = ours(method, options, measure, picture, colors)
        peers = [f"{MEASURES[measure](still(picture), peer):.1f}" for peer in _peers(picture)]
        name = ", ".join([method, *(f"{key}={value}" for key, value in options.items())])
        verdict = "yes" if figure <= paper * (1 + TOLERANCE) else "no"
        peers = peers if colors == 256 else [""] * len(peers)
        yield [name, picture, colors, measure, paper, f"{figure:.1f}", verdict, *peers]


def _ranking_rows(ranking: Ranking, *palette_sizes: int) -> Iterator[list[object]]:
    for colors in palette_sizes:
        errors = np.array(
            [[ours(*run, "MSE", picture, colors) for picture in STILLS] for run in ranking.values()]
        )
        exceptions = []
        for (first, second), swapped in zip(
            pairwise(ranking), errors[:-1] < errors[1:], strict=True
        ):
            if swapped.any():
                exceptions.append(
                    f"{first} beats {second} on {', '.join(compress(STILLS, swapped))}"
                )
        holds = f"{(errors[:-1] >= errors[1:]).all(axis=0).sum()} of {len(STILLS)}"
        yield [
            colors,
            *(f"{mean:.1f}" for mean in errors.mean(axis=1)),
            holds,
            "; ".join(exceptions),
        ]


def distances(frames: list[Bytes], method: str) -> list[float]:
    """D between each frame and the next."""
    results = signboard.quantize_video(frames, method)
    return [colormap_distance(shown, following.palette) for shown, following in pairwise(results)]


def identical_cubes(frames: list[Bytes]) -> float:
    """How many of oct-cut's 241 cubes the mean frame shares with the next."""
    names = (oct_cut.divide(rgb, 241).names for rgb in frames)
    return float(np.mean([len(np.intersect1d(*pair)) for pair in pairwise(names)]))


def run() -> None:
    header = ["Method", "Picture", "Colours", "Measure", "Paper", "Ours", "Within 5% or better"]
    peers = ["Pillow FASTOCTREE", "Pillow median cut", "libimagequant"]
    print_table("The papers' stills", header + peers, _still_rows())
    for title, ranking, sizes in (
        ("Wan's ranking", WANS_RANKING, (8, 32, 64, 256)),
        ("The SSQ paper's ranking", SSQ_RANKING, (256,)),
    ):
        header = ["Colours", *ranking, "Holds on", "Exceptions"]
        print_table(f"{title}: mean MSE of the stills", header, _ranking_rows(ranking, *sizes))

    frames = clip("tennis", (352, 240))
    filled = np.array(distances(frames, "oct-cut"))
    rows = [
        ["Mean D with filling", 0.2, f"{filled.mean():.2f}"],
        ["Mean D without", 33.5, f"{np.mean(distances(frames, 'oct-cut-unfilled')):.1f}"],
        ["Identical cells", 226, f"{identical_cubes(frames):.0f}"],
        ["Frames with D = 0", "83%", f"{np.mean(filled == 0):.0%}"],
    ]
    print_table("Oct-cut on tennis at 352×240", ["Figure", "Paper", "Ours"], rows)


if __name__ == "__main__":
    run()
