"""The report: one page with its pictures inside it, no script, and nothing that moves."""

import base64
import io
import shlex
from html import escape
from importlib.metadata import version
from pathlib import Path

from PIL import Image

from signboard.base.frames import Bytes
from signboard.lab.colors import HOTTEST, heat_map, heat_scale
from signboard.lab.measure.own_method import caption
from signboard.lab.measure.results import Results
from signboard.lab.measure.trial import Trial
from signboard.lab.report import charts
from signboard.lab.report.tables import WORST_FRAME, columns_for
from signboard.views.labels import flash_figure, printable

_STYLE = """
body { font: 16px/1.55 system-ui, sans-serif; color: #1b1f27; background: #fff;
  max-width: 1060px; margin: 0 auto; padding: 40px 24px; }
h1 { font-size: 2.1em; line-height: 1.2; margin: 0; overflow-wrap: anywhere; }
h1 small { display: block; font-size: .45em; font-weight: 600; letter-spacing: .08em;
  text-transform: uppercase; color: #5b6372; margin-bottom: 6px; }
h2 { font-size: 1.4em; margin: 2.2em 0 .2em; }
p { color: #444c5a; max-width: 50em; margin: .4em 0 1.1em; }
img { display: block; width: 100%; }
.conditions { display: flex; flex-wrap: wrap; gap: 6px; list-style: none; padding: 0; }
.conditions li { background: #eef0f4; border-radius: 1em; padding: 2px 12px; font-size: .9em; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
th, td { padding: 7px 10px; text-align: right; border-bottom: 1px solid #e3e6eb; }
thead th { border-bottom: 2px solid #1b1f27; line-height: 1.25; vertical-align: bottom; }
th small { display: block; font-weight: 400; color: #5b6372; }
th:first-child { text-align: left; white-space: nowrap; }
.none { color: #0b7d57; font-weight: 700; }
.dot { display: inline-block; width: .7em; height: .7em; border-radius: 50%; margin-right: .5em; }
.instants { background: #0d0f14; color: #e8ebf2; border-radius: 12px; padding: 6px 22px 20px;
  print-color-adjust: exact; }
.instants h3 { margin: 18px 0 6px; font-size: 1.05em; }
.instants h3 small { font-weight: 400; color: #a0a8b8; margin-left: .8em; font-size: .87em; }
.strip { display: grid; grid-template-columns: repeat(4, 1fr); gap: 10px; break-inside: avoid; }
.strip img { image-rendering: pixelated; outline: 1px solid #303542; max-height: 320px;
  object-fit: contain; }
figure { margin: 0; }
figcaption { color: #a0a8b8; font-size: .82em; margin-top: 3px; }
.scale { grid-column: 4; margin-top: 14px; }
.scale img { height: 10px; object-fit: fill; }
.scale figcaption { display: flex; justify-content: space-between; }
pre { background: #f4f5f8; border-radius: 8px; padding: 14px 16px; white-space: pre-wrap;
  overflow-wrap: anywhere; }
"""
_WORST_FRAME_NOTE = """
<p>The <b>worst</b> frame is the one of lowest PSNR after the first second. Sending ahead also gives
a clip that much more of the line, which flatters a short one.</p>"""


def write_report(results: Results, path: Path) -> None:
    name = _text(results.clip.title)
    sweep, colors = results.experiment.sweep, charts.run_colors(results)
    swept = sweep and f"<h2>Sweep of {sweep.setting}</h2>\n{_chart(results, charts.swept, 3.8)}"
    page = f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Colormap flicker: {name}</title>
<style>{_STYLE}</style>
</head>
<body>
<h1><small>Colormap flicker</small> {name}</h1>
<ul class="conditions">{"".join(f"<li>{_text(item)}</li>" for item in results.conditions())}</ul>
<p>A new colormap and the pixels that go with it cannot reach the panel at the same time. In
between, the beam lights rows in the wrong colours. <b>Flash</b> is each lit pixel's RGB distance to
the nearer of its old and its new colour. <b>D</b> is how far a new colormap moves the mean pixel
of the old picture. A <b>torn</b> scan shows parts of two frames, which is not flash.</p>
{_table(results)}
{swept or ""}
<h2>Quality against flash</h2>
<p>The best place is the top left.</p>
{_chart(results, charts.quality_against_flash, 4.6)}
<h2>The worst instant</h2>
<p>The refresh that flashed most, between the complete frames on either side of it, as in Roytman
and Gotsman's figures 1 and 8. A method that never flashed is shown half way through its greatest
change.</p>
<div class="instants">
{"".join(_instant(label, trial, colors[label]) for label, trial in results.trials.items())}
<div class="strip"><figure class="scale">{_picture(heat_scale(), "the scale of the heat maps")}
<figcaption><span>0</span><span>{HOTTEST // 4}</span><span>{HOTTEST}</span></figcaption>
</figure></div>
</div>
<h2>Frame by frame</h2>
<p>After Roytman and Gotsman's figure 9, and Furlani, McMillan and Westover's 7 and 8. The scales
are linear up to 1 and logarithmic above.</p>
{_chart(results, charts.frame_by_frame, 9)}
<h2>To repeat it</h2>
<pre>{_text(repeating_command(results))}</pre>
<p>Measured by signboard {_text(version("signboard"))} on an emulated panel and a virtual clock.
Every figure but the encoding time comes out the same on each run.</p>
</body>
</html>
"""
    path.write_text(page, encoding="utf-8")


def repeating_command(results: Results) -> str:
    """With every setting spelt out, so that it does not depend on defaults."""
    settings, sweep = results.settings(), results.experiment.sweep
    source, options = settings.pop("source"), results.experiment.rig.encoding.options
    settings["methods"] = ",".join(settings["methods"])
    settings["size"] = "{}x{}".format(*settings["size"])
    settings["baud"] = settings["baud"] or 0
    if sweep:
        settings["sweep"] = f"{sweep.setting}={','.join(map(sweep.spelt, sweep.values))}"
    # An option of `acs` has the name of a setting.
    settings = {name: value for name, value in settings.items() if name not in options}
    settings["start"] = results.experiment.excerpt.start
    pairs = [(f"--{name}", str(value)) for name, value in settings.items() if value is not None]
    pairs += [("-o", f"{name}={value}") for name, value in options.items()]
    words = [word for pair in pairs for word in pair]
    words = [*words, "--", source] if source.startswith("-") else [source, *words]
    return shlex.join(["signboard", "flicker", *words])


def _table(results: Results) -> str:
    columns = columns_for(results)
    head = "".join(f"<th>{column.name}<small>{column.unit}</small></th>" for column in columns)
    rows, colors = [], charts.run_colors(results)
    for label, figures in results.summaries().items():
        cells = ""
        for column in columns:
            none = column.name == "flash" and not figures[column.key]
            cells += '<td class="none">' if none else "<td>"
            cells += f"{_text(column.write(figures[column.key]))}</td>"
        rows.append(f"<tr><th>{_dot(colors[label])}{_text(caption(label))}</th>{cells}</tr>\n")
    note = _WORST_FRAME_NOTE if WORST_FRAME in columns else ""
    return (
        f'<div class="scroll"><table>\n<thead><tr><th>method</th>{head}</tr></thead>\n'
        f"<tbody>\n{''.join(rows)}</tbody>\n</table></div>{note}"
    )


def _instant(label: str, trial: Trial, color: str) -> str:
    label, worst = caption(label), trial.worst
    instant = worst.history.at(worst.time)
    pictures = {
        "before": instant.before,
        "during": instant.lit,
        "after": instant.after,
        "flash": heat_map(instant.flash),
    }
    figures = "".join(
        f"<figure>{_picture(rgb, f'{label}: {name}')}<figcaption>{name}</figcaption></figure>\n"
        for name, rgb in pictures.items()
    )
    verdict = f"flash {flash_figure(worst.flash)}" if worst.flash else "no flash"
    note = f"{verdict} · frame {instant.frame} · {worst.time:.3f} s"
    heading = f"<h3>{_dot(color)}{_text(label)} <small>{_text(note)}</small></h3>"
    return f'{heading}\n<div class="strip">\n{figures}</div>\n'


def _dot(color: str) -> str:
    return f'<span class="dot" style="background: {color}"></span>'


def _chart(results: Results, draw: charts.Chart, height: float) -> str:
    description = f"chart: {draw.__name__.replace('_', ' ')}"
    return _image("image/svg+xml", charts.svg(draw, results, height), description)


def _picture(rgb: Bytes, description: str) -> str:
    file = io.BytesIO()
    Image.fromarray(rgb).save(file, "PNG")
    return _image("image/png", file.getvalue(), description)


def _image(kind: str, data: bytes, description: str) -> str:
    address = f"data:{kind};base64,{base64.b64encode(data).decode()}"
    return f'<img alt="{_text(description)}" src="{address}">'


def _text(words: str) -> str:
    return escape(printable(words))
