"""Headline cards and tables as HTML. All text is escaped here, and nowhere else."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from html import escape
from importlib.resources import files
from typing import NamedTuple

from plotly.graph_objects import Figure

from techno import known
from techno.appearance.colour import hex_colour
from techno.catalogue import describe, format_number, label, shown_unit
from techno.charts.style import untitle
from techno.model import Result
from techno.report.gains import undermined

# Greys are translucent and text takes the page's colour, so that these styles serve light and dark pages.
STYLES = """
.t-cards{display:grid;grid-template-columns:repeat(auto-fit,minmax(138px,1fr));gap:10px}
.t-card{border:1px solid #8883;border-radius:10px;padding:10px 12px;background:#8888880d;line-height:1.3}
.t-card .t-label{font-size:13px;opacity:.78}
.t-card .t-value{font-size:25px;font-weight:650;font-variant-numeric:tabular-nums}
.t-card .t-unit{white-space:nowrap;font-size:13px;font-weight:400;opacity:.78}
.t-note{font-size:12px;font-weight:400;opacity:.75}
.t-change{font-size:12px;font-weight:600}
.t-better{color:#22935f}.t-worse{color:#dc4a5e}.t-same{opacity:.65;font-weight:400}
.t-title{font-size:15px;font-weight:650}.t-caption{font-size:13px;opacity:.72;line-height:1.35}
.t-save{float:right;margin-left:8px;white-space:nowrap;font-size:12px}
.t-save button{font:inherit;color:inherit;opacity:.75;background:none;border:1px solid #8885;border-radius:5px;
  padding:2px 6px;margin-left:4px;min-height:24px;cursor:pointer}
.t-save button:hover,.t-save button:focus-visible{opacity:1;border-color:#ea6c1b}
.t-save button:disabled{opacity:.35;cursor:progress}
.t-scroll{overflow-x:auto}
.t-table{border-collapse:collapse;width:100%;font-size:14px;font-variant-numeric:tabular-nums}
.t-table th,.t-table td{padding:6px 10px;border-bottom:1px solid #8883;text-align:right;vertical-align:top}
.t-table thead th{font-weight:600;border-bottom:2px solid #8885;vertical-align:bottom}
.t-table tbody th{font-weight:400}
.t-table tr>:first-child,.t-prose th,.t-prose td{text-align:left}
.t-table .t-group{font-weight:650;background:#8881}
.t-table .t-change{display:block}
.t-swatch{display:inline-block;width:64px;height:26px;border-radius:6px;border:1px solid #8886;vertical-align:middle}
.t-views{display:flex;gap:12px;justify-content:center;align-items:center;min-height:320px}
.t-views figure{margin:0;flex:1;max-width:250px;text-align:center;font-size:13px}
.t-views img{width:100%;display:block;margin-bottom:6px}
.t-lead{border-left:4px solid #ea6c1b;background:#ea6c1b14;border-radius:6px;padding:10px 14px;font-size:16px;margin:0}
.t-list{font-size:14px;margin:0;padding-left:20px;overflow-wrap:anywhere}
"""


# Plotly's other buttons include ones that send a chart to a website.
PLOT_CONFIG = {"displaylogo": False, "responsive": True, "modeBarButtons": [["resetScale2d"]]}
_DOWNLOADS = {"svg": "a vector drawing", "png": "a picture for print, 180 mm wide at 600 dpi", "csv": "its numbers"}


@dataclass(frozen=True)
class Chart:
    """A figure, or a piece of HTML whose text is escaped already, under a title and a line on how to read it."""

    title: str
    caption: str
    body: Figure | str
    wide: bool = False

    @classmethod
    def of(cls, drawn: "Chart | Figure", wide: bool = False) -> "Chart":
        """A figure of `techno.charts` gives up its heading to the page, where the text can wrap."""
        return drawn if isinstance(drawn, Chart) else cls(*untitle(drawn), drawn, wide)


class Html(NamedTuple):
    """A table cell that is markup already. Any other cell is text."""

    markup: str


def lead(text: str) -> str:
    """A finding, set off from the page."""
    return f'<p class="t-lead">{escape(text)}</p>'


def title(text: str, caption: str) -> str:
    """The heading of a chart."""
    return f'<div class="t-title">{escape(text)}</div><div class="t-caption">{escape(caption)}</div>'


def heading(chart: Chart) -> str:
    """Its title and caption and, if it is a figure, the buttons that downloads.js serves."""
    buttons = "".join(
        f'<button type="button" data-download="{kind}" title="Download {what}" '
        f'aria-label="Download {escape(chart.title)} as {kind.upper()}">{kind.upper()}</button>'
        for kind, what in _DOWNLOADS.items()
    )
    return f'<div class="t-save">{buttons}</div>' * isinstance(chart.body, Figure) + title(chart.title, chart.caption)


@cache
def asset(name: str) -> str:
    """A script or a style sheet of this package."""
    return files("techno.report").joinpath(name).read_text("utf-8")


def bullets(lines: Iterable[str]) -> str:
    return f'<ul class="t-list">{"".join(f"<li>{escape(line)}</li>" for line in lines)}</ul>'


def table(header: Sequence[str], rows: Iterable[Sequence[str | Html]], prose: bool = False) -> str:
    """A row with one cell is a heading. `prose` aligns every column to the left."""

    def line(row: Sequence[str | Html]) -> str:
        first, *rest = (cell.markup if isinstance(cell, Html) else escape(cell) for cell in row)
        if not rest:
            return f'<tr><th class="t-group" colspan="{len(header)}">{first}</th></tr>'
        return f'<tr><th scope="row">{first}</th>{"".join(f"<td>{cell}</td>" for cell in rest)}</tr>'

    head = "".join(f'<th scope="col">{escape(name)}</th>' for name in header)
    body = f"<thead><tr>{head}</tr></thead><tbody>{''.join(map(line, rows))}</tbody>"
    return f'<div class="t-scroll"><table class="t-table{" t-prose" * prose}">{body}</table></div>'


def noted(text: str, note: str) -> Html:
    return Html(f'{escape(text)} <span class="t-note">{escape(note)}</span>')


def swatch(result: Result, reflected: bool = False) -> Html:
    colour = hex_colour(result, reflected)
    if colour is None:
        return Html("opaque" if "appearance.avt" in result and not reflected else "–")
    return Html(f'<span class="t-swatch" role="img" aria-label="{colour}" style="background:{colour}"></span>')


def differs(name: str, result: Result, baseline: Result) -> bool:
    """Whether only one has a value, or they are more than twice their photon noise apart."""
    if name not in result or name not in baseline:
        return (name in result) != (name in baseline)
    noise = math.hypot(result.stderr[name], baseline.stderr[name])
    return abs(result[name] - baseline[name]) > max(2 * noise, 1e-9 * abs(baseline[name]))


def change(name: str, result: Result, baseline: Result) -> str:
    """The change from a baseline, coloured only if it is more than twice the photon noise of the two."""
    if name not in result or name not in baseline:
        return ""
    metric, old = describe(name), baseline[name]
    step, noise = result[name] - old, result.stderr[name] + baseline.stderr[name]
    if not differs(name, result, baseline):
        return f'<span class="t-change t-same">{"within noise" if noise and step else "same"}</span>'
    if metric.unit == "fraction":
        size = f"{100 * abs(step):.{2 + (abs(step) >= 0.01)}g} points"
    elif old > 0 and result[name] >= 0 and metric.better:
        ratio = result[name] / old
        size = f"{ratio:,.1f} times" if ratio >= 3 else f"{100 * abs(ratio - 1):.{2 + (abs(ratio - 1) >= 0.1)}g}%"
    else:
        size = format_number(abs(step))
    tone = "" if metric.better is None else " t-better" if (step > 0) == (metric.better == "higher") else " t-worse"
    if tone == " t-better" and undermined(name, result, baseline):
        tone, size = " t-same t-doubt", f"{size}, see warning"
    return f'<span class="t-change{tone}">{"▲" if step > 0 else "▼"} {size}</span>'


def _card(name: str, result: Result, baseline: Result | None, below: str) -> str:
    metric = describe(name)
    if name in result:
        unit, scale = shown_unit(name)
        if metric.unit == "USD" and abs(result[name]) >= 1e6:
            scale, unit = 1e-6, "million USD"
        value, _, error = format_number(scale * result[name], scale * result.stderr[name]).partition(" ± ")
        figure, note = f'{value} <span class="t-unit">{escape(unit)}</span>', f"± {error} " if error else ""
        if word := known.mark(result.scenario, name):
            note += f"{word}, not modelled"
        if name in _OVER_USABLE_LIGHT and all(end in result for end in USABLE_RANGE):
            note += "over " + " to ".join(dict.fromkeys(f"{result[end]:.0f}" for end in USABLE_RANGE)) + " nm"
    else:
        figure, note = "none", result.absent[name]
    if any(line.startswith(f"{name}:") for line in result.warnings):
        note += " see warning"
    moved = "" if baseline is None else change(name, result, baseline)
    return (
        f'<div class="t-card" data-metric="{escape(name)}" title="{escape(metric.description)}">'
        f'<div class="t-label">{escape(_SHORT.get(name) or label(name))}</div><div class="t-value">{figure}</div>'
        f'<span class="t-note">{escape(note)}</span> {moved}{below}</div>'
    )


_OVER_USABLE_LIGHT = ("optics.usable_efficiency", "optics.usable_concentration_factor")
USABLE_RANGE = ("optics.usable_from_nm", "optics.usable_to_nm")
_SHORT = {
    "optics.usable_efficiency": "Optical efficiency",
    "optics.usable_concentration_factor": "Concentration factor",
    "appearance.avt": "Transparency (AVT)",
    "appearance.ra_d65": "Colour rendering (Ra)",
    "finance.payback_years": "Simple payback",
    "factory.sustainable_price_usd_per_unit": "Sustainable price",
    "factory.capex_usd": "CapEx",
    "factory.opex_usd_per_unit": "OpEx",
}


def cards(
    result: Result,
    names: Iterable[str],
    baseline: Result | None = None,
    most: int = 6,
    below: Mapping[str, str] | None = None,
) -> str:
    """The first of the named metrics that the result has, each with its standard error and its change.

    `below` holds markup for the foot of a metric's card.
    """
    shown = [name for name in names if name in result or name in result.absent][:most]
    each = (_card(name, result, baseline, (below or {}).get(name, "")) for name in shown)
    return f'<div class="t-cards">{"".join(each)}</div>'
