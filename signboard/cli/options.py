"""Options that several commands share."""

import math
from collections.abc import Callable, Collection
from typing import Any, TypeVar

import click

from signboard.base.choices import DITHERS, FITS, LATCHES, ORDERS, STYLES, choose
from signboard.base.errors import InputError
from signboard.base.sizes import DEFAULT_REFRESH, check_baud, parse_size
from signboard.quantizers.methods import METHODS, option_names

Command = TypeVar("Command", bound=Callable[..., Any])
Decorator = Callable[[Command], Command]


def parsed_by(
    parse: Callable[[str], object],
) -> Callable[[click.Context, click.Parameter, Any], Any]:
    """A callback that reads an option's text with `parse`. Its InputError is the message."""
    return lambda _context, _parameter, text: None if text is None else parse(text)


def one_of(flag: str, known: Collection[str], default: str | None, text: str) -> Decorator[Any]:
    """An option that takes one of `known`, in any letter case."""
    return click.option(
        flag,
        default=default,
        show_default=True,
        metavar="|".join(known) if len(known) <= 4 else "NAME",
        callback=parsed_by(lambda name: choose(flag.removeprefix("--"), name, known)),
        help=text if len(known) <= 4 else f"{text} One of {', '.join(known)}.",
    )


def together(*decorators: Decorator[Any]) -> Decorator[Any]:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


class Number(click.FloatRange):
    """A range that "nan" and "inf" cannot slip through."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if not math.isfinite(number):
            self.fail(f"{value} is not a finite number.", param, ctx)
        return number


POSITIVE = Number(min=0, min_open=True)
COUNT = click.IntRange(min=1)


def parse_baud(text: str) -> int:
    """A rate, or 0 for no limit."""
    if text.strip().casefold() in ("0", "none"):
        return 0
    if not text.strip().isdecimal():
        raise InputError(
            f"bad baud rate {text!r}: expected a number such as 115200, or 0 for no limit"
        )
    return check_baud(int(text)) or 0


def _parse_tuning(
    context: click.Context, _parameter: click.Parameter, pairs: Any
) -> dict[str, Any]:
    flags = {flag for parameter in context.command.params for flag in parameter.opts}
    tunable = {name for method in METHODS for name in option_names(method)}
    tuning = {}
    for pair in pairs:
        key, equals, text = pair.partition("=")
        if not equals:
            hint = ". A show is saved with --to" * ("." in pair)
            raise InputError(f"bad option {pair!r}: write it as NAME=VALUE, such as t_max=9{hint}")
        name = key.strip().casefold().replace("-", "_")
        if (flag := "--" + name.replace("_", "-")) in flags and name not in tunable:
            raise InputError(f"{name} is no method's option: write it as {flag}")
        tuning[name] = literal(text.strip())
    return tuning


TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def literal(text: str) -> object:
    """The number or truth value that `text` spells, or else the text."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return TRUTHS.get(text.casefold(), text)


size = click.option(
    "--size",
    metavar="WxH",
    callback=parsed_by(parse_size),
    help="The picture's size in LEDs.",
)
fit = one_of("--fit", FITS, "contain", "How a picture of another shape is fitted.")
background = click.option(
    "--background",
    default="black",
    metavar="COLOUR",
    help="Shows through transparency and beside pictures.",
)
baud = click.option(
    "--baud", metavar="N", callback=parsed_by(parse_baud), help="The line's rate; 0 for no limit."
)
fps = click.option(
    "--fps", type=Number(0.01, 1000), help="Frames a second, in place of the source's own."
)
frames = click.option("--frames", type=COUNT, metavar="N", help="Stop after N frames.")
as_json = click.option(
    "--json", "as_json", is_flag=True, help="Print the result as one JSON object."
)
colors = click.option(
    "--colors",
    type=click.IntRange(2, 256),
    default=256,
    metavar="N",
    help="Palette entries to use.",
)
dither = one_of("--dither", DITHERS, "none", "Dithering.")
tuning = click.option(
    "-o",
    "--option",
    "tuning",
    multiple=True,
    metavar="NAME=VALUE",
    callback=_parse_tuning,
    help="One of the method's tuning options.",
)
order = one_of("--order", ORDERS, "palette-first", "What is sent first in each frame.")
latch = one_of("--latch", LATCHES, "async", "When the emulated panel lets writes show.")
refresh = click.option(
    "--refresh",
    type=POSITIVE,
    default=DEFAULT_REFRESH,
    metavar="HZ",
    help="Its refresh rate.",
)
scan = click.option(
    "--scan",
    type=COUNT,
    metavar="N",
    help="Its scan ratio, 1/N. Default: row by row.",
)
style = one_of("--style", STYLES, "glow", "How its LEDs are drawn.")
