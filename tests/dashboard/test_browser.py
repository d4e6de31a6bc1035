"""What a newcomer does, in a real browser against `techno app`. Every wait is for a condition."""

import re
from contextlib import ExitStack
from types import SimpleNamespace

import openpyxl
import pytest
from playwright.sync_api import expect

import techno
from techno.dashboard.project import project_bytes, read_project
from techno.dashboard.workspace import Workspace
from techno.files.scenarios import load_all
from tests.dashboard.browsing import choose, click, download, enter, figure, go, redrawn, settle
from tests.dashboard.conftest import free_port, serving
from tests.dashboard.helpers import small

pytestmark = pytest.mark.browser

DENSITY = "Optical density (dots)"


@pytest.fixture(scope="module")
def app(browser, tmp_path_factory):
    """`techno app`, which `restart` kills and starts again at the same address."""
    port, logs = free_port(), []
    with ExitStack() as running:

        def restart():
            running.close()
            arguments = ["techno", "app", "--no-browser", "--port"]
            logs.append(running.enter_context(serving(arguments, tmp_path_factory.mktemp("app"), port))[1])

        restart()
        yield SimpleNamespace(address=f"http://127.0.0.1:{port}", restart=restart)
    assert not any("Traceback" in log.read_text() for log in logs)


@pytest.fixture
def server(app):
    return app.address


def type_in(grid, x, row, value):
    """Into a cell of a grid, which is a canvas.

    The grid drops a click that comes before it has drawn the pointer's move, and a double click that a busy browser
    stretches. So each step waits for the grid's own state.
    """
    expect(grid.locator("canvas").first).to_be_visible()
    with redrawn(grid.page):
        place = {"x": x, "y": 33 * (row + 1.5)}
        grid.hover(position=place)
        grid.page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
        grid.click(position=place, delay=300)
        editor = grid.page.locator(".gdg-input")
        expect(editor.or_(grid.locator(f'td[aria-selected="true"][id$="-{row}"]:focus')).first).to_be_attached()
        if not editor.count():  # a click opens a cell only if it was selected already
            grid.page.keyboard.press("Enter")
        editor.fill(value)
        grid.page.keyboard.press("Enter")


def test_edits_outlive_a_change_of_page_and_a_reload_and_a_shared_link_shows_none(server, visit):
    page = visit(f"{server}/design")
    untouched, sidebar = figure(page, "appearance.avt").text_content(), page.get_by_test_id("stSidebar")
    enter(sidebar, DENSITY, "0.9")
    expect(figure(page, "appearance.avt")).not_to_have_text(untouched)
    type_in(page.get_by_test_id("stDataFrame"), 30, 0, "cover")
    expect(page.locator(".js-plotly-plot").first).to_contain_text("cover")
    edited = figure(page, "electrical.pce").text_content()

    enter(page, DENSITY, "-1")
    message = page.get_by_role("alert").filter(has_text="Nothing was changed")
    expect(message).to_contain_text("allowed: 0 to 1000")
    page.locator(".js-plotly-plot").last.scroll_into_view_if_needed()
    expect(message).to_be_in_viewport()
    page.get_by_role("button", name="Dismiss").click()
    expect(message).to_be_hidden()
    expect(page.get_by_label(DENSITY, exact=True)).to_have_value("0.9")

    go(page, "Compare")
    expect(page.get_by_role("row", name=DENSITY)).to_contain_text("0.9")
    expect(page.get_by_role("columnheader", name="silicon PV")).to_be_visible()
    go(page, "Design", "window (edited)")
    page.reload()
    expect(page.get_by_label(DENSITY, exact=True)).to_have_value("0.9")
    expect(figure(page, "electrical.pce")).to_have_text(edited)

    other = visit(page.url)
    expect(figure(other, "appearance.avt")).to_have_text(untouched)


def test_every_edit_of_the_price_grid_counts(server, visit):
    """Streamlit's grid loses every second edit if it is fed its own output."""
    page, cost = visit(f"{server}/cost"), "factory.cost_usd_per_unit"
    click(page, "Prices and stages", "tab")
    grid = page.get_by_test_id("stDataFrame").first
    prices = {}
    for row, name in enumerate(list(techno.load("window").factory.materials)[:3]):
        prices[f"factory.materials.{name}.price_usd"] = price = 7 + row
        type_in(grid, 400, row, str(price))
        expected = techno.evaluate(techno.load("window").replace(prices), cost)[cost]
        expect(figure(page, cost)).to_contain_text(techno.catalogue.format_number(expected))


def test_a_project_opens_its_workbook_is_edited_and_uploaded_and_the_report_opens(server, visit, tmp_path):
    def upload(tab, path):
        click(page, tab, "tab")
        page.get_by_test_id("stMain").locator("input[type=file]").set_input_files(path)

    page, plate, density = (
        visit(f"{server}/files"),
        small("lab-plate", uncertain=None),
        "luminophores.dye.optical_density",
    )
    (tmp_path / "mine.techno").write_bytes(project_bytes(Workspace.starting_with(plate)))
    upload("Project", tmp_path / "mine.techno")
    expect(page.get_by_text("Opened mine.techno")).to_be_visible()
    settle(page)
    assert read_project(download(page, "Save the project", tmp_path).read_bytes(), "saved").scenarios == [plate]
    path = download(page, "Scenario workbook", tmp_path)
    assert load_all(path) == [plate]
    book, own = openpyxl.load_workbook(path), plate[density]
    rows = [row for sheet in book for row in sheet.iter_rows()]
    row = next(row for row in rows if any(cell.value == density for cell in row))
    next(cell for cell in row if cell.value == own).value = 1.25
    book.save(path)
    upload("Scenarios", path)
    expect(page.get_by_text("Opened lab-plate 2")).to_be_visible()
    go(page, "Design", "lab-plate 2")
    expect(page.get_by_label("Optical density (dye)", exact=True)).to_have_value("1.25")

    name = "<b>x</b> **y** $1$ :red[z] :smile: www.a.test ![i](i.png)"
    page.get_by_role("button", name="Manage").click()
    enter(page, "Name", name)
    heading = page.get_by_test_id("stMain").locator("h2")
    expect(heading).to_contain_text("smile")
    assert heading.text_content().replace("\u2060", "") == name
    assert heading.locator("a, b, img, strong").count() == 0
    page.keyboard.press("Escape")

    go(page, "Files")
    assert "Metrics" in " ".join(openpyxl.load_workbook(download(page, "Results workbook", tmp_path)).sheetnames)
    report = visit(download(page, "HTML report", tmp_path).as_uri())
    expect(report.get_by_text(name).first).to_be_visible()
    expect(report.locator(".js-plotly-plot")).to_have_count(report.locator("[data-figure]:visible").count())
    expect(report.locator(".js-plotly-plot text", has_text="<b>x</b> **y** $1$").first).to_be_visible()


def test_a_clicked_point_of_the_map_is_adopted(server, visit):
    page = visit(f"{server}/explore")
    choose(page, "Photons a run", "2,000")
    choose(page, "Points", "5 × 5")
    enter(page.get_by_test_id("stMain").get_by_test_id("stNumberInput").first, "From", "0.11")
    page.get_by_role("button", name="Draw the map").click()
    expect(page.get_by_role("button", name="Adopt as a new scenario")).to_be_visible()
    settle(page)
    page.locator(".scatterlayer .point").nth(2).click(force=True)  # a transparent sheet over the plot takes the click
    chosen = page.get_by_test_id("stSelectbox").filter(has_text="Click a point").get_by_role("combobox")
    expect(chosen).to_have_value(re.compile(r"Optical density 0.11 · Geometric gain 20 "))
    page.get_by_role("button", name="Adopt as a new scenario").click()
    expect(page.get_by_text("You are now editing")).to_be_visible()
    go(page, "Design", "window (map)")
    expect(page.get_by_label(DENSITY, exact=True)).to_have_value("0.11")


def test_a_study_is_picked_up_after_a_restart_and_then_kept(app, visit):
    page, lead = visit(f"{app.address}/sensitivity"), re.compile(r"Improve Price \(cells\) first.*Factory cost")
    choose(page, "Metric", "Factory cost")
    page.get_by_role("button", name="Run the study").click()
    expect(page.get_by_role("button", name="Cancel")).to_be_visible()
    app.restart()
    page.reload()
    expect(page.locator(".t-lead")).to_contain_text(lead)
    page.reload()
    expect(page.locator(".js-plotly-plot")).to_have_count(3)
    go(page, "Files")
    page.get_by_role("button", name="Delete my work").click()
    click(page, "Delete it all")
    page.goto(f"{app.address}/sensitivity")
    settle(page)
    expect(page.locator(".t-lead")).to_have_count(0)
