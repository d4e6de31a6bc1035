"""Spectra, weather and long lists, as blocks of columns that a value cell names.

A block is the word Name with its name to the right, a row for each fact about it, a header, and then the numbers.
"""

import csv
import io
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, groupby, takewhile
from typing import Any

import numpy as np

from techno.errors import InputError, Problem, refuse
from techno.files.sheets import Cell, Sheet, Unreadable
from techno.files.workbook.cells import is_blank, read_numeral, read_text, write_text
from techno.files.workbook.layout import DATA_SHEET, SPECTRA_SHEET, Path, fold
from techno.files.workbook.numerals import Percent, decimal_marks, is_numeral
from techno.files.xlsx import Book, Page
from techno.scenario.dataset import Dataset
from techno.scenario.fields import Spec
from techno.scenario.shape_fields import PolygonsSpec
from techno.spectra.spectrum import Spectrum

_POLYGON_HEADER = ("polygon", "x", "y")
_SPECTRUM_HEADER = ("wavelength_nm", "value")
_DATA_FOLLOWS = "Columns"  # the last fact of a dataset, whose header could otherwise be taken for one
_TOP = 4
_MOST_FAULTS = 20
_SHORTEST_END_NM = 50  # below this, pasted wavelengths are in µm or eV
_ANY_NUMBER = Spec("number", "", "")


@dataclass(frozen=True)
class Block:
    facts: tuple[tuple[str, Any], ...]
    header: tuple[str, ...]
    columns: tuple[tuple[Any, ...], ...]


def _as_text(text: str) -> str:
    return write_text(text, quote=is_numeral(text) or fold(text) in ("name", fold(_DATA_FOLLOWS)))


def _as_cell(value: float | str) -> float | str:
    return _as_text(value) if isinstance(value, str) else value


def _block(spec: Spec, value: Any) -> Block:
    if isinstance(value, Spectrum):
        facts = [("source", value.source)] if value.source else []
        facts += [("warning", line) for line in value.warnings]
        columns = (tuple(value.wavelength_nm.tolist()), tuple(value.values.tolist()))
        return Block(tuple((key, _as_cell(text)) for key, text in facts), _SPECTRUM_HEADER, columns)
    if isinstance(value, Dataset):
        stored = value.to_dict()
        details = tuple((_as_text(key), _as_cell(fact)) for key, fact in stored["details"].items())
        data = tuple(tuple(map(_as_cell, column)) for column in stored["columns"].values())
        return Block((*details, (_DATA_FOLLOWS, len(data))), tuple(map(_as_text, stored["columns"])), data)
    if isinstance(spec, PolygonsSpec):
        corners = [(number, *corner) for number, polygon in enumerate(value, start=1) for corner in polygon]
        return Block((), _POLYGON_HEADER, tuple(zip(*corners, strict=True)))
    if spec.kind == "rows":
        return Block((), spec.columns, tuple(zip(*value, strict=True)))
    return Block((), ("value",), (tuple(value),))


def checksum(spec: Spec, value: Any) -> str:
    """Tells whether a block's numbers were edited. It is blind to the digits that spreadsheet programs drop."""
    numbers = [x for column in _block(spec, value).columns for x in column if not isinstance(x, str)]
    with np.errstate(over="ignore"):
        return f"{zlib.crc32((np.array(numbers) + 0.0).astype('<f4').tobytes()):08x}"


class Shelf:
    """The blocks of a workbook that is being written. Scenarios that agree on an input share its block."""

    def __init__(self) -> None:
        self.names: dict[tuple[Path, Block], str] = {}

    def add(self, path: Path, spec: Spec, value: Any) -> str:
        """The name that the value's cell holds."""
        block = _block(spec, value)
        if (path, block) not in self.names:
            sheet = SPECTRA_SHEET if isinstance(value, Spectrum) else DATA_SHEET
            stem = f"{sheet}: {' '.join(path[1:] if len(path) > 2 else path).replace('_', ' ')}"
            taken = set(map(fold, self.names.values()))
            names = (f"{stem} {number}" if number > 1 else stem for number in count(1))
            self.names[path, block] = next(name for name in names if fold(name) not in taken)
        return self.names[path, block]

    def check_size(self, most_rows: int, most_cells: int) -> None:
        """Refuse to write what could not be read again."""
        cells = 0
        for (_, block), name in self.names.items():
            cells += len(block.columns) * len(block.columns[0])
            if len(block.columns[0]) > most_rows or cells > most_cells:
                limits = f"{most_rows:,} rows a table and {most_cells:,} numbers in all"
                raise refuse(name, f"is too large for a workbook, which holds {limits}; save the scenario as .toml")

    def write(self, book: Book, colour: str, for_pasting: bool) -> Iterator[Page]:
        """With `for_pasting`, there is a sheet for spectra even if there are none."""
        spare = Block((), _SPECTRUM_HEADER, ((None,) * 12,) * 2)
        leads = {
            SPECTRA_SHEET: "Paste two columns under a name, then type that name into the input's value cell.",
            DATA_SHEET: "Weather and long lists, which value cells call by name.",
        }
        for title, lead in leads.items():
            blocks = [(name.partition(": ")[2], b) for (_, b), name in self.names.items() if name.startswith(title)]
            blocks += [("my spectrum", spare)] if title == SPECTRA_SHEET and (blocks or for_pasting) else []
            if blocks:
                page = book.page(title, colour)
                page.heading(title, lead)
                _write_blocks(page, blocks)
                yield page


def _write_blocks(page: Page, blocks: Sequence[tuple[str, Block]]) -> None:
    header_row = _TOP + 1 + max(len(block.facts) for _, block in blocks)
    left = 1
    for name, block in blocks:
        width = max(len(block.header), 2)
        page.widths([max(16, *(len(text) + 3 for text in block.header)), 30, *[16] * (width - 2), 3], left)
        page.line(_TOP, ["Name", write_text(name), *[None] * (width - 2)], "band", left)
        for row, (key, fact) in enumerate(block.facts, _TOP + 1):
            page.put(row, left, key, "note")
            page.put(row, left + 1, fact, "note", align="left")
        for column, (title, values) in enumerate(zip(block.header, block.columns, strict=True), left):
            page.put(header_row, column, title, "header", align="right")
            for row, value in enumerate(values, header_row + 1):
                page.put(row, column, value, "given")
        left += width + 1
    page.frozen = (header_row if header_row < 7 else _TOP), 0


@dataclass(frozen=True)
class Anchor:
    """Where a block's word Name stands."""

    sheet: Sheet
    row: int
    column: int

    def lines(self, width: int, after: int = 0) -> Iterator[tuple[int, list[Cell | None]]]:
        """The rows below that hold something, down to the next block."""
        for row, cells in self.sheet.rows.items():
            if row > max(self.row, after):
                line = [cells.get(column) for column in range(self.column, self.column + width)]
                line = [None if is_blank(cell) else cell for cell in line]
                if fold(line[0]) == "name":
                    return
                if any(cell is not None for cell in line):
                    yield row, line

    def place(self, row: int, offset: int = 0) -> str:
        return self.sheet.place(row, self.column + offset)


def find_blocks(sheets: Sequence[Sheet]) -> dict[str, list[Anchor]]:
    """The blocks on these sheets, by folded name."""
    found: dict[str, list[Anchor]] = {}
    for sheet in sheets:
        for row, cells in sheet.rows.items():
            for column, cell in cells.items():
                if isinstance(cell, str) and fold(cell) == "name":
                    name = cells.get(column + 1)
                    if name is not None and not isinstance(name, Unreadable):
                        found.setdefault(fold(read_text(name)), []).append(Anchor(sheet, row, column))
    return found


def _columns(
    anchor: Anchor, lines: Sequence[tuple[int, list[Cell | None]]], texts: frozenset[int] = frozenset()
) -> list[list[Any]]:
    """The columns below a header, as numbers apart from those in `texts`."""
    if not lines:
        raise refuse(anchor.place(anchor.row, 1), "this block has no numbers under its header")
    marks = decimal_marks(cell for _, line in lines for cell in line)
    columns: list[list[Any]] = [[] for _ in lines[0][1]]
    problems = []
    for row, line in lines:
        if len(line) > 1 and line.count(None) == len(line) - 1 and not texts and _is_remark(line):
            continue
        for index, cell in enumerate(line):
            try:
                if index in texts:
                    columns[index].append("" if cell is None else read_text(cell))
                elif cell is None:
                    raise refuse("", "is empty, although the rest of its row is filled")
                else:
                    columns[index].append(read_numeral(cell, _ANY_NUMBER, marks))
            except InputError as error:
                problems.append(Problem(anchor.place(row, index), str(error)))
    if len(problems) > _MOST_FAULTS:
        more = Problem(anchor.place(anchor.row, 1), f"{len(problems) - _MOST_FAULTS:,} more cells like these")
        problems[_MOST_FAULTS:] = [more]
    if problems:
        raise InputError(problems)
    return columns


def _is_remark(line: Sequence[Cell | None]) -> bool:
    return all(cell is None or (isinstance(cell, str) and not is_numeral(cell)) for cell in line)


def _split(anchor: Anchor, width: int) -> tuple[list[list[Cell | None]], list[tuple[int, list[Cell | None]]]]:
    """The facts and the header, and then the rows from the first that starts with a number."""
    lines = list(anchor.lines(width))
    above = list(takewhile(lambda line: isinstance(line[1][0], str | None) and not is_numeral(line[1][0]), lines))
    return [line for _, line in above], lines[len(above) :]


def _read_spectrum(anchor: Anchor, spec: Spec, name: str) -> Spectrum:
    above, below = _split(anchor, 2)
    facts = [(fold(key), read_text(text)) for key, text in above if text is not None]
    x, y = _columns(anchor, below)
    header = [fold(cell) for cell in above[-1]] if above else []
    if header == list(_SPECTRUM_HEADER) and len(set(x)) == len(x) > 1:
        if max(x) < _SHORTEST_END_NM:
            raise refuse(
                "", f"its wavelengths end at {max(x):g} nm; if they are not in nm, put their unit in the header"
            )
        source = next((text for key, text in facts if key == "source"), "")
        warnings = tuple(text for key, text in facts if key == "warning")
        if x not in (sorted(x), sorted(x, reverse=True)):
            warnings += (f"the rows under {anchor.place(anchor.row, 1)} were out of order; are old rows left below?",)
        return Spectrum(sorted(x), [value for _, value in sorted(zip(x, y, strict=True))], source, warnings)
    # Pasted from an instrument: its units, repeats and faults are the spectrum reader's business.
    from techno.files.spectra import attach

    assert spec.quantity is not None
    options = {}
    if any(isinstance(cell, Percent) or (is_numeral(cell) and "%" in str(cell)) for _, (_, cell) in below):
        if spec.quantity == "eqe" and max(y) <= 0.01:  # or so small an EQE would be taken for fractions
            options["y_unit"] = "percent"
        y = [f"{100 * value:.15g}%" for value in y]  # or a heading in % would divide them by 100 again
    text = io.StringIO()
    csv.writer(text).writerows([*above[-1:], *zip(x, y, strict=True)])
    return attach(text.getvalue().encode(errors="replace"), name, spec.quantity, options)


def _read_dataset(anchor: Anchor) -> Dataset:
    details: dict[str, float | str] = {}
    for row, (key, fact) in anchor.lines(2):
        if fold(key) == fold(_DATA_FOLLOWS):
            break
        if key is not None and fact is not None:
            try:
                numeric = is_numeral(fact)
                details[read_text(key)] = read_numeral(fact, _ANY_NUMBER, frozenset()) if numeric else read_text(fact)
            except InputError as error:
                raise refuse(anchor.place(row, 1), str(error)) from None
    else:
        raise refuse(anchor.place(anchor.row, 1), f"this block needs a row that says {_DATA_FOLLOWS} above its header")
    top = next((top for top, _ in anchor.lines(1, row)), row)
    cells = anchor.sheet.rows[top]
    titles = takewhile(lambda title: not is_blank(title), (cells.get(column) for column in count(anchor.column)))
    header = [read_text(title) for title in titles if title is not None]
    stated = anchor.sheet.get(row, anchor.column + 1)
    header = header[: int(stated)] if isinstance(stated, int | float) and 1 <= stated < 1e6 else header
    if len(set(header)) < len(header) or len(header) > 100:
        raise refuse(anchor.place(top), "a block has up to 100 columns, each with a name of its own")
    lines = list(anchor.lines(len(header), top))
    numeric_cells = [sum(is_numeral(line[index]) for _, line in lines) for index in range(len(header))]
    texts = frozenset(index for index, found in enumerate(numeric_cells) if found < len(lines) / 2)
    columns = _columns(anchor, lines, texts)
    return Dataset(dict(zip(header, columns, strict=True)), details)


def read_block(anchor: Anchor, spec: Spec, name: str) -> Any:
    """A block as the field that names it takes it. Its problems name their cells."""
    try:
        if spec.kind == "spectrum":
            return _read_spectrum(anchor, spec, name)
        if spec.kind == "dataset":
            return _read_dataset(anchor)
        if spec.kind == "numbers":
            return _columns(anchor, _split(anchor, 1)[1])[0]
        titles = _POLYGON_HEADER if isinstance(spec, PolygonsSpec) else spec.columns
        above, below = _split(anchor, len(titles))
        columns, header = _columns(anchor, below), [fold(cell) for cell in above[-1]] if above else []
        if sorted(header) == sorted(map(fold, titles)):
            columns = [columns[header.index(fold(title))] for title in titles]
        rows = list(zip(*columns, strict=True))
        if isinstance(spec, PolygonsSpec):
            return [[row[1:] for row in corners] for _, corners in groupby(rows, lambda row: row[0])]
        return rows
    except ValueError as error:
        problems = error.problems if isinstance(error, InputError) else [Problem("", str(error))]
        here = anchor.place(anchor.row, 1)
        raise InputError(
            problem if problem.place.startswith(f"{anchor.sheet.name}!") else Problem(here, str(problem))
            for problem in problems
        ) from None
