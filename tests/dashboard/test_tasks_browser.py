"""The three jobs, as a newcomer does them in Chromium. The judge of each answer is the Python interface."""

import json
import re
import threading
import zipfile
from http.server import ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

import techno
from techno.catalogue import shown_unit
from tests.dashboard.browsing import download, redrawn
from tests.dashboard.conftest import serving
from tests.dashboard.helpers import ROOT
from tests.energy import layouts
from tests.places.conftest import Handler

pytestmark = pytest.mark.browser

DATA = ROOT / "examples" / "tutorial"
MOST_ACTIONS = 10
TOWN = "Adelaide, Australia"
PHOTONS = {"trace.photons": 20_000}


@pytest.fixture(scope="module")
def pvgis():
    """A stand-in on this machine, which serves an invented year."""
    year, place = json.loads(layouts.pvgis_json(layouts.year("2019-01-01 00:12", zone=0))), techno.find_place(TOWN)
    year["inputs"]["location"] |= {"latitude": place.latitude_deg, "longitude": place.longitude_deg}
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as mock:
        mock.asked, mock.replies = [], [(200, json.dumps(year).encode())]
        threading.Thread(target=mock.serve_forever, args=(0.05,)).start()
        yield mock
        mock.shutdown()


@pytest.fixture(scope="module")
def server(browser, pvgis, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TECHNO_PVGIS_URL", f"http://127.0.0.1:{pvgis.server_port}/tmy")
        patch.setenv("no_proxy", "*")
        with serving(["techno", "app", "--no-browser", "--port"], tmp_path_factory.mktemp("app")) as (address, log):
            yield address
            assert "Traceback" not in log.read_text()


class Newcomer:
    """Every click, entry and upload is one action, and waits for the run of the script that it causes."""

    def __init__(self, page):
        self.page, self.actions = page, 0

    def act(self, action):
        self.actions += 1
        with redrawn(self.page):
            action()

    def press(self, name, role="button"):
        self.act(self.page.get_by_role(role, name=re.compile(f"(^| ){re.escape(name)}$")).click)

    def choose(self, name):
        self.press(name, "radio")

    def type(self, label, text):
        field = self.page.get_by_label(label, exact=True)
        self.act(lambda: (field.fill(text), field.press("Enter")))

    def upload(self, label, path):
        box = self.page.get_by_test_id("stFileUploader").filter(has_text=label)
        self.act(lambda: box.locator("input[type=file]").set_input_files(path))

    def answer(self):
        """It is read after the judge has worked, so that the two work at once."""
        expect(self.page.get_by_text("Assumptions", exact=True)).to_be_visible()
        assert self.actions <= MOST_ACTIONS
        return self.page.locator(".t-lead").text_content()

    def card(self, metric):
        """Its value and the ends of its range, in the model's unit."""
        card = self.page.locator(f'[data-metric="{metric}"]')
        value, span = (card.locator(part).text_content() for part in (".t-value", ".t-note"))
        return [each / shown_unit(metric)[1] for each in (numbers(value)[0], *numbers(span)[:2])]

    def row(self, name):
        row = self.page.get_by_role("row").filter(has=self.page.get_by_role("rowheader", name=name))
        return row.get_by_role("cell").all_text_contents()


def numbers(text):
    return [float(each.replace(",", "")) for each in re.findall(r"-?\d[\d,]*(?:\.\d+)?", text)]


def shown(value):
    """Three significant figures are shown."""
    return pytest.approx(value, rel=5e-3)


def test_a_new_dot_is_fitted_and_carried_to_a_window(server, visit, tmp_path):
    user = Newcomer(visit(server))
    user.press("I have a new dye or dot")
    user.upload("Absorption spectrum", DATA / "absorbance.csv")
    user.upload("Emission spectrum", DATA / "emission.csv")
    expect(user.page.get_by_text("What was read from emission.csv")).to_be_visible()
    user.type("Quantum yield, %", "90")
    user.type("Optical density", "0.3")
    user.type("At wavelength, nm", "450")
    user.choose("Silicon")
    user.upload("table of measurements", DATA / "plates.csv")
    user.type("Transparency wanted, %", "50")
    user.press("Get the answer")

    plate = techno.load(DATA / "plate.toml").replace(PHOTONS)
    vary = {"luminophores.dots.plqy": (0.02, 1), "layers.interlayer.scattering_per_cm": (0, 5)}
    fit = techno.fit(plate, DATA / "plates.csv", vary)
    verdict = user.answer()
    plqy, scattering = (float(user.row(name)[1]) for name in ("Quantum yield, %", "Scattering"))
    assert [plqy / 100, scattering] == shown(list(fit.values.values()))
    (density,) = numbers(re.search(r"optical density of \S+", verdict)[0])
    size = {"device.width_m": 1, "device.height_m": 1.5, "luminophores.dots.optical_density": density}
    window = techno.evaluate(fit.scenario.replace(size), ["electrical.pce", "appearance.avt"])
    assert window["appearance.avt"] == pytest.approx(0.5, abs=0.002)
    pce, low, high = user.card("electrical.pce")
    assert pce == pytest.approx(window["electrical.pce"], abs=2 * window.stderr["electrical.pce"])
    assert pce / 3 < low < high < 1.5 * pce
    expect(user.page.get_by_text("Efficiency against size")).to_be_visible()

    user.page.reload()
    assert user.card("electrical.pce") == [pce, low, high]
    with zipfile.ZipFile(download(user.page, "Figures for a paper", tmp_path)) as figures:
        assert {"j-v.pdf", "t-r-eqe.svg", "efficiency-size.svg", "reporting-table.csv"} <= set(figures.namelist())
        assert b"cuins2" not in figures.read("plate.toml").lower()


def test_a_business_case_ends_in_what_must_be_true(server, visit, tmp_path):
    user, metric = Newcomer(visit(server)), "cost.usd_per_w"
    user.press("I need a business case")
    user.type("dots, USD per m² at optical density 1", "50")
    user.type("Target, USD/W", "500000")
    expect(user.page.get_by_text("what you mean?")).to_be_visible()
    expect(user.page.get_by_role("button", name="Get the answer")).to_have_count(0)
    user.type("Target, USD/W", "32")
    user.press("Get the answer")
    assert "32 USD/W can be reached" in user.answer()

    today = techno.load("laminated-window").replace(PHOTONS | {"factory.materials.dots.price_usd": 50})
    assert user.card(metric)[0] == shown(techno.evaluate(today, metric)[metric])
    alone = float(user.row("Absorption factor (front)")[2].rstrip(" *"))
    there = techno.evaluate(today.replace({"layers.front.absorption_factor": alone}), metric)
    assert there[metric] == pytest.approx(32, abs=there.stderr[metric])
    assert user.row("Price (dots)")[-1] == "25 to 75"
    expect(user.page.get_by_text("Roadmap: Cost per watt")).to_be_visible()
    assert "32 USD/W" in download(user.page, "Page for a board", tmp_path).read_text(encoding="utf-8")


def test_a_glazing_is_compared_with_ordinary_ones_at_a_searched_place(server, visit, pvgis, tmp_path):
    user = Newcomer(visit(server))
    user.press("Should I specify this glazing?")
    user.type("Town, or latitude and longitude", TOWN)
    user.choose("North")
    user.choose("Double, solar control")
    assert not pvgis.asked
    user.press("Download its weather from PVGIS")
    user.press("Get the answer")

    place = techno.find_place(TOWN)
    (asked,) = (parse_qs(urlsplit(each).query) for each in pvgis.asked)
    assert [float(asked[key][0]) for key in ("lat", "lon")] == pytest.approx(
        [place.latitude_deg, place.longitude_deg], abs=1e-3
    )
    weather = techno.download_weather(place, tmp_path, address=f"http://127.0.0.1:{pvgis.server_port}/tmy")
    site = {"site.weather": weather, "site.azimuth_deg": 0, "building.reference": "double-solar-control"}
    window = techno.load("laminated-window").replace(PHOTONS | site | {"finance.replaced_glazing_usd_per_m2": 65})
    ratings = ["thermal.u_w_per_m2_k", "thermal.shgc", "appearance.avt"]
    names = [*ratings, "building.net_kwh_per_m2", "building.net_usd_per_m2", "building.lead_usd_per_m2"]
    result = techno.evaluate(window, names)
    verdict = user.answer()
    assert [user.card(name)[0] for name in names] == shown([result[name] for name in names])
    assert verdict.startswith("Do not specify it") and result["building.lead_usd_per_m2"] < 0
    unit = techno.evaluate(techno.load("double-solar-control").replace({"device.height_m": 1.5}), ratings)
    expected = [unit[name] * shown_unit(name)[1] for name in ratings]
    assert [float(cell) for cell in user.row("otherwise specified")[:5]] == shown([*expected, 0, 0])
