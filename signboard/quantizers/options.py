"""The checks on the methods' tuning keywords."""

from collections.abc import Iterable, Iterator, Mapping, Set
from numbers import Real
from typing import Any

import numpy as np

from signboard.base.choices import choose
from signboard.base.errors import InputError, OptionError
from signboard.base.frames import Bytes, Frame, as_rgb

ACS_STARTS = ("cube", "median-cut", "random", "grey")
# No picture needs this many passes to converge; more is a slip of the finger.
MOST_PASSES = 1000
# The fastest setting at which NeuQuant's errors were published.
MOST_SAMPLING_FACTOR = 30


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
        case "sampling_factor":
            return whole_number(name, value, 1, MOST_SAMPLING_FACTOR)
        case "t_max":
            return real_number(name, value, 0, np.inf)
        case "luminance_weight":
            return real_number(name, value, 0.01, 100)
        case "start":
            return choose(name, value, ACS_STARTS)
        case "activity" | "recolor":
            if not isinstance(value, bool | np.bool_):
                raise OptionError(f"{name} must be True or False, not {value!r}")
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


def real_number(name: str, value: Any, least: float, most: float) -> float:
    """`value` as a plain float, if it is in range."""
    limits = f"from {least} to {most}" if most < np.inf else f"of {least} or more"
    expected = f"{name} must be a number {limits}, not {value!r}"
    if isinstance(value, bool) or not isinstance(value, Real):
        raise OptionError(expected)
    if not least <= float(value) <= most:
        raise InputError(expected)
    return float(value)


def pictures(name: str, value: Any) -> Iterator[Bytes]:
    """The pictures in `value`, if it can be a sequence of them. Each is checked when reached."""
    if isinstance(value, np.ndarray) and value.ndim != 4:
        raise InputError(f"{name} must be pictures, or one (N, H, W, 3) array, not {value.shape}")
    if isinstance(value, str | bytes) or not isinstance(value, Iterable):
        raise OptionError(f"{name} must be an iterable of pictures, not {type(value).__name__}")
    return (as_rgb(frame.rgb if isinstance(frame, Frame) else frame) for frame in value)
