"""P10 to P90 of many metrics at once, and the input that drives each, from one small set of runs."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Unpack

import numpy as np
import pandas as pd
from scipy.stats import qmc, rankdata

from techno.catalogue import describe, format_range, format_value, label
from techno.errors import suggest
from techno.model import Result, evaluate
from techno.scenario import Scenario
from techno.spectra.spectrum import Array
from techno.studies.checks import Checks
from techno.studies.emulator import Emulator, fit_emulator
from techno.studies.inputs import Inputs, distributions
from techno.studies.job import Job
from techno.studies.joint import Joint
from techno.studies.lighter import MOST_RUNS, Design
from techno.studies.results import Study, common, require_answers, varies
from techno.studies.runner import Options, Runner, Runs, with_options

_PERCENTILES = (10, 50, 90)
_POINTS = 2**12  # at which an emulator is sampled
_NOISE_SAMPLES = 2
_SAVING = 10
_MOST_UNEXPLAINED = 0.05  # of the variance, beyond photon noise; it narrows a range by about half as much
_MOST_UNRANKED = 0.5  # beyond this, no input is named
_FEWEST_VALUES = 8  # to tell which input moves a metric
_FEWEST_FOR_RANGE = 10  # with fewer values, none need lie beyond P10 or P90
_MOST_NOISE = 0.25
_MOST_NAMED = 3
_COLUMNS = ["metric", "value", "p10", "p50", "p90", "driver", "driver_share", "absent_share", "method"]


class Driver(NamedTuple):
    path: str  # of correlated inputs, which share one index, the one that the metric follows most closely
    label: str
    share: float


@dataclass(frozen=True)
class Range:
    """How far the uncertain inputs move one metric. Eight cases in ten lie between `p10` and `p90`.

    Attributes
    ----------
    p10, p50, p90
        Percentiles, in the metric's own unit, of the cases in which it has a value.
    value
        With the scenario's own inputs; None if it has no value there.
    drivers
        A `(path, label, share)` for each input, largest first. The share is the total Sobol index. Empty if no input
        moves the metric, or if these few runs cannot tell which does.
    absent_share
        The share of cases without a value, such as those that never pay back.
    method
        "emulator", or "runs" where no emulator fits. The percentiles are then those of the runs themselves. If not even
        a rough one fits, the shares are of the variance of the metric's rank, with a case that has no value as the
        worst.

    Examples
    --------
    >>> import techno
    >>> found = techno.studies.ranges(techno.load("silicon-module"), "cost.usd_per_w")["cost.usd_per_w"]
    >>> found.p10 < found.p50 < found.p90, found.outside
    (True, False)
    """

    p10: float
    p50: float
    p90: float
    value: float | None = None
    drivers: tuple[Driver, ...] = ()
    absent_share: float = 0.0
    method: str = "emulator"

    @property
    def driver(self) -> str | None:
        """The path of the input that matters most, if one is known."""
        return self.drivers[0].path if self.drivers else None

    @property
    def driver_label(self) -> str:
        """That input's name for people; empty without one."""
        return self.drivers[0].label if self.drivers else ""

    @property
    def driver_share(self) -> float:
        """The share of the variance that would go if that input were known."""
        return self.drivers[0].share if self.drivers else 0.0

    @property
    def varies(self) -> bool:
        """Whether the uncertain inputs move it at all."""
        return self.p10 != self.p90 or bool(self.absent_share or self.drivers)

    @property
    def outside(self) -> bool:
        """Whether the scenario's own value lies beyond P10 or P90, and so is not a typical case."""
        return self.value is not None and self.p10 != self.p90 and not self.p10 <= self.value <= self.p90


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Ranges(Study):
    """A `Range` for each metric, as `study[metric]`.

    A metric that no run gave a value is not in it, and none is if the scenario has no uncertain inputs. Ask with
    `metric in study` or `study.get(metric)`.

    Attributes
    ----------
    spread
        Columns metric, value, p10, p50, p90, driver, driver_share, absent_share and method.
    by_metric
        The ranges as a plain dictionary.

    See Also
    --------
    ranges : Makes it, and has an example.
    Study : The parts that every result has.
    """

    spread: pd.DataFrame
    by_metric: dict[str, Range] = field(default_factory=dict)

    def __getitem__(self, metric: str) -> Range:
        if metric not in self.by_metric:
            why = suggest(metric, self.by_metric) if self.by_metric else self.summary
            raise KeyError(f"{metric}: has no range; {'no run gave it a value' if metric in self.samples else why}")
        return self.by_metric[metric]

    def __contains__(self, metric: object) -> bool:
        return metric in self.by_metric

    __iter__ = None  # or Python would try study[0], study[1], ...

    def get(self, metric: str) -> Range | None:
        """A metric's range, or None."""
        return self.by_metric.get(metric)


@with_options
def ranges(
    scenario: Scenario,
    outputs: str | Iterable[str] | None = None,
    *,
    inputs: Inputs = None,
    samples: int = 64,
    seed: int = 1,
    **options: Unpack[Options],
) -> Ranges:
    """P10 to P90 of each headline metric, and the input that drives it, in seconds.

    One emulator for each metric is fitted to the same few runs. For indices with intervals, use `sobol`.

    Parameters
    ----------
    scenario
        The design. Without `uncertain` tables or `inputs`, the result is empty and its summary says why.
    outputs
        One metric's name, or several; by default the headline metrics that the scenario has.
    inputs
        As in `sobol`: all of the scenario's `uncertain` tables by default.
    samples
        Runs of the model. Where the inputs change the trace, each has its own seed and a tenth of the photons.
    seed
        Seeds the choice of samples.
    **options
        How the study runs: `threads`, `progress`, `scheduler` and `checkpoint`.

    Returns
    -------
    A `Ranges`, which gives a `Range` for a metric's name.

    Examples
    --------
    >>> import techno
    >>> study = techno.studies.ranges(techno.load("silicon-module"))
    >>> study["factory.cost_usd_per_unit"].driver
    'factory.materials.cells.price_usd'
    """
    with Checks(scenario) as checks:
        asked = None if outputs is None else checks.metrics("outputs", outputs)
        drawn = distributions(checks, scenario, inputs) if scenario.uncertain or inputs is not None else []
        checks.whole("samples", samples, 32, MOST_RUNS)
        checks.seed(seed)
        checks.options(options)
    settings = {"study": "ranges", "samples": int(samples), "study_seed": int(seed)}
    if not drawn:
        return _without_inputs(scenario, settings)
    progress = options.get("progress")
    own = evaluate(
        scenario, asked, threads=options.get("threads"), progress=progress and (lambda *_: progress(0, samples))
    )
    names = asked or tuple(name for name in (*own, *own.absent) if describe(name).headline) or tuple(own)
    joint = Joint(drawn)
    design = Design.plain(scenario, joint, names, int(seed)).lightened(_SAVING)
    with Runner(design.job, samples, options) as runner:
        runner.pass_over(own.warnings)
        runs = runner.run(design.rows(0, samples), errors=range(_NOISE_SAMPLES))
    require_answers(design.job, runs)

    reader = _Reader(joint, runs, design.noisy, int(seed))
    found = {name: each for column, name in enumerate(names) if (each := reader.range(column, name, own))}
    warnings = [line for each in drawn for line in each.warnings()] + _warnings(found, reader)
    rows = [(name, *(getattr(each, column) for column in _COLUMNS[1:])) for name, each in found.items()]
    figures = {f"ranges.{name}.p{p}": getattr(each, f"p{p}") for name, each in found.items() for p in _PERCENTILES}
    summary = _summary(found, len(drawn), single=len(names) == 1)
    parts = common(scenario, runner, runs, summary, warnings, **settings, **design.provenance)
    if len(names) > 1:  # a sentence for each metric with gaps would bury the finding
        parts["summary"] = summary
    return Ranges(metrics=figures, stderr={}, spread=pd.DataFrame(rows, columns=_COLUMNS), by_metric=found, **parts)


def _without_inputs(scenario: Scenario, settings: dict[str, object]) -> Ranges:
    summary = (
        "This scenario marks no input as uncertain, so it has no ranges. That does not make its figures exact: "
        "give a low and a high value to each input that you are unsure of."
    )
    job = Job.of(scenario, (), ())
    with Runner(job, 0, {}) as runner:
        parts = common(scenario, runner, Runs.blank(np.empty((0, 0)), 0), summary, (), **settings)
    return Ranges(metrics={}, stderr={}, spread=pd.DataFrame(columns=_COLUMNS), **parts)


class _Reader:
    """Takes each metric's range from the runs."""

    def __init__(self, joint: Joint, runs: Runs, noisy: bool, seed: int) -> None:
        ran = np.isin(range(len(runs.rows)), list(runs.problems), invert=True)
        self.joint, self.noisy, self.factors = joint, noisy, joint.factors(groups=False)
        self.rows, self.values, self.stderr = runs.rows[ran, : len(joint.drawn)], runs.values[ran], runs.stderr[ran]
        shares = qmc.Sobol(2 * len(joint.drawn), seed=np.random.default_rng(seed)).random(_POINTS)
        self.a, self.b = map(joint.draw, np.hsplit(shares, 2))
        self.too_noisy: list[str] = []
        self.scarce: dict[str, int] = {}  # the metrics that few runs gave a value, and how many did

    def range(self, column: int, name: str, own: Result) -> Range | None:
        values, value = self.values[:, column], own.get(name)
        present = values[~np.isnan(values)]
        if len(present) < _FEWEST_FOR_RANGE and (len(present) or value is not None):
            self.scarce[name] = len(present)
        if not len(present):
            return None
        absent_share = 1 - len(present) / len(values)
        p10, p50, p90 = np.percentile(present, _PERCENTILES).tolist()
        counted = Range(p10, p50, p90, value, (), absent_share, "runs")
        if not (absent_share or varies(present)):
            return replace(counted, p10=p50, p90=p50)
        if len(present) < _FEWEST_VALUES:
            return counted
        if not absent_share:
            emulator = fit_emulator(self.joint, self.rows, values)
            errors = self.stderr[:, column][~np.isnan(self.stderr[:, column])] / abs(emulator.scale)
            variance = float((values / emulator.scale).var())
            noise = min(float((errors**2).sum()) / max(len(errors), 1) / variance, 1.0) if self.noisy else 0.0
            # The noise is known from few runs, and so only to about a factor of two.
            if _unexplained(emulator, values) <= _MOST_UNEXPLAINED + 2 * noise:
                if noise > _MOST_NOISE:
                    self.too_noisy.append(name)
                if len(emulator.terms) > 1:
                    sampled, drivers = self._sample(emulator, values)
                    p10, p50, p90 = np.percentile(sampled, _PERCENTILES).tolist()
                    return Range(p10, p50, p90, value, drivers)
            elif _unexplained(emulator, values) <= _MOST_UNRANKED:
                # Too rough for percentiles, but ranks would hide how large a jump is.
                return replace(counted, drivers=self._sample(emulator, values)[1])
        worst = -math.inf if describe(name).better == "higher" else math.inf
        ranks = rankdata(np.where(np.isnan(values), worst, values)) - len(values) / 2
        emulator = fit_emulator(self.joint, self.rows, ranks)
        if _unexplained(emulator, ranks) > _MOST_UNRANKED:
            return counted
        return replace(counted, drivers=self._sample(emulator, ranks)[1])

    def _sample(self, emulator: Emulator, observed: Array) -> tuple[Array, tuple[Driver, ...]]:
        """The emulator's values, and total indices by Jansen's estimator."""
        at_a, at_b, *crossed = emulator.crossed(self.a, self.b, [each.columns for each in self.factors], replicas=False)
        both = np.append(at_a, at_b)
        drivers = []
        for factor, moved in zip(self.factors, crossed, strict=True):
            # The variance of the same pairs, so that a long tail's few large values weigh alike above and below.
            variance = float((np.append(at_a, moved) / emulator.scale).var())
            share = float((((moved - at_a) / emulator.scale) ** 2).mean()) / 2 / variance if variance else 0.0
            ranks = rankdata(observed) - (len(observed) + 1) / 2
            closest = max(factor.columns, key=lambda column: abs(ranks @ rankdata(self.rows[:, column])))
            drivers.append(Driver(self.joint.drawn[closest].number.path, factor.label, min(share, 1.0)))
        return both, tuple(sorted(drivers, key=lambda each: -each.share))


def _unexplained(emulator: Emulator, values: Array) -> float:
    scaled = values / emulator.scale
    return float(((emulator.left_out / emulator.scale - scaled) ** 2).mean() / scaled.var())


def _listed(words: list[str]) -> str:
    return "; ".join(words[:_MOST_NAMED]) + f"; and {len(words) - _MOST_NAMED} more" * (len(words) > _MOST_NAMED)


def _warnings(found: dict[str, Range], reader: _Reader) -> list[str]:
    lines = []
    if outside := [
        f"{label(name)} is {format_value(name, each.value)}, against {format_range(name, each)}"
        for name, each in found.items()
        if each.outside and each.value is not None
    ]:
        lines.append(
            f"The scenario's own inputs are not typical of the ranges stated for them, so some of its figures lie "
            f"outside P10 to P90: {_listed(outside)}. Quote the range, or move the inputs toward its middle."
        )
    runs = len(reader.rows)
    if never := [label(name) for name, count in reader.scarce.items() if not count]:
        lines.append(
            f"Some figures have a value with the scenario's own inputs, but in none of {runs} uncertain cases, so "
            f"they are not typical and have no range: {_listed(never)}."
        )
    if few := [f"{label(name)}, in {count} of {runs}" for name, count in reader.scarce.items() if count]:
        lines.append(f"Some figures have a value in few of the runs, so their ranges are rough: {_listed(few)}.")
    if too_noisy := reader.too_noisy:
        lines.append(
            "The uncertain inputs move some figures little more than photon noise does, so their ranges are rough: "
            f"{_listed([label(name) for name in too_noisy])}. Raise trace.photons to sharpen them."
        )
    return lines


def _summary(found: dict[str, Range], inputs: int, single: bool) -> str:
    if single and found:
        ((name, each),) = found.items()
        if not each.varies:
            return f"{label(name)} is {format_value(name, each.p50)} whatever the uncertain inputs are."
        driver = f"; {each.driver_label} matters most" * bool(each.drivers)
        return f"{label(name)} is {format_range(name, each)} (P10 to P90){driver}."
    counted = "one uncertain input" if inputs == 1 else f"{inputs} uncertain inputs"
    return f"Ranges are P10 to P90 over {counted}; every other input is taken as exact."
