"""The results workbook against the model. LibreOffice is the independent calculator of its formulas."""

import io

import openpyxl
import pytest

import techno
from techno.files.workbook import results, results_bytes, workbook_bytes
from tests.workbook.helpers import CASES, Edited, assert_identical, read, resave
from tests.workbook.test_edits import PLQY, SCENARIO

PRICE = "factory.materials.cells.price_usd"
KNOWN = {"known.pce": 0.18, "site": {"method": "fixed"}, "finance.electricity_usd_per_kwh": 0.45}
# Every input that a formula uses, moved from where it was.
NEW_TERMS = {
    PRICE: 900, "factory.materials.dots.amount": 1.2, "factory.materials.resin.used_fraction": 0.8,
    "factory.staff.managers.count": 5, "factory.staff.engineers.salary_usd": 1e5,
    **{f"factory.stages.dicing.{key}": value for key, value in {
        "batch_units": 12, "cycle_h": 0.3, "rate_per_h": 2e6, "good_fraction": 0.9, "workers": 3, "kwh_per_batch": 4,
        "power_kw": 70, "equipment_usd": 3e6, "floor_m2": 30}.items()},
    **{f"factory.{key}": value for key, value in {
        "units_per_year": 2e5, "days_per_year": 300, "hours_per_day": 16, "max_utilisation": 0.7, "wage_usd_per_h": 22,
        "burden": 0.3, "electricity_usd_per_kwh": 0.2, "building_kwh_per_m2": 90, "installation": 0.4,
        "maintenance": 0.05, "building_usd_per_m2": 2000, "floor_factor": 3, "discount_rate": 0.17,
        "maker.tax_rate": 0.4, "maker.overhead": 0.05, "maker.working_capital_months": 1,
        "maker.building_life_years": 40}.items()},
    **{f"finance.{key}": value for key, value in {
        "discount_rate": 0.03, "inflation_rate": 0.04, "electricity_usd_per_kwh": 0.2,
        "electricity_escalation_rate": 0.01, "bos_usd_per_m2": 50, "bos_usd_per_w": 0.5,
        "replaced_glazing_usd_per_m2": 120, "om_usd_per_kw_year": 10, "om_usd_per_m2_year": 1,
        "inverter_usd_per_w": 0.3, "inverter_life_years": 8, "investment_credit": 0.3, "rebate_usd_per_w": 0.1,
        "production_credit_usd_per_kwh": 0.02, "production_credit_years": 5, "end_of_life_usd_per_m2": 9}.items()},
}  # fmt: skip


def run(scenario):
    return techno.evaluate(scenario, threads=1)


@pytest.fixture(scope="module")
def scenarios():
    window = techno.load("window").replace({"uncertain": None, "trace.photons": 2000} | KNOWN)
    maker = {"carry_losses": False, "write_off": False, "depreciation": "straight_line"}
    others = [
        {"factory.maker": maker, "factory.lifetime_years": 45, "factory.materials.dots.price_usd": 70},
        {"factory.sells_at": "cost", "factory.discount_rate": 0, "finance.discount_rate": 0, "site.lifetime_years": 1},
        {"factory": None, "known.price_usd_per_unit": 300, "known.pce": 0, "name": "=1+1"},
        {"factory.lifetime_years": 1, "factory.staff": None, "finance.bos_usd_per_m2": None},
    ]
    return [window, *(window.replace(changes) for changes in others)]


@pytest.fixture(scope="module")
def written(scenarios):
    """The workbook, and the cell of each metric that is a formula, for each scenario."""
    cells, live = [], results._live
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(results, "_live", lambda *arguments: cells.append(live(*arguments)) or cells[-1])
        data = results_bytes([run(scenario) for scenario in scenarios])
    addresses = [
        {name: cell.text for name, cell in each.metrics.items() if cell.text.count("!") == 1 and "/" not in cell.text}
        for each in cells
    ]
    return data, addresses


@pytest.fixture(scope="module")
def saved(written, scenarios, tmp_path_factory):
    """openpyxl drops every stored result, so LibreOffice has to calculate them."""
    data = results_bytes([run(scenario) for scenario in scenarios[:2]])
    books = {
        "same": Edited(data=written[0]).bytes(),
        "price": Edited(data=data).set({PRICE: 900}).set({"finance.discount_rate": 0.09}, "Value 2 (window)").bytes(),
        "terms": Edited(data=data).set(NEW_TERMS).bytes(),
        "scenarios": workbook_bytes([SCENARIO, techno.load(CASES / "core" / "lab-plate.toml")]),
        "formula": Edited(SCENARIO).set({PLQY: "=0.25*3", "layers.outer.material": '=LOWER("PMMA")'}).bytes(),
    }
    return resave(books, tmp_path_factory.mktemp("resaved"))


def figures(data, addresses):
    book = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
    errors = [(s.title, c.coordinate) for s in book for c in s._cells.values() if c.data_type == "e"]
    assert errors == []
    places = [{name: text.replace("'", "").split("!") for name, text in each.items()} for each in addresses]
    return [{name: book[sheet][cell].value for name, (sheet, cell) in each.items()} for each in places], book


def assert_agree(found, scenario):
    result = run(scenario)
    numbers = {name: value for name, value in found.items() if name in result or not isinstance(value, str)}
    assert "finance.npv_usd" in numbers
    assert numbers == pytest.approx({name: result.get(name) for name in numbers}, rel=1e-8, abs=1e-9)


def test_stored_results_are_the_models(written, scenarios):
    found, _ = figures(*written)
    assert len(found[0]) > 30
    for each, scenario in zip(found, scenarios, strict=True):
        assert_agree(each, scenario)


def test_libreoffice_calculates_what_was_stored(written, saved):
    stored, calculated = (figures(data, written[1])[1] for data in (written[0], saved["same"]))
    formulas = Edited(data=written[0]).book
    places = [(s.title, c.coordinate) for s in formulas for c in s._cells.values() if c.data_type == "f"]
    assert len(places) > 2000
    for sheet in {sheet for sheet, _ in places}:
        a, b = ({cell: book[sheet][cell].value for at, cell in places if at == sheet} for book in (stored, calculated))
        # The search for the price ends on a residue of rounding in sums of hundreds of millions.
        slack = 0.01 if sheet.startswith("Price") else 1e-9
        assert b == {cell: x if isinstance(x, str) else pytest.approx(x, 1e-8, slack) for cell, x in a.items()}, sheet


def test_a_new_price_moves_cost_cash_flow_and_lcoe_as_the_model_does(written, saved, scenarios):
    after, book = figures(saved["price"], written[1][:2])
    for each, scenario in zip(after, read(saved["price"]), strict=True):
        assert_agree(each, scenario)
    assert after[0]["finance.lcoe_usd_per_kwh"] < 0.8 * run(scenarios[0])["finance.lcoe_usd_per_kwh"]
    summary = {row[0]: row[2] for row in book["Summary"].values}
    cheaper = run(scenarios[0].replace({PRICE: 900}))
    assert summary["Cost per watt"] == pytest.approx(cheaper["cost.usd_per_w"], rel=1e-9)
    assert summary["LCOE"] == pytest.approx(cheaper["finance.lcoe_usd_per_kwh"], rel=1e-9)


def test_every_linked_input_moves_the_figures_as_the_model_does(written, saved, scenarios):
    found, _ = figures(saved["terms"], written[1][:2])
    assert_agree(found[0], scenarios[0].replace(NEW_TERMS))
    assert_agree(found[1], read(saved["terms"])[1])


def test_scenarios_survive_libreoffice(saved):
    first, second = read(saved["scenarios"])
    assert_identical(first, SCENARIO)
    assert_identical(second, techno.load(CASES / "core" / "lab-plate.toml"))
    assert_identical(read(saved["formula"])[0], SCENARIO.replace({PLQY: 0.75, "layers.outer.material": "pmma"}))


def test_the_workbook_opens_as_its_scenarios(written, scenarios):
    for found, wanted in zip(read(written[0]), scenarios, strict=True):
        assert_identical(found, wanted)


def test_a_traced_result_has_its_metrics_errors_tables_charts_and_provenance():
    scenario = techno.load("window").replace({"trace.photons": 2000, "site": {"method": "fixed"}, "name": "=A1"})
    result = run(scenario.replace({"lifecycle": {}}))
    book = Edited(data=results_bytes([result])).book
    rows = {row[4]: row for row in book["Metrics"].values}
    assert {name: rows[name][2] for name in result} == result.metrics
    assert rows["electrical.pce"][3] == result.stderr["electrical.pce"] > 0
    for sheet, table in (("Spectral response", "spectra"), ("Life-cycle impacts", "impacts")):
        assert book[sheet].max_row == 4 + len(result.table(table))
    assert all(
        book[sheet]._charts for sheet in ("Summary", "Costs", "Cash flow", "Spectral response", "Life-cycle impacts")
    )
    assert ("scenario_hash", result.scenario.digest) in book["Provenance"].values
    assert {*result.warnings, *result.notes} <= {row[2] for row in book["Notes"].values}
    assert {c.data_type for sheet in book for c in sheet._cells.values() if c.value == "=A1"} == {"s"}


@pytest.mark.parametrize("metrics", [None, "factory.capex_usd", "finance.lcoe_usd_per_kwh"])
def test_partial_results_make_a_workbook(scenarios, metrics):
    materials_only = {"factory": {"units_per_year": 10, "materials": {"a": {"price_usd": 0}}}}
    scenario = scenarios[0].replace(materials_only)
    result = techno.evaluate(scenario, metrics, threads=1)
    book = openpyxl.load_workbook(io.BytesIO(results_bytes([result])), data_only=True)
    assert {row[4] for row in book["Metrics"].values} >= set(result)
    assert [c.value for sheet in book for c in sheet._cells.values() if c.data_type == "e"] == []
