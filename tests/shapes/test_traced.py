"""What is built on a trace of each shape: edges, closed forms, the centre of the glass, spots and drawings."""

import numpy as np
import pytest
import shapely

import techno
from techno.charts import section
from techno.optics import sketch
from techno.optics.centre import trace_centre
from techno.optics.closed_forms import estimate
from techno.paper.spot import eqe_by_distance
from techno.paper.views import draw_view, view_table
from tests.shapes.devices import BOWL, CPC, DISC, ELL, TRIANGLE, TUBE, flat_cells

approx = pytest.approx


def outline_of(view):
    return shapely.union_all([shapely.Polygon(each) for mark in view.marks if mark.filled for each in mark.pieces])


def test_the_edges_table_lists_a_polygons_own_sides():
    """Invariant: its rows hold all the light that cells absorb and that leaves the edges."""
    result = techno.evaluate(TRIANGLE.replace({"cells.main.sides": [1, "left"]}), "fate.edge")
    shares = result.table("edges").groupby(["side", "outlet"])["share"].sum()
    assert set(shares.index) == {("side 1", "cells.main"), ("left", "cells.main"), ("right", "air")}
    assert shares["right", "air"] == approx(result["fate.edge"], rel=0.1)


@pytest.mark.parametrize("scenario", [DISC, ELL], ids=lambda each: each.name)
def test_the_closed_form_agrees_with_the_tracer(scenario):
    """Two methods. With a weak dye and no reabsorption they differ only by reflections in the escape cones."""
    dye = {
        "layer": "plate", "optical_density": 0.1, "absorption": {"shape": "peak", "peak_nm": 500, "width_nm": 30},
        "emission": {"shape": "peak", "peak_nm": 700, "width_nm": 30},
    }  # fmt: skip
    plate = scenario.replace({
        "layers.plate": {"thickness_mm": 1, "refractive_index": 1.5, "absorption_per_cm": 0.4}, "luminophores.dye": dye,
        "cells.main": {"layout": "edge", "bandgap_ev": 1.1}, "light.wavelength_nm": 500, "trace.photons": 60_000,
    })  # fmt: skip
    assert estimate(plate).series == approx(techno.evaluate(plate, "fate.cell")["fate.cell"], rel=0.02)


def test_the_centre_of_the_glass_keeps_a_polygons_share_of_cells():
    """Closed form: in air, black cells take their share of the area from every angle, and no edge takes any."""
    cells = flat_cells([[0, 0], [60, 0], [20, 45]]) | {"material": None, "bandgap_ev": 1.1}
    air = {"layers.plate": {"thickness_mm": 30, "refractive_index": 1}, "luminophores": None, "cells.main": cells}
    for traced in trace_centre(TRIANGLE.replace(air | {"trace.photons": 64_000})).traces:
        assert traced.share("cell") == approx(0.25, abs=0.015)
        assert traced.share("cell") + traced.share("back") == approx(1)


def test_a_spot_moves_square_to_a_polygons_side():
    """Geometry: side 3 runs from (40, 90) to the origin. Light is collected best beside it."""
    table = eqe_by_distance(TRIANGLE.replace({"cells.main.sides": [3]}), [2, 50])
    assert (9 * table["x_mm"] - 4 * table["y_mm"]).to_numpy() / np.hypot(9, 4) == approx([2, 50])
    assert table["eqe"][0] > 1.3 * table["eqe"][1] and (table["edge_share"] >= table["eqe"]).all()


def test_a_spot_starts_at_a_polygon_cells_rim():
    """Geometry: the cell's longest side lies along y = 30 mm."""
    table = eqe_by_distance(DISC.replace({"cells.main": flat_cells([[15, 30], [35, 30], [25, 24]])}), [1, 10])
    assert table[["x_mm", "y_mm"]].to_numpy() == approx(np.array([[25, 31], [25, 40]]))


@pytest.mark.parametrize("scenario", [DISC, TRIANGLE, ELL, BOWL, CPC], ids=lambda each: each.name)
def test_traced_photons_stay_inside_the_drawn_device(scenario):
    """Invariant: the drawing and the tracer share one geometry. A track's first point is on its way in."""
    for view in (sketch.plan(scenario), sketch.section(scenario)):
        body = outline_of(view).buffer(0.002 * view.size_mm.max())
        assert len(view.tracks) > 3 and all(body.covers(shapely.MultiPoint(each.points[1:])) for each in view.tracks)


def test_photons_in_a_tube_turn_at_its_drawn_faces():
    """Invariant: where a photon changes direction without being emitted, it is at a radius of 5, 4 or 2 mm."""
    clear = TUBE.replace({"luminophores": None})
    points = np.vstack([each.points[1:-1] for each in sketch.section(clear).tracks])
    assert set(np.hypot(*(points - 5).T).round(4)) == {5, 4, 2}


def test_a_section_cuts_through_polygon_cells_and_leaves_the_dye_out_over_them():
    """Geometry: half way up, this cell spans 20 to 30 mm of the disc's 50."""
    changes = {"cells.main": flat_cells([[15, 15], [35, 15], [25, 35]]), "luminophores.dye.between_cells": True}
    view = sketch.section(DISC.replace(changes))
    spans = view_table(view).groupby(["Kind", "Line"])["x (mm)"].agg(["min", "max"])
    assert spans.loc["cell"].to_numpy() == approx(np.array([[20, 30]]))
    assert spans.loc["host"].to_numpy() == approx(np.array([[0, 20], [30, 50]]))
    assert b"Cells: main" in draw_view(view, ["main"])["svg"]


def test_charts_keep_a_users_names_as_text():
    named = DISC.replace({"cells": {"<b>x": {"material": "gaas", "layout": "edge"}}})
    result = techno.evaluate(named, "mass.kg_per_unit")
    for chart in (techno.charts.cross_section, section.plan):
        assert "Cells: &lt;b&gt;x" in [each.name for each in chart(result).data]
