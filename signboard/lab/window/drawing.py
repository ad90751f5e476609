"""Draws a comparison: the source and the panels side by side, over the timeline and the plot."""

from typing import NamedTuple

from signboard.lab.colors import HOTTEST, RUN_COLORS, heat_map, heat_scale
from signboard.lab.measure.history import Instant
from signboard.lab.measure.trial import Trial
from signboard.lab.window.comparison import Comparison
from signboard.lab.window.time_plots import draw_plot, draw_timeline
from signboard.views import canvas as ink
from signboard.views.canvas import Box, Canvas
from signboard.views.labels import flash_figure

# The layout, in points.
AREA = (1440, 810)
MARGIN = 16
GAP = 10
HEADER = 54
FOOTER = 72
PLOT = 92
LANE = 19
TIMELINE_LEGEND = 38
NAME = 34
COLORMAP = 128
FIGURES = 84
PAD = 10


class Places(NamedTuple):
    """Where the parts went that can be clicked or covered."""

    columns: list[Box]
    timeline: Box
    plot: Box


class _Card(NamedTuple):
    panel: Box
    heat: Box
    colormap: Box
    figures: Box


def draw_comparison(canvas: Canvas, comparison: Comparison, style: str) -> Places:
    """Everything but the footer."""
    canvas.surface.fill(ink.BACKGROUND)
    count, width = len(comparison.trials) + 1, canvas.box.w - 2 * MARGIN
    plot = Box(MARGIN, canvas.box.h - FOOTER - PLOT, width, PLOT)
    timeline = Box(MARGIN, 0, width, TIMELINE_LEGEND + LANE * len(comparison.trials))
    timeline.bottom = plot.top - GAP
    pitch, height = (width + GAP) / count, timeline.top - GAP - HEADER
    source, *columns = (Box(MARGIN + n * pitch, HEADER, pitch - GAP, height) for n in range(count))
    _draw_header(canvas, comparison)
    _draw_source(canvas, comparison, source, style)
    for place, column in enumerate(columns):
        _draw_column(canvas, comparison, place, column, style)
    draw_timeline(canvas, comparison, timeline, LANE)
    return Places(columns, timeline, draw_plot(canvas, comparison, plot))


def _draw_header(canvas: Canvas, comparison: Comparison) -> None:
    speed = "real time" if comparison.slowdown == 1 else f"{comparison.slowdown}× slower"
    chips = [(speed, ink.AMBER), (f"{1000 * comparison.time:,.2f} ms", ink.INK)]
    chips = [("paused", ink.RED)] * comparison.paused + chips
    left = canvas.chips(chips, (canvas.box.right - MARGIN, HEADER / 2))
    name = canvas.text("Flicker lab", (MARGIN + 2, HEADER / 2), 20, ink.INK, bold=True)
    title = canvas.clipped(comparison.title, left - name.right - 2 * MARGIN, 16)
    canvas.text(title, (name.right + MARGIN, HEADER / 2 + 1), 16)


def _lay_out(comparison: Comparison, column: Box) -> _Card:
    """The heat map goes under the panel, or beside the colormap if that lets the panel grow."""
    rows, columns = comparison.frame.rgb.shape[:2]
    body = Box(column.x + 2, column.y + NAME, column.w - 4, column.h - NAME - COLORMAP - PAD - 4)
    side = min(COLORMAP, column.w - FIGURES - 3 * PAD)
    colormap = Box(column.x + PAD, column.bottom - PAD - COLORMAP, side, COLORMAP)
    figures = Box(colormap.right + PAD, colormap.y, column.w - side - 3 * PAD, COLORMAP)
    if figures.w > FIGURES + 1.5 * COLORMAP:
        heat = Box(figures.x + FIGURES + PAD, figures.y, figures.w - FIGURES - PAD / 2, COLORMAP)
        return _Card(body, heat, colormap, Box(figures.topleft, (FIGURES, COLORMAP)))
    if rows / columns > body.h / body.w:  # A tall panel has its heat map beside it.
        half = Box(body.topleft, (body.w / 2, body.h))
        return _Card(half, half.move(half.w, 0), colormap, figures)
    half = Box(body.topleft, (body.w, body.h / 2))
    return _Card(half, half.move(0, half.h), colormap, figures)


def _draw_source(canvas: Canvas, comparison: Comparison, column: Box, style: str) -> None:
    """The room under the source explains the other columns."""
    card = _lay_out(comparison, column)
    canvas.fill(column, ink.CARD, 8)
    canvas.text("source", (column.x + PAD, column.y + NAME / 2), 16, ink.INK, bold=True)
    canvas.panel(comparison.frame.rgb, card.panel, style)
    x, width = column.x + PAD, min(column.w - 2 * PAD, 300)
    roomy = card.heat.bottom <= card.colormap.top and card.heat.top > card.panel.top
    heat_y = card.heat.centery - 40 if roomy else card.colormap.y + 2
    colormap_y = card.colormap.centery - 10 if roomy else card.colormap.bottom - 28
    canvas.text("Flash", (x, heat_y + 6), 13, ink.INK, bold=True)
    canvas.text("distance from old and new colour", (x, heat_y + 25), 12)
    canvas.ramp(heat_scale(), Box(x, heat_y + 39, width, 10))
    canvas.text("0", (x, heat_y + 60), 11)
    canvas.text(str(HOTTEST // 4), (x + width / 2, heat_y + 60), 11, anchor="center")
    canvas.text(str(HOTTEST), (x + width, heat_y + 60), 11, anchor="midright")
    canvas.text("Colormap", (x, colormap_y), 13, ink.INK, bold=True)
    canvas.text("ringed: rewritten for this frame", (x, colormap_y + 19), 12)


def _draw_column(
    canvas: Canvas, comparison: Comparison, place: int, column: Box, style: str
) -> None:
    trial, color, card = comparison.trials[place], RUN_COLORS[place], _lay_out(comparison, column)
    if place == comparison.selected:
        canvas.fill(column.inflate(3, 3), color, 9)
    canvas.fill(column, ink.CARD, 8)
    label = canvas.clipped(comparison.caption(place), column.w - 2 * PAD, 16, bold=True)
    canvas.text(label, (column.x + PAD, column.y + NAME / 2), 16, color, bold=True)
    if not comparison.is_ready(trial):
        canvas.text(f"encoding frame {len(trial.figures)}…", card.panel.center, anchor="center")
        return
    instant = trial.history.at(comparison.time)
    if (queued := trial.history.latest(comparison.time).queued_seconds) is not None:
        _draw_queue(canvas, queued, trial.rig.ahead, column)
    panel = canvas.panel(instant.lit, card.panel, style)
    if comparison.slowdown > 1 or comparison.paused:  # In real time the beam is everywhere at once.
        _draw_beam(canvas, instant, panel)
    canvas.panel(heat_map(instant.flash), card.heat, None)
    canvas.colormap(instant.palette, instant.rewritten.astype(float), card.colormap)
    _draw_figures(canvas, comparison, trial, instant, card.figures)


def _draw_queue(canvas: Canvas, seconds: float, most: float, column: Box) -> None:
    """How much of the clip the board has in hand, as a gauge under the column's name."""
    gauge = Box(column.x + PAD, column.y + NAME - 5, column.w - 2 * PAD, 3)
    canvas.fill(gauge, ink.RULE)
    canvas.fill(Box(gauge.topleft, (gauge.w * min(seconds / most, 1), gauge.h)), ink.GREEN)


def _draw_beam(canvas: Canvas, instant: Instant, panel: Box) -> None:
    """A line under each row that has just been lit, with an arrow at either end."""
    pitch = panel.h / len(instant.lit)
    for row in instant.beam[: int(panel.h // PAD) + 1]:
        y = panel.y + (row + 1) * pitch
        canvas.fill(Box(panel.x, y - 1, panel.w, 1), ink.INK)
        for edge, out in ((panel.left + 2, -1), (panel.right - 2, 1)):
            canvas.shape([(edge, y), (edge + 7 * out, y - 5), (edge + 7 * out, y + 5)], ink.INK)


def _draw_figures(
    canvas: Canvas, comparison: Comparison, trial: Trial, instant: Instant, box: Box
) -> None:
    flash, frame = (
        float(instant.flash.mean()),
        trial.figures[trial.history.latest(comparison.time).frame],
    )
    canvas.text("flash now", (box.x, box.y + 7), 12)
    canvas.text(flash_figure(flash), (box.x, box.y + 28), 22, ink.flash_color(flash), bold=True)
    queued = trial.history.latest(comparison.time).queued_seconds
    rows = {
        "frame": str(frame.frame),
        "D": flash_figure(frame.d),
        "PSNR": f"{frame.psnr:.1f}",
        "entries": str(instant.rewritten.sum()),
        "bytes": str(frame.bytes),
    }
    if queued is not None:  # A queued frame's entries are rewritten unseen, between two refreshes.
        del rows["entries"]
        rows["queue"] = f"{queued:.2f} s"
    for row, (name, figure) in enumerate(rows.items()):
        y = box.y + 54 + 17 * row
        canvas.text(name, (box.x, y), 12)
        canvas.text(figure, (box.right, y), 13, ink.INK, "midright")
