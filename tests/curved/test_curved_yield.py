"""The built-in hybrid concentrator, and the cost and yield of curved devices."""

import re
import tomllib
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import techno
from techno.electrical.current import longest_useful_nm, response
from techno.energy.incidence import current_a_per_m2
from techno.optics.traces import trace_angles
from techno.scenario import Scenario
from techno.scenario.solids import full_length_mm
from validation import hybrid
from validation.page import Page
from validation.stacks import case

SITE = {"weather": "greensboro", "tilt_deg": 35}


def bowl(photons=60_000):
    return techno.load("hybrid-concentrator").replace({"trace.photons": photons, "uncertain": None})


def cpc(acceptance_deg, photons=60_000):
    fill = {"profile": "cpc", "acceptance_deg": acceptance_deg, "thickness_mm": full_length_mm(8, acceptance_deg)}
    cell = {"material": "gaas", "layout": "full", "layer": "fill"}
    changes = {f"layers.fill.{key}": value for key, value in fill.items()}
    return bowl(photons).replace(changes | {"cells.main": cell, "luminophores.dots.optical_density": 0.05})


def rod(photons=60_000):
    return case("rod", photons).replace({"cells.main": {"material": "gaas", "layout": "edge"}, "light": None})


def test_the_built_in_concentrates_about_as_measured():
    """Published value: 11. The estimated mirror alone moves ours by a tenth, so it is held only to a quarter."""
    assert hybrid.concentration(Page(40_000)) == pytest.approx(11, rel=0.25)


def test_efficiency_falls_as_the_density_rises():
    """Published trend: the thesis's figure 3.23."""
    designs = (bowl(20_000).replace({"luminophores.dots.optical_density": each}) for each in (0, 0.1, 0.35, 1))
    assert np.all(np.diff([techno.evaluate(design, "electrical.pce")["electrical.pce"] for design in designs]) < 0)


def a_per_w(scenario, light):
    """Current for each watt that would fall on a flat plate of the device's outline, by a trace of its own."""
    lit = scenario.replace({f"light.{key}": value for key, value in light.items()} | {"trace.photons": 100_000})
    per_lit_area = techno.evaluate(lit, "cell.main.jsc_ma_per_cm2")["cell.main.jsc_ma_per_cm2"] * 10
    return per_lit_area * lit.lit_area_m2 / lit.device.area_m2 / lit.light.power_w_per_m2()


@pytest.mark.parametrize(
    ("scenario", "suns"),
    [
        (lambda: rod(500_000), [(20, 30), (63, 0), (63, 90), (82, 200)]),
        (lambda: bowl(500_000), [(2.5, 0), (4.5, 45)]),
        (lambda: cpc(12, 200_000), [(9, 10), (16.5, 70)]),
    ],
    ids=["rod", "bowl", "cpc"],
)
def test_the_table_of_angles_gives_what_a_trace_at_that_sun_does(scenario, suns):
    """Invariant."""
    device = scenario()
    table = response(device.cells, trace_angles(device, longest_useful_nm(device)))
    angles, headings = np.array(suns, dtype=float).T
    sun = SimpleNamespace(
        angle_deg=angles, heading_deg=headings, direct_w_per_m2=1.0, diffuse_w_per_m2=0.0, ground_w_per_m2=0.0,
        tilt_deg=0.0,
    )  # fmt: skip
    traced = [a_per_w(device, {"angle_deg": angle, "azimuth_deg": heading}) for angle, heading in suns]
    assert current_a_per_m2(table, "main", sun) == pytest.approx(traced, rel=0.12)
    assert table.diffuse_a_per_w["main"] == pytest.approx(a_per_w(device, {"diffuse_fraction": 1}), rel=0.12)


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (lambda: rod(2000), ["standing alone"]),
        (lambda: cpc(1, 2000), ["tracker"]),
        (lambda: cpc(12, 2000), []),
        (lambda: bowl(2000), []),
        (lambda: bowl(2000).replace({"cells.main.rectangles_mm": [[10, 7, 2, 2]]}), ["cap's axis"]),
    ],
    ids=["rod", "narrow", "wide", "centred", "off-axis"],
)
def test_a_yield_warns_of_its_limits(scenario, words):
    """Invariant: each warning is given once, and only where it applies."""
    warnings = techno.evaluate(scenario().replace({"site": SITE}), "energy.kwh_per_year").warnings
    assert [word for line in warnings for word in ("standing alone", "tracker", "cap's axis") if word in line] == words


def manual_blocks():
    page = (Path(__file__).parents[2] / "docs" / "curved.md").read_text(encoding="utf-8")
    return [tomllib.loads(block) for block in re.findall(r"```toml\n(.*?)```", page, re.DOTALL)]


def test_the_manuals_fibre_guides_light_to_its_cells():
    """Invariant: no more is collected than its core absorbs."""
    fibre = Scenario.from_dict(manual_blocks()[0] | {"trace": {"photons": 10_000}})
    result = techno.evaluate(fibre, ["fate.cell", "optics.absorbed_share"])
    assert 0 < result["fate.cell"] < result["optics.absorbed_share"]


def test_the_manuals_factory_and_site_give_the_bowl_a_cost_and_a_yield():
    """Closed form: the price of the liquid follows the cap's volume."""
    made = bowl(5000).replace(manual_blocks()[-1])
    dearer = made.replace({"factory.materials.liquid.price_usd": made["factory.materials.liquid.price_usd"] + 1000})
    first, second = (
        techno.evaluate(each, ["factory.cost_usd_per_unit", "energy.kwh_per_year"]) for each in (made, dearer)
    )
    liquid_kg = np.pi * 4.4 * (3 * 8**2 + 4.4**2) / 6 * 0.867e-6
    assert second["factory.cost_usd_per_unit"] - first["factory.cost_usd_per_unit"] == pytest.approx(
        1000 * liquid_kg, rel=0.2
    )
    assert first["energy.kwh_per_year"] > 0
