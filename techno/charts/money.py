"""Charts of what a device costs to make, what it yields and what it earns."""

import calendar
from collections.abc import Sequence
from itertools import product

import pandas as pd
from plotly.graph_objects import Figure

from techno.charts.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    TEAL,
    YELLOW,
    axis,
    bar_labels,
    expect,
    faded,
    figure,
    flat_bars,
    literal,
    names_axis,
    rows_height,
    rule,
    series,
    titled,
)
from techno.model import Result
from techno.scenario.dataset import Dataset

_CATEGORIES = {
    "materials": ORANGE, "labour": YELLOW, "staff": RED, "electricity": GREEN, "maintenance": GREY,
    "equipment": BLUE, "installation": TEAL, "building": PURPLE,
}  # fmt: skip
_MOST_ITEMS = 10
_RUNNING_SUMS = (("", "Running total", "solid"), ("discounted_", "Discounted total", "dash"))


def _stacked(table: pd.DataFrame, title: str, least_rows: int = 0) -> Figure:
    """A bar for each row, made of the table's columns, with its total at the end."""
    traces = [
        flat_bars(table[name], _CATEGORIES[name], name=name.capitalize(), hovertemplate="%{x:,.4~r}")
        for name in table.columns
        if table[name].any()
    ]
    ends = table.clip(lower=0).sum(axis=1)
    totals = [f" {total:,.0f}" if abs(total) >= 100 else f" {total:.3g}" for total in table.sum(axis=1)]
    traces.append(bar_labels(ends, totals, showlegend=False))
    span = [1.05 * table.clip(upper=0).sum(axis=1).min(), 1.16 * ends.max() or 1]
    return figure(
        traces,
        rows_height(max(len(table), least_rows)),
        barmode="relative",
        bargap=0.3,
        xaxis=axis(title, range=span, showgrid=True),
        yaxis=names_axis(table.index),
    )


def _by_category(costs: pd.DataFrame, rows: str) -> pd.DataFrame:
    table = costs.pivot_table("usd_per_unit", rows, "category", "sum", fill_value=0.0, sort=False)
    return table.reindex(columns=list(_CATEGORIES), fill_value=0.0)


def cost_items(result: Result) -> pd.DataFrame:
    """Each material, and each stage's other costs, dearest first."""
    costs = result.table("costs")
    bought = costs["category"] == "materials"
    costs["driver"] = costs["item"].where(bought, costs["stage"] + " " + costs["category"])
    items = costs.groupby(["driver", "category"], as_index=False)["usd_per_unit"].sum()
    return items.sort_values("usd_per_unit", ascending=False, ignore_index=True)


def cost_by_item(result: Result) -> Figure:
    """The dearest items of one good unit, in USD, by kind of cost.

    Parameters
    ----------
    result
        Of a scenario with a factory.

    Examples
    --------
    >>> import techno
    >>> result = techno.evaluate(techno.load("window"), "factory.cost_usd_per_unit")
    >>> techno.charts.cost_by_item(result).layout.xaxis.title.text
    'USD a unit'
    """
    expect(result, Result)
    items = cost_items(result)
    items.loc[_MOST_ITEMS - 1 + (len(items) == _MOST_ITEMS) :, "driver"] = "all the rest"
    drawing = _stacked(_by_category(items, "driver"), "USD a unit", _MOST_ITEMS)
    return titled(drawing, "Cost by item", "The dearest items in one good unit, with scrap.")


def cost_by_stage(result: Result) -> Figure:
    """What each stage of the line adds to one good unit, in USD, by kind of cost.

    Parameters
    ----------
    result
        Of a scenario with a factory.

    Examples
    --------
    >>> import techno
    >>> result = techno.evaluate(techno.load("window"), "factory.cost_usd_per_unit")
    >>> techno.charts.cost_by_stage(result).layout.xaxis.title.text
    'USD a unit'
    """
    expect(result, Result)
    drawing = _stacked(_by_category(result.table("costs"), "stage"), "USD a unit", _MOST_ITEMS)
    return titled(drawing, "Cost by stage", "OpEx, with CapEx (equipment, installation, building) as a yearly charge.")


def capex(result: Result) -> Figure:
    table = result.table("capex").query("stations > 0")
    table.index = [f"{row.stage} × {row.stations:,.0f}" for row in table.itertuples()]
    spent = table[["equipment_usd", "installation_usd", "building_usd"]].rename(columns=lambda name: name[:-4]) / 1e6
    drawing = _stacked(spent, "Million USD", 6)
    return titled(drawing, "CapEx by stage", "What building the line costs, with each stage's number of stations.")


def cost_stacks(results: Sequence[Result]) -> Figure:
    """For results with a factory. By area, so that units of different sizes compare."""
    costs = [
        result.table("costs").assign(name=result.scenario.name, area_m2=result.scenario.device.area_m2)
        for result in results
    ]
    joined = pd.concat(costs).eval("usd_per_unit = usd_per_unit / area_m2")
    drawing = _stacked(_by_category(joined, "name"), "USD/m²")
    return titled(drawing, "Cost stacks", "Factory cost for each square metre of aperture.")


def volume(result: Result) -> Figure:
    table, factory = result.table("volume"), result.scenario.factory
    assert factory is not None
    lines = {
        "sustainable_price_usd_per_unit": ("Sustainable price", BLUE),
        "cost_usd_per_unit": ("Factory cost", ORANGE),
        "opex_usd_per_unit": ("OpEx", GREY),
    }
    traces = [
        {"type": "scatter", "mode": "lines+markers", "name": name, "x": table["units_per_year"], "y": table[column],
         "line": {"color": colour}, "hovertemplate": "%{y:,.4~r} USD at %{x:,.0f} a year"}
        for column, (name, colour) in lines.items()
        if column in table
    ]  # fmt: skip
    steep = table["cost_usd_per_unit"].max() > 8 * table["cost_usd_per_unit"].min() > 0
    drawing = figure(
        traces,
        xaxis=axis("Units a year", type="log", dtick=1),
        yaxis=axis(
            "USD a unit", **({"type": "log", "dtick": "D2", "tickformat": ",~r"} if steep else {"rangemode": "tozero"})
        ),
        shapes=[rule("x", factory.units_per_year)],
    )
    caption = "The line is sized afresh at the same prices. Dotted: this scenario."
    return titled(drawing, "Cost against volume", caption)


def monthly_yield(result: Result) -> Figure:
    """The AC energy of one new unit in each month, in kWh, for each facade.

    Parameters
    ----------
    result
        Of a scenario whose site follows the weather hour by hour.

    Examples
    --------
    >>> import techno
    >>> result = techno.evaluate(techno.load("silicon-module"), "energy.kwh_per_year")
    >>> techno.charts.monthly_yield(result).layout.yaxis.title.text
    'kWh a unit'
    """
    expect(result, Result)
    facades = list(result.table("monthly").groupby("facade", sort=False))
    traces = [
        {"name": literal(name), "x": calendar.month_abbr[1:], "y": months["energy_kwh"],
         "marker": {"color": series(number)}, "hovertemplate": "%{y:.3g} kWh", "meta": {"x": "Month"}}
        | ({"type": "bar"} if len(facades) == 1 else {"type": "scatter", "mode": "lines+markers"})
        for number, (name, months) in enumerate(facades)
    ]  # fmt: skip
    drawing = figure(traces, xaxis=axis(), yaxis=axis("kWh a unit", rangemode="tozero"), showlegend=len(facades) > 1)
    return titled(drawing, "Monthly yield by facade", "AC energy of one new unit.")


def weather(hours: Dataset, caption: str) -> Figure:
    """Mean daily sun and mean air temperature by month, to check a weather file by."""
    month = pd.to_datetime(hours.numbers("utc_minute") + 60 * float(hours.details["utc_offset_h"]), unit="m").month
    means = pd.DataFrame({name: hours.numbers(name) for name in ("ghi_w_per_m2", "air_c")}).groupby(month).mean()
    months = [calendar.month_abbr[number] for number in means.index]
    traces = [
        {
            "type": "bar",
            "name": "Sun",
            "x": months,
            "y": means["ghi_w_per_m2"] * 24 / 1000,
            "marker": {"color": YELLOW},
            "meta": {"x": "Month"},
        },
        {
            "type": "scatter",
            "name": "Air",
            "x": months,
            "y": means["air_c"],
            "yaxis": "y2",
            "line": {"color": RED},
            "meta": {"x": "Month"},
        },
    ]
    air = axis("Air, °C", overlaying="y", side="right", showgrid=False, tickmode="auto")
    drawing = figure(traces, yaxis=axis("Sun on the ground, kWh/m² a day"), yaxis2=air)
    return titled(drawing, "What was read", caption)


def ageing(result: Result) -> Figure:
    table = result.table("lifetime")
    bars = {"type": "bar", "x": table["year"], "y": table["energy_kwh"], "marker": {"color": GREEN}}
    drawing = figure(
        [bars | {"hovertemplate": "%{y:.4g} kWh in year %{x}<extra></extra>"}],
        xaxis=axis("Year"),
        yaxis=axis("kWh a unit"),
    )
    return titled(drawing, "Yield over its life", "With degradation and the luminophores' decay.")


def cash_flow(result: Result) -> Figure:
    """The owner's yearly net cash flow, with the running totals that give the simple and discounted payback.

    Parameters
    ----------
    result
        With the `finance` metrics. The legend gives each payback that the result holds.

    Examples
    --------
    >>> import techno
    >>> result = techno.evaluate(techno.load("silicon-module"))
    >>> techno.charts.cash_flow(result).layout.yaxis.title.text
    'USD a unit'
    """
    expect(result, Result)
    table = result.table("cash_flow")
    shared = {"x": table["year"], "hovertemplate": "%{y:,.2f} USD"}
    tints = [faded(GREEN if flow >= 0 else RED, 0.6) for flow in table["net_usd"]]
    traces = [shared | {"type": "bar", "name": "Net in the year", "y": table["net_usd"], "marker": {"color": tints}}]
    bases = [("", "", ORANGE), ("extra_", " on extra cost", BLUE)][: 1 + bool(table["replaced_glazing_usd"].any())]
    for (basis, words, colour), (kind, name, dash) in product(bases, _RUNNING_SUMS):
        metric, note = f"finance.{basis}{kind}payback_years", ""
        if metric in result or metric in result.absent:
            note = f": pays back in {result[metric]:.1f} years" if metric in result else ": never pays back"
        line = {"type": "scatter", "mode": "lines", "line": {"color": colour, "width": 2.5, "dash": dash}}
        traces.append(shared | line | {"name": name + words + note, "y": table[f"{basis}cumulative_{kind}usd"]})
    drawing = figure(
        traces,
        xaxis=axis("Year"),
        yaxis=axis("USD a unit"),
        shapes=[rule("y", 0, dash="solid")],
        hovermode="x unified",
        height=380,
        legend={"orientation": "h", "y": 0, "yref": "container", "yanchor": "bottom", "font": {"size": 12}},
    )
    caption = (
        "In today's dollars. A solid line rises through zero for the last time at the simple payback. A dashed line "
        "does so at the discounted payback, and ends at the net present value."
    )
    return titled(drawing, "The owner's cash flow", caption)
