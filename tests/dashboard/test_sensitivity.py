"""The Sensitivity page."""

from techno.dashboard import caps
from tests.dashboard.helpers import errors, finish, go, opened, small, space, text, titles

CELLS, LEADS = "factory.materials.cells.price_usd", "factory.materials.leads.price_usd"


def test_it_names_the_input_that_carries_the_variance():
    """Cost is linear in both prices, and the cells cost a hundred times what the leads do."""
    app = opened("sensitivity")
    app.multiselect("varied:0").set_value([LEADS, CELLS]).run()
    app.selectbox("sensitivity:metric").set_value("factory.cost_usd_per_unit").run()
    finish(app, "sensitivity")
    go(go(app, "files"), "sensitivity")
    assert not errors(app)
    assert "Improve Price (cells) first" in text(app)
    assert titles(app) == ["Sobol indices", "Tornado", "Spread of outcomes"]
    assert not app.info
    space(app).edit({CELLS: 5000})
    assert "Run it again" in app.run().info[0].value


def test_a_lone_input_has_an_index_of_1_and_no_more():
    app = opened("sensitivity", small(uncertain={CELLS: {"distribution": "lognormal", "geometric_sd": 3}}))
    app.selectbox("sensitivity:metric").set_value("factory.cost_usd_per_unit").run()
    study = finish(app, "sensitivity").found.study
    assert study.provenance["method"] == "surrogate"
    assert all(0.9 < study.indices[column].item() <= 1 for column in ("s1", "st"))


def test_a_study_can_be_cancelled():
    app = opened("sensitivity")
    app.selectbox("sensitivity:samples").set_value(1024).run().button("run:sensitivity").click().run()
    job = space(app).jobs["sensitivity"]
    try:
        assert app.button("run:sensitivity").disabled and app.get("progress")
        app.button("cancel").click().run()
        assert job.cancelled
    finally:
        job.cancel()
    job.wait(120)
    assert job.found is None and "cancelled" in app.run().info[0].value


def test_a_study_beyond_the_cap_is_refused():
    app = opened("sensitivity")
    app.selectbox("sensitivity:samples").set_value(2048).run().button("run:sensitivity").click().run()
    assert f"allows {caps.STUDY_RUNS:,} runs" in errors(app)[0]
    assert not space(app).jobs


def test_a_metric_that_no_input_moves_is_reported_as_such():
    app = opened("sensitivity", small(uncertain={LEADS: {"low": 1, "high": 9}}))
    app.selectbox("sensitivity:metric").set_value("appearance.avt").run()
    finish(app, "sensitivity")
    assert not errors(app)
    assert "whatever these inputs are" in text(app)


def test_a_scenario_without_ranges_starts_with_its_key_inputs():
    app = opened("sensitivity", small(uncertain=None))
    app.button("vary-featured").click().run()
    assert "luminophores.dots.plqy" in space(app).scenario.uncertain


def test_correlated_inputs_are_shown_and_studied_as_one():
    prices = {"low": 1, "high": 9}
    linked = {CELLS: prices, LEADS: prices | {"correlated_with": [CELLS], "correlation": [0.5]}}
    app = opened("sensitivity", small(uncertain=linked))
    assert any("correlation of +0.50" in caption.value for caption in app.caption)
    app.selectbox("sensitivity:metric").set_value("factory.cost_usd_per_unit").run()
    finish(app, "sensitivity")
    assert "Pin down Price (cells) &" in text(app)
    assert not errors(app.multiselect("varied:0").set_value([LEADS]).run())
