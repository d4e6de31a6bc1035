"""Options and output that the study commands share."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from inspect import Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from techno.cli.common import (
    ForceOption,
    JsonOption,
    ScenarioArgument,
    SetOption,
    ThreadsOption,
    apply_settings,
    err,
    load_scenario,
    out,
    print_json,
    print_warnings,
    progress_bar,
    suggesting,
)
from techno.cli.summary import new_table
from techno.errors import InputError, Problem, refuse, shown

if TYPE_CHECKING:
    import pandas as pd

    from techno.studies import Study

T = TypeVar("T")
Outcome = tuple["Study", Callable[[], None]]  # a study, and what prints its tables
_MOST_ROWS = 60
_PATH_OPTIONS = ("vary", "to", "optimise")

MetricsOption = Annotated[
    list[str], typer.Option("--output", "-o", metavar="METRIC", help="A metric to study; repeat for more.")
]
SeedOption = Annotated[int, typer.Option(help="Seeds the choice of samples. The photons' seed is trace.seed.")]
ExportOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write the main table to .csv, or every table to .xlsx.")
]


def parse_ends(text: str) -> tuple[float, float]:
    try:
        low, high = map(float, text.split(":"))
    except ValueError:
        hint = "For a list of values or of files, use `techno sweep`"
        raise refuse("", f"found {shown(text)}; allowed: LOW:HIGH, such as 0.5:0.9. {hint}") from None
    return low, high


def parse_varied(entries: Iterable[str] | None, parse: Callable[[str], T]) -> dict[str, T]:
    """`--vary PATH=TEXT` options, with `parse` applied to each text."""
    varied: dict[str, T] = {}
    problems: list[Problem] = []
    for entry in entries or ():
        path, _, text = (part.strip() for part in entry.partition("="))
        try:
            if path in varied:
                raise refuse("", "is given twice")
            varied[path] = parse(text)
        except InputError as error:
            problems += [Problem(f"--vary {path}", cause) for _, cause in error.problems]
    if problems:
        raise InputError(problems)
    return varied


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[str]], names: int = 1) -> None:
    """The first `names` columns hold text, and the rest figures."""
    table = new_table(*headings)
    for index, column in enumerate(table.columns):
        column.justify = "left" if index < names else "right"
    for row in rows:
        table.add_row(*row)
    out.print(title, style="bold")
    out.print(table, "")


def metric_text(metric: str, value: float, stderr: float = 0.0, failed: bool = False) -> str:
    from techno.catalogue import format_value

    return "failed" if failed else "none" if math.isnan(value) else format_value(metric, value, stderr)


def print_points(title: str, table: "pd.DataFrame", inputs: list[str], metrics: list[str]) -> None:
    def text(value: Any) -> str:
        return ("none" if math.isnan(value) else f"{value:.5g}") if isinstance(value, float) else str(value)

    rows = [
        (
            *(text(row[name]) for name in inputs),
            *(
                metric_text(name, row[name], row.get(f"{name}.stderr", 0.0), row.get("failed") is True)
                for name in metrics
            ),
        )
        for row in table.head(_MOST_ROWS).to_dict("records")
    ]
    # A path breaks at its dots, so that the columns stay narrow.
    print_table(title, [name.replace(".", ".\n") for name in (*inputs, *metrics)], rows, names=0)
    if len(table) > _MOST_ROWS:
        out.print(f"These are the first {_MOST_ROWS} of {len(table):,} rows; --export writes them all.")


def with_unit(metric: str) -> str:
    """A metric's name and its unit, for the title of a table of `figure_text`."""
    from techno.catalogue import shown_unit

    unit = shown_unit(metric)[0]
    return f"{metric} ({unit})" if unit else metric


def figure_text(metric: str, value: float, failed: bool = False) -> str:
    """Without the unit, which leaves room for long paths."""
    return metric_text(metric, value, failed=failed).partition(" ")[0]


@dataclass(frozen=True, kw_only=True)
class StudyOutput:
    """How a command runs its study and where the result goes. Each field is an option of every study command."""

    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the design as a .toml or .xlsx scenario.")
    ] = None
    settings: SetOption = None
    threads: ThreadsOption = None
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")] = (
        None
    )
    checkpoint: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save samples here as they finish, and resume from it if it exists."),
    ] = None
    export: ExportOption = None
    force: ForceOption = False
    as_json: JsonOption = False

    def check_files(self) -> None:
        """Before the work, which may take hours."""
        from techno.files.disk import check_writable

        problems = []
        for path, endings in ((self.export, (".csv", ".xlsx")), (self.save, (".toml", ".xlsx"))):
            if path and path.suffix.lower() not in endings:
                problems.append(Problem(str(path), f"must end in {' or '.join(endings)}"))
            elif path:
                try:
                    check_writable(path, self.force)
                except InputError as error:
                    problems += error.problems
        files = [path.resolve() for path in (self.export, self.save, self.checkpoint) if path]
        problems += [Problem(str(path), "is named for two outputs") for path in files if files.count(path) > 1]
        if problems:
            raise InputError(problems)

    def deliver(self, study: "Study", show: Callable[[], None]) -> None:
        """The result is printed first, so that a file that cannot be written does not lose it."""
        if rechecked := study.provenance.get("runs_rechecked"):
            err.print(
                f"{self.checkpoint} is from another version. {rechecked:,} of its samples were run again, and agree."
            )
        if resumed := study.provenance.get("runs_resumed"):
            err.print(f"{resumed:,} of {study.provenance['runs']:,} runs came from {self.checkpoint}.")
        if self.as_json:
            bulky = "samples" if "study" in study.provenance else None  # they are all that a checkpoint has
            tables = {name: _records(table) for name, table in study.tables.items() if name != bulky}
            print_json(
                study.metrics, study.stderr, study.warnings, study.provenance, summary=study.summary, tables=tables
            )
        else:
            show()
            out.print(study.summary, soft_wrap=True)
            print_warnings(study.warnings)
        if self.export:
            from techno.files.disk import write_bytes
            from techno.files.export import tables_bytes

            about = {"summary": study.summary, "warnings": study.warnings, **study.provenance}
            write_bytes(self.export, tables_bytes(study.tables, self.export.suffix, about), overwrite=self.force)
            err.print(f"Wrote {self.export}.")
        design = getattr(study, "scenario", None) if getattr(study, "feasible", True) else None
        if self.save and design is None:
            err.print(f"There is no design that meets the request, so {self.save} is not written.")
        elif self.save and design is not None:
            from techno.files.scenarios import save

            save(design, self.save, overwrite=self.force)
            err.print(f"Wrote {self.save}.")


def study_command(title: str, saves: bool = False) -> Callable[[Callable[..., Outcome]], Callable[..., None]]:
    """Make a command of `run(scenario, options, ...)`, whose later parameters are the study's own options."""
    shared = [p for p in signature(StudyOutput).parameters.values() if saves or p.name != "save"]

    def decorate(run: Callable[..., Outcome]) -> Callable[..., None]:
        def command(scenario: ScenarioArgument, **given: Any) -> None:
            from techno.known import outdated
            from techno.studies.checks import listed

            output = StudyOutput(**{each.name: given.pop(each.name) for each in shared})
            original = load_scenario(scenario)
            loaded = apply_settings(original, output.settings)
            output.check_files()
            options = {name: getattr(output, name) for name in ("threads", "scheduler", "checkpoint")}
            typed = [entry for name in _PATH_OPTIONS for entry in listed(given.get(name) or ())]
            try:
                with suggesting(loaded, typed), progress_bar(title) as progress:
                    study, show = run(loaded, options | {"progress": progress}, **given)
            except KeyboardInterrupt:
                if output.checkpoint:
                    err.print(f"Stopped. The same command resumes from {output.checkpoint}.")
                raise
            output.deliver(replace(study, warnings=(*outdated(loaded, original), *study.warnings)), show)

        own = [signature(command).parameters["scenario"], *list(signature(run).parameters.values())[2:], *shared]
        vars(command)["__signature__"], command.__doc__ = Signature(own), run.__doc__
        return command

    return decorate


def _records(table: Any) -> list[Mapping[str, Any]]:
    """Rows as JSON takes them, with null for a missing value."""
    plain = table.astype(object).where(table.notna(), None)
    rows: list[Mapping[str, Any]] = plain.to_dict("records")
    return rows
