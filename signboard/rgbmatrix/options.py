"""A program's description of its panels, and the picture that they add up to."""

import logging
import re
from difflib import get_close_matches
from typing import Any, NamedTuple

import numpy as np

from signboard.base.errors import InputError
from signboard.base.sizes import Size, check_size, parse_size
from signboard.panel.mappers import Panels

log = logging.getLogger("signboard")


class RGBMatrixOptions:
    """Settings for `RGBMatrix`. A name that is not among them is an error."""

    rows: int = 32
    cols: int = 32
    chain_length: int = 1
    parallel: int = 1
    pixel_mapper_config: str = ""
    multiplexing: int = 0
    brightness: int = 100
    limit_refresh_rate_hz: int = 0

    # The rest tell a Raspberry Pi how to drive a panel, which here is the board's affair.
    daemon: int = 0
    disable_hardware_pulsing: bool = False
    drop_priv_group: str = "daemon"
    drop_priv_user: str = "daemon"
    drop_privileges: int = 1
    gpio_slowdown: int = 1
    hardware_mapping: str = "regular"
    inverse_colors: bool = False
    led_rgb_sequence: str = "RGB"
    panel_type: str = ""
    pwm_bits: int = 11
    pwm_dither_bits: int = 0
    pwm_lsb_nanoseconds: int = 130
    row_address_type: int = 0
    rp1_rio: int = 0
    scan_mode: int = 0
    show_refresh_rate: bool = False

    def __setattr__(self, name: str, value: Any) -> None:
        if not hasattr(self, name):
            close = get_close_matches(name, dir(self), n=1)
            hint = f": did you mean {close[0]!r}?" if close else ""
            raise AttributeError(f"RGBMatrixOptions has no option {name!r}{hint}")
        super().__setattr__(name, value)


class Arrangement(NamedTuple):
    """The size that a program draws at, and how it says that its panels are joined."""

    width: int
    height: int
    chain: int
    parallel: int
    multiplexing: int
    mappers: str  # those that `Panels` knows

    @property
    def size(self) -> Size:
        return self.width, self.height


def read_arrangement(options: RGBMatrixOptions) -> Arrangement:
    """As in the real library, a mapper that cannot be used is reported and left out."""
    chain, parallel = int(options.chain_length), int(options.parallel)
    for name in "rows", "cols", "chain_length", "parallel":
        if int(count := getattr(options, name)) < 1:
            raise InputError(f"bad option {name} = {count}: expected 1 or more")
    size = check_size((int(options.cols) * chain, int(options.rows) * parallel))
    known = []
    for mapper in filter(str.strip, (options.pixel_mapper_config or "").split(";")):
        try:
            if reshaped := _size_only(mapper, size, parallel):
                size = reshaped
            else:
                leds = Panels(chain, parallel, 0, mapper).arrange(np.zeros(size[::-1], np.int64))
                size = leds.shape[1], leds.shape[0]
                known.append(mapper)
        except InputError as error:
            log.warning("the pixel mapper %r is left out: %s", mapper, error)
    return Arrangement(*size, chain, parallel, int(options.multiplexing), ";".join(known))


def _size_only(mapper: str, size: Size, parallel: int) -> Size | None:
    """Two mappers give the canvas its shape, and leave the wiring to an LED map."""
    if re.match(r"\s*StackToRow\b", mapper, re.I):
        return check_size((size[0] * parallel, size[1] // parallel))
    if remap := re.match(r"\s*Remap:(\d+),(\d+)", mapper, re.I):
        return parse_size(f"{remap[1]}x{remap[2]}")
    return None
