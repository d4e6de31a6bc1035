"""Savings, NPV and the verdict: by hand, and by what must hold between them."""

import io
import json
import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import techno
from techno.building.ordinary import prices_usd_per_m2, unit_glass
from techno.cli import main
from techno.files.workbook import results_bytes
from techno.report.document import report_html
from techno.report.verdict import verdict
from techno.scenario.glazings import built_in_units
from tests.building.rooms import concentrator, loads, office

ANNUITY = (1 - 1.064**-25) / 0.064
VERDICT = "building.lead_usd_per_m2"


def unit(name, **changes):
    built = built_in_units()[name]
    return office(layers=built.layers, coatings=built.coatings, building={}, **changes)


@pytest.fixture(scope="module")
def result():
    facades = {"south": {"units": 30}, "north": {"azimuth_deg": 0, "units": 10, "shading": 0.2}}
    return techno.evaluate(concentrator(site__facades=facades, lifecycle={"site_grid_g_per_kwh": 500}))


def test_loads_become_energy_money_and_carbon(result):
    """By hand, from separate runs of the two glazings."""
    saved = (loads(unit("double-low-e", site=result.scenario.site)) - loads(result.scenario)) * 20 / 6
    fuel, electricity = saved[0] / 0.85, saved[1] / 3 + saved[2] + result["energy.kwh_per_m2"]
    wanted = {"kwh": fuel + electricity, "usd": 0.037 * fuel + 0.13 * electricity, "kg": 0.181 * fuel + electricity / 2}
    for net, per_m2 in wanted.items():
        assert result[f"building.net_{net}_per_m2"] == pytest.approx(per_m2)
        assert result[f"building.net_{net}_per_unit"] == pytest.approx(1.5 * per_m2)
        assert result[f"building.total_net_{net}"] == pytest.approx(60 * per_m2)
        assert sum(result[f"building.facade.{n}.net_{net}"] for n in ("south", "north")) == pytest.approx(60 * per_m2)
        by_month = result.table("room_monthly").groupby("facade", sort=False)[f"net_{net}_per_m2"].sum()
        assert by_month.to_numpy() == pytest.approx(result.table("room_facades")[f"net_{net}_per_m2"].to_numpy())
    pumped = techno.evaluate(result.scenario.replace({"building.heating": "heat-pump"}), "building.net_kwh_per_m2")
    assert pumped["building.net_kwh_per_m2"] == pytest.approx(electricity + saved[0] / 3)


def test_the_room_adds_an_annuity_to_the_owners_npv(result):
    """Closed form."""
    without = result["building.npv_without_effect_usd"]
    assert without == pytest.approx(result["finance.extra_npv_usd"])
    assert result["building.npv_usd"] == pytest.approx(without + 1.5 * result["building.effect_usd_per_m2"] * ANNUITY)
    assert result["building.total_npv_usd"] == pytest.approx(40 * result["building.npv_usd"])
    assert 0 < result.stderr["building.npv_usd"] < 5


def test_an_ordinary_unit_is_worth_the_same_as_design_and_as_alternative():
    """Invariant, and the simple payback by hand."""
    other = techno.evaluate(unit("double-low-e", known__price_usd_per_unit=6 * 55))
    own = techno.evaluate(unit("double-solar-control", known__price_usd_per_unit=6 * 65))
    assert other["building.net_usd_per_m2"] == 0 == other["building.npv_usd"]
    assert own["building.npv_usd_per_m2"] == pytest.approx(
        other["building.ordinary.double-solar-control.npv_usd_per_m2"]
    )
    assert own["building.payback_years"] == pytest.approx(10 / own["building.net_usd_per_m2"])
    assert "building.payback_without_effect_years" in own.absent
    assert verdict(own).startswith("Specify it or double-solar-control")
    assert "double-solar-control is worth" in verdict(other)


def test_the_verdict_turns_at_the_break_even_price():
    """Invariant. Beating the reference is not enough while another ordinary unit does better."""
    scenario = concentrator(finance__investment_credit=0.3)
    limit = techno.evaluate(scenario, "building.break_even_usd_per_m2")["building.break_even_usd_per_m2"]
    below, above = (
        techno.evaluate(
            scenario.replace({"known.price_usd_per_unit": 1.5 * (limit + step)}), [VERDICT, "building.npv_usd"]
        )
        for step in (-1, 1)
    )
    assert (below[VERDICT], above[VERDICT]) == pytest.approx((0.7, -0.7)) and above["building.npv_usd"] > 0
    assert [each.table("verdict")["verdict"][0] for each in (below, above)] == ["specify it", "do not"]
    assert "Photon noise" in verdict(below)
    unpriced = techno.evaluate(scenario.replace({"known.price_usd_per_unit": None}), VERDICT)
    assert VERDICT in unpriced.absent and f"only at a price below {limit:.0f} USD/m²" in verdict(unpriced)


def test_a_cheap_unit_that_insulates_less_is_shown_but_not_counted():
    table = techno.evaluate(concentrator(building__quotes={"double-solar-control": {"usd_per_m2": 500}}), VERDICT).table
    rows = table("glazings").set_index("glazing")
    assert rows.loc["single-clear", "role"] == "insulates less" and rows.loc["single-clear", "npv_usd_per_m2"] > 0
    assert table("verdict")["best_ordinary"][0] == "double-low-e"
    # The reference costs 5 more than its typical price, and so do the units without a quote.
    assert rows.loc[["double-low-e", "triple-low-e", "double-solar-control"], "price_usd_per_m2"].tolist() == [
        60,
        90,
        500,
    ]


def test_a_design_that_insulates_less_meets_ordinary_units_like_it():
    """Invariant: an ordinary pane at 12 USD/m² over its price is 12 USD/m² behind that pane."""
    quotes = {"double-solar-control": {"usd_per_m2": 500}}
    scenario = unit("single-clear", known__price_usd_per_unit=6 * 30).replace({"building.quotes": quotes})
    found = techno.evaluate(scenario, VERDICT)
    assert found[VERDICT] == pytest.approx(-12, abs=0.01) and "Photon noise" not in verdict(found)


@pytest.mark.parametrize("name", ["single-clear", "double-clear", "triple-low-e"])
def test_an_own_reference_leaves_the_ordinary_units_their_prices(name):
    """Invariant: a built-in unit that is typed in, at its typical price, shifts no other price."""
    units = built_in_units()
    built, finance = units[name], {"replaced_glazing_usd_per_m2": units[name].price_usd_per_m2}
    own = office(building={"reference_layers": built.layers}, coatings=built.coatings, finance=finance)
    prices = prices_usd_per_m2(own, unit_glass(name))
    assert all(prices[each] == units[each].price_usd_per_m2 for each in units)


def test_a_comparison_of_clear_with_coated_glazing_is_warned_of():
    for reference, warned in {"double-clear": True, "triple-low-e": False}.items():
        scenario = techno.load("double-low-e").replace({"site": {}, "building": {"reference": reference}})
        warnings = techno.evaluate(scenario, "building.break_even_usd_per_m2").warnings
        assert any("EnergyPlus finds" in line for line in warnings) == warned


def test_a_unit_that_is_larger_than_the_rooms_glass_is_warned_of():
    window = techno.load("window").replace({"trace.photons": 2000})
    for width_m, warned in {3.0: False, 0.5: True}.items():
        result = techno.evaluate(
            window.replace({"building.glass_width_m": width_m}), "building.heating_kwh_per_m2_floor"
        )
        assert any("smaller opening" in line for line in result.warnings) == warned


def test_thin_air_carries_less_heat_away():
    """The standard atmosphere has 80% of sea level's pressure at 1,829 m."""
    room = techno.load("double-clear").replace({"site": {}, "building": {"room": "office"}})
    flows = {"building.outdoor_air_l_per_s_m2": 1.2 * 0.8, "building.unoccupied_outdoor_air_l_per_s_m2": 0.2 * 0.8}
    low, high, less = (
        techno.evaluate(room.replace(changes), "building.heating_kwh_per_m2_floor").metrics
        for changes in ({}, {"building.altitude_m": 1829}, flows)
    )
    assert high == pytest.approx(less, rel=0.02) and high != pytest.approx(low, rel=0.05)


def test_the_users_own_reference_counts_as_the_same_built_in_one_does(tmp_path):
    """Invariant, through a file and a workbook."""
    built, name = built_in_units()["double-low-e"], "building.effect_usd_per_m2"
    own = office(building={"reference_layers": built.layers}, coatings=built.coatings)
    for file in (tmp_path / "own.toml", tmp_path / "own.xlsx"):
        techno.save(own, file)
        assert techno.load(file) == own
    found = techno.evaluate(own, [name, VERDICT])
    assert found[name] == pytest.approx(techno.evaluate(office(building={}), name)[name])
    assert [any(word in line for line in found.warnings) for word in ("has no price", "U-value")] == [True, True]


def test_the_report_and_the_workbook_give_the_verdict(result):
    page = report_html([result], {}).decode()
    assert verdict(result)[:60] in page and "double-solar-control" in page and "loads by month" in page
    book = openpyxl.load_workbook(io.BytesIO(results_bytes([result])))
    assert verdict(result) in [cell for row in book["Verdict"].values for cell in row]
    assert {"Glazings compared", "Building by facade", "Building by month"} <= set(book.sheetnames)


def test_a_study_can_vary_the_room():
    """Invariant: a better chiller makes the cooling that is saved worth less."""
    study = techno.studies.sweep(
        unit("double-solar-control"), "building.net_usd_per_m2", {"building.cooling_cop": [2, 3, 6]}
    )
    first, second = np.diff(study.table["building.net_usd_per_m2"])
    assert first < 0 and first == pytest.approx(second)


def test_the_manuals_example_opens_as_it_says(tmp_path, capsys):
    page = (Path(__file__).parents[2] / "docs/building.md").read_text(encoding="utf-8")
    (tmp_path / "tower.toml").write_text(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1], encoding="utf-8")
    printed = []
    for options in ([], ["--json"]):
        with pytest.raises(SystemExit) as stop:
            main(["run", str(tmp_path / "tower.toml"), *options])
        assert stop.value.code == 0
        printed.append(capsys.readouterr().out)
    said = json.loads(printed[1])["verdict"]
    assert " ".join(printed[0].split()).startswith(f"tower {said}")
    quoted, number = " ".join(re.findall(r"(?m)^> (.*)", page)), r"\d+\.?\d*"
    assert re.sub(number, "#", said) == re.sub(number, "#", quoted)
    found, wanted = (list(map(float, re.findall(number, each))) for each in (said, quoted))
    assert found == pytest.approx(wanted, rel=0.05, abs=0.05)
