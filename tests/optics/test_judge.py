"""The fast tracer against the plain one, an independent code, on seeded random stacks."""

import numpy as np
import pytest

import techno
from techno.optics.traces import trace
from tests.stacks import random_shape, random_stack
from validation.plain_tracer import plain_trace, stack_of

PHOTONS = 150_000


def agree(fast, plain, photons):
    """Within 4.5 binomial errors of the difference; the fast tracer's own error is never much above binomial."""
    share = max(fast, plain, 3 / photons)
    return abs(fast - plain) <= 4.5 * np.sqrt(2 * share * (1 - min(fast, plain)) / photons)


def disagreements(seed, photons, make=random_stack):
    scenario = make(seed, photons)
    optics = trace(scenario, threads=1)
    fates, arrivals, passed = plain_trace(stack_of(scenario), photons, seed)
    result = techno.evaluate(scenario, [f"fate.{fate}" for fate in fates])
    pairs = {fate: (result[f"fate.{fate}"], share) for fate, share in fates.items()}
    colours = optics.incident_share.size
    for number, name in enumerate(scenario.cells):
        for band in (optics.wavelength_nm < 650, optics.wavelength_nm >= 650):
            pairs[name, band[0]] = optics.spectrum("cell", name)[band].sum(), arrivals[number, :colours][band].sum()
    spectra = result.table("spectra")
    pairs["transmitted"] = optics.incident_share[optics.incident_share > 0] @ spectra["transmittance"], passed.sum()
    return {name: pair for name, pair in pairs.items() if not agree(*pair, photons)}


@pytest.mark.parametrize("seed", range(60))
def test_fates_and_spectra_agree_with_the_plain_tracer(seed):
    assert disagreements(seed, PHOTONS) == {}


@pytest.mark.parametrize("seed", range(24))
def test_discs_polygons_and_polygon_cells_agree_with_the_plain_tracer(seed):
    assert disagreements(seed, PHOTONS, random_shape) == {}
