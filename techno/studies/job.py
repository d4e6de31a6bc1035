"""The work that a thread or a cluster's worker does: rows of input values in, metrics out."""

import hashlib
import json
import operator
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from techno.errors import InputError, refuse
from techno.model import evaluate
from techno.scenario import Scenario
from techno.scenario.dataset import Dataset
from techno.scenario.weather import without_optional_columns
from techno.studies.build import code_hash
from techno.studies.preload import Preloaded
from techno.version import __version__

_first_run = threading.Lock()


class Stopped(BaseException):
    """Ends a worker's task once its study is cancelled. Not an Exception, so that no sample is blamed for it."""


class Case(NamedTuple):
    """One step of an axis that is not a number."""

    name: Any
    changes: Mapping[str, Any]
    label: Any  # what tables show; `name` is what checkpoints know it by


@dataclass(frozen=True)
class Axis:
    """One column of a study's rows: the number at a dotted path, or else an index into `cases`."""

    name: str
    whole: bool = False
    cases: tuple[Case, ...] = ()

    def changes(self, value: float) -> Mapping[str, Any]:
        return self.cases[int(value)].changes if self.cases else {self.name: int(value) if self.whole else value}


def outermost_first(changes: Mapping[str, Any]) -> dict[str, Any]:
    """A whole table is set before a value inside it, which it would otherwise undo."""
    depths = {path: sum(str(path).startswith(f"{other}.") for other in changes) for path in changes}
    return dict(sorted(changes.items(), key=lambda change: depths[change[0]]))


class Sample(NamedTuple):
    """What one run of the model gave, as plain data."""

    values: list[float | None]  # None where a metric has no value
    stderr: list[float] | None  # None unless it was asked for
    problem: str  # why the run failed; empty if it did not
    warnings: list[str]
    absent: Mapping[str, str] = {}  # why a metric of a run that did not fail has no value, as in `Result.absent`


@dataclass(frozen=True)
class Job:
    """What is the same for every sample of a study."""

    scenario: Scenario
    axes: tuple[Axis, ...]
    metrics: tuple[str, ...]
    scenario_hash: str  # of the scenario as it was given
    files: Preloaded = field(default_factory=Preloaded)
    version: str = __version__
    code: str | None = None  # the `code_hash` that a worker must have
    has_run: list[bool] = field(default_factory=list, compare=False)  # not empty after its first run in a process
    former_hash: str | None = None  # what `scenario_hash` was before weather files gave their optional columns

    @classmethod
    def of(
        cls, scenario: Scenario, axes: Iterable[Axis], metrics: Iterable[str], files: Preloaded | None = None
    ) -> "Job":
        # Distributions change no result, and would be checked again for every sample.
        bare = scenario.replace({"uncertain": None}) if scenario.uncertain else scenario
        former = scenario
        if scenario.site and isinstance(weather := scenario.site.weather, Dataset):
            former = scenario._filled(site=scenario.site._filled(weather=without_optional_columns(weather)))
        names = tuple(dict.fromkeys(metrics))
        return cls(bare, tuple(axes), names, scenario.digest, files or Preloaded(), former_hash=former.digest)

    @property
    def has_cases(self) -> bool:
        return any(axis.cases for axis in self.axes)

    def identity(self, *, former: bool = False) -> dict[str, Any]:
        """Everything besides its row that a sample's result depends on.

        The `former` one leaves out the weather's optional columns, which only a building uses.
        """

        def text(value: Any) -> str:
            value = without_optional_columns(value) if former and isinstance(value, Dataset) else value
            return getattr(value, "digest", None) or repr(value)

        parts = [*([case[:2] for case in axis.cases] for axis in self.axes), *self.files.contents.values()]
        cases = json.dumps(parts, default=text)
        return {
            "version": self.version,
            "scenario_hash": self.former_hash if former else self.scenario_hash,
            "inputs": [axis.name for axis in self.axes],
            "cases_hash": hashlib.sha256(cases.encode()).hexdigest() if self.has_cases else None,
            "metrics": list(self.metrics),
            "labels": {axis.name: [case.label for case in axis.cases] for axis in self.axes if axis.cases},
        }

    def where(self, row: Iterable[float]) -> str:
        """A row in words."""
        pairs = zip(self.axes, row, strict=True)
        return ", ".join(f"{a.name} = {a.cases[int(v)].label if a.cases else format(v, '.6g')}" for a, v in pairs)

    def changes(self, row: Iterable[float]) -> dict[str, Any]:
        pairs = zip(self.axes, map(float, row), strict=True)
        changes = {path: new for axis, value in pairs for path, new in axis.changes(value).items()}
        return outermost_first(changes) if self.has_cases else changes

    def design(self, row: Sequence[float], made: Sequence[tuple[Sequence[float], Scenario]] = ()) -> Scenario:
        """A row's scenario. Made from the nearest of those already made, so that only what differs is checked again."""
        if not made or self.has_cases:
            return self.scenario.replace(self.changes(row), self.files)
        near_row, near = min(reversed(made), key=lambda entry: sum(map(operator.ne, row, entry[0])))
        moved = [(axis, new) for axis, new, old in zip(self.axes, row, near_row, strict=True) if new != old]
        return near.replace({path: value for axis, new in moved for path, value in axis.changes(new).items()})


def _sample(job: Job, design: Scenario, errors: bool, threads: int, check: Callable[..., None]) -> Sample:
    try:
        result = evaluate(design, job.metrics, threads=threads, progress=check)
        stderr = result.stderr if errors else {}
        return Sample(
            [result.get(name) for name in job.metrics],
            [stderr.get(name, 0.0) for name in job.metrics] if errors else None,
            "",
            list(result.warnings),
            dict(result.absent),
        )
    except InputError as error:
        if not job.has_cases and any(problem.place in job.metrics for problem in error.problems):
            evaluate(job.scenario, job.metrics, threads=threads, progress=check)  # ends the study if this lacks it too
        return _failed(job, errors, "; ".join(map(str, error.problems)))
    except (MemoryError, OSError, ImportError):
        raise  # the machine's fault, which another try may not meet
    except Exception as error:
        return _failed(job, errors, f"the model failed with {type(error).__name__}: {error}")


def _failed(job: Job, errors: bool, problem: str) -> Sample:
    return Sample([None] * len(job.metrics), [0.0] * len(job.metrics) if errors else None, problem, [])


@contextmanager
def _alone_if_first(job: Job, check: Callable[..., None]) -> Iterator[bool]:
    """The steps import libraries as they go, and two threads that do so at once can see them half loaded."""
    while not job.has_run:
        check()
        if _first_run.acquire(timeout=0.05):
            try:
                check()
                if not job.has_run:
                    yield True
                    job.has_run.append(True)
                    return
            finally:
                _first_run.release()
    yield False


def run_batch(
    job: Job,
    rows: list[list[float]],
    errors: list[bool],
    threads: int = 1,
    cores: int = 1,
    stop: threading.Event | None = None,
) -> list[Sample]:
    """Run rows in their order, with standard errors for those that `errors` marks.

    A trace takes `threads`, but for the job's first in this process, which runs alone and takes all `cores`.
    """
    if job.version != __version__:
        raise refuse("scheduler", f"a worker has techno {__version__}, and this study needs {job.version}")
    if job.code and job.code != code_hash():
        raise refuse("scheduler", f"a worker's copy of techno {job.version} differs from this one; install the same")

    def check(*_: int) -> None:
        if stop is not None and stop.is_set():
            raise Stopped

    # One kind of work at a time keeps the processor's caches warm: first all the scenarios, then all the runs.
    made: list[tuple[Sequence[float], Scenario]] = []
    designs: list[Scenario | str] = []
    for row in rows:
        check()
        try:
            made.append((row, job.design(row, made)))
            designs.append(made[-1][1])
        except InputError as error:
            designs.append("; ".join(map(str, error.problems)))
    samples = []
    for design, wanted in zip(designs, errors, strict=True):
        check()
        if isinstance(design, str):
            samples.append(_failed(job, wanted, design))
            continue
        with _alone_if_first(job, check) as alone:
            samples.append(_sample(job, design, wanted, cores if alone else threads, check))
    return samples
