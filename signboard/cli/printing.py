"""How commands print their results."""

import json
from collections.abc import Mapping
from typing import Any

import click

from signboard.views.labels import printable


def print_json(result: Mapping[str, Any]) -> None:
    click.echo(json.dumps(result))


def print_fields(fields: Mapping[str, Any]) -> None:
    width = max(map(len, fields))
    for name, value in fields.items():
        shown = round(value, 3) if isinstance(value, float) else "none" if value is None else value
        click.echo(printable(f"{name:{width}}  {shown}"))


def print_show(report: dict[str, Any], as_json: bool) -> None:
    """The end of a show. One that Ctrl-C stopped is reported too, and then exits as interrupted."""
    if as_json:
        print_json(report)
    else:
        for target in report.get("targets", [report | {"target": "panel"}]):
            click.echo(printable(f"{target['target']}: {', '.join(_figures(target))}"))
    if report["interrupted"]:
        raise click.Abort


def _figures(target: Mapping[str, Any]) -> list[str]:
    wordings = {
        "frames": "{} frames",
        "dropped": "{} dropped",
        "bytes": "{} bytes",
        "psnr": "PSNR {:.1f} dB",
        "psnr_min": "worst frame {:.1f} dB",
        "flash_max": "worst flash {:.1f}",
        "resends": "{} resends",
        "restarts": "{} restarts",
    }
    for key in "frames", "bytes", "resends", "restarts":
        if target.get(key) == 1:
            wordings[key] = wordings[key].removesuffix("s")
    return [
        text.format(target[key]) for key, text in wordings.items() if target.get(key) is not None
    ]
