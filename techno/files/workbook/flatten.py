"""Scenarios as columns of cells, each later one holding only what differs from the first."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

from techno.files.workbook.blocks import Shelf, checksum
from techno.files.workbook.cells import MOST_INLINE, write_cell
from techno.files.workbook.layout import LEFT_OUT, NO_PARTS, SHAPE, Path
from techno.scenario import Scenario
from techno.scenario.dataset import Dataset
from techno.scenario.fields import Spec
from techno.scenario.shape import Shape
from techno.scenario.shape_fields import PolygonsSpec
from techno.scenario.table import Table, applies, specs
from techno.spectra.spectrum import Spectrum


class Shown(NamedTuple):
    """What a value cell holds."""

    cell: str | float
    given: bool  # False for a default, and for what a material filled
    opens: bool = False  # whether the rows below belong to it: a section, a named part or a shape
    check: str = ""  # of a block that was filled in


Column: TypeAlias = dict[Path, Shown]


def _is_long(spec: Spec, value: Any) -> bool:
    if isinstance(spec, PolygonsSpec):
        return 2 * sum(map(len, value)) > MOST_INLINE
    if spec.kind in ("numbers", "rows"):
        return len(value) * (len(spec.columns) if spec.kind == "rows" else 1) > MOST_INLINE
    return isinstance(value, Spectrum | Dataset)


def _walk(table: Table, prefix: Path, given: bool, first: Column, shelf: Shelf) -> Iterator[tuple[Path, Shown]]:
    values = table.__dict__
    for name, spec in specs(type(table)).items():
        value, path, here = values[name], (*prefix, name), given and name in table.model_fields_set
        if value is None or not applies(spec, values):
            continue
        if spec.kind == "tables":
            if here and not value:
                yield path, Shown(NO_PARTS, True)
            position = 0.0
            for key, part in value.items():
                # A part keeps the number that it has in the first scenario, if the order allows.
                earlier = first.get((*path, key))
                position = max(position + 1, float(earlier.cell) if earlier else 0)
                yield (*path, key), Shown(position, here, True)
                yield from _walk(part, (*path, key), here, first, shelf)
        elif isinstance(value, Table):
            yield path, Shown(SHAPE if isinstance(value, Shape) else "yes", here, True)
            yield from _walk(value, path, here, first, shelf)
        elif _is_long(spec, value):
            yield path, Shown(shelf.add(path, spec, value), here, check="" if here else checksum(spec, value))
        else:
            yield path, Shown(write_cell(spec, value), here)


def flatten(scenarios: Sequence[Scenario], shelf: Shelf) -> list[Column]:
    """Every value in force in each scenario."""
    columns: list[Column] = []
    for scenario in scenarios:
        columns.append(dict(_walk(scenario, (), True, columns[0] if columns else {}, shelf)))
    return columns


def differences(column: Column, first: Column) -> Column:
    """The cells that a later scenario needs."""
    own = {path: shown for path, shown in column.items() if shown != first.get(path) or path == ("name",)}
    closed = {path for path, shown in first.items() if shown.opens and not (path in column and column[path].opens)}
    for path in first:
        if path not in column and not any(path[:length] in closed for length in range(1, len(path))):
            own[path] = Shown(LEFT_OUT, False)
    return own
