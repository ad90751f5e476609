"""`signboard firmware`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from signboard.base.errors import InputError
from signboard.base.sizes import DEFAULT_BAUD, DEFAULT_SIZE, Size
from signboard.cli import led_options, options
from signboard.cli.printing import print_fields, print_json
from signboard.firmware.boards import BOARDS, CHIPS, SIGNALS

if TYPE_CHECKING:
    from signboard.panel.wiring import Layout
    from signboard.sources import Source

KILOBYTE = 1024
# What an Uno has beside the sketch and its bootloader.
SKETCH_SHOW_KILOBYTES = 20
# The options that only a Pico's firmware has. A sketch has its own.
PICO_ONLY = ("board", "chip", "leds", "pins", "led_panel_type", "pixel_clock", "latch", "baud")
STRIPS_ONLY = ("serpentine", "tiles", "tile_serpentine")


@click.command()
@options.one_of("--board", BOARDS, "pico", "Whose pins to use.")
@options.one_of("--chip", CHIPS, "rp2040", "A Pico 2 has the second.")
@options.one_of("--leds", SIGNALS, "hub75", "The kind of panel.")
@options.size
@click.option(
    "-o", "--output", required=True, metavar="FILE", help="A .uf2, or a .h for a sketch's show."
)
@click.option(
    "--pins", default="", metavar="SIGNAL=GPIO,...", help="Other pins, such as E=14,TX=0,RX=1."
)
@click.option(
    "--brightness",
    "--led-brightness",
    type=options.Number(0, 100, min_open=True),
    default=100.0,
    metavar="PERCENT",
    help="The most that the LEDs give.",
)
@click.option(
    "--color-order", "--led-rgb-sequence", metavar="RGB", help="Default: RGB, or GRB for WS2812."
)
@click.option(
    "--current-limit",
    type=options.Number(0.001, 1000),
    metavar="AMPS",
    help="WS2812: dim pictures that draw more. Default: 1.",
)
@options.one_of(
    "--led-panel-type", ("fm6126a", "plain"), None, "HUB75: plain leaves out the FM6126A's set-up."
)
@click.option(
    "--pixel-clock",
    type=options.Number(1, 25),
    metavar="MHZ",
    help="HUB75: lower it for long wires. Default: 16.",
)
@options.one_of("--latch", ("atomic", "async"), "atomic", "With async, colormap flash shows.")
@click.option("--baud", type=int, default=DEFAULT_BAUD, metavar="N", help="The UART's rate.")
@led_options.wiring
@click.option(
    "--show", multiple=True, metavar="SOURCE", help="Store this, to play when there is no host."
)
@click.argument("more_sources", nargs=-1, metavar="[SOURCE]...")
@click.option(
    "--show-limit",
    type=click.IntRange(1, 16 * KILOBYTE - 1),
    metavar="KB",
    help=f"The most that the show takes. Default: the flash, or {SKETCH_SHOW_KILOBYTES} in a .h.",
)
@options.fit
@options.background
@options.fps
@click.option("--gamma", metavar="G|cie1931", help="For a .h: lightness correction.")
@options.as_json
def firmware(output: str, as_json: bool, **given: Any) -> None:
    """Write the firmware for a Raspberry Pi Pico and a panel, to drag and drop onto the board.

    The size is that of the picture, 64x32 unless you say otherwise. With --show SOURCE..., the
    board plays those in a loop whenever no computer is playing to it.
    """
    from signboard.base.whole_file import whole_file

    write = {".uf2": _write_uf2, ".h": _write_header}.get(Path(output).suffix.casefold())
    if not write:
        raise InputError(f"cannot write {output}: the name must end in .uf2, or .h for a sketch")
    wiring = led_options.read_wiring(given)
    size = led_options.read_size(given, wiring) or wiring.picture_size(None) or DEFAULT_SIZE
    layout, sources = wiring.layout(size), _open_show(given, size)
    with whole_file(output) as draft:
        report = {"file": output} | write(draft, layout, sources, given)
    (print_json if as_json else print_fields)(report)


def _open_show(given: dict[str, Any], size: Size) -> list["Source"]:
    if not given["show"]:
        if given["more_sources"]:
            raise InputError(f"to store {given['more_sources'][0]}, write --show before it")
        return []
    if given["more_sources"] and len(given["show"]) > 1:  # Their order could not be told.
        raise InputError("write --show before every source, or only before the first")
    from signboard.sources import open_source

    return [
        open_source(name, size, given["fit"], background=given["background"], fps=given["fps"])
        for name in (*given["show"], *given["more_sources"])
    ]


def _write_uf2(
    path: Path, layout: "Layout", sources: list["Source"], given: dict[str, Any]
) -> dict[str, Any]:
    from dataclasses import replace

    from firmware_protocol.messages import Packing
    from signboard.firmware.image import load_image
    from signboard.firmware.sign import MAX_PACKET, PicoSign, refresh_rate

    if given["gamma"]:
        raise InputError("a Pico corrects lightness itself: drop --gamma")
    if given["leds"] == "hub75" and (given["led_parallel"] or 1) > 1:
        raise InputError("a Pico drives one chain: drop --led-parallel, and use --led-pixel-mapper")
    if given["leds"] == "hub75" and any(map(given.get, STRIPS_ONLY)):
        raise InputError("--serpentine and --tiles are for --leds ws2812: use --led-pixel-mapper")
    sign = PicoSign(
        given["board"],
        layout,
        leds=given["leds"],
        pins=given["pins"],
        order=given["color_order"],
        brightness=given["brightness"],
        latch=given["latch"],
        baud=given["baud"],
        panel_type=given["led_panel_type"],
        pixel_mhz=given["pixel_clock"],
        amps=given["current_limit"],
    )
    image = load_image(given["chip"])
    settings = sign.settings(image)
    report = {
        "name": settings.name,
        "chip": image.chip,
        "pins": " ".join(f"{signal}={pin}" for signal, pin in settings.pins.items()),
        "refresh_hz": round(refresh_rate(settings)),
        "queue_bytes": settings.queue_size,
    }
    if sources:
        from signboard.firmware.recorder import record_show

        room = sign.room_for_show(image, settings)
        room = min(room, KILOBYTE * (given["show_limit"] or room))
        show, figures = record_show(
            sources, settings.size, room, Packing(MAX_PACKET), fps=given["fps"]
        )
        settings, report = replace(settings, show=show), report | figures
    path.write_bytes(image.stamped(settings))
    return report


def _write_header(
    path: Path, layout: "Layout", sources: list["Source"], given: dict[str, Any]
) -> dict[str, Any]:
    """A sketch shows the values that it is given, so light and layout go into the pictures."""
    from firmware_protocol.messages import Packing
    from signboard.firmware.recorder import record_show
    from signboard.firmware.show import as_header
    from signboard.panel.light import Light

    if not sources:
        raise InputError("a .h file holds only a show: give --show SOURCE")
    for option in PICO_ONLY:
        if click.get_current_context().get_parameter_source(option) != ParameterSource.DEFAULT:
            flag = option.replace("_", "-")
            raise InputError(f"--{flag} is for a Pico's .uf2: a sketch has settings of its own")
    light = Light(
        given["brightness"],
        given["gamma"],
        order=given["color_order"] or "RGB",
        current_limit=given["current_limit"],
    )
    show, figures = record_show(
        sources,
        layout.board_size,
        KILOBYTE * (given["show_limit"] or SKETCH_SHOW_KILOBYTES),
        Packing(),
        fps=given["fps"],
        to_board=lambda rgb: light.drive(layout.to_board(light.within_current(rgb))),
    )
    path.write_text(as_header(show, layout.board_size), encoding="ascii")
    return figures
