"""Break-even: the value of one input at which a metric meets a target."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Unpack

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from techno.catalogue import format_given, format_value, label
from techno.errors import InputError, Problem, refuse, shown
from techno.model import evaluate
from techno.scenario import Scenario
from techno.studies.checks import Checks, is_number
from techno.studies.inputs import Number, Range
from techno.studies.job import Job
from techno.studies.results import Study, common, frame, require_answers
from techno.studies.runner import Options, Runner, Runs, with_options

_SCAN = 17
_REACH = 100  # by default the range reaches this many times the scenario's own value
_EDGE_STEPS = 20
_USUAL_RUNS = 40


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Breakeven(Study):
    """The value of one input at which a metric meets a target.

    Attributes
    ----------
    value
        In the input's unit; None if no value in the range meets the target.
    target
        In the metric's unit; NaN if the scenario to match has no such value.
    scenario
        The scenario with the input at `value`, or None.
    curve
        The input and the metric at every value that was tried and gave one, in order.

    See Also
    --------
    breakeven : Makes it, and has an example.
    Study : The parts that every result has.
    """

    value: float | None
    target: float
    scenario: Scenario | None
    curve: pd.DataFrame


class Gap(Exception):
    """The metric has no value at a point between two that have."""


def default_range(number: Number) -> Range:
    """Wide, but clear of the far ends of a field's range, which are there only to keep the arithmetic finite."""
    (least, most), own = number.limits, number.own
    if own:
        least, most = max(least, -_REACH * abs(own)), min(most, _REACH * abs(own))
        least = max(least, own / _REACH) if own > 0 and least >= 0 and not number.spec.admits(0) else least
    if not math.isfinite(most - least):
        raise refuse(number.path, "has no natural range; give one (PATH=LOW:HIGH)")
    return Range(number, *number.within(least, most))


class Curve:
    """The metric less its target, as a function of the input. No value is run twice."""

    def __init__(self, runner: Runner, span: Range, target: float) -> None:
        self.runner, self.span, self.target = runner, span, target
        self.rounds: list[Runs] = []
        self.gaps: dict[float, float] = {}

    def run(self, values: list[float], errors: bool = False) -> Runs:
        runs = self.runner.run(np.array(values)[:, None], errors=range(len(values) * errors))
        if not errors:
            self.rounds.append(runs)
            self.gaps |= dict(zip(values, (runs.values[:, 0] - self.target).tolist(), strict=True))
        return runs

    def __call__(self, value: float) -> float:
        if value not in self.gaps:
            self.run([value])
        return self.gaps[value]

    def scan(self) -> None:
        """Even steps, and for a wide range even ratios too, so that a crossing near its low end is not missed."""
        low, high, own = self.span.low, self.span.high, self.span.number.own
        values = [*np.linspace(low, high, _SCAN), *self.span.at(np.linspace(0, 1, _SCAN))]
        if own and low <= own <= high:
            values += [own * factor for factor in (0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 4) if low <= own * factor <= high]
        rounded = (float(round(value)) if self.span.number.whole else float(f"{value:.12g}") for value in values)
        self.run(sorted({min(max(value, low), high) for value in rounded}))

    def middle(self, a: float, b: float) -> float:
        return (a + b) // 2 if self.span.number.whole else (a + b) / 2

    def explore_edges(self) -> None:
        """A crossing can hide between the last point that has a value and the place where values end."""
        for a, b in pairwise(sorted(self.gaps)):
            if math.isnan(self(a)) != math.isnan(self(b)):
                good, bad = (b, a) if math.isnan(self(a)) else (a, b)
                for _ in range(_EDGE_STEPS):
                    if self.brackets() or (middle := self.middle(good, bad)) in (good, bad):
                        break
                    good, bad = (good, middle) if math.isnan(self(middle)) else (middle, bad)

    def brackets(self) -> list[tuple[float, float]]:
        """Neighbours on either side of the target, and points that are on it."""
        points = sorted(self.gaps)
        crossed = [(a, b) for a, b in pairwise(points) if np.sign(self(a)) * np.sign(self(b)) < 0]
        return sorted(crossed + [(a, a) for a in points if self(a) == 0])

    def solve(self, a: float, b: float, noise: float) -> float:
        """Stops within a tenth of the noise, below which the curve is no longer smooth."""

        def gap(value: float) -> float:
            if math.isnan(self(value)):
                raise Gap
            return self(value) if abs(self(value)) > 0.1 * noise else 0.0

        if a == b:
            return a
        if not self.span.number.whole:
            return float(brentq(gap, a, b, xtol=1e-13 * (b - a), rtol=1e-6 if noise else 1e-11, disp=False))
        while (middle := self.middle(a, b)) not in (a, b):
            gap(middle)
            a, b = (middle, b) if np.sign(self(middle)) == np.sign(self(a)) else (a, middle)
        # The first whole number at or past the target, coming from the scenario's own side.
        own = self.span.number.own
        return b if self(b) == 0 or own is None or own <= a else a


def _target(metric: str, target: float | Scenario, options: Options) -> tuple[float, float, str]:
    """The target and its standard error; or NaN, and the reason why the scenario to match has no such value."""
    if not isinstance(target, Scenario):
        return float(target), 0.0, ""
    progress = options.get("progress")
    beat = (lambda *_: progress(0, _USUAL_RUNS)) if progress else None
    try:
        rival = evaluate(target, metric, threads=options.get("threads"), progress=beat)
    except InputError as error:
        raise InputError(Problem(f"target ({target.name})", str(problem)) for problem in error.problems) from None
    if metric not in rival:
        return math.nan, 0.0, f"{label(metric)} has no value to match in {target.name}, because {rival.absent[metric]}."
    return rival[metric], rival.stderr[metric], ""


@with_options
def breakeven(
    scenario: Scenario,
    metric: str,
    path: str,
    target: float | Scenario,
    *,
    bounds: tuple[float, float] | None = None,
    **options: Unpack[Options],
) -> Breakeven:
    """Find the value of one input that brings a metric to a target.

    The range is scanned, and the crossing nearest the scenario's own value is refined by Brent's method.

    Parameters
    ----------
    scenario
        The design to study.
    metric
        The name of the metric that has a target.
    path
        The input to solve for.
    target
        A number in the metric's unit, or another scenario whose value of the metric is to be matched.
    bounds
        The `(low, high)` to search. By default it is the input's allowed range, up to 100 times its present value.
    **options
        How the study runs: `threads`, `progress`, `scheduler` and `checkpoint`.

    Returns
    -------
    A `Breakeven`, with the answer in `value`.

    References
    ----------
    Brent, Algorithms for Minimization Without Derivatives, Prentice-Hall (1973), chapters 3 and 4.

    Examples
    --------
    >>> import techno
    >>> module = techno.load("silicon-module")
    >>> round(techno.studies.breakeven(module, "cost.usd_per_w", "known.pce", 0.2).value, 2)
    0.21
    """
    with Checks(scenario) as checks:
        checks.metrics("metric", [metric])
        if not (isinstance(target, Scenario) or is_number(target)):
            checks.add("target", f"found {shown(target)}; allowed: a number or a Scenario")
        with checks.gathering():
            number = Number.at(scenario, path)
            span = default_range(number) if bounds is None else Range.of(number, bounds)
    job = Job.of(scenario, [number.axis], [metric])
    goal, goal_error, unmatched = _target(metric, target, options)
    matched = isinstance(target, Scenario) and f"{format_value(metric, goal, goal_error)} ({target.name})"
    aim = matched or format_given(metric, goal)
    warnings: list[str] = []
    value, errors = None, {"breakeven.target": goal_error}
    figures = {"breakeven.found": 0.0, "breakeven.target": goal}
    with Runner(job, _USUAL_RUNS, options) as runner:
        curve = Curve(runner, span, goal)
        curve.scan()
        require_answers(job, curve.rounds[0])
        if not curve.brackets():
            curve.explore_edges()
        own = span.low if number.own is None else number.own
        brackets = sorted(curve.brackets(), key=lambda ends: abs(min(max(own, ends[0]), ends[1]) - own))
        if brackets:
            a, b = brackets[0]
            ends = curve.run([a, b], errors=True)
            try:
                value = curve.solve(a, b, float(ends.stderr.min()) if runner.optical else 0.0)
            except Gap:
                warnings.append(f"{metric} changes sides between {a:g} and {b:g}, but lacks a value in between.")
        if value is not None:
            runner.drop_warnings()
            point = curve.run([value], errors=True)
            reached, noise = float(point.values[0, 0]), float(point.stderr[0, 0])
            error = root_error(curve, value, math.hypot(noise, goal_error))
    runs = Runs.joined(curve.rounds)
    table = frame(job.axes, job.metrics, runs.rows, runs.values).dropna()
    table = table.sort_values(table.columns[0], ignore_index=True)
    if unmatched:
        summary, figures, errors = unmatched, {"breakeven.found": 0.0}, {}
    elif value is None:
        summary = (
            f"No value of {number.label} from {number.words(span.low)} to {number.words(span.high)} brings "
            f"{label(metric)} to {aim}{_closest(table, number, goal)}."
        )
    else:
        figures |= {"breakeven.found": 1.0, "breakeven.value": value, metric: reached}
        errors |= {"breakeven.value": error, metric: noise}
        jumps = abs(reached - goal) > max(noise, 1e-7 * max(abs(curve(a)), abs(curve(b))))
        now = "" if number.own is None else f", against {number.words(number.own)} now"
        verb = "steps past" if jumps else "reaches"
        summary = f"{label(metric)} {verb} {aim} when {number.label} is {number.words(value, error)}{now}."
        if others := [f"{(low + high) / 2:.4g}" for low, high in brackets[1:6]]:
            warnings.append(f"The target is also met near {', '.join(others)}; narrow the range to find those.")
    return Breakeven(
        metrics=figures,
        stderr=errors,
        value=value,
        target=goal,
        scenario=None if value is None else scenario.replace(job.changes([value])),
        curve=table,
        **common(scenario, runner, runs, summary, warnings, study="breakeven"),
    )


def _closest(curve: pd.DataFrame, number: Number, goal: float) -> str:
    if curve.empty:
        return ""
    at, value = curve.iloc[int((curve.iloc[:, 1] - goal).abs().argmin())]
    return f"; the closest is {format_value(curve.columns[1], value)}, at {number.words(at)}"


def root_error(curve: Curve, value: float, noise: float) -> float:
    """The metric's noise over the curve's slope, taken between the nearest points that stand clear of the noise."""
    if not noise:
        return 0.0
    clear = [point for point, gap in curve.gaps.items() if abs(gap - curve(value)) > 3 * noise]
    below, above = [point for point in clear if point < value], [point for point in clear if point > value]
    sides = [*sorted(below)[-1:], *sorted(above)[:1]]
    if not sides:
        return curve.span.high - curve.span.low
    return noise / float(np.mean([abs((curve(side) - curve(value)) / (side - value)) for side in sides]))
