"""`techno convert`: scenarios from TOML to a workbook and back."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from techno.cli.common import ForceOption, SetOption, apply_settings, err, load_each
from techno.errors import refuse, suggest

if TYPE_CHECKING:
    from techno.scenario import Scenario


def _choose(scenarios: list["Scenario"], choice: str) -> "Scenario":
    names = [scenario.name for scenario in scenarios]
    numbers = [str(number) for number in range(1, len(names) + 1)]
    if choice not in (*names, *numbers):
        raise refuse("--scenario", f"none is called {choice}; {suggest(choice, names, 50)}")
    return scenarios[(names if choice in names else numbers).index(choice)]


def convert(
    sources: Annotated[
        list[str], typer.Argument(metavar="SCENARIO...", help="Built-in names, .toml files or .xlsx workbooks.")
    ],
    target: Annotated[Path, typer.Argument(metavar="OUT", help="The .xlsx or .toml file to write.")],
    choice: Annotated[
        str | None, typer.Option("--scenario", metavar="NAME|N", help="Take only this one of several scenarios.")
    ] = None,
    all_sheets: Annotated[
        bool, typer.Option("--all-sheets", help="Also write empty sheets for what the scenario lacks, to fill in.")
    ] = False,
    settings: SetOption = None,
    force: ForceOption = False,
) -> None:
    """Write a scenario as a workbook or as TOML, spectra and weather included. Several go side by side."""
    from techno.files.disk import check_writable, write_bytes
    from techno.files.scenarios import save

    suffix = target.suffix.lower()
    if suffix not in (".xlsx", ".toml"):
        raise refuse(str(target), "the last argument is the file to write, and ends in .xlsx or .toml")
    if all_sheets and suffix != ".xlsx":
        raise refuse("--all-sheets", "applies only to a workbook; write an .xlsx file")
    check_writable(target, force)
    scenarios = [scenario for scenario, _ in load_each(sources)]
    if choice is not None:
        scenarios = [_choose(scenarios, choice)]
    scenarios = [apply_settings(scenario, settings) for scenario in scenarios]
    if suffix == ".xlsx":
        from techno.files.workbook import workbook_bytes

        write_bytes(target, workbook_bytes(scenarios, all_sheets=all_sheets), overwrite=force)
    elif len(scenarios) == 1:
        save(scenarios[0], target, overwrite=force)
    else:
        names = ", ".join(scenario.name for scenario in scenarios)
        raise refuse(
            str(target), f"TOML holds one scenario and there are {len(scenarios)}; choose with --scenario: {names}"
        )
    err.print(f"Wrote {target}" + (f" with {len(scenarios)} scenarios." if len(scenarios) > 1 else "."))
