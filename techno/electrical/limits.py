"""The limits step: how far a design is from its thermodynamic limits, and which of its inputs break one."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from techno.cache import once
from techno.electrical.bounds import band_sums, bands, concentration_limit, supply
from techno.electrical.converters import bare_current_a_per_m2
from techno.electrical.coupling import cone_share
from techno.electrical.emission import VOLTS_PER_K, cell_emitter, luminophore_emitter
from techno.electrical.operate import Electrical, Operating
from techno.optics.collection import absorbed_by_wavelength
from techno.optics.source import source
from techno.optics.step import Optics
from techno.outcome import Absent, Outcome, Value
from techno.scenario import Scenario
from techno.scenario.light import Light
from techno.scenario.luminophore import Luminophore
from techno.scenario.shape import sample
from techno.scenario.stack import Layer
from techno.spectra.constants import CHARGE_C, HC_EV_NM
from techno.spectra.grid import NODES_NM

# Margins that keep a design which sits on a limit from being flagged for photon noise or a coarse grid of edges.
_PCE_MARGIN, _MARGIN_KT = 1.02, 2.0


class _Pumped(NamedTuple):
    """A luminophore under a light, from one normal pass through its layer."""

    absorbed_ev: float  # the mean energy of the photons that it takes in; 0 if there are none
    emitted_ev: float
    potential_v: float  # the highest chemical potential that this light can give it
    concentration: float  # the limit, against all the launched photons


@lru_cache(maxsize=64)
def _pump(luminophore: Luminophore, layer: Layer, light: Light, temperature_k: float) -> _Pumped:
    lamp, emitter = source(light), luminophore_emitter(luminophore)
    absorptance = -np.expm1(-math.log(10) * luminophore.absorbance(lamp.wavelength_nm))
    taken = absorptance * lamp.photons_per_m2_s
    emitted_ev = float(np.average(HC_EV_NM / NODES_NM, weights=luminophore.emission_by_bin()))
    if not CHARGE_C * taken.sum() > 1e-200:
        return _Pumped(0.0, emitted_ev, 0.0, 0.0)
    log_pumping = math.log(CHARGE_C * taken.sum()) - emitter.log_current(temperature_k)[0]
    index = min(max(float(sample(layer.refractive_index, HC_EV_NM / emitted_ev)), 1.0), 10.0)
    most = concentration_limit(emitter.edge_ev, emitted_ev, refractive_index=index, temperature_k=temperature_k)
    return _Pumped(
        absorbed_ev=float(np.average(HC_EV_NM / lamp.wavelength_nm, weights=taken)),
        emitted_ev=emitted_ev,
        potential_v=VOLTS_PER_K * temperature_k * log_pumping,
        concentration=float(most) * float(taken.sum() / lamp.photons_per_m2_s.sum() / absorptance.max()),
    )


@lru_cache(maxsize=64)
def _most_pce(light: Light, count: int, temperature_k: float, cone: float) -> float:
    table = bands(light, count > 1, temperature_k, ere=1 / cone)
    return table.best(count, table.power_w_per_m2)[0] / light.power_w_per_m2()


@dataclass(frozen=True, eq=False)
class Limits(Outcome):
    scenario: Scenario
    optics: Optics
    electrical: Electrical

    @property
    def _temperature_k(self) -> float:
        return min(cell.temperature_k for cell in self.scenario.cells.values())

    @property
    def _cone(self) -> float:
        """A narrower cone of emission lowers an ideal cell's dark current, and so raises the limit."""
        return min(map(cone_share, self.scenario.cells.values()))

    def _pumped(self) -> dict[str, _Pumped]:
        scenario = self.scenario
        return {
            name: _pump(each, scenario.layers[each.layer], scenario.light, self._temperature_k)
            for name, each in scenario.luminophores.items()
        }

    def _pce(self) -> float:
        return _most_pce(self.scenario.light, len(self.scenario.cells), self._temperature_k, self._cone)

    @once
    def _absorbed_pce(self) -> float:
        """Each band's ideal power counts in proportion to the share of its photons that the device absorbs."""
        trace, light, count = self.optics.trace, self.scenario.light, len(self.scenario.cells)
        lamp = source(light).photons_per_m2_s
        absorbed = np.zeros(lamp.size)
        absorbed[: trace.incident_share.size] = CHARGE_C * lamp.sum() * absorbed_by_wavelength(trace)
        table = bands(light, count > 1, self._temperature_k, ere=1 / self._cone)
        taken = band_sums(absorbed[supply(light).colours], table.last_bins, count > 1)
        share = np.minimum(taken / np.maximum(table.current_a_per_m2, 1e-200), 1.0)
        return table.best(count, share * table.power_w_per_m2)[0] / light.power_w_per_m2()

    def _concentration(self) -> Value:
        most = max((pumped.concentration for pumped in self._pumped().values()), default=0.0)
        return most or Absent("no luminophore absorbs this light")

    def metrics(self) -> dict[str, Callable[[], Value]]:
        def ratio(reached: float, limit: Value) -> Value:
            if isinstance(limit, Absent):
                return limit
            return reached / limit if limit > 1e-12 else Absent("the limit is zero")

        pce, optics = self.electrical.pce, self.optics
        concentration = optics.trace.share("cell") * (optics.geometric_gain or 0.0)
        return {
            "limit.pce": self._pce,
            "limit.pce_ratio": lambda: ratio(pce, self._pce()),
            "limit.absorbed_pce": self._absorbed_pce,
            "limit.absorbed_pce_ratio": lambda: ratio(pce, self._absorbed_pce()),
            "limit.concentration_factor": self._concentration,
            "limit.concentration_ratio": lambda: ratio(concentration, self._concentration()),
        }

    def _most_voltage_v(self, each: Operating) -> float:
        """What the best-pumped luminophore can give a cell, or the light alone with ideal trapping, 4n²."""
        scenario, cell = self.scenario, each.cell
        thermal_v = VOLTS_PER_K * cell.temperature_k
        edge_nm = HC_EV_NM / cell.bandgap_ev
        index = max(float(sample(layer.refractive_index, edge_nm)) for layer in scenario.layers.values())
        trapped = 4 * index**2 * max(bare_current_a_per_m2(cell, scenario.light), 1e-300)
        direct_v = thermal_v * (math.log(trapped) - cell_emitter(cell).log_current(cell.temperature_k)[0])
        return max(direct_v, 0.0, *(pumped.potential_v for pumped in self._pumped().values()))

    def _broken(self) -> Iterator[str]:
        pce, most = self.electrical.pce, self._pce()
        if pce > most * _PCE_MARGIN:
            yield (
                f"electrical.pce: {pce:.1%} is above the detailed-balance limit of {most:.1%} for this light and this "
                "many sets of cells, so the inputs cannot all be true"
            )
        margin_v = _MARGIN_KT * VOLTS_PER_K * self._temperature_k
        for name, pumped in self._pumped().items():
            if (
                0 < pumped.absorbed_ev < pumped.emitted_ev - margin_v
                and not self.scenario.luminophores[name].red_shift_only
            ):
                yield (
                    f"luminophores.{name}: it emits photons of {pumped.emitted_ev:.2f} eV on average and absorbs "
                    f"ones of {pumped.absorbed_ev:.2f} eV, which makes energy; are its two spectra the right way round?"
                )
        for name, each in self.electrical.cells.items():
            voc_v = each.point.voc_v / (each.cell.junctions or 1)
            if self.scenario.luminophores and voc_v > (most_v := self._most_voltage_v(each)) + margin_v:
                yield (
                    f"cells.{name}: {voc_v:.3f} V is above the {most_v:.3f} V that thermodynamics allows with these "
                    "luminophores; their Stokes shift is too small for this concentration, or reabsorption is missing"
                )

    def warnings(self) -> tuple[str, ...]:
        return tuple(self._broken())
