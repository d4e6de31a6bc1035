"""Xia's laser converter with a measured absorption edge and a restricted emission angle, and the two-layer model."""

import math
from typing import Any

import numpy as np

import techno
from techno.electrical import junction_stack
from techno.electrical.bounds import log_black_body
from techno.electrical.emission import VOLTS_PER_K
from techno.scenario import Scenario
from techno.spectra.spectrum import Spectrum
from validation.page import Check, Comparison, Figure, Group, Page

GAP_EV, THERMAL_V = 1.424, 300 * VOLTS_PER_K
# The extinction coefficient of GaAs: Papatryfonos et al., AIP Adv. 11, 025327 (2021), from refractiveindex.info.
_NM, _K = np.transpose([
    (704.5, 0.12505), (746.94, 0.10023), (784.76, 0.08192), (805.15, 0.07331), (815.74, 0.06757), (826.62, 0.06025),
    (837.79, 0.05009), (849.26, 0.02512), (861.06, 0.01144), (873.19, 0.0061), (885.66, 0.00405), (898.5, 2.024e-4),
    (911.71, 9.71e-5), (925.32, 6.1e-6), (939.34, 0.0),
])  # fmt: skip
MEASURED: dict[str, Any] = {
    "absorption_per_cm": Spectrum(_NM, 4e7 * np.pi * _K / _NM),
    "design_wavelength_nm": 830,
    "absorptance": 0.97,
}


def converter(irradiance_w_per_m2: float = 8e4, wavelength_nm: float = 830, **cell: Any) -> Scenario:
    """The GaAs converter of section 5.2, without resistance."""
    light = {"wavelength_nm": wavelength_nm, "linewidth_nm": 1, "irradiance_w_per_m2": irradiance_w_per_m2}
    main = {"layout": "full", "layer": "air", "bandgap_ev": GAP_EV} | cell
    return techno.load("laser-converter").replace({"light": light, "cells.main": main, "uncertain": None})


def two_layers(suns: float, bottom: str) -> list[Check]:
    """Eqs. 6.6.4, 6.6.6 and 6.6.7 with A₁ = 1 and A₂ = 1/2. `suns` is J̃, the light over a black face's dark current."""
    current = suns * math.exp(log_black_body(GAP_EV, 300.0))
    options: dict[str, Any] = {"absorptance": 1, "refractive_index": 1, "top_surface": "lambertian"}
    found = junction_stack(current, GAP_EV, [1, 2], bottom_surface=bottom, **options).voc_v
    one, two = ([1 / 2], [1.5 / 3.5, 2.5 / 3.5]) if bottom == "substrate" else ([1], [1, 1])
    return [
        Check(
            f"Open-circuit voltage of {len(factors)}",
            THERMAL_V * np.log(suns * np.array(factors)).sum(),
            Figure(v),
            1e-5,
            "V",
        )
        for factors, v in zip((one, two), found, strict=True)
    ]


def _second_junction(index: float, published: str) -> Comparison:
    """The gain in power for configuration B in the radiative limit. The thesis does not say how it is divided."""
    options: dict[str, Any] = {"absorptance": 1, "top_surface": "lambertian", "refractive_index": index}
    powers = (
        junction_stack(8e4 / 1.494, GAP_EV, [1, 2], junction_thickness=rule, **options).power_w_per_m2
        for rule in ("equal_absorption", "optimised")
    )
    matched, best = (two / one - 1 for one, two in powers)
    name = f"Two junctions over one, on a substrate (6.6), n = {index:g}"
    why = "With equal absorption, and with the best thicknesses. The thesis does not say which it takes."
    return Comparison(name, published, f"{matched:+.2%} and {best:+.2%}", why)


def write(page: Page) -> None:
    def pce(irradiance_w_per_m2: float = 8e4, **cell: Any) -> float:
        return page.one(converter(irradiance_w_per_m2, **cell), "electrical.pce").value

    step, tenth_deg = pce(eqe=0.97, ere=0.1), math.degrees(math.asin(0.1**0.5))
    ideal, measured = pce(eqe=0.97), pce(ere=0.1, **MEASURED)

    def gain(value: float, over: float = step) -> str:
        return f"{100 * (value - over):+.1f} points"

    page.heading("Xia's GaAs converter")
    page.say("""
        The converter of Xia's chapter 5 absorbs 97% of an 830 nm laser at 8 W/cm². Its absorption spectrum is given
        only as a figure, so that of Papatryfonos et al. 2021 stands in for it.""")
    page.compare(
        Comparison("Efficiency with a step edge, in the radiative limit", "76%", f"{ideal:.1%}"),
        Comparison("At an ERE of 10%", "72%", f"{step:.1%}"),
        Comparison(
            "And a measured edge (5.3.2)", "about -1 point", gain(measured),
            "The tail below the bandgap emits. It differs between samples, and so between the two spectra.",
        ),
        Comparison("The step edge under ten times the light", "about +4 points", gain(pce(8e5, eqe=0.97, ere=0.1))),
        Comparison(
            "Emission into a tenth of the solid angle (5.3.4), radiative limit", "about +4 points",
            gain(pce(eqe=0.97, emission_angle_deg=tenth_deg), ideal),
        ),
        Comparison(
            "The same at an ERE of 10%", "about +4 points", gain(pce(eqe=0.97, ere=0.1, emission_angle_deg=tenth_deg)),
            "Eq. 5.3.3 keeps the ERE, so the non-radiative loss falls tenfold too. A filter does not change that loss.",
        ),
        _second_junction(1, "+0.22%"),
        _second_junction(3.64, "+2.0%"),
    )  # fmt: skip
    page.say("""
        Section 6.6 has closed forms for one junction and for two that each absorb half of the light. They are
        checked at a light of 10¹² times the radiative dark current, where Boltzmann's approximation holds.""")
    cases = {"On a substrate": two_layers(1e12, "substrate"), "On a reflector": two_layers(1e12, "lambertian")}
    page.check(Group("Xia's two-layer model", "Luminescent coupling", False, cases))
