"""`signboard quantize`."""

from typing import Any

import click

from signboard.base.choices import MAPPINGS
from signboard.cli import options
from signboard.cli.printing import print_json
from signboard.quantizers.methods import STILL_METHODS, still_option_names
from signboard.views.labels import printable


@click.command()
@click.argument("source", metavar="IN")
@click.argument("output", metavar="OUT")
@options.one_of("--method", STILL_METHODS, "refined", "How colours are chosen.")
@options.colors
@options.one_of("--mapping", MAPPINGS, None, "Default: the method's own.")
@options.dither
@options.tuning
@options.background
@options.as_json
def quantize(
    source: str, output: str, tuning: dict[str, Any], background: str, as_json: bool, **how: Any
) -> None:
    """Reduce a picture's colours, and save it as an indexed PNG, GIF, BMP or TIFF."""
    from signboard import quantizers
    from signboard.base import metrics
    from signboard.quantizers.options import check_options
    from signboard.sources import read_picture
    from signboard.views.indexed_file import indexed_file

    # As a keyword, an option could collide with one of the function's own arguments.
    check_options(how["method"], still_option_names(how["method"]), how["colors"], tuning)
    with indexed_file(output) as save:
        rgb = read_picture(source, background)
        result = quantizers.quantize(rgb, **how, **tuning)
        save(result)
    shown = result.to_rgb()
    figures = {
        "colors": len(result.palette),
        "mse": metrics.mse(shown, rgb),
        "psnr": metrics.psnr(shown, rgb),
    }
    if as_json:
        print_json(figures)
    else:
        click.echo(
            printable(output)
            + ": {colors} colours, MSE {mse:.1f}, PSNR {psnr:.2f} dB".format(**figures)
        )
