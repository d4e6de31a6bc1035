"""The form. Grounds: the schema lists every input, and the model says which scenarios are valid."""

from itertools import permutations

import pytest
from streamlit.testing.v1 import AppTest

from techno import Scenario
from techno.dashboard import switching, units
from techno.dashboard.session import built_ins
from techno.dashboard.workspace import Workspace
from techno.scenario.outline import SHAPES
from techno.scenario.paths import parameters
from tests.dashboard.helpers import errors, opened, small, space, unfolded, warned, words

KINDS = ("number_input", "selectbox", "multiselect", "text_input", "text_area", "toggle")


def whole_form():
    from contextlib import nullcontext
    from unittest.mock import patch

    import streamlit as st

    from techno.dashboard import display, editor

    class Open(nullcontext):
        open = True

    def every(_, views):
        for view in views.values():
            view()

    with patch.object(st, "expander", lambda *_, **__: Open()), patch.object(display, "tabs", every):
        editor.form("all", st.session_state["sections"])


def form_of(scenario, *sections):
    """With every tab and fold open, and no model behind it."""
    app = AppTest.from_function(whole_form, default_timeout=120)
    app.session_state["workspace"], app.session_state["sections"] = Workspace.starting_with(scenario), sections
    return app.run()


def test_every_input_of_every_section_has_a_widget_with_help():
    scenario = small(uncertain=None, site__facades={"south": {}}, building__quotes={"double-clear": {"usd_per_m2": 1}})
    sections = [name for name in Scenario.model_fields if name not in ("format", "name", "description", "uncertain")]
    app = form_of(scenario, *sections)
    assert not errors(app)
    helps = {widget.key.removesuffix(":form"): widget.help for kind in KINDS for widget in app.get(kind) if widget.key}
    chosen = {box.key.removeprefix("part:"): box.value for box in app.selectbox if box.key.startswith("part:")}
    for path in (each.path for each in parameters(scenario) if each.path.split(".")[0] in sections):
        hidden = any(path.startswith(f"{at}.") and not path.startswith(f"{at}.{name}.") for at, name in chosen.items())
        assert hidden or (path.endswith(".shape") and path != "device.shape") or helps[f"input:0:{path}"]


def test_a_percentage_is_typed_and_refused_as_one():
    app, path = form_of(small(), "finance"), "finance.discount_rate"
    assert app.number_input(f"input:0:{path}").label == "Discount rate, %"
    app.number_input(f"input:0:{path}").set_value(7).run()
    assert space(app).scenario[path] == 0.07
    app.number_input(f"input:0:{path}").set_value(700).run()
    assert space(app).refusal == ("Discount rate: found 700%; allowed: -20 to 100%",)
    assert app.number_input(f"input:0:{path}").value == 7


def test_every_price_says_what_it_is_per():
    scenario = small()
    prices = {p.path: units.of(scenario, p.path) for p in parameters(scenario) if p.spec.unit.startswith("USD")}
    assert prices["factory.materials.cells.price_usd"] == "USD per m² of cell"
    assert "USD" not in prices.values()


def test_an_absurd_target_is_queried_before_any_search():
    choices = {"break-even:metric": "electrical.pce", "break-even:target": "number"}
    app = opened("cost", cost_tab="Break-even")
    space(app).choices.update(choices)
    app.run().number_input("break-even:number:electrical.pce").set_value(5000).run()
    assert "5,000 %" in warned(app)[0]
    assert "run:break-even" not in [button.key for button in app.button]
    assert app.button("confirm:break-even").click().run().button("run:break-even")
    assert not warned(app.number_input("break-even:number:electrical.pce").set_value(3).run())


@pytest.mark.parametrize("name", [name for name, each in built_ins().items() if each.layers])
def test_every_shape_leads_to_every_other_and_keeps_its_cells(name):
    start = built_ins()[name]
    for route in permutations(SHAPES, 2):
        scenario = start
        for shape in route:
            scenario = scenario.replace(switching.following(scenario, "device.shape", shape))
            assert scenario.device.shape == shape
        assert bool(scenario.cells) == bool(start.cells)


@pytest.mark.parametrize("profile", ["sphere", "cpc"])
@pytest.mark.parametrize("name", ["lab-plate", "window", "strip-panel"])
def test_a_profile_makes_the_device_a_disc_and_goes_with_it(name, profile):
    scenario = built_ins()[name]
    path = f"layers.{list(scenario.layers)[-1]}.profile"
    curved = scenario.replace(switching.following(scenario, path, profile))
    assert (curved[path], curved.device.shape) == (profile, "disc")
    assert curved.replace(switching.following(curved, "device.shape", "rectangle"))[path] == "flat"


def test_a_polygon_and_its_cells_are_edited_as_text():
    app = form_of(small("lab-plate"), "device", "cells")
    app.selectbox("input:0:device.shape").set_value("polygon").run()
    app.text_area("input:0:device.corners_mm").set_value("0, 0\n80, 0\n0, 60").run()
    assert space(app).scenario.device.area_m2 == pytest.approx(0.08 * 0.06 / 2)
    assert app.number_input("input:0:device.width_m").disabled
    app.multiselect("input:0:cells.main.sides").set_value(["2"]).run()
    assert space(app).scenario["cells.main.sides"] == ("2",)
    app.selectbox("input:0:cells.main.layout").set_value("polygons").run()
    app.text_area("input:0:cells.main.polygons_mm").set_value("1, 1, 21, 1, 1, 21").run()
    assert space(app).scenario["cells.main.polygons_mm"] == (((1, 1), (21, 1), (1, 21)),)
    assert not space(app).refusal and not errors(app)


def test_the_form_is_there_to_mend_what_the_model_refuses(monkeypatch):
    monkeypatch.setattr("techno.dashboard.caps.FILMS", 1)
    app = opened("design", small(coatings__trap={"kind": "bragg", "centre_nm": 800, "pairs": 5}))
    assert "cannot run" in errors(app)[0]
    assert "Kind" in [words(box.label) for box in unfolded(app, **{"form:design": "Coatings"}).selectbox]
