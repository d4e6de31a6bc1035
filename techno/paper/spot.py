"""A device's response to a spot of light, against the spot's distance from an edge or from a cell."""

import math
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from techno.arguments import checked, checked_number
from techno.electrical.current import electrons
from techno.errors import refuse, shown, suggest
from techno.optics.driver import Progress
from techno.optics.edges import Outlet, by_side, mean_nm, optics_only, side_label
from techno.optics.result import TraceResult
from techno.optics.sketch import is_shaped
from techno.optics.traces import trace
from techno.scenario import Scenario
from techno.scenario.cell import Cell
from techno.scenario.geometry import grid_pitch_mm
from techno.scenario.outline import SIDES, Corners, Outline, box_corners, segments
from techno.scenario.plan import corners_of, holds
from techno.scenario.root import check_scenario
from techno.spectra.grid import MAX_NM, MIN_NM, NODES_NM
from techno.spectra.spectrum import Array

if TYPE_CHECKING:
    import pandas as pd

_OPPOSITE = {"left": "right", "right": "left", "bottom": "top", "top": "bottom"}
_POINTS, _WIDEST_MM = 8, 2.0
_FEW_PHOTONS = 30  # below this a count's scatter says little about its error


class Line(NamedTuple):
    """The way that the spot takes."""

    origin: str  # as a caption names it
    side: str | None
    start_mm: Array
    direction: Array
    reach_mm: float  # to the middle between two cells, or else across the device
    room_mm: float  # to the far side of the device


def _size_mm(scenario: Scenario) -> Array:
    return np.array([1e3 * scenario.device.outline.width_m, 1e3 * scenario.device.outline.height_m])


def _sides_with_cells(scenario: Scenario) -> list[str]:
    listed = (side for cell in scenario.cells.values() if cell.layout == "edge" for side in cell.sides)
    return [side for side in listed if scenario.device.outline.length_m([side])]


def _ahead_mm(start_mm: Array, direction: Array, polygons: Iterable[Corners]) -> tuple[float, int]:
    """How far a line runs to the first side that it meets, and that side's place among all of theirs."""
    ends = np.array([side for corners in polygons for side in segments(corners)]) - start_mm
    along, across = ends @ direction, ends @ [-direction[1], direction[0]]
    with np.errstate(divide="ignore", invalid="ignore"):
        met = along[:, 0] + np.diff(along)[:, 0] * across[:, 0] / -np.diff(across)[:, 0]
    met = np.where((across.prod(axis=1) <= 0) & (met > 1e-6), met, np.inf)
    return float(met.min()), int(met.argmin())


def _off_side(corners: Corners, among: Iterable[int]) -> tuple[Array, Array]:
    """The middle of the longest of some of a polygon's sides, and its outward normal."""
    ends = np.array(list(segments(corners)))
    longest = max(among, key=lambda index: math.dist(*ends[index]))
    return ends[longest].mean(axis=0), np.array(Outline(0, 0, False, "polygon", corners).normals[longest])


def _from_side(scenario: Scenario, side: str) -> Line:
    if (outline := scenario.device.outline).shape == "polygon":
        start_mm, outward = _off_side(outline.corners_mm, outline.chosen([side]))
        room_mm, far = _ahead_mm(start_mm, -outward, [outline.corners_mm])
        reach_mm = room_mm / (2 if far in outline.chosen(_sides_with_cells(scenario)) else 1)
        origin = f"the {side} edge" if side in SIDES else side_label(side)
        return Line(origin, side_label(side), start_mm, -outward, reach_mm, room_mm)
    size_mm, axis, inward = _size_mm(scenario), int(side in ("bottom", "top")), 1 if side in ("left", "bottom") else -1
    direction = inward * np.eye(2)[axis]
    reach_mm = size_mm[axis] / (2 if _OPPOSITE[side] in _sides_with_cells(scenario) else 1)
    return Line(f"the {side} edge", side, size_mm * (1 - direction) / 2, direction, reach_mm, size_mm[axis])


def _boxes_mm(cell: Cell, size_mm: Array) -> Array:
    """Corners and sizes: of all rectangles, or of a grid's cell in the middle and its neighbour."""
    if cell.size_mm is None:
        return np.reshape(cell.rectangles_mm or (), (-1, 4))
    pitch_mm = grid_pitch_mm(cell)
    x, y = (np.maximum(np.ceil(size_mm / 2 / pitch_mm) - 1, 0) + 0.5) * pitch_mm - cell.size_mm / 2
    return np.array([[x + shift, y, cell.size_mm, cell.size_mm] for shift in (0, pitch_mm, -pitch_mm)])


def _from_shaped_cell(scenario: Scenario) -> Line | None:
    """From the longest side of the cell nearest the middle, if that leads anywhere, and otherwise of the next."""
    outline, size_mm = scenario.device.outline, _size_mm(scenario)
    grids = (box for cell in scenario.cells.values() if cell.size_mm for box in _boxes_mm(cell, size_mm).tolist())
    pieces = [piece for cell in scenario.cells.values() for piece in cell.pieces_mm]
    pieces += [corners for box in grids if holds(outline, corners := box_corners(*box))]
    middle_mm = np.reshape(outline.bounds_mm, (2, 2)).mean(axis=0)
    for piece in sorted(pieces, key=lambda corners: math.dist(np.mean(corners, axis=0), middle_mm))[:_POINTS]:
        corners = tuple(dict.fromkeys(piece))  # an upright cell has two
        start_mm, direction = _off_side(corners, range(len(corners)))
        room_mm = _ahead_mm(start_mm, direction, [corners_of(outline)])[0]
        reach_mm = min(_ahead_mm(start_mm, direction, pieces)[0] / 2, room_mm)
        if reach_mm > 1e-3 and holds(outline, (tuple(start_mm + direction * min(room_mm, 1e9) / 2),)):
            return Line("the rim of a cell", None, start_mm, direction, reach_mm, room_mm)
    return None


def _from_cell(scenario: Scenario) -> Line | None:
    """From the long side of the cell nearest the middle, toward the more distant end of the device."""
    if is_shaped(scenario):
        return _from_shaped_cell(scenario)
    size_mm = _size_mm(scenario)
    boxes = np.concatenate([np.empty((0, 4)), *(_boxes_mm(cell, size_mm) for cell in scenario.cells.values())])
    if not len(boxes):
        return None
    centres, halves = boxes[:, :2] + boxes[:, 2:] / 2, boxes[:, 2:] / 2
    own = np.hypot(*(centres - size_mm / 2).T).argmin()
    axis = int(halves[own, 0] > halves[own, 1])
    sign = 1 if centres[own, axis] <= size_mm[axis] / 2 else -1
    direction = sign * np.eye(2)[axis]
    start_mm = centres[own] + direction * halves[own]
    room_mm = size_mm[axis] - start_mm[axis] if sign > 0 else start_mm[axis]
    ahead_mm = (centres - start_mm) @ direction - halves[:, axis]
    met = (abs(centres - start_mm)[:, 1 - axis] <= halves[:, 1 - axis]) & (ahead_mm > -1e-9)
    met[own] = False
    reach_mm = min(ahead_mm[met].min(initial=np.inf) / 2, room_mm)
    return Line("the rim of a cell", None, start_mm, direction, reach_mm, room_mm) if reach_mm > 1e-3 else None


def line_of(scenario: Scenario, side: str | None = None) -> Line | None:
    """None for an endless device with no cell to start from."""
    sides = _sides_with_cells(scenario)
    if side is None and not sides and (line := _from_cell(scenario)):
        return line
    outline = scenario.device.outline
    first = next(side for side in (*sides, *SIDES) if outline.length_m([side]))
    return None if outline.endless else _from_side(scenario, side or first)


def _fitting_mm(outline: Outline, line: Line, radius_mm: float) -> tuple[float, float]:
    """The least and the greatest distance at which a spot lies wholly on the device."""
    least, most = radius_mm if line.side else 0.0, line.room_mm - radius_mm
    if outline.shape not in ("disc", "polygon"):
        return least, most
    places = np.linspace(least, most, 101).tolist()
    fitting = [mm for mm in places if holds(outline, (tuple(line.start_mm + mm * line.direction),), radius_mm)]
    if not fitting:
        raise refuse("diameter_mm", f"a spot {2 * radius_mm:g} mm across does not fit beside {line.origin}")
    return fitting[0], fitting[-1]


def usual_wavelength_nm(scenario: Scenario) -> float:
    """The scenario's own line, or where its first luminophore's optical density is stated."""
    stated = (
        part.reference_nm or float(NODES_NM[(part.absorbance(NODES_NM) * (NODES_NM >= 350)).argmax()])
        for part in scenario.luminophores.values()
    )
    return scenario.light.wavelength_nm or next(stated, 550.0)


def _is_at(outlet: Outlet, line: Line, outline: Outline) -> bool:
    """On a polygon, one side goes by a name and by a number."""
    if outline.shape != "polygon" or line.side is None:
        return outlet.side == line.side
    own, asked = (set(outline.chosen([label.split()[-1]])) for label in (outlet.side, line.side))
    return bool(own & asked)


def _row(split: Scenario, outlets: list[Outlet], traced: TraceResult) -> dict[str, float]:
    def eqe(each: TraceResult) -> float:
        return sum(electrons(split.cells, each, name) for name in split.cells)

    def at_edge(each: TraceResult) -> float:
        return sum(each.share(outlet.fate, outlet.place, "luminescent") for outlet in outlets)

    row = {"eqe": eqe(traced), "eqe_stderr": float(traced.stderr(eqe))} if split.cells else {}
    if outlets:
        spectrum = np.sum([traced.spectrum(outlet.fate, outlet.place, "luminescent") for outlet in outlets], axis=0)
        row |= {"edge_share": at_edge(traced), "edge_stderr": float(traced.stderr(at_edge))}
        row["edge_mean_nm"] = mean_nm(traced.wavelength_nm, spectrum)
    return row


def _part(progress: Progress, number: int, count: int, done: int, total: int) -> None:
    progress(number * total + done, count * total)


def eqe_by_distance(
    scenario: Scenario,
    distance_mm: ArrayLike | None = None,
    *,
    wavelength_nm: ArrayLike | None = None,
    diameter_mm: float | None = None,
    side: str | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> "pd.DataFrame":
    """The device's EQE for a monochromatic spot of light, against the spot's distance from an edge or from a cell.

    The spot moves inward from the middle of a side. With cells in the plane of the device and none at its edges, it
    moves away from the rim of the cell that is nearest to the middle. Each row is one trace.

    Parameters
    ----------
    scenario
        Its angle of incidence and its number of photons hold.
    distance_mm
        To the spot's centre. By default eight, up to half way to the next cell or else across the device.
    wavelength_nm
        One or several. By default the scenario's line, or where its first luminophore's optical density is stated.
    diameter_mm
        Of the spot. By default a tenth of that way, and at most 2 mm.
    side
        "left", "right", "bottom" or "top". By default the first that carries cells, or else the left.
        A polygon's side may also be given by its number, as text. Of several with one name, the longest is taken.
    threads, progress
        As for `techno.evaluate`.

    Returns
    -------
    A row for each `wavelength_nm` and `distance_mm`, with the spot's `x_mm`, `y_mm` and `diameter_mm`. With cells,
    `eqe` is the electrons from all of them for each incident photon. If the side is bare or carries cells,
    `edge_share` is the luminescence that leaves or is absorbed there for each incident photon, and `edge_mean_nm` is
    its mean wavelength. `eqe_stderr` and `edge_stderr` are the photon noise, and `attrs["warnings"]` names rows
    with too few photons.

    References
    ----------
    The photon tracer of `techno.optics.trace`, with `light.spot_mm`.

    Examples
    --------
    >>> import techno
    >>> table = eqe_by_distance(techno.load("lab-plate").replace({"trace.photons": 20_000}), [2, 25])
    >>> bool(table["eqe"][0] > table["eqe"][1]), bool(table["edge_mean_nm"][0] < table["edge_mean_nm"][1])
    (True, True)
    """
    import pandas as pd

    check_scenario(scenario)
    outline = scenario.device.outline
    known = [name for name in SIDES if outline.length_m([name])] + [str(n + 1) for n in range(len(outline.facing))]
    if side not in (None, *known):
        raise refuse("side", f"found {shown(side)}; {suggest(str(side), known)}")
    if not (line := line_of(scenario, side)):
        raise refuse("device.edges", "an endless device has no edge to measure a distance from")
    split, outlets = by_side(optics_only(scenario))
    outlets = [outlet for outlet in outlets if _is_at(outlet, line, outline)]
    if not (split.cells or outlets):
        raise refuse("cells", "missing; a spot's response needs cells or bare edges")
    narrowest_mm = min(line.reach_mm, *_size_mm(scenario))
    if diameter_mm is None:
        diameter_mm = min(float(f"{narrowest_mm / 10:.1g}"), _WIDEST_MM)
    else:
        checked_number("diameter_mm", diameter_mm, ge=1e-6, le=min(line.room_mm, *_size_mm(scenario)))
    radius_mm = diameter_mm / 2
    least_mm, most_mm = _fitting_mm(outline, line, radius_mm)
    if distance_mm is None:
        first_mm = max(least_mm, radius_mm)
        distance_mm = np.linspace(first_mm, max(min(line.reach_mm, most_mm), first_mm), _POINTS)
    distances = checked("distance_mm", distance_mm, ge=least_mm, le=most_mm)
    chosen_nm = usual_wavelength_nm(scenario) if wavelength_nm is None else wavelength_nm
    lines_nm = checked("wavelength_nm", chosen_nm, ge=MIN_NM, le=MAX_NM)
    spots = [(float(nm), float(mm)) for nm in lines_nm.flat for mm in distances.flat]
    beam = {key: getattr(scenario.light, key) for key in ("angle_deg", "azimuth_deg", "diffuse_fraction")}
    rows, warnings = [], list[str]()
    for number, (nm, mm) in enumerate(spots):
        x, y = (line.start_mm + mm * line.direction).tolist()
        lit = split.replace({"light": beam | {"wavelength_nm": nm, "spot_mm": [x, y, diameter_mm]}})
        traced = trace(lit, threads, progress and partial(_part, progress, number, len(spots)))
        spot = {"wavelength_nm": nm, "distance_mm": mm, "x_mm": x, "y_mm": y, "diameter_mm": diameter_mm}
        rows.append(spot | _row(split, outlets, traced))
        if split.cells and traced.replicates and traced.share("cell") * traced.photons < _FEW_PHOTONS:
            warnings.append(f"Few photons reached the cells from {mm:.3g} mm at {nm:g} nm. Raise trace.photons.")
    table = pd.DataFrame(rows)
    table.attrs["warnings"] = tuple(warnings)
    return table
