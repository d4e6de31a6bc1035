"""The guided paths' pages, where the browser's three jobs do not go."""

import pytest

import techno
from techno.dashboard.tasks import page_file
from techno.dashboard.workspace import Upload
from techno.files.workbook import workbook_bytes
from tests.dashboard.helpers import ROOT, errors, opened, small, space, words

DATA = ROOT / "examples" / "tutorial"


def at(name, uploads=(), **answers):
    app = opened("explore")
    space(app).uploads.update(uploads)
    space(app).answers(name).update(answers)
    return app.switch_page(str(page_file(name).relative_to(ROOT))).run()


def spectra(place, baseline=0.0):
    rows = [line.split(",") for line in (DATA / "absorbance.csv").read_text().splitlines()[1:]]
    absorption = "nm,absorbance\n" + "\n".join(f"{nm},{float(value) + baseline}" for nm, value in rows)
    emission = Upload("emission.csv", (DATA / "emission.csv").read_bytes())
    return {f"{place}-absorption": Upload("a.csv", absorption.encode()), f"{place}-emission": emission}


def warnings(app):
    return " ".join(words(each.value) for each in app.warning)


def test_a_dye_is_asked_about_and_nothing_is_assumed():
    app = at("dye", spectra("dye"))
    assert app.info[0].value == "Still needed: the quantum yield, the concentration, the cells."
    app.number_input("dye:plqy").set_value(150).run()
    assert "allowed: 0 to 100 %" in errors(app)[0]
    app.number_input("dye:plqy").set_value(0.9).run()
    assert "type 90" in warnings(app) and space(app).answers("dye")["plqy"] == 0.009


def test_a_baselines_remedy_changes_how_the_upload_is_read():
    app = at("dye", spectra("dye", 0.002), plqy=0.9, optical_density=0.3, cell="silicon-cut")
    assert "baseline" in warnings(app)
    next(button for button in app.button if button.key.startswith("remedy:")).click().run()
    assert "baseline" not in warnings(app) and app.button("run:dye") and not errors(app)


def test_a_workbooks_prices_are_those_of_the_business_case():
    own = small(name="window", factory__materials__cells__price_usd=1234).replace({"name": "ours"})
    app = at("business", {"business-workbook": Upload("ours.xlsx", workbook_bytes([own]))})
    prices = {each.label: each.value for each in app.number_input}
    assert prices["cells, USD per m² of cell"] == 1234 and not errors(app)
    assert prices["Discount rate, %"] == pytest.approx(100 * own.finance.discount_rate)
    lab = Upload("lab.xlsx", workbook_bytes([techno.load("lab-plate")]))
    assert "no scenario with a factory" in errors(at("business", {"business-workbook": lab}))[0]


def test_an_unknown_town_and_unreadable_weather_are_said():
    assert "found '12'" in errors(at("glazing", place="12"))[0]
    app = at("glazing", {"glazing-weather": Upload("w.epw", b"rain")}, place="40 -3", source="file", facing="South")
    assert "weather cannot be read" in errors(app)[0] and "its weather" in app.info[0].value


def test_the_files_page_replaces_the_whole_luminophore():
    app = opened("files", files_tab="Spectrum")
    space(app).uploads.update(spectra("files"))
    space(app).answers("files").update(plqy=0.6, optical_density=0.2)
    app.run().button("use:luminophore").click().run()
    new = space(app).scenario.luminophores["dots"]
    assert (new.material, new.plqy, new.reference_nm, new.loading_g_per_m2) == (None, 0.6, None, None)
    assert "dots" not in space(app).scenario.factory.materials


def test_a_design_that_is_handed_on_is_not_displaced_by_an_earlier_workbook():
    ours = Upload("ours.xlsx", workbook_bytes([small().replace({"name": "ours"})]))
    app = at("business", {"business-workbook": ours}, design="window")
    assert app.session_state["business:design"] == "ours"
    space(app).add([small(name="laminated-window").replace({"name": "new dye"})])
    space(app).answers("business")["design"] = "new dye"
    assert app.run().session_state["business:design"] == "new dye"


def test_plates_typed_in_one_tab_are_not_written_over_by_another():
    app, rows = at("dye"), [{"width_cm": 5.0, "kind": "Efficiency, %", "value": 2.0, "sd": 0.1}]
    space(app).answers("dye")["plates"] = list(rows)
    assert space(app.run()).answers("dye")["plates"] == rows and not errors(app)
