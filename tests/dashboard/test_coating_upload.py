"""The Files page's tab for a tabulated coating."""

from tests.dashboard.helpers import errors, opened, small, space, titles
from tests.dashboard.test_files import upload


def matrix(share):
    return f",0,40,80\n400,{share},{share},{share}\n900,{share},{share},{share}\n".encode()


def test_a_table_in_two_files_goes_on_a_face_and_another_becomes_its_reverse():
    app = upload(opened("files", small("lab-plate"), files_tab="Coating"), "upload:coating", ("Rs.csv", matrix(0.3)))
    assert "not of p light" in " ".join(errors(app))
    upload(app, "upload:coating-2", ("Rp.csv", matrix(0.1)))
    assert titles(app) == ["What was read"] and not errors(app)
    app.button("use:coating").click().run()
    scenario = space(app).scenario
    assert scenario.layers["plate"].front_coating == "table-1"
    assert set(scenario["coatings.table-1.table"].numbers("transmittance_p")) == {0.9}
    app.selectbox("coating:target").set_value("coatings.table-1.reverse_table")
    app.number_input("option:coating-medium:incident_index").set_value(1.5).run()
    app.button("use:coating").click().run()
    coating = space(app).scenario.coatings["table-1"]
    assert (coating.incident_index, coating.exit_index, coating.reverse_table) == (1, 1.5, coating.table)
