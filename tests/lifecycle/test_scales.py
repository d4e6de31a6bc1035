"""Multipliers on life-cycle factors. Invariant: an impact is linear in each of its factors."""

import pytest
from pytest import approx

import techno
from techno.lifecycle.factors import factors_of
from tests.factory.lines import small
from tests.lifecycle.units import SITE, assess, impacts

CARBON = "lifecycle.gwp_kg_per_unit"


def test_a_scale_multiplies_one_item_in_one_category_or_all():
    plain = assess()
    one, every = (
        assess({"lifecycle.scales.x": {"item": "Lorry", "factor": 3} | more}) for more in ({"category": "gwp"}, {})
    )
    tripled = {name: kg * (3 if name in ("delivery", "removal") else 1) for name, kg in impacts(plain).items()}
    assert impacts(one) == approx(tripled) and impacts(every) == approx(tripled) and tripled != impacts(plain)
    assert impacts(one, "ced") == impacts(plain, "ced")
    assert impacts(every, "ced")["delivery"] == approx(3 * impacts(plain, "ced")["delivery"])
    assert any("lorry by 3" in line for line in one.notes)


def test_a_grids_scale_reaches_the_electricity_in_bought_cells():
    grids = {"lifecycle.factory_grid": "us", "lifecycle.site_grid": "eu"}
    scaled, given = (
        assess(grids | changes)
        for changes in ({"lifecycle.scales.grid-us.factor": 0}, {"lifecycle.factory_grid_g_per_kwh": 0})
    )
    assert impacts(scaled) == approx(impacts(given)) and scaled[CARBON] < assess(grids)[CARBON]


def test_a_scale_of_nothing_is_a_warning():
    assert any("did you mean lorry" in line for line in assess({"lifecycle.scales.lory.factor": 2}).warnings)


@pytest.mark.parametrize("name", ["unit.toml", "unit.xlsx"])
def test_an_uncertain_factor_survives_a_file_and_gives_its_range(tmp_path, name):
    """Closed form: the factor is uniform from 0 to 2, so P10 to P90 spans 1.6 times the item's impact."""
    path = "lifecycle.scales.mounting.factor"
    scenario = small({"site": SITE, "lifecycle": {}}).replace({path: 1, f"uncertain.{path}": {"low": 0, "high": 2}})
    techno.save(scenario, tmp_path / name)
    assert techno.load(tmp_path / name) == scenario
    found = techno.studies.ranges(techno.load(tmp_path / name), CARBON, threads=1)[CARBON]
    assert found.p90 - found.p10 == approx(1.6 * impacts(assess())["mounting and cabling"], rel=0.002)
    assert (found.driver, found.driver_label) == (path, "Life-cycle factor (mounting)")


@pytest.mark.parametrize("name", ["window", "laminated-window", "filter-window", "ideal-window"])
def test_the_windows_ranges_are_those_of_the_factors(name):
    scenario = techno.load(name)
    for item in scenario.lifecycle.scales:
        terms = factors_of(scenario.lifecycle).impact(item, "gwp")
        value, low, high = (sum(getattr(term, end) for term in terms) for end in ("value", "low", "high"))
        stated = scenario.uncertain[f"lifecycle.scales.{item}.factor"]
        assert (stated.low, stated.high) == approx((low / value, high / value), rel=0.03)
    assert len(scenario.lifecycle.scales) == 3
