"""Warnings about inputs that are each valid, but together are unlikely to be what the user means."""

import json
from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby

import numpy as np

from techno.scenario.geometry import covers
from techno.scenario.luminophore import Luminophore
from techno.scenario.remedies import InputWarning, Remedy
from techno.scenario.root import Scenario
from techno.scenario.shape_warnings import shape_warnings
from techno.spectra.grid import NODES_NM
from techno.spectra.spectrum import Array, Spectrum

_NOTABLE_LOSS = 0.05  # Estimate: 0.02 to 0.1. Of the luminescence, on its way across the waveguide.
_POOR_JOIN = 0.2  # Estimate: 0.1 to 0.3. The change in the ratio of two spectra of one dye over 6 nm.
_NOTABLE_MISS = 0.2  # Estimate: 0.1 to 0.3. A broad band's tail always lies a little past a well-matched cell's edge.


@lru_cache(maxsize=32)
def _shares(luminophore: Luminophore) -> Array:
    by_bin = luminophore.emission_by_bin()
    return np.asarray(by_bin / by_bin.sum())


def _subtracting(path: str, absorption: Spectrum, start_nm: float) -> Remedy:
    """Takes off the mean from `start_nm` on, and then the noise that is left about zero."""
    nm = absorption.wavelength_nm
    level = absorption.at(np.linspace(start_nm, nm[-1], 200))
    rest = absorption.values - level.mean()
    floor = float(f"{np.clip(3 * level.std() / max(rest.max(), 1e-300), 1e-6, 1):.2g}")
    source = f"{absorption.source or 'a spectrum'}, less its baseline"
    mended = Spectrum(nm, np.where(rest < floor * rest.max(), 0.0, rest), source, absorption.warnings)
    options = {"baseline_nm": (float(start_nm), float(nm[-1])), "baseline": None, "floor": floor}
    return Remedy("Subtract the baseline", {path: mended}, options)


def _baseline(name: str, luminophore: Luminophore, passes: float) -> Iterator[str]:
    """True reabsorption dies away to the red. What stays level to the end of the file is likelier an artefact."""
    key = "absorption" if luminophore.absorption_tail is None else "absorption_tail"
    absorption = getattr(luminophore, key)
    if not isinstance(absorption, Spectrum) or key not in luminophore.model_fields_set:
        return
    middle_nm, red_nm = NODES_NM[np.searchsorted(np.cumsum(_shares(luminophore)), [0.5, 0.85])]
    end_nm = absorption.wavelength_nm[-1]
    start_nm = min(red_nm, end_nm - 30)
    if start_nm < middle_nm:
        return
    first, last = luminophore.absorbance(np.linspace(start_nm, end_nm, 200)).reshape(2, -1).mean(axis=1)
    level = min(first, last)
    loss = 1 - 10 ** (-level * passes)
    if loss > _NOTABLE_LOSS and max(first, last) < 3 * level:
        path = f"luminophores.{name}.{key}"
        found = (
            f"a baseline lies in the emission band. An optical density of {level:.2g} remains from {start_nm:.0f} nm "
            f"to the end of the file, and absorbs {loss:.0%} of the luminescence over half the device's width. If it "
            "is reflection, scatter or noise,"
        )
        yield InputWarning(
            f"{found} add baseline_nm = [{start_nm:.0f}, {end_nm:.0f}] and a floor to the file's options, or end it "
            "with range_nm.",
            path=path,
            words=f"{found} subtract it.",
            remedies=[_subtracting(path, absorption, start_nm)],
        )


def _short_tail(name: str, luminophore: Luminophore, passes: float) -> Iterator[str]:
    if not isinstance(luminophore.absorption_tail, Spectrum):
        return
    end_nm = luminophore.absorption_tail.wavelength_nm[-1:]
    level, beyond = luminophore.absorbance(end_nm)[0], _shares(luminophore)[end_nm < NODES_NM].sum()
    if beyond * (1 - 10 ** (-level * passes)) > _NOTABLE_LOSS:
        yield InputWarning(
            f"it ends at {end_nm[0]:g} nm with an optical density of {level:.2g}, "
            f"and {beyond:.0%} of the luminescence lies beyond. Nothing is reabsorbed there, which overstates "
            "collection. Give a tail that spans the emission band.",
            path=f"luminophores.{name}.absorption_tail",
        )


def _spectral_warnings(scenario: Scenario) -> list[str]:
    """A baseline or the end of a tail in a luminophore's emission band, and emission that no cell responds to."""
    lines: list[str] = []
    responds = np.max([cell.responds for cell in scenario.cells.values()], axis=0) if scenario.cells else None
    outline = scenario.device.outline
    half_mm = 500 * (outline.height_m if outline.shape == "rod" else outline.narrowest_m)  # a rod guides along itself
    emitting = {name: part for name, part in scenario.luminophores.items() if part.plqy and part.optical_density}
    for name, luminophore in emitting.items():
        passes = half_mm / scenario.layers[luminophore.layer].thickness_mm
        lines += [*_baseline(name, luminophore, passes), *_short_tail(name, luminophore, passes)]
        if responds is None:
            continue
        shares = _shares(luminophore)
        missed = shares * ~responds
        if missed.sum() > _NOTABLE_MISS:
            around_nm = missed @ NODES_NM / missed.sum()
            found = (
                f"{missed.sum():.0%} of it, around {around_nm:.0f} nm, lies outside the response of the cells "
                f"({', '.join(scenario.cells)}). Choose a cell whose bandgap and EQE cover the emission, or check both "
                "files' ranges and"
            )
            path = f"luminophores.{name}.emission"
            lines.append(InputWarning(f"{found} x_unit.", path=path, words=f"{found} wavelength units."))
    return lines


def _cells_across_gas(scenario: Scenario) -> Iterator[str]:
    layers = scenario.layers
    solids = [list(run) for is_gas, run in groupby(layers, lambda name: layers[name].is_gas) if not is_gas]
    hosts = {part.layer for part in scenario.luminophores.values()}
    waveguide = max(solids, key=lambda run: len(hosts.intersection(run)), default=[])
    for name, cell in scenario.cells.items():
        if gaps := [key for key, layer in layers.items() if layer.is_gas and covers(cell, key)]:
            found = (
                f"these edge cells also cover the gas layer {' and '.join(gaps)}, which guides no light, and all of "
                "that cell area is paid for."
            )
            only = Remedy(f"Cover only {', '.join(waveguide)}", {f"cells.{name}.layers": waveguide})
            yield InputWarning(
                f"{found} Name the waveguide's layers in cells.{name}.layers, such as "
                f"{json.dumps(waveguide, ensure_ascii=False)}.",
                path=f"cells.{name}",
                words=found,
                remedies=[only] if waveguide else [],
            )


def _rated_in_part(scenario: Scenario) -> Iterator[str]:
    priced = scenario.factory or scenario.known.price_usd_per_unit is not None
    opening, share = scenario.light.opening, scenario.lit_area_m2 / scenario.device.area_m2
    if opening and share < 1 - 1e-9 and (priced or scenario.site or scenario.lifecycle):
        yield InputWarning(
            f"the efficiency and the rated power are those of the illuminated {share:.2%} of the "
            "device. Cost per watt, yield, LCOE and carbon are for the whole device, lit all over.",
            path=f"light.{opening.key}",
            remedies=[Remedy("Light the whole device", {f"light.{opening.key}": None})],
            steps=(),
        )


def _poor_joins(scenario: Scenario) -> Iterator[str]:
    for name, part in scenario.luminophores.items():
        if part.absorption_tail is not None:
            main, tail = part.at_join()
            blue, red = main[:5].sum() / tail[:5].sum(), main[-5:].sum() / tail[-5:].sum()
            if max(blue / red, red / blue) > 1 + _POOR_JOIN:
                yield InputWarning(
                    "it falls at another rate than the absorption where they are "
                    f"joined, at {part.join_nm:g} nm, so its scale is in doubt. One of them may be saturated or at its "
                    "noise floor there; set tail_join_nm to where both are well measured.",
                    path=f"luminophores.{name}.absorption_tail",
                )


def input_warnings(scenario: Scenario) -> list[str]:
    checks = (_spectral_warnings, _cells_across_gas, _rated_in_part, _poor_joins, shape_warnings)
    # A reader's warning is often of a detail, so it undermines a gain only when it comes with the change.
    return [*map(str, scenario.file_warnings), *(line for check in checks for line in check(scenario))]
