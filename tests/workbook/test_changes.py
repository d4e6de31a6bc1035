"""Invariant: after an edit, a results workbook either gives the model's new figures or says that it is out of date.

LibreOffice is the independent calculator of the formulas.
"""

import io

import openpyxl
import pytest
from openpyxl.utils import coordinate_to_tuple

import techno
from techno.catalogue import label
from techno.files.workbook import results_bytes
from techno.files.workbook.changes import CHANGED, FIXED, FOLLOWED, LIVE, OUT_OF_DATE, UNCHANGED
from tests.workbook.helpers import Edited, displayed, read, resave
from tests.workbook.test_results import KNOWN, NEW_TERMS, PRICE, run

GREEN = ("FFD5F0DC", "FFE6F6EA")
SECOND = "Value 2 (dear)"
EQE = {"wavelength_nm": [300, 600.5, 870], "values": [0.5, 0.925, 0.8]}


def green(book):
    return [cell for sheet in book.book for cell in sheet._cells.values() if cell.fill.fgColor.rgb in GREEN]


def move_every_green_number(book):
    for index, cell in enumerate(green(book)):
        if cell.value is not None:
            whole = cell.value == int(cell.value) and cell.value > 1
            cell.value = cell.value + 1 if whole else cell.value * (0.9 - index % 7 / 100) or 0.01


def beside(book, text, sheet, rows=0, columns=1):
    return book.find(text, sheet).offset(rows, columns)


def set_to(cell, value):
    cell.value = value
    return f"{cell.parent.title}!{cell.coordinate}"


def typed(path, value, header="Value"):
    return lambda book: set_to(book.cell(path, header), value)


def add_material(book):
    book.book["Materials"].append(["tape"])
    return "the rows of Materials"


def edit_spectrum(book):
    book.find(0.925, "Spectra").value = 0.92501
    return "Spectra!"


def swap_rows(book):
    """As sorting does: both values are live, but each is now in the other's cell."""
    for upper, lower in zip(book.book["Finance"][6], book.book["Finance"][7], strict=True):
        upper.value, lower.value = lower.value, upper.value
    return "Finance!"


# Each gives the place that the flag must name.
NOT_FOLLOWED = {
    "size": typed("device.width_m", 2),
    "choice": typed("factory.maker.depreciation", "macrs_5"),
    "second": typed("site.lifetime_years", 12, SECOND),
    "cleared": typed("finance.discount_rate", None),
    "text": typed(PRICE, "$900"),
    "energy": lambda book: set_to(beside(book, "Energy as run, kWh", "Cash flow", 2, 0), 1000),
    "material": add_material,
    "spectrum": edit_spectrum,
    "sorted": swap_rows,
}


@pytest.fixture(scope="module")
def written():
    window = techno.load("window").replace({"uncertain": None, "trace.photons": 2000, "cells.main.eqe": EQE} | KNOWN)
    window = window.replace({"lifecycle": None, "factory.lifetime_years": 5})
    return results_bytes([run(window), run(window.replace({"name": "dear", PRICE: 9000, "finance.bos_usd_per_w": 2}))])


@pytest.fixture(scope="module")
def saved(written, tmp_path_factory):
    """Untouched and with every green number moved, after LibreOffice has calculated it."""
    book = Edited(data=written)
    untouched = book.bytes()
    move_every_green_number(book)
    return resave({"none": untouched, "green": book.bytes()}, tmp_path_factory.mktemp("changes"))


@pytest.fixture(scope="module")
def flagged(tmp_path_factory):
    """For each edit that is not followed: its place, and what the visible sheets then show."""
    small = techno.Scenario.from_dict(
        {
            "device": {"width_m": 1, "height_m": 1},
            "light": {"spectrum": EQE},
            "factory": {"units_per_year": 1000, "lifetime_years": 2, "materials": {"cells": {"price_usd": 50}}},
        }
    ).replace(KNOWN | {"site.lifetime_years": 3})
    data, books, places = results_bytes([run(small), run(small.replace({"name": "dear", PRICE: 90}))]), {}, {}
    for name, edit in NOT_FOLLOWED.items():
        book = Edited(data=data)
        places[name], books[name] = edit(book), book.bytes()
    visible = [sheet.title for sheet in book.book if sheet.sheet_state == "visible"]
    shown = displayed(books, tmp_path_factory.mktemp("flagged"))
    return {name: (places[name], {title: shown[name][title] for title in visible}) for name in books}


def calculated(data):
    return openpyxl.load_workbook(io.BytesIO(data), data_only=True)


def banner(book):
    """The one line that every sheet shows."""
    sheets = [sheet for sheet in book if sheet.sheet_state == "visible"]
    (line,) = {sheet["B1"].value or sheet["A3"].value for sheet in sheets}
    return line


def statuses(book, words):
    return [(sheet.title, cell.row) for sheet in book for cell in sheet._cells.values() if cell.value == words]


def test_the_inputs_say_whether_the_formulas_follow_them(written):
    book, stored = Edited(data=written), calculated(written)
    live, fixed = statuses(stored, LIVE), statuses(stored, FIXED)
    for path in NEW_TERMS:
        cell = book.cell(path)
        assert cell.fill.fgColor.rgb in GREEN and (cell.parent.title, cell.row) in live, path
    for path in ("device.width_m", "known.pce", "site.lifetime_years", "factory.lifetime_years", "factory.sells_at"):
        cell = book.cell(path)
        assert cell.fill.fgColor.rgb not in GREEN and (cell.parent.title, cell.row) in fixed, path
    assert book.cell("factory.materials.cells.mass_kg").fill.fgColor.rgb not in GREEN
    assert beside(book, "Rated power, as run", "Cash flow").font.italic
    assert banner(stored) == UNCHANGED


def test_without_formulas_no_input_is_live():
    book = Edited(data=results_bytes([run(techno.load("lab-plate").replace({"trace.photons": 500}))]))
    assert green(book) == []


def test_saving_in_another_program_raises_no_flag(saved):
    book = calculated(saved["none"])
    assert (banner(book), statuses(book, CHANGED)) == (UNCHANGED, [])


def test_every_green_number_is_followed_as_the_model_follows_it(saved, written):
    book, before = calculated(saved["green"]), calculated(written)
    assert (banner(book), statuses(book, CHANGED)) == (FOLLOWED, [])
    now, then = ({row[0]: row for row in each["Summary"].values} for each in (book, before))
    for column, scenario in zip((2, 4), read(saved["green"]), strict=True):
        result = run(scenario)
        for name in ("cost.usd_per_w", "finance.lcoe_usd_per_kwh", "finance.npv_usd"):
            assert now[label(name)][column] == pytest.approx(result[name], rel=1e-8)
            assert now[label(name)][column] != pytest.approx(then[label(name)][column], rel=1e-3)


@pytest.mark.parametrize("name", NOT_FOLLOWED)
def test_any_other_edit_is_flagged_on_every_sheet_with_its_place(flagged, name):
    place, sheets = flagged[name]
    (line,) = {rows[0][1] or rows[2][0] for rows in sheets.values()}
    assert line.startswith(OUT_OF_DATE) and place in line
    if name in ("size", "choice", "second", "cleared", "text"):
        sheet, cell = place.split("!")
        changed = [(title, n) for title, rows in sheets.items() for n, row in enumerate(rows, 1) if CHANGED in row]
        assert changed == [(sheet, coordinate_to_tuple(cell)[0])]
