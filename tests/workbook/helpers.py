"""Workbooks edited as people edit them, and LibreOffice."""

import csv
import io
import os
import shutil
import subprocess
from pathlib import Path

import openpyxl
import pytest

import techno
from techno.files.attachments import uploaded
from techno.files.workbook import read_workbook, workbook_bytes

CASES = Path(__file__).parents[1] / "cases"


def read(data, files=None):
    return read_workbook(data, "book.xlsx", uploaded(files or {}))


def assert_identical(found, wanted):
    """Equal values, and the same fields given, in the same order."""
    assert found.to_dict() == wanted.to_dict()
    assert found == wanted


class Edited:
    """A workbook open in a spreadsheet."""

    def __init__(self, *scenarios, data=None):
        self.book = openpyxl.load_workbook(io.BytesIO(data or workbook_bytes(scenarios)))

    def find(self, text, sheet=None):
        sheets = [self.book[sheet]] if sheet else self.book
        return next(cell for sheet in sheets for cell in sheet._cells.values() if cell.value == text)

    def cell(self, path, header="Value"):
        """The value cell of a path, on a form or in a grid."""
        for sheet in self.book:
            cells = {cell.value: cell for cell in reversed(list(sheet._cells.values()))}
            if path in cells and "Path" in cells:
                return sheet.cell(cells[path].row, cells[header].column)
            table, name, key = ("..", *path.rsplit(".", 2))[-3:] if path.count(".") > 1 else (None,) * 3
            if table and table in cells and "If empty" in cells:
                row = next(cell.row for cell in sheet["A"] if cell.value == name)
                return sheet.cell(row, next(cell.column for cell in sheet[cells[table].row] if cell.value == key))
        raise KeyError(path)

    def set(self, values, header="Value"):
        for path, value in values.items():
            self.cell(path, header).value = value
        return self

    def place(self, path, header="Value"):
        cell = self.cell(path, header)
        return f"{cell.parent.title}!{cell.coordinate}"

    def forms(self):
        return [sheet for sheet in self.book if sheet["A4"].value == "Input"]

    def grids(self):
        return [sheet for sheet in self.book if sheet["A5"].value == "If empty"]

    def bytes(self):
        file = io.BytesIO()
        self.book.save(file)
        return file.getvalue()

    def read(self, files=None):
        return read(self.bytes(), files)

    def problems(self):
        with pytest.raises(techno.InputError) as caught:
            self.read()
        return [str(problem) for problem in caught.value.problems]


def _convert(books, folder, kind):
    program = shutil.which("soffice") or shutil.which("libreoffice")
    if program is None:
        assert os.environ.get("CI") != "true", "LibreOffice must be installed in CI"
        pytest.skip("LibreOffice is not installed, so workbooks cannot be recalculated; install libreoffice-calc")
    for name, data in books.items():
        (folder / f"{name}.xlsx").write_bytes(data)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    files = [folder / f"{name}.xlsx" for name in books]
    command = [program, profile, "--headless", "--convert-to", kind, "--outdir", folder / "saved", *files]
    subprocess.run(command, check=True, capture_output=True, timeout=600)
    return folder / "saved"


def resave(books, folder):
    """Workbooks by name, as LibreOffice saves them after calculating every formula that has no stored result."""
    saved = _convert(books, folder, "xlsx")
    return {name: (saved / f"{name}.xlsx").read_bytes() for name in books}


def displayed(books, folder):
    """By workbook and sheet, the rows of text that LibreOffice shows. This takes half as long as saving."""
    saved = _convert(books, folder, "csv:Text - txt - csv (StarCalc):44,34,76,1,,0,false,true,false,false,false,-1")
    found = {name: {} for name in books}
    for file in saved.iterdir():
        name, _, sheet = file.stem.partition("-")
        found[name][sheet] = list(csv.reader(io.StringIO(file.read_text("utf-8"))))
    return found
