"""What must be true for a design to meet its aim, from the roadmap's target study."""

import math
from collections.abc import Iterator
from html import escape
from typing import TYPE_CHECKING

from techno.catalogue import format_number, format_value
from techno.model import Result
from techno.report import markup
from techno.report.analysis import LEAD, MOST_MOVED, Analysis
from techno.report.markup import Html
from techno.scenario.prices import unit_of
from techno.studies.inputs import short_number

if TYPE_CHECKING:
    from techno.studies import Roadmap

_PRICE = "cost.price_usd_per_m2"
_LIMIT = "building.break_even_usd_per_m2"


def _price(result: Result, study: "Roadmap | None", against_glazing: bool) -> Iterator[str]:
    """The building's verdict has this price already, from more photons than the study."""
    name = "roadmap.price_usd_per_m2"
    limit, error = (study.metrics.get(name), study.stderr.get(name, 0.0)) if study else (None, 0.0)
    if against_glazing and _LIMIT in result:
        limit, error = result[_LIMIT], result.stderr[_LIMIT]
    if limit is not None:
        now = f", against {format_value(_PRICE, result[_PRICE])} now" if _PRICE in result else ""
        yield f"By price alone, it breaks even at {format_value(_PRICE, limit, error)}{now}."
    elif against_glazing and _LIMIT in result.absent:
        yield f"It has no break-even price: {result.absent[_LIMIT]}."
    elif study and _PRICE in result and "cost.price_usd_per_unit" in study.samples:
        yield "No price alone takes it across the target, not even zero."


def _together(result: Result, study: "Roadmap", met: bool, noun: str) -> Iterator[str]:
    count, metric = len(study.inputs), study.metric
    these = "this input" if count == 1 else f"these {count} inputs"
    if met:
        yield "Each input alone can move as far as its break-even."
    elif study.metrics["roadmap.reachable"]:
        yield f"It gets there within the stated ranges. The last column is the smallest move of {these} found to do so."
    elif (closest := study.metrics.get("roadmap.closest")) is not None:
        value = format_value(metric, closest, study.stderr.get("roadmap.closest", 0.0))
        yield f"Moving {these} within the stated ranges is not enough: the best {noun} found is {value}."
    else:
        yield f"Moving {these} within the stated ranges is not enough."
    if (others := len(result.scenario.uncertain) - count) > 0:
        yield f"The other {others} stay{'s' * (others == 1)} as today."


def _table(result: Result, study: "Roadmap", met: bool) -> str:
    last = {} if met else {"joint": "Together"} if "joint" in study.inputs else {"closest": "Best found"}
    inputs = study.inputs
    if len(inputs) > MOST_MOVED:  # a caller's own study may have more than the page has room for
        order = inputs.assign(size=inputs["move"].abs() if "move" in inputs else 0, some=inputs["breakeven"].notna())
        inputs = order.sort_values(["size", "in_range", "some"], ascending=False).head(MOST_MOVED + 1)
    rows: list[list[str | Html]] = []
    for row in inputs.to_dict("records"):
        unit = unit_of(result.scenario, row["input"])
        unit, scale = ("%", 100) if unit == "fraction" else (unit, 1)
        today, low, high, *moved = (
            short_number(float(f"{scale * row[key]:.3g}")) for key in ("today", "low", "high", *last)
        )
        alone = (
            "none" if math.isnan(row["breakeven"]) else format_number(scale * row["breakeven"], scale * row["stderr"])
        )
        rows.append([markup.noted(row["label"], unit), today, f"{low} to {high}", alone, *moved])
    left = len(study.inputs) - len(inputs)
    more = f'<p class="t-note">{left} more inputs were moved, and are not shown.</p>' * bool(left)
    return markup.table(["Input", "Today", "Range", "Break-even alone", *last.values()], rows) + more


def conditions(analysis: Analysis, met: bool, noun: str) -> str:
    """As HTML; `noun` names the metric. Without a study, it says why there is none."""
    study, result = analysis.roadmap, analysis.best
    sentences = list(_price(result, study, analysis.aim[:2] == (LEAD, 0)))
    if study is None:
        if analysis.aim.value is None:
            why = "There is no target, and no alternative to match. Give a target to learn what would reach it."
        elif analysis.no_roadmap:
            why = f"This could not be worked out. {analysis.no_roadmap}."
        elif analysis.ranges and not result.scenario.uncertain:
            why = "No input has a range within which to move. Give ranges to learn what would reach the target."
        else:
            why = "What other inputs would have to be was not worked out." if sentences else "This was not worked out."
        return f"<p>{escape(' '.join([*sentences, why]))}</p>"
    if study.inputs.empty:
        return f"<p>{escape(' '.join([*sentences, 'No other input has a range within which to move.']))}</p>"
    return f"<p>{escape(' '.join([*sentences, *_together(result, study, met, noun)]))}</p>{_table(result, study, met)}"
