"""Several scenarios in one workbook, and the sheets that it has. Invariants: the model's figures, and `replace`."""

import io

import openpyxl
import pytest

import techno
from techno.files.scenarios import load_all
from techno.files.workbook import results_bytes, workbook_bytes
from tests.workbook.helpers import Edited, assert_identical, read
from tests.workbook.test_round_trip import SAVED, convert

PRICE = "factory.materials.cells.price_usd"
FIRST = techno.Scenario.from_dict(
    {
        "name": "first",
        "device": {"width_m": 1, "height_m": 2},
        "known": {"pce": 0.1},
        "site": {"method": "fixed", "lifetime_years": 3},
        "finance": {},
        "factory": {
            "units_per_year": 1000,
            "lifetime_years": 2,
            "stages": {"seal": {"cycle_h": 1, "equipment_usd": 5000}},
            "materials": {"cells": {"price_usd": 50}, "glue": {"price_usd": 2}},
        },
    }
)
CHEAP = FIRST.replace({"name": "cheap", PRICE: 20, "factory.materials.cells.used_fraction": 0.5})
OTHER = FIRST.replace(
    {"name": "other", "device.height_m": 4, "factory.materials.glue": None, "factory.materials.tape": {"price_usd": 7}}
    | {"factory.materials.cells": {"price_usd": 9, "per": "perimeter_m"}}
)


def prices(book):
    """Each row of the bill of materials: its name, and its price in each scenario's column."""
    sheet = book.book["Materials"]
    columns = [cell.column for cell in sheet[7] if str(cell.value).startswith("price_usd")]
    assert columns == list(range(columns[0], columns[-1] + 1))
    return [(row[0], *row[columns[0] - 1 : columns[-1]]) for row in sheet.iter_rows(8, values_only=True) if row[0]]


def test_prices_stand_in_adjacent_columns_and_one_for_another_measure_has_its_own_row():
    book = Edited(FIRST, CHEAP, OTHER)
    assert [row for row in prices(book) if any(row[1:])] == [
        ("cells", 50, 20, None, None),
        ("glue", 2, None, None, None),
        ("cells", None, None, 9, None),
        ("tape", None, None, 7, None),
    ]
    for found, wanted in zip(book.read(), (FIRST, CHEAP, OTHER), strict=True):
        assert_identical(found, wanted)


def add_column(book, heading, value):
    """Beside the price, headed as a person would: in the row of labels alone."""
    sheet, column = book.book["Materials"], book.find("price_usd", "Materials").column + 1
    sheet.insert_cols(column)
    sheet.cell(6, column, heading)
    sheet.cell(8, column, value)
    return book


@pytest.mark.parametrize("heading", ["Price 3", "price_usd 3", "PRICE 3 (quote)", "Price (USD) 3"])
def test_a_price_typed_in_the_spare_column_or_a_new_one_is_a_scenario(heading):
    book = Edited(FIRST)
    book.find("price_usd 2", "Materials").offset(1, 0).value = "$30"
    _, second, third = add_column(book, heading, 40).read()
    assert_identical(second, FIRST.replace({"name": "first 2", PRICE: 30}))
    assert_identical(third, FIRST.replace({"name": "first 3", PRICE: 40}))


@pytest.mark.parametrize(("heading", "cause"), [("Supplier B", "may be a scenario or notes"), ("Price 2", "repeats")])
def test_a_doubtful_column_of_prices_is_refused(heading, cause):
    (problem,) = add_column(Edited(FIRST), heading, 40).problems()
    assert problem.startswith("Materials!") and cause in problem


def test_a_price_given_twice_for_one_scenario_is_refused():
    book = Edited(FIRST, CHEAP)
    book.find("price_usd", "Materials").offset(3, 0).value = 21
    (problem,) = book.problems()
    assert PRICE in problem and "too; keep one" in problem


@pytest.mark.parametrize("heading", ["Price 2", "Supplier B"])
def test_in_format_1_such_a_column_is_still_notes(heading):
    book = Edited(data=SAVED.read_bytes())
    assert book.read() == add_column(book, heading, 40).read()


def test_the_stored_example_of_format_2_holds_what_that_of_format_1_does():
    stored = SAVED.with_name("workbook-2.xlsx")
    assert prices(Edited(data=stored.read_bytes()))[0] == ("glass", 3, 2.5, None)
    for found, wanted in zip(load_all(stored), load_all(SAVED), strict=True):
        assert_identical(found, wanted)


def test_there_is_no_sheet_for_what_no_scenario_has_unless_all_are_asked_for(tmp_path):
    plate, absent = techno.load("lab-plate"), {"Coatings", "Factory", "Stages", "Materials", "Site", "Finance"}
    assert absent.isdisjoint(Edited(plate).book.sheetnames)
    assert {"Layers", "Cells", "Spectra", "Staff", "Building"}.isdisjoint(Edited(FIRST).book.sheetnames)
    assert {"Layers", "Materials"} <= set(Edited(plate, FIRST).book.sheetnames)
    assert convert("lab-plate", tmp_path / "all.xlsx", "--all-sheets") == 0
    book = Edited(data=(tmp_path / "all.xlsx").read_bytes())
    assert absent <= set(book.book.sheetnames)
    assert_identical(book.set({"site.tilt_deg": 30}).read()[0], plate.replace({"site.tilt_deg": 30}))
    assert convert("lab-plate", tmp_path / "all.toml", "--all-sheets") == 2


def test_results_stand_side_by_side_and_every_chart_holds_all_scenarios():
    results = [techno.evaluate(each) for each in (FIRST, CHEAP, OTHER)]
    data = results_bytes(results)
    book = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
    rows = [row[:4] for row in book["Side by side"].values]
    assert rows[3:7] == [
        ("Price", "first", "cheap", "other"), ("cells", 50, 20, 9), ("glue", 2, 2, None), ("tape", None, None, 7),
    ]  # fmt: skip
    assert rows[8][0] == "Factory cost, USD per m²"
    totals = [sum(column) for column in list(zip(*rows[9:17], strict=True))[1:]]
    assert totals == pytest.approx([result["factory.cost_usd_per_m2"] for result in results])
    assert {len(chart.series) for sheet in book for chart in sheet._charts} == {3}
    assert read(data) == read(workbook_bytes([FIRST, CHEAP, OTHER]))
