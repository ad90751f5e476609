"""`signboard text`."""

from typing import Any

import click

from signboard.cli import options, show_options
from signboard.cli.grouped_help import GroupedCommand
from signboard.cli.printing import print_show


@click.command(cls=GroupedCommand)
@click.argument("words", nargs=-1, required=True)
@click.option("--color", metavar="COLOUR", help="A name, or #rrggbb. Default: white.")
@options.background
@click.option(
    "--font",
    multiple=True,
    metavar="FILE",
    help="A BDF, PCF, TrueType or OpenType font. Give it again for glyphs that the first lacks.",
)
@click.option("--font-size", type=options.COUNT, metavar="PIXELS", help="Default: what fits.")
@click.option("--scroll", default="auto", metavar="auto|none|left|right|up", help="Which way.")
@click.option("--speed", type=options.POSITIVE, help="Pixels a second. Default: 25.")
@click.option("--align", metavar="left|center|right", help="Default: center.")
@click.option("--duration", type=options.POSITIVE, metavar="S", help="Default: one pass, or 5 s.")
@show_options.show
def text(words: tuple[str, ...], **given: Any) -> None:
    r"""Show text: still if it fits, scrolling if not. Write \n to start a new line."""
    from signboard.player.play import ShowPlan, play
    from signboard.sources import text_source

    message = " ".join(words)
    keys = (
        "color",
        "background",
        "font",
        "font_size",
        "scroll",
        "speed",
        "align",
        "duration",
        "fps",
    )
    style = {key: given[key] for key in keys}
    plan = ShowPlan(lambda size: [text_source(message, size, **style)], *show_options.timing(given))
    print_show(play(plan, show_options.make_setup(given)), given["as_json"])
