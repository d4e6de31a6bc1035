"""Warnings about light that a tabulated coating's table does not describe."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from techno.optics.filters import ORIENTING_NM
from techno.optics.source import source
from techno.optics.tabulated import SAME_INDEX, Placed, lit_from_above, placed
from techno.scenario import Scenario
from techno.scenario.coating import Coating
from techno.scenario.coating_table import at_wavelengths, spectra
from techno.scenario.dataset import Dataset
from techno.scenario.light import Light
from techno.scenario.shape import sample
from techno.spectra.grid import NODES_NM
from techno.spectra.spectrum import Array

_NOTABLE = 0.05  # Estimate: 0.02 to 0.1. Of the incident power, or of the luminescence.
_LAST_DEG, _WIDEST_STEP_DEG = 74.0, 10.0  # Estimates: 8% of diffuse light lies beyond; 15° steps cost a filter 2%.
_GUIDED_LOSS = 1e-3  # as for any coating


def _faces(scenario: Scenario) -> Iterator[tuple[str, float, float]]:
    """Each tabulated coating's name, with the indices above and below a face that has it."""
    layers = list(scenario.layers.values())
    for upper, lower in zip([None, *layers], [*layers, None], strict=True):
        name = (upper and upper.back_coating) or (lower and lower.front_coating)
        if name and scenario.coatings[name].kind == "tabulated":
            above, below = (
                float(sample(each.refractive_index, ORIENTING_NM)) if each else 1.0 for each in (upper, lower)
            )
            yield name, above, below


def _lights(scenario: Scenario) -> dict[str, Array]:
    """Shares by wavelength. One sun stands for every broad light, so that a run's several suns give one warning."""
    line_nm = scenario.light.wavelength_nm
    lamp = source(Light(wavelength_nm=line_nm))
    bins = np.searchsorted(NODES_NM, lamp.wavelength_nm).clip(0, NODES_NM.size - 1)
    incident = np.bincount(bins, lamp.photons_per_m2_s / lamp.wavelength_nm, NODES_NM.size)
    emitted = [part.emission_by_bin() for part in scenario.luminophores.values() if part.plqy and part.optical_density]
    lights = {"incident light" if line_nm else "sunlight": incident}
    lights["luminescence"] = sum((each / each.sum() for each in emitted), 0 * incident)
    return {name: each / each.sum() for name, each in lights.items() if each.any()}


@lru_cache(maxsize=8)
def _lost(table: Dataset) -> Array:
    """By the table's angle and the model's wavelength."""
    return np.asarray(1 - at_wavelengths(table, NODES_NM).sum(axis=0).mean(axis=0))


def _media(coating: Coating, above: float, below: float) -> Iterator[str]:
    lit, other = (above, below) if lit_from_above(coating, above, below) else (below, above)
    if abs(lit - coating.incident_index) > SAME_INDEX or abs(other - (coating.exit_index or other)) > SAME_INDEX:
        onward = f" into {coating.exit_index:g}" if coating.exit_index else ""
        yield (
            f"its table is for light from an index of {coating.incident_index:g}{onward}, but it lies between "
            f"{lit:.2f} and {other:.2f}, where it would reflect otherwise. Solve it for those media, or put a layer "
            "of air beside it"
        )


def _angles(each: Placed) -> Iterator[str]:
    known_deg, medium = each.angles_deg(), "air" if each.rarer < 1.01 else f"the medium of index {each.rarer:.2f}"
    if known_deg[-1] < _LAST_DEG:
        yield (
            f"its angles end at {known_deg[-1]:.0f}° in {medium}, and {np.cos(np.radians(known_deg[-1])) ** 2:.0%} of "
            "diffuse light arrives beyond that. There the last spectrum is kept, and reflection rises as at bare glass"
        )
    if (steps := np.diff(known_deg, prepend=0.0)).max() > _WIDEST_STEP_DEG + 0.1:
        end_deg = known_deg[steps.argmax()]
        yield (
            f"it has no angle between {end_deg - steps.max():.0f} and {end_deg:.0f}° in {medium}. Spectra are blended "
            "across the gap, which blurs a band that moves with angle"
        )
    dark = [not given[1].max() > 1e-6 for _, given in spectra(each.table)[1][: known_deg.size]]
    if dark[-1] and not dark[0] and (from_deg := spectra(each.table)[0][dark.index(True)]) < 80:
        yield (
            f"it transmits nothing from {from_deg:g}° on, as when light comes from inside a solid, but its angles are "
            f"taken to be in an index of {each.index:g}. Check incident_index"
        )


def _spectra(each: Placed, lights: dict[str, Array], two_sided: bool) -> Iterator[str]:
    rows, crossing = spectra(each.table)[1], each.angles_deg().size
    first_nm, last_nm = max(nm[0] for nm, _ in rows), min(nm[-1] for nm, _ in rows)
    outside = (first_nm - 1 > NODES_NM) | (last_nm + 1 < NODES_NM)
    if missed := [
        f"{share:.0%} of the {name}" for name, light in lights.items() if (share := light @ outside) > _NOTABLE
    ]:
        yield (
            f"it runs from {first_nm:g} to {last_nm:g} nm, and {' and '.join(missed)} lies outside that, where its end "
            "values are kept"
        )
    lost = {name: _lost(each.table) @ light for name, light in lights.items()}
    if lossy := [f"{share:.0%} of the {name}" for name in lost if (share := lost[name][:crossing].mean()) > _NOTABLE]:
        yield (
            f"it neither reflects nor transmits {' and '.join(lossy)}, as a mean over its angles. That counts as "
            "absorbed, since diffracted orders are not followed"
            + ("" if two_sided else ". Light from the other side may fare otherwise; give a reverse_table for it")
        )
    guided = lost.get("luminescence", np.zeros(0))[crossing : int((spectra(each.table)[0] < 90).sum())]
    if guided.size and guided.mean() > _GUIDED_LOSS:
        yield (
            f"beyond the critical angle it loses {guided.mean():.1%} of the luminescence at each bounce, but the model "
            "reflects all guided light, which overstates collection"
        )


def _diffraction(period_nm: float, denser: float, lights: dict[str, Array]) -> Iterator[str]:
    """By the grating equation, a first order travels in a medium of index n while λ < period·(n + n sin θ)."""
    for name, light in lights.items():
        below_nm = period_nm * (denser + (denser if name == "luminescence" else 1))
        if (share := light @ (below_nm > NODES_NM)) > _NOTABLE:
            yield (
                f"with a period of {period_nm:g} nm it can diffract the {name} below {below_nm:.0f} nm, which is "
                f"{share:.0%} of it. Diffracted orders are not followed"
                + (", and guided light is taken to stay guided" if name == "luminescence" else "")
            )


def table_warnings(scenario: Scenario) -> list[str]:
    lines: list[str] = []
    for name, above, below in dict.fromkeys(_faces(scenario)):
        coating, lights = scenario.coatings[name], _lights(scenario)
        causes = [*_media(coating, above, below)]
        causes += _diffraction(coating.period_nm, max(above, below), lights) if coating.period_nm else ()
        lines += [f"coatings.{name}: {cause}." for cause in causes]
        tables = placed(coating, above, below)
        for key, each in zip(("table", "reverse_table"), tables, strict=False):
            causes = [*_angles(each), *_spectra(each, lights, len(tables) > 1)]
            lines += [f"coatings.{name}.{key}: {cause}." for cause in causes]
    return list(dict.fromkeys(lines))
