"""The table of methods. Imports nothing heavy, so `--help` can use it.

A new method is one file in `quantizers` and one line here.
"""

from typing import NamedTuple


class Method(NamedTuple):
    """Where a method's code is, and what it takes."""

    # In `quantizers`. Unless only `video` is used, it has `design(rgb, colors, **options)`.
    module: str
    # Its paper's way to map pixels, which holds unless the caller asks for the other.
    mapping: str = "nearest"
    # The keywords of `design`. `quantizers/options.py` checks their values.
    options: tuple[str, ...] = ()
    # What in the module makes a quantizer that remembers earlier frames, when called with
    # `(colors, mapper, **video_options)`. Without one, each frame is designed afresh.
    video: str | None = None
    video_options: tuple[str, ...] = ()
    for_stills: bool = True


METHODS = {
    "steady": Method("steady", video="Steady", video_options=("recolor",), for_stills=False),
    "refined": Method("refined"),
    "fast-split": Method("fast_split", "centroid"),
    "oct-cut": Method("oct_cut", "centroid", video="FilledOctCut", video_options=("compensators",)),
    "variance": Method("variance"),
    "ssq": Method("ssq", "centroid", ("luminance_weight", "activity")),
    "acs": Method(
        "acs",
        options=("t_max", "start", "passes"),
        video="AdaptiveSequence",
        video_options=("t_max", "start"),
    ),
    "wu": Method("wu", "centroid"),
    "median-cut": Method("median_cut"),
    "mean-split": Method("mean_split"),
    "binary-split": Method("binary_split", "centroid", ("activity",)),
    "neuquant": Method("neuquant", options=("sampling_factor",)),
    "octree": Method("octree", "centroid"),
    "popularity": Method("popularity"),
    "uniform": Method("uniform"),
    "oct-cut-unfilled": Method("oct_cut", "centroid", for_stills=False),
    "half-palette": Method(
        "half_palette", video="HalfPalette", video_options=("lbg",), for_stills=False
    ),
    "static": Method("static", video="Static", video_options=("clip",), for_stills=False),
}
STILL_METHODS = tuple(name for name, method in METHODS.items() if method.for_stills)
VIDEO_METHODS = tuple(METHODS)


def still_option_names(method: str) -> frozenset[str]:
    """The tuning keywords that `quantize` takes with `method`. Any design can be refined by LBG."""
    return frozenset({"lbg", *METHODS[method].options})


def option_names(method: str) -> frozenset[str]:
    """Those of `quantize_video`. LBG moves every entry, so methods against flicker go without."""
    row = METHODS[method]
    return frozenset(row.video_options) if row.video else still_option_names(method)
