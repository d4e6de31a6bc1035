"""The waterfall from today's scenario through named improvements."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from techno.catalogue import format_value, label
from techno.errors import InputError, Problem, refuse
from techno.scenario import Scenario
from techno.spectra.spectrum import Array
from techno.studies.checks import check_size
from techno.studies.evolution import Search
from techno.studies.job import Axis, Case, Job, outermost_first
from techno.studies.preload import Preloaded
from techno.studies.results import require_answers
from techno.studies.roadmap_parts import Findings, Log, reason
from techno.studies.roadmap_plan import Plan
from techno.studies.roadmap_shapley import Shapley
from techno.studies.runner import Runs

REDESIGN = "redesign"
_MOST_STEPS = 50
_REPEATS = 8
_FEWEST_PHOTONS = 1000


def _check(today: Scenario, plan: Plan, chosen: list[str], files: Preloaded) -> None:
    owners = dict.fromkeys(chosen, "the search for the best design")
    problems = []
    if len(plan.steps) > _MOST_STEPS:
        raise refuse("steps", f"found {len(plan.steps)}; allowed: up to {_MOST_STEPS}")
    for name, changes in plan.steps.items():
        if not changes:
            problems.append(Problem(name, "this step changes nothing; give it a path and a value"))
        if chosen and name == REDESIGN:
            problems.append(Problem(name, "is the name of the first search's gain; give this step another"))
        for path in (str(path).replace('"', "") for path in changes):
            if path.partition(".")[0] in ("trace", "uncertain"):
                problems.append(Problem(path, "is not part of the design, so it cannot be a step"))
            elif (owner := owners.setdefault(path, f"the step {name}")) != f"the step {name}":
                problems.append(Problem(path, f"is set by both {owner} and the step {name}; keep one"))
    if problems:
        raise InputError(problems)
    everything = outermost_first({path: value for changes in plan.steps.values() for path, value in changes.items()})
    files.read(today, "steps", [everything])
    today.replace(everything, files)


def _unsettled(search: Search) -> bool:
    """Whether it ran out of generations while the last three still gained more than half a percent."""
    bests = [search.costs(r.values)[search.missed(r.values) == 0, 0].min(initial=np.inf) for r in search.rounds]
    gain = min(bests[:-3], default=np.inf) - min(bests)
    return len(bests) == search.generations and bool(gain > 0.005 * abs(min(bests)))


class Waterfall:
    """A row has 0 or 1 for each step, then the inputs that a search chooses, then the trace's seed and photons."""

    def __init__(
        self,
        today: Scenario,
        metric: str,
        plan: Plan,
        search: Callable[[], Search] | None,
        orders: int | None,
        seed: int,
    ) -> None:
        self.today, self.metric, self.plan, self.search = today, metric, plan, search
        example = search() if search else None
        self.ranges = example.ranges if example else []
        self.names, files = list(plan.steps), Preloaded()
        _check(today, plan, [each.number.path for each in self.ranges], files)
        own = [each.number.own for each in self.ranges]
        if None in own:
            raise refuse(self.ranges[own.index(None)].number.path, "has no value today to start from; give it one")
        self.shapley = Shapley(len(self.names), orders, seed)
        axes = [
            *(Axis(name, cases=(Case("no", {}, "no"), Case("yes", plan.steps[name], "yes"))) for name in self.names),
            *(each.number.axis for each in self.ranges),
            Axis("trace.seed", whole=True),
            Axis("trace.photons", whole=True),
        ]
        published = [name for figures in plan.published.values() for name in figures]
        self.job = Job.of(today, axes, [metric, *(example.job.metrics if example else ()), *published], files)
        self.base = np.array([0] * len(self.names) + own + [today.trace.seed, today.trace.photons], dtype=float)
        self.total = len(self.shapley.sets) * (1 + _REPEATS + (example.total if example else 0))
        check_size("steps", self.total, len(axes) + len(self.job.metrics))

    def _words(self, row: Array) -> str:
        taken = [name for name, flag in zip(self.names, row, strict=False) if flag]
        return (
            "with every step"
            if len(taken) == len(self.names)
            else f"with only {' and '.join(taken)}"
            if taken
            else "today"
        )

    def _redesign(self, log: Log, rows: Array, found: Findings) -> dict[int, str]:
        """Put the best design in each row, on fresh photons. Gives the rows in which none keeps the constraints."""
        assert self.search
        columns, missed, notes = list(range(len(self.names), len(self.base) - 1)), {}, set[str]()
        for index, row in enumerate(rows):
            search = self.search()
            try:
                last = search.run(log.slice(row, columns, search.job.metrics))
            except InputError:
                if len(log.rounds[-1].problems) < len(log.rounds[-1].rows):
                    raise
                continue  # every design failed, and the row's own run says why
            best = np.lexsort((search.costs(last.values)[:, 0], search.missed(last.values)))[0]
            row[columns] = last.rows[best]
            if not search.feasible(last.values[[best]])[0]:
                missed[index] = f"no design was found with {search.limits}"
            elif _unsettled(search):
                notes.add("A search had not settled when it ended; more generations may find a better design.")
            for each, value in zip(self.ranges, last.rows[best], strict=False):
                end = each.low if each.share(value) < 0.5 else each.high
                if abs(each.share(value) - each.share(end)) < 0.01 and end not in each.number.limits:
                    notes.add(f"{each.number.path} reaches the end of its range ({end:g}); a wider one may do better.")
        found.warnings += sorted(notes)
        log.runner.drop_warnings()
        rows[:, -2] = (self.today.trace.seed + 1) % 10**15
        return missed

    def _shares(self, values: Array) -> tuple[Array, Array]:
        """With a search, the last value is of today's own design, and the first share is the gain of optimising it."""
        if not self.search:
            return self.shapley.shares(values)
        shares, errors = self.shapley.shares(values[:-1])
        return np.append(values[0] - values[-1], shares), np.append(0.0, errors)

    def _noise(self, log: Log, runs: Runs, shown: list[int]) -> Array | None:
        """The shares' photon noise. Rows share photons, so their errors do not add: all are repeated on other seeds.

        The repeats have fewer photons, and their spread is scaled by the ratio of the runs' own standard errors.
        """
        photons = self.today.trace.photons
        noisiest = shown[int(runs.stderr[shown, 0].argmax())]
        rows, shares, errors = runs.rows.copy(), [], []
        rows[:, -1] = max(photons // _REPEATS, min(photons, _FEWEST_PHOTONS))
        for repeat in range(_REPEATS):
            rows[:, -2] = (self.today.trace.seed + 2 + repeat) % 10**15
            again = log.run(rows.copy(), [noisiest])
            if not np.isnan(again.values[:, 0]).any():
                shares.append(self._shares(again.values[:, 0])[0])
                errors.append(again.stderr[noisiest, 0])
        if len(shares) < _REPEATS / 2 or not any(errors):
            return None
        return np.asarray(
            np.std(shares, axis=0, ddof=1) * runs.stderr[noisiest, 0] / np.sqrt(np.mean(np.square(errors)))
        )

    def run(self, log: Log) -> Findings:
        found, count, metric = Findings(), len(self.names), self.metric
        rows = np.tile(self.base, (len(self.shapley.sets), 1))
        rows[:, :count] = [[members >> step & 1 for step in range(count)] for members in self.shapley.sets]
        shown, missed = self.shapley.listed, dict[int, str]()
        if self.search:
            missed = self._redesign(log, rows, found)
            rows, shown = np.vstack([rows, self.base]), [len(rows), *shown]
            rows[-1, -2] = rows[0, -2]
        runs = log.run(rows, shown)
        require_answers(self.job, runs)
        found.warnings += log.runner.model_warnings()
        values = runs.values[:, 0].copy()
        values[list(missed)] = np.nan
        levels, level_errors = values[shown], np.where(np.isnan(values[shown]), np.nan, runs.stderr[shown, 0])
        lacking = np.flatnonzero(np.isnan(values)).tolist()
        names = [REDESIGN] * bool(self.search) + self.names
        shares, errors = (np.full(len(names), np.nan),) * 2 if lacking else self._shares(values)
        if not lacking and (level_errors > 1e-9 * np.abs(levels)).any():
            if (noise := self._noise(log, runs, shown)) is None:
                found.warnings.append("The shares have no errors: on other photons the metric often has no value.")
            errors = np.hypot(errors, np.nan if noise is None else noise)
        log.runner.drop_warnings()

        found.put("start", levels[0], level_errors[0])
        found.put("end", levels[-1], level_errors[-1])
        for name, share, error in zip(names, shares, errors, strict=True):
            found.put(f"share.{name}", share, error)
        table = pd.DataFrame(
            {
                "step": ["today", *names],
                "share": [math.nan, *shares],
                "share_stderr": [math.nan, *errors],
                "in_order": levels,
                "in_order_stderr": level_errors,
            }
            | {each.number.path: rows[shown, count + at] for at, each in enumerate(self.ranges)}
        )
        found.fields = {"steps": table, "published": self._published(runs, shown)}
        if shown[-1] not in missed:
            end = {path: new for path, new in self.job.changes(rows[shown[-1]]).items() if path != "trace.photons"}
            found.fields["scenario"] = self.today.replace(end, self.job.files)

        ends = [
            "no value" if np.isnan(levels[at]) else format_value(metric, levels[at], level_errors[at]) for at in (0, -1)
        ]
        found.sentences.append(f"{label(metric)} goes from {ends[0]} today to {ends[1]} with every step.")
        if lacking:
            first = shown[0] if shown[0] in lacking else lacking[0]
            found.sentences.append(
                f"The change cannot be shared out: there is no value {self._words(rows[first])}, because "
                f"{missed.get(first) or reason(runs, first, metric)}. The steps are given in their listed order."
            )
        elif shares.any():
            top = int(np.abs(shares).argmax())
            size = format_value(metric, shares[top], float(np.nan_to_num(errors[top])))
            found.sentences.append(f"The largest share is that of {names[top]}: {size}.")
        return found

    def _published(self, runs: Runs, shown: list[int]) -> pd.DataFrame:
        entries = []
        for at, figures in self.plan.published.items():
            row = shown[0 if at == "start" else -1]
            for name, figure in figures.items():
                column = self.job.metrics.index(name)
                entries.append((at, name, runs.values[row, column], runs.stderr[row, column], float(figure)))
        return pd.DataFrame(entries, columns=["at", "metric", "value", "stderr", "published"])
