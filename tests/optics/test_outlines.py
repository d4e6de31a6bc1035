"""Discs, polygons, polygon cells, dye between cells and the profile of arrivals: closed forms and invariants."""

import math

import numpy as np
import pytest
from pytest import approx

import techno
from techno.errors import InputError
from techno.optics.pictures import rays
from techno.optics.symmetry import Symmetry, symmetry
from techno.optics.traces import trace
from techno.tools import arrival_profile, collection_map
from tests.stacks import dye, sheet

SQUARE = [[0, 0], [60, 0], [60, 60], [0, 60]]
DIAMOND = [[30, 10], [50, 30], [30, 50], [10, 30]]


def plate(shape="rectangle", corners=None, edges="bare", cell=None, layer=None, **tables):
    device = {"shape": shape, "width_m": 0.06, "height_m": 0.06, "edges": edges, "corners_mm": corners}
    tables = {"luminophores": {"dye": dye()}, "cells": {"main": {"bandgap_ev": 1.1} | cell} if cell else {}} | tables
    return sheet(layer, device={key: value for key, value in device.items() if value}, **tables)


def alike(first, second, metrics):
    one, other = techno.evaluate(first, metrics), techno.evaluate(second, metrics)
    return all(abs(one[m] - other[m]) <= 5 * np.hypot(one.stderr[m], other.stderr[m]) + 1e-6 for m in metrics)


@pytest.mark.parametrize(("corners", "side"), [(SQUARE, 4), (SQUARE[::-1], 4)])
def test_a_square_polygon_is_the_rectangle_hour_by_hour(corners, side):
    shared = {"layer": {"absorption_per_cm": 0.05}, "site": {"azimuth_deg": 100}}
    rectangle = plate(cell={"layout": "edge", "sides": ["left"]}, **shared)
    polygon = plate("polygon", corners, cell={"layout": "edge", "sides": [side]}, **shared)
    assert alike(rectangle, polygon, ["fate.cell", "optics.edge.right", "optics.edge.top", "energy.kwh_per_year"])


def test_a_clear_disc_traps_its_whispering_light_for_ever():
    """Light leaves by the rim if n² - (β cos ψ)² < 1. A chord's sin ψ is distributed as a semicircle."""
    index = 1.5
    result = trace(plate("disc"))
    cosine = (np.arange(2000) + 0.5) / 2000
    beta = index * np.sqrt(1 - cosine**2)
    sine = np.sqrt(np.clip(1 - (index**2 - 1) / beta**2, 0, 1))
    leaves = 2 / math.pi * (np.arcsin(sine) + sine * np.sqrt(1 - sine**2))
    emitted = result.photon_share[1].sum()
    assert result.share("cut_off") / emitted == approx(((beta >= 1) * (1 - leaves)).mean(), rel=0.02)
    assert result.share("edge", "left") == approx(result.share("edge") / 4, rel=0.05)


def test_light_falls_evenly_on_a_polygon_and_only_there():
    cell = {"layout": "polygons", "layer": "sheet", "polygons_mm": [[[30, 10], [50, 30], [30, 30]]]}
    bare = plate("polygon", DIAMOND, cell=cell, layer={"refractive_index": 1.0}, luminophores={})
    assert trace(bare).share("cell") == approx(0.25)
    places = collection_map(bare, bins=6)
    assert len(places) == 24  # of 6 x 6 bins, a diamond fills 12 and halves 12
    assert trace(bare.replace({"light.angle_deg": 1e-3})).share("cell") == approx(0.25, rel=0.02)


def test_dye_between_the_cells_leaves_the_beam_on_them_whole():
    cell = {"layout": "grid", "layer": "sheet", "size_mm": 5.0, "geometric_gain": 4}
    dark = {"dye": dye(plqy=0.0, between_cells=True)}
    result = trace(plate(cell=cell, layer={"refractive_index": 1.0}, luminophores=dark, light={"range_nm": [400, 550]}))
    assert result.share("cell") == approx(0.25, rel=0.02)
    assert result.share("back") == approx(0.75 * 0.1, rel=0.05)


@pytest.mark.parametrize(
    ("shape", "corners", "sides", "expected"),
    [
        ("disc", None, ["left", "right", "bottom", "top"], Symmetry(True, True, True, True)),
        ("disc", None, ["left"], Symmetry(False, True, False)),
        ("polygon", [[0, 0], [60, 0], [30, 60]], [1], Symmetry(True, False, False)),
        ("polygon", [[0, 0], [60, 0], [20, 60]], [1], Symmetry(False, False, False)),
        ("polygon", DIAMOND, [1, 2, 3, 4], Symmetry(True, True, True)),
        ("polygon", DIAMOND, [1, 2], Symmetry(False, True, False)),
    ],
)
def test_only_azimuths_that_look_alike_are_pooled(shape, corners, sides, expected):
    assert symmetry(plate(shape, corners, cell={"layout": "edge", "sides": sides})) == expected


def test_a_beam_arrives_in_proportion_to_a_cells_area():
    """A right triangle's narrowest width is its height over the hypotenuse, and its area tapers to the apex."""
    cell = {"layout": "polygons", "layer": "sheet", "polygons_mm": [[[0, 0], [60, 0], [30, 15]]]}
    profile = arrival_profile(plate(cell=cell, layer={"refractive_index": 1.0}, luminophores={}), bins=3)
    assert profile["position_mm"].tolist() == approx([2.5, 7.5, 12.5])
    assert profile["direct"].tolist() == approx(np.array([5, 3, 1]) / 9 * 450 / 3600, rel=0.05)
    assert not profile["luminescent"].any()


@pytest.mark.parametrize(
    ("shape", "edges", "cell"),
    [
        ("rectangle", "periodic", {"layout": "grid", "layer": "sheet", "size_mm": 8.0, "geometric_gain": 9}),
        ("disc", "bare", {"layout": "edge", "sides": ["top"]}),
        ("rectangle", "black", {"layout": "upright", "layer": "sheet", "rectangles_mm": [[30, 10, 0, 40]]}),
    ],
)
def test_a_profile_sums_to_what_the_cells_absorb_and_has_their_symmetry(shape, edges, cell):
    scenario = plate(shape, edges=edges, cell=cell, trace={"photons": 150_000})
    profile, result = arrival_profile(scenario, bins=4), trace(scenario)
    for light in ("direct", "luminescent"):
        assert profile[light].sum() == approx(result.share("cell", None, light), rel=0.06)
    mirrored = profile["luminescent"].to_numpy()[::-1]
    assert (abs(profile["luminescent"] - mirrored) < 5 * profile["luminescent_stderr"]).all()


def test_a_profile_names_the_cells_that_there_are():
    with pytest.raises(InputError, match="main"):
        arrival_profile(plate(cell={"layout": "edge"}), "mian")


@pytest.mark.parametrize("seed", range(4))
def test_the_drawn_photons_show_luminescence_reaching_a_cell(seed):
    drawn = rays(techno.load("window").replace({"trace.seed": seed}), 600, 12)
    assert sum(ray.fate == "cell" and np.ptp(ray.wavelength_nm) > 0 for ray in drawn) >= 3
