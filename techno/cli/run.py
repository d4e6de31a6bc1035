"""`techno run`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.text import Text

from techno.cli import common
from techno.cli.common import ForceOption, JsonOption, ScenarioArgument, SetOption, ThreadsOption, out
from techno.errors import refuse
from techno.files.disk import check_writable, write_bytes

if TYPE_CHECKING:
    from techno.model import Result
    from techno.studies import Ranges


def _write(
    result: "Result", ranges: "Ranges | None", outdated: list[str], path: Path, table: str | None, force: bool
) -> None:
    from techno.files.export import tables_bytes
    from techno.files.workbook import results_bytes

    if table:
        about = {**result.provenance, "warnings": [*outdated, *result.warnings]}
        data = tables_bytes({table: result.table(table)}, path.suffix, about)
    else:
        name = result.scenario.name
        data = results_bytes([result], {name: outdated}, {name: ranges} if ranges else None)
    write_bytes(path, data, overwrite=force)
    common.err.print(f"Wrote {path}")


def _show(result: "Result", ranges: "Ranges | None", details: bool, everything: bool, threads: int | None) -> None:
    from techno.cli import summary
    from techno.report.opening import verdict_lines

    out.print(Text.assemble((result.scenario.name, "bold"), "  ", result.scenario.description), "", sep="\n")
    silicon = summary.silicon_result(result, threads)
    for line in verdict_lines(result, ranges, silicon):
        out.print(line)
    ranges = ranges if ranges and ranges.by_metric else None
    names = summary.shown_names(result, everything) if details else summary.key_names(result)
    if details:
        out.print(*summary.tables(result, silicon, ranges, everything), *summary.glazings(result), sep="\n")
        _show_notes(result, silicon)
    elif names:
        out.print("", summary.figures_table("Key figures", names, result, silicon, ranges, dotted=False))
    facts, footer = result.provenance, []
    if ranges:
        footer.append("The driver's percentage is its share of the variance.")
        footer += ["* The value lies outside its range."] * any(ranges[n].outside for n in names if n in ranges)
    if facts["photons"]:
        footer.append(f"± is one standard error from {facts['photons']:,} photons, seed {facts['seed']}.")
    footer.append(f"Scenario {facts['scenario_hash'][:12]}.")
    if result.scenario.uncertain and not ranges:
        footer.append("--ranges shows how far its uncertain inputs move each figure.")
    if not details:
        footer.append("--details adds every section and what was assumed.")
    out.print("", " ".join(footer + ["--all shows every metric."] * (not everything)), sep="\n", style="dim")


def _show_notes(result: "Result", silicon: "Result | None") -> None:
    out.print()
    if silicon is not None:
        out.print(
            f"- Silicon PV is an opaque module with the same weather, orientation and owner's terms. One unit of it is "
            f"{silicon.scenario.device.area_m2:g} m², and one of this design {result.scenario.device.area_m2:.3g} m².",
            style="dim",
        )
    for line in result.notes:
        out.print(f"- {line}", style="dim")


def _ranges(result: "Result", named: bool, threads: int | None) -> "Ranges":
    from techno.studies import ranges

    with common.progress_bar("Finding ranges") as progress:
        names = [*result, *result.absent] if named else None
        return ranges(result.scenario, names, threads=threads, progress=progress)


def _ranges_json(ranges: "Ranges") -> dict[str, Any]:
    return {
        name: asdict(each)
        | {"drivers": [driver._asdict() for driver in each.drivers]}
        | {key: getattr(each, key) for key in ("driver", "driver_share", "outside")}
        for name, each in ranges.by_metric.items()
    }


def run(
    scenario: ScenarioArgument,
    settings: SetOption = None,
    metric: Annotated[
        list[str] | None, typer.Option("--output", "-o", metavar="METRIC", help="Compute only this; repeat for more.")
    ] = None,
    with_ranges: Annotated[
        bool, typer.Option("--ranges", help="Add P10 to P90 over the uncertain inputs, and the one that matters most.")
    ] = False,
    details: Annotated[
        bool, typer.Option("--details", help="Show every section, where the photons go and what was assumed.")
    ] = False,
    everything: Annotated[bool, typer.Option("--all", help="Show every metric, by its dotted name.")] = False,
    table: Annotated[
        str | None, typer.Option(help="Show one table, such as cash_flow, or write it to --export.")
    ] = None,
    output: Annotated[Path | None, typer.Option("--export", help="Write the results to an .xlsx or .csv file.")] = None,
    force: ForceOption = False,
    threads: ThreadsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Evaluate a scenario: efficiency, colour, cost, yield and footprint."""
    from techno import known
    from techno.model import evaluate
    from techno.report.verdict import verdict

    if output:
        if output.suffix.lower() not in ((".xlsx", ".csv") if table else (".xlsx",)):
            raise refuse(str(output), "results go to an .xlsx workbook; with --table NAME, one table can go to .csv")
        check_writable(output, force)
    elif table and as_json:
        raise refuse("--table", "does not go with --json; add --export FILE.csv to write the table")
    if with_ranges and table:
        raise refuse("--ranges", "does not go with --table, which gives one table of the scenario's own result")
    original = common.load_scenario(scenario)
    loaded = common.apply_settings(original, settings)
    with common.progress_bar("Tracing") as progress:
        result = evaluate(loaded, metric or None, threads=threads, progress=progress)
    outdated = known.outdated(loaded, original)
    ranges = _ranges(result, everything or bool(metric), threads) if with_ranges else None
    warnings = list(dict.fromkeys([*outdated, *result.warnings, *(ranges.warnings if ranges else ())]))
    if output:
        _write(result, ranges, outdated, output, table, force)
    if as_json:
        more: dict[str, Any] = {"absent": result.absent, "notes": result.notes} | (
            {"verdict": said} if (said := verdict(result)) else {}
        )
        if ranges:
            more["ranges"] = _ranges_json(ranges)
            warnings += [ranges.summary] * (not ranges.by_metric)
        common.print_json(result, result.stderr, warnings, result.provenance, **more)
    elif table and not output:
        print(result.table(table).to_string(index=False))
    else:
        _show(result, ranges, details or everything or bool(metric), everything or bool(metric), threads)
    common.print_warnings(warnings)
