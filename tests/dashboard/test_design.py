"""The Design page, and the frame around every page. Figures are checked against `evaluate` itself."""

import pytest

import techno
from techno.dashboard import display
from techno.dashboard.jobs import FAULT
from techno.scenario.table import specs
from tests.dashboard.helpers import PHOTONS, card, errors, go, markup, opened, small, space, titles, unfolded, words

DENSITY = "luminophores.dots.optical_density"


def on(app, section):
    """With a section's tab of the form open, and all of its inputs unfolded."""
    return unfolded(app, **{"form:design": specs(techno.Scenario)[section].label, f"more:{section}": True})


def test_it_shows_the_models_figures_and_every_picture():
    app = opened("design")
    assert not errors(app)
    assert card(app, "electrical.pce") == pytest.approx(100 * techno.evaluate(small())["electrical.pce"], abs=0.006)
    assert titles(app) == ["Cross-section", "The view through it"]
    for tab, expected in (
        ("Spectra and colour", ["Spectra", "Colour", "Losses by wavelength"]),
        ("Where the light goes", ["Where the power goes", "Where the photons go"]),
        ("Current and collection", ["Current and voltage"]),
    ):
        assert titles(unfolded(app, **{"design-tab": tab}))[1:] == expected
    space(app).choices["collection-map"] = True
    mapped = titles(unfolded(app, **{"design-tab": tab}))
    assert mapped[2] == "Where light is collected from" and len(mapped) == 4


def test_two_edits_are_kept_through_a_change_of_page():
    app = opened("design")
    clear = card(app, "appearance.avt")
    app.number_input(f"front:0:{DENSITY}").set_value(1.5).run()
    app.slider("front:0:luminophores.dots.plqy").set_value(50.0).run()
    go(go(app, "files"), "design")
    assert app.number_input(f"front:0:{DENSITY}").value == 1.5
    assert space(app).scenario["luminophores.dots.plqy"] == 0.5
    assert card(app, "appearance.avt") < clear


def test_a_bad_value_gets_a_plain_message_and_changes_nothing():
    app = opened("design")
    app.number_input(f"front:0:{DENSITY}").set_value(-2).run()
    (message,) = errors(app)
    assert "Optical density (dots): found -2" in message and "0 to 1000" in message
    assert space(app).scenarios == [small()]
    assert app.number_input(f"front:0:{DENSITY}").value == small()[DENSITY]
    assert not errors(app.button("dismiss").click().run())


def test_a_measured_efficiency_is_marked_and_warned_of_while_the_design_differs():
    def warned():
        return [words(alert.value) for alert in app.run().warning if "stays as it was given" in alert.value]

    app = opened("design", small("lab-plate"))
    width_m = space(app).scenario.device.width_m
    space(app).edit({"known.pce": 0.02})
    assert not warned() and "measured, not modelled" in markup(app)
    space(app).edit({"device.width_m": 1.0})
    assert "although “Width” changed" in warned()[0]
    space(app).duplicate()
    assert warned() and go(app, "compare") and warned()
    go(app, "design")
    space(app).edit({"device.width_m": width_m})
    assert not warned()
    space(app).edit({"device.width_m": 1.0})
    space(app).edit({"known.pce": 0.005})
    assert not warned()


def test_visitors_do_not_share_their_work():
    first, second = opened("design"), opened("design")
    before = card(second, "appearance.avt")
    first.number_input(f"front:0:{DENSITY}").set_value(1.5).run()
    assert card(second.run(), "appearance.avt") == before != card(first, "appearance.avt")
    assert second.selectbox("scenario").options == ["window"]


def test_parts_are_added_moved_and_removed():
    app = opened("design")
    assert list(app.data_editor[0].value["Layer"]) == list(small().layers)
    assert list(app.data_editor[0].value["Holds"]) == ["", "dots, cells", "", ""]
    app.text_input("new-name:layers").set_value("extra")
    app.button("add:layers").click().run().button("move:layers:-1").click().run()
    assert list(space(app).scenario.layers)[-2:] == ["extra", "inner"]
    app.selectbox("part:layers").set_value("film").run().button("remove:layers").click().run()
    assert not errors(app)
    assert not space(app).scenario.cells and not space(app).scenario.luminophores
    app.button("undo").click().run()
    assert "film" in space(app).scenario.layers


def test_the_layers_that_edge_cells_cover_are_chosen_and_follow_a_rename_and_a_removal():
    def edited():
        return space(on(app, "layers")).scenario

    app = on(opened("design", small(cells__main={"material": "gaas", "layout": "edge"})), "cells")
    app.multiselect("input:0:cells.main.layers").set_value(["outer", "inner"])
    assert edited()["cells.main.layers"] == ("outer", "inner")
    app.text_input("rename:layers").set_value("pane")
    assert edited()["cells.main.layers"] == ("pane", "inner")
    app.button("remove:layers").click()
    assert edited()["cells.main.layers"] == ("inner",)
    app.selectbox("part:layers").set_value("inner")
    on(app, "layers").button("remove:layers").click()
    assert not edited().cells and not errors(app)


def test_a_spectrum_changes_its_form_and_a_list_is_typed():
    def shown():
        app.session_state["more:luminophores-usual:emission"] = True
        return on(app, "luminophores")

    app, path = on(opened("design"), "luminophores"), "luminophores.dots.emission"
    app.selectbox(f"input:0:{path}:form").set_value("bands")
    shown().text_area(f"input:0:{path}.bands").set_value("700, 40, 1\n800 50 2")
    assert space(shown()).scenario[f"{path}.bands"] == ((700, 40, 1), (800, 50, 2))
    app.text_area(f"input:0:{path}.bands").set_value("seven hundred").run()
    assert "allowed: numbers" in errors(app)[0]


def test_refining_traces_more_photons():
    app = opened("design")
    app.button("refine:Design").click().run().button("refine:Design").click().run()
    assert any(f"from {10 * PHOTONS:,} photons" in words(caption.value) for caption in app.caption)


def test_a_built_in_opens_beside_the_work():
    app = opened("design")
    app.selectbox("built-in").set_value("lab-plate").run().button("open-built-in").click().run()
    assert app.selectbox("scenario").options == ["window", "lab-plate"]
    assert space(app.selectbox("scenario").set_value("window").run()).scenario == small()


def test_names_are_text():
    name = "<img src=x> **b** $1$ ![i](x)"
    app = opened("design", small().replace({"name": name, "description": name}))
    assert words(app.header[0].value) == name != app.header[0].value
    assert "<img src=x>" not in markup(go(app, "compare"))


def test_a_fault_shows_no_traceback(monkeypatch):
    monkeypatch.setattr(display, "charts", lambda *_: 1 / 0)
    assert errors(opened("design")) == [FAULT]
