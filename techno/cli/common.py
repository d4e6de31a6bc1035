"""Options and output that the commands share."""

import json
import time
import tomllib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.console import Console

from techno.errors import InputError, Problem

if TYPE_CHECKING:
    from techno.scenario import Scenario

ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A built-in name, a .toml file or an .xlsx workbook.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="PATH=VALUE", help="Change an input; repeat for more. An empty value takes it out."),
]
ThreadsOption = Annotated[int | None, typer.Option(min=1, max=1024, help="Threads to use; all cores by default.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
ForceOption = Annotated[bool, typer.Option("--force", help="Replace an output file that exists.")]

# Markup is off so that users' text is shown as it is; style with rich.text.Text.
out = Console(markup=False, highlight=False, emoji=False)
err = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)


def parse_value(text: str) -> Any:
    """A value as TOML writes it, or else plain text; None if empty."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        try:
            return float(text)
        except ValueError:
            return text or None


@contextmanager
def suggesting(scenario: "Scenario", entries: Iterable[str]) -> Iterator[None]:
    """Answer a short name in options of the form PATH=..., such as `plqy`, with the input's full path."""
    try:
        yield
    except InputError as error:
        from techno.scenario.near import full_names
        from techno.scenario.paths import find, parameters

        known = sorted(parameters(scenario), key=lambda each: (not each.spec.featured, not each.given))
        labels = {each.path: each.spec.label for each in known if not each.path.startswith("uncertain.")}
        problems = list(error.problems)
        for typed in (entry.partition("=")[0].rpartition(":")[2].strip() for entry in entries):
            try:
                find(scenario, typed)
            except InputError:
                # It may well be a new part or section, so only a name that was refused is taken as short.
                if hint := full_names(typed, labels):
                    short = Problem(typed, f"is not an input's full name; {hint}")
                    problems = [short if f"{typed}.".startswith(f"{each.place}.") else each for each in problems]
        raise InputError(problems) from None


def apply_settings(scenario: "Scenario", settings: Iterable[str] | None) -> "Scenario":
    """Apply `--set` options. Files that they name are relative to the working directory."""
    from techno.files.attachments import beside

    changes, problems = {}, []
    for setting in settings or ():
        path, equals, text = (part.strip() for part in setting.partition("="))
        if equals and path:
            changes[path] = text if path in ("name", "description") else parse_value(text)
        else:
            problems.append(Problem(f"--set {setting}", "write it as path=value, such as trace.photons=1e6"))
    try:
        with suggesting(scenario, changes):
            changed = scenario.replace(changes, beside(Path())) if changes else scenario
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(problems)
    return changed


def load_scenario(source: str, settings: Iterable[str] | None = None) -> "Scenario":
    from techno.files.scenarios import load_all

    first, *others = load_all(source)
    if others:
        err.print(f"{source} holds {len(others) + 1} scenarios; using the first. `techno compare` runs them all.")
    changed = apply_settings(first, settings)
    if changed is not first:
        from techno.known import outdated

        print_warnings(outdated(changed, first))
    return changed


def load_each(sources: Iterable[str], settings: list[str] | None = None) -> list[tuple["Scenario", "Scenario"]]:
    """Every scenario of every source, before and after `--set`; or an InputError with the faults of them all."""
    from techno.files.scenarios import load_all

    scenarios, problems = [], []
    for source in sources:
        try:
            scenarios += [(each, apply_settings(each, settings)) for each in load_all(source)]
        except InputError as error:
            problems += [p if p.place.startswith(source) else Problem(source, str(p)) for p in error.problems]
    if problems:
        raise InputError(problems)
    return scenarios


def print_json(
    metrics: Mapping[str, float],
    stderr: Mapping[str, float],
    warnings: Iterable[str],
    provenance: Mapping[str, Any],
    **more: Any,
) -> None:
    """The one object that `--json` prints."""
    whole = {"metrics": dict(metrics), "stderr": dict(stderr), "warnings": list(warnings)}
    print(json.dumps(whole | {"provenance": dict(provenance)} | more, indent=1, allow_nan=False))


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        err.print(f"Warning: {warning}", style="yellow")


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """A `progress(done, total)` callback that shows on standard error once the work has taken a second."""
    from rich.progress import Progress

    bar = Progress(console=err, transient=True, redirect_stdout=False)
    task = bar.add_task(title)
    started = last_line = time.monotonic()

    def report(done: int, total: int) -> None:
        nonlocal last_line
        now = time.monotonic()
        bar.update(task, completed=done, total=total)
        if err.is_terminal and now - started > 1:
            bar.start()
        elif now - last_line > 5:  # a log gets a line now and then
            err.print(f"{title}: {done:,} of {total:,}")
            last_line = now

    try:
        yield report
    finally:
        if err.is_terminal:
            bar.stop()
