"""Scenarios side by side: what differs, silicon on each one's terms, and figures that were given. All invariants."""

import json
import re

import pandas as pd
import pytest

import techno
from techno import known
from techno.cli import main
from techno.report import comparison
from techno.scenario.differences import differences

GAIN, EMISSION = "cells.main.geometric_gain", "luminophores.dots.emission"
WINDOW = techno.load("window").replace({"trace.photons": 2000, "uncertain": None})


def command(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main([*map(str, arguments)])
    assert stop.value.code == 0
    return capsys.readouterr()


def spectrum(peak_nm):
    return techno.Spectrum([600, peak_nm, 900], [0, 1, 0], source="dye.csv")


def test_differences_name_a_missing_part_once_and_see_the_order_of_layers():
    assert differences([WINDOW, WINDOW.replace({"name": "other"})]) == {}
    assert differences([WINDOW, WINDOW.replace({"factory": None, GAIN: 33})]) == {
        GAIN: [f"{WINDOW[GAIN]:g}", "33"],
        "factory": ["included", "–"],
    }
    turned = WINDOW.replace({"layers": dict(reversed(WINDOW.layers.items()))})
    assert list(differences([WINDOW, turned])) == ["layers"]


CHANGES = [
    {EMISSION: spectrum(700)},
    {EMISSION: spectrum(800)},
    {f"{EMISSION}.peak_nm": 750},
    {"luminophores": None},
    {"factory": None},
    {"factory.staff.managers": None},
]


@pytest.mark.parametrize("third", CHANGES)
@pytest.mark.parametrize("second", CHANGES)
def test_a_third_scenario_hides_no_difference_between_two(second, third):
    pair = [WINDOW, WINDOW.replace(second)]
    rows = differences([*pair, WINDOW.replace(third)])
    assert differences(pair)
    for path in differences(pair):
        assert rows[path][0] != rows[path][1]


def test_two_files_of_one_name_are_told_apart():
    first, second = differences([WINDOW.replace({EMISSION: spectrum(nm)}) for nm in (700, 800)])[EMISSION]
    assert first != second and "dye.csv" in first


def test_each_scenario_has_silicon_on_its_own_terms():
    dear = WINDOW.replace({"name": "dear", "finance.electricity_usd_per_kwh": 0.4, "site.weather": "miami"})
    scenarios = [WINDOW, WINDOW.replace({"name": "dense", GAIN: 10}), dear]
    silicon, npv = comparison.silicon_results(scenarios), "finance.npv_usd"
    for scenario in scenarios:
        assert silicon[scenario.name][npv] == techno.evaluate(techno.tools.silicon_reference(scenario), npv)[npv]
    assert silicon["window"][npv] < 0 < silicon["dear"][npv]
    charts = comparison.charts([techno.evaluate(each) for each in scenarios], silicon)
    bars = next(chart for chart in charts if chart.title == "LCOE")
    assert bars.body.layout.yaxis.ticktext == (
        "window", "dense", "silicon PV for window, dense", "dear", "silicon PV for dear",
    )  # fmt: skip


def test_a_given_figure_is_outdated_by_the_design_and_not_by_the_terms():
    given = WINDOW.replace({"known.pce": 0.02, "known.price_usd_per_unit": 300})

    def outdated(changes):
        return [line.partition(":")[0] for line in known.outdated(given.replace(changes), given)]

    assert outdated({"device.width_m": 2}) == ["known.pce", "known.price_usd_per_unit"]
    assert outdated({"device.width_m": 2, "known.pce": 0.01}) == ["known.price_usd_per_unit"]
    assert outdated({"light.angle_deg": 30}) == ["known.pce"]
    assert outdated({"finance.discount_rate": 0.02, "site.tilt_deg": 30}) == []
    assert len(known.unmoved(given, [GAIN], ["cost.usd_per_w"])) == 2
    assert len(known.unmoved(given, [GAIN], ["electrical.pce"])) == 1
    assert not known.unmoved(WINDOW, [GAIN], ["cost.usd_per_w"]) + known.unmoved(given, [GAIN], ["appearance.avt"])


@pytest.mark.parametrize("axes", [{"device.width_m": [0.05, 1]}, {"device.edges": ["black", "mirror"]}])
def test_a_study_says_that_a_measured_efficiency_does_not_follow_what_it_varies(axes):
    plate = techno.load("lab-plate").replace({"known.pce": 0.02})
    first = techno.studies.sweep(plate, "electrical.power_w", axes).warnings[0]
    assert first.startswith("known.pce: the measured") and next(iter(axes)) in first


def test_every_command_marks_a_measured_efficiency_and_warns_when_the_plate_grows(tmp_path, capsys):
    plate = techno.load("lab-plate").replace({"known.pce": 0.02, "trace.photons": 2000})
    small, large = tmp_path / "small.toml", tmp_path / "large.toml"
    techno.save(plate, small)
    techno.save(plate.replace({"name": "large", "device.width_m": 1}), large)
    shown, warned = command(capsys, "run", small)
    assert re.search(r"Efficiency, %\s+measured 2\b", shown) and "known.pce: the measured" not in warned
    grown = json.loads(command(capsys, "run", small, "--set", "device.width_m=1", "--json").out)
    assert grown["warnings"][0].startswith("known.pce: the measured efficiency stays")
    assert "large: known.pce: the measured" in command(capsys, "compare", small, large).err
    command(capsys, "report", small, large, "--out", tmp_path / "both.html", "--quick")
    assert (tmp_path / "both.html").read_text(encoding="utf-8").count("known.pce: the measured") == 1
    for arguments in (("run", small, "--set", "device.width_m=1"), ("compare", small, large)):
        command(capsys, *arguments, "--export", tmp_path / "results.xlsx", "--force")
        notes = pd.read_excel(tmp_path / "results.xlsx", "Notes", header=3)
        assert notes.query("Kind == 'Warning'")["Text"].str.startswith("known.pce: the measured").sum() == 1
    study = ("sweep", small, "-o", "electrical.power_w", "--vary", "known.pce=0.01,0.02")
    swept = json.loads(command(capsys, *study, "--set", "device.width_m=1", "--json").out)
    assert swept["warnings"][0].startswith("known.pce: the measured")


def test_silicon_references_that_agree_in_a_figure_share_one_bar():
    """A discount rate bears on the LCOE, and not on the cost per watt."""
    first = techno.load("silicon-module").replace({"name": "a", "known.pce": 0.1, "site.method": "fixed"})
    scenarios = [first, first.replace({"name": "b", "finance.discount_rate": 0.1})]
    drawn = comparison.charts([techno.evaluate(each) for each in scenarios], comparison.silicon_results(scenarios))
    bars = {each.title: len(each.body.data[0].x) for each in drawn if each.title in ("Cost per watt", "LCOE")}
    assert bars == {"Cost per watt": 3, "LCOE": 4}
