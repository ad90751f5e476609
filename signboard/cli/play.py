"""`signboard play`."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from signboard.base.choices import SCROLLS
from signboard.base.errors import InputError
from signboard.base.sizes import Size
from signboard.cli import options, show_options
from signboard.cli.grouped_help import GroupedCommand
from signboard.cli.printing import print_show

if TYPE_CHECKING:
    from signboard.sources import Source

# With one of these, even at its default, a recording is decoded and encoded like a clip.
CHANGE_WHAT_IS_SENT = (
    *("baud", "method", "colors", "dither", "tuning", "order", "one_way", "ahead", "fps"),
    *("crop", "scroll", "brightness", "gamma", "led_pwm_bits", "color_order", "current_limit"),
)

source_options = options.together(
    options.fit,
    options.background,
    click.option("--crop", metavar="auto|WxH+X+Y", help="Trim black bars, or show only this part."),
    options.one_of("--scroll", SCROLLS, "none", "Move a wide or tall picture across."),
    click.option(
        "--speed", type=options.POSITIVE, help="Pixels a second of --scroll. Default: 25."
    ),
)


def opener(sources: Sequence[str], given: dict[str, Any]) -> Callable[[Size], list["Source"]]:
    """What opens `sources` as the options say, once the size is known."""
    from signboard.sources import open_source

    settings = {key: given[key] for key in ("fit", "background", "fps", "crop", "scroll", "speed")}
    return lambda size: [open_source(name, size, **settings) for name in sources]


@click.command(cls=GroupedCommand)
@click.argument("sources", nargs=-1, required=True, metavar="SOURCE...")
@source_options
@show_options.show
def play(sources: tuple[str, ...], **given: Any) -> None:
    """Play pictures, video, a playlist, a recording or live input.

    SOURCE is a file, a folder, a URL, camera, - for standard input, demo: or pattern:.
    A folder plays at 25 pictures a second; --fps 0.2 makes it a slide show.
    The size is the board's, or 64x32, and the line runs at 115200 baud unless you say otherwise.
    """
    from signboard.media.recordings import is_recording
    from signboard.player import play as player
    from signboard.player.replay import replay

    for name in {"demo", "pattern"}.intersection(sources):
        if not (given["wait"] or Path(name).exists()):
            raise InputError(
                f"cannot find {name}: for the built-in one, write {name}: with a colon"
            )
    setup, (loop, fps, frames) = show_options.make_setup(given), show_options.timing(given)
    other_panel = setup.hardware or setup.size or setup.tiles
    as_recorded = not (other_panel or any(map(_was_given, CHANGE_WHAT_IS_SENT)))
    if as_recorded and len(sources) == 1 and is_recording(Path(sources[0])):
        report = replay(Path(sources[0]), setup, loop, frames)
    else:
        report = player.play(player.ShowPlan(opener(sources, given), loop, fps, frames), setup)
    print_show(report, given["as_json"])


def _was_given(option: str) -> bool:
    source = click.get_current_context().get_parameter_source(option)
    return source is click.core.ParameterSource.COMMANDLINE
