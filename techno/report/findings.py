"""What a result or a study shows, in a sentence."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from techno.catalogue import describe, format_value, label
from techno.charts.money import cost_items
from techno.model import Result
from techno.scenario import Scenario
from techno.studies.inputs import Number

if TYPE_CHECKING:
    from techno.studies import Sobol, Tornado


def once_each(lines: Mapping[str, Iterable[str]]) -> list[str]:
    """The lines of several scenarios, by name. One that is not common to all starts with the names that have it."""
    whose: dict[str, list[str]] = {}
    for name, own in lines.items():
        for line in dict.fromkeys(own):
            whose.setdefault(line, []).append(name)
    return [f"{', '.join(names)}: " * (len(names) < len(lines)) + line for line, names in whose.items()]


def cost_driver(result: Result) -> str:
    """One sentence on what the cost is made of."""
    items = cost_items(result)
    total = items["usd_per_unit"].sum()
    if not total:
        return "Nothing in this factory has a price."
    first, *others = (f"{row.driver} ({row.usd_per_unit / total:.0%})" for row in items.head(3).itertuples())
    return f"The largest cost is {first}" + (f", followed by {' and '.join(others)}." if others else ".")


def loss_driver(result: Result) -> str:
    """One sentence on where the light's power goes."""
    losses = result.table("power_balance").query("group != 'electricity'").nlargest(3, "share")
    listed = "; ".join(f"{row.label}, {row.share:.0%}" for row in losses.itertuples())
    return f"The largest losses of the light's power: {listed}."


def recommendation(scenario: Scenario, sobol: "Sobol", tornado: "Tornado", metric: str) -> str:
    """What to improve first: the input with the largest total index, and what its better end would bring."""
    if sobol.indices.empty:
        return sobol.summary
    top, *others = sobol.indices.itertuples()
    share = f"drives most of the spread in {label(metric)} (total index {top.st:.2f} ± {top.st_conf:.2f})"
    share = share if top.st > 0.5 else share.replace("most of the spread", "the largest part of the spread")
    sentence = f"Pin down {top.label} first: it {share}"
    sign = {"higher": 1, "lower": -1, None: 0}[describe(metric).better]
    for row in tornado.swings[tornado.swings["input"] == top.input].dropna().itertuples():
        value, reached = max((row.low, row.at_low), (row.high, row.at_high), key=lambda end: sign * end[1])
        if sign * (reached - row.base) > 0:
            sentence = (
                f"Improve {top.label} first: it {share}, and at {Number.at(scenario, top.input).words(value)} gives "
                f"{format_value(metric, reached)} in place of {format_value(metric, row.base)}"
            )
    if others and top.st - others[0].st < np.hypot(top.st_conf, others[0].st_conf):
        sentence += f"; {others[0].label} is too close to rule out with these samples"
    return f"{sentence}."
