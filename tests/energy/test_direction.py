"""The yield follows the sun's direction: invariants under mirrors and turns, and hours traced with their own sun."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import techno
from techno.chain import Chain
from techno.energy.facades import faces
from techno.energy.incidence import current_a_per_m2
from techno.optics.symmetry import Symmetry, azimuthal_variation, symmetry
from techno.scenario.site import Site
from tests.stacks import dye, random_stack, sheet

YEARLY = "energy.kwh_per_year"
MIRRORED = {"left": "right", "right": "left", "bottom": "bottom", "top": "top"}
TURNED = {"right": "top", "top": "left", "left": "bottom", "bottom": "right"}


def plate(cell, photons=60_000, size=(0.06, 0.06), edges="black", **site):
    return sheet(
        {"thickness_mm": 5.0},
        device={"width_m": size[0], "height_m": size[1], "edges": edges},
        luminophores={"dye": dye(optical_density=0.3)},
        cells={"main": {"bandgap_ev": 1.1} | cell},
        site={"dc_ac_ratio": 0.3} | site,
        trace={"photons": photons},
    )


def edge(*sides):
    return {"layout": "edge", "sides": list(sides)}


def upright(*rectangles, facing="both"):
    return {"layout": "upright", "layer": "sheet", "facing": facing, "rectangles_mm": list(rectangles)}


def moved(scenario, turn):
    """The device and its beam, turned a quarter toward +y, or mirrored from left to right."""
    width_mm, height_mm = scenario.device.width_m * 1e3, scenario.device.height_m * 1e3
    azimuth_deg = scenario.light.azimuth_deg
    changes = {"light.azimuth_deg": (azimuth_deg + 90 if turn else 180 - azimuth_deg) % 360}
    changes |= {"device.width_m": height_mm / 1e3, "device.height_m": width_mm / 1e3} if turn else {}
    for name, cell in scenario.cells.items():
        if cell.layout == "edge":
            changes[f"cells.{name}.sides"] = [(TURNED if turn else MIRRORED)[side] for side in cell.sides]
        elif cell.rectangles_mm:
            changes[f"cells.{name}.rectangles_mm"] = [
                (height_mm - y - h, x, h, w) if turn else (width_mm - x - w, y, w, h)
                for x, y, w, h in cell.rectangles_mm
            ]
    return scenario.replace(changes)


def movable(seed):
    """A random stack, less what has a handedness that `moved` does not follow."""
    scenario = random_stack(seed, 30_000)
    changes = {f"cells.{name}": None for name, cell in scenario.cells.items() if cell.layout == "grid"}
    changes |= {f"cells.{name}.facing": "both" for name, cell in scenario.cells.items() if cell.layout == "upright"}
    changes |= {
        f"luminophores.{name}.emitter": "dipole" for name, each in scenario.luminophores.items() if each.pattern
    }
    return scenario.replace(changes | {"light.angle_deg": 55, "light.spot_mm": None, "light.mask_mm": None})


def alike(first, second, metrics):
    one, other = techno.evaluate(first, metrics), techno.evaluate(second, metrics)
    return all(
        abs(one[m] - other[m]) <= 5 * np.hypot(one.stderr[m], other.stderr[m]) + 1e-4 * one[m] + 1e-4 for m in metrics
    )


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.booleans())
def test_moving_a_device_together_with_its_beam_changes_nothing(seed, turn):
    scenario = movable(seed)
    assert alike(scenario, moved(scenario, turn), ["fate.cell", "fate.back", "fate.front", "fate.coating"])


@settings(max_examples=6, deadline=None, derandomize=True)
@given(st.sets(st.sampled_from(list(TURNED)), min_size=1, max_size=3), st.floats(0, 270), st.floats(0.03, 0.09))
def test_turning_a_level_device_is_turning_its_azimuth(sides, azimuth_deg, width_m):
    scenario = plate(edge(*sorted(sides)), size=(width_m, 0.06), tilt_deg=0, azimuth_deg=azimuth_deg)
    # Seen from above, the cells turn anticlockwise and the compass runs clockwise.
    assert alike(
        scenario, moved(scenario, True).replace({"site.azimuth_deg": azimuth_deg + 90, "light": None}), [YEARLY]
    )


def test_the_sun_lights_the_far_edge():
    """On a south wall the morning sun is on the right, and noon's is above. East and west are nearly alike."""
    results = {side: techno.evaluate(plate(edge(side)), YEARLY) for side in TURNED}
    assert results["left"][YEARLY] == pytest.approx(results["right"][YEARLY], rel=0.06)
    assert results["bottom"][YEARLY] > 1.3 * results["top"][YEARLY]
    hourly = results["left"].table("hourly")
    by_morning = hourly.groupby(hourly["time"].dt.hour < 12)[["dc_w", "poa_w_per_m2"]].sum()
    afternoon, morning = by_morning["dc_w"] / by_morning["poa_w_per_m2"]
    assert morning > 1.3 * afternoon


@pytest.mark.parametrize(
    ("cell", "site"),
    [
        (edge("bottom"), {"tilt_deg": 90, "azimuth_deg": 100, "albedo": 0.6}),
        (edge("top", "left"), {"tilt_deg": 40, "azimuth_deg": 200, "albedo": 0.8}),
        (edge(*TURNED), {"tilt_deg": 90}),
        (upright([20, 0, 0, 60], [40, 0, 0, 60]), {"tilt_deg": 90}),
        (upright([0, 30, 60, 0], facing="back"), {"tilt_deg": 70, "azimuth_deg": 0}),
    ],
)
def test_a_years_current_is_that_of_light_traced_from_its_own_directions(cell, site):
    """Against 300 beams drawn from the year's sun, sky and ground, whose directions are worked out with vectors."""
    scenario, rng = plate(cell, 1_000_000, **site), np.random.default_rng(0)
    (face,) = faces(Site(**site))
    plane, (tilt, azimuth) = face.plane, np.radians([face.tilt_deg, face.azimuth_deg])
    normal = np.array([np.sin(tilt) * np.sin(azimuth), np.sin(tilt) * np.cos(azimuth), np.cos(tilt)])  # east, north, up
    right = np.cross([0, 0, 1], normal) / np.sin(tilt)
    axes = np.array([right, np.cross(normal, right), normal])

    def mean_response(sources, weights, count):
        heading = np.arctan2(-sources[:, 1], -sources[:, 0])
        order = np.lexsort([sources[:, 2], np.rint(heading * 2)])
        drawn = order[np.searchsorted(weights[order].cumsum() / weights.sum(), (np.arange(count) + 0.5) / count)]
        lights = [
            {"angle_deg": np.degrees(np.arccos(sources[i, 2])), "azimuth_deg": np.degrees(heading[i])} for i in drawn
        ]
        traced = [
            scenario.replace({"light": light | {"range_nm": [0, 1350]}, "trace": {"photons": 2000, "seed": seed}})
            for seed, light in enumerate(lights)
        ]
        return np.mean([Chain(each).rated().current_a_per_m2["main"] / 1000.37 for each in traced])

    zenith, sun = np.radians([plane.sky.zenith_deg, plane.sky.azimuth_deg])
    suns = np.stack([np.sin(zenith) * np.sin(sun), np.sin(zenith) * np.cos(sun), np.cos(zenith)], axis=1) @ axes.T
    around = rng.normal(size=(20_000, 3))
    around /= np.linalg.norm(around, axis=1, keepdims=True)
    local = around @ axes.T
    cosine, in_sky = np.maximum(local[:, 2], 0), around[:, 2] > 0
    expected = mean_response(suns, plane.direct_w_per_m2, 140) * plane.direct_w_per_m2.sum()
    expected += mean_response(local, cosine * in_sky, 100) * (plane.diffuse_w_per_m2 - plane.ground_w_per_m2).sum()
    expected += mean_response(local, cosine * ~in_sky, 60) * plane.ground_w_per_m2.sum()
    assert current_a_per_m2(Chain(scenario).response(), "main", plane).sum() == pytest.approx(expected, rel=0.025)


@pytest.mark.parametrize(
    ("scenario", "expected"),
    [
        (techno.load("window").replace({"coatings": None, "layers.inner.front_coating": None}), (True,) * 4),
        (techno.load("window"), (True, True, True, False)),
        (techno.load("upright-cells"), (True, True, False, False)),
        (plate(edge(*TURNED)), (True, True, True, False)),
        (plate(edge(*TURNED), size=(0.06, 0.07)), (True, True, False, False)),
        (plate(edge("left")), (False, True, False, False)),
        (plate(edge("top")), (True, False, False, False)),
        (plate(edge("top", "left")), (False, False, False, False)),
        (plate(upright([30, 0, 0, 60], facing="front")), (False, True, False, False)),
        (plate({"layout": "grid", "layer": "sheet", "size_mm": 8, "geometric_gain": 9}), (False, False, False, False)),
    ],
)
def test_symmetries_that_can_be_seen_by_eye(scenario, expected):
    assert symmetry(scenario) == expected


def test_sector_means_give_back_a_fourier_series_and_symmetry_keeps_its_own_terms():
    fine, wanted = (np.arange(3200) + 0.5) * np.pi / 1600, np.arange(120) * np.pi / 60
    terms = [np.cos, np.sin, lambda x: np.cos(2 * x), lambda x: np.sin(2 * x), lambda x: np.cos(4 * x)]
    sectors = (5 + sum(term(fine) for term in terms)).reshape(32, -1).mean(axis=1)
    for found, kept in {
        Symmetry(False, False, False): range(5),
        Symmetry(True, False, False): (1, 2, 4),
        Symmetry(False, True, False): (0, 2, 4),
        Symmetry(True, True, True): (4,),
    }.items():
        assert azimuthal_variation(found, sectors) == pytest.approx(sum(terms[i](wanted) for i in kept), abs=1e-4)


def test_a_symmetric_device_traces_no_more_than_it_must():
    angular = Chain(techno.load("window").replace({"trace.photons": 10_000})).angular_traces()
    assert sum(each.photons for each in angular.traces) == pytest.approx(15_100, rel=0.04)


def test_the_moving_shadows_of_fine_strips_do_not_alias():
    """Closed form: strips 0.5 mm wide at a pitch of 1 mm lie 3 mm behind others, and are lit as far as they are not
    in their shadow."""
    strips = {"layout": "rectangles", "bandgap_ev": 1.1, "rectangles_mm": [[0, y, 100, 0.5] for y in range(100)]}
    layer = {"thickness_mm": 3.0, "refractive_index": 1.5}
    scenario = plate({"layer": "sheet"} | strips, 200_000, (0.1, 0.1)).replace(
        {"luminophores": {}, "layers": {"sheet": layer, "back": layer}, "cells.rear": {"layer": "back"} | strips}
    )
    response, face = Chain(scenario).response(), faces(Site(tilt_deg=90, azimuth_deg=90))[0].plane
    beam_only = replace(face, diffuse_w_per_m2=0 * face.air_k, ground_w_per_m2=0 * face.air_k)
    front, rear = (current_a_per_m2(response, name, beam_only) * face.weight_h for name in ("main", "rear"))
    shift_mm = 3 * np.tan(np.arcsin(np.sin(np.radians(face.angle_deg)) / 1.5)) * np.sin(np.radians(face.heading_deg))
    lit = 2 * abs(shift_mm - shift_mm.round())
    assert rear.sum() == pytest.approx(front @ lit, rel=0.06)


def test_too_few_photons_to_size_the_inverter_are_a_warning():
    """Invariant: clipping is concave, so noise in the inverter's size lowers the mean yield."""
    few, many = (techno.evaluate(plate(edge("left"), count, dc_ac_ratio=1.2), YEARLY) for count in (2000, 60_000))
    assert any("sizes the inverter" in line for line in few.warnings) and not many.warnings
