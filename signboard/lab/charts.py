"""The report's charts, as SVG. This is the only module that imports matplotlib."""

import io
from collections.abc import Callable

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator

from signboard.lab.colors import RUN_COLORS
from signboard.lab.results import Results

Chart = Callable[[Figure, Results], None]

WIDTH = 10.5  # inches
# Runs past the number of colours differ by their dashes.
DASHES = ("-", "--", ":", "-.")
# Flash and D span several powers of ten, and are often exactly 0: the scale is linear up to this.
LINEAR_UP_TO = {"frames": 1.0, "runs": 0.1}
# Labels keep this share of a chart's height apart, and this share of its width.
LABEL_ROOM = (0.055, 0.2)

_STYLE = {
    "svg.hashsalt": "signboard",  # The same figures give the same file.
    "text.parse_math": False,
    "font.size": 11.5,
    "axes.titlelocation": "left",
    "axes.titlesize": 12.5,
    "axes.titleweight": "bold",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#9aa1ad",
    "axes.axisbelow": True,
    "axes.grid": True,
    "grid.color": "#e8eaee",
    "xtick.color": "#5b6372",
    "ytick.color": "#5b6372",
    "legend.frameon": False,
}


def svg(draw: Chart, results: Results, height: float) -> bytes:
    """One of the charts below, `height` inches tall, whatever the user's matplotlibrc says."""
    with style.context(["default", _STYLE]):
        figure, file = Figure((WIDTH, height), layout="constrained"), io.BytesIO()
        draw(figure, results)
        figure.savefig(file, format="svg", metadata={"Date": None, "Creator": None})
    return file.getvalue()


def run_color(position: int) -> str:
    return "#" + bytes(RUN_COLORS[position % len(RUN_COLORS)]).hex()


def quality_against_flash(figure: Figure, results: Results) -> None:
    axes, summaries = figure.subplots(), results.summaries()
    points = [(figures["flash_mean"], figures["psnr"]) for figures in summaries.values()]
    for position, point in enumerate(points):
        axes.scatter(*point, s=130, color=run_color(position), zorder=3, clip_on=False)
    _wide_range(axes, "x", LINEAR_UP_TO["runs"], 3 * max(flash for flash, _ in points))
    axes.margins(y=0.18)
    axes.set(xlabel="mean flash (RGB distance)", ylabel="PSNR (dB)")
    axes.autoscale_view()
    placed: list[tuple[float, float]] = []
    for point, label in sorted(zip(points, summaries, strict=True), key=lambda pair: -pair[0][1]):
        x, y = (axes.transData + axes.transAxes.inverted()).transform(point)
        near = [other_y for other_x, other_y in placed if abs(other_x - x) < LABEL_ROOM[1]]
        y = min([y, *(other_y - LABEL_ROOM[0] for other_y in near)])
        placed.append((x, y))
        leader = {"arrowstyle": "-", "color": "#9aa1ad", "relpos": (0, 0.5)}
        axes.annotate(
            label, point, (x + 0.022, y), textcoords="axes fraction", va="center", arrowprops=leader
        )


def frame_by_frame(figure: Figure, results: Results) -> None:
    titles = {
        "d": "D: how far the new colormap moves the old picture",
        "flash_max": "Flash: the worst refresh of each frame",
        "error": "Error: mean distance from the source",
    }
    for axes, (name, title) in zip(figure.subplots(3, sharex=True), titles.items(), strict=True):
        most = 0.0
        for position, (label, trial) in enumerate(results.trials.items()):
            rows = [row for row in trial.figures if row.sent or name == "error"]
            values = [getattr(row, name) for row in rows]
            most = max(most, *values)
            axes.plot(
                [row.frame for row in rows],
                values,
                DASHES[position // len(RUN_COLORS) % len(DASHES)],
                marker="o" if len(rows) == 1 else "",
                color=run_color(position),
                linewidth=1.5,
                label=label,
                clip_on=False,
                zorder=3,
            )
        _wide_range(axes, "y", LINEAR_UP_TO["frames"], 1.3 * most)
        axes.set(title=title, ylabel="RGB distance", xmargin=0)
    axes.set_xlabel("frame")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    columns = 4 if results.experiment.sweep else 7
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=columns)


def swept(figure: Figure, results: Results) -> None:
    """The values are spaced evenly, in the order given. A method run once is a level line."""
    sweep, summaries = results.experiment.sweep, results.summaries().values()
    assert sweep
    titles = {"psnr": "PSNR (dB)", "flash_mean": "Mean flash", "fps": "Frames a second"}
    places = range(len(sweep.values))
    for axes, (name, title) in zip(figure.subplots(1, 3), titles.items(), strict=True):
        for position, method in enumerate(results.experiment.methods):
            values = [figures[name] for figures in summaries if figures["method"] == method]
            level = len(values) < len(places)
            values = values[:1] * len(places) if level else values
            look = {"color": run_color(position), "clip_on": False, "zorder": 3}
            axes.plot(places, values, "--" if level else "o-", label=method, **look)
        axes.set(title=title, xlabel=sweep.setting)
        labels = list(map(str, sweep.values))
        axes.set_xticks(places, labels, rotation=40 * (len("".join(labels)) > 24))
        most = max(figures[name] for figures in summaries)
        if name == "flash_mean":
            _wide_range(axes, "y", LINEAR_UP_TO["runs"], 1.3 * most)
        elif name == "fps":
            axes.set_ylim(0, 1.1 * most)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=7)


def _wide_range(axes: Axes, name: str, linear_up_to: float, most: float) -> None:
    """Make an axis linear near 0 and logarithmic beyond, with plain numbers on it."""
    getattr(axes, f"set_{name}scale")("symlog", linthresh=linear_up_to, linscale=0.6)
    most = max(most, linear_up_to)
    ticks = [0, *(tick for tick in (0.1, 0.3, 1, 3, 10, 30, 100, 300) if tick >= linear_up_to)]
    axis = getattr(axes, f"{name}axis")
    axis.set_ticks(ticks, list(map(str, ticks)))
    axis.set_minor_locator(NullLocator())
    axes.set(**{f"{name}lim": (0, most)})
