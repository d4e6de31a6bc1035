"""Light from all round that is sent as rays, against the plain tracer (an independent code) and against photons."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import techno
from techno.optics import rays, traces
from techno.optics.collection import by_azimuth, spectrum_rows
from techno.optics.endings import endings_of
from techno.optics.source import source
from tests.stacks import random_stack
from validation.plain_tracer import plain_trace, stack_of

PHOTONS = 100_000


def sent(scenario, as_rays=True, angle_deg=None, threads=1):
    """Under diffuse light, or under a cone. None if rays do not suit."""
    light = source(scenario.light)
    scene = traces.scene_of(scenario, light)
    lighting = traces.lighting_of(scene, light.photons_per_m2_s, scenario.light)
    lighting = replace(lighting, angle_deg=angle_deg or 0, diffuse_fraction=float(not angle_deg), azimuth_deg=None)
    aim, rows = rays.aim_of(scenario, scene, lighting), spectrum_rows(endings_of(scenario), rated=False)
    request = traces._Request(scenario, scene, light, lighting, scenario.trace.photons, rows, by_direction=True)
    return aim and traces._run(replace(request, aim=aim if as_rays else None), threads, None)


def under_sky(seed, photons=PHOTONS):
    changes = {"light.diffuse_fraction": 1.0, "light.spot_mm": None, "light.mask_mm": None}
    return random_stack(seed, photons).replace(changes)


def plain_share(trace, fate):
    return sum(map(trace.share, {"matrix": ["host"], "coating": ["coating", "edge_treatment"]}.get(fate, [fate])))


@pytest.fixture
def small_devices(monkeypatch):
    """They have the most light near their edges, where rays are hardest to get right."""
    monkeypatch.setattr(rays, "_WIDEST_RIM", 1.0)


def test_fates_agree_with_the_plain_tracer_and_sum_to_one(small_devices):
    layouts = set()
    for seed in range(40):
        scenario = under_sky(seed)
        if not (found := sent(scenario)):
            continue
        assert found._plan.weight > 1
        layouts |= {(cell.layout, scenario.device.outline.endless) for cell in scenario.cells.values()}
        for fate, plain in plain_trace(stack_of(scenario), PHOTONS, seed)[0].items():
            share = partial(plain_share, fate=fate)
            error = np.hypot(found.stderr(share), np.sqrt((plain + 1e-4) / PHOTONS))
            assert share(found) == pytest.approx(plain, abs=4.5 * error), (seed, fate)
        assert found.photon_share.sum() == pytest.approx(1, abs=1e-12)
        assert found.power_share.sum() + found.stokes_share.sum() == pytest.approx(1, abs=1e-12)
    assert {("grid", True), ("grid", False), ("rectangles", False), ("edge", False)} <= layouts


def test_an_edge_cell_gets_the_same_light_from_each_azimuth_as_with_photons(small_devices):
    scenario = techno.load("lab-plate").replace({"cells.main.sides": ["left"], "trace.photons": PHOTONS})

    def harmonics(trace):
        sectors = by_azimuth(trace, "main", np.ones(trace.wavelength_nm.size))
        return np.fft.rfft(sectors)[1:3].real / sectors.size

    found, traced = sent(scenario, angle_deg=60), sent(scenario, as_rays=False, angle_deg=60)
    error = np.hypot(found.stderr(harmonics), traced.stderr(harmonics))
    assert (abs(harmonics(found)) > 5 * error).all()
    assert (abs(harmonics(found) - harmonics(traced)) < 4 * error).all()


def test_threads_do_not_change_a_bit():
    scenario = techno.load("window").replace({"trace.photons": 200_000})
    one, three = sent(scenario), sent(scenario, threads=3)
    assert all(np.array_equal(a, b) for a, b in zip(one._counts, three._counts, strict=True))


def test_the_stated_error_is_the_scatter_over_seeds_and_less_than_that_of_photons():
    """100 seeds give a scatter to 7%."""
    window = techno.load("window").replace({"uncertain": None, "trace.photons": 8000})
    found = [sent(window.replace({"trace.seed": seed})) for seed in range(100)]
    scatter = np.std([each.share("cell") for each in found], ddof=1)
    stated = np.sqrt(np.mean([each.stderr(lambda trace: trace.share("cell")) ** 2 for each in found[:20]]))
    assert stated == pytest.approx(scatter, rel=0.25)
    traced = [sent(window.replace({"trace.seed": seed}), as_rays=False) for seed in range(6)]
    assert stated < 0.8 * np.mean([each.stderr(lambda trace: trace.share("cell")) for each in traced])


def test_similar_designs_share_their_noise():
    """An invariant of common random numbers: a small change moves the result by far less than its error."""
    window = techno.load("window").replace({"uncertain": None, "trace.photons": 20_000})
    moves = []
    for seed in range(8):
        seeded = window.replace({"trace.seed": seed})
        first, second = sent(seeded), sent(seeded.replace({"luminophores.dots.optical_density": 0.3003}))
        moves.append(second.share("cell") - first.share("cell"))
    assert np.std(moves) < 0.3 * first.stderr(lambda trace: trace.share("cell"))
