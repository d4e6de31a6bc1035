"""A photon over a grid of cells stands for up to 64 that differ only in their place within one tile.

They share every flight, since flat layers treat them alike, and each cell that they pass takes those that meet it. Bit
i + 8 j of `members` is the one that lies i and j eighths of the pitch beyond the photon's own place.
"""

import math
from typing import Any

import numpy as np

from techno.jit import inlined
from techno.optics.kernel.layout import PERIODIC, Record, Scene
from techno.optics.kernel.streams import uniform
from techno.optics.kernel.surfaces import cell_response

SINGLE = np.uint64(0)
# A bundle lives as long as its last member, which in a lossless waveguide can be a hundred times a photon's mean life.
MOST_STEPS = 128
_ONE, _BYTES = np.uint64(1), np.uint64(0x0101010101010101)
# The first so many columns, and rows.
_COLUMNS = np.array([((1 << min(count, 8)) - 1) * int(_BYTES) for count in range(10)], np.uint64)
_ROWS = np.array([(1 << 8 * min(count, 8)) - 1 for count in range(10)], np.uint64)


@inlined
def _count(bits: Any) -> int:
    """How many are set. The compiler makes one instruction of this."""
    bits -= (bits >> _ONE) & np.uint64(0x5555555555555555)
    bits = (bits & np.uint64(0x3333333333333333)) + ((bits >> np.uint64(2)) & np.uint64(0x3333333333333333))
    bits = (bits + (bits >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return int(np.int64(bits * _BYTES >> np.uint64(56)))


@inlined
def _rotated(bits: Any, places: int) -> Any:
    return (bits >> np.uint64(places & 63)) | (bits << np.uint64(-places & 63))


@inlined
def grid_of(scene: Scene) -> Record:
    return scene.patches[np.uint32(scene.faces[np.uint32(scene.outline[0].aim_face)].first_patch)]


@inlined
def _on_cells(grid: Record, x: float, y: float) -> Any:
    """Which members of a whole bundle at this place lie on cells."""
    across, along = 8 * (x * grid.per_x - grid.x0), 8 * (y * grid.per_y - grid.y0)
    column, row, side = np.floor(across), np.floor(along), 8 * (grid.x1 - grid.x0) + 1
    columns, rows = _COLUMNS[np.uint32(side - (across - column))], _ROWS[np.uint32(side - (along - row))]
    return _rotated(columns, int(column)) & _rotated(rows, 8 * int(row))


@inlined
def gather(scene: Scene, x: float, y: float, on_cell: bool) -> tuple[Any, float, float, float]:
    """The bundle of a place that was drawn evenly from the cells, or from the rest of their face.

    It gives the members, the bundle's own place, and how far its tile lies inside the device.
    """
    grid, outline = grid_of(scene), scene.outline[0]
    pitch, across, along = 1 / grid.per_x, x * grid.per_x, y * grid.per_y
    left, bottom = np.floor(across) * pitch, np.floor(along) * pitch
    x = left + (8 * across - np.floor(8 * across)) * (pitch / 8)
    y = bottom + (8 * along - np.floor(8 * along)) * (pitch / 8)
    inside = min(min(left, outline.width - left - pitch), min(bottom, outline.height - bottom - pitch))
    covered = _on_cells(grid, x, y)
    return covered if on_cell else ~covered, x, y, math.inf if outline.edges == PERIODIC else inside


@inlined
def breadth(scene: Scene, photon: Record) -> float:
    """How far the members reach beyond the photon's place, along x and along y."""
    return float(0.875 / grid_of(scene).per_x) if photon.members else 0.0


@inlined
def single_out(scene: Scene, photon: Record) -> None:
    """Go on as one of the members, with the light of all. They would meet an edge at different times."""
    members, step = photon.members, 0.125 / grid_of(scene).per_x
    for _ in range(int(uniform(photon) * _count(members))):
        members &= members - _ONE
    place = _count(~members & (members - _ONE))
    photon.x, photon.y, photon.members = photon.x + (place & 7) * step, photon.y + (place >> 3) * step, SINGLE


@inlined
def pass_grid(scene: Scene, photon: Record, heading: Any, x: float, y: float) -> bool:
    """Give the cells their share of the light, and say whether the rest goes on past them.

    If not, it is all reflected, or none is left. Those that are reflected and those that miss would part ways, so one
    of the two is chosen, in proportion to its light, to carry both.
    """
    grid = grid_of(scene)
    met = photon.members & _on_cells(grid, x, y)
    reflects, absorbs = cell_response(scene, grid.cell, heading, photon.wavelength_index)
    arriving = _count(met) / _count(photon.members) * photon.light
    photon.collected += arriving * absorbs
    photon.light -= arriving * (1 - reflects)
    if met == photon.members or (reflects > 0 and uniform(photon) * photon.light < arriving * reflects):
        photon.members = met
        return False
    photon.members ^= met
    return True
