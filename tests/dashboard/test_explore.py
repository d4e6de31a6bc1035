"""The Explore page."""

import json

import pytest

import techno
from tests.dashboard.helpers import PHOTONS, errors, finish, opened, small, space, titles


def test_an_adopted_point_of_the_map_gives_the_maps_value():
    app = opened("explore")
    app.selectbox("map:steps").set_value(5).run().selectbox("map:metric").set_value("electrical.pce").run()
    app.selectbox("map:photons").set_value(PHOTONS).run()
    job = finish(app, "map")
    assert not errors(app)
    traces = json.loads(app.get("plotly_chart")[0].proto.spec)["data"]
    assert [trace.get("name") for trace in traces if trace["type"] == "contour"] == [None, "AVT"]
    app.button("adopt:map").click().run()
    adopted = space(app).scenario
    assert (adopted.name, adopted.trace.photons) == ("window (map)", PHOTONS)
    again = techno.evaluate(adopted, "electrical.pce")
    assert again["electrical.pce"] == pytest.approx(job.found.study.table["electrical.pce"].max())


def test_a_range_outside_the_field_is_refused_plainly():
    app = opened("explore")
    app.number_input("map:0:luminophores.dots.optical_density:low").set_value(-1).run()
    finish(app, "map")
    assert "allowed: 0 to 1000" in errors(app)[0]


def test_the_front_trades_transparency_for_efficiency():
    app = opened("explore", small(), explore_tab="Pareto front")
    app.selectbox("pareto:photons").set_value(PHOTONS).run().selectbox("pareto:effort").set_value((16, 8)).run()
    front = finish(app, "pareto front").found.study.front.sort_values("appearance.avt")
    assert not errors(app) and titles(app) == ["Pareto front"]
    assert len(front) > 3 and front["electrical.pce"].is_monotonic_decreasing
    app.button("adopt:pareto front").click().run()
    density = "luminophores.dots.optical_density"
    assert space(app).scenario[density] == front[front["balanced"]][density].item()


def test_the_best_design_rests_on_its_limit_and_an_absurd_limit_is_queried():
    """Efficiency rises as the plate darkens, so the most that the limit allows is best."""
    app = opened("explore", small("lab-plate"), explore_tab="Best design")
    app.selectbox("optimum:photons").set_value(PHOTONS).run().selectbox("optimum:effort").set_value((16, 8)).run()
    app.multiselect("optimum:inputs").set_value(["luminophores.dye.optical_density"]).run()
    app.number_input("optimum:limit:appearance.avt").set_value(5000).run()
    assert "what you mean" in app.warning[0].value and "run:optimum" not in [each.key for each in app.button]
    app.number_input("optimum:limit:appearance.avt").set_value(45).run()
    finish(app, "optimum")
    app.button("adopt:optimum").click().run()
    assert not errors(app)
    assert 0.45 <= techno.evaluate(space(app).scenario, "appearance.avt")["appearance.avt"] < 0.48
