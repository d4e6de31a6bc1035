"""A tabulated coating, from tables that the `tmm` package solves, against the same films solved here."""

from functools import cache

import numpy as np
import pytest
import tmm

import techno
from techno.errors import InputError
from techno.files.attachments import uploaded
from techno.files.scenarios import read_scenarios
from techno.optics.filters import filter_table
from techno.optics.table_warnings import table_warnings
from techno.scenario.coating import Coating
from techno.scenario.coating_table import COLUMNS
from techno.scenario.dataset import Dataset
from techno.studies import sweep
from validation.stacks import dye, sheet

# The first film absorbs, so the two sides reflect differently.
FILMS = {"kind": "thin_film", "thicknesses_nm": [30, 120], "high_index": 2.4, "high_extinction": 0.8, "low_index": 1.9}
NM = np.array([500.0, 600.0, 700.0])


@cache
def solved(from_air=True, step_deg=2, last_deg=90):
    indices, nm_thick = [1.0, 2.4 + 0.8j, 1.9, 1.5], [np.inf, 30, 120, np.inf]
    way, rows = slice(None, None, 1 if from_air else -1), []
    for degrees in np.arange(0, last_deg + 0.01, step_deg).clip(0, 89.99):
        for nm in NM:
            s, p = (tmm.coh_tmm(each, indices[way], nm_thick[way], np.radians(degrees), nm) for each in "sp")
            rows.append([nm, degrees, s["R"], p["R"], s["T"], p["T"]])
    return Dataset(dict(zip(COLUMNS, np.transpose(rows), strict=True)))


def flat(reflectance, transmittance, degrees=range(0, 91, 10), nm=(280, 4000)):
    rows = [[each, angle, reflectance, reflectance, transmittance, transmittance] for angle in degrees for each in nm]
    return Dataset(dict(zip(COLUMNS, np.transpose(rows), strict=True)))


def response(coating, above, below):
    """At the 65 cosines that every kind has."""
    found = filter_table(Coating(**coating), np.full(3, above), np.full(3, below), NM)
    return found[:, :, :: (found.shape[2] - 1) // 64]


def coated(face="front", luminescent=True, **coating):
    more = {"luminophores": {"dye": dye()}} if luminescent else {}
    return sheet({f"{face}_coating": "c"}, coatings={"c": {"kind": "tabulated"} | coating}, **more)


@pytest.mark.parametrize("media", [(1.0, 1.5), (1.5, 1.0)], ids=["front", "back"])
@pytest.mark.parametrize("from_air", [True, False])
def test_two_tables_give_both_sides_whichever_medium_is_first(media, from_air):
    """Independent code. Angles in the glass are converted, and each table finds its own side."""
    tables, indices = (solved(from_air, 2 if from_air else 0.5), solved(not from_air, 0.5 if from_air else 2)), (1, 1.5)
    first, second = indices if from_air else indices[::-1]
    coating = {"kind": "tabulated", "table": tables[0], "reverse_table": tables[1]}
    coating |= {"incident_index": first, "exit_index": second}
    found, wanted = response(coating, *media), response(FILMS, *media)
    assert np.abs(wanted[0] - wanted[1]).max() > 0.1
    assert found[:, :, 16:] == pytest.approx(wanted[:, :, 16:], abs=0.004)  # out to 75°


def test_one_table_gives_the_transmittance_of_both_sides():
    """Reciprocity."""
    found, wanted = response({"kind": "tabulated", "table": solved()}, 1.5, 1.0), response(FILMS, 1.5, 1.0)
    assert found.shape[0] == 1
    assert found[0, :, 16:, :, 1] == pytest.approx(wanted[0, :, 16:, :, 1], abs=0.002)
    assert found[0, :, 16:] == pytest.approx(wanted[1, :, 16:], abs=0.002)


def test_a_table_of_bare_glass_is_carried_on_to_grazing_incidence():
    """Closed form: Fresnel's equations, from a table that ends at 60°."""
    rows = [
        [nm, degrees, *(r := [techno.optics.fresnel(1, 1.5, degrees, each) for each in "sp"]), 1 - r[0], 1 - r[1]]
        for degrees in range(61)
        for nm in (400, 800)
    ]
    table = Dataset(dict(zip(COLUMNS, np.transpose(rows), strict=True)))
    found = response({"kind": "tabulated", "table": table}, 1.0, 1.5)[0, :, :, 0, 0]
    degrees = np.degrees(np.arccos(np.linspace(0, 1, 65)))
    assert found == pytest.approx(np.array([techno.optics.fresnel(1, 1.5, degrees, each) for each in "sp"]), abs=1e-3)


def test_a_trace_finds_what_the_films_give():
    """Independent code, under an oblique laser."""
    light = {"light.wavelength_nm": 600, "light.angle_deg": 50}
    tabulated = coated(luminescent=False, table=solved(), reverse_table=solved(False, 0.5), exit_index=1.5)
    found, wanted = (
        techno.evaluate(each.replace(light), ["fate.front", "fate.back"])
        for each in (tabulated, tabulated.replace({"coatings.c": FILMS}))
    )
    assert dict(found) == pytest.approx(dict(wanted), abs=5e-4)


def test_a_whole_lossless_table_gives_no_warning():
    assert table_warnings(coated(table=flat(0.3, 0.7), exit_index=1.49, period_nm=100)) == []


@pytest.mark.parametrize(
    ("coating", "warning"),
    [
        ({"table": flat(0.3, 0.7, range(0, 61, 10))}, "end at 60° in air, and 25% of diffuse light"),
        ({"table": flat(0.3, 0.7, range(0, 31, 5)), "incident_index": 1.5}, "end at 49° in air"),
        ({"table": flat(0.3, 0.7, (0, 10, 45, 60, 75))}, "no angle between 10 and 45°"),
        ({"table": flat(0.3, 0.7, nm=(280, 800))}, r"% of the luminescence lies outside"),
        ({"table": flat(0.3, 0.5)}, "20% of the luminescence, as a mean over its angles. That counts as absorbed"),
        ({"table": flat(0.3, 0.7), "incident_index": 2}, "from an index of 2, but it lies between 1.50 and 1.00"),
        ({"table": flat(0.3, 0.7), "exit_index": 1}, "into 1, but it lies between 1.00 and 1.50"),
        ({"table": flat(0.3, 0.7), "period_nm": 400}, "diffract the luminescence below 1200 nm, which is 100%"),
        ({"table": solved(False, 0.5)}, "transmits nothing from 42° on"),
        ({"table": solved(False, 0.5), "incident_index": 1.5}, "beyond the critical angle it loses"),
    ],
)
def test_light_that_the_table_does_not_describe_is_a_warning_of_the_run(coating, warning):
    result = techno.evaluate(coated(**coating).replace({"trace.photons": 1000}), ["fate.front"])
    assert any(line.startswith("coatings.c") and warning in line for line in result.warnings), result.warnings


@pytest.mark.parametrize("suffix", [".toml", ".xlsx"])
def test_it_needs_its_file_no_more_once_loaded(suffix, tmp_path):
    """Invariant, starting from an upload."""
    toml = """
        device = { width_m = 1, height_m = 1 }
        layers.plate = { thickness_mm = 3, refractive_index = 1.5, front_coating = "c" }
        coatings.c = { kind = "tabulated", table = { file = "r.csv", more_files = ["t.csv"] }, substance = "AlSb" }"""
    files = {name: f"wl,angle,{name[0]}\n500,0,0.3\n600,0,0.4\n".encode() for name in ("r.csv", "t.csv")}
    (scenario,) = read_scenarios(toml.encode(), "grating.toml", uploaded(files))
    techno.save(scenario, tmp_path / f"saved{suffix}")
    again = techno.load(tmp_path / f"saved{suffix}")
    assert again == scenario and again["coatings.c.table"].warnings == scenario["coatings.c.table"].warnings != []


def test_a_sweep_runs_over_tables(tmp_path):
    """Closed form: a lone coated face in air reflects what its table says."""
    for share in (2, 6):
        (tmp_path / f"{share}.csv").write_text(f"wl,angle,R\n300,0,0.{share}\n900,0,0.{share}\n")
    scenario = coated(luminescent=False, table=flat(0, 1)).replace({"layers.sheet.refractive_index": 1})
    study = sweep(scenario, "fate.front", {"coatings.c.table": [str(tmp_path / "2.csv"), str(tmp_path / "6.csv")]})
    assert list(study.samples["fate.front"]) == pytest.approx([0.2, 0.6], abs=1e-6)


def test_a_grating_is_priced_and_assessed_as_one_film():
    """Closed form: 150 nm at 4.2 g/cm³ on two faces. Without a substance it counts as a notch does."""
    grating = {"kind": "tabulated", "table": flat(0.1, 0.9), "substance": "AlSb", "equivalent_thickness_nm": 150}
    window = techno.load("filter-window").replace({"trace.photons": 2000, "uncertain": None})
    names = ["mass.kg_per_m2", "cost.price_usd_per_unit"]
    thick, thin = (
        techno.evaluate(window.replace({"coatings.trap": grating | {"equivalent_thickness_nm": nm}}), names)
        for nm in (150, 0)
    )
    assert thick[names[0]] - thin[names[0]] == pytest.approx(2 * 150e-9 * 4200) and thick[names[1]] > thin[names[1]]
    stack = Coating(kind="tabulated", table=flat(0.9, 0.1, nm=(700, 900))).films()
    assert stack == Coating(kind="notch", band_nm=(700, 900)).films()


@pytest.mark.parametrize(
    ("coating", "cause"),
    [
        ({}, "table: missing"),
        ({"table": flat(0.6, 0.6)}, "table: reflectance and transmittance sum to 1.2"),
        ({"table": flat(0.5, 0.5, (0, 0))}, "more than once"),
        ({"table": flat(0.5, 0.5), "reverse_table": flat(0.5, 0.5)}, "exit_index: missing"),
        ({"table": flat(0.5, 0.5), "equivalent_thickness_nm": 100}, "substance: missing"),
        ({"table": "grating.csv"}, "techno.read_coating"),
    ],
)
def test_faults_are_named(coating, cause):
    with pytest.raises(InputError, match=cause):
        coated(**coating)


def test_a_window_that_is_rated_under_three_suns_warns_once():
    coating = {"kind": "tabulated", "table": flat(0.3, 0.7, nm=(400, 700))}
    changes = {"coatings.c": coating, "layers.outer.front_coating": "c", "trace.photons": 1000}
    result = techno.evaluate(techno.load("double-clear").replace(changes), ["thermal.shgc", "fate.front"])
    assert sum("of the sunlight lies outside" in line for line in result.warnings) == 1
