"""`signboard firmware`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from signboard.base.errors import InputError, LinkError
from signboard.base.sizes import DEFAULT_BAUD, DEFAULT_SIZE, Size
from signboard.cli import led_options, options
from signboard.cli.printing import print_fields, print_json
from signboard.firmware.boards import BOARDS, CHIPS, DRIVER_CHIPS, SIGNALS, choose_driver_chip

if TYPE_CHECKING:
    from signboard.panel.wiring import Layout
    from signboard.sources import Source

KILOBYTE = 1024
# What an Uno has beside the sketch and its bootloader.
SKETCH_SHOW_KILOBYTES = 20
# The options that only a Pico's firmware has. A sketch has its own.
PICO_ONLY = (
    *("board", "chip", "leds", "pins", "pixel_clock", "latch", "baud", "flash"),
    *("led_panel_type", "led_row_addr_type", "led_inverse"),
)
STRIPS_ONLY = ("serpentine", "tiles", "tile_serpentine")


@click.command()
@options.one_of("--board", BOARDS, "pico", "Whose pins to use.")
@options.one_of("--chip", CHIPS, "rp2040", "A Pico 2 has the second.")
@options.one_of("--leds", SIGNALS, "hub75", "The kind of panel.")
@options.size
@click.option("-o", "--output", metavar="FILE", help="A .uf2, or a .h for a sketch's show.")
@click.option(
    "--flash",
    is_flag=False,
    flag_value="",
    metavar="[PORT]",
    help="Restart the board on PORT and copy the firmware to it. Without PORT, hold BOOTSEL.",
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
@click.option(
    "--led-panel-type",
    metavar="|".join(DRIVER_CHIPS),
    callback=options.parsed_by(choose_driver_chip),
    help="HUB75: the driver chips. Default: fm6126a, which suits plain ones too.",
)
@click.option(
    "--led-row-addr-type",
    type=click.IntRange(0, 5),
    default=0,
    metavar="0..5",
    help="HUB75: how rows are selected, as rpi-rgb-led-matrix numbers it.",
)
@click.option("--led-inverse", is_flag=True, help="HUB75: for a panel that shows a negative.")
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
def firmware(output: str | None, as_json: bool, **given: Any) -> None:
    """Write the firmware for a Raspberry Pi Pico and a panel, as a file or onto the board.

    The size is that of the picture, 64x32 unless you say otherwise. `signboard setup` finds the
    settings of an unknown panel. With --show SOURCE..., the board plays those in a loop whenever
    no computer is playing to it.
    """
    if output is None and given["flash"] is None:
        raise click.UsageError("Missing option '-o' / '--output', or '--flash'.")
    report = write_firmware(output, given)
    (print_json if as_json else print_fields)(report)


def write_firmware(output: str | None, given: dict[str, Any]) -> dict[str, Any]:
    """`given` has the options of `signboard firmware`. Returns the report."""
    import tempfile

    from signboard.base.whole_file import whole_file

    if output is None:
        with tempfile.TemporaryDirectory() as folder:
            report = _write_uf2(draft := Path(folder, "sign.uf2"), *_read_sign(given), given)
            return report | _flash(draft, given, "write the file with -o sign.uf2")
    write = {".uf2": _write_uf2, ".h": _write_header}.get(Path(output).suffix.casefold())
    if not write:
        raise InputError(f"cannot write {output}: the name must end in .uf2, or .h for a sketch")
    layout, sources = _read_sign(given)
    with whole_file(output) as draft:
        report = {"file": output} | write(draft, layout, sources, given)
    if given["flash"] is not None:
        report |= _flash(Path(output), given, f"take {output}")
    return report


def _read_sign(given: dict[str, Any]) -> tuple["Layout", list["Source"]]:
    wiring = led_options.read_wiring(given)
    size = led_options.read_size(given, wiring) or wiring.picture_size(None) or DEFAULT_SIZE
    return wiring.layout(size), _open_show(given, size)


def _flash(file: Path, given: dict[str, Any], how_to_get_file: str) -> dict[str, Any]:
    from signboard.firmware.flash import flash

    drive = flash(file.read_bytes(), given["chip"], given["flash"] or None)
    if drive is None:
        raise LinkError(
            f"no boot drive appeared. To flash by hand, {how_to_get_file}, hold the board's BOOT "
            "or BOOTSEL button while you plug it in, and copy the file to the drive RPI-RP2 or "
            "RP2350, which you may have to mount first"
        )
    return {"flashed": str(drive)}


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
        row_address_type=given["led_row_addr_type"],
        inverse=given["led_inverse"],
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
