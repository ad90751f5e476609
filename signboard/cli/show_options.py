"""The options of the commands that drive a panel, and the `Setup` that they add up to."""

from typing import TYPE_CHECKING, Any

import click

from signboard import names
from signboard.cli import options
from signboard.errors import InputError

if TYPE_CHECKING:
    from signboard.player.setup import Setup

# The only rate at which AWA firmware is built.
AWA_BAUD = 2_000_000
# What --led-rows and --led-cols stand for when only some of those flags are given.
HUB75_SIDE = 32

_count = click.IntRange(min=1)


targets = options.together(
    click.option(
        "--to",
        multiple=True,
        metavar="TARGET",
        help="window, terminal, none, a .sbs, .gif, .mp4 or .png file, a serial port or pyserial "
        "URL, adalight:PORT, awa:PORT, tpm2:PORT or ddp://HOST. May be repeated.",
    ),
    options.size,
    options.baud,
    options.frames,
    options.as_json,
)

encoding = options.together(
    options.one_of("--method", names.VIDEO_METHODS, "steady", "How colours are chosen."),
    options.colors,
    options.dither,
    options.tuning,
    options.order,
    click.option("--one-way", is_flag=True, help="Expect no replies; heal by rolling refresh."),
    options.fps,
)

leds = options.together(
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
    click.option("--serpentine", is_flag=True, help="Every second row runs backwards."),
    click.option(
        "--rotate", type=int, default=0, metavar="0|90|180|270", help="Turn the picture clockwise."
    ),
    options.one_of("--mirror", names.MIRRORS, "none", "Mirror the picture."),
    click.option(
        "--tiles",
        metavar="CxR",
        callback=options.parsed_by(names.parse_size),
        help="Panels across and down.",
    ),
    click.option(
        "--tile-serpentine", is_flag=True, help="Every second row of tiles runs backwards."
    ),
    click.option("--ledmap", metavar="FILE", help="WLED's ledmap.json."),
    click.option("--led-rows", type=_count, metavar="N", help="Rows of one HUB75 panel."),
    click.option("--led-cols", type=_count, metavar="N", help="Its columns."),
    click.option("--led-chain", type=_count, metavar="N", help="Panels side by side."),
    click.option("--led-parallel", type=_count, metavar="N", help="Chains one above the other."),
)

emulated_panel = options.together(
    options.latch,
    options.refresh,
    options.scan,
    options.style,
    click.option(
        "--scale", type=_count, metavar="N", help="Pixels to an LED in files; 1 is exact."
    ),
    click.option(
        "--bit-errors", type=float, default=0.0, metavar="P", help="Fault: chance a bit flips."
    ),
    click.option(
        "--dropped-bytes",
        type=float,
        default=0.0,
        metavar="P",
        help="Fault: chance a byte is lost.",
    ),
    click.option(
        "--buffer", type=click.IntRange(0, 65535), metavar="BYTES", help="Fault: a small buffer."
    ),
    click.option(
        "--deaf-time",
        type=options.Number(0, 1),
        default=0.0,
        metavar="S",
        help="Fault: deaf after each frame.",
    ),
    click.option(
        "--reset-every", type=options.Number(min=0.1), metavar="S", help="Fault: board resets."
    ),
    click.option(
        "--seed", type=click.IntRange(min=0), default=0, metavar="N", help="Seeds the faults."
    ),
)

loop = click.option("--loop", is_flag=True, help="Repeat until stopped.")
show = options.together(targets, loop, encoding, leds, emulated_panel)


def timing(given: dict[str, Any]) -> tuple[bool, float | None, int | None]:
    return given["loop"], given["fps"], given["frames"]


def make_setup(given: dict[str, Any], default_baud: int = names.DEFAULT_BAUD) -> "Setup":
    from signboard.encoder.frames import Encoding
    from signboard.panel.light import Light
    from signboard.panel.line import Faults
    from signboard.panel.scanout import Scan
    from signboard.panel.wiring import Wiring, read_ledmap
    from signboard.player.setup import Setup, parse_targets

    def pick(*keys: str) -> list[Any]:
        return [given[key] for key in keys]

    chosen = parse_targets(given["to"])
    if any(target.kind == "awa" for target in chosen):
        default_baud = AWA_BAUD
    wiring = Wiring(
        serpentine=given["serpentine"],
        rotate=given["rotate"],
        mirror=given["mirror"],
        tiles=given["tiles"] or (1, 1),
        tile_serpentine=given["tile_serpentine"],
        ledmap=read_ledmap(given["ledmap"]) if given["ledmap"] else None,
    )
    hub75 = _hub75_size(*pick("led_cols", "led_rows", "led_chain", "led_parallel"))
    if hub75 and given["size"]:
        raise InputError("--size and the --led-rows flags both give the size: use one of them")
    sends = "method" in given  # `emulate` only receives.
    return Setup(
        chosen,
        size=wiring.picture_size(hub75) if hub75 else given["size"],
        baud=default_baud if given["baud"] is None else given["baud"] or None,
        encoding=Encoding(*pick("method", "colors", "dither", "order", "tuning"))
        if sends
        else Encoding(),
        wiring=wiring,
        light=Light(*pick("brightness", "gamma", "led_pwm_bits", "color_order", "current_limit")),
        one_way=sends and given["one_way"],
        scan=Scan(*pick("latch", "refresh", "scan")),
        faults=Faults(
            *pick("bit_errors", "dropped_bytes", "buffer", "deaf_time", "reset_every", "seed")
        ),
        style=given["style"],
        scale=given["scale"],
        terminal_on_stderr=given["as_json"],
    )


def _hub75_size(
    columns: int | None, rows: int | None, chain: int | None, parallel: int | None
) -> names.Size | None:
    if not (columns or rows or chain or parallel):
        return None
    return names.check_size(
        ((columns or HUB75_SIDE) * (chain or 1), (rows or HUB75_SIDE) * (parallel or 1))
    )
