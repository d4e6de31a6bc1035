"""The HTML report and `techno report`. The browser tests open one."""

import json

import pytest

import techno
from techno.catalogue import format_number
from techno.cli import main
from techno.files.scenarios import built_in
from techno.report.comparison import silicon_results
from techno.report.document import board_html, report_html
from tests.report.pages import PANEL, Page

FEW = {"trace.photons": 500, "trace.relative_error": None}


def test_every_built_in_is_reported_in_one_file_that_names_no_other():
    results = [techno.evaluate(techno.load(name).replace(FEW)) for name in built_in()]
    silicon = silicon_results([result.scenario for result in results])
    page = Page(report_html(results, silicon))
    assert page.addresses and all(address.startswith(("data:", "#")) for address in page.addresses)
    assert page.text["appendix"].count(" in detail") == len(results)
    assert len(page.figures) > 3 * len(results)
    for result in results:
        value = format_number(100 * result["electrical.pce"], 100 * result.stderr["electrical.pce"])
        assert value.partition(" ±")[0] in page.text["appendix"]
        assert result.scenario.name in Page(board_html(result, silicon.get(result.scenario.name))).text["summary"]


def test_users_text_stays_text_in_the_page_and_in_its_charts():
    name = "<u>x</u></script>%{y}"
    window = techno.load("window")
    scenario = window.replace(
        FEW
        | {"name": name, "description": name, f"layers.{name}": window.layers["inner"]}
        | {f"cells.{name}": {"material": "silicon", "layout": "edge"}, f"site.facades.{name}": {}}
        | {f"luminophores.{name}": window.luminophores["dots"], f"factory.materials.{name}": {"price_usd": 900}}
        | {f"factory.stages.{name}": {"cycle_h": 1, "equipment_usd": 5, "feeds": "sealing"}}
    )
    results = [techno.evaluate(scenario), techno.evaluate(window.replace(FEW))]
    page = Page(report_html(results, {}, title=name, question=name))
    assert all(name in text for text in page.text.values())
    assert "u" not in page.tags and page.tags.count("script") == 3
    drawn = json.dumps(page.figures)
    assert "&lt;u&gt;" in drawn and "<u>" not in drawn and "gt;%{y}" not in drawn


def run(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(["report", *map(str, arguments), "--set", "trace.photons=2000"])
    return stop.value.code


def test_the_command_writes_a_report_and_keeps_one_that_is_there(tmp_path, capsys):
    out = tmp_path / "plate.html"
    assert run("lab-plate", "lab-plate", "--out", out, "--quick") == 0
    first = out.read_bytes()
    assert "“lab-plate 2” is level with it" in Page(first).text["summary"]
    assert run("window", out) == 2
    assert "exists already" in capsys.readouterr().err and out.read_bytes() == first
    techno.save(PANEL.replace({"site.method": "fixed"}), panel := tmp_path / "panel.toml")
    assert run(panel, out, "--force", "--target", "electrical.pce = 10.4%", "--title", "Our panel") == 0
    text = Page(out.read_bytes()).text
    assert "Our panel" in text["summary"] and "It gets there" in text["summary"] and "of 10.4 %" in text["summary"]
    assert "Beside silicon PV" in text["differs"]


@pytest.mark.parametrize(
    ("option", "value", "cause"),
    [
        ("--target", "0.2", "METRIC=VALUE"),
        ("--target", "electrical.pce=nan", "METRIC=VALUE"),
        ("--target", "electrical.pce=50", "5,000%"),
        ("--target", "cost.usd_per_w=5%", "in USD/W"),
        ("--target", "electrical.pc=0.1", "did you mean"),
        ("--target", "finance.npv_usd=0", "not among"),
        ("--title", "x" * 101, "room for 100"),
    ],
)
def test_a_bad_target_or_title_is_refused_with_its_cause(tmp_path, capsys, option, value, cause):
    assert run("lab-plate", tmp_path / "a.html", option, value) == 2
    assert cause in " ".join(capsys.readouterr().err.split()) and not list(tmp_path.iterdir())


@pytest.mark.parametrize(("scenario", "name"), [("windw", "a.html"), ("window", "a.pdf"), ("window", "no/a.html")])
def test_bad_input_writes_nothing(tmp_path, scenario, name):
    assert run(scenario, "--out", tmp_path / name) == 2
    assert not list(tmp_path.iterdir())
