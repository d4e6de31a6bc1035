"""Several scenarios' prices, costs and carbon in adjacent columns, and the charts that draw them to one scale."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from techno.files.workbook import charts
from techno.files.workbook.terms import MONEY, Operand, Term, place
from techno.files.xlsx import GREEN, Book, Page
from techno.model import Result


@dataclass
class Live:
    """The cells of one scenario's sheets of formulas."""

    metrics: dict[str, Term] = field(default_factory=dict)
    prices: dict[str, tuple[Term, str]] = field(default_factory=dict)  # of each material, with a number format
    materials: dict[str, Term] = field(default_factory=dict)  # USD in one unit, as are the costs
    costs: dict[str, Term] = field(default_factory=dict)
    roll_up: list[charts.Line] = field(default_factory=list)  # the costs as a chart's series
    balances: list[charts.Line] = field(default_factory=list)  # the running totals of the cash flow


def _warming_kg(result: Result) -> dict[str, float]:
    if "impacts" not in result.tables:
        return {}
    rows = result.table("impacts").query("category == 'gwp'")
    return dict(rows.groupby("item", sort=False)["per_unit"].sum())


class _Sheet:
    def __init__(self, page: Page, results: Sequence[Result]) -> None:
        self.page, self.row = page, 4
        self.names = [result.scenario.name for result in results]
        areas = [result.scenario.device.area_m2 for result in results]
        self.per, self.sizes = ("unit", [1.0] * len(areas)) if len(set(areas)) == 1 else ("m²", areas)

    def table(self, title: str, columns: Sequence[Mapping[str, tuple[Operand, str]]]) -> list[charts.Line]:
        """A row for each item of any scenario. Gives the series of the scenarios that have any."""
        page, top = self.page, self.row
        items = list(dict.fromkeys(item for column in columns for item in column))
        if not items:
            return []
        page.put(top, 1, title, "header")
        page.line(top, self.names, "header", 2, "right")
        for row, item in enumerate(items, top + 1):
            page.put(row, 1, item)
            for number, column in enumerate(columns, 2):
                content, shown = column.get(item, (None, MONEY))
                place(page, row, number, content, shown, "link" if isinstance(content, Term) else "plain")
        self.row += len(items) + 2
        labels = charts.Column(page, 1, top + 1, top + len(items))
        return [(name, labels, labels._replace(column=n + 2)) for n, name in enumerate(self.names) if columns[n]]

    def amounts(self, title: str, columns: Sequence[Mapping[str, Term | float]], *stacks: charts.Stack) -> None:
        """For a unit, or by area if the units differ in size. Their chart goes on each of the stacks."""
        title = f"{title} per {self.per}"
        scaled = [
            {item: (amount if size == 1 else amount / size, MONEY) for item, amount in column.items()}
            for column, size in zip(columns, self.sizes, strict=True)
        ]
        if series := self.table(title, scaled):
            for stack in stacks:
                stack.bars(title, series)


def write_side_by_side(book: Book, results: Sequence[Result], live: Sequence[Live], summary: charts.Stack) -> None:
    """Writes no sheet if no scenario has a factory or a life cycle."""
    warming = [_warming_kg(result) for result in results]
    if not any(warming) and not any(each.costs for each in live):
        return
    page = book.page("Side by side", GREEN)
    page.heading("Side by side", "Green figures follow the input sheets: change prices there. Black ones stay as run.")
    page.widths([40, *[24] * len(results), 3])
    sheet = _Sheet(page, results)
    sheet.table("Price", [each.prices for each in live])
    beside = charts.Stack(page, 4, len(results) + 3)
    sheet.amounts("Factory cost, USD", [each.costs for each in live], beside, summary)
    sheet.amounts("Materials, USD", [each.materials for each in live], beside)
    sheet.amounts("Global warming, kg CO2e", warming, beside)
