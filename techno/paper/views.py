"""A device's true plan or section as a journal's figure, and as a table of its coordinates."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from techno.optics.sketch import View
from techno.optics.tracks import colour_of
from techno.paper.drawing import BLACK, BLUE, GREEN, GREY, ORANGE, PURPLE, SKY, VERMILION, legend, painted

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_PLOT_MM, _AXIS_MM = 70.0, 14.0
_CELL_COLOURS = (BLUE, GREEN, PURPLE)
_LOOKS: dict[str, dict[str, Any]] = {
    "host": {"color": ORANGE, "alpha": 0.25},
    "layer": {"color": SKY, "alpha": 0.25},
    "face": {"color": GREY, "linewidth": 0.4},
    "behind": {"color": GREY, "alpha": 0.12},
    "coating": {"color": GREY, "linewidth": 1.8},
    "cell": {"linewidth": 2.6},
    "fine_cells": {"alpha": 0.3, "linewidth": 2.6},
    "light": {"color": BLACK, "linewidth": 0.7, "linestyle": "--"},
}
_MARKERS: dict[str, dict[str, Any]] = {
    "Re-emitted": {"marker": "o", "color": VERMILION, "markersize": 2.2},
    "Reaches a cell": {"marker": "*", "color": BLACK, "markerfacecolor": "gold", "markersize": 6},
    "Leaves": {"marker": "o", "color": BLACK, "markerfacecolor": "none"},
    "Lost as heat": {"marker": "x", "color": BLACK},
}


def draw_view(view: View, cells: Sequence[str]) -> dict[str, bytes]:
    """The bytes of an SVG and of a PDF file, by ending. `cells` names the scenario's sets in order."""

    def paint(figure: "Figure") -> float:
        axes, handles = figure.add_subplot(), dict[str, Any]()
        for mark in view.marks:
            columns, look = [column for piece in mark.pieces for column in piece.T], _LOOKS[mark.role].copy()
            look.update({"linewidth": 0} if mark.filled else {"solid_capstyle": "butt"})
            if mark.is_cells:
                look["color"] = _CELL_COLOURS[cells.index(mark.name) % len(_CELL_COLOURS)]
            artists = (axes.fill if mark.filled else axes.plot)(*columns, **look)
            handles.setdefault(mark.label, artists[0])
        for points, nm in (flight for track in view.tracks for flight in track.flights()):
            axes.plot(*points.T, color=colour_of(nm), linewidth=0.6)
        for name, ends in view.endings().items():
            (handles[name],) = axes.plot(*np.transpose(ends), linestyle="none", **_MARKERS[name])
        for text, place in view.numbers:
            axes.text(place[0], place[1], text, ha="center", va="center")
        across, up = (f"{name.capitalize() if name == 'depth' else name} (mm)" for name in view.axes)
        x_limits, y_limits = view.limits_mm
        axes.set(xlabel=across, ylabel=up, xlim=x_limits, ylim=y_limits, aspect=view.stretch)
        handles.pop("", None)
        tall = min(view.stretch * np.ptp(y_limits) / np.ptp(x_limits), 1.1)
        return float(_AXIS_MM + _PLOT_MM * tall + legend(figure, list(handles.values()), list(handles)))

    return painted(paint)


def view_table(view: View) -> "pd.DataFrame":
    import pandas as pd

    lines = [(str(mark.role), mark.name, piece) for mark in view.marks for piece in mark.pieces]
    lines += [("photon", f"{nm:.0f} nm", points) for track in view.tracks for points, nm in track.flights()]
    rows = [(kind, name, number, *at) for number, (kind, name, piece) in enumerate(lines, start=1) for at in piece]
    return pd.DataFrame(rows, columns=["Kind", "Name", "Line", *(f"{name} (mm)" for name in view.axes)])
