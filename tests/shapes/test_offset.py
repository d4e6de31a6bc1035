"""Measures follow the part of the frame that is used: a polygon away from the origin, or the exit of a CPC."""

import numpy as np
import pytest

import techno
from techno.scenario.volumes import share_between_cells
from techno.tools import arrival_profile, collection_map
from tests.shapes.devices import CPC, flat_cells, polygon

BOX = np.array([[0, 0], [40, 0], [40, 60], [0, 60]])


def box_at(mm):
    return polygon((BOX + mm).tolist())


def test_a_cell_may_not_overhang_a_distant_polygon():
    """Invariant: the allowance for rounding follows the polygon's size, and not its place."""
    with pytest.raises(techno.InputError, match="outside"):
        box_at(50_000).replace({"cells.main": flat_cells((BOX + 50_001).tolist())})


def test_the_share_between_cells_on_two_faces_of_a_distant_polygon():
    """Closed form: a cell of a quarter of the area lies over one of a sixteenth."""
    first, second = (flat_cells((BOX / part + 50_000).tolist()) for part in (2, 4))
    pane = {"material": "glass", "thickness_mm": 1}
    made = box_at(50_000).replace({"layers.pane": pane, "cells": {"a": first, "b": second | {"layer": "pane"}}})
    assert share_between_cells(made.device, made.layers, made.cells) == pytest.approx(0.75, abs=1e-3)


def test_maps_and_profiles_span_the_polygon_and_not_its_frame():
    """Closed form: the middles of equal sections."""
    made = box_at(100).replace({"cells.main": {"material": "gaas", "layout": "full", "layer": "plate"}})
    assert collection_map(made, 2)["x_mm"].unique() == pytest.approx([110, 130])
    profile = arrival_profile(made, bins=2)
    assert profile["position_mm"].tolist() == pytest.approx([10, 30])
    assert profile["direct"][0] == pytest.approx(profile["direct"][1], rel=0.15)


def test_a_profile_spans_the_exit_of_a_cpc():
    """Closed form: a whole CPC's exit is sin θ times as wide as its rim."""
    whole = CPC.replace({"layers.fill.thickness_mm": 12 * 3**0.5})
    assert arrival_profile(whole, bins=2)["width_mm"].tolist() == pytest.approx([8, 8])


def test_a_distant_polygon_is_traced_as_one_at_the_origin():
    """Invariant. It fills a millionth of its frame, so photons cannot be placed by rejection from that."""
    near, far = (techno.evaluate(box_at(mm), "fate.cell")["fate.cell"] for mm in (0, 50_000))
    assert far == pytest.approx(near, rel=0.05)
