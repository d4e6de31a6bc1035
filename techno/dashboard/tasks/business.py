"""From prices, a production line and a target to what must be true."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from techno import charts
from techno.catalogue import describe, format_given, format_number, format_value, label
from techno.dashboard import units
from techno.dashboard.jobs import Progress
from techno.dashboard.tasks.answer import (
    RANGE_SAMPLES,
    Answer,
    Figure,
    Table,
    Tally,
    input_words,
    outside_note,
    ranged,
    ranged_words,
    uncertain_note,
    warnings_on,
)
from techno.errors import InputError
from techno.files.silicon import silicon_reference
from techno.model import Result, evaluate
from techno.report.contents import available
from techno.report.markup import Chart
from techno.scenario import Scenario
from techno.studies.inputs import Distribution, Number

if TYPE_CHECKING:
    from techno.studies import Roadmap

AIMS = ("cost.usd_per_w", "finance.lcoe_usd_per_kwh", "cost.price_usd_per_m2", "finance.payback_years")
LARGEST = 6  # purchases that the page shows first, and that get a range if they have none
PRICE_SPREAD = 0.25  # Estimate: 0.1 to 0.5, from a firm quotation to a first guess at a bought-in part.
_PRICE, _COST = "cost.price_usd_per_m2", "factory.cost_usd_per_unit"
_LCOE, _CAPEX = "finance.lcoe_usd_per_kwh", "factory.capex_usd"
_FIGURES = ("cost.usd_per_w", _PRICE, _LCOE, "electrical.pce", "appearance.avt")
_SCALED = ("low", "high", "mode", "mean", "median", "sd")
_STEPS = {
    "luminophores.": "Luminophore", "layers.": "Waveguide", "coatings.": "Waveguide", "cells.": "Cells",
    "factory.materials.": "Prices", "factory.": "Production line", "": "Site, terms and other inputs",
}  # fmt: skip
_RUNS_PER_INPUT = 50
_MOST_ROWS = 8  # of what must be true, apart from inputs that get there alone


def purchases(scenario: Scenario) -> list[str]:
    """The names of the factory's purchases, from the largest part of a unit's cost to the smallest."""
    if not (scenario.factory and scenario.factory.materials):
        return []
    bill = evaluate(scenario, _COST).table("materials")
    return list(bill.sort_values("usd_per_unit", ascending=False, kind="stable")["item"])


def _moved_range(scenario: Scenario, path: str, value: float) -> dict[str, Any] | None:
    """The input's distribution, in the same proportion to a new value as it was to the old one."""
    number, table = Number.at(scenario, path), scenario.uncertain[path].to_dict()
    if not (number.own and value):
        return None
    least, most = number.limits
    moved = {key: each * value / number.own for key, each in table.items() if key in _SCALED}
    return table | {key: each if key == "sd" else min(max(each, least), most) for key, each in moved.items()}


def case_of(design: Scenario, typed: Mapping[str, Any], spread: float = PRICE_SPREAD) -> Scenario:
    """The design with the typed values. Their ranges follow them, and the largest prices that have none get one."""
    moved = {f"uncertain.{path}": _moved_range(design, path, typed[path]) for path in typed if path in design.uncertain}
    case = design.replace({**typed, **moved})
    paths = [f"factory.materials.{name}.price_usd" for name in purchases(case)[:LARGEST]]
    return case.replace(
        {
            f"uncertain.{path}": {"low": case[path] * (1 - spread), "high": case[path] * (1 + spread)}
            for path in paths
            if spread and case[path] and path not in case.uncertain
        }
    )


def runs(case: Scenario) -> int:
    return _RUNS_PER_INPUT * (len(case.uncertain) + 1) + RANGE_SAMPLES


def _levers(tally: Tally, case: Scenario, metric: str, today: float | None) -> dict[str, float]:
    """How far each uncertain input moves the metric. One that does not is left out: a search would set it at random."""

    def swing(path: str) -> float:
        number = Number.at(case, path)
        ends = Distribution.of(number, case.uncertain[path]).at(np.array([0.025, 0.975])).tolist()
        with suppress(InputError, KeyError):  # no value at one end
            results = (tally.evaluate(case.replace(number.axis.changes(end)), [metric]) for end in ends)
            return math.inf if today is None else max(abs(each[metric] - today) for each in results)
        return math.inf

    return {path: size for path in case.uncertain if (size := swing(path))}


def _reached(study: "Roadmap") -> dict[str, float]:
    """The inputs that move on the way to the target, or else to the closest design that has a value."""
    table = study.inputs
    rows = table.to_dict("records") if study.metrics.keys() & {"roadmap.end", "roadmap.closest"} else []
    ends = {row["input"]: (row["today"], row.get("joint", row.get("closest"))) for row in rows}
    return {path: float(end) for path, (today, end) in ends.items() if not math.isclose(today, end, rel_tol=1e-6)}


def _steps(case: Scenario, values: Mapping[str, float]) -> dict[str, dict[str, Any]]:
    steps: dict[str, dict[str, Any]] = {}
    for path, value in values.items():
        name = next(name for start, name in _STEPS.items() if path.startswith(start))
        steps.setdefault(name, {}).update(Number.at(case, path).axis.changes(value))
    return steps


def _must_be_true(case: Scenario, study: "Roadmap", met: bool, levers: Mapping[str, float]) -> Table:
    values, reachable, table = _reached(study), bool(study.metrics["roadmap.reachable"]), study.inputs
    weights = table["move"].abs() if reachable and not met else table["input"].map(levers)
    ranked = table.loc[weights.sort_values(ascending=False, kind="stable").index]
    shown = ranked[(np.arange(len(ranked)) < _MOST_ROWS) | ranked["in_range"]]
    rows = [["Input", "Today", *["Together" if reachable else "At best"] * bool(values), "Alone", "Stated range"]]
    for row in shown.itertuples():
        number, end = Number.at(case, row.input), values.get(row.input, row.today)
        today, there, low, high = (input_words(number, each) for each in (row.today, end, row.low, row.high))
        alone = "–" if math.isnan(row.breakeven) else input_words(number, row.breakeven) + " *" * (not row.in_range)
        title = units.titled(row.label, units.of(case, row.input))
        rows.append([title, today, *[there] * bool(values), alone, f"{low} to {high}"])
    joint = "Together: the smallest joint move to the target." if reachable else "At best: the closest design found."
    caption = [
        *[joint] * bool(values),
        "Alone: on target with all else as today; * is outside the stated range, and – is at no value.",
        *[f"Left out are {len(ranked) - len(shown)} that matter less."] * (len(ranked) > len(shown)),
    ]
    return Table(title="What must stay true" if met else "What must be true", caption=" ".join(caption), rows=rows)


def _verdict(today: Figure, target: float, study: "Roadmap", met: bool) -> str:
    metric, figures = today["metric"], study.metrics
    aim = f"The target of {format_given(metric, target)}"
    state = f"is {ranged_words(today)}" if math.isfinite(today["value"]) else "has no value"
    now = f"{label(metric)} {state} today.{outside_note(today)}"
    if met:
        return f"{aim} is met already. {now}"
    if not len(study.inputs):
        return f"{aim} is missed, and no input that bears on it has a range to move in. {now}"
    if figures["roadmap.reachable"]:
        alone = " or ".join(study.inputs["label"][study.inputs["in_range"]])
        how = f"by {alone} alone" if alone else "but by no input alone"
        return f"{aim} can be reached within the stated ranges, {how}. {now}"
    closest = figures.get("roadmap.closest", math.nan)
    best = f": the closest found is {format_value(metric, closest)}" if math.isfinite(closest) else ""
    return f"{aim} is out of reach within the stated ranges{best}. {now}"


def _money_lines(result: Result, study: "Roadmap", met: bool) -> Iterator[str]:
    price = study.metrics.get("roadmap.price_usd_per_m2")
    if price is not None and study.metric != _PRICE and _PRICE in result:
        needed, now = format_value(_PRICE, price), format_value(_PRICE, result[_PRICE])
        yield f"Today's design would be on target if it sold for {needed}, against {now}."
    elif price is None and not met:
        yield "No selling price puts today's design on target, not even zero."
    if capex := result.get(_CAPEX):
        units_made = result.scenario["factory.units_per_year"]
        yield f"A line for {units_made:,.10g} units a year takes {format_number(capex / 1e6)} million USD to build."


def work(case: Scenario, settings: Mapping[str, Any], progress: Progress) -> Answer:
    """`settings` has the `metric` and its `target`."""
    from techno.report.document import board_html
    from techno.report.opening import verdict_lines
    from techno.studies import roadmap

    tally, metric, target = Tally(progress, settings["runs"]), settings["metric"], settings["target"]
    names = available(case, dict.fromkeys([metric, *_FIGURES]))
    result = tally.evaluate(case, [*names, _COST, _CAPEX])
    figures, spread = ranged(tally, result, dict.fromkeys(names, ""), names)
    silicon = tally.evaluate(module := silicon_reference(case), available(module, names)) if case.site else None
    # A payback that never comes has no slope, so the cost of the electricity stands in for it.
    guide = next((name for name in (metric, _LCOE) if name in result), metric)
    levers = _levers(tally, case, guide, result.get(guide))
    fixed = case.replace({f"uncertain.{path}": None for path in case.uncertain if path not in levers})
    study = roadmap(fixed, metric, target=target, **tally.study("target"))
    met = metric in result and (result[metric] - target) * (1 if describe(metric).better == "higher" else -1) >= 0

    drawn, values = [], _reached(study)
    if values:
        shares = roadmap(fixed, metric, _steps(case, values), **tally.study("steps"))
        drawn.append(Chart.of(charts.waterfall(shares), wide=True))
    if result.get(_COST):
        drawn.append(Chart.of(charts.cost_by_item(result), wide=True))
    title = f"The business case for {case.name[:60]}"
    question = f"What must be true for {case.name[:60]} to reach {format_given(metric, target)}?"
    lines = [_verdict(figures[0], target, study, met), *_money_lines(result, study, met)]
    return Answer(
        scenario=case, lines=[*lines, *verdict_lines(result, spread, silicon)],
        figures=figures, tables=[_must_be_true(case, study, met, levers)] if len(study.inputs) else [], charts=drawn,
        warnings=warnings_on(result, study.warnings, spread.warnings),
        notes=[uncertain_note(case), *result.notes],
        more={"reached": values, "board": board_html(result, silicon, spread, study, title=title, question=question)},
    )  # fmt: skip
