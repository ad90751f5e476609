"""`signboard inspect`."""

from pathlib import Path

import click

from signboard.cli import options
from signboard.cli.printing import print_fields, print_json


@click.command()
@click.argument("recording", metavar="FILE.sbs")
@options.as_json
def inspect(recording: str, as_json: bool) -> None:
    """Summarize a recording: its frames, its packets and its colormap distance D."""
    from signboard.media.recordings import summarize

    summary = summarize(Path(recording))
    if as_json:
        print_json(summary)
    else:
        wording = "{count} packets, {payload_bytes} payload bytes"
        packets = {kind: wording.format(**sums) for kind, sums in summary.pop("packets").items()}
        print_fields(summary | packets)
