"""What must be true for a metric to meet a target: the price, each input alone, and all of them together."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from techno.catalogue import catalogue, describe, format_given, format_value, label
from techno.chain import lacks
from techno.errors import InputError, refuse
from techno.known import FIGURES, unmoved
from techno.model import evaluate
from techno.scenario import Scenario
from techno.spectra.spectrum import Array
from techno.studies.breakeven import Curve, Gap, default_range, root_error
from techno.studies.checks import Checks
from techno.studies.evolution import Search
from techno.studies.inputs import Distribution, Inputs, Number, Range, distributions
from techno.studies.job import Axis, Case, Job
from techno.studies.results import require_answers
from techno.studies.roadmap_parts import Findings, Log, reason
from techno.studies.runner import Options, Runner
from techno.studies.target_move import Move

_QUOTE, _PRICE = "known.price_usd_per_unit", "cost.price_usd_per_unit"
_ON_FACTORY_COST = "cost.usd_per_w"  # a quoted price stands in for the factory's cost in it
_BORDER_STEPS = 16
_TAILS = (0.025, 0.975)  # stand for the ends that a distribution does not state
_RUNS_PER_INPUT = 80

Searcher = Callable[[Mapping[str, tuple[float, float]], float], Search]  # of ranges, and 1 to maximise or -1


def _range(drawn: Distribution) -> Range:
    """The stated range, widened to hold today's value."""
    number, tails = drawn.number, drawn.at(np.array(_TAILS))
    if number.own is None:
        raise refuse(number.path, "has no value today to move from; give it one, or leave it out of the inputs")
    if number.path.startswith("trace."):
        raise refuse(number.path, "is not part of the design, so it cannot help to meet a target")
    low = tails[0] if drawn.given.low is None else drawn.low
    high = tails[1] if drawn.given.high is None else drawn.high
    return Range.of(number, (min(float(low), number.own), max(float(high), number.own)))


class Target:
    """A row has the inputs and the trace's seed; then, if the metric rests on a price, whether one is tried, and it."""

    def __init__(
        self, today: Scenario, metric: str, goal: float, inputs: Inputs, search: Searcher, options: Options
    ) -> None:
        self.today, self.metric, self.goal, self.search = today, metric, goal, search
        self.sign = 1.0  # 1 if higher is better, else -1
        progress = options.get("progress")
        self.side_options: Options = {
            "threads": options.get("threads"),
            "progress": progress and (lambda *_: progress(self.done, max(self.total, self.done))),
        }
        self.done = 0
        self.priced = describe(metric).step not in FIGURES[_QUOTE].apart and not lacks(today, "cost")
        self.ranges: list[Range] = []
        with Checks(today) as checks:
            price_only = inputs is None and not today.uncertain and self.priced
            for drawn in () if price_only else distributions(checks, today, inputs):
                with checks.gathering():
                    self.ranges.append(_range(drawn))
        axes = [*(each.number.axis for each in self.ranges), Axis("trace.seed", whole=True)]
        base = [*(each.number.own for each in self.ranges), today.trace.seed]
        paths = [each.number.path for each in self.ranges]
        self.price_column = paths.index(_QUOTE) if _QUOTE in paths else len(axes)
        if self.priced and _QUOTE not in paths:
            own = Case("own", {_QUOTE: today[_QUOTE]}, "own")  # comes after the price tried, and undoes it
            axes += [Axis(_QUOTE), Axis("price", cases=(own, Case("tried", {}, "tried")))]
            base += [0, 0]
        self.base = np.array(base, dtype=float)
        self.job = Job.of(today, axes, [metric, *[_PRICE] * self.priced])
        self.total = _RUNS_PER_INPUT * (len(self.ranges) + 1)

    def run(self, log: Log) -> Findings:
        found, metric = Findings(), self.metric
        now = log.run(self.base[None], [0])
        require_answers(self.job, now)
        start, noise = float(now.values[0, 0]), float(now.stderr[0, 0])
        found.warnings += log.runner.model_warnings()
        if self.price_column > len(self.ranges):
            found.warnings += unmoved(self.today, [each.number.path for each in self.ranges], [metric])
        better = describe(metric).better
        if better is None and math.isnan(start):
            raise refuse(metric, f"has no value today, because {reason(now, 0, metric)}, and no better direction")
        sign = self.sign = 1.0 if (better == "higher" if better else self.goal >= start) else -1.0
        met = sign * (start - self.goal) >= 0
        found.put("start", start, noise)
        found.put("target", self.goal)
        aim = f"the target of {format_given(metric, self.goal)}"
        state = f"has no value today, because {reason(now, 0, metric)}" if math.isnan(start) else ""
        state = state or f"is {format_value(metric, start, noise)} today"
        found.sentences.append(f"{label(metric)} {state}; it {'meets' if met else 'misses'} {aim}.")
        if describe(metric).unit == "fraction" and self.goal > 1 >= start:
            found.warnings.append(f"{metric} is a fraction: for a target of {self.goal:g}%, write {self.goal / 100:g}.")
        if self.priced:
            self._price(log, start, float(now.values[0, self.job.metrics.index(_PRICE)]), found)
        if self.ranges:
            self._alone(log, found, met)
            self._together(log, found, met, noise > 0 or math.isnan(start), math.isnan(start))
        else:
            found.sentences.append("No input has a stated range, so none was moved.")
        log.runner.drop_warnings()
        return found

    def _solve(self, curve: Curve, stated: Range | None, edges: bool) -> tuple[float, float]:
        """The crossing nearest today's value and its standard error; NaN if there is none.

        One in the `stated` range comes first. With `edges`, so does the place where a metric that meets the target
        ceases to have a value, as a payback does at the end of the device's life.
        """
        curve.scan()
        if stated and (extra := sorted({*stated.at(np.linspace(0, 1, 5)).tolist()} - {*curve.gaps})):
            curve.run(extra)
        own = curve.span.number.own or 0.0

        def rank(ends: tuple[float, float]) -> tuple[bool, float]:
            outside = stated is not None and not stated.low <= ends[0] <= ends[1] <= stated.high
            return outside, abs(min(max(own, ends[0]), ends[1]) - own)

        def borders() -> list[tuple[float, float]]:
            pairs = pairwise(sorted(curve.gaps))
            gaps = [(a, b) for a, b in pairs if math.isnan(curve(a)) != math.isnan(curve(b))]
            return [ends for ends in gaps if edges and any(self.sign * curve(end) >= 0 for end in ends)]

        if not curve.brackets() and not borders():
            curve.explore_edges()
        for a, b in sorted(curve.brackets() + borders(), key=rank):
            if math.isnan(curve(a) + curve(b)):
                value = self._border(curve, *((b, a) if math.isnan(curve(a)) else (a, b)))
                return value, root_error(curve, value, float(curve.run([value], errors=True).stderr[0, 0]))
            with suppress(Gap):
                noise = float(curve.run([a, b], errors=True).stderr.min())
                value = curve.solve(a, b, 0.1 * noise)
                return value, root_error(curve, value, float(curve.run([value], errors=True).stderr[0, 0]))
        return math.nan, math.nan

    def _border(self, curve: Curve, meets: float, misses: float) -> float:
        for _ in range(_BORDER_STEPS):
            if (middle := curve.middle(meets, misses)) in (meets, misses):
                break
            meets, misses = (middle, misses) if self.sign * curve(middle) >= 0 else (meets, middle)
        return meets

    def _price(self, log: Log, start: float, now: float, found: Findings) -> None:
        base = self.base.copy()
        if self.price_column > len(self.ranges):
            base[-1] = 1
        number = replace(Number.at(self.today, _QUOTE), own=None if math.isnan(now) else now)
        span = Range(number, *number.within(0, max(100 * (number.own or 0), 1e5)))
        curve = Curve(log.slice(base, [self.price_column], [self.metric]), span, self.goal)
        price, error = self._solve(curve, None, edges=True)
        found.put("price_usd_per_unit", price, error)
        if not math.isnan(price):
            area, what = self.today.device.area_m2, "price"
            found.put("price_usd_per_m2", price / area, error / area)
            found.fields["price_usd_per_unit"] = price
            if self.metric == _ON_FACTORY_COST and self.today[_QUOTE] is None and now and not math.isnan(now):
                what, now = "factory cost", now * start / (curve(now) + self.goal)
            against = "" if number.own is None else f", against {format_value(_PRICE, now)} now"
            found.sentences.append(f"It is on target at a {what} of {format_value(_PRICE, price, error)}{against}.")
        elif self.sign * curve(0.0) >= 0:
            found.sentences.append(f"It meets the target at any price up to {format_value(_PRICE, span.high)}.")
        else:
            free = curve(0.0) + self.goal
            gives = "no value" if math.isnan(free) else format_value(self.metric, free)
            found.sentences.append(f"No price puts it on target: a free product gives {gives}.")

    def _guided_corners(self) -> Array:
        """Where a metric has no value there is no slope to follow, so its step's other headline metrics show the way.

        Each gives the corner of the ranges that is best for it, as the NPV does for a payback.
        """
        count, step, guides = len(self.ranges), describe(self.metric).step, {}
        for each in catalogue():
            with suppress(InputError):
                if each.step == step and each.headline and each.better and each.name in evaluate(self.today, each.name):
                    guides[each.name] = 1.0 if each.better == "higher" else -1.0
        if not guides:
            return np.empty((0, count))
        ends = np.array([[each.low for each in self.ranges], [each.high for each in self.ranges]])
        rows = np.where(np.eye(count, dtype=bool), ends[:, None], self.base[:count]).reshape(-1, count)
        with Runner(Job.of(self.today, self.job.axes[:count], guides), len(rows), self.side_options) as runner:
            at_low, at_high = runner.run(rows).values.reshape(2, count, -1) * list(guides.values())
        corners: Array = np.select([at_high.T > at_low.T, at_high.T < at_low.T], [ends[1], ends[0]], self.base[:count])
        return corners

    def _alone(self, log: Log, found: Findings, met: bool) -> None:
        entries = []
        for column, each in enumerate(self.ranges):
            number, wide = each.number, each
            with suppress(InputError):  # an input without a natural range keeps to the stated one
                wide = default_range(number)
            span = Range(number, min(wide.low, each.low), max(wide.high, each.high))
            curve = Curve(log.slice(self.base, [column], [self.metric]), span, self.goal)
            value, error = self._solve(curve, each, edges=not met)
            found.put(f"breakeven.{number.path}", value, error)
            within = each.low <= value <= each.high
            entries.append((number.path, number.label, number.own, each.low, each.high, value, error, within))
        columns = ["input", "label", "today", "low", "high", "breakeven", "stderr", "in_range"]
        found.fields["inputs"] = table = pd.DataFrame(entries, columns=columns)
        if not met:
            enough = " or ".join(table["label"][table["in_range"]])
            found.sentences.append(f"Within its range, {f'{enough} alone' if enough else 'no input alone'} gets there.")

    def _together(self, log: Log, found: Findings, met: bool, noisy: bool, absent: bool) -> None:
        count, metric, sign = len(self.ranges), self.metric, self.sign
        runner = log.slice(self.base, range(count), [metric])
        move = Move(self.ranges, lambda rows: sign * (runner.run(rows).values[:, 0] - self.goal), noisy)

        def best_row() -> Array:
            search = self.search({each.number.path: (each.low, each.high) for each in self.ranges}, sign)
            last = search.run(log.slice(self.base, range(count + 1), [metric]))
            return np.asarray(last.rows[search.costs(last.values)[:, 0].argmin(), :count])

        table, self.done = found.fields["inputs"], log.runner.done
        # An input that gets there alone is a joint move too, and may lie in another region than the gradient finds.
        alone = np.where(np.eye(count, dtype=bool), table["breakeven"].to_numpy(), move.own)[table["in_range"]]
        hints = np.vstack([alone, self._guided_corners()]) if absent else alone
        point = move.origin if met else move.smallest(best_row, hints)
        row = move.rows((move.best if point is None else point)[None])
        log.runner.drop_warnings()
        there = runner.run(row, [0])
        found.warnings += log.runner.model_warnings()
        value, noise = float(there.values[0, 0]), float(there.stderr[0, 0])
        found.put("reachable", point is not None)
        if abs(sign * (value - self.goal) if met else move.best_margin) < 2 * noise:
            found.warnings.append("Photon noise decides whether the target can be met; raise trace.photons.")
        if point is None:
            found.put("closest", value, noise)
            table["closest"] = row[0]
            best = (
                "none gives it a value" if math.isnan(value) else f"the closest is {format_value(metric, value, noise)}"
            )
            found.sentences.append(f"No joint move within the stated ranges was found that gets there: {best}.")
            return
        table["joint"], table["move"] = row[0], move.point(row[0]) - move.origin
        changes = dict(zip(table["input"], row[0].tolist(), strict=True))
        for path, new in changes.items():
            found.put(f"joint.{path}", new)
        found.put("end", value, noise)
        found.put("distance", move.size(point))
        found.fields["scenario"] = self.today.replace(
            {
                path: new
                for each in self.ranges
                for path, new in each.number.axis.changes(changes[each.number.path]).items()
            }
        )
        if not met:
            top = int(table["move"].abs().argmax())
            number = self.ranges[top].number
            found.sentences.append(
                f"The smallest joint move found gets there with {number.label} moving most, to "
                f"{number.words(row[0, top])}, which is {abs(table['move'][top]):.0%} of its range."
            )
