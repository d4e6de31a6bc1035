"""Shapes' inputs: what is refused and where, what follows from what, and what survives a file."""

import numpy as np
import pytest

import techno
from techno.files.energyplus.write import write_idf
from techno.optics.closed_forms import estimate
from techno.scenario.warnings import input_warnings
from techno.scenario.wiring import all_groups
from tests.shapes.devices import BOWL, CPC, DISC, ELL, PLATE, ROD, TRIANGLE, flat_cells

CORNERS, SIDES, POLYGONS = "device.corners_mm", "cells.main.sides", "cells.main.polygons_mm"
SMALL = [[30, 10], [40, 10], [35, 20]]
BOX = {"material": "gaas", "layout": "rectangles", "layer": "plate", "rectangles_mm": [[1, 1, 10, 10]]}
STEP = {"luminophores.dye.emitter": "step", "luminophores.dye.trapped_fraction": 0.9}


@pytest.mark.parametrize(
    ("scenario", "changes", "place", "words"),
    [
        (TRIANGLE, {CORNERS: [[0, 0], [9, 9], [9, 0], [0, 9]]}, CORNERS, "cross"),
        (TRIANGLE, {CORNERS: [[0, 0], [9, 0], [0, 9], [0, 0]]}, CORNERS, "corners 4 and 1"),
        (TRIANGLE, {CORNERS: [[0, 0], [1, 1], [2, 2]]}, CORNERS, "no area"),
        (TRIANGLE, {CORNERS: [[0, 0], [1, 1]]}, CORNERS, "at least 3"),
        (TRIANGLE, {"device.width_m": 0.1, "device.corners_mm.0.0": 0}, "device.width_m", "reach 120 mm"),
        (TRIANGLE, {"device.width_m": 0.2}, "device.width_m", "follows from"),
        (TRIANGLE, {SIDES: ["top"]}, SIDES, "2 faces right"),
        (TRIANGLE, {SIDES: [4]}, SIDES, "1 to 3"),
        (TRIANGLE, {SIDES: [0]}, SIDES, "side numbers"),
        (TRIANGLE, {SIDES: [1, "bottom"]}, SIDES, "twice"),
        (TRIANGLE, {SIDES: ["left", "right", "bottom", "top"], "cells.main.in_series": 4}, SIDES, "faces top"),
        (TRIANGLE, {"cells.b": {"material": "gaas", "layout": "edge", "sides": [2]}}, "cells.b", "same place"),
        (TRIANGLE, {"cells.main": flat_cells(SMALL, SMALL[::-1])}, POLYGONS, "1 and 2 overlap"),
        (TRIANGLE, {"cells.main": flat_cells(*SMALL)}, POLYGONS, "[[[x, y]"),
        (ELL, {"cells.main": flat_cells([[5, 5], [55, 20], [20, 55]])}, POLYGONS, "outside"),
        (ELL, {"light.spot_mm": [20, 20, 16]}, "light.spot_mm", "outside"),
        (PLATE, {"cells.main": BOX, "cells.b": flat_cells([[5, 5], [20, 5], [5, 20]])}, "cells.b", "same place"),
        (DISC, {"device.height_m": 0.07}, "device.height_m", "as tall as it is wide"),
        (DISC, {"device.edges": "periodic"}, "device.edges", "only a rectangle"),
        (DISC, {SIDES: [1]}, SIDES, "only a polygon"),
        (DISC, {"cells.main": BOX}, "cells.main.rectangles_mm", "50 mm disc"),
        (DISC, {"light.mask_mm": [2, 2, 9, 9]}, "light.mask_mm", "50 mm disc"),
        (DISC, {"uncertain.device.height_m": {"low": 0.04, "high": 0.06}}, "uncertain.device.height_m", "follows"),
        (PLATE, {"layers.plate.profile": "sphere"}, "layers.plate.profile", "disc"),
        (BOWL, {"layers.cover.profile": "sphere"}, "layers.cover.profile", "last layer"),
        (BOWL, {"layers.fill.thickness_mm": 8.1}, "layers.fill.thickness_mm", "8 mm"),
        (BOWL, {"cells.main.layer": "fill"}, "cells.main.layer", "no flat back"),
        (BOWL, {"cells.main.layout": "edge", "cells.main.layers": ["fill"]}, "cells.main.layers", "no edge"),
        (BOWL, {"luminophores.dye.between_cells": True}, "luminophores.dye.between_cells", "flat"),
        (BOWL, {"building": {}}, "building", "flat glazing"),
        (CPC, {"layers.fill.thickness_mm": 21}, "layers.fill.thickness_mm", "20.785 mm"),
        (ROD, {"layers.plate.thickness_mm": 5.1}, "layers.plate.thickness_mm", "radial"),
        (ROD, {SIDES: ["left"]}, SIDES, "bottom and top"),
        (ROD, {"cells.main": BOX}, "cells.main.layout", "only edge"),
        (ROD, {"cells.main.voltage_model": "trapped_emission"}, "cells.main.voltage_model", "flat"),
        (ROD, STEP, "luminophores.dye.emitter", "curved"),
        (ROD, {"coatings.m.kind": "mirror", "layers.plate.back_coating": "m"}, "layers.plate.back_coating", "core"),
    ],
)
def test_what_does_not_fit_is_refused_by_name(scenario, changes, place, words):
    with pytest.raises(techno.InputError) as refused:
        scenario.replace(changes)
    ((found, cause),) = refused.value.problems
    assert found == place and words in cause


def test_what_needs_flat_layers_refuses_curved_ones(tmp_path):
    with pytest.raises(techno.InputError, match=r"layers\.fill\.profile"):
        write_idf(BOWL, tmp_path / "bowl.idf")
    with pytest.raises(techno.InputError, match="flat rectangle, disc or polygon"):
        estimate(ROD)
    assert not list(tmp_path.iterdir())


def test_a_sweep_keeps_a_disc_round():
    """Closed form: mass goes as the square of the diameter."""
    stated = DISC.replace({"device.height_m": 0.05, "cells": None})
    masses = techno.studies.sweep(stated, "mass.kg_per_unit", {"device.width_m": [0.05, 0.1]}).table["mass.kg_per_unit"]
    assert masses[1] == pytest.approx(4 * masses[0])
    assert stated.replace({"device.width_m": np.int64(2)}).device.height_m == 2


def test_a_polygons_frame_follows_its_corners():
    taller = TRIANGLE.replace({"device.height_m": 0.09}).replace({"device.corners_mm.2.1": 200})
    assert taller.device.height_m == 0.2
    assert taller.replace({"device.shape": "rectangle"}).device.area_m2 == pytest.approx(0.024)


def test_polygon_cells_are_wired_in_the_order_listed():
    second = [[x + 15, y] for x, y in SMALL]
    wired = TRIANGLE.replace({"cells.main": flat_cells(SMALL, second) | {"in_series": 2}})
    assert all_groups(wired.cells)["main.2"].polygons_mm == (tuple(map(tuple, second)),)


@pytest.mark.parametrize("ending", ["toml", "xlsx"])
def test_shapes_survive_a_file(tmp_path, ending):
    """Two polygons stand in a workbook's cell, and eight in a block."""
    teeth = [[[30 + 5 * n, 10], [34.5 + 5 * n, 10], [32 + 5 * n, 30]] for n in range(8)]
    changes = {SIDES: [1, "left"], "cells.b": flat_cells(*teeth), "luminophores.dye.between_cells": True}
    for scenario in (TRIANGLE.replace(changes), TRIANGLE.replace({"cells.main": flat_cells(*teeth[:2])}), CPC):
        techno.save(scenario, path := tmp_path / f"shape.{ending}", overwrite=True)
        assert techno.load(path) == scenario


@pytest.mark.parametrize(
    ("scenario", "changes", "start"),
    [
        (ELL, {SIDES: ["left"]}, CORNERS),
        (TRIANGLE, {"device.width_m": 0.2, "device.corners_mm.0.0": 0}, "device.width_m"),
        (DISC, {"luminophores.dye.between_cells": True}, "luminophores.dye.between_cells"),
        (DISC, {"building.reveal_m": 0.2}, "building.reveal_m"),
        (ROD, {"device.width_m": 0.02}, "layers.plate.thickness_mm: the layers do not reach"),
    ],
)
def test_a_limit_is_a_warning_only_where_it_bites(scenario, changes, start):
    assert not input_warnings(scenario)
    (line,) = input_warnings(scenario.replace(changes))
    assert line.startswith(start)


@pytest.mark.parametrize(
    ("scenario", "used", "warned"), [(DISC, None, 1), (DISC, 0.78, 0), (TRIANGLE, None, 1), (PLATE, None, 0)]
)
def test_free_offcuts_are_a_warning(scenario, used, warned):
    stock = {"per": "layer_m2", "price_usd": 20, "used_fraction": used}
    made = scenario.replace({"factory": {"units_per_year": 1000, "materials": {"stock": stock}}})
    lines = techno.evaluate(made, "factory.cost_usd_per_unit").warnings
    assert sum("used_fraction" in line for line in lines) == warned


@pytest.mark.parametrize(("scenario", "sides"), [(ROD, ["bottom", "top"]), (TRIANGLE, ["1", "2", "3"])])
def test_unlisted_sides_in_series_are_the_shapes_own(scenario, sides):
    """Invariant: leaving the sides out means all of them, on whatever shape the device then takes."""
    wired = scenario.replace({SIDES: None, "cells.main.in_series": len(sides)})
    assert list(all_groups(wired.cells)) == [f"main.{side}" for side in sides]
    flat = wired.replace({"device.shape": "rectangle", "cells.main.in_series": 4})
    assert list(all_groups(flat.cells)) == ["main.left", "main.right", "main.bottom", "main.top"]
