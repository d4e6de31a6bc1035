"""From a scenario's cell to the diode or stack that stands for it, under each of the voltage conventions."""

import math
from functools import lru_cache

from techno.electrical.coupling import cone_share
from techno.electrical.diode import Diode
from techno.electrical.emission import NOTHING, VOLTS_PER_K, Emitter, cell_emitter, luminophore_emitter
from techno.electrical.iv import CellModel
from techno.electrical.junctions import stack
from techno.electrical.quantum import active_eqe, photocurrent
from techno.optics.source import source
from techno.scenario import Scenario
from techno.scenario.cell import PERIMETER_K, Cell
from techno.scenario.geometry import cell_area_m2, cell_perimeter_m
from techno.scenario.light import Light
from techno.scenario.luminophore import Luminophore
from techno.scenario.shape import sample
from techno.spectra.constants import HC_EV_NM, HC_J_NM
from techno.spectra.grid import NODES_NM
from techno.spectra.spectrum import Spectrum

_ONE_SUN = Light()


def coverage(scenario: Scenario, cell: Cell) -> float:
    """Cell area over the illuminated area."""
    return cell_area_m2(cell, scenario.device, scenario.layers) / scenario.lit_area_m2


def perimeter_a_per_m2(scenario: Scenario, cell: Cell) -> float:
    """The dark current of the pieces' cut edges, per area of cell."""
    if not cell.perimeter_current_na_per_cm:
        return 0.0
    layout = cell, scenario.device, scenario.layers
    return cell.perimeter_current_na_per_cm * 1e-7 * cell_perimeter_m(*layout) / cell_area_m2(*layout)


def _log_non_radiative(cell: Cell) -> float:
    """Fixed so that the share `ere` of the dark current is radiative at open circuit under one sun.

    That is without a limit on the emission angle, which cuts the radiative current and leaves the rest as it is.
    """
    cone = cone_share(cell)
    if cell.ideality == 1:
        return math.log1p((1 - cell.ere) * (1 / cone - 1)) - math.log(cell.ere)
    if cell.ere == 1:
        return NOTHING
    # A cell that hardly sees the sun is referred to 1 A/m².
    one_sun = max(bare_current_a_per_m2(cell, _ONE_SUN), 1.0)
    return math.log((1 - cell.ere) * one_sun) - math.log(cell.ere * one_sun * cone) / cell.ideality


@lru_cache(maxsize=64)
def _log_perimeter_rise(cell: Cell) -> float:
    """From the temperature at which the perimeter's current is stated to the rated one, as the root of J₀₁."""
    stated = cell_emitter(cell._filled(temperature_k=PERIMETER_K)).log_current(PERIMETER_K)[0]
    return (cell_emitter(cell).log_current(cell.temperature_k)[0] - stated) / 2


def _diode(cell: Cell, emitter: Emitter, perimeter_a_per_m2: float) -> Diode:
    log_radiative, activation, exponent = emitter.log_current(cell.temperature_k)
    # An edge that moves by s·(T - T₀) multiplies J₀ by exp(-s(T - T₀)/kT), and by the square of its energy's ratio.
    shift_ev_per_k = cell.bandgap_shift_mev_per_k * 1e-3
    return Diode(
        temperature_k=cell.temperature_k,
        log_radiative=log_radiative + math.log(cone_share(cell)),
        activation=activation - shift_ev_per_k / VOLTS_PER_K,
        exponent=exponent + 2 * shift_ev_per_k * cell.temperature_k / cell.bandgap_ev,
        log_non_radiative=_log_non_radiative(cell),
        ideality=cell.ideality,
        series_ohm_m2=cell.series_resistance_ohm_cm2 * 1e-4,
        shunt_s_per_m2=1e4 / (cell.shunt_resistance_ohm_cm2 or math.inf),
        log_perimeter=math.log(perimeter_a_per_m2) + _log_perimeter_rise(cell) if perimeter_a_per_m2 else NOTHING,
    )


@lru_cache(maxsize=256)
def _bare_diode(cell: Cell, perimeter_a_per_m2: float) -> Diode:
    return _diode(cell, cell_emitter(cell), perimeter_a_per_m2)


@lru_cache(maxsize=256)
def bare_current_a_per_m2(cell: Cell, light: Light) -> float:
    """The photocurrent of a cell that faces the light in air, per area of cell."""
    lamp = source(light)
    eqe = (1 - cell.shading) * active_eqe(cell, lamp.wavelength_nm, lamp.width_nm)
    w_per_m2 = lamp.photons_per_m2_s * HC_J_NM / lamp.wavelength_nm
    return float(photocurrent(lamp.wavelength_nm, eqe, w_per_m2, width_nm=1))


def luminophores_for(scenario: Scenario, cell: Cell) -> tuple[Luminophore, ...]:
    """Those whose emission is taken to be the light on a stack with an absorption spectrum.

    A full cell takes the incident light instead, since it covers the whole aperture.
    """
    if cell.junctions is None or cell.absorption_per_cm is None or cell.layout == "full":
        return ()
    return tuple(part for part in scenario.luminophores.values() if part.plqy and part.optical_density)


@lru_cache(maxsize=16)
def _photons(light: Light, luminophores: tuple[Luminophore, ...]) -> Spectrum:
    if luminophores:
        return Spectrum(NODES_NM, sum(part.emission_by_bin() / part.emission_by_bin().sum() for part in luminophores))
    lamp = source(light)
    lit = lamp.photons_per_m2_s > 0
    nm, photons = lamp.wavelength_nm[lit], lamp.photons_per_m2_s[lit]
    return Spectrum([*nm, nm[-1] + 1], [*photons / photons.sum(), 0.0])  # a spectrum has two points or more


def bare(
    cell: Cell, light: Light | None = None, perimeter_a_per_m2: float = 0.0, luminophores: tuple[Luminophore, ...] = ()
) -> CellModel:
    """The cell as it is, on its own. The light, one sun by default, is what a stack's thicknesses are optimised for.

    With an absorption spectrum, that light, or else the luminophores' emission, also sets each junction's share.
    """
    if cell.junctions is None:
        return _bare_diode(cell, perimeter_a_per_m2)
    photons = None if cell.absorption_per_cm is None else _photons(light or _ONE_SUN, luminophores)
    if cell.junction_thickness != "optimised":
        return stack(cell, None, photons)
    # The best division changes only with the logarithm of the current, so the traced current is not needed.
    return stack(cell, max(bare_current_a_per_m2(cell, light or _ONE_SUN), 1.0), photons)


def _index(scenario: Scenario, layer: str | None, energy_ev: float) -> float:
    """A layer's refractive index; for an edge cell, which has no layer, the highest."""
    layers = [scenario.layers[layer]] if layer else scenario.layers.values()
    return max(float(sample(each.refractive_index, HC_EV_NM / energy_ev)) for each in layers)


def _escape(luminophore: Luminophore, index: float) -> float:
    """The share of one emission that falls in the two escape cones. A tabulated pattern counts as isotropic."""
    if luminophore.trapped_fraction is not None:
        return 1 - luminophore.trapped_fraction
    cosine = math.sqrt(1 - index**-2)
    return 1 - (1.5 * cosine - 0.5 * cosine**3 if luminophore.emitter == "dipole" else cosine)


def _trapped(scenario: Scenario, cell: Cell) -> Emitter:
    """J₀ = [X + Y(1 - X)]·J_lum + Y·J_cell/GG per aperture area (Needell, thesis, Caltech 2022, eq. 3.6).

    X and Y are the shares of the luminophores' and the cell's emission that escape. The thesis gives no formula for Y;
    here it is the share of a Lambertian face's light that falls in the escape cones.
    """
    index = _index(scenario, cell.layer, cell.bandgap_ev)
    cone = math.asin(1 / index)
    y = (2 * cone - math.sin(2 * cone)) / math.pi if cell.layout in ("edge", "upright") else index**-2
    total = cell_emitter(cell).scaled(y)
    for luminophore in scenario.luminophores.values():
        emitter = luminophore_emitter(luminophore)
        x = cell.escape_fraction
        if x is None:
            x = _escape(luminophore, _index(scenario, luminophore.layer, emitter.edge_ev))
        total += emitter.scaled((x + y * (1 - x)) / coverage(scenario, cell))
    return total


def cell_model(scenario: Scenario, cell: Cell, group: Cell | None = None) -> CellModel:
    """A set of cells, or one group of its pieces, in its waveguide and under its voltage model, per area of cell."""
    perimeter = perimeter_a_per_m2(scenario, group or cell)
    if cell.voltage_model == "aperture":
        gain = 1 / coverage(scenario, cell)
        return _diode(cell, cell_emitter(cell).scaled(gain), perimeter * gain)
    if cell.voltage_model == "trapped_emission":
        return _diode(cell, _trapped(scenario, cell), perimeter)
    return bare(cell, scenario.light, perimeter, luminophores_for(scenario, cell))
