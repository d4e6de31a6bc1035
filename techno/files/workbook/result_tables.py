"""The results' tables, a sheet each, with their charts."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from techno.files.export import put_table
from techno.files.workbook import charts
from techno.files.xlsx import NAVY, Book, Page, cell_name
from techno.model import Result

_TOP = 4


class _Kept(NamedTuple):
    sheet: str
    lead: str
    x: str = ""
    y: tuple[str, ...] = ()  # columns to chart, where the table has them
    axes: tuple[str, str] = ("", "")
    x_range: tuple[float, float] | None = None


_TABLES = {
    "spectra": _Kept(
        "Spectral response",
        "What becomes of light of each wavelength.",
        "wavelength_nm", ("transmittance", "reflectance", "eqe"), ("Wavelength, nm", "Fraction"), (300, 1300),
    ),
    "photon_balance": _Kept("Photon balance", "Where the incident photons end, as shares of them all."),
    "power_balance": _Kept("Power balance", "Where the incident power goes, as shares of it all."),
    "edges": _Kept("Edges", "The light that reaches each edge."),
    "edge_spectra": _Kept("Edge spectra", "The light that reaches each edge, by wavelength."),
    "jv": _Kept("J-V curves", "Current against voltage for each set of cells, by the area of the aperture."),
    "temperatures": _Kept("Layer temperatures", "At the centre of the glass, in the standards' conditions."),
    "lifetime": _Kept("Yield by year", "Electricity from one unit.", "year", ("energy_kwh",), ("Year", "kWh")),
    "monthly": _Kept("Yield by month", "Electricity from one unit, before degradation."),
    "facades": _Kept("Yield by facade", "Sun and electricity on each facade."),
    "verdict": _Kept("Verdict", "Whether to specify the glazing, by its worth beside the best ordinary unit."),
    "glazings": _Kept("Glazings compared", "Savings and NPV are against the reference, for each m² of glass."),
    "room_facades": _Kept("Building by facade", "The room's loads in a year, and the savings against the reference."),
    "room_monthly": _Kept("Building by month", "The room's loads, and the savings for each m² of glass."),
    "volume": _Kept("Cost by volume", "The production line resized for each yearly volume, at the prices as run."),
    "impacts": _Kept("Life-cycle impacts", "The impacts of one unit, from cradle to grave."),
    "coverage": _Kept("Life-cycle coverage", "How much of the inventory each category has factors for."),
}  # fmt: skip


def _series(page: Page, table: pd.DataFrame, kept: _Kept, names: dict[int, str]) -> list[charts.Line]:
    columns, lines = list(table.columns), []
    for number, name in names.items():
        rows = table.loc[[number]]
        first = _TOP + 1 + list(table.index).index(number)
        for y in (y for y in kept.y if y in columns and rows[y].notna().any()):
            title = y.replace("eqe", "EQE") if len(names) == 1 else f"{name}: {y}" if len(kept.y) > 1 else name
            x = charts.Column(page, columns.index(kept.x) + 1, first, first + len(rows) - 1)
            lines.append((title, x, x._replace(column=columns.index(y) + 1)))
    return lines


def _warming(page: Page, table: pd.DataFrame, anchor: str) -> None:
    """One scenario's rows of the warming category, which stand together."""
    rows = [row for row, kind in enumerate(table["category"], _TOP + 1) if kind == "gwp"]
    if rows and len(rows) == rows[-1] - rows[0] + 1:
        columns = list(table.columns)
        values = charts.Column(page, columns.index("per_unit") + 1, rows[0], rows[-1])
        series = charts.named(values, columns.index("item") + 1)
        charts.bars(page, anchor, "Global warming, kg CO2e per unit", series, (17, min(3 + 0.5 * len(rows), 30)))


def write_tables(book: Book, results: Sequence[Result], summary: charts.Stack) -> None:
    """Several scenarios' rows stand one below the other. The spectra's chart goes on the summary too."""
    for name, kept in _TABLES.items():
        found = {number: result.table(name) for number, result in enumerate(results) if name in result.tables}
        found = {number: table for number, table in found.items() if len(table)}
        if not found:
            continue
        names = {number: results[number].scenario.name for number in found}
        table = pd.concat(found).droplevel(1)
        if len(results) > 1:
            table.insert(0, "scenario", table.index.map(names))
        page = book.page(kept.sheet, NAVY)
        page.heading(kept.sheet, kept.lead)
        put_table(page, table, _TOP)
        beside = cell_name(_TOP + 2, len(table.columns) + 2)
        if series := _series(page, table, kept, names):
            charts.lines(page, beside, kept.sheet, kept.axes, series, kept.x_range)
            if name == "spectra":
                summary.lines(kept.sheet, kept.axes, series, kept.x_range)
        if name == "impacts" and len(results) == 1:
            _warming(page, table, beside)
