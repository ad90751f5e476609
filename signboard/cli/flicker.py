"""`signboard flicker`."""

import click

flicker = click.Command("flicker")
