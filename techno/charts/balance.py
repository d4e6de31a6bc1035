"""Charts that account for all of the incident light: its photons, its power, and each of its wavelengths."""

from typing import Any

import pandas as pd
from plotly.graph_objects import Figure

from techno.charts.light import longest_drawn_nm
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
    titled,
)
from techno.model import Result

_COLOURS = {
    "unabsorbed": BLUE, "stokes": YELLOW, "escape_cone": TEAL, "non_radiative": RED, "layer": ORANGE,
    "coating": PURPLE, "edge": PURPLE, "collected": GREEN, "electricity": GREEN,
}  # fmt: skip
_LAYER_TINTS = ("#8c5a2b", ORANGE, "#f3d37a", "#5f3d1e", "#c9a227", "#f7b58a")  # layers are many, and lie side by side
_LEAST_DRAWN = 5e-4
_BAND_NM = 10  # over which the losses are averaged, to calm photon noise


def _bars(table: pd.DataFrame, starts: Any, title: str) -> Figure:
    """A bar for each row of a balance, in its group's colour and with its share beside it."""
    percent, colours = 100 * table["share"], [_COLOURS.get(group, GREY) for group in table["group"]]
    words = [f" {value:.{1 if abs(value) >= 1 else 2}f}%" for value in percent]
    traces = [flat_bars(percent, colours, base=starts, hoverinfo="skip"), bar_labels(starts + percent.clip(0), words)]
    across = axis(title, range=[0, 1.2 * (starts + percent).max()], showgrid=True)
    return figure(traces, 90 + 22 * len(table), xaxis=across, yaxis=names_axis(table["label"]), showlegend=False)


def _merged(table: pd.DataFrame) -> pd.DataFrame:
    """Losses that are too small to see take one row, ahead of what is gained."""
    gained = table["group"].isin(["collected", "electricity"])
    small = (table["share"].abs() < _LEAST_DRAWN) & ~gained
    if small.sum() < 2:
        return table
    rest = pd.DataFrame({"group": [""], "label": ["All smaller losses"], "share": [table["share"][small].sum()]})
    return pd.concat([table[~small & ~gained], rest, table[gained]], ignore_index=True)


def photon_balance(result: Result) -> Figure:
    """Where the incident photons end, by layer, edge and cell, for direct light and for luminescence.

    Parameters
    ----------
    result
        Of a scenario with layers and without a measured efficiency. The numbers are its table "photon_balance".

    Examples
    --------
    >>> import techno
    >>> result = techno.evaluate(techno.load("lab-plate"))
    >>> round(sum(techno.charts.photon_balance(result).data[0].x))
    100
    """
    expect(result, Result)
    drawing = _bars(_merged(result.table("photon_balance")), 0, "Incident photons, %")
    return titled(drawing, "Where the photons go", "Every photon that falls on the front, infrared included.")


def power_balance(result: Result) -> Figure:
    """A waterfall from the incident power to electricity, through each loss in the order that light meets it.

    Parameters
    ----------
    result
        Of a scenario with layers and without a measured efficiency. The numbers are its table "power_balance".

    References
    ----------
    Needell, PhD thesis, Caltech (2022), figure 3.13.

    Examples
    --------
    >>> import techno
    >>> result = techno.evaluate(techno.load("lab-plate"))
    >>> techno.charts.power_balance(result).layout.yaxis.ticktext[-1]
    'Electricity (main)'
    """
    expect(result, Result)
    table = _merged(result.table("power_balance"))
    drawing = _bars(table, 100 * (1 - table["share"].cumsum()), "Incident power, %")
    return titled(
        drawing, "Where the power goes", "Each loss starts where the one above it ends. Electricity is the rest."
    )


def losses_by_wavelength(result: Result) -> Figure:
    """What becomes of the photons of each incident wavelength, stacked to 100%, with the current at the bottom.

    Parameters
    ----------
    result
        Of a scenario with layers and without a measured efficiency. The numbers are its table "losses", which is
        averaged here over bands of 10 nm.

    References
    ----------
    Needell, PhD thesis, Caltech (2022), figure 5.13.

    Examples
    --------
    >>> import techno
    >>> result = techno.evaluate(techno.load("lab-plate"))
    >>> techno.charts.losses_by_wavelength(result).data[0].name
    'Current (main)'
    """
    expect(result, Result)
    table = result.table("losses")
    table = table[table["wavelength_nm"] <= longest_drawn_nm(result.scenario)]
    weights, band = table.pop("current_a_per_m2_nm"), table["wavelength_nm"] // _BAND_NM
    means = table.mul(weights, axis=0).groupby(band).sum().div(weights.groupby(band).sum(), axis=0)
    wavelength_nm, shares = means["wavelength_nm"], means.drop(columns=["wavelength_nm", "irradiance_w_per_m2_nm"])
    small = shares.columns[shares.max() < 10 * _LEAST_DRAWN]
    if len(small) > 1:
        shares = pd.concat([shares[small].sum(axis=1).rename("All smaller losses"), shares.drop(columns=small)], axis=1)
    groups = dict(result.table("photon_balance")[["label", "group"]].to_numpy())
    currents = table.columns[-2 * len(result.scenario.cells) :][1::2] if result.scenario.cells else ()
    traces, used = [], list[str]()
    for name in shares.columns[::-1]:
        used.append(GREEN if name in currents else _COLOURS.get(groups.get(name, ""), GREY))
        earlier = used.count(used[-1]) - 1
        colour = faded(used[-1], (0.95, 0.65, 0.4)[earlier % 3])
        colour = _LAYER_TINTS[earlier % len(_LAYER_TINTS)] if groups.get(name) == "layer" else colour
        area = {"type": "scatter", "stackgroup": "all", "mode": "none", "fillcolor": colour}
        traces.append(
            (area if len(means) > 1 else {"type": "bar", "marker": {"color": colour}})
            | {"name": literal(name), "x": wavelength_nm, "y": 100 * shares[name], "hovertemplate": "%{y:.1f}%"}
        )
    drawing = figure(
        traces,
        max(400, 50 + 21 * len(traces)),  # or the legend would scroll, and print cut off
        barmode="stack",
        legend={"font": {"size": 12}},
        xaxis=axis("Incident wavelength, nm", hoverformat=".0f"),
        yaxis=axis("Share of the photons, %", range=[0, 100]),
        hovermode="x unified",
    )
    caption = "What becomes of the photons that arrive at each wavelength. The current's share is the device's EQE."
    return titled(drawing, "Losses by wavelength", caption)
