"""Numbers as the form shows them. The model's fractions are typed as percentages."""

from techno.catalogue import describe, format_value

_PERCENT = {"fraction": "%", "1/year": "% a year"}
_FAR = 1000  # times today's value; a break-even can well lie a hundred times away


def is_percent(unit: str) -> bool:
    return unit in _PERCENT


def shown(unit: str) -> str:
    return _PERCENT.get(unit, unit)


def titled(label: str, unit: str) -> str:
    return f"{label}, {shown(unit)}" if unit else label


def typed(value: float, unit: str) -> float:
    """Rounded, since 100 times 0.07 is not 7 in binary."""
    return float(f"{100 * value:.14g}") if is_percent(unit) else float(value)


def stored(value: float, unit: str) -> float:
    return float(f"{value / 100 if is_percent(unit) else value:.14g}")


def absurd(metric: str, target: float, now: float | None = None) -> str:
    """Why a target looks like a slip; empty if it does not. `now` is the metric's present value."""
    if describe(metric).unit == "fraction" and not (0 <= target <= 1 or (now is not None and not 0 <= now <= 1)):
        return "It is typed as a percentage, and lies outside 0 to 100%."
    if now and abs(target) > _FAR * abs(now):
        return f"That is over {_FAR:,} times the present {format_value(metric, now)}."
    return ""
