"""Every metric's declaration, gathered from the steps, and how its value is written."""

import math
import re
from functools import cache
from importlib import import_module
from typing import Protocol

from techno.chain import STEPS
from techno.errors import refuse, suggest
from techno.outcome import Metric
from techno.scenario.near import full_names

_PLAIN = (1e-4, 1e12)  # sizes that are written without an exponent


@cache
def catalogue() -> tuple[Metric, ...]:
    """Each package declares its metrics as METRICS in a light module of that name. They come by section."""
    packages = dict.fromkeys(step.package for step in STEPS.values())
    declared = [metric for package in packages for metric in import_module(f"techno.{package}.metrics").METRICS]
    return tuple(sorted(declared, key=lambda metric: list(STEPS).index(metric.step)))


@cache
def _patterns() -> list[tuple[re.Pattern[str], Metric]]:
    """Plain names come first, so that a user's name never hides one."""
    compiled = [
        (re.compile(r"\.".join("([^.]+)" if part.isupper() else re.escape(part) for part in m.name.split("."))), m)
        for m in catalogue()
    ]
    return sorted(compiled, key=lambda entry: entry[0].groups)


def _match(name: str) -> tuple[Metric, tuple[str, ...]]:
    for pattern, metric in _patterns():
        if match := pattern.fullmatch(name):
            return metric, match.groups()
    labels = {metric.name: metric.label for metric in sorted(catalogue(), key=lambda metric: not metric.headline)}
    hint = full_names(name, labels) or suggest(name, labels, 0)
    raise refuse(name, f"is not a metric; {hint if hint.endswith('?') else '`techno list metrics` shows them all'}")


@cache
def describe(name: str) -> Metric:
    """The declaration behind a metric's name, such as `cell.main.voc_v`. An unknown name is an InputError."""
    return _match(name)[0]


def label(name: str) -> str:
    """A metric's label, with the user's names that it holds."""
    metric, names = _match(name)
    return f"{metric.label} ({', '.join(names)})" if names else metric.label


def _places(size: float, figures: int) -> int:
    """Decimal places that keep so many figures; negative for tens and hundreds."""
    return figures - 1 - int(f"{size:.{figures - 1}e}".partition("e")[2])


def format_number(value: float, stderr: float = 0.0, *, figures: int = 3) -> str:
    """At most three significant figures, and fewer if the standard error leaves fewer known.

    The error is shown only if it is at least half of the last digit.
    """
    size = abs(value)
    if not math.isfinite(size):
        return f"{value:g}"
    places = _places(size, figures) if size else 6
    if not 0.5 * 10.0**-places <= stderr < math.inf:
        if size and not _PLAIN[0] <= size < _PLAIN[1]:
            return f"{value:.{figures}g}"
        return f"{round(value, places):z,.{0 if value == round(value) else max(places, 0)}f}"
    # An error of 14 needs both its digits: 10 would understate it by a third.
    places = min(places, _places(stderr, 2 if f"{stderr:.1e}"[0] in "12" else 1))
    rounded = (round(value, places), max(round(stderr, places), 10.0**-places))
    if size and not _PLAIN[0] <= max(size, stderr) < _PLAIN[1]:
        return " ± ".join(f"{each:z.{figures}g}" for each in rounded)
    return " ± ".join(f"{each:z,.{max(places, 0)}f}" for each in rounded)


def shown_unit(name: str) -> tuple[str, float]:
    """The unit that people read a metric in, and the factor to it: fractions become percentages."""
    unit = describe(name).unit
    return ("%", 100.0) if unit == "fraction" else (unit, 1.0)


def format_value(name: str, value: float, stderr: float = 0.0) -> str:
    """A metric as people read it, with its unit."""
    unit, factor = shown_unit(name)
    return f"{format_number(value * factor, stderr * factor)} {unit}".rstrip()


def format_given(name: str, value: float) -> str:
    """A target or a limit that the user gave, with all its digits."""
    unit, factor = shown_unit(name)
    return f"{value * factor:z,.12g} {unit}".rstrip()


class _Range(Protocol):
    @property
    def p10(self) -> float: ...
    @property
    def p90(self) -> float: ...
    @property
    def absent_share(self) -> float: ...


def format_range(metric: str, range: _Range, *, unit: bool = True) -> str:
    """P10 to P90 as people read them: to two figures if they are far apart, and with the cases that have no value."""
    name, factor = shown_unit(metric)
    low, high = range.p10 * factor, range.p90 * factor
    figures = 2 if high - low >= 0.3 * max(abs(low), abs(high)) else 3
    ends = " to ".join(dict.fromkeys(format_number(end, figures=figures) for end in (low, high)))
    gaps = f", and none in {min(max(range.absent_share, 0.01), 0.99):.0%} of cases" if range.absent_share else ""
    return f"{ends} {name * unit}".rstrip() + gaps


def section(name: str) -> str:
    """The heading that a metric is listed under."""
    return STEPS[describe(name).step].section
