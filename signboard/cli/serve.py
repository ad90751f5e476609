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
    help="For messages and the show's text. Give it again for glyphs that the first lacks.",
)
@click.option(
    "--mqtt",
    metavar="URL",
    help="Take messages and values from a broker, and appear in Home Assistant: "
    "mqtt[s]://[USER@]HOST[:PORT].",
)
@click.option("--name", metavar="NAME", help="The sign's name in MQTT. Default: this computer's.")
@source_options
@show_options.show
def serve(sources: tuple[str, ...], http: str, **given: Any) -> None:
    """See the sign in a browser, and change it from a phone or a script.

    With no SOURCE, it plays a show that you edit on its page, at first a clock. Otherwise it
    repeats its sources. SIGNBOARD_TOKEN sets the token that requests must carry, and
    SIGNBOARD_MQTT_PASSWORD the broker's password.
    """
    from signboard.media.source import Settings
    from signboard.player.play import ShowPlan
    from signboard.text.typefaces import open_typeface
    from signboard.web import serve as web
    from signboard.web.address import Address
    from signboard.web.broker import Broker

    if given["name"] is not None and given["mqtt"] is None:
        raise click.UsageError("--name is the sign's name in MQTT, so it needs --mqtt.")
    broker = None if given["mqtt"] is None else Broker.parse(given["mqtt"], given["name"])
    address, typeface = Address.parse(http), open_typeface(given["font"])
    setup = show_options.make_setup(given | {"to": given["to"] or ("none",)})
    _, fps, frames = show_options.timing(given)
    piped = any(name == "-" or name.casefold().startswith("raw:") for name in sources)
    origin = click.get_current_context().get_parameter_source("brightness")
    report = web.serve(
        ShowPlan(opener(sources, given), not piped, fps, frames),
        setup,
        address,
        Settings.checked(setup.size, given["fit"], given["background"], None),
        None if origin is ParameterSource.DEFAULT else given["brightness"],
        lambda access: announce(access, err=given["as_json"]),
        typeface=typeface,
        broker=broker,
        own_show=not sources,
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
