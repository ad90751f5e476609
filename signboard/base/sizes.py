"""Panel sizes, baud rates and times: their defaults, their limits and their checks."""

import math
import re

from signboard.base.errors import InputError

# Far past any serial panel, and small enough that a slip of the finger cannot exhaust memory.
MAX_SIDE = 4096

# On an 8N1 line a byte travels with a start bit and a stop bit.
BITS_A_BYTE = 10
DEFAULT_BAUD = 115200
# Seconds of sending ahead: enough to pay for a cut, and no long wait for the first picture.
DEFAULT_AHEAD = 2.0
MOST_AHEAD = 20.0
DEFAULT_SIZE = (64, 32)
DEFAULT_REFRESH = 120.0
# The slowest standard rate, and the most that a recording's header and a port's driver hold.
BAUD_RANGE = range(50, 2**31)

Size = tuple[int, int]  # width, height


def parse_size(text: str) -> Size:
    """Read `64x32`, `64X32` or `64×32`."""
    match = re.fullmatch(r"\s*(\d{1,9})\s*[xX×]\s*(\d{1,9})\s*", text)
    if not match:
        raise InputError(f"bad size {text!r}: write width x height, such as 64x32")
    return check_size((int(match[1]), int(match[2])))


def check_size(size: Size) -> Size:
    """Return `size` as two plain integers, if it is a panel's size."""
    try:
        width, height = (side.__index__() for side in size)
    except (AttributeError, TypeError, ValueError):
        raise TypeError(f"size must be (width, height) in whole pixels, not {size!r}") from None
    if not (1 <= width <= MAX_SIDE and 1 <= height <= MAX_SIDE):
        raise InputError(f"bad size {width}x{height}: each side must be from 1 to {MAX_SIDE}")
    return width, height


def check_baud(baud: int | None) -> int | None:
    """Return `baud` if it is a line's rate, or None, which stands for no limit."""
    if baud is None:
        return None
    if not hasattr(baud, "__index__"):
        raise TypeError(f"baud must be a whole number or None, not {baud!r}")
    if int(baud) not in BAUD_RANGE:
        raise InputError(
            f"bad baud rate {baud}: expected {BAUD_RANGE.start} or more, such as 115200"
        )
    return int(baud)


def bytes_a_second(baud: int | None) -> float:
    """What a line carries; without a limit, infinity."""
    return math.inf if baud is None else baud / BITS_A_BYTE
