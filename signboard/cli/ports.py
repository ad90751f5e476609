"""`signboard ports`."""

import click

from signboard.cli import options
from signboard.cli.printing import print_fields, print_json


@click.command()
@options.as_json
def ports(as_json: bool) -> None:
    """List the serial ports. Nothing is sent to them."""
    from serial.tools.list_ports import comports

    found = sorted(comports())
    if as_json:
        fields = ("device", "description", "hwid")
        print_json({"ports": [{field: getattr(port, field) for field in fields} for port in found]})
    elif found:
        print_fields({port.device: port.description for port in found})
    else:
        click.echo("No serial ports found: check that the board is plugged in with a data cable.")
