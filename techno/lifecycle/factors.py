"""The factors behind each item: the built-in ones, a user's in their place, and what follows from both."""

import math
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, lru_cache
from typing import Any, NamedTuple, TypeAlias

from techno.cache import once
from techno.errors import shown
from techno.scenario.dataset import Dataset
from techno.scenario.fields import Named
from techno.scenario.lifecycle import CATEGORIES, ELEMENTS, Lifecycle, Scale
from techno.shipped import DATA

_MOST_WARNINGS = 20
_UNSCALED = Named[Scale]()
FACTORY_GRID, SITE_GRID = "factory grid", "site grid"  # items that stand for the scenario's choices


class Factor(NamedTuple):
    """One row of a table of factors."""

    item: str
    category: str
    per: str
    value: float
    low: float
    high: float
    status: str
    source: str

    def times(self, other: "Factor") -> "Factor":
        """An amount of something in an item, times the impact of that something."""
        ends = [mine * theirs for mine in (self.low, self.high) for theirs in (other.low, other.high)]
        numbers = self.value * other.value, min(ends), max(ends)
        return Factor(self.item, other.category, self.per, *numbers, weakest((self, other)), self.source)

    def scaled(self, by: float) -> "Factor":
        return self if by == 1 else self._replace(value=self.value * by, low=self.low * by, high=self.high * by)


Rows: TypeAlias = Mapping[str, Mapping[str, tuple[Factor, ...]]]  # by item and category
_WEAKNESS = {"open": 0, "cited": 1, "weak": 3, "estimate": 4}  # a user's own word for a status comes between


def weakest(factors: Iterable[Factor]) -> str:
    return max((factor.status for factor in factors), key=lambda status: _WEAKNESS.get(status, 2))


def is_weak(status: str) -> bool:
    return status in ("weak", "estimate")


def _index(factors: Iterable[Factor]) -> Rows:
    rows: dict[str, dict[str, tuple[Factor, ...]]] = {}
    for factor in factors:
        kinds = rows.setdefault(factor.item.strip().lower(), {})
        kinds[factor.category] = (*kinds.get(factor.category, ()), factor)
    return rows


@cache
def _shipped() -> dict[str, Any]:
    return tomllib.loads((DATA / "lifecycle.toml").read_text(encoding="utf-8"))


@cache
def built_in() -> Rows:
    """The factors of data/lifecycle.toml."""
    data, factors = _shipped(), []
    for item, rows in data["items"].items():
        for category, per, value, *ends, key in rows:
            numbers, source = map(float, (value, *(ends or (value, value)))), data["sources"][key]
            factors.append(Factor._make((item, category, per, *numbers, source["status"], source["text"])))
    return _index(factors)


def _spelling(item: str) -> str:
    """What all spellings of one name have in common."""
    return re.sub(r"[\s_,-]", "", item.lower()).replace("aluminum", "aluminium").replace("sulph", "sulf")


def _implausible(row: Factor, usual: Iterable[Factor]) -> str | None:
    if re.fullmatch(r"-9{3,}(\.9+)?|9{4,}(\.9+)?", f"{row.value:.10g}"):
        return "which looks like a code for a missing value"
    for known in usual:
        if row.value < 0 < known.low:
            return f"which counts as a credit, where the built-in {known.value:g} is a burden; check its sign"
        # A slip between g, kg and t is a factor of a thousand, and real products differ by less than a hundred.
        if known.per == row.per and row.value and not known.low / 100 <= abs(row.value) <= 100 * known.high:
            return f"which is implausibly far from the built-in {known.value:g}; check its unit"
    return None


def factor_warnings(factors: Iterable[Factor]) -> Iterator[str]:
    """What is allowed in a user's table, but is more likely to be a slip."""
    known = {_spelling(name): name for name in (*built_in(), *_shipped()["same"])}
    groups: dict[tuple[str, str], list[Factor]] = {}
    for row in factors:
        groups.setdefault((_spelling(row.item), row.category), []).append(row)
    for (spelling, category), rows in groups.items():
        name = known.get(spelling, "")
        usual = built_in().get(_shipped()["same"].get(name, name), {}).get(category, ())
        what, names = f"{category} of {shown(rows[0].item)}", {row.item.strip().lower() for row in rows}
        if len(names) > 1:
            spelt = " and ".join(map(shown, sorted(names)))
            yield f"The {what} is given twice, as {spelt}. Only the spelling that the scenario uses counts."
        elif name and name not in names:
            yield f"The {what} does not replace the built-in one, whose item is spelt {shown(name)}."
        elif len(rows) > 1 and {row.per for row in rows} != {row.per for row in usual}:
            yield (
                f"The {what} is given twice, per {' and per '.join(row.per for row in rows)}, and the rows are added. "
                "If they are one figure in two units, keep one."
            )
        for row in rows:
            if cause := _implausible(row, usual):
                yield f"The {what} is {row.value:g} {unit_of(category)} per {row.per}, {cause}."


def unit_of(category: str) -> str:
    """The unit in which a table holds a category's values."""
    return CATEGORIES[category].unit if category in CATEGORIES else "kWh" if category == "electricity" else "kg"


@lru_cache(maxsize=8)
def _own(table: Dataset | None) -> Rows:
    if table is None:
        return {}
    columns = (table.columns[name] for name in Factor._fields)
    return _index(map(Factor._make, zip(*(c if isinstance(c, tuple) else c.tolist() for c in columns), strict=True)))


class Factors:
    """The factors of one scenario. A user's rows for an item and a category take the place of the built-in ones."""

    def __init__(
        self, table: Dataset | None, grids: tuple[tuple[str, str, float | None], ...], scales: Named[Scale] = _UNSCALED
    ) -> None:
        self.own = _own(table)
        # By the table's name, those that change anything, with their items.
        self.scales = {
            name: ((scale.item or name).strip().lower(), scale) for name, scale in scales.items() if scale.factor != 1
        }
        self._grids = {role: (f"grid-{name}", g_per_kwh) for role, name, g_per_kwh in grids}

    def names(self, item: str) -> tuple[str, str]:
        """The name that an item goes by in the tables, and that of the item whose factors it may borrow."""
        name = self._grids[item][0] if item in self._grids else item.strip().lower()
        return name, _shipped()["same"].get(name, name)

    @once
    def warnings(self) -> list[str]:
        lines = list(factor_warnings(row for kinds in self.own.values() for rows in kinds.values() for row in rows))
        if len(lines) > _MOST_WARNINGS:
            lines[_MOST_WARNINGS:] = [f"There are {len(lines) - _MOST_WARNINGS:,} more such warnings."]
        return [f"lifecycle.factors: {line}" for line in lines]

    def _given(self, item: str) -> dict[str, tuple[Factor, ...]]:
        name, same = self.names(item)
        given = {**self.own.get(same, {}), **self.own.get(name, {})}
        if item in self._grids and (g_per_kwh := self._grids[item][1]) is not None:
            kg = g_per_kwh * 1e-3
            given["gwp"] = (Factor(name, "gwp", "kWh", kg, kg, kg, "own", "Given in the scenario."),)
        return given

    def rows(self, item: str) -> dict[str, tuple[Factor, ...]]:
        """An item's rows by category, as the tables hold them."""
        return {**built_in().get(self.names(item)[1], {}), **self._given(item)}

    def _scale(self, item: str, category: str) -> float:
        names = self.names(item)
        return math.prod(s.factor for own, s in self.scales.values() if own in names and s.category in (None, category))

    @once
    def content(self, item: str) -> list[Factor]:
        """The elements in an item."""
        return [row for category, rows in self.rows(item).items() if category in ELEMENTS for row in rows]

    @once
    def impact(self, item: str, category: str) -> tuple[Factor, ...]:
        """The terms whose sum is an item's impact; none if it has no factor.

        They are its own rows, its electricity on the factory's grid, and for depletion its elements. A user's figure
        for an impact is taken as the whole of it, so only rows from the same table add to it.
        """
        given = self._given(item)
        rows = given if category in given else self.rows(item)
        terms = list(rows.get(category, ()))
        for kind, amounts in rows.items():
            if kind == "electricity":
                source, per = FACTORY_GRID, "kWh"
            elif kind in ELEMENTS and category == "adp" and category not in rows:
                source, per = f"{kind}-extracted", "kg"
            else:
                continue
            through = [row for row in self.rows(source).get(category, ()) if row.per == per]
            terms += [amount.times(row.scaled(self._scale(source, category))) for amount in amounts for row in through]
        return tuple(term.scaled(self._scale(item, category)) for term in terms)


_factors = lru_cache(maxsize=8)(Factors)


def factors_of(settings: Lifecycle) -> Factors:
    grids = (
        (FACTORY_GRID, settings.factory_grid, settings.factory_grid_g_per_kwh),
        (SITE_GRID, settings.site_grid, settings.site_grid_g_per_kwh),
    )
    return _factors(settings.factors, grids, settings.scales)
