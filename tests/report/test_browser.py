"""Downloads and printing, in Chromium. Invariant: a download holds the numbers of the result that was drawn."""

import csv
import io
import re
from xml.etree import ElementTree

import pytest
from PIL import Image
from playwright.sync_api import expect

import techno
from techno import charts
from techno.charts.style import axis, figure, literal, titled
from techno.report.analysis import analyse
from techno.report.document import report_html
from techno.report.markup import Chart
from tests.dashboard.conftest import browser, server, visit  # noqa: F401
from tests.report.pages import PANEL, PCE, PER_WATT, PRICE

pytestmark = pytest.mark.browser

NAMES = ["=1+1", '-a, "b"', "<b>$x$</b> %{y} & µ", "long " * 20 + "name"]
SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture
def opened(visit, tmp_path):  # noqa: F811
    def open_report(data):
        (tmp_path / "report.html").write_bytes(data)
        return visit((tmp_path / "report.html").as_uri())

    return open_report


def download(page, title, kind):
    with page.expect_download() as started:
        page.get_by_label(f"Download {title} as {kind}").first.click()
    return started.value.path().read_bytes()


def table(page, title):
    return list(csv.reader(io.StringIO(download(page, title, "CSV").decode("utf-8-sig"))))


def test_a_chart_downloads_as_its_numbers_and_as_pictures_for_print(opened):
    results = [techno.evaluate(PANEL.replace({"name": name, PRICE: 100 * n})) for n, name in enumerate(NAMES, 1)]
    grid = techno.studies.sweep(PANEL, PER_WATT, {PRICE: [100, 200, 400], PCE: [0.1, 0.2]}, threads=1)
    lines = [
        {"type": "scatter", "name": literal(f"{NAMES[2]} {n}" * 3), "x": [0, n], "y": [0, 1]} for n in range(1, 41)
    ]
    crowded = titled(figure(lines, xaxis=axis("Time, h"), yaxis=axis("Length, m")), "Crowded", "Forty lines.")
    swings = charts.tornado(techno.studies.tornado(PANEL, PER_WATT, threads=1))
    drawn = [Chart("Map", "", Chart.of(charts.sweep(grid, scenario=PANEL)).body), Chart.of(crowded), Chart.of(swings)]
    page = opened(report_html(results, {}, drawn))
    expect(page.locator(".js-plotly-plot")).to_have_count(page.locator("[data-figure]").count())

    header, *rows = table(page, "Cost per watt")
    assert header[1] == "Cost per watt, USD/W"
    assert [row[0] for row in rows] == ["'=1+1", '\'-a, "b"', *NAMES[2:]]
    assert [float(row[1]) for row in rows] == pytest.approx([result[PER_WATT] for result in results], rel=1e-11)
    header, *rows = table(page, "Map")
    assert header[2] == "Cost per watt, USD/W" and len(rows) == 6
    assert [float(z) for *_, z in rows] == pytest.approx([float(x) / (2000 * float(y)) for x, y, _ in rows], 1e-3)
    header, price, _ = table(page, "Tornado")
    assert [float(cell) for name, cell in zip(header, price, strict=True) if name.endswith(": to)")] == pytest.approx(
        [1, 2], 1e-3
    )
    assert table(page, "Crowded")[:3:2] == [["Series", "Time, h", "Length, m"], [f"{NAMES[2]} 1" * 3, "1", "1"]]

    picture = Image.open(io.BytesIO(download(page, "Cost per watt", "PNG")))
    assert picture.info["dpi"] == pytest.approx((600, 600), abs=0.01)
    assert picture.width / 600 * 25.4 == pytest.approx(180, abs=0.1)
    assert picture.getpixel((0, 0)) == (255, 255, 255, 255) and len(picture.getcolors(2**16)) > 100

    root = ElementTree.fromstring(download(page, "Crowded", "SVG"))
    assert (root.get("width"), root.find(f"{SVG}title").text) == ("180mm", "Crowded")
    legend = root.find(f".//{SVG}g[@class='legend']")
    top, room = float(re.findall(r"[\d.]+", legend.get("transform"))[1]), float(legend[0].get("height"))
    entries = [
        float(re.findall(r"[\d.]+", g.get("transform"))[1]) for g in legend.iterfind(f".//{SVG}g[@class='traces']")
    ]
    assert len(entries) == 40 and max(entries) < room < float(root.get("viewBox").split()[3]) - top - 300


def test_a_chart_of_a_dark_dashboard_downloads_dark_on_white(server, visit):  # noqa: F811
    page = visit("about:blank")
    page.emulate_media(color_scheme="dark")
    page.goto(f"{server}/lifecycle")
    expect(page.locator(".js-plotly-plot .main-svg").first).to_be_visible()
    picture = Image.open(io.BytesIO(download(page, "Warming by item", "PNG"))).convert("L")
    assert picture.getpixel((0, 0)) == 255 and picture.getextrema()[0] < 30
    assert "kg CO2e a unit" in table(page, "Warming by item")[0]


def test_the_first_page_is_one_page_however_much_it_holds(opened):
    """With all else hidden, the whole print has one page."""
    sited = PANEL.replace({"site.method": "fixed", "finance": {}, "description": "words " * 100})
    results = [techno.evaluate(sited.replace({"name": f"{n} " + "Wide name " * 12, PRICE: 280 + n})) for n in range(4)]
    warnings = {each.scenario.name: [f"{n} " + "A long warning. " * 60 for n in range(9)] for each in results}
    analysis = analyse(results, {}, (PER_WATT, 1.2), threads=1)
    page = opened(report_html(results, {}, (), warnings, analysis=analysis, title="W" * 100, question="Why? " * 60))
    page.evaluate("document.querySelectorAll('.board ~ *').forEach(part => part.remove())")
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 1


def test_a_folded_design_is_drawn_when_it_is_opened(opened):
    sited = PANEL.replace({"site.method": "fixed"})
    page = opened(report_html([techno.evaluate(sited.replace({"name": str(pce), PCE: pce})) for pce in (0.1, 0.2)], {}))
    folded = page.locator("details.design").last
    expect(page.locator("details.design[open] .js-plotly-plot")).to_have_count(1)
    expect(folded.locator(".js-plotly-plot")).to_have_count(0)
    folded.get_by_text("0.1 in detail").click()
    expect(folded.locator(".js-plotly-plot .point").first).to_be_visible()
