"""The Cost and energy page. Its grids are edited in the browser tests, since AppTest cannot."""

import pytest

import techno
from techno.dashboard import headlines
from tests.dashboard.helpers import card, errors, finish, opened, small, space, text, titles, unfolded


def test_the_factory_is_broken_down_and_follows_its_volume():
    app = opened("cost")
    assert not errors(app)
    assert titles(app) == ["Cost by item", "Cost by stage", "CapEx by stage", "Cost against volume"]
    costs = techno.evaluate(small(), "factory.cost_usd_per_unit").table("costs")
    assert f"The largest cost is {costs['item'][costs['usd_per_unit'].idxmax()]}" in text(app)
    cost = card(app, "factory.cost_usd_per_unit")
    assert cost == pytest.approx(costs["usd_per_unit"].sum(), rel=1e-3)
    app.number_input("front:0:factory.units_per_year").set_value(1000).run()
    assert card(app, "factory.cost_usd_per_unit") > cost


def test_prices_stages_and_staff_have_grids():
    app = opened("cost", cost_tab="Prices and stages")
    factory = small().factory
    assert [len(grid.value) for grid in app.data_editor] == [len(factory.materials), len(factory.stages), 2]


def test_four_facades_yield_less_than_the_south_one():
    app = opened("cost", cost_tab="Energy")
    south = card(app, "energy.kwh_per_year")
    app.button("four-facades").click().run()
    assert not errors(app)
    assert "Monthly yield by facade" in titles(app)
    assert card(app, "energy.kwh_per_year") < south


def test_with_facades_each_azimuth_slider_turns_its_own_facade():
    app = opened("cost", small(site__facades={"a": {"azimuth_deg": 180}, "b": {"azimuth_deg": 180}}), cost_tab="Energy")
    south = card(app, "energy.kwh_per_year")
    assert [slider.key for slider in app.slider if "azimuth" in slider.key] == [
        f"front:0:site.facades.{name}.azimuth_deg" for name in "ab"
    ]
    app.slider("front:0:site.facades.b.azimuth_deg").set_value(0.0).run()
    assert card(app, "energy.kwh_per_year") < 0.8 * south
    unfolded(app, **{"open:site": True, "more:site": True})
    assert app.number_input("input:0:site.azimuth_deg").disabled
    assert not app.number_input("input:0:site.tilt_deg").disabled  # the facades still take it


def test_silicon_is_no_target_for_an_input_that_would_move_it_too():
    app = opened("cost", cost_tab="Break-even")
    assert "That of silicon PV" in app.selectbox("break-even:target").options
    app.selectbox("break-even:input").set_value("finance.discount_rate").run()
    assert app.selectbox("break-even:target").options == ["A number"]


def test_what_is_missing_is_offered_until_there_is_a_cash_flow():
    app = opened("cost", small("lab-plate"), cost_tab="Cash flow")
    for need in ("a site", "a factory", "the owner's costs"):
        assert need in app.info[0].value
        app.button("offer:finance:0").click().run()
    assert not errors(app)
    assert titles(app) == ["The owner's cash flow"]


def test_an_adopted_break_even_meets_its_target():
    app = opened("cost", cost_tab="Break-even")
    app.selectbox("break-even:metric").set_value("factory.cost_usd_per_unit").run()
    app.selectbox("break-even:target").set_value("number").run()
    app.number_input("break-even:number:factory.cost_usd_per_unit").set_value(1500).run()
    finish(app, "break-even")
    app.button("adopt:break-even").click().run()
    assert techno.evaluate(space(app).scenario, "factory.cost_usd_per_unit")[
        "factory.cost_usd_per_unit"
    ] == pytest.approx(1500)


def test_a_figure_in_millions_is_not_called_outside_the_range_that_holds_it():
    """The equipment's price is uniform about its own value, so the line's cost lies within its range."""
    name, path = "factory.capex_usd", "factory.stages.dicing.equipment_usd"
    scenario = small(uncertain=None)
    scenario = scenario.replace({f"uncertain.{path}": {"low": scenario[path] / 2, "high": 1.5 * scenario[path]}})
    spread = techno.studies.ranges(scenario, name, threads=1)[name]
    assert spread.value > 1e6 and "outside" not in headlines._range(name, spread)
