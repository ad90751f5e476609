"""Quantize a picture or a video by any method. Only the chosen one is imported and compiled."""

from collections.abc import Callable, Iterable, Iterator
from importlib import import_module
from types import ModuleType
from typing import Any

from signboard.base.choices import DITHERS, MAPPINGS, choose
from signboard.base.errors import InputError
from signboard.base.frames import Bytes, Frame, IndexedFrame, Picture, as_rgb
from signboard.quantizers.methods import (
    METHODS,
    STILL_METHODS,
    VIDEO_METHODS,
    option_names,
    still_option_names,
)
from signboard.quantizers.options import check_options, pictures, whole_number
from signboard.quantizers.shared.design import Design, Mapper
from signboard.quantizers.shared.lbg import refine

Quantizer = Callable[[Bytes], IndexedFrame]


def quantize(
    image: Picture,
    method: str = "refined",
    colors: int = 256,
    mapping: str | None = None,
    dither: str | None = None,
    **options: Any,
) -> IndexedFrame:
    """Reduce an (H, W, 3) uint8 array or a PIL image to a palette of at most `colors` colours.

    `mapping` is "nearest", "centroid" or None for the method's own. `dither` is "floyd-steinberg",
    "ordered" or None. docs/methods.md describes the methods and their options.
    """
    method = choose("method", method, STILL_METHODS)
    colors = whole_number("colors", colors, 2, 256)
    options = check_options(method, still_option_names(method), colors, options)
    mapper, rgb = _mapper(method, mapping, dither), as_rgb(image)
    design = _design(rgb, method, colors, **options)
    return IndexedFrame(mapper(rgb, design), design.palette)


def quantize_video(
    frames: Iterable[Picture | Frame],
    method: str = "steady",
    colors: int = 256,
    mapping: str | None = None,
    dither: str | None = None,
    **options: Any,
) -> Iterator[IndexedFrame]:
    """Quantize `frames` lazily, one in and one out. Every palette has exactly `colors` rows.

    Only "static" reads ahead, unless its option `clip` gives it the pictures to design from.
    """
    rgbs, method = pictures("frames", frames), choose("method", method, VIDEO_METHODS)
    if "clip" in option_names(method) and options.get("clip") is None:
        from signboard.quantizers.static import read_ahead

        options["clip"], rgbs = read_ahead(rgbs)
    return map(video_quantizer(method, colors, mapping, dither, **options), rgbs)


def video_quantizer(
    method: str,
    colors: int = 256,
    mapping: str | None = None,
    dither: str | None = None,
    **options: Any,
) -> Quantizer:
    """A quantizer to call on each frame of one video in turn, after `as_rgb`."""
    method = choose("method", method, VIDEO_METHODS)
    colors = whole_number("colors", colors, 2, 256)
    options = check_options(method, option_names(method), colors, options)
    mapper = _mapper(method, mapping, dither)
    if method == "steady":  # It does its own mapping.
        if mapper.mapping == "centroid":
            raise InputError("steady has no centroid mapping: use nearest, or leave it out")
        from signboard.quantizers.steady import Steady

        return Steady(colors, mapper.dither)
    module = _module(method)
    if maker := METHODS[method].video:
        with_memory: Quantizer = getattr(module, maker)(colors, mapper, **options)
        return with_memory

    def frame_by_frame(rgb: Bytes) -> IndexedFrame:
        design = _design(rgb, method, colors, **options)
        return IndexedFrame(mapper(rgb, design), design.padded(colors))

    return frame_by_frame


def _module(method: str) -> ModuleType:
    return import_module(f"{__package__}.{METHODS[method].module}")


def _mapper(method: str, mapping: str | None, dither: str | None) -> Mapper:
    mapping = METHODS[method].mapping if mapping is None else choose("mapping", mapping, MAPPINGS)
    dither = "none" if dither is None else choose("dither", dither, DITHERS)
    return Mapper(mapping, None if dither == "none" else dither)


def _design(rgb: Bytes, method: str, colors: int, lbg: int = 0, **options: Any) -> Design:
    design: Design = _module(method).design(rgb, colors, **options)
    return Design(refine(rgb, design.palette, lbg)) if lbg else design
