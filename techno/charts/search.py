"""Charts of the studies that look for a design: sweeps, Pareto fronts and break-evens."""

from typing import Any

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from techno import studies
from techno.catalogue import describe, label
from techno.charts.samples import chosen_metric, input_columns, why_none
from techno.charts.style import (
    BLUE,
    GREEN,
    HEAT,
    ORANGE,
    axis,
    expect,
    faded,
    figure,
    literal,
    metric_axis,
    metric_scale,
    rule,
    series,
    titled,
    whiskers,
)
from techno.errors import refuse
from techno.model import Result
from techno.scenario import Scenario
from techno.studies.inputs import Number

AVT = "appearance.avt"


def input_title(number: Number) -> str:
    unit = number.spec.unit.replace("fraction", "")
    return f"{number.label}, {unit}" if unit else number.label


def _input(column: str, scenario: Scenario | None) -> tuple[str, float | None]:
    """The title of a study's input, and the design's own value of it."""
    if scenario is None:
        return literal(column), None
    expect(scenario, Scenario)
    number = Number.at(scenario, column.removesuffix(" (input)"))
    return literal(input_title(number)), number.own


def _own_point(x: float | None, y: float | None) -> list[dict[str, Any]]:
    marker = {"symbol": "star", "size": 16, "color": GREEN, "line": {"color": "white", "width": 1.5}}
    point = {"type": "scatter", "mode": "markers", "name": "This design", "x": [x], "y": [y], "marker": marker}
    return [] if x is None or y is None else [point | {"hoverinfo": "name"}]


def sweep(
    study: "studies.Sweep", metric: str | None = None, scenario: Scenario | None = None, *, stderr: float = 0.0
) -> Figure:
    """A metric over one or two inputs.

    Two numbers give a map, with contours of AVT if the study has it. One input gives a line, and a second axis of
    names gives a line for each.

    Parameters
    ----------
    study
        What `techno.studies.sweep` gives.
    metric
        One of the study's metrics; its first by default.
    scenario
        The scenario that was studied. With it the axes have labels in place of paths, and the design is marked.
    stderr
        A typical standard error of the metric, to state under a map.

    Examples
    --------
    >>> import techno
    >>> window = techno.load("window")
    >>> study = techno.studies.sweep(window, "factory.cost_usd_per_unit", {"device.width_m": [0.5, 1, 2]})
    >>> techno.charts.sweep(study, scenario=window).layout.xaxis.title.text
    'Width, m'
    """
    expect(study, studies.Sweep)
    metric, table, columns = chosen_metric(study, metric), study.table, input_columns(study)
    if len(columns) > 2:
        raise refuse("study", f"sweeps {len(columns)} inputs, and a chart shows one or two; see study.table")
    numbers = [name for name in columns if table[name].dtype.kind in "if" and table[name].nunique() > 1]
    if len(numbers) == 2:
        return _map(study, metric, scenario, stderr)
    across, *others = sorted(columns, key=lambda name: name not in numbers)
    title, own = _input(across, scenario if numbers else None)
    table = (
        table.sort_values(across, kind="stable") if numbers else table.assign(**{across: table[across].map(literal)})
    )
    traces = [
        {"type": "scatter", "mode": "lines+markers" if numbers else "markers", "name": literal(name),
         "x": rows[across], "y": metric_scale(metric) * rows[metric], "marker": {"color": series(place), "size": 8}}
        for place, (name, rows) in enumerate(table.groupby(others[0], sort=False) if others else [("", table)])
    ]  # fmt: skip
    drawing = figure(
        traces,
        xaxis=axis(title, type=_extent(table[across])["type"] if numbers else "category"),
        yaxis=metric_axis(metric),
        shapes=[] if own is None else [rule("x", own, GREEN) | {"name": "This design", "showlegend": True}],
    )
    why = why_none(study, metric)
    return titled(drawing, label(metric), f"Where a point is missing, {why}." * bool(why))


def _map(study: "studies.Sweep", metric: str, scenario: Scenario | None, noise: float) -> Figure:
    """A marker's `customdata` starts with its row of the study's table."""
    table, columns = study.table, input_columns(study)
    (x_title, x_own), (y_title, y_own) = (_input(name, scenario) for name in columns)
    across, up = (table[name] for name in columns)

    def surface(name: str) -> dict[str, Any]:
        grid = metric_scale(name) * table.groupby(columns[::-1])[name].first().unstack()
        drawn = {"type": "contour", "x": grid.columns, "y": grid.index, "z": grid.to_numpy(), "hoverinfo": "skip"}
        return drawn | {"meta": {"z": metric_axis(name)["title"]["text"]}}

    bar = {"title": {"text": metric_axis(metric)["title"]["text"], "side": "right"}, "thickness": 14, "outlinewidth": 0}
    colours = {"colorscale": HEAT, "reversescale": describe(metric).better == "lower", "colorbar": bar}
    traces = [surface(metric) | colours | {"connectgaps": False, "ncontours": 24, "line": {"width": 0}}]
    caption = "Bright is better. " * bool(describe(metric).better)
    if AVT in table and metric != AVT and np.ptp(table[AVT].dropna().to_numpy() if table[AVT].any() else [0]) > 1e-3:
        lines = {"coloring": "none", "showlabels": True, "labelfont": {"color": "#111", "size": 13}}
        look = {"line": {"color": "#111", "width": 1.3, "dash": "dash"}, "ncontours": 8, "showlegend": False}
        traces.append(surface(AVT) | look | {"contours": lines, "name": "AVT"})
        caption += "Dashed lines are the visible transmittance (AVT), in %. "
    if why := why_none(study, metric):
        caption += f"Where the map is blank, {why}. "
    traces.append(
        {"type": "scatter", "mode": "markers", "x": across, "y": up, "showlegend": False, "cliponaxis": False,
         "marker": {"size": 7, "color": "rgba(255,255,255,0.45)", "line": {"color": "rgba(0,0,0,0.3)", "width": 1}},
         "selected": {"marker": {"size": 14, "color": "white"}}, "unselected": {"marker": {"opacity": 1}},
         "customdata": list(zip(range(len(table)), metric_scale(metric) * table[metric], strict=True)),
         "hovertemplate": "%{customdata[1]:.4~r} at %{x:.4~r}, %{y:.4~r}<extra></extra>", "meta": {"csv": False}}
    )  # fmt: skip
    unit = describe(metric).unit.replace("fraction", "points")
    good = f", good to about ±{metric_scale(metric) * noise:.2g} {unit}".rstrip() if noise else ""
    drawing = figure(
        traces + [point | {"meta": {"csv": False}} for point in _own_point(x_own, y_own)],
        440,
        xaxis=axis(x_title, **_extent(across)),
        yaxis=axis(y_title, **_extent(up)),
        showlegend=True,
    )
    return titled(drawing, label(metric), f"{caption}Each dot is one run of the model{good}.")


def _extent(values: pd.Series) -> dict[str, Any]:
    """Logarithmic for a range that spans a factor of 100, as studies sample it."""
    ends = [values.min(), values.max()]
    wide = ends[0] > 0 and ends[1] >= 100 * ends[0]
    return {"type": "log" if wide else "linear", "range": np.log10(ends) if wide else ends, "showgrid": False}


def pareto_front(
    study: "studies.Pareto", x: str | None = None, y: str | None = None, design: Result | None = None
) -> Figure:
    """The designs that no other beats, on two of the study's metrics, with their standard errors.

    Parameters
    ----------
    study
        What `techno.studies.pareto` gives.
    x, y
        Two of the study's metrics; its first two by default.
    design
        A result with both metrics, to mark beside the front.

    Examples
    --------
    >>> import techno
    >>> aims = ["factory.cost_usd_per_unit", "factory.capex_usd"]
    >>> volumes = {"factory.units_per_year": (1e3, 1e6)}
    >>> study = techno.studies.pareto(techno.load("window"), volumes, minimise=aims, population=8, generations=2)
    >>> techno.charts.pareto_front(study).layout.xaxis.title.text
    'Factory cost, USD/unit'
    """
    expect(study, studies.Pareto)
    x, y = chosen_metric(study, x), chosen_metric(study, y, 1)
    if design is not None:
        expect(design, Result, x, y)
    table = study.front.sort_values(x)
    values = {name: metric_scale(name) * table[name] for name in (x, y)}
    errors = {
        f"error_{side}": whiskers(metric_scale(name) * table[f"{name}.stderr"], thickness=1)
        for side, name in (("x", x), ("y", y))
    }
    front = {
        "type": "scatter", "mode": "lines+markers", "name": "Best trade-offs", "x": values[x], "y": values[y],
        "marker": {"color": ORANGE, "size": 10}, "line": {"color": faded(ORANGE, 0.35)},
        "selected": {"marker": {"size": 16}}, "unselected": {"marker": {"opacity": 0.8}},
        "customdata": [[row] for row in table.index], "hovertemplate": "%{x:.4~r}, %{y:.4~r}<extra></extra>",
    }  # fmt: skip
    here = (metric_scale(name) * design[name] if design and name in design else None for name in (x, y))
    drawing = figure(
        [front | errors, *_own_point(*here)],
        440,
        xaxis=metric_axis(x),
        yaxis=metric_axis(y),
        showlegend=True,
    )
    caption = "No design that was found beats any of these on both aims."
    for name in (name for name in (x, y) if design is not None and name in design.absent):
        caption += f" This design is not drawn, since it has no {label(name)}."
    return titled(drawing, "Pareto front", caption)


def breakeven(study: "studies.Breakeven", scenario: Scenario | None = None) -> Figure:
    """The metric against the input that was varied, with the target and the value that meets it.

    The curve breaks where the metric has no value, as when a design never pays back.

    Parameters
    ----------
    study
        What `techno.studies.breakeven` gives.
    scenario
        The scenario that was studied. With it the axes have labels in place of paths, and the design is marked.

    Examples
    --------
    >>> import techno
    >>> window = techno.load("window")
    >>> study = techno.studies.breakeven(window, "factory.cost_usd_per_unit", "factory.materials.cells.price_usd", 500)
    >>> [trace.name for trace in techno.charts.breakeven(study, window).data[1:]]
    ['This design', 'Break-even']
    """
    expect(study, studies.Breakeven)
    metric = chosen_metric(study, None)
    (title, own), scale = _input(input_columns(study)[0], scenario), metric_scale(metric)
    runs = study.samples.sort_values(study.samples.columns[0])
    if study.value is not None and (reach := 3 * max(abs(study.value), abs(own or 0))):
        runs = runs[runs.iloc[:, 0].abs() <= reach]
    inputs, values = runs.iloc[:, 0], scale * runs[metric]
    traces = [
        {"type": "scatter", "mode": "lines+markers", "x": inputs, "y": values, "showlegend": False,
         "line": {"color": ORANGE, "width": 2.5}, "marker": {"size": 4},
         "hovertemplate": "%{y:.4~r} at %{x:.4~r}<extra></extra>"}
    ]  # fmt: skip
    shapes = [rule("y", scale * study.target, BLUE)] if np.isfinite(study.target) else []
    caption = "The dotted line is the target. " * bool(shapes)
    if why := why_none(study, metric):
        caption += f"Where there is no curve, {why}."
    for row, value in () if own is None else values[np.isclose(inputs, own, 1e-11, 0)].head(1).items():
        if np.isfinite(value):
            traces += _own_point(own, value)
        else:
            reason = study.absent["reason"].get(row, "its run failed")
            named = {"name": f"This design: {literal(reason)}", "showlegend": True}
            shapes.append(rule("x", own or 0, GREEN, "dash") | named)
    if study.value is not None:
        point = {"type": "scatter", "mode": "markers", "name": "Break-even", "marker": {"color": BLUE, "size": 12}}
        traces.append(point | {"x": [study.value], "y": [scale * study.metrics[metric]]})
    drawing = figure(
        traces,
        xaxis=axis(title),
        yaxis=metric_axis(metric),
        shapes=shapes,
        showlegend=True,
    )
    return titled(drawing, "Break-even", caption.strip())
