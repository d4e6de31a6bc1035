"""What people do to a workbook gives what `Scenario.replace` gives for the same change, or names the cell at fault."""

import datetime
import random
from functools import cache

import pytest

import techno
from techno.files.workbook import workbook_bytes
from tests.workbook.helpers import Edited, assert_identical

PLQY, PRICE = "luminophores.dots.plqy", "factory.materials.cells.price_usd"
SCENARIO = techno.Scenario.from_dict(
    {
        "name": "base",
        "device": {"width_m": 1.0, "height_m": 1.5},
        "layers": {
            "outer": {"material": "glass", "thickness_mm": 3.0, "front_coating": "trap"},
            "film": {"material": "plma", "thickness_mm": 0.2},
            "inner": {"refractive_index": 1.525, "thickness_mm": 4.0},
        },
        "coatings": {"trap": {"kind": "notch", "band_nm": [700.5, 900]}},
        "luminophores": {"dots": {"material": "cuins2-zns", "layer": "film", "optical_density": 0.6}},
        "cells": {
            "main": {
                "layout": "grid", "layer": "film", "size_mm": 1.4, "geometric_gain": 20, "bandgap_ev": 1.42,
                "eqe": {"wavelength_nm": [300, 600.5, 870], "values": [0.5, 0.925, 0.8]},
            }
        },
        "factory": {
            "units_per_year": 500_000,
            "stages": {"cut": {"cycle_h": 0.125, "feeds": "seal"}, "seal": {"cycle_h": 1, "workers": 2}},
            "materials": {"cells": {"price_usd": 1920, "stage": "cut"}, "glue": {"price_usd": 1.044}},
        },
        "uncertain": {PLQY: {"low": 0.5, "high": 0.99}},
    }
)  # fmt: skip
written = cache(lambda: workbook_bytes([SCENARIO], all_sheets=True))


@pytest.fixture
def book():
    return Edited(data=written())


def assert_gives(book, changes):
    (found,) = book.read()
    assert_identical(found, SCENARIO.replace(changes))


def shuffle_rows(sheet, first):
    rows = [[cell.value for cell in row] for row in sheet.iter_rows(min_row=first)]
    random.Random(1).shuffle(rows)
    for number, row in enumerate(rows, first):
        for column, value in enumerate(row, 1):
            sheet.cell(number, column).value = value


def test_sorted_rows_titles_notes_and_moved_sheets_change_nothing(book):
    for sheet, first in [*((form, 5) for form in book.forms()), *((grid, 8) for grid in book.grids())]:
        shuffle_rows(sheet, first)
        spare = sheet.max_column + 1
        sheet.cell(first - 1, spare, "Checked by")
        sheet.cell(first, spare, 2031)
        sheet.cell(first + 1, spare + 1, "ask the supplier")
        sheet.cell(first + 1, spare + 3, "=1/0")
        sheet.insert_cols(3)
        sheet.cell(first - 1, 3, "Mine")
        sheet.cell(first, 3, "from the 2024 quote")
        sheet.insert_rows(first + 1, 2)
        sheet.cell(first + 1, 1, "Figures below are from March")
        sheet.insert_rows(1, 3)
        sheet.insert_cols(1)
        sheet["A1"] = "Project Aurora"
        sheet.title = f"My {sheet.title}"
    book.book["Spectra"].insert_rows(1, 2)
    book.book.create_sheet("Scratch")["A1"] = "=NOW()"
    book.book._sheets.reverse()
    assert_gives(book, {})


def test_letter_case_and_stray_spaces_change_nothing(book):
    names = {*SCENARIO.layers, "trap", "dots", "main", "cut", "seal", "cells", "glue", "base"}
    for sheet in book.book:
        for cell in sheet._cells.values():
            if isinstance(cell.value, str):
                own_name = cell.value in names and (cell.column == 1 or cell.value == "base")
                cell.value = f" {cell.value if own_name else cell.value.upper()}\xa0"
    assert_gives(book, {})


@pytest.mark.parametrize("mark", ".,")
def test_every_number_as_text_changes_nothing(book, mark):
    for sheet in book.book:
        for cell in sheet._cells.values():
            if isinstance(cell.value, int | float):
                cell.value = repr(cell.value).replace(".", mark)
    assert_gives(book, {})


def test_values_typed_in_many_ways(book):
    typed = {
        PLQY: ("87,5 %", 0.875),
        PRICE: ("$6,400.50", 6400.5),
        "layers.film.thickness_mm": ("0,25 mm", 0.25),
        "layers.inner.refractive_index": ("1,490", 1.49),
        "factory.units_per_year": ("1 200 000", 1.2e6),
        "trace.photons": ("1E6", 10**6),
        "coatings.trap.band_nm": ("650 - 800", [650, 800]),
        "luminophores.dots.red_shift_only": (True, True),
        "device.edges": ("Mirror", "mirror"),
        "device.edge_reflectance": ("90%", 0.9),
        "name": (2030, "2030"),
        "site.tilt_deg": (30, 30),
        "factory.stages.cut.good_fraction": ("99%", 0.99),
        "factory.stages.seal.workers": (None, None),
    }
    book.set({path: cell for path, (cell, _) in typed.items()})
    assert_gives(book, {path: value for path, (_, value) in typed.items()})


@pytest.mark.parametrize("typed", ["Film; OUTER", "film,outer,", '["film", "outer"]', "film\nouter"])
def test_a_list_of_layers_typed_in_many_ways(typed):
    edge = SCENARIO.replace({"cells.main.layout": "edge"})
    (found,) = Edited(edge).set({"cells.main.layers": typed}).read()
    assert found["cells.main.layers"] == ("film", "outer")


def test_another_material_refills_what_was_not_given(book):
    changes = {"layers.outer.material": "pmma", "luminophores.dots.material": "cdse-cds"}
    assert book.cell(PLQY).value == SCENARIO[PLQY]
    assert_gives(book.set(changes), changes)


def test_a_filled_value_can_be_edited_or_pinned(book):
    book.set({"luminophores.dots.emission.peak_nm": 850, "layers.film.material": "pmma"})
    book.set({"layers.film.density_g_per_cm3": None}, "Filled in")
    (found,) = book.read()
    changes = {"luminophores.dots.emission.peak_nm": 850, "layers.film.material": "pmma"}
    assert found == SCENARIO.replace(
        changes | {"layers.film.density_g_per_cm3": SCENARIO["layers.film.density_g_per_cm3"]}
    )


def test_a_materials_spectrum_can_be_edited(book):
    name = book.find("outer refractive index", "Spectra")
    first = next(cell for cell in name.parent[name.column_letter] if isinstance(cell.value, float))
    first.value = 1.9
    (found,) = book.read()
    assert found["layers.outer.refractive_index"].values[0] == 1.9
    assert found.layers["outer"].model_fields_set == {"material", "thickness_mm", "front_coating", "refractive_index"}


def test_a_second_scenario_holds_only_what_differs(book):
    changes = {PLQY: 0.5, "layers.outer.material": "pmma", "cells.main.layout": "full", "layers.inner": None}
    book.set(changes | {"layers.inner": "(left out)", "layers.outer.front_coating": "(Left out)"}, "Value 2")
    book.book["Materials"].append(["cells"])
    sheet, row = book.book["Materials"], book.book["Materials"].max_row
    sheet.cell(row, book.find("price_usd", "Materials").column, 100)
    sheet.cell(row, book.find("scenario", "Materials").column, 2)
    first, second = book.read()
    assert_identical(first, SCENARIO)
    assert_identical(
        second, SCENARIO.replace(changes | {"layers.outer.front_coating": None, PRICE: 100, "name": "base 2"})
    )


def test_a_column_with_a_heading_of_its_own_among_the_values_is_a_scenario(book):
    sheet = book.book["Luminophores"]
    sheet.insert_cols(4)
    sheet["D4"] = "Better dots"
    book.set({PLQY: "99%"}, "Better dots")
    assert_identical(book.read()[1], SCENARIO.replace({PLQY: 0.99, "name": "Better dots"}))


def test_a_copy_of_the_first_column_still_refills(book):
    for row in book.book["Layers"].iter_rows(min_row=5):
        row[2].value = row[1].value
    book.set({"layers.outer.material": "pmma"}, "Value 2")
    assert_identical(book.read()[1], SCENARIO.replace({"layers.outer.material": "pmma", "name": "base 2"}))


def test_layers_and_stages_can_be_added(book):
    book.set({"layers.new": 2.5, "layers.new.material": "air", "layers.new.thickness_mm": 12})
    sheet = book.book["Layers"]
    for row in [[cell.value for cell in row] for row in sheet.iter_rows() if "layers.film" in str(row[6].value)]:
        renamed = [*row[:6], row[6].replace("film", "back"), *row[7:]]
        renamed[1] = {"layers.back": 9, "layers.back.material": "eva"}.get(renamed[6], row[1])
        sheet.append(renamed)
    book.book["Stages"]["A10"] = "wash"
    book.set({"factory.stages.wash.feeds": "Cut", "factory.stages.wash.cycle_h": 0.5})
    old = SCENARIO.layers
    layers = {"outer": old["outer"], "film": old["film"], "new": {"material": "air", "thickness_mm": 12}}
    layers |= {"inner": old["inner"], "back": {"material": "eva", "thickness_mm": 0.2}}
    assert_gives(book, {"layers": layers, "factory.stages.wash": {"feeds": "cut", "cycle_h": 0.5}})


def paste(book, rows):
    name = book.find("my spectrum", "Spectra")
    top = next(cell.row for cell in name.parent[name.column_letter] if cell.value == "value")
    for row, values in enumerate(rows, top):
        for column, value in enumerate(values, name.column - 1):
            name.parent.cell(row, column, value)


def test_a_pasted_spectrum_is_read_with_its_own_units(book):
    paste(book, [("Wavelength (nm)", "EQE (%)"), *((900 - 10 * step, 20 + step) for step in range(51))])
    (found,) = book.set({"cells.main.eqe": "My Spectrum"}).read()
    assert found["cells.main.eqe"].at([400, 900]).tolist() == pytest.approx([0.7, 0.2])


@pytest.mark.parametrize(("scale", "code"), [(0.01, "0.0%"), (1, '0.0"%"'), (1, "0\\%"), (None, "@")])
def test_percentages_mean_what_they_show(book, scale, code):
    def shown(percent):
        return f"{percent}%" if scale is None else percent * scale

    paste(book, [("Wavelength (nm)", "EQE (%)"), *((900 - 10 * step, shown(20 + step)) for step in range(51))])
    name = book.find("my spectrum", "Spectra")
    book.set({"cells.main.eqe": "my spectrum", PLQY: shown(0.5), "cells.main.reflectance": shown(3)})
    for cell in [book.cell(PLQY), book.cell("cells.main.reflectance"), *name.parent[name.column_letter]]:
        cell.number_format = code
    (found,) = book.read()
    assert found["cells.main.eqe"].at([400, 900]).tolist() == pytest.approx([0.7, 0.2])
    assert (found[PLQY], found["cells.main.reflectance"]) == pytest.approx((0.005, 0.03))


@pytest.mark.parametrize(("heading", "peak"), [("EQE (%)", 0.008), ("cell 2 (%)", 0.8), ("value", 0.8)])
def test_a_spectrum_formatted_as_percent_is_divided_by_a_hundred_once(book, heading, peak):
    """Invariant: cells that show 0.8% or 80% mean that, whatever their heading says."""
    paste(book, [("wavelength_nm", heading), *((400 + 10 * step, peak * (1 - step / 100)) for step in range(51))])
    name = book.find("my spectrum", "Spectra")
    for cell in name.parent[name.column_letter]:
        cell.number_format = "0.00%"
    (found,) = book.set({"cells.main.eqe": "my spectrum"}).read()
    assert found["cells.main.eqe"].at([400, 900]).tolist() == pytest.approx([peak, peak / 2])


def test_a_percentage_is_no_length(book):
    book.set({"layers.film.thickness_mm": 0.05}).cell("layers.film.thickness_mm").number_format = "0%"
    (problem,) = book.problems()
    assert problem.startswith(book.place("layers.film.thickness_mm")) and "shows 5%, but this input is in mm" in problem


def test_a_formula_with_no_stored_result_is_never_passed_over(book):
    sheet = book.book["Luminophores"]
    sheet.insert_cols(4)
    sheet["D4"] = "Better dots"
    book.set({PLQY: "=0.9+0.05"}, "Better dots").set({PRICE: "=2*3"})
    book.find(0.925, "Spectra").value = "=0.9"
    assert ["no stored result" in problem for problem in book.problems()] == [True] * 3
    assert "no stored result" in book.set({"workbook_format": "=1"}).problems()[0]


def test_a_cell_can_name_a_file_or_replace_a_shape(book):
    book.set(
        {"cells.main.eqe": "2024 eqe.csv", "luminophores.dots.absorption": '{shape="peak", peak_nm=450, width_nm=90}'}
    )
    lines = "".join(f"{400 + 10 * step},0.{50 + step}\n" for step in range(40))
    (found,) = book.read({"2024 eqe.csv": f"wavelength_nm,eqe\n{lines}".encode()})
    assert found["cells.main.eqe"].at(500) == 0.6
    assert found["luminophores.dots.absorption"].to_dict() == {"shape": "peak", "peak_nm": 450, "width_nm": 90}


def test_every_fault_is_named_once_by_its_cell(book):
    faults = {
        PLQY: (87, "for 87% write 0.87"),
        "device.width_m": (None, "missing"),
        "device.height_m": ("=1+2", "no stored result"),
        "device.edges": ("shiny", "periodic, bare"),
        "layers.film.thickness_mm": ("3 cm", "in mm"),
        "layers.inner.thickness_mm": (datetime.date(2026, 5, 1), "date"),
        "layers.outer.thickness_mm": ("#DIV/0!", "#DIV/0!"),
        "layers.outer.absorption_per_cm": ("my spectrun", "did you mean my spectrum"),
        "luminophores.dots.layer": ("flim", "did you mean film"),
        "luminophores.dots.emission.width_nm": (-5, "found -5"),
        "cells.main.size_mm": ("5%", "in mm"),
        PRICE: ("1,920", "1.92 or 1920"),
        "factory.stages.cut.cycle_h": (None, "missing"),
        "trace.photons": (2.5, "whole number"),
    }
    book.set({path: cell for path, (cell, _) in faults.items()}).set(
        {"luminophores.dots.optical_density": -1}, "Value 2"
    )
    number = book.find(0.925, "Spectra")
    number.value = "O.9"
    wanted = {f"{book.place(path)} ({path})": cause for path, (_, cause) in faults.items()}
    wanted[f"{book.place('luminophores.dots.optical_density', 'Value 2')} (luminophores.dots.optical_density)"] = (
        "scenario 2"
    )
    wanted[f"Spectra!{number.coordinate}"] = "O.9"
    found = [line.split(": ", 1) for line in book.problems()]
    assert sorted(place for place, _ in found) == sorted(wanted)
    assert [cause for place, cause in found if wanted[place] not in cause] == []


@pytest.mark.parametrize(
    ("sheet", "text", "typed", "cause"),
    [
        ("Device", "device.edges", "device.edgez", "did you mean edges"),
        ("Device", "device.edges", None, "belongs to no input"),
        ("Device", "device.edges", "device.width_m", "is given in Device!B6 too"),
        ("Luminophores", "Path", "Key", "no header was found"),
        ("Device", "Value 2", "Value", "heads the same scenario"),
        ("Stages", "factory.stages", "Stage", "no header was found"),
        ("Stages", "seal", "cut", "too; keep one"),
        ("Materials", "glue", None, "needs a name"),
    ],
)
def test_a_spoilt_layout_is_named(book, sheet, text, typed, cause):
    [cell for cell in book.book[sheet]._cells.values() if cell.value == text][-1].value = typed
    assert any(line.startswith(f"{sheet}!") and cause in line for line in book.problems())


def test_a_first_sheet_cut_down_to_its_header_does_not_fall_back_on_defaults(book):
    book.book["Scenario"].delete_rows(5, 100)
    (problem,) = book.problems()
    assert problem.startswith("Scenario!") and "no inputs under it" in problem


def test_a_fault_says_how_to_mend_the_sheet(book):
    book.book["Layers"].delete_rows(book.cell("layers.inner.thickness_mm").row)
    book.set({"coatings.trap.thicknesses_nm": 80, "luminophores.dots.absorption": '{shape="peak", peak_nm=450}'})
    causes = {line.split()[1].strip("():"): line for line in book.problems()}
    assert causes["layers.inner.thickness_mm"].endswith("Add a row with this path")
    assert causes["coatings.trap.thicknesses_nm"].endswith("clear the cell")
    assert "Add a row" not in causes["luminophores.dots.absorption.width_nm"]


def test_a_price_shows_what_it_is_per(book):
    sheet, price = book.book["Materials"], book.cell(PRICE)
    rules = [rule for each in sheet.conditional_formatting if price.coordinate in each.sqref for rule in each.rules]
    per = book.cell("factory.materials.cells.per").coordinate
    (shown,) = [rule.dxf.numFmt.formatCode for rule in rules if f'{per}="cell_m2"' in rule.formula[0]]
    assert shown.endswith('" USD/m²"')


def test_what_could_be_read_two_ways_is_refused(book):
    book.set({"layers.inner": 1})
    book.book["Luminophores"]["K4"] = "Optimistic"
    book.set({PLQY: 0.99}, "Optimistic")
    column, order = book.problems()
    assert column.startswith("Luminophores!K4: this column may be a scenario or notes")
    assert "inner and outer both have the place 1" in order


def test_a_record_or_a_header_in_another_spelling_means_the_same():
    book = Edited(SCENARIO, other := SCENARIO.replace({"name": "other"}))
    book.find("Value 2 (other)", "Scenario").value = "Value 2 （other）"
    book.set({"trace.photons": "200,000", "trace.max_steps": "200.000"}, "Filled in")
    for found, wanted in zip(book.read(), (SCENARIO, other), strict=True):
        assert_identical(found, wanted)


def test_a_later_format_asks_for_an_upgrade(book):
    assert "upgrade techno" in book.set({"workbook_format": 3}).problems()[0]


def test_the_sheets_guide_the_analyst(book):
    sheet, edges = book.book["Device"], book.cell("device.edges")
    assert [cell.value for cell in sheet[4]][:7] == [
        "Input",
        "Value",
        "Value 2",
        "Unit",
        "Allowed",
        "Description",
        "Path",
    ]
    assert all(each.freeze_panes for each in (*book.forms(), *book.grids()))
    (choices,) = [check.formula1 for check in sheet.data_validations.dataValidation if edges.coordinate in check]
    assert choices == '"periodic,bare,black,mirror,diffuse"'
    assert edges.font.italic and not book.cell("device.width_m").font.italic


def test_a_paste_in_other_units_or_over_old_rows_does_not_pass_unremarked(book):
    paste(book, [("wavelength_nm", "value"), (0.4, 1.52), (0.9, 1.5)])
    assert "end at 0.9 nm" in book.set({"layers.inner.refractive_index": "my spectrum"}).problems()[0]
    paste(book, [("wavelength_nm", "value"), (400, 1.52), (900, 1.5), (500, 1.7)])
    assert "old rows" in book.read()[0]["layers.inner.refractive_index"].warnings[0]
