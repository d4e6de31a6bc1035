"""Finds the value cells on a workbook's sheets, wherever people have moved them."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import NamedTuple

from techno.errors import InputError, Problem, shown, suggest
from techno.files.sheets import Cell, Sheet, Unreadable
from techno.files.workbook.cells import LeftOut, is_blank, read_cell, read_text, trim
from techno.files.workbook.layout import (
    CHECK,
    FIRST_LABELS,
    FORMAT_PATH,
    MAX_SCENARIOS,
    POSITION,
    PRICES,
    Path,
    fold,
    grids,
    heads_notes,
    inner,
    resolve,
    topic,
)
from techno.files.workbook.numerals import is_numeral
from techno.scenario import Scenario
from techno.scenario.fields import Spec
from techno.scenario.table import specs

_VALUE = re.compile(r"(?:value|scenario)(?: ?([1-9][0-9]{0,5}))?(?: ?[(:].*)?")
_FILLED = re.compile(r"filled in(?: ([0-9]{1,6}))?")
_BESIDE = re.compile(r"(.+?)(?: \([^()]*\))? ?([1-9][0-9]?)(?: ?[(:].*)?")
_FIXED = ("input", "unit", "allowed", "description", "path")
_ROWS_ABOVE_A_HEADER = 200


class Slot(NamedTuple):
    """A value cell, empty or not."""

    scenario: int | str  # its number from 1, or a folded heading of the user's own
    path: Path
    spec: Spec
    place: str
    cell: Cell | None
    filled: Cell | None = None  # what the cell held when it was written, if that was not given


@dataclass
class Found:
    slots: list[Slot] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    headings: dict[str, str] = field(default_factory=dict)  # users' own, as they spelt them
    unheaded: dict[str, str] = field(default_factory=dict)  # where grids call a scenario by a name
    spellings: dict[Path, str] = field(default_factory=dict)  # of named parts, from their labels
    sheets: dict[Path, str] = field(default_factory=dict)  # where a missing row would go
    other_sheets: list[Sheet] = field(default_factory=list)
    version: tuple[str, Cell] | None = None


class _Line(NamedTuple):
    row: int
    path: Path
    spec: Spec


def _numbered(heading: object) -> int | None:
    found = _VALUE.fullmatch(fold(heading))
    return int(found[1] or 1) if found else None


def _content(sheet: Sheet, row: int, column: int | None) -> Cell | None:
    cell = None if column is None else sheet.get(row, column)
    return None if is_blank(cell) else cell


def _is_value(spec: Spec, cell: Cell) -> bool:
    """Whether a cell reads as a value of its field, and not as a remark on it."""
    if isinstance(cell, Unreadable) and cell.shown.startswith(("=", "#")):
        return True  # a formula without a usable result must be reported, not passed over
    with suppress(InputError):
        value = read_cell(spec, cell, frozenset("."))
        named = isinstance(value, str) and (value in spec.choices or (spec.kind == "material" and " " not in value))
        return named or not (isinstance(value, str) or spec.kind in ("choices", "references") or value is LeftOut)
    return False


class _Form:
    """A sheet with a row for each input."""

    def __init__(self, sheet: Sheet, top: int, found: Found, names: Sequence[str]) -> None:
        self.sheet, self.top, self.found, self.names = sheet, top, found, names
        self.header = {column: fold(cell) for column, cell in sheet.rows[top].items() if not is_blank(cell)}
        self.fixed = {word: column for column, word in reversed(self.header.items()) if word in _FIXED}
        self.filled = {int(m[1] or 1): c for c, word in self.header.items() if (m := _FILLED.fullmatch(word))}
        self.numbered = {c: number for c, word in self.header.items() if (number := _numbered(word))}
        self.lines = list(self._lines())

    def _fault(self, row: int, column: int, cause: str) -> None:
        self.found.problems.append(Problem(self.sheet.place(row, column), cause))

    def _lines(self) -> Iterator[_Line]:
        sheet, fixed = self.sheet, self.fixed
        for row in sheet.rows:
            text, label = _content(sheet, row, fixed["path"]), _content(sheet, row, fixed.get("input"))
            values = [(c, cell) for c in self.numbered if (cell := _content(sheet, row, c)) is not None]
            if fold(text) == "path" or (text is None and row < self.top):
                continue
            if fold(text) == FORMAT_PATH:
                self.found.version = (sheet.place(row, values[0][0]), values[0][1]) if values else None
                continue
            try:
                path, spec = resolve(trim(str(label if text is None else text)))
                if text is None and len(path) < 2:
                    raise InputError([])
            except InputError as error:
                described = any(_content(sheet, row, fixed.get(word)) for word in ("allowed", "description"))
                if values and row > self.top and text is not None:
                    self._fault(row, fixed["path"], f"{shown(str(text))} is not an input's path: {error}")
                elif values and text is None and described:
                    self._fault(row, fixed["path"], "is empty, so this row's value belongs to no input")
                continue
            if spec is POSITION and fold(spelling := trim(str(label))) == fold(path[-1]):
                self.found.spellings[path] = spelling
            self.found.sheets.setdefault(path[:1], sheet.name)
            yield _Line(row, path, spec)

    def _own_columns(self) -> Iterator[tuple[int, int | str]]:
        """Columns that a user added: scenarios if they stand among the values, and otherwise notes."""
        known = {*self.fixed.values(), *self.filled.values(), *self.numbered}
        left = self.fixed.get("input", 0)
        right = min((column for column in self.fixed.values() if column > left), default=0)
        entries: dict[int, list[tuple[_Line, Cell]]] = {column: [] for column in self.header if column not in known}
        for line in self.lines:
            for column, cell in self.sheet.rows[line.row].items():
                if column not in known and not is_blank(cell):
                    entries.setdefault(column, []).append((line, cell))
        first_is_missing = 1 not in self.numbered.values()
        for column, cells in sorted(entries.items()):
            heading, among = self.header.get(column), left < column < right
            values = [_is_value(line.spec, cell) for line, cell in cells]
            named = heading in self.names or [line.path for line, _ in cells] == [("name",)]
            if heading and among and first_is_missing and not heads_notes(heading):
                first_is_missing = False
                yield column, 1
            elif heading and (heading in self.names or (among and not heads_notes(heading) and (named or any(values)))):
                self.found.headings.setdefault(heading, trim(str(self.sheet.get(self.top, column))))
                yield column, heading
            elif values and all(values) and (among or heading) and not heads_notes(heading):
                cause = "this column may be a scenario or notes; head it Value with a number, such as Value 3, or Notes"
                self._fault(self.top, column, cause)
        if first_is_missing:
            self._fault(self.top, self.fixed["path"], "this header has no column called Value")

    def _filled_column(self, column: int, scenario: int | str) -> int | None:
        """A copy of the first column shares its record of what was filled in, so that its materials refill too."""
        own, first = self.filled.get(scenario) if isinstance(scenario, int) else None, self.filled.get(1)
        if own is not None or first is None:
            return own
        pairs = [(self.sheet.get(line.row, column), self.sheet.get(line.row, first)) for line in self.lines]
        repeats = [str(cell) == str(filled).partition(CHECK)[0] for cell, filled in pairs if filled is not None]
        return first if sum(repeats) >= max(3, len(repeats) / 2) else None

    def collect(self) -> None:
        # Other sheets may be emptied to leave a section out. This one holds the format version and the known figures.
        if fold(self.sheet.name) == "scenario" and not (self.lines or self.found.version):
            self._fault(self.top, self.fixed["path"], "this header has no inputs under it; restore the rows")
        columns: dict[int | str, int] = {}
        for column, scenario in [*self.numbered.items(), *self._own_columns()]:
            if columns.setdefault(scenario, column) != column:
                other = self.sheet.place(self.top, columns[scenario])
                self._fault(self.top, column, f"heads the same scenario as {other}; give it the next number")
        if len(columns) > MAX_SCENARIOS + 1:
            self._fault(self.top, self.fixed["path"], f"a workbook holds up to {MAX_SCENARIOS} scenarios")
            return
        for scenario, column in columns.items():
            record = self._filled_column(column, scenario)
            for row, path, spec in self.lines:
                cell, filled = _content(self.sheet, row, column), _content(self.sheet, row, record)
                if cell is not None or scenario == 1:
                    self.found.slots.append(Slot(scenario, path, spec, self.sheet.place(row, column), cell, filled))


class _Grid:
    """A sheet with a row for each named part."""

    def __init__(self, sheet: Sheet, top: int, path: Path, found: Found, version: int) -> None:
        self.sheet, self.top, self.path, self.found, self.version = sheet, top, path, found, version
        self.fields = inner(grids()[path])
        self.keys = {key: key for key in (*self.fields, "order", "scenario")} | {fold(".".join(path)): ""}
        self.labels = {fold(spec.label): key for key, spec in self.fields.items()}
        self.labels |= {label: key for label, key in FIRST_LABELS.items() if key in self.fields}
        self.columns: dict[str, int] = {}
        self.beside: dict[tuple[str, int], int] = {}  # the columns of one scenario, by key and its number
        self._find_columns()

    def _fault(self, column: int, cause: str) -> None:
        self.found.problems.append(Problem(self.sheet.place(self.top, column), cause))

    def _key(self, word: str) -> str | None:
        return self.keys.get(word.replace(" ", "_"), self.labels.get(word.partition(" (")[0]))

    def _of_one_scenario(self, word: str) -> tuple[str, int] | None:
        """In format 1 a label such as Price 2 heads a user's notes, so only a key counts there."""
        parts = _BESIDE.fullmatch(word)
        if parts is None or int(parts[2]) > MAX_SCENARIOS + 1:
            return None
        key = self._key(parts[1]) if self.version > 1 else parts[1] if "_" in parts[1] else None
        return (key, int(parts[2])) if key in self.fields else None

    def _find_columns(self) -> None:
        """From the row of keys, or else from the labels above it."""
        strangers = {}
        for column, cell in (self.sheet.rows.get(self.top - 1, {}) | self.sheet.rows[self.top]).items():
            word = fold(cell)
            if (own := self._of_one_scenario(word)) is not None:
                first = self.beside.setdefault(own, column)
            elif (key := self._key(word)) is not None:
                first = self.columns.setdefault(key, column)
            else:
                strangers[first := column] = word
            if first != column:
                self._fault(column, f"repeats {self.sheet.place(self.top, first)}")
        unused = [key for key in self.fields if key not in self.columns]
        for column, word in strangers.items():
            if self.version > 1 and not heads_notes(word) and (key := self._price_before(column)):
                self._fault(column, f"this column may be a scenario or notes; head it {key} 3 for scenario 3, or Notes")
            elif close := get_close_matches(word[:100], unused, 1, 0.75):
                self._fault(
                    column, f"{shown(word)} is not a key here; {suggest(word, close)} Head a column of notes Notes."
                )

    def _price_before(self, column: int) -> str | None:
        """The price that a column of numbers stands next to, and so may be another scenario's."""
        known = {at: key for key, at in self.columns.items()} | {at: key for (key, _), at in self.beside.items()}
        key = known.get(max((at for at in known if at < column), default=0))
        cells = [_content(self.sheet, row, column) for row in self.sheet.rows if row > self.top]
        numbers = [_is_value(self.fields[key], cell) for cell in cells if cell is not None] if key in PRICES else []
        return key if numbers and all(numbers) else None

    def collect(self) -> None:
        sheet, columns, found = self.sheet, self.columns, self.found
        found.sheets[self.path] = sheet.name
        for row in (row for row in sheet.rows if row > self.top):
            cells = {key: _content(sheet, row, column) for key, column in columns.items()}
            beside = {own: cell for own, at in self.beside.items() if (cell := _content(sheet, row, at)) is not None}
            name, order, whose = cells.get(""), cells.get("order"), cells.get("scenario")
            empty = not beside and all(cells.get(key) is None for key in self.fields)
            if order is None and (fold(name) == "total" or empty):
                continue  # a remark, or a sum
            if name is None or isinstance(name, Unreadable):
                cause = name.cause if name else "is empty; each row needs a name"
                found.problems.append(Problem(sheet.place(row, columns[""]), cause))
                continue
            scenario: int | str = 1
            if whose is not None:
                scenario = _numbered(f"value {trim(str(whose))}" if is_numeral(whose) else whose) or fold(whose)
                if isinstance(scenario, str):
                    found.unheaded.setdefault(scenario, sheet.place(row, columns["scenario"]))
            part = (*self.path, trim(name) if isinstance(name, str) else read_text(name))
            place = sheet.place(row, columns["order" if order is not None else ""])
            found.slots.append(Slot(scenario, part, POSITION, place, order))
            for key, spec in self.fields.items():
                if key in columns:
                    found.slots.append(Slot(scenario, (*part, key), spec, sheet.place(row, columns[key]), cells[key]))
            for (key, number), cell in beside.items():
                place = sheet.place(row, self.beside[key, number])
                found.slots.append(Slot(number, (*part, key), self.fields[key], place, cell))


def _header(sheet: Sheet) -> tuple[int, Path | None] | None:
    """The row of a sheet's header, with the path of its named tables if it is a grid."""
    for row, cells in list(sheet.rows.items())[:_ROWS_ABOVE_A_HEADER]:
        words = {fold(cell) for cell in cells.values() if isinstance(cell, str)}
        for path, spec in grids().items():
            if ".".join(path) in words and words & set(inner(spec)) and "path" not in words:
                return row, path
        if "path" in words and len(words & {*_FIXED, "value"}) >= (2 if "value" in words else 3):
            return row, None
    return None


def _lost_header(sheet: Sheet) -> Iterator[Problem]:
    """A sheet of inputs must not be passed over because its header was spoilt."""
    words = {fold(cell) for cells in list(sheet.rows.values())[:_ROWS_ABOVE_A_HEADER] for cell in cells.values()}
    for path, spec in grids().items():
        if fold(sheet.name) in (fold(spec.label), path[-1]) and words & {*inner(spec), "if empty"}:
            yield Problem(f"{sheet.name}!A1", f"no header was found: a row with {'.'.join(path)} and then the keys")
            return
    paths = 0
    for word in words:
        # Most words with a point are numbers, and refusing each with a suggestion is slow.
        if "." in word and word.partition(".")[0].strip(' "').replace(" ", "_") in specs(Scenario):
            with suppress(InputError):
                paths += len(resolve(word)[0]) > 1
    if paths > 1 and (
        {"allowed", "filled in"} & words or fold(sheet.name) in {fold(topic((name,))) for name in specs(Scenario)}
    ):
        yield Problem(f"{sheet.name}!A1", "no header was found: a row with Input, Value, Unit and Path")


def scan(sheets: Sequence[Sheet], version: Callable[[Found], int]) -> Found:
    """Grids come last, since how they are read depends on the `version` that the forms state."""
    found = Found()
    headers = [(sheet, _header(sheet)) for sheet in sheets]
    # The sheet with the scenarios' names goes first, since other sheets may head their columns with them.
    headers.sort(key=lambda entry: fold(entry[0].name) != "scenario")
    for sheet, header in headers:
        if header is None:
            found.other_sheets.append(sheet)
            found.problems += _lost_header(sheet)
        elif header[1] is None:
            names = [fold(slot.cell) for slot in found.slots if slot.path == ("name",) and slot.cell is not None]
            _Form(sheet, header[0], found, [*names, *found.headings]).collect()
    stated = version(found)
    for sheet, header in headers:
        if header is not None and header[1] is not None:
            _Grid(sheet, header[0], header[1], found, stated).collect()
    return found
