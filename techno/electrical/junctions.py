"""A stack of like junctions in series: its J-V curve, its maximum power and its best thicknesses.

Each junction balances J = sᵢ·J_L - Σⱼ Gᵢⱼ(R(Vⱼ) - R(0)), with R the full Planck integral. That is linear in R, so one
factorisation gives every junction's voltage at every current (Xia, thesis, section 6.4).
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from techno.arguments import checked, common_shape
from techno.electrical.coupling import Slab, slab, slabs
from techno.electrical.emission import BLACK_BODY_A_PER_M2_EV3, VOLTS_PER_K, emitting_spectrum
from techno.electrical.iv import DARK_A_PER_M2, IVPoints
from techno.electrical.planck import below_gap, log_flux
from techno.jit import compiled
from techno.scenario.cell import Cell
from techno.spectra.spectrum import Array, Spectrum

_GOLDEN = (math.sqrt(5) - 1) / 2
_FREE = 10  # thicknesses that are optimised one by one


class _Circuit(NamedTuple):
    """Junction j has R(Vⱼ) - R(0) = J_L·by_light[j] - J·by_current[j]."""

    by_light: Array
    by_current: Array
    bandgap_ev: float
    shift_ev_per_k: float
    temperature_k: float
    series_ohm_m2: float
    shunt_s_per_m2: float


class _Lit(NamedTuple):
    """A circuit under one light. Its states are J = most·(1 - exp(t)) for t ≤ 0, which resolves the knee."""

    log_floor: Array  # each junction's flux, in Planck units, at the most current
    log_span: Array  # how much more it is at no current
    most_a_per_m2: float
    gap: float
    thermal_v: float
    series_ohm_m2: float
    shunt_s_per_m2: float


@compiled
def _light_up(circuit: _Circuit, light: float, temperature_k: float) -> _Lit:
    thermal_v = VOLTS_PER_K * temperature_k
    gap = max(circuit.bandgap_ev + circuit.shift_ev_per_k * (temperature_k - circuit.temperature_k), 0.05) / thermal_v
    unit = BLACK_BODY_A_PER_M2_EV3 * thermal_v**3 * (gap**2 + 2 * gap + 2)
    ambient = unit * math.exp(log_flux(gap, gap))
    count = circuit.by_light.size
    log_floor, log_span, most = np.empty(count), np.empty(count), math.inf
    for j in range(count):
        log_floor[j] = (light * circuit.by_light[j] + ambient) / circuit.by_current[j]
        most = min(most, log_floor[j])
    for j in range(count):
        spare = (log_floor[j] - most) * circuit.by_current[j] / unit
        log_floor[j] = math.log(spare) if spare > 0 else -math.inf
        log_span[j] = math.log(most * circuit.by_current[j] / unit)
    return _Lit(log_floor, log_span, most, gap, thermal_v, circuit.series_ohm_m2, circuit.shunt_s_per_m2)


@compiled
def _junction_v(lit: _Lit, j: int, t: float) -> float:
    floor, rest = lit.log_floor[j], lit.log_span[j] + t
    log_of_flux = max(floor, rest) + math.log1p(math.exp(-abs(floor - rest)))
    return (lit.gap - below_gap(log_of_flux, lit.gap)) * lit.thermal_v


@compiled
def _terminals(lit: _Lit, t: float) -> tuple[float, float]:
    """Current and voltage. The resistances are those of the whole stack."""
    inner_v = 0.0
    for j in range(lit.log_floor.size):
        inner_v += _junction_v(lit, j, t)
    current = -lit.most_a_per_m2 * math.expm1(t) - inner_v * lit.shunt_s_per_m2
    return current, inner_v - current * lit.series_ohm_m2


@compiled
def _crossing(lit: _Lit, by_voltage: bool, target: float) -> float:
    """The state with this voltage, or this current, by bisection in ln(-t)."""
    near, far = -80.0, math.log((lit.log_floor.size + 1) * lit.gap + 100)
    for _ in range(48):
        middle = (near + far) / 2
        current, voltage = _terminals(lit, -math.exp(middle))
        if voltage > target if by_voltage else current < target:
            near = middle
        else:
            far = middle
    return -math.exp(near)


@compiled
def _peak(lit: _Lit, low: float, high: float) -> float:
    """The state of most power between short and open circuit, by golden section."""
    inner = low + _GOLDEN * (high - low)
    current, voltage = _terminals(lit, inner)
    best = current * voltage
    for _ in range(40):
        trial = inner + (1 - _GOLDEN) * (high - inner if high - inner > inner - low else low - inner)
        current, voltage = _terminals(lit, trial)
        if current * voltage > best:
            low, high = (inner, high) if trial > inner else (low, inner)
            inner, best = trial, current * voltage
        else:
            low, high = (low, trial) if trial > inner else (trial, high)
    return inner


@compiled
def _solve(lit: _Lit) -> tuple[float, float, float, float, float]:
    """The fields of IVPoints, and the state of maximum power."""
    short = _crossing(lit, True, 0.0)
    opened = _crossing(lit, False, 0.0) if lit.shunt_s_per_m2 > 0 else 0.0
    best = _peak(lit, short, opened)
    jsc, voc = _terminals(lit, short)[0], _terminals(lit, opened)[1]
    jmp, vmp = _terminals(lit, best)
    if voc < 1e-12 or jsc <= 0:
        return 0.0, 0.0, 0.0, 0.0, best  # the light is lost in the rounding of the thermal background
    return jsc, voc, min(max(jmp, 0.0), jsc), min(max(vmp, 0.0), voc), best


@compiled
def _powers(circuit: _Circuit, light: Array, temperature_k: Array) -> Array:
    powers = np.zeros(light.size)
    for i in range(light.size):
        if light[i] > DARK_A_PER_M2:
            _jsc, _voc, jmp, vmp, _best = _solve(_light_up(circuit, light[i], temperature_k[i]))
            powers[i] = jmp * vmp
    return powers


@dataclass(frozen=True, eq=False)
class Stack:
    """Junctions of given optical depths, from the lit side. Its photocurrent is the sum over the junctions."""

    depths: Array
    shares: Array  # of the photocurrent
    circuit: _Circuit

    def _lit(self, light_a_per_m2: float) -> _Lit:
        return _light_up(self.circuit, max(light_a_per_m2, DARK_A_PER_M2), self.circuit.temperature_k)

    def point(self, light_a_per_m2: float) -> IVPoints[float]:
        return (
            IVPoints(*_solve(self._lit(light_a_per_m2))[:4]) if light_a_per_m2 > DARK_A_PER_M2 else IVPoints(0, 0, 0, 0)
        )

    def curve(self, light_a_per_m2: float) -> tuple[Array, Array]:
        lit, voltage_v = self._lit(light_a_per_m2), self.point(light_a_per_m2).voltages()
        currents = [max(_terminals(lit, _crossing(lit, True, v))[0], 0.0) for v in voltage_v[:-1]]
        return voltage_v, np.array([*currents, 0.0])

    def power_w_per_m2(self, light_a_per_m2: Array, temperature_k: Array) -> Array:
        return _powers(self.circuit, light_a_per_m2, temperature_k)

    def describe(self, light_a_per_m2: float) -> dict[str, ArrayLike]:
        """Columns with a row for each junction; the voltage is at the stack's maximum power."""
        lit = self._lit(light_a_per_m2)
        _jsc, voc, _jmp, _vmp, best = _solve(lit)
        lit_at_all = voc > 0 and light_a_per_m2 > DARK_A_PER_M2
        return {
            "junction": np.arange(1, self.depths.size + 1),
            "optical_depth": self.depths,
            "thickness_share": self.depths / self.depths.sum(),
            "absorbed_share": self.shares,
            "voltage_v": [_junction_v(lit, j, best) if lit_at_all else 0.0 for j in range(self.depths.size)],
        }


@lru_cache(maxsize=16)
def _spectral(cell: Cell, photons: Spectrum | None) -> tuple[list[tuple[float, Slab]], list[tuple[float, Slab]]]:
    """Weighted slabs for the light that arrives, and for the luminescence. Without a spectrum each is the one slab.

    Summing the losses over a thermal spectrum is exact in Boltzmann's approximation (Xia, eq. 6.3.5).
    """
    designed = [(1.0, slab(cell))]
    if cell.absorption_per_cm is None:
        return designed, designed
    lit = slabs(cell, cell.relative_absorption(photons.wavelength_nm), photons.values) if photons else []
    return lit or designed, slabs(cell, *emitting_spectrum(cell))


def divided(cell: Cell, thicknesses: Array, photons: Spectrum | None = None) -> Stack:
    """The cell's stack, divided in proportion to the thicknesses. `photons` arrive in each bin of wavelength."""

    def depths_in(whole: Slab) -> Array:
        return np.asarray(thicknesses * (whole.depth / thicknesses.sum()))

    def absorbed_in(whole: Slab) -> Array:
        return np.diff(whole.absorbed_above(np.minimum(np.cumsum(depths_in(whole)), whole.depth)), prepend=0.0)

    (lit, emitting), depths = _spectral(cell, photons), depths_in(slab(cell))
    absorbed = np.sum([weight * absorbed_in(each) for weight, each in lit], axis=0)
    shares = np.maximum(absorbed / absorbed.sum(), 1e-30)
    efficiency = cell.internal_radiative_efficiency
    losses = np.sum([weight * each.losses(depths_in(each), efficiency) for weight, each in emitting], axis=0)
    circuit = _Circuit(
        by_light=np.linalg.solve(losses, shares),
        by_current=np.linalg.solve(losses, np.ones(depths.size)).astype(np.float64),
        bandgap_ev=cell.bandgap_ev,
        shift_ev_per_k=cell.bandgap_shift_mev_per_k * 1e-3,
        temperature_k=cell.temperature_k,
        series_ohm_m2=cell.series_resistance_ohm_cm2 * 1e-4,
        shunt_s_per_m2=1e4 / (cell.shunt_resistance_ohm_cm2 or math.inf),
    )
    return Stack(depths, shares, circuit)


def _optimised(cell: Cell, start: Array, light_a_per_m2: float, photons: Spectrum | None) -> Stack:
    from scipy.optimize import minimize

    # The best factors on the starting thicknesses vary smoothly, except near the bottom, where the knots crowd.
    places = np.arange(start.size)[::-1]
    knots = np.unique(np.geomspace(1, start.size, _FREE).round()) - 1 if start.size > _FREE else places[::-1]

    def trial(log_factors: Array) -> Stack:
        return divided(cell, start * np.exp(np.interp(places, knots, np.append(log_factors, 0.0))), photons)

    def loss(log_factors: Array) -> float:
        return -trial(log_factors).point(light_a_per_m2).power_w_per_m2 / (light_a_per_m2 * cell.bandgap_ev)

    unmoved = np.zeros(knots.size - 1)
    options = {"ftol": 1e-9, "gtol": 1e-6, "eps": 1e-6, "maxiter": 60}
    found = minimize(loss, unmoved, method="L-BFGS-B", bounds=[(-8, 8)] * unmoved.size, options=options)
    return trial(found.x if found.fun < loss(unmoved) else unmoved)


@lru_cache(maxsize=64)
def stack(cell: Cell, optimised_for_a_per_m2: float | None = None, photons: Spectrum | None = None) -> Stack:
    """The cell's stack. Given a photocurrent, its total thickness is divided for the most power at that current.

    `photons` matter only with an absorption spectrum. Without them the light is at the design wavelength.
    """
    assert cell.junctions is not None
    if cell.junction_thickness == "equal" or cell.junctions == 1:
        return divided(cell, np.ones(cell.junctions), photons)
    matched = slab(cell).equally_absorbing(cell.junctions)
    if optimised_for_a_per_m2 is None:
        return divided(cell, matched, photons)
    return _optimised(cell, matched, optimised_for_a_per_m2, photons)


def junction_stack(
    incident_a_per_m2: ArrayLike,
    bandgap_ev: ArrayLike,
    junctions: ArrayLike,
    *,
    absorptance: ArrayLike = 0.98,
    internal_radiative_efficiency: ArrayLike = 1.0,
    refractive_index: ArrayLike = 3.5,
    series_resistance_ohm_cm2: ArrayLike = 0.0,
    shunt_resistance_ohm_cm2: ArrayLike = math.inf,
    temperature_k: ArrayLike = 300.0,
    emission_angle_deg: ArrayLike = 90.0,
    top_surface: str = "flat",
    bottom_surface: str = "substrate",
    junction_thickness: str = "equal_absorption",
) -> IVPoints[Array]:
    """Short circuit, open circuit and maximum power of like junctions in series, which share their luminescence.

    Junction i carries J = sᵢ·J_L - Σⱼ Gᵢⱼ(R(Vⱼ) - R(0)). Here sᵢ is its share of the light, G holds its losses less
    the luminescence that it takes in, and R(V) = 2πq/(h³c²) ∫ E²/(exp((E - qV)/kT) - 1) dE from the bandgap up. The
    numbers broadcast, and the ranges and defaults are those of a scenario's `[cells]`.

    Parameters
    ----------
    incident_a_per_m2
        The photons above the bandgap that enter the stack, as a current: `photocurrent` with an EQE of 1.
    bandgap_ev, junctions
        The bandgap of every junction, and how many there are, up to 50.
    absorptance
        Of the whole stack in one normal pass, as a fraction.
    internal_radiative_efficiency, refractive_index
        The fraction of recombination that makes a photon, and the index that keeps that photon inside.
    series_resistance_ohm_cm2, shunt_resistance_ohm_cm2, temperature_k
        Of the whole stack.
    emission_angle_deg
        The half-angle, in air, of the cone through which luminescence can leave the top and light can enter it.
    top_surface, bottom_surface
        "flat" or "lambertian"; and "substrate", "mirror" or "lambertian".
    junction_thickness
        "equal_absorption", "equal", or "optimised" for the most power at this current.

    Returns
    -------
    What `max_power_point` returns, at the stack's terminals.

    References
    ----------
    Xia, thesis, Detailed Balance Modeling of Monochromatic Photovoltaic Power Conversion, sections 6.2 to 6.4.

    Examples
    --------
    >>> junction_stack(5e4, 1.424, [1, 10]).vmp_v.round(2)
    array([ 1.13, 11.41])
    """
    light = checked("incident_a_per_m2", incident_a_per_m2, ge=0, le=1e15)
    numbers = {
        "bandgap_ev": bandgap_ev, "junctions": junctions, "absorptance": absorptance,
        "internal_radiative_efficiency": internal_radiative_efficiency, "refractive_index": refractive_index,
        "series_resistance_ohm_cm2": series_resistance_ohm_cm2, "shunt_resistance_ohm_cm2": shunt_resistance_ohm_cm2,
        "temperature_k": temperature_k, "emission_angle_deg": emission_angle_deg,
    }  # fmt: skip
    given = {name: checked(name, value, infinite=name.startswith("shunt")) for name, value in numbers.items()}
    kind = {"top_surface": top_surface, "bottom_surface": bottom_surface, "junction_thickness": junction_thickness}
    shape, template = common_shape(incident_a_per_m2=light, **given), Cell(layout="full", layer="air", bandgap_ev=1.0)
    solved = []
    for incident, *values in np.broadcast(light, *given.values()):
        fields = {name: float(value) for name, value in zip(given, values, strict=True) if value != math.inf}
        cell = template.model_copy(update=fields | kind)
        absorbed = float(incident) * slab(cell).absorbed
        solved.append(stack(cell, max(absorbed, 1.0) if junction_thickness == "optimised" else None).point(absorbed))
    return IVPoints(*np.array(solved, np.float64).T.reshape(4, *shape))
