"""The one runner behind every study."""

import os
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import lru_cache
from inspect import Parameter, getdoc, signature
from itertools import islice
from typing import Any, Self, TypedDict, TypeVar

import numpy as np

from techno.catalogue import catalogue
from techno.optics.driver import all_cores
from techno.spectra.spectrum import Array
from techno.studies.backends import Backend, Cluster, Threads
from techno.studies.batches import Indices, batches, optical_columns
from techno.studies.checkpoint import Checkpoint
from techno.studies.checks import Checks
from techno.studies.job import Job, Sample
from techno.studies.recheck import difference
from techno.studies.records import Record

Function = TypeVar("Function", bound=Callable[..., Any])
_HEARTBEAT_S = 0.1
_MOST_WARNINGS = 20


class Options(TypedDict, total=False):
    """Other Parameters
    ----------------
    threads
        How many threads trace; all cores by default. None of these four options changes the result.
    progress
        Called as `progress(done, total)` on the caller's thread, at least ten times a second. An exception that it
        raises cancels the study.
    scheduler
        The address of a Dask scheduler, to run on its workers.
    checkpoint
        A file that samples are saved to as they finish, and that the study resumes from if it exists.
    """

    threads: int | None
    progress: Callable[[int, int], None] | None
    scheduler: str | None
    checkpoint: str | os.PathLike[str] | None


def with_options(study: Function) -> Function:
    """Spell out a study's `**options` in its signature and its help."""
    *own, rest = (known := signature(study)).parameters.values()
    shared = [
        Parameter(k, Parameter.KEYWORD_ONLY, default=None, annotation=v) for k, v in Options.__annotations__.items()
    ]
    vars(study)["__signature__"] = known.replace(parameters=[*own, *shared, rest])
    study.__doc__ = f"{getdoc(study)}\n\n{getdoc(Options)}"
    return study


@dataclass
class Runs:
    """Rows of inputs and what the model gave for them."""

    rows: Array
    values: Array  # a column for each metric; NaN where it has no value, and then `problems` or `absent` says why
    stderr: Array  # NaN where it was not asked for
    problems: dict[int, str] = field(default_factory=dict)  # of the rows that failed
    absent: dict[int, Mapping[str, str]] = field(default_factory=dict)  # the reason for each metric that a row lacks

    @classmethod
    def blank(cls, rows: Array, metrics: int) -> "Runs":
        return cls(rows, np.full((len(rows), metrics), np.nan), np.full((len(rows), metrics), np.nan))

    def put(self, index: int, sample: Sample) -> None:
        self.values[index] = sample.values
        if sample.stderr is not None:
            self.stderr[index] = sample.stderr
        if sample.problem:
            self.problems[index] = sample.problem
        if sample.absent:
            self.absent[index] = sample.absent

    @classmethod
    def joined(cls, parts: Collection["Runs"]) -> "Runs":
        starts = np.cumsum([0, *(len(part.rows) for part in parts)]).tolist()
        return cls(
            np.vstack([part.rows for part in parts]),
            np.vstack([part.values for part in parts]),
            np.vstack([part.stderr for part in parts]),
            {at + row: why for at, part in zip(starts, parts, strict=False) for row, why in part.problems.items()},
            {at + row: why for at, part in zip(starts, parts, strict=False) for row, why in part.absent.items()},
        )


@lru_cache(maxsize=256)
def _kind(warning: str) -> str:
    """Warnings that differ only in their numbers are one warning."""
    return re.sub(r"-?\d[\d.,]*(e[-+]?\d+)?", "#", warning)


class Runner:
    """Runs a job's rows, in one round or several, within a `with` block."""

    def __init__(self, job: Job, total: int, options: Options) -> None:
        with Checks(job.scenario) as checks:
            checks.options(options)
        threads, scheduler, checkpoint = options.get("threads"), options.get("scheduler"), options.get("checkpoint")
        self.job, self.total = job, total
        self.done = self.resumed = self.rechecked = 0
        self.optical: list[int] = []  # the columns seen to change the trace
        self._progress = options.get("progress")
        self._warnings: dict[str, tuple[int, str, int]] = {}  # kind -> first sample, its wording, count
        self._varying: set[str] = set()  # the kinds whose figures differ between samples
        self._new_warnings: dict[str, str] = {}  # by kind: those that saved samples lack, and give when run again
        self._known: set[str] = set()  # kinds of warning that the user has been given already
        self._base = 0  # samples in earlier rounds
        self._unheeded = 0  # samples whose warnings were dropped
        with ExitStack() as stack:
            self._store = None if checkpoint is None else Checkpoint(checkpoint, job)
            if self._store:
                stack.callback(self._store.close)
            self._backend: Backend = Cluster(job, scheduler) if scheduler else Threads(job, int(threads or all_cores()))
            stack.callback(self._backend.close)
            if self._store and (probes := self._store.probes.chosen()):
                self._recheck(self._store, probes)
            self._open = stack.pop_all()

    def _recheck(self, store: Checkpoint, saved: list[Record]) -> None:
        """Refuse a checkpoint from another build, before anything is added to it, unless its numbers are this one's."""
        runs = Runs.blank(np.array([record.row for record in saved]), len(self.job.metrics))
        errors = {index for index, record in enumerate(saved) if record.sample.stderr is not None}
        known = {_kind(line) for record in saved for line in record.sample.warnings}
        for indices, samples in self._work(
            runs.rows, np.arange(len(saved)), [*optical_columns(self.job, runs.rows)], errors
        ):
            for index, sample in zip(indices, samples, strict=True):
                runs.put(index, sample)
                self._new_warnings |= {_kind(line): line for line in sample.warnings if _kind(line) not in known}
        if change := difference(self.job, saved, runs.values, runs.stderr):
            raise store.refusal(f"was made by a version of techno that gave other numbers ({change})")
        self.rechecked = len(saved)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self._open.close()
        if kind is None and self._progress and self.done < self.total:  # a search that ended early
            self._progress(self.total, self.total)

    def report(self) -> None:
        if self._progress:
            self._progress(self.done, max(self.total, self.done))

    def run(self, rows: Array, errors: Collection[int] = ()) -> Runs:
        """Run the model for each row. Standard errors cost 32 more runs each, so only the rows in `errors` get them."""
        runs = Runs.blank(rows, len(self.job.metrics))
        self._base = self.done
        self.report()
        if len(rows) > 1:
            self.optical = sorted({*self.optical, *optical_columns(self.job, rows, self.optical)})
        wanted = np.fromiter(self._unsaved(runs, errors), np.intp)
        for indices, samples in self._work(rows, wanted, self.optical, errors) if len(wanted) else ():
            if self._store:
                self._store.save(rows[indices].tolist(), samples)
            for index, sample in zip(indices, samples, strict=True):
                self._keep(runs, index, sample)
        self.report()
        return runs

    def _unsaved(self, runs: Runs, errors: Collection[int]) -> Iterator[int]:
        for index, row in enumerate(runs.rows):
            sample = self._store.find(row.tolist()) if self._store else None
            if sample is None or (index in errors and sample.stderr is None):
                yield index
                continue
            self._keep(runs, index, sample if index in errors else sample._replace(stderr=None))
            self.resumed += 1
            if self.resumed % 1000 == 0:
                self.report()

    def _work(
        self, rows: Array, wanted: Indices, optical: list[int], errors: Collection[int]
    ) -> Iterator[tuple[list[int], list[Sample]]]:
        """Only a few batches are out at a time, which bounds memory and keeps the order of designs."""
        queue = batches(rows[:, optical], wanted, self._backend.slots())
        running: dict[Future[list[Sample]], Indices] = {}
        # With nothing to trace, threads would only contend for the interpreter.
        alone = isinstance(self._backend, Threads) and not optical
        while True:
            for indices, share in islice(queue, max((1 if alone else 3 * self._backend.slots()) - len(running), 0)):
                flags = [index in errors for index in indices.tolist()]
                running[self._backend.submit(rows[indices].tolist(), flags, share)] = indices
            if not running:
                return
            for future in wait(running, _HEARTBEAT_S, FIRST_COMPLETED).done:
                yield running.pop(future).tolist(), self._backend.result(future)
            self.report()

    def _keep(self, runs: Runs, index: int, sample: Sample) -> None:
        runs.put(index, sample)
        for kind, warning in {_kind(warning): warning for warning in sample.warnings}.items():
            first, wording, count = self._warnings.get(kind, (self._base + index, warning, 0))
            self._warnings[kind] = (*min((first, wording), (self._base + index, warning)), count + 1)
            if warning != wording:
                self._varying.add(kind)
        self.done += 1

    def drop_warnings(self) -> None:
        """Warnings about the designs that a search passed on its way do not apply to its answer."""
        self._warnings, self._varying, self._unheeded = {}, set(), self.done

    def pass_over(self, warnings: Iterable[str]) -> None:
        """Leave out warnings like these, which the scenario's own result gives."""
        self._known.update(map(_kind, warnings))

    def model_warnings(self) -> list[str]:
        """The model's warnings, each once, in the words of the first sample that gave it; none about other metrics."""
        unasked = {m.name for m in catalogue()} - {*self.job.metrics, *(axis.name for axis in self.job.axes)}
        heeded = self.done - self._unheeded
        return [
            wording + " (These figures are those of one sample.)" * (_kind(wording) in self._varying)
            if count == heeded
            else f"In {count:,} of {heeded:,} samples, such as: {wording}"
            for _, wording, count in sorted(self._warnings.values())
            if wording.partition(":")[0] not in unasked and _kind(wording) not in self._known
        ][:_MOST_WARNINGS]

    def store_warnings(self) -> list[str]:
        if not self._store:
            return []
        name, fault = self._store.name, self._store.fault
        new = sorted(line for kind, line in self._new_warnings.items() if kind not in self._warnings)[:_MOST_WARNINGS]
        lines = [f"Samples in {name} were saved without a warning that this version gives them: {line}" for line in new]
        return lines + [f"Some samples could not be saved to {name} ({fault}). The result is whole."] * bool(fault)
