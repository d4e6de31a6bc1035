"""The results workbook: a summary, every metric, the live economics, tables, notes, and the scenarios themselves."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import count

from techno import known
from techno.catalogue import describe, label, section
from techno.files.workbook import charts
from techno.files.workbook.changes import flag_changes
from techno.files.workbook.live_cash import CHART_TITLE, write_cash_flow
from techno.files.workbook.live_costs import write_costs, write_line
from techno.files.workbook.live_price import write_price
from techno.files.workbook.ranges import Ranges, write_ranges
from techno.files.workbook.result_tables import write_tables
from techno.files.workbook.side_by_side import Live, write_side_by_side
from techno.files.workbook.terms import Inputs, Term, place
from techno.files.workbook.write import ScenarioSheets
from techno.files.xlsx import GREEN, NAVY, Book, Page, number_format
from techno.model import Result, evaluate
from techno.scenario import Scenario
from techno.scenario.root import lit_all_over

FORMAT = 1
_HEADER_ROW = 4


def _unit_power_w(scenario: Scenario) -> float:
    return evaluate(lit_all_over(scenario), "electrical.power_w")["electrical.power_w"]


def _live(book: Book, result: Result, inputs: Inputs, ending: str) -> Live:
    """Write one scenario's sheets of formulas."""
    scenario, power_w = result.scenario, result.get("electrical.power_w")
    if power_w is not None and scenario.light.opening:
        power_w = _unit_power_w(scenario)
    live = Live()
    cells, cost, price = live.metrics, None, None
    if scenario.factory is not None and "costs" in result.tables:
        costs = book.page(f"Costs{ending}", GREEN)
        line = write_line(book.page(f"Line{ending}", GREEN), scenario, inputs)
        cells |= line.metrics
        write_costs(costs, scenario, inputs, line, live)
        cost = price = cells["factory.cost_usd_per_unit"]
        if "maker_cash_flow" in result.tables:
            opex = cells["factory.opex_usd_per_unit"]
            sustainable = write_price(book.page(f"Price{ending}", GREEN), scenario, inputs, line, opex)
            cells["factory.sustainable_price_usd_per_unit"] = sustainable
            price = cost if scenario.factory.sells_at == "cost" else sustainable
    if scenario.known.price_usd_per_unit is not None:
        cost = price = inputs("known", "price_usd_per_unit")
    if cost is None or price is None:
        return live
    cells |= {"cost.price_usd_per_unit": price, "cost.price_usd_per_m2": price / scenario.device.area_m2}
    if power_w:
        cells |= {"cost.usd_per_w": cost / power_w, "cost.price_usd_per_w": price / power_w}
    if "cash_flow" in result.tables:
        if power_w is None:  # only some metrics were asked for; the traces are cached
            power_w = _unit_power_w(scenario)
        write_cash_flow(book.page(f"Cash flow{ending}", GREEN), result, inputs, price, power_w, live)
    return live


def _sections(results: Sequence[Result], headline: bool) -> dict[str, list[str]]:
    names = dict.fromkeys(name for result in results for name in (*result, *result.absent))
    chosen = [name for name in names if describe(name).headline] if headline else []
    sections: dict[str, list[str]] = {}
    # A summary starts with what a decision rests on.
    for name in sorted(chosen, key=lambda name: describe(name).step == "optics") or names:
        sections.setdefault(section(name), []).append(name)
    return sections


def _metric_rows(
    page: Page, results: Sequence[Result], headline: bool, more: Sequence[str]
) -> Iterator[tuple[int, str]]:
    """Write the header, the headings and the labels. Gives the row of each metric, for its figures."""
    figures = [title for result in results for title in (result.scenario.name, "± error")]
    page.line(_HEADER_ROW, ["Metric", "Unit"], "header")
    page.line(_HEADER_ROW, figures, "header", 3, "right")
    page.line(_HEADER_ROW, more, "header", 3 + len(figures))
    page.widths([44, 13, *[17, 11] * len(results)])
    page.frozen = _HEADER_ROW, 1
    rows = count(_HEADER_ROW + 1)
    for title, names in _sections(results, headline).items():
        page.line(next(rows), [title, *[None] * (1 + len(figures) + len(more))], "band")
        for name in names:
            row, unit = next(rows), describe(name).unit
            page.put(row, 1, label(name), "label")
            page.put(row, 2, "" if unit == "fraction" else unit, "note")
            yield row, name


def _figures(name: str, result: Result) -> str:
    if name not in result:
        return "#,##0.0"  # for a formula that may come to have a value
    return "0.00%" if describe(name).unit == "fraction" else number_format([result[name]])


def _put_error(page: Page, row: int, column: int, error: float, shown: str) -> None:
    """To two figures, and in percent if its metric is."""
    percent = "%" * shown.endswith("%")
    places = max(1 - math.floor(math.log10(error * (100 if percent else 1))), 0) if error else 0
    figures = f"#,##0{'.' * bool(places)}{'0' * places}{percent}" if places < 7 and "E" not in shown else "0.0E+00"
    page.put(row, column, error or None, "note", figures, "right")


def _write_metrics(page: Page, results: Sequence[Result]) -> None:
    page.heading(
        "Metrics", "Every result as run, with its Monte Carlo standard error. These figures do not recalculate."
    )
    errors, last = [result.stderr for result in results], 3 + 2 * len(results)
    page.widths([40, 90], last)
    for row, name in _metric_rows(page, results, False, ("Name in techno", "Meaning")):
        for index, result in enumerate(results):
            shown = _figures(name, result)
            page.put(
                row, 3 + 2 * index, result.get(name, "none" if name in result.absent else None), "plain", shown, "right"
            )
            _put_error(page, row, 4 + 2 * index, errors[index].get(name, 0.0), shown)
        page.line(row, [name, describe(name).description], "note", last)


def _write_summary(page: Page, results: Sequence[Result], live: Sequence[dict[str, Term]], warnings: int) -> None:
    lead = "Green figures are formulas that follow the green input cells. Black figures stay as run. " * any(live)
    lead += f"Read the {warnings} warning{'s' * (warnings > 1)} on the Notes sheet." * bool(warnings)
    page.heading(results[0].scenario.name if len(results) == 1 else f"{len(results)} scenarios compared", lead)
    errors = [result.stderr for result in results]
    for row, name in _metric_rows(page, results, True, ()):
        for index, result in enumerate(results):
            shown = _figures(name, result)
            if name in live[index]:
                place(page, row, 3 + 2 * index, live[index][name], shown, "link")
            else:
                place(page, row, 3 + 2 * index, result.get(name, "none" if name in result.absent else None), shown)
            _put_error(page, row, 4 + 2 * index, errors[index].get(name, 0.0), shown)


def _write_notes(page: Page, results: Sequence[Result], warnings: Mapping[str, list[str]]) -> None:
    page.heading("Notes", "Warnings, assumptions, and why a metric has no value.")
    page.widths([26, 13, 130])
    page.line(_HEADER_ROW, ["Scenario", "Kind", "Text"], "header")
    page.frozen = _HEADER_ROW, 0
    rows = count(_HEADER_ROW + 1)
    for result in results:
        absent = [f"{label(name)}: {reason}." for name, reason in result.absent.items()]
        for kind, lines in (("Warning", warnings[result.scenario.name]), ("Note", result.notes), ("No value", absent)):
            for line in lines:
                page.line(next(rows), [result.scenario.name, kind, line], "label")


def _write_provenance(page: Page, results: Sequence[Result]) -> None:
    page.heading(
        "Provenance", "Running this workbook with the same version gives the same numbers, until an input changes."
    )
    page.widths([22, *[68] * len(results)])
    facts = [result.provenance | {"results_format": FORMAT} for result in results]
    page.line(_HEADER_ROW, ["Item", *(result.scenario.name for result in results)], "header")
    for row, key in enumerate(facts[0], _HEADER_ROW + 1):
        page.line(row, [key, *(each[key] for each in facts)], "label", align="left")


def results_book(results: Sequence[Result], edited: known.Edited | None, ranges: Mapping[str, Ranges]) -> Book:
    book, warnings = Book(), known.all_warnings(results, edited)
    for name, study in ranges.items():
        warnings[name] = list(dict.fromkeys([*warnings[name], *study.warnings]))
    sheets = ScenarioSheets(book, [result.scenario for result in results], status=True)
    summary = book.page("Summary", NAVY)
    write_ranges(book, ranges)
    _write_metrics(book.page("Metrics", NAVY), results)
    endings = [f" {index + 1}" if index else "" for index in range(len(results))]
    live = [_live(book, result, Inputs(sheets, index), endings[index]) for index, result in enumerate(results)]
    _write_summary(summary, results, [each.metrics for each in live], sum(map(len, warnings.values())))

    column = 4 + 2 * len(results)
    summary.widths([3], column - 1)
    stack = charts.Stack(summary, _HEADER_ROW + 1, column)
    if len(results) > 1:
        write_side_by_side(book, results, live, stack)
        book.pages.sort(key=lambda page: page.name not in ("Summary", "Ranges", "Side by side"))
        if balances := [
            (r.scenario.name, *each.balances[0][1:]) for r, each in zip(results, live, strict=True) if each.balances
        ]:
            stack.lines(CHART_TITLE, ("Year", "USD"), balances, None)
    elif live[0].roll_up:
        stack.bars("Cost of a unit, USD", live[0].roll_up)
    write_tables(book, results, stack)
    _write_notes(book.page("Notes", NAVY), results, warnings)
    _write_provenance(book.page("Provenance", NAVY), results)
    book.pages.sort(key=sheets.pages.__contains__)
    flag_changes(book, sheets, (cell for each in live for cell in each.metrics.values()))
    return book
