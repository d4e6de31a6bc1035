"""The report's first page. The closed form is cost per watt = price / (2000 efficiency)."""

import datetime
import re

import pytest

import techno
from techno.catalogue import format_number, format_value
from techno.report.analysis import Analysis, analyse
from techno.report.board import Board
from techno.report.comparison import silicon_results
from techno.report.document import board_html, report_html
from tests.report.pages import PANEL, PCE, PER_WATT, PRICE, Page


def report(*scenarios, target=None, **heading):
    results, silicon = [techno.evaluate(each) for each in scenarios], silicon_results(scenarios)
    return Page(report_html(results, silicon, analysis=analyse(results, silicon, target, threads=1), **heading))


def numbers(text):
    return [float(each) for each in re.findall(r"-?\d+\.?\d*", text)]


def test_the_first_page_has_every_part_in_order_and_its_numbers_are_the_closed_forms():
    page = report(PANEL, target=(PER_WATT, 1.2), title="A pilot line", question="Shall we build it?")
    text = page.text["summary"]
    parts = [
        "A pilot line",
        "Shall we build it?",
        "The verdict",
        "The figures",
        "What drives",
        "must be true",
        "Caveats",
    ]
    assert list(page.text) == ["summary", "appendix"] and sorted(parts, key=text.index) == parts
    assert str(datetime.date.today().year) in text
    # A uniform price has its 10th and 90th percentiles at 220 and 380.
    assert numbers(page.row("summary", "Cost per watt")[0]) == pytest.approx([1.5, 1.1, 1.9], abs=0.03)
    assert re.search(r"each input:[^%]*[Pp]rice[^%]*9\d%", text)
    assert "it breaks even at 120 USD/m², against 150 USD/m² now" in text
    price, efficiency = page.rows["summary"][-2:]
    assert price[1:4] == ["300", "200 to 400", "240"] and efficiency[1:4] == ["10", "9.5 to 10.5", "12.5"]
    assert float(price[4]) / (20 * float(efficiency[4])) == pytest.approx(1.2, rel=0.01)


@pytest.mark.parametrize(
    ("usd_per_w", "verdict", "condition"),
    [
        (0.5, "does not reach the target of 0.5 USD/W for cost per watt, even at the good end", "found is 0.952 USD/W"),
        (1.2, "does not reach the target of 1.2 USD/W for cost per watt today, but it can with", "It gets there"),
        (1.7, "does reach the target of 1.7 USD/W for cost per watt, but not across", "What must stay true"),
        (3, "does reach the target of 3 USD/W for cost per watt, across its range", "breaks even at 300 USD/m²"),
    ],
)
def test_the_verdict_follows_the_target_across_the_range(usd_per_w, verdict, condition):
    text = report(PANEL, target=(PER_WATT, usd_per_w)).text["summary"]
    assert verdict in text and condition in text


def test_without_a_target_the_aim_is_parity_with_silicon_on_the_same_terms():
    sited, lcoe = PANEL.replace({"site.method": "fixed", "finance.bos_usd_per_m2": 0}), "finance.lcoe_usd_per_kwh"
    results, silicon = [techno.evaluate(sited)], silicon_results([sited])
    analysis = analyse(results, silicon, threads=1)
    at_parity = sited.replace({PRICE: analysis.roadmap.price_usd_per_unit})
    assert techno.evaluate(at_parity)[lcoe] == pytest.approx(silicon["panel"][lcoe])
    page = Page(report_html(results, silicon, analysis=analysis))
    assert "Does “panel” match silicon PV on cost of electricity (LCOE)?" in page.text["summary"]
    assert page.row("summary", "Cost of electricity")[1] == format_number(silicon["panel"][lcoe])
    alone = board_html(results[0], silicon["panel"], analysis.ranges["panel"], analysis.roadmap)
    assert Page(alone).text == {"summary": page.text["summary"]} and len(alone) < 30_000


def test_the_best_design_leads_and_only_what_differs_follows():
    page = report(*(PANEL.replace({"name": f"at {usd}", PRICE: usd}) for usd in (300, 390, 210, 250)))
    assert page.rows["summary"][0][1:4] == ["at 210", "at 250", "at 300"]
    assert "whose cost per watt is 1.25 USD/W against 1.05 USD/W; their ranges overlap" in page.text["summary"]
    assert "1 more" in page.text["summary"]
    listed = [row[0] for row in page.rows["differs"]]
    assert any(name.startswith("Cost per watt") for name in listed)
    assert not any(name.startswith(("Efficiency", "Rated power")) for name in listed)
    assert "same" not in page.text["differs"]


def test_what_cannot_be_worked_out_is_said_and_the_report_is_still_made():
    certain = report(PANEL.replace({"uncertain": None})).text["summary"]
    assert "No input has a range" in certain and "P10" not in certain
    astray = PANEL.replace(
        {"uncertain": {PCE: {"distribution": "normal", "mean": 0.1, "sd": 0.001, "low": 0.2, "high": 0.3}}}
    )
    text = report(astray).text["summary"]
    assert "It has no ranges" in text and "could not be worked out" in text
    assert "This was not worked out" in Page(report_html([techno.evaluate(PANEL)], {})).text["summary"]


def test_the_verdict_gives_the_targets_figure_once():
    page = report(PANEL, target=("electrical.pce", 0.12))
    verdict = page.text["summary"].partition("The verdict")[2].partition("The figures")[0]
    assert verdict.count(f"is {format_value('electrical.pce', 0.1)}") == 1


def test_a_glazing_has_its_break_even_price_without_a_study():
    limit, window = "building.break_even_usd_per_m2", techno.load("laminated-window").replace({"trace.photons": 2000})
    result = techno.evaluate(window, ["building.lead_usd_per_m2", limit])
    text = Page(board_html(result, None)).text["summary"]
    assert numbers(text.partition("it breaks even at")[2])[0] == pytest.approx(result[limit], rel=0.02)


def test_a_figure_outside_its_range_is_explained_and_a_warning_of_an_unseen_metric_comes_last():
    """A price of 205 lies below the 10th percentile, 220, of one that is uniform from 200 to 400."""
    assert "not a typical case" in report(PANEL.replace({PRICE: 205})).text["summary"]
    assert "not a typical case" not in report(PANEL).text["summary"]
    result = techno.evaluate(PANEL)
    lines = ["electrical.power_w: unseen.", "Seen."]
    text = Board(Analysis.of(result, None), {PANEL.name: lines}, False).html("", "", datetime.date.today())
    assert text.index("Seen.") < text.index("unseen.")
