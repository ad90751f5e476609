"""`signboard ports`."""

from typing import Any

import click

from signboard.cli import options
from signboard.cli.printing import print_fields, print_json
from signboard.firmware.usb import name_board


@click.command()
@options.as_json
def ports(as_json: bool) -> None:
    """List the serial ports, and name the boards that USB tells of. Nothing is sent to them."""
    from serial.tools.list_ports import comports

    fields = ("device", "description", "hwid", "serial_number")
    found: list[dict[str, Any]] = [
        {field: getattr(port, field) for field in fields} | {"board": name_board(port)}
        for port in sorted(comports())
    ]
    if as_json:
        print_json({"ports": found})
    elif found:
        print_fields({port["device"]: _describe(port) for port in found})
    else:
        click.echo("No serial ports found: check that the board is plugged in with a data cable.")


def _describe(port: dict[str, Any]) -> str:
    lasting_name = f"usb:{port['serial_number']}  " if port["serial_number"] else ""
    described = "no description" if port["description"] == "n/a" else port["description"]
    return f"{lasting_name}{port['board'] or described}"
