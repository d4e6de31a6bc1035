"""What all charts share. The colours are mid-tones, which read on a light page and on a dark one."""

import html
import textwrap
from collections.abc import Iterable, Sized
from typing import Any

import plotly.graph_objects as go

from techno.catalogue import label, shown_unit
from techno.errors import refuse
from techno.model import Result

ORANGE, BLUE, GREEN, PURPLE, YELLOW, RED, TEAL, GREY = (
    "#ea6c1b", "#3b82c4", "#2e9e6b", "#9068c8", "#e0b12a", "#d6455d", "#35b0bd", "#8a919c",
)  # fmt: skip
SERIES = (ORANGE, BLUE, GREEN, PURPLE, YELLOW, RED, TEAL, GREY)
HEAT = [[0.0, "#6457b8"], [0.3, "#b0609f"], [0.6, "#e8755a"], [0.82, "#f7ad4e"], [1.0, "#fdeeb0"]]


def expect(given: object, kind: type, *metrics: str) -> None:
    """Refuse what a chart cannot draw: another kind of object, or a result that was not asked for these metrics."""
    if not isinstance(given, kind):
        raise refuse("chart", f"found a {type(given).__name__}; this chart draws a {kind.__name__}")
    if isinstance(given, Result) and (lacking := [m for m in metrics if m not in given and m not in given.absent]):
        raise refuse(
            lacking[0], "is not in this result, and the chart needs it; evaluate all of the scenario's metrics"
        )


def literal(text: object) -> str:
    """A user's text for Plotly, which would otherwise obey tags, links and %{templates}."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def faded(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def series(index: int) -> str:
    return SERIES[index % len(SERIES)]


def axis(title: str = "", **options: Any) -> dict[str, Any]:
    return {"title": {"text": title, "standoff": 16}, "automargin": True, "zeroline": False} | options


def names_axis(names: Iterable[object]) -> dict[str, Any]:
    """Rows 0, 1, ... from the top. Rows are numbered because Plotly merges equal names and reads some as dates."""
    whole = [str(name) for name in names]
    ticks = [literal(name if len(name) <= 56 else f"{name[:55]}…") for name in whole]
    rows: dict[str, Any] = {"tickvals": list(range(len(ticks))), "ticktext": ticks, "range": [len(ticks) - 0.4, -0.6]}
    # A linear axis draws no categories, so they can carry the uncut names to a CSV download.
    return axis(type="linear", categoryarray=[literal(name) for name in whole], showgrid=False, ticksuffix=" ", **rows)


def rows_height(rows: int) -> int:
    return max(130 + 30 * rows, 220)


def metric_scale(name: str) -> float:
    """Fractions are drawn as percentages."""
    return shown_unit(name)[1]


def metric_axis(name: str, **options: Any) -> dict[str, Any]:
    unit = shown_unit(name)[0]
    return axis(literal(f"{label(name)}, {unit}" if unit else label(name)), **options)


def flat_bars(lengths: Sized, colour: object, **options: Any) -> dict[str, Any]:
    """A bar in each row of a `names_axis`."""
    rows = list(range(len(lengths)))
    return {"type": "bar", "orientation": "h", "x": lengths, "y": rows, "marker": {"color": colour}} | options


def bar_labels(ends: Sized, texts: list[str], **options: Any) -> dict[str, Any]:
    """A text after each of those bars."""
    look = {"mode": "text", "textposition": "middle right", "cliponaxis": False, "hoverinfo": "skip"}
    return {"type": "scatter", "x": ends, "y": list(range(len(ends))), "text": texts} | look | options


def whiskers(sizes: object, **options: Any) -> dict[str, Any]:
    return {"array": sizes, "color": GREY, "thickness": 1.2, "width": 0} | options


def rule(direction: str, at: float, colour: str = GREY, dash: str = "dot") -> dict[str, Any]:
    """A line right across the plot, at a value of "x" or "y"."""
    other = "y" if direction == "x" else "x"
    ends = {f"{direction}0": at, f"{direction}1": at, f"{other}0": 0, f"{other}1": 1, f"{other}ref": "paper"}
    return {"type": "line", "line": {"color": colour, "width": 1.5, "dash": dash}} | ends


def figure(traces: Iterable[dict[str, Any]], height: int = 320, **layout: Any) -> go.Figure:
    """Text and grid colours are left to the page."""
    place = {"orientation": "h", "x": 0, "y": 1.0, "yanchor": "bottom"}
    shared = {
        "template": {"layout": {}},
        "height": height,
        "margin": {"l": 8, "r": 12, "t": 12, "b": 8},
        "legend": place | {"traceorder": "normal", "font": {"size": 12}},
        "modebar": {"bgcolor": "rgba(0,0,0,0)", "color": GREY, "activecolor": ORANGE},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "hoverlabel": {"namelength": -1},
    }
    return go.Figure(list(traces), shared | layout)


def titled(drawing: go.Figure, title: str, caption: str) -> go.Figure:
    """The figure under a title and a line on how to read it, with room for both and for the legend."""
    lines = [f"<b>{literal(title)}</b>", *map(literal, textwrap.wrap(caption, 100))]
    layout, room = drawing.layout, 17 * len(lines) + 70
    layout.meta = [title, caption, layout.height, layout.margin.t]
    layout.height, layout.margin.t = layout.height + room, layout.margin.t + room
    place = {"x": 0.01, "y": 1, "yanchor": "top", "pad": {"t": 20}}
    layout.title = place | {"text": "<br>".join(lines), "font": {"size": 13}}
    return drawing


def untitle(drawing: go.Figure) -> tuple[str, str]:
    """Undo `titled`, and give the title and the caption."""
    title, caption, drawing.layout.height, drawing.layout.margin.t = drawing.layout.meta
    drawing.layout.meta = drawing.layout.title = None
    return title, caption
