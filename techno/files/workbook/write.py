"""Scenarios as the sheets of a workbook."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from techno.errors import refuse
from techno.files.sheets import MAX_CELLS, MAX_ROWS
from techno.files.workbook.blocks import Shelf
from techno.files.workbook.flatten import Column, Shown, differences, flatten
from techno.files.workbook.guidance import Checks, allowed, explain, if_empty, show_price_units, write_guide
from techno.files.workbook.layout import (
    CHECK,
    FORMAT,
    FORMAT_PATH,
    LEFT_OUT,
    MAX_SCENARIOS,
    POSITION,
    PRICES,
    STATUS,
    Path,
    grids,
    inner,
    topic,
)
from techno.files.xlsx import Book, Look, Page
from techno.scenario import Scenario
from techno.scenario.fields import REQUIRED, Spec
from techno.scenario.table import specs

_INPUT_TAB = "#E0B000"
_HEADER_ROW = 4
_SPARE_GRID_ROWS = 4
_STATUS_WIDTH = 24
_FORM_LEAD = "Type in the yellow cells. Blue values were entered; grey ones are defaults or come from a material."


class _Row(NamedTuple):
    path: Path
    spec: Spec
    label: str
    heading: bool = False
    spare: bool = False  # of an empty part, for the user to fill


class _GridColumn(NamedTuple):
    key: str
    field: Spec
    scenario: int = 0  # whose price it holds


class InputTable(NamedTuple):
    """A form or a grid."""

    page: Page
    top: int  # the first row of inputs
    key: int  # the column that says what a row is: its path or its name
    status: int  # the column that a results workbook has for the row's status


def _given_look(shown: Shown | None) -> Look:
    return "default" if shown and not shown.given and shown.cell != LEFT_OUT else "given"


def _figures(cell: object) -> str:
    """Thousands are grouped. Other numbers stay General, which hides no digit and turns nothing into percent."""
    return "#,##0" if isinstance(cell, int | float) and cell == int(cell) and 1e4 <= abs(cell) < 1e15 else "General"


class ScenarioSheets:
    """Writes the input sheets, and remembers where each value went. Empty ones are written only for `all_sheets`."""

    def __init__(
        self, book: Book, scenarios: Sequence[Scenario], *, status: bool = False, all_sheets: bool = False
    ) -> None:
        if not 1 <= len(scenarios) <= MAX_SCENARIOS:
            raise refuse("scenarios", f"found {len(scenarios)}; a workbook holds 1 to {MAX_SCENARIOS}")
        self.book, self.scenarios = book, scenarios
        self.tables: list[InputTable] = []
        self._status = [STATUS] * status
        shelf = Shelf()
        self.whole = flatten(scenarios, shelf)
        shelf.check_size(MAX_ROWS - 1000, MAX_CELLS * 8 // 10)
        self.own = [self.whole[0], *(differences(column, self.whole[0]) for column in self.whole[1:])]
        self.cells: dict[tuple[int, Path], tuple[str, str | float | None]] = {}  # address and content, by scenario
        self._children: dict[Path, dict[str, None]] = {}
        for column in self.whole:
            for path in column:
                self._children.setdefault(path[:-1], {})[path[-1]] = None
        self._checks = Checks(self._children)

        forms: dict[str, list[_Row]] = {}
        for row in self._rows(specs(Scenario), ()):
            forms.setdefault(topic(row.path), []).append(row)
        held = {topic(path) for column in self.whole for path in column}
        forms = {title: rows for title, rows in forms.items() if all_sheets or title in held}
        waiting = {path: spec for path, spec in grids().items() if all_sheets or path in self._children}
        for title, rows in forms.items():
            self._write_form(title, rows)
            for path in [path for path in waiting if len(path) > 1 and topic(path) == title]:
                self._write_grid(path, waiting.pop(path))
        for path, spec in waiting.items():
            self._write_grid(path, spec)
        self.blocks = list(shelf.write(book, _INPUT_TAB, all_sheets or ("layers",) in self._children))
        write_guide(book)
        self._checks.finish(book)
        self.pages = list(book.pages)

    def _header(self, index: int) -> str:
        if index == 0:
            return "Value"
        name = " ".join(self.scenarios[index].name.split())[:40] if index < len(self.scenarios) else ""
        return f"Value {index + 1}" + (f" ({name})" if name else "")

    def _is_implied(self, path: Path, spec: Spec) -> bool:
        """Whether a section is there in any case, so that its heading needs no yes."""
        if spec.default is None or (spec.default is not REQUIRED and spec.default.model_fields_set):
            return False
        for column in self.whole:
            below = (column.get((*path, name)) for name in self._children.get(path, ()))
            if path in column and column[path].given and not any(shown and shown.given for shown in below):
                return False
        return True

    def _rows(self, fields: dict[str, Spec], prefix: Path, stem: str = "", spare: bool = False) -> Iterator[_Row]:
        """Plain fields come before the tables beside them, so that each stands under its own heading."""
        for name, spec in sorted(fields.items(), key=lambda field: field[1].table is not None):
            path = (*prefix, name)
            used = any(path in column for column in self.whole)
            if spec.kind == "table":
                yield _Row(path, spec, spec.label, True, spare)
                yield from self._rows(inner(spec), path, spare=spare)
            elif spec.kind == "tables":
                if used:
                    yield _Row(path, spec, spec.label, True)
                if path not in grids():
                    yield from self._part_rows(path, spec, spare)
            elif not stem or used or any(self._applies(column, prefix, spec) for column in self.whole):
                yield _Row(path, spec, f"{stem}: {spec.label.lower()}" if stem else spec.label, spare=spare)
                if path in self._children:
                    yield from self._rows(inner(spec), path, spec.label)

    def _part_rows(self, path: Path, spec: Spec, spare: bool) -> Iterator[_Row]:
        names = list(self._children.get(path, ()))
        new = "new"
        while new in map(str.casefold, names):
            new += "_"
        for name in [*names, new] if len(path) == 1 or spare else names:
            label = name if len(path) == 1 else f"{spec.label} of {path[-2]}: {name}"
            yield _Row((*path, name), POSITION, label, True, name == new)
            yield from self._rows(inner(spec), (*path, name), spare=name == new)

    @staticmethod
    def _applies(column: Column, prefix: Path, spec: Spec) -> bool:
        switch = column.get((*prefix, spec.when[0])) if spec.when else None
        return not spec.when or (switch is not None and switch.cell in spec.when[1:])

    def _write_form(self, title: str, rows: list[_Row]) -> None:
        page, count = self.book.page(title, _INPUT_TAB), len(self.scenarios)
        page.heading(title, _FORM_LEAD)
        values = [self._header(index) for index in range(count + 1)]
        filled = ["Filled in" + (f" {index + 1}" if index else "") for index in range(count)]
        titles = ["Input", *values, *self._status, "Unit", "Allowed", "Description", "Path"]
        page.line(_HEADER_ROW, [*titles, *filled], "header")
        self.tables.append(InputTable(page, _HEADER_ROW + 1, len(titles), count + 3))
        page.line(_HEADER_ROW, values, "header", 2, "right")
        paths = min(max(len(".".join(row.path)) for row in rows) + 2, 60)
        blocks = any(own[row.path].check for own in self.own for row in rows if row.path in own)
        value_width = 44 if title == "Scenario" and count < 3 else 36 if blocks else 24
        page.widths([30, *[value_width] * count, 14, _STATUS_WIDTH])
        page.widths([15, 38, 70, max(paths, 20), *[46 if blocks else 16] * count], len(titles) - 3)
        page.frozen = _HEADER_ROW, 1
        for number, row in enumerate(rows, _HEADER_ROW + 1):
            self._write_row(page, number, row, len(titles))
        if title == "Scenario":
            about = ["", "Do not change", "The version of this workbook's layout.", FORMAT_PATH]
            page.line(number + 2, ["Workbook format", *[None] * (len(titles) - 5), *about], "note")
            page.put(number + 2, 2, FORMAT, "note", align="right")

    def _write_row(self, page: Page, number: int, row: _Row, path_column: int) -> None:
        path, spec, count = row.path, row.spec, len(self.scenarios)
        look: Look = "band" if row.heading else "note"
        unit = "order" if spec is POSITION else spec.unit
        implied = spec.kind == "table" and self._is_implied(path, spec)
        page.put(number, 1, row.label, "band" if row.heading else "label")
        texts = [unit, "" if implied else allowed(spec), explain(spec, path, row.spare), ".".join(path)]
        page.line(
            number, [*[None] * len(self._status), *texts, *[None] * count], "aside" if row.heading else look, count + 3
        )
        for index in range(count + 1):
            shown = self.own[index].get(path) if index < count else None
            if implied:
                page.put(number, index + 2, None, "band")
                continue
            whole = self.whole[index if index < count else 0]
            absent = len(path) > 1 and not any(path[:length] in whole for length in (len(path) - 1, len(path) - 2))
            idle = not (row.spare or absent or self._applies(whole, path[:-1], spec))
            cell = shown.cell if shown else None
            style = "unused" if idle and not shown else _given_look(shown)
            page.put(number, index + 2, cell, style, _figures(cell), "right" if len(str(cell)) < 40 else "left")
            self.cells[index, path] = page.address(number, index + 2), cell
            if shown and not shown.given:
                record = f"{cell}{CHECK}{shown.check}" if shown.check else cell
                page.put(number, path_column + 1 + index, record, "aside" if row.heading else "note", align="left")
        if not implied:
            self._checks.add(page, (number, 2, number, count + 2), spec)

    def _grid_columns(self, fields: dict[str, Spec]) -> list[_GridColumn]:
        """A price has a column for each scenario, and a spare one."""
        columns = [_GridColumn("order", POSITION)]
        for key, field in sorted(fields.items(), key=lambda entry: entry[0] != "price_usd"):  # in view, by the name
            columns += (_GridColumn(key, field, n) for n in range(len(self.scenarios) + 1 if key in PRICES else 1))
        return columns

    def _write_grid_header(self, page: Page, path: Path, spec: Spec, columns: list[_GridColumn]) -> None:
        page.heading(spec.label, f"{spec.description} Add one in an empty row.")
        for row, title in enumerate(["Description", "Allowed", "If empty"], 3):
            page.put(row, 1, title, "note")
        page.put(6, 1, "Input" if spec.dotted else "Name", "header")
        page.put(7, 1, ".".join(path), "key")
        page.widths([46 if spec.dotted else 26])
        for at, (key, field, index) in enumerate(columns, 2):
            about, default = explain(field, ()), if_empty(field)
            label = f"{field.label} ({field.unit})" if field.unit else field.label
            if index:
                about, default = f"In scenario {index + 1}, where it differs.", "as in the first"
                key, label = f"{key} {index + 1}", self._header(index).replace("Value", field.label, 1)
            for row, text in enumerate([about, allowed(field, brief=True), default], 3):
                page.put(row, at, text, "note", align="left")
            page.put(6, at, label, "header")
            page.put(7, at, key, "key")
            page.widths([12 if field is POSITION else max(15, len(key) + 3, min(len(about) / 5, 30))], at)
        last = len(columns) + 2
        page.put(3, last, "Empty for the first scenario. For another, its number, on a row of what differs.", "note")
        page.line(6, ["Scenario", *self._status], "header", last)
        page.line(7, ["scenario", *map(str.lower, self._status)], "key", last)
        page.widths([32, _STATUS_WIDTH], last)
        page.frozen = 7, 1

    def _row_of_price(self, index: int, part: Path) -> int:
        """The scenario on whose row a price stands: the first, unless this one's price is for something else."""
        changed = any((*part, key) in self.own[index] for key in ("per", "unit"))
        return index if changed or part not in self.whole[0] else 0

    def _write_grid(self, path: Path, spec: Spec) -> None:
        page, columns = self.book.page(spec.label, _INPUT_TAB), self._grid_columns(inner(spec))
        self._write_grid_header(page, path, spec, columns)
        number, last, count = 8, len(columns) + 2, len(self.scenarios)
        self.tables.append(InputTable(page, number, 1, last + 1))
        for index, name in product(range(count), self._children.get(path, ())):
            part, owners = (*path, name), {}  # by column, whose value of which input it holds on this row
            for at, (key, field, whose) in enumerate(columns, 2):
                if key not in PRICES:
                    owners[at] = index, part if field is POSITION else (*part, key)
                elif index == (self._row_of_price(whose, part) if whose < count else 0):
                    owners[at] = whose, (*part, key)
            cells = {at: self._grid_cell(*owner) if owner[0] < count else None for at, owner in owners.items()}
            if any(cell is not None for cell in cells.values()):
                page.line(number, [name, *[None] * len(columns)], "unused")
                page.restyle(number, 1, "given")
                for at, cell in cells.items():
                    page.put(number, at, cell, "given", _figures(cell), "left")
                    self.cells[owners[at]] = page.address(number, at), cell
                page.put(number, last, self._header(index) if index else None, "given")
                number += 1
        for spare in range(number, number + _SPARE_GRID_ROWS):
            page.line(spare, [None] * last, "given")
        for at, column in enumerate(columns, 2):
            self._checks.add(page, (8, at, number + 50, at), column.field)
        if path == ("factory", "materials"):
            show_price_units(page, ["", *(column.key for column in columns)], 8, number + 50)

    def _grid_cell(self, index: int, path: Path) -> str | float | None:
        """A grid shows what was given; the defaults stand above it."""
        shown, first = self.own[index].get(path), self.whole[0].get(path)
        if shown is None or shown.given:
            return shown.cell if shown else None
        return LEFT_OUT if index and first and first.given else None


def workbook_bytes(scenarios: Sequence[Scenario], *, all_sheets: bool = False) -> bytes:
    """An .xlsx file of one or more scenarios side by side, which `read_workbook` gives back without loss."""
    book = Book()
    ScenarioSheets(book, scenarios, all_sheets=all_sheets)
    return book.to_bytes()
