"""Which tuning keywords each method takes, and the checks on their values."""

from collections.abc import Iterable, Mapping, Set
from numbers import Real
from typing import Any

import numpy as np

from signboard.errors import InputError, OptionError
from signboard.names import STILL_METHODS, VIDEO_METHODS, choose

ACS_STARTS = ("cube", "median-cut", "random", "grey")
# No picture needs this many passes to converge; more is a slip of the finger.
MOST_PASSES = 1000

STILL_OPTIONS = {method: {"lbg"} for method in STILL_METHODS} | {
    "ssq": {"lbg", "luminance_weight", "activity"},
    "acs": {"lbg", "t_max", "start", "passes"},
}
# LBG moves every entry, which would undo what the methods against flicker do.
VIDEO_OPTIONS = STILL_OPTIONS | {
    "oct-cut": {"compensators"},
    "oct-cut-unfilled": {"lbg"},
    "acs": {"t_max", "start"},
    "half-palette": {"lbg"},
    "static": {"clip"},
    "steady": set(),
}


def option_names(method: str) -> frozenset[str]:
    """The tuning keywords that `quantize_video` takes with `method`."""
    return frozenset(VIDEO_OPTIONS[choose("method", method, VIDEO_METHODS)])


def still_option_names(method: str) -> frozenset[str]:
    """The tuning keywords that `quantize` takes with `method`."""
    return frozenset(STILL_OPTIONS[choose("method", method, STILL_METHODS)])


def check_options(
    method: str, known: Set[str], colors: int, options: Mapping[str, Any]
) -> dict[str, Any]:
    """The options that were given, in the types that methods expect. None means the default."""
    for name in options:
        if name not in known:
            expected = f"expected {' or '.join(sorted(known))}" if known else "it takes none"
            raise OptionError(f"{method} has no option {name!r}: {expected}")
    return {
        name: _check_option(name, value, colors)
        for name, value in options.items()
        if value is not None
    }


def _check_option(name: str, value: Any, colors: int) -> Any:
    match name:
        case "lbg" | "passes":
            return whole_number(name, value, 0, MOST_PASSES)
        case "compensators":
            return whole_number(name, value, 0, colors - 1)
        case "t_max":
            return _real_number(name, value, 0, np.inf)
        case "luminance_weight":
            return _real_number(name, value, 0.01, 100)
        case "start":
            return choose(name, value, ACS_STARTS)
        case "activity":
            if not isinstance(value, bool | np.bool_):
                raise OptionError(f"activity must be True or False, not {value!r}")
            return bool(value)
        case _:
            return pictures(name, value)


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    """`value` as a plain integer, if it is in range."""
    expected = f"{name} must be a whole number from {least} to {most}, not {value!r}"
    if isinstance(value, bool) or not isinstance(value, int | np.integer):
        raise OptionError(expected)
    if not least <= int(value) <= most:
        raise InputError(expected)
    return int(value)


def _real_number(name: str, value: Any, least: float, most: float) -> float:
    limits = f"from {least} to {most}" if most < np.inf else f"of {least} or more"
    expected = f"{name} must be a number {limits}, not {value!r}"
    if isinstance(value, bool) or not isinstance(value, Real):
        raise OptionError(expected)
    if not least <= float(value) <= most:
        raise InputError(expected)
    return float(value)


def pictures(name: str, value: Any) -> Iterable[Any]:
    """`value`, if it can be a sequence of pictures. Each is checked when it is reached."""
    if isinstance(value, np.ndarray) and value.ndim != 4:
        raise InputError(f"{name} must be pictures, or one (N, H, W, 3) array, not {value.shape}")
    if isinstance(value, str | bytes) or not isinstance(value, Iterable):
        raise OptionError(f"{name} must be an iterable of pictures, not {type(value).__name__}")
    return value
