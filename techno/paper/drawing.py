"""A figure's numbers as a table, and as vector drawings for one column of a journal."""

import io
import math
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from techno.spectra.spectrum import Array

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_WIDTH_MM, _PLOT_MM, _ROW_MM, _MM_PER_INCH = 85.0, 56.0, 3.8, 25.4
# Okabe and Ito's colours, which stay apart for colour-blind readers. Dashes and markers repeat the distinction.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, BLACK, GREY = COLOURS = (
    "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#000000", "#777777",
)  # fmt: skip
DASHES = ("-", "--", "-.", ":")
_MOST_MARKERS, _LEGEND_LETTERS = 45, 60  # along a line, and across the figure
_STYLE: dict[str, Any] = {
    "font.size": 7, "axes.labelsize": 8, "font.sans-serif": ["Arial", "Helvetica", "Liberation Sans", "DejaVu Sans"],
    "svg.fonttype": "none", "pdf.fonttype": 42, "svg.hashsalt": "techno", "text.parse_math": False,
    "axes.linewidth": 0.6, "xtick.major.width": 0.6, "ytick.major.width": 0.6, "xtick.major.size": 2.5,
    "ytick.major.size": 2.5, "axes.spines.top": False, "axes.spines.right": False, "axes.formatter.useoffset": False,
    "lines.linewidth": 1.1, "lines.markersize": 3, "lines.markeredgewidth": 0.6, "legend.frameon": False,
    "legend.columnspacing": 1.2, "legend.handletextpad": 0.5, "legend.borderaxespad": 0.2,
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Series:
    """A line, or with a marker and no dash a measurement. For bars, `x` holds their names."""

    label: str
    x: Array | Sequence[str]
    y: Array
    colour: str
    dash: str = "-"
    marker: str = ""
    stderr: Array | None = None


@dataclass(frozen=True, eq=False)
class Plot:
    """All that a figure shows, so that its table and its drawing cannot differ."""

    caption: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    kind: Literal["lines", "bars"] = "lines"
    x_limits: tuple[float, float] | None = None

    def table(self) -> "pd.DataFrame":
        import pandas as pd

        frames = [
            pd.DataFrame({"Series": each.label, self.x_label: each.x, self.y_label: each.y}).assign(
                **({} if each.stderr is None else {"Standard error": each.stderr})
            )
            for each in self.series
        ]
        return pd.concat(frames, ignore_index=True)


def _lines(axes: "Axes", plot: Plot) -> tuple[list[Any], float]:
    handles: list[Any] = []
    for each in plot.series:
        look: dict[str, Any] = {"color": each.colour, "linestyle": each.dash or "none", "marker": each.marker}
        if not each.dash:
            look |= {"markerfacecolor": "none", "markevery": math.ceil(len(each.y) / _MOST_MARKERS)}
            if len(each.y) > _MOST_MARKERS:  # a hairline keeps what lies between the markers
                look |= {"linestyle": "-", "linewidth": 0.3}
        handles += axes.plot(each.x, each.y, **look)
        if each.stderr is not None:
            axes.errorbar(each.x, each.y, each.stderr, fmt="none", ecolor=each.colour, elinewidth=0.6, capsize=1.5)
    axes.set(xlabel=plot.x_label, ylabel=plot.y_label, xlim=plot.x_limits)
    axes.set_ylim(0, 1.07 * max(each.y.max() for each in plot.series) or 1)
    return handles, _PLOT_MM


def _bars(axes: "Axes", plot: Plot) -> tuple[list[Any], float]:
    """Lying, stacked and labelled with their totals."""
    names = list(dict.fromkeys(str(name) for each in plot.series for name in each.x))
    texts = [textwrap.fill(name, 30) for name in names]
    heights = np.array([1 + 0.7 * text.count("\n") for text in texts])
    places, totals, errors, handles = heights.cumsum() - heights / 2, np.zeros(len(names)), np.zeros(len(names)), []
    for each in plot.series:
        rows = [names.index(str(name)) for name in each.x]
        handles.append(axes.barh(places[rows], each.y, 0.7, totals[rows], color=each.colour))
        totals[rows] += each.y
        errors[rows] = np.hypot(errors[rows], 0 if each.stderr is None else each.stderr)
    if errors.any():
        axes.errorbar(totals, places, xerr=errors, fmt="none", ecolor=BLACK, elinewidth=0.6, capsize=1.5)
    for place, total, error in zip(places, totals, errors, strict=True):
        text = "< 0.01" if 0 < total < 0.01 else f"{total:.{1 if total >= 10 else 2}f}"
        axes.annotate(text, (total + error, place), (2, 0), textcoords="offset points", va="center")
    axes.set_yticks(places, texts)
    axes.tick_params(axis="y", length=0)
    axes.set(xlabel=plot.y_label, xlim=(0, 1.25 * (totals + errors).max() or 1), ylim=(heights.sum() + 0.1, -0.1))
    return handles, 14 + _ROW_MM * max(heights.sum(), 6)


def legend(figure: "Figure", handles: Sequence[Any], labels: Sequence[str]) -> float:
    """Put one above the plot if there is more than one thing to name, and give its height in mm."""
    if len(labels) < 2:
        return 0.0
    rows = math.ceil(len(labels) / max(_LEGEND_LETTERS // (max(map(len, labels)) + 6), 1))
    figure.legend(handles, labels, loc="outside upper center", ncols=math.ceil(len(labels) / rows))
    return _ROW_MM * rows


def draw(plot: Plot) -> dict[str, bytes]:
    def paint(figure: "Figure") -> float:
        handles, height_mm = (_bars if plot.kind == "bars" else _lines)(figure.add_subplot(), plot)
        return height_mm + legend(figure, handles, [each.label for each in plot.series])

    return painted(paint)


def painted(paint: Callable[["Figure"], float]) -> dict[str, bytes]:
    """The bytes of an SVG and of a PDF file, by ending, of a figure whose painter gives its height in mm.

    Pyplot is not used, and the caller's settings are restored.
    """
    from matplotlib import style
    from matplotlib.figure import Figure

    with style.context(["default", _STYLE]):
        figure = Figure(layout="constrained")
        figure.set_size_inches(_WIDTH_MM / _MM_PER_INCH, paint(figure) / _MM_PER_INCH)
        drawn = {}
        for ending, date in (("svg", "Date"), ("pdf", "CreationDate")):
            figure.savefig(file := io.BytesIO(), format=ending, metadata={date: None})
            drawn[ending] = file.getvalue()
    return drawn
