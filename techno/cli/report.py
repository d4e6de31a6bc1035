"""`techno report`."""

import math
from pathlib import Path
from typing import Annotated

import typer

from techno.cli.common import ForceOption, SetOption, ThreadsOption, err, load_each, print_warnings, progress_bar
from techno.errors import refuse


def _target(text: str) -> tuple[str, float]:
    from techno.catalogue import describe

    name, _, number = (part.strip() for part in text.partition("="))
    try:
        value = float(number.removesuffix("%"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise refuse("--target", f"found {text}; write METRIC=VALUE, such as finance.lcoe_usd_per_kwh=0.2")
    unit = describe(name).unit
    if number.endswith("%") and unit != "fraction":
        raise refuse("--target", f"found {number}, but {name} is {f'in {unit}' if unit else 'a plain number'}")
    value /= 100 if number.endswith("%") else 1
    if unit == "fraction" and abs(value) > 1:
        raise refuse("--target", f"found {number}, which is {value:,.0%}; for half, write 0.5 or 50%")
    return name, value


def report(
    scenarios: Annotated[
        list[str],
        typer.Argument(metavar="SCENARIO...", help="Built-in names or files. Several are compared with the first."),
    ],
    out: Annotated[Path, typer.Option("--out", metavar="FILE.html", help="The file to write.")] = Path("report.html"),
    title: Annotated[str, typer.Option(metavar="TEXT", help="The title of the first page.")] = "",
    question: Annotated[str, typer.Option(metavar="TEXT", help="The question, in your own words.")] = "",
    target: Annotated[
        str | None,
        typer.Option(
            metavar="METRIC=VALUE", help="What the design must reach; by default, parity with the alternative."
        ),
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Leave out the ranges and what must be true, which take most of the time.")
    ] = False,
    settings: SetOption = None,
    threads: ThreadsOption = None,
    force: ForceOption = False,
) -> None:
    """Write an HTML report: one page for a board, then what differs, then an appendix of charts."""
    from techno import known
    from techno.files.disk import check_writable, write_bytes
    from techno.model import evaluate
    from techno.report.analysis import analyse, rank
    from techno.report.board import check_heading
    from techno.report.comparison import distinct, silicon_results
    from techno.report.document import report_html
    from techno.scenario import Scenario

    if len(scenarios) > 1 and scenarios[-1].lower().endswith((".html", ".htm")):
        out = Path(scenarios.pop())
    if out.suffix.lower() not in (".html", ".htm"):
        raise refuse(str(out), "a report is saved as .html")
    check_writable(out, force)
    check_heading(title, question)
    aim = None if target is None else _target(target)
    loaded: list[Scenario] = []
    outdated: dict[str, list[str]] = {}
    for original, scenario in load_each(scenarios, settings):
        loaded.append(distinct(scenario, [each.name for each in loaded]))
        outdated[loaded[-1].name] = known.outdated(scenario, original)
    with progress_bar("Tracing") as progress:
        results = [evaluate(scenario, threads=threads, progress=progress) for scenario in loaded]
    silicon = silicon_results(loaded)
    with progress_bar("Finding ranges and what must be true") as progress:
        analysis = (
            rank(results, silicon, aim) if quick else analyse(results, silicon, aim, threads=threads, progress=progress)
        )
    page = report_html(results, silicon, edited=outdated, analysis=analysis, title=title, question=question)
    write_bytes(out, page, overwrite=force)
    print_warnings(dict.fromkeys(line for lines in known.all_warnings(results, outdated).values() for line in lines))
    err.print(f"Wrote {out}")
