"""One visitor's work. Widgets only show it and ask to change it, so a page change or a refused value loses nothing."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from techno import known
from techno.dashboard import caps
from techno.dashboard.jobs import Job
from techno.errors import refuse
from techno.report.comparison import distinct
from techno.scenario import Scenario

_UNDO_STEPS = 50


@dataclass(frozen=True)
class Entry:
    scenario: Scenario
    original: bool = False  # as it was opened; the first edit leaves a copy of it behind to compare with
    given_for: Mapping[str, Scenario] = field(default_factory=dict)  # by known figure, the design it was given for

    def changed_to(self, scenario: Scenario) -> "Entry":
        """A measured or quoted figure that stays the same still belongs to the design that it was given for."""
        kept = (figure for figure in known.FIGURES if scenario[figure] == self.scenario[figure])
        return Entry(scenario, given_for={figure: self.given_for.get(figure, self.scenario) for figure in kept})


class Upload(NamedTuple):
    name: str
    data: bytes


class _Snapshot(NamedTuple):
    entries: dict[int, Entry]
    active: int
    baseline: int
    rest: "Workspace | None" = None  # all else, before a project was opened in its place


@dataclass
class Workspace:
    """Scenarios by a number that survives renaming. Every change either happens whole or raises InputError."""

    entries: dict[int, Entry]
    active: int = 0
    baseline: int = 0
    precision: str = caps.PRECISIONS[0]
    choices: dict[str, Any] = field(default_factory=dict)  # what was picked on the pages, apart from inputs
    tasks: dict[str, dict[str, Any]] = field(default_factory=dict)  # each guided path's answers
    uploads: dict[str, Upload] = field(default_factory=dict)
    jobs: dict[str, Job] = field(default_factory=dict)  # the last study of each kind
    refusal: tuple[str, ...] = ()  # why the last action was refused
    notice: str = ""  # what the last action did, where that is not plain to see
    tab: object = None  # the browser tab that last used it
    _history: list[_Snapshot] = field(default_factory=list)
    _last_number: int = 0

    @classmethod
    def starting_with(cls, scenario: Scenario) -> "Workspace":
        return cls({0: Entry(scenario, original=True)})

    @property
    def scenario(self) -> Scenario:
        return self.entries[self.active].scenario

    @property
    def names(self) -> dict[int, str]:
        return {number: entry.scenario.name for number, entry in self.entries.items()}

    @property
    def scenarios(self) -> list[Scenario]:
        """With the baseline first."""
        return [self.entries[number].scenario for number in sorted(self.entries, key=lambda n: n != self.baseline)]

    @property
    def outdated(self) -> dict[str, list[str]]:
        """By scenario name, warnings of measured or quoted figures that were given for another design."""
        return {entry.scenario.name: known.outdated(entry.scenario, entry.given_for) for entry in self.entries.values()}

    @property
    def can_undo(self) -> bool:
        return bool(self._history)

    def answers(self, task: str) -> dict[str, Any]:
        return self.tasks.setdefault(task, {})

    def set_options(self, upload: str, changes: Mapping[str, Any]) -> None:
        """Change how an uploaded spectrum is read. None takes an option out."""
        options = {**self.choices.get(f"{upload}:options", {}), **changes}
        self.choices[f"{upload}:options"] = {name: value for name, value in options.items() if value is not None}

    def _new_number(self) -> int:
        self._last_number = max(self._last_number, *self.entries) + 1
        return self._last_number

    def _become(self, other: "Workspace") -> None:
        jobs = {kind: job for kind, job in self.jobs.items() if kind in other.jobs and other.jobs[kind].id == job.id}
        for kind in self.jobs.keys() - jobs.keys():
            if self.jobs[kind].running:
                self.jobs[kind].cancel()
        self.entries, self.active, self.baseline = other.entries, other.active, other.baseline
        self.precision, self.choices, self.tasks = other.precision, other.choices, other.tasks
        self.uploads, self.jobs = other.uploads, other.jobs | jobs

    def take_up(self, stored: "Workspace") -> None:
        """Its work in place of this, for good."""
        self._become(stored)
        self._history = []

    def open(self, project: "Workspace") -> None:
        """Its work in place of this, until Undo."""
        before = _Snapshot(self.entries, self.active, self.baseline, replace(self, _history=[]))
        self._become(project)
        self._history = [before]

    def _commit(self, entries: dict[int, Entry], active: int, baseline: int) -> None:
        if len(entries) > caps.SCENARIOS:
            raise refuse("", f"The dashboard holds up to {caps.SCENARIOS} scenarios; close some first.")
        self._history = [*self._history[1 - _UNDO_STEPS :], _Snapshot(self.entries, self.active, self.baseline)]
        self.entries, self.active, self.baseline = entries, active, baseline

    def undo(self) -> None:
        if self._history:
            self.entries, self.active, self.baseline, rest = self._history.pop()
            if rest:
                self._become(rest)

    def _add(self, new: Iterable[Entry], activate: bool = True) -> None:
        entries = dict(self.entries)
        for entry in new:
            named = distinct(entry.scenario, [other.scenario.name for other in entries.values()])
            entries[self._new_number()] = replace(entry, scenario=named)
        self._commit(entries, list(entries)[len(self.entries)] if activate else self.active, self.baseline)

    def add(self, scenarios: Iterable[Scenario], activate: bool = True) -> None:
        """Names that are taken get a number. The first of them becomes the one that is edited."""
        self._add((Entry(scenario, original=True) for scenario in scenarios), activate)

    def derive(self, source: Scenario, changes: Mapping[str, Any]) -> None:
        """Add a changed copy of a scenario, and edit that."""
        entry = next((entry for entry in self.entries.values() if entry.scenario == source), Entry(source))
        self._add([entry.changed_to(source.replace(changes))])

    def duplicate(self) -> None:
        self.derive(self.scenario, {})

    def close(self) -> None:
        entries = {number: entry for number, entry in self.entries.items() if number != self.active}
        if not entries:
            raise refuse("", "The last scenario cannot be closed; open another first.")
        self._commit(entries, list(entries)[-1], self.baseline if self.baseline in entries else next(iter(entries)))

    def rename(self, name: str) -> None:
        name = name.strip()
        if name != self.scenario.name:
            if not name or name in self.names.values():
                raise refuse("name", "is taken by another scenario" if name else "cannot be empty")
            renamed = replace(self.entries[self.active], scenario=self.scenario.replace({"name": name}))
            self._commit(self.entries | {self.active: renamed}, self.active, self.baseline)

    def edit(self, changes: Mapping[str, Any]) -> None:
        entry, baseline = self.entries[self.active], self.baseline
        changed = entry.scenario.replace(changes)
        if changed == entry.scenario:
            return
        entries = self.entries | {self.active: entry.changed_to(changed)}
        # Ranges for a study and the size of the trace make no new design.
        if all(path.split(".")[0] in ("uncertain", "trace", "description") for path in changes):
            entries[self.active] = replace(entry, scenario=changed)
        elif entry.original and len(entries) < caps.SCENARIOS:
            edited = distinct(changed.replace({"name": f"{changed.name[:200]} (edited)"}), self.names.values())
            baseline = self._new_number()
            entries = {
                key: value
                for number, other in self.entries.items()
                for key, value in (
                    [(baseline, entry), (number, entry.changed_to(edited))] if other is entry else [(number, other)]
                )
            }
            self.notice = f"Your edits go into {edited.name}. The original stays, as the baseline to compare with."
        self._commit(entries, self.active, baseline)
        if self.precision == "Quick" and {"trace.photons", "trace.relative_error"} & set(changes):
            self.precision = "Full"
