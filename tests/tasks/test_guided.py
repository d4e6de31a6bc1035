"""The guided paths' logic, without a page. Their whole answers are checked in tests/dashboard/test_tasks_browser.py."""

import json
from dataclasses import replace

import pytest

import techno
from techno.dashboard.jobs import Progress
from techno.dashboard.tasks import answer, business, dye, glazing, plates
from techno.files.places import search_places
from techno.scenario.weather import built_in_weather
from tests.tasks.test_luminophore import NEW

QUIET = Progress(lambda *_: None, lambda _: None)
PLQY, SCATTERING = "luminophores.dye.plqy", "layers.plate.scattering_per_cm"
HEADINGS = "device.width_m (cm),metric,value,sd"


def plate(**given):
    fields = {name: value for name, value in (NEW | given).items() if value is not None}
    return dye.plate_of(fields, "gaas", "acrylic", 5.0).replace({"trace.photons": 2000})


def typed(width_cm, value, kind="Efficiency, %"):
    return {"width_cm": width_cm, "kind": kind, "value": value, "sd": value / 50}


def test_typed_percentages_and_centimetres_reach_the_model_in_its_units():
    (row,) = plates.read_plates([typed(5, 2.0) | {"length_cm": 10}, {"kind": "Efficiency, %"}], {}).read
    assert (row.value, row.sd) == pytest.approx((0.02, 0.0004))
    assert row.conditions == {"device.width_m": 0.05, "device.height_m": 0.1}


@pytest.mark.parametrize(
    ("rows", "fitted"),
    [
        ([typed(5, 2), typed(5, 2.1)], [PLQY]),
        ([typed(5, 2), typed(20, 1, "Current, mA/cm²")], [PLQY, SCATTERING]),
        ([typed(5, 60, "Transparency, %"), typed(20, 60, "Transparency, %")], ["luminophores.dye.optical_density"]),
    ],
)
def test_only_what_the_measurements_can_tell_is_fitted(rows, fitted):
    assert list(plates.fitted_inputs(plate(), plates.read_plates(rows, {}).read)) == fitted


@pytest.mark.parametrize(
    ("rows", "text", "message"),
    [
        ([{"width_cm": 5, "kind": "Efficiency, %"}], "", "row 1: fill in Value and ± error"),
        ([typed(-5, 2)], "", "Width, cm must be above zero"),
        ([], "5;6", "has no row of headings"),
        ([], f"{HEADINGS},trace.photons\n5,electrical.pce,0.02,0.001,9000000", "is no property of a plate"),
        ([], plates.TEMPLATE, "a column headed value"),
    ],
)
def test_faulty_measurements_are_refused_by_place(rows, text, message):
    with pytest.raises(techno.InputError, match=message):
        plates.read_plates(rows, {"plates.csv": text.encode()} if text else {})


def test_a_file_may_name_the_parts_as_it_likes_and_its_curves_must_be_uploaded(tmp_path):
    text = f"{HEADINGS},luminophores.red.optical_density\n5,cell.edge.jsc_ma_per_cm2,3,0.1,0.4"
    (row,) = plates.read_plates([], {"a.csv": text.encode()}).read
    assert row.metric == "cell.main.jsc_ma_per_cm2" and "luminophores.dye.optical_density" in row.conditions
    (tmp_path / "eqe.csv").write_text("nm,eqe\n400,0.1\n500,0.2\n600,0.1")
    files = {"a.csv": f"{HEADINGS}\n5,curve.eqe,{tmp_path / 'eqe.csv'},0.02".encode()}
    with pytest.raises(techno.InputError, match="upload this file too"):
        dye.work(plate(), {"runs": 1, "plates": [], "files": files, "size_m": [1, 1], "avt": None}, QUIET)


def test_a_transparency_is_solved_in_the_users_own_concentration():
    """Beer and Lambert: the optical density is the mass fraction times density, coefficient and thickness."""
    solved = dye.at_transparency(plate(optical_density=None, concentration_ppm=20, mass_absorption_l_per_g_cm=40), 0.4)
    assert techno.evaluate(solved, dye.AVT)[dye.AVT] == pytest.approx(0.4, abs=1e-3)
    found = solved.luminophores["dye"]
    assert found.optical_density == pytest.approx(found.concentration_ppm * 1e-6 * 1170 * 40 * 0.5)
    with pytest.raises(techno.InputError, match=r"no concentration gives 99 %.* to 92"):
        dye.at_transparency(plate(), 0.99)


def test_without_plates_the_answer_warns_of_scattering_and_carries_to_a_factory():
    found = dye.work(plate(), {"runs": 1, "plates": [], "files": {}, "size_m": [0.3, 0.3], "avt": None}, QUIET)
    pce = found["figures"][0]
    assert pce["value"] == techno.evaluate(dye.sized(plate(), 0.3, 0.3), dye.PCE)[dye.PCE]
    assert found["more"]["sizes"]["percent"].iloc[-1] == pytest.approx(100 * pce["value"])
    assert pce["low"] < pce["high"] and any(line.startswith("Scattering") for line in found["warnings"])
    window = dye.in_costed_window(found["scenario"]).replace({"description": None})
    assert "cuins2" not in json.dumps(window.to_dict()).lower()
    assert window.uncertain["luminophores.dots.plqy"] == plate().uncertain[PLQY]


def test_a_range_follows_its_typed_price_and_large_prices_get_one():
    dots, glass = "factory.materials.dots.price_usd", "factory.materials.front-ply.price_usd"
    case = business.case_of(techno.load("laminated-window"), {dots: 1400, glass: 4}, 0.1)
    ends = [(case.uncertain[path].low, case.uncertain[path].high) for path in (dots, glass)]
    assert ends == [(700, 2100), (3.6, 4.4)]
    assert dots not in business.case_of(case, {dots: 0}).uncertain


@pytest.mark.parametrize(("share", "verdict"), [(0.95, "can be reached"), (0.01, "out of reach"), (2, "met already")])
def test_the_business_verdict_is_borne_out_by_the_design_that_it_names(share, verdict):
    metric, module = "cost.price_usd_per_m2", techno.load("silicon-module").replace({"site": None, "finance": None})
    cells = {"uncertain": {"known.pce": {"low": 0.18, "high": 0.22}}, "lifecycle": None}
    case = business.case_of(module.replace(cells), {})
    today = techno.evaluate(case, metric)[metric]
    found = business.work(case, {"runs": 1, "metric": metric, "target": share * today}, QUIET)
    assert verdict in found["lines"][0] and "known.pce" not in found["more"]["reached"]
    there = techno.evaluate(case.replace(found["more"]["reached"]), metric)[metric]
    assert there == pytest.approx(min(share, 1) * today, rel=1e-3) if share > 0.5 else share * today < there < today


def test_a_name_of_like_towns_is_left_to_the_user():
    assert {"Spain", "Venezuela"} <= {place.country for place in search_places("Valencia")}
    assert search_places("Madrid") == [techno.find_place("Madrid")]


def test_shipped_weather_from_afar_is_warned_of_and_turned_to_the_same_sun():
    """Greensboro is 36° north, so its south wall stands for a north wall at 34° south."""
    window, sydney = techno.load("window"), techno.find_place(-33.9, 151.2)
    assert glazing.case_of(window, sydney, "greensboro", 0, "double-low-e", {}).site.azimuth_deg == 180
    assert glazing.case_of(window, sydney, "greensboro", 90, "double-low-e", {}).site.azimuth_deg == 90
    assert "south" not in glazing.case_of(window, sydney, "greensboro", 0, "double-low-e", {}).description
    assert "other hemisphere" in glazing.weather_warnings(sydney, "greensboro")[0]
    assert not glazing.weather_warnings(techno.find_place(36.07, -79.8), "greensboro")


def test_uploaded_weather_is_turned_too_but_not_from_just_across_the_equator():
    window, year = techno.load("window"), built_in_weather("greensboro")
    assert glazing.case_of(window, techno.find_place(-33.9, 151.2), year, 0, "double-low-e", {}).site.azimuth_deg == 180
    near = replace(year, details=dict(year.details) | {"latitude_deg": 0.1})
    place = techno.find_place(-0.1, year.details["longitude_deg"])
    assert glazing.case_of(window, place, near, 0, "double-low-e", {}).site.azimuth_deg == 0


def test_a_verdict_says_when_no_inputs_can_match_the_plates():
    """No plate of this size reaches 30%, whatever its quantum yield."""
    settings = {"runs": 1, "plates": [typed(5, 30)], "files": {}, "size_m": [0.05, 0.05], "avt": None}
    verdict, *lines = dye.work(plate().replace({"uncertain": None}), settings, QUIET)["lines"]
    assert "does not fit your plates" in verdict and not any("was fitted" in line for line in lines)


def test_an_answers_warnings_stand_once_in_the_forms_words_and_without_buttons():
    result = techno.evaluate(techno.load("window"), "factory.cost_usd_per_unit")
    (own,) = result.warnings
    (line,) = answer.warnings_on(result, [f"line 2: {own.replace('6,400', '7')}"])
    assert type(line) is str and own.remedies and "current_price_usd" in own and "current_price_usd" not in line
