"""The glazing in its building."""

import calendar

from plotly.graph_objects import Figure

from techno.charts.style import BLUE, RED, YELLOW, axis, expect, figure, titled
from techno.model import Result

_LOADS = {"heating": RED, "cooling": BLUE, "lighting": YELLOW}


def monthly_loads(result: Result) -> Figure:
    """The room's loads with the design and with the reference glazing; on several facades, the mean over the units."""
    expect(result, Result)
    months, units = result.table("room_monthly"), result.table("room_facades").set_index("facade")["units"]
    weight = months["facade"].map(units / units.sum())
    traces = [
        {
            "type": "scatter", "mode": "lines", "name": f"{load.capitalize()}{suffix}", "x": calendar.month_abbr[1:],
            "y": (months[f"{prefix}{load}_kwh_per_m2_floor"] * weight).groupby(months["month"]).sum(),
            "line": {"color": colour, "dash": dash}, "showlegend": not prefix, "hovertemplate": "%{y:.3g} kWh/m²",
            "meta": {"x": "Month"},
        }
        for load, colour in _LOADS.items()
        for prefix, suffix, dash in (("", "", "solid"), ("reference_", ", reference", "dot"))
    ]  # fmt: skip
    drawing = figure(traces, xaxis=axis(), yaxis=axis("kWh for each m² of floor", rangemode="tozero"), showlegend=True)
    return titled(drawing, "The room's loads by month", "Dotted lines are with the reference glazing.")
