"""A device's true plan or section as a chart."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from plotly.graph_objects import Figure

from techno.charts.style import BLUE, GREY, ORANGE, PURPLE, YELLOW, axis, faded, figure, literal, titled
from techno.optics.sketch import Mark, View
from techno.optics.tracks import colour_of
from techno.spectra.spectrum import Array

CELL_COLOURS = ("#2456b3", PURPLE, "#177f8a")
MARKERS: dict[str, dict[str, Any]] = {
    "Re-emitted": {"color": ORANGE, "size": 8, "line": {"color": "white", "width": 1}},
    "Reaches a cell": {"color": "#f7c531", "size": 12, "symbol": "star"},
    "Leaves": {"color": GREY, "size": 9, "symbol": "circle-open", "line": {"width": 1.5}},
    "Lost as heat": {"color": GREY, "size": 8, "symbol": "x"},
}
_FILLS = {"host": faded(ORANGE, 0.24), "layer": faded(BLUE, 0.15), "behind": faded(GREY, 0.14)}
_LINES: dict[str, dict[str, Any]] = {
    "face": {"color": faded(GREY, 0.8), "width": 0.8},
    "coating": {"color": GREY, "width": 4},
    "light": {"color": YELLOW, "width": 2, "dash": "dash"},
}


def _scatter(name: str, pieces: Sequence[Array], **look: Any) -> dict[str, Any]:
    x, y = np.concatenate([np.vstack([piece, [np.nan] * 2]) for piece in pieces])[:-1].T
    return {"type": "scatter", "mode": "lines", "name": literal(name), "x": x, "y": y, "hoverinfo": "name"} | look


def _look(mark: Mark, cells: Sequence[str]) -> dict[str, Any]:
    if mark.role in _LINES:
        return {"line": _LINES[mark.role]} | ({} if mark.name else {"hoverinfo": "skip"})
    area = {"fill": "toself", "line": {"width": 0}, "hoveron": "fills"}
    if mark.role in _FILLS:
        return area | {"fillcolor": _FILLS[mark.role]}
    colour = faded(CELL_COLOURS[cells.index(mark.name) % len(CELL_COLOURS)], 0.85 if mark.role == "cell" else 0.3)
    return area | {"fillcolor": colour} if mark.filled else {"line": {"color": colour, "width": 6}}


def _traces(view: View, cells: Sequence[str]) -> Iterator[dict[str, Any]]:
    named = {""}
    for mark in view.marks:
        yield _scatter(mark.label, mark.pieces, showlegend=mark.label not in named, **_look(mark, cells))
        named.add(mark.label)
    for track in view.tracks:
        for points, nm in track.flights():
            yield _scatter(f"{nm:.0f} nm", [points], showlegend=False, line={"color": colour_of(nm), "width": 1.4})
    for name, ends in view.endings().items():
        yield _scatter(name, [np.array(ends)], mode="markers", marker=MARKERS[name])
    if view.numbers:
        texts, places = zip(*view.numbers, strict=True)
        yield _scatter("Side", [np.array(places)], mode="text", text=texts, showlegend=False)


def drawn(view: View, cells: Sequence[str]) -> Figure:
    """`cells` names the scenario's sets in order, so that each has one colour in every chart."""
    (across, up), (x_range, y_range) = view.axes, view.limits_mm.tolist()
    drawing = figure(
        _traces(view, cells),
        height=360,
        xaxis=axis(f"{across}, mm", showgrid=False, range=x_range),
        yaxis=axis(f"{up}, mm", showgrid=False, range=y_range, scaleanchor="x", scaleratio=view.stretch),
        showlegend=True,
    )
    return titled(drawing, view.title, view.caption)
