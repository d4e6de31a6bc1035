"""A device's true plan and section, with a few traced photons, as plain coordinates that any plotting library draws."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from techno.optics.tracks import Track, faces_mm, projected
from techno.scenario import Scenario
from techno.scenario.cell import PATTERNED, Cell
from techno.scenario.geometry import bowl_of, covers, grid_pitch_mm, radii_mm
from techno.scenario.outline import Outline, box_corners, segments, side_facing
from techno.scenario.plan import corners_of
from techno.scenario.stack import FACES
from techno.spectra.spectrum import Array

_LOST = ("luminophore", "host", "coating", "edge_treatment", "cell_inactive")
_MOST_CELLS, _MOST_NUMBERS = 3000, 24
_FLATTEST = 5  # a view that is wider than this many times its height is stretched
_TURN = np.linspace(0, 2 * np.pi, 121)


class Mark(NamedTuple):
    """Areas or lines of one kind, each as rows of two coordinates in mm. A host is a layer with a luminophore."""

    role: Literal["host", "layer", "face", "behind", "coating", "cell", "fine_cells", "light"]
    name: str
    pieces: Sequence[Array]
    filled: bool = False

    @property
    def is_cells(self) -> bool:
        return self.role in ("cell", "fine_cells")

    @property
    def label(self) -> str:
        return f"Cells: {self.name}" if self.is_cells else self.name


@dataclass(frozen=True, eq=False)
class View:
    title: str
    remarks: str
    axes: tuple[str, str]  # across the page, and up it; depth runs down
    marks: Sequence[Mark]
    tracks: Sequence[Track]
    numbers: Sequence[tuple[str, Array]] = ()  # of a polygon's sides, and where they stand

    @property
    def size_mm(self) -> Array:
        return np.asarray(np.ptp(np.concatenate([piece for mark in self.marks for piece in mark.pieces]), axis=0))

    @property
    def limits_mm(self) -> Array:
        """The two ends of each axis, with a margin round all that is drawn. Depth runs backward."""
        drawn = [piece for mark in self.marks for piece in mark.pieces] + [track.points for track in self.tracks]
        points, margin = np.vstack([*drawn, *(place for _, place in self.numbers)]), 0.05 * self.size_mm
        across, up = np.column_stack([points.min(axis=0) - margin, points.max(axis=0) + margin])
        return np.array([across, up[::-1] if self.axes[1] == "depth" else up])

    @property
    def stretch(self) -> float:
        """The scale up the page over that across it."""
        ratio = self.size_mm[0] / self.size_mm[1]
        factor = float(f"{max(ratio, 1 / ratio) / 3:.1g}") if max(ratio, 1 / ratio) > _FLATTEST else 1.0
        return factor if ratio > 1 else 1 / factor

    @property
    def caption(self) -> str:
        name, factor = self.axes[self.stretch > 1], max(self.stretch, 1 / self.stretch)
        scale = "To scale." if factor == 1 else f"The {name} axis is stretched {factor:,.0f} times."
        return f"{self.remarks} Traced photons, picked by fate, are projected onto the page. {scale}"

    def endings(self) -> dict[str, list[Array]]:
        """The points on the tracks that get a marker."""
        ends = [(track.fate, track.points[-1]) for track in self.tracks]
        found = {
            "Re-emitted": [points[0] for track in self.tracks for points, _ in list(track.flights())[1:]],
            "Reaches a cell": [point for fate, point in ends if fate == "cell"],
            "Leaves": [point for fate, point in ends if fate in ("front", "back", "edge")],
            "Lost as heat": [point for fate, point in ends if fate in _LOST],
        }
        return {name: points for name, points in found.items() if points}


def is_shaped(scenario: Scenario) -> bool:
    """Whether a schematic stack would hide the device's shape, or that of its cells."""
    return scenario.device.shape != "rectangle" or any(cell.polygons_mm for cell in scenario.cells.values())


def _points(x: ArrayLike, y: ArrayLike) -> Array:
    return np.column_stack(np.broadcast_arrays(x, y)).astype(float)


def _closed(corners: ArrayLike) -> Array:
    points = np.asarray(corners, dtype=float)
    return np.vstack([points, points[:1]])


def _circle(x: float, y: float, radius: float) -> Array:
    return _closed(_points(x + radius * np.cos(_TURN), y + radius * np.sin(_TURN))[:-1])


def _box(across: Iterable[float], up: Iterable[float]) -> Array:
    (left, right), (top, bottom) = across, up
    return _closed(box_corners(left, top, right - left, bottom - top))


def _body(scenario: Scenario, name: str, pieces: Sequence[Array], dyed: bool = True) -> Iterator[Mark]:
    if dyed and any(part.layer == name for part in scenario.luminophores.values()):
        yield Mark("host", name, pieces, True)
    elif scenario.layers[name].refracts:
        yield Mark("layer", name, pieces, True)


def _coatings(scenario: Scenario, faces: Sequence[Sequence[Array]]) -> Iterator[Mark]:
    for (name, layer), own in zip(scenario.layers.items(), pairwise(faces), strict=True):
        for face, pieces in zip(FACES, own, strict=True):
            if layer.is_coated(face):
                yield Mark("coating", getattr(layer, f"{face}_coating") or name, pieces)


def _treatment(scenario: Scenario, pieces: Sequence[Array]) -> Iterator[Mark]:
    if scenario.device.edges not in ("bare", "periodic"):
        yield Mark("coating", f"{scenario.device.edges} edge", pieces)


def _lined(outline: Outline, cell: Cell) -> list[Array]:
    """The straight stretches of the outline that a set of edge cells lies against."""
    ends = np.array(list(segments(corners_of(outline, 120))))
    if outline.shape == "polygon":
        return list(ends[list(outline.chosen(cell.sides))])
    return [end for end in ends if side_facing(end[1, 1] - end[0, 1], end[0, 0] - end[1, 0]) in cell.sides]


def _flat_cells(scenario: Scenario, cell: Cell) -> list[Array] | None:
    """The pieces of a set that is not at the edge, seen from the sun. None for a grid of too many."""
    import shapely

    outline, bowl = scenario.device.outline, bowl_of(scenario.device, scenario.layers)
    if bowl and cell.layer == list(scenario.layers)[-1]:
        return [_circle(bowl.rim_mm, bowl.rim_mm, bowl.exit_mm)]
    if cell.size_mm is None:
        return [_closed(corners) for corners in cell.pieces_mm or [corners_of(outline)]]
    pitch_mm, half = grid_pitch_mm(cell), cell.size_mm / 2
    if (tiles := np.ceil(np.array(outline.bounds_mm[2:]) / pitch_mm)).prod() > _MOST_CELLS:
        return None
    x, y = (np.array(list(product(*(range(int(count)) for count in tiles)))).T + 0.5) * pitch_mm
    cut = shapely.intersection(
        shapely.box(x - half, y - half, x + half, y + half), shapely.Polygon(corners_of(outline))
    )
    return [shapely.get_coordinates(part) for part in shapely.get_parts(cut) if part.area]


def _opening(scenario: Scenario) -> list[Array]:
    if (opening := scenario.light.opening) is None:
        return []
    x, y, width, height = opening.box_mm
    return [
        _circle(x + width / 2, y + height / 2, width / 2) if opening.is_round else _box((x, x + width), (y, y + height))
    ]


def _view(title: str, remarks: str, axes: tuple[str, str], marks: Iterable[Mark], *rest: Any) -> View:
    return View(title, remarks, axes, [mark for mark in marks if len(mark.pieces)], *rest)


def _rod_plan(scenario: Scenario) -> View:
    radii, length = radii_mm(scenario.device, scenario.layers), scenario.device.height_m * 1e3
    axis, ends = radii[0], {"bottom": 0.0, "top": length}
    bands = {
        name: [(axis - outer, axis - inner), (axis + inner, axis + outer)] if inner else [(axis - outer, axis + outer)]
        for name, (outer, inner) in zip(scenario.layers, pairwise(radii), strict=True)
    }
    marks = [mark for name in bands for mark in _body(scenario, name, [_box((0, length), x) for x in bands[name]])]
    marks.append(Mark("face", "", [_box((0, length), x) for own in bands.values() for x in own]))
    marks += _coatings(scenario, [[_points([0, length], axis + way * radius) for way in (-1, 1)] for radius in radii])
    marks += _treatment(scenario, [_points(y, [0, 2 * axis]) for y in ends.values()])
    for name, cell in scenario.cells.items():
        spans = [x for layer, own in bands.items() if covers(cell, layer) for x in own]
        marks.append(Mark("cell", name, [_points(ends[side], x) for side in cell.sides if side in ends for x in spans]))
    marks.append(Mark("light", "Lit part", [piece[:, ::-1] for piece in _opening(scenario)]))
    return _view("Plan", "Cut along the rod's axis, seen from the sun.", ("y", "x"), marks, projected(scenario, (1, 0)))


def plan(scenario: Scenario) -> View:
    """The device from the sun."""
    outline, remarks = scenario.device.outline, "Seen from the sun."
    if outline.shape == "rod":
        return _rod_plan(scenario)
    whole = [_closed(corners_of(outline))]
    shown = next((part.layer for part in scenario.luminophores.values()), next(iter(scenario.layers)))
    marks = [*_body(scenario, shown, whole), Mark("face", "", whole), *_treatment(scenario, whole)]
    for name, cell in scenario.cells.items():
        if cell.layout == "edge":
            marks.append(Mark("cell", name, _lined(outline, cell)))
        elif (pieces := _flat_cells(scenario, cell)) is None:
            remarks += f" The grid {name}, at a pitch of {grid_pitch_mm(cell):.3g} mm, is too fine to draw."
        else:
            everywhere = cell.layout == "full" and scenario.layers[cell.layer or ""].profile == "flat"
            marks.append(Mark("fine_cells" if everywhere else "cell", name, pieces, cell.layout != "upright"))
    marks.append(Mark("light", "Lit part", _opening(scenario)))
    numbers = []
    if 0 < len(outline.normals) <= _MOST_NUMBERS:
        places = (whole[0][1:] + whole[0][:-1]) / 2 + 0.05 * np.ptp(whole[0], axis=0) * outline.normals
        numbers, remarks = [(str(n), at) for n, at in enumerate(places, start=1)], f"{remarks} Its sides are numbered."
    return _view("Plan", remarks, ("x", "y"), marks, projected(scenario, (0, 1)), numbers)


def _rod_section(scenario: Scenario) -> View:
    radii = radii_mm(scenario.device, scenario.layers)
    circles = [_circle(radii[0], radii[0], radius) for radius in radii]
    rings = zip(scenario.layers, pairwise(circles), strict=True)
    marks = [
        mark for name, (outer, inner) in rings for mark in _body(scenario, name, [np.vstack([outer, inner[::-1]])])
    ]
    marks += [Mark("face", "", circles), *_coatings(scenario, [[circle] for circle in circles])]
    return _view("Cross-section", "Across the rod, lit from above.", ("x", "depth"), marks, projected(scenario, (0, 2)))


def _crossings(pieces: Iterable[Array], y_mm: float) -> Array:
    """Where lines cross the cut, from left to right. For closed ones, each pair of places is a stretch inside."""
    start, end = np.concatenate([np.empty((2, 0, 2)), *(np.stack([each[:-1], each[1:]]) for each in pieces)], axis=1)
    start, end = (points[(start[:, 1] < y_mm) != (end[:, 1] < y_mm)].T for points in (start, end))
    return np.sort(start[0] + (end[0] - start[0]) * (y_mm - start[1]) / (end[1] - start[1]))


def _cut_mm(scenario: Scenario, pieces: Iterable[Array]) -> float:
    """The y of the middle, or of the cell nearest to it unless the device has an axis to cut through."""
    middle = sum(scenario.device.outline.bounds_mm[1::2]) / 2
    spans = [(piece[:, 1].min(), piece[:, 1].max()) for piece in pieces if np.ptp(piece[:, 1])]
    if bowl_of(scenario.device, scenario.layers) or any(low < middle < high for low, high in spans):
        return middle
    return float(min(((low + high) / 2 for low, high in spans), key=lambda y: abs(y - middle), default=middle))


def _clear_of(spans: Array, cells: Sequence[Array]) -> list[tuple[Array, bool]]:
    """The stretches of the cut, divided at the cells' rims, each with whether it lies between the cells."""
    places = np.unique(np.concatenate([spans.ravel(), *cells]))
    inside = [[np.searchsorted(ends, (a + b) / 2) % 2 for ends in (spans.ravel(), *cells)] for a, b in pairwise(places)]
    return [(places[n : n + 2], not any(own[1:])) for n, own in enumerate(inside) if own[0]]


def section(scenario: Scenario) -> View:
    """The device cut along x."""
    device, layers, outline = scenario.device, scenario.layers, scenario.device.outline
    if outline.shape == "rod":
        return _rod_section(scenario)
    flat = {name: _flat_cells(scenario, cell) for name, cell in scenario.cells.items() if cell.layout != "edge"}
    y_mm = _cut_mm(scenario, (piece for pieces in flat.values() for piece in pieces or ()))
    spans, depths_mm = _crossings([_closed(corners_of(outline))], y_mm).reshape(-1, 2), faces_mm(scenario)
    depths = dict(zip(layers, pairwise(depths_mm), strict=True))
    faces = [[_points(span, depth) for span in spans] for depth in depths_mm]
    bodies = {name: [_box(span, depths[name]) for span in spans] for name in layers}
    edge_mm = depths_mm[-1]
    if bowl := bowl_of(device, layers):
        edge_mm, down = depths_mm[-2], bowl.depth_mm * np.sin(_TURN / 4)
        wall = _points(bowl.rim_mm - bowl.radius_mm(down), edge_mm + down)
        faces[-1] = [np.vstack([wall, wall[::-1] * [-1, 1] + [2 * bowl.rim_mm, 0]])]
        bodies[list(layers)[-1]] = [_closed(faces[-1][0])]
    left, _, right, _ = outline.bounds_mm
    beside = [ends for ends in np.reshape([left, *spans.ravel(), right], (-1, 2)) if np.ptp(ends) > 1e-3 * right]
    marks = [Mark("behind", "Beside the cut", [_box(ends, (0, edge_mm)) for ends in beside], True)]
    patterns = [_crossings(flat[name] or (), y_mm) for name, c in scenario.cells.items() if c.layout in PATTERNED]
    for name in layers:
        own = [part.between_cells for part in scenario.luminophores.values() if part.layer == name]
        if own and all(own):
            for dyed in (True, False):
                kept = [_box(span, depths[name]) for span, clear in _clear_of(spans, patterns) if clear == dyed]
                marks += _body(scenario, name, kept, dyed)
        else:
            marks += _body(scenario, name, bodies[name])
    marks += [Mark("face", "", [piece for pieces in bodies.values() for piece in pieces]), *_coatings(scenario, faces)]
    marks += _treatment(scenario, [_points(x, [0, edge_mm]) for x in spans.ravel() if edge_mm])
    for name, cell in scenario.cells.items():
        if cell.layout == "edge":
            lined = [depths[key] for key, layer in layers.items() if covers(cell, key) and layer.profile == "flat"]
            places = _crossings(_lined(outline, cell), y_mm)
            marks.append(Mark("cell", name, [_points(x, span) for x in places for span in lined]))
        elif (pieces := flat[name]) is None:
            marks.append(Mark("fine_cells", name, faces[list(layers).index(cell.layer or "") + 1]))
        elif cell.layout == "upright":
            marks.append(Mark("cell", name, [_points(x, depths[cell.layer or ""]) for x in _crossings(pieces, y_mm)]))
        else:
            back_mm = depths[cell.layer or ""][1]
            marks.append(Mark("cell", name, [_points(x, back_mm) for x in _crossings(pieces, y_mm).reshape(-1, 2)]))
    return _view("Cross-section", f"Cut at y = {y_mm:.4g} mm.", ("x", "depth"), marks, projected(scenario, (0, 2)))
