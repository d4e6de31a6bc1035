"""`techno fit`."""

import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from techno.cli.common import (
    ForceOption,
    JsonOption,
    ScenarioArgument,
    SetOption,
    ThreadsOption,
    load_scenario,
    out,
    progress_bar,
    suggesting,
)
from techno.cli.study import ExportOption, StudyOutput, metric_text, parse_ends, parse_varied, print_table
from techno.errors import refuse

if TYPE_CHECKING:
    from techno.fitting.run import Fit

_MOST_ROWS = 60


def _renames(entries: list[str] | None) -> dict[str, str]:
    if wrong := [entry for entry in entries or () if "=" not in entry]:
        raise refuse(f"--rename {wrong[0]}", "write it as OLD=NEW, such as layers.sheet=layers.pane")
    return {old.strip(): new.strip() for old, _, new in (entry.partition("=") for entry in entries or ())}


def _show(found: "Fit") -> None:
    from techno.catalogue import format_number
    from techno.studies.inputs import short_number

    compared = [
        (
            f"{row.row} {row.label}".strip(),
            row.metric,
            *(
                ("a curve", "", f"{row.residual_in_sd:.1f} rms")
                if math.isnan(row.measured)
                else (
                    metric_text(row.metric, row.measured, row.sd),
                    metric_text(row.metric, row.predicted),
                    f"{row.residual_in_sd:+.1f}",
                )
            ),
        )
        for row in found.residuals.head(_MOST_ROWS).itertuples()
    ]
    print_table("Measured and predicted", ("Row", "Metric", "Measured", "Predicted", "Off by (sd)"), compared, 2)
    if len(found.residuals) > _MOST_ROWS:
        out.print(f"These are the first {_MOST_ROWS} of {len(found.residuals):,} rows; --export writes them all.\n")
    inputs = [
        (
            row.input,
            format_number(row.value, row.stderr, figures=6),
            f"{short_number(row.low_95)} to {short_number(row.high_95)}",
        )
        for row in found.inputs.itertuples()
    ]
    print_table("Fitted inputs", ("Input", "Value", "95% interval"), inputs)
    if len(inputs) > 1:
        rows = [
            (f"{number} {path}", *(f"{value:+.2f}" for value in row[:number]))
            for number, (path, *row) in enumerate(found.correlations.to_numpy(), 1)
        ]
        print_table("Correlations of their errors", ("Input", *(str(n + 1) for n in range(len(rows)))), rows)
    for note in found.notes:
        out.print(f"Note: {note}", style="dim", soft_wrap=True)


def fit(
    scenario: ScenarioArgument,
    measurements: Annotated[
        Path,
        typer.Argument(
            metavar="MEASUREMENTS",
            help="A CSV or Excel table with the columns metric, value, sd and the path of each input that differs.",
        ),
    ],
    vary: Annotated[
        list[str], typer.Option(metavar="PATH=LOW:HIGH", help="An input to fit, within a range; repeat for more.")
    ],
    save: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the scenario with the fitted values and their joint uncertainty."),
    ] = None,
    into: Annotated[
        str | None,
        typer.Option(metavar="SCENARIO", help="Save the fit in this other scenario, such as a full-size window."),
    ] = None,
    rename: Annotated[
        list[str] | None,
        typer.Option(metavar="OLD=NEW", help="A part's name in that scenario, such as layers.sheet=layers.pane."),
    ] = None,
    settings: SetOption = None,
    threads: ThreadsOption = None,
    export: ExportOption = None,
    force: ForceOption = False,
    as_json: JsonOption = False,
) -> None:
    """Fit inputs to your own measurements, with errors that studies can carry on."""
    from techno.fitting import carry, run

    if (into and not save) or (rename and not into):
        raise refuse("--into" if into else "--rename", f"applies only with {'--save FILE' if into else '--into'}")
    if any(path and path.resolve() == measurements.resolve() for path in (save, export)):
        raise refuse(str(measurements), "holds the measurements; name another file for the output")
    output = StudyOutput(save=save, export=export, force=force, as_json=as_json)
    loaded, ranges, renames = load_scenario(scenario, settings), parse_varied(vary, parse_ends), _renames(rename)
    if target := load_scenario(into) if into else None:
        with suggesting(loaded, ranges):
            carry.destinations(list(ranges), target, renames)
    output.check_files()
    with suggesting(loaded, ranges), progress_bar("Fit") as progress:
        found = run.fit(loaded, measurements, ranges, threads=threads, progress=progress)
    design, warnings = run.carried_to(found, target, renames) if target else (found.scenario, [])
    found = replace(found, scenario=design, warnings=(*found.warnings, *warnings))
    output.deliver(found, lambda: _show(found))
