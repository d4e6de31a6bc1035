"""A roadmap: what named improvements are worth, or what must be true to meet a target."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Unpack

import pandas as pd

from techno.catalogue import describe
from techno.errors import refuse, shown
from techno.scenario import Scenario
from techno.studies.checks import Checks, is_number, listed
from techno.studies.evolution import Search
from techno.studies.inputs import Inputs
from techno.studies.preload import Preloaded
from techno.studies.results import Study, common
from techno.studies.roadmap_parts import Log
from techno.studies.roadmap_plan import Plan, plan_of
from techno.studies.roadmap_steps import Waterfall
from techno.studies.runner import Options, Runner, Runs, with_options
from techno.studies.target import Target


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Roadmap(Study):
    """The way from today's scenario to a better one. A table that does not apply is empty.

    Attributes
    ----------
    metric
        The metric's name.
    scenario
        The design with every step taken, or after the smallest joint move; None if there is none.
    steps
        A row for today and for each step. `share` is the step's Shapley share, and `in_order` the metric once it and
        those above it are taken; each has a `_stderr`. Then the best value of each input that was optimised.
    published
        A roadmap file's published figures beside the model's: columns at, metric, value, stderr and published.
    inputs
        For a target: columns input, label, today, low, high, breakeven, stderr and in_range. Then `joint`, the value
        after the smallest joint move, and `move`, as a share of the range; or `closest`, if no move gets there.
    price_usd_per_unit
        For a target: the price at which today's design is on it, or None.

    See Also
    --------
    roadmap : Makes it, and has an example.
    Study : The parts that every result has.
    """

    metric: str
    scenario: Scenario | None = None
    steps: pd.DataFrame = field(default_factory=pd.DataFrame)
    published: pd.DataFrame = field(default_factory=pd.DataFrame)
    inputs: pd.DataFrame = field(default_factory=pd.DataFrame)
    price_usd_per_unit: float | None = None


@with_options
def roadmap(
    scenario: Scenario,
    metric: str | None = None,
    steps: Mapping[str, Any] | str | os.PathLike[str] | None = None,
    *,
    target: float | None = None,
    inputs: Inputs = None,
    optimise: Mapping[str, tuple[float, float]] | None = None,
    constraints: str | Iterable[str] = (),
    generations: int = 12,
    orders: int | None = None,
    seed: int = 1,
    **options: Unpack[Options],
) -> Roadmap:
    """Share a metric's change among named improvements, or find what must be true for it to meet a target.

    A step's Shapley share is the change that it makes, averaged over the orders in which the steps could be taken.
    The shares sum to the whole change.

    Parameters
    ----------
    scenario
        Today's design.
    metric
        The metric's name. A roadmap file may name its own.
    steps
        New values as `{path: value}`, or `{name: {path: value, ...}}` where a step moves several inputs; or a roadmap
        file; or a shipped roadmap: "window", "laminated-window" or "thesis-ladder".
    target
        In place of `steps`: the value to reach, in the metric's unit.
    inputs
        What may move to reach the target: paths out of the scenario's `uncertain` tables, or `{path: (low, high)}`.
        By default, all of those tables.
    optimise
        The `(low, high)` of design inputs to choose again, for the best value of the metric, at every set of steps.
    constraints
        Limits that those designs must keep, such as "appearance.avt >= 0.5".
    generations
        The most rounds of each search.
    orders
        How many random orders to average. By default every order counts for up to 8 steps, and 64 beyond.
    seed
        Seeds the orders and the searches. The photons' seed is the scenario's `trace.seed`.
    **options
        How the study runs: `threads`, `progress`, `scheduler` and `checkpoint`.

    Returns
    -------
    A `Roadmap`, whose main table is `steps`, or `inputs` for a target.

    Examples
    --------
    >>> import techno
    >>> module = techno.load("silicon-module").replace({"known.pce": 0.2, "known.price_usd_per_unit": 100})
    >>> steps = {"known.pce": 0.25, "known.price_usd_per_unit": 50}
    >>> figures = techno.studies.roadmap(module, "cost.usd_per_w", steps).metrics
    >>> round(figures["roadmap.share.known.pce"] / figures["roadmap.start"], 3)
    -0.15
    """
    plan = Plan({})
    with Checks(scenario) as checks:
        if (steps is None) == (target is None):
            raise refuse("steps, target", "give one of them")
        if steps is not None:
            plan = plan_of(steps)
        name = plan.metric if metric is None else metric
        names = checks.metrics("metric", [] if name is None else [name])
        checks.metrics("published", [each for figures in plan.published.values() for each in figures], needed=False)
        checks.whole("generations", generations, 1, 100_000)
        checks.seed(seed)
        if orders is not None:
            checks.whole("orders", orders, 8, 10_000)
        if target is not None and not is_number(target):
            checks.add("target", f"found {shown(target)}; allowed: a number")
        for option, given, partner, present in (
            ("inputs", inputs, "a target", target),
            ("optimise", optimise, "steps", steps),
            ("orders", orders, "steps", steps),
            ("constraints", (constraints := listed(constraints)) or None, "inputs to optimise", optimise),
        ):
            if given is not None and present is None:
                checks.add(option, f"applies only with {partner}")
    metric, files = names[0], Preloaded()
    files.read(scenario, "start", [plan.start])
    today = scenario.replace(plan.start, files) if plan.start else scenario

    def search(ranges: Mapping[str, tuple[float, float]], sign: float) -> Search:
        lowest, highest = (None, metric) if sign > 0 else (metric, None)
        population = min(max(4 * len(listed(ranges)), 10), 40)
        return Search(today, ranges, lowest, highest, constraints, population, generations, seed, False)

    work: Target | Waterfall
    if target is not None:
        work = Target(today, metric, float(target), inputs, search, options)
    elif optimise is None:
        work = Waterfall(today, metric, plan, None, orders, seed)
    elif better := describe(metric).better:
        work = Waterfall(today, metric, plan, partial(search, optimise, 1 if better == "higher" else -1), orders, seed)
    else:
        raise refuse(metric, "is neither better high nor better low, so a design cannot be optimised for it")
    with Runner(work.job, work.total, options) as runner:
        log = Log(runner)
        found = work.run(log)
    settings: dict[str, Any] = {"study": "roadmap", "study_seed": seed}
    if isinstance(work, Waterfall):
        settings["orders"] = len(work.shapley.orders) or "all"
    shared = common(today, runner, Runs.joined(log.rounds), "", found.warnings, **settings)
    shared["summary"] = " ".join(filter(None, [plan.description, *found.sentences]))
    shared["warnings"] = tuple(dict.fromkeys(shared["warnings"]))
    return Roadmap(metric=metric, metrics=found.metrics, stderr=found.stderr, **found.fields, **shared)
