"""The options of the commands that drive a panel, and the `Setup` that they add up to."""

from typing import TYPE_CHECKING, Any

import click

from signboard.base.sizes import DEFAULT_BAUD, MOST_AHEAD
from signboard.cli import led_options, options
from signboard.quantizers.methods import VIDEO_METHODS

if TYPE_CHECKING:
    from signboard.targets.setup import Setup

# The only rate at which AWA firmware is built.
AWA_BAUD = 2_000_000


targets = options.together(
    click.option(
        "--to",
        multiple=True,
        metavar="TARGET",
        help="window, terminal, none, a .sbs, .gif, .mp4 or .png file, a serial port or pyserial "
        "URL, usb:SERIAL, adalight:PORT, awa:PORT, tpm2:PORT or ddp://HOST. May be repeated. "
        "With @WxH+X+Y after it, a target shows that part of the picture.",
    ),
    options.size,
    options.baud,
    options.frames,
    options.as_json,
)

encoding = options.together(
    options.one_of("--method", VIDEO_METHODS, "steady", "How colours are chosen."),
    options.colors,
    options.dither,
    options.tuning,
    options.order,
    click.option("--one-way", is_flag=True, help="Expect no replies; heal by rolling refresh."),
    click.option(
        "--ahead",
        type=options.Number(0, MOST_AHEAD),
        metavar="SECONDS",
        help="Send frames this early. Default: 2 for a board with a queue, else 0.",
    ),
    options.fps,
)

emulated_panel = options.together(
    options.latch,
    options.refresh,
    options.scan,
    options.style,
    click.option(
        "--scale", type=options.COUNT, metavar="N", help="Pixels to an LED in files; 1 is exact."
    ),
    click.option(
        "--bit-errors", type=float, default=0.0, metavar="P", help="The chance that a bit flips."
    ),
    click.option(
        "--dropped-bytes",
        type=float,
        default=0.0,
        metavar="P",
        help="The chance that a byte is lost.",
    ),
    click.option(
        "--buffer",
        type=click.IntRange(0, 65535),
        metavar="BYTES",
        help="The board has a small buffer.",
    ),
    click.option(
        "--deaf-time",
        type=options.Number(0, 2),
        default=0.0,
        metavar="S",
        help="It is deaf after each frame.",
    ),
    click.option(
        "--reset-every", type=options.Number(min=0.1), metavar="S", help="It resets this often."
    ),
    click.option(
        "--seed", type=click.IntRange(min=0), default=0, metavar="N", help="Seeds the faults."
    ),
)

loop = click.option("--loop", is_flag=True, help="Repeat until stopped.")
wait = click.option(
    "--wait", is_flag=True, help="Wait for a board or source that is not there yet."
)
show = options.together(targets, loop, wait, encoding, led_options.leds, emulated_panel)


def timing(given: dict[str, Any]) -> tuple[bool, float | None, int | None]:
    return given["loop"], given["fps"], given["frames"]


def make_setup(given: dict[str, Any], default_baud: int = DEFAULT_BAUD) -> "Setup":
    from signboard.encoder.frames import Encoding
    from signboard.panel.line import Faults
    from signboard.panel.scanout import Scan
    from signboard.targets.destinations import parse_destinations
    from signboard.targets.outputs import Appearance
    from signboard.targets.setup import Setup

    def pick(*keys: str) -> list[Any]:
        return [given[key] for key in keys]

    chosen = parse_destinations(given["to"])
    if any(target.kind == "awa" for target in chosen):
        default_baud = AWA_BAUD
    wiring, on_wall = led_options.read_wiring(given), any(target.part for target in chosen)
    sends = "method" in given  # `emulate` only receives.
    return Setup(
        chosen,
        # On a wall, the --led-rows flags describe each board and not the picture.
        size=given["size"] if on_wall else led_options.read_size(given, wiring),
        baud=default_baud if given["baud"] is None else given["baud"] or None,
        encoding=Encoding(*pick("method", "colors", "dither", "order", "tuning"))
        if sends
        else Encoding(),
        wiring=wiring,
        light=led_options.read_light(given),
        one_way=sends and given["one_way"],
        ahead=given.get("ahead"),
        wait=given.get("wait", False),
        scan=Scan(*pick("latch", "refresh", "scan")),
        faults=Faults(
            *pick("bit_errors", "dropped_bytes", "buffer", "deaf_time", "reset_every", "seed")
        ),
        appearance=Appearance(*pick("style", "scale", "as_json")),
    )
