"""A cell with a measured absorption spectrum, and one whose emission is confined to a cone."""

import math

import numpy as np
import pytest
from scipy.special import expn

import techno
from techno import InputError, Spectrum
from techno.electrical import junction_stack, radiative_dark_current
from techno.electrical.bounds import log_black_body
from techno.electrical.converters import bare
from techno.electrical.coupling import absorptance, slab
from techno.electrical.junctions import divided
from techno.spectra.constants import HC_EV_NM
from techno.studies import sweep
from tests.electrical.helpers import point, scenario
from validation.converters import GAP_EV, MEASURED, THERMAL_V, converter, two_layers

SURFACES = [("flat", "substrate"), ("flat", "mirror"), ("lambertian", "substrate"), ("lambertian", "lambertian")]
GAAS = MEASURED["absorption_per_cm"]


def run(made):
    return techno.evaluate(made, ["electrical.pce", "cell.main.jsc_ma_per_cm2", "cell.main.voc_v"], threads=1)


@pytest.mark.parametrize("bottom", ["substrate", "lambertian"])
def test_two_junctions_have_the_voltage_of_xias_closed_form(bottom):
    """Eqs. 6.6.4, 6.6.6 and 6.6.7."""
    assert [check for check in two_layers(1e12, bottom) if check.miss > 1] == []


@pytest.mark.parametrize("top_depth", [0.1, 0.42, 1.5])
def test_each_of_two_junctions_has_its_own_closed_form_voltage(top_depth):
    """Eqs. 6.6.6 and 6.6.7 for an opaque lower junction, for which Xia's diffuser between the two changes nothing."""
    cell = scenario(bandgap_ev=GAP_EV, junctions=2, absorptance=1, refractive_index=1, top_surface="lambertian")
    made, top = cell.cells["main"], 1 - 2 * expn(3, top_depth)
    circuit = divided(made, np.array([top_depth, slab(made).depth - top_depth])).circuit
    assert circuit.by_light == pytest.approx([3 - top, 2 - top] / (4 - top), rel=1e-4)


def test_a_measured_edge_follows_beer_and_lambert_and_emits_by_reciprocity():
    """Closed form (Xia, 5.3.2), at a wavelength other than the design's."""
    nm = np.arange(280.0, 1000)
    absorbs = 1 - 0.03 ** (GAAS.at(nm) / GAAS.at(830))
    found, current = run(converter(wavelength_nm=855, **MEASURED)), 8e4 * 855 / HC_EV_NM * absorbs[nm == 855][0]
    assert found["cell.main.jsc_ma_per_cm2"] == pytest.approx(current / 10, rel=1e-3)
    voc_v = THERMAL_V * math.log(current / radiative_dark_current(nm, absorbs))
    assert found["cell.main.voc_v"] == pytest.approx(voc_v, abs=1e-4)


@pytest.mark.parametrize(("top", "bottom"), SURFACES)
def test_a_spectrum_that_is_a_step_gives_the_plain_stack(top, bottom):
    """Invariant."""
    cell = {"junctions": 5, "bandgap_ev": HC_EV_NM / 870.5, "top_surface": top, "bottom_surface": bottom}
    cell |= {"internal_radiative_efficiency": 0.9, "absorptance": 0.7}
    step = {"absorption_per_cm": Spectrum([300, 870, 871], [1e4, 1e4, 0]), "design_wavelength_nm": 830}
    assert dict(run(converter(**cell, **step))) == pytest.approx(dict(run(converter(**cell))), rel=5e-4)


@pytest.mark.parametrize(("top", "bottom"), SURFACES)
def test_a_stacks_absorptance_is_that_of_a_slab_of_the_same_depth(top, bottom):
    """Invariant, for the interpolation in depth."""
    cell = converter(junctions=2, top_surface=top, bottom_surface=bottom, **MEASURED).cells["main"]
    nm = np.arange(800.0, 930, 7)
    wanted = [slab(cell, relative).absorbed for relative in cell.relative_absorption(nm)]
    assert absorptance(cell, nm) == pytest.approx(wanted, rel=2e-3)


def test_one_junction_on_a_mirror_emits_what_it_absorbs_of_a_black_body():
    """Kirchhoff's law, wavelength by wavelength: at n = 1 a Lambertian flux is absorbed by 1 - 2E₃(2αL)."""
    soft = Spectrum([300, 840, 880], [1e4, 1e4, 2e3])
    fields = MEASURED | {"absorption_per_cm": soft, "junctions": 1, "refractive_index": 1, "bottom_surface": "mirror"}
    nm = np.arange(280.0, 881)
    absorbs = 1 - 2 * expn(3, -2 * math.log(0.03) * soft.at(nm) / 1e4)
    voc_v = THERMAL_V * math.log(100 / radiative_dark_current(nm, absorbs))
    assert point(100, bandgap_ev=GAP_EV, **fields).voc_v == pytest.approx(voc_v, abs=1e-4)


def test_a_laser_off_the_design_wavelength_starves_the_top_junction():
    """Closed form: Beer and Lambert's law in each of five junctions that share 830 nm equally."""
    made = converter(wavelength_nm=850, junctions=5, **MEASURED).replace({"light.linewidth_nm": 0})
    left = (1 - 0.97 * np.arange(6) / 5) ** (GAAS.at(850) / GAAS.at(830))
    assert bare(made.cells["main"], made.light).shares == pytest.approx(-np.diff(left) / (1 - left[-1]), rel=1e-6)


def test_a_stack_on_a_waveguide_is_matched_to_the_luminescence():
    """Invariant: a design for the dye's emission gives more than one for the blue end of the sunlight."""
    edge = Spectrum([300, 500, 700, 870, 900], [1e6, 1e5, 2e4, 5e3, 0])
    cell = {"layout": "edge", "bandgap_ev": 1.42, "junctions": 3, "absorption_per_cm": edge}
    plate = techno.load("lab-plate").replace({"uncertain": None, "trace.photons": 3000})
    result = techno.evaluate(plate.replace({"cells.main": cell | {"design_wavelength_nm": 630}}), "electrical.pce")
    assert list(result.table("junctions")["absorbed_share"]) == pytest.approx([1 / 3] * 3, abs=0.04)
    assert any("luminophores' emission" in line for line in result.notes)


@pytest.mark.parametrize(("ere", "ideality"), [(1, 1), (0.1, 1), (1e-4, 1), (1, 2)])
def test_a_cone_cuts_only_the_radiative_dark_current(ere, ideality):
    """Closed form: J₀ (sin²θ + 1/ERE - 1)."""
    cell = {"bandgap_ev": GAP_EV, "ere": ere, "ideality": ideality}
    gain_v = point(300, emission_angle_deg=30, **cell).voc_v - point(300, **cell).voc_v
    assert gain_v == pytest.approx(-THERMAL_V * math.log(1 - 0.75 * ere), rel=1e-6)


def test_a_cone_leaves_a_second_diode_as_it_is():
    """Invariant: where non-radiative loss rules, nothing changes."""
    cell = {"bandgap_ev": GAP_EV, "ere": 1e-7, "ideality": 2}
    assert point(300, emission_angle_deg=5, **cell) == pytest.approx(point(300, **cell), rel=1e-7)


@pytest.mark.parametrize("top", ["flat", "lambertian"])
def test_an_opaque_junction_on_a_mirror_emits_only_into_its_cone(top):
    """Closed form (Xia, eq. 5.3.4): only the light over the solid angle counts."""
    degrees = np.array([90, 30, 1])
    found = junction_stack(
        1, GAP_EV, 1, absorptance=1, top_surface=top, bottom_surface="mirror", emission_angle_deg=degrees
    )
    wanted = -THERMAL_V * (log_black_body(GAP_EV, 300.0) + 2 * np.log(np.sin(np.radians(degrees))))
    assert found.voc_v == pytest.approx(wanted, abs=1e-5)


def test_the_limit_rises_with_a_narrow_cone():
    """Invariant: an ideal cell at the best bandgap sits on its limit."""
    result = techno.evaluate(scenario(bandgap_ev=1.12, emission_angle_deg=1), ["electrical.pce", "limit.pce_ratio"])
    assert result["electrical.pce"] > 0.4 and 0.99 < result["limit.pce_ratio"] < 1.001 and not result.warnings


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"light.angle_deg": 11}, "emission_angle_deg: .* a beam at light.angle_deg = 11"),
        ({"light.diffuse_fraction": 0.1, "site": {}}, "diffuse_fraction, the moving sun"),
        ({"layers.air.scattering_per_cm": 1}, "scattering in layers.air"),
        ({"luminophores.dye": {"material": "yellow-dye", "layer": "air", "optical_density": 1}}, "luminophores.dye"),
        ({"cells.main.absorption_per_cm": GAAS}, "design_wavelength_nm: missing"),
        ({"cells.main.absorption_per_cm": GAAS, "cells.main.design_wavelength_nm": 1000}, "is zero or not given"),
        ({"cells.main.design_wavelength_nm": 830}, "applies only with absorption_per_cm"),
    ],
)
def test_what_cannot_be_modelled_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        converter(emission_angle_deg=10).replace(changes)


@pytest.mark.parametrize(
    ("cell", "warning"),
    [
        ({"thickness_um": 1}, "takes an absorber of 4.05 µm"),
        ({"absorption_per_cm": Spectrum([700, 850], [2e4, 5e3])}, "ends at 850 nm"),
        (
            {"absorption_per_cm": Spectrum([840, 900], [1e4, 0]), "design_wavelength_nm": 840, "absorptance": 0.6},
            "starts at 840",
        ),
        ({"junctions": 2, "bandgap_ev": 1.1}, "far from bandgap_ev = 1.1"),
    ],
)
def test_doubtful_inputs_are_warnings(cell, warning):
    assert any(warning in line for line in run(converter(**MEASURED | cell)).warnings)
    assert not run(converter(**MEASURED)).warnings


def test_a_cone_must_hold_the_suns_disc():
    """Closed form: a narrower one would beat the limit of full concentration, sin⁻²(0.266°) or 46,000 suns."""
    with pytest.raises(InputError, match="the sun's disc"):
        converter(emission_angle_deg=0.2).replace({"light": {}})
    with pytest.raises(InputError, match="the sun's disc"):
        converter(emission_angle_deg=10).replace({"light": {"angle_deg": -9.9}})
    assert converter(emission_angle_deg=0.27).replace({"light": {}}).light.wavelength_nm is None


def test_a_built_in_bandgap_at_another_temperature_is_a_warning():
    """Closed form: 1.42 eV + 0.45 meV/K × 87 K. The voltage that the warning names is what that bandgap adds."""
    cold = converter().replace({"light": {}, "cells.main": {"material": "gaas", "layout": "full", "layer": "air"}})
    assert not run(cold).warnings
    cold = cold.replace({"cells.main.temperature_k": 213})
    held, moved = run(cold), run(cold.replace({"cells.main.bandgap_ev": 1.459}))
    assert any("39 mV too low. Give bandgap_ev = 1.459" in line for line in held.warnings) and not moved.warnings
    assert moved["cell.main.voc_v"] - held["cell.main.voc_v"] == pytest.approx(0.039, abs=0.004)


def test_both_go_through_a_workbook_a_study_and_the_yield(tmp_path):
    """Invariants."""
    made = converter(emission_angle_deg=20, **MEASURED)
    techno.save(made, tmp_path / "saved.xlsx")
    assert techno.load(tmp_path / "saved.xlsx") == made
    axes = {"cells.main.emission_angle_deg": [90, 20], "cells.main.design_wavelength_nm": [830, 850]}
    pce = sweep(made, "electrical.pce", axes).samples["electrical.pce"].to_numpy().reshape(2, 2)
    assert (pce[1] > pce[0]).all() and (pce[:, 1] > pce[:, 0]).all()
    thick, thin = (
        scenario(bandgap_ev=GAP_EV, **MEASURED | {"absorptance": share}).replace({"site": {}, "trace.photons": 2000})
        for share in (0.97, 0.3)
    )
    ratios = [
        techno.evaluate(thin, name)[name] / techno.evaluate(thick, name)[name]
        for name in ("electrical.pce", "energy.kwh_per_m2")
    ]
    assert ratios[1] == pytest.approx(ratios[0], rel=0.05) and ratios[0] < 0.7
