"""The options that describe the LEDs, and the `Wiring` and `Light` that they add up to."""

from typing import TYPE_CHECKING, Any

import click

from signboard.base.choices import MIRRORS
from signboard.base.errors import InputError
from signboard.base.sizes import Size, parse_size
from signboard.cli import options

if TYPE_CHECKING:
    from signboard.panel.light import Light
    from signboard.panel.wiring import Wiring

# What --led-rows and --led-cols stand for when only some of those flags are given.
HUB75_SIDE = 32

light = options.together(
    click.option(
        "--brightness",
        "--led-brightness",
        type=float,
        default=100.0,
        metavar="PERCENT",
        help="0 to 100.",
    ),
    click.option(
        "--gamma",
        metavar="G|cie1931",
        help="Lightness correction.",
    ),
    click.option(
        "--current-limit",
        type=options.POSITIVE,
        metavar="AMPS",
        help="Dim pictures that draw more.",
    ),
    click.option(
        "--color-order", "--led-rgb-sequence", default="RGB", metavar="RGB", help="Such as GRB."
    ),
    click.option("--led-pwm-bits", type=int, default=8, metavar="N", help="Bits for each colour."),
)

wiring = options.together(
    click.option("--serpentine", is_flag=True, help="Every second row runs backwards."),
    click.option(
        "--rotate", type=int, default=0, metavar="0|90|180|270", help="Turn the picture clockwise."
    ),
    options.one_of("--mirror", MIRRORS, "none", "Mirror the picture."),
    click.option(
        "--tiles",
        metavar="CxR",
        callback=options.parsed_by(parse_size),
        help="Panels across and down.",
    ),
    click.option(
        "--tile-serpentine", is_flag=True, help="Every second row of tiles runs backwards."
    ),
    click.option("--ledmap", metavar="FILE", help="WLED's ledmap.json."),
    click.option("--led-rows", type=options.COUNT, metavar="N", help="Rows of one HUB75 panel."),
    click.option("--led-cols", type=options.COUNT, metavar="N", help="Its columns."),
    click.option("--led-chain", type=options.COUNT, metavar="N", help="Panels side by side."),
    click.option(
        "--led-parallel", type=options.COUNT, metavar="N", help="Chains one above the other."
    ),
    click.option(
        "--led-pixel-mapper",
        default="",
        metavar="MAPPERS",
        help="U-mapper, V-mapper, V-mapper:Z, Rotate:DEGREES or Mirror:H|V, joined with ;",
    ),
    click.option(
        "--led-multiplexing",
        type=int,
        default=0,
        metavar="N",
        help="An outdoor panel's scan pattern, as rpi-rgb-led-matrix numbers them.",
    ),
)

leds = options.together(light, wiring)


def read_light(given: dict[str, Any]) -> "Light":
    from signboard.panel.light import Light

    keys = "brightness", "gamma", "led_pwm_bits", "color_order", "current_limit"
    return Light(*(given[key] for key in keys))


def read_wiring(given: dict[str, Any]) -> "Wiring":
    from signboard.panel.mappers import Panels
    from signboard.panel.wiring import Wiring, read_ledmap

    chain = given["led_chain"] or (1 if _names_panels(given) else None)
    return Wiring(
        serpentine=given["serpentine"],
        rotate=given["rotate"],
        mirror=given["mirror"],
        tiles=given["tiles"] or (1, 1),
        tile_serpentine=given["tile_serpentine"],
        ledmap=read_ledmap(given["ledmap"]) if given["ledmap"] else None,
        panels=Panels(
            chain, given["led_parallel"] or 1, given["led_multiplexing"], given["led_pixel_mapper"]
        ),
    )


def read_size(given: dict[str, Any], wiring: "Wiring") -> Size | None:
    """The picture's size, if --size or the --led-rows flags tell it."""
    size: Size | None = given["size"]
    if not _names_panels(given):
        return size
    panel = given["led_cols"] or HUB75_SIDE, given["led_rows"] or HUB75_SIDE
    filled = wiring.picture_size(wiring.panels.electrical_size(panel))
    if size not in (None, filled):
        raise InputError("--size and the --led-rows flags give different sizes: use one of them")
    return filled


def _names_panels(given: dict[str, Any]) -> bool:
    return any(given[key] for key in ("led_cols", "led_rows", "led_chain", "led_parallel"))
