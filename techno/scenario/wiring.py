"""How cells are wired: which pieces of a set, and which sets, carry one current."""

from collections.abc import Iterator, Mapping
from functools import lru_cache

from techno.errors import Problem
from techno.scenario.cell import Cell
from techno.scenario.fields import Named

MOST_GROUPS = 48  # each is traced on its own, and takes memory in every trace


def _listed(cell: Cell) -> int:
    """How many pieces a layout lists one by one; none for a grid or a full cell."""
    return len(cell.sides) if cell.layout == "edge" else len(cell.rectangles_mm or cell.polygons_mm or ())


def is_split(cell: Cell) -> bool:
    """Whether the set's groups in series each get their own light. Those of a grid or a full cell count as alike."""
    return cell.in_series > 1 and _listed(cell) > 0


@lru_cache(maxsize=64)
def groups(name: str, cell: Cell) -> Named[Cell]:
    """A set's groups as sets of their own, such as `main.left` or `main.1-3`. One that is not split stays whole."""
    if not is_split(cell):
        return Named({name: cell})
    size, found = _listed(cell) // cell.in_series, {}
    for start in range(0, _listed(cell), size):
        if cell.layout == "edge":
            sides = cell.sides[start : start + size]
            found[f"{name}.{'+'.join(sides)}"] = cell._filled(sides=sides, in_series=1)
        else:
            label = f"{start + 1}-{start + size}" if size > 1 else start + 1
            key = "polygons_mm" if cell.polygons_mm else "rectangles_mm"
            found[f"{name}.{label}"] = cell._filled(**{key: getattr(cell, key)[start : start + size]}, in_series=1)
    return Named(found)


def all_groups(cells: Named[Cell]) -> Named[Cell]:
    """The sets that the tracer tells apart."""
    if not any(map(is_split, cells.values())):
        return cells
    return Named({key: group for name, cell in cells.items() for key, group in groups(name, cell).items()})


def in_circuits(cells: Mapping[str, Cell]) -> list[list[str]]:
    """The names of the sets in each series circuit, in the scenario's order. Sets that are in none are left out."""
    circuit = {name: name for name in cells}
    for name, cell in cells.items():
        if cell.series_with in circuit:
            old, new = circuit[name], circuit[cell.series_with]
            circuit = {each: new if label == old else label for each, label in circuit.items()}
    found: dict[str, list[str]] = {}
    for name, label in circuit.items():
        found.setdefault(label, []).append(name)
    return [names for names in found.values() if len(names) > 1 or cells[names[0]].in_series > 1]


def terminal_pairs(cells: Mapping[str, Cell]) -> dict[str, bool]:
    """The name of each set or circuit that a meter can be joined to, and whether it is a series circuit."""
    first = {name: names[0] for names in in_circuits(cells) for name in names}
    return {first.get(name, name): name in first for name in cells}


def wiring_problems(cells: Mapping[str, Cell]) -> Iterator[Problem]:
    traced = 0
    for name, cell in cells.items():
        place, listed = f"cells.{name}.in_series", _listed(cell)
        traced += cell.in_series if is_split(cell) else 0
        if listed % cell.in_series:
            allowed = ", ".join(str(count) for count in range(1, MOST_GROUPS + 1) if listed % count == 0)
            pieces = {"edge": "side(s)", "polygons": "polygon(s)"}.get(cell.layout, "rectangle(s)")
            yield Problem(place, f"found {cell.in_series}; allowed for equal groups of {listed} {pieces}: {allowed}")
        elif is_split(cell) and traced > MOST_GROUPS:
            cause = (
                f"makes {traced} groups of edges or rectangles in series in the device; allowed: up to {MOST_GROUPS}"
            )
            yield Problem(place, cause)
        if cell.series_with == name:
            yield Problem(
                f"cells.{name}.series_with", "names its own set; to wire its pieces in series, give in_series"
            )
    for name in (name for names in in_circuits(cells) for name in names if cells[name].junctions):
        yield Problem(f"cells.{name}.junctions", "a stack of junctions cannot be wired with in_series or series_with")
