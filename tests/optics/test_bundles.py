"""Photons that are bundled over a grid, against the plain tracer (an independent code) and against single photons."""

from functools import partial

import numpy as np
import pytest

import techno
from techno.optics import rays, traces
from tests.optics.test_rays import plain_share, sent
from tests.stacks import dye, sheet
from validation.plain_tracer import plain_trace, stack_of
from validation.stacks import case

PHOTONS = 150_000


def tiled(edges, photons=PHOTONS, **cell):
    """Three tiles by two and a clipped row and column, so that most bundles come to an edge."""
    grid = {"layout": "grid", "layer": "sheet", "size_mm": 3.0, "geometric_gain": 9, "bandgap_ev": 1.1} | cell
    layer = {"thickness_mm": 0.5, "refractive_index": 1.5, "absorption_per_cm": 0.05}
    return sheet(
        device={"width_m": 0.031, "height_m": 0.023, "edges": edges},
        layers={"sheet": layer, "rear": layer | {"refractive_index": 1.3, "scattering_per_cm": 0.5}},
        luminophores={"dye": dye(plqy=0.9)},
        cells={"main": grid},
        light={"range_nm": [350, 700]},
        trace={"photons": photons},
    )


@pytest.mark.parametrize("diffuse", [0.0, 1.0])
@pytest.mark.parametrize(
    ("edges", "cell"),
    [
        ("bare", {}),
        ("mirror", {"reflectance": 0.5, "shading": 0.2, "rear_reflectance": 0.8}),
        ("black", {"size_mm": 0.4, "geometric_gain": 200, "facing": "both"}),
        ("periodic", {"geometric_gain": 1.3, "facing": "back", "rear_reflectance": 0.9}),
    ],
)
def test_fates_agree_with_the_plain_tracer_and_sum_to_one(edges, cell, diffuse, monkeypatch):
    monkeypatch.setattr(rays, "_WIDEST_RIM", 1.0)
    scenario = tiled(edges, **cell).replace({"light.diffuse_fraction": diffuse})
    found = sent(scenario) if diffuse else traces.trace(scenario)
    assert found._plan.launch.beam[0]["bundled"]
    for fate, plain in plain_trace(stack_of(scenario), PHOTONS, 1)[0].items():
        share = partial(plain_share, fate=fate)
        error = np.hypot(found.stderr(share), np.sqrt((plain * (1 - plain) + 1e-4) / PHOTONS))
        assert share(found) == pytest.approx(plain, abs=4 * error), fate
    assert found.photon_share.sum() == pytest.approx(1, abs=1e-12)
    assert found.power_share.sum() + found.stokes_share.sum() == pytest.approx(1, abs=1e-12)


def test_threads_do_not_change_a_bit():
    counts = []
    for threads in (1, 3):
        traces.forget_traces()
        counts.append(traces.trace(tiled("bare", reflectance=0.3), threads)._counts)
    assert all(np.array_equal(a, b) for a, b in zip(*counts, strict=True))


def test_the_stated_error_is_the_scatter_over_seeds_and_less_than_that_of_single_photons(monkeypatch):
    """100 seeds give a scatter to 7%."""
    window = case("grid-window", 4000)

    def stated(seeds):
        found = [traces.trace(window.replace({"trace.seed": seed})) for seed in seeds]
        return np.sqrt(np.mean([each.stderr(lambda trace: trace.share("cell")) ** 2 for each in found]))

    shares = [traces.trace(window.replace({"trace.seed": seed})).share("cell") for seed in range(100)]
    bundled = stated(range(80, 100))
    assert bundled == pytest.approx(np.std(shares, ddof=1), rel=0.25)
    monkeypatch.setattr(rays, "_one_grid", lambda *_: False)
    assert bundled < 0.8 * stated(range(100, 108))
    traces.forget_traces()


def test_cells_that_the_normal_beam_misses_still_give_a_steady_yield():
    """An invariant. The normal beam sizes the inverter, so too few of its photons made some seeds' yield zero."""
    changes = {"cells.main.facing": "back", "layers.inner.back_coating": "mirror", "trace.photons": 20_000}
    mirrored = techno.load("window").replace({"uncertain": None, "coatings.mirror": {"kind": "mirror"}} | changes)
    metric = "energy.kwh_per_year"
    kwh = [techno.evaluate(mirrored.replace({"trace.seed": seed}), metric)[metric] for seed in range(20)]
    assert np.std(kwh) < 0.25 * np.mean(kwh)
