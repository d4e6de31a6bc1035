"""Areas, volumes and amounts of each shape, against closed forms and independent geometry."""

import math

import numpy as np
import pytest
import shapely

import techno
from techno.inventory import parts
from techno.optics.closed_forms import solid_angle, solid_angle_within
from techno.scenario.geometry import bowl_of, cell_area_m2, cell_count, cell_perimeter_m
from techno.scenario.outline import Outline
from techno.scenario.plan import corners_of, cuts_mm, grid_area_mm2
from techno.scenario.solids import Cap, Cpc, full_length_mm, rod_catch
from tests.shapes.devices import BOWL, CPC, DISC, ELL, PLATE, ROD, TRIANGLE, TUBE, flat_cells, polygon

approx = pytest.approx


def sizes(scenario, path):
    return next(part.sizes for part in parts(scenario) if part.path == path and part.section != "films")


def cell_measures(scenario):
    layout = scenario.cells["main"], scenario.device, scenario.layers
    return 1e6 * cell_area_m2(*layout), cell_count(*layout), 1e3 * cell_perimeter_m(*layout)


@pytest.mark.parametrize("turn", [1, -1])
def test_a_right_triangle_in_either_winding(turn):
    """Closed form: sides of 30, 40 and 50 mm, and a least height of 24 mm."""
    outline = polygon([[0, 0], [40, 0], [0, 30]][::turn]).device.outline
    assert (outline.area_m2, outline.perimeter_m, outline.narrowest_m) == approx((6e-4, 0.12, 0.024))
    assert outline.sides_m == approx({"left": 0.03, "right": 0, "bottom": 0.04, "top": 0.05})
    assert outline.is_convex and not ELL.device.outline.is_convex


def test_on_a_diagonal_left_or_right_wins():
    outline = polygon([[10, 0], [20, 10], [10, 20], [0, 10]]).device.outline
    assert outline.facing == ("right", "right", "left", "left")
    assert outline.chosen(["left", "1"]) == (0, 2, 3)


@pytest.mark.parametrize("scenario", [DISC, TRIANGLE, ELL], ids=["disc", "triangle", "concave"])
@pytest.mark.parametrize(("size", "pitch"), [(3, 7.3), (5, 10), (12.5, 12.5), (20, 45)])
def test_a_clipped_grid_has_the_area_that_shapely_gives(scenario, size, pitch):
    outline = scenario.device.outline
    x, y = np.meshgrid(*[np.arange(0.5, 130 / pitch) * pitch] * 2)
    squares = shapely.box(x - size / 2, y - size / 2, x + size / 2, y + size / 2)
    clipped = shapely.intersection(squares, shapely.Polygon(corners_of(outline, 1500)))
    assert grid_area_mm2(outline, size, pitch) == approx(shapely.area(clipped).sum(), rel=2e-5)


def test_cuts_into_equal_strips():
    """Closed forms: a disc is halved by its diameter, and a right triangle at 1/√2 of its height."""
    assert cuts_mm(DISC.device.outline, 2) == approx(50, rel=1e-3)
    assert cuts_mm(polygon([[0, 0], [40, 0], [0, 30]]).device.outline, 2) == approx(30 / math.sqrt(2), rel=1e-3)


def test_a_hemisphere():
    """Closed forms."""
    cap = Cap(8, 8)
    assert (cap.sphere_mm, cap.volume_mm3, cap.wall_mm2) == approx((8, 2 / 3 * math.pi * 512, 2 * math.pi * 64))


@pytest.mark.parametrize("angle", [3, 20, 60])
@pytest.mark.parametrize("share", [1, 0.4])
def test_a_cpc_is_a_parabola_focused_on_the_far_rim_of_its_exit(angle, share):
    """The polar form of that parabola, r = 2a(1 + sin θ)/(1 - cos φ), summed as thin cones."""
    cpc, theta = Cpc(8, share * full_length_mm(8, angle), angle), math.radians(angle)
    phi = np.geomspace(math.pi / 2 + theta, 2 * theta, 40_000)
    reach = 2 * cpc.exit_mm * (1 + math.sin(theta)) / (1 - np.cos(phi))
    z = np.linspace(0, 1, 4000) ** 2 * cpc.depth_mm
    r = np.interp(z, reach * np.cos(phi - theta), reach * np.sin(phi - theta) - cpc.exit_mm)
    assert r[-1] == approx(8) and cpc.radius_mm(cpc.depth_mm - z) == approx(r, rel=1e-6)
    assert cpc.volume_mm3 == approx(math.pi * np.trapezoid(r**2, z), rel=1e-5)
    assert cpc.wall_mm2 == approx(math.pi * (r[1:] + r[:-1]) @ np.hypot(np.diff(r), np.diff(z)), rel=1e-5)
    ideal_mm = 8 * math.sin(theta)  # the étendue limit
    assert cpc.exit_mm == approx(ideal_mm) if share == 1 else cpc.exit_mm > ideal_mm


def test_without_an_angle_a_cpc_is_the_full_one_of_its_length():
    """Closed form: at 30° it is 1.5 √3 radii long, with an exit of half the radius."""
    scenario = CPC.replace({"layers.fill.acceptance_deg": None, "layers.fill.thickness_mm": 12 * math.sqrt(3)})
    assert bowl_of(scenario.device, scenario.layers).acceptance_deg == approx(30)
    assert cell_measures(scenario) == approx((16 * math.pi, 1, 8 * math.pi))


def test_the_parts_of_a_clad_tube():
    """Closed forms of rings with radii of 5, 4 and 2 mm, 200 mm long."""
    tube = TUBE.replace({"layers.plate.back_coating": "film", "layers.skin.front_coating": "film"})
    assert sizes(tube, "layers.skin")["layer_litre"] == approx(math.pi * 9 * 200e-6)
    assert sizes(tube, "layers.plate")["layer_litre"] == approx(math.pi * 12 * 200e-6)
    assert sizes(tube, "coatings.film")["coating_m2"] == approx(2 * math.pi * 7 * 200e-6)
    assert cell_measures(tube) == approx((2 * math.pi * 21, 2, 4 * math.pi * 7))
    core = tube.replace({"cells.main.layers": ["plate"], "cells.main.sides": ["top"], "device.edges": "mirror"})
    assert cell_measures(core) == approx((math.pi * 12, 1, 2 * math.pi * 6))
    assert sizes(core, "device.edges")["edge_m2"] == approx(math.pi * 38e-6)


@pytest.mark.parametrize("scenario", [DISC, TRIANGLE, ROD, TUBE, BOWL, CPC], ids=lambda each: each.name)
def test_a_luminophore_weighs_its_share_of_its_layer(scenario):
    """Invariant: 100 ppm by mass is 100 ppm in any shape."""
    dyed = scenario.replace({"luminophores.dye.concentration_ppm": 100})
    host = sizes(dyed, f"layers.{dyed.luminophores['dye'].layer}")
    assert sizes(dyed, "luminophores.dye")["luminophore_kg"] == approx(1e-4 * host["layer_kg"])


def test_the_parts_of_a_cap():
    """Closed forms, by the sphere's radius R: πh²(R - h/3) and 2πRh. Only the cover has an edge."""
    sphere_mm = (64 + 4.4**2) / 8.8
    assert sizes(BOWL, "layers.fill")["layer_litre"] == approx(math.pi * 4.4**2 * (sphere_mm - 4.4 / 3) * 1e-6)
    assert sizes(BOWL, "coatings.silver")["coating_m2"] == approx(2 * math.pi * sphere_mm * 4.4e-6)
    lined = BOWL.replace({"cells.main.layout": "edge"})
    assert cell_measures(lined)[0] == approx(16 * math.pi)


def test_polygon_cells_and_the_dye_between_them():
    """Closed forms: triangles of 600 mm² on a plate of 2,500 mm², and a grid that covers a quarter of any tile."""
    one = PLATE.replace({"cells.main": flat_cells([[0, 0], [40, 0], [0, 30]]), "luminophores.dye.between_cells": True})
    assert cell_measures(one) == approx((600, 1, 120))
    assert sizes(one, "luminophores.dye")["luminophore_od_m2"] == approx(1900e-6)
    square = flat_cells([[0, 0], [20, 0], [20, 20], [0, 20]])
    grid = {"layout": "grid", "layer": "back", "size_mm": 5, "geometric_gain": 4, "material": "gaas"}
    two = one.replace({"layers.back": {"material": "pmma", "thickness_mm": 1}, "cells.main": square, "cells.b": grid})
    for edges in ("bare", "periodic"):
        amount = sizes(two.replace({"device.edges": edges}), "luminophores.dye")["luminophore_od_m2"]
        assert amount == approx(0.75 * 2100e-6, rel=2e-3)


def test_the_light_that_a_rod_intercepts():
    """Closed forms: its whole width faces a beam from the side, and half of its surface sees an even sky."""
    assert (rod_catch(60, 0), rod_catch(60, 90)) == approx((2, 1))
    assert ROD.replace({"light.diffuse_fraction": 1}).lit_area_m2 == approx(math.pi * 0.01 * 0.2 / 2)


@pytest.mark.parametrize("per_cm", [1e-6, 0.3, 30])
def test_chords_give_a_rectangles_own_solid_angles(per_cm):
    """An independent integral, which is exact in position."""
    outline = Outline(0.08, 0.03, False, "polygon", ((0, 0), (80, 0), (80, 30), (0, 30)))
    assert solid_angle_within(outline, 4, 1.5, per_cm) == approx(solid_angle(0.08, 0.03, 4, 1.5, per_cm), abs=1e-3)


def test_the_mean_way_to_a_discs_edge():
    """Closed form: 8r/3π in the plane. Trapped light travels asin(cos θc) times that, for each photon emitted."""
    _, absorbed = solid_angle_within(DISC.device.outline, 1e-6, 1.5, 1e-5)
    assert absorbed == approx(1e-5 * 8 * 2.5 / (3 * math.pi) * math.asin(math.sqrt(5) / 3), rel=1e-3)


def test_a_polygons_heat_flow_is_that_of_a_rectangle_as_tall():
    """Invariant: the centre of the glass knows only the height. A curved device has no such rating."""
    name, unit = "thermal.u_w_per_m2_k", techno.load("double-low-e").replace({"device.edges": "bare"})
    gable = unit.replace({"device.shape": "polygon", "device.corners_mm": [[0, 500], [900, 500], [450, 800]]})
    assert techno.evaluate(gable, name)[name] == approx(
        techno.evaluate(unit.replace({"device.height_m": 0.3}), name)[name]
    )
    assert "curved" in techno.evaluate(ROD, name).absent[name]
