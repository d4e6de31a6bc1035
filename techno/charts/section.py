"""The device drawn: its cross-section with traced photons, and where on its face light is collected from."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from plotly.graph_objects import Figure

from techno.charts.style import BLUE, GREY, HEAT, ORANGE, axis, expect, faded, figure, literal, titled
from techno.charts.views import CELL_COLOURS, MARKERS, drawn
from techno.errors import refuse
from techno.model import Result
from techno.optics import sketch
from techno.optics.driver import Progress
from techno.optics.pictures import Ray, collection_map, rays
from techno.optics.tracks import colour_of
from techno.scenario import Scenario
from techno.scenario.cell import Cell
from techno.scenario.geometry import covers, grid_pitch_mm, is_curved
from techno.scenario.shape import sample
from techno.spectra.spectrum import Array

_WIDTH, _HEIGHT, _AIR = 100.0, 30.0, 7.0  # of the drawn stack, and of the air above and below it
_CELL_PLACES = (12.0, 31.0, 50.0, 69.0, 88.0)
_MOST_LABELS = 12
_BINS = 24
_ARROW = {"symbol": "arrow", "angleref": "previous", "opacity": 1, "line": {"width": 0}}
# How many photons of each fate are drawn, if so many are found.
_HEAT = ("luminophore", "host", "coating", "edge_treatment")
_WANTED = {"cell": 3, "back": 3, "front": 2, "edge": 2} | dict.fromkeys(_HEAT, 1)


@dataclass(frozen=True)
class _Path:
    """A photon's path in the drawing's units."""

    x: Array
    depth: Array
    wavelength_nm: Array
    fate: str

    @property
    def span(self) -> float:
        return float(np.ptp(self.x))

    @property
    def luminesces(self) -> bool:
        return bool(np.ptp(self.wavelength_nm))


def _flattened(ray: Ray, thickness_mm: Array, faces: Array, angle_deg: float) -> _Path:
    """Turn each flight into the page, and stretch it as its layer is stretched, which keeps its angle."""
    position = ray.layer_position.clip(0, len(thickness_mm))
    layer = ((position[1:] + position[:-1]) / 2).astype(int).clip(0, len(thickness_mm) - 1)
    across = np.diff(ray.x_mm)
    runs = np.copysign(np.hypot(across, np.diff(ray.y_mm)), across) * (np.diff(faces) / thickness_mm)[layer]
    x, depth = np.append(0.0, np.cumsum(runs)), np.interp(position, np.arange(faces.size), faces)
    lean = float(np.clip(np.tan(np.radians(angle_deg)), -2, 2))
    x, depth = np.append(-lean * _AIR, x), np.append(-_AIR, depth)
    wavelength_nm = np.append(ray.wavelength_nm[0], ray.wavelength_nm)
    if ray.fate in ("front", "back"):
        if np.ptp(wavelength_nm):
            lean = float(np.clip(1.5 * (x[-1] - x[-2]) / max(abs(depth[-1] - depth[-2]), 1e-9), -2, 2))
        x = np.append(x, x[-1] + lean * _AIR * 0.8)
        depth = np.append(depth, depth[-1] + _AIR * (0.8 if ray.fate == "back" else -0.8))
        wavelength_nm = np.append(wavelength_nm, wavelength_nm[-1])
    return _Path(x, depth, wavelength_nm, ray.fate)


def _chosen(paths: list[_Path]) -> Iterator[_Path]:
    """A few of each fate that fit on the page, with luminescence first, and visible light before the infrared."""
    for fate, count in _WANTED.items():
        fitting = [path for path in paths if path.fate == fate and path.span < 0.45 * _WIDTH and path.x.size < 24]
        fitting.sort(key=lambda path: (path.luminesces == (fate == "back"), path.wavelength_nm[0] > 700))
        yield from fitting[:count]


def _placed(paths: list[_Path], scenario: Scenario, faces: Array) -> Iterator[_Path]:
    """Spread the paths out, each ending on a drawn cell or an edge if that is where it did end."""
    backs = dict(zip(scenario.layers, faces[1:], strict=True))
    flat = {backs[c.layer]: c.layout for c in scenario.cells.values() if c.layer and c.layout != "upright"}
    upright = any(cell.layout == "upright" for cell in scenario.cells.values())
    with_cells = {x for cell in scenario.cells.values() if cell.layout == "edge" for x in _edges_drawn(cell)}
    without = {-1.6, _WIDTH} - with_cells or with_cells
    entries, taken = [-3.0, _WIDTH + 3.0], list[float]()
    for path in paths:
        x = path.x - path.x[-1]
        layout = next((kind for depth, kind in flat.items() if abs(depth - path.depth[-1]) < 1e-6), None)
        if path.fate == "cell" and layout != "full" and (layout or upright):
            options = [x + place for place in _CELL_PLACES if place not in taken]
        elif path.fate in ("edge", "edge_treatment") or (path.fate == "cell" and layout is None):
            edges = sorted(with_cells if path.fate == "cell" else without)
            mirrors = (1,) if scenario.light.angle_deg else (1, -1)  # a slanted beam must keep its side
            options = [_WIDTH * (edge > 0) + mirror * x for edge in edges for mirror in mirrors]
        else:
            places = np.arange(2.0, _WIDTH - 1)
            options = [x + place for place in places if not flat or np.abs(place - np.array(_CELL_PLACES)).min() > 3]
        if options := [x for x in options if x.min() >= 0 and x.max() <= _WIDTH]:
            x = max(options, key=lambda x: np.abs(x[0] - np.array(entries)).min())
            entries.append(x[0])
            taken.append(x[-1])
            yield replace(path, x=x)


def _box(x0: float, x1: float, top: float, bottom: float, colour: str, outline: float = 0.0) -> dict[str, Any]:
    line = {"width": outline, "color": faded(GREY, 0.6)}
    corners = {"x0": x0, "x1": x1, "y0": top, "y1": bottom}
    return {"type": "rect", "fillcolor": colour, "line": line, "layer": "below"} | corners


def _layer_boxes(scenario: Scenario, faces: Array) -> Iterator[dict[str, Any]]:
    hosts = {luminophore.layer for luminophore in scenario.luminophores.values()}
    for (name, layer), top, bottom in zip(scenario.layers.items(), faces, faces[1:], strict=False):
        if name in hosts or sample(layer.refractive_index, 550.0) > 1.01:
            yield _box(0, _WIDTH, top, bottom, faded(ORANGE, 0.24) if name in hosts else faded(BLUE, 0.15), 0.7)
        for face, depth in (("front", top), ("back", bottom)):
            if layer.is_coated(face):
                yield _box(0, _WIDTH, depth - 0.3, depth + 0.3, GREY)
    if scenario.device.edges not in ("periodic", "bare"):
        yield from (_box(x, x + 0.8, 0, _HEIGHT, GREY) for x in (-0.8, _WIDTH))


def _edges_drawn(cell: Cell) -> set[float]:
    """Flights are turned into the page, so the bottom edge is drawn with the left one, and the top with the right."""
    return {-1.6 if side in ("left", "bottom") else _WIDTH for side in cell.sides}


def _cell_boxes(scenario: Scenario, faces: Array) -> Iterator[dict[str, Any]]:
    names = list(scenario.layers)
    for number, cell in enumerate(scenario.cells.values()):
        colour = CELL_COLOURS[number % len(CELL_COLOURS)]
        top, back = faces[names.index(cell.layer) :][:2] if cell.layer else (0.0, _HEIGHT)
        if cell.layout == "edge":
            covered = [depths for name, depths in zip(names, pairwise(faces), strict=True) if covers(cell, name)]
            yield from (_box(x, x + 1.6, *depths, colour) for x in _edges_drawn(cell) for depths in covered)
        elif cell.layout == "full":
            yield _box(0, _WIDTH, back, back + 1.2, colour)
        elif cell.layout == "upright":
            yield from (_box(x - 0.5, x + 0.5, top, back, colour) for x in _CELL_PLACES)
        else:
            yield from (_box(x - 2, x + 2, back, back + 1.2, colour) for x in _CELL_PLACES)


def _marks(name: str, points: list[tuple[float, float]]) -> dict[str, Any]:
    (x, y), marker = zip(*points, strict=True), MARKERS[name]
    return {"type": "scatter", "mode": "markers", "name": name, "x": x, "y": y, "marker": marker, "hoverinfo": "name"}


def _path_traces(paths: list[_Path]) -> Iterator[dict[str, Any]]:
    emissions = []
    for path in paths:
        turns = [0, *(np.flatnonzero(np.diff(path.wavelength_nm))), path.x.size - 1]
        emissions += [(path.x[turn], path.depth[turn]) for turn in turns[1:-1]]
        for start, end in pairwise(turns):
            wavelength_nm, leaves = path.wavelength_nm[end], end == turns[-1] and path.fate in ("front", "back")
            colour, sizes = colour_of(wavelength_nm), [0] * (end - start) + [9 * leaves]
            yield {
                "type": "scatter", "mode": "lines+markers", "showlegend": False, "hoverinfo": "name",
                "x": path.x[start : end + 1], "y": path.depth[start : end + 1],
                "name": f"{wavelength_nm:.0f} nm", "line": {"color": colour, "width": 1.7},
                "marker": _ARROW | {"size": sizes},
            }  # fmt: skip
    ends = [((path.x[-1], path.depth[-1]), path.fate) for path in paths]
    if emissions:
        yield _marks("Re-emitted", emissions)
    if collected := [point for point, fate in ends if fate == "cell"]:
        yield _marks("Reaches a cell", collected)
    if lost := [point for point, fate in ends if fate in _HEAT]:
        yield _marks("Lost as heat", lost)


def cross_section(result: Result) -> Figure:
    """The stack from the side, with its cells and a few traced photons of each fate.

    A rectangle's is schematic. That of any other shape, or of a device with polygon cells, is a true cut in mm.

    Parameters
    ----------
    result
        Of a scenario with layers.

    Examples
    --------
    >>> import techno
    >>> result = techno.evaluate(techno.load("lab-plate"))
    >>> techno.charts.cross_section(result).layout.yaxis.ticktext[0].endswith("5 mm")
    True
    """
    expect(result, Result)
    scenario = result.scenario
    if not scenario.layers:
        raise refuse("layers", "missing; a cross-section needs at least one")
    if sketch.is_shaped(scenario):
        return drawn(sketch.section(scenario), list(scenario.cells))
    thickness_mm = np.array([layer.thickness_mm for layer in scenario.layers.values()])
    heights = np.maximum((thickness_mm / thickness_mm.max()) ** 0.2, 0.4)
    faces = np.append(0.0, np.cumsum(heights)) * _HEIGHT / heights.sum()
    # The beam is turned into the page as well, and leans left if it travels toward -x.
    angle_deg = scenario.light.angle_deg * np.copysign(1, np.cos(np.radians(scenario.light.azimuth_deg)))
    traced = [_flattened(ray, thickness_mm, faces, angle_deg) for ray in rays(scenario, 600, 30)]
    paths = list(_placed(list(_chosen(traced)), scenario, faces))
    every = -(-len(scenario.layers) // _MOST_LABELS)
    labels = [f"{literal(name[:20])}<br>{layer.thickness_mm:g} mm" for name, layer in scenario.layers.items()]
    labels = [text.replace("<br>", ", ") for text in labels] if len(labels) > 4 else labels
    middles = (faces[1:] + faces[:-1]) / 2
    drawing = figure(
        _path_traces(paths),
        shapes=[*_layer_boxes(scenario, faces), *_cell_boxes(scenario, faces)],
        xaxis={"visible": False, "range": [-2, _WIDTH + 2], "fixedrange": True},
        yaxis=axis(
            range=[_HEIGHT + _AIR, -_AIR], tickvals=middles[::every], ticktext=labels[::every],
            showgrid=False, fixedrange=True,
        ),
        showlegend=True,
    )  # fmt: skip
    caption = "Traced photons, picked by fate. Solid bars are cells. Not to scale."
    if scenario.light.angle_deg and scenario.light.azimuth_deg % 180:
        caption += f" The beam, at an azimuth of {scenario.light.azimuth_deg:g}°, is turned into the page."
    return titled(drawing, "Cross-section", caption)


def plan(result: Result) -> Figure:
    """The device from the sun, with its cells and a few traced photons. An endless one is drawn as one repeat."""
    expect(result, Result)
    if not result.scenario.layers:
        raise refuse("layers", "missing; a plan needs at least one")
    return drawn(sketch.plan(result.scenario), list(result.scenario.cells))


def collection(scenario: Scenario, progress: Progress | None = None) -> Figure:
    """For a scenario with cells. A grid that is too fine to see on the whole device is shown as one of its tiles."""
    device, (first, *others) = scenario.device, scenario.cells.values()
    tile = first.layout == "grid" and not others
    tile = tile and not is_curved(device, scenario.layers)
    tile = tile and (device.outline.endless or _BINS * grid_pitch_mm(first) < 4e3 * device.outline.narrowest_m)
    endless = {"device.shape": "rectangle", "device.edges": "periodic"}
    table = collection_map(scenario.replace(endless) if tile else scenario, _BINS, progress=progress)
    grid = table.pivot(index="y_mm", columns="x_mm", values="collected")
    heat = {
        "type": "heatmap", "x": grid.columns, "y": grid.index, "z": 100 * grid.to_numpy(), "colorscale": HEAT,
        "zmin": 0, "zmax": 100 * table["collected"].max() or 1,
        "colorbar": {"title": {"text": "Collected, %", "side": "right"}, "thickness": 12, "outlinewidth": 0},
        "hovertemplate": "%{z:.1f}% at %{x:.3g}, %{y:.3g} mm<extra></extra>",
    }  # fmt: skip
    drawing = figure(
        [heat],
        xaxis=axis("x, mm", constrain="domain", showgrid=False),
        yaxis=axis("y, mm", scaleanchor="x", constrain="domain", showgrid=False),
    )
    caption = (
        f"The share of the photons entering at each place{' in one tile of the grid' * tile} that reach a cell. "
        f"Each square is good to about ±{100 * table['stderr'].mean():.1f} points."
    )
    return titled(drawing, "Where light is collected from", caption)
