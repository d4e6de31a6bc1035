"""The Files page. Downloads are clicked in the browser tests."""

from pathlib import Path

import pvlib
import pytest

from techno import InputError, Spectrum
from techno.dashboard import caps, transfer
from techno.files.toml import toml_bytes
from techno.files.workbook import workbook_bytes
from tests.dashboard.helpers import CASES, errors, go, opened, small, space, titles

NAMING = """
device = { width_m = 0.1, height_m = 0.1 }
layers.sheet = { material = "pmma", thickness_mm = 3 }
luminophores.dye = { material = "lumogen-red-305", layer = "sheet", optical_density = 1, absorption = '%s' }
"""
SPECTRUM = CASES / "spectra" / "red-absorbance.csv"


def upload(app, key, *files):
    given = [(name, data, "application/octet-stream") for name, data in files]
    return app.file_uploader(key).set_value(given if key.startswith("files-upload") else given[0]).run()


def test_workbooks_and_toml_open_as_they_were_saved():
    app = opened("files")
    assert len(app.main.get("download_button")) == 5
    plate, module, laser = small("lab-plate"), small("silicon-module"), small("laser-converter")
    upload(app, "files-upload:0", ("two.xlsx", workbook_bytes([plate, module])))
    upload(app, "files-upload:1", ("one.toml", toml_bytes(laser)))
    assert not errors(app)
    assert space(app).scenarios == [small(), plate, module, laser]


@pytest.mark.parametrize(
    ("name", "data"),
    [("a.toml", b"device = 3 = 4"), ("a.toml", b"[device]\nwidht_m = 1"), ("a.xlsx", b"PK\x03\x04no"), ("a.csv", b"1")],
)
def test_a_bad_upload_gets_a_message_and_changes_nothing(name, data):
    app = upload(opened("files"), "files-upload:0", (name, data))
    (message,) = errors(app)
    assert "Nothing was changed" in message and "went wrong" not in message
    assert space(app).scenarios == [small()]


@pytest.mark.parametrize("bad", ["bad.toml", "bad.xlsx"])
@pytest.mark.parametrize("mended", ["mended.toml", "mended.xlsx"])
def test_a_refused_upload_does_not_block_its_corrected_copy(bad, mended):
    plate, refused = small("lab-plate"), (bad, b"[device]\nwidht_m = 1")
    app = upload(opened("files"), "files-upload:0", refused)
    assert bad in errors(app)[0]
    upload(app, "files-upload:0", refused, (mended, toml_bytes(plate) if "toml" in mended else workbook_bytes([plate])))
    assert not errors(app)
    assert space(app).scenarios == [small(), plate]


def test_files_that_were_held_back_open_once_the_missing_one_comes():
    files = [("a.toml", (NAMING % "dye.csv").encode()), ("b.toml", toml_bytes(small("lab-plate")))]
    app = upload(opened("files"), "files-upload:0", *files)
    assert "upload this file too" in errors(app)[0] and len(space(app).scenarios) == 1
    upload(app, "files-upload:0", *files, ("dye.csv", SPECTRUM.read_bytes()))
    assert not errors(app) and len(space(app).scenarios) == 3


def test_an_upload_cannot_name_a_file_on_the_server(tmp_path, monkeypatch):
    """The file is there and valid, so only the guard can refuse it."""
    (own := tmp_path / "dye.csv").write_bytes(SPECTRUM.read_bytes())
    monkeypatch.chdir(tmp_path)
    for named in (own, "dye.csv"):
        files = {"a.toml": (NAMING % named).encode()}
        with pytest.raises(InputError, match="upload this file too"):
            transfer.scenarios_in(files)
        (scenario,), _ = transfer.scenarios_in(files | {"dye.csv": own.read_bytes()})
        assert isinstance(scenario["luminophores.dye.absorption"], Spectrum)


def test_uploads_are_capped():
    with pytest.raises(InputError, match=f"limit of {caps.UPLOAD_MB} MB"):
        transfer.scenarios_in({"a.toml": bytes(caps.UPLOAD_MB * 2**20 + 1)})
    with pytest.raises(InputError, match=f"limit is {caps.UPLOAD_FILES}"):
        transfer.scenarios_in({f"{n}.toml": b"" for n in range(caps.UPLOAD_FILES + 1)})


def test_a_spectrum_is_previewed_and_mended_before_it_is_used():
    app = opened("files", files_tab="Spectrum", **{"spectrum:new": False})
    upload(app, "upload:spectrum", ("dye.csv", SPECTRUM.read_bytes()))
    assert titles(app) == ["What was read from dye.csv"]
    assert space(app).scenarios == [small()]
    app.text_input("option:spectrum:range_nm").set_value("400, 620").run()
    go(go(app, "lifecycle"), "files").button("use:spectrum").click().run()
    assert not errors(app)
    assert space(app).scenario["luminophores.dots.absorption"].wavelength_nm[[0, -1]].tolist() == [400, 620]


def test_weather_is_previewed_and_gives_a_scenario_its_site():
    data = (Path(pvlib.__file__).parent / "data" / "703165TY.csv").read_bytes()
    app = upload(opened("files", small("lab-plate"), files_tab="Weather"), "upload:weather", ("alaska.csv", data))
    assert titles(app) == ["What was read"]
    app.button("use:weather").click().run()
    assert space(app).scenario.site.weather.details["latitude_deg"] == pytest.approx(55.317)


def test_own_factors_reach_the_life_cycle():
    data = b"item,category,value,per\nglass,gwp,9,kg\n"
    app = upload(opened("files", files_tab="Life-cycle factors"), "upload:factors", ("own.csv", data))
    app.button("use:factors").click().run()
    assert space(app).scenario.lifecycle.factors.numbers("value").tolist() == [9]


def test_an_optics_file_replaces_a_layer():
    data = b"{ Units, Wavelength Units } SI Microns\n{ Thickness } 6\n0.3 0.5 0.06 0.06\n2.5 0.5 0.06 0.06\n"
    app = upload(opened("files", files_tab="Pane"), "upload:pane", ("grey.dat", data))
    app.button("use:pane").click().run()
    assert space(app).scenario.layers["outer"].thickness_mm == 6 and not app.exception


@pytest.mark.parametrize(("tab", "kind"), [("Spectrum", "spectrum"), ("Pane", "pane"), ("Weather", "weather")])
def test_an_unreadable_measurement_gets_a_message(tab, kind):
    app = upload(
        opened("files", files_tab=tab, **{"spectrum:new": False}), f"upload:{kind}", ("notes.txt", b"nothing here")
    )
    (message,) = errors(app)
    assert "cannot be read" in message and "notes.txt" in message
