"""Arithmetic that yields a spreadsheet formula and its value together, so that the two cannot disagree."""

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from techno.files.workbook.layout import LEFT_OUT, Path
from techno.files.workbook.write import ScenarioSheets
from techno.files.xlsx import Formula, Look, Page, number_format
from techno.scenario.paths import find

_COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(5)
MONEY, WHOLE, PERCENT = "#,##0.00", "#,##0", "0.0%"


@dataclass(frozen=True)
class Term:
    text: str
    value: Any
    rank: int = _ATOM  # how tightly it binds

    def _join(self, sign: str, other: "Operand", rank: int, work: Callable[[Any, Any], Any]) -> "Term":
        right = term(other)
        try:
            value = work(self.value, right.value)
        except (ArithmeticError, TypeError):
            value = math.nan  # in a branch that `when` does not take
        before = self.text if self.rank >= rank else f"({self.text})"
        return Term(before + sign + (right.text if right.rank > rank else f"({right.text})"), value, rank)

    def __add__(self, other: "Operand") -> "Term":
        return self._join("+", other, _SUM, operator.add)

    def __sub__(self, other: "Operand") -> "Term":
        return self._join("-", other, _SUM, operator.sub)

    def __mul__(self, other: "Operand") -> "Term":
        return self._join("*", other, _PRODUCT, operator.mul)

    def __truediv__(self, other: "Operand") -> "Term":
        return self._join("/", other, _PRODUCT, operator.truediv)

    def __pow__(self, other: "Operand") -> "Term":
        return self._join("^", other, _POWER, operator.pow)

    def __radd__(self, other: float) -> "Term":
        return term(other) + self

    def __rsub__(self, other: float) -> "Term":
        return term(other) - self

    def __rtruediv__(self, other: float) -> "Term":
        return term(other) / self

    def __gt__(self, other: "Operand") -> "Term":
        return self._join(">", other, _COMPARISON, operator.gt)

    def __le__(self, other: "Operand") -> "Term":
        return self._join("<=", other, _COMPARISON, operator.le)


Operand: TypeAlias = Term | float | str


def term(value: Operand) -> Term:
    """A constant. Text is the program's own, never a user's."""
    if isinstance(value, Term):
        return value
    if isinstance(value, str):
        return Term(f'"{value}"', value)
    return Term(repr(float(value)).removesuffix(".0").upper(), float(value), _ATOM if value >= 0 else _COMPARISON)


def call(name: str, work: Callable[..., Any], *arguments: Operand) -> Term:
    terms = [term(argument) for argument in arguments]
    try:
        value = work(*(each.value for each in terms))
    except (ArithmeticError, TypeError, ValueError):
        value = math.nan
    return Term(f"{name}({','.join(each.text for each in terms)})", value)


def when(condition: Term, then: Operand, otherwise: Operand) -> Term:
    return call("IF", lambda holds, a, b: a if holds else b, condition, then, otherwise)


def larger(a: Operand, b: Operand) -> Term:
    return call("MAX", max, a, b)


def span(cells: Sequence[Term]) -> Term:
    """The range of cells that stand side by side or one above the other."""
    return Term(f"{cells[0].text}:{cells[-1].text.rpartition('!')[2]}", [cell.value for cell in cells])


def total(cells: Sequence[Term]) -> Term:
    return call("SUM", sum, span(cells)) if cells else term(0)


def weighted(a: Sequence[Term], b: Sequence[Term]) -> Term:
    return call("SUMPRODUCT", lambda x, y: sum(map(operator.mul, x, y)), span(a), span(b)) if a else term(0)


def ratio(top: Term, bottom: Term) -> Term:
    return when(bottom > 0, top / bottom, "none")


def place(
    page: Page, row: int, column: int, content: Operand | None, shown: str | None = None, look: Look = "plain"
) -> Term:
    """Write a formula or a constant, and give the reference to its cell."""
    value: Any = content.value if isinstance(content, Term) else content
    written: Any = content
    if isinstance(content, Term):
        text = content.text.replace(f"'{page.name}'!", "")
        written = value if text == term(value).text else Formula(text, value)
    page.put(row, column, written, look, shown or number_format([value]), "right")
    return Term(page.address(row, column), 0.0 if value is None else value)


class Listing:
    """Labelled figures, one below the other in the first three columns."""

    def __init__(self, page: Page, row: int) -> None:
        self.page, self.row = page, row

    def head(self, title: str) -> None:
        self.page.line(self.row, [title, None, None], "header")
        self.row += 1

    def add(self, label: str, content: Operand, unit: str = "", shown: str | None = None, look: Look = "plain") -> Term:
        self.page.put(self.row, 1, label, "total" if look == "total" else "plain")
        self.page.put(self.row, 3, unit, "total" if look == "total" else "note")
        self.row += 1
        return place(self.page, self.row - 1, 2, content, shown, look)


@dataclass(frozen=True)
class Inputs:
    """One scenario's numbers, as references to the cells of the input sheets."""

    sheets: ScenarioSheets
    index: int

    @property
    def alone(self) -> bool:
        return len(self.sheets.scenarios) == 1

    def __call__(self, *path: str) -> Term:
        return self._link(self.index, path, self.sheets.scenarios[self.index][".".join(path)] or 0.0)

    def _link(self, index: int, path: Path, value: float) -> Term:
        address, content = self.sheets.cells.get((index, path), (None, None))
        if content == LEFT_OUT:
            return term(value)
        if address and content is not None:
            return Term(address, float(value))
        otherwise = self._link(0, path, value) if index else term(value)
        return Term(f"IF(ISBLANK({address}),{otherwise.text},{address})", float(value)) if address else otherwise

    def listed(self, listing: Listing, section: Path, names: Iterable[str]) -> dict[str, Term]:
        """Repeat some fields of a section under their own labels, for short formulas to refer to."""
        cells = {}
        for name in names:
            spec = find(self.sheets.scenarios[self.index], ".".join((*section, name))).spec
            shown = "0.00%" if spec.unit == "fraction" else None
            cells[name] = listing.add(spec.label, self(*section, name), "" if shown else spec.unit, shown, "link")
        return cells
