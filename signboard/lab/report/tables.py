"""Results as a table for people, and as CSV for programs."""

import csv
from collections.abc import Callable
from dataclasses import astuple, fields
from pathlib import Path
from typing import NamedTuple

from rich import box
from rich.console import Console
from rich.table import Table

from signboard.lab.measure.own_method import caption
from signboard.lab.measure.results import Results
from signboard.lab.measure.trial import FrameFigures
from signboard.views.labels import flash_figure, printable

# Wider than any table, so that a narrow terminal wraps a line and never cuts a figure short.
TABLE_ROOM = 200
# A spreadsheet runs a cell that starts with one of these.
FORMULA_STARTS = ("=", "+", "-", "@")


class Column(NamedTuple):
    key: str
    name: str
    unit: str
    write: Callable[[float], str]


COLUMNS = (
    Column("psnr", "PSNR", "dB", "{:.1f}".format),
    Column("d_mean", "D", "mean", flash_figure),
    Column("d_max", "D", "max", flash_figure),
    Column("flash_mean", "flash", "mean", flash_figure),
    Column("flash_max", "flash", "max", flash_figure),
    Column("tearing", "torn", "scans", "{:.0%}".format),
    Column("bytes_per_frame", "bytes", "/frame", "{:.0f}".format),
    Column("fps", "frames", "/s", "{:.1f}".format),
    Column("encode_ms", "encode", "ms", "{:.2f}".format),
)
WORST_FRAME = Column("psnr_min", "worst", "dB", "{:.1f}".format)


def columns_for(results: Results) -> tuple[Column, ...]:
    """The usual ones fit 80 characters. Sending ahead is judged by the worst frame as well."""
    sends_ahead = any(trial.rig.ahead for trial in results.trials.values())
    return (*COLUMNS, WORST_FRAME) if sends_ahead else COLUMNS


def print_table(results: Results) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    table.add_column("method")
    columns = columns_for(results)
    for column in columns:
        table.add_column(f"{column.name}\n{column.unit}", justify="right")
    for label, figures in results.summaries().items():
        cells = (column.write(figures[column.key]) for column in columns)
        table.add_row(
            printable(caption(label)), *cells, style=None if figures["flash_max"] else "green"
        )
    console = Console(width=TABLE_ROOM, markup=False, emoji=False, highlight=False)
    console.print(", ".join(results.conditions()), "", table, sep="\n")


def write_csv(results: Results, path: Path) -> None:
    """One row for each frame of each run."""
    source, sweep = _as_text(results.clip.name), results.experiment.sweep
    swept = [sweep.setting] if sweep else []
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["source", "method", *swept, *(item.name for item in fields(FrameFigures))])
        for label, summary in results.summaries().items():
            run = [source, _as_text(summary["method"]), *map(summary.get, swept)]
            writer.writerows([*run, *astuple(row)] for row in results.trials[label].figures)


def _as_text(cell: str) -> str:
    cell = printable(cell)
    return "'" + cell if cell.lstrip().startswith(FORMULA_STARTS) else cell
