"""Splits the light into what is known exactly and what has to be traced."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from techno.optics.kernel import layout
from techno.optics.kernel.beam import WORK_ROWS, solve_beam
from techno.optics.kernel.layout import Choices, Launch, Scene, Table
from techno.optics.kernel.streams import make_choices
from techno.scenario import Scenario
from techno.scenario.cell import PATTERNED
from techno.scenario.geometry import cell_area_m2, is_curved
from techno.scenario.light import Opening
from techno.spectra.spectrum import Array

_NEGLIGIBLE = 1e-15  # of the launched light; less is within the rounding of the sums


@dataclass(frozen=True, eq=False)
class Lighting:
    """The light of one trace. `shares` is by wavelength and sums to one."""

    shares: Array
    angle_deg: float
    diffuse_fraction: float
    azimuth_deg: float | None = 0.0  # None spreads a slanted beam evenly over all azimuths
    opening: Opening | None = None


@dataclass(frozen=True, eq=False)
class Plan:
    launch: Launch | None  # None if nothing is left to trace
    settled: Array  # [ending, wavelength]: shares of the launched light that end so, exactly
    traced: Array  # [wavelength]: the shares that are left
    settled_shares: Array  # [ending]
    traced_share: float
    weight: int = 1  # what one photon's worth of light counts for in the tallies


def _beam(lighting: Lighting, column_face: int) -> Table:
    sine = math.sin(math.radians(lighting.angle_deg))
    azimuth, sign = math.radians(lighting.azimuth_deg or 0.0), math.copysign(1.0, sine)
    along = sign * math.cos(azimuth), sign * math.sin(azimuth)
    opening = (layout.EVERYWHERE, 0.0, 0.0, 0.0, 0.0)
    if lighting.opening:
        opening = (layout.SPOT if lighting.opening.is_round else layout.MASK, *lighting.opening.box_mm)
    spread = lighting.azimuth_deg is None, lighting.diffuse_fraction
    return np.array([(abs(sine), *along, *spread, column_face, *opening, 0.0, 0.0, 0, 0, 0, 0)], layout.BEAM)


@lru_cache(maxsize=8)
def _entries(packed_shares: bytes) -> tuple[Table, Choices]:
    """The same light enters at every angle of every design of a study."""
    shares = np.frombuffer(packed_shares)
    wavelengths = np.flatnonzero(shares)
    starts = np.zeros(wavelengths.size, layout.START)
    starts["event"], starts["medium"], starts["heading"], starts["wavelength_index"] = (
        layout.ENTERS,
        1,
        layout.DOWN,
        wavelengths,
    )
    return starts, make_choices(shares[None, wavelengths])


def plain_launch(lighting: Lighting) -> Launch:
    """Every photon enters the front face."""
    return Launch(_beam(lighting, -1), *_entries(lighting.shares.tobytes()))


def _columns(scenario: Scenario) -> tuple[Table, dict[int, dict[int, float]]]:
    """The full cell on each face, and for the faces that cells cover in part, each cell's share of the aperture."""
    full = np.full(len(scenario.layers) + 1, layout.NO_CELL)
    partial: dict[int, dict[int, float]] = {}
    for number, cell in enumerate(scenario.cells.values()):
        if cell.layout not in ("edge", "upright"):
            face = list(scenario.layers).index(cell.layer or "") + 1
            if cell.layout == "full":
                full[face] = number
            else:
                area_m2 = cell_area_m2(cell, scenario.device, scenario.layers)
                partial.setdefault(face, {})[number] = area_m2 / scenario.device.area_m2
    return full, partial


def _ways(scene: Scene) -> Table:
    """The ways to start, in the order of `solve_beam`."""
    layers = range(1, len(scene.faces))
    ways = [(layout.EMITS, number, medium) for number, medium in enumerate(scene.emitters["medium"].tolist())]
    ways += [(event, 0, medium) for event in (layout.SCATTERS, layout.DIFFUSES_AT_FACE) for medium in layers]
    return np.array([(*way, heading, 0, 0) for way in ways for heading in (layout.UP, layout.DOWN)], layout.START)


def _solvable(scenario: Scenario, lighting: Lighting) -> bool:
    """Whether every ray of the beam meets the same stack at each of its bounces, in known shares."""
    endless, layouts = scenario.device.outline.endless, [cell.layout for cell in scenario.cells.values()]
    if lighting.diffuse_fraction > 0 or (endless and "upright" in layouts and "grid" in layouts):
        return False
    if is_curved(scenario.device, scenario.layers) or any(p.between_cells for p in scenario.luminophores.values()):
        return False
    if lighting.angle_deg != 0:
        return endless and all(kind == "full" for kind in layouts)
    patterned = {cell.layer for cell in scenario.cells.values() if cell.layout in PATTERNED}
    return len(patterned) <= (0 if lighting.opening else 1)


def plan(scenario: Scenario, scene: Scene, lighting: Lighting) -> Plan:
    """Solve the beam exactly where that can be done; else trace it too."""
    shape, normal = (int(scene.endings.max()) + 1, lighting.shares.size), lighting.angle_deg == 0
    if not _solvable(scenario, lighting):
        return Plan(plain_launch(lighting), np.broadcast_to(0.0, shape), lighting.shares, np.zeros(shape[0]), 1.0)
    (full, partial), settled = _columns(scenario), np.zeros(shape)
    column_face, covered = next(iter(partial.items()), (-1, {}))
    open_share = 1 - sum(covered.values())
    areas = covered | ({layout.NO_CELL: open_share} if open_share > 1e-9 else {})
    wavelengths, ways = lighting.shares.size, _ways(scene)
    beta, polarisations = abs(math.sin(math.radians(lighting.angle_deg))), (0,) if normal else (0, 1)
    work = np.empty((WORK_ROWS, len(scene.faces)))
    weights = np.zeros((len(areas), len(ways) // 2, 2, wavelengths))
    for column, (cell, area) in enumerate(areas.items()):
        cover = full.copy()
        if partial:
            cover[column_face] = cell
        for polarisation in polarisations:
            shares = lighting.shares * (area / sum(areas.values()) / len(polarisations))
            solve_beam(scene, shares, beta, polarisation, cover, work, settled, weights[column])
    entries = np.flatnonzero(weights > _NEGLIGIBLE / weights.size)
    if not entries.size:
        return Plan(None, settled, np.zeros(wavelengths), settled.sum(axis=1), 0.0)
    columns, way, wavelength_index = np.unravel_index(entries, (len(areas), len(ways), wavelengths))
    starts, kept = ways.take(way), weights.take(entries)
    starts["column"], starts["wavelength_index"] = np.array(list(areas))[columns], wavelength_index
    launch = Launch(_beam(lighting, column_face), starts, make_choices(kept[None]))
    traced = np.asarray(np.bincount(wavelength_index, kept, wavelengths), dtype=np.float64)
    return Plan(launch, settled, traced, settled.sum(axis=1), float(traced.sum()))
