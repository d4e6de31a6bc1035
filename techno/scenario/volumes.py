"""How much layer, coating and luminophore one unit holds, whatever its shape."""

import math
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from techno.scenario.cell import PATTERNED, Cell
from techno.scenario.geometry import bowl_of, cell_area_m2, grid_pitch_mm, radii_mm
from techno.scenario.outline import Corners
from techno.scenario.plan import corners_of, on_squares
from techno.scenario.stack import Device, Layer
from techno.spectra.spectrum import Array

_POINTS = 2**17
_PLASTIC = 1.324717957244746  # the number whose powers spread points most evenly over a square


def mean_areas_m2(device: Device, layers: Mapping[str, Layer]) -> dict[str, float]:
    """Each layer's volume over its thickness: the area of a flat layer that holds as much."""
    if device.shape == "rod":
        rings = zip(layers, pairwise(radii_mm(device, layers)), strict=True)
        return {name: math.pi * (outer + inner) * 1e-3 * device.height_m for name, (outer, inner) in rings}
    areas = dict.fromkeys(layers, device.area_m2)
    if bowl := bowl_of(device, layers):
        areas[list(layers)[-1]] = bowl.volume_mm3 / bowl.depth_mm * 1e-6
    return areas


def face_areas_m2(device: Device, layers: Mapping[str, Layer], cells: Mapping[str, Cell]) -> list[float]:
    """The area that a coating takes on each face, from the first layer's front to the last one's back."""
    if device.shape == "rod":
        return [2e-3 * math.pi * radius * device.height_m for radius in radii_mm(device, layers)]
    areas = [device.area_m2] * (len(layers) + 1)
    if bowl := bowl_of(device, layers):
        open_exit = not any(cell.layer == list(layers)[-1] for cell in cells.values())
        areas[-1] = (bowl.wall_mm2 + open_exit * math.pi * bowl.exit_mm**2) * 1e-6
    return areas


def _within(polygons: list[Corners], x_mm: Array, y_mm: Array) -> Array:
    import shapely

    return np.asarray(shapely.contains_xy(shapely.union_all(list(map(shapely.Polygon, polygons))), x_mm, y_mm))


def share_between_cells(device: Device, layers: Mapping[str, Layer], cells: Mapping[str, Cell]) -> float:
    """The share of the aperture with no patterned cell on any face. Patterns on several faces are sampled."""
    patterned, outline = [cell for cell in cells.values() if cell.layout in PATTERNED], device.outline
    if len({cell.layer for cell in patterned}) <= 1:
        return max(1 - sum(cell_area_m2(cell, device, layers) for cell in patterned) / device.area_m2, 0.0)
    start_mm, size_mm = np.reshape(outline.bounds_mm, (2, 2, 1))  # the frame ends where the bounds do
    shares = (0.5 + np.outer([1 / _PLASTIC, 1 / _PLASTIC**2], np.arange(_POINTS))) % 1
    places = start_mm + shares * (size_mm - start_mm)
    if outline.endless:  # grids run on from one repeat of the frame to the next
        places += size_mm * np.random.default_rng(0).integers(1000, size=places.shape)
    else:
        places = places[:, _within([corners_of(outline)], *places)]
    covered = _within([piece for cell in patterned for piece in cell.pieces_mm], *places % size_mm)
    for cell in patterned:
        if cell.size_mm is not None:
            covered = np.logical_or(covered, on_squares(places, cell.size_mm, grid_pitch_mm(cell)).all(axis=0))
    return 1 - float(covered.mean())
