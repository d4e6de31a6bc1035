"""From a scenario's stack to the kernel's flat tables."""

from functools import lru_cache
from typing import Any

import numpy as np

from techno.optics.curved import curved_shape
from techno.optics.endings import ending_rows
from techno.optics.filters import filter_table, measured_face_table
from techno.optics.kernel import layout
from techno.optics.kernel.directions import make_circle
from techno.optics.kernel.layout import Scene, Table
from techno.optics.kernel.outlined import Outlined
from techno.optics.kernel.streams import make_choices
from techno.scenario import Scenario
from techno.scenario.cell import PATTERNED
from techno.scenario.coating import Coating
from techno.scenario.geometry import covers, grid_pitch_mm, is_curved
from techno.scenario.luminophore import Luminophore
from techno.scenario.outline import SIDES, Outline, segments
from techno.scenario.pane import MeasuredFace
from techno.scenario.shape import Optical, sample, sample_share
from techno.scenario.stack import Layer
from techno.spectra.constants import HC_EV_NM
from techno.spectra.grid import NODES_NM
from techno.spectra.spectrum import Array

_CIRCLE = make_circle()
_EDGES = {"periodic": layout.PERIODIC, "bare": layout.BARE, "diffuse": layout.DIFFUSE}
_OPAQUE = {"mirror": layout.MIRROR, "diffuse": layout.DIFFUSE}
_EMITTERS = {"isotropic": layout.ISOTROPIC, "dipole": layout.DIPOLE, "step": layout.STEP, "table": layout.PATTERN}


def _records(rows: list[tuple[Any, ...]], dtype: np.dtype[Any]) -> Table:
    return np.array(rows, dtype=dtype)


def _medium_of(scenario: Scenario, layer: str | None) -> int:
    return list(scenario.layers).index(layer or "") + 1


def _emitter_absorption_per_mm(scenario: Scenario, wavelength_nm: Array) -> Table:
    table = np.empty((wavelength_nm.size, len(scenario.luminophores)))
    for number, part in enumerate(scenario.luminophores.values()):
        table[:, number] = part.absorbance(wavelength_nm) * (np.log(10) / scenario.layers[part.layer].thickness_mm)
    return table


def _wavelengths_nm(line_nm: tuple[float, ...]) -> Array:
    return np.concatenate([NODES_NM, line_nm]) if line_nm else NODES_NM


@lru_cache(maxsize=8)
def _hosts(layers: tuple[Layer, ...], line_nm: tuple[float, ...]) -> Table:
    """The media without their luminophores, as plain numbers, which are quick to copy."""
    wavelength_nm = _wavelengths_nm(line_nm)
    media = np.zeros((wavelength_nm.size, len(layers) + 2), layout.MEDIUM)
    media["index"] = 1.0
    for medium, layer in zip(media.T[1:], layers, strict=False):
        medium["index"] = sample(layer.refractive_index, wavelength_nm)
        medium["absorption"] = layer.host_absorption_per_cm(wavelength_nm) / 10
        medium["scattering"] = layer.scattering_factor * sample(layer.scattering_per_cm, wavelength_nm) / 10
        medium["asymmetry"] = sample(layer.scattering_g, wavelength_nm)
    media["extinction"] = media["absorption"] + media["scattering"]
    return media.view(np.float64)


def _media(scenario: Scenario, line_nm: tuple[float, ...], emitter_absorption: Table) -> Table:
    media = _hosts(tuple(scenario.layers.values()), line_nm).copy().view(layout.MEDIUM)
    for number, luminophore in enumerate(scenario.luminophores.values()):
        media["extinction"][:, _medium_of(scenario, luminophore.layer)] += emitter_absorption[:, number]
    return media


@lru_cache(maxsize=16)
def _coating_table(coating: Coating, above: Optical, below: Optical, line_nm: tuple[float, ...]) -> Table:
    """(R, T) by [side, polarisation, angle, wavelength]."""
    wavelength_nm = _wavelengths_nm(line_nm)
    if coating.kind in _OPAQUE:
        reflectance = sample_share(coating.reflectance, coating.reflectance_factor, wavelength_nm)
        return np.stack([reflectance, np.zeros_like(reflectance)], axis=-1)[None, None, None]
    table = filter_table(coating, sample(above, wavelength_nm), sample(below, wavelength_nm), wavelength_nm)
    return np.require(table, np.float32, ["C", "W"])


@lru_cache(maxsize=16)
def _measured_table(face: MeasuredFace, is_front: bool, line_nm: tuple[float, ...]) -> Table:
    return measured_face_table(face, is_front, _wavelengths_nm(line_nm))


def _face_table(
    scenario: Scenario, upper: Layer | None, lower: Layer | None, line_nm: tuple[float, ...]
) -> tuple[int, Table] | None:
    """The kind and the table of the face between two layers, unless it is bare."""
    if name := (upper and upper.back_coating) or (lower and lower.front_coating):
        coating = scenario.coatings[name]
        above, below = (layer.refractive_index if layer else 1.0 for layer in (upper, lower))
        return _OPAQUE.get(coating.kind, layout.FILTER), _coating_table(coating, above, below, line_nm)
    for layer, side in ((upper, "back"), (lower, "front")):
        if layer and (face := layer.measured_face(side)):
            return layout.FILTER, _measured_table(face, side == "front", line_nm)
    return None


def _patches(scenario: Scenario, face: int, corners: list[Array]) -> list[tuple[float, ...]]:
    """The patches of cell on a face. The corners of polygons are added to `corners`."""
    size_mm = np.array([scenario.device.outline.width_m, scenario.device.outline.height_m]) * 1e3
    patches: list[tuple[float, ...]] = []
    for number, cell in enumerate(scenario.cells.values()):
        if cell.layout in ("edge", "upright") or _medium_of(scenario, cell.layer) != face:
            continue
        if cell.layout == "full":
            patches.append((number, 0, 0, 0, 1, 0, 1, 0, 0))
        elif cell.size_mm is not None:
            per_mm = 1 / grid_pitch_mm(cell)
            half = cell.size_mm * per_mm / 2
            patches.append((number, per_mm, per_mm, *(0.5 - half, 0.5 + half) * 2, 0, 0))
        for piece in cell.pieces_mm:
            points, first = np.divide(piece, size_mm), len(corners)
            corners.extend(points if cell.polygons_mm else ())
            (x0, y0), (x1, y1) = points.min(axis=0), points.max(axis=0)
            patches.append((number, *1 / size_mm, x0, x1, y0, y1, first, len(corners)))
    return patches


def _faces(scenario: Scenario, line_nm: tuple[float, ...]) -> tuple[Table, Table, Table, Table | None]:
    """The faces, their coatings' tables, their patches of cell and the corners of those that are polygons."""
    layers = list(scenario.layers.values())
    faces, patches, coatings, start = [], list[tuple[float, ...]](), [np.empty((0, 2))], 0
    corners: list[Array] = []
    for face, (upper, lower) in enumerate(zip([None, *layers], [*layers, None], strict=True)):
        optics: tuple[int, ...] = (layout.BARE, 0, 0, 0, 0, 1)
        if coated := _face_table(scenario, upper, lower, line_nm):
            kind, table = coated
            steps = [int(np.prod(table.shape[axis + 1 : 4])) * (table.shape[axis] > 1) for axis in range(3)]
            optics = (kind, start, *steps, table.shape[2])
            coatings.append(table.reshape(-1, 2))
            start += len(coatings[-1])
        first_patch = len(patches)
        patches += _patches(scenario, face, corners)
        faces.append((*optics, first_patch, len(patches)))
    # A single coating's table is shared between designs, since a copy takes as long as a short trace.
    joined = coatings[1] if len(coatings) == 2 else np.concatenate(coatings, dtype=np.float32)
    tables = _records(faces, layout.FACE), np.require(joined, np.float32, ["C", "W"]), _records(patches, layout.PATCH)
    # Each kind of scene is compiled apart. Only plain rectangles gain enough from knowing that they have no polygons.
    plain = not corners and scenario.device.shape == "rectangle"
    return *tables, None if plain else np.reshape(corners, (-1, 2))


def _walls(scenario: Scenario) -> Table:
    walls = [
        (number, _medium_of(scenario, cell.layer), *((0, x, y, y + height) if width == 0 else (1, y, x, x + width)))
        for number, cell in enumerate(scenario.cells.values())
        if cell.layout == "upright"
        for x, y, width, height in cell.rectangles_mm or ()
    ]
    return _records(walls, layout.WALL)


def _edge_cells(scenario: Scenario) -> Table:
    """By [medium, side], with a polygon's sides in the order of its corners."""
    outline = scenario.device.outline
    table = np.full((len(scenario.layers) + 2, len(outline.corners_mm or SIDES)), layout.NO_CELL)
    for number, cell in enumerate(scenario.cells.values()):
        for medium, name in enumerate(scenario.layers, start=1):
            if covers(cell, name):
                sides = outline.chosen(cell.sides) if outline.corners_mm else map(SIDES.index, cell.sides)
                table[medium, list(sides)] = number
    return table


def _shape(outline: Outline) -> Any:
    if outline.shape == "rectangle":
        return layout.Rectangle()
    ends = np.array(list(segments(outline.corners_mm)) if outline.corners_mm else (), dtype=float).reshape(-1, 2, 2)
    halves_mm = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1) / 2
    sides = np.column_stack([ends.mean(axis=1), np.reshape(outline.normals, (-1, 2)), halves_mm])
    facing = np.array([SIDES.index(name) for name in outline.facing], dtype=np.int64)
    return Outlined(outline.width_m * 500, np.ascontiguousarray(ends[:, 0]), np.ascontiguousarray(sides), facing)


def _outline(scenario: Scenario) -> Table:
    device, cells = scenario.device, list(scenario.cells.values())
    size_mm = span_mm = np.array([device.outline.width_m, device.outline.height_m]) * 1e3
    layouts = {cell.layout for cell in cells}
    pitches_mm = [grid_pitch_mm(cell) for cell in cells if cell.layout == "grid"]
    if device.outline.endless and pitches_mm and "upright" not in layouts:
        # One tile stands for an endless grid. Patterns with no common period need many, to meet in every way.
        drawn = not layouts.isdisjoint(("rectangles", "polygons"))
        periods = 1 if len(set(pitches_mm)) == 1 and not drawn else 1000
        span_mm = periods * (size_mm if drawn else np.full(2, max(pitches_mm)))
    # In a large grid, a photon's place among its nearest cells matters more than its place on the device.
    tile_mm = np.where(span_mm > 8 * pitches_mm[0], pitches_mm[0], span_mm) if pitches_mm else span_mm
    edges = _EDGES.get(device.edges, layout.MIRROR)
    aim_face = min((_medium_of(scenario, c.layer) for c in cells if c.layout in PATTERNED), default=0)
    aim_face *= device.shape == "rectangle"  # aiming wraps a place round the frame, which other shapes do not fill
    lengths = (*size_mm, *span_mm, *tile_mm, *np.ceil(span_mm / tile_mm))
    return _records([(*lengths, aim_face, edges, device.edge_roughness)], layout.OUTLINE)


def _pattern(luminophore: Luminophore) -> Array:
    """Intensity in bins of equal solid angle, from the sun's side to the back, interpolated linearly in angle."""
    if luminophore.pattern is None:
        return np.ones(layout.PATTERN_POLAR_BINS * layout.PATTERN_AZIMUTH_BINS)
    table = np.array(sorted(luminophore.pattern))
    polar_deg, azimuth_deg = np.unique(table[:, 0]), np.unique(table[:, 1])
    intensity = table[:, 2].reshape(polar_deg.size, azimuth_deg.size) / table[:, 2].max()
    bin_polar_deg = np.degrees(
        np.arccos(1 - 2 * (np.arange(layout.PATTERN_POLAR_BINS) + 0.5) / layout.PATTERN_POLAR_BINS)
    )
    bin_azimuth_deg = (np.arange(layout.PATTERN_AZIMUTH_BINS) + 0.5) * 360 / layout.PATTERN_AZIMUTH_BINS
    round_the_normal = np.array([np.interp(bin_azimuth_deg, azimuth_deg, row, period=360) for row in intensity])
    binned = np.array([np.interp(bin_polar_deg, polar_deg, column) for column in round_the_normal.T]).T.ravel()
    if not binned.any():  # a beam narrower than a bin
        polar, azimuth = table[table[:, 2].argmax(), :2]
        nearest = np.abs(bin_polar_deg - polar).argmin(), np.abs(bin_azimuth_deg - azimuth).argmin()
        binned[nearest[0] * layout.PATTERN_AZIMUTH_BINS + nearest[1]] = 1.0
    return binned


def build_scene(scenario: Scenario, line_nm: tuple[float, ...]) -> Scene:
    """The tables at the grid's wavelengths, followed by those of a line."""
    wavelength_nm = _wavelengths_nm(line_nm)
    luminophores, cells = list(scenario.luminophores.values()), list(scenario.cells.values())
    emitter_absorption = _emitter_absorption_per_mm(scenario, wavelength_nm)
    emission = np.array([part.emission_by_bin() for part in luminophores]).reshape(-1, NODES_NM.size)
    emission_choices = make_choices(emission)
    below_node = np.concatenate([np.zeros((len(emission), 1)), emission_choices.cumulative], axis=1)
    patterned = any(part.pattern for part in luminophores)
    reflectances = [
        [sample_share(r, cell.reflectance_factor, wavelength_nm) for r in (cell.rear_reflectance, cell.reflectance)]
        for cell in cells
    ]
    black = scenario.device.edges == "black"
    faces, coatings, patches, corners = _faces(scenario, line_nm)
    emitters = [
        (
            _medium_of(scenario, p.layer),
            _EMITTERS[p.emitter],
            p.trapped_fraction or 0.0,
            p.red_shift_only,
            p.between_cells,
        )
        for p in luminophores
    ]
    return Scene(
        outline=_outline(scenario),
        thickness=np.array([0.0, *(layer.thickness_mm for layer in scenario.layers.values()), 0.0]),
        surface_loss=np.array([0.0, *(layer.surface_loss for layer in scenario.layers.values()), 0.0]),
        media=_media(scenario, line_nm, emitter_absorption),
        faces=faces,
        coatings=coatings,
        patches=patches,
        corners=corners,
        walls=_walls(scenario),
        edge_cells=_edge_cells(scenario),
        cells=_records(
            [(c.shading, c.coupling_index or 0.0, (c.facing != "front", c.facing != "back")) for c in cells],
            layout.CELL_FACES,
        ),
        cell_reflectance=np.array(reflectances).reshape(len(cells), 2, wavelength_nm.size),
        edge_reflectance=np.array(
            sample_share(
                0.0 if black else scenario.device.edge_reflectance,
                scenario.device.edge_reflectance_factor,
                wavelength_nm,
            )
        ),
        emitters=_records(emitters, layout.EMITTER),
        emitter_absorption=emitter_absorption,
        plqy=np.array([part.plqy_at(wavelength_nm) for part in luminophores]).reshape(-1, wavelength_nm.size).T.copy(),
        emission=emission_choices,
        bluer=np.ascontiguousarray(below_node[:, np.searchsorted(NODES_NM, wavelength_nm)].T),
        patterns=make_choices(np.array([_pattern(part) for part in luminophores]) if patterned else np.ones((0, 1))),
        circle=_CIRCLE,
        endings=ending_rows(scenario),
        energy_uev=np.rint(1e6 * HC_EV_NM / wavelength_nm).astype(np.int64),
        shape=curved_shape(scenario)
        if is_curved(scenario.device, scenario.layers)
        else _shape(scenario.device.outline),
    )
