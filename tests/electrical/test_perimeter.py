"""Recombination at the cut edges of small cells."""

import math

import numpy as np
import pytest
from pvlib.pvsystem import i_from_v, singlediode
from scipy import constants

import techno
from techno.electrical import iv_curve, max_power_point
from techno.electrical.converters import bare_current_a_per_m2, cell_model, perimeter_a_per_m2
from techno.electrical.operate import power_w_per_m2
from tests.electrical.helpers import run, scenario

KT = constants.k * 300 / constants.e


def plate(**cell):
    """100 x 50 x 2 mm."""
    return techno.Scenario.from_dict(
        {
            "device": {"width_m": 0.1, "height_m": 0.05},
            "layers": {"plate": {"thickness_mm": 2, "refractive_index": 1.5}},
            "cells": {"main": {"bandgap_ev": 1.12, "ere": 1e-3, "perimeter_current_na_per_cm": 10} | cell},
        }
    )


@pytest.mark.parametrize(
    ("layout", "per_mm"),
    [
        ({"layout": "edge", "sides": ["left", "top"]}, (104 + 204) / 300),
        ({"layout": "grid", "layer": "plate", "size_mm": 0.8, "geometric_gain": 20}, 4 / 0.8),
        ({"layout": "rectangles", "layer": "plate", "rectangles_mm": [[0, 0, 2, 3], [5, 5, 10, 1]]}, 32 / 16),
        ({"layout": "upright", "layer": "plate", "rectangles_mm": [[5, 0, 0, 30]]}, 64 / 60),
        ({"layout": "full", "layer": "plate"}, 300 / 5000),
    ],
)
def test_the_voltage_follows_each_layouts_perimeter_over_area(layout, per_mm):
    """Closed form: with idealities of 1 and 2, open circuit is a quadratic in exp(qV/2kT)."""
    made, light = plate(**layout), 50.0
    whole = plate(**layout, perimeter_current_na_per_cm=0)
    j01 = light / math.expm1(cell_model(whole, whole.cells["main"]).point(light).voc_v / KT)
    j02 = 10e-9 * 100 * per_mm * 1e3
    root = (math.sqrt(j02**2 + 4 * j01 * (light + j01 + j02)) - j02) / (2 * j01)
    assert cell_model(made, made.cells["main"]).point(light).voc_v == pytest.approx(2 * KT * math.log(root), rel=1e-9)


@pytest.mark.parametrize("ideality", [1.0, 1.4])
@pytest.mark.parametrize("radiative", [0.0, 1e-40])
def test_a_perimeter_that_outweighs_the_rest_is_pvlibs_diode_of_ideality_two(ideality, radiative):
    """Independent code."""
    cell = {"ideality": ideality, "radiative_a_per_m2": radiative, "perimeter_a_per_m2": 1e-3}
    cell |= {"series_resistance_ohm_cm2": 1, "shunt_resistance_ohm_cm2": 500}
    circuit = 300, 1e-3, 1e-4, 0.05, 2 * KT
    assert max_power_point(300, 1e-30, **cell).power_w_per_m2 == pytest.approx(singlediode(*circuit)["p_mp"], rel=1e-7)
    voltage_v, current = iv_curve(300, 1e-30, **cell)
    assert current == pytest.approx(i_from_v(voltage_v, *circuit), abs=1e-5)


def test_in_the_hourly_yield_it_follows_the_root_of_the_radiative_dark_current():
    """Closed form for the temperature, through the array function."""
    made = plate(layout="full", layer="plate", perimeter_current_na_per_cm=1e3)
    hot = plate(layout="full", layer="plate", perimeter_current_na_per_cm=0, temperature_k=330)
    rated = plate(layout="full", layer="plate", perimeter_current_na_per_cm=0)
    j01, j01_rated = (math.exp(cell_model(each, each.cells["main"]).log_radiative) for each in (hot, rated))
    perimeter = perimeter_a_per_m2(made, made.cells["main"]) * math.sqrt(j01 / j01_rated)
    expected = max_power_point(100, j01 / 1e-3, temperature_k=330, perimeter_a_per_m2=perimeter).power_w_per_m2
    assert power_w_per_m2(made, "main", np.array([100.0]), np.array([330.0])) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("material", [None, "gaas-diced", "silicon-cut"])
def test_a_cell_rated_hot_gives_what_it_gives_in_an_hour_that_hot(material):
    """Invariant. The perimeter's current must warm with the rest, or a hotter rating would raise the efficiency."""
    cell = {"layout": "edge", "material": material, "perimeter_current_na_per_cm": 100, "bandgap_shift_mev_per_k": 0}
    made, hot = plate(**cell), plate(**cell, temperature_k=340)
    light, kelvin = np.array([10.0]), np.array([340.0])
    assert power_w_per_m2(hot, "main", light, kelvin) == pytest.approx(
        power_w_per_m2(made, "main", light, kelvin), 2e-3
    )


def test_the_bare_cells_have_the_same_cut_edges():
    """Invariant: a cell that gets the bare cell's current has a power gain of one."""
    made = plate(layout="full", layer="plate", perimeter_current_na_per_cm=1e3)
    result = run(made, bare_current_a_per_m2(made.cells["main"], made.light))
    assert result.metrics()["electrical.power_gain"]() == pytest.approx(1)


def test_a_stack_of_junctions_refuses_it():
    with pytest.raises(techno.InputError, match=r"perimeter_current_na_per_cm.*allowed with junctions: 0"):
        scenario(bandgap_ev=1.4, junctions=2, perimeter_current_na_per_cm=1)


def test_a_built_in_shunt_that_rules_a_small_plate_is_a_warning():
    """Invariant: the loss that it states is what taking the shunt away gives back."""
    plate = techno.load("lab-plate").replace({"cells.main.material": "silicon-cut", "trace.photons": 3000})
    shunted, own, sound = (
        techno.evaluate(plate.replace({"cells.main.shunt_resistance_ohm_cm2": ohm_cm2}), "electrical.pce")
        for ohm_cm2 in (None, 134, 1e12)
    )
    loss = 1 - shunted["electrical.pce"] / sound["electrical.pce"]
    assert [line for line in shunted.warnings if f"silicon-cut, 134 Ω cm², takes {loss:.0%} of the power" in line]
    outdoors = plate.replace({"site": {}, "light.irradiance_w_per_m2": 4000})
    assert any("under a third of that light" in line for line in techno.evaluate(outdoors, "electrical.pce").warnings)
    assert not own.warnings and own["electrical.pce"] == shunted["electrical.pce"]
