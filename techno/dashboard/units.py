"""Numbers as the form shows them. The model's fractions are typed as percentages."""

from dataclasses import replace
from typing import Any

from techno.catalogue import describe, format_value
from techno.errors import refuse
from techno.scenario.fields import Spec
from techno.scenario.prices import price_per as price_per
from techno.scenario.prices import price_unit as price_unit
from techno.scenario.prices import unit_of

of = unit_of
_FAR = 1000  # times today's value; a break-even can well lie a hundred times away


def is_percent(unit: str) -> bool:
    return unit == "fraction"


def shown(unit: str) -> str:
    return {"fraction": "%", "1/year": "a year"}.get(unit, unit)


def titled(label: str, unit: str) -> str:
    return f"{label}, {shown(unit)}" if unit and not label.endswith(f" {unit}") else label


def typed(value: float, unit: str) -> float:
    """Rounded, since 100 times 0.07 is not 7 in binary."""
    return float(f"{100 * value:.14g}") if is_percent(unit) else float(value)


def stored(value: float, unit: str) -> float:
    """Rounded too: a widget's buttons add in binary, which would leave 0.35000000000000003 in the scenario."""
    return float(f"{value / 100 if is_percent(unit) else value:.14g}")


def bounds(spec: Spec) -> str:
    """A field's range, as it is typed."""
    if not is_percent(spec.unit) or spec.kind not in ("number", "spectrum"):
        return spec.bounds
    ends = {name: getattr(spec, name) for name in ("ge", "gt", "le", "lt")}
    percent: dict[str, Any] = {name: 100 * end for name, end in ends.items() if end is not None}
    return f"{replace(spec, **percent).bounds}%"


def taken(spec: Spec, number: Any) -> Any:
    """What was typed into a field, for the model, which would refuse a percentage in words of fractions."""
    if number is None or spec.kind == "integer":
        return number
    value = stored(number, spec.unit)
    if is_percent(spec.unit) and not spec.admits(value):
        raise refuse(spec.label, f"found {number:g}%; allowed: {bounds(spec)}")
    return value


def absurd(metric: str, target: float, now: float | None = None) -> str:
    """Why a target looks like a slip; empty if it does not. `now` is the metric's present value."""
    about = describe(metric)
    if is_percent(about.unit) and (now is None or 0 <= now <= 1):
        if not 0 <= target <= 1:
            return "It is typed as a percentage, and lies outside 0 to 100%."
        if metric == "electrical.pce" and target > 0.7:
            return "No device can convert that much of unconcentrated sunlight."
        if now and 0 < target < min(0.01, now / 20):
            return f"It is typed as a percentage: for {100 * target:g} as a fraction, type {1e4 * target:g}."
    if not now:
        return ""
    if abs(target) > _FAR * abs(now):
        return f"That is over {_FAR:,} times the present {format_value(metric, now)}."
    if about.better == "lower" and target < now / _FAR and now > 0:
        return f"That is next to nothing beside the present {format_value(metric, now)}."
    return ""
