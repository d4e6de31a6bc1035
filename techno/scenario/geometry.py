"""How much cell a layout makes, and whether it fits."""

import math
from collections.abc import Iterator, Mapping
from itertools import combinations, pairwise

import numpy as np

from techno.errors import Problem
from techno.scenario.cell import Cell
from techno.scenario.light import Opening
from techno.scenario.outline import Outline, box_corners, segments, signed_area
from techno.scenario.plan import covered_mm, cuts_mm, first_overlap, grid_area_mm2, holds, inner_box_mm, polygon_fault
from techno.scenario.shape_checks import cell_shape_problems
from techno.scenario.solids import Bowl, Cap, Cpc, rod_radii_mm
from techno.scenario.stack import Device, Layer
from techno.scenario.wiring import wiring_problems


def grid_pitch_mm(cell: Cell) -> float:
    assert cell.size_mm is not None and cell.geometric_gain is not None
    return cell.size_mm * math.sqrt(cell.geometric_gain)


def bowl_of(device: Device, layers: Mapping[str, Layer]) -> Bowl | None:
    """The shape of the last layer, if it is curved."""
    last = next(reversed(list(layers.values())), None)
    if last is None or last.profile == "flat":
        return None
    rim_mm = device.width_m * 500
    if last.profile == "sphere":
        return Cap(rim_mm, min(last.thickness_mm, rim_mm))
    if last.acceptance_deg is None:
        return Cpc.of_full_length(rim_mm, last.thickness_mm)
    return Cpc(rim_mm, last.thickness_mm, last.acceptance_deg)


def is_curved(device: Device, layers: Mapping[str, Layer]) -> bool:
    """Whether any face is: the device is a rod, or ends in a cap or a parabolic concentrator."""
    return device.shape == "rod" or any(layer.profile != "flat" for layer in layers.values())


def radii_mm(device: Device, layers: Mapping[str, Layer]) -> list[float]:
    """Of a rod's faces, from the outside in."""
    return rod_radii_mm(device.width_m * 1e3, (layer.thickness_mm for layer in layers.values()))


def covers(cell: Cell, layer: str) -> bool:
    """Whether the cells lie against a layer's edge."""
    return cell.layout == "edge" and (cell.layers is None or layer in cell.layers)


def _edge_depth_mm(device: Device, layers: Mapping[str, Layer], cell: Cell | None = None) -> float:
    """The area of the layers' edges, or of those that the cells cover, for each unit of the outline's length."""
    depths_mm = [layer.thickness_mm if layer.profile == "flat" else 0.0 for layer in layers.values()]
    if device.shape == "rod":
        radii = radii_mm(device, layers)
        depths_mm = [(outer**2 - inner**2) / (2 * radii[0]) for outer, inner in pairwise(radii)]
    return sum(mm for name, mm in zip(layers, depths_mm, strict=True) if cell is None or covers(cell, name))


def edge_area_m2(device: Device, layers: Mapping[str, Layer]) -> float:
    """Of the upright edge all round, or of a rod's two ends. A curved layer has none."""
    return device.outline.perimeter_m * _edge_depth_mm(device, layers) * 1e-3


def exit_mm(cell: Cell, device: Device, layers: Mapping[str, Layer]) -> float:
    """The radius of a cell at the exit of a parabolic concentrator; 0 for any other."""
    bowl = bowl_of(device, layers) if layers[cell.layer or ""].profile == "cpc" else None
    return bowl.exit_mm if bowl else 0.0


def cell_area_m2(cell: Cell, device: Device, layers: Mapping[str, Layer]) -> float:
    """The area of the cells in one unit, one face counted."""
    if cell.layout == "edge":
        return device.outline.length_m(cell.sides) * _edge_depth_mm(device, layers, cell) * 1e-3
    if cell.size_mm is not None and cell.geometric_gain is not None:
        if device.outline.endless:
            return device.area_m2 / cell.geometric_gain
        if device.shape != "rectangle":
            return grid_area_mm2(device.outline, cell.size_mm, grid_pitch_mm(cell)) * 1e-6
        along_mm = covered_mm([device.width_m * 1e3, device.height_m * 1e3], cell.size_mm, grid_pitch_mm(cell))
        return float(along_mm[0] * along_mm[1]) * 1e-6
    if cell.polygons_mm is not None:
        return sum(abs(signed_area(corners)) for corners in cell.polygons_mm) * 1e-6
    if cell.rectangles_mm is None:
        return math.pi * exit_mm(cell, device, layers) ** 2 * 1e-6 or device.area_m2
    if cell.layout == "upright":
        return sum(w + h for _, _, w, h in cell.rectangles_mm) * layers[cell.layer or ""].thickness_mm * 1e-6
    return sum(w * h for _, _, w, h in cell.rectangles_mm) * 1e-6


def cell_count(cell: Cell, device: Device, layers: Mapping[str, Layer]) -> float:
    """How many pieces are placed in one unit."""
    if cell.size_mm is not None:
        return cell_area_m2(cell, device, layers) / (cell.size_mm * 1e-3) ** 2
    if listed := cell.rectangles_mm or cell.polygons_mm:
        return len(listed)
    return len(device.outline.pieces_m(cell.sides)) if cell.layout == "edge" else 1


def cell_perimeter_m(cell: Cell, device: Device, layers: Mapping[str, Layer]) -> float:
    """The summed perimeter of the pieces that `cell_count` counts. A full cell in series is cut into strips."""
    count = cell_count(cell, device, layers)
    if cell.layout == "edge" and device.shape == "rod":
        # A face between two layers that are both covered, or both bare, is no rim of the cell.
        covered = pairwise([False, *(covers(cell, name) for name in layers), False])
        rims_mm = (r for r, (outer, inner) in zip(radii_mm(device, layers), covered, strict=True) if outer != inner)
        return count * 2e-3 * math.pi * sum(rims_mm)
    if cell.layout == "edge":
        length_m = device.outline.length_m(cell.sides)
        return 2 * (length_m + count * cell_area_m2(cell, device, layers) / length_m)
    if cell.size_mm is not None:
        return 4e-3 * cell.size_mm * count
    if cell.polygons_mm is not None:
        return 1e-3 * sum(math.dist(*side) for corners in cell.polygons_mm for side in segments(corners))
    if cell.rectangles_mm is None:
        outline, scale = device.outline, exit_mm(cell, device, layers) / (device.width_m * 500) or 1.0
        return scale * (2e-3 * cuts_mm(outline, cell.in_series) + (0.0 if outline.endless else outline.perimeter_m))
    tall_mm = layers[cell.layer or ""].thickness_mm if cell.layout == "upright" else 0.0
    return 2e-3 * sum(w + h + tall_mm for _, _, w, h in cell.rectangles_mm)


def strips(
    width_m: float, height_m: float, count: int, strip_width_mm: float, strip_length_mm: float | None = None
) -> list[list[float]]:
    """Lay out evenly spaced strips of cells that run along y, centred on the device.

    Parameters
    ----------
    width_m, height_m
        Of the device.
    count
        How many strips.
    strip_width_mm
        Along x. Zero makes upright cells.
    strip_length_mm
        Along y; the device's height by default.

    Returns
    -------
    A value for `cells.NAME.rectangles_mm`: the x, y, width and height of each strip.

    Examples
    --------
    >>> strips(1.0, 0.5, count=2, strip_width_mm=10.0)
    [[245.0, 0.0, 10.0, 500.0], [745.0, 0.0, 10.0, 500.0]]
    """
    length_mm = height_m * 1e3 if strip_length_mm is None else strip_length_mm
    centres_mm = [(i + 0.5) * width_m * 1e3 / count for i in range(count)]
    return [[x - strip_width_mm / 2, (height_m * 1e3 - length_mm) / 2, strip_width_mm, length_mm] for x in centres_mm]


def strips_within(outline: Outline, count: int, strip_width_mm: float) -> list[list[float]]:
    """Even strips, which on a disc or a polygon keep to a square inside it."""
    left, bottom, width, height = inner_box_mm(outline)
    return [[left + x, bottom + y, *size] for x, y, *size in strips(width / 1e3, height / 1e3, count, strip_width_mm)]


def _overlap(rectangles: list[tuple[float, ...]]) -> tuple[int, int] | None:
    x, y, width, height = np.array(rectangles).T
    for i in range(len(rectangles) - 1):
        across = np.minimum(x[i] + width[i], x + width) - np.maximum(x[i], x)
        along = np.minimum(y[i] + height[i], y + height) - np.maximum(y[i], y)
        if (hits := np.flatnonzero((np.minimum(across, along) > 1e-9)[i + 1 :])).size:
            return i, i + 1 + int(hits[0])
    return None


def _rectangle_problems(cell: Cell, device: Device) -> Iterator[str]:
    rectangles = list(cell.rectangles_mm or ())
    for x, y, width, height in rectangles:
        found = f"found [{x:g}, {y:g}, {width:g}, {height:g}]"
        if not holds(device.outline, box_corners(x, y, width, height)):
            yield f"{found}, which reaches outside the {device.outline.words}"
        elif cell.layout == "upright" and not (min(width, height) == 0 and max(width, height) >= 1e-6):
            yield f"{found}; an upright cell has either zero width or zero height"
        elif cell.layout == "rectangles" and min(width, height) < 1e-6:
            yield f"{found}; width and height must be above 0"
    if rectangles and (pair := _overlap(rectangles)):
        yield f"rectangles {pair[0] + 1} and {pair[1] + 1} overlap"


def _polygon_problems(cell: Cell, device: Device) -> Iterator[str]:
    faults = [polygon_fault(corners) for corners in cell.polygons_mm or ()]
    for number, (corners, fault) in enumerate(zip(cell.polygons_mm or (), faults, strict=True), start=1):
        if fault or not holds(device.outline, corners):
            yield f"polygon {number} {fault or f'reaches outside the {device.outline.words}'}"
    if cell.polygons_mm and not any(faults) and (pair := first_overlap(cell.polygons_mm)):
        yield f"polygons {pair[0] + 1} and {pair[1] + 1} overlap"


def _clash(first: Cell, second: Cell, device: Device, layers: Mapping[str, Layer]) -> bool:
    if first.layout == "edge" or second.layout == "edge":
        same_layer = any(covers(first, name) and covers(second, name) for name in layers)
        sides = [device.outline.chosen(cell.sides) or cell.sides for cell in (first, second)]
        return same_layer and bool(set(sides[0]) & set(sides[1]))
    if first.layer != second.layer or "upright" in (first.layout, second.layout):
        return False
    if first.rectangles_mm and second.rectangles_mm:
        return _overlap([*first.rectangles_mm, *second.rectangles_mm]) is not None
    if first.pieces_mm and second.pieces_mm:
        return first_overlap([*first.pieces_mm, *second.pieces_mm]) is not None
    return True


def opening_problems(opening: Opening, device: Device) -> Iterator[Problem]:
    x, y, width, height = opening.box_mm
    centre = ((x + width / 2, y + height / 2),)
    lit = (centre, width / 2) if opening.is_round else (box_corners(x, y, width, height), 0.0)
    if min(width, height) < 1e-6:
        yield Problem(f"light.{opening.key}", "has no area; its size must be above 0")
    elif not holds(device.outline, *lit):
        cause = f"reaches from x = {x:g} to {x + width:g} and y = {y:g} to {y + height:g} mm"
        yield Problem(f"light.{opening.key}", f"{cause}, which is outside the {device.outline.words}")


def layout_problems(cells: Mapping[str, Cell], device: Device, layers: Mapping[str, Layer]) -> Iterator[Problem]:
    faulty = set()
    wiring = list(wiring_problems(cells))
    for name, cell in cells.items():
        misfits = [] if wiring else list(cell_shape_problems(name, cell, device, layers))
        misfits += [Problem(f"cells.{name}.polygons_mm", cause) for cause in _polygon_problems(cell, device)]
        if misfits:
            faulty.add(name)
            yield from misfits
            continue
        yield from (Problem(f"cells.{name}.rectangles_mm", cause) for cause in _rectangle_problems(cell, device))
        if cell.voltage_model == "trapped_emission" and is_curved(device, layers):
            yield Problem(f"cells.{name}.voltage_model", "trapped_emission needs a flat waveguide; use cell_area")
        if cell.layout == "edge" and device.outline.endless:
            yield Problem(f"cells.{name}.layout", "an endless device has no edges; set device.edges to bare")
        if cell.layout == "grid" and cell_area_m2(cell, device, layers) <= 0:
            yield Problem(f"cells.{name}.size_mm", f"no cell fits on the device at a {grid_pitch_mm(cell):g} mm pitch")
        elif cell.layout == "grid" and cell.in_series > (count := max(round(cell_count(cell, device, layers)), 1)):
            yield Problem(f"cells.{name}.in_series", f"found {cell.in_series}; allowed: up to the grid's {count} cells")
    yield from wiring
    for (first_name, first), (second_name, second) in combinations(cells.items(), 2):
        if not faulty & {first_name, second_name} and _clash(first, second, device, layers):
            yield Problem(f"cells.{second_name}", f"takes the same place as cells.{first_name}")
