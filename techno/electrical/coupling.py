"""Where light is absorbed in a stack of like junctions: the incident light, and the junctions' own luminescence.

The model is that of D. Xia's thesis, sections 6.2 to 6.4: one absorption coefficient above the bandgap, one refractive
index, and rays between a top and a bottom surface. Thicknesses are optical depths, αL. With an absorption spectrum,
each wavelength has a slab of its own depth.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from techno.scenario.cell import Cell
from techno.spectra.spectrum import Array

_OPAQUE = 1e-14  # the transmittance that stands for an absorptance of 1, as in the thesis
_DEPTHS = np.geomspace(1e-6, 8, 64)
_ALIKE = (1e-5, 1e4)  # depths beyond these act alike
_LOG_STEP = 0.2  # between the depths that stand for a spectrum; under the sun it moves a junction's share by 0.3%
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(20)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2


@dataclass(frozen=True, eq=False)
class Slab:
    """All the junctions together. Arrays run over directions, the last of which is the normal."""

    depth: float
    index: float
    cosines: Array
    lambertian: Array  # each direction's share of a Lambertian flux
    inward: Array  # fluxes into the slab from its top and bottom, for fluxes that arrive at its top and bottom
    down: Array  # the incident light that leaves the top, and the bottom, on all its passes
    up: Array
    absorbed: float  # the share of the incident light

    def absorbed_above(self, depth: Array) -> Array:
        """The share of the incident light that is absorbed between the top and each depth."""
        path = depth[:, None] / self.cosines
        taken = -np.expm1(-path)
        return np.asarray(taken @ self.down + (taken * np.exp(path - self.depth / self.cosines)) @ self.up)

    def equally_absorbing(self, junctions: int) -> Array:
        """The depths of junctions that each absorb the same share of the incident light."""
        wanted = self.absorbed * np.arange(1, junctions) / junctions
        low, width = np.zeros(junctions - 1), self.depth
        for _ in range(40):
            width /= 2
            low += width * (self.absorbed_above(low + width) < wanted)
        return np.diff(low, prepend=0.0, append=self.depth)

    def losses(self, depths: Array, radiative_efficiency: float) -> Array:
        """G, such that junction i loses Σⱼ Gᵢⱼ·Rⱼ, with Rⱼ a black face's flux into air at junction j's voltage.

        The diagonal holds what a junction emits and does not take back, with its non-radiative loss 4n²αL(1/η - 1).
        The rest is negative: the luminescent coupling, both ways (eq. 6.3.6).
        """
        bottoms = np.cumsum(depths)
        tops = bottoms - depths
        slant = 1 / self.cosines
        absorbs = -np.expm1(-depths[:, None] * slant)
        apart = np.maximum(tops[:, None] - bottoms, 0.0)
        below = np.einsum("ik,ijk,jk->ij", absorbs * self.lambertian, np.exp(-apart[..., None] * slant), absorbs)
        direct = np.tril(below, -1)
        to_surfaces = np.maximum([tops, self.depth - bottoms], 0.0)
        seen = np.hstack(list(absorbs * np.exp(-to_surfaces[..., None] * slant)))
        reflected = seen @ self.inward @ (seen * np.tile(self.lambertian, 2)).T
        own = 2 * absorbs @ self.lambertian + 4 * depths * (1 / radiative_efficiency - 1)
        return np.asarray(self.index**2 * (np.diag(own) - direct - direct.T - reflected))


def cone_share(cell: Cell) -> float:
    """The share of a Lambertian flux in air that lies within the cell's emission angle: Xia's ΔΩ/π."""
    return math.sin(math.radians(cell.emission_angle_deg)) ** 2


def optical_depth(cell: Cell) -> float:
    """Of the whole absorber; with an absorption spectrum, at the design wavelength."""
    return -math.log1p(-min(cell.absorptance, 1 - _OPAQUE))


@lru_cache(maxsize=128)
def _slab(depth: float, index: float, top: str, bottom: str, cone: float) -> Slab:
    # Nodes crowd toward grazing angles, which is where thin layers absorb. None straddles the critical angle.
    critical = math.sqrt(1 - cone * index**-2)
    lows, spans = np.array([[0.0], [critical]]), np.array([[critical], [1 - critical]])
    cosines = np.append(np.maximum(lows + spans * _NODES**2, 1e-9), 1.0)
    lambertian = 2 * cosines * np.append(spans * 2 * _NODES * _WEIGHTS, 0.0)
    count = cosines.size
    none, scatters = np.zeros((count, count)), np.outer(lambertian, np.ones(count))
    at_top = np.diag(cosines < critical) if top == "flat" else scatters * (1 - cone * index**-2)
    at_bottom = {"substrate": none, "mirror": np.eye(count), "lambertian": scatters}[bottom]
    reflects = np.block([[at_top, none], [none, at_bottom]])
    through = np.diag(np.exp(-depth / cosines))
    bounces = np.linalg.inv(np.eye(2 * count) - reflects @ np.block([[none, through], [through, none]]))
    # Refraction into so dense a medium leaves a beam nearly normal, whatever its angle outside.
    incident = bounces[:, count - 1] if top == "flat" else bounces[:, :count] @ lambertian
    down, up = incident[:count], incident[count:]
    absorbed = min(float(-np.expm1(-depth / cosines) @ (down + up)), 1.0)
    return Slab(depth, index, cosines, lambertian, bounces @ reflects, down, up, absorbed)


def _surroundings(cell: Cell) -> tuple[float, str, str, float]:
    return cell.refractive_index, cell.top_surface, cell.bottom_surface, cone_share(cell)


def slab(cell: Cell, relative_absorption: float = 1.0) -> Slab:
    return _slab(optical_depth(cell) * relative_absorption, *_surroundings(cell))


@lru_cache(maxsize=16)
def _passes(index: float, top: str, bottom: str, cone: float) -> Array:
    """At each of _DEPTHS, how many normal passes would absorb as much as the light's real path does."""
    return np.array([-math.log1p(-_slab(depth, index, top, bottom, cone).absorbed) / depth for depth in _DEPTHS])


def absorptance(cell: Cell, wavelength_nm: Array) -> Array:
    """Of a cell with an absorption spectrum: in one normal pass, or for a stack on all the passes that it allows."""
    depth = optical_depth(cell) * cell.relative_absorption(wavelength_nm)
    if cell.junctions is not None:
        depth = depth * np.interp(np.log(np.maximum(depth, _DEPTHS[0])), np.log(_DEPTHS), _passes(*_surroundings(cell)))
    return np.asarray(-np.expm1(-depth))


def slabs(cell: Cell, relative_absorption: Array, weights: Array) -> list[tuple[float, Slab]]:
    """A few slabs, with their weights, that stand for a spectrum. Wavelengths of like depth share their mean."""
    depth = optical_depth(cell) * relative_absorption
    group = np.unique(np.floor(np.log(depth.clip(*_ALIKE)) / _LOG_STEP), return_inverse=True)[1]
    totals, moments = np.bincount(group, weights), np.bincount(group, weights * relative_absorption)
    return [
        (float(total), slab(cell, moment / total))
        for total, moment in zip(totals, moments, strict=True)
        if moment > 1e-9 * moments.sum()
    ]
