"""The tracer in rods and bowls."""

import math

import numpy as np
import pytest

import techno
from techno.optics.pictures import rays
from techno.optics.traces import forget_traces, trace
from techno.scenario.geometry import bowl_of
from techno.scenario.solids import full_length_mm
from validation.curved import against_plain, cap_share, closed_forms
from validation.curved_stacks import empty_cap, ideal_cpc, random_curved, rod
from validation.page import Page
from validation.stacks import case, dye

GLASS = {"thickness_mm": 1, "refractive_index": 1.5}
# Shares by fate from an independent bounce-by-bounce tracer, with 8 million photons.
REFERENCE = {
    "rod": {"edge": 0.03585, "luminophore": 0.01879, "matrix": 0.04658},
    "clear-bowl": {"front": 0.42097, "cell": 0.32331, "cell_inactive": 0.01215, "coating": 0.24357},
    "dyed-bowl": {"front": 0.45917, "cell": 0.20354, "luminophore": 0.03813, "coating": 0.28702},
    "dyed-bowl-oblique": {"front": 0.61391, "cell": 0.0082, "cell_inactive": 0.01931, "coating": 0.32091},
}


@pytest.mark.parametrize("name", REFERENCE)
def test_reference_cases(name):
    """Independent code."""
    result = techno.evaluate(case(name, 300_000), [f"fate.{fate}" for fate in REFERENCE[name]])
    assert {fate: result[f"fate.{fate}"] for fate in REFERENCE[name]} == pytest.approx(REFERENCE[name], abs=0.0025)


def test_closed_forms():
    """A rod's absorptance and trapping, the empty cap, and a CPC's acceptance angle and étendue limit."""
    found = closed_forms(Page(60_000))
    assert {name: checks for name, checks in found.items() if any(check.miss > 1 for check in checks)} == {}


def test_the_empty_cap_puts_35_4_percent_on_its_cell():
    """Closed form, by rays in a plane through the axis."""
    assert cap_share(8, 4.4, 1.4) == pytest.approx(0.354, abs=5e-4)
    assert trace(empty_cap()).share("cell") == pytest.approx(0.354, abs=1.5e-3)


@pytest.mark.parametrize("seed", range(24))
def test_random_devices_agree_with_the_plain_tracer(seed):
    """Independent code."""
    checks = against_plain(Page(15_000), random_curved(seed))
    assert checks and [check for check in checks if check.miss > 1] == []


@pytest.mark.parametrize(("acceptance_deg", "kept"), [(2, 1), (20, 0.4), (40, 1), (85, 1)])
def test_diffuse_light_is_concentrated_no_more_than_an_empty_cpc_gives_back(acceptance_deg, kept):
    """Invariant: by reciprocity, any lossless funnel in air concentrates diffuse light exactly once."""
    changes = {"layers.fill.thickness_mm": kept * full_length_mm(8, acceptance_deg), "light.diffuse_fraction": 1}
    cpc = ideal_cpc(acceptance_deg, 1.0).replace(changes | {"trace.photons": 30_000})
    result = techno.evaluate(cpc, ["optics.concentration_factor", "fate.cut_off"])
    error = result.stderr["optics.concentration_factor"]
    assert result["optics.concentration_factor"] == pytest.approx(1, abs=4.5 * error + 1e-3)
    assert result["fate.cut_off"] == 0


def test_a_very_shallow_cap_is_a_flat_mirror():
    """Closed form: light that is absorbed on its way through a cover and back."""
    changes = {"layers.fill.thickness_mm": 1e-6, "layers.cover.thickness_mm": 1, "layers.cover.absorption_per_cm": 5}
    mirror = empty_cap().replace(changes | {"cells": None})
    assert trace(mirror).share("front") == pytest.approx(math.exp(-1), abs=1e-3)


FIBRES = {
    "solid": {"sheet": GLASS | {"absorption_per_cm": 0.02}},
    "rough": {"sheet": GLASS | {"surface_loss": 0.003}},
    "hollow": {"sheet": GLASS | {"thickness_mm": 0.4, "absorption_per_cm": 0.02}},
    "clad": {"clad": {"thickness_mm": 0.1, "refractive_index": 1.4}, "sheet": GLASS | {"thickness_mm": 0.9}},
}


@pytest.mark.parametrize("name", FIBRES)
def test_skipped_bounces_end_where_followed_ones_do(name):
    """Independent code, on fibres so long that guided light is reflected about a hundred times."""
    fibre = rod(FIBRES[name], **{"luminophores.dye": dye(plqy=1), "device.height_m": 0.15, "cells.main.sides": ["top"]})
    checks = against_plain(Page(6000), fibre)
    assert "`fate.cell`" in [check.name for check in checks] and [check for check in checks if check.miss > 1] == []


def test_a_rod_is_the_same_from_all_round_its_axis():
    """Invariant: a beam that leans across a rod is absorbed as a normal one is, and only more of it falls."""
    grey = rod({"sheet": GLASS | {"absorption_per_cm": 5}})
    normal, leaning = trace(grey), trace(grey.replace({"light.angle_deg": 60}))
    assert leaning.share("host") == pytest.approx(normal.share("host"), abs=1e-4)
    assert leaning.power_w == pytest.approx(2 * normal.power_w)


@pytest.mark.parametrize("name", ["rod", "dyed-bowl"])
def test_threads_do_not_change_a_result(name):
    """Invariant."""
    one = trace(case(name), threads=1).photon_share
    forget_traces()
    assert np.array_equal(one, trace(case(name), threads=2).photon_share)


def test_drawn_paths_stay_inside_and_touch_the_wall():
    """Invariant, against the radii that the drawings and volumes use."""
    paths = rays(case("rod"), 60)
    radii = np.concatenate([np.hypot(ray.x_mm - 3, 6 * ray.layer_position - 3) for ray in paths])
    assert radii.max() == pytest.approx(3, abs=1e-9) and np.mean(radii > 3 - 1e-9) > 0.8
    cpc = ideal_cpc(20, 1.5).replace({"light.diffuse_fraction": 1})
    x, y, depth = np.concatenate([[ray.x_mm, ray.y_mm, ray.layer_position] for ray in rays(cpc, 60)], axis=1)
    bowl, on_wall = bowl_of(cpc.device, cpc.layers), (depth > 1e-9) & (depth < 1 - 1e-9)
    assert on_wall.sum() > 60
    assert np.hypot(x - 8, y - 8)[on_wall] == pytest.approx(bowl.radius_mm(depth[on_wall] * bowl.depth_mm), abs=1e-7)
