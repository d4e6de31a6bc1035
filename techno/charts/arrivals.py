"""The chart of where on a cell its light arrives."""

from plotly.graph_objects import Figure

from techno.charts.style import axis, figure, literal, series, titled
from techno.optics.arrivals import arrival_profile
from techno.optics.driver import Progress
from techno.scenario import Scenario

_BINS = 20


def arrivals(scenario: Scenario, cells: str, progress: Progress | None = None) -> Figure:
    """A line for each kind of light and each width of piece that it reaches."""
    profile, lines = arrival_profile(scenario, cells, _BINS, progress=progress), []
    widths = profile.groupby("width_mm")
    for number, (width_mm, rows) in enumerate(widths):
        for light, dash in (("luminescent", "solid"), ("direct", "dot")):
            if rows[light].any():
                name = light.capitalize() + f", {width_mm:.3g} mm" * (len(widths) > 1)
                line = {"color": series(number), "dash": dash}
                lines.append(
                    {"type": "scatter", "name": name, "x": rows["position_mm"], "y": 100 * rows[light], "line": line}
                )
    way = "along" if scenario.cells[cells].layout in ("edge", "upright") else "across"
    drawing = figure(
        lines,
        xaxis=axis(literal(f"Position {way} a cell, mm")),
        yaxis=axis("Of the incident photons, %", rangemode="tozero"),
        showlegend=True,
    )
    caption = f"The photons that each of {_BINS} equal sections absorbs, summed over the pieces of {cells}."
    return titled(drawing, "Where light arrives on a cell", caption)
