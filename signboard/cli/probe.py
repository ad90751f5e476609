"""`signboard probe`."""

from contextlib import closing

import click

from signboard.base.sizes import DEFAULT_BAUD
from signboard.cli import options
from signboard.cli.printing import print_fields, print_json


@click.command()
@click.argument("port")
@options.baud
@click.option("--seconds", type=options.POSITIVE, default=2.0, help="How long to measure for.")
@options.as_json
def probe(port: str, baud: int | None, seconds: float, as_json: bool) -> None:
    """Report a signboard controller's size, throughput and error rate. Its panel goes dark.

    Do not probe a stock controller: WLED takes stray bytes as commands.
    """
    from signboard.link.ports.serial_port import SerialPort
    from signboard.link.probe import probe as measure

    with closing(SerialPort(port, baud or DEFAULT_BAUD)) as opened:
        report = measure(opened, baud or DEFAULT_BAUD, seconds)
    (print_json if as_json else print_fields)(report)
