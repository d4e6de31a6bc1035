"""Radiative dark currents, by reciprocity: what absorbs light also emits it."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from techno.arguments import checked, common_shape
from techno.electrical.coupling import optical_depth
from techno.electrical.quantum import active_eqe
from techno.scenario.cell import Cell
from techno.scenario.luminophore import Luminophore
from techno.spectra.constants import BOLTZMANN_J_PER_K, CHARGE_C, HC_EV_NM, LIGHT_M_PER_S, PLANCK_J_S
from techno.spectra.grid import NODES_NM, WIDTHS_NM
from techno.spectra.spectrum import Array
from techno.spectra.tabulated import NOISE, checked_spectra

VOLTS_PER_K = BOLTZMANN_J_PER_K / CHARGE_C
# 2πq⁴/(h³c²): times ∫E² exp(-E/kT) dE in eV³ it is a black body's photon current through one face, in A/m².
BLACK_BODY_A_PER_M2_EV3 = 2 * math.pi * CHARGE_C**4 / (PLANCK_J_S**3 * LIGHT_M_PER_S**2)
NOTHING = -1e5  # stands for the logarithm of zero

# Estimates. A spectrum's edge is where it last holds 10% of its peak. It is believed down to 2% of the peak, and for at
# most 50 meV past the edge: instruments' floors are 0.1 to 2%, and a 30 meV tail falls from 10% to 2% in 48 meV.
# From there it falls at least as fast as an Urbach tail of 12 meV (crystals and perovskites have 7 to 16).
_EDGE, _FLOOR, _REACH_EV, _URBACH_EV = 0.1, 0.02, 0.05, 0.012

_ENERGIES_EV = HC_EV_NM / NODES_NM
_WIDTHS_EV = _ENERGIES_EV * WIDTHS_NM / NODES_NM
_STEPS, _WEIGHTS = np.polynomial.laguerre.laggauss(12)
_SPREAD = np.array([1.0, 0.85, 1.15])  # temperatures, over the rated one, through which the law in T is laid
_FIT = np.linalg.inv(np.stack([np.ones(3), 1 - 1 / _SPREAD, np.log(_SPREAD)], axis=1))


@dataclass(frozen=True, eq=False)
class Emitter:
    """An absorptance as a sum over photon energies: ∫A(E) f(E) dE = Σ weight·f(energy), for a thermal f."""

    energy_ev: Array
    log_weight: Array  # of A·E²·dE, in eV³
    edge_ev: float

    def scaled(self, factor: float) -> "Emitter":
        return Emitter(self.energy_ev, self.log_weight + (math.log(factor) if factor > 0 else NOTHING), self.edge_ev)

    def __add__(self, other: "Emitter") -> "Emitter":
        energy_ev = np.concatenate([self.energy_ev, other.energy_ev])
        return Emitter(energy_ev, np.concatenate([self.log_weight, other.log_weight]), self.edge_ev)

    def log_current(self, temperature_k: float) -> tuple[float, float, float]:
        """(a, b, c) of ln J₀ = a + b(1 - T₀/T) + c ln(T/T₀), with J₀ in A/m² and T₀ the given temperature.

        J₀ = 2πq/(h³c²) ∫A(E) E² exp(-E/kT) dE, through one face into air (Xia, thesis, eq. 3.2.4). `a` is
        exact, and the law is exact at T₀ ± 15%. Logarithms keep wide gaps and cold cells from underflowing.
        """
        terms = self.log_weight - self.energy_ev / (VOLTS_PER_K * temperature_k * _SPREAD[:, None])
        largest = terms.max(axis=1)
        a, b, c = _FIT @ (largest + np.log(np.exp(terms - largest[:, None]).sum(axis=1)))
        return float(a) + math.log(BLACK_BODY_A_PER_M2_EV3), float(b), float(c)


def _log(values: Array) -> Array:
    return np.log(values, out=np.full(values.shape, NOTHING), where=values > 0)


def _log_believed(absorptance: Array) -> Array:
    """The logarithm of an absorptance on the wavelength grid, without the noise beyond its edge.

    A black body at 300 K is 50 times brighter for each 0.1 eV less, so a floor of 0.1% would outshine the real edge.
    """
    peak = absorptance.max()
    edge = int(np.flatnonzero(absorptance >= _EDGE * peak)[-1])
    noisy = (absorptance[edge:] < _FLOOR * peak) | (_ENERGIES_EV[edge] - _ENERGIES_EV[edge:] > _REACH_EV)
    log_absorptance = _log(absorptance)
    if noisy.any():
        last = edge + int(noisy.argmax()) - 1
        tail = log_absorptance[last] - (_ENERGIES_EV[last] - _ENERGIES_EV[last:]) / _URBACH_EV
        log_absorptance[last:] = np.minimum(log_absorptance[last:], tail)
    return log_absorptance


def _tabulated(absorptance: Array) -> Emitter:
    half_ev = float(_ENERGIES_EV[np.flatnonzero(absorptance >= absorptance.max() / 2)[-1]])
    return Emitter(_ENERGIES_EV, _log_believed(absorptance) + np.log(_ENERGIES_EV**2 * _WIDTHS_EV), half_ev)


def emitting_spectrum(cell: Cell) -> tuple[Array, Array]:
    """A cell's relative absorption without its noise, and a black body's flux there over that above the bandgap."""
    relative = cell.relative_absorption(NODES_NM)
    one_pass = -np.expm1(-optical_depth(cell) * relative)
    relative = relative * np.exp(_log_believed(one_pass) - _log(one_pass))
    thermal_ev, gap_ev = VOLTS_PER_K * cell.temperature_k, cell.bandgap_ev
    flux = _ENERGIES_EV**2 * _WIDTHS_EV * np.exp(np.minimum((gap_ev - _ENERGIES_EV) / thermal_ev, 300.0))
    emits = relative > 0
    return relative[emits], flux[emits] / (thermal_ev * (gap_ev**2 + 2 * gap_ev * thermal_ev + 2 * thermal_ev**2))


def radiative_dark_current(wavelength_nm: ArrayLike, eqe: ArrayLike, *, temperature_k: ArrayLike = 300.0) -> Array:
    """The least dark current that a cell with this EQE can have: J₀ = 2πq/(h³c²) ∫ EQE(E) E² exp(-E/kT) dE.

    It is the cell's thermal emission through one face into air. Divide it by the external radiative efficiency for
    the whole dark current. An instrument's noise below the bandgap would swamp the integral, so from 2% of its peak, or
    50 meV past the last point that holds 10%, the EQE is made to fall at least as fast as a 12 meV Urbach tail.

    Parameters
    ----------
    wavelength_nm, eqe
        As for `photocurrent`. The EQE is read at every nanometre from 200 to 2000, and every fifth up to 4000.
    temperature_k
        Of the cell, from 50 to 600 K.

    Returns
    -------
    A/m² for each spectrum and temperature.

    References
    ----------
    Xia, thesis, Detailed Balance Modeling of Monochromatic Photovoltaic Power Conversion, eq. 3.2.4.

    Examples
    --------
    >>> print(f"{radiative_dark_current([280, 925.3], 1.0):.1e}")  # an edge at 1.34 eV
    2.4e-16
    """
    at_nm, efficiency = checked_spectra(wavelength_nm, "eqe", eqe, ge=-NOISE, le=1 + NOISE)
    kelvin = checked("temperature_k", temperature_k, ge=50, le=600)
    common_shape(eqe=efficiency[..., 0], temperature_k=kelvin)

    def log_current(row: Array, kelvin: float) -> float:
        return _tabulated(np.interp(NODES_NM, at_nm, row, 0.0, 0.0).clip(0.0, 1.0)).log_current(kelvin)[0]

    current: Array = np.exp(np.vectorize(log_current, "d", signature="(n),()->()")(efficiency, kelvin))
    return current


@lru_cache(maxsize=64)
def cell_emitter(cell: Cell) -> Emitter:
    """A cell's active faces, for each unit of the cell's own area. Contacts neither absorb usefully nor emit."""
    if isinstance(cell.eqe, float) and cell.absorption_per_cm is None:
        # Gauss-Laguerre nodes from the bandgap up are exact for a step, wherever it falls on the wavelength grid.
        thermal_ev = VOLTS_PER_K * cell.temperature_k
        energy_ev = cell.bandgap_ev + thermal_ev * _STEPS
        eqe = active_eqe(cell, HC_EV_NM / energy_ev, np.zeros(energy_ev.size))
        emitter = Emitter(energy_ev, _log(eqe * energy_ev**2 * thermal_ev * _WEIGHTS) + _STEPS, cell.bandgap_ev)
    else:
        emitter = _tabulated(active_eqe(cell, NODES_NM, WIDTHS_NM))
    return emitter.scaled((1 - cell.shading) * (2 if cell.facing == "both" else 1))


@lru_cache(maxsize=64)
def luminophore_emitter(luminophore: Luminophore) -> Emitter:
    """A luminophore's layer, with the absorptance of one normal pass."""
    return _tabulated(-np.expm1(-math.log(10) * luminophore.absorbance(NODES_NM)))
