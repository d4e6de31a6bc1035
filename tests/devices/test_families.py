"""Each family does what it is built for, through the inputs that docs/devices.md names."""

import numpy as np
import pytest
from pytest import approx

import techno
from techno.optics.filters import filter_table
from techno.tools import collection_map, strips
from validation.leow import Panel
from validation.life_cycle import APPENDIX_C, CARBON, POLYMER

PCE = "electrical.pce"


def run(name, changes=None, metrics=PCE):
    return techno.evaluate(techno.load(name).replace({"trace.photons": 40_000} | (changes or {})), metrics, threads=1)


def pce(name, changes=None):
    return run(name, changes)[PCE]


def test_the_filters_gain_power_and_cost_money():
    """Invariant: a filter is traced and paid for from the same films."""
    metrics = [PCE, "factory.stations.filter"]
    coated = run("filter-window", metrics=metrics)
    bare = run("filter-window", {"layers.film.front_coating": None, "layers.film.back_coating": None}, metrics)
    assert coated[PCE] > 1.15 * bare[PCE]
    assert coated["factory.stations.filter"] > bare["factory.stations.filter"] == 0


def test_power_follows_the_guided_share():
    """Closed form: at n = 1.49 an isotropic emitter guides 74%, and a dipole 91%."""
    path = "luminophores.dipoles"
    steps = [pce("directed-emitter", {f"{path}.emitter": "step", f"{path}.trapped_fraction": x}) for x in (0.74, 1)]
    assert steps[0] == approx(pce("directed-emitter", {f"{path}.emitter": "isotropic"}), rel=0.015)
    assert 1.15 * steps[0] < pce("directed-emitter") < steps[1]


@pytest.mark.parametrize(("azimuth_deg", "ahead", "behind"), [(0, "right", "left"), (270, "bottom", "top")])
def test_a_forward_emitter_lights_the_edge_that_it_points_at(azimuth_deg, ahead, behind):
    """Symmetry, with cells on chosen edges."""
    pattern = [[p, a, float((p, a) == (90, azimuth_deg))] for p in (0, 45, 90, 135, 180) for a in (0, 90, 180, 270)]
    cells = {side: {"material": "gaas", "layout": "edge", "sides": [side]} for side in (ahead, behind)}
    changes = {"cells": cells, "device.edges": "black", "uncertain": None}
    metrics = [f"cell.{side}.jsc_ma_per_cm2" for side in (ahead, behind)]
    even = run("lab-plate", changes, metrics)
    aimed = run(
        "lab-plate", changes | {"luminophores.dye.emitter": "table", "luminophores.dye.pattern": pattern}, metrics
    )
    assert even[metrics[0]] == approx(even[metrics[1]], rel=0.08)
    assert aimed[metrics[0]] > 2 * even[metrics[0]] and aimed[metrics[1]] < 0.05 * even[metrics[1]]


@pytest.mark.parametrize("name", ["strip-panel", "upright-cells"])
def test_a_bifacial_cell_collects_what_its_two_faces_do(name):
    """Invariant: with black faces the paths are the same whichever face is active."""
    black = {"cells.main.reflectance": 0}
    front, back, both = (
        run(name, black | {"cells.main.facing": facing}, "fate.cell")["fate.cell"]
        for facing in ("front", "back", "both")
    )
    assert min(front, back) > 0 and both == approx(front + back, rel=0.02)


def test_the_strips_helper_lays_out_both_panels():
    """Invariant: the rectangles in the files are evenly spaced."""
    assert techno.load("upright-cells")["cells.main.rectangles_mm"] == tuple(map(tuple, strips(0.5, 0.5, 5, 0)))
    assert Panel(0.318, 2, 6, (20, 125)).scenario().cells == techno.load("strip-panel").cells


def test_without_dye_the_power_gain_is_the_sheets_transmittance():
    """Closed form: one face of n = 1.49 lets in 96%, and 4.8 mm of acrylic takes a few per cent of the infrared."""
    gain = run("strip-panel", {"luminophores.dye.optical_density": 0}, "electrical.power_gain")
    assert 0.92 < gain["electrical.power_gain"] < 0.97


def test_collection_falls_away_from_a_strip():
    """Invariant: a longer path loses more, and the map's mean is the fate."""
    scenario = Panel(0.18).scenario().replace({"device.edges": "black", "trace.photons": 100_000})
    places = collection_map(scenario, 18, threads=1)
    away_mm = (places["x_mm"] - 90).abs()
    assert places["collected"][away_mm.between(10, 30)].mean() > 2 * places["collected"][away_mm > 70].mean()
    assert places["collected"].mean() == approx(techno.evaluate(scenario, "fate.cell")["fate.cell"], rel=0.05)


@pytest.mark.parametrize("name", ["tandem-ingap", "tandem-gaas", "stacked-sheets"])
def test_four_terminals_add_their_powers_and_do_not_limit_each_other(name):
    """Invariant: the lower cell's resistance leaves the upper one's power alone."""
    metrics = [PCE, "cell.top.pce", "cell.bottom.pce"]
    sound, spoilt = run(name, metrics=metrics), run(name, {"cells.bottom.series_resistance_ohm_cm2": 100}, metrics)
    assert sound[PCE] == approx(sound["cell.top.pce"] + sound["cell.bottom.pce"])
    assert spoilt["cell.top.pce"] == sound["cell.top.pce"] and spoilt["cell.bottom.pce"] < sound["cell.bottom.pce"] / 2


def test_the_polymer_filter_changes_the_line_and_not_the_light():
    """Invariant: appendix C's two variants differ only in how the upper filter is made."""
    metrics = [PCE, CARBON, "factory.stations.extrusion", "factory.stations.silica", "energy.kwh_per_m2"]
    oxide, polymer = (run("tandem-ingap", APPENDIX_C | changes, metrics) for changes in ({}, POLYMER))
    assert oxide[PCE] == polymer[PCE] and polymer[CARBON] < oxide[CARBON]
    assert all("is a long-term projection" in warning for warning in polymer.warnings)
    assert oxide["factory.stations.extrusion"] == polymer["factory.stations.silica"] == 0
    assert min(oxide["factory.stations.silica"], polymer["factory.stations.extrusion"]) > 0
    assert oxide["energy.kwh_per_m2"] == approx(oxide[PCE] * 1800 * 0.75, rel=1e-3)


def test_specific_power_under_am0_by_hand():
    """Closed form: 1,348 W/m² on the film, the dots, a tenth of 3 µm of GaAs and 100 nm of silver."""
    result = run("space-sheet", metrics=[PCE, "mass.specific_power_w_per_kg"])
    grams = 30 * 0.93 + 11.5 + 0.1 * 3 * 5.32 + 0.1 * 10.5
    assert result["mass.specific_power_w_per_kg"] == approx(result[PCE] * 1348 / grams * 1e3, rel=0.005)


def test_the_flight_devices_four_cells_add_their_voltages():
    """Invariant: by symmetry the four are lit alike. Published: the filter's edge is at 730 nm (thesis, 6.4.2)."""
    device = techno.load("flight-device").replace({"trace.photons": 20_000})
    series = techno.evaluate(device, ["electrical.pce", "circuit.main.voc_v"])
    parallel = techno.evaluate(device.replace({"cells.main.in_series": 1}), ["electrical.pce", "cell.main.voc_v"])
    assert series["circuit.main.voc_v"] == pytest.approx(4 * parallel["cell.main.voc_v"], rel=1e-3)
    assert series["electrical.pce"] == pytest.approx(parallel["electrical.pce"], rel=0.02)
    nm = np.array([720.0, 740.0])
    passed, stopped = filter_table(device.coatings["filter"], np.full(2, 1.47), np.full(2, 1.44), nm)[0, 0, -1, :, 0]
    assert passed < 0.5 < stopped
