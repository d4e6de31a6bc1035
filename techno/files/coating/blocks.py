"""Finds the tables of numbers in a sheet, and takes each column of values with its wavelengths and angles.

A value's quantity, polarisation and angle may each stand in a column of its own, in its column's heading, in a title
above its table, or in the name of its sheet or file. The nearest of these counts.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from techno.errors import refuse, shown
from techno.files.coating import words
from techno.files.coating.words import Said
from techno.files.spectra import labels
from techno.files.spectra.grid import Grid, number, suffix
from techno.spectra.spectrum import Array

_MOST_HEADING_ROWS, _LONGEST_NAME = 4, 20
_MISSING = ("", "nan", "na", "n/a", "#n/a", "-", "--", "null", "none")


class Series(NamedTuple):
    """Values as the file has them. Each array has an entry for each value."""

    said: Said
    x_label: str
    x: Array
    angle: Array
    azimuth: Array
    values: Array
    rows: NDArray[np.intp]
    place: str  # to which a row's number is added
    heading: str


@dataclass
class Found:
    series: list[Series] = field(default_factory=list)
    absorbed: list[Series] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)  # headings
    higher_orders: bool = False


def _is_heading(grid: Grid, row: int, key: int) -> bool:
    """Whether a row of numbers after a word or a blank starts a matrix. If not, it is data with a bad first cell."""
    corner = grid.cell(row, key)
    if corner:
        return bool(words.role(corner) or words.said(corner).quantity)
    return _rises_or_falls(grid.numbers[row, key + 1 : len(grid.cells[row])])


def _runs(grid: Grid) -> Iterator[tuple[list[int], list[int]]]:
    """For each table, the rows of text since the last one, and its rows of data."""
    numeric = ~np.isnan(grid.numbers)
    counts, texts = numeric.sum(axis=1), grid.words.sum(axis=1)
    full = (counts >= 2) & (counts >= texts)
    if not full.any():
        return
    key = int(np.bincount(numeric[full].argmax(axis=1)).argmax())
    above: list[int] = []
    rows: list[int] = []
    for row in np.flatnonzero(counts + texts).tolist():
        as_wide = bool(rows) and len(grid.cells[row]) >= len(grid.cells[rows[-1]])
        if (full[row] or as_wide) if numeric[row, key] else (full[row] and as_wide and not _is_heading(grid, row, key)):
            rows.append(row)
            continue
        if len(rows) > 1:
            yield above, rows
            above, rows = [], []
        above, rows = [*above, *rows, row], []
    if len(rows) > 1:
        yield above, rows


def _heading_cells(grid: Grid, row: int, width: int) -> list[str]:
    """Where spaces separate the columns, a heading may hold spaces too."""
    cells = grid.cells[row]
    if grid.separator == " " and len(cells) != width:
        line = grid.lines[row].strip()
        tries = re.split(r"\s{2,}|\t", line), re.split(r"\s+(?![\s(\[])", line), re.split(r"\s*[,;]\s*", line)
        cells = next((each for each in tries if len(each) == width), [line])
    return [*cells, *[""] * (width - len(cells))][:width]


def _rises_or_falls(values: Array) -> bool:
    return values.size > 1 and bool((np.diff(values) > 0).all() or (np.diff(values) < 0).all())


def _same_angles(one: Array, other: Array) -> bool:
    """Each in degrees or in radians."""
    return any(np.allclose(one * factor, other, rtol=0.01, atol=0.01) for factor in (1, np.pi / 180, 180 / np.pi))


class _Table:
    """One run of data under its headings. `across` is the axis that the headings give as plain numbers, if any."""

    def __init__(self, grid: Grid, name: str, above: list[int], rows: list[int]) -> None:
        self.grid, self.rows = grid, np.array(rows)
        self.place = f"{name}, sheet {grid.sheet}, row" if grid.sheet else f"{name}, line"
        self.width = max(len(grid.cells[row]) for row in rows)
        self.key = int(np.isnan(grid.numbers[rows]).all(axis=0).argmin())
        self.headings: list[str] = [""] * self.width
        self.roles: list[str | None] = [None] * self.width
        self.across, self.across_label = np.full(self.width, math.nan), ""
        self.titles = [" ".join(filter(None, grid.cells[row])) for row in above]
        self._read_headings(above[-_MOST_HEADING_ROWS:])
        self._read_numbers_on_top()

    def _read_headings(self, rows: list[int]) -> None:
        for height, row in enumerate(reversed(rows)):
            cells = _heading_cells(self.grid, row, self.width)
            rest = [cell for cell in cells[self.key + 1 :] if cell]
            if not rest or (len(rest) == 1 and self.width > self.key + 2):
                break
            self.titles.pop()
            if height or cells.count("") > self.key + 1:  # merged cells
                spreads = words.said(cells[self.key]).angle is not None or words.polarisation(cells[self.key])
                for column in range(self.key + (1 if spreads else 2), self.width):
                    cells[column] = cells[column] or cells[column - 1]
            values = np.array([number(cell) for cell in cells])
            if np.isnan(values[self.key + 1 :]).any():
                self.headings = [f"{cell} {below}".strip() for cell, below in zip(cells, self.headings, strict=True)]
                # A sample's name above a column of wavelengths leaves it one.
                self.roles = [
                    role if role == "wavelength" else words.role(heading)
                    for role, heading in zip(self.roles, self.headings, strict=True)
                ]
            elif np.isnan(self.across).all() and (not height or not cells[self.key] or words.role(cells[self.key])):
                self.across, self.across_label = values, f"{cells[self.key]} {suffix(cells[-1])}".strip()

    def _read_numbers_on_top(self) -> None:
        """A matrix whose corner is a number too, or is blank where spaces separate the columns."""
        if any(self.headings[self.key + 1 :]) or not np.isnan(self.across).all():
            return
        top = self.grid.numbers[self.rows[0], : self.width]
        top = np.roll(top, 1) if np.isnan(top[-1]) else top
        if _rises_or_falls(top[self.key + 1 :]) and _rises_or_falls(self.grid.numbers[self.rows[1:], self.key]):
            self.across, self.rows = top, self.rows[1:]

    @property
    def is_headed(self) -> bool:
        return any(self.roles) or not np.isnan(self.across).all()

    def numbers(self, column: int, *, gaps: bool = False) -> Array:
        values = self.grid.numbers[self.rows, column]
        for row in self.rows[np.isnan(values)].tolist():
            cell = self.grid.cell(row, column)
            if not (gaps and cell.lower() in _MISSING):
                found = shown(cell) if cell else "nothing"
                raise refuse(
                    f"{self.place} {row + 1}", f"found {found} in column {column + 1}, where a number should be"
                )
        return np.asarray(values)

    def _polarisations(self, column: int) -> NDArray[np.str_]:
        cells = [self.grid.cell(row, column) for row in self.rows.tolist()]
        named = {cell: words.polarisation(cell) for cell in set(cells)}
        for row, cell in zip(self.rows.tolist(), cells, strict=True):
            if named[cell] is None and not labels.says(r"u|unpol\w*|avg|average|mean", cell):
                raise refuse(
                    f"{self.place} {row + 1}", f"found the polarisation {shown(cell)}; allowed: s, p, TE or TM"
                )
        return np.array([named[cell] or "" for cell in cells])

    def _wavelengths_run_across(self) -> bool:
        """By their values, since a label in the corner may mean either axis. Only an angle can be zero."""
        across, down = self.across[self.key + 1 :], self.numbers(self.key)
        if np.isnan(across).all():
            return False
        if (across.min() <= 0) != (down.min() <= 0):
            return bool(down.min() <= 0)
        if (across.max() > 90) != (down.max() > 90):
            return bool(across.max() > 90)
        first = self.headings[self.key] or re.split(r"[\\/|]", self.across_label)[0]
        return words.role(first) == "angle"

    def _without_rivals(self, found: Found) -> list[str | None]:
        """The roles, with one wavelength and one angle among each run of columns that hold no values."""
        roles = list(self.roles)
        run = np.cumsum([bool(words.said(each).quantity) and not words.has_dimension(each) for each in self.headings])
        for role, is_named in (("wavelength", words.x_word), ("angle", words.is_incidence)):
            columns = [column for column, each in enumerate(roles) if each == role]
            for rivals in (list(each) for _, each in groupby(columns, run.__getitem__)):
                kept = [column for column in rivals if is_named(self.headings[column])] or rivals
                for first, second in pairwise(kept if role == "angle" else ()):
                    if not _same_angles(self.numbers(first), self.numbers(second)):
                        both = " and ".join(shown(self.headings[column]) for column in (first, second))
                        cause = f"{both} are both angles. Head the angle of incidence as such, or as aoi"
                        raise refuse(f"{self.place} {self.rows[0] + 1}", cause)
                for column in (column for column in rivals if column not in kept):
                    roles[column] = "unread"
                    found.unread.append(self.headings[column])
        return roles

    def read(self, context: Said, found: Found) -> None:
        roles = self._without_rivals(found)
        turned, is_matrix = self._wavelengths_run_across(), not np.isnan(self.across).all()
        if is_matrix:
            roles[self.key] = "angle" if turned else "wavelength"
        elif "wavelength" not in roles:
            raise refuse(
                f"{self.place} {self.rows[0] + 1}",
                "no column above these numbers is headed as a wavelength. Give the table a header such as "
                "wavelength_nm, angle_deg, Rs, Rp, Ts, Tp; or for a matrix, a number above each column",
            )
        at = {role: roles.index(role) for role in roles if role}
        kept = np.ones(self.rows.size, np.bool_)
        for column in (column for column, role in enumerate(roles) if role == "order"):
            kept &= self.numbers(column) == 0
        found.higher_orders |= not kept.all()
        by_row = self._polarisations(at["polarisation"]) if "polarisation" in at else np.full(self.rows.size, "")
        context = Said(angle_unit=words.angle_unit(self.across_label)).over(context)
        if is_matrix:
            context = words.said(f"{self.headings[self.key]} {self.across_label}")._replace(angle=None).over(context)
        for column, heading in enumerate(self.headings):
            if (role := roles[column]) in ("wavelength", "angle") and not is_matrix:
                at[role] = column  # some instruments repeat them for each spectrum
            if roles[column] or column < self.key:
                continue
            absorbed = words.absorptance(heading)
            own = absorbed or words.said(heading)
            angle_unit = words.angle_unit(self.headings[at["angle"]]) if "angle" in at else None
            said = own.over(Said(angle_unit=angle_unit)).over(context)
            is_other = (words.is_other(heading) and not absorbed) or words.has_dimension(heading)
            if is_other or not (own.quantity or words.is_bare(heading)) or said.orders == "higher":
                found.higher_orders |= bool(own.quantity) and said.orders == "higher"
                found.unread += [] if words.is_derived(heading) or said.orders == "higher" else [heading]
            elif heading or is_matrix or self.width == len(at) + 1:
                for each in np.unique(by_row[kept]).tolist():
                    whole = Said(polarisation=each or None).over(said)
                    series = self._series(column, at, whole, kept & (by_row == each), turned)
                    (found.absorbed if whole.quantity == "absorptance" else found.series).append(series)

    def _series(self, column: int, at: dict[str, int], said: Said, kept: NDArray[np.bool_], turned: bool) -> Series:
        def axis(role: str, stated: float | None) -> Array:
            given = (
                self.numbers(at[role])
                if role in at
                else np.full(self.rows.size, math.nan if stated is None else stated)
            )
            return given[kept]

        across, first = float(self.across[column]), int(self.rows[0])
        x = np.full(int(kept.sum()), across) if turned else axis("wavelength", None)
        x_label = " ".join([self.across_label, *([] if turned else [self.headings[at["wavelength"]]])])
        x_label += "" if turned else f" {self.grid.unit(first, at['wavelength'])}"
        if not np.isnan(self.across).all() and not words.spectral_unit(x_label):
            x_label = " ".join([x_label, *(title for title in self.titles if words.role(title) == "wavelength")])
        angle = axis("angle", said.angle if turned or math.isnan(across) else across)
        if self.grid.is_percent(first, column) or self.grid.unit(first, column) == "%":
            said = said._replace(percent=not self.grid.is_percent(first, column))
        values, heading = self.numbers(column, gaps=True)[kept], self.headings[column] or f"column {column + 1}"
        return Series(
            said, x_label.strip(), x, angle, axis("azimuth", said.azimuth), values, self.rows[kept], self.place, heading
        )


def find(grid: Grid, name: str, context: Said, found: Found) -> None:
    """Add the sheet's series. A table without headings has those of the one before it."""
    context, last = words.said(grid.sheet).over(context), None
    for above, rows in _runs(grid):
        table = _Table(grid, name, above, rows)
        if last and not table.is_headed and table.width == last.width:
            table.headings, table.roles = last.headings, last.roles
            table.across, table.across_label = last.across, last.across_label
            table.titles = [" ".join(filter(None, grid.cells[row])) for row in above]
        for title in table.titles:
            said = words.said(title, in_prose=True)
            # A per cent sign or an order among a solver's settings says nothing of the values.
            context = (said if said.quantity else said._replace(percent=None, orders=None)).over(context)
        title = (table.titles or [grid.sheet])[-1]
        if not any(table.headings[table.key + 1 :]) and len(title) < _LONGEST_NAME and words.is_other(title):
            if (absorbed := words.absorptance(title)) and table.is_headed:
                table.read(absorbed.over(context._replace(polarisation=None)), found)
            found.unread += [] if words.is_derived(title) else [title]  # a matrix of phase, say
        elif table.is_headed or len(rows) > _MOST_HEADING_ROWS or last:  # else they are settings above the first table
            table.read(context, found)
            last = table
