"""`signboard serve`."""

import os
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from signboard.cli import show_options
from signboard.cli.grouped_help import GroupedCommand
from signboard.cli.play import opener, source_options
from signboard.cli.printing import print_show

if TYPE_CHECKING:
    from signboard.web.serve import AccessInfo


@click.command(cls=GroupedCommand)
@click.argument("sources", nargs=-1, metavar="[SOURCE]...")
@click.option(
    "--http",
    default="127.0.0.1:8080",
    show_default=True,
    metavar="[HOST:]PORT",
    help="Where to listen. 0.0.0.0:8080 lets phones in, with a token.",
)
@click.option(
    "--font",
    multiple=True,
    metavar="FILE",
    help="For messages and the clock. Give it again for glyphs that the first lacks.",
)
@source_options
@show_options.show
def serve(sources: tuple[str, ...], http: str, **given: Any) -> None:
    """See the sign in a browser, and change it from a phone or a script.

    It repeats its sources, or shows a clock if there are none, and drives any targets.
    SIGNBOARD_TOKEN sets the token that requests must carry.
    """
    from signboard.base.sizes import Size
    from signboard.media.source import Settings
    from signboard.player.play import ShowPlan
    from signboard.sources import Source
    from signboard.text.typefaces import open_typeface
    from signboard.web import serve as web
    from signboard.web.address import Address
    from signboard.web.clock import open_clock

    def settings_for(size: Size | None) -> Settings:
        return Settings.checked(size, given["fit"], given["background"], None)

    def clock(size: Size) -> list[Source]:
        return [open_clock(settings_for(size), typeface)]

    address, typeface = Address.parse(http), open_typeface(given["font"])
    setup = show_options.make_setup(given | {"to": given["to"] or ("none",)})
    _, fps, frames = show_options.timing(given)
    show = opener(sources, given) if sources else clock
    piped = any(name == "-" or name.casefold().startswith("raw:") for name in sources)
    origin = click.get_current_context().get_parameter_source("brightness")
    report = web.serve(
        ShowPlan(show, not piped, fps, frames),
        setup,
        address,
        settings_for(setup.size),
        None if origin is ParameterSource.DEFAULT else given["brightness"],
        lambda access: announce(access, err=given["as_json"]),
        typeface=typeface,
    )
    print_show(report, given["as_json"])


def announce(access: "AccessInfo", err: bool) -> None:
    from signboard.web.access import TOKEN_VARIABLE

    logged = _is_journal(2 if err else 1)
    for link in access.address.links(None if logged else access.token):
        click.echo(f"Serving on {link}", err=err)
    if logged and access.token:
        place = TOKEN_VARIABLE if os.environ.get(TOKEN_VARIABLE) else access.token_file
        click.echo(f"The page asks for the token, which is in {place}", err=err)


def _is_journal(descriptor: int) -> bool:
    """systemd names the stream that it logs by its device and inode."""
    with suppress(OSError):
        stream = os.fstat(descriptor)
        return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"
    return False
