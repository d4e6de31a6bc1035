"""Shapes, tables and ranges in a workbook. Invariants: it gives what `replace` gives, and holds the study's figures."""

import io

import openpyxl
import pytest

import techno
from techno.files.workbook import results_bytes, workbook_bytes
from tests.workbook.helpers import Edited, assert_identical, read
from tests.workbook.test_side_by_side import FIRST, PRICE

PLATE = techno.load("lab-plate")
TRIANGLE = {"device": {"shape": "polygon", "corners_mm": [[0, 0], [50, 0], [0, 40.5]]}}


def test_shapes_and_scaled_factors_stand_side_by_side():
    cell = {"material": "gaas", "layout": "polygons", "layer": "plate"}
    changes = [
        {},
        TRIANGLE,
        {"device": {"shape": "disc", "width_m": 0.05}},
        {"device": {"shape": "rod", "width_m": 0.01, "height_m": 0.1}},
        {"cells.main": cell | {"polygons_mm": [[[1, 1], [5, 1], [1, 7 / 3]]]}},
        {"cells.main": cell | {"polygons_mm": [[[x, 1], [x + 0.5, 1], [x, 2]] for x in range(1, 10)]}},
        {"lifecycle.scales.pmma": {}, "uncertain": {"lifecycle.scales.pmma.factor": {"low": 0.5, "high": 2}}},
    ]
    scenarios = [PLATE.replace(each) for each in changes]
    for found, wanted in zip(read(workbook_bytes(scenarios)), scenarios, strict=True):
        assert_identical(found, wanted)


def test_a_polygon_is_typed_beside_a_rectangle():
    typed = {"device.shape": "Polygon", "device.corners_mm": "0; 0\n50; 0\n0; 40,5", "cells.main.sides": "1, 3"}
    typed |= dict.fromkeys(("device.width_m", "device.height_m"), "(left out)")
    _, found = Edited(PLATE).set(typed | {"name": "lab-plate"}, "Value 2").read()
    changes = {f"device.{key}": value for key, value in TRIANGLE["device"].items()}
    assert found == PLATE.replace(changes | {"cells.main.sides": ["1", "3"]})


def test_ranges_have_a_sheet_only_if_there_are_some():
    scenario = FIRST.replace({"uncertain": {PRICE: {"low": 10, "high": 90}}})
    result, metric = techno.evaluate(scenario), "factory.cost_usd_per_unit"
    study = techno.studies.ranges(scenario, metric, threads=1)
    data = results_bytes([result], None, {"first": study})
    (row,) = openpyxl.load_workbook(io.BytesIO(data))["Ranges"].iter_rows(5, values_only=True)
    found = study[metric]
    assert row[2:6] == (result[metric], found.p10, found.p50, found.p90) and row[8] == "Price (cells)"
    assert_identical(read(data)[0], scenario)
    none = {"first": techno.studies.ranges(FIRST)}
    assert "Ranges" not in Edited(data=results_bytes([result], None, none)).book.sheetnames


def test_edge_spectra_have_a_sheet_that_holds_their_table():
    result = techno.evaluate(PLATE.replace({"trace.photons": 1000}))
    data = results_bytes([result])
    rows = list(openpyxl.load_workbook(io.BytesIO(data))["Edge spectra"].iter_rows(5, values_only=True))
    assert [row[5] for row in rows] == pytest.approx(result.table("edge_spectra")["power_w_per_nm"].tolist())
    assert_identical(read(data)[0], result.scenario)
